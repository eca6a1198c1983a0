//! Where the models and the positions of a run go.

use super::position::{Journal, Position};
use crate::api::error::Error;
use crate::api::output::Sink;
use crate::search::parallel::Emitter;

/// Makes an emitter, given the number of the output's first model if that is yet to come.
pub(crate) type Emitters<'a> = dyn Fn(Option<u64>) -> Box<dyn Emitter<Error> + 'a> + Sync + 'a;

pub(crate) struct Delivery<'d, 'k> {
    pub emitters: Option<&'d Emitters<'d>>,
    /// Whether the emitters leave bytes for the sink.
    pub streams: bool,
    /// Whether the models that lead to the optimum are delivered before the optimal ones.
    pub approaches: bool,
    /// Whether each estimate of the consequences is a model, and not just the final one.
    pub estimates: bool,
    pub sink: Sink<'k>,
    pub journal: Option<&'k mut dyn Journal>,
}

impl<'k> Delivery<'_, 'k> {
    /// Delivers nothing.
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

    pub fn save(&mut self, position: &Position, is_last: bool) -> Result<(), Error> {
        let Some(journal) = &mut self.journal else { return Ok(()) };
        self.sink.settle()?;
        journal.save(position, self.sink.len, is_last)
    }
}
