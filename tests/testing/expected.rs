//! The expected results of a search, derived by brute force from the documented meaning of its options.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::covering::{random_aggregate_costs, random_covering};
use super::definition::{costs, stable_models};
use super::random::{Features, random_program};
use super::tours::random_tours;
use super::tuning::{random_parameters, random_simd};
use crate::api::{Optimization, Prepared, Projection, Search, Signs};
use crate::program::Program;
use crate::search::parallel::Spawn;

/// A random program, with random values for the options that determine its models.
#[derive(Debug)]
pub(crate) struct Case {
    pub program: Program,
    pub projection: Option<Projection>,
    pub optimization: Optimization,
    pub bound: Vec<i64>,
    /// For a search for maximal (`true`) or minimal (`false`) sets, that direction and the atoms that are compared.
    pub sets: Option<(bool, Projection)>,
    /// The models that the options admit, before projection.
    pub models: BTreeSet<Vec<bool>>,
}

impl Case {
    pub fn new(rng: &mut Rng) -> Self {
        let program = match rng.u8(..21) {
            0..6 => random_covering(rng),
            6 => random_aggregate_costs(rng),
            19.. => random_tours(rng),
            kind => random_program(rng, &Features { minimize: kind < 10, ..Features::ALL }),
        };
        let projections = [Projection::Auto, Projection::Shown, Projection::Declared];
        let projection = rng.choice(projections).filter(|_| rng.u8(..3) == 0);
        let optimizations =
            [Optimization::Optimal, Optimization::Optimal, Optimization::Enumerate, Optimization::Ignore];
        let optimization = rng.choice(optimizations).unwrap();
        let mut models = stable_models(&program);
        // A prefix of the costs of some model makes a bound that is likely to exclude other models.
        let mut bound = rng
            .choice(&models)
            .filter(|_| rng.u8(..3) == 0)
            .map_or(Vec::new(), |model| costs(&program, model));
        bound.truncate(rng.usize(1..4));
        bound.iter_mut().for_each(|cost| *cost -= i64::from(rng.u8(..4) == 0));
        if optimization != Optimization::Ignore {
            models.retain(|model| costs(&program, model)[..bound.len()] <= bound[..]);
        }
        if optimization == Optimization::Optimal {
            let least = models.iter().map(|model| costs(&program, model)).min();
            models.retain(|model| Some(costs(&program, model)) == least);
        }
        Self { program, projection, optimization, bound, sets: None, models }
    }

    /// Like [`Case::new`], but one case in three asks for minimal or maximal sets.
    pub fn any(rng: &mut Rng) -> Self {
        if rng.u8(..3) == 0 { Self::with_sets(rng) } else { Self::new(rng) }
    }

    pub fn with_sets(rng: &mut Rng) -> Self {
        let mut case = Self::new(rng);
        // Optimal models rarely have sets that contain each other, so such cases are chosen less often.
        while case.optimization == Optimization::Optimal && rng.bool() {
            case = Self::new(rng);
        }
        case.among_sets(rng)
    }

    /// Keeps the models that are minimal, or maximal, with respect to a randomly chosen kind of target atoms.
    pub fn among_sets(self, rng: &mut Rng) -> Self {
        let (is_maximal, mode) =
            (rng.bool(), rng.choice([Projection::Auto, Projection::Shown, Projection::Declared]).unwrap());
        let case = Self { sets: Some((is_maximal, mode)), ..self };
        let sets: BTreeSet<_> = case.models.iter().map(|model| case.values(mode, model)).collect();
        let beats = |other: &[bool], set: &[bool]| {
            other != set && other.iter().zip(set).all(|(&a, &b)| a == b || a == is_maximal)
        };
        let is_best = |model: &&Vec<bool>| {
            let set = case.values(mode, model);
            !sets.iter().any(|other| beats(other, &set))
        };
        Self { models: case.models.iter().filter(is_best).cloned().collect(), ..case }
    }

    /// The search for this case, with random values for the options that must not affect its models.
    pub fn search(&self, rng: &mut Rng) -> Search {
        let is_prepared = rng.u8(..4) == 0;
        let program = self.program.clone();
        let search =
            if is_prepared { Search::from_prepared(&Prepared::new(program)) } else { Search::new(program) };
        let search = search.optimization(self.optimization).cost_bound(&self.bound);
        let search = match self.sets {
            Some((true, mode)) => search.maximal(mode),
            Some((false, mode)) => search.minimal(mode),
            None => search,
        };
        let mut search = vary(self.projection.into_iter().fold(search, Search::project), rng);
        if is_prepared {
            // With other than the default parameters, the search would prepare the program again.
            search.parameters = Default::default();
        }
        search
    }

