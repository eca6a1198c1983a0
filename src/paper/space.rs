//! Prepares one of the paper's algorithms for one program, and creates each worker's explorer (search state).

use super::algorithm::Algorithm;
use super::class::Classified;
use super::error::ClassError;
use super::normal::TRANSLATION_VERSION;
use super::permutation::{Chunk, MAX_ATOMS, Permutations, RuleTables, Subsets};
use super::procedures::{ByCases, Clauses, Lookahead, NoDual, TProgram, ThreeProgram, TwoProgram};
use super::reporter::Reporter;
use crate::program::{Program, View};
use crate::search::{Complete, Explorer, Stable, Work};

/// The read-only data of one of the paper's algorithms, shared by all the workers of a run.
pub(crate) enum SearchSpace {
    /// A branching algorithm, whose units of work are guiding paths.
    Paths(Algorithm, Box<Clauses>),
    /// The permutation algorithm, whose units of work are ranges of ranks (indices of permutations).
    Permutations(RuleTables),
    /// Brute force, with the number of subsets to test.
    Subsets(u128),
}

impl SearchSpace {
    /// The version of the numbering of added atoms and of permutations, on which checkpoints and jobs depend.
    pub const VERSION: u32 = TRANSLATION_VERSION;

    /// Fails if `algorithm` does not accept `program`. `algorithm` must not be [`Algorithm::Auto`].
    pub fn new(program: &Program, algorithm: Algorithm) -> Result<Self, ClassError> {
        debug_assert_ne!(algorithm, Algorithm::Auto);
        if algorithm == Algorithm::BruteForce && program.atom_count() <= MAX_ATOMS {
            return Ok(Self::Subsets(Subsets::count(program)));
        }
        let classified = Classified::new(program);
        classified.admit(algorithm)?;
        let normal = classified.normal.expect("the algorithm admits only programs with a translation");
        Ok(match algorithm {
            Algorithm::Permutation => Self::Permutations(RuleTables::new(&normal)),
            _ => Self::Paths(algorithm, Box::new(Clauses::new(normal))),
        })
    }

    /// The unit of work that covers the whole search.
    pub fn root(&self) -> Work {
        match self {
            Self::Paths(..) => Work::root(),
            Self::Permutations(tables) => Work::Ranks(0..Permutations::count(tables)),
            Self::Subsets(count) => Work::Ranks(0..*count),
        }
    }

    /// Creates one worker's explorer. `program` must be the one given to [`Self::new`]. A branching algorithm pauses
    /// after about `slice` effort.
    pub fn explorer<'a>(
        &'a self,
        program: &'a Program,
        view: &'a View,
        slice: u64,
    ) -> Box<dyn Explorer + 'a> {
        fn stable<'a>(complete: impl Complete + 'a, slice: u64) -> Box<dyn Explorer + 'a> {
            Box::new(Stable::new(complete, slice))
        }
        let reporter = Reporter::new(program, view);
        match self {
            Self::Paths(algorithm, clauses) => match algorithm {
                Algorithm::TwoProgram => stable(ByCases::<TwoProgram>::new(clauses, reporter), slice),
                Algorithm::NoDual => stable(ByCases::<NoDual>::new(clauses, reporter), slice),
                Algorithm::ThreeProgram => stable(ByCases::<ThreeProgram>::new(clauses, reporter), slice),
                Algorithm::TProgram => stable(ByCases::<TProgram>::new(clauses, reporter), slice),
                Algorithm::Lookahead => stable(Lookahead::new(clauses, reporter), slice),
                _ => unreachable!("`{algorithm}` is none of the paper's branching algorithms"),
            },
            Self::Permutations(tables) => Box::new(Chunk::new(Permutations::new(tables, reporter))),
            Self::Subsets(_) => Box::new(Chunk::new(Subsets::new(program, view))),
        }
    }

    /// Whether `units`, which were read from a checkpoint or a job, are valid units of work for this search.
    pub fn admits(&self, units: &[Work]) -> bool {
        match (self, self.root()) {
            (Self::Paths(_, clauses), _) => {
                units.iter().all(
                    |work| matches!(work, Work::Path { share, .. } if share.is_finite() && *share >= 0.0),
                ) && Work::lits(units).all(|lit| lit.atom().index() < clauses.atom_count())
            }
            (_, Work::Ranks(all)) => units.iter().all(
                |work| matches!(work, Work::Ranks(ranks) if ranks.start <= ranks.end && ranks.end <= all.end),
            ),
            _ => false,
        }
    }
}
