//! Stored work that an earlier release began.
//!
//! Work that was begun with other defaults finishes as it began. Work on a program that was misread cannot be carried
//! over: its files are kept under other names, and it starts afresh.

use std::borrow::Cow;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::envelope::Stored;
use super::identity::{Identity, OutputFile};
use super::mirror::Mirror;
use super::saved::Saved;
use super::slot::{Slot, followed};
use super::writer::Presence;
use crate::api::output::{Compression, Descriptor, Destination, Style, create_like, durable};
use crate::api::{Error, Notice, Refusal, Search, candidates, declared_atoms};

/// The checkpoint that a run goes on from, if there is one.
pub(super) struct EarlierRun(Option<Saved>);

impl EarlierRun {
    /// Sets aside a checkpoint of a misread program, with its `output`. It reports no damage, since the `Keeper` reads
    /// the file again and does that.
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

    /// A formula's own projection did not apply by default before release 0.2.0.
    pub fn search<'s>(&self, search: &'s Search) -> Cow<'s, Search> {
        let stored = self.identity().and_then(Identity::restore);
        if search.projects_by_default && stored.is_some_and(|(query, _)| query.projection.is_none()) {
            search.notify(Notice::BegunUnprojected);
            return Cow::Owned(search.clone().unprojected());
        }
        Cow::Borrowed(search)
    }

    /// The first release read `--quiet=2,0` as `--quiet=2`, and left `%%` in an atom format as it was.
    pub fn style(&self, style: Style) -> Style {
        let may_differ = self.identity().is_none_or(Identity::has_print_costs);
        let stored = self.identity().and_then(|identity| identity.restore()?.1?.around_atoms);
        let is_misread = |(before, after): &(String, String)| {
            style.around_atoms == Some((before.replace("%%", "%"), after.replace("%%", "%")))
        };
        let around_atoms = stored.filter(is_misread).or(style.around_atoms);
        Style { print_costs: style.print_costs.filter(|_| may_differ), around_atoms, ..style }
    }

    /// `None` for a stream, a device, a named pipe and a file that someone else has opened.
    pub fn output_file(&self, destination: &Destination) -> Result<Option<OutputFile>, Error> {
        let Destination::File(path) = destination else { return Ok(None) };
        let is_file = path.is_file() || !path.exists();
        // The first release wrote to any regular file by its name, and knew only these two endings.
        let known =
            Compression::of(path).filter(|kind| matches!(kind, Compression::Gzip | Compression::Zstd));
        if is_file && self.identity().is_some_and(|identity| identity.has_output_file(known)) {
            return Ok(Some(OutputFile { path: path.clone(), compression: known }));
        }
        let file = OutputFile { path: path.clone(), compression: Compression::promised_by(path)? };
        Ok((is_file && Descriptor::at(path).is_none()).then_some(file))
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

/// Whether work of release 0.1.0 with the identity `stored` is about another program or other targets than `search`,
/// though it was given the same input.
pub(super) fn was_misread(stored: &Identity, search: &Search) -> bool {
    let program = &search.program;
    // Names with an underscore were no targets.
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

/// Under `#project`, the first release sought consequences among the statements whose conditions have only projected atoms.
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

/// Returns the new names. The checkpoint goes last, so that a crash on the way leads here again.
fn set_aside(checkpoint: &Path, saved: &Saved, output: Option<&Destination>) -> Result<Vec<PathBuf>, Error> {
    let slot = Slot::claim(checkpoint)?;
    if slot.current.iter().any(|file| saved.presence(file) == Presence::Alive) {
        return Err(Refusal::Busy.at(checkpoint));
    }
    let mut kept = Vec::new();
    match (output, output.map(Mirror::behind).transpose()?.flatten()) {
        (_, Some(mirror)) => {
            let name = name_aside(&slot.path.with_extension("output"));
            kept.extend(empty_into(&mirror, saved, &name).map_err(Error::writing(&name))?.then_some(name));
        }
        (Some(Destination::File(path)), None) if path.is_file() => kept.push(rename_aside(&followed(path)?)?),
        _ => {}
    }
    kept.push(rename_aside(&slot.path)?);
    Ok(kept)
}

/// Moves the content of an open file to `name`, if the file can hold what the run of `saved` has printed.
fn empty_into(mirror: &Mirror, saved: &Saved, name: &Path) -> io::Result<bool> {
    let metadata = mirror.reader.metadata()?;
    if metadata.len() == 0 || metadata.len() < saved.output.length {
        return Ok(false);
    }
    let mut kept: File = create_like(name, Some(&metadata))?;
    io::copy(&mut &mirror.reader, &mut kept)?;
    durable::settle(&kept)?;
    mirror.cut(0).map(|()| true)
}

pub(super) fn rename_aside(path: &Path) -> Result<PathBuf, Error> {
    let name = name_aside(path);
    fs::rename(path, &name).map_err(Error::writing(&name)).map(|()| name)
}

/// A free name beside `path`. It keeps the ending, which tells the compression.
fn name_aside(path: &Path) -> PathBuf {
    let name = |attempt: usize| {
        let mut name =
            OsString::from(if attempt == 1 { "misread-".to_owned() } else { format!("misread-{attempt}-") });
        name.push(path.file_name().unwrap_or_default());
        path.with_file_name(name)
    };
    (1..).map(name).find(|name| name.symlink_metadata().is_err()).expect("some name is free")
}
