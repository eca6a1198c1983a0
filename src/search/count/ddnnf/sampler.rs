//! Drawing one model: a walk that takes each branch in proportion to what it is worth.

use super::dag::Dag;
use super::limits::Limits;
use super::measure::{Values, Weighted, counts_at};
use crate::base::{Random, Weight};

pub(super) struct Sampler<'d> {
    pub dag: &'d Dag,
    /// By node: the share of its first branch, rounded.
    shares: Vec<f64>,
    /// Whether all models count alike. A draw that falls within the rounding is then settled by exact counts, which
    /// are not kept because they can take quadratic memory.
    is_uniform: bool,
}

impl<'d> Sampler<'d> {
    /// With `is_uniform`, all literals must weigh 1.
    pub fn new(weights: &Values<'d, Weighted>, is_uniform: bool) -> Self {
        let share = |(node, &weight): (usize, &Weight)| weights.branch(2 * node).share_of(weight);
        Self { dag: weights.dag, shares: weights.nodes.iter().enumerate().map(share).collect(), is_uniform }
    }

    #[inline]
    pub fn is_first(&self, node: usize, random: &mut Random) -> bool {
        if !self.is_uniform {
            return random.fraction() < self.shares[node];
        }
        // A rounded count has had at most one sum and one product for each variable.
        let roundings = 4 * self.dag.var_count;
        let exact = || counts_at(self.dag, node, Limits::NONE).expect("there is no limit");
        random.is_in_part(self.shares[node], roundings, exact)
    }

    pub fn draw(&self, random: &mut Random, taken: &mut Vec<u32>) {
        self.dag.walk(taken, |node| self.is_first(node, random));
    }
}
