//! The cost of each kind of step, in units of *effort*.
//!
//! Effort is counted like Kissat's ticks, and one unit takes about a nanosecond. The search bases its choices on effort
//! and never on the clock, so a single thread makes the same choices on every run.

/// The effort of propagating a literal, in addition to one unit per implication.
pub(crate) const PROPAGATION: u64 = 14;
/// The effort of opening a list of watches.
pub(crate) const WATCH_LIST: u64 = 6;
/// The effort of reading one item of a list sequentially.
pub(crate) const SCAN: u64 = 2;
/// The effort of reading one item of a list and looking it up in a table.
pub(crate) const LOOKUP: u64 = 3;
/// The effort of reading one item of a list and updating a table for it.
pub(crate) const UPDATE: u64 = 5;
/// The effort of reading a clause or a node that is not in the processor's cache.
pub(crate) const VISIT: u64 = 16;
/// The effort of an operation on the VSIDS heap, or of watching a clause.
pub(crate) const HEAP: u64 = 30;
/// The fixed effort of a conflict, in addition to the effort for its literals.
pub(crate) const CONFLICT: u64 = 200;
/// The effort of handling a loop node that loses its source pointer.
pub(crate) const ORPHAN: u64 = 40;
/// The effort of adding a loop node or a support to a set, such as an unfounded set.
pub(crate) const GATHER: u64 = 60;
/// The effort of preprocessing a rule.
pub(crate) const RULE: u64 = 200;
/// The fixed effort of one call of `Complete::complete`, which expands a node of the search tree.
pub(crate) const CALL: u64 = 60;
/// The effort of a bit-set step that ends in an unpredictable branch instruction: entering a child node, forcing a
/// literal, or visiting a support.
pub(crate) const BIT_STEP: u64 = 10;
/// The effort of assigning a literal on bit sets, in addition to the effort for its row of implications.
pub(crate) const BIT_LITERAL: u64 = 6;
/// The effort of a lookup in the memo, in addition to the effort for its key.
pub(crate) const MEMO: u64 = 40;
/// The fixed effort of compiling a residual problem to bit sets, in addition to the effort for its constraints.
pub(crate) const COMPILE: u64 = 2000;
/// The effort of a branch of the component counter, or of an access to its cache.
pub(crate) const COMPONENT: u64 = 150;
/// The effort per fragment of a component, each time that the component is split or written into a cache key.
pub(crate) const FRAGMENT: u64 = 8;
/// The effort of a change that is logged so that it can be undone.
pub(crate) const CHANGE: u64 = 12;
