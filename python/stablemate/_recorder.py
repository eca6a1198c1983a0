"""Taking the ground program out of clingo, without a Python call for each rule."""

from __future__ import annotations

import contextlib
import os
import re
import tempfile
import weakref
from collections.abc import Callable, Iterator

import clingo

# A program may have replaced `clingo.Control` by ours.
from clingo.control import Control

from ._errors import Unsupported

HEADER = b"asp 1 0 0\n"
ASSUMPTION = re.compile(rb"^6 .*\n", re.MULTILINE)
EXTERNAL = re.compile(rb"^5 (\d+) (\d)\n", re.MULTILINE)
RELEASE = b"3"
REVIVAL = "stablemate cannot declare or define an external after its release\nhelp: assign it False instead"
HAS_FILES_IN_MEMORY = hasattr(os, "memfd_create") and os.path.isdir("/proc/self/fd")


def _new_file(use: Callable[[str], None] = lambda path: None) -> int:
    """It has a path only while `use` runs."""
    if HAS_FILES_IN_MEMORY:
        file = os.memfd_create("aspif")
        use(f"/proc/self/fd/{file}")
    else:
        file, path = tempfile.mkstemp(suffix=".aspif")
        use(path)
        os.unlink(path)
    return file


class Recorder:
    """Stands in for the solver of a control, and joins all its steps to one program."""

    def __init__(self, control: Control) -> None:
        self._file = _new_file(
            lambda path: Control.register_backend(control, clingo.BackendType.Aspif, path, replace=True)
        )
        self._read = 0
        self._unfinished: list[bytes] = []
        self._steps: list[bytes] = []
        self._has_assumptions = False
        # The numbers of the atoms that are false for good.
        self._released: set[int] = set()
        _recorders.add(self)

    def __del__(self, close: Callable[[int], None] = os.close) -> None:
        """The default argument outlives the module `os` when Python ends."""
        if hasattr(self, "_file"):
            close(self._file)

    def _drain(self) -> None:
        size = os.fstat(self._file).st_size
        while self._read < size:
            self._unfinished.append(os.pread(self._file, size - self._read, self._read))
            self._read += len(self._unfinished[-1])

    def _follow_external(self, statement: re.Match[bytes]) -> bytes:
        atom = int(statement[1])
        if atom and statement[2] == RELEASE:
            self._released.add(atom)
        elif atom in self._released:
            raise Unsupported(REVIVAL)
        # clingo writes 0 for an atom that it has dropped.
        return statement[0] if atom else b""

    def end_step(self, control: Control) -> bool:
        """Returns whether the program has changed."""
        Control.solve(control)
        self._drain()
        step, self._unfinished = b"".join(self._unfinished).removesuffix(b"0\n"), []
        if step.startswith(b"asp "):
            step = step.partition(b"\n")[2]
        # Those of the backend hold for one step.
        had_assumptions, self._has_assumptions = self._has_assumptions, _has_statement(step, b"6 ")
        if had_assumptions:
            self._steps[-1] = ASSUMPTION.sub(b"", self._steps[-1])
        if step:
            self._steps.append(step)
        if self._released and not self._released.isdisjoint(_head_atoms(step)):
            raise Unsupported(REVIVAL)
        if _has_statement(step, b"5 "):
            self._steps[-1] = EXTERNAL.sub(self._follow_external, step)
        return bool(step) or had_assumptions

    def aspif(self, atoms: int = 0) -> bytes:
        """The atoms up to the number `atoms` keep their numbers, since each is declared."""
        declarations = ("5 %d 2\n" * atoms % tuple(range(1, atoms + 1))).encode()
        return b"".join([HEADER, declarations, *self._steps, b"0\n"])


def _has_statement(step: bytes, start: bytes) -> bool:
    return step.startswith(start) or b"\n" + start in step


def _head_atoms(step: bytes) -> Iterator[int]:
    for line in step.splitlines():
        if line.startswith(b"1 "):
            fields = line.split()
            yield from map(int, fields[3 : 3 + int(fields[2])])


def _before_fork() -> None:
    for recorder in list(_recorders):
        recorder._drain()


def _after_fork() -> None:
    """Gives the child files of its own, under the descriptors that the recorders and clingo hold."""
    if not _recorders:
        return
    holders: dict[tuple[int, int], list[int]] = {}
    for descriptor in map(int, os.listdir("/dev/fd")):
        # That of the listing itself is closed by now.
        with contextlib.suppress(OSError):
            holders.setdefault(_identity(descriptor), []).append(descriptor)
    for recorder in list(_recorders):
        file, recorder._read = _new_file(), 0
        for descriptor in holders[_identity(recorder._file)]:
            os.dup2(file, descriptor, inheritable=False)
        os.close(file)


def _identity(descriptor: int) -> tuple[int, int]:
    status = os.fstat(descriptor)
    return status.st_dev, status.st_ino


_recorders: weakref.WeakSet[Recorder] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_after_fork)
