//! Compiled circuits, and the weights and samples that searches have too.

use std::path::PathBuf;

use pyo3::prelude::*;
use stablemate::{BigUint, Destination, Error, Marginal, Sampling, Weights};

use crate::errors::raised;
use crate::model::Model;
use crate::watch::Watch;

/// A file, or the weights of names when they hold and when they do not.
#[derive(FromPyObject)]
pub enum Weighting {
    Entries(Vec<(String, f64, f64)>),
    File(PathBuf),
}

impl Weighting {
    pub fn weights(self) -> PyResult<Weights> {
        match self {
            Self::Entries(entries) => entries
                .into_iter()
                .try_fold(Weights::new(), |weights, (name, holds, fails)| weights.with(name, holds, fails)),
            Self::File(path) => Weights::read(path),
        }
        .map_err(raised)
    }
}

pub fn sampling(count: u64, seed: u64, distinct: bool, weights: Option<Weighting>) -> PyResult<Sampling> {
    let weights = weights.map(Weighting::weights).transpose()?;
    Ok(weights.into_iter().fold(Sampling::new(count, seed).distinct(distinct), Sampling::weights))
}

fn named<T, U>(marginals: Vec<Marginal<'_, T>>, value: impl Fn(Marginal<'_, T>) -> U) -> Vec<(String, U)> {
    marginals
        .into_iter()
        .map(|marginal| (String::from_utf8_lossy(marginal.name).into_owned(), value(marginal)))
        .collect()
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

    fn count(&self, py: Python<'_>) -> BigUint {
        py.detach(|| self.0.count())
    }

    fn weigh(&self, py: Python<'_>, weights: Weighting) -> PyResult<f64> {
        let weights = weights.weights()?;
        py.detach(|| self.0.weigh(&weights)).map(|weight| weight.to_f64()).map_err(raised)
    }

    fn marginals(&self, py: Python<'_>) -> Vec<(String, BigUint)> {
        py.detach(|| named(self.0.marginals(), |marginal| marginal.models))
    }

    fn shares(&self, py: Python<'_>, weights: Weighting) -> PyResult<Vec<(String, f64)>> {
        let weights = weights.weights()?;
        py.detach(|| Ok::<_, Error>(named(self.0.weighted_marginals(&weights)?, |marginal| marginal.share)))
            .map_err(raised)
    }

    fn sample(
        &self,
        py: Python<'_>,
        count: u64,
        seed: u64,
        distinct: bool,
        weights: Option<Weighting>,
    ) -> PyResult<Vec<Model>> {
        let sampling = sampling(count, seed, distinct, weights)?;
        self.ask(py, |circuit| Ok(circuit.sample(&sampling)?.iter().map(Model::from).collect()))
    }
}
