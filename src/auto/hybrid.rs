//! `complete` by conflict-driven search near the root, and on bit sets below.
//!
//! If the decisions `d1, ..., dk` lead to a model, then `{d1, ..., dk}`, `{d1, ..., not dk}`, ..., `{not d1}`
//! is a complete and disjoint collection, and its first set is that model. So models are enumerated by
//! flipping decisions, with no blocking clauses, and refuted parts of the space never become branches.
//! The decisions stop being adopted as soon as what is left fits the bit sets.

use super::bit_search::BitSearch;
use super::report::Report;
use super::{Goal, Tuning};
use crate::bitsets::Branching;
use crate::engine::{Outcome, Solver};
use crate::prepare::Problem;
use crate::program::Lit;
use crate::search::{Complete, Found, Node, Tree};
use crate::statistics::Statistics;

/// A solver meets one conflict for each this much of a stint before it divides a node without a model.
const EFFORT_PER_CONFLICT: u64 = 1000;

/// How the work is divided between the two searches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Strategy {
    /// A node with at most this many open variables is searched on bit sets.
    pub limit: usize,
    pub branching: Branching,
}

impl Strategy {
    pub const LEARNING: Self = Self { limit: 0, branching: Branching::Shortest };
}

pub(super) struct Hybrid<'a> {
    solver: Solver<'a>,
    goal: Goal<'a>,
    goal_version: u64,
    tuning: Tuning,
    strategy: Strategy,
    report: Report,
    /// Made when first needed.
    bits: Option<BitSearch<'a>>,
    /// Whether the part of `L` that follows the solver's assumptions is held by `bits`.
    on_bits: bool,
    models: u64,
    calls: u64,
}

impl<'a> Hybrid<'a> {
    pub fn new(problem: &'a Problem, goal: Goal<'a>, tuning: Tuning, strategy: Strategy) -> Self {
        let mut solver = Solver::new(problem);
        if matches!(goal, Goal::List) {
            solver.share_lemmas();
        }
        Self {
            solver,
            goal,
            goal_version: 0,
            tuning,
            strategy,
            report: Report::default(),
            bits: None,
            on_bits: false,
            models: 0,
            calls: 0,
        }
    }

    pub fn strategy(&self) -> Strategy {
        self.strategy
    }

    pub fn conflicts(&self) -> u64 {
        self.solver.conflicts()
    }

    /// Forgets what the last `conflicts` conflicts taught. `L` must be set anew by [`Hybrid::switch`].
    pub fn unlearn(&mut self, conflicts: u64) {
        self.solver.unlearn(conflicts as usize);
    }

    /// Changes the strategy, and `L` to `path`. The first `kept` literals of `L` are those of `path` already.
    pub fn switch(&mut self, strategy: Strategy, path: &[Lit], kept: usize) {
        let kept = kept.min(self.solver.assumed());
        self.strategy = strategy;
        self.on_bits = false;
        self.solver.retract(kept);
        self.assume(&path[kept..]);
    }

    /// How many variables are open under the first `len` assumptions, as far as the solver has propagated.
    pub fn open_count(&self, len: usize) -> usize {
        self.solver.problem().var_count - self.solver.trail().end_of_level(len)
    }

    fn fits_bits(&self, len: usize) -> bool {
        (1..=self.strategy.limit).contains(&self.open_count(len))
    }

    /// Moves to bit sets at the shallowest node of `path` that fits them, so that its siblings share the work
    /// of compiling, and the memo.
    fn enter_bits(&mut self, path: &[Lit], found: &Found) {
        if self.solver.is_refuted() || !self.fits_bits(path.len()) {
            return;
        }
        let root = (0..path.len()).rev().find(|&len| !self.fits_bits(len)).map_or(0, |len| len + 1);
        self.solver.retract(root);
        if self.solver.settle() {
            self.report.update(&mut self.solver, found);
            let bits = self.bits.get_or_insert_with(|| BitSearch::new(self.solver.problem(), self.tuning));
            self.on_bits = bits.start(&self.solver, &self.report, self.strategy.branching);
            if !self.on_bits {
                self.strategy.limit = self.open_count(root) * 3 / 4;
            }
        }
        self.assume(&path[root..]);
    }

