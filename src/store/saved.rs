//! The content of a checkpoint file. Numbers that may exceed 2^53 are stored as strings, so that no JSON reader rounds
//! them.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use num_bigint::BigUint;
use num_traits::ToPrimitive;
use serde::{Deserialize, Serialize};

use super::envelope::{Stored, damaged};
use super::identity::{Identity, numbered_lit};
use super::saved_rewriting::SavedRewriting;
use super::writer::{Presence, Writer};
use crate::api::{Error, Phase, Position, Refusal};
use crate::base::{Outcome, Statistics};
use crate::program::lit_number;
use crate::search;
use crate::search::Work;
use crate::search::optimize::Learned;
use crate::search::parallel::Totals;

/// The number of bytes at the end of an output that its checksum covers. Reading the whole output could take as long as
/// the run.
const TAIL_BYTES: u64 = 64 * 1024;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Saved {
    #[serde(flatten)]
    pub identity: Identity,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub part: Option<PartInfo>,
    /// Whether the run ended with this save, and so wrote no model after it.
    pub clean: bool,
    /// The process that may still be writing. `None` if no process is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub writer: Option<Writer>,
    pub output: Extent,
    /// In a job, the number of the part's latest attempt (run). `output` describes that attempt's file of models.
    #[serde(default)]
    pub attempt: u32,
    /// In a job, the number of each earlier attempt (run) of the part, and the valid prefix of its file of models.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub earlier: Vec<(u32, Extent)>,
    /// The state of the file that the shell has redirected the output to, if any. `output` then describes the
    /// compressed copy of that file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mirror: Option<MirrorState>,
    pub position: SavedPosition,
    /// Set if the checkpoint was read from a file of version 1 or 2. Only `migrate` interprets it.
    #[serde(skip)]
    pub before_version_3: Option<LegacyFlags>,
}

/// What `migrate` has found out about the release that wrote an older checkpoint.
#[derive(Clone, Copy, Debug)]
pub(super) struct LegacyFlags {
    /// Whether the checkpoint states that it considers the same output statements for brave or cautious consequences as
    /// this release does.
    pub has_right_candidates: bool,
}

/// The state of an output file that the shell has opened. Its prefix `file` holds the models from the first `copied`
/// bytes of the compressed copy that is kept beside the checkpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct MirrorState {
    pub file: Extent,
    pub copied: u64,
    /// The offset in the redirected file at which the content of its compressed copy begins.
    pub start: u64,
    /// Whether the compressed copy has all of the run's models. It lacks any that an earlier release wrote.
    pub is_whole: bool,
}

impl Saved {
    /// The checkpoint of a search at `start`, before any run.
    pub fn new(identity: Identity, part: Option<PartInfo>, start: &Position) -> Self {
        let (output, position) = (Extent::default(), SavedPosition::new(start));
        Self {
            identity,
            part,
            clean: true,
            writer: None,
            output,
            attempt: 0,
            earlier: Vec::new(),
            mirror: None,
            position,
            before_version_3: None,
        }
    }

    pub fn has_begun(&self) -> bool {
        let [_, _, tasks, ..] = self.position.effort;
        tasks > 0 || !self.clean
    }

    /// Whether the process that saved this checkpoint is still running. `file` is the file that it was read from.
    pub fn presence(&self, file: &File) -> Presence {
        self.writer.as_ref().map_or(Presence::Gone, |writer| writer.presence(file))
    }
}

impl Stored for Saved {
    const KIND: &str = "checkpoint";
    const VERSION: u32 = 3;
}

/// A part's place in its job: the job's id, the part's number, and its parent and children.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct PartInfo {
    pub job: String,
    pub number: usize,
    /// The part that this one was split from.
    pub parent: Option<usize>,
    /// The parts that have taken over this part's remaining work.
    pub children: Vec<usize>,
}

/// Identifies a prefix of a file by its length and the CRC-32 of its last `TAIL_BYTES`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Extent {
    pub length: u64,
    pub tail_crc32: u32,
}

impl Extent {
    pub fn measure(mut file: &File, length: u64) -> io::Result<Self> {
        let start = file.seek(SeekFrom::Start(length.saturating_sub(TAIL_BYTES)))?;
        let mut tail = vec![0; (length - start) as usize];
        file.read_exact(&mut tail)?;
        Ok(Self { length, tail_crc32: crc32fast::hash(&tail) })
    }

