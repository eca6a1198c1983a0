//! A program with the options of a search, and the ways to run it.

use std::path::PathBuf;
use std::time::Duration;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use stablemate::{
    Algorithm, BigUint, Checkpoint, Destination, Error, Format, Interval, Optimization, Sampling, Style,
    Summary,
};

use crate::circuit::{Circuit, Number, Weighting};
use crate::errors::{bad_option, raised};
use crate::feed::{Feed, Source};
use crate::model::{Model, Models, stopped};
use crate::options::{Atoms, CONSEQUENCES, MOST_THREADS, OPTIMIZATIONS, one_of, projection};
use crate::program::Program;
use crate::questions::{self, Sets};
use crate::spare::Loan;
use crate::table::{Cells, Stream};
use crate::watch::{Watch, seconds};

const FORMATS: [(&str, Format); 5] = [
    ("lines", Format::Lines),
    ("jsonl", Format::Jsonl),
    ("objects", Format::Objects),
    ("csv", Format::Csv),
    ("clasp", Format::Clasp),
];

type Bounds = (f64, f64, f64);

#[pyclass(frozen, module = "stablemate._core")]
pub struct Search {
    program: Py<Program>,
    /// The search without the literals to `assume`, which an incremental solver looks up faster.
    search: stablemate::Search,
    assume: Vec<String>,
    /// The priority levels at which the search's models have costs.
    priorities: Vec<i32>,
    time_limit: Option<Duration>,
    progress: bool,
}

impl Search {
    /// The search with its assumptions.
    fn whole(&self) -> PyResult<stablemate::Search> {
        self.search.clone().assume_named(&self.assume).map_err(raised)
    }

    fn feed(&self, py: Python<'_>) -> PyResult<Feed> {
        let watch = Watch::new(py, self.time_limit, self.progress)?;
        Ok(Feed::new(Source::Background(Box::new(watch.attach(&self.whole()?).batches(false))), watch))
    }

    /// The program's incremental solver, the search for it, and the watch of that search.
    fn incremental(&self, py: Python<'_>) -> PyResult<(Loan, stablemate::Search, Watch)> {
        let mut solver = self.program.get().spare.lend();
        let lits = self
            .assume
            .iter()
            .map(|text| solver.literal(text))
            .collect::<Result<Vec<_>, _>>()
            .map_err(raised)?;
        let watch = Watch::new(py, self.time_limit, self.progress)?;
        let search = solver.search_like(&watch.attach(&self.search)).assume(&lits).map_err(raised)?;
        Ok((solver, search, watch))
    }

    fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(stablemate::Search) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let watch = Watch::new(py, self.time_limit, self.progress)?;
        let search = watch.attach(&self.whole()?);
        watch.during(py, || work(search))
    }

    fn with(&self, py: Python<'_>, search: stablemate::Search) -> Self {
        Self {
            program: self.program.clone_ref(py),
            search,
            assume: self.assume.clone(),
            priorities: self.priorities.clone(),
            ..*self
        }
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
        let costs = program.get().program.costs().filter(|_| optimization != Optimization::Ignore);
        let priorities = costs.map(|(priority, _)| priority).collect();
        let time_limit = time_limit.map(|limit| seconds("time_limit", limit)).transpose()?;
        Ok(Self { program, search, assume, priorities, time_limit, progress })
    }

    fn limit(&self, py: Python<'_>, models: u64) -> Self {
        self.with(py, self.search.clone().limit(models))
    }

    fn consequences(&self, py: Python<'_>, kind: &str) -> PyResult<Self> {
        let kind = one_of("the kind", kind, &CONSEQUENCES)?;
        Ok(self.with(py, self.search.clone().consequences(kind)))
    }

    /// The models. A search that `is_short` runs on the program's incremental solver, unless it is the program's first.
    fn models(&self, py: Python<'_>, is_short: bool) -> PyResult<Models> {
        let program = self.program.get();
        if !(is_short
            && !self.progress
            && self.search.suits_incremental_solver()
            && program.spare.is_asked_again())
        {
            return Ok(Models::new(self.feed(py)?, program.names()));
        }
        let (mut solver, search, watch) = self.incremental(py)?;
        py.detach(|| solver.start(search, false));
        Ok(Models::new(Feed::new(Source::Incremental(solver.into()), watch), program.names()))
    }

    fn satisfiable(&self, py: Python<'_>) -> PyResult<bool> {
        let (solver, search, watch) = self.incremental(py)?;
        questions::satisfiable(py, solver, search, &watch)
    }

    fn explain(&self, py: Python<'_>, repairs: bool) -> PyResult<Sets> {
        let (solver, search, watch) = self.incremental(py)?;
        Sets::start(py, solver, &search, repairs, watch)
    }

    /// Fails if an assumption names nothing that the program shows.
    fn validate(&self) -> PyResult<()> {
        self.whole().map(drop)
    }

    fn cells(&self, py: Python<'_>) -> PyResult<Cells> {
        Ok(Cells { feed: self.feed(py)?, names: self.program.get().names() })
    }

    fn stream(this: Bound<'_, Self>) -> PyResult<Bound<'_, PyCapsule>> {
        let (search, names) = (this.clone().unbind(), this.get().program.get().names());
        let starter = Box::new(move |py: Python<'_>| search.get().feed(py));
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
