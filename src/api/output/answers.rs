//! Prints the models of one phase of a run. Depending on the style, a model's atoms and its costs are each written
//! immediately, or only for the last model.

use std::time::Duration;

use parking_lot::Mutex;

use super::compress::{Compression, Packer};
use super::frame::Parts;
use super::record::RecordLayout;
use super::render::Printer;
use super::sink::Sink;
use super::style::Style;
use crate::api::error::Error;
use crate::search::parallel::{Buffer, Delivered, Emitter};

pub(crate) struct Answers<'a> {
    printer: Option<&'a Printer>,
    layout: RecordLayout,
    compression: Option<Compression>,
    /// The parts that are written immediately for every model.
    each: Parts,
    /// The parts (atoms, costs) that are written for the last model when the run ends, if they differ from `each`. As
    /// in clasp, a part that is in both is written twice for that model.
    last: Option<Parts>,
    /// The answer number and the data of the last model so far. Tracked only if `last` is set.
    latest: Mutex<Option<(u64, Vec<u64>)>>,
}

impl<'a> Answers<'a> {
    /// `are_final` says whether every model is known to be optimal; see [`Parts::of`].
    pub fn new(
        printer: Option<&'a Printer>,
        style: &Style,
        layout: RecordLayout,
        are_final: bool,
        compression: Option<Compression>,
    ) -> Self {
        let each = Parts::of(style, &layout, are_final);
        let last = Some(Parts::of(style, &layout, true)).filter(|&last| last != each);
        Self { printer, layout, compression, each, last, latest: Mutex::default() }
    }

    /// Whether any part of any model is written, immediately or at the end.
    pub fn are_wanted(&self) -> bool {
        self.stream() || self.last.is_some()
    }

    /// Whether the emitters produce bytes during the search.
    pub fn stream(&self) -> bool {
        self.each.any()
    }

    /// Creates one worker's emitter, which renders and compresses its models. `opening` is the answer number of the
    /// first model in the output, or `None` if a model has already been written.
    pub fn emitter(&self, opening: Option<u64>) -> Box<dyn Emitter<Error> + '_> {
        Box::new(AnswerEmitter { answers: self, packer: self.packer(self.each, opening) })
    }

    /// Sets the numbers of certain and of possible consequences in the last answer, which is still to be written. The
    /// search may have tightened both numbers since it found that answer.
    pub fn narrow_last(&self, sure: u64, possible: u64) {
        if let Some((_, record)) = self.latest.lock().as_mut() {
            self.layout.set_estimate(record, sure, possible);
        }
    }

    /// Writes the parts of the last model that were deferred to the end of the run. Returns whether there were any.
    pub fn write_last(&self, has_printed: bool, sink: &mut Sink) -> Result<bool, Error> {
        match self.last.zip(self.latest.lock().take()) {
            Some((parts, (number, record))) => self.write(parts, number, &record, has_printed, sink),
            None => Ok(false),
        }
    }

    /// Writes `record` as the only model of the output. Returns whether the style prints any part of it.
    pub fn write_only(&self, record: &[u64], sink: &mut Sink) -> Result<bool, Error> {
        self.write(self.last.unwrap_or(self.each), 1, record, false, sink)
    }

    fn write(
        &self,
        parts: Parts,
        number: u64,
        record: &[u64],
        has_printed: bool,
        sink: &mut Sink,
    ) -> Result<bool, Error> {
        let Some(mut packer) = self.packer(parts, (!has_printed).then_some(number)) else { return Ok(false) };
        let mut bytes = Buffer::default();
        packer.deliver(number, record, &mut bytes)?;
        sink.write(bytes.bytes()).map(|()| true)
    }

    fn packer(&self, parts: Parts, opening: Option<u64>) -> Option<Packer<'a>> {
        let printer = self.printer.filter(|_| parts.any())?;
        Some(Packer::new(Box::new(printer.renderer(self.layout, parts, opening)), self.compression))
    }
}

struct AnswerEmitter<'a> {
    answers: &'a Answers<'a>,
    packer: Option<Packer<'a>>,
}

impl Emitter<Error> for AnswerEmitter<'_> {
    fn deliver(&mut self, first: u64, records: &[u64], bytes: &mut Buffer) -> Result<Delivered, Error> {
        let Answers { layout, last, latest, .. } = self.answers;
        if last.is_some() {
            let last = (first..).zip(records.chunks_exact(layout.words())).last();
            let mut latest = latest.lock();
            *latest = latest.take().max(last.map(|(number, record)| (number, record.to_vec())));
        }
        match &mut self.packer {
            Some(packer) => packer.deliver(first, records, bytes),
            None => Ok(Delivered::All { fullness: 0.0 }),
        }
    }

    fn patience(&self) -> Option<Duration> {
        self.packer.as_ref()?.patience()
    }
}
