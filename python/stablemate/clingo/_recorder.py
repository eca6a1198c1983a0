"""Records the ground program of a control, over all its steps.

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
CONTRADICTION = b"asp 1 0 0\n1 0 0 0 0\n0\n"


class Recorder:
    def __init__(self, control: Control) -> None:
        self._aspif: AspifFile | AspifObserver
        if clingo.version() == (5, 8, 0):
            self._aspif = AspifObserver()
            Control.register_observer(control, self._aspif)
        else:
            self._aspif = AspifFile(control, replace=False)
        self._steps = _core.Steps()
        self._program: _core.Program | None = None
        self._failure: Error | None = None

    @property
    def atoms(self) -> int:
        """The highest atom of the program."""
        return self._steps.atoms

    def discard_step(self) -> None:
        """Forgets a step that has only assumptions."""
        self._aspif.take()

    def end_step(self, control: Control, assumptions: Assumptions) -> tuple[_core.Program, list[int]]:
        """The program so far, and the literals that this step assumes."""
        if self._failure:
            raise self._failure.with_traceback(None)
        # A pending interrupt makes clasp end the step after preprocessing, without searching.
        Control.interrupt(control)
        Control.solve(control, assumptions)
        step = self._aspif.take()
        # Once clasp's preprocessing has found a contradiction, clingo grounds no more and closes no step.
        if control.is_conflicting:
            return _core.Program([("clingo's output", CONTRADICTION)]), []
        try:
            return self._join(step.partition(b"\n")[2] if step.startswith(b"asp ") else step)
        except Error as error:
            self._failure = Unsupported(str(error)) if isinstance(error, InputError) else error
            raise self._failure from None

    def _join(self, step: bytes) -> tuple[_core.Program, list[int]]:
        has_changed, assumed = self._steps.add(step)
        if has_changed or self._program is None:
            self._program = _core.Program([("clingo's output", self._steps.aspif())])
        # As in clasp, the literal 0 is true, and an atom that no statement mentions is false.
        if any(literal > self.atoms for literal in assumed):
            return self._program, [1, -1]
        return self._program, [literal for literal in assumed if 0 < abs(literal) <= self.atoms]
