//! The branching procedure for rules of at most `t` literals (section 4 of the paper): at most α_t^n leaves.

use super::by_cases::{Cases, Sets};
use super::loops::RuleId;
use super::residual::{Clauses, Residual};

pub(crate) struct TProgram;

impl Cases for TProgram {
    type Case = ();

    const BASE: f64 = 1.7;

    fn new(_: &Clauses) -> Self {
        Self
    }

    /// Picks a rule `x :- β1, ..., βk`, and branches on `{x}` and, for each `i`, on `{not x, β1, ..., β(i-1), not βi}`.
    fn complete(&mut self, residual: &Residual<'_>, sets: &mut Sets) {
        let clause = shortest_clause(residual);
        debug_assert!(residual.body_len(clause) > 0, "a fact was not propagated");
        let x = residual.clauses().head(clause);
        sets.add([x.positive()]);
        for (i, beta) in residual.body(clause).enumerate() {
            sets.add([x.negative()].into_iter().chain(residual.body(clause).take(i)).chain([!beta]));
        }
    }
}

/// A shortest clause of `[P]_L`. Branching on any clause is correct, but the shortest gives the fewest branches.
fn shortest_clause(residual: &Residual<'_>) -> RuleId {
    let mut shortest = None;
    for clause in residual.atoms().flat_map(|x| residual.rules_for(x)) {
        if residual.body_len(clause) == 1 {
            return clause;
        }
        if shortest.is_none_or(|shortest| residual.body_len(clause) < residual.body_len(shortest)) {
            shortest = Some(clause);
        }
    }
    shortest.expect("each open atom heads a clause")
}
