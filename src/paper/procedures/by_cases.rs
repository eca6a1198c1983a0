//! What the paper's four procedures share: the residual, the test of a leaf, and the handling of sets.

use std::fmt::Debug;

use super::residual::{Clauses, Residual};
use super::unfounded::Unfounded;
use crate::base::Statistics;
use crate::paper::reporter::Reporter;
use crate::program::Lit;
use crate::search::{Collection, Complete, Found, Node, Tree};

/// A procedure `complete` that looks only at `[P]_L`, and returns the collection of the first case that applies.
pub(crate) trait Cases: Send {
    /// The names of the cases.
    type Case: Copy + Debug + Ord;

    /// About how much a subtree shrinks for each literal that is assigned. It only steers the progress bar.
    const BASE: f64;

    fn new(clauses: &Clauses) -> Self;

    /// Adds to `sets` a complete collection whose sets contradict each other. `residual` is not empty.
    fn complete(&mut self, residual: &Residual<'_>, sets: &mut Sets) -> Self::Case;
}

/// A collection in the making.
pub(crate) struct Sets {
    collection: Collection,
    set: Vec<Lit>,
    /// By literal: whether it is in `set`.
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

    /// Adds a set, unless it holds an atom and its negation. Repeated literals count once.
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

    pub fn clear(&mut self) {
        self.collection.clear();
    }
}

/// The paper's template with the procedure `C`.
pub(crate) struct ByCases<'a, C> {
    cases: C,
    residual: Residual<'a>,
    unfounded: Unfounded<'a>,
    reporter: Reporter<'a>,
    sets: Sets,
    /// The progress weight of a set of each size.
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

    /// Line 2 of `stable`. The counters have shown `L+` to be a supported model, so only loops are left.
    fn check_candidate(&mut self, found: &mut Found) {
        self.unfounded.falsify(&mut self.residual);
        if !self.residual.is_refuted() {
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
