"""Seeded random scripts of calls give the same results under `clingo.Control` and under ours."""

import random

import clingo
import clingo.ast
import pytest
from clingo import TruthValue, parse_term

import stablemate
from stablemate.clingo import Control

# For about one seed in 1,000, clingo's answer depends on what its search has learned. None here does.
SEEDS = 1000
BATCH = 100
REDEFINITION = "redefinition"
RULES = [
    "{{ {a} }} :- {body}.",
    "{{ {a}; {b} }}.",
    "{a} :- {body}.",
    "{a} :- {body}.",
    "{a}; {b} :- {body}.",
    "1 {{ {a}; {b} }} 1 :- {body}.",
    "{a} :- 2 {{ {x}; not {y}; {b} }}.",
    ":- {x}, not {y}, {a}.",
    "#external {a}.",
    "#external {a}. [{truth}]",
    "#external {a} : {x}. [{truth}]",
    ":~ {x}. [{weight}@{priority}, {a}]",
    "#show t({weight}) : {x}, not {y}.",
    "#show {a} : {x}.",
]
SHOWS = [
    "#show.",
    "#show p/2.",
    "#show q/2.",
    "#show -p/2.",
    "#show _r/2.",
    "%* %* *% #show q/2. *%",
    "%* %* *% *% #show p/2.",
    '#show "#show q/2.".',
]


