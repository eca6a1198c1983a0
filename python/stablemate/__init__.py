"""Lists or counts all the stable models of a logic program, on all CPU cores.

>>> import stablemate
>>> program = stablemate.parse("{tea; milk}. :- milk, not tea.")
>>> program.count()
3
>>> sorted(sorted(model) for model in program.models())
[[], ['milk', 'tea'], ['tea']]
"""

from ._circuit import Circuit
from ._core import VERSION, Model, Models
from ._errors import Error, InputError, OptionError, Stopped, Unsupported
from ._loading import load, parse
from ._program import Program
from ._results import Estimate, Interval, Table

__version__: str = VERSION
__all__ = [
    "Circuit",
    "Error",
    "Estimate",
    "InputError",
    "Interval",
    "Model",
    "Models",
    "OptionError",
    "Program",
    "Stopped",
    "Table",
    "Unsupported",
    "load",
    "parse",
]
