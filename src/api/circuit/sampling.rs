//! The options for sampling, and the delivery of samples from a circuit or a search.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::api::error::Error;
use crate::api::model::Model;
use crate::api::output::{Answers, Destination, Printer, RecordLayout, Sink, Style, Summary};
use crate::base::{Control, Outcome, Progress, Stage, mix};
use crate::program::input::Weights;
use crate::program::{Program, View};
use crate::search::parallel::Buffer;

/// A batch of samples is written once it has this many words.
const BATCH_WORDS: usize = 2048;
/// A batch of samples is written after this time, even if it is not full.
const BATCH_TIME: Duration = Duration::from_millis(20);

/// The options for drawing random models with [`Search::sample`](crate::Search::sample) or
/// [`Circuit::sample`](crate::Circuit::sample). By default the samples are independent and exactly uniform, unless the
/// input file declares literal weights.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Sampling {
    pub(super) count: u64,
    pub(super) seed: u64,
    pub(super) is_distinct: bool,
    pub(super) weights: Option<Weights>,
}

impl Sampling {
    /// Requests `count` samples. The same `seed` gives the same samples, on any machine and with any number of threads.
    pub fn new(count: u64, seed: u64) -> Self {
        Self { count, seed, is_distinct: false, weights: None }
    }

    /// Sets whether to draw without replacement. If there are then fewer models than were requested, all of them are
    /// returned.
    pub fn distinct(self, is_distinct: bool) -> Self {
        Self { is_distinct, ..self }
    }

    /// Draws each model with a probability proportional to its weight. Overrides the weights of the input file.
    pub fn weights(self, weights: Weights) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// The weights to draw by, or `None` if the samples are uniform.
    pub(super) fn weights_or(&self, declared: Option<Weights>) -> Option<Weights> {
        self.weights.clone().or(declared).filter(|weights| *weights != Weights::new())
    }
}

pub(super) fn weightless() -> Error {
    Error::Options("every model weighs 0, so none can be drawn\nhelp: give some weight to the literals that the models have".into())
}

/// Appends the record of the next sample, or returns false if there is none.
type Draw<'a> = dyn FnMut(&mut Vec<u64>) -> Result<bool, Error> + 'a;

pub(super) struct Samples<'a> {
    pub program: &'a Arc<Program>,
    pub layout: RecordLayout,
    /// The costs that all samples share, if the models are the optimal ones.
    pub costs: Option<Vec<i64>>,
    pub count: u64,
    pub control: &'a Control,
    pub draw: &'a mut Draw<'a>,
}

impl Samples<'_> {
    pub fn collect(mut self) -> Result<Vec<Model>, Error> {
        let (program, layout, mut models) = (self.program, self.layout, Vec::new());
        let model = |record: &[u64]| Model { program: program.clone(), layout, record: record.to_vec() };
        let (_, outcome) = self.deliver(|_, records| {
            models.extend(records.chunks_exact(layout.words()).map(model));
            Ok(())
        })?;
        if outcome.is_finished() { Ok(models) } else { Err(Error::Stopped) }
    }

    pub fn write(mut self, style: &Style, destination: Destination<'_>) -> Result<Summary, Error> {
        let (layout, view, mut sink) =
            (self.layout, View::new(self.program, Vec::new()), Sink::create(destination)?);
        let printer = style.prints_models().then(|| Printer::new(self.program, style, layout));
        sink.write_text(&style.header(printer.as_ref()))?;
        let answers = Answers::new(printer.as_ref(), style, layout, self.costs.is_some(), sink.compression);
        let (mut emitter, mut bytes, mut checksum) = (answers.emitter(Some(1)), Buffer::default(), 0u64);
        let (drawn, outcome) = self.deliver(|first, records| {
            for record in records.chunks_exact(layout.words()) {
                let key = layout
                    .shown_columns(record)
                    .fold(0u64, |key, column| key.wrapping_add(view.keys()[column]));
                checksum = checksum.wrapping_add(mix(key));
            }
            bytes.len = 0;
            emitter.deliver(first, records, &mut bytes)?;
            sink.write(bytes.bytes())
        })?;
        let has_printed = drawn > 0 && answers.stream();
        let has_printed = answers.write_last(has_printed, &mut sink)? || has_printed;
        let mut summary = Summary::unstarted(outcome, self.control.elapsed());
        (summary.models, summary.checksum) = (drawn.into(), checksum);
        (summary.is_optimum, summary.costs) =
            (drawn > 0 && self.costs.is_some(), self.costs.filter(|_| drawn > 0));
        sink.write_text(style.footer(&summary, has_printed).as_bytes())?;
        sink.close().map(|()| summary)
    }

    /// Passes batches of samples to `take`, each with the number of its first sample. Returns how many were drawn, and
    /// why the drawing ended.
    fn deliver(
        &mut self,
        mut take: impl FnMut(u64, &[u64]) -> Result<(), Error>,
    ) -> Result<(u64, Outcome), Error> {
        let (mut drawn, mut records, mut outcome) = (0, Vec::new(), None);
        loop {
            let (first, started) = (drawn + 1, Instant::now());
            records.clear();
            while outcome.is_none() && records.len() < BATCH_WORDS && started.elapsed() < BATCH_TIME {
                match (drawn < self.count).then(|| (self.draw)(&mut records)) {
                    Some(Ok(true)) => drawn += 1,
                    Some(Ok(false)) => outcome = Some(Outcome::Complete),
                    Some(Err(Error::Stopped)) => {
                        outcome = self.control.stopped().or(Some(Outcome::Cancelled))
                    }
                    Some(Err(error)) => return Err(error),
                    None => outcome = Some(Outcome::Limit),
                }
            }
            debug_assert_eq!(
                records.len(),
                (drawn + 1 - first) as usize * self.layout.words(),
                "one record for each sample"
            );
            if !records.is_empty() {
                take(first, &records)?;
            }
            let share = if outcome.is_some_and(Outcome::is_finished) {
                1.0
            } else {
                drawn as f64 / self.count as f64
            };
            self.control.publish(Progress {
                stage: Stage::Sampling,
                models: drawn.into(),
                share,
                ..Progress::default()
            });
            if let Some(outcome) = outcome.or_else(|| self.control.stopped()) {
                return Ok((drawn, outcome));
            }
        }
    }
}
