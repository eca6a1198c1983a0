//! The parts of a job: which there are, how far they have come, and running one.

use std::collections::BTreeMap;
use std::fs::File;
use std::time::Duration;

use num_bigint::BigUint;

use super::beginnings::Beginnings;
use super::envelope::{Stored, damaged};
use super::identity::Identity;
use super::job::Job;
use super::keeper::Keeper;
use super::rows::{RowWriter, Rows};
use super::saved::{Lineage, Saved};
use super::slot::{Slot, is_claimed};
use super::writer::Presence;
use crate::api::output::{Compression, Packer, Sink, Summary};
use crate::api::{Delivery, Emitters, Error, Position, Refusal, Run, Search, Setup};
use crate::base::Statistics;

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
    /// How many workers it has, while it is running.
    pub threads: usize,
    /// The parts that have taken over from it.
    pub children: Vec<usize>,
    parent: Option<usize>,
    /// Without the open work.
    pub(super) position: Position,
    pub(super) rows: Rows,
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
            let part = self.describe(number)?;
            if part.parent != parent || parts.contains_key(&number) {
                return Err(damaged(
                    &self.checkpoint_path(number),
                    "it was not split from the part that names it",
                ));
            }
            pending.extend(part.children.iter().map(|&child| (child, Some(number))));
            parts.insert(number, part);
        }
        Ok(parts.into_values().collect())
    }

    /// One part. It reads only the files of that and of those that it was split from.
    pub fn part(&self, number: usize) -> Result<Part, Error> {
        self.require_part(number, |number| Ok(self.read_part(number)?.1.parent))?;
        self.describe(number)
    }

    /// How many parts the job was made with.
    pub fn first_parts(&self) -> usize {
        self.manifest.parts
    }

    fn describe(&self, number: usize) -> Result<Part, Error> {
        let ((saved, lineage, is_running), path) = (self.read_part(number)?, self.checkpoint_path(number));
        let position = Position { open: Vec::new(), ..saved.position.restore(&path)? };
        let state = match () {
            () if !lineage.children.is_empty() => PartState::Split,
            () if position.is_done() => PartState::Finished,
            () if is_running => PartState::Running,
            () if saved.has_begun() => PartState::Stopped,
            () => PartState::Waiting,
        };
        Ok(Part {
            number,
            state,
            models: position.totals.models(),
            share: position.share,
            done: if state == PartState::Waiting { 0.0 } else { position.share_done() },
            statistics: position.totals.statistics,
            threads: saved
                .writer
                .as_ref()
                .filter(|_| state == PartState::Running)
                .map_or(0, |writer| writer.threads),
            children: lineage.children,
            parent: lineage.parent,
            position,
            rows: Rows::of(&path, &saved),
        })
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
        let is_running =
            is_claimed(&file) || saved.writer.as_ref().is_some_and(|writer| writer.seems_alive(&file));
        Ok((saved, lineage, is_running))
    }

    /// Fails unless the manifest leads to this part, and not just a split that was cut short.
    fn require_part(
        &self,
        part: usize,
        parent_of: impl Fn(usize) -> Result<Option<usize>, Error>,
    ) -> Result<(), Error> {
        let mut number = part;
        while number >= self.manifest.parts {
            let parent = match parent_of(number) {
                Err(Error::Refused { reason: Refusal::Incomplete(_), .. }) => None,
                parent => parent?,
            };
            match parent {
                Some(parent) if parent < number && self.read_part(parent)?.1.children.contains(&number) => {
                    number = parent
                }
                _ => {
                    let last = self.parts()?.last().map_or(0, |last| last.number);
                    return Err(Error::Options(format!(
                        "the job has no part {part}; its parts are 0 to {last}"
                    )));
                }
            }
        }
        Ok(())
    }

    pub(super) fn claim(
        &self,
        part: usize,
        run: &Run,
        interval: Duration,
    ) -> Result<(Keeper, Position), Error> {
        self.part(part)?;
        let (identity, path) =
            (Identity::new(run.setup.search, self.product().style()), self.checkpoint_path(part));
        let (keeper, position) = Keeper::open(&path, interval, run, identity, None)?;
        if self.keeps_rows() {
            Rows::of(&path, &keeper.saved).verify()?;
        }
        if !self.manifest.has_beginnings && !keeper.saved.has_begun() && !position.is_done() {
            self.keep_beginning(part, &keeper.saved)?;
        }
        Ok((keeper, position))
    }

    fn keep_beginning(&self, part: usize, saved: &Saved) -> Result<(), Error> {
        // One from a split has it already, in a file that may have its siblings' too.
        if saved.part.as_ref().is_some_and(|lineage| lineage.parent.is_some())
            && Beginnings::find(&self.parts_dir(), part)?.is_some()
        {
            return Ok(());
        }
        Beginnings([(part, saved.clone())].into()).write(&self.parts_dir())
    }

    /// Puts a part back to its beginning, as when its files are damaged. It must not be running. Any parts that had
    /// taken over from it leave the job.
    pub fn restart(&self, part: usize) -> Result<(), Error> {
        let (path, beginning) = (self.checkpoint_path(part), self.beginning(part)?);
        let parent = beginning.as_ref().and_then(|saved| saved.part.as_ref()?.parent);
        let parent_of = |number| match parent {
            Some(_) if number == part => Ok(parent),
            _ => Ok(self.read_part(number)?.1.parent),
        };
        self.require_part(part, parent_of)?;
        let mut slot = Slot::claim(&path)?;
        match (self.read_part(part), beginning) {
            (Ok((saved, ..)), _)
                if slot.current.iter().any(|file| saved.presence(file) == Presence::Alive) =>
            {
                Err(Refusal::Busy.at(&path))
            }
            (_, Some(beginning)) => slot.replace(&beginning.seal()),
            (Ok((saved, lineage, _)), None) if !saved.has_begun() && lineage.children.is_empty() => Ok(()),
            _ => Err(Refusal::NoBeginning.at(&path)),
        }
    }

    fn beginning(&self, part: usize) -> Result<Option<Saved>, Error> {
        let is_own =
            |saved: &Saved| saved.part.as_ref().is_some_and(|lineage| lineage.job == self.manifest.id);
        Ok(Beginnings::find(&self.parts_dir(), part)?.filter(is_own))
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
        let Some(search) = self.load_for_search(search)? else { return Ok(Summary::stopped_by(&control)) };
        let setup = Setup::new(&search, self.product().detail())?;
        let Some(run) = Run::new(&setup)? else { return Ok(Summary::stopped_by(&control)) };
        let (mut keeper, mut position) = self.claim(part, &run, interval)?;
        keeper.announce(&run, &position, false);
        if position.is_done() {
            return Ok(run.summary(&position));
        }
        let sink = keeper.begin_attempt(self.keeps_rows())?;
        let emitters: &Emitters =
            &|_| Box::new(Packer::new(Box::new(RowWriter(setup.layout)), Some(Compression::Zstd)));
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
