//! How a model travels from the search to its reader.
//!
//! A record is a row of bits, one for each output statement and then for any extra atoms, followed by a word
//! for each cost, and by the two bounds of an estimate of consequences.

use crate::base::ones;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RecordLayout {
    /// The number of output statements.
    pub columns: usize,
    pub row_words: usize,
    /// The number of costs.
    pub priorities: usize,
    pub is_estimate: bool,
}

impl RecordLayout {
    pub fn words(&self) -> usize {
        self.row_words + self.priorities + 2 * usize::from(self.is_estimate)
    }

    /// The same without extra atoms.
    pub fn shown_only(self) -> Self {
        Self { row_words: self.columns.div_ceil(64).max(1), ..self }
    }

    /// The words of the row that have output statements, cleared of extra atoms.
    #[inline]
    pub fn shown<'r>(&self, record: &'r [u64]) -> impl Iterator<Item = u64> + use<'r> {
        let (whole, rest) = (self.columns / 64, self.columns % 64);
        let last = (rest > 0 || whole == 0).then(|| record[whole] & ((1 << rest) - 1));
        record[..whole].iter().copied().chain(last)
    }

    /// The output statements that hold.
    pub fn shown_columns<'r>(&self, record: &'r [u64]) -> impl Iterator<Item = usize> + use<'r> {
        self.shown(record).enumerate().flat_map(|(word, bits)| ones(word, bits))
    }

    pub fn costs<'r>(&self, record: &'r [u64]) -> impl Iterator<Item = i64> + use<'r> {
        record[self.row_words..][..self.priorities].iter().map(|&cost| cost as i64)
    }

    /// How many consequences are sure, and how many are possible.
    pub fn estimate(&self, record: &[u64]) -> Option<(u64, u64)> {
        let at = self.row_words + self.priorities;
        self.is_estimate.then(|| (record[at], record[at + 1]))
    }

    pub fn set_estimate(&self, record: &mut [u64], sure: u64, possible: u64) {
        record[self.row_words + self.priorities..].copy_from_slice(&[sure, possible]);
    }
}