    /// Whether each output statement holds in `model`.
    pub fn shown(&self, model: &[bool]) -> Vec<bool> {
        let holds = |lit: &crate::Lit| model[lit.atom().index()] == lit.is_positive();
        self.program.shown().map(|shown| shown.condition.iter().all(holds)).collect()
    }

    /// The values that distinguish `model` from other models: its projection, or all its atoms if there is no
    /// projection.
    pub fn class(&self, model: &[bool]) -> Vec<bool> {
        match (self.projection, self.sets) {
            (None, _) => model.to_vec(),
            (Some(Projection::Auto), Some((_, mode))) | (Some(mode), _) => self.values(mode, model),
        }
    }

    fn values(&self, mode: Projection, model: &[bool]) -> Vec<bool> {
        match (mode, self.program.projection()) {
            (Projection::Shown, _) | (Projection::Auto, None) if self.targets_names() => self.names(model),
            (Projection::Shown, _) | (Projection::Auto, None) => self.shown(model),
            (_, atoms) => atoms.unwrap_or_default().iter().map(|atom| model[atom.index()]).collect(),
        }
    }

    fn targets_names(&self) -> bool {
        self.sets.is_some_and(|(_, mode)| {
            mode == Projection::Shown || mode == Projection::Auto && self.program.projection().is_none()
        })
    }

    /// For each output statement, whether `model` prints its text, through that statement or any other.
    fn names(&self, model: &[bool]) -> Vec<bool> {
        let printed = self.program.shown().zip(self.shown(model)).filter(|(_, holds)| *holds);
        let printed: BTreeSet<&[u8]> = printed.map(|(shown, _)| shown.text).collect();
        self.program.shown().map(|shown| printed.contains(shown.text)).collect()
    }

    pub fn classes(&self) -> BTreeSet<Vec<bool>> {
        self.models.iter().map(|model| self.class(model)).collect()
    }
}

/// Randomises every option that must not affect the models. Thread pools are reused, since starting threads would
/// dominate the time of a test.
pub(crate) fn vary(search: Search, rng: &mut Rng) -> Search {
    thread_local! {
        static POOLS: [std::sync::Arc<crate::ThreadPool>; 3] =
            [1, 2, 16].map(|threads| crate::search::parallel::new_pool(std::num::NonZeroUsize::new(threads)).unwrap().into());
    }
    let mut search = search.pool(POOLS.with(|pools| rng.choice(pools).unwrap().clone()));
    search.parameters = random_parameters(rng).into();
    if rng.u8(..8) == 0 {
        let domain = format!("{},{}", rng.u8(..8), rng.u8(..32)).parse().unwrap();
        search = search.prefer(domain).signs(Signs::Random { seed: rng.u64(..) });
    }
    search
        .simd(random_simd(rng))
        .spawn(if rng.bool() { Spawn::Eager } else { Spawn::Demand })
        .check(rng.u8(..4) == 0)
}

/// Tunes `search` so that the survey, which sets subtrees aside to estimate the run, divides even the smallest listing.
pub(crate) fn surveyed(search: Search) -> Search {
    let settings = "survey_start=0,slice=1,call=100,survey_rounds=256,survey_patience=1,divide_conflicts=0,\
                    survey_subtrees=1000,survey_depth=1000,survey_literals=1000000,survey_rest=20000,split_effort=20000";
    search.spawn(Spawn::Demand).tune(settings).unwrap()
}

/// Whether the search's algorithm rejects the program, or would have to test too many permutations or subsets.
pub(crate) fn is_impractical(search: &Search) -> bool {
    use crate::api::{Detail, Run, Setup};
    let setup = Setup::new(search, Detail::Visit).unwrap();
    match Run::new(&setup).map(|run| run.unwrap().root()) {
        Ok(crate::search::Work::Ranks(ranks)) => ranks.end > 1 << 12,
        Ok(_) => false,
        Err(error) => matches!(error, crate::Error::Class(_)),
    }
}
