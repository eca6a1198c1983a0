#!/usr/bin/env python3
"""Compares the run times of stablemate and clasp, running them alternately on the same aspif files.

Both get the flags that a program's users give, which is -n0 for most. clasp runs in its default
configuration and in its best preset for each program, and stablemate with its defaults. Where nothing is
printed, both have -q --stats. Every count is checked.

Results accumulate in results.tsv in the output folder: a run replaces only what it measures again, so
`--solvers stablemate` compares a new build with the stored times of clasp. The tables go to standard output
and to report.md, and the chart to ratios.svg. Needs GNU time, zstd, and scripts/install-peers.sh.
"""

from __future__ import annotations

import argparse
import re
import shlex
import shutil
import signal
import sys
from pathlib import Path

from benchmarking import chart, results
from benchmarking.measure import Run, measure, pipe_limit
from benchmarking.programs import PUZZLES, ROOT, Program, find_programs, read_table, write_table
from benchmarking.results import PIPE, Key, Result, Results
from benchmarking.tables import Report

PRESETS = ("frumpy", "auto", "crafty", "jumpy", "trendy")
KNOWN_PRESETS = ROOT / "benches" / "presets.tsv"
SOLVERS = ["stablemate", "best", "default"]
MODES = ["quiet", "printed", "first"]
FIRST_MODELS = 20


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--only", default="", metavar="REGEX", help="the programs whose name or regime matches")
    add("--solvers", nargs="*", choices=SOLVERS, default=SOLVERS, help="give none to only write the report")
    add(
        "--modes",
        nargs="+",
        choices=MODES,
        default=MODES,
        help=f"dense programs are also printed into a pipe, and listings also stop at {FIRST_MODELS} models",
    )
    add("--threads", nargs="+", type=int, default=[1, 2], metavar="N", help="default: 1 2")
    add("--repeat", type=int, default=1, metavar="N", help="take the median of N runs")
    add("--timeout", type=float, default=300, metavar="SECONDS", help="for any run (default: 300)")
    add(
        "--default-timeout",
        type=float,
        default=20,
        metavar="SECONDS",
        help="for clasp's default (default: 20)",
    )
    add(
        "--stablemate",
        default=str(ROOT / "target/release/stablemate"),
        metavar="COMMAND",
        help="with any flags",
    )
    add(
        "--corpus",
        nargs="*",
        type=Path,
        default=[ROOT.parent / "shared/corpus" / folder for folder in ("applications", "bench")],
        metavar="FOLDER",
        help="additional programs, if present, each folder with an index.tsv",
    )
    add("--output", type=Path, default=ROOT / "target/benchmark", metavar="FOLDER")
    options = parser.parse_args()
    needed = ["time", "zstd", "gringo", "clasp"] if options.solvers else []
    needed += shlex.split(options.stablemate)[:1] if "stablemate" in options.solvers else []
    if missing := [tool for tool in needed if shutil.which(tool) is None]:
        parser.error(
            f"cannot find {', '.join(missing)}; see `cargo build --release` and scripts/install-peers.sh"
        )
    return options


def preset_options(preset: str) -> tuple[str, ...]:
    return () if preset == "auto" else (f"--configuration={preset}",)


def checked(program: Program, command: list[str], timeout: float) -> Run:
    run = measure(command, timeout)
    stops_early = f"-n{FIRST_MODELS}" in command and f": {FIRST_MODELS}+" in run.summary
    if not run.timed_out and not stops_early and run.models() != program.models:
        sys.exit(f"error: `{shlex.join(command)}` counted {run.models()} models, not {program.models}")
    return run


def best_preset(program: Program, aspif: Path, timeout: float) -> tuple[str, ...]:
    """The options of clasp's fastest preset. If none is recorded, tries them all and records the fastest."""
    known = read_table(KNOWN_PRESETS)
    if program.preset is not None:
        return program.preset
    if recorded := next((row["best"] for row in known if row["name"] == program.name), None):
        return preset_options(recorded)
    cpu_seconds = {}
    for preset in PRESETS:
        run = checked(program, ["clasp", *program.flags, *preset_options(preset), "-q", str(aspif)], timeout)
        if not run.timed_out:
            cpu_seconds[preset] = run.cpu_seconds
            timeout = min(timeout, 1.5 * run.seconds + 1)
    best = min(cpu_seconds, key=cpu_seconds.__getitem__, default="auto")
    write_table(KNOWN_PRESETS, [*known, {"name": program.name, "best": best}])
    return preset_options(best)


def race(program: Program, mode: str, threads: int, options: argparse.Namespace) -> Results:
    """Times the solvers alternately, so that a change in the machine's load affects all of them."""
    aspif = program.aspif(options.output / "programs")
    commands = {}
    if "stablemate" in options.solvers:
        commands["stablemate"] = shlex.split(options.stablemate)
    if "best" in options.solvers:
        commands["best"] = ["clasp", *best_preset(program, aspif, options.timeout)]
    is_default_best = commands.get("best") == ["clasp"]
    if "default" in options.solvers and mode == "quiet" and not is_default_best:
        commands["default"] = ["clasp"]

    runs: dict[str, list[Run]] = {solver: [] for solver in commands}
    flags = [f"-n{FIRST_MODELS}"] if mode == "first" else list(program.flags)
    flags += [f"-t{threads}", *["-q", "--stats"] * (mode != "printed"), str(aspif)]
    for _ in range(options.repeat):
        for solver, command in commands.items():
            if not any(run.timed_out for run in runs[solver]):
                timeout = options.default_timeout if solver == "default" else options.timeout
                runs[solver].append(checked(program, command + flags, timeout))
    if is_default_best:
        runs["default"] = runs["best"]
    return {Key(program.name, mode, threads, solver): Result.of(done) for solver, done in runs.items()}


def main() -> None:
    options = parse_options()
    # Solvers run in their own process sessions, so SIGTERM must unwind this process for them to be stopped.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("error: terminated"))
    wanted = re.compile(options.only)
    programs = [
        one for one in find_programs(options.corpus) if wanted.search(one.name) or wanted.search(one.regime)
    ]
    if not programs:
        sys.exit(f"error: no program matches `{options.only}`")
    options.output.mkdir(parents=True, exist_ok=True)
    store = options.output / "results.tsv"
    measured = results.load(store)

    races = [(one, "quiet", threads) for one in programs for threads in options.threads]
    races += [(one, "printed", 1) for one in programs if one.regime == "dense"]
    races += [(one, "first", 1) for one in programs if one.regime in ("applications", *PUZZLES)]
    races = [entry for entry in races if entry[1] in options.modes and options.solvers]
    if any(mode == "printed" for _, mode, _ in races):
        measured[PIPE] = Result.of([pipe_limit()])
    for program, mode, threads in races:
        if fresh := race(program, mode, threads, options):
            measured |= fresh
            results.save(store, measured)
            times = ", ".join(f"{key.solver} {result.seconds:.3f} s" for key, result in fresh.items())
            print(f"{program.name}, {mode}, -t{threads}: {times}", file=sys.stderr)

    report = Report(programs, measured, options.threads)
    (options.output / "report.md").write_text(report.markdown(), encoding="utf-8")
    print(report.markdown())
    if ratios := [(one, ratio) for one in programs if (ratio := report.against("best")(one))]:
        title = "On one thread: times as fast as clasp's best preset"
        (options.output / "ratios.svg").write_text(chart.draw(title, ratios), encoding="utf-8")


if __name__ == "__main__":
    main()