    fn follow_goal(&mut self) {
        match self.goal {
            Goal::List => {}
            Goal::Improve(best) => {
                if let Some(costs) = best.poll(&mut self.goal_version).flatten() {
                    self.solver.demand_cheaper(&costs);
                }
            }
            Goal::Differ(open, value) => {
                if let Some(open) = open.poll(&mut self.goal_version).flatten() {
                    let columns = &self.solver.problem().columns;
                    self.solver
                        .demand_any_of(open.iter().map(|&column| columns[column].signed(value)).collect());
                }
            }
        }
    }

    /// Makes a branch of the oldest decision, unless it only serves to find a witness under a projection.
    fn branch_on_decision(&mut self, tree: &mut Tree) -> bool {
        let (problem, trail) = (self.solver.problem(), self.solver.trail());
        let level = self.solver.assumed() + 1;
        if level > trail.level()
            || problem.projected.as_ref().is_some_and(|p| !p[trail.decision(level).var()])
        {
            return false;
        }
        self.solver.adopt_decision().inspect(|&decision| tree.descend(problem.name(decision), 0.5)).is_some()
    }

    fn branch_on_model(&mut self, tree: &mut Tree, found: &mut Found) -> Node {
        if !matches!(self.goal, Goal::List) {
            self.report.emit(&mut self.solver, found);
            return Node::Interrupted;
        }
        while !self.fits_bits(self.solver.assumed()) {
            if !self.branch_on_decision(tree) {
                self.models += 1;
                self.report.emit(&mut self.solver, found);
                return Node::Closed;
            }
        }
        Node::Open
    }
}

impl Complete for Hybrid<'_> {
    fn retract(&mut self, len: usize) {
        match (&mut self.bits, len.checked_sub(self.solver.assumed())) {
            (Some(bits), Some(below)) if self.on_bits => bits.retract(below),
            _ => {
                self.on_bits = false;
                self.solver.retract(len);
            }
        }
    }

    fn assume(&mut self, lits: &[Lit]) {
        for &lit in lits {
            let literal = self.solver.problem().meaning(lit);
            match &mut self.bits {
                Some(bits) if self.on_bits => bits.assume(literal, &self.solver),
                _ => self.solver.assume(literal),
            }
        }
    }

    fn complete(&mut self, tree: &mut Tree, found: &mut Found) -> Node {
        self.calls += 1;
        self.follow_goal();
        if !self.on_bits {
            self.enter_bits(tree.path(), found);
        }
        if let Some(bits) = self.bits.as_mut().filter(|_| self.on_bits) {
            return bits.complete(tree, found, if tree.needs_branch() { 0 } else { self.tuning.stint });
        }
        // Before the first conflicts a decision is a blind guess, and both sides would have the same work to do.
        let divides =
            tree.needs_branch() && self.solver.conflicts() >= self.tuning.stint / EFFORT_PER_CONFLICT;
        let stint = if divides { 0 } else { self.tuning.stint };
        self.solver.decide_named(divides);
        match self.solver.search(self.solver.effort() + stint) {
            Outcome::Exhausted => Node::Closed,
            Outcome::Model => {
                if matches!(self.goal, Goal::List) {
                    self.solver.name_decisions();
                }
                self.branch_on_model(tree, found)
            }
            Outcome::Paused => {
                if divides {
                    self.branch_on_decision(tree);
                }
                Node::Open
            }
        }
    }

    fn effort(&self) -> u64 {
        self.solver.effort() + self.bits.as_ref().map_or(0, BitSearch::effort) + 60 * self.calls
    }

    fn statistics(&self) -> Statistics {
        let (bit_set_nodes, bit_set_leaves) =
            self.bits.as_ref().map_or((0, 0), |bits| (bits.nodes, bits.leaves));
        Statistics {
            nodes: self.solver.decisions() + self.calls + bit_set_nodes,
            leaves: self.models + self.solver.conflicts() + bit_set_leaves,
            conflicts: self.solver.conflicts(),
            bit_set_nodes,
            ..Statistics::default()
        }
    }
}
