//! One of the paper's algorithms, made ready for one program.

use super::class::Classified;
use super::{Algorithm, ClassError};
use crate::paper::{ByCases, Clauses, Lookahead, NoDual, TProgram, ThreeProgram, TwoProgram};
use crate::permutation::{Chunk, MAX_ATOMS, Permutations, RuleTables, Subsets};
use crate::prepare::TRANSLATION_VERSION;
use crate::program::{Program, View};
use crate::search::{Complete, Explorer, Reporter, Stable, Work};

/// What all the workers of a run share.
pub(crate) struct Plan<'a> {
    program: &'a Program,
    view: &'a View,
    space: Space,
}

/// What is searched.
enum Space {
    Paths(Algorithm, Box<Clauses>),
    Permutations(RuleTables),
    Subsets,
}

impl<'a> Plan<'a> {
    /// The version of the numbering that saved paths and ranks rely on.
    pub const VERSION: u32 = TRANSLATION_VERSION;

    /// `algorithm` is not [`Algorithm::Auto`].
    pub fn new(program: &'a Program, view: &'a View, algorithm: Algorithm) -> Result<Self, ClassError> {
        if algorithm == Algorithm::BruteForce && program.atom_count() <= MAX_ATOMS {
            return Ok(Self { program, view, space: Space::Subsets });
        }
        let classified = Classified::new(program);
        classified.admit(algorithm)?;
        let normal = classified.normal.expect("the algorithm admits only programs with a translation");
        let space = match algorithm {
            Algorithm::Permutation => Space::Permutations(RuleTables::new(&normal)),
            _ => Space::Paths(algorithm, Box::new(Clauses::new(normal))),
        };
        Ok(Self { program, view, space })
    }

    /// The whole search.
    pub fn root(&self) -> Work {
        match &self.space {
            Space::Paths(..) => Work::root(),
            Space::Permutations(tables) => Work::Ranks(0..Permutations::count(tables)),
            Space::Subsets => Work::Ranks(0..Subsets::count(self.program)),
        }
    }

    /// One worker's search.
    pub fn explorer(&self) -> Box<dyn Explorer + '_> {
        fn stable<'a>(complete: impl Complete + 'a) -> Box<dyn Explorer + 'a> {
            Box::new(Stable::new(complete))
        }
        let reporter = Reporter::new(self.program, self.view);
        match &self.space {
            Space::Paths(algorithm, clauses) => match algorithm {
                Algorithm::TwoProgram => stable(ByCases::<TwoProgram>::new(clauses, reporter)),
                Algorithm::NoDual => stable(ByCases::<NoDual>::new(clauses, reporter)),
                Algorithm::ThreeProgram => stable(ByCases::<ThreeProgram>::new(clauses, reporter)),
                Algorithm::TProgram => stable(ByCases::<TProgram>::new(clauses, reporter)),
                Algorithm::Lookahead => stable(Lookahead::new(clauses, reporter)),
                _ => unreachable!("`{algorithm}` is none of the paper's branching algorithms"),
            },
            Space::Permutations(tables) => Box::new(Chunk::new(Permutations::new(tables, reporter))),
            Space::Subsets => Box::new(Chunk::new(Subsets::new(self.program, self.view))),
        }
    }

    /// Whether `units`, which come from outside this run, are parts of this search.
    pub fn admits(&self, units: &[Work]) -> bool {
        match (&self.space, self.root()) {
            (Space::Paths(_, clauses), _) => {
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
