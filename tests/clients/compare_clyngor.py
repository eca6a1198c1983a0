"""Checks that clyngor, a client of clingo, gets the same answers and errors from the binary that is named."""

import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import clyngor

# Each program with what clyngor makes of it: the name of an exception, or the number of models.
FAULTY: list[tuple[str, str | int]] = [
    ("a :- b c.", "ASPSyntaxError"),
    ("a.\nb :- a\nc.", "ASPSyntaxError"),
    ("a :- b", "ASPSyntaxError"),
    ("p(1..3). q(X) :- p(X) r.", "ASPSyntaxError"),
    ("p(1..3", "ASPSyntaxError"),
    ("a :- $.", "SystemError"),
    ('p("x).\n', "SystemError"),
    ("a. %* b.", "SystemError"),
    ("#nonsense.", "SystemError"),
    ("p(X) :- not q(X).", "SystemError"),
    ('#include "missing.lp".', "SystemError"),
    ("p(X) :- q(X).", "ASPWarning"),
    ("p(1..2).", 1),
]


def solve(binary: str, **arguments: Any) -> Any:
    return clyngor.solve(clingo_bin_path=binary, use_clingo_module=False, **arguments)


def outcome(binary: str, **arguments: Any) -> str | int:
    try:
        return len(list(solve(binary, error_on_warning=True, **arguments)))
    except (clyngor.ASPSyntaxError, clyngor.ASPWarning, SystemError) as error:
        return type(error).__name__


def compare_errors(ours: str, folder: Path) -> None:
    file = folder / "faulty.lp"
    for text, expected in FAULTY:
        file.write_text(text)
        jobs: list[dict[str, Any]] = [{"inline": text}, {"files": [str(file)]}]
        for job in jobs:
            found = outcome(ours, **job)
            assert found == outcome("clingo", **job) == expected, (ours, text, job, found)


def compare_answers(ours: str) -> None:
    jobs: list[tuple[dict[str, Any], int]] = [
        ({"files": ["benches/encodings/queens.lp"], "constants": {"n": 6}}, 4),
        ({"files": ["tests/cases/hidden-atoms-print-alike.lp"]}, 8),
        ({"inline": '{ p("a b", -1); q(f(2), (x, y)) }.', "time_limit": 60}, 4),
        ({"inline": "a :- not a."}, 0),
    ]
    for job, models in jobs:
        answers = Counter(solve(ours, **job))
        assert answers == Counter(solve("clingo", **job)) and answers.total() == models, job

    limited = solve(ours, files=["tests/cases/model-limit.lp"], nb_model=25)
    assert len(set(limited)) == 25
    assert limited.statistics["Models"] == "25+"

    optimal = {"files": ["tests/cases/optimal-only.lp"], "options": "--opt-mode=optN"}
    found, expected = (
        set(clyngor.opt_models_from_clyngor_answers(solve(one, **optimal))) for one in (ours, "clingo")
    )
    assert found == expected and len(found) == 4


def main(binary: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        links = [folder / "clasp", folder / "clingo"]
        for link in links:
            link.symlink_to(Path(binary).resolve())
        for ours in [binary, *map(str, links)]:
            compare_answers(ours)
            compare_errors(ours, folder)
        found, expected = (
            clyngor.Solver(binary_path=one, backend="binary").version() for one in (str(links[1]), "clingo")
        )
        assert found["clingo version"] == expected["clingo version"], found


if __name__ == "__main__":
    main(sys.argv[1])
