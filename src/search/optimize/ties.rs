//! The *ties*: the models that cost as much as the best.
//!
//! Proving that no model is cheaper, and then listing those of equal cost, is nearly the same search twice. So if the
//! ties are few, branch and bound collects them along the way, and the listing of the optimal models then needs no
//! search.
//!
//! Invariant: while the collection is complete, it has each model of the best cost in the finished part of the search.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::asp::Question;
use crate::base::{has_bit, set_bit};
use crate::program::Lit;
use crate::sat::{Trail, Var};
use crate::search::path::Path;
use crate::search::work::Work;

/// The limit on the total number of literals in the paths of all ties.
const MOST_LITERALS: usize = 1 << 22;

pub(super) struct Ties {
    cost: Option<Vec<i64>>,
    /// The values of the named variables in each tie, or `None` if the collection is incomplete.
    models: Option<BTreeSet<Vec<u64>>>,
    /// How many times a tie has been found, at most `most_finds`. A tie is found again if its blocking clause is
    /// deleted.
    finds: usize,
    most_finds: usize,
}

impl Ties {
    /// Starts with no knowledge of the models that cost `best`. If `most` is 0, no ties are ever collected.
    pub fn new(question: &Question, best: Option<Vec<i64>>, most: usize) -> Self {
        let most_finds = most.min(MOST_LITERALS / question.problem.definitions.named_count().max(1));
        Self { cost: best, models: None, finds: 0, most_finds }
    }

    pub fn is_complete(&self, cost: &[i64]) -> bool {
        self.models.is_some() && self.cost.as_deref() == Some(cost)
    }

    /// Marks the collection as incomplete, because models of this `cost` may have been skipped.
    pub fn give_up(&mut self, cost: &[i64]) {
        self.models.take_if(|_| self.cost.as_deref() == Some(cost));
    }

    /// Records the model on `trail`, which has `cost`. Returns whether no cheaper model is known.
    pub fn note(&mut self, question: &Question, trail: &Trail, cost: Vec<i64>) -> bool {
        if self.cost.as_ref().is_none_or(|least| cost < *least) {
            (self.cost, self.models, self.finds) = (Some(cost), Some(BTreeSet::new()), 0);
        } else if self.cost != Some(cost) {
            return false;
        }
        self.finds += 1;
        let earned =
            (self.finds as u64 - 1) * question.problem.parameters.tie_conflicts <= trail.statistics.conflicts;
        self.models.take_if(|_| self.finds > self.most_finds || !earned);
        let Some(models) = &mut self.models else { return true };
        let named = question.problem.definitions.named_count();
        let mut values = vec![0; named.div_ceil(64)];
        (0..named)
            .filter(|&var| trail.is_true(Var::new(var).literal(true)))
            .for_each(|var| set_bit(&mut values, var));
        models.insert(values);
        true
    }

    /// A path for each tie, if the collection is complete. The literals that all ties share come first.
    pub fn paths(&self, question: &Question) -> Option<Vec<Work>> {
        let models = self.models.as_ref()?;
        let first = models.first()?;
        let (common, varying): (Vec<usize>, Vec<usize>) = (1..question.problem.definitions.named_count())
            .partition(|&var| models.iter().all(|values| has_bit(values, var) == has_bit(first, var)));
        let lit = |values: &[u64], var: usize| question.name(Var::new(var).literal(has_bit(values, var)));
        let stem: Arc<[Lit]> = common.iter().map(|&var| lit(first, var)).collect();
        let path = |values: &Vec<u64>| Work::Path {
            lits: Path::new(&stem, stem.len(), varying.iter().map(|&var| lit(values, var)).collect()),
            share: 1.0 / models.len() as f64,
        };
        Some(models.iter().map(path).collect())
    }
}
