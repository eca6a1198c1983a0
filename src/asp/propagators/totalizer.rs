//! Encodes weight constraints as clauses, by a totalizer (Bailleux and Boufkhad, 2003; Joshi, Martins and Manquinho,
//! 2015).
//!
//! The terms are the leaves of a tree, and a node has a variable for each weight that its terms can reach. Clauses that
//! are learned over those variables stand for exponentially many over the terms themselves. A tree that is a chain has
//! a variable for each prefix of the terms, which made refutations shorter than a balanced tree did, but takes more
//! clauses.
//!
//! Invariant: each variable is *equivalent* to its node's terms reaching its weight, so the encoding adds no models.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::asp::sum::Term;
use crate::sat::{Encoding, Literal};

/// The limit on the work of building a totalizer tree: this many additions of two weights per clause that the encoding
/// is allowed.
const PAIRS_PER_CLAUSE: usize = 4;

/// The most terms in a totalizer that is shaped as a chain. Building a chain recurses once for each term.
const LONGEST_CHAIN: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Chain,
    Balanced,
}

#[derive(Clone, Serialize, Deserialize)]
struct Node {
    children: Option<Box<[Node; 2]>>,
    /// The weights that the terms can add up to, in rising order from 0, each with its literal once that is needed.
    outputs: Vec<(i64, Option<Literal>)>,
}

impl Node {
    /// Builds the tree over `terms`. Each addition of two weights is deducted from `pairs`, and the result is `None` if
    /// `pairs` runs out.
    fn new(terms: &[Term], shape: Shape, pairs: &mut usize) -> Option<Self> {
        if let [term] = terms {
            return Some(Self {
                children: None,
                outputs: vec![(0, Some(Literal::TRUE)), (term.weight, Some(term.literal))],
            });
        }
        let (left, right) = terms.split_at(if shape == Shape::Chain { 1 } else { terms.len() / 2 });
        let (left, right) = (Self::new(left, shape, pairs)?, Self::new(right, shape, pairs)?);
        *pairs = pairs.checked_sub(left.outputs.len() * right.outputs.len())?;
        let sums =
            left.outputs.iter().flat_map(|(a, _)| right.outputs.iter().map(move |(b, _)| (a + b, None)));
        let mut outputs: Vec<_> = sums.collect();
        outputs.sort_unstable();
        outputs.dedup();
        outputs.shrink_to_fit();
        outputs[0].1 = Some(Literal::TRUE);
        Some(Self { children: Some(Box::new([left, right])), outputs })
    }

    /// The literal for the terms weighing at least `weight`. Fails once `encoding` has more than `most` clauses.
    fn at_least(&mut self, weight: i64, encoding: &mut Encoding, most: usize) -> Option<Literal> {
        let place = self.outputs.partition_point(|&(reached, _)| reached < weight);
        let weight = match self.outputs.get(place) {
            None => return Some(Literal::FALSE),
            Some(&(_, Some(literal))) => return Some(literal),
            Some(&(weight, None)) => weight,
        };
        let [left, right] = &mut **self.children.as_mut().expect("a leaf has all its literals");
        let (output, right_total) = (encoding.add_var(), right.outputs[right.outputs.len() - 1].0);
        for index in 0..left.outputs.len() {
            let (part, next) =
                (left.outputs[index].0, left.outputs.get(index + 1).map_or(i64::MAX, |next| next.0));
            // Skip `part` if even the left child's `next` weight plus the whole right child misses `weight`. A later
            // iteration then adds a clause that demands more of the left child than this one would.
            if next < weight - right_total {
                continue;
            }
            let rest = right.at_least(weight - part, encoding, most)?;
            if rest != Literal::FALSE {
                let reached = left.at_least(part, encoding, most)?;
                encoding.clauses.push([output, !reached, !rest]);
            }
            if part >= weight {
                break;
            }
            let exceeded = left.at_least(next, encoding, most)?;
            encoding.clauses.push([!output, exceeded, rest]);
        }
        for (neighbour, is_lighter) in [(place - 1, true), (place + 1, false)] {
            if let Some(&(_, Some(other))) = self.outputs.get(neighbour) {
                encoding.clauses.push([output.signed(!is_lighter), other.signed(is_lighter)]);
            }
        }
        self.outputs[place].1 = Some(output);
        (encoding.clauses.len() <= most).then_some(output)
    }
}

/// The totalizers of one solver. Constraints over the same terms share one, as the two halves of an equation do.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Totalizers(FxHashMap<Vec<Term>, Node>);

