//! A residual: what an assignment leaves of a problem, and how a search state of it is laid out in words.

use crate::asp::Definitions;
use crate::base::Lists;
use crate::sat::{Literal, Var};

/// A literal of the residual, as the place of its bit in a state.
pub(crate) type Bit = u32;

/// Rows and states are padded to this many words, which the widest vector holds.
pub(super) const MAX_LANES: usize = 8;

/// The most open variables in a residual.
pub(crate) const MAX_VARS: usize = 2048;
/// The most words that the literals of a state take.
pub(crate) const LITERAL_WORDS: usize = 2 * MAX_VARS / 64;

/// Where the parts of a state start, in words. Each is a bit set unless it says otherwise.
///
/// A state begins with the true literals: `var_words` words of positive ones, then as many of negative ones.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StateLayout {
    pub var_words: usize,
    pub(super) clause_words: usize,
    pub(super) support_words: usize,
    /// Clauses with a true literal.
    pub(super) satisfied: usize,
    /// Clauses that have lost a literal and are yet to be looked at. Empty at rest.
    pub(super) touched: usize,
    /// Supports whose condition is false.
    pub(super) blocked: usize,
    /// Supports whose condition is true.
    pub(super) enabled: usize,
    /// Supports whose head is false or founded for good.
    pub(super) needless: usize,
    /// Supports with an inner node that is founded for good, or with none.
    pub(super) ready: usize,
    /// The supports that last showed that every node could still be founded.
    pub(super) sources: usize,
    /// A word for each sum: the false weight in the high half, and the true weight in the low.
    pub(super) tallies: usize,
    /// The length of a literal's row, which covers the parts up to `needless`.
    pub(super) row: usize,
    /// The length of a state.
    pub state: usize,
}

/// Part of a clause: the negations of its literals within up to four words of a state.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ClauseChunk {
    pub(super) masks: [u64; 4],
    pub(super) words: [u8; 4],
    /// The clause's next piece, or 0.
    pub(super) next: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sum {
    pub(super) bound: u32,
    /// How much weight may be false.
    pub(super) spare: u32,
    /// While no more than this is false, nothing is forced.
    pub(super) harmless: u32,
}

/// The terms of a sum that share a weight and a word.
#[derive(Clone, Copy, Debug)]
pub(super) struct Terms {
    pub(super) mask: u64,
    pub(super) word: u32,
    pub(super) weight: u32,
}

/// What is left of a problem under a solver's assignment.
#[derive(Debug, Default)]
pub(crate) struct Residual {
    pub layout: StateLayout,
    /// The open variables, ascending, so the named ones come first.
    pub(super) vars: Vec<Var>,
    /// The state before any decision.
    pub root: Vec<u64>,
    /// For each literal, all that follows from it by implications alone.
    pub(super) rows: Vec<u64>,
    /// Clause `i` starts at piece `i`.
    pub(super) chunks: Vec<ClauseChunk>,
    /// The clauses that demand one of their literals, as against those that define a variable.
    pub(super) demands: Vec<u64>,
    /// As in the problem, with each variable numbered by its place in `vars`.
    pub(super) definitions: Definitions,
    /// The variables that tell models apart. Empty without a projection.
    pub(super) projected: Vec<u64>,

    pub(super) sums: Vec<Sum>,
    /// For each sum, heaviest first.
    pub(super) terms: Lists<Terms>,
    /// For each literal, the sums whose tally it changes, and by what.
    pub(super) tally_steps: Lists<(u32, u64)>,

    /// The head of each support. The supports of one head are neighbours.
    pub(super) heads: Vec<u32>,
    /// For each support with several inner nodes, the first support of each.
    pub(super) joint_inner: Lists<u32>,
    /// For each node, the literal that says that it is false, unless it is true already.
    pub(super) node_denials: Vec<Option<Bit>>,
    /// For each node, its own supports and then those that it is an inner node of, padded.
    pub(super) node_rows: Vec<u64>,
    pub(super) node_row: usize,
}

impl Residual {
    #[inline]
    pub fn negation(&self, bit: Bit) -> Bit {
        let half = 64 * self.layout.var_words as Bit;
        if bit < half { bit + half } else { bit - half }
    }

    pub fn literal(&self, bit: Bit) -> Option<Literal> {
        let half = 64 * self.layout.var_words;
        Some(self.vars.get(bit as usize % half)?.literal((bit as usize) < half))
    }

    /// A literal whose variable is a place in `vars`, as its bit, and the inverse.
    #[inline(always)]
    pub(super) fn bit_of_local(&self, local: Literal) -> Bit {
        (local.var().index() + if local.is_positive() { 0 } else { 64 * self.layout.var_words }) as Bit
    }

    #[inline(always)]
    pub(super) fn local_of_bit(&self, bit: Bit) -> Literal {
        let negation = self.negation(bit);
        Var::new(bit.min(negation) as usize).literal(bit < negation)
    }

    /// The bit of `literal`, unless it had a value when the residual was compiled.
    pub fn bit(&self, literal: Literal) -> Option<Bit> {
        let place = self.vars.binary_search(&literal.var()).ok()? as Bit;
        Some(if literal.is_positive() { place } else { self.negation(place) })
    }

    /// The open variables of one word. Padding counts as assigned.
    #[inline(always)]
    pub fn open(&self, state: &[u64], word: usize) -> u64 {
        !(state[word] | state[self.layout.var_words + word])
    }

    #[inline(always)]
    pub fn open_count(&self, state: &[u64]) -> usize {
        (0..self.layout.var_words).map(|word| self.open(state, word).count_ones() as usize).sum()
    }

    /// The length of a key.
    pub fn key_words(&self) -> usize {
        self.layout.var_words + self.layout.clause_words + self.layout.support_words + self.sums.len()
    }

    /// Writes all that the models below `state` depend on: two states with one key have the same ways to
    /// assign their open variables.
    #[inline(always)]
    pub fn write_key(&self, state: &[u64], key: &mut [u64]) {
        let at = &self.layout;
        let (vars, key) = key.split_at_mut(at.var_words);
        let (clauses, key) = key.split_at_mut(at.clause_words);
        let (supports, sums) = key.split_at_mut(at.support_words);
        vars.iter_mut().enumerate().for_each(|(word, out)| *out = self.open(state, word));
        clauses.iter_mut().zip(&state[at.satisfied..]).for_each(|(out, &word)| *out = word);
        for (word, out) in supports.iter_mut().enumerate() {
            *out = state[at.blocked + word] | state[at.needless + word];
        }
        for ((out, sum), &tally) in sums.iter_mut().zip(&self.sums).zip(&state[at.tallies..]) {
            *out = u64::from(sum.bound.saturating_sub(tally as u32));
        }
    }
}
