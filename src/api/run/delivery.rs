//! The destinations of a run's results: emitters and a sink for the models, and a journal for the checkpoints.

use super::position::{Journal, Position};
use crate::api::error::Error;
use crate::api::output::Sink;
use crate::search::parallel::Emitter;

/// Creates an emitter, which receives one worker's models. The argument is the answer number of the first model in the
/// output, or `None` if a model has already been written.
pub(crate) type Emitters<'a> = dyn Fn(Option<u64>) -> Box<dyn Emitter<Error> + 'a> + Sync + 'a;

pub(crate) struct Delivery<'d, 'k> {
    pub emitters: Option<&'d Emitters<'d>>,
    /// Whether the emitters produce bytes for the sink.
    pub streams: bool,
    /// Whether the improving models that lead to the optimum are delivered before the optimal ones.
    pub approaches: bool,
    /// Whether every intermediate estimate of the consequences is delivered as a model, and not only the final result.
    pub estimates: bool,
    pub sink: Sink<'k>,
    pub journal: Option<&'k mut dyn Journal>,
}

impl<'k> Delivery<'_, 'k> {
    /// A delivery that discards the models, and only saves checkpoints to `journal`.
    pub fn none(journal: Option<&'k mut dyn Journal>) -> Self {
        Self {
            emitters: None,
            streams: false,
            approaches: false,
            estimates: false,
            sink: Sink::none(),
            journal,
        }
    }

    pub fn save_last(&mut self, position: &Position) -> Result<(), Error> {
        self.save(position, true)
    }

    /// Syncs the output and then saves `position`, if there is a journal.
    pub fn save(&mut self, position: &Position, is_last: bool) -> Result<(), Error> {
        debug_assert!(!position.is_done() || position.open.is_empty(), "a finished run has no open work");
        let Some(journal) = &mut self.journal else { return Ok(()) };
        self.sink.settle()?;
        journal.save(position, self.sink.len, is_last)
    }
}
