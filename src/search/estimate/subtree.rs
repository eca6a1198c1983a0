//! What the survey knows of one unit of work.

use std::ops::{Add, AddAssign, Mul};

/// The effort, time and models of a part of the search.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Cost {
    pub effort: f64,
    /// The time of one worker, including the delivery of the models. No decision of the survey depends on it.
    pub seconds: f64,
    pub models: f64,
}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            effort: self.effort + other.effort,
            seconds: self.seconds + other.seconds,
            models: self.models + other.models,
        }
    }
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f64> for Cost {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { effort: self.effort * factor, seconds: self.seconds * factor, models: self.models * factor }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Waiting,
    Running,
    /// Each model of the subtree has been found, or lies in one of its children.
    Visited,
}

/// One unit of work. Its children are the branches that were set aside or donated while a worker searched it. Subtrees
/// are numbered in order of creation, so a parent comes before its children.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Subtree {
    pub parent: Option<usize>,
    pub has_children: bool,
    /// The subtree's freedom, once it is measured. It is less than the parent's freedom, unless both are 0.
    pub freedom: Option<f64>,
    pub state: State,
    /// The cost of searching the subtree, without its children, and without the conflicts that are attributed to
    /// reaching it out of depth-first order.
    pub own: Cost,
    /// The effort of the whole run when a worker began to search the subtree.
    pub begun_at: f64,
    /// Whether the subtree was drawn at random, rather than reached in depth-first order.
    pub is_drawn: bool,
}

impl Subtree {
    pub fn new(parent: Option<usize>) -> Self {
        let (state, own) = (State::Waiting, Cost::default());
        Self { parent, has_children: false, freedom: None, state, own, begun_at: 0.0, is_drawn: false }
    }

    /// Whether the subtree is unfinished and has no children, so that its size can only be estimated from its freedom.
    pub fn is_unknown(&self) -> bool {
        self.state != State::Visited && !self.has_children
    }
}
