//! Propagates weight constraints (*sums*) by their slack: how much more weight a sum can lose before it misses its
//! bound.
//!
//! Invariant: each slack is exact for the part of the trail that has been counted, and at a fixpoint no open term is
//! heavier than the slack. Reasons are lazy. This is the counter method of Chai and Kuehlmann (2005), as in smodels
//! (Simons, Niemelä and Soininen, 2002).

use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::priority;
use super::totalizer::Totalizers;
use crate::asp::problem::Problem;
use crate::asp::sum::{Sums, Term};
use crate::base::{Parameters, Simd, effort, members, set_bit};
use crate::sat::{Conflict, Encoding, Literal, Priority, Propagator, Reason, Solver, StandIns, Trail, Var};

#[derive(Clone, Copy)]
struct Slack {
    left: i64,
    /// The sum's largest weight. While the slack is at least this large, nothing is forced.
    heaviest: i64,
}

/// A cardinality constraint is cheap to encode if it has to count at most this far.
const MOST_COUNTED: i64 = 16;
/// Fewer false terms than this are sorted by comparisons.
const MANY_LOSSES: usize = 16;

#[derive(Clone, Default, Serialize, Deserialize)]
struct Usage {
    is_small_count: bool,
    /// How often the sum has been explained.
    explained: Cell<u64>,
    /// The clause limit under which the last attempt to encode the sum as clauses failed, or 0.
    too_few: usize,
}

/// A false term of a sum, with its decision level and trail position.
#[derive(Clone, Copy)]
struct Loss {
    level: u32,
    position: u32,
    weight: i64,
}

/// The working memory of an explanation.
#[derive(Default)]
struct Scratch {
    lost: Vec<Loss>,
    /// The ascending trail positions of the false terms that the explanation relies on, within one decision level.
    needed: Vec<u32>,
    sorter: Sorter,
}

/// The working memory of [`sort_by_position`]: a bit set of trail positions, and the loss at each of them.
#[derive(Default)]
struct Sorter {
    positions: Vec<u64>,
    losses: Vec<Loss>,
}

/// Sorts `lost`, whose positions are distinct and less than `end`. Many losses are sorted in linear time.
fn sort_by_position(lost: &mut Vec<Loss>, end: usize, Sorter { positions, losses }: &mut Sorter) {
    if lost.len() < MANY_LOSSES.max(end / 256) {
        return lost.sort_unstable_by_key(|loss| loss.position);
    }
    positions.clear();
    positions.resize(end.div_ceil(64), 0);
    losses.resize(losses.len().max(end), lost[0]);
    for loss in lost.drain(..) {
        set_bit(positions, loss.position as usize);
        losses[loss.position as usize] = loss;
    }
    lost.extend(members(positions).map(|position| losses[position]));
}

pub(crate) struct WeightConstraints {
    priority: Priority,
    sums: Arc<Sums>,
    slacks: Vec<Slack>,
    /// How many leading literals of the trail have been subtracted from the slacks.
    counted: usize,
    usage: Vec<Usage>,
    /// How often the small cardinality constraints have been explained.
    encodable_uses: Cell<u64>,
    totalizers: Totalizers,
    /// The total number of clauses in the encodings that have replaced sums.
    encoded: usize,
    conflict: Vec<Literal>,
    scratch: RefCell<Scratch>,
}

/// The weight constraints of a solver, as inprocessing has left them.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct SavedWeights {
    priority: u8,
    sums: Arc<Sums>,
    usage: Vec<Usage>,
    totalizers: Totalizers,
    encoded: usize,
}

fn slacks_of(sums: &Sums) -> Vec<Slack> {
    let slack = |(terms, bound): (&[Term], i64)| Slack {
        left: terms.iter().map(|term| term.weight).sum::<i64>() - bound,
        heaviest: terms[0].weight,
    };
    sums.iter().map(slack).collect()
}

