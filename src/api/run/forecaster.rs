//! The survey's outlook, turned into the figures of a run's progress.

use std::time::{Duration, Instant};

use num_traits::ToPrimitive;

use super::position::Position;
use crate::base::{Forecast, Interval};
use crate::search::Work;
use crate::search::estimate::Survey;

/// Between two looks at the survey lies this time, and this many times what the last one took.
const REST: (Duration, u32) = (Duration::from_millis(100), 200);
/// These are deviations of logarithms. The first is how far the models that are yet to come differ in length from those so
/// far, and the second how far the shares of the branches are off.
const LENGTH_DOUBT: f64 = 0.05;
pub(crate) const SHARE_DOUBT: f64 = 1.5;

/// How far a run has come.
#[derive(Clone, Copy)]
struct Mark {
    time: Instant,
    /// The seconds of all workers together.
    busy: f64,
    models: f64,
    bytes: u64,
    closed_share: f64,
}

impl Mark {
    fn of(Position { totals, .. }: &Position, bytes: u64) -> Self {
        let (busy, models) =
            (totals.statistics.busy.as_secs_f64(), totals.models().to_f64().unwrap_or(f64::INFINITY));
        Self { time: Instant::now(), busy, models, bytes, closed_share: totals.closed_share }
    }
}

/// What was left at some moment.
#[derive(Clone, Copy)]
struct Look {
    at: Mark,
    seconds: Interval,
    models: Interval,
}

pub(super) struct Forecaster<'a> {
    survey: &'a Survey<'a>,
    start: Mark,
    /// Whether the closed share has been corrected.
    has_corrected: bool,
    look: Option<Look>,
    due: Instant,
}

impl<'a> Forecaster<'a> {
    pub fn new(survey: &'a Survey<'a>, position: &Position, written: u64) -> Self {
        let start = Mark::of(position, written);
        Self { survey, start, has_corrected: false, look: None, due: start.time + REST.0 }
    }

    /// Looks at the survey if that is due or `is_last`, and corrects the closed share of `position`, which has to be the sum of
    /// the shares that the workers have closed.
    pub fn follow(&mut self, position: &mut Position, written: u64, is_last: bool) -> Forecast {
        let (start, now) = (self.start, Mark::of(position, written));
        if is_last || now.time >= self.due {
            self.look = self.look(now, position.share);
            self.due = Instant::now() + REST.0.max(REST.1 * now.time.elapsed());
        }
        let unknown = Interval::at_least(0.0);
        let (seconds, models) = self.look.map_or((unknown, unknown), |Look { at, seconds, models }| {
            let less = |left: Interval, since: f64| left.map(|left| (left - since).max(left / 4.0));
            (less(seconds, now.busy - at.busy), less(models, now.models - at.models))
        });
        if seconds.high.is_finite() {
            // Before its first share, the workers' time went into another phase.
            let spent = now.busy - if start.closed_share > 0.0 { 0.0 } else { start.busy };
            position.totals.closed_share =
                position.share * spent / (spent + seconds.mid).max(f64::MIN_POSITIVE);
            self.has_corrected = true;
        }
        let pace = (now.time - start.time).as_secs_f64() / (now.busy - start.busy).max(1e-9);
        let length = match now.models - start.models {
            found @ 1.0.. => Interval::around((now.bytes - start.bytes) as f64 / found, LENGTH_DOUBT),
            _ => unknown,
        };
        Forecast {
            seconds_left: seconds.times(Interval::exactly(pace.max(1e-9))),
            models: models.map(|left| now.models + left),
            bytes_left: models.times(length),
            bytes_written: written,
        }
    }

    /// Where branches cannot be set aside, as with many holes, only their shares tell anything.
    fn look(&self, now: Mark, share: f64) -> Option<Look> {
        if let Some(outlook) = self.survey.outlook() {
            return Some(Look { at: now, seconds: outlook.seconds, models: outlook.models });
        }
        let (start, closed) = (self.start, now.closed_share - self.start.closed_share);
        let factor = Interval::around((share - now.closed_share).max(0.0) / closed, SHARE_DOUBT);
        let scaled = |spent: f64| factor.times(Interval::exactly(spent));
        (self.survey.is_due() && factor.high.is_finite() && closed > 0.0).then(|| Look {
            at: now,
            seconds: scaled(now.busy - start.busy),
            models: scaled(now.models - start.models),
        })
    }

    /// Makes the shares of `open` add up to what `position` has left, for a run that resumes.
    pub fn reweigh(&self, open: &mut [Work], position: &Position) {
        if !self.has_corrected {
            return;
        }
        let (left, count) = ((position.share - position.totals.closed_share).max(0.0), open.len() as f64);
        let total: f64 = open.iter_mut().filter_map(Work::share_mut).map(|share| *share).sum();
        for share in open.iter_mut().filter_map(Work::share_mut) {
            *share = left * if total > 0.0 { *share / total } else { count.recip() };
        }
    }
}
