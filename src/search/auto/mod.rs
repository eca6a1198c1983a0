//! The default algorithm: `complete` is a conflict-driven search for one model.
//!
//! If the decisions `d1, ..., dk` lead to a model, then `{d1, ..., dk}`, `{d1, ..., not dk}`, ..., `{not d1}`
//! is a complete and disjoint collection, and its first set is that model. So models are enumerated by
//! flipping decisions, with no blocking clauses, and refuted parts of the space never become branches.

mod bit_search;
mod goal;
mod models;
mod report;
#[cfg(test)]
mod tests;
mod tuning;

pub use crate::residual::Simd;
pub(crate) use goal::{Goal, Tightening};
pub(crate) use tuning::Tuning;

use super::{Complete, Counters, Explorer, Found, Node, Stable, Tree};
use crate::engine::{Outcome, Solver};
use crate::prepare::Problem;
use crate::program::Lit;
use report::Report;

use crate::engine::knob;
use crate::residual::{Branching, Compiler};
use bit_search::BitSearch;

/// One worker's search. Its paths are over the program's atoms and condition atoms.
pub(crate) fn explorer<'a>(problem: &'a Problem, goal: Goal<'a>, tuning: Tuning) -> Box<dyn Explorer + 'a> {
    let mut bits = BitSearch::new(problem, Tuning { memo: tuning.memo && knob!("MEMO", 1) == 1, ..tuning });
    bits.branching = tuning
        .branching
        .unwrap_or([Branching::InOrder, Branching::Shortest, Branching::Hardest][knob!("BR", 1) as usize]);
    let limit = if matches!(goal, Goal::List) && Compiler::accepts(problem) {
        tuning.bit_set_limit.unwrap_or(knob!("LIMIT", 256) as usize)
    } else {
        0
    };
    Box::new(Stable::new(Auto {
        solver: Solver::new(problem),
        goal,
        goal_version: 0,
        tuning,
        report: Report::default(),
        bits,
        on_bits: false,
        limit,
        models: 0,
        calls: 0,
    }))
}

struct Auto<'a> {
    solver: Solver<'a>,
    goal: Goal<'a>,
    goal_version: u64,
    tuning: Tuning,
    report: Report,
    bits: BitSearch<'a>,
    /// Whether the path below the solver's assumptions is searched on bit sets.
    on_bits: bool,
    limit: usize,
    models: u64,
    calls: u64,
}

impl Auto<'_> {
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
}

impl Auto<'_> {
    fn open_count(&self) -> usize {
        self.solver.problem().var_count - self.solver.trail().end_of_level(self.solver.assumed())
    }

    fn try_bits(&mut self, found: &Found) -> bool {
        if self.solver.settle() {
            self.report.update(&mut self.solver, found);
            self.on_bits = self.bits.start(&self.solver, &self.report);
            if !self.on_bits {
                self.limit = self.open_count() * 3 / 4;
            }
        }
        self.on_bits
    }
}

impl Complete for Auto<'_> {
    fn retract(&mut self, len: usize) {
        match len.checked_sub(self.solver.assumed()).filter(|_| self.on_bits) {
            Some(below) => self.bits.retract(below),
            None => {
                self.on_bits = false;
                self.solver.retract(len);
            }
        }
    }

    fn assume(&mut self, lits: &[Lit]) {
        for &lit in lits {
            let literal = self.solver.problem().meaning(lit);
            if self.on_bits {
                self.bits.assume(literal, &self.solver);
            } else {
                self.solver.assume(literal);
            }
        }
    }

    fn complete(&mut self, tree: &mut Tree, found: &mut Found) -> Node {
        self.calls += 1;
        self.follow_goal();
        let effort = if tree.needs_branch() { 0 } else { self.tuning.stint };
        if self.on_bits || self.limit > 0 && self.open_count() <= self.limit && self.try_bits(found) {
            return self.bits.complete(tree, found, effort);
        }
        match self.solver.search(self.solver.effort() + effort) {
            Outcome::Exhausted => Node::Closed,
            Outcome::Paused => {
                if tree.needs_branch() {
                    self.branch_on_decision(tree);
                }
                Node::Open
            }
            Outcome::Model => {
                if !matches!(self.goal, Goal::List) {
                    self.report.emit(&mut self.solver, found);
                    return Node::Interrupted;
                }
                while self.open_count() > self.limit && self.branch_on_decision(tree) {}
                if (1..=self.limit).contains(&self.open_count()) {
                    return Node::Open;
                }
                self.models += 1;
                self.report.emit(&mut self.solver, found);
                Node::Closed
            }
        }
    }

    fn effort(&self) -> u64 {
        self.solver.effort() + self.bits.effort() + 30 * self.calls
    }

    fn counters(&self) -> Counters {
        let conflicts = self.solver.conflicts();
        Counters {
            nodes: self.solver.decisions() + self.calls + self.bits.nodes,
            leaves: self.models + conflicts + self.bits.leaves,
            conflicts,
            bit_set_nodes: self.bits.nodes,
            permutations: if knob!("EFF", 0) == 1 { self.effort() / 1000000 } else { 0 },
        }
    }
}
