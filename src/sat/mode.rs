//! Chooses between three ways to search.
//!
//! A *call* is the search for one model or a refutation. While calls end quickly, the solver stays in the listing mode.
//! Once a call proves hard, the solver alternates between a focused mode, which is best at refuting, and a stable one,
//! which is best at finding a model (Oh, 2015; Biere and Fleury, 2020). Either of those can beat the other many times
//! over, so they get equal effort.
//!
//! A call whose conflicts come after few decisions (see `shallow`) stays in the listing mode, and does not restart.

use serde::{Deserialize, Serialize};

use super::shallow::Shallowness;
use crate::base::{Parameters, Schedule, slow_growth};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Mode {
    /// VSIDS, phase scores and moderate restarts.
    #[default]
    Listing,
    /// Move-to-front, saved phases and rapid restarts.
    Focused,
    /// VSIDS, target phases and rare restarts.
    Stable,
}

/// After a hard call, the solver returns to the listing mode once this many more calls have ended without proving hard.
const EASY_ANSWERS: u64 = 4;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Modes {
    pub current: Mode,
    /// The hard mode that the solver keeps to, while other workers run the other one.
    #[serde(skip)]
    kept: Option<Mode>,
    /// The number of conflicts since the last model or refutation. `answered_at` is the solver's effort at that answer.
    conflicts: u64,
    answered_at: u64,
    #[serde(skip)]
    shallowness: Shallowness,
    /// How many more models or refutations it takes to return to the listing mode. `None` if the solver never returns.
    answers_left: Option<u64>,
    /// How many turns the focused mode has had. `conflicts_left` is the number of conflicts until its current turn
    /// ends.
    turns: u64,
    conflicts_left: u64,
    /// The effort at which the current mode's turn began. `focused` says when the focused mode's next turn is due.
    start: u64,
    focused: Schedule,
}

impl Modes {
    pub fn new() -> Self {
        Self { answers_left: Some(0), ..Self::default() }
    }

    /// Modes that only alternate between focused and stable, with turns as long as those of `other` have become.
    pub fn always_hard(other: &Self) -> Self {
        Self { turns: other.turns, ..Self::default() }
    }

    /// Keeps to `mode`, or with `None` takes turns again. The time in a kept mode does not count as a turn.
    pub fn keep_to(&mut self, mode: Option<Mode>, now: u64) {
        if std::mem::replace(&mut self.kept, mode) != mode {
            self.start = now;
        }
    }

    pub fn is_hard(&self) -> bool {
        self.current != Mode::Listing
    }

    pub fn is_shallow(&self) -> bool {
        self.shallowness.holds
    }

    /// Notes a conflict after `depth` decisions, when the solver has made so many `propagations` in all.
    #[inline]
    pub fn note_conflict(&mut self, depth: usize, propagations: u64, now: u64, parameters: &Parameters) {
        self.conflicts += 1;
        match self.answers_left == Some(0) && now - self.answered_at < parameters.shallow_effort {
            true => self.shallowness.note_conflict(self.conflicts, depth, propagations, parameters),
            false => self.shallowness.holds = false,
        }
        self.conflicts_left = self.conflicts_left.saturating_sub(1);
        if !self.is_shallow()
            && self.conflicts >= parameters.hard_conflicts
            && now - self.answered_at >= parameters.hard_effort
        {
            self.answers_left = self.answers_left.map(|_| EASY_ANSWERS + 1);
        }
    }

    /// Notes that a call has ended with a model or a refutation.
    #[inline]
    pub fn note_answer(&mut self, now: u64) {
        (self.conflicts, self.answered_at, self.shallowness) = (0, now, Shallowness::default());
        self.answers_left = self.answers_left.map(|left| left.saturating_sub(1));
    }

    #[inline]
    pub fn is_switch_due(&self, now: u64, parameters: &Parameters) -> bool {
        match self.current {
            _ if self.kept.is_some() => self.kept != Some(self.current),
            _ if self.answers_left == Some(0) => self.is_hard(),
            Mode::Listing => true,
            Mode::Focused => self.conflicts_left == 0 && parameters.stable_share > 0.0,
            Mode::Stable => self.focused.is_due(now),
        }
    }

    /// Switches to the next mode, and sets the length of its turn.
    pub fn switch(&mut self, now: u64, parameters: &Parameters) {
        self.current = match self.current {
            _ if self.kept.is_some() => self.kept.unwrap_or_default(),
            _ if self.answers_left == Some(0) => Mode::Listing,
            Mode::Focused => {
                self.focused.forfeit_before(now);
                self.focused.book(now - self.start, parameters.stable_share);
                Mode::Stable
            }
            Mode::Listing | Mode::Stable => {
                self.turns += 1;
                let growth = self.turns as f64 * slow_growth(self.turns).powi(4);
                self.conflicts_left = (parameters.focused_conflicts as f64 * growth) as u64;
                Mode::Focused
            }
        };
        self.start = now;
    }
}

#[test]
fn a_hard_call_alternates_the_modes_with_equal_effort_until_answers_come_quickly() {
    let (parameters, mut modes) = (Parameters { hard_effort: 0, ..Parameters::default() }, Modes::new());
    let (mut now, mut efforts) = (0, [0; 3]);
    for _ in 0..1_000_000 {
        let effort = if modes.current == Mode::Stable { 30 } else { 10 };
        (now, efforts[modes.current as usize]) = (now + effort, efforts[modes.current as usize] + effort);
        modes.note_conflict(50, 0, now, &parameters);
        if modes.is_switch_due(now, &parameters) {
            modes.switch(now, &parameters);
        }
    }
    assert_eq!(efforts[0], 10 * parameters.hard_conflicts);
    assert!(efforts[1].abs_diff(efforts[2]) < efforts[1] / 5, "{efforts:?}");
    (0..=EASY_ANSWERS).for_each(|_| modes.note_answer(now));
    modes.switch(now, &parameters);
    assert_eq!(modes.current, Mode::Listing);
}

#[test]
fn a_shallow_call_stays_in_the_listing_mode_until_its_effort_is_spent() {
    let parameters = Parameters { hard_effort: 0, shallow_effort: 50_000, ..Parameters::default() };
    let mut modes = Modes::new();
    let switches = |now: &u64| {
        modes.note_conflict(8, 0, *now, &parameters);
        modes.is_switch_due(*now, &parameters)
    };
    assert_eq!((0..100_000).find(switches), Some(50_000));
}
