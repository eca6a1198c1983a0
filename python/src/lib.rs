//! `stablemate._core`: bindings for the library that release the GIL and respond to Ctrl-C. Users call the Python
//! package that wraps this module.

mod errors;
mod options;
mod watch;

mod spare;

mod feed;
mod names;

mod model;
mod table;

mod circuit;
mod program;
mod questions;
mod search;
mod solver;

mod selection;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<circuit::Circuit>()?;
    module.add_class::<model::Model>()?;
    module.add_class::<model::Models>()?;
    module.add_class::<program::Program>()?;
    module.add_class::<questions::Sets>()?;
    module.add_class::<search::Search>()?;
    module.add_class::<selection::Selection>()?;
    module.add_class::<solver::Call>()?;
    module.add_class::<solver::Found>()?;
    module.add_class::<solver::Solver>()?;
    module.add_class::<table::Cells>()
}
