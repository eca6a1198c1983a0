//! Estimates the time and the output size of a listing by running a small part of it.

use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::error::Error;
use super::output::{Compression, Destination, Print, Sink, Style};
use super::query::Optimization;
use super::run::{Delivery, Detail, Phase, Position, Run, SHARE_SIGMA, Setup, Task};
use super::search::Search;
use crate::base::{Estimate, Interval, Progress, Stage, Stopwatch, usable_processors};
use crate::search::estimate::Purpose;
use crate::search::parallel::Spawn;

/// The last `1 / TIME_PARTS` of an estimate's time is reserved for the model counter.
const TIME_PARTS: u32 = 8;
/// Model counts are capped at this value, so that products with them stay finite.
const MOST_MODELS: f64 = 1e150;
/// The uncertainty of the future time per model, as the standard deviation of its logarithm.
const PACE_SIGMA: f64 = 0.3;
/// The uncertainty of the bytes per model, as the standard deviation of its logarithm.
const LENGTH_SIGMA: f64 = 0.1;

/// A writer that discards its input and counts the bytes.
struct ByteCounter(u64);

impl Write for ByteCounter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The processor time, the models and the bytes of a part of a listing.
#[derive(Clone, Copy)]
struct Amounts<T> {
    seconds: T,
    models: T,
    bytes: T,
}

fn float(number: &BigUint) -> f64 {
    number.to_f64().map_or(MOST_MODELS, |number| number.min(MOST_MODELS))
}

impl Search {
    /// Estimates the number of models, the CPU time and the output size of [`write`](Self::write) with `style`. The
    /// call takes about `time` at most, and writes nothing. `file` is the name that the output would have, and only
    /// selects the compression.
    ///
    /// The method lists random parts of the search space, as any long listing does for its
    /// [`Forecast`](crate::Forecast), and then tries to count the models. The estimate has no upper bound if the
    /// optimum is not proved, or the consequences are not settled, within the time.
    ///
    /// ```
    /// use std::time::Duration;
    /// use stablemate::{Format, Program, Search};
    ///
    /// let search = Search::new("{a; b}.".parse::<Program>()?);
    /// let estimate = search.estimate(&Format::Lines.into(), None, Duration::from_secs(10))?;
    /// assert!(estimate.exact);
    /// assert_eq!((estimate.models.mid, estimate.output_bytes.mid), (4.0, 9.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn estimate(&self, style: &Style, file: Option<&Path>, time: Duration) -> Result<Estimate, Error> {
        let (started, control) = (Instant::now(), self.control.clone().unwrap_or_default());
        let (style, compression) = (&style.for_program(&self.program), file.map(Compression::promised_by));
        let search = self.clone().spawn(Spawn::Demand).control(&control.child_for(time - time / TIME_PARTS));
        let mut setup = Setup::new(&search, Detail::of(style))?;
        if let Task::List { survey, .. } = &mut setup.task {
            *survey = Some(Purpose::Estimate);
        }
        let threads = setup.threads();
        let stopwatch = Stopwatch::start(threads);
        let Some(run) = Run::new(&setup)? else { return Ok(Estimate { threads, ..Estimate::unknown() }) };
        let (mut position, mut written) = (run.start(), ByteCounter(0));
        if setup.optimization == Optimization::Optimal && !style.approaches {
            run.optimize(&mut position, &mut Delivery::none(None))?;
        }
        let mut sink = Sink::create(Destination::Stream(&mut written))?;
        sink.compression = compression.transpose()?.flatten();
        let summary = run.write(style, &mut position, sink, None)?;
        let bytes = written.0 as f64;
        let of_models = if style.prints_models() && style.print == Print::All { bytes } else { 0.0 };
        let spent = Amounts {
            seconds: stopwatch.elapsed().as_secs_f64(),
            models: float(&summary.models),
            bytes: of_models,
        };
        let exact = summary.outcome.is_finished();
        let load = (spent.seconds / (threads as f64 * started.elapsed().as_secs_f64())).min(1.0);
        let mut left = match exact {
            true => Amounts::all(Interval::exactly(0.0)),
            false => {
                Amounts::left(&control.progress(), spent, load * threads as f64, run.root().path().is_none())
            }
        };
        let mut count = exact.then_some(summary.models);
        if position.phase == Phase::List && !setup.layout.is_estimate {
            let search = search.clone().control(&control.child_for(time.saturating_sub(started.elapsed())));
            count = count_from(&search.limit(0), &position)?;
        }
        let limit = self.query.limit.map(|limit| BigUint::from(limit.get()));
        if let Some(count) = count.as_ref().filter(|_| !exact) {
            left.know_models(float(count) - spent.models, spent);
        }
        if !style.prints_models() {
            left.bytes = Interval::exactly(0.0);
        }
        limit.iter().for_each(|limit| left.stop_after(float(limit) - spent.models, spent));
        Ok(Estimate {
            models: left.models.map(|left| spent.models + left),
            count: count.map(|count| limit.into_iter().fold(count, Ord::min)),
            cpu_seconds: left.seconds.map(|left| spent.seconds + left),
            output_bytes: left.bytes.map(|left| bytes + left),
            exact,
            threads: threads.min(usable_processors()),
        })
    }
}

