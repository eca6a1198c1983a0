//! Constraints that only models with a smaller set of targets violate.
//!
//! A *move* gives values to a few free variables of the circuit, and leaves the others as they are. No minimal model can
//! be turned into one with a smaller set by a move. To state that, the gates that the move reaches are copied with its
//! values put in, and one clause says that the copy has a flaw or gains nothing. For a single target and plain clauses,
//! that is the critical edge of Murakami and Uno (2014). In general it is a step of expansion for a quantified formula
//! (Janota, Klieber, Marques-Silva and Clarke, 2012), with a partial assignment.
//!
//! Invariant: a move that reaches a loop or an edge is never stated, since the copy could not tell whether it is stable.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::netlist::{DEMAND, Netlist};
use crate::asp::formula::Formula;
use crate::asp::sum::Term;
use crate::asp::targets::Targets;
use crate::base::Lists;
use crate::sat::{Literal, Var, VarMap};

/// Looking for a literal is this much cheaper than copying it.
const SCANS_PER_STEP: u64 = 32;

pub(crate) struct Moves<'f> {
    pub(super) formula: &'f mut Formula,
    pub(super) netlist: Netlist,
    pub targets: Targets,
    is_opaque: VarMap<bool>,
    /// One for each move that can succeed. They join the formula at the end, so that its roots stay as they are.
    pub(super) clauses: Lists<Literal>,
    /// How many literals the copies have read.
    pub steps: u64,
    /// The copies of statements that differ from them only in their bound.
    shared: FxHashMap<(usize, i64), Literal>,
    /// For the move in hand: what the variables that it changes have become, and the statements that read them.
    changed: FxHashMap<Var, Literal>,
    pending: BinaryHeap<Reverse<(u32, u32)>>,
}

impl<'f> Moves<'f> {
    /// The formula must be simplified. `opaque` are the literals of its loops and edges.
    pub(crate) fn new(formula: &'f mut Formula, targets: &[Literal], opaque: &[Literal]) -> Self {
        let vars = formula.var_count();
        let targets = Targets::new(vars, targets.iter().map(|&target| formula.find(target)));
        let opaque: Vec<Literal> = opaque.iter().map(|&literal| formula.find(literal)).collect();
        let mut is_opaque = VarMap::new(vars, false);
        opaque.iter().for_each(|literal| is_opaque[literal.var()] = true);
        let netlist = Netlist::new(formula.statements.clone(), vars, &targets, &opaque);
        let (clauses, shared, changed, pending) = Default::default();
        Self { formula, netlist, targets, is_opaque, clauses, steps: 0, shared, changed, pending }
    }

    /// How many literals the circuit has.
    pub fn size(&self) -> u64 {
        self.netlist.readers.items().len() as u64
    }

    pub fn is_free(&self, var: Var) -> bool {
        self.netlist.free.binary_search(&var).is_ok()
    }

    /// States that the move which makes `literals` true does not succeed, and returns the clause. Fails if it
    /// reaches a loop or an edge, or takes more than `most_steps`.
    pub fn forbid(&mut self, literals: &[Literal], most_steps: u64) -> Option<Vec<Literal>> {
        self.changed.clear();
        self.pending.clear();
        literals.iter().try_for_each(|literal| {
            self.change(literal.var(), Literal::TRUE.signed(literal.is_positive()))
        })?;
        // A move of one variable changes nothing where that has its value already.
        let flipped = if let [literal] = *literals { Some(!literal) } else { None };
        let (mut clause, limit) = (Vec::new(), self.steps + most_steps);
        while let Some(Reverse(next @ (rank, statement))) = self.pending.pop() {
            let mut changed_inputs = 1;
            while self.pending.peek() == Some(&Reverse(next)) {
                self.pending.pop();
                changed_inputs += 1;
            }
            let (output, copy) = self.copy(statement as usize, flipped.filter(|_| changed_inputs == 1));
            if rank == DEMAND {
                let output = self.after(output);
                clause.extend([self.formula.and([output, !copy]), self.formula.and([!output, copy])]);
            } else {
                self.change(output.var(), copy.signed(output.is_positive()))?;
            }
            if self.steps > limit {
                return None;
            }
        }
        let mut changed: Vec<Var> = self.changed.keys().copied().collect();
        changed.sort_unstable();
        let mut gains = Vec::new();
        for target in changed.into_iter().flat_map(|var| [var.literal(true), var.literal(false)]) {
            if self.targets.contains(target) {
                let after = self.after(target);
                clause.push(self.formula.and([!target, after]));
                gains.push(self.formula.and([target, !after]));
            }
        }
        clause.push(self.formula.and(gains.into_iter().map(|gain| !gain)));
        clause.extend(flipped.map(|literal| !literal));
        clause.retain(|&literal| literal != Literal::FALSE);
        if !clause.contains(&Literal::TRUE) {
            self.clauses.push(clause.iter().copied());
        }
        Some(clause)
    }

    /// Adds the constraints to the formula.
    pub fn commit(self) {
        self.clauses.iter().for_each(|clause| self.formula.add_clause(clause.iter().copied()));
    }

    fn after(&self, literal: Literal) -> Literal {
        self.changed.get(&literal.var()).map_or(literal, |new| new.signed(literal.is_positive()))
    }

    fn change(&mut self, var: Var, new: Literal) -> Option<()> {
        if new == var.literal(true) {
            return Some(());
        } else if self.is_opaque[var] {
            return None;
        }
        self.changed.insert(var, new);
        let readers = self.netlist.readers[var.index()].iter();
        self.steps += readers.len() as u64;
        self.pending.extend(readers.map(|&reader| Reverse((self.netlist.ranks[reader as usize], reader))));
        Some(())
    }

    /// The output of `statement`, and a literal for what its inputs come to after the move. That of a clause is true.
    /// If the move is one literal, `flipped` may be its negation, provided that the statement has no other change.
    fn copy(&mut self, statement: usize, flipped: Option<Literal>) -> (Literal, Literal) {
        let (output, bound) = self.netlist.as_sum(statement);
        let mut terms = self.netlist.terms(statement);
        let length = terms.len();
        // The flips of its literals can share one sum, where each would need a gate of all the others.
        let is_shared = bound > 1 || length > self.formula.parameters.move_inputs;
        if let Some(flipped) = flipped.filter(|_| is_shared)
            && let Some(term) = terms.find(|term| term.literal.var() == flipped.var())
        {
            let bound = bound + if term.literal == flipped { term.weight } else { -term.weight };
            self.steps += 1 + length as u64 / SCANS_PER_STEP;
            let copy = self.shared.entry((statement, bound)).or_insert_with(|| {
                self.steps += length as u64;
                self.formula.at_least(bound, self.netlist.terms(statement).collect())
            });
            return (output, *copy);
        }
        self.steps += length as u64;
        let terms = self
            .netlist
            .terms(statement)
            .map(|term| Term { literal: self.after(term.literal), ..term })
            .collect();
        (output, self.formula.at_least(bound, terms))
    }
}
