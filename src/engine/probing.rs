//! Trying literals without learning from them.

use super::Solver;
use crate::prepare::Literal;

impl Solver<'_> {
    /// Assumes `literal` and propagates. If that fails, nothing has changed, and the result is false.
    /// The assumptions must be settled.
    pub fn probe(&mut self, literal: Literal) -> bool {
        if self.trail.is_false(literal) {
            return false;
        }
        self.trail.decide(literal);
        let holds = self.propagate().is_ok();
        self.retract(self.assumed + usize::from(holds));
        holds
    }
}
