//! The code that the paper's four branching procedures share: maintaining the residual program `[P]_L`, testing the
//! candidate at a leaf, and building a collection of sets of literals.

use std::fmt::Debug;

use super::residual::{Clauses, Residual};
use super::unfounded::Unfounded;
use crate::base::Statistics;
use crate::paper::reporter::Reporter;
use crate::program::Lit;
use crate::search::{Collection, Complete, Found, Node, Tree};

/// A branching procedure (the paper's `complete`). It inspects only `[P]_L`, and branches as the first of its cases
/// that applies.
pub(crate) trait Cases: Send {
    /// Identifies the case that applied, so that tests can check that every case is reached.
    type Case: Copy + Debug + Ord;

    /// The estimated factor by which a subtree shrinks for each assigned literal. It affects only progress estimates.
    const BASE: f64;

    fn new(clauses: &Clauses) -> Self;

    /// Adds one set of literals per branch to `sets`. Each stable model agrees with exactly one of the sets. `residual`
    /// must have an open atom.
    fn complete(&mut self, residual: &Residual<'_>, sets: &mut Sets) -> Self::Case;
}

/// Collects the branches of a search node, each as a set of literals to assume.
pub(crate) struct Sets {
    collection: Collection,
    set: Vec<Lit>,
    /// For each literal, whether it is in `set`, the set that is being added.
    members: Vec<bool>,
}

impl Sets {
    pub fn new(clauses: &Clauses) -> Self {
        Self {
            collection: Collection::default(),
            set: Vec::new(),
            members: vec![false; 2 * clauses.atom_count()],
        }
    }

    /// Adds a set, unless it contains an atom and its negation. Duplicate literals are dropped.
    #[inline]
    pub fn add(&mut self, lits: impl IntoIterator<Item = Lit>) {
        let Self { collection, set, members } = self;
        let mut is_consistent = true;
        lits.into_iter().for_each(|lit| {
            is_consistent &= !members[(!lit).index()];
            if !std::mem::replace(&mut members[lit.index()], true) {
                set.push(lit);
            }
        });
        if is_consistent {
            collection.push(set.iter().copied());
        }
        set.drain(..).for_each(|lit| members[lit.index()] = false);
    }

    pub fn collection(&self) -> &Collection {
        &self.collection
    }

    /// Whether the sets contradict each other pairwise. Only the first eight are compared, to bound the cost.
    fn are_disjoint(&self) -> bool {
        let contradict = |a: &[Lit], b: &[Lit]| a.iter().any(|&lit| b.contains(&!lit));
        let sets = || self.collection.iter().take(8);
        sets().enumerate().all(|(i, later)| sets().take(i).all(|earlier| contradict(earlier, later)))
    }

    pub fn clear(&mut self) {
        self.collection.clear();
    }
}

/// One worker's state for the paper's algorithm `stable`, with `C` as the procedure `complete`.
pub(crate) struct ByCases<'a, C> {
    cases: C,
    residual: Residual<'a>,
    unfounded: Unfounded<'a>,
    reporter: Reporter<'a>,
    sets: Sets,
    /// The estimated relative size of a branch, indexed by the number of literals in its set.
    weights: [f64; 32],
    effort_per_atom: u64,
    effort: u64,
    statistics: Statistics,
}

impl<'a, C: Cases> ByCases<'a, C> {
    pub fn new(clauses: &'a Clauses, reporter: Reporter<'a>) -> Self {
        let residual = Residual::new(clauses);
        Self {
            cases: C::new(clauses),
            unfounded: Unfounded::new(&residual),
            residual,
            reporter,
            sets: Sets::new(clauses),
            weights: std::array::from_fn(|size| C::BASE.powi(-(size as i32))),
            effort_per_atom: 10 + 3 * clauses.density() as u64,
            effort: 0,
            statistics: Statistics::default(),
        }
    }

    /// Reports the true atoms at a leaf if they form a stable model (line 2 of the paper's `stable`). If propagation
    /// has found no conflict, they form a supported model, so only unfounded sets remain to be checked.
    fn check_candidate(&mut self, found: &mut Found) {
        self.unfounded.falsify(&mut self.residual);
        if !self.residual.is_refuted() {
            debug_assert_eq!(self.residual.open_count(), 0, "a model must assign every atom");
            self.effort += self.reporter.cost();
            self.reporter.report(found, |atom| self.residual.is_true(atom.positive()));
        }
    }
}

impl<C: Cases> Complete for ByCases<'_, C> {
    fn retract(&mut self, _: &[Lit], len: usize) {
        self.residual.retract(len);
    }

    fn assume(&mut self, lits: &[Lit]) {
        lits.iter().for_each(|&lit| self.residual.assume(lit));
    }

    fn complete(&mut self, tree: &mut Tree, found: &mut Found) -> Node {
        self.statistics.nodes += 1;
        self.effort += 20;
        if self.residual.is_refuted() || self.residual.open_count() == 0 {
            self.statistics.leaves += 1;
            self.check_candidate(found);
            return Node::Closed;
        }
        let words = self.residual.clauses().atom_count() / 64;
        self.effort += self.residual.open_count() as u64 * self.effort_per_atom + words as u64;
        self.sets.clear();
        self.cases.complete(&self.residual, &mut self.sets);
        debug_assert!(
            self.sets
                .collection()
                .iter()
                .all(|set| { !set.is_empty() && set.iter().all(|lit| self.residual.is_open(lit.atom())) }),
            "each branch must assign open atoms, and only those"
        );
        debug_assert!(self.sets.are_disjoint(), "a model could be found in two branches");
        tree.branch(self.sets.collection(), |set| self.weights[set.len().min(self.weights.len() - 1)]);
        Node::Closed
    }

    fn effort(&self) -> u64 {
        self.effort + self.residual.effort() + self.unfounded.effort()
    }

    fn statistics(&self) -> Statistics {
        self.statistics
    }
}