/// The total number of models of the listing that has reached `position`, if the counter finishes in time.
fn count_from(search: &Search, position: &Position) -> Result<Option<BigUint>, Error> {
    let setup = Setup::new(search, Detail::Count)?;
    if setup.detail() != Detail::Count {
        return Ok(None);
    }
    let Some(run) = Run::new(&setup)? else { return Ok(None) };
    let (costs, rewriting) = (position.costs.clone(), position.rewriting.clone());
    let mut position = Position { costs, rewriting, ..Position::new(Phase::List, vec![run.root()]) };
    let summary = run.finish(&mut position, &mut Delivery::none(None))?;
    Ok(summary.outcome.is_finished().then_some(summary.models))
}

impl Amounts<Interval> {
    fn all(value: Interval) -> Self {
        Self { seconds: value, models: value, bytes: value }
    }

    /// Estimates what remains of a listing that was stopped at `progress`, having kept `processors` cores busy on
    /// average. Without a forecast, extrapolates from the fraction of the search that is done. The time then has an
    /// upper bound only if `is_exact` says that this fraction is exact.
    fn left(progress: &Progress, spent: Amounts<f64>, processors: f64, is_exact: bool) -> Self {
        let unknown = Self::all(Interval::at_least(0.0));
        match progress.forecast {
            Some(forecast) => Self {
                seconds: forecast.seconds_left.times(Interval::exactly(processors)),
                models: forecast.models.map(|models| (models - spent.models).max(0.0)),
                bytes: forecast.bytes_left,
            },
            None if progress.stage != Stage::Searching
                || progress.undecided.is_some()
                || progress.share < 1e-100 =>
            {
                unknown
            }
            None => {
                let odds = progress.share.recip() - 1.0;
                let guess = |spent: f64| Interval { mid: odds * spent, ..unknown.models };
                let seconds = if is_exact {
                    Interval::around(odds * spent.seconds, PACE_SIGMA)
                } else {
                    guess(spent.seconds)
                };
                Self { seconds, models: guess(spent.models), bytes: guess(spent.bytes) }
            }
        }
    }

    /// The amounts for `models` additional models, at the time and the bytes per model that `spent` shows.
    fn at_rates_of(spent: Amounts<f64>, models: f64, pace_sigma: f64) -> Self {
        let scaled = |amount: f64, sigma| match spent.models {
            0.0 => Interval::at_least(0.0),
            found => Interval::around(amount / found * models, sigma),
        };
        let (seconds, bytes) = (scaled(spent.seconds, pace_sigma), scaled(spent.bytes, LENGTH_SIGMA));
        Self { seconds, models: Interval::exactly(models), bytes }
    }

    /// Corrects the estimate, given that exactly `models` models are left.
    fn know_models(&mut self, models: f64, spent: Amounts<f64>) {
        let Self { seconds, models: guess, .. } =
            std::mem::replace(self, Self::at_rates_of(spent, models, SHARE_SIGMA));
        // The survey's time estimate is kept only if its estimate of the models was about right. It is also kept if no
        // model is left, since the time per model would then predict zero for a search that still has work to do.
        let has_met_them = seconds.high.is_finite() && (guess.low / 4.0..=4.0 * guess.high).contains(&models);
        // The survey's time estimate is also dropped if its interval is wider than the one from the time per model.
        let is_vaguer = seconds.high / seconds.low > self.seconds.high / self.seconds.low;
        if has_met_them && !is_vaguer || models == 0.0 {
            self.seconds = seconds;
        }
    }

    /// Reduces the estimate to the next `models` models, for a search with a limit.
    fn stop_after(&mut self, models: f64, spent: Amounts<f64>) {
        if self.models.low > models && spent.models > 0.0 {
            *self = Self::at_rates_of(spent, models, PACE_SIGMA);
            return;
        }
        let part = Interval::exactly(if self.models.mid > models { models / self.models.mid } else { 1.0 });
        (self.seconds, self.bytes) = (self.seconds.times(part), self.bytes.times(part));
        self.models = self.models.map(|left| left.min(models));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_replaces_the_time_of_a_survey_that_is_wrong_or_vague() {
        let seconds = |guess: f64, sigma: f64| {
            let mut left = Amounts::all(Interval::around(guess, sigma));
            left.know_models(1e6, Amounts { seconds: 1.0, models: 1e3, bytes: 1e3 });
            left.seconds.mid
        };
        assert_eq!(seconds(2e6, 0.3), 2e6);
        assert_eq!(seconds(2e9, 0.3), 1e3);
        assert_eq!(seconds(2e6, 9.0), 1e3);
    }
}
