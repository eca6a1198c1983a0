//! Correcting the shares of the open branches by sampling, so that progress is right on lopsided trees too.
//!
//! The siblings of the path's literals and the node at its end divide the whole search between them. A small
//! part of the effort goes into estimating the size of each, be it open, closed or another worker's. The
//! search itself is never influenced.

use fastrand::Rng;

use super::shared::Auto;
use super::tree_size::KnuthEstimator;
use crate::parameters::Parameters;
use crate::program::Lit;
use crate::search::{Complete, Found, Node, Tree};
use crate::statistics::Statistics;

#[derive(Clone, Copy, Default)]
struct Estimate {
    total: f64,
    samples: f64,
}

impl Estimate {
    fn size(self) -> f64 {
        self.total / self.samples.max(1.0)
    }
}

pub(super) struct ShareEstimator<'a, C> {
    procedure: C,
    shared: &'a Auto,
    parameters: &'a Parameters,
    rng: Rng,
    /// The effort of `procedure` at which the next round of sampling is due.
    due: u64,
    /// One for the sibling of each of the path's first literals, and a last one for the node at their end. Deeper
    /// literals change too often to matter.
    estimates: Vec<Estimate>,
    /// How much of the path has not changed since the last round, and the literal that came next then.
    unchanged: usize,
    replaced: Option<Lit>,
    turn: usize,
}

impl<'a, C: Complete> ShareEstimator<'a, C> {
    pub fn new(procedure: C, shared: &'a Auto) -> Self {
        let problem = &shared.question.problem;
        let parameters @ &Parameters { call, sample_share, .. } = &*problem.parameters;
        // A second solver must be worth its making.
        let first_round = 4 * call + sample_share * call / 1000 * problem.var_count as u64;
        // A sample knows nothing of minimality.
        let (due, estimates) = (
            if sample_share == 0 || shared.question.targets.is_some() { u64::MAX } else { first_round },
            vec![Estimate::default()],
        );
        Self {
            procedure,
            shared,
            parameters,
            rng: Rng::with_seed(0),
            due,
            estimates,
            unchanged: 0,
            replaced: None,
            turn: 0,
        }
    }

    /// Follows the stable part of `path`, and keeps the estimates that still apply.
    fn follow(&mut self, path: &[Lit], least: usize) {
        let (len, old_len) = (path.len().min(self.unchanged.max(least) + 1), self.estimates.len() - 1);
        let common = std::mem::replace(&mut self.unchanged, path.len()).min(old_len);
        if common < old_len {
            // A flip swaps the roles of a subtree and its sibling.
            let is_flip = path.get(common).is_some_and(|&lit| self.replaced == Some(!lit));
            let below = &self.estimates[common + 1..];
            let samples = below.iter().map(|estimate| estimate.samples).fold(f64::INFINITY, f64::min);
            let former = Estimate {
                total: samples * below.iter().map(|estimate| estimate.size()).sum::<f64>(),
                samples,
            };
            let sibling = self.estimates[common];
            self.estimates.truncate(common);
            if is_flip {
                self.estimates.extend([former].into_iter().chain((len == common + 1).then_some(sibling)));
            }
        } else if common < len {
            self.estimates.truncate(common);
        }
        self.estimates.resize(len + 1, Estimate::default());
    }

    /// Samples for the effort of a call. New estimates come first, and then in turn any and the least certain.
    fn sample(&mut self, path: &[Lit], first: usize) -> u64 {
        let solver = self.shared.samplers.lock().pop();
        let mut sampler = KnuthEstimator::new(&self.shared.question, solver, self.rng.fork());
        let start = sampler.effort();
        let estimates = &mut self.estimates[first..];
        let mut overhead = 0;
        while sampler.effort() - start + overhead < self.parameters.call {
            self.turn += 1;
            overhead += self.parameters.effort_lookup * estimates.len() as u64;
            let doubt = |&place: &usize| match estimates[place] {
                Estimate { samples: 0.0, .. } => f64::MAX / (place + 1) as f64,
                estimate => estimate.size() / estimate.samples,
            };
            let least_certain =
                (0..estimates.len()).max_by(|a, b| doubt(a).total_cmp(&doubt(b))).unwrap_or(0);
            let is_any = self.turn.is_multiple_of(3) && estimates[least_certain].samples > 0.0;
            let place = if is_any { self.turn / 3 % estimates.len() } else { least_certain };
            let last = path.get(first + place).map(|&lit| !lit);
            estimates[place].total += sampler.sample(&path[..first + place], last);
            estimates[place].samples += 1.0;
        }
        let spent = sampler.effort() - start + overhead;
        self.shared.samplers.lock().push(sampler.into_solver());
        spent
    }

    fn correct(&mut self, tree: &mut Tree) {
        let (first, share) = if self.shared.trusts_shares { tree.origin() } else { (0, 1.0) };
        self.follow(tree.path(), tree.origin().0);
        let len = self.estimates.len() - 1;
        let spent = self.sample(&tree.path()[..len], first);
        let now = self.procedure.effort();
        self.due = now
            + spent
                * self.parameters.sample_share
                * if now < self.parameters.sample_long_run { 1 } else { 10 };
        let estimates = &self.estimates[first..];
        if estimates.iter().all(|estimate| estimate.samples > 0.0) {
            let scale = share / estimates.iter().map(|estimate| estimate.size()).sum::<f64>();
            tree.reweigh(len, |depth| scale * self.estimates[depth].size());
        }
    }
}

impl<C: Complete> Complete for ShareEstimator<'_, C> {
    fn retract(&mut self, path: &[Lit], len: usize) {
        if len < self.unchanged {
            (self.unchanged, self.replaced) = (len, Some(path[len]));
        }
        self.procedure.retract(path, len);
    }

    fn assume(&mut self, lits: &[Lit]) {
        self.procedure.assume(lits);
    }

    fn complete(&mut self, tree: &mut Tree, found: &mut Found) -> Node {
        if self.procedure.effort() >= self.due && !tree.path().is_empty() {
            self.correct(tree);
        }
        self.procedure.complete(tree, found)
    }

    fn is_warming_up(&self) -> bool {
        self.procedure.is_warming_up()
    }

    fn effort(&self) -> u64 {
        self.procedure.effort()
    }

    fn statistics(&self) -> Statistics {
        self.procedure.statistics()
    }
}
