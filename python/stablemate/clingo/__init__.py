"""A replacement for `clingo.Control`, for programs that ground and then enumerate.

clingo grounds, and stablemate solves. Any name that this module does not define is taken from `clingo`.
"""

import importlib
import sys
from typing import Any

from .._version import require_clingo

try:
    require_clingo()
except ModuleNotFoundError as _error:
    raise ModuleNotFoundError("stablemate.clingo needs clingo: pip install 'stablemate[clingo]'") from _error

import clingo as _clingo

from . import application as application
from . import control as control
from ._control import Control
from ._handle import SolveHandle
from ._model import Model
from .application import clingo_main

__all__ = ["Control", "Model", "SolveHandle", "clingo_main"]

# The modules of clingo that have no replacement, so that `from stablemate.clingo.ast import ...` works.
for _name in (
    "ast",
    "backend",
    "configuration",
    "core",
    "propagator",
    "script",
    "solving",
    "statistics",
    "symbol",
    "symbolic_atoms",
    "theory",
    "theory_atoms",
):
    sys.modules[f"{__name__}.{_name}"] = importlib.import_module(f"clingo.{_name}")


def __getattr__(name: str) -> Any:
    return getattr(_clingo, name)
