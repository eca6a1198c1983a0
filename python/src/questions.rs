//! The questions to a `Program` that only its incremental solver answers. They run on the caller's thread, and pause now
//! and then for signals.

use parking_lot::Mutex;
use pyo3::prelude::*;
use stablemate::{Error, Explanation, Search};

use crate::errors::{exception, raised};
use crate::spare::Loan;
use crate::watch::{PATIENCE, Watch};

pub fn satisfiable(py: Python<'_>, mut solver: Loan, search: Search, watch: &Watch) -> PyResult<bool> {
    let mut has_ended = py.detach(|| {
        solver.start_check(search);
        solver.wait(PATIENCE)
    });
    while !has_ended.map_err(raised)? {
        watch.look(py, None)?;
        has_ended = py.detach(|| solver.wait(PATIENCE));
    }
    solver.summary().and_then(|summary| summary.is_satisfiable()).ok_or_else(|| raised(Error::Stopped))
}

/// An iterator over conflicts or repairs, each as indices into the assumptions.
#[pyclass(frozen, module = "stablemate._core")]
pub struct Sets(Mutex<Running>);

/// The search, until it has ended.
struct Running(Option<(Explanation, Loan, Watch)>);

impl Drop for Running {
    fn drop(&mut self) {
        if let Some((explanation, mut solver, _)) = self.0.take() {
            explanation.end(&mut solver);
        }
    }
}

impl Sets {
    pub fn start(
        py: Python<'_>,
        mut solver: Loan,
        search: &Search,
        repairs: bool,
        watch: Watch,
    ) -> PyResult<Self> {
        let explanation = py.detach(|| Explanation::start(&mut solver, search, repairs)).map_err(raised)?;
        Ok(Self(Mutex::new(Running(Some((explanation, solver, watch))))))
    }
}

#[pymethods]
impl Sets {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__(&self, py: Python<'_>) -> PyResult<Option<Vec<usize>>> {
        let mut running =
            self.0.try_lock().ok_or_else(|| exception("Error", ("the iterator is already running",)))?;
        let Some((explanation, _, watch)) = &mut running.0 else { return Ok(None) };
        while !py.detach(|| explanation.wait(PATIENCE)).map_err(raised)? {
            watch.look(py, None)?;
        }
        let set = explanation.next_set().map_err(raised)?;
        if set.is_none() {
            *running = Running(None);
        }
        Ok(set)
    }
}
