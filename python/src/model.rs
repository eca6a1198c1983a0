//! Models as Python objects, and the iterator over them.

use std::cell::RefCell;
use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, LazyLock};

use parking_lot::ReentrantMutex;
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyList, PyTuple, PyType};
use stablemate::{Batch, BigUint, Control, Outcome, Summary};

use crate::errors::exception;
use crate::feed::Feed;
use crate::names::Names;
use crate::watch::PATIENCE;

type Bounds<'py> = (Bound<'py, PyTuple>, Option<Bound<'py, PyTuple>>);

fn bounds<'py>(py: Python<'py>, summary: &Summary) -> PyResult<Option<Bounds<'py>>> {
    let Some(lower) = &summary.lower_bound else { return Ok(None) };
    let upper = summary.costs.as_ref().map(|costs| PyTuple::new(py, costs)).transpose()?;
    Ok(Some((PyTuple::new(py, lower)?, upper)))
}

/// The exception `Stopped`, with the best model and the bounds of `summary`.
pub fn stopped(message: &str, models: Option<BigUint>, summary: &Summary) -> PyErr {
    let best = summary.best.as_ref().map(Model::from);
    Python::attach(|py| match bounds(py, summary) {
        Ok(bounds) => {
            let bounds = bounds.map(|(lower, upper)| (lower.unbind(), upper.map(Bound::unbind)));
            exception("Stopped", (message, models, best, bounds))
        }
        Err(error) => error,
    })
}

/// A batch of models, with the names that are needed to read them. Its `Model` objects share it.
struct Shelf {
    batch: Batch,
    names: Arc<Names>,
}

enum Content {
    /// A model of a listing: its batch, and its index in the batch.
    Listed(Arc<Shelf>, usize),
    /// A model that owns its shown atoms and costs: one that was sampled, unpickled or constructed in Python.
    Own(Vec<String>, Vec<i64>),
}

/// A stable model. It iterates over its shown atoms, as strings, in the order of the program.
///
/// Two models are equal if they show the same atoms and have the same costs.
#[pyclass(frozen, module = "stablemate")]
pub struct Model(Content);

impl From<&stablemate::Model> for Model {
    fn from(model: &stablemate::Model) -> Self {
        let names = Names::new(model.shown());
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
        Self(Content::Own(Names::new(atoms.iter().map(String::as_bytes)).texts, costs))
    }

    /// The shown atoms as a new list. This is the fastest way to get all of them.
    fn atoms<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        let Content::Listed(shelf, model) = &self.0 else { return PyList::new(py, self.texts()) };
        shelf.names.list(py, &shelf.batch, *model)
    }

    /// The model's costs, highest priority first. Empty if the program has no minimize statements.
    #[getter]
    fn costs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.cost_list())
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        self.atoms(py)?.try_iter()
    }

    fn __len__(&self) -> usize {
        let Content::Listed(shelf, model) = &self.0 else { return self.texts().len() };
        shelf.names.count_in(&shelf.batch, *model)
    }

    fn __contains__(&self, atom: &Bound<'_, PyAny>) -> PyResult<bool> {
        // `atom` may be a `clingo.Symbol`, so it is converted to a string.
        let text = atom.str()?;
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

/// An iterator over the models of a background search. The search pauses while its models are not consumed.
///
/// The workers stop when the iterator is dropped or closed, or at the end of a `with` block.
#[pyclass(frozen, module = "stablemate")]
pub struct Models {
    /// The lock is reentrant, since a signal handler may use the iterator while the same thread waits for a model.
    taking: ReentrantMutex<RefCell<Taking>>,
    control: Control,
    names: Arc<Names>,
}

struct Taking {
    feed: Feed,
    /// The current batch, and the indices of its models that have not been returned yet.
    shelf: Option<(Arc<Shelf>, std::ops::Range<usize>)>,
}

impl Models {
    pub fn new(feed: Feed, names: Arc<Names>) -> Self {
        Self { control: feed.control(), taking: RefCell::new(Taking { feed, shelf: None }).into(), names }
    }

    /// Calls `visit` with the iterator's state. Returns `None` if this thread is already waiting for a model, and has been
    /// interrupted by a signal.
    ///
    /// Another thread may hold the lock while it waits for a model, and needs the GIL before it can unlock. So the GIL is
    /// released while this one waits for the lock.
    fn with<T>(&self, py: Python<'_>, visit: impl FnOnce(&mut Taking) -> PyResult<T>) -> PyResult<Option<T>> {
        loop {
            if let Some(taking) = self.taking.try_lock() {
                return taking.try_borrow_mut().ok().map(|mut taking| visit(&mut taking)).transpose();
            }
            py.detach(|| drop(self.taking.try_lock_for(PATIENCE)));
            py.check_signals()?;
        }
    }

    /// Calls `visit` with the summary, if the search has ended.
    fn with_summary<T>(
        &self,
        py: Python<'_>,
        visit: impl FnOnce(&Summary) -> PyResult<Option<T>>,
    ) -> PyResult<Option<T>> {
        Ok(self.with(py, |taking| taking.feed.summary.as_ref().map_or(Ok(None), visit))?.flatten())
    }
}

#[pymethods]
impl Models {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__(&self, py: Python<'_>) -> PyResult<Option<Model>> {
        let next = self.with(py, |Taking { feed, shelf }| {
            loop {
                if let Some((shelf, left)) = shelf
                    && left.start < left.end
                {
                    feed.note_taken(py, 1)?;
                    return Ok(left.next().map(|model| Model(Content::Listed(shelf.clone(), model))));
                }
                let Some(batch) = feed.next(py)? else { return Ok(None) };
                let models = 0..batch.len();
                *shelf = Some((Arc::new(Shelf { batch, names: self.names.clone() }), models));
            }
        })?;
        next.ok_or_else(|| {
            exception(
                "Error",
                ("a signal handler cannot take a model from the iterator that it has interrupted",),
            )
        })
    }

    /// Whether the iteration has ended because there are no more models, rather than at a limit.
    #[getter]
    fn exhausted(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.with(py, |taking| Ok(taking.feed.outcome()))? == Some(Some(Outcome::Complete)))
    }

    /// The best model so far, if the iteration has ended at the time limit before the optimum was proved.
    #[getter]
    fn best(&self, py: Python<'_>) -> PyResult<Option<Model>> {
        self.with_summary(py, |summary| Ok(summary.best.as_ref().map(Model::from)))
    }

    /// The lower and the upper bound on the costs, if the iteration has ended at the time limit before the optimum was
    /// proved. The upper bound is `None` if no model was found.
    #[getter]
    fn bounds<'py>(&self, py: Python<'py>) -> PyResult<Option<Bounds<'py>>> {
        self.with_summary(py, |summary| bounds(py, summary))
    }

    /// Stops the workers and ends the iteration. It may be called from any thread, and from a signal handler.
    fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.control.cancel();
        let close = |Taking { feed, shelf }: &mut Taking| {
            *shelf = None;
            feed.close();
            Ok(())
        };
        self.with(py, close).map(drop)
    }

    fn __enter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    #[pyo3(signature = (*_details))]
    fn __exit__(&self, py: Python<'_>, _details: &Bound<'_, PyTuple>) -> PyResult<()> {
        self.close(py)
    }
}
