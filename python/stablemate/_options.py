"""The keyword arguments that the methods of `Program` and `Circuit` share."""

from __future__ import annotations

import csv
import io
import math
import os
import secrets
import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import Literal, TypeAlias, TypedDict

Path: TypeAlias = str | os.PathLike[str]
Atoms: TypeAlias = bool | Literal["auto", "show", "project"]
Assumptions: TypeAlias = str | Iterable[str] | Mapping[str, bool]
Format: TypeAlias = Literal["lines", "jsonl", "objects", "csv", "clasp"]
Weight: TypeAlias = float | Decimal
Weights: TypeAlias = Path | Mapping[str, Weight | tuple[Weight, Weight]]
WeightEntries: TypeAlias = bool | Path | bytes | list[tuple[str, float, float]]


class Options(TypedDict, total=False):
    """The search options, which the docstring of `Program` describes."""

    threads: int | None
    assume: Assumptions
    project: Atoms
    minimal: Atoms
    maximal: Atoms
    opt_mode: Literal["optN", "opt", "enum", "ignore"]
    cost_bound: Sequence[int]
    algorithm: str
    check: bool
    memory: int | None
    time_limit: float | None
    progress: bool


def literals(assume: Assumptions) -> list[str]:
    if isinstance(assume, Mapping):
        return [str(atom) if holds else f"not {atom}" for atom, holds in assume.items()]
    return [assume] if isinstance(assume, str) else [str(literal) for literal in assume]


def _fits_float(weight: Weight) -> bool:
    """Whether a float can represent `weight`. Also true for NaN, which the library then rejects."""
    if isinstance(weight, float) or weight != weight:
        return True
    return weight in (0, math.inf) or sys.float_info.min <= abs(weight) <= sys.float_info.max


def _digits(weight: Weight | Fraction) -> str:
    if isinstance(weight, float | Decimal):
        return f"{weight:.17e}"
    return f"{Context(prec=18).divide(*weight.as_integer_ratio()):e}"


def weight_entries(weights: Weights | Literal[False] | None) -> WeightEntries:
    """Converts weights for `_core`. If any is out of a float's range, all are passed as CSV text."""
    if weights is None:
        return True
    if not isinstance(weights, Mapping):
        return weights
    rows = [
        (str(name), *(both if isinstance(both, tuple) else (both, 1 - both)))
        for name, both in weights.items()
    ]
    if all(_fits_float(holds) and _fits_float(fails) for _, holds, fails in rows):
        return [(name, float(holds), float(fails)) for name, holds, fails in rows]
    table = io.StringIO()
    csv.writer(table).writerows(
        [("atom", "true", "false"), *((name, _digits(holds), _digits(fails)) for name, holds, fails in rows)]
    )
    return table.getvalue().encode()


def sampling(
    count: int, seed: int | None, distinct: bool, weights: Weights | Literal[False] | None
) -> tuple[int, int, bool, WeightEntries]:
    return count, secrets.randbits(64) if seed is None else seed % 2**64, distinct, weight_entries(weights)
