//! Simplifies a formula at the root: units, equivalent literals, equal gates, and gates whose outputs are unused. Each
//! step keeps the models, one for one.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::blocks::subranges;
use super::classes::Roots;
use super::statements::{Formula, Statements};
use crate::base::{Control, Lists, strong_components};
use crate::sat::{Literal, Var, VarMap};

impl Formula {
    /// Simplifies in rounds of linear time. Afterwards the statements mention only the roots of equivalence classes.
    /// Returns `None` only if the run is stopped.
    pub(crate) fn simplify(&mut self, control: &Control) -> Option<()> {
        for round in 0..self.parameters.simplify_rounds {
            control.proceed()?;
            let (before, roots) = (self.merged, Roots(self.classes.roots()));
            // If the last round has merged only variables that no statement has, another would change nothing.
            let has_changed = self.statements.map_literals(self.team, |literal| roots.of(literal));
            if round > 0 && !has_changed {
                return Some(());
            }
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
        let statements = std::mem::take(&mut self.statements);
        let Statements { clauses, gates, .. } = &statements;
        let has_constant =
            |literals: &[Literal]| literals.iter().fold(false, |has, literal| has | literal.is_constant());
        if has_constant(gates.items()) || has_constant(clauses.items()) {
            self.spread_constants(clauses, gates);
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
        let occurrences = Lists::grouped_by(self.team, 2 * self.var_count(), count, |block| {
            block.flat_map(|index| members(index).map(move |literal| (literal.index(), index as u32)))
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
        let (Statements { clauses, gates, .. }, team) = (&self.statements, self.team);
        let count = clauses.len() + gates.len();
        let pairs_in = |block: Range<usize>| {
            let [own_clauses, own_gates] = subranges(block, [clauses.len(), gates.len()]);
            binaries_of(clauses.range(own_clauses), gates.range(own_gates))
        };
        // Only a variable that occurs with both signs can lie on a cycle. The pass ends before any flag is read.
        let occurs = Vec::from_iter((0..2 * self.var_count()).map(|_| AtomicBool::new(false)));
        let note = |literal: Literal| occurs[literal.index()].store(true, Ordering::Relaxed);
        team.for_blocks(count, |block| pairs_in(block).flatten().for_each(note), drop);
        let may_cycle = |pair: &[Literal; 2]| {
            pair.iter().all(|&literal| occurs[(!literal).index()].load(Ordering::Relaxed))
        };
        let pairs = team.collect(count, |block| pairs_in(block).filter(may_cycle));

        // The variables are renumbered densely, since most variables of a large program have been merged by this point.
        let (mut numbers, mut vars) = (VarMap::new(self.var_count(), 0u32), Vec::new());
        for var in pairs.as_flattened().iter().map(|literal| literal.var()) {
            if numbers[var] == 0 {
                vars.push(var);
                numbers[var] = vars.len() as u32;
            }
        }
        let node = |literal: Literal| {
            Var::new(numbers[literal.var()] as usize - 1).literal(literal.is_positive()).index()
        };
        let implications = Lists::grouped_by(team, 2 * vars.len(), pairs.len(), |block| {
            pairs[block].iter().flat_map(|&[a, b]| [(node(!a), node(b) as u32), (node(!b), node(a) as u32)])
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
        // For each output, one more than the index of its gate or sum. Zeroed memory costs nothing until it is used.
        let mut definitions = VarMap::new(self.var_count(), 0u32);
        kept.iter().chain(clauses.items()).chain([&Literal::TRUE]).for_each(|l| uses[l.var()] += 1);
        for index in 0..gates.len() + sums.len() {
            members(index).for_each(|var| uses[var] += 1);
            members(index).take(1).for_each(|output| definitions[output] = index as u32 + 1);
        }
        let mut dropped = VarMap::new(self.var_count(), false);
        let mut queue: Vec<Var> =
            outputs.iter().map(|output| output.var()).filter(|&var| uses[var] == 1).collect();
        if queue.is_empty() {
            return dropped;
        }
        while let Some(output) = queue.pop() {
            if let Some(definition) = definitions[output].checked_sub(1) {
                dropped[output] = true;
                for var in members(definition as usize) {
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
    binaries_of(clauses.iter(), gates.iter())
}

fn binaries_of<'a>(
    clauses: impl Iterator<Item = &'a [Literal]>,
    gates: impl Iterator<Item = &'a [Literal]>,
) -> impl Iterator<Item = [Literal; 2]> {
    let of_gates = gates.flat_map(|gate| gate[1..].iter().map(|&input| [!gate[0], input]));
    clauses.filter_map(|clause| clause.try_into().ok()).chain(of_gates)
}
