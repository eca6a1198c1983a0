#!/usr/bin/env python3
"""Compares counting, circuits and a probability with Ganak, d4, ddnnife and aspmc, in Markdown tables.

Every tool gets one thread and the same limit, and the answers are compared. Ganak and d4 read CNF: the
completion of a tight program, and otherwise aspmc's translation. The translation is not timed.
Needs gringo and zstd on PATH, and `pip install aspmc d4solver ddnnife pyganak`.
"""

import argparse
import csv
import json
import math
import random
import re
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from benchmarking import counting_peers as peers
from benchmarking.counting_peers import Timed
from benchmarking.normal import NormalProgram, normalise

SAMPLES = 1000
QUERIES = 200
QUERY_ROUNDS = 10
"""How often stablemate answers each query, so that its loading time can be subtracted accurately."""


def instances(shared: Path) -> Iterator[tuple[str, list[str], int]]:
    """The name of each program, a command that prints it as aspif or DIMACS, and its number of models."""

    def rows(folder: str) -> list[dict[str, str]]:
        return list(csv.DictReader((shared / folder / "index.tsv").read_text().splitlines(), delimiter="\t"))

    for row in rows("encodings"):
        if row["use"] == "count":
            constants = [f"-c{constant}" for constant in row["constants"].split()]
            command = ["gringo", *constants, str(shared / "encodings" / f"{row['name']}.lp")]
            yield row["name"], command, int(row["models"])
    for folder, suffix in (("corpus/count", "aspif"), ("corpus/features", "cnf")):
        for row in rows(folder):
            if not row["counted_by"].startswith("published"):
                command = ["zstd", "-dc", str(shared / folder / f"{row['name']}.{suffix}.zst")]
                yield row["name"], command, int(row["models"])


