"""Results that are more than a number."""

from __future__ import annotations

from typing import NamedTuple

from . import _core


class Interval(NamedTuple):
    """A guess, and bounds that hold nine times in ten. `high` is infinite if no bound is known."""

    low: float
    mid: float
    high: float


class Estimate(NamedTuple):
    """What a listing would take. With `exact` it has finished, and these are measurements."""

    models: Interval
    cpu_seconds: Interval
    output_bytes: Interval
    exact: bool


class Table:
    """The models as an Arrow stream, for `polars.DataFrame`, `pyarrow.table`, DuckDB and their like.

    It has a Boolean column for each shown atom, and then a column such as `cost@2` for each priority.
    Each reading runs the search afresh.
    """

    def __init__(self, search: _core.Search) -> None:
        self._search = search

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """Arrow's protocol. The schema is always the table's own."""
        return self._search.stream()
