//! The order in which the propagators run, cheapest first.

use crate::sat::Priority;

/// The weight constraints of the problem.
pub(crate) const WEIGHTS: Priority = Priority(0);
/// The weight constraints that a question, an unsatisfiable core or a forbidden move adds.
pub(crate) const ADDED_WEIGHTS: Priority = Priority(1);
/// The bound on the costs as cores have rewritten them.
pub(crate) const REWRITTEN_COSTS: Priority = Priority(2);
/// The bound on the costs as the program states them.
pub(crate) const COSTS: Priority = Priority(3);
/// The clause that asks for a witness of some undecided candidate for a consequence.
pub(crate) const CANDIDATES: Priority = Priority(4);
pub(crate) const SUBTOURS: Priority = Priority(5);
pub(crate) const UNFOUNDED: Priority = Priority::COSTLY;
pub(crate) const ACYCLICITY: Priority = Priority(Priority::COSTLY.0 + 1);
pub(crate) const MATCHING: Priority = Priority(Priority::COSTLY.0 + 2);
pub(crate) const STABILITY: Priority = Priority(Priority::COSTLY.0 + 3);
pub(crate) const INCLUSION: Priority = Priority(Priority::COSTLY.0 + 4);

/// The propagators that belong to one phase of a run, and not to the problem. They are removed when a solver is reused,
/// but the clauses learned from them stay.
pub(crate) const OF_ONE_PHASE: [Priority; 5] = [ADDED_WEIGHTS, REWRITTEN_COSTS, COSTS, CANDIDATES, INCLUSION];
