//! The order in which propagators run.

/// A propagator runs only when the clauses and all propagators of a lower number have nothing left to assign. A solver
/// has at most one propagator for each priority, so the priority also identifies it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Priority(pub u8);

impl Priority {
    /// Propagators below this priority are cheap enough to run before the matrix of learned clauses.
    pub const COSTLY: Self = Self(128);
}
