//! Models as Python objects, and the iterator over them.

use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::{PyCFunction, PyIterator, PyList, PyString, PyTuple, PyType};
use stablemate::{Atom, Batch, Outcome};

use crate::feed::Feed;
use crate::names::Names;

/// A batch, with all that its models need.
struct Shelf {
    batch: Batch,
    names: Arc<Names>,
    atoms: Arc<[Atom]>,
}

enum Content {
    Listed(Arc<Shelf>, usize),
    /// One that was drawn, or unpickled.
    Own(Vec<String>, Vec<i64>),
}

/// A stable model. It iterates over its shown atoms, as strings, in the order of the program.
///
/// Two models are equal if they show the same atoms and have the same costs.
#[pyclass(frozen, module = "stablemate")]
pub struct Model(Content);

impl From<&stablemate::Model> for Model {
    fn from(model: &stablemate::Model) -> Self {
        let names = Names::new(model.shown(), None);
        Self(Content::Own(names.texts, model.costs().collect()))
    }
}

impl Model {
    fn texts(&self) -> Vec<&str> {
        match &self.0 {
            Content::Listed(shelf, model) => shelf.names.texts_in(&shelf.batch, *model),
            Content::Own(texts, _) => texts.iter().map(String::as_str).collect(),
        }
    }

    fn cost_list(&self) -> Vec<i64> {
        match &self.0 {
            Content::Listed(shelf, model) => shelf.batch.costs(*model).collect(),
            Content::Own(_, costs) => costs.clone(),
        }
    }

    fn key(&self) -> (Vec<&str>, Vec<i64>) {
        let mut texts = self.texts();
        texts.sort_unstable();
        (texts, self.cost_list())
    }
}

#[pymethods]
impl Model {
    #[new]
    #[pyo3(signature = (atoms, costs = Vec::new()))]
    fn new(atoms: Vec<String>, costs: Vec<i64>) -> Self {
        Self(Content::Own(Names::new(atoms.iter().map(String::as_bytes), None).texts, costs))
    }

    /// The shown atoms as a new list. This is the fastest way to take them all.
    fn atoms<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        let Content::Listed(shelf, model) = &self.0 else { return PyList::new(py, self.texts()) };
        shelf.names.list(py, &shelf.batch, *model)
    }

    /// Its costs, highest priority first. There are none without minimize statements.
    #[getter]
    fn costs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.cost_list())
    }

    /// Whether the atom with this number in the aspif holds, if all atoms were asked for.
    fn _holds(&self, number: usize) -> bool {
        let Content::Listed(shelf, model) = &self.0 else { return false };
        let atom = number.checked_sub(1).and_then(|index| shelf.atoms.get(index));
        atom.and_then(|&atom| shelf.batch.contains(*model, atom)) == Some(true)
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        self.atoms(py)?.try_iter()
    }

    fn __len__(&self) -> usize {
        let Content::Listed(shelf, model) = &self.0 else { return self.texts().len() };
        shelf.names.count_in(&shelf.batch, *model)
    }

    fn __contains__(&self, atom: &Bound<'_, PyAny>) -> PyResult<bool> {
        let Ok(text) = atom.cast::<PyString>() else { return Ok(false) };
        let text = text.to_cow()?;
        let Content::Listed(shelf, model) = &self.0 else { return Ok(self.texts().contains(&&*text)) };
        Ok(shelf.names.is_in(&shelf.batch, *model, &text))
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.key() == other.key()
    }

    fn __hash__(&self) -> u64 {
        static STATE: LazyLock<RandomState> = LazyLock::new(RandomState::new);
        STATE.hash_one(self.key())
    }

    fn __str__(&self) -> String {
        self.texts().join(" ")
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let costs =
            Some(self.cost_list()).filter(|costs| !costs.is_empty()).map(|costs| format!(", {costs:?}"));
        Ok(format!("Model({}{})", PyList::new(py, self.texts())?.repr()?, costs.unwrap_or_default()))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (Vec<&str>, Vec<i64>)) {
        (py.get_type::<Self>(), (self.texts(), self.cost_list()))
    }
}

/// The models of a search that runs in the background, and waits while they are not taken.
///
/// Dropping it, `close` and the end of a `with` block each stop the workers.
#[pyclass(module = "stablemate")]
pub struct Models {
    feed: Feed,
    names: Arc<Names>,
    atoms: Arc<[Atom]>,
    /// The batch in hand, and the models of it that are left.
    shelf: Option<(Arc<Shelf>, std::ops::Range<usize>)>,
}

impl Models {
    /// `atoms` are those of the program by their index, if the feed has them.
    pub fn new(feed: Feed, names: Arc<Names>, atoms: Arc<[Atom]>) -> Self {
        Self { feed, names, atoms, shelf: None }
    }
}

#[pymethods]
impl Models {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Model>> {
        loop {
            if let Some((shelf, left)) = &mut self.shelf
                && let Some(model) = left.next()
            {
                return Ok(Some(Model(Content::Listed(shelf.clone(), model))));
            }
            let Some(batch) = self.feed.next(py)? else { return Ok(None) };
            let models = 0..batch.len();
            self.shelf = Some((
                Arc::new(Shelf { batch, names: self.names.clone(), atoms: self.atoms.clone() }),
                models,
            ));
        }
    }

    /// Whether the iteration has ended because there are no more models, and not at a limit.
    #[getter]
    fn exhausted(&self) -> bool {
        self.feed.outcome == Some(Outcome::Complete)
    }

    /// Whether the next model, or the end, has come within so many milliseconds.
    fn _is_ready(&mut self, py: Python<'_>, milliseconds: u64) -> bool {
        self.shelf.as_ref().is_some_and(|(_, left)| !left.is_empty())
            || self.feed.is_ready(py, Duration::from_millis(milliseconds))
    }

    /// A function that stops the search, and may be called from any thread.
    fn _stopper<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCFunction>> {
        let control = self.feed.control();
        PyCFunction::new_closure(py, None, None, move |_, _| control.cancel())
    }

    /// Stops the workers. No more models come.
    fn close(&mut self) {
        self.shelf = None;
        self.feed.close();
    }

    fn __enter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    #[pyo3(signature = (*_details))]
    fn __exit__(&mut self, _details: &Bound<'_, PyTuple>) {
        self.close();
    }
}
