"""The report, in Markdown."""

from __future__ import annotations

from collections.abc import Callable

from .programs import PUZZLES, REGIMES, Program
from .results import PIPE, Key, Ratio, Result, Results

RatioOf = Callable[[Program], Ratio | None]
# Above this number of conflicts in clasp, a program's time counts as dominated by clause learning.
MANY_CONFLICTS = 10_000


class Report:
    def __init__(self, programs: list[Program], results: Results, threads: list[int]) -> None:
        self.programs = programs
        self.results = results
        self.threads = threads

    def result(self, program: Program, solver: str, threads: int = 1, mode: str = "quiet") -> Result | None:
        return self.results.get(Key(program.name, mode, threads, solver))

    def against(self, solver: str, threads: int = 1, mode: str = "quiet") -> RatioOf:
        return lambda program: Ratio.of(
            self.result(program, "stablemate", threads, mode), self.result(program, solver, threads, mode)
        )

    def speedup(self, threads: int) -> RatioOf:
        return lambda program: Ratio.of(
            self.result(program, "stablemate", threads), self.result(program, "stablemate")
        )

    def markdown(self) -> str:
        sections = [self.regimes(), *map(self.quiet, self.threads), self.conflicts(), self.first()]
        sections += [self.printed(), self.preparing()]
        return "\n".join(section for section in sections if section)

    def regimes(self) -> str:
        columns = {"vs default": self.against("default")}
        for threads in (threads for threads in self.threads if threads > 1):
            columns[f"vs best preset, {threads} threads each"] = self.against("best", threads)
            columns[f"our {threads} threads vs 1"] = self.speedup(threads)
        columns["printed, vs best preset"] = self.against("best", mode="printed")
        groups = {regime: [one for one in self.programs if one.regime == regime] for regime in REGIMES}
        groups["puzzles"] = [one for one in self.programs if one.regime in PUZZLES]
        groups["many conflicts"] = [one for one in self.programs if self.has_many_conflicts(one)]
        rows = []
        for name, group in groups.items():
            best = list(map(self.against("best"), group))
            summaries = [Ratio.mean(best), Ratio.median(best), Ratio.least(best)]
            summaries += [Ratio.mean(list(map(of, group))) for of in columns.values()]
            rows += [[name, str(len(group)), *map(cell, summaries)]] if group else []
        header = ["regime", "programs", "vs best preset", "median", "least", *columns]
        return table("Times as fast as clasp, by geometric mean unless it says otherwise", header, rows)

    def has_many_conflicts(self, program: Program) -> bool:
        best = self.result(program, "best")
        lists_all = program.regime in ("applications", *PUZZLES)
        return lists_all and best is not None and best.conflicts > MANY_CONFLICTS

    def conflicts(self) -> str:
        header = ["program", "conflicts", "clasp's", "k/s", "clasp's k/s", "M propagations/s"]
        rows = []
        for program in self.programs:
            ours, best = (self.result(program, solver) for solver in ("stablemate", "best"))
            if ours and best and best.conflicts > MANY_CONFLICTS:
                counts = [f"{run.conflicts:,}" for run in (ours, best)]
                rates = [f"{run.conflicts / run.seconds / 1e3:.1f}" for run in (ours, best)]
                rows.append([program.name, *counts, *rates, f"{ours.propagations / ours.seconds / 1e6:.1f}"])
        return table("Conflicts on 1 thread, beside those of clasp's best preset", header, rows)

    def first(self) -> str:
        rows = []
        for program in self.programs:
            ours, best = (self.result(program, solver, mode="first") for solver in ("stablemate", "best"))
            if ours and best:
                rows.append([program.name, seconds(ours), seconds(best), cell(Ratio.of(ours, best))])
        return table("The first models", ["program", "stablemate s", "best preset s", "vs best"], rows)

    def quiet(self, threads: int) -> str:
        header = ["program", "regime", "models", "stablemate s", "best preset s", "default s"]
        header += ["vs best", "vs default", "stablemate MB", "best preset MB"]
        rows = []
        for program in self.programs:
            runs = [self.result(program, solver, threads) for solver in ("stablemate", "best", "default")]
            if any(runs):
                ratios = [cell(self.against(solver, threads)(program)) for solver in ("best", "default")]
                start = [program.name, program.regime, f"{program.models:,}"]
                rows.append([*start, *map(seconds, runs), *ratios, *map(megabytes, runs[:2])])
        return table(f"Quiet, on {threads} thread{'s' * (threads > 1)}", header, rows)

    def printed(self) -> str:
        header = ["program", "output MB", "stablemate s", "best preset s", "vs best", "MB/s", "of the limit"]
        if PIPE not in self.results:
            return ""
        limit = self.results[PIPE].bytes_per_second()
        rows = []
        for program in self.programs:
            ours, best = (self.result(program, solver, mode="printed") for solver in ("stablemate", "best"))
            if ours:
                rate = ours.bytes_per_second()
                times = [seconds(ours), seconds(best), cell(Ratio.of(ours, best))]
                shares = [f"{rate / 1e6:,.0f}", f"{rate / limit:.0%}"]
                rows.append([program.name, f"{ours.output_bytes / 1e6:,.0f}", *times, *shares])
        return table(f"Printed on 1 thread, into a pipe that carries {limit / 1e6:,.0f} MB/s", header, rows)

    def preparing(self) -> str:
        rows = []
        for program in (program for program in self.programs if program.regime == "large"):
            runs = (self.result(program, solver) for solver in ("stablemate", "best"))
            ours, best = (run.preparing_seconds if run else 0.0 for run in runs)
            if ours and best:
                rows.append([program.name, f"{ours:.3f}", f"{best:.3f}", f"{best / ours:.2f}"])
        return table("Reading and preparing", ["program", "stablemate s", "best preset s", "vs best"], rows)


def cell(ratio: Ratio | None) -> str:
    return str(ratio) if ratio else ""


def seconds(result: Result | None) -> str:
    if result is None:
        return ""
    return f">{result.seconds:.0f}" if result.timed_out else f"{result.seconds:.3f}"


def megabytes(result: Result | None) -> str:
    return f"{result.peak_kib * 1024 / 1e6:,.0f}" if result and not result.timed_out else ""


def table(title: str, header: list[str], rows: list[list[str]]) -> str:
    """A Markdown table. Columns are padded to read well in a terminal, and empty columns are omitted."""
    columns = [list(column) for column in zip(header, *rows, strict=True) if any(column[1:])]
    for column in columns:
        width = max(3, *map(len, column))
        is_text = column[0] in ("program", "regime")
        column[:] = [text.ljust(width) if is_text else text.rjust(width) for text in column]
        column.insert(1, "-" * (width - 1) + ("-" if is_text else ":"))
    lines = "".join(f"| {' | '.join(line)} |\n" for line in zip(*columns, strict=True))
    return f"### {title}\n\n{lines}" if rows else ""
