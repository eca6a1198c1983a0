"""Measures the package beside the `clingo` module, in one process with one thread each."""

from __future__ import annotations

import random
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import clingo
import polars

import stablemate
import stablemate.clingo

ENCODINGS = Path(__file__).parents[1] / "benches" / "encodings"
DENSE = {"triangles": {"k": 11}, "grid-colouring": {"h": 4, "w": 6}, "grid-independent": {"h": 7, "w": 8}}
TINY = {"ground": "{a; b}. c :- a.", "with variables": "{ p(1..2) }. q(X) :- p(X)."}
# A colouring of a band with ten colours. It has about 16 atoms for each node.
BAND = """n(1..nodes). #external x(N) : n(N). 1 { c(N,1..10) } 1 :- n(N). :- c(N,C), c(N+(1;7),C).
d(N,C) :- c(N,C), C > 5. :- x(N), c(N,C), C > 2. #show c/2."""


def seconds(call: Callable[[], object], repeats: int) -> float:
    def once() -> float:
        start = time.perf_counter()
        call()
        return time.perf_counter() - start

    return sorted(once() for _ in range(repeats))[repeats // 2]


def solve(kind: Any, text: str, constants: dict[str, int], take: Callable[[Any], object]) -> None:
    control = kind(["0", *(f"--const={name}={value}" for name, value in constants.items())])
    control.add("base", [], text)
    control.ground([("base", [])])
    with control.solve(yield_=True) as handle:
        for model in handle:
            take(model)


def shown(model: Any) -> object:
    return list(model.symbols(shown=True))


def loop(text: str, constants: dict[str, int]) -> None:
    for model in stablemate.parse(text, constants=constants).models(threads=1):
        list(model)


def their_frame(text: str, constants: dict[str, int]) -> polars.DataFrame:
    """As fast as plain Python allows: no symbol becomes a string but once."""
    columns: dict[clingo.Symbol, list[int]] = {}
    count = 0

    def take(model: clingo.Model) -> None:
        nonlocal count
        for symbol in model.symbols(shown=True):
            columns.setdefault(symbol, []).append(count)
        count += 1

    solve(clingo.Control, text, constants, take)
    empty = polars.repeat(False, count, eager=True)
    return polars.DataFrame(
        {str(symbol): empty.clone().scatter(rows, True) for symbol, rows in columns.items()}
    )


def dense(name: str, constants: dict[str, int]) -> None:
    text = (ENCODINGS / f"{name}.lp").read_text()
    theirs = seconds(lambda: solve(clingo.Control, text, constants, shown), 1)
    ratios = [
        theirs / seconds(lambda: loop(text, constants), 3),
        theirs / seconds(lambda: solve(stablemate.clingo.Control, text, constants, shown), 3),
        seconds(lambda: their_frame(text, constants), 1)
        / seconds(lambda: polars.DataFrame(stablemate.parse(text, constants=constants).table(threads=1)), 3),
    ]
    models = stablemate.parse(text, constants=constants).count()
    print(f"| {name} | {models:,} | " + " | ".join(f"{ratio:.0f}" for ratio in ratios) + " |", flush=True)


def tiny(name: str, text: str) -> None:
    theirs = seconds(lambda: solve(clingo.Control, text, {}, shown), 501)
    module = seconds(lambda: loop(text, {}), 501)
    control = seconds(lambda: solve(stablemate.clingo.Control, text, {}, shown), 501)
    print(f"| tiny, {name} | 4 | {theirs / module:.1f} | {theirs / control:.1f} | |")


def questions(kind: Any, nodes: int, question: str) -> float:
    """The time of many calls on one control, each after five new assumptions or one assigned external."""
    is_brave, rng = question == "brave", random.Random(1)
    control = kind([f"--const=nodes={nodes}", *["--enum-mode=brave", "0"] * is_brave])
    control.add(BAND)
    control.ground()
    control.solve()

    def atom(name: str, *most: int) -> clingo.Symbol:
        return clingo.Function(name, [clingo.Number(rng.randint(1, bound)) for bound in most])

    calls = [
        (atom("x", nodes), rng.random() < 0.5, [(atom("c", nodes, 10), True) for _ in range(5)])
        for _ in range((1000 if is_brave else 100_000) // nodes)
    ]

    def ask() -> None:
        for external, truth, assumptions in calls:
            if question == "externals":
                control.assign_external(external, truth)
            control.solve([] if question == "externals" else assumptions)

    return seconds(ask, 1)


def repeated(question: str, sizes: list[int]) -> None:
    def ratio(nodes: int) -> float:
        kinds = clingo.Control, stablemate.clingo.Control
        pairs = [[questions(kind, nodes, question) for kind in kinds] for _ in range(3)]
        return sorted(theirs / ours for theirs, ours in pairs)[1]

    print(f"| {question} | " + " | ".join(f"{ratio(nodes):.1f}" for nodes in sizes) + " |", flush=True)


if __name__ == "__main__":
    print("| program | models | `for` loop | `Control` | polars frame |\n|---|--:|--:|--:|--:|")
    for name, constants in DENSE.items():
        dense(name, constants)
    for name, text in TINY.items():
        tiny(name, text)
    print("\n| question | 30 nodes | 300 nodes | 3,000 nodes |\n|---|--:|--:|--:|")
    repeated("assumptions", [30, 300, 3000])
    repeated("externals", [30, 300, 3000])
    repeated("brave", [30, 300])
