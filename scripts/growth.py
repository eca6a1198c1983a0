#!/usr/bin/env python3
"""Shows how the time grows with the input: runs each shape of benches/shapes.tsv at n and at 10n.

A ratio near 10 is linear, and one near 100 quadratic. All models are listed only where there are at most
about n. Optimisation minimises the number of atoms e/1. Needs GNU time and scripts/install-peers.sh.
"""

from __future__ import annotations

import argparse
import re
import shlex
import subprocess
import tempfile
from pathlib import Path

from benchmarking.measure import Run, measure
from benchmarking.programs import ROOT, read_table

MODES = {
    "first": "-q -n1",
    "all": "-q",
    "count": "count",
    "brave": "-q -e brave",
    "optimal": "-q --opt-mode=opt",
}
COSTS = "#minimize {1,X : e(X)}."


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("-n", type=int, default=5000, help="the smaller size (default: 5000)")
    add("--only", default="", metavar="REGEX", help="the shapes whose name matches")
    add("--modes", nargs="+", choices=MODES, default=list(MODES))
    add("--timeout", type=float, default=10, metavar="SECONDS", help="for any run (default: 10)")
    add("--stablemate", default=str(ROOT / "target/release/stablemate"), metavar="COMMAND")
    return parser.parse_args()


def run(program: str, size: int, mode: str, options: argparse.Namespace) -> Run:
    with tempfile.NamedTemporaryFile() as aspif:
        text = program + (COSTS if mode == "optimal" else "")
        grounder = ["gringo", "-Wnone", "-c", f"n={size}"]
        Path(aspif.name).write_bytes(subprocess.check_output(grounder, input=text.encode()))
        command = [*shlex.split(options.stablemate), *MODES[mode].split(), "-t1", aspif.name]
        return measure(command, options.timeout)


def cell(shape: dict[str, str], mode: str, options: argparse.Namespace) -> str:
    """The time in seconds at size 10n, and its ratio to the time at size n."""
    if mode == "all" and shape["models"] == "many":
        return ""
    small = run(shape["program"], options.n, mode, options)
    large = small if small.timed_out else run(shape["program"], 10 * options.n, mode, options)
    if large.timed_out:
        return f"over {options.timeout:g}"
    return f"{large.seconds:.2f} ({large.seconds / small.seconds:.0f}x)"


def main() -> None:
    options = parse_options()
    print("| shape |", " | ".join(options.modes), "|")
    print("|---|" + "--:|" * len(options.modes))
    for shape in read_table(ROOT / "benches" / "shapes.tsv"):
        if re.search(options.only, shape["shape"]):
            cells = [cell(shape, mode, options) for mode in options.modes]
            print(f"| {shape['shape']} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
