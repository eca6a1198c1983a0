//! The order of the propagators.

/// The order in which propagators run, cheapest first. Each runs only when the clauses and all before it are at
/// rest. A solver has at most one of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Priority {
    /// The weight constraints of the problem.
    Weights,
    /// Those that a question adds, or a rewriting of the costs.
    Sums,
    /// The bound on the costs as cores have rewritten them, and as they were given.
    RewrittenCosts,
    Costs,
    /// The clause of the candidates for consequences.
    Candidates,
    Unfounded,
    Acyclicity,
    Minimality,
    /// Whether the set of targets is minimal.
    Inclusion,
}

impl Priority {
    pub(super) const ALL: [Self; 9] = [
        Self::Weights,
        Self::Sums,
        Self::RewrittenCosts,
        Self::Costs,
        Self::Candidates,
        Self::Unfounded,
        Self::Acyclicity,
        Self::Minimality,
        Self::Inclusion,
    ];

    /// Whether it belongs to one phase of a run, and not to the problem.
    pub(super) fn belongs_to_phase(self) -> bool {
        (Self::Sums..=Self::Candidates).contains(&self) || self == Self::Inclusion
    }
}
