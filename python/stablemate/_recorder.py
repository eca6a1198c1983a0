"""Taking the ground program out of clingo, without a Python call for each rule."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Callable

import clingo

# A program may have replaced `clingo.Control` by ours.
from clingo.control import Control

HEADER = b"asp 1 0 0\n"
ASSUMPTION = re.compile(rb"^6 .*\n", re.MULTILINE)
HAS_FILES_IN_MEMORY = hasattr(os, "memfd_create") and os.path.isdir("/proc/self/fd")


class Recorder:
    """Stands in for the solver of a control, and joins all its steps to one program."""

    def __init__(self, control: Control) -> None:
        if HAS_FILES_IN_MEMORY:
            self._file = os.memfd_create("aspif")
            control.register_backend(clingo.BackendType.Aspif, f"/proc/self/fd/{self._file}", replace=True)
        else:
            self._file, path = tempfile.mkstemp(suffix=".aspif")
            control.register_backend(clingo.BackendType.Aspif, path, replace=True)
            os.unlink(path)
        self._read = 0
        self._steps: list[bytes] = []
        self._has_assumptions = False

    def __del__(self, close: Callable[[int], None] = os.close) -> None:
        """The default argument outlives the module `os` when Python ends."""
        if hasattr(self, "_file"):
            close(self._file)

    def end_step(self, control: Control) -> bool:
        """Returns whether the program has changed."""
        Control.solve(control)
        parts = []
        size = os.fstat(self._file).st_size
        while self._read < size:
            parts.append(os.pread(self._file, size - self._read, self._read))
            self._read += len(parts[-1])
        step = b"".join(parts).removesuffix(b"0\n")
        if step.startswith(b"asp "):
            step = step.partition(b"\n")[2]
        # Those of the backend hold for one step.
        had_assumptions, self._has_assumptions = (
            self._has_assumptions,
            step.startswith(b"6 ") or b"\n6 " in step,
        )
        if had_assumptions:
            self._steps[-1] = ASSUMPTION.sub(b"", self._steps[-1])
        if step:
            self._steps.append(step)
        return bool(step) or had_assumptions

    def aspif(self, atoms: int = 0) -> bytes:
        """The atoms up to the number `atoms` keep their numbers, since each is declared."""
        declarations = ("5 %d 2\n" * atoms % tuple(range(1, atoms + 1))).encode()
        return b"".join([HEADER, declarations, *self._steps, b"0\n"])
