//! The consumer thread's work during one phase. It keeps the run's resumable state up to date, and delivers the
//! *steps*: the improving models of an optimisation, or the successive approximations of the consequences. Steps are
//! too few to need batches, and must stay in order.

use std::sync::Arc;

use super::delivery::Delivery;
use super::forecaster::Forecaster;
use super::position::Position;
use super::setup::Setup;
use super::source::Source;
use super::task::Detail;
use crate::api::error::Error;
use crate::api::query::Optimization;
use crate::base::{Outcome, Progress, Stage, has_bit, mix};
use crate::search::Goal;
use crate::search::Work;
use crate::search::estimate::Survey;
use crate::search::parallel::{Buffer, Consumer, Delivered, Emitter, Totals};

pub(super) struct Supervisor<'a, 'd, 'k> {
    setup: &'a Setup<'a>,
    source: &'a Source<'a>,
    position: &'a mut Position,
    delivery: &'a mut Delivery<'d, 'k>,
    /// The emitter for improving models or approximations of consequences, created when the first one is delivered.
    emitter: Option<Box<dyn Emitter<Error> + 'd>>,
    /// The number of candidates for consequences that are not facts.
    conditional: usize,
    /// The candidate consequences for which a worker has proved that the remaining search has no witness. Another
    /// worker may have found a witness just before, so only the entries that are still undecided are copied to
    /// `position`.
    settled: Vec<usize>,
    forecaster: Option<Forecaster<'a>>,
    /// Why the phase should end early: the limit on models is reached, or the receiver of the models wants no more.
    pub stop_reason: Option<Outcome>,
}

impl<'a, 'd, 'k> Supervisor<'a, 'd, 'k> {
    pub fn new(
        setup: &'a Setup,
        source: &'a Source<'a>,
        position: &'a mut Position,
        delivery: &'a mut Delivery<'d, 'k>,
    ) -> Self {
        let is_conditional = |&&column: &&usize| !setup.search.program.shown_at(column).condition.is_empty();
        let conditional = setup.candidates().iter().filter(is_conditional).count();
        Self {
            setup,
            source,
            position,
            delivery,
            emitter: None,
            conditional,
            settled: Vec::new(),
            forecaster: None,
            stop_reason: None,
        }
    }

    /// Bases the published progress on `survey`, if there is one.
    pub fn following(self, survey: Option<&'a Survey<'a>>) -> Self {
        let forecaster = survey.map(|survey| Forecaster::new(survey, self.position, self.delivery.sink.len));
        Self { forecaster, ..self }
    }

    fn take_step(&mut self, record: &[u64]) -> Result<(), Error> {
        let (Setup { layout, optimization, .. }, candidates) = (self.setup, self.setup.candidates());
        match self.source.goal() {
            Goal::List => Ok(()),
            Goal::Improve(_) => {
                debug_assert!(
                    self.position
                        .costs
                        .as_ref()
                        .is_none_or(|best| layout.costs(record).lt(best.iter().copied())),
                    "each step must be cheaper than the one before"
                );
                self.position.costs = Some(layout.costs(record).collect());
                self.position.best = match self.setup.detail() {
                    Detail::Count => None,
                    Detail::Inspect => Some(layout.set_bits(record).collect()),
                    Detail::Visit | Detail::Print => Some(layout.shown_columns(record).collect()),
                };
                self.position.approaches += 1;
                if *optimization == Optimization::Improving {
                    self.count_and_deliver(record)
                } else if self.delivery.approaches {
                    self.deliver(self.position.approaches, record)
                } else {
                    Ok(())
                }
            }
            Goal::Differ(shared) => {
                let is_undecided = |column: &usize| has_bit(record, *column) != shared.value;
                self.position.undecided = Some(candidates.iter().copied().filter(is_undecided).collect());
                if self.delivery.estimates { self.count_and_deliver(record) } else { Ok(()) }
            }
        }
    }

    /// Stores the `open` work in the position, with the cores and the lower bound that the phase has proved.
    pub fn keep(&mut self, mut open: Vec<Work>) {
        self.forecaster.iter().for_each(|forecaster| forecaster.reweigh(&mut open, self.position));
        if let Goal::Improve(optimum) = self.source.goal() {
            let is_saved = self.delivery.journal.is_some() && !open.is_empty();
            self.position.learned =
                is_saved.then(|| optimum.learned(self.position.costs.as_deref())).flatten();
            // The workers may be running again, so the cores are read last: they must include those of the saved solvers.
            self.position.rewriting = optimum.rewriting().map(Arc::new);
            self.position.lower_bound = Some(optimum.lower_bound());
        }
        self.position.open = open;
    }

