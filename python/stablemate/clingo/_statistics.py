"""The statistics of a control's searches, in the layout of clingo's."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from clingo import SolveResult

from ._handle import Ending
from ._model import Model, Step

COUNTERS = ("choices", "conflicts", "restarts")


def _groups(figures: Counter[str], seconds: float) -> dict[str, Any]:
    return {
        "models": {name: float(figures[name]) for name in ("enumerated", "optimal")},
        "times": {"solve": seconds, "total": seconds},
        "solving": {"solvers": {name: float(figures[name]) for name in COUNTERS}},
    }


class Statistics:
    """The figures of the last call of `solve`, and their sums over all calls."""

    def __init__(self) -> None:
        self._summary: dict[str, Any] = {}
        self._last: Counter[str] = Counter()
        self._sums: Counter[str] = Counter()
        self._last_seconds = self._seconds = 0.0
        self.calls = 0

    def record(
        self, step: Step, result: SolveResult, ending: Ending, last: Model | None, models: int, seconds: float
    ) -> None:
        optimal = 0
        if last and last.optimality_proven:
            optimal = last.number if step.question.has_approaches else 1
        self._last = Counter(enumerated=models, optimal=optimal)
        self._last.update(dict(zip(COUNTERS, ending.counters, strict=True)))
        self._sums.update(self._last)
        self._last_seconds, self._seconds = seconds, self._seconds + seconds
        self._summary = {
            "call": float(self.calls),
            "costs": [float(cost) for cost in last.cost] if last else [math.inf] * len(step.priorities),
            "lower": [float(cost) for cost in ending.lower or ()],
            "result": 1.0 if result.satisfiable else 2.0 if result.unsatisfiable else 0.0,
            "exhausted": float(result.exhausted),
        }
        self.calls += 1

    def tree(self) -> dict[str, Any]:
        last = _groups(self._last, self._last_seconds)
        solving = last.pop("solving")
        return {
            "summary": self._summary | last,
            "solving": solving,
            "accu": _groups(self._sums, self._seconds),
        }
