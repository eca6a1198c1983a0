//! Selects the clingo symbols of a model without a Python call for each symbol.

use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::solver::Found;

/// The maximum initial capacity of a result. It is enough to avoid reallocation for most models.
const MOST_RESERVED: usize = 128;

/// Python objects, each with the aspif literal that must be true for a model to contain the object.
#[pyclass(frozen, module = "stablemate._core")]
pub struct Selection(Vec<(Py<PyAny>, i64)>);

#[pymethods]
impl Selection {
    #[new]
    fn new(entries: Vec<(Py<PyAny>, i64)>) -> Self {
        Self(entries)
    }

    /// The objects whose literals hold in `model`.
    fn of<'py>(&self, py: Python<'py>, model: &Found) -> PyResult<Bound<'py, PyList>> {
        let mut chosen = Vec::with_capacity(self.0.len().min(MOST_RESERVED));
        chosen.extend(self.0.iter().filter(|(_, literal)| model.holds(*literal)).map(|(object, _)| object));
        PyList::new(py, chosen)
    }
}
