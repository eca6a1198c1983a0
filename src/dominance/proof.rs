//! Forbidding moves until only minimal models are left.
//!
//! First each target is forbidden to be one that could simply be switched off. Then, target by target, a solver looks for a
//! model that still has it to spare, and the shortest move to a smaller set is forbidden too, until there is none.

use std::sync::Arc;

use super::census::Census;
use crate::control::Control;
use crate::engine::{Answer, Priority, Solver};
use crate::parameters::Parameters;
use crate::prepare::{Literal, Moves, Pairs, Steering};
use crate::propagators::{WeightConstraints, plain_solver};
use crate::simd::Simd;

/// What a proof may take. Its steps give `None` once that is used up.
struct Budget<'a, 'c> {
    census: &'a mut Census<'c>,
    parameters: &'a Parameters,
    control: &'a Control,
    most_effort: u64,
    most_steps: u64,
}

impl Budget<'_, '_> {
    fn proceed(&mut self, moves: &Moves<'_>, solver_effort: u64) -> Option<()> {
        let effort = solver_effort + self.parameters.effort_gather * moves.steps;
        self.control.proceed().filter(|()| effort <= self.most_effort && self.census.repays(effort))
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
    /// Leads to the models that differ least.
    steering: Arc<Steering>,
}

impl<'a, 'c, 'f> Proof<'a, 'c, 'f> {
    /// `None` if it is given up.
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
        let steering = Arc::new(Steering::against(problem.var_count, &pairs.differences));
        let mut proof =
            Self { moves, budget, pairs, solver: plain_solver(Arc::new(problem), simd), steering };
        flips.iter().try_for_each(|(target, clause)| proof.settle(*target, clause))
    }

    /// Goes on until no model has `target` to spare. `flip` is the clause that forbids switching it off alone.
    fn settle(&mut self, target: Literal, flip: &[Literal]) -> Option<()> {
        let loss = [self.pairs.first(target), !self.pairs.second(target)];
        // The proof is most often local, and must not wander through the whole problem first.
        for &literal in flip.iter().filter(|literal| !literal.is_constant()) {
            self.solver.aim_at(self.pairs.first(literal));
        }
        while self.search(loss)? {
            self.forbid_shortest_move(loss)?;
        }
        self.solver.retract(0);
        self.solver.add_clause(&loss.map(|literal| !literal));
        Some(())
    }

    /// Whether there is a pair with both literals.
    fn search(&mut self, loss: [Literal; 2]) -> Option<bool> {
        self.solver.retract(0);
        loss.into_iter().for_each(|literal| self.solver.assume(literal));
        loop {
            self.budget.proceed(self.moves, self.solver.effort())?;
            match self.solver.search(self.solver.effort() + self.budget.parameters.call) {
                Answer::Paused => {}
                answer => return Some(answer == Answer::Model),
            }
        }
    }

    fn forbid_shortest_move(&mut self, loss: [Literal; 2]) -> Option<()> {
        self.solver.steer(Some(&self.steering));
        let is_found = self.search(loss)?;
        assert!(is_found, "a pair has been lost");
        let literals = self.pairs.move_between(|literal| self.solver.trail().is_true(literal));
        self.solver.retract(0);
        self.solver.steer(None);
        self.budget.forbid(self.moves, &literals)?;
        let additions = self.pairs.catch_up(self.moves);
        self.solver.grow(additions.var_count);
        let terms = additions.sums.as_ref().map_or(0, |sums| sums.terms.items().len());
        self.solver.spend(self.budget.parameters.effort_visit * (additions.var_count + terms) as u64);
        additions.clauses.iter().for_each(|clause| self.solver.add_clause(clause));
        let sums = additions.sums.and_then(|sums| WeightConstraints::new(&Arc::new(sums), Priority::Sums));
        sums.into_iter().for_each(|sums| self.solver.add_propagator(sums));
        Some(())
    }
}
