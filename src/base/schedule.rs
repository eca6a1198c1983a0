//! The scheduler that shares effort between a main method and an auxiliary one.
//!
//! Each turn of the auxiliary method is followed by a pause in proportion to its cost, so the method cannot exceed its
//! share however long single turns are.

/// When an auxiliary method has its next turn, on a clock that counts effort.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Schedule {
    due: u64,
}

impl Schedule {
    /// A schedule whose first turn is due at `time`.
    pub fn starting_at(time: u64) -> Self {
        Self { due: time }
    }

    #[inline]
    pub fn is_due(self, now: u64) -> bool {
        now >= self.due
    }

    /// The effort that has to pass before the next turn.
    pub fn wait(self, now: u64) -> u64 {
        self.due.saturating_sub(now)
    }

    /// Records a turn that has cost `spent`, which postpones the next turn by `factor` times as much.
    pub fn book(&mut self, spent: u64, factor: f64) {
        self.due = self.due.saturating_add((spent as f64 * factor) as u64);
    }

    /// Cancels the turns that were due before `time` and were not taken, so that they do not all come at once.
    pub fn forfeit_before(&mut self, time: u64) {
        self.due = self.due.max(time);
    }
}

/// A factor for the pause before turn `number`, which starts at 1 and grows like the logarithm, as in Kissat's schedules.
pub(crate) fn slow_growth(number: u64) -> f64 {
    (number as f64 + 9.0).log10()
}

#[test]
fn a_method_gets_its_share_and_saves_up_no_more_than_it_may() {
    let (mut schedule, mut now, mut spent) = (Schedule::default(), 1_000_000, 0);
    schedule.forfeit_before(now - 500);
    while now < 1_100_000 {
        if schedule.is_due(now) {
            schedule.book(10, 5.0);
            spent += 10;
        }
        now += 10;
    }
    assert_eq!(spent, 100_500 / 5);
}
