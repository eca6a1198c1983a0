//! Components that are counted by a formula: those that only bound how many of their literals hold.
//!
//! A clause, an exactly-one and a cardinality constraint are of that kind. Branching on their variables one by one
//! would read the whole rest each time, which is quadratic.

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

/// The constraints of such a component. Two bounds are usual, and more are rare.
const MOST_CONSTRAINTS: usize = 4;

/// What a literal adds to a constraint.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Input {
    constraint: Vertex,
    weight: i64,
    /// Whether the literal has the sign that its variable has in the first constraint.
    agrees: bool,
}

/// Between `least` and `most` of `literals` hold.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cardinality {
    literals: usize,
    least: usize,
    most: usize,
}

impl Cardinality {
    /// All variables must be in the same constraints, and alike there but for their signs.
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

    /// How many binomial coefficients [`Cardinality::count`] works out.
    pub fn terms(self) -> usize {
        self.most.min(self.literals.saturating_sub(self.least)).min(self.least.max(self.literals - self.most))
    }

    /// About how many words counting reads.
    pub fn cost(self) -> u64 {
        (self.terms() as u64 + 1) * (self.terms() as u64 / 16 + 8) + self.literals as u64
    }

    /// About how many words tracing it reads.
    pub fn trace_cost(self) -> u64 {
        const NODE_WORDS: u64 = 32;
        NODE_WORDS * self.literals as u64 * (2 * self.terms() as u64 + 1)
    }

    /// Its decision diagram, unless it has no model.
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
        // What the `rest` of the literals must do, once so many of the others hold.
        let bounds =
            |rest: usize, held: usize| Some((least.saturating_sub(held), most.checked_sub(held)?.min(rest)));
        let mut below = FxHashMap::from_iter([(Some((0, 0)), trace.node(&[], &[]))]);
        let mut layer = FxHashMap::default();
        for (vertex, rest) in literals.zip(1..) {
            let literal = inputs(vertex, status)?.1?;
            // Between these two ranges the rest is free, as it is at the end of the first.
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

/// The constraints that are left on a variable, in order, unless anything else is left on it. With them comes its
/// literal in the first.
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

/// The ways to choose at least `least` and fewer than `end` of `n` things.
fn sum_of_binomials(n: usize, least: usize, end: usize) -> BigUint {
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
