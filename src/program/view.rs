//! What a search reports of each model.
//!
//! The search reports a model as a *key* (a hash of its shown texts) and, if needed, a *row*. The row has a bit for
//! each output statement, then one for each extra atom. The key is the wrapping sum of the keys of the statements that
//! hold, so it can be updated incrementally during the search. The checksum adds up [`mix`] of each model's key. `mix`
//! is not linear, so the checksum cannot be computed from how often each statement holds, but only by visiting the
//! models.

use super::Program;
use super::literal::Atom;
use crate::base::mix;

/// What a search reports of each model: a bit for each output statement, and then for each extra atom.
#[derive(Clone, Debug)]
pub(crate) struct View {
    /// For each output statement, the hash of its text, or 0 if a projection leaves it out of the model's key.
    keys: Vec<u64>,
    extra_atoms: Vec<Atom>,
}

impl View {
    pub fn new(program: &Program, extra_atoms: Vec<Atom>) -> Self {
        Self { keys: program.shown().map(|shown| text_key(shown.text)).collect(), extra_atoms }
    }

    /// Excludes from the key the statements that the `projected` atoms, which must be sorted, do not determine. Which
    /// model represents a projection depends on thread timing, but the checksum, which is computed from the keys, must
    /// not.
    pub fn project(&mut self, program: &Program, projected: &[Atom]) {
        debug_assert!(projected.is_sorted());
        debug_assert_eq!(self.keys.len(), program.shown().len(), "the view belongs to another program");
        for (index, key) in self.keys.iter_mut().enumerate() {
            if !program.is_shown_by(index, |atom| projected.binary_search(&atom).is_ok()) {
                *key = 0;
            }
        }
    }

    /// The key of each output statement. Statement `i` is column `i`.
    pub fn keys(&self) -> &[u64] {
        &self.keys
    }

    /// The atoms whose columns follow those of the output statements.
    pub fn extra_atoms(&self) -> &[Atom] {
        &self.extra_atoms
    }

    /// The length of a row in words. Column `c` is bit `c % 64` of word `c / 64`.
    pub fn row_words(&self) -> usize {
        (self.keys.len() + self.extra_atoms.len()).div_ceil(64).max(1)
    }

    /// Returns the key of the model that `is_true` describes, and sets the model's bits in `row`, if given.
    pub fn observe(
        &self,
        program: &Program,
        is_true: impl Fn(Atom) -> bool,
        mut row: Option<&mut [u64]>,
    ) -> u64 {
        let mut key = 0u64;
        for (column, shown) in program.shown().enumerate() {
            let holds = shown.condition.iter().all(|lit| is_true(lit.atom()) == lit.is_positive());
            key = key.wrapping_add(if holds { self.keys[column] } else { 0 });
            if let Some(row) = &mut row {
                row[column / 64] |= u64::from(holds) << (column % 64);
            }
        }
        if let Some(row) = row {
            for (column, &atom) in (self.keys.len()..).zip(&self.extra_atoms) {
                row[column / 64] |= u64::from(is_true(atom)) << (column % 64);
            }
        }
        key
    }
}

/// The hash of a shown text. Checkpoints store sums of these hashes, so the function must never change.
fn text_key(text: &[u8]) -> u64 {
    text.chunks(8).fold(mix(text.len() as u64), |key, chunk| {
        let mut word = [0; 8];
        word[..chunk.len()].copy_from_slice(chunk);
        mix(key ^ u64::from_le_bytes(word))
    })
}
