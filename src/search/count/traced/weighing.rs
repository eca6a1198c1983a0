//! Weighted model counting without a circuit: the trace node of a component is just the total weight of its models.

use super::first_to_finish::Winner;
use super::listing::literal_in;
use crate::asp::Question;
use crate::base::Weight;
use crate::search::count::cache::Stored;
use crate::search::count::ddnnf::{Halt, Item, Weighted};
use crate::search::count::shared::Counting;
use crate::search::count::trace::Trace;
use crate::search::work::Work;

impl Stored for Weight {
    const BYTES: usize = size_of::<[u64; 2]>();

    fn write(self, bytes: &mut Vec<u8>) {
        bytes.extend(self.to_words().map(u64::to_le_bytes).as_flattened());
    }

    fn read(bytes: &[u8]) -> Self {
        let (words, _) = bytes.as_chunks();
        Self::from_words([words[0], words[1]].map(u64::from_le_bytes))
    }
}

impl Trace for &Weighted {
    type Node = Weight;

    #[inline]
    fn node(&mut self, first: &[Item<Weight>], second: &[Item<Weight>]) -> Weight {
        let times = |product: Weight, item: &Item<Weight>| match *item {
            Item::Literal(literal) => product * self.0[literal],
            Item::Node(weight) => product * weight,
        };
        let [one, other] = [first, second].map(|items| items.iter().fold(Weight::ONE, times));
        if second.is_empty() { one } else { one + other }
    }

    fn sibling(&self, _: usize) -> Self {
        self
    }
}

/// Returns a function that computes the weight of a model from its row.
pub(super) fn row_weigher<'a>(
    question: &'a Question,
    weights: &'a Weighted,
) -> impl Fn(&[u64]) -> Weight + 'a {
    let is_observed = |&column: &usize| question.observes(question.columns[column].var());
    let columns: Vec<usize> = (0..question.columns.len()).filter(is_observed).collect();
    move |row| {
        columns
            .iter()
            .fold(Weight::ONE, |product, &column| product * weights.0[literal_in(row, column, question)])
    }
}

impl Counting {
    /// The total weight of all models. The units in `open` must contain all models, and only variables that the
    /// question observes (records in a trace) may have weights.
    pub fn weigh(&self, open: &[Work], weights: &Weighted) -> Result<Weight, Halt> {
        self.weigh_with_winner(open, weights).map(|(total, _)| total)
    }

    pub(super) fn weigh_with_winner<'a>(
        &'a self,
        open: &[Work],
        weights: &'a Weighted,
    ) -> Result<(Weight, Winner<'a, &'a Weighted>), Halt> {
        let weight_of = row_weigher(&self.auto.question, weights);
        // Rows are summed pairwise. Adding a billion small terms one by one would exceed the documented relative error
        // of 10^-9.
        let mut partial_sums: Vec<Weight> = Vec::new();
        let mut rows = 0u64;
        let winner = self.first_to_finish(open, weights, u64::MAX, |row| {
            rows += 1;
            let merged = partial_sums.drain(partial_sums.len() - rows.trailing_zeros() as usize..);
            let sum = merged.rfold(weight_of(row), |sum, term| sum + term);
            partial_sums.push(sum);
            debug_assert_eq!(partial_sums.len(), rows.count_ones() as usize);
        })?;
        let listed = partial_sums.into_iter().rfold(Weight::ZERO, |sum, term| sum + term);
        Ok((winner.counters.as_ref().map_or(listed, |counters| counters.root().unwrap_or_default()), winner))
    }
}
