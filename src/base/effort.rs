//! The cost of each kind of step, in units of *effort*.
//!
//! Effort is counted like Kissat's ticks, and one unit takes about a nanosecond. The search measures itself in effort and never
//! by the clock, so one thread makes the same choices on every run.

/// A literal in unit propagation, beside one step for each implication.
pub(crate) const PROPAGATION: u64 = 14;
/// The effort of opening a list of watches.
pub(crate) const WATCH_LIST: u64 = 6;
/// An item of a list that is read in order.
pub(crate) const SCAN: u64 = 2;
/// An item that also looks into a table.
pub(crate) const LOOKUP: u64 = 3;
/// An item that also changes a table.
pub(crate) const UPDATE: u64 = 5;
/// The effort of reading a clause or a node that is not in the processor's cache.
pub(crate) const VISIT: u64 = 16;
/// An operation on the VSIDS heap, or of watching a clause.
pub(crate) const HEAP: u64 = 30;
/// A conflict, beside its literals.
pub(crate) const CONFLICT: u64 = 200;
/// A node that loses its source.
pub(crate) const ORPHAN: u64 = 40;
/// A node or a support that is gathered into a set.
pub(crate) const GATHER: u64 = 60;
/// The effort of preparing a rule.
pub(crate) const RULE: u64 = 200;
/// A call of `complete`.
pub(crate) const CALL: u64 = 60;
/// A step on bit sets that ends in a hard branch: a child, a forced literal, a support.
pub(crate) const BIT_STEP: u64 = 10;
/// Assigning a literal on bit sets, beside its row.
pub(crate) const BIT_LITERAL: u64 = 6;
/// A lookup in the memo, beside its key.
pub(crate) const MEMO: u64 = 40;
/// The effort of compiling a residual, beside its parts.
pub(crate) const COMPILE: u64 = 2000;
/// A branch of the count, or of a use of its cache.
pub(crate) const COMPONENT: u64 = 150;
/// A piece of a component, each time that it is split or written into a key.
pub(crate) const FRAGMENT: u64 = 8;
/// A change that is logged, to be undone.
pub(crate) const CHANGE: u64 = 12;
