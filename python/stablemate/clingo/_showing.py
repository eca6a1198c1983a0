"""The symbols and the priorities that the models of a control show.

clingo announces each shown symbol to observers as it grounds, but three changes go unannounced: a later
`#show` hides or reveals the atoms of earlier calls; an atom is defined after it was first mentioned; or clasp
drops a priority level without costs because a later step has a minimize statement. After a call that may have
caused one of these, clasp solves once more with a known model as its assumptions, and clingo's view of that
model gives an *inventory* of all symbols and priorities.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from clingo import Model, Observer, Symbol, SymbolicAtoms

from .. import _core


class Inventory(NamedTuple):
    """All the symbols that a model can have, whether true or false, and the priorities of its costs."""

    atoms: list[Symbol]
    shown_atoms: list[Symbol]
    terms: list[Symbol]
    priorities: list[int]

    @classmethod
    def of(cls, model: Model) -> Inventory:
        def every(**kind: bool) -> list[Symbol]:
            return [*model.symbols(**kind), *model.symbols(**kind, complement=True)]

        terms = every(terms=True)
        return cls(
            every(atoms=True), list(Counter(every(shown=True)) - Counter(terms)), terms, model.priority
        )


class Showing(Observer):
    """Records each shown symbol with the literal under which it is shown. The literal 0 is always true."""

    def __init__(self) -> None:
        self.atoms: dict[Symbol, int] = {}
        # Every atom that clingo has announced as shown. clasp computes consequences among these, even if a
        # later `#show` has hidden them.
        self.announced_atoms: list[Symbol] = []
        # The shown terms. A term has one entry for each call of `ground`, and at most one of its literals is
        # true.
        self.terms: list[tuple[Symbol, int]] = []
        # The literals of atoms that rules mention but do not define. No model lists such an atom, even if it
        # is true.
        self.undefined: set[int] = set()
        self.projected: set[int] | None = None
        # The priority levels that clasp keeps. None until an inventory has provided them.
        self.priorities: list[int] | None = None
        self.may_lack_priority = False
        # The minimize statements since the last `remove_minimize`.
        self.costs: list[tuple[int, Sequence[tuple[int, int]]]] = []
        self._minimizes = self._earlier_step_minimizes = False
        self.is_step_open = False
        self._selection: _core.Selection | None = None

    def begin_step(self) -> None:
        self.is_step_open = True

    def minimize(self, priority: int, literals: Sequence[tuple[int, int]]) -> None:
        self._minimizes, self.priorities = True, None
        self.costs.append((priority, literals))
        self.may_lack_priority = self._earlier_step_minimizes

    def remove_minimize(self) -> None:
        self.costs, self.priorities = [], None
        self._minimizes = self._earlier_step_minimizes = self.may_lack_priority = False

    def end_step(self) -> None:
        self._earlier_step_minimizes = self._minimizes
        self.is_step_open = False

    def output_atom(self, symbol: Symbol, atom: int) -> None:
        self.atoms[symbol] = atom
        self.announced_atoms.append(symbol)
        self._selection = None

    def output_term(self, symbol: Symbol, condition: Sequence[int]) -> None:
        (literal,) = condition or (0,)
        self.terms.append((symbol, literal))
        self._selection = None

    def project(self, atoms: Sequence[int]) -> None:
        self.projected = self.projected or set()
        self.projected.update(atoms)

    def correct(self, inventory: Inventory, atoms: SymbolicAtoms) -> None:
        """Replaces the recorded atoms and priorities with those in `inventory`."""
        literals = {atom.symbol: 0 if atom.is_fact else atom.literal for atom in atoms}
        self.atoms = {symbol: literals[symbol] for symbol in inventory.shown_atoms}
        self.undefined = {literals[symbol] for symbol in literals.keys() - inventory.atoms}
        if inventory.priorities:
            self.priorities, self.may_lack_priority = inventory.priorities, False
        self._selection = None

    def selection(self) -> _core.Selection:
        if self._selection is None:
            self._selection = _core.Selection([*self.atoms.items(), *self.terms])
        return self._selection
