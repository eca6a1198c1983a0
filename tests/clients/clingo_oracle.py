"""Answers, for one ground text after another, what clingo makes of it.

Each line of input is a JSON object with a `text` and a `variant`, and each line of output is a JSON object.
Variant 0 is clingo's own answer. The others are its answers where it follows no one rule. One process serves
them all, since starting clingo takes longer than solving.
"""

import functools
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import clingo
from clingo import Symbol, TruthValue

# Printing a symbol is slow, and there are only a few.
spelling = functools.cache(Symbol.__str__)


class Output(clingo.Observer):
    """What gringo hands to clasp."""

    def __init__(self) -> None:
        self.heads: set[int] = set()
        self.disjunctions: list[Sequence[int]] = []
        self.copies: list[tuple[int, int]] = []
        self.arcs: set[tuple[int, int]] = set()
        self.externals: dict[int, TruthValue] = {}
        self.projected: set[int] = set()
        self.atoms: dict[Symbol, int] = {}
        self.terms: dict[Symbol, Sequence[int]] = {}

    def rule(self, choice: bool, head: Sequence[int], body: Sequence[int]) -> None:
        self.heads.update(head)
        self.arcs.update((atom, lit) for atom in head for lit in body)
        if not choice and len(head) > 1:
            self.disjunctions.append(head)
        if not choice and len(body) == 1:
            self.copies += [(atom, body[0]) for atom in head]

    def weight_rule(self, choice: bool, head: Sequence[int], lower_bound: int, body: object) -> None:
        self.rule(choice, head, [])

    def external(self, atom: int, value: TruthValue) -> None:
        self.externals[atom] = value

    def project(self, atoms: Sequence[int]) -> None:
        self.projected.update(atoms)

    def output_atom(self, symbol: Symbol, atom: int) -> None:
        self.atoms[symbol] = atom

    def output_term(self, symbol: Symbol, condition: Sequence[int]) -> None:
        self.terms[symbol] = condition

    def contested_externals(self, named: set[int]) -> list[tuple[int, bool]]:
        """The externals that have two readings, each with whether the other one keeps it open.

        clasp may refute a rule before it meets the declaration, and then forgets the rule. And gringo's
        translation of a recursive condition can derive the external from an auxiliary atom, or guess it.
        """
        values = (TruthValue.Free, TruthValue.True_)
        ruled = [atom for atom, value in self.externals.items() if value in values and atom in self.heads]
        translated = {atom for head in self.disjunctions if not named.issuperset(head) for atom in head}
        copies = [(atom, source) for atom, source in self.copies if source not in named]
        translated |= {atom for atom, source in copies if source in translated or (source, atom) in self.arcs}
        return [(atom, False) for atom in ruled] + [(atom, True) for atom in ruled if atom in translated]

    def accidental(self, named: set[int]) -> list[Symbol]:
        """What is a consequence only if clasp finds it true, or equal to a projected atom."""
        if not self.projected:
            return []
        mentioned = self.heads | named
        atoms = [symbol for symbol, atom in self.atoms.items() if atom != 0 and atom not in self.projected]
        terms = self.terms.items()
        return atoms + [term for term, lits in terms if any(lit > 0 or -lit in mentioned for lit in lits)]


def spelled(symbols: Iterable[Symbol]) -> list[str]:
    return sorted(map(spelling, symbols))


def solve(control: clingo.Control, take: Callable[[clingo.Model], Any], **options: str) -> list[Any]:
    settings = control.configuration.solve
    for name, value in options.items():
        setattr(settings, name, value)
    taken: list[Any] = []
    control.solve(on_model=lambda model: taken.append(take(model)))
    return taken


def answer(text: str, variant: int) -> dict[str, Any]:
    # clasp's search for equivalences can lose the condition of an edge.
    preprocessing = ["--eq=0"] if variant & 1 else []
    control = clingo.Control(
        ["--models=0", "--warn=none", "--opt-mode=enum", *preprocessing], lambda *_: None
    )
    control.enable_cleanup = False
    output = Output()
    control.register_observer(output)
    control.add("base", [], text)
    control.ground([("base", [])])
    named = {atom.literal for atom in control.symbolic_atoms}
    changes = output.contested_externals(named)
    result: dict[str, Any] = {"variants": 2 << len(changes), "accidental": spelled(output.accidental(named))}
    with control.backend() as backend:
        if output.projected:
            # The command prints facts among the consequences. The module does so only if one is projected.
            fact = backend.add_atom()
            backend.add_rule([fact])
            backend.add_project([fact])
        for bit, (atom, is_open) in enumerate(changes, 1):
            if variant >> bit & 1 and is_open:
                backend.add_rule([atom], choice=output.externals[atom] == TruthValue.Free)
            elif variant >> bit & 1:
                backend.add_external(atom, TruthValue.Release)
    result["models"] = solve(control, lambda model: (spelled(model.symbols(shown=True)), model.cost))
    result["projections"] = len(solve(control, lambda _: None, opt_mode="ignore", project="auto"))
    for kind in ("brave", "cautious"):
        estimates = solve(control, lambda model: model.symbols(shown=True), project="no", enum_mode=kind)
        result[kind] = spelled(estimates[-1]) if estimates else None
    return result


def main() -> None:
    for line in sys.stdin:
        print(json.dumps(answer(**json.loads(line))), flush=True)


if __name__ == "__main__":
    main()
