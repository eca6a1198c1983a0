"""The `summary` of clingo's statistics."""

from __future__ import annotations

import math
from typing import Any

from clingo import SolveResult

from ._handle import Ending
from ._model import Model, Step


def summary(
    step: Step, result: SolveResult, ending: Ending, last: Model | None, models: int, seconds: float
) -> dict[str, Any]:
    optimal = 0
    if last and last.optimality_proven:
        optimal = last.number if step.question.has_approaches else 1
    return {
        "models": {"enumerated": float(models), "optimal": float(optimal)},
        "costs": [float(cost) for cost in last.cost] if last else [math.inf] * len(step.priorities),
        "lower": [float(cost) for cost in ending.lower or ()],
        "result": 1.0 if result.satisfiable else 2.0 if result.unsatisfiable else 0.0,
        "exhausted": float(result.exhausted),
        "times": {"solve": seconds, "total": seconds},
    }