    fn progress(&self) -> Progress {
        let position = &*self.position;
        let mut progress = Progress {
            stage: Stage::Searching,
            models: position.totals.models(),
            share: position.share_done(),
            costs: position.costs.clone(),
            ..Progress::default()
        };
        match self.source.goal() {
            Goal::List if progress.share < 1.0 => {
                let limit = self.setup.search.query.limit.map_or(f64::INFINITY, |limit| limit.get() as f64);
                let share = self.source.share_done().unwrap_or(progress.share);
                progress.share = share.max(position.totals.visited as f64 / limit).min(1.0);
            }
            Goal::List => {}
            Goal::Improve(optimum) => {
                let closed = position.costs.as_ref().map_or(0.0, |best| optimum.share_closed(best));
                (progress.stage, progress.share) = (Stage::Optimizing, progress.share.max(closed));
                progress.lower_bound = Some(optimum.lower_bound());
            }
            Goal::Differ(_) => {
                let undecided = position.undecided.as_deref().unwrap_or(self.setup.candidates()).len();
                let open =
                    if progress.share < 1.0 { undecided.saturating_sub(position.settled.len()) } else { 0 };
                progress.share = progress.share.max(1.0 - open as f64 / self.conditional.max(1) as f64);
                progress.undecided = Some(open as u64);
            }
        }
        progress
    }

    /// Counts `record`, an improving model or an approximation of the consequences, as a model, and delivers it.
    pub fn count_and_deliver(&mut self, record: &[u64]) -> Result<(), Error> {
        let Setup { layout, costed, search, .. } = self.setup;
        debug_assert_eq!(record.len(), layout.words());
        let key = layout
            .shown_columns(record)
            .fold(0u64, |key, column| key.wrapping_add(costed.view.keys()[column]));
        let totals = &mut self.position.totals;
        totals.visited += 1;
        // For consequences, each approximation overwrites the checksum, which thus depends only on the final result.
        totals.checksum = mix(key).wrapping_add(if layout.is_estimate { 0 } else { totals.checksum });
        totals.note_model_time();
        let number = totals.visited;
        if search.query.limit.is_some_and(|limit| number >= limit.get()) {
            self.stop_reason = Some(Outcome::Limit);
        }
        self.deliver(number, record)
    }

    fn deliver(&mut self, number: u64, record: &[u64]) -> Result<(), Error> {
        let Some(emitters) = self.delivery.emitters else { return Ok(()) };
        let opening = (!self.position.has_printed).then_some(number);
        let mut bytes = Buffer::default();
        let emitter = self.emitter.get_or_insert_with(|| emitters(opening));
        if let Delivered::Enough(_) = emitter.deliver(number, record, &mut bytes)? {
            self.stop_reason = Some(Outcome::Cancelled);
        }
        if self.delivery.streams { self.write(bytes.bytes()) } else { Ok(()) }
    }
}

impl Consumer<Error> for Supervisor<'_, '_, '_> {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.position.has_printed = true;
        self.delivery.sink.write(bytes)
    }

    fn tick(&mut self, totals: &Totals) -> Result<bool, Error> {
        let (steps, settled) = (self.source.goal().take_steps(), self.settled.len());
        let has_steps = !steps.is_empty();
        for record in steps {
            if self.stop_reason.is_none() {
                self.take_step(&record)?;
            }
        }
        let position = &mut *self.position;
        if let Goal::List = self.source.goal() {
            position.totals.clone_from(totals);
        } else {
            (position.totals.closed_share, position.totals.statistics) =
                (totals.closed_share, totals.statistics);
        }
        if let Goal::Differ(candidates) = self.source.goal() {
            candidates.follow_settled(&mut self.settled);
            if let Some(undecided) =
                position.undecided.as_ref().filter(|_| has_steps || self.settled.len() > settled)
            {
                position.settled.clone_from(&self.settled);
                position.settled.retain(|column| undecided.binary_search(column).is_ok());
            }
        }
        let (written, control) = (self.delivery.sink.len, &self.setup.control);
        let forecast = self
            .forecaster
            .as_mut()
            .map(|forecaster| forecaster.follow(position, written, control.has_stopped()));
        control.publish(Progress { forecast, ..self.progress() });
        Ok(self.stop_reason.is_none())
    }

    fn cut(&mut self, open: Vec<Work>) -> Result<(), Error> {
        self.keep(open);
        self.delivery.save(self.position, false)
    }
}
