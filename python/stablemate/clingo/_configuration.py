"""Translates clingo's configuration into a search. clingo has already normalised each value's spelling."""

from __future__ import annotations

from typing import Any, NamedTuple

from clingo import ModelType

from .._errors import Unsupported

# Unsupported settings, as their group, their key and the only accepted value. Any other value would change
# the answers.
PLAIN = (
    ("asp", "supp_models", "0"),
    ("asp", "no_ufs_check", "0"),
    ("solve", "solve_limit", "umax,umax"),
    ("solve", "opt_stop", "no"),
)
CONSEQUENCES = {"brave": ModelType.BraveConsequences, "cautious": ModelType.CautiousConsequences}
MODIFIER_BITS = {"no": 0, "level": 1, "pos": 2, "true": 3, "neg": 4, "false": 5, "init": 6, "factor": 7}


class Settings(NamedTuple):
    limit: int
    # The keywords of `Solver.configure`.
    keywords: dict[str, Any]
    signs: tuple[str, int] | None


class Question(NamedTuple):
    type: ModelType
    limit: int
    optimizes: bool
    # Whether the improving models that lead to the optimum are reported before the optimal ones.
    has_approaches: bool


def _modifier(dom_mod: str) -> str:
    """Converts clingo's `dom_mod` to numeric form, since clingo prints `false` as `level,neg`."""
    words = dom_mod.split(",")
    picks = [word for word in words if word not in MODIFIER_BITS]
    return ",".join([str(sum(MODIFIER_BITS.get(word, 0) for word in words)), *picks])


def read_settings(configuration: Any) -> Settings:
    groups = {"asp": configuration.asp, "solve": configuration.solve}
    for group, key, plain in PLAIN:
        if getattr(groups[group], key, plain) != plain:
            raise Unsupported(f"stablemate has no {key}, and ignoring it would change the result")
    solve, solver = groups["solve"], configuration.solver
    mode, (opt_mode, *bound) = solve.enum_mode, solve.opt_mode.split(",")
    if mode not in ("auto", "bt", "record", "domRec", *CONSEQUENCES):
        raise Unsupported(f"stablemate has no enum_mode {mode}")
    project = solve.project.partition(",")[0]
    # Users enable random decisions to make the first models depend on the seed, which random signs achieve.
    is_random = float(solver.rand_freq) > 0 or solver.rand_prob != "no" or solver.sign_def_disj == "rnd"
    signs = "rnd" if is_random else solver.sign_def
    return Settings(
        limit=int(solve.models),
        keywords={
            "threads": int(solve.parallel_mode.partition(",")[0]),
            "project": project != "no" and project,
            "opt_mode": opt_mode,
            "cost_bound": [int(cost) for cost in bound],
            "enum_mode": mode,
            "domain": _modifier(solver.dom_mod) if solver.heuristic.startswith("domain") else None,
        },
        signs=None if signs == "asp" else (signs, int(solver.seed.replace("umax", "0"))),
    )


def question(settings: Settings, has_costs: bool) -> Question:
    """What one `solve` asks for."""
    mode, opt_mode = settings.keywords["enum_mode"], settings.keywords["opt_mode"]
    optimizes = opt_mode in ("opt", "optN") and has_costs
    limit = 0 if mode in CONSEQUENCES else settings.limit if settings.limit >= 0 else int(not optimizes)
    kind = CONSEQUENCES.get(mode, ModelType.StableModel)
    return Question(kind, limit, optimizes, optimizes and opt_mode == "optN")
