//! Writing the models of a search as a document: header, models, summary.

use super::error::Error;
use super::output::{Answers, Destination, Printer, RecordLayout, Sink, Style, Summary};
use super::query::Optimization;
use super::run::{Delivery, Detail, Emitters, Journal, Position, Run, Setup};
use super::search::Search;

impl Search {
    /// Runs the search, and writes its models to `destination` in `style`. This is the fastest way to get them, since
    /// the workers render and compress in parallel.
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
        self.probe(&destination)?;
        let style = &style.for_program(&self.program);
        let setup = Setup::new(self, Detail::of(style))?;
        match Run::new(&setup)? {
            Some(run) => run.write(style, &mut run.start(), Sink::create(destination)?, None),
            None => style.write_document(Summary::stopped_by(&setup.control), destination),
        }
    }

    /// Fails if `destination` is one of the program's input files. Call it before a long computation whose result goes
    /// there.
    #[doc(hidden)]
    pub fn probe(&self, destination: &Destination<'_>) -> Result<(), Error> {
        destination.refuse_inputs(&self.program.origin.sources)
    }
}

impl Run<'_> {
    /// Runs the search from `position` and appends its output to `sink`. The header is written only if `sink` is empty.
    pub fn write<'k>(
        &self,
        style: &Style,
        position: &mut Position,
        sink: Sink<'k>,
        journal: Option<&'k mut dyn Journal>,
    ) -> Result<Summary, Error> {
        self.write_then(style, position, sink, journal, |summary, position, mut delivery| {
            delivery.sink.write_text(style.footer(&summary, position.has_printed).as_bytes())?;
            delivery.sink.close()?;
            if position.is_done() {
                delivery.save_last(position)?;
            }
            Ok(summary)
        })
    }

    /// Like [`Self::write`], but without the footer, and gives the sink back.
    pub(super) fn write_models<'k>(
        &self,
        style: &Style,
        position: &mut Position,
        sink: Sink<'k>,
    ) -> Result<(Summary, Sink<'k>), Error> {
        self.write_then(style, position, sink, None, |summary, _, delivery| Ok((summary, delivery.sink)))
    }

    /// Writes all but the footer, and then calls `end`.
    fn write_then<'k, T>(
        &self,
        style: &Style,
        position: &mut Position,
        mut sink: Sink<'k>,
        journal: Option<&'k mut dyn Journal>,
        end: impl FnOnce(Summary, &Position, Delivery<'_, 'k>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let Setup { search, layout, optimization, .. } = self.setup;
        let printer = style.prints_models().then(|| Printer::new(&search.program, style, *layout));
        if sink.len == 0 {
            sink.write_text(&style.header(printer.as_ref()))?;
        }
        let answers =
            |layout, are_final| Answers::new(printer.as_ref(), style, layout, are_final, sink.compression);
        let improving = answers(RecordLayout { is_estimate: false, ..*layout }, false);
        let listed = answers(*layout, self.setup.lists_optima());
        let improving_emitters: &Emitters = &|opening| improving.emitter(opening);
        let listed_emitters: &Emitters = &|opening| listed.emitter(opening);

        let is_resumable = journal.is_some();
        let is_document = !style.format.is_models_only();
        let mut delivery = Delivery {
            emitters: improving.are_wanted().then_some(improving_emitters),
            streams: improving.stream(),
            approaches: style.approaches && is_document && (style.is_like_clasp() || !layout.is_estimate),
            estimates: is_document,
            sink,
            journal,
        };
        self.optimize(position, &mut delivery)?;
        (delivery.emitters, delivery.streams) =
            (listed.are_wanted().then_some(listed_emitters), listed.stream());
        let mut summary = self.finish(position, &mut delivery)?;

        // A stopped run saves its checkpoint before it writes the deferred last model and the summary. Both then lie
        // beyond the saved output length, so a resumed run cuts them off.
        if !position.is_done() {
            delivery.save_last(position)?;
        }
        if let Some((_, sure, possible)) = summary.details.consequences.filter(|_| style.is_like_clasp()) {
            listed.narrow_last(sure, possible);
        }
        let has_listed = *optimization != Optimization::Improving && position.totals.visited > 0;
        let last = if has_listed { &listed } else { &improving };
        position.has_printed |= last.write_last(position.has_printed, &mut delivery.sink)?;
        // The output of a resumable run must end up with the optimal models alone, and a pipe cannot be cut back.
        if let (Some(columns), Some(costs)) = (&position.best, &position.costs)
            && !(is_resumable || position.has_printed || layout.is_estimate)
        {
            let record = layout.record_of(columns.iter().copied(), costs);
            position.has_printed = listed.write_only(&record, &mut delivery.sink)?;
            summary.details.has_printed_best = position.has_printed;
        }
        end(summary, position, delivery)
    }
}
