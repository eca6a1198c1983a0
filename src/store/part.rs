//! The parts of a job: listing them with their progress, and running, splitting or restarting one.

use std::collections::BTreeMap;
use std::fs::File;
use std::time::Duration;

use num_bigint::BigUint;

use super::checkpoint::Checkpoint;
use super::checkpointer::Checkpointer;
use super::envelope::{Stored, damaged};
use super::identity::Identity;
use super::initial_checkpoints::InitialCheckpoints;
use super::job::{Job, part_count};
use super::locked_file::{LockedFile, is_claimed};
use super::rows::{RowWriter, Rows};
use super::saved::{PartInfo, Saved};
use super::split::partition;
use super::writer::Presence;
use crate::api::output::{Compression, Packer, Sink, Summary};
use crate::api::{Delivery, Emitters, Error, Phase, Position, Refusal, Run, Search, Setup};
use crate::base::{Outcome, Statistics};

/// The state of a [`Part`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PartState {
    /// The part has not been run yet.
    Waiting,
    /// A process is running the part.
    Running,
    /// The part was stopped or killed, and has work left.
    Stopped,
    /// The part has no work left.
    Finished,
    /// The part was split, and its [`children`](Part::children) have taken over its remaining work.
    Split,
}

/// One part of a [`Job`], as of its last checkpoint.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Part {
    /// The part's number within the job.
    pub number: usize,
    /// Whether the part is waiting, running, stopped, finished or split.
    pub state: PartState,
    /// The number of models that the part has found.
    pub models: BigUint,
    /// The part's estimated fraction of the whole job. The shares of all parts add up to about 1.
    pub share: f64,
    /// The estimated fraction of the part that is done, from 0 to 1.
    pub done: f64,
    /// Counters of the work that the part has done, over all its runs.
    pub statistics: Statistics,
    /// The number of worker threads while the part is running, and otherwise 0.
    pub threads: usize,
    /// The numbers of the parts that took over this part's remaining work. Empty unless the part was split.
    pub children: Vec<usize>,
    parent: Option<usize>,
    /// The part's search state (phase, totals and costs), without the list of remaining work.
    pub(super) position: Position,
    pub(super) rows: Rows,
}

impl Part {
    /// Whether the part needs no more runs, because it has finished or was split.
    pub fn is_finished(&self) -> bool {
        matches!(self.state, PartState::Finished | PartState::Split)
    }
}

impl Job {
    /// Reads the status of all parts, in the order of their numbers.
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

    /// Reads the status of one part. Only the files of that part and of its ancestors are read.
    pub fn part(&self, number: usize) -> Result<Part, Error> {
        self.require_part(number, |number| Ok(self.read_part(number)?.1.parent))?;
        self.describe(number)
    }

    /// The number of parts that the job was created with, not counting those from later splits.
    pub fn first_parts(&self) -> usize {
        self.manifest.parts
    }

