//! The costs of a circuit's models.

use crate::sat::Literal;

/// A model's cost at one priority. Optimal models have only the constant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct CostLevel {
    pub constant: i64,
    /// Observed literals, and what each adds.
    pub terms: Vec<(Literal, i64)>,
}

impl CostLevel {
    pub fn of(&self, holds: impl Fn(Literal) -> bool) -> i64 {
        let paid = self.terms.iter().filter(|&&(literal, _)| holds(literal));
        paid.fold(self.constant, |cost, &(_, weight)| cost.wrapping_add(weight))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Costs {
    /// The models are the optimal ones, or have no costs. Highest priority first.
    Optimum(Vec<i64>),
    /// Each model has its own.
    Varying(Vec<CostLevel>),
    /// A file of version 1 without an optimum, which does not tell whether the program had costs.
    Unknown,
}

impl Costs {
    pub fn levels(&self) -> Vec<CostLevel> {
        match self {
            Self::Optimum(costs) => {
                costs.iter().map(|&constant| CostLevel { constant, terms: Vec::new() }).collect()
            }
            Self::Varying(levels) => levels.clone(),
            Self::Unknown => Vec::new(),
        }
    }

    pub fn literals_mut(&mut self) -> impl Iterator<Item = &mut Literal> {
        let levels = if let Self::Varying(levels) = self { &mut levels[..] } else { &mut [] };
        levels.iter_mut().flat_map(|level| &mut level.terms).map(|(literal, _)| literal)
    }
}
