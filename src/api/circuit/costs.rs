//! The costs of a circuit's models.

use crate::sat::Literal;

/// The cost function at one priority. If the circuit has only optimal models, it is a constant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct CostLevel {
    pub constant: i64,
    /// The circuit's literals that have a cost, each with the weight that it adds when it holds.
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
    /// All models have these optimal costs, highest priority first. Empty if the models have no costs.
    Optimum(Vec<i64>),
    /// The costs differ between models. There is a function for each priority, highest first.
    Varying(Vec<CostLevel>),
    /// The circuit comes from an older compiled file that does not record whether the program had costs.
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
