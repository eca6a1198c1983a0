//! Handles the checkpoints, jobs and compiled files of earlier releases. The other modules only call this one, and hold
//! the fields that it sets.
//!
//! Work that an earlier release started keeps that release's default options. Work on a program that the earlier
//! release misread cannot be continued: its files are renamed, and the search restarts.

use std::borrow::Cow;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::envelope::{Migrate, Stored};
use super::identity::{Identity, OutputFile};
use super::initial_checkpoints::InitialCheckpoints;
use super::job::{Job, MANIFEST, Manifest, first_partition, part_count, random_id};
use super::locked_file::{LockedFile, followed};
use super::redirected::RedirectedFile;
use super::saved::{LegacyFlags, Saved};
use super::writer::Presence;
use crate::api::circuit::Costs;
use crate::api::output::{Compression, Descriptor, Destination, Sink, Style, create_like, durable};
use crate::api::{Error, Notice, Position, Refusal, Search, Sets, candidates, declared_atoms};
use crate::program::Declarations;

impl Migrate for Saved {
    /// A checkpoint of version 2 has the option `candidates` if the output statements that it considers for brave or
    /// cautious consequences differ from those that the first release would have considered.
    fn migrated(mut self, _: u32) -> Self {
        let has_right_candidates = self.identity.remove_option("candidates");
        Self { before_version_3: Some(LegacyFlags { has_right_candidates }), ..self }
    }
}

impl Migrate for Manifest {
    fn migrated(mut self, _: u32) -> Self {
        self.is_version_1 = true;
        self
    }
}

impl Migrate for InitialCheckpoints {}

/// The costs and the declarations of a compiled file with an earlier `version`. Version 1 stores no declarations, and
/// no costs other than an `optimum`.
pub(super) fn upgrade_circuit(version: u32, optimum: Vec<i64>) -> (Costs, Declarations) {
    debug_assert_eq!(version, 1, "each earlier version needs its own upgrade");
    (if optimum.is_empty() { Costs::Unknown } else { Costs::Optimum(optimum) }, Declarations::default())
}

/// The checkpoint that a run resumes from, if there is one. Its methods adapt the run's options to those of the release
/// that wrote it.
pub(super) struct EarlierRun(Option<Saved>);

impl EarlierRun {
    /// Reads the checkpoint, and renames it and its `output` if an earlier release wrote it for a wrongly read program.
    /// Damage is not reported here, since the `Checkpointer` reads the file again and reports it.
    pub fn at(checkpoint: &Path, search: &Search, output: Option<&Destination>) -> Result<Self, Error> {
        let saved = checkpoint.is_file().then(|| Saved::read(checkpoint).ok()).flatten();
        match saved {
            Some(saved) if saved.part.is_none() && is_misread(&saved, search) => {
                search.notify(Notice::BegunAfresh(set_aside(checkpoint, &saved, output)?));
                Ok(Self(None))
            }
            saved => Ok(Self(saved)),
        }
    }

    fn identity(&self) -> Option<&Identity> {
        self.0.as_ref().map(|saved| &saved.identity)
    }

    /// Turns off a formula's declared projection if the checkpoint was started without it, as was the default before
    /// release 0.2.0.
    pub fn search<'s>(&self, search: &'s Search) -> Cow<'s, Search> {
        let stored = self.identity().and_then(Identity::restore);
        if search.projects_by_default && stored.is_some_and(|(query, _)| query.projection.is_none()) {
            search.notify(Notice::BegunUnprojected);
            return Cow::Owned(search.clone().unprojected());
        }
        Cow::Borrowed(search)
    }

    /// Adapts `style` to the checkpoint. The first release read `--quiet=2,0` as `--quiet=2`, and did not unescape `%%`
    /// in an atom format.
    pub fn style(&self, style: Style) -> Style {
        let may_differ = self.identity().is_none_or(Identity::has_print_costs);
        let stored = self.identity().and_then(|identity| identity.restore()?.1?.around_atoms);
        let is_misread = |(before, after): &(String, String)| {
            style.around_atoms == Some((before.replace("%%", "%"), after.replace("%%", "%")))
        };
        let around_atoms = stored.filter(is_misread).or(style.around_atoms);
        Style { print_costs: style.print_costs.filter(|_| may_differ), around_atoms, ..style }
    }

    /// The output file that a resumed run can truncate. `None` for a stream, a device, a named pipe or a file that is
    /// already open.
    pub fn output_file(&self, destination: &Destination) -> Result<Option<OutputFile>, Error> {
        let Destination::File(path) = destination else { return Ok(None) };
        let is_file = path.is_file() || !path.exists();
        // The first release opened any regular file by its path, and compressed only for these two extensions.
        let known =
            Compression::of(path).filter(|kind| matches!(kind, Compression::Gzip | Compression::Zstd));
        if is_file && self.identity().is_some_and(|identity| identity.has_output_file(known)) {
            return Ok(Some(OutputFile { path: path.clone(), compression: known }));
        }
        let file = OutputFile { path: path.clone(), compression: Compression::promised_by(path)? };
        Ok((is_file && Descriptor::at(path).is_none()).then_some(file))
    }
}

