"""The keywords that the methods share."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, TypeAlias, TypedDict

Path: TypeAlias = str | os.PathLike[str]
Atoms: TypeAlias = bool | Literal["auto", "show", "project"]
Assumptions: TypeAlias = str | Iterable[str] | Mapping[str, bool]
Format: TypeAlias = Literal["lines", "jsonl", "objects", "csv", "clasp"]
Weights: TypeAlias = Path | Mapping[str, float | tuple[float, float]]


class Options(TypedDict, total=False):
    """See `Program`."""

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


def weight_entries(weights: Weights) -> Path | list[tuple[str, float, float]]:
    if not isinstance(weights, Mapping):
        return weights
    pairs = ((name, both if isinstance(both, tuple) else (both, 1 - both)) for name, both in weights.items())
    return [(str(name), holds, fails) for name, (holds, fails) in pairs]


def sampling(
    count: int, seed: int | None, distinct: bool, weights: Weights | None
) -> tuple[int, int, bool, Path | list[tuple[str, float, float]] | None]:
    entries = None if weights is None else weight_entries(weights)
    return count, secrets.randbits(64) if seed is None else seed % 2**64, distinct, entries
