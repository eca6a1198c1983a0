//! Writing the models of a search as a document: header, models, summary.

use parking_lot::Mutex;

use super::run::Couriers;
use super::{Delivery, Journal, Optimization, Position, Purpose, Run, Search, Setup};
use crate::Error;
use crate::output::{Destination, Packer, Print, Printer, Sink, Style, Summary};
use crate::parallel::{Buffer, Courier, Delivered};

impl Search {
    /// Writes the models in `style`. This is the fastest way to get them, since the workers render and compress.
    ///
    /// ```
    /// use stablemate::{Destination, Format, Loader, Search};
    ///
    /// let program = Loader::new().reader("facts", "a. b :- a.".as_bytes()).load()?;
    /// let mut json = Vec::new();
    /// Search::new(program).write(&Format::Jsonl.into(), Destination::Stream(&mut json))?;
    /// assert_eq!(json, b"[\"a\",\"b\"]\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn write(&self, style: &Style, destination: Destination<'_>) -> Result<Summary, Error> {
        let setup = Setup::new(self, Purpose::of(style))?;
        let run = Run::new(&setup)?;
        run.write(style, &mut run.start(), Sink::create(destination)?, None)
    }
}

impl Purpose {
    pub fn of(style: &Style) -> Self {
        if style.prints_models() { Self::Print } else { Self::Visit }
    }
}

impl Setup<'_> {
    /// Whether the one model that is printed has to wait for the end of the run.
    pub fn prints_last_only(&self, style: &Style) -> bool {
        let lists_optima = self.optimization == Optimization::Optimal && !self.layout.is_estimate;
        style.prints_models() && style.print == Print::Last && !lists_optima
    }
}

impl Run<'_> {
    /// Goes on with a document, or starts one if `sink` is empty.
    pub fn write<'k>(
        &self,
        style: &Style,
        position: &mut Position,
        mut sink: Sink<'k>,
        journal: Option<&'k mut dyn Journal>,
    ) -> Result<Summary, Error> {
        let Setup { search, layout, .. } = self.setup;
        let printer = style.prints_models().then(|| Printer::new(&search.program, style, *layout));
        if sink.len == 0 {
            sink.write_text(&style.header(printer.as_ref()))?;
        }
        let (compression, last_only, latest) =
            (sink.compression, self.setup.prints_last_only(style), Mutex::default());
        let packers = printer.as_ref().map(|printer| {
            move |opening| {
                Box::new(Packer::new(Box::new(printer.renderer(opening)), compression)) as Box<dyn Courier>
            }
        });
        let keepers: &Couriers = &|_| Box::new(Latest { words: layout.words(), latest: &latest });
        let mut delivery = Delivery {
            couriers: packers.as_ref().map(|packers| if last_only { keepers } else { packers }),
            streams: printer.is_some() && !last_only,
            approaches: style.prints_approaches(),
            estimates: !style.format.is_models_only(),
            sink,
            journal,
        };
        let summary = self.finish(position, &mut delivery)?;
        if let (Some(packers), Some((number, record))) = (&packers, latest.lock().take()) {
            let mut bytes = Buffer::default();
            packers(Some(number)).deliver(number, &record, &mut bytes)?;
            delivery.sink.write(bytes.bytes())?;
            position.has_printed = true;
        }
        // The summary of a stopped run lies beyond its checkpoint, so that the next run cuts it off.
        if !position.is_done() {
            delivery.save_last(position)?;
        }
        delivery.sink.write_text(style.footer(&summary, position.has_printed).as_bytes())?;
        if position.is_done() {
            delivery.save_last(position)?;
        }
        Ok(summary)
    }
}

impl Delivery<'_, '_> {
    pub fn save_last(&mut self, position: &Position) -> Result<(), Error> {
        self.journal.as_mut().map_or(Ok(()), |journal| journal.save(position, self.sink.len, true))
    }
}

/// Keeps the model with the highest number.
struct Latest<'a> {
    words: usize,
    latest: &'a Mutex<Option<(u64, Vec<u64>)>>,
}

impl Courier for Latest<'_> {
    fn deliver(&mut self, first: u64, records: &[u64], _: &mut Buffer) -> Result<Delivered, Error> {
        let last = (first..).zip(records.chunks_exact(self.words)).last();
        let mut latest = self.latest.lock();
        *latest = latest.take().max(last.map(|(number, record)| (number, record.to_vec())));
        Ok(Delivered::All { fullness: 0.0 })
    }
}
