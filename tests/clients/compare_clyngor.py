"""Checks that clyngor, a client written for clingo, gets the same answers from the binary that is named."""

import sys
from collections import Counter
from typing import Any

import clyngor


def solve(binary: str, **arguments: Any) -> Any:
    return clyngor.solve(clingo_bin_path=binary, use_clingo_module=False, **arguments)


def main(ours: str) -> None:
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


if __name__ == "__main__":
    main(sys.argv[1])
