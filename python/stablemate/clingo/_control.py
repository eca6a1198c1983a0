"""A control that grounds with clingo, and solves with stablemate."""

from __future__ import annotations

import time
import weakref
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NoReturn

import clingo.control
from clingo import BackendType, Configuration, MessageCode, SolveResult, Symbol

from .. import _core
from .._errors import InputError, Unsupported
from .._recorder import Recorder
from ._configuration import Settings, question, read_settings
from ._showing import Showing
from ._solving import Model, SolveHandle, Step

# Tools make many small controls that are alike, and reading the settings takes longer than solving one.
_settings_by_arguments: dict[tuple[str, ...], Settings] = {}
MOST_SETTINGS = 64


@lru_cache(maxsize=4096)
def _parsed(text: str) -> Symbol | None:
    """A symbol that Python has made may have a name that is no identifier."""
    try:
        symbol = clingo.parse_term(text)
    except (RuntimeError, UnicodeDecodeError):
        return None
    return symbol if str(symbol) == text else None


def _converter(control: weakref.ref[Control]) -> Callable[[str], Symbol]:
    atoms: dict[str, Symbol] = {}

    def convert(text: str) -> Symbol:
        if (symbol := _parsed(text)) is not None:
            return symbol
        if not atoms and (held := control()):
            atoms.update((str(atom.symbol), atom.symbol) for atom in held.symbolic_atoms)
        if text not in atoms:
            _refusal(f"the shown term {text}, in which a name is no identifier")()
        return atoms[text]

    return convert


def _refusal(what: str) -> Callable[..., NoReturn]:
    def refuse(*arguments: object, **keywords: object) -> NoReturn:
        """Raises `Unsupported`."""
        raise Unsupported(f"stablemate does not support {what}\nhelp: use clingo.Control for this")

    return refuse


def _assumed(atom: Symbol | int) -> tuple[Symbol, bool] | int:
    return atom if isinstance(atom, int) else (atom, True)


