//! Turns the survey's estimate of the remaining work into a [`Forecast`]. The survey is a listing that searches
//! subtrees in random order, so that the finished subtrees are a random sample of all subtrees.

use std::time::{Duration, Instant};

use num_traits::ToPrimitive;

use super::position::Position;
use crate::base::{Forecast, Interval};
use crate::search::Work;
use crate::search::estimate::Survey;

/// The least time between two queries of the survey: as a duration, and as a multiple of the time that the last query
/// took.
const QUERY_INTERVAL: (Duration, u32) = (Duration::from_millis(100), 200);
/// The uncertainty of the bytes per future model, as the standard deviation of its logarithm.
const LENGTH_SIGMA: f64 = 0.05;
/// The uncertainty of extrapolating from the fraction of the search tree that is finished, as the standard deviation of
/// the result's logarithm.
pub(crate) const SHARE_SIGMA: f64 = 1.5;

/// The counters of a run at one moment.
#[derive(Clone, Copy)]
struct Mark {
    time: Instant,
    /// The busy time of all workers together, in seconds.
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

/// An estimate of the busy seconds and the models that remained at the moment `at`.
#[derive(Clone, Copy)]
struct Remaining {
    at: Mark,
    seconds: Interval,
    models: Interval,
}

pub(super) struct Forecaster<'a> {
    survey: &'a Survey<'a>,
    start: Mark,
    /// Whether `follow` has overwritten the position's `closed_share` (the finished fraction) with a forecast value.
    has_corrected: bool,
    look: Option<Remaining>,
    due: Instant,
}

impl<'a> Forecaster<'a> {
    pub fn new(survey: &'a Survey<'a>, position: &Position, written: u64) -> Self {
        let start = Mark::of(position, written);
        Self { survey, start, has_corrected: false, look: None, due: start.time + QUERY_INTERVAL.0 }
    }

    /// Returns the current forecast, after querying the survey if a query is due or `is_last` is set. On entry,
    /// `position.totals.closed_share` must be the sum of the shares of the finished paths. Once the remaining time has
    /// an upper bound, that field is overwritten with the fraction of the forecast total time that has been spent.
    pub fn follow(&mut self, position: &mut Position, written: u64, is_last: bool) -> Forecast {
        let (start, now) = (self.start, Mark::of(position, written));
        if is_last || now.time >= self.due {
            self.look = self.look(now, position.share);
            self.due = Instant::now() + QUERY_INTERVAL.0.max(QUERY_INTERVAL.1 * now.time.elapsed());
        }
        let unknown = Interval::at_least(0.0);
        let (seconds, models) = self.look.map_or((unknown, unknown), |Remaining { at, seconds, models }| {
            let less = |left: Interval, since: f64| left.map(|left| (left - since).max(left / 4.0));
            (less(seconds, now.busy - at.busy), less(models, now.models - at.models))
        });
        if seconds.high.is_finite() {
            // If this phase had made no progress at `start`, the earlier busy time was spent on another phase: omit it.
            let spent = now.busy - if start.closed_share > 0.0 { 0.0 } else { start.busy };
            position.totals.closed_share =
                position.share * spent / (spent + seconds.mid).max(f64::MIN_POSITIVE);
            self.has_corrected = true;
        }
        let pace = (now.time - start.time).as_secs_f64() / (now.busy - start.busy).max(1e-9);
        let length = match now.models - start.models {
            found @ 1.0.. => Interval::around((now.bytes - start.bytes) as f64 / found, LENGTH_SIGMA),
            _ => unknown,
        };
        Forecast {
            seconds_left: seconds.times(Interval::exactly(pace.max(1e-9))),
            models: models.map(|left| now.models + left),
            bytes_left: models.times(length),
            bytes_written: written,
        }
    }

    /// Estimates the remaining work. The survey has no estimate if workers cannot split off subtrees for it to sample,
    /// as happens with many blocked answers. The result is then extrapolated from the shares of the finished paths.
    fn look(&self, now: Mark, share: f64) -> Option<Remaining> {
        if let Some(outlook) = self.survey.outlook() {
            return Some(Remaining { at: now, seconds: outlook.seconds, models: outlook.models });
        }
        let (start, closed) = (self.start, now.closed_share - self.start.closed_share);
        let factor = Interval::around((share - now.closed_share).max(0.0) / closed, SHARE_SIGMA);
        let scaled = |spent: f64| factor.times(Interval::exactly(spent));
        (self.survey.is_due() && factor.high.is_finite() && closed > 0.0).then(|| Remaining {
            at: now,
            seconds: scaled(now.busy - start.busy),
            models: scaled(now.models - start.models),
        })
    }

    /// Rescales the shares of `open` to add up to the share that `position` has left, so that a resumed run shows the
    /// same progress.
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
