#!/usr/bin/env python3
"""Times `stablemate count` beside aspmc and Ganak, and prints a Markdown table.

Every tool gets one thread and the same limit. The peers read only normal programs or CNF, so this script
translates for them, keeping the number of models, and does not charge them for it. Ganak gets the completion,
and so only the tight programs. Needs gringo and zstd on PATH, and `pip install aspmc pyganak`.
"""

import argparse
import csv
import graphlib
import math
import os
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

GANAK = """
import sys, pyganak
counter = pyganak.Counter()
counter.new_vars(int(sys.stdin.readline()))
counter.add_clauses([[int(word) for word in line.split()] for line in sys.stdin])
print(counter.count())
"""
ASPMC = "import sys, aspmc.main; sys.argv[1:] = ['-m', 'asp', '-c', 'program.lp']; aspmc.main.main()"


@dataclass
class NormalProgram:
    """Rules as a head, which is 0 in a constraint, and a body of signed atoms."""

    atoms: int
    rules: list[tuple[int, list[int]]] = field(default_factory=list)

    def fresh(self) -> int:
        self.atoms += 1
        return self.atoms

    def at_least(self, bound: int, terms: list[tuple[int, int]]) -> list[int]:
        """A body that holds when the terms weigh at least `bound`, through a decision diagram."""
        if bound <= 0:
            return []
        root = self.fresh()
        layer, left = {bound: root}, sum(weight for _, weight in terms)
        for literal, weight in terms:
            left -= weight
            below: dict[int, int] = defaultdict(self.fresh)
            for need, atom in layer.items():
                for rest, body in ((need, []), (need - weight, [literal])):
                    if rest <= left:
                        self.rules.append((atom, body + ([below[rest]] if rest > 0 else [])))
            layer = below
        return [root]

    def is_tight(self) -> bool:
        sorter: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
        for head, body in self.rules:
            sorter.add(head, *(literal for literal in body if literal > 0))
        try:
            sorter.prepare()
        except graphlib.CycleError:
            return False
        return True

    def text(self) -> str:
        def line(head: int, body: list[int]) -> str:
            literals = ", ".join(f"a{lit}" if lit > 0 else f"not a{-lit}" for lit in body)
            return (f"a{head}" if head else "") + (f" :- {literals}" if body or not head else "") + ".\n"

        return "".join(line(head, body) for head, body in self.rules)

    def completion(self) -> str:
        """The number of variables, and then one clause on each line."""
        variables = self.atoms
        clauses: list[list[int]] = []
        supports: dict[int, list[int]] = {atom: [] for atom in range(1, self.atoms + 1)}
        for head, body in self.rules:
            negated = [-literal for literal in body]
            clauses.append(negated + ([head] if head else []))
            if head and len(body) == 1:
                supports[head].append(body[0])
            elif head:
                variables += 1
                clauses += [[*negated, variables], *([-variables, literal] for literal in body)]
                supports[head].append(variables)
        clauses += [[-atom, *bodies] for atom, bodies in supports.items()]
        return "\n".join([str(variables), *(" ".join(map(str, clause)) for clause in clauses)])


def normalise(aspif: str) -> NormalProgram:
    """Translates the rules of a program without disjunction. The new atoms follow from the old."""
    rules = [[int(word) for word in line.split()[1:]] for line in aspif.splitlines() if line.startswith("1 ")]
    # Weights and bounds are among these numbers, which only leaves some atoms unused and false.
    program = NormalProgram(max(abs(number) for rule in rules for number in rule))
    complements: dict[int, int] = defaultdict(program.fresh)
    for is_choice, size, *rest in rules:
        heads, (is_sum, *numbers) = rest[:size], rest[size:]
        body = numbers[1:]
        if is_sum:
            body = program.at_least(numbers[0], list(zip(numbers[2::2], numbers[3::2], strict=True)))
        if is_choice:
            program.rules += [(head, [*body, -complements[head]]) for head in heads]
        elif size > 1:
            sys.exit("the peers cannot count a program with disjunction")
        else:
            program.rules.append((heads[0] if heads else 0, body))
    program.rules += [(complement, [-atom]) for atom, complement in complements.items()]
    return program


def instances(shared: Path) -> Iterator[tuple[str, list[str], int]]:
    """The name of each program, a command that prints it as aspif, and its number of models."""

    def rows(folder: Path) -> list[dict[str, str]]:
        return list(csv.DictReader((folder / "index.tsv").read_text().splitlines(), delimiter="\t"))

    for row in rows(shared / "encodings"):
        if row["use"] == "count":
            constants = [f"-c{constant}" for constant in row["constants"].split()]
            command = ["gringo", *constants, str(shared / "encodings" / f"{row['name']}.lp")]
            yield f"{row['name']} {row['constants']}", command, int(row["models"])
    for row in rows(shared / "corpus/count"):
        if not row["counted_by"].startswith("published"):
            command = ["zstd", "-dc", str(shared / "corpus/count" / f"{row['name']}.aspif.zst")]
            yield row["name"], command, int(row["models"])


def measure(command: list[str], given: str, models: int, limit: float) -> float | str:
    """The seconds that `command` takes to print `models`, or else what went wrong."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "program.lp"
        path.write_text(given)
        start = time.perf_counter()
        with (
            path.open() as stdin,
            subprocess.Popen(
                command,
                cwd=folder,
                env={**os.environ, "TMPDIR": folder},
                stdin=stdin,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                start_new_session=True,
            ) as process,
        ):
            try:
                output, _ = process.communicate(timeout=limit)
            except subprocess.TimeoutExpired:
                return f"over {limit:g}"
            finally:
                # aspmc runs its compilers as children, so the whole group has to go.
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)
        seconds = time.perf_counter() - start
    if process.returncode != 0:
        return "failed"
    return seconds if str(models) in re.findall(r"\d+", output) else "wrong"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=Path("../shared"), help="holds encodings/ and corpus/")
    parser.add_argument("--binary", type=Path, default=Path("target/release/stablemate"))
    parser.add_argument("--limit", type=float, default=120, help="seconds for each run")
    parser.add_argument("--only", default="", help="a regular expression for the names of the programs")
    options = parser.parse_args()

    print("| program | models | stablemate | aspmc | Ganak |\n|---|--:|--:|--:|--:|")
    ratios: dict[str, list[float]] = {"aspmc": [], "Ganak": []}
    for name, command, models in instances(options.shared):
        if not re.search(options.only, name):
            continue
        aspif = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        normal = normalise(aspif)
        ours = measure([str(options.binary.resolve()), "count", "-t1"], aspif, models, options.limit)
        if isinstance(ours, str):
            sys.exit(f"stablemate on {name}: {ours}")
        peers = {"aspmc": measure([sys.executable, "-c", ASPMC], normal.text(), models, options.limit)}
        peers["Ganak"] = "not tight"
        if normal.is_tight():
            peers["Ganak"] = measure(
                [sys.executable, "-c", GANAK], normal.completion(), models, options.limit
            )
        for peer, result in peers.items():
            ratios[peer] += [result / ours] if isinstance(result, float) else []
        cells = [cell if isinstance(cell, str) else f"{cell:.2f}" for cell in (ours, *peers.values())]
        print(f"| {name} | 10^{math.log10(models):.1f} | {' | '.join(cells)} |", flush=True)
    print()
    for peer, solved in ratios.items():
        if solved:
            mean = statistics.geometric_mean(solved)
            print(f"{peer} solves {len(solved)}, and takes {mean:.1f} times as long by geometric mean.")


if __name__ == "__main__":
    main()
