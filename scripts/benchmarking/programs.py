"""The programs to measure, as plain aspif files."""

from __future__ import annotations

import csv
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
ENCODINGS = ROOT / "benches" / "encodings"
PUZZLES = ("dense", "search", "weight", "non-tight", "structured", "large", "disjunctive")
# A regime is a group of benchmarks. An application's regime is the mode that its users run it in.
APPLICATIONS = ("applications", "optimal", "project", "consequences", "minimal")
REGIMES = APPLICATIONS + PUZZLES


@dataclass(frozen=True)
class Program:
    name: str
    regime: str
    models: int
    """The expected count: of optimal models with `--opt-mode=optN`, and of consequences with `-e`."""
    flags: tuple[str, ...]
    """The options that define the task, in clasp's syntax."""
    preset: tuple[str, ...] | None
    """clasp's fastest options, where the index gives them."""
    command: tuple[str, ...]
    """The command that writes the program's aspif to standard output."""

    def aspif(self, folder: Path) -> Path:
        path = folder / f"{self.name}.aspif"
        if not path.exists():
            folder.mkdir(parents=True, exist_ok=True)
            unfinished = path.with_suffix(".part")
            with unfinished.open("wb") as output:
                subprocess.run(self.command, stdout=output, check=True)
            unfinished.rename(path)
        return path


def read_table(path: Path) -> list[dict[str, str]]:
    """The rows of a TSV file with a header, or none if there is no such file."""
    if not path.exists():
        return []
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def write_table(path: Path, rows: list[dict[str, str]]) -> None:
    lines = ["\t".join(rows[0]), *("\t".join(row.values()) for row in rows)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def corpus_programs(folder: Path) -> list[Program]:
    """The programs that the folder's `index.tsv` lists, except those in unsupported modes."""
    programs = []
    for row in read_table(folder / "index.tsv"):
        regime = row.get("regime") or {"all": "applications"}.get(row["mode"], row["mode"])
        flags = tuple(row.get("flags", "-n0").split())
        preset = () if row["best"] == "-" else tuple(row["best"].split())
        unpack = ("zstd", "-dc", str(folder / f"{row['name']}.aspif.zst"))
        if regime in REGIMES:
            programs.append(Program(row["name"], regime, int(row["models"]), flags, preset, unpack))
    return programs


def find_programs(corpora: list[Path]) -> list[Program]:
    programs = [program for folder in corpora for program in corpus_programs(folder)]
    for row in read_table(ENCODINGS / "index.tsv"):
        if row["use"] == "list":
            constants = row["constants"].split()
            name = "-".join([row["name"], *(constant.replace("=", "") for constant in constants)])
            flags = [f"--const={constant}" for constant in constants]
            ground = ("gringo", "--warn=none", *flags, str(ENCODINGS / f"{row['name']}.lp"))
            programs.append(Program(name, row["regime"], int(row["models"]), ("-n0",), None, ground))
    return sorted(programs, key=lambda program: (REGIMES.index(program.regime), program.name))
