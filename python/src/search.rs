//! A program with the options of a search, and the ways to run it.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use stablemate::{
    Algorithm, Atom, Batches, BigUint, Checkpoint, Consequences, Destination, Domain, Error, Format,
    Interval, Lit, Optimization, Projection, Sampling, Signs, Style, Summary,
};

use crate::circuit::{Circuit, Number, Weighting};
use crate::errors::{bad_option, raised};
use crate::feed::Feed;
use crate::model::{Model, Models, stopped};
use crate::program::Program;
use crate::table::{Cells, Stream};
use crate::watch::{Watch, seconds};

const MOST_THREADS: usize = 4096;
const PROJECTIONS: [(&str, Projection); 3] =
    [("auto", Projection::Auto), ("show", Projection::Shown), ("project", Projection::Declared)];
const OPTIMIZATIONS: [(&str, Optimization); 4] = [
    ("optN", Optimization::Optimal),
    ("opt", Optimization::Improving),
    ("enum", Optimization::Enumerate),
    ("ignore", Optimization::Ignore),
];
const FORMATS: [(&str, Format); 5] = [
    ("lines", Format::Lines),
    ("jsonl", Format::Jsonl),
    ("objects", Format::Objects),
    ("csv", Format::Csv),
    ("clasp", Format::Clasp),
];

fn one_of<T: Copy>(option: &str, given: &str, values: &[(&str, T)]) -> PyResult<T> {
    values.iter().find(|(name, _)| *name == given).map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<&str> = values.iter().map(|(name, _)| *name).collect();
        bad_option(format!("{option} cannot be {given:?}\nhelp: give one of {}", names.join(", ")))
    })
}

#[derive(FromPyObject)]
enum Atoms {
    Any(bool),
    Named(String),
}

fn projection(option: &str, atoms: Option<Atoms>) -> PyResult<Option<Projection>> {
    match atoms {
        Some(Atoms::Any(true)) => Ok(Some(Projection::Auto)),
        Some(Atoms::Named(name)) => one_of(option, &name, &PROJECTIONS).map(Some),
        _ => Ok(None),
    }
}

type Bounds = (f64, f64, f64);

#[pyclass(frozen, module = "stablemate._core")]
pub struct Search {
    program: Py<Program>,
    search: stablemate::Search,
    /// The priority levels at which the search's models have costs.
    priorities: Vec<i32>,
    time_limit: Option<Duration>,
    progress: bool,
}

impl Search {
    fn feed(&self, py: Python<'_>, batches: impl FnOnce(&stablemate::Search) -> Batches) -> PyResult<Feed> {
        Ok(Feed::start(&self.search, Watch::new(py, self.time_limit, self.progress)?, batches))
    }

    fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(stablemate::Search) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let watch = Watch::new(py, self.time_limit, self.progress)?;
        let search = watch.attach(&self.search);
        watch.during(py, || work(search))
    }

    fn with(&self, py: Python<'_>, search: stablemate::Search) -> Self {
        Self { program: self.program.clone_ref(py), search, priorities: self.priorities.clone(), ..*self }
    }
}

fn finished(summary: Summary) -> PyResult<BigUint> {
    if summary.outcome.is_finished() {
        return Ok(summary.models);
    }
    let message = format!("the time limit has passed after {} models", summary.models);
    Err(stopped(&message, Some(summary.models.clone()), &summary))
}

