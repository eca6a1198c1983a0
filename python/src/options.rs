//! The values of options that are given by name.

use pyo3::prelude::*;
use stablemate::{Consequences, Optimization, Projection};

use crate::errors::bad_option;

pub const MOST_THREADS: usize = 4096;
const PROJECTIONS: [(&str, Projection); 3] =
    [("auto", Projection::Auto), ("show", Projection::Shown), ("project", Projection::Declared)];
pub const OPTIMIZATIONS: [(&str, Optimization); 4] = [
    ("optN", Optimization::Optimal),
    ("opt", Optimization::Improving),
    ("enum", Optimization::Enumerate),
    ("ignore", Optimization::Ignore),
];
pub const CONSEQUENCES: [(&str, Consequences); 2] =
    [("brave", Consequences::Brave), ("cautious", Consequences::Cautious)];

pub fn one_of<T: Copy>(option: &str, given: &str, values: &[(&str, T)]) -> PyResult<T> {
    values.iter().find(|(name, _)| *name == given).map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<&str> = values.iter().map(|(name, _)| *name).collect();
        bad_option(format!("{option} cannot be {given:?}\nhelp: give one of {}", names.join(", ")))
    })
}

#[derive(FromPyObject)]
pub enum Atoms {
    Any(bool),
    Named(String),
}

pub fn projection(option: &str, atoms: Option<Atoms>) -> PyResult<Option<Projection>> {
    match atoms {
        Some(Atoms::Any(true)) => Ok(Some(Projection::Auto)),
        Some(Atoms::Named(name)) => one_of(option, &name, &PROJECTIONS).map(Some),
        _ => Ok(None),
    }
}
