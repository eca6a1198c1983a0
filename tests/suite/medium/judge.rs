//! Checks the answer of a run. The expected answer to every task is computed from the set of all stable models.

use std::collections::BTreeSet;

use super::definition::{costs, is_stable};
use super::enumerator::enumerate;
use super::options::{Options, Task};
use super::run::{Answers, clasp, run, shown_atoms};
use super::statement::{Kind, Lit, Model, Statement, holds, projected_atoms};

/// The source of the expected models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reference {
    Clasp,
    Enumerator,
}

impl Reference {
    /// The stable models of `program`, or `None` if there are more than `most`.
    pub fn models(self, program: &[Statement], most: usize) -> Option<BTreeSet<Model>> {
        if self == Self::Enumerator {
            return Some(enumerate(program, most + 1)).filter(|models| models.len() <= most);
        }
        let theirs =
            Some(BTreeSet::from_iter(clasp(program, most + 1))).filter(|models| models.len() <= most)?;
        // clasp 3.4.1 is wrong on some programs with weight constraints in loops, so the definition decides each model
        // on which clasp and our default run disagree. If that run fails, `judge` repeats it and reports the error.
        let ours = run(program, &Options::default()).unwrap_or_default().models;
        let ours = BTreeSet::from_iter(ours.into_iter().map(|(model, _)| model));
        let mut models = &ours & &theirs;
        models.extend((&ours ^ &theirs).into_iter().filter(|model| is_stable(program, model)));
        Some(models)
    }
}

/// Runs the program and checks the answer against `all`, its stable models. An error says what is wrong.
pub fn judge(program: &[Statement], options: &Options, all: &BTreeSet<Model>) -> Result<Answers, String> {
    let answers = run(program, options)?;
    let assumed = all.iter().filter(|model| options.assumptions.iter().all(|&lit| holds(model, lit)));
    let mut models: Vec<_> = assumed.map(|model| (model.clone(), costs(program, model))).collect();
    if options.optimal {
        let least = models.iter().map(|(_, costs)| costs.clone()).min();
        models.retain(|(_, costs)| Some(costs) == least.as_ref());
    }
    let (shown, projected) = (shown_atoms(program, options), projected_atoms(program));
    let within = |model: &Model, atoms: &BTreeSet<Lit>| -> Model {
        model.iter().copied().filter(|atom| atoms.contains(atom)).collect()
    };
    if let Some(is_maximal) = options.sets {
        let best = best_sets(models.iter().map(|(model, _)| within(model, &projected)).collect(), is_maximal);
        models.retain(|(model, _)| best.contains(&within(model, &projected)));
    }
    models.iter_mut().for_each(|(model, _)| *model = within(model, &shown));
    let projections = |models: &[(Model, Vec<i64>)]| -> Vec<Model> {
        models.iter().map(|(model, _)| within(model, &projected)).collect()
    };
    let distinct = Vec::from_iter(BTreeSet::from_iter(projections(&models)));
    let count = if options.project { distinct.len() } else { models.len() };
    match options.task {
        Task::Brave | Task::Cautious => {
            let least = if options.task == Task::Brave { 1 } else { models.len() };
            let follows =
                |&atom: &Lit| models.iter().filter(|(model, _)| holds(model, atom)).count() >= least;
            // As in clasp, projection statements limit the consequences to their atoms.
            let has_projection = program.iter().any(|statement| statement.kind == Kind::Project);
            let candidates = if has_projection { &projected } else { &shown };
            let expected = (!models.is_empty()).then(|| candidates.iter().copied().filter(follows).collect());
            let found = answers.models.iter().map(|(model, _)| model.clone()).collect();
            return compare(found, Vec::<Model>::from_iter(expected)).map(|()| answers);
        }
        Task::List if options.project => {
            compare(projections(&answers.models), distinct)?;
            let models = BTreeSet::from_iter(models);
            if let Some(stray) = answers.models.iter().find(|model| !models.contains(model)) {
                return Err(format!("{stray:?} stands for a projection, and is no model"));
            }
        }
        Task::List => compare(answers.models.clone(), models)?,
        Task::Count => {}
    }
    if answers.count == count {
        Ok(answers)
    } else {
        Err(format!("it counts {}, not {count}", answers.count))
    }
}

/// The subset-minimal members of `sets`, or the subset-maximal members if `is_maximal`.
fn best_sets(sets: BTreeSet<Model>, is_maximal: bool) -> BTreeSet<Model> {
    let mut sets = Vec::from_iter(sets);
    sets.sort_by_key(|set| if is_maximal { usize::MAX - set.len() } else { set.len() });
    let mut best = BTreeSet::new();
    for set in sets {
        let is_within = |small: &Model, large: &Model| small.iter().all(|&atom| holds(large, atom));
        if !best.iter().any(|other| if is_maximal { is_within(&set, other) } else { is_within(other, &set) })
        {
            best.insert(set);
        }
    }
    best
}

/// Compares two lists as multisets. An error names the first difference.
fn compare<T: Ord + std::fmt::Debug>(mut found: Vec<T>, mut expected: Vec<T>) -> Result<(), String> {
    found.sort_unstable();
    expected.sort_unstable();
    let Some(at) = (0..found.len().max(expected.len())).find(|&at| found.get(at) != expected.get(at)) else {
        return Ok(());
    };
    let difference = match (found.get(at), expected.get(at)) {
        (Some(found), expected) if expected.is_none_or(|expected| found < expected) => {
            format!("{found:?} is one too many")
        }
        _ => format!("{:?} is missing", expected[at]),
    };
    Err(format!("it gives {} answers for {}, and {difference}", found.len(), expected.len()))
}
