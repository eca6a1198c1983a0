//! Extends the decisions that identify a sampled model to a complete assignment.

use crate::asp::{Question, new_solver};
use crate::base::Control;
use crate::sat::{Answer, Literal, Solver, Trail};
use crate::search::count::ddnnf::Halt;

pub(crate) struct Witnesses {
    solver: Solver,
    slice: u64,
}

impl Witnesses {
    /// The solver does not test for subset minimality, so the literals given to [`Self::complete`] must determine the
    /// targets.
    pub fn new(question: &Question) -> Self {
        Self { solver: new_solver(question), slice: question.problem.parameters.slice }
    }

    /// Returns a model in which all of `chosen` are true. Such a model must exist.
    pub fn complete(
        &mut self,
        chosen: impl Iterator<Item = Literal> + Clone,
        control: &Control,
    ) -> Result<&Trail, Halt> {
        let solver = &mut self.solver;
        solver.retract(0);
        solver.activate(chosen);
        loop {
            control.proceed().ok_or(Halt::Stopped)?;
            match solver.solve(solver.effort() + self.slice) {
                Answer::Model => return Ok(solver.trail()),
                Answer::Paused => {}
                Answer::Refuted => unreachable!("a sample was drawn from a branch without models"),
            }
        }
    }
}