    /// Fails unless the file at `path` starts with the prefix that this extent identifies. A missing file counts as
    /// empty.
    pub fn verify(self, path: &Path) -> Result<(), Error> {
        let file = match File::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            file => Some(file.map_err(Error::reading(path))?),
        };
        let found = file
            .as_ref()
            .map_or(Ok(0), |file| file.metadata().map(|file| file.len()))
            .map_err(Error::reading(path))?;
        if found < self.length {
            return Err(Refusal::ShortOutput { recorded: self.length, found }.at(path));
        }
        let extent =
            file.map_or(Ok(self), |file| Self::measure(&file, self.length)).map_err(Error::reading(path))?;
        if extent == self { Ok(()) } else { Err(Refusal::OtherOutput.at(path)) }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SavedPhase {
    Optimize,
    List,
    Complete,
    Limit,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct SavedPosition {
    phase: SavedPhase,
    models: String,
    checksum: String,
    has_printed: bool,
    costs: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    best: Option<Vec<usize>>,
    approaches: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rewriting: Option<SavedRewriting>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    learned: Option<Learned>,
    undecided: Option<Vec<usize>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    settled: Vec<usize>,
    share: f64,
    closed_share: f64,
    /// The counts of nodes, leaves, tasks, permutations, conflicts and nodes on bit sets, and the busy time in
    /// microseconds.
    effort: [u64; 7],
    /// All counters by their labels, including those in `effort`. Where a counter is missing here, `effort` supplies
    /// it.
    #[serde(default)]
    statistics: BTreeMap<String, u64>,
    /// The open paths, each as the length of its common prefix with the previous path, its other literals, and its
    /// estimated share of the search.
    paths: Vec<(usize, Vec<i32>, f64)>,
    /// The open ranges of ranks (indices of permutations or subsets), each as its start and its end.
    ranks: Vec<[String; 2]>,
}

/// Replaces an infinite or NaN share, which JSON cannot hold, by 0. Shares only affect the progress display, and must
/// not make a checkpoint unreadable.
fn finite(share: f64) -> f64 {
    if share.is_finite() { share } else { 0.0 }
}

impl SavedPosition {
    pub fn new(position: &Position) -> Self {
        let (mut paths, mut ranks) = (Vec::new(), Vec::new());
        let mut differences = search::Path::differences(position.open.iter().filter_map(Work::path));
        for work in &position.open {
            match work {
                Work::Path { share, .. } => paths.extend(differences.next().map(|(kept, further)| {
                    (kept, further.map(|lit| lit_number(lit) as i32).collect(), finite(*share))
                })),
                Work::Ranks(range) => ranks.push([range.start.to_string(), range.end.to_string()]),
            }
        }
        debug_assert_eq!(paths.len() + ranks.len(), position.open.len(), "each open unit is stored once");
        debug_assert!(
            !matches!(position.phase, Phase::Done(outcome) if !outcome.is_finished()),
            "a stopped run would be stored as finished"
        );
        let Statistics { nodes, leaves, tasks, permutations, conflicts, bit_set_nodes, busy, .. } =
            position.totals.statistics;
        Self {
            phase: match position.phase {
                Phase::Optimize => SavedPhase::Optimize,
                Phase::List => SavedPhase::List,
                Phase::Done(Outcome::Complete) => SavedPhase::Complete,
                Phase::Done(_) => SavedPhase::Limit,
            },
            models: position.totals.models().to_string(),
            checksum: format!("{:016x}", position.totals.checksum),
            has_printed: position.has_printed,
            costs: position.costs.as_ref().map(|costs| costs.iter().map(i64::to_string).collect()),
            best: position.best.clone(),
            approaches: position.approaches,
            rewriting: position.rewriting.as_deref().map(SavedRewriting::new),
            learned: position.learned.clone(),
            undecided: position.undecided.clone(),
            settled: position.settled.clone(),
            share: finite(position.share),
            closed_share: finite(position.totals.closed_share),
            effort: [nodes, leaves, tasks, permutations, conflicts, bit_set_nodes, busy.as_micros() as u64],
            statistics: position.totals.statistics.rows().map(|(label, n)| (label.to_owned(), n)).collect(),
            paths,
            ranks,
        }
    }

    pub fn restore(&self, path: &Path) -> Result<Position, Error> {
        self.try_restore().ok_or_else(|| damaged(path, "it has a malformed number"))
    }

    fn try_restore(&self) -> Option<Position> {
        let differences = self.paths.iter().map(|(kept, further, _)| {
            Some((*kept, further.iter().map(|&number| numbered_lit(number)).collect::<Option<_>>()?))
        });
        let paths = search::Path::from_differences(&differences.collect::<Option<Vec<_>>>()?)?;
        let shares = self.paths.iter().map(|&(_, _, share)| share);
        let mut open: Vec<_> =
            paths.into_iter().zip(shares).map(|(lits, share)| Work::Path { lits, share }).collect();
        for [start, end] in &self.ranks {
            open.push(Work::Ranks(start.parse().ok()?..end.parse().ok()?));
        }
        let models: BigUint = self.models.parse().ok()?;
        // `visited` serves to number the printed models. Only a count can exceed `i64::MAX` models, and it prints none,
        // so 0 will do there.
        let visited = models.to_i64().unwrap_or(0) as u64;
        let [nodes, leaves, tasks, permutations, conflicts, bit_set_nodes, busy] = self.effort;
        let busy = Duration::from_micros(busy);
        let mut statistics = Statistics {
            nodes,
            leaves,
            tasks,
            permutations,
            conflicts,
            bit_set_nodes,
            busy,
            ..Statistics::default()
        };
        statistics.rows_mut().for_each(|(label, n)| *n = self.statistics.get(label).copied().unwrap_or(*n));
        let costs = self.costs.as_ref().map(|costs| costs.iter().map(|cost| cost.parse()).collect());
        Some(Position {
            phase: match self.phase {
                SavedPhase::Optimize => Phase::Optimize,
                SavedPhase::List => Phase::List,
                SavedPhase::Complete => Phase::Done(Outcome::Complete),
                SavedPhase::Limit => Phase::Done(Outcome::Limit),
            },
            open,
            share: self.share,
            totals: Totals {
                visited,
                unvisited: models - visited,
                checksum: u64::from_str_radix(&self.checksum, 16).ok()?,
                closed_share: self.closed_share,
                statistics,
                model_times: None,
            },
            costs: costs.transpose().ok()?,
            best: self.best.clone(),
            approaches: self.approaches,
            rewriting: match &self.rewriting {
                Some(saved) => Some(Arc::new(saved.restore()?)),
                None => None,
            },
            learned: self.learned.clone(),
            lower_bound: None,
            undecided: self.undecided.clone(),
            settled: self.settled.clone(),
            has_printed: self.has_printed,
        })
    }
}
