//! The part of the counter's stack that the driver can see: models so far, progress, and open work as paths.

use num_bigint::BigUint;
use num_traits::Zero;

use super::product::Product;
use crate::prepare::{Literal, Problem};
use crate::program::Lit;
use crate::search::Work;

/// Goes with the counter's frame at the same height.
struct Joint {
    decision: Literal,
    /// The share of the second branch, while that is open and ours.
    second: Option<f64>,
    /// How many models of the whole problem each model of the frame's component stands for.
    multiplier: BigUint,
}

#[derive(Default)]
pub(super) struct Spine {
    /// The unit's own path, which the first frame stands for.
    path: Vec<Lit>,
    /// For the frames after the first.
    joints: Vec<Joint>,
    /// The multiplier of the next joint.
    multiplier: BigUint,
    /// The decision of the next joint, if its second branch has been given away already.
    reserved: Option<Literal>,
    /// This many joints have lost some of their work to other workers.
    shared: usize,
    /// The share of the current branch.
    share: f64,
    closed_share: f64,
}

impl Spine {
    pub fn reset(&mut self, path: Vec<Lit>, share: f64) {
        *self = Self { path, share, closed_share: self.closed_share, ..Self::default() };
    }

    /// How many frames are on the spine.
    pub fn len(&self) -> usize {
        1 + self.joints.len()
    }

    pub fn reserved(&self) -> Option<Literal> {
        self.reserved
    }

    fn scaled(&self, count: &BigUint) -> (BigUint, u64) {
        let scaled = self.joints.last().map_or_else(|| count.clone(), |joint| count * &joint.multiplier);
        let effort = 50 + scaled.bits() / 16;
        (scaled, effort)
    }

    /// Takes the counts of the siblings of the component that is about to be entered. Returns the effort spent.
    pub fn multiply(&mut self, siblings: &Product) -> u64 {
        let effort;
        (self.multiplier, effort) = self.scaled(&siblings.value());
        effort
    }

    /// `part` is how much of the work the second branch is thought to be.
    pub fn enter(&mut self, decision: Literal, part: f64) {
        let second = self.reserved.take().is_none().then_some(self.share * part);
        self.share -= second.unwrap_or(0.0);
        self.joints.push(Joint { decision, second, multiplier: std::mem::take(&mut self.multiplier) });
        if second.is_none() {
            self.shared = self.joints.len();
        }
    }

    /// Closes the current branch, whose component has `count` models there. Returns the effort spent.
    pub fn report(&mut self, count: &BigUint, models: &mut BigUint) -> u64 {
        self.closed_share += std::mem::take(&mut self.share);
        self.reserved = None;
        if count.is_zero() {
            return 0;
        }
        let (scaled, effort) = self.scaled(count);
        *models += scaled;
        effort
    }

    /// Moves to the second branch of the last joint, if that is still open and ours.
    pub fn turn(&mut self) -> bool {
        let Some(joint) = self.joints.last_mut() else { return false };
        let Some(share) = joint.second.take() else { return false };
        joint.decision = !joint.decision;
        self.share = share;
        true
    }

    /// Drops the last joint, and returns whether all of its work was done here.
    pub fn leave(&mut self) -> bool {
        self.joints.pop();
        let is_whole = self.shared <= self.joints.len();
        self.shared = self.shared.min(self.joints.len());
        is_whole
    }

    fn work(&self, depth: usize, last: Option<Literal>, share: f64, problem: &Problem) -> Work {
        let decisions = self.joints[..depth].iter().map(|joint| joint.decision).chain(last);
        let lits =
            self.path.iter().copied().chain(decisions.map(|decision| problem.name(decision))).collect();
        Work::Path { lits, share }
    }

    /// Gives away the shallowest open branch.
    pub fn donate(&mut self, problem: &Problem) -> Option<Work> {
        let mut joints = self.joints.iter_mut().enumerate();
        let (depth, share) = joints.find_map(|(depth, joint)| Some((depth, joint.second.take()?)))?;
        self.shared = self.shared.max(depth + 1);
        Some(self.work(depth, Some(!self.joints[depth].decision), share, problem))
    }

    /// Fixes the decision of the next joint ahead of time, and gives away its second branch.
    pub fn reserve(&mut self, decision: Literal, problem: &Problem) -> Work {
        self.reserved = Some(decision);
        self.share /= 2.0;
        self.work(self.joints.len(), Some(!decision), self.share, problem)
    }

    /// Lists the open branches, shallowest first, and then the current one.
    pub fn remaining(&self, problem: &Problem, open: &mut Vec<Work>) {
        for (depth, joint) in self.joints.iter().enumerate() {
            open.extend(joint.second.map(|share| self.work(depth, Some(!joint.decision), share, problem)));
        }
        open.push(self.work(self.joints.len(), self.reserved, self.share, problem));
    }

    pub fn take_closed_share(&mut self) -> f64 {
        std::mem::take(&mut self.closed_share)
    }
}