#[pymethods]
impl Search {
    #[new]
    #[pyo3(signature = (
        program, *, threads = None, assume = Vec::new(), project = None, minimal = None, maximal = None, opt_mode = None,
        cost_bound = Vec::new(), algorithm = None, check = false, memory = None, time_limit = None, progress = false
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        program: Py<Program>,
        threads: Option<usize>,
        assume: Vec<String>,
        project: Option<Atoms>,
        minimal: Option<Atoms>,
        maximal: Option<Atoms>,
        opt_mode: Option<String>,
        cost_bound: Vec<i64>,
        algorithm: Option<String>,
        check: bool,
        memory: Option<usize>,
        time_limit: Option<f64>,
        progress: bool,
    ) -> PyResult<Self> {
        use stablemate::Search as Plain;
        let (minimal, maximal) = (projection("minimal", minimal)?, projection("maximal", maximal)?);
        if minimal.is_some() && maximal.is_some() {
            return Err(bad_option("minimal and maximal both choose the sets; give one"));
        } else if threads > Some(MOST_THREADS) {
            return Err(bad_option(format!("threads must be at most {MOST_THREADS}")));
        }
        let optimization = one_of("opt_mode", opt_mode.as_deref().unwrap_or("optN"), &OPTIMIZATIONS)?;
        let algorithms: Vec<_> =
            Algorithm::ALL.iter().map(|&algorithm| (algorithm.name(), algorithm)).collect();
        let mut search = Plain::new(program.get().program.clone()).threads(threads.unwrap_or(0)).check(check);
        search = search.algorithm(one_of("algorithm", algorithm.as_deref().unwrap_or("auto"), &algorithms)?);
        search = search.optimization(optimization).cost_bound(&cost_bound);
        if matches!(project, Some(Atoms::Any(false))) {
            search = search.unprojected();
        }
        search = projection("project", project)?.into_iter().fold(search, Plain::project);
        search = maximal.into_iter().fold(minimal.into_iter().fold(search, Plain::minimal), Plain::maximal);
        search = memory.into_iter().fold(search, Plain::memory);
        if !assume.is_empty() {
            search = search.assume_named(assume).map_err(raised)?;
        }
        let costs = program.get().program.costs().filter(|_| optimization != Optimization::Ignore);
        let priorities = costs.map(|(priority, _)| priority).collect();
        let time_limit = time_limit.map(|limit| seconds("time_limit", limit)).transpose()?;
        Ok(Self { program, search, priorities, time_limit, progress })
    }

    fn limit(&self, py: Python<'_>, models: u64) -> Self {
        self.with(py, self.search.clone().limit(models))
    }

    fn consequences(&self, py: Python<'_>, kind: &str) -> PyResult<Self> {
        let kind = one_of(
            "the kind",
            kind,
            &[("brave", Consequences::Brave), ("cautious", Consequences::Cautious)],
        )?;
        Ok(self.with(py, self.search.clone().consequences(kind)))
    }

    /// Adds assumptions, given as aspif literals: atom numbers, negative for negation. The program's atoms must be
    /// numbered without gaps.
    fn assume_numbers(&self, py: Python<'_>, literals: Vec<i64>) -> PyResult<Self> {
        let lit = |&number: &i64| {
            let atom =
                self.program.get().program.atoms().nth((number.unsigned_abs() as usize).checked_sub(1)?)?;
            Some(if number > 0 { atom.positive() } else { atom.negative() })
        };
        let lits: Option<Vec<Lit>> = literals.iter().map(lit).collect();
        let lits = lits.ok_or_else(|| bad_option("an assumption is no literal of the program"))?;
        Ok(self.with(py, self.search.clone().assume(&lits).map_err(raised)?))
    }

    /// Applies clasp's `--heuristic=Domain` with `modifier` as `--dom-mod`. If `sets` is true, also applies
    /// `--enum-mode=domRec`.
    fn prefer(&self, py: Python<'_>, modifier: &str, sets: bool) -> PyResult<Self> {
        let domain: Domain = modifier.parse().map_err(raised)?;
        let search = self.search.clone().prefer(domain);
        Ok(self.with(py, if sets { search.preferred_sets(domain) } else { search }))
    }

    fn signs(&self, py: Python<'_>, signs: &str, seed: u64) -> PyResult<Self> {
        let signs = one_of(
            "sign_def",
            signs,
            &[("pos", Signs::True), ("neg", Signs::False), ("rnd", Signs::Random { seed })],
        )?;
        Ok(self.with(py, self.search.clone().signs(signs)))
    }

    #[pyo3(signature = (*, all_atoms = false, approaches = false))]
    fn models(&self, py: Python<'_>, all_atoms: bool, approaches: bool) -> PyResult<Models> {
        use stablemate::Search as Plain;
        let batches = if approaches { Plain::batches_with_approaches } else { Plain::batches };
        let (feed, program) = (self.feed(py, |search| batches(search, all_atoms))?, self.program.get());
        let atoms: Arc<[Atom]> = if all_atoms { program.program.atoms().collect() } else { Arc::default() };
        Ok(Models::new(feed, program.names(), atoms))
    }

    fn cells(&self, py: Python<'_>) -> PyResult<Cells> {
        Ok(Cells { feed: self.feed(py, |search| search.batches(false))?, names: self.program.get().names() })
    }

    fn stream(this: Bound<'_, Self>) -> PyResult<Bound<'_, PyCapsule>> {
        let (search, names) = (this.clone().unbind(), this.get().program.get().names());
        let starter = Box::new(move |py: Python<'_>| search.get().feed(py, |search| search.batches(false)));
        let stream = Stream::new(starter, names, this.get().priorities.iter().copied());
        PyCapsule::new_with_value(
            this.py(),
            FFI_ArrowArrayStream::new(Box::new(stream)),
            c"arrow_array_stream",
        )
    }

    fn has_weights(&self) -> bool {
        self.search.weights().is_some()
    }

    fn count(&self, py: Python<'_>, checkpoint: Option<PathBuf>) -> PyResult<BigUint> {
        let checkpoint = checkpoint.map(Checkpoint::new);
        finished(self.run(py, |search| {
            checkpoint.map_or_else(|| search.count(), |checkpoint| checkpoint.count(&search))
        })?)
    }

    fn write(
        &self,
        py: Python<'_>,
        path: PathBuf,
        format: &str,
        checkpoint: Option<PathBuf>,
    ) -> PyResult<BigUint> {
        let (style, file) = (Style::from(one_of("format", format, &FORMATS)?), Destination::File(path));
        finished(self.run(py, |search| match checkpoint {
            Some(checkpoint) => Checkpoint::new(checkpoint).write(&search, &style, file),
            None => search.write(&style, file),
        })?)
    }

    /// Returns the intervals for models, processor seconds and output bytes; the exact count if it is known; and
    /// whether the listing finished within the time.
    fn estimate(
        &self,
        py: Python<'_>,
        time: f64,
        format: &str,
    ) -> PyResult<([Bounds; 3], Option<BigUint>, bool)> {
        let (style, time) = (Style::from(one_of("format", format, &FORMATS)?), seconds("time_limit", time)?);
        let estimate = self.run(py, |search| search.estimate(&style, None, time))?;
        let bounds = |Interval { low, mid, high, .. }| (low, mid, high);
        Ok((
            [estimate.models, estimate.cpu_seconds, estimate.output_bytes].map(bounds),
            estimate.count,
            estimate.exact,
        ))
    }

    fn compile(&self, py: Python<'_>) -> PyResult<Circuit> {
        self.run(py, |search| Ok(Circuit(search.compile()?.control(&stablemate::Control::new()))))
    }

    fn weigh(&self, py: Python<'_>, weights: Weighting) -> PyResult<Number> {
        let weights = weights.weights(self.search.weights())?;
        self.run(py, |search| search.weigh(&weights).map(Number))
    }

    fn sample(
        &self,
        py: Python<'_>,
        count: u64,
        seed: u64,
        distinct: bool,
        weights: Weighting,
    ) -> PyResult<Vec<Model>> {
        let sampling =
            Sampling::new(count, seed).distinct(distinct).weights(weights.weights(self.search.weights())?);
        self.run(py, |search| Ok(search.sample(&sampling)?.iter().map(Model::from).collect()))
    }
}
