"""Translations for the counters that read only normal rules or CNF. Each keeps the number of models."""

import graphlib
import sys
from collections import defaultdict
from dataclasses import dataclass, field


@dataclass
class NormalProgram:
    """Rules as a head, which is 0 in a constraint, and a body of signed atoms."""

    atoms: int
    rules: list[tuple[int, list[int]]] = field(default_factory=list)

    def fresh(self) -> int:
        self.atoms += 1
        return self.atoms

    def at_least(self, bound: int, terms: list[tuple[int, int]]) -> list[int]:
        """A body that holds when the terms weigh at least `bound`, through a decision diagram."""
        if bound <= 0:
            return []
        root = self.fresh()
        layer, left = {bound: root}, sum(weight for _, weight in terms)
        for literal, weight in terms:
            left -= weight
            below: dict[int, int] = defaultdict(self.fresh)
            for need, atom in layer.items():
                for rest, body in ((need, []), (need - weight, [literal])):
                    if rest <= left:
                        self.rules.append((atom, body + ([below[rest]] if rest > 0 else [])))
            layer = below
        return [root]

    def is_tight(self) -> bool:
        sorter: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
        for head, body in self.rules:
            sorter.add(head, *(literal for literal in body if literal > 0))
        try:
            sorter.prepare()
        except graphlib.CycleError:
            return False
        return True

    def text(self) -> str:
        def line(head: int, body: list[int]) -> str:
            literals = ", ".join(f"a{lit}" if lit > 0 else f"not a{-lit}" for lit in body)
            return (f"a{head}" if head else "") + (f" :- {literals}" if body or not head else "") + ".\n"

        return "".join(line(head, body) for head, body in self.rules)

    def completion(self) -> str:
        """The program's Clark completion, in DIMACS."""
        variables = self.atoms
        clauses: list[list[int]] = []
        supports: dict[int, list[int]] = {atom: [] for atom in range(1, self.atoms + 1)}
        for head, body in self.rules:
            negated = [-literal for literal in body]
            clauses.append(negated + ([head] if head else []))
            if head and len(body) == 1:
                supports[head].append(body[0])
            elif head:
                variables += 1
                clauses += [[*negated, variables], *([-variables, literal] for literal in body)]
                supports[head].append(variables)
        clauses += [[-atom, *bodies] for atom, bodies in supports.items()]
        lines = (" ".join(map(str, [*clause, 0])) for clause in clauses)
        return "\n".join([f"p cnf {variables} {len(clauses)}", *lines, ""])


def normalise(aspif: str) -> NormalProgram:
    """Translates the rules of a program without disjunction. The old atoms determine the new ones."""
    rules = [[int(word) for word in line.split()[1:]] for line in aspif.splitlines() if line.startswith("1 ")]
    # The maximum also covers weights and bounds. That is harmless: the extra atoms are unused and false.
    program = NormalProgram(max(abs(number) for rule in rules for number in rule))
    complements: dict[int, int] = defaultdict(program.fresh)
    for is_choice, size, *rest in rules:
        heads, (is_sum, *numbers) = rest[:size], rest[size:]
        body = numbers[1:]
        if is_sum:
            body = program.at_least(numbers[0], list(zip(numbers[2::2], numbers[3::2], strict=True)))
        if is_choice:
            program.rules += [(head, [*body, -complements[head]]) for head in heads]
        elif size > 1:
            sys.exit("the peers cannot count a program with disjunction")
        else:
            program.rules.append((heads[0] if heads else 0, body))
    program.rules += [(complement, [-atom]) for atom, complement in complements.items()]
    return program