impl Totalizers {
    /// States that the true `terms` weigh at least `bound`, unless that takes more than `most` clauses. Returns whether
    /// the constraint was encoded.
    pub fn encode(&mut self, terms: &[Term], bound: i64, encoding: &mut Encoding, most: usize) -> bool {
        let (enough, mut terms): (Vec<Term>, Vec<Term>) = terms.iter().partition(|term| term.weight >= bound);
        // Variables that are close in the input are often related, and then belong under one node.
        terms.sort_unstable_by_key(|term| term.literal);
        let is_negated = terms.first().is_some_and(|first| !first.literal.is_positive());
        terms.iter_mut().for_each(|term| term.literal = term.literal.signed(!is_negated));
        let total: i64 = terms.iter().map(|term| term.weight).sum();
        let output = match terms.is_empty() {
            true => Some(Literal::FALSE),
            false => self.at_least(terms, if is_negated { total - bound + 1 } else { bound }, encoding, most),
        };
        let literals = enough.iter().map(|term| term.literal);
        output.map(|output| encoding.clauses.push(literals.chain([output.signed(!is_negated)]))).is_some()
    }

    /// The literal for `terms` weighing at least `weight`, unless that takes more than `most` clauses.
    fn at_least(
        &mut self,
        terms: Vec<Term>,
        weight: i64,
        encoding: &mut Encoding,
        most: usize,
    ) -> Option<Literal> {
        let (vars, clauses, known) = (encoding.var_count, encoding.clauses.len(), self.0.get(&terms));
        let shapes = [Shape::Chain, Shape::Balanced].into_iter();
        let shapes = shapes
            .filter(|&shape| known.is_none() && (shape == Shape::Balanced || terms.len() <= LONGEST_CHAIN));
        let mut trees = known
            .cloned()
            .into_iter()
            .chain(shapes.filter_map(|shape| Node::new(&terms, shape, &mut (PAIRS_PER_CLAUSE * most))));
        encoding.steps += PAIRS_PER_CLAUSE * most;
        let (root, output) = trees.find_map(|mut root| {
            let output = root.at_least(weight, encoding, clauses + most);
            if output.is_none() {
                encoding.var_count = vars;
                encoding.clauses.truncate(clauses);
            }
            Some((root, output?))
        })?;
        self.0.insert(terms, root);
        Some(output)
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::sat::Var;
    use crate::testing::seeds;

    /// The values that unit propagation gives all variables, unless it falsifies a clause.
    fn propagate(encoding: &Encoding, inputs: impl Iterator<Item = bool>) -> Option<Vec<Option<bool>>> {
        let mut values: Vec<_> = [true].into_iter().chain(inputs).map(Some).collect();
        values.resize(encoding.var_count, None);
        for clause in encoding.clauses.iter().chain(encoding.clauses.iter()) {
            let may_hold = |literal: &&Literal| values[literal.var().index()] != Some(!literal.is_positive());
            match clause.iter().filter(may_hold).collect::<Vec<_>>()[..] {
                [] => return None,
                [last] => values[last.var().index()] = Some(last.is_positive()),
                _ => {}
            }
        }
        Some(values)
    }

    #[test]
    fn the_clauses_have_the_models_of_the_constraints_and_determine_their_variables() {
        let mut encoded = 0;
        for seed in seeds(400) {
            let rng = &mut Rng::with_seed(seed);
            let (vars, heaviest) = (rng.usize(2..8), rng.choice([1, 3, 20]).unwrap());
            let term =
                |var| Term { literal: Var::new(var).literal(rng.bool()), weight: rng.i64(1..=heaviest) };
            let terms: Vec<Term> = (1..=vars).map(term).collect();
            let negated = terms.iter().map(|term| Term { literal: !term.literal, ..*term }).collect();
            let total = terms.iter().map(|term| term.weight).sum();
            let mut sums = vec![(terms, rng.i64(1..=total)), (negated, rng.i64(1..=total))];
            let (mut totalizers, mut encoding) = (Totalizers::default(), Encoding::new(vars + 1));
            sums.retain(|(terms, bound)| totalizers.encode(terms, *bound, &mut encoding, rng.usize(..100)));
            encoded += sums.len();
            for bits in 0..1 << vars {
                let holds = |literal: Literal| {
                    (bits >> (literal.var().index() - 1) & 1 == 1) == literal.is_positive()
                };
                let weight = |terms: &[Term]| {
                    terms.iter().filter(|term| holds(term.literal)).map(|term| term.weight).sum::<i64>()
                };
                let values = propagate(&encoding, (0..vars).map(|var| bits >> var & 1 == 1));
                assert_eq!(
                    values.is_some(),
                    sums.iter().all(|(terms, bound)| weight(terms) >= *bound),
                    "seed {seed}"
                );
                assert!(values.iter().flatten().all(Option::is_some), "seed {seed}");
            }
        }
        assert!(encoded > 400, "{encoded}");
    }

    #[test]
    fn a_tree_with_too_many_weights_is_given_up_while_it_is_built() {
        let term = |var: usize| Term { literal: Var::new(var).literal(true), weight: 1 << var };
        let terms: Vec<Term> = (1..50).map(term).collect();
        assert!(
            [Shape::Chain, Shape::Balanced]
                .iter()
                .all(|&shape| Node::new(&terms, shape, &mut 10_000).is_none())
        );
    }
}
