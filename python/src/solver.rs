//! The incremental solver of a `stablemate.clingo.Control`. Its literals are the numbers of aspif.
//!
//! No method runs Python code while it holds the solver's lock. So a signal handler, which Python runs between two calls,
//! can use any of them.

use std::time::Duration;

use parking_lot::{Mutex, MutexGuard};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use stablemate::{
    Batch, Domain, Error, IncrementalSolver, InputErrorKind, Lit, Outcome, Program, Search, Signs, Step,
    WeightedLit,
};

use crate::errors::{exception, raised};
use crate::options::{Atoms, CONSEQUENCES, MOST_THREADS, OPTIMIZATIONS, one_of, projection};
use crate::watch::{PATIENCE, Watch};

struct State {
    solver: IncrementalSolver,
    /// The search whose options each call takes.
    options: Search,
    /// The number of the call that the solver is answering, and the process that has started it.
    call: (u64, u32),
}

impl State {
    /// Makes sure that the solver is answering no call.
    fn end_call(&mut self) {
        if self.call.1 != std::process::id() {
            // In a forked child, ending a search would wait forever for threads that do not exist.
            self.solver.abandon_call();
        }
        self.solver.end_call();
        self.call = (self.call.0 + 1, std::process::id());
    }

    /// The literal that `number` stands for, or its value if that is constant. As in clasp, 0 is true, and an atom that no
    /// statement mentions is false.
    fn lit(&self, number: i64) -> Result<Lit, bool> {
        let atoms = self.solver.program().atoms().len();
        Lit::of_number(number).filter(|lit| lit.atom().index() < atoms).ok_or(number <= 0)
    }
}

impl Drop for State {
    fn drop(&mut self) {
        self.end_call();
    }
}

fn number_of(lit: Lit) -> i64 {
    (lit.atom().index() as i64 + 1) * if lit.is_positive() { 1 } else { -1 }
}

#[pyclass(frozen, module = "stablemate._core")]
pub struct Solver(Mutex<State>);

impl Solver {
    /// Another thread may hold the lock for a while, without the GIL.
    fn lock(&self, py: Python<'_>) -> MutexGuard<'_, State> {
        loop {
            if let Some(state) = self.0.try_lock() {
                return state;
            }
            py.detach(|| drop(self.0.lock()));
        }
    }
}

#[pymethods]
impl Solver {
    #[new]
    fn new() -> Self {
        let (solver, options) = (IncrementalSolver::new(Program::new()), Search::new(Program::new()));
        Self(Mutex::new(State { solver, options, call: (0, std::process::id()) }))
    }

    /// The highest atom that the steps have mentioned.
    #[getter]
    fn atoms(&self, py: Python<'_>) -> usize {
        self.lock(py).solver.program().atoms().len()
    }

    #[getter]
    fn is_refuted(&self, py: Python<'_>) -> bool {
        self.lock(py).solver.is_refuted()
    }

    fn priorities(&self, py: Python<'_>) -> Vec<i32> {
        self.lock(py).solver.program().costs().map(|(priority, _)| priority).collect()
    }

    /// Adds the aspif of one step, without the header. Returns the step's assumptions.
    fn add_step(&self, py: Python<'_>, aspif: &[u8]) -> PyResult<Vec<i64>> {
        let (step, assumed) = py.detach(|| Step::accepted_by_clasp(aspif)).map_err(|error| {
            let help = "check that there is free memory, and room in the folder for temporary files";
            match error.kind() {
                InputErrorKind::CutOff => exception(
                    "Error",
                    (format!("clingo's output lacks the `0` that closes a step\nhelp: {help}"),),
                ),
                _ => raised(Error::from(error)),
            }
        })?;
        let added = py.detach(|| {
            let mut state = self.0.lock();
            state.end_call();
            state.solver.add(step)
        });
        added.map(|_| assumed).map_err(raised)
    }

    /// Sets the value of the external of `literal`. Returns false if that is no external.
    fn assign_external(&self, py: Python<'_>, literal: i64, value: Option<bool>) -> bool {
        let assign = |lit: Lit| {
            self.lock(py).solver.assign_external(lit.atom(), value.map(|value| value == lit.is_positive()))
        };
        Lit::of_number(literal).is_some_and(assign)
    }