/// Whether a sum only counts its terms, apart from those that satisfy it alone.
fn is_count(terms: &[Term], bound: i64) -> bool {
    terms.iter().all(|term| term.weight == 1 || term.weight == bound)
}

fn is_small_count(terms: &[Term], bound: i64) -> bool {
    is_count(terms, bound) && bound.min(terms.len() as i64 - bound) <= MOST_COUNTED
}

impl WeightConstraints {
    pub fn new(sums: &Arc<Sums>, priority: Priority) -> Option<Self> {
        debug_assert!(sums.terms.iter().all(|terms| terms.is_sorted_by(|a, b| a.weight >= b.weight)));
        let usage =
            |(terms, bound)| Usage { is_small_count: is_small_count(terms, bound), ..Usage::default() };
        (!sums.bounds.is_empty())
            .then(|| Self::with_usage(sums.clone(), sums.iter().map(usage).collect(), priority))
    }

    fn with_usage(sums: Arc<Sums>, usage: Vec<Usage>, priority: Priority) -> Self {
        Self {
            priority,
            slacks: slacks_of(&sums),
            sums,
            usage,
            encodable_uses: Cell::new(0),
            totalizers: Totalizers::default(),
            encoded: 0,
            counted: 0,
            conflict: Vec::new(),
            scratch: RefCell::default(),
        }
    }

    /// The weight constraints of `solver`, unless they are still those of its problem.
    pub fn save(solver: &Solver) -> Vec<SavedWeights> {
        let changed =
            solver.options.rewrites.then_some(priority::WEIGHTS).into_iter().chain([priority::ADDED_WEIGHTS]);
        let saved = |weights: &Self| SavedWeights {
            priority: weights.priority.0,
            sums: weights.sums.clone(),
            usage: weights.usage.clone(),
            totalizers: weights.totalizers.clone(),
            encoded: weights.encoded,
        };
        changed.filter_map(|priority| solver.propagator(priority)).map(saved).collect()
    }

    /// Gives `solver` the weight constraints that were saved with the solver that it has loaded.
    pub fn load(solver: &mut Solver, saved: Vec<SavedWeights>) {
        for SavedWeights { priority, sums, usage, totalizers, encoded } in saved {
            solver.add_propagator(Self {
                totalizers,
                encoded,
                ..Self::with_usage(sums, usage, Priority(priority))
            });
        }
    }

    /// Gives `solver` the sums `more`, besides those that it has at `priority`. The sums that inprocessing has encoded
    /// stay encoded, and later ones can share their variables.
    pub fn extend(solver: &mut Solver, more: &Sums, priority: Priority) {
        if more.bounds.is_empty() {
            return;
        }
        let (old, mut sums) = (solver.take_propagator::<Self>(priority), Sums::default());
        let all = old.iter().flat_map(|old| old.sums.iter()).chain(more.iter());
        all.for_each(|(terms, bound)| sums.push(bound, terms.to_vec()));
        sums.index(solver.trail().var_count());
        solver.spend(effort::VISIT * (solver.trail().var_count() + sums.terms.items().len()) as u64);
        let mut new = Self::new(&Arc::new(sums), priority).expect("there is a sum");
        if let Some(Self { usage, totalizers, encoded, .. }) = old {
            new.usage.splice(..usage.len(), usage);
            (new.totalizers, new.encoded) = (totalizers, encoded);
        }
        solver.add_propagator(new);
    }

    fn replace_sums(&mut self, mut sums: Sums, vars: usize) {
        sums.index(vars);
        (self.slacks, self.counted, self.sums) = (slacks_of(&sums), 0, Arc::new(sums));
    }

    fn force(&self, sum: u32, trail: &mut Trail) {
        let left = self.slacks[sum as usize].left;
        debug_assert!(left >= 0, "a violated sum is a conflict");
        for term in self.sums.terms[sum as usize].iter().take_while(|term| term.weight > left) {
            trail.spend(effort::SCAN);
            if trail.is_open(term.literal.var()) {
                trail.assign(term.literal, Reason::Lazy(self.priority, sum));
            }
        }
    }

