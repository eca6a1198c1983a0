//! Connects a task to the survey: reports the task's cost, and sets branches aside when the task runs too long.

use std::time::Instant;

use crate::search::estimate::{Cost, Pace, Report, Survey};
use crate::search::work::{Explorer, Work};

/// A worker's counters at one moment.
#[derive(Clone, Copy)]
struct Mark {
    time: Instant,
    effort: u64,
    models: u64,
    conflicts: u64,
    learning: u64,
}

impl Mark {
    fn of(explorer: &dyn Explorer, models: u64) -> Self {
        let (effort, conflicts) = (explorer.effort(), explorer.statistics().conflicts);
        Self { time: Instant::now(), effort, models, conflicts, learning: explorer.learning_effort() }
    }
}

pub(super) struct Visit<'a> {
    survey: &'a Survey<'a>,
    unit: usize,
    reported: Mark,
    /// The survey's latest instructions, or `None` until the first slice has ended.
    pace: Option<Pace>,
    /// How many of the survey's reporting periods have passed without a branch to set aside.
    periods_without_branch: u64,
}

impl<'a> Visit<'a> {
    pub fn new(survey: &'a Survey<'a>, unit: usize, explorer: &dyn Explorer, models: u64) -> Self {
        Self { survey, unit, reported: Mark::of(explorer, models), pace: None, periods_without_branch: 0 }
    }

    /// Whether the explorer should create a branch to give away, as it would for an idle worker.
    pub fn wants_branch(&self) -> bool {
        self.pace.is_some_and(|pace| pace.sheds && self.periods_without_branch >= pace.patience)
    }

    fn report(&mut self, explorer: &dyn Explorer, models: u64, is_over: bool) -> Pace {
        let now = Mark::of(explorer, models);
        let then = std::mem::replace(&mut self.reported, now);
        let gain = |counter: fn(Mark) -> u64| (counter(now) - counter(then)) as f64;
        let seconds = (now.time - then.time).as_secs_f64();
        let cost = Cost { effort: gain(|mark| mark.effort), seconds, models: gain(|mark| mark.models) };
        let (conflicts, learning) = (gain(|mark| mark.conflicts), gain(|mark| mark.learning));
        self.survey.report(self.unit, Report { cost, conflicts, learning, is_over })
    }

    /// Called after each slice that leaves work. At the end of each reporting period, tells the survey the task's cost,
    /// and returns the open branches that are to become tasks of their own.
    pub fn go_on(&mut self, explorer: &mut dyn Explorer, models: u64) -> Vec<Work> {
        let shedding = self.pace.filter(|pace| pace.sheds);
        let aged = if self.wants_branch() {
            explorer.donate().into_iter().collect()
        } else if self.pace.is_some_and(|pace| explorer.effort() < self.reported.effort + pace.period) {
            return Vec::new();
        } else {
            explorer.shed(shedding.map_or(0, |pace| pace.depth))
        };
        self.periods_without_branch =
            if aged.is_empty() && shedding.is_some() { self.periods_without_branch + 1 } else { 0 };
        self.pace = Some(self.report(explorer, models, false));
        aged
    }

    pub fn end(mut self, explorer: &dyn Explorer, models: u64) {
        self.report(explorer, models, true);
    }
}
