"""Models, with the interface of `clingo.Model`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property

from clingo import ModelType, Symbol, SymbolicAtoms, solving
from clingo.control import Control

from .. import _core
from ._configuration import Question
from ._showing import Inventory, Showing


def program_literal(atoms: SymbolicAtoms, given: tuple[Symbol, bool] | int) -> int | None:
    """The program literal for `given`, or None for a symbol that is no atom."""
    if not isinstance(given, tuple | list):
        return given
    atom = atoms[given[0]]
    return None if atom is None else atom.literal if given[1] else -atom.literal


class Step:
    """The state that the models of one call of `solve` share."""

    def __init__(
        self,
        control: Control,
        call: _core.Call,
        is_check: bool,
        assumed: list[int],
        priorities: list[int],
        question: Question,
        showing: Showing,
        take_inventory: Callable[[_core.Found | None], Inventory],
    ) -> None:
        """A call that `is_check` delivers no model. `take_inventory` gets a stable model, if any is known."""
        self.control, self.priorities, self.question, self.showing = control, priorities, question, showing
        self.call, self._assumed, self.is_check = call, assumed, is_check
        self._take_inventory = take_inventory
        self._inventory: Inventory | None = None
        # The number of the last model, once the search has shown that there is no other.
        self.last = 0
        self._literals: dict[Symbol, int | None] = {}

    def inventory(self, model: Model) -> Inventory:
        if self._inventory is None:
            is_stable = model.type == ModelType.StableModel
            self._inventory = self._take_inventory(model._model if is_stable else None)
        return self._inventory

    def assumed_among(self, literals: list[int]) -> list[int]:
        """Those of `literals` that the call assumes. The values of externals are not among them."""
        given = set(literals)
        return [literal for literal in dict.fromkeys(self._assumed) if literal in given]

    @cached_property
    def atoms(self) -> list[tuple[Symbol, int]]:
        """The defined atoms with their literals, where 0 stands for a fact."""
        atoms = (atom for atom in self.control.symbolic_atoms if atom.literal)
        undefined = self.showing.undefined
        return [
            (atom.symbol, 0 if atom.is_fact else atom.literal)
            for atom in atoms
            if atom.literal not in undefined
        ]

    @cached_property
    def shown_selection(self) -> _core.Selection | None:
        """The selection of shown symbols. None for consequences, which have fewer candidates."""
        return self.showing.selection() if self.question.type == ModelType.StableModel else None

    @cached_property
    def atom_selection(self) -> _core.Selection:
        return _core.Selection(self.atoms)

    @cached_property
    def term_selection(self) -> _core.Selection:
        return _core.Selection(self.showing.terms)

    @cached_property
    def shown_by_literal(self) -> dict[int, Symbol]:
        announced, shown = set(self.showing.announced_atoms), self.showing.atoms
        return {literal: symbol for symbol, literal in self.showing.terms} | {
            atom.literal: atom.symbol
            for atom in self.control.symbolic_atoms
            if atom.symbol in announced or (atom.is_fact and atom.symbol in shown)
        }

    def literal(self, symbol: Symbol) -> int | None:
        """The literal of `symbol`, where 0 stands for a fact. None if `symbol` is not a defined atom."""
        if symbol not in self._literals:
            atom = self.control.symbolic_atoms[symbol]
            is_absent = atom is None or not atom.literal or atom.literal in self.showing.undefined
            self._literals[symbol] = (
                None if atom is None or is_absent else 0 if atom.is_fact else atom.literal
            )
        return self._literals[symbol]


class SolveControl(solving.SolveControl):
    """A `clingo.SolveControl`."""

    def __init__(self, step: Step) -> None:
        self._step = step

    @property
    def symbolic_atoms(self) -> SymbolicAtoms:
        """The symbolic atoms of the control."""
        return self._step.control.symbolic_atoms

    def add_clause(self, literals: Sequence[tuple[Symbol, bool] | int]) -> None:
        """Adds a clause that the remaining models of this call satisfy."""
        clause = []
        for given in literals:
            if (literal := program_literal(self.symbolic_atoms, given)) is not None:
                clause.append(literal)
            elif not isinstance(given, int) and not given[1]:
                # A symbol that is no atom is false, so its negation satisfies the clause.
                return
        self._step.call.add_clause(clause)


class Model(solving.Model):
    """A `clingo.Model`. Unlike clingo's own, it stays valid until the program changes."""

    number = thread_id = 0
    type = ModelType.StableModel
    _extension: tuple[Symbol, ...] = ()

    def __init__(self, model: _core.Found, step: Step, number: int) -> None:
        self._model = model
        self._step = step
        self.number = number

    def symbols(
        self,
        atoms: bool = False,
        terms: bool = False,
        shown: bool = False,
        theory: bool = False,
        complement: bool = False,
    ) -> Sequence[Symbol]:
        """The true `atoms`, the shown `terms`, or all that is `shown`. With `complement`, the false ones."""
        if theory and self._extension and not complement:
            return [*self.symbols(atoms, terms, shown), *self._extension]
        # Fast path for `symbols(shown=True)`, which most callers use once for each model.
        if shown and not (atoms or complement) and (selection := self._step.shown_selection):
            return selection.of(self._model)
        if not complement:
            return self._true_symbols(atoms, terms, shown)
        inventory = self._step.inventory(self)
        every = Counter(inventory.atoms if atoms else inventory.shown_atoms if shown else ())
        every.update(inventory.terms if terms or shown else ())
        return list((every - Counter(self._true_symbols(atoms, terms, shown))).elements())

    def _true_symbols(self, atoms: bool, terms: bool, shown: bool) -> list[Symbol]:
        step, model = self._step, self._model
        if shown and not atoms:
            return step.showing.selection().of(model)
        symbols = step.atom_selection.of(model) if atoms else []
        return symbols + step.term_selection.of(model) if terms or shown else symbols

    def contains(self, atom: Symbol) -> bool:
        """Whether the atom is true, shown or not."""
        literal = self._step.literal(atom)
        return literal is not None and self._model.holds(literal)

    def is_true(self, literal: int) -> bool:
        """Whether the program literal is true."""
        return self._model.holds(literal)

    def is_consequence(self, literal: int) -> bool:
        """Whether the literal is true, and its atom is projected or, without a projection, shown."""
        projected, shown = self._step.showing.projected, self._step.shown_by_literal
        is_candidate = (
            literal in shown or -literal in shown if projected is None else abs(literal) in projected
        )
        return is_candidate and self.is_true(literal)

    def extend(self, symbols: Sequence[Symbol]) -> None:
        """Adds symbols, which `symbols(theory=True)` returns."""
        self._extension += tuple(symbols)

    @property
    def cost(self) -> list[int]:
        """The model's costs, highest priority first."""
        costs, kept = self._model.costs, self._step.showing.priorities
        if kept is None:
            return list(costs)
        return [
            cost for cost, priority in zip(costs, self._step.priorities, strict=False) if priority in kept
        ]

    @property
    def priority(self) -> list[int]:
        """The priorities of `cost`."""
        kept = self._step.showing.priorities
        return [priority for priority in self._step.priorities if kept is None or priority in kept]

    @property
    def optimality_proven(self) -> bool:
        """Whether the model is known to be optimal. Under `optN`, this is false for the improving models."""
        question = self._step.question
        if self._model.is_approach:
            return not question.has_approaches and self.number == self._step.last
        return question.optimizes

    @property
    def context(self) -> SolveControl:
        """A `SolveControl` that takes clauses for the rest of the call."""
        return SolveControl(self._step)

    def __repr__(self) -> str:
        return f"Model({str(self)!r})"


class Consequences(Model):
    """The brave or cautious consequences. As in clingo, they are computed only among the shown symbols."""

    def __init__(self, model: _core.Found, step: Step, number: int) -> None:
        super().__init__(model, step, number)
        self.type = step.question.type

    def _among(self, entries: Sequence[tuple[Symbol, int]]) -> list[Symbol]:
        return [symbol for symbol, literal in entries if not literal or self._model.holds(literal)]

    def _true_symbols(self, atoms: bool, terms: bool, shown: bool) -> list[Symbol]:
        showing, announced = self._step.showing, set(self._step.showing.announced_atoms)
        entries = self._step.atoms if atoms else showing.atoms.items() if shown else []
        symbols = self._among([entry for entry in entries if not entry[1] or entry[0] in announced])
        return list(dict.fromkeys(symbols + self._among(showing.terms if terms or shown else [])))