    /// Appends false terms that suffice to force `implied`, or to violate the sum if `implied` is `None`.
    ///
    /// Unneeded terms are dropped from the highest level first, since old literals give clauses of low glue. A term
    /// that a kept term has falsified through a binary clause is omitted, but its weight still counts as lost. So a
    /// chain of order-encoded terms contributes only one literal.
    fn gather_losses(&self, sum: u32, implied: Option<Literal>, trail: &Trail, losses: &mut Vec<Literal>) {
        debug_assert!(implied.is_none_or(|literal| trail.is_true(literal)));
        let before = implied.map_or(usize::MAX, |literal| trail.position(literal.var()));
        let usage = &self.usage[sum as usize];
        usage.explained.update(|uses| uses + 1);
        self.encodable_uses.update(|uses| uses + u64::from(usage.is_small_count));
        let Scratch { lost, needed, sorter } = &mut *self.scratch.borrow_mut();
        lost.clear();
        let mut slack = -self.sums.bounds[sum as usize];
        for term in self.sums.terms[sum as usize].iter().filter(|term| Some(term.literal) != implied) {
            let var = term.literal.var();
            if trail.is_false(term.literal) && trail.position(var) < before {
                lost.push(Loss {
                    level: trail.level_of(var) as u32,
                    position: trail.position(var) as u32,
                    weight: term.weight,
                });
            } else {
                slack += term.weight;
            }
        }
        debug_assert!(slack < 0, "a sum has forced a literal without cause");
        if lost.last().is_none_or(|lightest| slack + lightest.weight >= 0) {
            return losses.extend(lost.iter().map(|loss| !trail.literals()[loss.position as usize]));
        }
        lost.retain(|loss| loss.level > 0);
        sort_by_position(lost, trail.len(), sorter);
        debug_assert!(lost.is_sorted_by_key(|loss| (loss.level, loss.position)));
        for level in lost.chunk_by(|a, b| a.level == b.level).rev() {
            needed.clear();
            for &Loss { position, weight, .. } in level {
                let literal = !trail.literals()[position as usize];
                let cause = trail.binary_cause(literal.var()).filter(|_| !needed.is_empty());
                if cause
                    .is_some_and(|cause| needed.binary_search(&(trail.position(cause.var()) as u32)).is_ok())
                {
                    needed.push(position);
                } else if slack + weight < 0 {
                    slack += weight;
                } else {
                    needed.push(position);
                    losses.push(literal);
                }
            }
        }
    }
}

impl Propagator for WeightConstraints {
    fn priority(&self) -> Priority {
        self.priority
    }

    fn for_each_literal(&self, visit: &mut dyn FnMut(Literal)) {
        self.sums.terms.items().iter().for_each(|term| visit(term.literal));
    }

    fn is_monotone(&self) -> bool {
        true
    }

    fn substitute(&mut self, stand_ins: &StandIns, vars: usize) {
        let mut sums = Sums::clone(&self.sums);
        sums.terms.items_mut().iter_mut().for_each(|term| term.literal = stand_ins.get(term.literal));
        self.replace_sums(sums, vars);
    }

