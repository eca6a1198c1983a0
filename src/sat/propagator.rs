//! The one interface behind which every constraint that is not a clause sits.
//!
//! Invariant: each literal that a propagator assigns, and each conflict that it reports, stands for a clause that
//! follows from the problem. So whatever is learned from them holds on every path.
//!
//! The design is that of clasp's post propagators (Gebser, Kaufmann and Schaub, 2012).

use super::literal::Literal;
use super::priority::Priority;
use super::trail::{Conflict, Trail};
use crate::asp::Problem;

/// What became of an assignment in the time that there was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Consistent,
    Conflicting,
    /// The effort is spent. Asking again goes on where this left off.
    Paused,
}

pub(crate) trait Propagator: Send {
    fn priority(&self) -> Priority;

    /// Assigns some of the literals that the trail implies, and at least one if there are any. It is called again
    /// until it assigns none, so it should return early, and leave the rest to the cheaper propagators.
    fn propagate(&mut self, _problem: &Problem, _trail: &mut Trail) -> Result<(), Conflict> {
        Ok(())
    }

    /// Appends the literals whose being false made it assign `literal` with [`Reason::Lazy`](super::Reason::Lazy)
    /// and `token`. They must also explain each older literal with that token that they all precede. A propagator that
    /// stores its reasons on the trail is never asked.
    fn explain(&self, _literal: Literal, _token: u32, _trail: &Trail, _causes: &mut Vec<Literal>) {
        unreachable!("{:?} gives no lazy reasons", self.priority())
    }

    /// The trail is about to be cut back to `len` literals, at which it was at rest.
    fn undo(&mut self, problem: &Problem, trail: &Trail, len: usize);

    /// Judges a total assignment by what is too costly to propagate, until the effort reaches about `limit`.
    fn check(&mut self, _problem: &Problem, _trail: &mut Trail, _limit: u64) -> Verdict {
        Verdict::Consistent
    }

    /// Asserts the propagator's invariant. The trail is at rest.
    fn audit(&self, problem: &Problem, trail: &Trail);
}
