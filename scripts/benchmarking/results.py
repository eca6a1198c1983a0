"""The stored measurements, and the ratios between them."""

from __future__ import annotations

import statistics
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from .measure import Run
from .programs import read_table, write_table


class Key(NamedTuple):
    program: str
    mode: str
    """`quiet`, `printed`, or `first` for the first few models."""
    threads: int
    solver: str
    """`stablemate`, or clasp as `default` or `best`."""


PIPE = Key("pipe", "printed", 1, "dd")


@dataclass(frozen=True)
class Result:
    """The medians of one or more runs."""

    seconds: float
    preparing_seconds: float
    peak_kib: int
    output_bytes: int
    timed_out: bool
    conflicts: int
    propagations: int
    """The number of propagations. It is 0 for clasp, which does not report them."""

    @staticmethod
    def of(runs: list[Run]) -> Result:
        return Result(
            statistics.median(run.seconds for run in runs),
            statistics.median(run.preparing_seconds() for run in runs),
            statistics.median_high(run.peak_kib for run in runs),
            statistics.median_high(run.output_bytes for run in runs),
            any(run.timed_out for run in runs),
            statistics.median_high(run.figure("Conflicts") or 0 for run in runs),
            statistics.median_high(run.figure("Propagations") or 0 for run in runs),
        )

    def bytes_per_second(self) -> float:
        return self.output_bytes / self.seconds


Results = dict[Key, Result]


@dataclass(frozen=True)
class Ratio:
    """How many times as fast one run is as another. After a timeout, the ratio is only a bound."""

    value: float
    at_least: bool
    at_most: bool

    @staticmethod
    def of(subject: Result | None, baseline: Result | None) -> Ratio | None:
        if subject is None or baseline is None:
            return None
        return Ratio(baseline.seconds / subject.seconds, baseline.timed_out, subject.timed_out)

    @staticmethod
    def mean(ratios: list[Ratio | None]) -> Ratio | None:
        """The geometric mean. None if any ratio is missing, since the mean would cover other programs."""
        known = [ratio for ratio in ratios if ratio is not None]
        if not known or len(known) < len(ratios):
            return None
        value = statistics.geometric_mean(ratio.value for ratio in known)
        return Ratio(value, any(ratio.at_least for ratio in known), any(ratio.at_most for ratio in known))

    @staticmethod
    def median(ratios: list[Ratio | None]) -> Ratio | None:
        """The median ratio. Unlike the mean, it is not affected by a single huge ratio."""
        mean = Ratio.mean(ratios)
        return mean and replace(mean, value=statistics.median(ratio.value for ratio in ratios if ratio))

    @staticmethod
    def least(ratios: list[Ratio | None]) -> Ratio | None:
        return Ratio.mean(ratios) and min((ratio for ratio in ratios if ratio), key=lambda ratio: ratio.value)

    def __str__(self) -> str:
        mark = "~" if self.at_least and self.at_most else ">" * self.at_least + "<" * self.at_most
        return f"{mark}{self.value:.{2 if self.value < 10 else 1}f}"


def load(path: Path) -> Results:
    return {
        Key(row["program"], row["mode"], int(row["threads"]), row["solver"]): Result(
            float(row["seconds"]),
            float(row["preparing_seconds"]),
            int(row["peak_kib"]),
            int(row["output_bytes"]),
            row["timed_out"] == "True",
            int(row.get("conflicts", 0)),
            int(row.get("propagations", 0)),
        )
        for row in read_table(path)
    }


def save(path: Path, results: Results) -> None:
    rows = [{**key._asdict(), **vars(result)} for key, result in sorted(results.items())]
    cells = [
        {name: f"{value:.4f}" if isinstance(value, float) else str(value) for name, value in row.items()}
        for row in rows
    ]
    write_table(path, cells)