    /// Replaces a sum by clauses if the sum has been explained often in relation to the number of those clauses. The
    /// most often explained sums go first (Abío and Stuckey, 2012).
    fn encode(&mut self, encoding: &mut Encoding, parameters: &Parameters) {
        let (mut kept, mut kept_usage) = (Sums::default(), Vec::new());
        let mut order: Vec<usize> = (0..self.usage.len()).collect();
        order.sort_by_key(|&sum| Reverse(self.usage[sum].explained.get()));
        for sum in order {
            let (terms, bound, usage) = (&self.sums.terms[sum], self.sums.bounds[sum], &mut self.usage[sum]);
            let room = parameters
                .encode_most
                .saturating_sub(self.encoded)
                .min(parameters.encode_per_term * terms.len());
            let (most, before) = (
                room.min((usage.explained.get() as f64 * parameters.encode_ratio) as usize),
                encoding.clauses.len(),
            );
            let is_tried = most > terms.len().max(2 * usage.too_few);
            if is_tried && self.totalizers.encode(terms, bound, encoding, most) {
                self.encoded += encoding.clauses.len() - before;
                encoding.has_counted |= is_count(terms, bound);
            } else {
                kept.push(bound, terms.to_vec());
                usage.too_few = if is_tried { most } else { usage.too_few };
                kept_usage.push(usage.clone());
            }
        }
        if kept_usage.len() < self.usage.len() {
            self.usage = kept_usage;
            self.replace_sums(kept, encoding.var_count);
        }
    }

    fn encodable_uses(&self) -> u64 {
        self.encodable_uses.get()
    }

    /// Subtracts the weights that new trail literals falsify from the slacks, and stops after the first literal that
    /// forces a term.
    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        let end = trail.len();
        if self.counted == 0 {
            (0..self.slacks.len()).for_each(|sum| self.force(sum as u32, trail));
            // The first literal is the constant, which is in no sum.
            self.counted = 1;
        }
        while self.counted < end && trail.len() == end {
            let losses = self.sums.by_literal.get((!trail.literals()[self.counted]).index());
            self.counted += 1;
            trail.spend(effort::UPDATE * (1 + losses.len() as u64));
            let mut failed = None;
            // Finish the list even after a conflict: undoing the literal restores every one of these slacks.
            for &(sum, weight) in losses {
                let slack = &mut self.slacks[sum as usize];
                slack.left -= weight;
                if slack.left < 0 {
                    failed = Some(sum);
                } else if slack.left < slack.heaviest && failed.is_none() {
                    self.force(sum, trail);
                }
            }
            if let Some(sum) = failed {
                let mut losses = std::mem::take(&mut self.conflict);
                self.gather_losses(sum, None, trail, &mut losses);
                let conflict = trail.fail(losses.drain(..));
                self.conflict = losses;
                return Err(conflict);
            }
        }
        Ok(())
    }

    fn explain(&self, literal: Literal, sum: u32, trail: &Trail, causes: &mut Vec<Literal>) {
        self.gather_losses(sum, Some(literal), trail, causes);
    }

    fn undo(&mut self, trail: &Trail, len: usize) {
        for &literal in trail.literals().get(len..self.counted).unwrap_or_default() {
            for &(sum, weight) in self.sums.by_literal.get((!literal).index()) {
                self.slacks[sum as usize].left += weight;
            }
        }
        self.counted = self.counted.min(len);
    }

    fn audit(&self, trail: &Trail) {
        for ((terms, bound), slack) in self.sums.iter().zip(&self.slacks) {
            let possible = terms.iter().filter(|term| !trail.is_false(term.literal));
            assert_eq!(slack.left, possible.map(|term| term.weight).sum::<i64>() - bound, "a slack is off");
            let is_forced =
                terms.iter().any(|term| term.weight > slack.left && trail.is_open(term.literal.var()));
            assert!(slack.left >= 0 && !is_forced, "a sum is not propagated");
        }
    }
}

/// A solver for the clauses and weight constraints of `problem`, without its loops and edges.
pub(crate) fn plain_solver(problem: &Problem, simd: Simd) -> Solver {
    let mut solver = Solver::new(&problem.cnf, &problem.parameters, simd);
    // The initial phase of a gate's output is the value that it has when all its inputs hold.
    for var in (problem.definitions.named_count()..problem.var_count).map(Var::new) {
        solver.decider.prefer(var.literal(problem.definitions.get(var).is_some_and(|(_, value)| value)));
    }
    if let Some(weights) = WeightConstraints::new(&problem.sums, priority::WEIGHTS) {
        solver.add_propagator(weights);
    }
    solver
}