impl Saved {
    /// Whether a redirected file of `length` bytes can be assumed to hold this checkpoint's models, although there is
    /// no compressed copy of them. Release 0.1.0 kept no copy, since it treated such a file as a stream.
    pub(super) fn can_resume_without_copy(&self, length: u64) -> bool {
        self.before_version_3.is_some() && length >= self.output.length
    }
}

/// Handles resuming an earlier release's run into a redirected file: models have been printed, but the compressed copy
/// of the output is still empty. In a format such as CSV, writing an empty compressed frame makes the copy non-empty,
/// which keeps the header from being written again.
pub(super) fn start_copy_midway(
    sink: &mut Sink,
    position: &mut Position,
    style: &Style,
) -> Result<(), Error> {
    if sink.len == 0 && std::mem::take(&mut position.has_printed) && style.format.is_models_only() {
        sink.write_text(b"")?;
    }
    Ok(())
}

impl Job {
    /// Splits a job of version 1 again if release 0.1.0 chose the wrong atoms for its minimal or maximal sets, and
    /// keeps the old parts under another name. The manifest is replaced last, so that the next `open` repeats this step
    /// after a crash.
    pub(super) fn restart_if_misread(mut self) -> Result<Self, Error> {
        let has_targets = matches!(self.query.sets, Some(Sets::Minimal(_) | Sets::Maximal(_)));
        if !self.manifest.is_version_1 || !has_targets {
            return Ok(self);
        }
        let search = self.load(self.configured(|search| search))?.ok_or(Error::Stopped)?;
        if !was_misread(&self.manifest.identity, &search) {
            return Ok(self);
        }
        let path = self.dir.join(MANIFEST);
        let mut locked = LockedFile::claim(&path)?;
        if !Manifest::read(&path)?.is_version_1 {
            return Self::open(self.dir);
        }
        let partition = first_partition(&search, self.product(), part_count(self.manifest.parts)?)?;
        let parts = self.parts_dir();
        if parts.exists() {
            self.notice = Some(Notice::BegunAfresh(vec![rename_aside(&parts)?]));
        }
        fs::create_dir(&parts).map_err(Error::writing(&parts))?;
        self.manifest.identity = Identity::new(&search, self.product().style());
        self.manifest.id = random_id();
        self.manifest.has_beginnings = true;
        self.manifest.is_version_1 = false;
        self.write_parts(0, None, &partition.positions)?;
        locked.replace(&self.manifest.seal()).map(|()| self)
    }

    /// The first release did not store the initial checkpoints of its parts. This stores `saved` as the initial
    /// checkpoint of `part`, if the part has not run yet, so that it can be restarted later.
    pub(super) fn store_missing_initial_checkpoint(
        &self,
        part: usize,
        saved: &Saved,
        position: &Position,
    ) -> Result<(), Error> {
        if self.manifest.has_beginnings || saved.has_begun() || position.is_done() {
            return Ok(());
        }
        // A part from a later split may have its initial checkpoint already, in a file that it shares with its
        // siblings, and that must not be overwritten.
        if saved.part.as_ref().is_some_and(|info| info.parent.is_some())
            && InitialCheckpoints::find(&self.parts_dir(), part)?.is_some()
        {
            return Ok(());
        }
        InitialCheckpoints([(part, saved.clone())].into()).write(&self.parts_dir())
    }
}

