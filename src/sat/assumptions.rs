//! The solver's assumptions, and what is known to refute them.
//!
//! Invariant: the activation literals, if there are any, share level 1, and each assumption has the next level to
//! itself.

use super::literal::Literal;

#[derive(Default)]
pub(super) struct Assumptions {
    pub active: Vec<Literal>,
    pub stack: Vec<Literal>,
    /// A clause that models must satisfy, and that nothing is learned from.
    pub constraint: Option<Vec<Literal>>,
    /// The lowest level whose assumptions are known to have no model. At level 0, the clauses themselves have none.
    pub refuted: Option<usize>,
    /// The level at which all literals of the clause `constraint` have become false, if they have.
    pub constraint_refuted: Option<usize>,
    pub failed: Vec<Literal>,
}

impl Assumptions {
    pub fn new(has_empty_clause: bool) -> Self {
        Self { refuted: has_empty_clause.then_some(0), ..Self::default() }
    }

    pub fn has_empty_clause(&self) -> bool {
        self.refuted == Some(0)
    }

    /// The decision level that holds the first `depth` assumptions.
    #[inline]
    pub fn level_at(&self, depth: usize) -> usize {
        depth + usize::from(!self.active.is_empty())
    }

    /// The decision level of the last assumption.
    #[inline]
    pub fn level(&self) -> usize {
        self.level_at(self.stack.len())
    }

    /// Whether level 1 has several literals without a reason. A conflict there has no unique implication point.
    pub fn share_first_level(&self) -> bool {
        self.active.len() > 1
    }

    pub fn refute(&mut self, level: usize) {
        debug_assert!(level <= self.level());
        self.refuted = Some(self.refuted.map_or(level, |lowest| lowest.min(level)));
    }

    #[inline]
    pub fn are_refuted(&self) -> bool {
        self.refuted.is_some() || self.constraint_refuted.is_some()
    }

    /// The activation literals, the assumptions and the literals of the temporary clause `constraint`.
    pub fn literals(&self) -> impl Iterator<Item = Literal> {
        self.active.iter().chain(&self.stack).chain(self.constraint.iter().flatten()).copied()
    }

    pub fn constraint(&self) -> Option<&[Literal]> {
        self.constraint.as_deref()
    }

    /// Forgets the refutations that rest on a level above `level`.
    pub fn keep_refutations_up_to(&mut self, level: usize) {
        self.refuted.take_if(|refuted| *refuted > level);
        self.constraint_refuted.take_if(|refuted| *refuted > level);
    }
}
