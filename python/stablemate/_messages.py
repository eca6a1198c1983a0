"""Receiving clingo's messages, even those that are no UTF-8.

clingo cuts messages inside characters, and its Python module ends the process if it cannot decode one for a
logger. So loggers are given to clingo's C API instead, which leaves the module as it is for other users.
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
    """A pointer for `clingo.Control`, which the caller must free, and a handle that must outlive it."""
    handle, control = ffi.new_handle(logger), ffi.new("clingo_control_t**")
    strings = [ffi.new("char[]", argument.encode()) for argument in arguments]
    check(library.clingo_control_new(strings, len(strings), RECEIVE, handle, message_limit, control))
    return control[0], handle
