//! Adds many statements to a formula on several threads.
//!
//! Each block of the work gets a formula of its own, which knows the equivalences from before the pass and those that
//! the block finds. So a block misses what the other blocks find, and may repeat their gates. The next round of
//! simplification makes up for both.

use std::ops::Range;
use std::sync::Arc;

use super::classes::Classes;
use super::statements::{Formula, Statements};
use crate::asp::sum::Term;
use crate::base::{Team, repeats};
use crate::sat::{Literal, Var};

/// Translates the literals of a block's formula to those of the whole formula.
#[derive(Clone, Copy, Default)]
pub(in crate::asp) struct Shift {
    /// The first variable that the block has created, and how many the earlier blocks have created.
    first_own: usize,
    earlier: usize,
}

impl Shift {
    #[inline]
    pub fn apply(self, literal: Literal) -> Literal {
        let var = literal.var().index();
        if var < self.first_own {
            literal
        } else {
            Var::new(var + self.earlier).literal(literal.is_positive())
        }
    }
}

impl Statements {
    fn append(&mut self, other: &Self, shift: Shift) {
        self.clauses.append(&other.clauses, |literal| shift.apply(literal));
        self.gates.append(&other.gates, |literal| shift.apply(literal));
        self.sums.extend(other.sums.iter().map(|&(output, bound)| (shift.apply(output), bound)));
        self.sum_terms.append(&other.sum_terms, |term| Term { literal: shift.apply(term.literal), ..term });
    }
}

impl Formula {
    /// Calls `add` for each block of a pass over `len` items, and `take` for its results in order.
    pub(in crate::asp) fn add_in_blocks<T: Send>(
        &mut self,
        len: usize,
        add: impl Fn(Range<usize>, &mut Self) -> T + Sync,
        mut take: impl FnMut(T, Shift) + Send,
    ) {
        if !self.team.divides(len) {
            return take(add(0..len, self), Shift::default());
        }
        let shared = Arc::new(std::mem::take(self.classes.roots()));
        let (mut equivalences, mut parents) = (Vec::new(), Vec::new());
        let (parameters, sealed) = (&self.parameters, self.sealed);
        self.team.for_blocks(
            len,
            |block| {
                let mut part = Self::new(0, parameters, Team::ALONE);
                (part.classes, part.sealed) = (Classes::on_top_of(&shared), sealed);
                let result = add(block, &mut part);
                (result, part.statements, part.classes.into_changes(), part.contradictory)
            },
            |(result, statements, (joined, own_parents), contradictory)| {
                let shift = Shift { first_own: shared.len(), earlier: parents.len() };
                self.statements.append(&statements, shift);
                self.contradictory |= contradictory;
                equivalences.push(joined);
                parents.extend(own_parents.into_iter().map(|parent| shift.apply(parent)));
                take(result, shift);
            },
        );
        *self.classes.roots() = Arc::into_inner(shared).expect("all blocks are done");
        self.merged += self.classes.extend(parents);
        equivalences.into_iter().flatten().for_each(|[a, b]| self.equate(a, b));
    }

    /// Adds every statement again, simplified by the units and equivalences found since it was added.
    pub fn rewrite(&mut self) {
        let old = self.take_statements();
        let add = |block: Range<usize>, formula: &mut Self| {
            let [sums, gates, clauses] =
                subranges(block, [old.sums.len(), old.gates.len(), old.clauses.len()]);
            let mut terms = Vec::new();
            for (&(output, bound), old_terms) in old.sums[sums.clone()].iter().zip(old.sum_terms.range(sums))
            {
                old_terms.clone_into(&mut terms);
                formula.sum(Some(output), bound, &mut terms);
            }
            for gate in old.gates.range(gates) {
                formula.gate(Some(gate[0]), gate[1..].iter().copied());
            }
            for clause in old.clauses.range(clauses) {
                formula.add_clause(clause.iter().copied());
            }
        };
        let len = old.sums.len() + old.gates.len() + old.clauses.len();
        self.add_in_blocks(len, add, |(), _| {});
        if self.team.divides(len) {
            self.merge_repeats();
        }
    }

    /// Keeps one of the gates or sums with the same inputs, and equates their outputs.
    fn merge_repeats(&mut self) {
        let Statements { gates, sums, sum_terms, .. } = &mut self.statements;
        let of_gates = repeats(self.team, gates.len(), |gate| &gates[gate][1..]);
        let of_sums = repeats(self.team, sums.len(), |sum| (sums[sum].1, &sum_terms[sum]));
        let outputs = of_gates.iter().map(|&(repeat, first)| [gates[repeat][0], gates[first][0]]);
        let outputs = Vec::from_iter(
            outputs.chain(of_sums.iter().map(|&(repeat, first)| [sums[repeat].0, sums[first].0])),
        );
        gates.remove(of_gates.iter().map(|&(repeat, _)| repeat));
        sum_terms.remove(of_sums.iter().map(|&(repeat, _)| repeat));
        let (mut removed, mut indices) = (of_sums.iter().map(|&(repeat, _)| repeat).peekable(), 0..);
        sums.retain(|_| indices.next().is_none_or(|index| removed.next_if_eq(&index).is_none()));
        outputs.into_iter().for_each(|[a, b]| self.equate(a, b));
    }
}

/// The parts of `block` that lie in each of several sequences with these `lengths`, which are numbered end to end.
pub(super) fn subranges<const N: usize>(mut block: Range<usize>, lengths: [usize; N]) -> [Range<usize>; N] {
    lengths.map(|len| {
        let part = block.start.min(len)..block.end.min(len);
        block = block.start.saturating_sub(len)..block.end.saturating_sub(len);
        part
    })
}
