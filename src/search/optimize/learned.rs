//! What a checkpoint keeps so that a resumed proof of an optimum does not start again: the first worker's solvers, and the best
//! learned clauses of the other workers.
//!
//! Most clauses have variables that stand for no atom, so they are stored in the solver's numbering, with a hash of the
//! problem. A run that has prepared another problem, as another build or other options may, ignores them.
//!
//! Invariant: the clauses follow from the problem, and from the cores and the best cost of the same checkpoint.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::pace::Pace;
use crate::asp::Problem;
use crate::sat::{Lemmas, Literal};

/// The glue and the literals of each clause. A literal is stored as its [`Literal::index`].
type StoredClauses = Vec<(usize, Vec<usize>)>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Learned {
    problem: String,
    clauses: StoredClauses,
    /// The value of each variable in the best model, 32 to a number. Empty if that model is not known.
    #[serde(default)]
    guide: Vec<u32>,
    #[serde(default)]
    pub(super) pace: Option<Pace>,
    /// An encoded [`SavedWorker`](super::saved_worker::SavedWorker).
    #[serde(default)]
    pub(super) first_worker: Option<String>,
}

/// Takes time and memory for a copy of `problem`.
pub(super) fn hash_of(problem: &Problem) -> String {
    let mut hasher = DefaultHasher::new();
    (env!("STABLEMATE_SOURCE"), postcard::to_allocvec(problem).expect("all lengths are known"))
        .hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

/// As many of `lemmas` as have `room` literals in all, those of the lowest glue first.
///
/// A resumed run knows no ties, so a clause that rests on `tie_guard` is stored with `guard` in its place. That is sound,
/// because a blocked tie is not cheaper than the best model.
fn store<'l>(
    lemmas: impl Iterator<Item = &'l Lemmas>,
    mut room: usize,
    [guard, tie_guard]: [Literal; 2],
) -> StoredClauses {
    let mut all: Vec<_> =
        lemmas.flat_map(Lemmas::iter).filter(|(_, clause)| !clause.contains(&tie_guard)).collect();
    all.sort_unstable_by_key(|&(glue, clause)| (glue, clause.len(), clause));
    all.dedup();
    let fitting = all
        .into_iter()
        .filter(|(_, clause)| room.checked_sub(clause.len()).map(|left| room = left).is_some());
    let stored = |&literal: &Literal| if literal == !tie_guard { !guard } else { literal }.index();
    fitting.map(|(glue, clause)| (glue, clause.iter().map(stored).collect())).collect()
}

/// The `clauses`, unless one has a variable beyond the first `vars`.
fn load(clauses: &StoredClauses, vars: usize) -> Option<Lemmas> {
    let mut lemmas = Lemmas::default();
    for (glue, clause) in clauses {
        clause.iter().all(|index| index / 2 < vars).then_some(())?;
        lemmas.push(*glue, clause.iter().map(|&index| Literal::from_index(index)));
    }
    Some(lemmas)
}

impl Learned {
    /// Keeps up to `room` literals of `lemmas`. `hash` is that of their problem.
    pub(super) fn new<'l>(
        hash: &str,
        room: usize,
        lemmas: impl Iterator<Item = &'l Lemmas>,
        guards: [Literal; 2],
    ) -> Self {
        Self {
            problem: hash.to_owned(),
            clauses: store(lemmas, room, guards),
            guide: Vec::new(),
            pace: None,
            first_worker: None,
        }
    }

    /// Adds the values of the best model, and the first worker with its pace.
    pub(super) fn with(self, guide: &[bool], pace: Pace, first_worker: Option<String>) -> Self {
        let number =
            |values: &[bool]| values.iter().rev().fold(0, |number, &value| number << 1 | u32::from(value));
        Self { guide: guide.chunks(32).map(number).collect(), pace: Some(pace), first_worker, ..self }
    }

    /// The values of the first `vars` variables in the best model, or none.
    pub(super) fn guide(&self, vars: usize) -> Arc<[bool]> {
        self.guide
            .iter()
            .flat_map(|number| (0..32).map(move |bit| number >> bit & 1 == 1))
            .take(vars)
            .collect()
    }

    /// The clauses, if they were learned on `problem` and an objective with `var_count` variables in all.
    pub(super) fn restore(&self, problem: &Problem, var_count: usize) -> Option<Lemmas> {
        let has_glues = self.clauses.iter().all(|&(glue, _)| glue > 0);
        (has_glues && self.problem == hash_of(problem)).then(|| load(&self.clauses, var_count))?
    }
}

#[test]
fn clauses_return_only_to_the_problem_that_they_were_learned_on() {
    let prepare = |text: &str| {
        let program: crate::program::Program = text.parse().unwrap();
        let request = crate::asp::Request { atoms: program.atoms().collect(), ..Default::default() };
        crate::asp::prepare(&program, &request, &crate::base::Control::new()).unwrap()
    };
    let (text, mut lemmas) = ("{a; b; c}. :- a, b.", Lemmas::default());
    let [a, guard, tie_guard] = [2, 8, 10].map(Literal::from_index);
    lemmas.push(2, [a, !tie_guard]);
    let learned = Learned::new(&hash_of(&prepare(text)), 10, [&lemmas].into_iter(), [guard, tie_guard]);
    let restored = learned.restore(&prepare(text), 6).unwrap();
    assert_eq!(Vec::from_iter(restored.iter()), [(2, &[a, !guard][..])]);
    assert!(learned.restore(&prepare("{a; b; c}. :- a, c."), 6).is_none());
    assert!(learned.restore(&prepare(text), 4).is_none());
    let guide: Vec<bool> = (0..70).map(|var| var % 3 == 0).collect();
    assert_eq!(*learned.with(&guide, Pace::new(&Default::default()), None).guide(70), guide);
}
