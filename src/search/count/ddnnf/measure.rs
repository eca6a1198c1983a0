//! The bottom-up pass over a circuit: a branch's value is the product of its items, and a node's is the sum of its
//! branches.

use num_bigint::BigUint;
use num_traits::Zero;

use super::dag::Dag;
use super::limits::{Halt, Limits};
use crate::base::{Product, Weight};
use crate::sat::{Literal, LiteralMap};

/// The value of a set of models, a count or a weight, and its arithmetic.
pub(crate) trait Measure {
    /// The value of a set of models. Its default must be zero.
    type Value: Clone + Default + PartialEq + Send + Sync;

    fn product<'v>(
        &self,
        literals: &[Literal],
        factors: impl Iterator<Item = &'v Self::Value>,
    ) -> Self::Value
    where
        Self::Value: 'v;
    /// The heap memory of `value` in bytes.
    fn bytes(value: &Self::Value) -> usize;
    fn is_zero(value: &Self::Value) -> bool;
    fn add(sum: &mut Self::Value, term: &Self::Value);
    fn multiply(a: &Self::Value, b: &Self::Value) -> Self::Value;
    /// Divides `product` by `factor`, which must be one of the factors that it was computed from.
    fn divide(product: &Self::Value, factor: &Self::Value) -> Self::Value;
}

/// The measure in which each model counts as 1.
pub(crate) struct Uniform;

impl Measure for Uniform {
    type Value = BigUint;

    #[inline]
    fn product<'v>(&self, _: &[Literal], factors: impl Iterator<Item = &'v BigUint>) -> BigUint {
        let mut product = Product::default();
        factors.for_each(|factor| product.multiply_by(factor));
        product.take()
    }

    fn bytes(value: &BigUint) -> usize {
        value.bits().div_ceil(64) as usize * size_of::<u64>()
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
        debug_assert!((product % factor).is_zero());
        if product == factor { 1u8.into() } else { product / factor }
    }
}

/// The measure in which a model's weight is the product of its literals' weights. The caller must apply the weight of
/// [`Literal::TRUE`].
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

    fn bytes(_: &Weight) -> usize {
        0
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

/// The value of each node of a circuit.
pub(crate) struct Values<'d, M: Measure> {
    pub dag: &'d Dag,
    pub(super) measure: M,
    pub(super) nodes: Vec<M::Value>,
    /// The heap memory of the values in bytes.
    pub bytes: usize,
}

impl<'d, M: Measure> Values<'d, M> {
    pub fn new(dag: &'d Dag, measure: M) -> Self {
        Self::within(dag, measure, Limits::NONE).expect("there is no limit")
    }

    /// Evaluates `dag` within `limits`. Exact counts can take memory that is quadratic in the size of the circuit.
    pub fn within(dag: &'d Dag, measure: M, mut limits: Limits<'_>) -> Result<Self, Halt> {
        let mut values = Self { dag, measure, nodes: Vec::with_capacity(dag.len()), bytes: 0 };
        for node in 0..dag.len() {
            limits.poll(node)?;
            let value = values.node(node);
            limits.spend(M::bytes(&value))?;
            values.bytes += M::bytes(&value);
            values.nodes.push(value);
        }
        Ok(values)
    }

    #[inline]
    fn node(&self, node: usize) -> M::Value {
        let mut value = self.branch(2 * node);
        if self.dag.is_decision(node) {
            M::add(&mut value, &self.branch(2 * node + 1));
        }
        value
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

/// The number of models.
pub(crate) fn count(dag: &Dag, limits: Limits<'_>) -> Result<BigUint, Halt> {
    dag.root().map_or(Ok(BigUint::ZERO), |root| Ok(counts_at(dag, root, limits)?.1))
}

/// The number of models of the first branch of `top`, and of all of `top`. Each count is dropped after its last use.
pub(super) fn counts_at(dag: &Dag, top: usize, limits: Limits<'_>) -> Result<(BigUint, BigUint), Halt> {
    let children = |node: usize| {
        dag.branches(node).flat_map(|branch| &dag.children[branch]).map(|&child| child as usize)
    };
    let mut uses = vec![0u32; top + 1];
    (0..=top).flat_map(children).for_each(|child| uses[child] += 1);
    let mut values = Values { dag, measure: Uniform, nodes: Vec::with_capacity(top), bytes: 0 };
    for node in 0..top {
        limits.poll(node)?;
        let value = if uses[node] > 0 { values.node(node) } else { BigUint::ZERO };
        values.nodes.push(value);
        for child in children(node) {
            uses[child] -= 1;
            if uses[child] == 0 {
                values.nodes[child] = BigUint::ZERO;
            }
        }
    }
    Ok((values.branch(2 * top), values.node(top)))
}
