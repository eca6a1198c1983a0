//! The *targets*: the literals whose true subset is to be minimal by inclusion.
//!
//! A set is maximal if the set of the negations is minimal. A literal that is a target together with its negation is
//! *fixed*: only models that agree on it are compared, as in circumscription.

use std::sync::Arc;

use crate::sat::{Literal, LiteralMap, Preferences, Var};

pub(crate) struct Targets {
    /// The target literals, without duplicates or constants.
    pub literals: Vec<Literal>,
    is_target: LiteralMap<bool>,
    /// Preferences that decide the targets first, as false. The first model found with them is minimal among the models
    /// that agree with the assumptions.
    pub preferences: Arc<Preferences>,
}

impl Targets {
    pub fn new(vars: usize, literals: impl Iterator<Item = Literal>) -> Self {
        let mut is_target = LiteralMap::new(vars, false);
        let is_new =
            |&literal: &Literal| !literal.is_constant() && !std::mem::replace(&mut is_target[literal], true);
        let literals: Vec<Literal> = literals.filter(is_new).collect();
        Self { preferences: Arc::new(Preferences::against(vars, &literals)), literals, is_target }
    }

    #[inline]
    pub fn contains(&self, literal: Literal) -> bool {
        self.is_target.as_slice().get(literal.index()) == Some(&true)
    }

    pub fn has_var(&self, var: Var) -> bool {
        self.contains(var.literal(true)) || self.contains(var.literal(false))
    }

    /// The targets that are not fixed, which are the only ones that a smaller set can lack.
    pub fn unfixed(&self) -> impl Iterator<Item = Literal> + Clone {
        self.literals.iter().copied().filter(|&literal| !self.is_target[!literal])
    }
}
