"""Results that are more than a number."""

from __future__ import annotations

from typing import NamedTuple

from . import _core


class Interval(NamedTuple):
    """A best guess, `mid`, with bounds that contain the true value in seven or eight cases out of ten.

    `high` is infinite if no upper bound is known.
    """

    low: float
    mid: float
    high: float


class Estimate(NamedTuple):
    """The predicted size and time of a listing. If `exact`, the listing finished and they are measured."""

    models: Interval
    cpu_seconds: Interval
    output_bytes: Interval
    exact: bool


class Table:
    """The models as an Arrow stream, for `polars.DataFrame`, `pyarrow.table`, DuckDB and similar tools.

    The table has a Boolean column for each shown atom, and then a column such as `cost@2` for each priority.
    The search runs again each time the table is read.
    """

    def __init__(self, search: _core.Search) -> None:
        self._search = search

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """Implements Arrow's PyCapsule stream protocol. `requested_schema` is ignored."""
        return self._search.stream()
