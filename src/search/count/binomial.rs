//! Counts a component by binomial coefficients if it only bounds how many of its literals are true.
//!
//! A clause, an exactly-one constraint and a cardinality constraint are such components. Branching on their variables
//! one by one would scan the remaining variables each time, which takes quadratic time.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::branching::Task;
use super::ddnnf::Item;
use super::graph::{Event, Kind, Vertex};
use super::split::Fragment;
use super::status::Status;
use super::trace::Trace;
use crate::asp::Question;
use crate::sat::{Literal, Var};

/// The most constraints in a component that is counted by formula. Two bounds are usual, and more are rare.
const MOST_CONSTRAINTS: usize = 4;

/// What a literal adds to a constraint.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Input {
    constraint: Vertex,
    weight: i64,
    /// Whether the variable has the same sign in this constraint as in its first constraint.
    agrees: bool,
}

/// A component that requires between `least` and `most` of its `literals` to be true.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cardinality {
    literals: usize,
    least: usize,
    most: usize,
}

impl Cardinality {
    /// Recognises a component whose variables all occur in the same constraints with the same weights, and differ only
    /// in sign.
    pub fn of(component: &[Fragment], status: &Status<'_>, question: &Question) -> Option<Self> {
        let Status { graph, forest, needs, .. } = status;
        let (mut pattern, mut literals) = (None, 0);
        for place in component.iter().flat_map(|fragment| fragment.place()..fragment.end(forest)) {
            let vertex = forest.vertices[place as usize];
            match graph.kinds[vertex as usize] {
                Kind::Clause | Kind::Sum if graph.heads[vertex as usize].is_none() => {}
                Kind::Variable if question.projected.is_none() || Task::Count.admits(question, vertex) => {
                    let (inputs, _) = inputs(vertex, status)?;
                    (*pattern.get_or_insert(inputs) == inputs).then_some(())?;
                    literals += 1;
                }
                _ => return None,
            }
        }
        let mut bounds = Self { literals, least: 0, most: literals };
        for Input { constraint, weight, agrees } in pattern?.into_iter().flatten() {
            let need =
                (needs[forest.places[constraint as usize] as usize] as u64).div_ceil(weight as u64) as usize;
            if agrees {
                bounds.least = bounds.least.max(need);
            } else {
                bounds.most = bounds.most.min(literals.checked_sub(need)?);
            }
        }
        Some(bounds)
    }

    /// The number of binomial coefficients that [`Cardinality::count`] computes.
    pub fn terms(self) -> usize {
        self.most.min(self.literals.saturating_sub(self.least)).min(self.least.max(self.literals - self.most))
    }

    /// Roughly how many machine words [`Cardinality::count`] reads.
    pub fn cost(self) -> u64 {
        (self.terms() as u64 + 1) * (self.terms() as u64 / 16 + 8) + self.literals as u64
    }

    /// Roughly how many machine words [`Cardinality::trace`] reads.
    pub fn trace_cost(self) -> u64 {
        const NODE_WORDS: u64 = 32;
        NODE_WORDS * self.literals as u64 * (2 * self.terms() as u64 + 1)
    }

