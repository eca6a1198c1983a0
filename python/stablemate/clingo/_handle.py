"""The handle of a search, with the interface of `clingo.SolveHandle`."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from clingo import ModelType, SolveResult, solving

from .. import _core
from ._model import Consequences, Model, Step

# The bits of a `SolveResult`.
SATISFIABLE, UNSATISFIABLE, EXHAUSTED, INTERRUPTED = 1, 2, 4, 8
# Without `async_`, a short search runs on the thread that waits, so even `wait(0)` has to give it some time.
SHORTEST_WAIT = 0.001


class Ending(NamedTuple):
    """What a call has found out."""

    is_exhausted: bool
    is_satisfiable: bool | None
    core: list[int]
    lower: list[int] | None
    # The choices, conflicts and restarts.
    counters: list[int]


class SolveHandle(solving.SolveHandle):
    """A `clingo.SolveHandle`."""

    def __init__(
        self,
        step: Step,
        needs_inventory: bool,
        on_model: Callable[[Any], bool | None] | None,
        on_unsat: Callable[[list[int]], None] | None,
        on_end: Callable[[SolveResult, Ending, Model | None, int], None],
    ) -> None:
        """`on_end` is also given the last model and the number of models reported."""
        self._step, self._call = step, step.call
        self._on_model, self._on_unsat, self._on_end = on_model, on_unsat, on_end
        self._needs_inventory = needs_inventory
        self._has_approaches = step.question.has_approaches
        self._is_stable = step.question.type == ModelType.StableModel
        self._last: Model | None = None
        # The improving models that lead to the optimum are numbered separately from the listed models.
        self._approaches = self._listed = 0
        self._is_current = self._is_interrupted = self._has_delivered_all = False
        self._lower: list[int] | None = None
        self._ending: Ending | None = None
        self._result: SolveResult | None = None
        self._is_asynchronous = self._yields = False
        # Under `async_`, the thread that searches and calls the callbacks, until it has been waited for.
        self._thread: threading.Thread | None = None
        self._failure: Exception | None = None

    def __del__(self) -> None:
        self._call.stop()

    def _report_bound(self, lower: list[int] | None) -> None:
        if self._on_unsat and lower and lower != self._lower:
            self._lower = lower
            self._on_unsat(lower)

    def _advance(self, seconds: float | None = None) -> bool:
        """Searches for a short time. Returns whether the next model or the end has come."""
        found = None if self._ending or self._is_interrupted else self._call.poll(seconds)
        if found is False:
            self._report_bound(self._call.lower_bound)
            return False
        if found is None or self._is_interrupted:
            self._has_delivered_all |= not (self._ending or self._is_interrupted)
            self._end()
        else:
            self._deliver(found)
        return True

    def _deliver(self, found: _core.Found) -> None:
        step = self._step
        if self._has_approaches and found.is_approach:
            self._approaches += 1
            model = Model(found, step, self._approaches)
        elif self._is_stable:
            self._listed += 1
            model = Model(found, step, self._listed)
        else:
            self._listed += 1
            model = Consequences(found, step, self._listed)
            # The consequences come last. Ending the call now frees the solver for an inventory.
            while self._call.poll() is False:
                pass
            self._has_delivered_all = True
            self._end_call()
        if self._needs_inventory:
            self._needs_inventory = False
            step.inventory(model)
        self._last, self._is_current = model, True
        if self._on_model and not ((wants_more := self._on_model(model)) is None or wants_more):
            self._has_delivered_all = False
            self._end_call()

    def _end_call(self) -> Ending:
        self._ending = self._ending or Ending(*self._call.end())
        return self._ending

    def _end(self) -> None:
        ending = self._end_call()
        if self._result is None:
            self._listed += bool(self._step.is_check and ending.is_satisfiable and self._has_delivered_all)
            # As in clingo, a search that has reached its limit does not say that there are no more models.
            is_at_limit = 0 < self._step.question.limit <= self._listed
            is_exhausted = ending.is_exhausted and self._has_delivered_all and not is_at_limit
            self._step.last = self._last.number if self._last and is_exhausted else 0
            answer = SATISFIABLE if self._last or self._listed else UNSATISFIABLE * is_exhausted
            self._result = SolveResult(answer | EXHAUSTED * is_exhausted | INTERRUPTED * self._is_interrupted)  # type: ignore[no-untyped-call]
            self._is_current = False
            self._report_bound(ending.lower)
            self._on_end(self._result, ending, self._last, self._approaches + self._listed)

    def _finish(self) -> SolveResult:
        try:
            while self._result is None:
                self._advance()
        finally:
            self._end()
        return self._result

    def _make_asynchronous(self, yields: bool) -> None:
        self._is_asynchronous, self._yields = True, yields
        self._search_in_background()

    def _search_in_background(self) -> None:
        def search() -> None:
            try:
                while self._result is None and not (self._yields and self._is_current):
                    self._advance()
            except Exception as error:
                # As in clingo, an error on another thread arrives as a `RuntimeError`.
                self._failure = RuntimeError(str(error))
                self._failure.__cause__ = error
                self._end()

        self._thread = threading.Thread(target=search, name="stablemate", daemon=True)
        self._thread.start()

    def _join(self, timeout: float | None) -> bool:
        """Whether no other thread searches, after at most `timeout` seconds."""
        if thread := self._thread:
            thread.join(timeout)
            if thread.is_alive():
                return False
        self._thread = None
        return True

    def _supersede(self) -> None:
        """Ends the search, because the control needs its solver for another."""
        if self._result is None:
            self._failure = RuntimeError(
                "another solve call has ended this search\nhelp: take its models before that call"
            )
            self.cancel()

    def __iter__(self) -> Iterator[Model]:
        if self._thread is None:
            self._is_current = False
        # `model` would take a third of the time of a long listing, so it is called only if it has to wait.
        while True:
            if not (self._thread or self._is_current):
                self._advance()
            model = self._last if self._is_current and not self._thread else self.model()
            if model is None:
                return
            yield model
            if self._thread is None:
                self._is_current = False

    def model(self) -> Model | None:
        """The current model, or None at the end."""
        self._wait_or_raise()
        return self._last if self._is_current else None

    def resume(self) -> None:
        """Discards the current model, so that the next call gets the following one."""
        if self._thread is None and self._is_current:
            self._is_current = False
            if self._is_asynchronous:
                self._search_in_background()

    def wait(self, timeout: float | None = None) -> bool:
        """Whether the next model or the end arrives within `timeout` seconds. If so, its callback has run."""
        timeout = None if timeout is None or timeout < 0 else timeout
        if not self._join(timeout):
            return False
        end = None if timeout is None else time.monotonic() + timeout
        while not self._is_current and self._result is None:
            left = None if end is None else end - time.monotonic()
            has_come = self._advance(None if left is None else max(left, SHORTEST_WAIT))
            if not has_come and left is not None and left <= 0:
                return False
        return True

    def _interrupt(self) -> None:
        self._is_interrupted |= self._result is None
        self._call.stop()

    def _wait_or_raise(self) -> None:
        self.wait()
        if self._failure:
            raise self._failure

    def get(self) -> SolveResult:
        """Waits for the next model or the end, and returns the result so far."""
        self._wait_or_raise()
        return self._result or SolveResult(SATISFIABLE)  # type: ignore[no-untyped-call]

    def last(self) -> Model | None:
        """The last model, once the search has ended."""
        return self._last if self._result else None

    def core(self) -> list[int]:
        """Some assumed literals that together leave no model. The list is empty if there is a model."""
        return self._step.assumed_among(self._end_call().core) if self.get().unsatisfiable else []

    def cancel(self) -> None:
        """Stops the search. A signal handler may call this too."""
        self._interrupt()
        if self._thread is not threading.current_thread():
            self._join(None)
            self._end()

    def __enter__(self) -> SolveHandle:
        return self

    def __exit__(self, *details: object) -> None:
        self.cancel()
