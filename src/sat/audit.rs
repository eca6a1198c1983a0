//! Checks the invariants of the trail, the reasons, the clauses, the heap and each propagator.
//!
//! An audit reads the whole state, so the effort between two audits is in proportion to the state's size. Debug builds
//! audit by default, and any build does with the parameter `audit`.

use super::analysis::Reasons;
use super::solver::Solver;
use super::trail::Reason;

impl Solver {
    /// Checks all invariants if enough effort has passed since the last check. Propagation must be at a fixpoint.
    #[inline]
    pub(super) fn audit_if_due(&mut self) {
        if self.parameters.audit > 0 && self.trail.ticks.now >= self.trail.ticks.next_audit {
            self.audit();
        }
    }

    #[cold]
    fn audit(&mut self) {
        let Self { parameters, trail, clauses, propagators, .. } = self;
        let size = trail.var_count() + clauses.size();
        trail.ticks.next_audit = trail.ticks.now + parameters.audit * size as u64 / 16;
        trail.audit();
        clauses.audit(trail);
        self.decider.audit(trail);
        propagators.iter().for_each(|propagator| propagator.audit(trail));
        let (reasons, mut causes) = (Reasons { trail, clauses, propagators }, Vec::new());
        for (position, &literal) in trail.literals().iter().enumerate().skip(trail.end_of_level(0)) {
            if let Reason::Clause(clause) = trail.reason(literal.var()) {
                let first = reasons.clauses.arena.literals(clause)[0];
                assert_eq!(first, literal, "a reason implies its first literal");
            }
            reasons.explain(literal, &mut causes);
            for cause in causes.drain(..) {
                let is_earlier = trail.is_false(cause) && trail.position(cause.var()) < position;
                assert!(is_earlier, "{cause:?} in the reason of {literal:?} was not false before it");
            }
        }
    }
}
