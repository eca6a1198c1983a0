//! The buffer that carries the models of one slice (a short stretch of search) to the driver.

use num_bigint::BigUint;

use crate::program::{Atom, Program, View};

/// A slice ends after this many models, so that its keys stay in the first-level cache.
const SLICE_MODELS: usize = 2048;
/// A slice also ends once the rows of its models would fill this many words.
const SLICE_WORDS: usize = 16 * 1024;

/// The keys and rows of models, as [`View`] defines them. The driver drains the buffer after each slice.
#[derive(Clone, Debug)]
pub(crate) struct Found {
    /// The key of each model.
    pub keys: Vec<u64>,
    /// One row for each model, end to end, if rows are wanted.
    pub rows: Vec<u64>,
    /// The number of models that a counting search has counted without visiting them.
    pub unvisited: BigUint,
    row_words: usize,
    wants_rows: bool,
    capacity: usize,
}

impl Found {
    pub fn new(view: &View, wants_rows: bool) -> Self {
        Self::with_row_words(view.row_words(), wants_rows)
    }

    pub fn with_row_words(row_words: usize, wants_rows: bool) -> Self {
        // The capacity does not depend on `wants_rows`, so that a quiet run does the same search as a printing one.
        let capacity = (SLICE_WORDS / row_words).clamp(1, SLICE_MODELS);
        Self { keys: Vec::new(), rows: Vec::new(), unvisited: BigUint::ZERO, row_words, wants_rows, capacity }
    }

    pub fn wants_rows(&self) -> bool {
        self.wants_rows
    }

    pub fn row_words(&self) -> usize {
        self.row_words
    }

    /// The number of models at which a slice ends. A search may overshoot, up to twice this number.
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.keys.len() >= self.capacity
    }

    /// Records the model whose true atoms are those that `is_true` accepts.
    pub fn push_model(&mut self, program: &Program, view: &View, is_true: impl Fn(Atom) -> bool) {
        let start = self.rows.len();
        let row = self.wants_rows.then(|| {
            self.rows.resize(start + self.row_words, 0);
            &mut self.rows[start..]
        });
        self.keys.push(view.observe(program, is_true, row));
    }

    pub fn clear(&mut self) {
        self.keys.clear();
        self.rows.clear();
        self.unvisited = BigUint::ZERO;
    }
}
