"""Extracts the ground program from clingo 5.8.0, which flushes its aspif only when a control is freed."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

from clingo import HeuristicType, Observer, Symbol, TruthValue


class AspifObserver(Observer):
    """Writes aspif as clingo does, with a Python call for each statement."""

    def __init__(self) -> None:
        self._lines: list[str] = []

    def take(self) -> bytes:
        """The statements since the last call."""
        lines, self._lines = self._lines, []
        return "".join(lines).encode()

    def _write(self, *fields: object) -> None:
        self._lines.append(" ".join(map(str, fields)) + "\n")

    def rule(self, choice: bool, head: Sequence[int], body: Sequence[int]) -> None:
        self._write(1, int(choice), len(head), *head, 0, len(body), *body)

    def weight_rule(
        self, choice: bool, head: Sequence[int], lower_bound: int, body: Sequence[tuple[int, int]]
    ) -> None:
        self._write(1, int(choice), len(head), *head, 1, lower_bound, len(body), *chain(*body))

    def minimize(self, priority: int, literals: Sequence[tuple[int, int]]) -> None:
        self._write(2, priority, len(literals), *chain(*literals))

    def project(self, atoms: Sequence[int]) -> None:
        self._write(3, len(atoms), *atoms)

    def output_atom(self, symbol: Symbol, atom: int) -> None:
        self.output_term(symbol, [atom] if atom else [])

    def output_term(self, symbol: Symbol, condition: Sequence[int]) -> None:
        name = str(symbol)
        self._write(4, len(name.encode()), name, len(condition), *condition)

    def external(self, atom: int, value: TruthValue) -> None:
        self._write(5, atom, value.value)

    def assume(self, literals: Sequence[int]) -> None:
        self._write(6, len(literals), *literals)

    def heuristic(
        self, atom: int, type_: HeuristicType, bias: int, priority: int, condition: Sequence[int]
    ) -> None:
        self._write(7, type_.value, atom, bias, priority, len(condition), *condition)

    def acyc_edge(self, node_u: int, node_v: int, condition: Sequence[int]) -> None:
        self._write(8, node_u, node_v, len(condition), *condition)

    def theory_atom(self, atom_id_or_zero: int, term_id: int, elements: Sequence[int]) -> None:
        self._write(9, 5, atom_id_or_zero, term_id, len(elements), *elements)

    def theory_atom_with_guard(
        self,
        atom_id_or_zero: int,
        term_id: int,
        elements: Sequence[int],
        operator_id: int,
        right_hand_side_id: int,
    ) -> None:
        self._write(9, 6, atom_id_or_zero, term_id, len(elements), *elements, operator_id, right_hand_side_id)

    def end_step(self) -> None:
        self._write(0)
