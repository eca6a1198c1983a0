"""Extracts the ground program from clingo without a Python call for each rule."""

from __future__ import annotations

import contextlib
import os
import tempfile
import weakref
from collections.abc import Callable

from clingo import BackendType

# Import clingo's original class, since an application may have replaced `clingo.Control` with stablemate's.
from clingo.control import Control

HAS_FILES_IN_MEMORY = hasattr(os, "memfd_create") and os.path.isdir("/proc/self/fd")


def _new_file(use: Callable[[str], None] = lambda path: None) -> int:
    """Opens a temporary file and returns its descriptor. `use` gets a path that is valid during the call."""
    if HAS_FILES_IN_MEMORY:
        file = os.memfd_create("aspif")
        use(f"/proc/self/fd/{file}")
    else:
        file, path = tempfile.mkstemp(suffix=".aspif")
        use(path)
        os.unlink(path)
    return file


class AspifFile:
    """An anonymous file to which a control writes its aspif. With `replace`, clasp receives no rules."""

    def __init__(self, control: Control, replace: bool) -> None:
        self._file = _new_file(
            lambda path: Control.register_backend(control, BackendType.Aspif, path, replace)
        )
        self._read = 0
        self._chunks: list[bytes] = []
        _files.add(self)

    def __del__(self, close: Callable[[int], None] = os.close) -> None:
        """`close` is bound as a default argument, since `os` may be gone when the interpreter exits."""
        if hasattr(self, "_file"):
            close(self._file)

    def _drain(self) -> None:
        size = os.fstat(self._file).st_size
        while self._read < size:
            self._chunks.append(os.pread(self._file, size - self._read, self._read))
            self._read += len(self._chunks[-1])

    def take(self) -> bytes:
        """The aspif that clingo has flushed since the last call."""
        self._drain()
        chunks, self._chunks = self._chunks, []
        return b"".join(chunks)


def _before_fork() -> None:
    for aspif in list(_files):
        aspif._drain()


def _after_fork() -> None:
    """Gives a forked child its own files, under the descriptors that this module and clingo hold."""
    if not _files:
        return
    holders: dict[tuple[int, int], list[int]] = {}
    for descriptor in map(int, os.listdir("/dev/fd")):
        # The descriptor that `listdir` itself used is already closed, and raises `OSError`.
        with contextlib.suppress(OSError):
            holders.setdefault(_identity(descriptor), []).append(descriptor)
    for aspif in list(_files):
        file, aspif._read = _new_file(), 0
        for descriptor in holders[_identity(aspif._file)]:
            os.dup2(file, descriptor, inheritable=False)
        os.close(file)


def _identity(descriptor: int) -> tuple[int, int]:
    status = os.fstat(descriptor)
    return status.st_dev, status.st_ino


_files: weakref.WeakSet[AspifFile] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_after_fork)
