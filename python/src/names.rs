//! The shown names of a program. Several output statements may share one.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyString;
use rustc_hash::FxHashMap;
use stablemate::Batch;

pub struct Names {
    /// In the order of their first statements.
    pub texts: Vec<String>,
    places: FxHashMap<String, usize>,
    /// The place of each statement's name, unless it is the statement's own.
    aliases: Option<Vec<usize>>,
    /// What Python gets for each name, once it has asked.
    objects: Vec<PyOnceLock<Py<PyAny>>>,
    /// Makes such an object from a string. Without it the string serves.
    convert: Option<Py<PyAny>>,
}

fn ones(words: impl Iterator<Item = u64>, mut visit: impl FnMut(usize)) {
    for (index, mut word) in words.enumerate() {
        while word != 0 {
            visit(64 * index + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
}

impl Names {
    pub fn new<'t>(statements: impl Iterator<Item = &'t [u8]>, convert: Option<Py<PyAny>>) -> Self {
        let (mut texts, mut places) = (Vec::new(), FxHashMap::default());
        let place = |text| {
            *places.entry(String::from_utf8_lossy(text).into_owned()).or_insert_with_key(|text: &String| {
                texts.push(text.clone());
                texts.len() - 1
            })
        };
        let aliases: Vec<usize> = statements.map(place).collect();
        let objects = texts.iter().map(|_| PyOnceLock::new()).collect();
        Self { aliases: (aliases.len() > texts.len()).then_some(aliases), texts, places, objects, convert }
    }

    pub fn place(&self, text: &str) -> Option<usize> {
        self.places.get(text).copied()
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
        ones(batch.shown(model), |statement| {
            rows[start + aliases[statement] / 64] |= 1 << (aliases[statement] % 64)
        });
    }

    /// Calls `visit` with the place of each name of a model, in order.
    #[inline]
    pub fn for_each(&self, batch: &Batch, model: usize, visit: impl FnMut(usize)) {
        if self.aliases.is_none() {
            return ones(batch.shown(model), visit);
        }
        let mut row = Vec::new();
        self.append_row(batch, model, &mut row);
        ones(row.into_iter(), visit);
    }

    #[inline]
    pub fn object(&self, py: Python<'_>, place: usize) -> PyResult<&Py<PyAny>> {
        self.objects[place].get_or_try_init(py, || {
            let text = PyString::new(py, &self.texts[place]).into_any().unbind();
            self.convert
                .as_ref()
                .map_or_else(|| Ok(text.clone_ref(py)), |convert| convert.call1(py, (&text,)))
        })
    }
}