    /// Adds a decision diagram for `component` to `trace` and returns its root, or `None` if there is no model.
    pub fn trace<T: Trace>(
        self,
        component: &[Fragment],
        status: &Status<'_>,
        trace: &mut T,
    ) -> Option<T::Node> {
        let Self { literals: all, least, most } = self;
        let places = component.iter().flat_map(|fragment| fragment.place()..fragment.end(status.forest));
        let vertices = places.map(|place| status.forest.vertices[place as usize]);
        let literals = vertices.filter(|&vertex| status.graph.kinds[vertex as usize] == Kind::Variable);
        // The bounds on the `rest` of the literals, given that `held` of the others are true.
        let bounds =
            |rest: usize, held: usize| Some((least.saturating_sub(held), most.checked_sub(held)?.min(rest)));
        let mut below = FxHashMap::from_iter([(Some((0, 0)), trace.node(&[], &[]))]);
        let mut layer = FxHashMap::default();
        for (vertex, rest) in literals.zip(1..) {
            let literal = inputs(vertex, status)?.1?;
            // Skip the values of `held` above `least` for which no assignment of the rest exceeds `most`. They leave
            // the rest unconstrained, as `held == least` does, and share its node.
            let (first, last) = (least.saturating_sub(rest), most.min(all - rest));
            for held in (first..=least.min(last)).chain((most + 1).saturating_sub(rest).max(least + 1)..=last)
            {
                let [yes, no] = [(literal, held + 1), (!literal, held)].map(|(literal, held)| {
                    Some([Item::Literal(literal), Item::Node(*below.get(&bounds(rest - 1, held))?)])
                });
                let node = match (yes, no) {
                    (Some(yes), Some(no)) => Some(trace.node(&yes, &no)),
                    _ => yes.or(no).map(|only| trace.node(&only, &[])),
                };
                layer.extend(node.map(|node| (bounds(rest, held), node)));
            }
            std::mem::swap(&mut below, &mut layer);
            layer.clear();
        }
        below.get(&bounds(all, 0)).copied()
    }

    pub fn count(self) -> BigUint {
        let Self { literals, least, most } = self;
        debug_assert!(most <= literals);
        if least > most {
            BigUint::ZERO
        } else if self.terms() == most {
            sum_of_binomials(literals, least, most + 1)
        } else if self.terms() == literals - least {
            sum_of_binomials(literals, literals - most, literals - least + 1)
        } else {
            let outside =
                sum_of_binomials(literals, 0, least) + sum_of_binomials(literals, 0, literals - most);
            (BigUint::from(1u8) << literals) - outside
        }
    }
}

/// The remaining constraints on a variable, in order, and its literal in the first of them. Returns `None` if there are
/// too many constraints, if one has both signs of the variable, or if a remaining neighbour is not a clause or a weight
/// constraint.
fn inputs(
    vertex: Vertex,
    status: &Status<'_>,
) -> Option<([Option<Input>; MOST_CONSTRAINTS], Option<Literal>)> {
    let Status { graph, forest, .. } = status;
    let is_left = |vertex: Vertex| !status.is_gone(forest.places[vertex as usize]);
    let mut constraints = graph.neighbours[vertex as usize].iter().copied().filter(|&other| is_left(other));
    let (mut inputs, mut first) = ([None; MOST_CONSTRAINTS], None);
    for (input, constraint) in inputs.iter_mut().zip(&mut constraints) {
        let weight_of = |literal: Literal| {
            let mut effects = graph.effects(Event::Holds(literal)).iter();
            effects.find(|effect| effect.vertex == constraint).map(|effect| (literal, effect.weight))
        };
        matches!(graph.kinds[constraint as usize], Kind::Clause | Kind::Sum).then_some(())?;
        let var = Var::new(vertex as usize);
        let (literal, weight) = weight_of(var.literal(true)).xor(weight_of(var.literal(false)))?;
        *input = Some(Input { constraint, weight, agrees: *first.get_or_insert(literal) == literal });
    }
    constraints.next().is_none().then_some((inputs, first))
}

/// The number of ways to choose at least `least` and fewer than `end` of `n` things.
fn sum_of_binomials(n: usize, least: usize, end: usize) -> BigUint {
    debug_assert!(least <= end && end <= n + 1);
    let (mut binomial, mut sum) = (BigUint::from(1u8), BigUint::ZERO);
    for chosen in 0..end {
        if chosen >= least {
            sum += &binomial;
        }
        binomial *= n - chosen;
        binomial /= chosen + 1;
    }
    sum
}

#[test]
fn each_pair_of_bounds_counts_the_subsets_between_them() {
    for literals in 1..9 {
        for (least, most) in
            (0..=literals + 1).flat_map(|least| (0..=literals).map(move |most| (least, most)))
        {
            let subsets =
                (0..1u32 << literals).filter(|set| (least..=most).contains(&(set.count_ones() as usize)));
            assert_eq!(Cardinality { literals, least, most }.count(), subsets.count().into());
        }
    }
}