fn is_misread(saved: &Saved, search: &Search) -> bool {
    saved.before_version_3.is_some_and(|earlier| {
        was_misread(&saved.identity, search)
            || is_same_question(&saved.identity, search)
                && !earlier.has_right_candidates
                && had_other_candidates(search)
    })
}

/// Whether release 0.1.0 began the work identified by `stored` on the same input as `search`, but read a different
/// program from it or chose different atoms for minimal or maximal sets.
fn was_misread(stored: &Identity, search: &Search) -> bool {
    let program = &search.program;
    // Release 0.1.0 left names that start with an underscore out of the minimal or maximal sets.
    let had_other_targets = || {
        search.targets_shown_names()
            && program.shown().any(|shown| shown.text.starts_with(b"_") && !shown.condition.is_empty())
    };
    stored.fingerprint().is_some_and(|fingerprint| program.may_be_misread_as(fingerprint))
        || had_other_targets() && is_same_question(stored, search)
}

fn is_same_question(stored: &Identity, search: &Search) -> bool {
    stored.restore().is_some_and(|(query, _)| {
        (query.sets, query.consequences) == (search.query.sets, search.query.consequences)
    }) && stored.fingerprint() == Some(search.program.fingerprint())
}

/// Whether the first release considered other output statements for brave or cautious consequences. Under `#project`,
/// that release took the output statements whose conditions have only projected atoms.
fn had_other_candidates(search: &Search) -> bool {
    let declared = search
        .query
        .consequences
        .and_then(|_| declared_atoms(&search.program, search.query.projection.unwrap_or_default()));
    declared.is_some_and(|declared| {
        let shown = search.program.shown().enumerate();
        let earlier = shown.filter(|(_, shown)| {
            shown.condition.iter().all(|lit| declared.binary_search(&lit.atom()).is_ok())
        });
        !earlier.map(|(index, _)| index).eq(candidates(search))
    })
}

/// Renames a checkpoint and its output, and returns their new paths. The checkpoint is renamed last, so that the next
/// run repeats this step after a crash.
fn set_aside(checkpoint: &Path, saved: &Saved, output: Option<&Destination>) -> Result<Vec<PathBuf>, Error> {
    let locked = LockedFile::claim(checkpoint)?;
    if locked.current.iter().any(|file| saved.presence(file) == Presence::Alive) {
        return Err(Refusal::Busy.at(checkpoint));
    }
    let mut kept = Vec::new();
    match (output, output.map(RedirectedFile::behind).transpose()?.flatten()) {
        (_, Some(mirror)) => {
            let name = name_aside(&locked.path.with_extension("output"));
            kept.extend(empty_into(&mirror, saved, &name).map_err(Error::writing(&name))?.then_some(name));
        }
        (Some(Destination::File(path)), None) if path.is_file() => kept.push(rename_aside(&followed(path)?)?),
        _ => {}
    }
    kept.push(rename_aside(&locked.path)?);
    Ok(kept)
}

/// Moves the content of a redirected file to `name`, unless the file is too short to hold the output of `saved`.
/// Returns whether it did.
fn empty_into(mirror: &RedirectedFile, saved: &Saved, name: &Path) -> io::Result<bool> {
    let metadata = mirror.reader.metadata()?;
    if metadata.len() == 0 || metadata.len() < saved.output.length {
        return Ok(false);
    }
    let mut kept: File = create_like(name, Some(&metadata))?;
    io::copy(&mut &mirror.reader, &mut kept)?;
    durable::settle(&kept)?;
    mirror.truncate(0).map(|()| true)
}

fn rename_aside(path: &Path) -> Result<PathBuf, Error> {
    let name = name_aside(path);
    fs::rename(path, &name).map_err(Error::writing(&name)).map(|()| name)
}

/// An unused name beside `path`. It keeps the extension, which identifies the compression.
fn name_aside(path: &Path) -> PathBuf {
    let name = |attempt: usize| {
        let mut name =
            OsString::from(if attempt == 1 { "misread-".to_owned() } else { format!("misread-{attempt}-") });
        name.push(path.file_name().unwrap_or_default());
        path.with_file_name(name)
    };
    (1..).map(name).find(|name| name.symlink_metadata().is_err()).expect("some name is free")
}
