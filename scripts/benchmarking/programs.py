"""The programs to measure, as plain aspif files."""

from __future__ import annotations

import csv
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
ENCODINGS = ROOT / "benches" / "encodings"
REGIMES = ("dense", "search", "weight", "non-tight", "structured", "large", "disjunctive")


@dataclass(frozen=True)
class Program:
    name: str
    regime: str
    models: int
    preset: str | None
    """clasp's fastest configuration, where the index gives it. `auto` is its default."""
    command: tuple[str, ...]
    """Writes the aspif to standard output."""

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


def find_programs(corpus: Path) -> list[Program]:
    programs = []
    for row in read_table(corpus / "index.tsv"):
        preset = "auto" if row["best"] == "-" else row["best"].removeprefix("--configuration=")
        unpack = ("zstd", "-dc", str(corpus / f"{row['name']}.aspif.zst"))
        programs.append(Program(row["name"], row["regime"], int(row["models"]), preset, unpack))
    for row in read_table(ENCODINGS / "index.tsv"):
        if row["use"] == "list":
            constants = row["constants"].split()
            name = "-".join([row["name"], *(constant.replace("=", "") for constant in constants)])
            flags = [f"--const={constant}" for constant in constants]
            ground = ("gringo", "--warn=none", *flags, str(ENCODINGS / f"{row['name']}.lp"))
            programs.append(Program(name, row["regime"], int(row["models"]), None, ground))
    return sorted(programs, key=lambda program: (REGIMES.index(program.regime), program.name))
