#!/usr/bin/env python3
"""Measures how evenly `stablemate split` divides long runs, and what the division costs.

For each program it prints two ratios: the time of the largest part to the mean time of a part, and the total
time of all parts to that of an undivided run. All times are processor times of single-threaded processes.
"""

import argparse
import statistics
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor

from benchmarking.long_runs import LongRun, add_options, field, long_runs, timed


def measure(binary: str, run: LongRun, parts: int) -> list[float]:
    listing = [*run.arguments, "-q", "--stats", "-t1"]
    single, single_seconds = timed([binary, *listing])
    with tempfile.TemporaryDirectory() as job:
        _, split_seconds = timed([binary, "split", *listing, "--parts", str(parts), "--dir", job])
        commands = ([binary, "run", job, "--part", str(part), "-t1"] for part in range(parts))
        seconds = [timed(command, subprocess.DEVNULL)[1] for command in commands]
        merged, _ = timed([binary, "merge", job])
    for key in ("Models", "Checksum"):
        if field(merged, key) != field(single, key):
            raise SystemExit(f"{run.name}: the job and the single run differ in {key}")
    figures = [
        single_seconds,
        split_seconds,
        max(seconds) * parts / sum(seconds),
        sum(seconds) / single_seconds,
    ]
    print_row(run.name, figures)
    return figures


def print_row(name: str, figures: list[float]) -> None:
    print(f"| {name} | " + " | ".join(f"{figure:.2f}" for figure in figures) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser)
    parser.add_argument("--parts", type=int, default=64)
    options = parser.parse_args()

    print("| program | one run, s | split, s | largest part / mean | all parts / one run |")
    print("|---" + "|--:" * 4 + "|")
    with ThreadPoolExecutor(options.jobs) as pool:
        rows = list(pool.map(lambda run: measure(options.stablemate, run, options.parts), long_runs(options)))
    print_row("**median**", [statistics.median(column) for column in zip(*rows, strict=True)])


if __name__ == "__main__":
    main()
