//! The state of a round of vivification. `vivify` has the method.

use super::literal::Literal;

#[derive(Default)]
pub(super) struct Vivification {
    /// The clauses that this round has yet to vivify, the next one last. Each entry has the clause's literals, in the
    /// order in which they will be decided false, and its serial number.
    pub pending: Vec<(Vec<Literal>, u64)>,
    /// The serial number of the first clause that no round has considered.
    pub next_new: u64,
}
