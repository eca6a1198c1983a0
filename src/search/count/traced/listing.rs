//! Lists all models on one worker. Each model is a row of bits, with one column for each literal of interest.

use crate::asp::Question;
use crate::base::has_bit;
use crate::sat::Literal;
use crate::search::count::shared::Counting;
use crate::search::found::Found;
use crate::search::work::{Explorer, Work};

pub(super) struct Listing<'a> {
    pub explorer: Box<dyn Explorer + 'a>,
    /// The units of work that the explorer has not begun.
    open: &'a [Work],
    is_busy: bool,
    found: Found,
}

impl<'a> Listing<'a> {
    pub fn new(counting: &'a Counting, open: &'a [Work]) -> Self {
        let found = Found::with_row_words(row_words(&counting.auto.question), true);
        Self { explorer: counting.auto.explorer(), open, is_busy: false, found }
    }

    /// Searches for one slice and returns the rows found, or `None` if all units are finished.
    pub fn advance(&mut self) -> Option<impl ExactSizeIterator<Item = &[u64]>> {
        if !self.is_busy {
            self.explorer.start(self.open.split_off_first()?.clone());
        }
        self.found.clear();
        self.is_busy = self.explorer.advance(&mut self.found, false);
        Some(self.found.rows.chunks_exact(self.found.row_words()))
    }
}

pub(super) fn row_words(question: &Question) -> usize {
    question.columns.len().div_ceil(64).max(1)
}

/// The literal of `column` that holds in `row`.
#[inline]
pub(super) fn literal_in(row: &[u64], column: usize, question: &Question) -> Literal {
    question.columns[column].signed(has_bit(row, column))
}
