//! The default algorithm: `complete` is a conflict-driven search for one model.
//!
//! If the decisions `d1, ..., dk` lead to a model, then `{d1, ..., dk}`, `{d1, ..., not dk}`, ..., `{not d1}`
//! is a complete and disjoint collection, and its first set is that model. So models are enumerated by
//! flipping decisions, with no blocking clauses, and refuted parts of the space never become branches.

mod goal;
mod report;
#[cfg(test)]
mod tests;
mod tuning;

pub(crate) use goal::{Goal, Tightening};
pub use tuning::Simd;
pub(crate) use tuning::Tuning;

use super::{Complete, Counters, Explorer, Found, Node, Stable, Tree};
use crate::engine::{Outcome, Solver};
use crate::prepare::Problem;
use crate::program::Lit;
use report::Report;

/// One worker's search. Its paths are over the program's atoms and condition atoms.
pub(crate) fn explorer<'a>(problem: &'a Problem, goal: Goal<'a>, tuning: Tuning) -> Box<dyn Explorer + 'a> {
    let solver = Solver::new(problem);
    Box::new(Stable::new(Auto {
        solver,
        goal,
        goal_version: 0,
        tuning,
        report: Report::default(),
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

impl Complete for Auto<'_> {
    fn retract(&mut self, len: usize) {
        self.solver.retract(len);
    }

    fn assume(&mut self, lits: &[Lit]) {
        lits.iter().for_each(|&lit| self.solver.assume(self.solver.problem().meaning(lit)));
    }

    fn complete(&mut self, tree: &mut Tree, found: &mut Found) -> Node {
        self.calls += 1;
        self.follow_goal();
        let effort = if tree.needs_branch() { 0 } else { 100_000 };
        match self.solver.search(self.solver.effort() + effort) {
            Outcome::Exhausted => Node::Closed,
            Outcome::Paused => {
                if tree.needs_branch() {
                    self.branch_on_decision(tree);
                }
                Node::Open
            }
            Outcome::Model => {
                self.models += 1;
                self.report.emit(&mut self.solver, found);
                if !matches!(self.goal, Goal::List) {
                    return Node::Interrupted;
                }
                while self.branch_on_decision(tree) {}
                Node::Closed
            }
        }
    }

    fn effort(&self) -> u64 {
        self.solver.effort() + 30 * self.calls
    }

    fn counters(&self) -> Counters {
        let conflicts = self.solver.conflicts();
        Counters {
            nodes: self.solver.decisions() + self.calls,
            leaves: self.models + conflicts,
            conflicts,
            ..Counters::default()
        }
    }
}
