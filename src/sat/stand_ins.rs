//! The new literals that inprocessing puts into monotone constraints, each of which implies the literal that it replaces.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::literal::{Literal, Var};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct StandIns(FxHashMap<Literal, Literal>);

impl StandIns {
    pub(super) fn insert(&mut self, literal: Literal, stand_in: Literal) {
        self.0.insert(literal, stand_in);
    }

    /// The stand-in of `literal`, or `literal` itself if it has none.
    pub fn get(&self, literal: Literal) -> Literal {
        self.0.get(&literal).copied().unwrap_or(literal)
    }

    /// The variables of the literals that have stand-ins.
    pub(super) fn replaced(&self) -> impl Iterator<Item = Var> {
        self.0.keys().map(|literal| literal.var())
    }

    /// What takes the place of `member` in an at-most-one constraint, which wants its members false.
    pub(super) fn in_group(&self, member: Literal) -> Literal {
        !self.get(!member)
    }
}
