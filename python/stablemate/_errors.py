"""The exceptions."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._core import Model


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
    """The time limit has passed. `models` is the number found so far, if any were being counted.

    If the optimum was not proved yet, `bounds` has the lower and the upper bound on the costs, and `best` is
    the best model so far. The upper bound is None if no model was found, and a count keeps no model.
    """

    def __init__(
        self,
        message: str,
        models: int | None = None,
        best: Model | None = None,
        bounds: tuple[tuple[int, ...], tuple[int, ...] | None] | None = None,
    ) -> None:
        super().__init__(message)
        self.models = models
        self.best = best
        self.bounds = bounds


class Unsupported(Error, NotImplementedError):
    """The requested feature of clingo is not supported by stablemate."""


class WrongClingo(Error, ImportError):
    """The installed `clingo` module has a version that stablemate cannot use."""
