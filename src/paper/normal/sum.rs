//! Translates a weight body to normal rules, through a reduced binary decision diagram.
//!
//! The node `(i, k)` holds if the true terms from index `i` on weigh at least `k`. It is derived from `(i + 1, k)`, or
//! from term `i` together with `(i + 1, k - weight)`. Neither rule adds a negation, so a positive loop through the
//! weight body stays a positive loop. All the bounds `k` that give the same Boolean function share one node.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{LimitExceeded, Translator};
use crate::program::{Atom, Lit, WeightedLit};

/// Writes rules that derive `head` exactly when `terms` weigh at least `bound`.
pub(super) fn define(
    translator: &mut Translator,
    head: Option<Atom>,
    bound: i64,
    terms: &[WeightedLit],
) -> Result<(), LimitExceeded> {
    if bound <= 0 {
        return translator.write(head, []);
    }
    let terms = merged_by_descending_weight(terms);
    let (sufficient, terms) = terms.split_at(terms.partition_point(|term| term.weight >= bound));
    sufficient.iter().try_for_each(|term| translator.write(head, [term.lit]))?;
    let Some(first) = terms.first() else { return Ok(()) };
    // `head` itself serves as the root node of the decision diagram, which saves an atom.
    let mut diagram = Diagram::new(terms);
    let without = diagram.build(translator, 1, bound)?;
    let with = diagram.build(translator, 1, bound - first.weight)?;
    write_node(translator, head, first.lit, with, without)
}

fn merged_by_descending_weight(terms: &[WeightedLit]) -> Vec<WeightedLit> {
    let mut terms: Vec<WeightedLit> = terms.iter().copied().filter(|term| term.weight > 0).collect();
    terms.sort_unstable_by_key(|term| term.lit);
    terms.dedup_by(|repeat, first| {
        let is_repeat = repeat.lit == first.lit;
        first.weight += if is_repeat { repeat.weight } else { 0 };
        is_repeat
    });
    terms.sort_unstable_by_key(|term| (Reverse(term.weight), term.lit));
    terms
}

fn write_node(
    translator: &mut Translator,
    head: Option<Atom>,
    lit: Lit,
    with: Function,
    without: Function,
) -> Result<(), LimitExceeded> {
    for (lit, child) in [(None, without), (Some(lit), with)] {
        match child {
            Function::Never => {}
            Function::Always => translator.write(head, lit)?,
            Function::When(child) => translator.write(head, lit.into_iter().chain([child]))?,
        }
    }
    Ok(())
}

/// The Boolean function of a node: a constant, or a literal that is equivalent to the node.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Function {
    Never,
    Always,
    When(Lit),
}

/// A node of the diagram: its Boolean function, and the interval of bounds that give this function.
#[derive(Clone, Copy)]
struct Node {
    function: Function,
    least: i64,
    greatest: i64,
}

struct Diagram<'a> {
    terms: &'a [WeightedLit],
    /// For each index, the total weight of the terms from that index on.
    totals: Vec<i64>,
    /// The diagram's nodes so far, keyed by the index of the term that a node tests and the least bound that it serves.
    nodes: BTreeMap<(usize, i64), Node>,
}

impl<'a> Diagram<'a> {
    fn new(terms: &'a [WeightedLit]) -> Self {
        debug_assert!(terms.iter().all(|term| term.weight > 0), "`known` needs decreasing totals");
        let mut totals = vec![0; terms.len() + 1];
        for (place, term) in terms.iter().enumerate().rev() {
            totals[place] = totals[place + 1] + term.weight;
        }
        Self { terms, totals, nodes: BTreeMap::new() }
    }

    fn known(&self, place: usize, bound: i64) -> Option<Node> {
        if bound <= 0 {
            Some(Node { function: Function::Always, least: i64::MIN, greatest: 0 })
        } else if bound > self.totals[place] {
            Some(Node { function: Function::Never, least: self.totals[place] + 1, greatest: i64::MAX })
        } else {
            let (&(found, _), &node) = self.nodes.range(..=(place, bound)).next_back()?;
            (found == place && bound <= node.greatest).then_some(node)
        }
    }

    /// Writes the rules for the node `(place, bound)` and its descendants. An explicit stack replaces recursion, since
    /// a weight body can be long.
    fn build(
        &mut self,
        translator: &mut Translator,
        place: usize,
        bound: i64,
    ) -> Result<Function, LimitExceeded> {
        let mut wanted = vec![(place, bound)];
        while let Some(&(place, bound)) = wanted.last() {
            if self.known(place, bound).is_some() {
                wanted.pop();
                continue;
            }
            let WeightedLit { lit, weight } = self.terms[place];
            match (self.known(place + 1, bound), self.known(place + 1, bound - weight)) {
                (None, _) => wanted.push((place + 1, bound)),
                (_, None) => wanted.push((place + 1, bound - weight)),
                (Some(without), Some(with)) => {
                    let function = join(translator, lit, with.function, without.function)?;
                    let least = without.least.max(with.least + weight);
                    let greatest = without.greatest.min(with.greatest.saturating_add(weight));
                    debug_assert!((least..=greatest).contains(&bound), "`known` would not find the node");
                    self.nodes.insert((place, least), Node { function, least, greatest });
                }
            }
        }
        Ok(self.known(place, bound).expect("the node was built last").function)
    }
}

fn join(
    translator: &mut Translator,
    lit: Lit,
    with: Function,
    without: Function,
) -> Result<Function, LimitExceeded> {
    debug_assert!(with != Function::Never && without != Function::Always, "the node is a constant");
    // Even a node that writes no rule takes time and memory, so it counts towards the translation's size limit.
    translator.spend(1)?;
    if with == without {
        return Ok(with);
    }
    if (with, without) == (Function::Always, Function::Never) {
        return Ok(Function::When(lit));
    }
    let atom = translator.new_atom();
    write_node(translator, Some(atom), lit, with, without)?;
    Ok(Function::When(atom.positive()))
}
