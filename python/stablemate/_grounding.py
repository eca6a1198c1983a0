"""Grounding for `load` and `parse` with the `clingo` module.

clingo can enable scripts only permanently and for a whole process, and takes its include path only from the
environment. A program that needs either is therefore grounded in a child process.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from clingo import Symbol
from clingo.control import Control

from ._aspif_file import AspifFile
from ._messages import check, ffi, library, new_control

MESSAGE_LIMIT = 20
CHILD = (
    "__import__('sys').path[:] = __import__('sys').argv[2:]\n"
    "__import__('importlib').import_module('stablemate._grounding').serve()"
)
HAS_MAIN = (
    "error: a script's `main` needs clingo's solver\n"
    "help: pass a stablemate.clingo.Control to that `main` from Python\n"
)

# The aspif, or None if grounding failed, and clingo's messages.
Answer = tuple[bytes | None, str]


class Request(NamedTuple):
    constants: list[tuple[str, str]]
    # The file "-" stands for `text`.
    files: list[str]
    text: bytes
    include_path: str | None
    has_script: bool


class NoFunctions:
    """A grounding context in which every external function is undefined.

    Without a context, `@f()` would call a function of `__main__` once any control has run a script.
    """

    def __init__(self, messages: list[str]) -> None:
        self.__messages = messages

    def __getattr__(self, name: str) -> Callable[..., list[Symbol]]:
        def undefined(*arguments: Symbol) -> list[Symbol]:
            message = f"info: operation undefined:\n  function '{name}' not found\n"
            if message not in self.__messages:
                self.__messages.append(message)
            return []

        return undefined


def ground(request: Request) -> Answer:
    if request.has_script or request.include_path not in (None, os.environ.get("CLINGOPATH")):
        return _ground_in_child(request)
    return _ground_here(request)


def _ground_here(request: Request) -> Answer:
    messages: list[str] = []
    try:
        aspif = _write_aspif(request, messages).take()
    except (RuntimeError, UnicodeDecodeError) as error:
        aspif = None
        if not any("error" in message for message in messages):
            messages.append(str(error))
    return aspif, "\n".join(messages).replace("<block>:", "-:")


def _write_aspif(request: Request, messages: list[str]) -> AspifFile:
    arguments = [f"--const={name}={value}" for name, value in request.constants]
    pointer, _logger = new_control(arguments, lambda _, message: messages.append(message), MESSAGE_LIMIT)
    try:
        control = Control(pointer)
        aspif = AspifFile(control, replace=True)
        for file in request.files:
            if file == "-":
                # The C API is called directly, since `Control.add` accepts only UTF-8.
                check(library.clingo_control_add(pointer, b"base", ffi.NULL, 0, request.text))
            else:
                control.load(file)
        if request.has_script and callable(getattr(sys.modules["__main__"], "main", None)):
            raise RuntimeError(HAS_MAIN)
        control.ground(context=None if request.has_script else NoFunctions(messages))
        control.solve()
        return aspif
    finally:
        # clingo 5.8.0 flushes its aspif only when the control is freed.
        library.clingo_control_free(pointer)


def _ground_in_child(request: Request) -> Answer:
    """Grounds in a child process. Data is exchanged in files, since a script may use the standard streams."""
    environment = os.environ | ({"CLINGOPATH": request.include_path} if request.include_path else {})
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "request").write_bytes(pickle.dumps(request))
        command = [sys.executable, "-c", CHILD, folder, *map(str, sys.path)]
        status = subprocess.run(command, env=environment, check=False).returncode
        if status or not Path(folder, "answer").exists():
            return None, f"error: the process that runs clingo has ended early, with the status {status}\n"
        answer: Answer = pickle.loads(Path(folder, "answer").read_bytes())
        return answer


def serve() -> None:
    """The child's side of `_ground_in_child`."""
    folder = Path(sys.argv[1])
    request: Request = pickle.loads((folder / "request").read_bytes())
    if request.has_script:
        import clingo.script

        clingo.script.enable_python()
    (folder / "answer").write_bytes(pickle.dumps(_ground_here(request)))
