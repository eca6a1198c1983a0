#!/usr/bin/env python3
"""Measures, on long runs, the accuracy and cost of the bar's remaining time, and `stablemate estimate`.

Each run has one thread. Each figure is an estimate divided by the true value. A range on the bar counts as
its geometric mean, and a bar without a time as 0. `estimate` gets a twentieth of the run's time.
A star marks a true value outside the estimate's bounds.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import pty
import re
import statistics
import termios
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from benchmarking.long_runs import LongRun, add_options, field, long_runs, timed

UNITS = {"s": 1, "min": 60, "h": 3600, "days": 86_400, "years": 31_557_600}
SPAN = rf"([\d.e]+) ({'|'.join(UNITS)})"
MOMENTS = (0.1, 0.5)
NO_SURVEY = ["--tune", f"survey_start={2**64 - 1}"]


@dataclass(frozen=True)
class Guess:
    ratio: float
    holds: bool

    @staticmethod
    def of(bounds: dict[str, float | None], truth: float) -> Guess:
        low, mid, high = (
            math.inf if bound is None else bound for bound in map(bounds.get, ("low", "mid", "high"))
        )
        return Guess(mid / truth if truth else 1 + mid, low <= truth <= high)

    def __str__(self) -> str:
        return f"{self.ratio:.3g}{'' if self.holds else '*'}"


@dataclass(frozen=True)
class Result:
    bar: list[float]
    cost: tuple[float, float] | None
    """The ratios of a run with the survey to a run without it, in effort and in processor time."""
    seconds: Guess
    models: Guess


def time_left(line: str) -> float:
    match = re.search(rf"(?:{SPAN} to )?{SPAN} left", line)
    pairs = [match.groups()[:2], match.groups()[2:]] if match else []
    spans = [float(number) * UNITS[unit] for number, unit in pairs if number]
    return statistics.geometric_mean(spans) if spans else 0.0


def watch(command: list[str]) -> tuple[str, float, list[float]]:
    """Returns the output, the processor time, and shown over true remaining time at each of `MOMENTS`."""
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 200))
    start, shown = time.monotonic(), [(0.0, 0.0)]

    def read() -> None:
        try:
            while text := os.read(screen, 1 << 16).decode():
                if "%" in text:
                    shown.append((time.monotonic() - start, time_left(text.rsplit("%", 1)[1])))
        except OSError:  # The terminal has closed.
            pass

    reader = threading.Thread(target=read)
    reader.start()
    summary, seconds = timed(["env", "TERM=xterm", *command], terminal)
    total = time.monotonic() - start
    os.close(terminal)
    reader.join()
    os.close(screen)
    latest = [max(entry for entry in shown if entry[0] <= moment * total) for moment in MOMENTS]
    return summary, seconds, [left / (total - at) for at, left in latest]


def measure(binary: str, run: LongRun, with_cost: bool) -> Result:
    listing = [*run.arguments, "-q", "--stats", "-t1"]
    summary, seconds, bar = watch([binary, *listing])
    if field(summary, "Models") != str(run.models):
        raise SystemExit(f"{run.name}: {field(summary, 'Models')} models, not {run.models}")
    guess = json.loads(timed([binary, "estimate", *listing, "--json", f"--time-limit={seconds / 20:.3f}"])[0])
    cost = None
    if with_cost:
        plain, plain_seconds = timed([binary, *listing, *NO_SURVEY])
        cost = (int(field(summary, "Effort")) / int(field(plain, "Effort")), seconds / plain_seconds)
    result = Result(bar, cost, Guess.of(guess["cpu_seconds"], seconds), Guess.of(guess["models"], run.models))
    ratios = [f"{ratio:.3g}" for ratio in bar] + [f"{ratio:.2f}" for ratio in cost or (math.nan, math.nan)]
    print(
        f"| {run.name} | {seconds:.0f} | {' | '.join(ratios)} | {result.seconds} | {result.models} |",
        flush=True,
    )
    return result


def summarise(results: list[Result]) -> None:
    for place, moment in enumerate(MOMENTS):
        error = statistics.median(abs(result.bar[place] - 1) for result in results)
        print(f"the time left at {moment:.0%}: median error {error:.0%}")
    costs = [result.cost for result in results if result.cost]
    for name, ratios in zip(("effort", "time"), zip(*costs, strict=True), strict=False):
        middle, mean = statistics.median(ratios), statistics.geometric_mean(ratios)
        print(f"the cost in {name}: median {middle:.3f}, geometric mean {mean:.3f}, worst {max(ratios):.2f}")
    for name, guesses in (("seconds", [r.seconds for r in results]), ("models", [r.models for r in results])):
        close, held = sum(0.5 <= guess.ratio <= 2 for guess in guesses), sum(guess.holds for guess in guesses)
        print(
            f"estimate, {name}: {close} of {len(results)} within a factor of 2, and {held} in their intervals"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser)
    parser.add_argument("--cost", action="store_true", help="run each program without the survey too")
    options = parser.parse_args()

    print("| program | s | left at 10% | at 50% | cost, effort | cost, time | estimate, seconds | models |")
    print("|---" + "|--:" * 7 + "|")
    with ThreadPoolExecutor(options.jobs) as pool:
        summarise(
            list(pool.map(lambda run: measure(options.stablemate, run, options.cost), long_runs(options)))
        )


if __name__ == "__main__":
    main()
