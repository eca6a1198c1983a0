//! Draws one model by a walk that takes each branch with probability proportional to its count or weight.

use super::dag::Dag;
use super::limits::Limits;
use super::measure::{Values, Weighted, counts_at};
use crate::base::{Random, Weight};

pub(super) struct Sampler<'d> {
    pub dag: &'d Dag,
    /// For each node, the probability of its first branch, rounded.
    shares: Vec<f64>,
    /// Whether all models are equally likely. If a random number is then too close to a rounded probability to choose
    /// the branch, exact counts decide. The counts are computed on demand, because storing them can take quadratic
    /// memory.
    is_uniform: bool,
}

impl<'d> Sampler<'d> {
    /// If `is_uniform`, all literals must have the weight 1.
    pub fn new(weights: &Values<'d, Weighted>, is_uniform: bool) -> Self {
        debug_assert!(
            !is_uniform || weights.measure.0.as_slice().iter().all(|&weight| weight == Weight::ONE)
        );
        let share = |(node, &weight): (usize, &Weight)| weights.branch(2 * node).share_of(weight);
        Self { dag: weights.dag, shares: weights.nodes.iter().enumerate().map(share).collect(), is_uniform }
    }

    #[inline]
    pub fn is_first(&self, node: usize, random: &mut Random) -> bool {
        if !self.is_uniform {
            return random.fraction() < self.shares[node];
        }
        // Bound the rounding error of the probability: it is the ratio of two counts, each of which takes at most one
        // addition and one multiplication for each variable.
        let roundings = 4 * self.dag.var_count;
        let exact = || counts_at(self.dag, node, Limits::NONE).expect("there is no limit");
        random.is_in_part(self.shares[node], roundings, exact)
    }

    pub fn draw(&self, random: &mut Random, taken: &mut Vec<u32>) {
        self.dag.walk(taken, |node| self.is_first(node, random));
    }
}