    /// Replaces the minimize statements, each a priority with literals and their weights.
    fn replace_costs(&self, py: Python<'_>, statements: Vec<(i32, Vec<(i64, i64)>)>) -> PyResult<()> {
        let mut state = self.lock(py);
        state.end_call();
        state.solver.remove_minimize();
        let added = statements.into_iter().try_for_each(|(priority, terms)| {
            let term = |&(number, weight)| Some(WeightedLit { lit: state.lit(number).ok()?, weight });
            let terms = Vec::from_iter(terms.iter().filter_map(term));
            state.solver.add_step(|step| step.add_minimize(priority, &terms))
        });
        drop(state);
        added.map_err(raised)
    }

    fn replace_projection(&self, py: Python<'_>, atoms: Option<Vec<i64>>) -> PyResult<()> {
        let mut state = self.lock(py);
        state.end_call();
        state.solver.remove_projection();
        let Some(atoms) = atoms else { return Ok(()) };
        let atoms =
            Vec::from_iter(atoms.into_iter().filter_map(|number| Some(state.lit(number).ok()?.atom())));
        let added = state.solver.add_step(|step| step.add_projection(&atoms));
        drop(state);
        added.map_err(raised)
    }

    /// Sets the options of the later calls. `domain` is clasp's `--dom-mod`, if the heuristic is `Domain`.
    #[pyo3(signature = (*, threads, project, opt_mode, cost_bound, enum_mode, domain))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn configure(
        &self,
        py: Python<'_>,
        threads: usize,
        project: Atoms,
        opt_mode: &str,
        cost_bound: Vec<i64>,
        enum_mode: &str,
        domain: Option<&str>,
    ) -> PyResult<()> {
        let search = Search::new(Program::new()).threads(threads.min(MOST_THREADS)).cost_bound(&cost_bound);
        let mut search = search.optimization(one_of("opt_mode", opt_mode, &OPTIMIZATIONS)?);
        search = projection("project", Some(project))?.into_iter().fold(search, Search::project);
        if let Ok(kind) = one_of("enum_mode", enum_mode, &CONSEQUENCES) {
            search = search.consequences(kind);
        } else if let Some(domain) = domain.map(str::parse::<Domain>).transpose().map_err(raised)? {
            search = search.prefer(domain);
            search = if enum_mode == "domRec" { search.preferred_sets(domain) } else { search };
        }
        self.lock(py).options = search;
        Ok(())
    }

    /// Starts a call that delivers at most `limit` models. With `kind` "check" it delivers none, and "approaches" adds
    /// the improving models.
    #[pyo3(signature = (assumptions, kind, limit = 1, signs = None))]
    fn start(
        this: Bound<'_, Self>,
        assumptions: Vec<i64>,
        kind: &str,
        limit: u64,
        signs: Option<(String, u64)>,
    ) -> PyResult<Call> {
        let (py, watch) = (this.py(), Watch::new(this.py(), None, false)?);
        let signs = signs.map(|(name, seed)| {
            one_of(
                "sign_def",
                &name,
                &[("pos", Signs::True), ("neg", Signs::False), ("rnd", Signs::Random { seed })],
            )
        });
        let (signs, solver) = (signs.transpose()?, this.get());
        let started = py.detach(|| {
            let mut state = solver.0.lock();
            state.end_call();
            let lits = assumptions.iter().map(|&number| state.lit(number));
            if let Some((_, &number)) = lits.clone().zip(&assumptions).find(|(lit, _)| *lit == Err(false)) {
                return Ok((state.call.0, Some(number)));
            }
            let options = state.solver.search_like(&state.options);
            let search = watch.attach(&options).assume(&Vec::from_iter(lits.flatten()))?.limit(limit);
            match kind {
                "check" => state.solver.start_check(search),
                _ => state.solver.start(signs.into_iter().fold(search, Search::signs), kind == "approaches"),
            }
            Ok::<_, Error>((state.call.0, None))
        });
        let (number, false_assumption) = started.map_err(raised)?;
        Ok(Call { solver: this.unbind(), number, false_assumption, watch })
    }
}

/// Whether the search was exhausted, whether there is a model, the core, the lower bound, and some counters.
type Ending = (bool, Option<bool>, Vec<i64>, Option<Vec<i64>>, [u64; 3]);

/// One call of `solve`. It is over once the solver has begun anything else.
#[pyclass(frozen, module = "stablemate._core")]
pub struct Call {
    solver: Py<Solver>,
    number: u64,
    /// An assumed atom that the program lacks. The solver has then not been asked.
    false_assumption: Option<i64>,
    watch: Watch,
}

