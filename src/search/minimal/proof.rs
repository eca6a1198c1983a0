//! Forbids moves (small changes that lead to a smaller set of true target literals) until only minimal models are left.
//!
//! First the moves that make a single target false are forbidden. Then, target by target, a solver looks for a model in
//! which the target is true, although another model has a smaller set without the target. A shortest move between the
//! two models is forbidden too, until no such pair is left.
//!
//! That solver works on the problem of [`Pairs`], and shares no clauses. It gets clauses for new moves and for finished
//! targets, and never loses one, so all its learned clauses stay valid.

use std::sync::Arc;

use super::census::Census;
use crate::asp::{Moves, Pairs, WeightConstraints, plain_solver, priority};
use crate::base::effort;
use crate::base::{Control, Parameters, Simd};
use crate::sat::{Answer, ClauseKind, Literal, Preferences, Solver};

/// The limits on the work of a proof. Its methods return `None` once a limit is exceeded.
struct Budget<'a, 'c> {
    census: &'a mut Census<'c>,
    parameters: &'a Parameters,
    control: &'a Control,
    most_effort: u64,
    most_steps: u64,
}

impl Budget<'_, '_> {
    fn proceed(&mut self, moves: &Moves<'_>, solver_effort: u64) -> Option<()> {
        let effort = solver_effort + effort::GATHER * moves.steps;
        self.control.proceed().filter(|()| effort <= self.most_effort && self.census.justifies(effort))
    }

    fn forbid(&self, moves: &mut Moves<'_>, literals: &[Literal]) -> Option<Vec<Literal>> {
        moves.forbid(literals, self.most_steps.saturating_sub(moves.steps))
    }
}

pub(super) struct Proof<'a, 'c, 'f> {
    moves: &'a mut Moves<'f>,
    budget: Budget<'a, 'c>,
    pairs: Pairs,
    solver: Solver,
    /// Decision preferences that lead to pairs of models that differ in few variables.
    preferences: Arc<Preferences>,
}

impl<'a, 'c, 'f> Proof<'a, 'c, 'f> {
    /// Forbids moves until only minimal models are left. Returns `None` if the proof is abandoned.
    pub fn run(
        moves: &'a mut Moves<'f>,
        census: &'a mut Census<'c>,
        parameters: &'a Parameters,
        simd: Simd,
        control: &'a Control,
    ) -> Option<()> {
        let size = moves.size() + parameters.move_least_size;
        let (most_effort, most_steps) = (parameters.move_effort * size, parameters.move_growth * size);
        let mut budget = Budget { census, parameters, control, most_effort, most_steps };
        let mut flips = Vec::new();
        for target in moves.targets.unfixed().collect::<Vec<_>>() {
            budget.proceed(moves, 0)?;
            let clause =
                if moves.is_free(target.var()) { budget.forbid(moves, &[!target])? } else { Vec::new() };
            flips.push((target, clause));
        }
        let (pairs, problem) = Pairs::new(moves);
        let preferences = Arc::new(Preferences::against(problem.var_count, &pairs.differences));
        let mut proof = Self { moves, budget, pairs, solver: plain_solver(&problem, simd), preferences };
        // Each finished target makes others easier, so a hard target is postponed instead of holding up the rest.
        let mut patience = parameters.move_patience;
        while !flips.is_empty() {
            for (target, clause) in std::mem::take(&mut flips) {
                if !proof.settle(target, &clause, patience)? {
                    flips.push((target, clause));
                }
            }
            patience = patience.saturating_mul(2);
        }
        Some(())
    }

    /// Forbids moves until no model with `target` can be improved to a smaller set without `target`, and returns true.
    /// Returns false if one search takes more effort than `patience`. `flip` is the clause that forbids the move that
    /// makes only `target` false.
    fn settle(&mut self, target: Literal, flip: &[Literal], patience: u64) -> Option<bool> {
        let loss = [self.pairs.first(target), !self.pairs.second(target)];
        // A refutation usually needs only variables near the target, so those are decided first.
        for &literal in flip.iter().filter(|literal| !literal.is_constant()) {
            self.solver.decider.promote(self.pairs.first(literal));
        }
        loop {
            match self.search(loss, patience)? {
                Answer::Model => self.forbid_shortest_move(loss)?,
                Answer::Paused => return Some(false),
                Answer::Refuted => break,
            }
        }
        self.solver.retract(0);
        self.solver.add_clause(loss.map(|literal| !literal), ClauseKind::Given);
        Some(true)
    }

    /// Searches for about `effort` for a pair of models in which both literals of `loss` hold.
    fn search(&mut self, loss: [Literal; 2], effort: u64) -> Option<Answer> {
        self.solver.retract(0);
        loss.into_iter().for_each(|literal| self.solver.assume(literal));
        let end = self.solver.effort().saturating_add(effort);
        loop {
            self.budget.proceed(self.moves, self.solver.effort())?;
            let answer = self.solver.solve(end.min(self.solver.effort() + self.budget.parameters.call));
            if answer != Answer::Paused || self.solver.effort() >= end {
                return Some(answer);
            }
        }
    }

    fn forbid_shortest_move(&mut self, loss: [Literal; 2]) -> Option<()> {
        self.solver.decider.follow_preferences(Some(&self.preferences));
        let answer = self.search(loss, u64::MAX)?;
        assert_eq!(answer, Answer::Model, "a pair has been lost");
        let literals = self.pairs.move_between(|literal| self.solver.trail().is_true(literal));
        self.solver.retract(0);
        self.solver.decider.follow_preferences(None);
        self.budget.forbid(self.moves, &literals)?;
        let additions = self.pairs.catch_up(self.moves);
        debug_assert!(additions.var_count >= self.solver.trail().var_count());
        self.solver.grow(additions.var_count);
        self.solver.spend(effort::VISIT * additions.var_count as u64);
        additions
            .clauses
            .iter()
            .for_each(|clause| self.solver.add_clause(clause.iter().copied(), ClauseKind::Given));
        WeightConstraints::extend(&mut self.solver, &additions.sums, priority::ADDED_WEIGHTS);
        Some(())
    }
}
