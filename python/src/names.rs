//! The shown names of a program. Several output statements may share one.

use std::convert::Infallible;
use std::sync::OnceLock;

use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};
use rustc_hash::FxHashMap;
use stablemate::Batch;

pub struct Names {
    /// In the order of their first statements.
    pub texts: Vec<String>,
    places: FxHashMap<String, usize>,
    /// The place of each statement's name, unless it is the statement's own.
    aliases: Option<Vec<usize>>,
    /// Python's string for each name, once it has asked.
    objects: Vec<OnceLock<Py<PyString>>>,
}

/// A byte that is not UTF-8 is spelled as in `\xe9`, so that different names stay different.
pub fn spelled(name: &[u8]) -> String {
    name.utf8_chunks().map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}

fn ones(mut words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    let (mut word, mut end) = (0u64, 0);
    std::iter::from_fn(move || {
        while word == 0 {
            (word, end) = (words.next()?, end + 64);
        }
        let place = end - 64 + word.trailing_zeros() as usize;
        word &= word - 1;
        Some(place)
    })
}

fn count(words: impl Iterator<Item = u64>) -> usize {
    words.map(|word| word.count_ones() as usize).sum()
}

/// A name by its place, on its way into a list.
struct Name<'n>(&'n Names, usize);

impl<'py> IntoPyObject<'py> for Name<'_> {
    type Target = PyString;
    type Output = Bound<'py, PyString>;
    type Error = Infallible;

    #[inline]
    fn into_pyobject(self, py: Python<'py>) -> Result<Self::Output, Infallible> {
        let Name(names, place) = self;
        let object = names.objects[place].get_or_init(|| PyString::new(py, &names.texts[place]).unbind());
        Ok(object.bind(py).clone())
    }
}

impl Names {
    pub fn new<'t>(statements: impl Iterator<Item = &'t [u8]>) -> Self {
        let (mut texts, mut places) = (Vec::new(), FxHashMap::default());
        let place = |text| {
            *places.entry(spelled(text)).or_insert_with_key(|text: &String| {
                texts.push(text.clone());
                texts.len() - 1
            })
        };
        let aliases: Vec<usize> = statements.map(place).collect();
        let objects = texts.iter().map(|_| OnceLock::new()).collect();
        Self { aliases: (aliases.len() > texts.len()).then_some(aliases), texts, places, objects }
    }

    /// How many words have a bit for each name.
    pub fn words(&self) -> usize {
        self.texts.len().div_ceil(64)
    }

    /// Appends those words for one model.
    pub fn append_row(&self, batch: &Batch, model: usize, rows: &mut Vec<u64>) {
        let (start, end) = (rows.len(), rows.len() + self.words());
        let Some(aliases) = &self.aliases else { return rows.extend(batch.shown(model).take(end - start)) };
        rows.resize(end, 0);
        for place in ones(batch.shown(model)).map(|statement| aliases[statement]) {
            rows[start + place / 64] |= 1 << (place % 64);
        }
    }

    fn row(&self, batch: &Batch, model: usize) -> Vec<u64> {
        let mut row = Vec::new();
        self.append_row(batch, model, &mut row);
        row
    }

    /// How many names a model has.
    pub fn count_in(&self, batch: &Batch, model: usize) -> usize {
        match self.aliases {
            None => count(batch.shown(model)),
            Some(_) => count(self.row(batch, model).into_iter()),
        }
    }

    pub fn is_in(&self, batch: &Batch, model: usize, text: &str) -> bool {
        self.places.get(text).is_some_and(|place| self.row(batch, model)[place / 64] >> (place % 64) & 1 == 1)
    }

    /// The names of a model, in order.
    pub fn texts_in(&self, batch: &Batch, model: usize) -> Vec<&str> {
        ones(self.row(batch, model).into_iter()).map(|place| &*self.texts[place]).collect()
    }

    /// Likewise, as objects.
    pub fn list<'py>(&self, py: Python<'py>, batch: &Batch, model: usize) -> PyResult<Bound<'py, PyList>> {
        if self.aliases.is_some() {
            let names = ones(self.row(batch, model).into_iter()).map(|place| Name(self, place));
            return PyList::new(py, Vec::from_iter(names));
        }
        let mut places = ones(batch.shown(model));
        let name = |_| Name(self, places.next().expect("they have been counted"));
        PyList::new(py, (0..count(batch.shown(model))).map(name))
    }
}
