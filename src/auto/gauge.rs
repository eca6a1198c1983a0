//! Correcting the shares of the open branches by sampling, so that progress is right on lopsided trees too.
//!
//! The siblings of the path's literals and the node at its end divide the whole search between them. A small
//! part of the effort goes into estimating the size of each, be it open, closed or another worker's. The
//! search itself is never influenced.

use super::sizing::Sizer;
use crate::prepare::{Literal, Problem};
use crate::program::Lit;
use crate::search::{Complete, Found, Node, Tree};
use crate::statistics::Statistics;

/// Sampling gets one part in this many of the effort, and a tenth of that once the run has lasted `LONG_RUN`.
const SHARE: u64 = 40;
const LONG_RUN: u64 = 60_000_000_000;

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

pub(super) struct Gauge<'a, C> {
    procedure: C,
    problem: &'a Problem,
    /// Made when first needed.
    sizer: Option<Sizer<'a>>,
    /// Whether the share that came with a unit of work is trusted, so that only its parts are estimated.
    trusts_shares: bool,
    stint: u64,
    /// The effort of `procedure` at which the next round of sampling is due.
    due: u64,
    /// The part of the path that is being estimated. Deeper literals change too often to matter.
    path: Vec<Literal>,
    /// One for the sibling of each of those literals, and a last one for the node at their end.
    estimates: Vec<Estimate>,
    /// How much of `L` has not changed since the last round.
    unchanged: usize,
    turn: usize,
}

impl<'a, C: Complete> Gauge<'a, C> {
    pub fn new(procedure: C, problem: &'a Problem, trusts_shares: bool, stint: u64) -> Self {
        let (path, estimates) = (Vec::new(), vec![Estimate::default()]);
        // A second solver must be worth its making.
        let due = 4 * stint + SHARE * stint / 1000 * problem.var_count as u64;
        Self {
            procedure,
            problem,
            sizer: None,
            trusts_shares,
            stint,
            due,
            path,
            estimates,
            unchanged: 0,
            turn: 0,
        }
    }

    /// Follows the stable part of `path`, and keeps the estimates that still apply.
    fn follow(&mut self, path: &[Lit], least: usize) {
        let len = path.len().min(self.unchanged.max(least) + 1);
        self.unchanged = path.len();
        let wanted = path[..len].iter().map(|&lit| self.problem.meaning(lit));
        let common = self.path.iter().zip(wanted.clone()).take_while(|&(&old, new)| old == new).count();
        if common < self.path.len() {
            // A flip swaps the roles of a subtree and its sibling.
            let is_flip = wanted.clone().nth(common) == Some(!self.path[common]);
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
        self.path.truncate(common);
        self.path.extend(wanted.skip(common));
    }

    /// Samples for a stint. New estimates come first, and then in turn any and the least certain.
    fn sample(&mut self, first: usize) -> u64 {
        let sizer = self.sizer.get_or_insert_with(|| Sizer::new(self.problem));
        let start = sizer.effort();
        let estimates = &mut self.estimates[first..];
        let mut overhead = 0;
        while sizer.effort() - start + overhead < self.stint {
            self.turn += 1;
            overhead += 3 * estimates.len() as u64;
            let doubt = |&place: &usize| match estimates[place] {
                Estimate { samples: 0.0, .. } => f64::MAX / (place + 1) as f64,
                estimate => estimate.size() / estimate.samples,
            };
            let least_certain =
                (0..estimates.len()).max_by(|a, b| doubt(a).total_cmp(&doubt(b))).unwrap_or(0);
            let is_any = self.turn.is_multiple_of(3) && estimates[least_certain].samples > 0.0;
            let place = if is_any { self.turn / 3 % estimates.len() } else { least_certain };
            let last = self.path.get(first + place).map_or(Literal::TRUE, |&literal| !literal);
            estimates[place].total += sizer.sample(&self.path[..first + place], last);
            estimates[place].samples += 1.0;
        }
        sizer.effort() - start + overhead
    }

    fn correct(&mut self, tree: &mut Tree) {
        let (first, share) = if self.trusts_shares { tree.origin() } else { (0, 1.0) };
        self.follow(tree.path(), tree.origin().0);
        let spent = self.sample(first);
        let now = self.procedure.effort();
        self.due = now + spent * if now < LONG_RUN { SHARE } else { 10 * SHARE };
        let estimates = &self.estimates[first..];
        if estimates.iter().all(|estimate| estimate.samples > 0.0) {
            let scale = share / estimates.iter().map(|estimate| estimate.size()).sum::<f64>();
            tree.reweigh(self.path.len(), |depth| scale * self.estimates[depth].size());
        }
    }
}

impl<C: Complete> Complete for Gauge<'_, C> {
    fn retract(&mut self, len: usize) {
        self.unchanged = self.unchanged.min(len);
        self.procedure.retract(len);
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

    fn effort(&self) -> u64 {
        self.procedure.effort()
    }

    fn statistics(&self) -> Statistics {
        self.procedure.statistics()
    }
}
