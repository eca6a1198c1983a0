//! Drawing one model: a walk that takes each branch in proportion to what it is worth.

use num_bigint::BigUint;

use super::dag::Dag;
use super::measure::{Uniform, Values, Weighted};
use crate::numbers::{Random, Weight};

pub(super) struct Sampler<'d> {
    pub dag: &'d Dag,
    /// By node: the share of its first branch, rounded.
    shares: Vec<f64>,
    /// For the draws that fall within the rounding, if the models count alike.
    counts: Option<Values<'d, Uniform>>,
}

impl<'d> Sampler<'d> {
    pub fn uniform(counts: Values<'d, Uniform>) -> Self {
        let share = |(node, count): (usize, &BigUint)| match counts.dag.is_decision(node) {
            true => Weight::of_count(&counts.branch(2 * node)).share_of(Weight::of_count(count)),
            false => 1.0,
        };
        Self {
            dag: counts.dag,
            shares: counts.nodes.iter().enumerate().map(share).collect(),
            counts: Some(counts),
        }
    }

    pub fn weighted(weights: &Values<'d, Weighted>) -> Self {
        let share = |(node, &weight): (usize, &Weight)| weights.branch(2 * node).share_of(weight);
        Self { dag: weights.dag, shares: weights.nodes.iter().enumerate().map(share).collect(), counts: None }
    }

    #[inline]
    pub fn is_first(&self, node: usize, random: &mut Random) -> bool {
        match &self.counts {
            Some(counts) => {
                random.is_in_part(self.shares[node], || (counts.branch(2 * node), counts.nodes[node].clone()))
            }
            None => random.fraction() < self.shares[node],
        }
    }

    pub fn draw(&self, random: &mut Random, taken: &mut Vec<u32>) {
        self.dag.walk(taken, |node| self.is_first(node, random));
    }
}
