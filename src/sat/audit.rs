//! Checking the invariants of the trail, the reasons, the watches, the heap and each propagator.
//!
//! A check reads the whole state, so it runs only once in an effort that is in proportion to that. Debug builds do
//! this by default, and any build with the parameter `audit`.

use super::analysis::Reasons;
use super::solver::Solver;
use super::trail::Reason;

impl Solver {
    /// The trail must be at rest.
    #[inline]
    pub(super) fn audit_if_due(&mut self) {
        if self.trail.effort >= self.next_audit {
            self.audit();
        }
    }

    #[cold]
    fn audit(&mut self) {
        let Self { problem, trail, clauses, propagators, .. } = self;
        let size = problem.var_count + problem.implications.items().len() + clauses.arena.words();
        self.next_audit = trail.effort + problem.parameters.audit * size as u64 / 16;
        trail.audit();
        clauses.audit(problem, trail);
        self.vsids.audit(trail);
        propagators.iter().for_each(|propagator| propagator.audit(problem, trail));
        let (reasons, mut causes) = (Reasons { trail, clauses, propagators }, Vec::new());
        for (position, &literal) in trail.literals().iter().enumerate().skip(trail.end_of_level(0)) {
            if let Reason::Clause(clause) = trail.reason(literal.var()) {
                assert_eq!(
                    reasons.clauses.arena.literals(clause)[0],
                    literal,
                    "a reason implies its first literal"
                );
            }
            reasons.explain(literal, &mut causes);
            for cause in causes.drain(..) {
                let is_earlier = trail.is_false(cause) && trail.position(cause.var()) < position;
                assert!(is_earlier, "{cause:?} in the reason of {literal:?} was not false before it");
            }
        }
    }
}
