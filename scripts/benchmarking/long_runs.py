"""The runs of 20 seconds or more that estimates and splits are measured on."""

from __future__ import annotations

import argparse
import os
import re
import shlex
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from .programs import ENCODINGS, ROOT, Program, read_table


@dataclass(frozen=True)
class LongRun:
    name: str
    kind: str
    models: int
    arguments: tuple[str, ...]
    """The input file and the options of the run."""


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", help="beginnings of names in benches/long.tsv [default: all]")
    parser.add_argument("--corpus", type=Path, default=ROOT.parent / "shared" / "corpus")
    parser.add_argument(
        "--inputs", type=Path, default=ROOT / "target" / "long", help="for the ground programs"
    )
    parser.add_argument("--jobs", type=int, default=1, help="how many programs to measure at once")
    parser.add_argument("--stablemate", default="target/release/stablemate", help="the binary")


def long_runs(options: argparse.Namespace) -> list[LongRun]:
    runs = []
    for row in read_table(ROOT / "benches" / "long.tsv"):
        if options.names and not row["name"].startswith(tuple(options.names)):
            continue
        constants, flags = (
            shlex.split(row[key]) if row[key] != "-" else [] for key in ("constants", "flags")
        )
        command: tuple[str, ...] = ("zstd", "-dc", str(options.corpus / row["source"]))
        if row["source"].endswith(".lp"):
            command = (
                "gringo",
                "--warn=none",
                *(f"--const={c}" for c in constants),
                str(ENCODINGS / row["source"]),
            )
        path = Program(row["name"], row["kind"], int(row["models"]), (), None, command).aspif(options.inputs)
        runs.append(LongRun(row["name"], row["kind"], int(row["models"]), (str(path), *flags)))
    return runs


def timed(command: list[str], stderr: int | None = None) -> tuple[str, float]:
    """Returns what the command printed, and its processor time."""
    with tempfile.TemporaryFile("w+") as output:
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=output, stderr=stderr).pid, 0)
        if os.waitstatus_to_exitcode(status) not in (0, 75):
            raise SystemExit(f"this has failed: {shlex.join(command)}")
        output.seek(0)
        return output.read(), usage.ru_utime + usage.ru_stime


def field(summary: str, key: str) -> str:
    match = re.search(rf"^{key} *: (\S+)", summary, re.MULTILINE)
    if not match:
        raise SystemExit(f"the summary has no {key}:\n{summary}")
    return match[1]
