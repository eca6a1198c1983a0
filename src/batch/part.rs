//! The parts of a job: which there are, how far they have come, and running one.
//!
//! A part keeps its models as rows of bits. They are a hundred times smaller than text, and the numbers of
//! the answers are not known until the merge anyway.

use std::collections::BTreeMap;
use std::fs::File;
use std::time::Duration;

use num_bigint::BigUint;

use super::Job;
use super::envelope::{Stored, damaged};
use super::identity::Identity;
use super::keeper::Keeper;
use super::saved::{Extent, Lineage, Saved};
use super::slot::is_claimed;
use crate::error::Error;
use crate::output::{Compression, Packer, RecordLayout, Render, Sink, Summary};
use crate::parallel::Buffer;
use crate::solve::{Delivery, Emitters, Position, Run, Search, Setup};
use crate::statistics::Statistics;

/// What is happening to a [`Part`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PartState {
    /// It has not been run yet.
    Waiting,
    /// A process is working on it.
    Running,
    /// It was stopped or killed, and has work left.
    Stopped,
    /// It has no work left.
    Finished,
    /// Other parts have taken over what it had left.
    Split,
}

/// One part of a [`Job`], as of its last checkpoint.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Part {
    /// Its number.
    pub number: usize,
    /// What is happening to it.
    pub state: PartState,
    /// The models that it has found.
    pub models: BigUint,
    /// Its estimated share of the whole job. Those of all parts add up to about 1.
    pub share: f64,
    /// How much of it is done, from 0 to 1.
    pub done: f64,
    /// The work that it has taken.
    pub statistics: Statistics,
    /// The parts that have taken over from it.
    pub children: Vec<usize>,
    /// Without the open work.
    pub(super) position: Position,
    pub(super) output: Extent,
}

impl Part {
    /// Whether it needs no further run.
    pub fn is_finished(&self) -> bool {
        matches!(self.state, PartState::Finished | PartState::Split)
    }
}

impl Job {
    /// All the parts, in the order of their numbers.
    pub fn parts(&self) -> Result<Vec<Part>, Error> {
        let mut parts = BTreeMap::new();
        let mut pending: Vec<_> = (0..self.manifest.parts).map(|number| (number, None)).collect();
        while let Some((number, parent)) = pending.pop() {
            let (saved, lineage, is_running) = self.read_part(number)?;
            let path = self.checkpoint_path(number);
            if lineage.parent != parent || parts.contains_key(&number) {
                return Err(damaged(&path, "it was not split from the part that names it"));
            }
            pending.extend(lineage.children.iter().map(|&child| (child, Some(number))));
            let position = Position { open: Vec::new(), ..saved.position.restore(&path)? };
            let state = match position.totals.statistics.tasks {
                _ if !lineage.children.is_empty() => PartState::Split,
                _ if position.is_done() => PartState::Finished,
                _ if is_running => PartState::Running,
                0 if saved.clean => PartState::Waiting,
                _ => PartState::Stopped,
            };
            let part = Part {
                number,
                state,
                models: position.totals.models(),
                share: position.share,
                done: if state == PartState::Waiting { 0.0 } else { position.share_done() },
                statistics: position.totals.statistics,
                children: lineage.children,
                position,
                output: saved.output,
            };
            parts.insert(number, part);
        }
        Ok(parts.into_values().collect())
    }

    /// Also tells whether a process has claimed the part.
    fn read_part(&self, number: usize) -> Result<(Saved, Lineage, bool), Error> {
        let path = self.checkpoint_path(number);
        let file = File::open(&path).map_err(|error| self.lost(&path, error))?;
        let mut saved = Saved::read_from(&file, &path)?;
        let lineage =
            saved.part.take().filter(|lineage| lineage.job == self.manifest.id && lineage.number == number);
        let lineage =
            lineage.ok_or_else(|| damaged(&path, "it is the checkpoint of another part or another job"))?;
        Ok((saved, lineage, is_claimed(&file)))
    }

    /// Whether the manifest leads to this part, and not just a split that was cut short.
    fn has_part(&self, mut number: usize) -> Result<bool, Error> {
        while number >= self.manifest.parts {
            let parent =
                if self.checkpoint_path(number).exists() { self.read_part(number)?.1.parent } else { None };
            match parent {
                Some(parent) if parent < number && self.read_part(parent)?.1.children.contains(&number) => {
                    number = parent
                }
                _ => return Ok(false),
            }
        }
        self.read_part(number).map(|_| true)
    }

    pub(super) fn claim(
        &self,
        part: usize,
        run: &Run,
        interval: Duration,
    ) -> Result<(Keeper, Position), Error> {
        if !self.has_part(part)? {
            let last = self.parts()?.last().map_or(0, |last| last.number);
            return Err(Error::Options(format!("the job has no part {part}; its parts are 0 to {last}")));
        }
        let identity = Identity::new(run.setup.search, self.product().style());
        Keeper::open(&self.checkpoint_path(part), interval, run, identity, self.rows_path(part).as_deref())
    }

    /// Runs or resumes one part, and saves it every `interval` and when it is stopped. The summary is of this
    /// part alone.
    ///
    /// `configure` gets the job's search, and may set its threads, control and whatever else leaves its
    /// models as they are.
    pub fn run(
        &self,
        part: usize,
        interval: Duration,
        configure: impl FnOnce(Search) -> Search,
    ) -> Result<Summary, Error> {
        let search = self.configured(configure);
        let control = search.control.clone().unwrap_or_default();
        let Some(search) = self.load(search)? else { return Ok(Summary::stopped_by(&control)) };
        let setup = Setup::new(&search, self.product().detail())?;
        let Some(run) = Run::new(&setup)? else { return Ok(Summary::stopped_by(&control)) };
        let (mut keeper, mut position) = self.claim(part, &run, interval)?;
        keeper.announce(&run, &position, false);
        if position.is_done() {
            return Ok(run.summary(&position));
        }
        let sink = keeper.begin()?;
        let emitters: &Emitters =
            &|_| Box::new(Packer::new(Box::new(Rows(setup.layout)), Some(Compression::Zstd)));
        let mut delivery = Delivery {
            emitters: sink.is_some().then_some(emitters),
            streams: sink.is_some(),
            sink: sink.unwrap_or_else(Sink::none),
            ..Delivery::none(Some(&mut keeper))
        };
        let summary = run.finish(&mut position, &mut delivery)?;
        delivery.sink.close()?;
        delivery.save_last(&position).map(|()| summary)
    }
}

/// Writes records as little-endian words.
struct Rows(RecordLayout);

impl Render for Rows {
    fn render(&mut self, _: u64, records: &[u64], out: &mut Buffer) {
        let Self(layout) = self;
        out.reserve(size_of_val(records));
        for record in records.chunks_exact(layout.words()) {
            for word in layout.shown(record).chain(record[layout.row_words..].iter().copied()) {
                out.room[out.len..][..8].copy_from_slice(&word.to_le_bytes());
                out.len += 8;
            }
        }
    }
}