class Control(clingo.control.Control):
    """`clingo.Control`, with stablemate as its solver. What that cannot do raises `Unsupported`."""

    def __init__(
        self,
        arguments: Sequence[str] = (),
        logger: Callable[[MessageCode, str], None] | None = None,
        message_limit: int = 20,
    ) -> None:
        super().__init__(arguments, logger, message_limit)
        # They tell the configuration, until that has been handed out.
        self._arguments: tuple[str, ...] | None = tuple(arguments)
        self._recorder = Recorder(self)
        self._showing = Showing()
        self._released: set[int] = set()
        self._program: _core.Program | None = None
        self._atoms = self._never = self._calls = 0
        self._handle: weakref.ref[SolveHandle] | None = None
        self._is_interrupted = False
        self._summary: dict[str, Any] = {}

    register_propagator = _refusal("propagators")
    remove_minimize = _refusal("taking back minimize statements")
    remove_project = replace_project = _refusal("taking back a projection")

    def register_observer(self, observer: clingo.Observer, replace: bool = False) -> None:
        """As in clingo, but it cannot replace the solver."""
        if replace:
            _refusal("replacing the solver")()
        super().register_observer(observer)

    def register_backend(
        self,
        type: BackendType,
        file: str,
        replace: bool = False,
        reify_sccs: bool = False,
        reify_steps: bool = False,
    ) -> None:
        """As in clingo, but it cannot replace the solver."""
        if replace:
            _refusal("replacing the solver")()
        super().register_backend(type, file, False, reify_sccs, reify_steps)

    def add(self, *arguments: Any, **keywords: Any) -> None:
        """As in clingo: `add(name, parameters, program)`, or `add(program)`."""
        super().add(*arguments, **keywords)
        self._follow(keywords["program"] if "program" in keywords else arguments[-1])

    def load(self, path: str) -> None:
        """As in clingo."""
        super().load(path)
        self._follow(Path(path))

    def _follow(self, source: str | Path) -> None:
        if self._showing.follow(source, self):
            self._program = None

    def assign_external(self, external: Symbol | int, truth: bool | None) -> None:
        """As in clingo, it has no effect on an atom that has been released."""
        if not self._released or abs(self._numbers([_assumed(external)], 0)[0]) not in self._released:
            super().assign_external(external, truth)

    def release_external(self, external: Symbol | int) -> None:
        """As in clingo."""
        self._released.add(abs(self._numbers([_assumed(external)], 0)[0]))
        super().release_external(external)

    def interrupt(self) -> None:
        """Stops the search that is running, or else the next. Any thread may call it."""
        handle = self._handle and self._handle()
        if handle and handle._result is None:
            handle._interrupt()
        else:
            self._is_interrupted = True

    @property
    def configuration(self) -> Configuration:
        """As in clingo. Each `solve` follows it."""
        self._arguments = None
        return super().configuration

    def _settings(self) -> Settings:
        if self._arguments in _settings_by_arguments:
            return _settings_by_arguments[self._arguments]
        settings = read_settings(super().configuration)
        if self._arguments is not None and len(_settings_by_arguments) < MOST_SETTINGS:
            _settings_by_arguments[self._arguments] = settings
        return settings

    def _numbers(self, assumptions: Iterable[tuple[Symbol, bool] | int], never: int) -> list[int]:
        def number(symbol: Symbol, value: bool) -> int:
            atom = self.symbolic_atoms[symbol]
            literal = never if atom is None else -never if atom.is_fact else atom.literal or never
            return literal if value else -literal

        return [literal if isinstance(literal, int) else number(*literal) for literal in assumptions]

    def _end_step(self, assumptions: Iterable[tuple[Symbol, bool] | int]) -> tuple[_core.Program, list[int]]:
        # It is in no rule, and its number is above all others.
        with self.backend() as backend:
            never = backend.add_atom()
        numbers = self._numbers(assumptions, never)
        has_changed = self._recorder.end_step(self)
        needed = max((abs(number) for number in numbers if abs(number) != never), default=0)
        if has_changed or self._program is None or needed > self._atoms:
            self._program, self._atoms = None, max(never, needed)
            text = self._showing.apply(self._recorder.aspif(self._atoms))
            self._convert = _converter(weakref.ref(self))
            try:
                self._program = _core.Program([("clingo's output", text)], convert=self._convert)
            except InputError as error:
                raise Unsupported(str(error)) from None
            self._never = never
        return self._program, [n if abs(n) != never else n // never * self._never for n in numbers]

    def solve(
        self,
        assumptions: Iterable[tuple[Symbol, bool] | int] = (),
        on_model: Callable[[Any], bool | None] | None = None,
        on_unsat: object = None,
        on_statistics: object = None,
        on_finish: Callable[[SolveResult], None] | None = None,
        on_core: object = None,
        on_last: Callable[[Any], None] | None = None,
        yield_: bool = False,
        async_: bool = False,
    ) -> Any:
        """As in clingo: returns the `SolveResult`, or with `yield_` a `SolveHandle`."""
        refused = {
            "on_unsat": on_unsat,
            "on_statistics": on_statistics,
            "on_core": on_core,
            "async_ without yield_": async_ and not yield_,
        }
        for name, given in refused.items():
            if given:
                _refusal(name)()
        started = time.perf_counter()
        program, numbers = self._end_step(assumptions)
        asked = question(program, self._settings(), self._calls)
        self._calls += 1
        if numbers:
            asked = asked._replace(search=asked.search.assume_numbers(numbers))

        def end(result: SolveResult, last: Model | None) -> None:
            models, seconds = float(last.number if last else 0), time.perf_counter() - started
            self._summary = {
                "models": {"enumerated": models, "optimal": models * asked.are_optimal},
                "costs": [float(cost) for cost in last.cost] if last else [],
                "exhausted": float(result.exhausted),
                "times": {"solve": seconds, "total": seconds},
            }
            if last and on_last:
                on_last(last)
            if on_finish:
                on_finish(result)

        handle = SolveHandle(Step(self, program, asked, self._convert), on_model, end)
        self._handle = weakref.ref(handle)
        if self._is_interrupted:
            self._is_interrupted = False
            handle._interrupt()
        if yield_:
            return handle
        try:
            return handle._finish()
        finally:
            handle._models.close()

    @property
    def statistics(self) -> dict[str, Any]:
        """Of clingo's, there are only the models, the costs and the times of the last call's `summary`."""
        return {"summary": self._summary}
