//! The distinct shown names of a program. Several output statements may share one name.

use std::convert::Infallible;
use std::sync::OnceLock;

use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};
use rustc_hash::FxHashMap;
use stablemate::Batch;

pub struct Names {
    /// The distinct names, in the order of the first output statement of each.
    pub texts: Vec<String>,
    places: FxHashMap<String, usize>,
    /// For each output statement, the index of its name in `texts`. `None` if all the names are distinct.
    aliases: Option<Vec<usize>>,
    /// The Python string for each name, created on first use.
    objects: Vec<OnceLock<Py<PyString>>>,
}

/// Decodes a name. A byte that is not valid UTF-8 is escaped as in `\xe9`, so that different names stay different.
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

/// The index of a name, which converts to the name's cached Python string.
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

    /// The number of 64-bit words in a row, which has one bit for each name.
    pub fn words(&self) -> usize {
        self.texts.len().div_ceil(64)
    }

    /// Appends the row of one model to `rows`, with a bit set for each name that the model shows.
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

    /// The number of names that a model shows.
    pub fn count_in(&self, batch: &Batch, model: usize) -> usize {
        match self.aliases {
            None => count(batch.shown(model)),
            Some(_) => count(self.row(batch, model).into_iter()),
        }
    }

    pub fn is_in(&self, batch: &Batch, model: usize, text: &str) -> bool {
        self.places.get(text).is_some_and(|place| self.row(batch, model)[place / 64] >> (place % 64) & 1 == 1)
    }

    /// The names that a model shows, in the order of `texts`.
    pub fn texts_in(&self, batch: &Batch, model: usize) -> Vec<&str> {
        ones(self.row(batch, model).into_iter()).map(|place| &*self.texts[place]).collect()
    }

    /// The names that a model shows, as a Python list in the order of `texts`.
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
