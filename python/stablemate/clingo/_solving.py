"""Models and handles, as clingo has them."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NoReturn

import clingo
from clingo import ModelType, SolveResult, Symbol

from .. import _core
from .._errors import Unsupported
from ._configuration import Question

# The bits of a `SolveResult`.
SATISFIABLE, UNSATISFIABLE, EXHAUSTED, INTERRUPTED = 1, 2, 4, 8


class Step:
    """What the models of one call of `solve` share."""

    def __init__(
        self,
        control: clingo.Control,
        program: _core.Program,
        question: Question,
        symbol: Callable[[str], Symbol],
    ) -> None:
        self.control, self.program, self.question, self.symbol = control, program, question, symbol
        # The number of the last model, once the search has shown that there is no other.
        self.last = 0
        self.literals: dict[Symbol, int] = {}

    @cached_property
    def atoms(self) -> list[tuple[Symbol, int]]:
        return [(atom.symbol, -1 if atom.is_fact else atom.literal) for atom in self.control.symbolic_atoms]

    def literal(self, symbol: Symbol) -> int:
        """-1 for a fact, and 0 for what is no atom."""
        if symbol not in self.literals:
            atom = self.control.symbolic_atoms[symbol]
            self.literals[symbol] = 0 if atom is None else -1 if atom.is_fact else atom.literal
        return self.literals[symbol]


class Context:
    """Stands in for `clingo.SolveControl`. Nothing can be added to a search that is running."""

    def __init__(self, control: clingo.Control) -> None:
        self.symbolic_atoms = control.symbolic_atoms

    def add_clause(self, literals: object) -> NoReturn:
        """Raises `Unsupported`."""
        raise Unsupported(
            "stablemate takes no clauses during a solve\nhelp: add a constraint, and solve again"
        )

    add_nogood = add_clause


class Model:
    """Stands in for `clingo.Model`. Unlike that, it stays valid until the program changes."""

    __slots__ = ("_model", "_step", "number")
    thread_id = 0

    def __init__(self, model: _core.Model, step: Step, number: int) -> None:
        self._model = model
        self._step = step
        self.number = number

    def symbols(
        self,
        atoms: bool = False,
        terms: bool = False,
        shown: bool = False,
        theory: bool = False,
        complement: bool = False,
    ) -> Sequence[Symbol]:
        """The true `atoms`, or what is `shown`. With `complement`, those that are not."""
        if shown and not (atoms or terms or complement):
            return self._model.atoms()  # type: ignore[return-value]
        if terms:
            raise Unsupported("stablemate cannot tell shown terms from shown atoms\nhelp: use shown=True")
        symbols: list[Symbol] = []
        if atoms:
            symbols += [atom for atom, literal in self._step.atoms if self._has(atom, literal) != complement]
        if shown:
            names = self._step.program.names()
            symbols += [self._step.symbol(name) for name in names if (name in self._model) != complement]
        return list(dict.fromkeys(symbols))

    def _has(self, atom: Symbol, literal: int) -> bool:
        if self.type != ModelType.StableModel:
            return literal < 0 or str(atom) in self._model
        return literal < 0 or self._model._holds(literal)

    def contains(self, atom: Symbol) -> bool:
        """Whether the atom is true, shown or not. Consequences have only shown atoms and facts."""
        return self._has(atom, self._step.literal(atom))

    def is_true(self, literal: int) -> bool:
        """Whether the program literal is true."""
        if self.type != ModelType.StableModel:
            raise Unsupported("stablemate finds consequences among the shown atoms only\nhelp: use contains")
        return self._model._holds(abs(literal)) == (literal > 0)

    def is_consequence(self, literal: int) -> bool:
        """As `is_true`."""
        return self.is_true(literal)

    def extend(self, symbols: object) -> NoReturn:
        """Raises `Unsupported`."""
        raise Unsupported("stablemate cannot extend a model")

    @property
    def cost(self) -> list[int]:
        """Highest priority first."""
        return list(self._model.costs)

    @property
    def priority(self) -> list[int]:
        """The priorities of `cost`."""
        return self._step.program.priorities()[: len(self._model.costs)]

    @property
    def optimality_proven(self) -> bool:
        """Whether the model is known to be optimal, as each is with `--opt-mode=optN`."""
        return self._step.question.are_optimal or (
            self._step.question.improves and self.number == self._step.last
        )

    @property
    def type(self) -> ModelType:
        """Whether it is a stable model, or consequences."""
        return self._step.question.type

    @property
    def context(self) -> Context:
        """It has the symbolic atoms."""
        return Context(self._step.control)

    def __str__(self) -> str:
        return str(self._model)


class SolveHandle:
    """Stands in for `clingo.SolveHandle`."""

    def __init__(
        self,
        step: Step,
        on_model: Callable[[Any], bool | None] | None,
        on_end: Callable[[SolveResult, Model | None], None],
    ) -> None:
        self._step, self._on_model, self._on_end = step, on_model, on_end
        self._models = step.question.search.models(step.question.type == ModelType.StableModel)
        self._last: Model | None = None
        self._is_current = False
        self._is_interrupted = False
        self._result: SolveResult | None = None

    def __iter__(self) -> Iterator[Model]:
        step, on_model = self._step, self._on_model
        for number, found in enumerate(self._models, self._last.number + 1 if self._last else 1):
            if self._is_interrupted:
                break
            self._last = model = Model(found, step, number)
            self._is_current = True
            wants_more = on_model is None or (answer := on_model(model)) is None or answer
            if not wants_more:
                self._models.close()
            yield model
        self._end()

    def _end(self) -> None:
        is_exhausted = self._models.exhausted
        self._models.close()
        if self._result is None:
            self._step.last = self._last.number if self._last and is_exhausted else 0
            answer = SATISFIABLE if self._last else UNSATISFIABLE * is_exhausted
            self._result = SolveResult(answer | EXHAUSTED * is_exhausted | INTERRUPTED * self._is_interrupted)  # type: ignore[no-untyped-call]
            self._is_current = False
            self._on_end(self._result, self._last)

    def model(self) -> Model | None:
        """The current model, or None at the end."""
        return self._last if self._is_current else next(iter(self), None)

    def resume(self) -> None:
        """Goes on to the next model."""
        self._is_current = False

    def wait(self, timeout: float | None = None) -> bool:
        """Whether the next model, or the end, has come within `timeout` seconds."""
        if timeout is None or timeout < 0:
            self.model()
            return True
        end = time.monotonic() + timeout
        while not (self._is_current or self._models._is_ready(int(1000 * min(timeout, 0.05)))):
            if time.monotonic() >= end:
                return False
        return True

    def _interrupt(self) -> None:
        self._is_interrupted = self._result is None
        self._models._stop()

    def get(self) -> SolveResult:
        """Waits for the next model or the end, and returns what is known then."""
        self.model()
        return self._result or SolveResult(SATISFIABLE)  # type: ignore[no-untyped-call]

    def _finish(self) -> SolveResult:
        for _ in self:
            pass
        assert self._result is not None
        return self._result

    def last(self) -> Model | None:
        """The last model, once the search has ended."""
        return self._last if self._result else None

    def core(self) -> NoReturn:
        """Raises `Unsupported`."""
        raise Unsupported("stablemate finds no core of the assumptions")

    def cancel(self) -> None:
        """Stops the search."""
        self._interrupt()
        self._end()

    def __enter__(self) -> SolveHandle:
        return self

    def __exit__(self, *details: object) -> None:
        self.cancel()
