"""The exceptions."""

from __future__ import annotations


class Error(Exception):
    """The base of all of stablemate's errors."""


class InputError(Error):
    """A program or a file of weights cannot be read. `file` and `line` say where, if that is known."""

    def __init__(self, message: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(message)
        self.file = file
        self.line = line


class NeedsGrounder(InputError):
    """The text has variables, or another construct that needs a grounder."""


class OptionError(Error, ValueError):
    """An option has an invalid value, or conflicts with the program or with another option."""


class Stopped(Error):
    """The time limit has passed. `models` is the number found so far, if any were being counted."""

    def __init__(self, message: str, models: int | None = None) -> None:
        super().__init__(message)
        self.models = models


class Unsupported(Error, NotImplementedError):
    """The requested feature of clingo is not supported by stablemate."""


class WrongClingo(Error, ImportError):
    """The installed `clingo` module has a version that stablemate cannot use."""
