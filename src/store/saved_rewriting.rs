//! The unsatisfiable cores of an optimisation and the objective that they have rewritten, in the form that a checkpoint
//! stores.

use serde::{Deserialize, Serialize};

use super::identity::numbered_lit;
use crate::asp::{Operand, Rewriting, RewrittenLevel};
use crate::program::lit_number;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(untagged)]
enum SavedOperand {
    Lit(i32),
    Threshold(usize, bool),
    Constant(bool),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct SavedLevel {
    lower_bound: String,
    terms: Vec<(SavedOperand, String)>,
    tails: Vec<(usize, String)>,
}

type SavedSums = Vec<(usize, Vec<SavedOperand>)>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct SavedRewriting {
    thresholds: SavedSums,
    cores: SavedSums,
    levels: Vec<SavedLevel>,
}

impl SavedOperand {
    fn new(operand: &Operand) -> Self {
        match *operand {
            Operand::Lit(lit) => Self::Lit(lit_number(lit) as i32),
            Operand::Threshold(index, is_reached) => Self::Threshold(index, is_reached),
            Operand::Constant(holds) => Self::Constant(holds),
        }
    }

    fn restore(&self) -> Option<Operand> {
        Some(match *self {
            Self::Lit(number) => Operand::Lit(numbered_lit(number)?),
            Self::Threshold(index, is_reached) => Operand::Threshold(index, is_reached),
            Self::Constant(holds) => Operand::Constant(holds),
        })
    }
}

impl SavedLevel {
    fn new(level: &RewrittenLevel) -> Self {
        Self {
            lower_bound: level.lower_bound.to_string(),
            terms: level
                .terms
                .iter()
                .map(|(term, weight)| (SavedOperand::new(term), weight.to_string()))
                .collect(),
            tails: level.tails.iter().map(|(index, weight)| (*index, weight.to_string())).collect(),
        }
    }

    fn restore(&self) -> Option<RewrittenLevel> {
        let terms = self.terms.iter().map(|(term, weight)| term.restore().zip(weight.parse().ok()));
        let tails = self.tails.iter().map(|(index, weight)| Some((*index, weight.parse().ok()?)));
        Some(RewrittenLevel {
            lower_bound: self.lower_bound.parse().ok()?,
            terms: terms.collect::<Option<_>>()?,
            tails: tails.collect::<Option<_>>()?,
        })
    }
}

impl SavedRewriting {
    pub fn new(rewriting: &Rewriting) -> Self {
        let saved = |(least, members): &(usize, Vec<Operand>)| {
            (*least, members.iter().map(SavedOperand::new).collect())
        };
        Self {
            thresholds: rewriting.thresholds.iter().map(saved).collect(),
            cores: rewriting.cores.iter().map(saved).collect(),
            levels: rewriting.levels.iter().map(SavedLevel::new).collect(),
        }
    }

    /// Converts the stored form back. Returns `None` if a number is malformed.
    pub fn restore(&self) -> Option<Rewriting> {
        let restored = |(least, members): &(usize, Vec<SavedOperand>)| {
            Some((*least, members.iter().map(SavedOperand::restore).collect::<Option<_>>()?))
        };
        Some(Rewriting {
            thresholds: self.thresholds.iter().map(restored).collect::<Option<_>>()?,
            cores: self.cores.iter().map(restored).collect::<Option<_>>()?,
            levels: self.levels.iter().map(SavedLevel::restore).collect::<Option<_>>()?,
        })
    }
}
