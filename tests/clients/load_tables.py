"""Checks that pandas, polars and DuckDB get every name, model and cost from the binary that is named."""

import itertools
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import duckdb
import pandas
import polars

NAMES = ["-p", "q(1,2)", 'r("é; \\"x\\"")', "s"]
# The sum passes 32 bits, and a priority is negative.
PROGRAM = f"""{{ {"; ".join(NAMES)} }}.
:~ -p. [2000000000@2,a] :~ s. [2000000000@2,b] :~ q(1,2). [-7@-1]"""
COST_COLUMNS = ["cost@2", "cost@-1"]

Model = tuple[list[str], list[int]]


def expected_models() -> Iterable[Model]:
    for size in range(len(NAMES) + 1):
        for atoms in itertools.combinations(NAMES, size):
            yield sorted(atoms), [2 * 10**9 * len({"-p", "s"} & set(atoms)), -7 * ("q(1,2)" in atoms)]


def from_row(row: dict[str, Any]) -> Model:
    assert sorted(row) == sorted(NAMES + COST_COLUMNS), row
    return sorted(name for name in NAMES if row[name] == 1), [row[name] for name in COST_COLUMNS]


def from_object(row: dict[str, Any]) -> Model:
    return sorted(row["atoms"]), row["costs"]


def query(path: Path) -> list[dict[str, Any]]:
    table = duckdb.sql(f"select * from '{path}'")
    return [dict(zip(table.columns, row, strict=True)) for row in table.fetchall()]


def main(binary: str, folder: Path) -> None:
    def write(name: str, *options: str) -> Path:
        command = [binary, "--opt-mode=enum", "-o", str(folder / name), *options]
        subprocess.run(command, input=PROGRAM.encode(), check=True)
        return folder / name

    def check(reader: str, models: Iterable[Model]) -> None:
        found = sorted(models)
        assert found == sorted(expected_models()), (reader, found)

    for ending in ["", ".gz", ".xz", ".bz2"]:
        table = write(f"models.csv{ending}", "--format=csv", "--cost-columns", "--raw-names")
        objects = write(f"models.jsonl{ending}", "--format=objects")
        check("pandas", map(from_row, pandas.read_csv(table).to_dict("records")))
        check("pandas", map(from_object, pandas.read_json(objects, lines=True).to_dict("records")))
        if ending in ["", ".gz"]:
            # In the header, polars leaves a quotation mark doubled.
            frame = polars.read_csv(table).rename(lambda name: name.replace('""', '"'))
            check("polars", map(from_row, frame.to_dicts()))
            check("polars", map(from_object, polars.read_ndjson(objects).to_dicts()))
            check("DuckDB", map(from_row, query(table)))
            check("DuckDB", map(from_object, query(objects)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
