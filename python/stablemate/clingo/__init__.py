"""`Control`, in place of `clingo.Control`, for programs that ground and then enumerate.

clingo grounds, and stablemate solves. Any other name of this module is clingo's own.
"""

from typing import Any

try:
    import clingo as _clingo
except ModuleNotFoundError as _error:
    raise ModuleNotFoundError("stablemate.clingo needs clingo: pip install 'stablemate[clingo]'") from _error

from ._control import Control
from ._solving import Model, SolveHandle

__all__ = ["Control", "Model", "SolveHandle"]


def __getattr__(name: str) -> Any:
    return getattr(_clingo, name)
