//! The order in which the propagators run, cheapest first.

use crate::sat::Priority;

/// The weight constraints of the problem.
pub(crate) const WEIGHTS: Priority = Priority(0);
/// The weight constraints that a question or a core adds.
pub(crate) const ADDED_WEIGHTS: Priority = Priority(1);
/// The bound on the costs as cores have rewritten them.
pub(crate) const REWRITTEN_COSTS: Priority = Priority(2);
/// The bound on the costs as they were given.
pub(crate) const COSTS: Priority = Priority(3);
/// The clause of the candidates for consequences.
pub(crate) const CANDIDATES: Priority = Priority(4);
pub(crate) const UNFOUNDED: Priority = Priority::COSTLY;
pub(crate) const ACYCLICITY: Priority = Priority(Priority::COSTLY.0 + 1);
pub(crate) const STABILITY: Priority = Priority(Priority::COSTLY.0 + 2);
pub(crate) const INCLUSION: Priority = Priority(Priority::COSTLY.0 + 3);

/// The propagators that belong to one phase of a run, and not to the problem.
pub(crate) const OF_ONE_PHASE: [Priority; 5] = [ADDED_WEIGHTS, REWRITTEN_COSTS, COSTS, CANDIDATES, INCLUSION];
