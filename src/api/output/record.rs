//! The layout of a *record*, the form in which a model passes from the search to its reader.
//!
//! A record starts with a row of bits: one for each output statement, and then one for each extra atom that is tracked
//! for costs, checks or the caller. A word for each cost follows. An *estimate*, which is the current approximation of
//! the brave or cautious consequences, ends with two more words: the numbers of certain and of possible consequences.

use crate::base::{members, ones, set_bit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RecordLayout {
    /// The number of output statements.
    pub columns: usize,
    /// The length of the row of bits, in words.
    pub row_words: usize,
    /// The number of costs.
    pub priorities: usize,
    /// Whether a record holds the current approximation of the brave or cautious consequences, and not a model.
    pub is_estimate: bool,
}

impl RecordLayout {
    /// The length of a whole record, in words.
    #[inline]
    pub fn words(&self) -> usize {
        self.row_words + self.priorities + 2 * usize::from(self.is_estimate)
    }

    /// The same layout, with the row of bits cut to the words that hold output statements.
    pub fn shown_only(self) -> Self {
        Self { row_words: self.columns.div_ceil(64).max(1), ..self }
    }

    /// The words of the row that hold output statements. Any later bits in the last word, which are atoms, are cleared.
    #[inline]
    pub fn shown<'r>(&self, record: &'r [u64]) -> impl Iterator<Item = u64> + use<'r> {
        let (whole, rest) = (self.columns / 64, self.columns % 64);
        let last = (rest > 0 || whole == 0).then(|| record[whole] & ((1 << rest) - 1));
        record[..whole].iter().copied().chain(last)
    }

    /// The indices of the output statements that hold.
    pub fn shown_columns<'r>(&self, record: &'r [u64]) -> impl Iterator<Item = usize> + use<'r> {
        self.shown(record).enumerate().flat_map(|(word, bits)| ones(word, bits))
    }

    /// The indices of all true bits of the row.
    pub fn set_bits<'r>(&self, record: &'r [u64]) -> impl Iterator<Item = usize> + use<'r> {
        members(&record[..self.row_words])
    }

    /// The record of a model, from the indices of its true bits and its costs.
    pub fn record_of(&self, set_bits: impl IntoIterator<Item = usize>, costs: &[i64]) -> Vec<u64> {
        debug_assert!(!self.is_estimate && costs.len() == self.priorities);
        let mut record = vec![0; self.row_words];
        set_bits.into_iter().for_each(|bit| set_bit(&mut record, bit));
        record.extend(costs.iter().map(|&cost| cost as u64));
        record
    }

    pub fn costs<'r>(&self, record: &'r [u64]) -> impl Iterator<Item = i64> + use<'r> {
        record[self.row_words..][..self.priorities].iter().map(|&cost| cost as i64)
    }

    /// The numbers of certain and of possible consequences, if the record is an estimate.
    pub fn estimate(&self, record: &[u64]) -> Option<(u64, u64)> {
        let at = self.row_words + self.priorities;
        self.is_estimate.then(|| (record[at], record[at + 1]))
    }

    pub fn set_estimate(&self, record: &mut [u64], sure: u64, possible: u64) {
        debug_assert!(self.is_estimate, "only an estimate has bounds");
        record[self.row_words + self.priorities..].copy_from_slice(&[sure, possible]);
    }
}
