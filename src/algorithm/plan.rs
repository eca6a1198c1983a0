//! One of the paper's algorithms, made ready for one program.

use super::{Algorithm, ClassError};
use crate::permutation::{Chunk, MAX_ATOMS, Subsets};
use crate::program::{Program, View};
use crate::search::{Explorer, Work};

/// What all the workers of a run share.
pub(crate) struct Plan<'a> {
    program: &'a Program,
    view: &'a View,
}

impl<'a> Plan<'a> {
    /// The version of the numbering that saved paths and ranks rely on.
    pub const VERSION: u32 = 1;

    /// `algorithm` is not [`Algorithm::Auto`].
    pub fn new(program: &'a Program, view: &'a View, algorithm: Algorithm) -> Result<Self, ClassError> {
        if algorithm != Algorithm::BruteForce || program.atom_count() > MAX_ATOMS {
            let reason = "only brute force on at most 64 atoms is in yet".to_owned();
            return Err(ClassError { algorithm, rule: None, reason, alternative: Algorithm::Auto });
        }
        Ok(Self { program, view })
    }

    /// The whole search.
    pub fn root(&self) -> Work {
        Work::Ranks(0..1 << self.program.atom_count())
    }

    /// One worker's search.
    pub fn explorer(&self) -> Box<dyn Explorer + '_> {
        Box::new(Chunk::new(Subsets::new(self.program, self.view)))
    }

    /// Whether `work`, which comes from outside this run, is a part of this search.
    pub fn admits(&self, work: &Work) -> bool {
        matches!(work, Work::Ranks(ranks) if ranks.start <= ranks.end && ranks.end <= 1 << self.program.atom_count())
    }
}
