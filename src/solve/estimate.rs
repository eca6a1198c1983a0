//! What a listing would take, from doing a little of it.

use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::forecaster::SHARE_DOUBT;
use super::{Delivery, Detail, Optimization, Phase, Position, Run, Search, Setup};
use crate::control::{Progress, Stage};
use crate::cores::Stopwatch;
use crate::error::Error;
use crate::forecast::{Estimate, Interval};
use crate::output::{Compression, Destination, Print, Sink, Style};
use crate::parallel::Spawn;
use crate::survey::Purpose;

/// The counter gets the last of this many parts of the time.
const TIME_PARTS: u32 = 8;

/// Takes any bytes, and keeps their number.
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
    number.to_f64().unwrap_or(f64::INFINITY)
}

impl Search {
    /// Finds out within about `time` what it would take to [`write`](Self::write) the models in `style`. Nothing is
    /// written. The name of `file` only says how the output would be compressed.
    ///
    /// It lists random parts of the search, as any long listing does for its [`Forecast`](crate::Forecast), and then tries
    /// to count. There is no upper bound while an optimum is not proved, or consequences are not settled.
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
        let setup = Setup { survey: Some(Purpose::Estimate), ..Setup::new(&search, Detail::of(style))? };
        let threads = setup.pool.current_num_threads();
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
            false => Amounts::left(&control.progress(), spent, load * threads as f64),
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
        limit.iter().for_each(|limit| left.stop_after(float(limit) - spent.models));
        Ok(Estimate {
            models: left.models.map(|left| spent.models + left),
            count: count.map(|count| limit.into_iter().fold(count, Ord::min)),
            cpu_seconds: left.seconds.map(|left| spent.seconds + left),
            output_bytes: left.bytes.map(|left| bytes + left),
            exact,
            threads,
        })
    }
}

/// The number of models of the listing that has come to `position`, if the counter finds it in time.
fn count_from(search: &Search, position: &Position) -> Result<Option<BigUint>, Error> {
    let setup = Setup::new(search, Detail::Count)?;
    if setup.detail != Detail::Count {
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

    /// What is left of a listing that was stopped at `progress`, and had kept this many `cores` busy.
    fn left(progress: &Progress, spent: Amounts<f64>, cores: f64) -> Self {
        match progress.forecast {
            Some(forecast) => Self {
                seconds: forecast.seconds_left.times(Interval::exactly(cores)),
                models: forecast.models.map(|models| (models - spent.models).max(0.0)),
                bytes: forecast.bytes_left,
            },
            None if progress.stage == Stage::Searching
                && progress.undecided.is_none()
                && progress.share > 0.0 =>
            {
                let factor = Interval::around(progress.share.recip() - 1.0, SHARE_DOUBT);
                let scaled = |spent: f64| factor.times(Interval::exactly(spent));
                match spent.models {
                    0.0 => Self { seconds: scaled(spent.seconds), ..Self::all(Interval::at_least(0.0)) },
                    models => Self {
                        seconds: scaled(spent.seconds),
                        models: scaled(models),
                        bytes: scaled(spent.bytes),
                    },
                }
            }
            None => Self::all(Interval::at_least(0.0)),
        }
    }

    /// Corrects the figures by the true number of the `models` that are left.
    fn know_models(&mut self, models: f64, spent: Amounts<f64>) {
        let guess = std::mem::replace(&mut self.models, Interval::exactly(models));
        let per_model = |spent_amount: f64, doubt| match spent.models {
            0.0 => Interval::at_least(0.0),
            found => Interval::around(spent_amount / found, doubt),
        };
        self.bytes = self.models.times(per_model(spent.bytes, 0.1));
        // A survey that has missed the models has missed the time too.
        if !(guess.low / 4.0..=4.0 * guess.high).contains(&models) || guess.high.is_infinite() {
            self.seconds = self.models.times(per_model(spent.seconds, SHARE_DOUBT));
        }
    }

    /// Cuts the figures down to those of the next `models`.
    fn stop_after(&mut self, models: f64) {
        let part = if self.models.mid > models { models / self.models.mid } else { 1.0 };
        self.seconds = self.seconds.times(Interval::exactly(part));
        self.bytes = self.bytes.times(Interval::exactly(part));
        self.models = self.models.map(|left| left.min(models));
    }
}