impl Call {
    /// Calls `visit` with the solver, unless this call is over.
    fn with<T>(
        &self,
        state: &mut State,
        visit: impl FnOnce(&mut IncrementalSolver) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        (state.call.0 == self.number).then(|| visit(&mut state.solver)).transpose()
    }
}

#[pymethods]
impl Call {
    /// Searches for at most `seconds`, and never long. Returns the next model, None at the end, or False.
    #[pyo3(signature = (seconds = None))]
    fn poll<'py>(&self, py: Python<'py>, seconds: Option<f64>) -> PyResult<Bound<'py, PyAny>> {
        // Releasing the GIL and asking for the clock and the process take longer than a buffered model.
        let buffered = self
            .solver
            .get()
            .0
            .try_lock()
            .map(|mut state| self.with(&mut state, IncrementalSolver::buffered_batch));
        if let Some(batch) = buffered.transpose().map_err(raised)?.flatten().flatten() {
            return Found(batch).into_bound_py_any(py);
        }
        let time = seconds
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
            .map_or(PATIENCE, |time| time.min(PATIENCE));
        let polled = py.detach(|| {
            let mut state = self.solver.get().0.lock();
            if state.call.1 != std::process::id() && state.call.0 == self.number {
                return Err(Error::Options(
                    "this search was started before a fork\nhelp: start it in this process".into(),
                ));
            }
            self.with(&mut state, |solver| solver.wait(time)?.then(|| solver.next_batch()).transpose())
        });
        self.watch.warn(py)?;
        match polled.map_err(raised)?.unwrap_or(Some(None)) {
            Some(batch) => batch.map(Found).into_bound_py_any(py),
            None => false.into_bound_py_any(py),
        }
    }

    /// The lower bound on the costs that a long optimisation has proved so far.
    #[getter]
    fn lower_bound(&self) -> Option<Vec<i64>> {
        self.watch.control.progress().lower_bound
    }

    fn add_clause(&self, py: Python<'_>, literals: Vec<i64>) -> PyResult<()> {
        let added = py.detach(|| {
            let mut state = self.solver.get().0.lock();
            let lits = Vec::from_iter(literals.iter().map(|&number| state.lit(number)));
            let (is_true, lits) = (lits.contains(&Err(true)), Vec::from_iter(lits.into_iter().flatten()));
            self.with(&mut state, |solver| if is_true { Ok(()) } else { solver.add_clause(&lits) })
        });
        added.map(drop).map_err(|error| match error {
            Error::Options(message) => exception("Unsupported", (message,)),
            error => raised(error),
        })
    }

    /// Makes the search end soon. It does not wait for anything.
    fn stop(&self) {
        self.watch.control.cancel();
    }

    /// Ends the call, and returns what it has found out.
    fn end(&self, py: Python<'_>) -> Ending {
        let mut state = self.solver.get().lock(py);
        let (summary, core) = match state.call.0 == self.number {
            true => (state.solver.summary(), state.solver.core()),
            false => (None, None),
        };
        if state.call.0 == self.number {
            self.watch.control.cancel();
            state.end_call();
        }
        if let Some(number) = self.false_assumption {
            return (true, Some(false), vec![number], None, [0; 3]);
        }
        let Some(summary) = summary else { return (false, None, Vec::new(), None, [0; 3]) };
        let (counters, core) = (summary.statistics, core.into_iter().flatten().map(number_of).collect());
        let lower = if summary.is_optimum { summary.costs.clone() } else { summary.lower_bound.clone() };
        (
            summary.outcome == Outcome::Complete,
            summary.is_satisfiable(),
            core,
            lower,
            [counters.nodes, counters.conflicts, counters.restarts],
        )
    }
}

/// A model with all its atoms, or the consequences.
#[pyclass(frozen, module = "stablemate._core")]
pub struct Found(Batch);

#[pymethods]
impl Found {
    /// Whether the aspif `literal` is true, or is a consequence. As in clasp, the literal 0 always is.
    #[inline]
    pub fn holds(&self, literal: i64) -> bool {
        self.0.holds(0, literal)
    }

    #[getter]
    fn costs(&self) -> Vec<i64> {
        self.0.costs(0).collect()
    }

    /// Whether this is one of the improving models that lead to the optimum.
    #[getter]
    fn is_approach(&self) -> bool {
        self.0.is_approach()
    }
}