@dataclass
class Bench:
    binary: Path
    limit: float
    folder: Path
    ratios: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))

    def ours(self, *arguments: object, threads: int = 1) -> Timed:
        """Times a whole stablemate process: the median of three runs, or one run if it takes a second."""
        command, output = [str(self.binary), *map(str, arguments), f"-t{threads}"], self.folder / "output"

        def run() -> None:
            with output.open("w") as stdout:
                subprocess.run(command, check=True, stdout=stdout, stderr=subprocess.DEVNULL)

        seconds = [peers.timed(run)[0]]
        seconds += [peers.timed(run)[0] for _ in range(2 if seconds[0] < 1 else 0)]
        return statistics.median(seconds), output.read_text()

    def versus(self, title: str, ours: float, *theirs: Timed | None, rounds: int = 1) -> list[str]:
        """Records the speed ratio, and returns cells in milliseconds. A failed peer counts as the limit."""
        best = min(result[0] if result else self.limit for result in theirs) / rounds
        self.ratios[title].append(best / ours)
        return [
            milliseconds(ours),
            *(milliseconds(result[0] / rounds) if result else "-" for result in theirs),
        ]

    def cnf(self, text: str) -> Path:
        cnf = self.folder / "program.cnf"
        if not text.startswith("asp "):
            cnf.write_text(text)
        elif (normal := normalise(text)).is_tight():
            cnf.write_text(normal.completion())
        elif not peers.apart(3 * self.limit, peers.aspmc_translate, normal.text(), cnf):
            sys.exit("aspmc cannot translate the program; raise --limit")
        return cnf

    def row(self, text: str, models: int) -> list[str]:
        program, circuit, nnf = (self.folder / name for name in ("program", "circuit", "d4.nnf"))
        program.write_text(text)
        cnf = self.cnf(text)
        counted, answer = self.ours("count", program)
        counts = [peers.apart(self.limit, task, cnf) for task in (peers.ganak_count, peers.d4_count)]
        agree("the counts", [models, int(answer), *(result[1] for result in counts if result)])
        if counted >= 3:
            self.ratios["count, one thread / two"].append(counted / self.ours("count", program, threads=2)[0])
        compiled, _ = self.ours("compile", program, "-o", circuit)
        d4 = peers.apart(self.limit, peers.d4_compile, cnf, nnf)
        self.ratios["our compile / our count"].append(compiled / counted)
        # d4's variables match the shown names only for a formula. Otherwise ddnnife gets stablemate's own
        # circuit.
        if not d4 or text.startswith("asp "):
            self.ours("compile", circuit, "--as=nnf", "-o", nnf)
        return [
            *self.versus("count, the faster peer / ours", counted, *counts),
            *self.versus("compile, d4 / ours", compiled, d4),
            *self.questions(circuit, nnf),
        ]

    def questions(self, circuit: Path, nnf: Path) -> list[str]:
        loaded, _ = self.ours("count", circuit)
        sampled, _ = self.ours("sample", circuit, f"-n{SAMPLES}", "--seed=1", "--format=lines", "-o/dev/null")
        summed, table = self.ours("marginals", circuit, "--raw-names")
        marginals = list(csv.DictReader(table.splitlines()))
        self.ratios["our marginals / our count, from the file"].append(summed / loaded)

        rng, names = random.Random(1), [row["atom"] for row in marginals]
        queries = [
            [rng.choice([1, -1]) * v for v in rng.sample(range(1, len(names) + 1), 3)] for _ in range(QUERIES)
        ]
        lines = (
            json.dumps([("not " if v < 0 else "") + names[abs(v) - 1] for v in query]) for query in queries
        )
        (asked := self.folder / "queries").write_text("".join(f"{line}\n" for line in lines) * QUERY_ROUNDS)
        answered, answers = self.ours("count", circuit, "--queries", asked)

        edges = (line.split()[2:] for line in nnf.open() if line[0].isdigit())
        variables = max(len(names), max((abs(int(word)) for edge in edges for word in edge), default=0))
        their_samples = peers.apart(self.limit, peers.ddnnife_samples, nnf, variables, SAMPLES)
        their_marginals = peers.apart(self.limit, peers.ddnnife_marginals, nnf, variables, len(names))
        their_answers = peers.apart(self.limit, peers.ddnnife_queries, nnf, variables, queries)
        if their_marginals:
            agree("the marginals", [their_marginals[1], [int(row["models"]) for row in marginals]])
        if their_answers:
            agree("the answers", [their_answers[1], [int(line) for line in answers.split()[:QUERIES]]])
        each = (answered - loaded) / (QUERIES * QUERY_ROUNDS)
        return [
            *self.versus("samples, ddnnife / ours", sampled, their_samples),
            *self.versus("marginals, ddnnife / ours", summed, their_marginals),
            *self.versus("a query, ddnnife / ours", each, their_answers, rounds=QUERIES),
        ]

    def probability(self, aspif: str) -> str:
        """Times computing the probability that the constraints hold if each choice has probability 0.3."""
        lines = [line.split() for line in aspif.splitlines()]
        names = {int(line[4]): line[2] for line in lines if line[0] == "4" and line[3] == "1"}
        choices = [int(line[3]) for line in lines if line[:3] == ["1", "1", "1"]]
        program, table = self.folder / "program", self.folder / "weights"
        program.write_text(aspif)
        table.write_text("atom;probability\n" + "".join(f"{names[atom]};0.3\n" for atom in choices))
        seconds, answer = self.ours("count", program, "--weights", table)

        normal = normalise("\n".join(line for line in aspif.splitlines() if not line.startswith("1 1 ")))
        fails, holds = normal.fresh() + max(choices), normal.fresh() + max(choices)
        rules = [(head or fails, body) for head, body in normal.rules] + [(holds, [-fails])]
        facts = "".join(f"0.3::a{atom}.\n" for atom in choices)
        problog = facts + NormalProgram(holds, rules).text().replace("not ", "\\+") + f"query(a{holds}).\n"
        theirs = peers.apart(self.limit, peers.aspmc_probability, problog)
        if theirs and not math.isclose(theirs[1], float(answer), rel_tol=1e-9):
            sys.exit(f"the probabilities differ: {answer.strip()} and {theirs[1]}")
        ours, aspmc = self.versus("a probability, aspmc / ours", seconds, theirs)
        return f"The probability {answer.strip()} takes {ours} ms, and in aspmc {aspmc} ms."


def agree(what: str, answers: list[object]) -> None:
    if any(answer != answers[0] for answer in answers):
        sys.exit(f"{what} differ: {str(answers)[:2000]}")


def milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:,.0f}" if seconds >= 0.01 else f"{1000 * seconds:.2g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=Path("../shared"), help="holds encodings/ and corpus/")
    parser.add_argument("--binary", type=Path, default=Path("target/release/stablemate"))
    parser.add_argument("--limit", type=float, default=20, help="seconds for each run of a peer")
    parser.add_argument("--only", default="", help="a regular expression for the names of the programs")
    options = parser.parse_args()

    print("| program | count | Ganak | d4 | compile | d4", end=" | ")
    print("samples | ddnnife | marginals | ddnnife | query | ddnnife |\n|---|" + "--:|" * 11)
    with tempfile.TemporaryDirectory() as folder:
        bench, probabilities = Bench(options.binary.resolve(), options.limit, Path(folder)), []
        for name, command, models in instances(options.shared):
            if re.search(options.only, name):
                text = subprocess.run(command, check=True, capture_output=True, text=True).stdout
                print(f"| {name} | {' | '.join(bench.row(text, models))} |", flush=True)
                probabilities += [bench.probability(text)] if name.startswith("smokers") else []
    print("", *probabilities, "\n| ratio of times | geometric mean | median | least | most |", sep="\n")
    print("|---|--:|--:|--:|--:|")
    for title, ratios in bench.ratios.items():
        figures = statistics.geometric_mean(ratios), statistics.median(ratios), min(ratios), max(ratios)
        print(f"| {title} | {' | '.join(f'{figure:,.1f}' for figure in figures)} |")


if __name__ == "__main__":
    main()
