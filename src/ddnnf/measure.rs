//! The pass up a circuit: a branch is worth the product of its parts, and a node the sum of its branches.

use num_bigint::BigUint;
use num_traits::Zero;

use super::dag::Dag;
use crate::numbers::{Product, Weight};
use crate::prepare::{Literal, LiteralMap};

/// What models are worth, and the arithmetic that goes with it.
pub(crate) trait Measure {
    /// The default is zero.
    type Value: Clone + Default + PartialEq + Send + Sync;

    fn product<'v>(
        &self,
        literals: &[Literal],
        factors: impl Iterator<Item = &'v Self::Value>,
    ) -> Self::Value
    where
        Self::Value: 'v;
    fn is_zero(value: &Self::Value) -> bool;
    fn add(sum: &mut Self::Value, term: &Self::Value);
    fn multiply(a: &Self::Value, b: &Self::Value) -> Self::Value;
    /// `factor` is one of those that `product` was made of.
    fn divide(product: &Self::Value, factor: &Self::Value) -> Self::Value;
}

/// Each model counts one.
pub(crate) struct Uniform;

impl Measure for Uniform {
    type Value = BigUint;

    #[inline]
    fn product<'v>(&self, _: &[Literal], factors: impl Iterator<Item = &'v BigUint>) -> BigUint {
        let mut product = Product::default();
        factors.for_each(|factor| product.multiply_by(factor));
        product.take()
    }

    fn is_zero(value: &BigUint) -> bool {
        value.is_zero()
    }

    fn add(sum: &mut BigUint, term: &BigUint) {
        *sum += term;
    }

    fn multiply(a: &BigUint, b: &BigUint) -> BigUint {
        a * b
    }

    fn divide(product: &BigUint, factor: &BigUint) -> BigUint {
        if product == factor { 1u8.into() } else { product / factor }
    }
}

/// A model weighs the product of its literals' weights. That of [`Literal::TRUE`] is left to the caller.
pub(crate) struct Weighted(pub LiteralMap<Weight>);

impl Measure for Weighted {
    type Value = Weight;

    #[inline]
    fn product<'v>(&self, literals: &[Literal], factors: impl Iterator<Item = &'v Weight>) -> Weight {
        literals
            .iter()
            .map(|&literal| self.0[literal])
            .chain(factors.copied())
            .fold(Weight::ONE, |a, b| a * b)
    }

    fn is_zero(value: &Weight) -> bool {
        value.is_zero()
    }

    fn add(sum: &mut Weight, term: &Weight) {
        *sum += *term;
    }

    fn multiply(a: &Weight, b: &Weight) -> Weight {
        *a * *b
    }

    fn divide(product: &Weight, factor: &Weight) -> Weight {
        *product / *factor
    }
}

/// What each node is worth.
pub(crate) struct Values<'d, M: Measure> {
    pub dag: &'d Dag,
    pub(super) measure: M,
    pub(super) nodes: Vec<M::Value>,
}

impl<'d, M: Measure> Values<'d, M> {
    pub fn new(dag: &'d Dag, measure: M) -> Self {
        let mut values = Self { dag, measure, nodes: Vec::with_capacity(dag.len()) };
        for node in 0..dag.len() {
            let mut value = values.branch(2 * node);
            if dag.is_decision(node) {
                M::add(&mut value, &values.branch(2 * node + 1));
            }
            values.nodes.push(value);
        }
        values
    }

    #[inline]
    pub(super) fn branch(&self, branch: usize) -> M::Value {
        let children = self.dag.children[branch].iter().map(|&child| &self.nodes[child as usize]);
        self.measure.product(&self.dag.literals[branch], children)
    }

    pub fn total(&self) -> M::Value {
        self.nodes.last().cloned().unwrap_or_default()
    }
}
