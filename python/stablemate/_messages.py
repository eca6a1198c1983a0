"""Receives clingo's messages, even those that are not valid UTF-8.

clingo can truncate a message in the middle of a character, and its Python module aborts the process if it
cannot decode a message for a logger. Loggers are therefore registered through clingo's C API, which avoids
patching the module for its other users.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from clingo import MessageCode, _internal

Logger = Callable[[MessageCode, str], None]
ffi, library, check = (vars(_internal)[name] for name in ("_ffi", "_lib", "_handle_error"))


def _receive(code: int, message: Any, logger: Any) -> None:
    ffi.from_handle(logger)(MessageCode(code), ffi.string(message).decode(errors="replace"))


RECEIVE = ffi.callback("clingo_logger_t", _receive)


def new_control(arguments: Sequence[str], logger: Logger, message_limit: int) -> tuple[Any, Any]:
    """Returns a C control, which the caller must free, and the logger's handle, which must outlive it."""
    handle, control = ffi.new_handle(logger), ffi.new("clingo_control_t**")
    strings = [ffi.new("char[]", argument.encode()) for argument in arguments]
    check(library.clingo_control_new(strings, len(strings), RECEIVE, handle, message_limit, control))
    return control[0], handle
