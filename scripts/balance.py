#!/usr/bin/env python3
"""Measures how evenly `stablemate split` divides programs, and what the division costs.

For each program it prints the largest part over the mean, and the work of all parts over that of one run.
Work is measured in nodes, which do not depend on the machine, and in the processor time of whole processes,
which includes reading and preparing the program once for each part. Every run has one thread.
"""

import argparse
import json
import re
import resource
import statistics
import subprocess
import tempfile
from pathlib import Path


def run(command: list[str]) -> tuple[str, float]:
    """Returns what the command printed, and its processor time."""

    def children_seconds() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = children_seconds()
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return output, children_seconds() - before


def field(summary: str, key: str) -> str:
    match = re.search(rf"^{key} *: (\S+)", summary, re.MULTILINE)
    if not match:
        raise SystemExit(f"the summary has no {key}:\n{summary}")
    return match[1]


def measure(binary: str, program: Path, parts: int) -> list[float]:
    single, single_seconds = run([binary, str(program), "-q", "--stats", "-t1"])
    with tempfile.TemporaryDirectory() as job:
        _, split_seconds = run(
            [binary, "split", str(program), "-q", "--stats", "--parts", str(parts), "--dir", job]
        )
        seconds = [run([binary, "run", job, "--part", str(part), "-t1"])[1] for part in range(parts)]
        nodes = [json.loads(line)["nodes"] for line in run([binary, "status", job, "--json"])[0].splitlines()]
        merged, _ = run([binary, "merge", job])
    for key in ("Models", "Checksum"):
        if field(merged, key) != field(single, key):
            raise SystemExit(f"{program}: the job and the single run differ in {key}")
    return [
        max(nodes) * parts / max(sum(nodes), 1),
        sum(nodes) / max(int(field(single, "Nodes")), 1),
        max(seconds) * parts / sum(seconds),
        sum(seconds) / single_seconds,
        single_seconds,
        split_seconds,
    ]


def print_row(name: str, figures: list[float]) -> None:
    print(f"| {name} | " + " | ".join(f"{figure:.2f}" for figure in figures) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="+", type=Path, help="ground programs")
    parser.add_argument("--parts", type=int, default=64)
    parser.add_argument("--stablemate", default="target/release/stablemate", help="the binary")
    options = parser.parse_args()

    print(
        "| program | largest/mean, nodes | total/single, nodes | largest/mean, time | total/single, time",
        end="",
    )
    print(" | single run, s | split, s |\n|---|--:|--:|--:|--:|--:|--:|")
    rows = []
    for program in options.programs:
        rows.append(measure(options.stablemate, program, options.parts))
        print_row(program.name.split(".")[0], rows[-1])
    print_row("**median**", [statistics.median(column) for column in zip(*rows, strict=True)])


if __name__ == "__main__":
    main()