    fn describe(&self, number: usize) -> Result<Part, Error> {
        let ((saved, info, is_running), path) = (self.read_part(number)?, self.checkpoint_path(number));
        let position = Position { open: Vec::new(), ..saved.position.restore(&path)? };
        let state = match () {
            () if !info.children.is_empty() => PartState::Split,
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
            children: info.children,
            parent: info.parent,
            position,
            rows: Rows::of(&path, &saved),
        })
    }

    /// Returns a part's checkpoint, its [`PartInfo`], and whether a process seems to be running the part.
    fn read_part(&self, number: usize) -> Result<(Saved, PartInfo, bool), Error> {
        let path = self.checkpoint_path(number);
        let file = File::open(&path).map_err(|error| self.lost(&path, error))?;
        let mut saved = Saved::read_from(&file, &path)?;
        let info = saved.part.take().filter(|info| info.job == self.manifest.id && info.number == number);
        let info =
            info.ok_or_else(|| damaged(&path, "it is the checkpoint of another part or another job"))?;
        let is_running =
            is_claimed(&file) || saved.writer.as_ref().is_some_and(|writer| writer.seems_alive(&file));
        Ok((saved, info, is_running))
    }

    /// Fails unless `part` is an initial part or a descendant of one. An interrupted split can leave checkpoints that
    /// are neither.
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

    /// Locks and verifies the checkpoint of `part`, and returns the position to continue from.
    pub(super) fn claim(
        &self,
        part: usize,
        run: &Run,
        interval: Duration,
    ) -> Result<(Checkpointer, Position), Error> {
        self.part(part)?;
        let (identity, path) =
            (Identity::new(run.setup.search, self.product().style()), self.checkpoint_path(part));
        let (checkpointer, position) = Checkpointer::open(&path, interval, run, identity, None)?;
        if self.keeps_rows() {
            Rows::of(&path, &checkpointer.saved).verify()?;
        }
        self.store_missing_initial_checkpoint(part, &checkpointer.saved, &position)?;
        Ok((checkpointer, position))
    }

    /// Divides the remaining work of `part` among `parts` new parts, and returns their numbers. The old part keeps the
    /// models that it has found, and must not be running. `configure` is as for [`run`](Self::run).
    pub fn split(
        &self,
        part: usize,
        parts: usize,
        configure: impl FnOnce(Search) -> Search,
    ) -> Result<Vec<usize>, Error> {
        let count = part_count(parts)?;
        let search = self.load_for_search(self.configured(configure))?.ok_or(Error::Stopped)?;
        let setup = Setup::new(&search, self.product().detail())?;
        let run = Run::new(&setup)?.ok_or(Error::Stopped)?;
        let (checkpointer, mut position) = self.claim(part, &run, Checkpoint::DEFAULT_INTERVAL)?;
        if position.is_done() {
            return Err(Refusal::NothingLeft.at(&self.checkpoint_path(part)));
        }
        let positions = partition(&run, &position, count)?.positions;
        let next = self.parts()?.last().map_or(0, |last| last.number + 1);
        let children = self.write_parts(next, Some(part), &positions)?;
        (position.phase, position.open, position.share) =
            (Phase::Done(Outcome::Complete), Vec::new(), position.share * position.share_done());
        checkpointer.hand_over(&children, &position).map(|()| children)
    }

    /// Resets a part to its initial state, for example because its files are damaged. The part must not be running. If
    /// it was split, its descendants are removed from the job.
    pub fn restart(&self, part: usize) -> Result<(), Error> {
        let (path, initial) = (self.checkpoint_path(part), self.initial_checkpoint(part)?);
        let parent = initial.as_ref().and_then(|saved| saved.part.as_ref()?.parent);
        let parent_of = |number| match parent {
            Some(_) if number == part => Ok(parent),
            _ => Ok(self.read_part(number)?.1.parent),
        };
        self.require_part(part, parent_of)?;
        let mut locked = LockedFile::claim(&path)?;
        match (self.read_part(part), initial) {
            (Ok((saved, ..)), _)
                if locked.current.iter().any(|file| saved.presence(file) == Presence::Alive) =>
            {
                Err(Refusal::Busy.at(&path))
            }
            (_, Some(initial)) => locked.replace(&initial.seal()),
            (Ok((saved, info, _)), None) if !saved.has_begun() && info.children.is_empty() => Ok(()),
            _ => Err(Refusal::NoBeginning.at(&path)),
        }
    }

    fn initial_checkpoint(&self, part: usize) -> Result<Option<Saved>, Error> {
        let is_own = |saved: &Saved| saved.part.as_ref().is_some_and(|info| info.job == self.manifest.id);
        Ok(InitialCheckpoints::find(&self.parts_dir(), part)?.filter(is_own))
    }

    /// Runs or resumes one part, and saves its checkpoint every `interval` and when it is stopped. The summary covers
    /// only this part.
    ///
    /// `configure` receives the job's search, and may set its threads, its control, and any other option that does not
    /// change the models.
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
        let (mut checkpointer, mut position) = self.claim(part, &run, interval)?;
        checkpointer.announce(&run, &position, false);
        if position.is_done() {
            return Ok(run.summary(&position));
        }
        let sink = checkpointer.begin_attempt(self.keeps_rows())?;
        let emitters: &Emitters =
            &|_| Box::new(Packer::new(Box::new(RowWriter(setup.layout)), Some(Compression::Zstd)));
        let mut delivery = Delivery {
            emitters: sink.is_some().then_some(emitters),
            streams: sink.is_some(),
            sink: sink.unwrap_or_else(Sink::none),
            ..Delivery::none(Some(&mut checkpointer))
        };
        let summary = run.finish(&mut position, &mut delivery)?;
        delivery.sink.close()?;
        delivery.save_last(&position).map(|()| summary)
    }
}
