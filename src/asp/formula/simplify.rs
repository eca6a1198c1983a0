//! Simplifies a formula at the root: units, equivalent literals, equal gates, and gates whose outputs are unused. Each
//! step keeps the models, one for one.

use super::statements::{Formula, Statements};
use crate::base::{Control, Lists, strong_components};
use crate::sat::{Literal, Var, VarMap};

impl Formula {
    /// Simplifies in rounds of linear time. Afterwards the statements mention only the roots of equivalence classes.
    /// Returns `None` only if the run is stopped.
    pub(crate) fn simplify(&mut self, control: &Control) -> Option<()> {
        for _ in 0..self.parameters.simplify_rounds {
            control.proceed()?;
            let before = self.merged;
            self.propagate_units();
            self.rewrite();
            self.merge_equivalents();
            if self.contradictory {
                self.statements = Statements::default();
            }
            if self.merged == before || self.contradictory {
                debug_assert!(self.mentions_only_roots());
                return Some(());
            }
        }
        self.sealed = true;
        self.rewrite();
        self.sealed = false;
        debug_assert!(self.mentions_only_roots());
        Some(())
    }

    /// Unit propagation over clauses and gates, by counting the literals of each that are not yet false.
    fn propagate_units(&mut self) {
        let mut statements = std::mem::take(&mut self.statements);
        let Statements { clauses, gates, .. } = &mut statements;
        let mut any_constant = false;
        for literal in clauses.items_mut().iter_mut().chain(gates.items_mut()) {
            *literal = self.find(*literal);
            any_constant |= literal.is_constant();
        }
        if any_constant {
            self.spread_constants(&statements.clauses, &statements.gates);
        }
        self.statements = statements;
    }

    fn spread_constants(&mut self, clauses: &Lists<Literal>, gates: &Lists<Literal>) {
        // A gate counts as its long clause: the output, or one of the negated inputs.
        let members = |index: usize| {
            let gate = index.checked_sub(clauses.len());
            let literals = gate.map_or_else(|| &clauses[index], |gate| &gates[gate]);
            literals
                .iter()
                .enumerate()
                .map(move |(place, literal)| literal.signed(place == 0 || gate.is_none()))
        };
        let count = clauses.len() + gates.len();
        let occurrences = Lists::grouped(2 * self.var_count(), || {
            (0..count).flat_map(|index| members(index).map(move |literal| (literal.index(), index as u32)))
        });
        let mut open: Vec<u32> = clauses.iter().chain(gates.iter()).map(|list| list.len() as u32).collect();
        let mut queue = vec![Literal::TRUE];
        let force = |formula: &mut Self, queue: &mut Vec<Literal>, literal: Literal| {
            if !formula.find(literal).is_constant() {
                queue.push(literal);
            }
            formula.equate(literal, Literal::TRUE);
        };
        while let Some(literal) = queue.pop() {
            for &index in &occurrences[(!literal).index()] {
                open[index as usize] -= 1;
                if open[index as usize] == 1 {
                    let last = members(index as usize).find(|&member| self.find(member) != Literal::FALSE);
                    force(self, &mut queue, last.unwrap_or(Literal::FALSE));
                }
            }
            for gate in
                occurrences[literal.index()].iter().filter_map(|&i| (i as usize).checked_sub(clauses.len()))
            {
                let (&output, inputs) = gates[gate].split_first().expect("a gate has an output");
                if output == literal {
                    inputs.iter().for_each(|&input| force(self, &mut queue, input));
                } else {
                    force(self, &mut queue, !output);
                }
            }
        }
    }

    /// Equates the literals of each cycle of implications.
    fn merge_equivalents(&mut self) {
        let Statements { clauses, gates, .. } = &self.statements;
        // The variables are renumbered densely, since most variables of a large program have been merged by this point.
        let mut numbers = VarMap::new(self.var_count(), u32::MAX);
        let mut vars = Vec::new();
        for literal in binary_clauses(clauses, gates).flatten() {
            if numbers[literal.var()] == u32::MAX {
                numbers[literal.var()] = vars.len() as u32;
                vars.push(literal.var());
            }
        }
        let node = |literal: Literal| {
            Var::new(numbers[literal.var()] as usize).literal(literal.is_positive()).index()
        };
        let implications = Lists::grouped(2 * vars.len(), || {
            binary_clauses(clauses, gates)
                .flat_map(|[a, b]| [(node(!a), node(b) as u32), (node(!b), node(a) as u32)])
        });
        let mut first = vec![None; 2 * vars.len()];
        for (node, component) in strong_components(&implications).into_iter().enumerate() {
            let node = Literal::from_index(node);
            let literal = vars[node.var().index()].literal(node.is_positive());
            match first[component as usize] {
                None => first[component as usize] = Some(literal),
                Some(other) => self.equate(literal, other),
            }
        }
    }

    /// Drops each gate and sum whose output is not `kept` and occurs nowhere else, and returns those outputs. Such an
    /// output has exactly one value in each model of the rest, so the models stay one for one.
    pub(crate) fn drop_unread_gates(&mut self, kept: &[Literal]) -> VarMap<bool> {
        debug_assert!(self.mentions_only_roots());
        let kept: Vec<Literal> = kept.iter().map(|&literal| self.find(literal)).collect();
        let Statements { clauses, gates, sums, sum_terms } = &self.statements;
        let outputs: Vec<Literal> = self.statements.outputs().collect();
        let members = |index: usize| {
            [outputs[index]].into_iter().chain(self.statements.inputs(index)).map(Literal::var)
        };
        let mut uses = VarMap::new(self.var_count(), 0u32);
        let mut definitions = VarMap::new(self.var_count(), u32::MAX);
        kept.iter().chain(clauses.items()).chain([&Literal::TRUE]).for_each(|l| uses[l.var()] += 1);
        for index in 0..gates.len() + sums.len() {
            members(index).for_each(|var| uses[var] += 1);
            members(index).take(1).for_each(|output| definitions[output] = index as u32);
        }
        let mut dropped = VarMap::new(self.var_count(), false);
        let mut queue: Vec<Var> = (0..self.var_count()).map(Var::new).filter(|&var| uses[var] == 1).collect();
        while let Some(output) = queue.pop() {
            if definitions[output] != u32::MAX {
                dropped[output] = true;
                for var in members(definitions[output] as usize) {
                    uses[var] -= 1;
                    queue.extend((uses[var] == 1).then_some(var));
                }
            }
        }
        let mut rest = Statements::default();
        for gate in gates.iter().filter(|gate| !dropped[gate[0].var()]) {
            rest.gates.push(gate.iter().copied());
        }
        for (&sum, terms) in sums.iter().zip(sum_terms.iter()).filter(|(sum, _)| !dropped[sum.0.var()]) {
            rest.sums.push(sum);
            rest.sum_terms.push(terms.iter().copied());
        }
        rest.clauses = std::mem::take(&mut self.statements.clauses);
        self.statements = rest;
        dropped
    }
}

/// The binary clauses, including those that gates stand for.
pub(crate) fn binary_clauses<'a>(
    clauses: &'a Lists<Literal>,
    gates: &'a Lists<Literal>,
) -> impl Iterator<Item = [Literal; 2]> + 'a {
    let of_gates = gates.iter().flat_map(|gate| gate[1..].iter().map(|&input| [!gate[0], input]));
    clauses.iter().filter_map(|clause| clause.try_into().ok()).chain(of_gates)
}
