//! Making minimality a part of the problem, so that bit sets, the memo and the counter all serve as they are.
//!
//! First each target is forbidden to be one that could simply be switched off. Then a solver looks for a model that is
//! still not minimal, and the shortest move to a smaller one is forbidden too, until there is none. That proof is made
//! once, in place of one for each answer. If it runs out of effort, or meets a loop, each answer is tested after all.

use std::sync::Arc;

use crate::control::Control;
use crate::engine::{Answer, Priority, Solver};
use crate::parameters::Parameters;
use crate::prepare::{Literal, Moves, Pairs, Problem, Request, Steering, prepare_with};
use crate::program::{Lit, Program};
use crate::propagators::{WeightConstraints, plain_solver};
use crate::simd::Simd;

/// A problem with all the models that are minimal in `targets`. It says whether it has others. Fails only if it is stopped.
pub(crate) fn prepare_minimal(
    program: &Program,
    request: &Request,
    targets: &[Lit],
    simd: Simd,
    control: &Control,
) -> Option<Problem> {
    let forbid_moves = |mut moves: Moves<'_>| {
        let is_complete = Proof::new(&mut moves, &request.parameters, simd, control)
            .and_then(|(proof, flips)| proof.complete(flips))
            .is_some();
        if is_complete {
            moves.commit();
        }
        control.proceed().map(|()| is_complete)
    };
    prepare_with(program, request, control, Some((targets, forbid_moves)))
}

/// Its steps give `None` if the proof is given up.
struct Proof<'a, 'f> {
    moves: &'a mut Moves<'f>,
    pairs: Pairs,
    solver: Solver,
    /// Leads to the models that differ least.
    steering: Arc<Steering>,
    parameters: &'a Parameters,
    control: &'a Control,
    /// The most effort of the solver, and the most steps of the moves.
    most_effort: u64,
    most_steps: u64,
}

/// A target, and the clause that forbids switching it off.
type Flip = (Literal, Vec<Literal>);

impl<'a, 'f> Proof<'a, 'f> {
    fn new(
        moves: &'a mut Moves<'f>,
        parameters: &'a Parameters,
        simd: Simd,
        control: &'a Control,
    ) -> Option<(Self, Vec<Flip>)> {
        let size = moves.size() + parameters.move_advance;
        let most_steps = parameters.move_growth * size;
        let mut flips = Vec::new();
        for target in moves.targets.unfixed().collect::<Vec<_>>() {
            control.proceed()?;
            let room = most_steps.saturating_sub(moves.steps);
            let clause =
                if moves.is_free(target.var()) { moves.forbid(&[!target], room)? } else { Vec::new() };
            flips.push((target, clause));
        }
        let (pairs, problem) = Pairs::new(moves);
        let steering = Arc::new(Steering::against(problem.var_count, &pairs.differences));
        let solver = plain_solver(Arc::new(problem), simd);
        let most_effort = parameters.move_effort * size;
        Some((Self { moves, pairs, solver, steering, parameters, control, most_effort, most_steps }, flips))
    }

    fn complete(mut self, flips: Vec<Flip>) -> Option<()> {
        let (budget, credit, targets) =
            (self.most_effort as f64, self.parameters.move_credit, flips.len() as f64);
        for (done, (target, clause)) in flips.into_iter().enumerate() {
            self.most_effort = (budget * (credit + (1.0 - credit) * done as f64 / targets)) as u64;
            let loss = [self.pairs.first(target), !self.pairs.second(target)];
            // The proof is most often local, and must not wander through the whole problem first.
            for &literal in clause.iter().filter(|literal| !literal.is_constant()) {
                self.solver.aim_at(self.pairs.first(literal));
            }
            while self.search(loss)? {
                self.forbid_shortest_move(loss)?;
            }
            self.solver.retract(0);
            self.solver.add_clause(&loss.map(|literal| !literal));
        }
        Some(())
    }

    /// Whether there is a pair with both literals.
    fn search(&mut self, loss: [Literal; 2]) -> Option<bool> {
        self.solver.retract(0);
        loss.into_iter().for_each(|literal| self.solver.assume(literal));
        while self.solver.effort() < self.most_effort {
            self.control.proceed()?;
            match self.solver.search(self.solver.effort() + self.parameters.call) {
                Answer::Paused => {}
                answer => return Some(answer == Answer::Model),
            }
        }
        None
    }

    fn forbid_shortest_move(&mut self, loss: [Literal; 2]) -> Option<()> {
        self.solver.steer(Some(&self.steering));
        let is_found = self.search(loss)?;
        assert!(is_found, "a pair has been lost");
        let literals = self.pairs.move_between(|literal| self.solver.trail().is_true(literal));
        self.solver.retract(0);
        self.solver.steer(None);
        self.moves.forbid(&literals, self.most_steps.saturating_sub(self.moves.steps))?;
        let additions = self.pairs.catch_up(self.moves);
        self.solver.grow(additions.var_count);
        self.solver.spend(self.parameters.effort_visit * additions.var_count as u64);
        additions.clauses.iter().for_each(|clause| self.solver.add_clause(clause));
        if let Some(sums) =
            additions.sums.and_then(|sums| WeightConstraints::new(&Arc::new(sums), Priority::Sums))
        {
            self.solver.add_propagator(sums);
        }
        Some(())
    }
}
