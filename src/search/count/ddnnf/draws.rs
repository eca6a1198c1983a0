//! A series of samples, with or without replacement.

use num_traits::ToPrimitive;
use rustc_hash::FxHashSet;

use super::dag::Dag;
use super::measure::{Uniform, Values, Weighted};
use super::sampler::Sampler;
use crate::base::{Random, Shuffle, Weight};
use crate::sat::LiteralMap;

pub(crate) struct Draws<'d> {
    dag: &'d Dag,
    random: Random,
    /// How samples are drawn, or `None` if there is nothing to draw.
    method: Option<Method<'d>>,
}

enum Method<'d> {
    Independent(Sampler<'d>),
    /// Draws distinct ranks and converts them to models, using the count of each node.
    Ranks(Shuffle, Vec<u64>),
    /// Rejects duplicates and draws again. Duplicates are rare among more than 2^64 uniform models. Under weights they
    /// can be nearly certain, so a weighted model that is drawn twice is also `removed` from the distribution.
    Retry {
        sampler: Sampler<'d>,
        seen: FxHashSet<Box<[u8]>>,
        removed: Option<Removed<'d>>,
    },
}

impl<'d> Draws<'d> {
    pub fn new(dag: &'d Dag, weights: Option<Weighted>, is_distinct: bool, seed: u64) -> Self {
        let method = match weights {
            _ if dag.root().is_none() => None,
            None => Some(Method::uniform(dag, is_distinct)),
            Some(weights) => Method::weighted(Values::new(dag, weights), is_distinct),
        };
        Self { dag, random: Random::new(seed), method }
    }

    /// Whether the circuit has no model of nonzero weight.
    pub fn is_empty(&self) -> bool {
        self.method.is_none()
    }

    /// Puts the branches of the next model into `taken`, or returns false if there is none.
    pub fn draw(&mut self, taken: &mut Vec<u32>) -> bool {
        let Self { dag, random, method: Some(method) } = self else { return false };
        match method {
            Method::Independent(sampler) => sampler.draw(random, taken),
            Method::Ranks(shuffle, counts) => {
                let Some(rank) = shuffle.next(random) else { return false };
                unrank(dag, counts, rank, taken);
            }
            Method::Retry { sampler, seen, removed } => loop {
                match removed {
                    Some(removed) if removed.is_all() => return false,
                    Some(removed) => removed.draw(sampler, random, taken),
                    None => sampler.draw(random, taken),
                }
                // A model is identified by one bit for each branch taken, seven to a byte. A leading 1 in each byte
                // marks how many bits follow, since models differ in their number of branches.
                let sides =
                    taken.chunks(7).map(|seven| seven.iter().fold(1, |bits, &b| bits << 1 | b as u8 & 1));
                if seen.insert(sides.collect()) {
                    break;
                }
                removed.iter_mut().for_each(|removed| removed.add(taken));
            },
        }
        true
    }
}

impl<'d> Method<'d> {
    fn uniform(dag: &'d Dag, is_distinct: bool) -> Self {
        let rounded = Values::new(dag, Weighted(LiteralMap::new(dag.var_count, Weight::ONE)));
        if !is_distinct {
            return Self::Independent(Sampler::new(&rounded, true));
        }
        let counts = (rounded.total().to_f64() < 2f64.powi(65)).then(|| Values::new(dag, Uniform));
        match counts.and_then(|counts| Some((counts.total().to_u64()?, counts))) {
            Some((total, counts)) => Self::Ranks(
                Shuffle::new(total),
                counts.nodes.iter().map(|n| n.to_u64().unwrap_or(0)).collect(),
            ),
            None => Self::Retry {
                sampler: Sampler::new(&rounded, true),
                seen: FxHashSet::default(),
                removed: None,
            },
        }
    }

    fn weighted(weights: Values<'d, Weighted>, is_distinct: bool) -> Option<Self> {
        let sampler = (!weights.total().is_zero()).then(|| Sampler::new(&weights, false))?;
        let removed = Some(Removed { weights, prefixes: vec![Prefix::UNTOUCHED] });
        Some(match is_distinct {
            true => Self::Retry { sampler, seen: FxHashSet::default(), removed },
            false => Self::Independent(sampler),
        })
    }
}

/// Replaces `taken` by the branches of the model with the given `rank`.
fn unrank(dag: &Dag, counts: &[u64], rank: u64, taken: &mut Vec<u32>) {
    taken.clear();
    let mut pending = vec![(dag.len() - 1, rank)];
    while let Some((node, rank)) = pending.pop() {
        debug_assert!(rank < counts[node]);
        let first: u64 = dag.children[2 * node].iter().map(|&child| counts[child as usize]).product();
        let (branch, mut rank) = if rank < first { (2 * node, rank) } else { (2 * node + 1, rank - first) };
        taken.push(branch as u32);
        for child in dag.children[branch].iter().map(|&child| child as usize) {
            pending.push((child, rank % counts[child]));
            rank /= counts[child];
        }
    }
}

/// The models that are excluded from the distribution, as a trie of their decisions (Shi, Bieber and Sutton, 2020). The
/// remaining weight is computed by addition, never subtraction, so that a light model is not lost in the rounding error
/// of a heavy one.
struct Removed<'d> {
    weights: Values<'d, Weighted>,
    prefixes: Vec<Prefix>,
}

#[derive(Clone, Copy)]
struct Prefix {
    /// The fraction of the weight of the models with this prefix that has not been removed.
    left: Weight,
    next: [Option<u32>; 2],
}

impl Prefix {
    const UNTOUCHED: Self = Self { left: Weight::ONE, next: [None; 2] };
}

impl Removed<'_> {
    fn is_all(&self) -> bool {
        self.prefixes[0].left.is_zero()
    }

    /// The remaining weight of each branch of `node`, which is the next decision after `prefix`.
    fn left(&self, prefix: usize, node: usize) -> [Weight; 2] {
        [0, 1].map(|side| {
            let left = self.prefixes[prefix].next[side]
                .map_or(Weight::ONE, |next| self.prefixes[next as usize].left);
            left * self.weights.branch(2 * node + side)
        })
    }

    fn draw(&self, sampler: &Sampler<'_>, random: &mut Random, taken: &mut Vec<u32>) {
        let mut prefix = Some(0);
        sampler.dag.walk(taken, |node| {
            let Some(known) = prefix else { return sampler.is_first(node, random) };
            let [first, second] = self.left(known as usize, node);
            let is_first = random.fraction() < first.share_of(first + second);
            prefix = self.prefixes[known as usize].next[usize::from(!is_first)];
            is_first
        });
    }

    fn add(&mut self, taken: &[u32]) {
        let (dag, mut prefix, mut way) = (self.weights.dag, 0, Vec::new());
        for branch in taken.iter().map(|&branch| branch as usize).filter(|branch| dag.is_decision(branch / 2))
        {
            way.push((prefix, branch / 2));
            let fresh = self.prefixes.len();
            prefix = *self.prefixes[prefix].next[branch % 2].get_or_insert(fresh as u32) as usize;
            self.prefixes.extend((prefix == fresh).then_some(Prefix::UNTOUCHED));
        }
        self.prefixes[prefix].left = Weight::ZERO;
        for (prefix, node) in way.into_iter().rev() {
            let [first, second] = self.left(prefix, node);
            self.prefixes[prefix].left = (first + second) / self.weights.nodes[node];
        }
    }
}
