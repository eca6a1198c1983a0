//! The spine: the bottom frames of the counter's stack, whose sibling components are all counted. Only these frames can
//! report models and progress to the driver, and give their open branches away as guiding paths.

use num_bigint::BigUint;
use num_traits::Zero;

use crate::asp::Question;
use crate::base::Product;
use crate::program::Lit;
use crate::sat::Literal;
use crate::search::work::Work;

/// The spine's data for the counter's frame at the same height.
struct SpineFrame {
    decision: Literal,
    /// The second branch's share of the search, or `None` once that branch has been entered or donated.
    second: Option<f64>,
    /// How many models of the whole problem each model of the frame's component stands for.
    multiplier: BigUint,
}

#[derive(Default)]
pub(super) struct Spine {
    /// The guiding path of the current unit of work, which the counter's first frame stands for.
    path: Vec<Lit>,
    /// One entry for each spine frame except the counter's first frame.
    frames: Vec<SpineFrame>,
    /// How many models of the whole problem each model of the next frame's component will stand for.
    multiplier: BigUint,
    /// The decision of the next frame, if its second branch has been given away already.
    reserved: Option<Literal>,
    /// The number of leading `frames` whose counts are incomplete, because some of their work was donated.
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
        1 + self.frames.len()
    }

    pub fn reserved(&self) -> Option<Literal> {
        self.reserved
    }

    /// Multiplies `count` by the last frame's multiplier. Also returns the effort spent.
    fn scaled(&self, count: &BigUint) -> (BigUint, u64) {
        let scaled = self.frames.last().map_or_else(|| count.clone(), |frame| count * &frame.multiplier);
        // The effort covers one allocation, and a few steps for each word.
        let effort = 50 + scaled.bits() / 16;
        (scaled, effort)
    }

    /// Computes how many models of the whole problem each model of the next frame's component stands for, given the
    /// product of the counts of its `siblings`. Returns the effort spent.
    pub fn multiply(&mut self, siblings: &Product) -> u64 {
        let effort;
        (self.multiplier, effort) = self.scaled(&siblings.value());
        effort
    }

    /// Pushes a frame. `part` is the estimated fraction of its work that lies in the second branch.
    pub fn enter(&mut self, decision: Literal, part: f64) {
        debug_assert!(
            self.reserved.is_none_or(|reserved| reserved == decision),
            "the donated branch would overlap"
        );
        debug_assert!(!self.multiplier.is_zero(), "`multiply` must come first");
        let second = self.reserved.take().is_none().then_some(self.share * part);
        self.share -= second.unwrap_or(0.0);
        self.frames.push(SpineFrame { decision, second, multiplier: std::mem::take(&mut self.multiplier) });
        if second.is_none() {
            self.shared = self.frames.len();
        }
    }

    /// Closes the current branch, in which the last frame's component has `count` models, and adds the corresponding
    /// models of the whole problem to `models`. Returns the effort spent.
    pub fn report(&mut self, count: &BigUint, models: &mut BigUint) -> u64 {
        debug_assert!(self.reserved.is_none() || count.is_zero(), "the count includes a donated branch");
        self.closed_share += std::mem::take(&mut self.share);
        self.reserved = None;
        if count.is_zero() {
            return 0;
        }
        let (scaled, effort) = self.scaled(count);
        *models += scaled;
        effort
    }

    /// Moves to the second branch of the last frame. Returns false if that branch is finished or was donated.
    pub fn turn(&mut self) -> bool {
        let Some(frame) = self.frames.last_mut() else { return false };
        let Some(share) = frame.second.take() else { return false };
        frame.decision = !frame.decision;
        self.share = share;
        true
    }

    /// Pops the last frame, and returns whether none of its work was donated.
    pub fn leave(&mut self) -> bool {
        debug_assert!(
            self.frames.last().is_some_and(|frame| frame.second.is_none()),
            "an open branch would be lost"
        );
        debug_assert!(self.shared <= self.frames.len());
        self.frames.pop();
        let is_whole = self.shared <= self.frames.len();
        self.shared = self.shared.min(self.frames.len());
        is_whole
    }

    /// The unit of work below the first `depth` decisions and `last`.
    fn work(&self, depth: usize, last: Option<Literal>, share: f64, question: &Question) -> Work {
        let decisions = self.frames[..depth].iter().map(|frame| frame.decision).chain(last);
        let lits =
            self.path.iter().copied().chain(decisions.map(|decision| question.name(decision))).collect();
        Work::Path { lits, share }
    }

    /// Gives away the shallowest open branch.
    pub fn donate(&mut self, question: &Question) -> Option<Work> {
        let mut frames = self.frames.iter_mut().enumerate();
        let (depth, share) = frames.find_map(|(depth, frame)| Some((depth, frame.second.take()?)))?;
        self.shared = self.shared.max(depth + 1);
        Some(self.work(depth, Some(!self.frames[depth].decision), share, question))
    }

    /// Fixes the decision of the next frame ahead of time, and gives away its second branch.
    pub fn reserve(&mut self, decision: Literal, question: &Question) -> Work {
        debug_assert!(self.reserved.is_none(), "the next frame has only one branch to donate");
        self.reserved = Some(decision);
        self.share /= 2.0;
        self.work(self.frames.len(), Some(!decision), self.share, question)
    }

    /// Lists the open branches, shallowest first, and then the current one.
    pub fn remaining(&self, question: &Question, open: &mut Vec<Work>) {
        for (depth, frame) in self.frames.iter().enumerate() {
            open.extend(frame.second.map(|share| self.work(depth, Some(!frame.decision), share, question)));
        }
        open.push(self.work(self.frames.len(), self.reserved, self.share, question));
    }

    pub fn take_closed_share(&mut self) -> f64 {
        std::mem::take(&mut self.closed_share)
    }
}
