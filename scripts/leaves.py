#!/usr/bin/env python3
"""Counts leaves against atoms for each branching algorithm, and draws them between the bounds.

    scripts/leaves.py [--binary target/release/stablemate] [--output docs/leaves.svg]

Needs matplotlib. Fails if a count exceeds its upper bound. The counts do not depend on the machine.
"""

import argparse
import random
import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

SEEDS = range(10)


@dataclass(frozen=True)
class Panel:
    """One class of programs."""

    title: str
    width: int
    family: str
    """The arguments of `generate` for the extremal family, with `{k}` for copies and `{n}` for atoms."""
    block: int
    """The number of atoms in one copy."""
    copies: int
    lower: float
    algorithms: dict[str, float]
    """The algorithms to plot, each with the base of its upper bound."""
    oriented: bool = False


PANELS = [
    Panel("No dual clauses", 2, "s6 {k}", 6, 10, 1.20094, {"no-dual": 1.23651, "lookahead": 1.32472}, True),
    Panel(
        "2-programs",
        2,
        "two-worst {n}",
        3,
        11,
        1.44225,
        {"two-program": 1.44225, "lookahead": 1.46558, "t-program": 1.61803},
    ),
    Panel("3-programs", 3, "t-worst 3 {k}", 5, 6, 1.58489, {"three-program": 1.70711, "t-program": 1.83929}),
    Panel("4-programs", 4, "t-worst 4 {k}", 7, 4, 1.66181, {"t-program": 1.92756}),
    Panel("5-programs", 5, "t-worst 5 {k}", 9, 3, 1.71149, {"t-program": 1.96595}),
]
STYLES = {
    "no-dual": ("#0072b2", "o"),
    "two-program": ("#0072b2", "o"),
    "three-program": ("#0072b2", "o"),
    "lookahead": ("#009e73", "^"),
    "t-program": ("#d55e00", "s"),
}


def run(binary: Path, arguments: str, program: str = "") -> str:
    command = [str(binary), *arguments.split()]
    return subprocess.run(command, input=program, stdout=subprocess.PIPE, text=True, check=True).stdout


def leaves(binary: Path, algorithm: str, program: str) -> int:
    summary = run(binary, f"-q --stats -t 1 --algorithm {algorithm}", program)
    match = re.search(r"^Leaves\s*: (\d+)", summary, re.MULTILINE)
    if match is None:
        raise SystemExit(f"no count of leaves in:\n{summary}")
    return int(match[1])


def random_rules(panel: Panel, atoms: int, seed: int) -> Iterator[str]:
    """Purely negative rules of full width, four for each atom. `generate random` branches too little."""
    rng = random.Random(seed)
    taken: set[frozenset[int]] = set()
    for head in list(range(atoms)) * 4:
        body = rng.sample([atom for atom in range(atoms) if atom != head], panel.width - 1)
        if not panel.oriented or frozenset([head, *body]) not in taken:
            taken.add(frozenset([head, *body]))
            yield f"a{head} :- " + ", ".join(f"not a{atom}" for atom in body) + "."


def draw(axes: Axes, binary: Path, panel: Panel) -> None:
    sizes = [panel.block * copies for copies in range(1, panel.copies + 1)]
    extremal = [run(binary, "generate " + panel.family.format(k=n // panel.block, n=n)) for n in sizes]
    randoms = [["\n".join(random_rules(panel, n, seed)) for seed in SEEDS] for n in sizes]
    span = [0, sizes[-1]]
    lower = [panel.lower**n for n in span]
    axes.plot(span, lower, color="#bbbbbb", linewidth=4, label=f"lower bound, {panel.lower}ⁿ")
    for rank, (algorithm, base) in enumerate(panel.algorithms.items()):
        worst = [leaves(binary, algorithm, program) for program in extremal]
        typical = [max(leaves(binary, algorithm, program) for program in programs) for programs in randoms]
        for n, most in zip(sizes, map(max, worst, typical), strict=True):
            print(f"{panel.title}\t{algorithm}\t{n}\t{most}")
            if most > base**n:
                raise SystemExit(f"{algorithm} has {most} leaves for {n} atoms, which passes {base}^n")
        colour, marker = STYLES[algorithm]
        # Later markers are smaller, so that equal counts stay visible.
        size = 9 - 3 * rank
        axes.plot(span, [base**n for n in span], color=colour, linewidth=1, label=f"{algorithm}, {base}ⁿ")
        axes.plot(sizes, worst, marker, color=colour, markersize=size)
        axes.plot(sizes, typical, marker, color=colour, markersize=size, markerfacecolor="none")
    family = panel.family.format(k="K", n="N")
    axes.set(title=f"{panel.title} ({family})", xlabel="atoms, n", ylabel="leaves", yscale="log")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper left")


def draw_key(axes: Axes) -> None:
    axes.plot([], [], color="black", linewidth=1, label="an algorithm's upper bound")
    axes.plot([], [], color="#bbbbbb", linewidth=4, label="models of the extremal family")
    axes.plot([], [], "o", color="black", label="leaves on the extremal family")
    axes.plot(
        [],
        [],
        "o",
        color="black",
        markerfacecolor="none",
        label=f"most leaves on {len(SEEDS)} random programs",
    )
    axes.legend(frameon=False, loc="center", fontsize="large")
    axes.axis("off")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--binary", type=Path, default=Path("target/release/stablemate"))
    parser.add_argument("--output", type=Path, default=Path("docs/leaves.svg"))
    arguments = parser.parse_args()
    # Text stays text, and identifiers are fixed, so that the file is small and changes only with the counts.
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "leaves", "font.size": 10})
    figure = Figure(figsize=(10, 11), layout="constrained")
    *grid, spare = (figure.add_subplot(3, 2, place) for place in range(1, 7))
    for axes, panel in zip(grid, PANELS, strict=True):
        draw(axes, arguments.binary, panel)
    draw_key(spare)
    figure.savefig(arguments.output, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
