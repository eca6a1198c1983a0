#!/usr/bin/env python3
"""Simulates runs on many CPU cores, and prints their speedup over one core.

Each RUN is an input file with its options, as one argument. The simulation is that of
`--tune simulate=true`, which docs/scaling.md describes. Its times leave out reading and preprocessing.
"""

import argparse
import shlex
import statistics
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from benchmarking.long_runs import field, timed


@dataclass(frozen=True)
class Simulation:
    seconds: float
    """The time that the search would take on real cores."""
    work: float
    """The processor time of all workers."""
    result: str


def simulate(binary: str, run: list[str], workers: int, seed: int) -> Simulation:
    command = [binary, *run, "-q", "--stats", f"-t{workers}", f"--tune=simulate=true,seed={seed}"]
    summary, work = timed(command)
    # The number of models on the way to an optimum or to the consequences is a matter of luck.
    key = next(key for key in ("Consequences", "Optimization", "Models") if f"\n{key}" in summary)
    return Simulation(int(field(summary, "Simulated ns")) / 1e9, work, field(summary, key))


def measure(options: argparse.Namespace, run: list[str]) -> None:
    name, seeds = Path(run[0]).stem, range(options.seeds)
    counts = [1, *options.workers]
    results = [[simulate(options.stablemate, run, count, seed) for seed in seeds] for count in counts]
    if len({simulation.result for simulations in results for simulation in simulations}) > 1:
        raise SystemExit(f"{name}: the simulations differ in their result")
    seconds = [statistics.median(it.seconds for it in simulations) for simulations in results]
    work = [statistics.median(it.work for it in simulations) for simulations in results]
    for count, own_seconds, own_work in list(zip(counts, seconds, work, strict=True))[1:]:
        speedup = seconds[0] / own_seconds
        figures = f"{speedup:.1f} | {speedup / count:.0%} | {own_work / work[0]:.2f}"
        print(f"| {name} | {seconds[0]:.1f} | {count} | {figures} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="+", metavar="RUN", type=shlex.split)
    parser.add_argument("--workers", nargs="+", type=int, default=[64])
    parser.add_argument("--seeds", type=int, default=1, help="how many runs each median is taken over")
    parser.add_argument("--jobs", type=int, default=1, help="how many programs to measure at once")
    parser.add_argument("--stablemate", default="target/release/stablemate", help="the binary")
    options = parser.parse_args()

    print("| program | one worker, s | workers | speedup | efficiency | total work |")
    print("|---" + "|--:" * 5 + "|")
    with ThreadPoolExecutor(options.jobs) as pool:
        list(pool.map(lambda run: measure(options, run), options.runs))


if __name__ == "__main__":
    main()
