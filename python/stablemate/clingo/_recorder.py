"""Passes the ground program of a control to its solver, one step at a time.

clasp also receives the program, and preprocesses each step without searching. The grounder thus gets the same
feedback as in clingo: which atoms are still external, which `cleanup` may drop, and which are defined twice.
"""

from __future__ import annotations

from collections.abc import Sequence

import clingo
from clingo import Symbol
from clingo.control import Control

from .. import _core
from .._aspif_file import AspifFile
from .._errors import Error, InputError, Unsupported
from ._aspif_observer import AspifObserver

Assumptions = Sequence[tuple[Symbol, bool] | int]
CONTRADICTION = b"1 0 0 0 0\n0\n"


class Recorder:
    def __init__(self, control: Control) -> None:
        self._aspif: AspifFile | AspifObserver
        if clingo.version() == (5, 8, 0):
            self._aspif = AspifObserver()
            Control.register_observer(control, self._aspif)
        else:
            self._aspif = AspifFile(control, replace=False)
        self.solver = _core.Solver()
        self._failure: Error | None = None

    def discard_step(self) -> None:
        """Forgets a step that has only assumptions."""
        self._aspif.take()

    def end_step(self, control: Control, assumptions: Assumptions) -> list[int]:
        """Gives the open step to the solver, and returns the literals that the step assumes."""
        if self._failure:
            raise self._failure.with_traceback(None)
        # A pending interrupt makes clasp end the step after preprocessing, without searching.
        Control.interrupt(control)
        Control.solve(control, assumptions)
        step = self._aspif.take()
        # Once clasp's preprocessing has found a contradiction, clingo grounds no more and closes no step.
        if Control.is_conflicting.fget(control):  # type: ignore[attr-defined]
            self.solver = _core.Solver()
            return self.solver.add_step(CONTRADICTION)
        try:
            return self.solver.add_step(step.partition(b"\n")[2] if step.startswith(b"asp ") else step)
        except Error as error:
            self._failure = Unsupported(str(error)) if isinstance(error, InputError) else error
            raise self._failure from None
