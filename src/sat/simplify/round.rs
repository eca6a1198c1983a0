//! One round of inprocessing. It can pause or be given up, since the solver keeps all its clauses until the round ends.

use serde::{Deserialize, Serialize};

use super::eliminator::Eliminator;
use super::equivalences::representatives;
use super::extension::Extension;
use super::store::Store;
use crate::base::{Lists, Parameters};
use crate::sat::literal::{Literal, LiteralMap, Var, VarMap};
use crate::sat::stand_ins::StandIns;

/// What a solver remembers of its inprocessing.
#[derive(Default, Serialize, Deserialize)]
pub(in crate::sat) struct Simplification {
    pub extension: Extension,
    #[serde(skip)]
    pub(super) stage: Option<Stage>,
    /// The index of the variable that was probed last.
    pub(super) probed: usize,
    /// How many clauses an elimination may add. The limit grows after each round that has tried all its candidates.
    pub(super) growth: usize,
    /// No round of inprocessing begins until the solver has had this many conflicts. `rounds` counts the finished
    /// rounds.
    pub(super) earliest: u64,
    pub(super) rounds: u64,
    pub(super) has_encoded_groups: bool,
    /// The stand-ins that the at-most-one constraints get at the end of the next round.
    pub(super) stand_ins: StandIns,
}

/// A clone has no round in progress.
impl Clone for Simplification {
    fn clone(&self) -> Self {
        Self { extension: self.extension.clone(), stage: None, stand_ins: self.stand_ins.clone(), ..*self }
    }
}

impl Simplification {
    /// Gives up any round, and forgets the schedule, since the solver's counters start again.
    pub fn reset(&mut self) {
        (self.stage, self.earliest) = (None, 0);
    }

    /// Whether a round has replaced the given clauses.
    pub fn has_rewritten(&self) -> bool {
        self.rounds > 0
    }

    /// How many rounds have ended. `None` during a round.
    pub fn finished_rounds(&self) -> Option<u64> {
        self.stage.is_none().then_some(self.rounds)
    }

    /// Gives up the round in progress, since its copy of the formula is out of date.
    pub fn cancel(&mut self) {
        self.stage = None;
    }
}

/// How far the current round has come.
pub(super) enum Stage {
    Probing(Probing),
    Rewriting(Box<Round>),
}

/// What is left of the probing with which a round begins.
pub(super) struct Probing {
    pub effort: u64,
    pub vars: usize,
}

pub(super) struct Round {
    pub eliminator: Eliminator,
    pub replacements: LiteralMap<Literal>,
    pub is_removed: VarMap<bool>,
}

impl Round {
    /// `given` must have no fixed literals. Equivalences may also follow from the `learned` binary clauses.
    pub fn new(
        given: &Lists<Literal>,
        learned: &[[Literal; 2]],
        is_frozen: &VarMap<bool>,
        growth: usize,
        parameters: &Parameters,
    ) -> Self {
        let vars = is_frozen.as_slice().len();
        let binaries = given.iter().filter_map(|clause| <[Literal; 2]>::try_from(clause).ok());
        let binaries = binaries.chain(learned.iter().copied()).filter(|_| parameters.substitute);
        let replacements = representatives(|| binaries.clone(), is_frozen);
        let (mut extension, mut is_removed) = (Extension::default(), VarMap::new(vars, false));
        for literal in
            (2..2 * vars).map(Literal::from_index).filter(|&literal| replacements[literal] != literal)
        {
            extension.push(literal, [!replacements[literal]]);
            is_removed[literal.var()] = true;
        }
        let (mut store, mut clause) = (Store::new(vars, 0), Vec::new());
        store.reserve(given.iter());
        for literals in given.iter() {
            clause.extend(literals.iter().map(|&literal| replacements[literal]));
            clause.sort_unstable();
            clause.dedup();
            if clause.windows(2).all(|pair| pair[0] != !pair[1]) {
                store.add(clause.iter().copied(), None, None);
            }
            clause.clear();
        }
        let candidates = (1..vars)
            .map(Var::new)
            .filter(|&var| !is_frozen[var] && !is_removed[var] && parameters.eliminate);
        let limits = Parameters {
            eliminate_growth: growth,
            eliminate_length: parameters.inprocess_length,
            eliminate_occurrences: parameters.inprocess_occurrences,
            ..*parameters
        };
        let eliminator = Eliminator::new(store, candidates.collect(), Some(extension), limits);
        Self { eliminator, replacements, is_removed }
    }
}
