"""The handle of a search, with the interface of `clingo.SolveHandle`."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

from clingo import ModelType, SolveResult, solving

from .._errors import Unsupported
from ._model import Consequences, Model, Step

# The bits of a `SolveResult`.
SATISFIABLE, UNSATISFIABLE, EXHAUSTED, INTERRUPTED = 1, 2, 4, 8


class SolveHandle(solving.SolveHandle):
    """A `clingo.SolveHandle`."""

    def __init__(
        self,
        step: Step,
        needs_inventory: bool,
        on_model: Callable[[Any], bool | None] | None,
        on_end: Callable[[SolveResult, Model | None, int], None],
    ) -> None:
        """`on_end` is called with the result, the last model and the number of models reported."""
        self._step, self._on_model, self._on_end = step, on_model, on_end
        self._needs_inventory = needs_inventory
        question = step.question
        is_stable = question.type == ModelType.StableModel
        self._kind = Model if is_stable else Consequences
        self._models = question.search.models(
            all_atoms=is_stable or question.has_approaches, approaches=question.has_approaches
        )
        self._last: Model | None = None
        # The improving models that lead to the optimum are numbered separately from the listed models.
        self._approaches = self._listed = 0
        self._is_current = False
        self._is_interrupted = False
        self._result: SolveResult | None = None

    def __iter__(self) -> Iterator[Model]:
        step, on_model, kind = self._step, self._on_model, self._kind
        has_approaches = step.question.has_approaches
        self._is_current = False
        for found in self._models:
            if self._is_interrupted:
                break
            if has_approaches and found._is_approach():
                self._approaches += 1
                model = Model(found, step, self._approaches)
            else:
                self._listed += 1
                model = kind(found, step, self._listed)
            if self._needs_inventory:
                self._needs_inventory = False
                step.inventory(model)
            self._last, self._is_current = model, True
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
            self._on_end(self._result, self._last, self._approaches + self._listed)

    def model(self) -> Model | None:
        """The current model, or None at the end."""
        return self._last if self._is_current else next(iter(self), None)

    def resume(self) -> None:
        """Discards the current model, so that the next call gets the following one."""
        self._is_current = False

    def wait(self, timeout: float | None = None) -> bool:
        """Whether the next model or the end arrives within `timeout` seconds. If so, its callback has run."""
        if timeout is not None and timeout >= 0:
            end = time.monotonic() + timeout
            while not (self._is_current or self._models._is_ready(int(1000 * min(timeout, 0.05)))):
                if time.monotonic() >= end:
                    return False
        self.model()
        return True

    def _interrupt(self) -> None:
        self._is_interrupted = self._result is None
        self._models._stop()

    def get(self) -> SolveResult:
        """Waits for the next model or the end, and returns the result so far."""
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
        raise Unsupported("stablemate finds no core of the assumptions\nhelp: use clingo.Control for this")

    def cancel(self) -> None:
        """Stops the search."""
        self._interrupt()
        self._end()

    def __enter__(self) -> SolveHandle:
        return self

    def __exit__(self, *details: object) -> None:
        self.cancel()
