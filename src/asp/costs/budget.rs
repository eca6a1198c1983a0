//! The *budget* of a problem: its one weight constraint that is much longer than any other, read as a bound on costs.
//!
//! A bound that the user gives for the minimize statements is such a constraint, and so is a `#sum` over all costs.

use std::sync::Arc;

use super::objective::Objective;
use crate::asp::problem::Problem;
use crate::asp::sum::{CostLevel, Sums, Term};

/// A weight constraint counts as a budget only if it has at least one term per this many variables of the problem.
/// Rewriting a shorter constraint is not worth copying the problem.
const VARS_PER_TERM: usize = 200;

pub(crate) struct Budget {
    /// The problem without the budget constraint. The cost of a model is the total weight of that constraint's false
    /// terms.
    pub relaxed: Arc<Problem>,
    /// The highest cost in `relaxed` that satisfies the budget constraint.
    pub most: i64,
}

impl Budget {
    pub fn of(problem: &Problem) -> Option<Self> {
        // A sum that one term satisfies alone holds only under a condition, like each half of a rule's weight body.
        let unconditional =
            || problem.sums.iter().enumerate().filter(|(_, (terms, bound))| terms[0].weight < *bound);
        let (index, (terms, bound)) = unconditional().max_by_key(|(_, (terms, _))| terms.len())?;
        let peers = unconditional().filter(|(_, (other, _))| 2 * other.len() > terms.len()).count();
        let least = problem.parameters.budget_terms.max(problem.var_count / VARS_PER_TERM);
        if terms.len() < least || peers > problem.parameters.budget_peers {
            return None;
        }
        let mut others = Sums::default();
        for (_, (terms, bound)) in problem.sums.iter().enumerate().filter(|&(other, _)| other != index) {
            others.push(bound, terms.to_vec());
        }
        others.index(problem.var_count);
        let losses = terms.iter().map(|&term| Term { literal: !term.literal, ..term });
        let (sums, costs) = (Arc::new(others), vec![CostLevel::new(losses.collect())]);
        Some(Self {
            relaxed: Arc::new(Problem { sums, costs, ..problem.clone() }),
            most: terms.iter().map(|term| term.weight).sum::<i64>() - bound,
        })
    }

    /// A problem with the same models as `problem`, in which the budget constraint is replaced by a bound on
    /// `objective`. `objective` must be the cost function of `self.relaxed`, rewritten by unsatisfiable cores.
    pub fn restate(&self, problem: &Problem, mut objective: Objective) -> Problem {
        objective.expand_tails(0, self.most, problem.parameters.budget_thresholds);
        let mut units = Vec::new();
        let (restated, mut sums) = objective.restrict(&self.relaxed, &[self.most], &mut units);
        self.relaxed.sums.iter().for_each(|(terms, bound)| sums.push(bound, terms.to_vec()));
        sums.index(restated.var_count);
        let cnf = Arc::new(restated.cnf.with_units(&units));
        Problem { cnf, sums: Arc::new(sums), costs: problem.costs.clone(), ..restated }
    }
}
