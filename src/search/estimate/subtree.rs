//! What the survey knows of one unit of work.

use std::ops::{Add, AddAssign, Mul};

/// What some search takes and yields.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Cost {
    pub effort: f64,
    /// Those of one worker, with the delivery of the models. No choice rests on them.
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
    /// Each of its models has been found, or lies in one of its children.
    Visited,
}

/// Pieces are numbered as they arise, so a parent comes before its children: the branches that its visit has set aside or
/// given away.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Subtree {
    pub parent: Option<usize>,
    pub has_children: bool,
    /// What the gauge has made of it. It is less than that of its parent.
    pub freedom: Option<f64>,
    pub state: State,
    /// That of its visit, without its children, and without what a jump to it has added.
    pub own: Cost,
    /// The effort of the whole run when its visit began.
    pub begun_at: f64,
    /// Whether it was drawn at random, and not just next in line.
    pub is_drawn: bool,
}

impl Subtree {
    pub fn new(parent: Option<usize>) -> Self {
        let (state, own) = (State::Waiting, Cost::default());
        Self { parent, has_children: false, freedom: None, state, own, begun_at: 0.0, is_drawn: false }
    }

    /// Whether only its breadth tells of its size.
    pub fn is_unknown(&self) -> bool {
        self.state != State::Visited && !self.has_children
    }
}
