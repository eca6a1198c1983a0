//! Compiled circuits, and the conversion of weights, which searches use too.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use stablemate::{BigUint, Destination, Error, Marginal, Sampling, Weight, Weights};

use crate::errors::raised;
use crate::model::Model;
use crate::names::spelled;
use crate::watch::Watch;

/// The weights that a Python caller has asked for.
#[derive(FromPyObject)]
pub enum Weighting {
    /// Whether to use the weights that a formula declares.
    Declared(bool),
    /// Atom names, each with its weight when true and its weight when false.
    Entries(Vec<(String, f64, f64)>),
    /// The text of a CSV table of weights.
    Table(PyBackedBytes),
    /// The path of a CSV table of weights.
    File(PathBuf),
}

impl Weighting {
    /// Resolves the weights, given those that the input has `declared`. An empty result means no weighting.
    pub fn weights(self, declared: Option<Weights>) -> PyResult<Weights> {
        match self {
            Self::Declared(applies) => Ok(declared.filter(|_| applies).unwrap_or_default()),
            Self::Entries(entries) => entries
                .into_iter()
                .try_fold(Weights::new(), |weights, (name, holds, fails)| weights.with(name, holds, fails)),
            Self::Table(text) => String::from_utf8_lossy(&text).parse(),
            Self::File(path) => Weights::read(path),
        }
        .map_err(raised)
    }
}

/// A weight that converts to a Python `float` if that keeps its full precision, and to a `Decimal` otherwise.
pub struct Number(pub Weight);

impl<'py> IntoPyObject<'py> for Number {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let float = self.0.to_f64();
        if float.is_normal() || self.0 == Weight::ZERO {
            return Ok(float.into_pyobject(py)?.into_any());
        }
        py.import("decimal")?.call_method1("Decimal", (self.0.to_string(),))
    }
}

fn named<T, U>(marginals: Vec<Marginal<'_, T>>, value: impl Fn(Marginal<'_, T>) -> U) -> Vec<(String, U)> {
    marginals.into_iter().map(|marginal| (spelled(marginal.name), value(marginal))).collect()
}

#[pyclass(frozen, module = "stablemate._core")]
pub struct Circuit(pub stablemate::Circuit);

impl Circuit {
    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        question: impl FnOnce(stablemate::Circuit) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let watch = Watch::new(py, None, false)?;
        let circuit = self.0.clone().control(&watch.control);
        watch.during(py, || question(circuit))
    }
}

#[pymethods]
impl Circuit {
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| stablemate::Circuit::open(path)).map(Self).map_err(raised)
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.ask(py, |circuit| circuit.save(Destination::File(path)))
    }

    fn assume(&self, py: Python<'_>, literals: Vec<String>) -> PyResult<Self> {
        py.detach(|| self.0.clone().assume_named(literals)).map(Self).map_err(raised)
    }

    fn has_weights(&self) -> bool {
        self.0.weights().is_some()
    }

    fn count(&self, py: Python<'_>) -> PyResult<BigUint> {
        self.ask(py, |circuit| circuit.try_count())
    }

    fn weigh(&self, py: Python<'_>, weights: Weighting) -> PyResult<Number> {
        let weights = weights.weights(self.0.weights())?;
        py.detach(|| self.0.weigh(&weights)).map(Number).map_err(raised)
    }

    fn marginals(&self, py: Python<'_>) -> PyResult<Vec<(String, BigUint)>> {
        self.ask(py, |circuit| Ok(named(circuit.try_marginals()?, |marginal| marginal.models)))
    }

    fn shares(&self, py: Python<'_>, weights: Weighting) -> PyResult<Vec<(String, Number)>> {
        let weights = weights.weights(self.0.weights())?;
        py.detach(|| {
            // The share that a `Marginal` provides is an `f64`, in which a tiny share would underflow to zero.
            let total = self.0.weigh(&weights)?;
            let share = |part: Weight| {
                // Rounding can make a marginal's weight exceed the total.
                let part = if part > total { total } else { part };
                Number(if total == Weight::ZERO { total } else { part / total })
            };
            Ok::<_, Error>(named(self.0.weighted_marginals(&weights)?, |marginal| share(marginal.models)))
        })
        .map_err(raised)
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
            Sampling::new(count, seed).distinct(distinct).weights(weights.weights(self.0.weights())?);
        self.ask(py, |circuit| Ok(circuit.sample(&sampling)?.iter().map(Model::from).collect()))
    }
}
