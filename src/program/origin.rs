//! What a reader knows about a program beyond its statements.

use std::path::Path;

use super::Program;
use super::declarations::Declarations;
use super::literal::Atom;
use super::residue::Residue;
use crate::base::Sources;

/// The format of a formula. Its variable `i` is atom `i - 1`, and is shown by output statement `i - 1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    Dimacs,
    Opb,
}

/// Information about the input that a program was read from. Programs that differ only in their origin are equal, and
/// have the same fingerprint.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    /// The names that atoms had in a text, for messages.
    pub labels: Vec<(Atom, String)>,
    pub notation: Option<Notation>,
    pub declarations: Declarations,
    /// For a prefix of the output statements, their conditions as gringo would simplify them.
    pub residues: Vec<Residue>,
    pub sources: Sources,
    misreading: Option<Misreading>,
}

/// The programs that earlier releases wrongly read from the same input. It serves to recognise their checkpoints.
#[derive(Clone, Debug)]
enum Misreading {
    /// The fingerprints of the earlier programs. They are valid only while [`Program::bulk`] equals `bulk`, that is,
    /// until a statement is added.
    Known {
        fingerprints: Vec<u64>,
        bulk: usize,
    },
    Unknown,
}

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Origin {}

impl Program {
    /// Protects a file that the program was made from: stablemate refuses to overwrite the file with output for this
    /// program. A [`Loader`](crate::Loader) adds the files that it reads, and those that they include.
    pub fn add_source(&mut self, path: impl AsRef<Path>) {
        self.origin.sources.add(path.as_ref());
    }

    /// The absolute paths of the input files that no output may overwrite. See [`add_source`](Self::add_source).
    pub fn sources(&self) -> impl Iterator<Item = &Path> {
        self.origin.sources.paths()
    }

    /// Records that an earlier release read the same input as the program `earlier`, or as an unknown program if that
    /// is `None`.
    pub(crate) fn note_misreading(&mut self, earlier: Option<&Self>) {
        let fingerprints = earlier.and_then(|earlier| {
            let mut fingerprints = earlier.earlier_fingerprints()?.to_vec();
            fingerprints.push(earlier.fingerprint());
            Some(fingerprints)
        });
        self.origin.misreading = Some(match fingerprints {
            Some(fingerprints) => Misreading::Known { fingerprints, bulk: self.bulk() },
            None => Misreading::Unknown,
        });
    }

    /// Whether an earlier release may have misread this program's input as a program with `fingerprint`.
    pub(crate) fn may_be_misread_as(&self, fingerprint: u64) -> bool {
        self.origin.misreading.is_some()
            && fingerprint != self.fingerprint()
            && self.earlier_fingerprints().is_none_or(|earlier| earlier.contains(&fingerprint))
    }

    /// The fingerprints of the programs that earlier releases read from the same input, or `None` if they are unknown,
    /// as after assumptions have been added.
    fn earlier_fingerprints(&self) -> Option<&[u64]> {
        match &self.origin.misreading {
            None => Some(&[]),
            Some(Misreading::Known { fingerprints, bulk }) if *bulk == self.bulk() => Some(fingerprints),
            Some(_) => None,
        }
    }
}