class Script:
    """Makes the same calls for the same seed, as long as the results are the same."""

    def __init__(self, kind, seed):
        self.rng = rng = random.Random(seed)
        # Without --eq=0, clasp passes an assignment to a defined atom on to an external that is equivalent.
        self.control = kind(["0", "--warn=none", "--eq=0"], lambda code, message: None)
        self.control.enable_cleanup = rng.random() < 0.8
        self.atoms, self.externals, self.parts, self.step = [], [], 0, 0
        self.terms, self.had_no_model = set(), False
        self.uses_backend = rng.random() < 0.3

    def new_atoms(self):
        atoms = [f"{name}({self.step},{self.rng.randrange(3)})" for name in ("p", "q", "-p", "_r")]
        self.atoms += atoms
        return atoms

    def add(self, text):
        if self.rng.random() < 0.15:
            with clingo.ast.ProgramBuilder(self.control) as builder:
                clingo.ast.parse_string(text, builder.add)
        else:
            self.control.add(text)

    def ground(self):
        rng, heads, rules = self.rng, self.new_atoms(), []
        heads += rng.sample(self.externals, min(len(self.externals), rng.random() < 0.3))
        for _ in range(rng.randint(1, 6)):
            (a, b), (x, y), shape = rng.sample(heads, 2), rng.sample(self.atoms, 2), rng.choice(RULES)
            body = ", ".join(rng.choice(["", "not "]) + x for x in rng.sample(self.atoms, rng.randint(0, 2)))
            truth, weight, priority = rng.choice(["true", "free"]), rng.randint(-1, 3), rng.randint(0, 1)
            rules.append(
                shape.format(a=a, b=b, x=x, y=y, body=body, truth=truth, weight=weight, priority=priority)
            )
            self.terms |= {a, f"t({weight})"} if shape.startswith("#show") else set()
            self.externals += [a] * shape.startswith("#external")
        self.parts += 1
        self.add(f"#program part{self.parts}. {' '.join(rules)}")
        self.control.ground([(f"part{self.parts}", [])])

    def show(self):
        self.add(self.rng.choice(SHOWS))

    def some_atom(self):
        return parse_term(self.rng.choice(self.externals * 4 + self.atoms))

    def assign(self):
        self.control.assign_external(self.some_atom(), self.rng.choice([True, True, False, None]))

    def release(self):
        self.control.release_external(self.some_atom())

    def backend(self):
        if not self.uses_backend:
            return
        self.parts += 1
        names = [f"p({self.step},b{self.parts})", f"q({self.step},b{self.parts})"]
        with self.control.backend() as backend:
            first, second = (backend.add_atom(parse_term(name)) for name in names)
            backend.add_rule([first], choice=self.rng.random() < 0.7)
            if self.rng.random() < 0.5:
                backend.add_external(second, self.rng.choice(list(TruthValue)))
            if self.rng.random() < 0.3:
                backend.add_assume([first])
        self.atoms += names
        self.externals.append(names[1])

    def truth(self, model, symbol):
        # Whether a false atom is still there depends on what clasp's search has learned.
        return model.contains(symbol) and not model.is_true(-self.control.symbolic_atoms[symbol].literal)

    def solve(self):
        rng, control = self.rng, self.control
        self.step += 1
        mode, opt_mode = (
            rng.choice(["auto"] * 5 + ["brave", "cautious"]),
            rng.choice(["optN", "enum", "ignore"]),
        )
        # Under a projection clasp may miss the optimum, and any model may stand for its class.
        projects = mode == "auto" and opt_mode == "ignore" and rng.random() < 0.4
        opt_mode = "opt" if mode == "auto" and not projects and rng.random() < 0.2 else opt_mode
        solve = control.configuration.solve
        solve.enum_mode, solve.opt_mode, solve.project = mode, opt_mode, "show" if projects else "no"
        assumed = [(self.some_atom(), rng.random() < 0.3) for _ in range(rng.choice([0, 0, 1, 2]))]
        kinds = [{"shown": True}] + [{"atoms": True}, {"terms": True}] * (mode == "auto")
        models = []

        def take(model):
            symbols = [sorted(map(str, model.symbols(**kind))) for kind in kinds]
            if mode == "auto":
                symbols.append([self.truth(model, parse_term(name)) for name in self.atoms[:2]])
            models.append((model.optimality_proven, model.cost, symbols, str(model.type)))

        if rng.random() < 0.5:
            result = control.solve(assumed, on_model=take)
        else:
            with control.solve(assumed, yield_=True) as handle:
                for model in handle:
                    take(model)
                result = handle.get()
        self.had_no_model |= not result.satisfiable
        summary = control.statistics["summary"]
        assert summary["models"]["enumerated"] == len(models)
        outcome = [result.satisfiable, result.exhausted]
        if mode != "auto":
            # clingo overlooks a term that several calls of `ground` have shown, so terms are not compared.
            return outcome, [(set(shown) - self.terms, kind) for *_, (shown,), kind in models[-1:]]
        outcome.append(summary["models"]["optimal"])
        if projects:
            return outcome, len(models)
        if opt_mode in ("opt", "optN") and models and models[0][1]:
            approaches = [cost for is_proven, cost, *_ in models if not is_proven]
            return outcome, approaches[-1], sorted(model for model in models if model[0])
        return outcome, sorted(models)

    def look(self):
        # Once its search has refuted the program, clingo grounds no more.
        if self.had_no_model:
            return None
        return sorted(str(atom.symbol) for atom in self.control.symbolic_atoms if atom.is_external)

    def run(self):
        """Yields each call and its result."""
        calls = [self.ground] * 3 + [self.solve] * 4 + [self.assign] * 2
        calls += [self.show, self.release, self.backend, self.look]
        for call in [self.ground, *self.rng.choices(calls, k=9), self.solve]:
            try:
                yield call.__name__, call()
            except stablemate.Unsupported:
                raise
            except RuntimeError as error:
                assert "redefinition" in str(error)
                yield REDEFINITION
                return


def agree(seed):
    """Returns False if ours has refused to go on."""
    try:
        for theirs, ours in zip(Script(clingo.Control, seed).run(), Script(Control, seed).run(), strict=True):
            # clasp's search may have refuted the atom, which is then dropped and can be defined anew.
            if ours == REDEFINITION != theirs:
                return False
            assert ours == theirs, f"seed {seed}"
    except stablemate.Unsupported:
        return False
    return True


@pytest.mark.filterwarnings("ignore:the projection leaves out")
@pytest.mark.parametrize("first", range(0, SEEDS, BATCH))
def test_random_calls(first):
    assert sum(map(agree, range(first, first + BATCH))) >= 0.85 * BATCH
