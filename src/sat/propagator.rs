//! The interface for constraints that are not clauses.
//!
//! Invariant: each literal that a propagator assigns, and each conflict that it reports, stands for a clause that
//! follows from its constraint. The design is that of clasp's post propagators (Gebser, Kaufmann and Schaub, 2012).

use std::any::Any;

use super::encoding::Encoding;
use super::literal::Literal;
use super::priority::Priority;
use super::stand_ins::StandIns;
use super::trail::{Conflict, Trail};
use crate::base::Parameters;

/// The result of propagating or checking an assignment within a budget.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Consistent,
    Conflicting,
    /// The budget is spent. Repeating the call resumes the work.
    Paused,
}

pub(crate) trait Propagator: Any + Send {
    fn priority(&self) -> Priority;

    /// Visits a literal of each variable that the propagator needs to read or assign. Inprocessing keeps those variables.
    fn for_each_literal(&self, visit: &mut dyn FnMut(Literal));

    /// Whether making a visited literal true never violates the constraint.
    fn is_monotone(&self) -> bool {
        false
    }

    /// Replaces the literals of a monotone constraint by their stand-ins. The solver is at decision level 0, and has
    /// `vars` variables.
    fn substitute(&mut self, _stand_ins: &StandIns, _vars: usize) {
        unreachable!("{:?} is not monotone", self.priority())
    }

    /// Moves constraints to `encoding` if they would serve the search better as clauses. The solver is at decision
    /// level 0.
    fn encode(&mut self, _encoding: &mut Encoding, _parameters: &Parameters) {}

    /// How many reasons and conflicts have come from constraints that [`Propagator::encode`] could encode in few clauses.
    fn encodable_uses(&self) -> u64 {
        0
    }

    /// Assigns some of the literals that the trail implies, and at least one if there are any. It is called again
    /// until it assigns none, so it should return early and leave the rest to the cheaper propagators.
    fn propagate(&mut self, _trail: &mut Trail) -> Result<(), Conflict> {
        Ok(())
    }

    /// Appends the false literals that made this propagator assign `literal` with [`Reason::Lazy`](super::Reason::Lazy)
    /// and `token`. Conflict analysis reuses these causes for an earlier literal with the same token if all of them
    /// precede that literal on the trail, so they must imply such a literal too. A propagator that stores its reasons
    /// on the trail is never asked.
    fn explain(&self, _literal: Literal, _token: u32, _trail: &Trail, _causes: &mut Vec<Literal>) {
        unreachable!("{:?} gives no lazy reasons", self.priority())
    }

    /// Announces that the trail will be cut back to `len` literals, where propagation was at a fixpoint.
    fn undo(&mut self, trail: &Trail, len: usize);

    /// Tests a total assignment for what is too costly to propagate, until the effort reaches about `limit`.
    fn check(&mut self, _trail: &mut Trail, _limit: u64) -> Verdict {
        Verdict::Consistent
    }

    /// Asserts the propagator's invariant. Propagation is at a fixpoint.
    fn audit(&self, trail: &Trail);
}
