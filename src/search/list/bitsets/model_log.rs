//! The most recent models of the search on bit sets, from which the memo's subtrees are replayed.

use super::memo::Subtree;
use super::residual::Residual;
use crate::asp::Question;
use crate::base::{Lists, ones, set_bit};
use crate::search::found::Found;
use crate::search::observer::Observer;

#[derive(Default)]
pub(super) struct ModelLog {
    /// The keys of the logged models. The first is model number `forgotten`, and those from index `delivered` on have
    /// not been passed to the driver yet.
    keys: Vec<u64>,
    rows: Vec<u64>,
    forgotten: u64,
    delivered: usize,
    /// The number of words in a row, or 0 if rows are not wanted.
    row_words: usize,
    /// A bit set of the residual's literals that affect the output. `literal_keys` has what each literal adds to a
    /// model's key, and `literal_columns` the output columns that it sets.
    showing: Vec<u64>,
    literal_keys: Vec<u64>,
    literal_columns: Lists<u32>,
    /// The key of each state on the search path, and in `path_rows` its row. Most nodes have no model, so both are
    /// computed on demand, and are valid only for the first `known` states.
    path_keys: Vec<u64>,
    path_rows: Vec<u64>,
    known: usize,
    open_columns: Vec<u64>,
}

impl ModelLog {
    /// Starts on a new residual. `observer` must be up to date with the assignment that the residual was compiled from.
    pub fn reset(&mut self, question: &Question, residual: &Residual, observer: &Observer) {
        debug_assert_eq!(self.undelivered(), 0);
        self.row_words = observer.row.len();
        self.showing.clear();
        self.showing.resize(2 * residual.layout.var_words, 0);
        self.literal_keys.clear();
        self.literal_columns.clear();
        for bit in 0..64 * self.showing.len() {
            let literal = residual.literal(bit as u32);
            let columns = literal.map_or(&[][..], |literal| &question.columns_by_literal[literal.index()]);
            self.showing[bit / 64] |= u64::from(!columns.is_empty()) << (bit % 64);
            self.literal_keys.push(literal.map_or(0, |literal| question.keys[literal]));
            self.literal_columns.push(columns.iter().copied());
        }
        self.path_keys.clear();
        self.path_keys.push(observer.key);
        self.path_rows.clone_from(&observer.row);
        self.known = 1;
    }

    /// How many models have been logged, including the forgotten ones.
    #[inline(always)]
    pub fn count(&self) -> u64 {
        self.forgotten + self.keys.len() as u64
    }

    #[inline(always)]
    pub fn undelivered(&self) -> usize {
        self.keys.len() - self.delivered
    }

    /// Notes that the states deeper than `depth` are about to change.
    #[inline(always)]
    pub fn retract(&mut self, depth: usize) {
        self.known = self.known.min(depth + 1);
    }

    /// The key of the state at `depth`, if it has been computed.
    #[inline(always)]
    pub fn known_key(&self, depth: usize) -> Option<u64> {
        (depth < self.known).then(|| self.path_keys[depth])
    }

    /// Computes the keys and rows of `states`, which are `width` words each, down to `depth`. Returns the key at
    /// `depth`.
    #[inline(always)]
    fn follow(&mut self, states: &[u64], width: usize, depth: usize) -> u64 {
        let words = self.row_words;
        if self.path_keys.len() <= depth {
            self.path_keys.resize(depth + 1, 0);
            self.path_rows.resize((depth + 1) * words, 0);
        }
        for level in self.known..=depth {
            let (parent, child) = states[(level - 1) * width..].split_at(width);
            let mut key = self.path_keys[level - 1];
            if words > 0 {
                self.path_rows.copy_within((level - 1) * words..level * words, level * words);
            }
            for (word, ((showing, parent), child)) in self.showing.iter().zip(parent).zip(child).enumerate() {
                for bit in ones(word, showing & child & !parent) {
                    key = key.wrapping_add(self.literal_keys[bit]);
                    if words > 0 {
                        set_columns(&mut self.path_rows[level * words..], &self.literal_columns[bit]);
                    }
                }
            }
            self.path_keys[level] = key;
        }
        self.known = depth + 1;
        self.path_keys[depth]
    }

    /// Logs the state at `depth`, which is a model.
    #[inline(always)]
    pub fn push(&mut self, states: &[u64], width: usize, depth: usize) {
        let key = self.follow(states, width, depth);
        self.keys.push(key);
        if self.row_words > 0 {
            self.rows.extend_from_slice(&self.path_rows[depth * self.row_words..][..self.row_words]);
        }
    }

    /// Logs the models of `subtree` again, adjusted to the state at `depth`, and returns the new copy. Returns `None`
    /// if the log has forgotten them.
    #[inline(always)]
    pub fn replay(
        &mut self,
        subtree: Subtree,
        residual: &Residual,
        states: &[u64],
        depth: usize,
    ) -> Option<Subtree> {
        if subtree.models == 0 {
            return Some(subtree);
        }
        let first = subtree.first_model.checked_sub(self.forgotten)? as usize;
        let old = first..first + subtree.models as usize;
        let width = residual.layout.state;
        let copy =
            Subtree { first_model: self.count(), base_key: self.follow(states, width, depth), ..subtree };
        let (start, shift) = (self.keys.len(), copy.base_key.wrapping_sub(subtree.base_key));
        self.keys.extend_from_within(old.clone());
        self.keys[start..].iter_mut().for_each(|key| *key = key.wrapping_add(shift));

        let words = self.row_words;
        if words > 0 {
            self.open_columns.clear();
            self.open_columns.resize(words, 0);
            for (word, showing) in self.showing.iter().enumerate() {
                let open = residual.open(&states[depth * width..], word % residual.layout.var_words);
                ones(word, showing & open)
                    .for_each(|bit| set_columns(&mut self.open_columns, &self.literal_columns[bit]));
            }
            self.rows.extend_from_within(old.start * words..old.end * words);
            let fixed = &self.path_rows[depth * words..][..words];
            for row in self.rows[start * words..].chunks_exact_mut(words) {
                for ((word, open), fixed) in row.iter_mut().zip(&self.open_columns).zip(fixed) {
                    *word = *word & open | fixed;
                }
            }
        }
        Some(copy)
    }

    /// Copies the new models to `found`. Once the log holds twice `slices` slices of models, it forgets all but the
    /// last `slices`.
    pub fn deliver(&mut self, found: &mut Found, slices: usize) {
        debug_assert_eq!(self.rows.len(), self.keys.len() * self.row_words);
        found.keys.extend_from_slice(&self.keys[self.delivered..]);
        found.rows.extend_from_slice(&self.rows[self.delivered * self.row_words..]);
        let kept = slices * found.capacity();
        if self.keys.len() >= 2 * kept {
            let old = self.keys.len() - kept;
            self.keys.drain(..old);
            self.rows.drain(..old * self.row_words);
            self.forgotten += old as u64;
        }
        self.delivered = self.keys.len();
    }
}

#[inline(always)]
fn set_columns(row: &mut [u64], columns: &[u32]) {
    columns.iter().for_each(|&column| set_bit(row, column as usize));
}
