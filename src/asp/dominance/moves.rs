//! Constraints that rule out a model if a small change gives it a smaller set of true target literals.
//!
//! The formula is seen as a circuit, whose *free* variables no gate defines. A *move* assigns a few free variables, and
//! leaves the others as they are. No move turns a minimal model into a model with a smaller set. To state that, the
//! gates that depend on the move are copied with its values substituted, and one clause says that the copy violates a
//! constraint or has no smaller set. For a single target and plain clauses, that is the critical edge of Murakami and
//! Uno (2014). In general it is a step of expansion for a quantified formula (Janota, Klieber, Marques-Silva and
//! Clarke, 2012), with a partial assignment.
//!
//! Invariant: a move that affects a positive loop or an acyclicity edge never gets such a clause, since the copied
//! gates could not tell whether the result is stable.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::netlist::{DEMAND, Netlist};
use crate::asp::formula::Formula;
use crate::asp::sum::Term;
use crate::asp::targets::Targets;
use crate::base::Lists;
use crate::sat::{Literal, Var, VarMap};

/// How many literals can be scanned for the cost of copying one.
const SCANS_PER_STEP: u64 = 32;

pub(crate) struct Moves<'f> {
    pub(super) formula: &'f mut Formula,
    pub(super) netlist: Netlist,
    pub targets: Targets,
    is_opaque: VarMap<bool>,
    /// For each move that might lead to a smaller set, the clause that forbids the models in which it does.
    /// [`Moves::commit`] adds the clauses to the formula only at the end, since adding them may merge variables.
    pub(super) clauses: Lists<Literal>,
    /// How many literals have been read to copy gates, sums and clauses.
    pub steps: u64,
    /// By the index of a gate, sum or clause, and a bound: a literal that holds if its true inputs reach that bound.
    shared: FxHashMap<(usize, i64), Literal>,
    /// For the current move: the literal that replaces each changed variable. `pending` has the gates, sums and clauses
    /// that read those variables.
    changed: FxHashMap<Var, Literal>,
    pending: BinaryHeap<Reverse<(u32, u32)>>,
}

impl<'f> Moves<'f> {
    /// `formula` must be simplified. `opaque` lists the literals of its loops and edges, which no move may change.
    pub(crate) fn new(formula: &'f mut Formula, targets: &[Literal], opaque: &[Literal]) -> Self {
        debug_assert!(formula.mentions_only_roots());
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

    /// Forbids the models in which making `literals` true gives a model with a smaller set, and returns the clause that
    /// forbids them. Returns `None` if the move affects a loop or an edge, or takes more than `most_steps`.
    pub fn forbid(&mut self, literals: &[Literal], most_steps: u64) -> Option<Vec<Literal>> {
        debug_assert!(literals.iter().all(|literal| self.is_free(literal.var())));
        self.changed.clear();
        self.pending.clear();
        literals.iter().try_for_each(|literal| {
            self.change(literal.var(), Literal::TRUE.signed(literal.is_positive()))
        })?;
        // A move of one literal changes nothing where the literal holds already, so the copy may assume its negation.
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

    /// Adds the clauses of all forbidden moves to the formula.
    pub fn commit(self) {
        self.clauses.iter().for_each(|clause| self.formula.add_clause(clause.iter().copied()));
    }

    fn after(&self, literal: Literal) -> Literal {
        self.changed.get(&literal.var()).map_or(literal, |new| new.signed(literal.is_positive()))
    }

    fn change(&mut self, var: Var, new: Literal) -> Option<()> {
        debug_assert!(!self.changed.contains_key(&var), "the ranks are not a topological order");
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

    /// The output of `statement` (true for a clause), and a literal for the value that its inputs give after the move.
    /// If the move makes a single literal true and changes no other input of the statement, the caller may pass that
    /// literal's negation as `flipped`, which allows a cheaper copy.
    fn copy(&mut self, statement: usize, flipped: Option<Literal>) -> (Literal, Literal) {
        let (output, bound) = self.netlist.as_sum(statement);
        let mut terms = self.netlist.terms(statement);
        let length = terms.len();
        // Flipping one input has the same effect as changing the bound by the input's weight. So the moves that flip
        // different inputs of a long statement can share one sum, instead of each copying all other inputs.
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
