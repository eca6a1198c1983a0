//! A residual: what an assignment leaves of a problem, and how a search state of it is laid out in words.

use crate::asp::Definitions;
use crate::base::Lists;
use crate::sat::{Literal, Var};

/// A literal of the residual, as the index of its bit in a state.
pub(crate) type Bit = u32;

/// The number of words in the widest vector. Rows and states are padded to a multiple of it.
pub(super) const MAX_LANES: usize = 8;

/// The most open variables in a residual.
pub(crate) const MAX_VARS: usize = 2048;
/// The most words that the literals of a state take.
pub(crate) const LITERAL_WORDS: usize = 2 * MAX_VARS / 64;

/// The most loop nodes for which the memo's key uses the frontier form (see `frontier`), in which a node's number plus
/// one must fit a byte.
pub(super) const MOST_NODES: usize = 255;
/// The number of words in the memo's key that say which loop nodes derive which others.
pub(super) const FRONTIER_WORDS: usize = 8;

pub(super) type NodeSet = [u64; MOST_NODES.div_ceil(64)];

/// The offsets of the parts of a state, in words. Each part is a bit set unless its comment says otherwise.
///
/// A state begins with the true literals: `var_words` words of positive ones, then as many of negative ones.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StateLayout {
    pub var_words: usize,
    pub(super) clause_words: usize,
    pub(super) support_words: usize,
    /// Clauses with a true literal.
    pub(super) satisfied: usize,
    /// Clauses that have lost a literal and have yet to be visited. Empty at a fixpoint.
    pub(super) touched: usize,
    /// Supports whose condition is false.
    pub(super) blocked: usize,
    /// Supports whose condition is true.
    pub(super) enabled: usize,
    /// Supports whose head is false, or is founded by supports with true conditions.
    pub(super) needless: usize,
    /// Supports that have no inner node, or one that is founded by supports with true conditions.
    pub(super) ready: usize,
    /// The source pointers: the supports by which the last check for unfounded sets reached each node.
    pub(super) sources: usize,
    /// A word for each sum: the false weight in the high half, and the true weight in the low.
    pub(super) tallies: usize,
    /// The length of a literal's row: the bits that assigning the literal sets in a state, in the parts up to
    /// `needless`.
    pub(super) row: usize,
    /// The length of a state.
    pub state: usize,
}

/// Part of a clause: the negations of its literals within up to four words of a state.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ClauseChunk {
    pub(super) masks: [u64; 4],
    pub(super) words: [u8; 4],
    /// The index of the clause's next chunk, or 0 if this is its last.
    pub(super) next: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sum {
    pub(super) bound: u32,
    /// How much of the sum's weight may be false without violating it.
    pub(super) spare: u32,
    /// How much of the sum's weight may be false before it can force a literal.
    pub(super) harmless: u32,
}

/// The terms of a sum that have the same weight and lie in the same word of a state.
#[derive(Clone, Copy, Debug)]
pub(super) struct Terms {
    pub(super) mask: u64,
    pub(super) word: u32,
    pub(super) weight: u32,
}

/// What is left of a problem under a solver's assignment.
#[derive(Clone, Debug, Default)]
pub(crate) struct Residual {
    pub layout: StateLayout,
    /// The open variables, ascending, so the named ones come first.
    pub(super) vars: Vec<Var>,
    /// The state before any decision.
    pub root: Vec<u64>,
    /// For each literal, its row: the bits that the literal and everything it implies by binary clauses set in a state.
    pub(super) rows: Vec<u64>,
    /// The chunks of all clauses. Clause `i` starts at chunk `i`.
    pub(super) chunks: Vec<ClauseChunk>,
    /// A bit set of the *demands*: the clauses that constrain the models, as opposed to those that define a variable.
    pub(super) demands: Vec<u64>,
    /// The problem's definitions of the open variables, with each variable numbered by its index in `vars`.
    pub(super) definitions: Definitions,
    /// A bit set of the projected variables. Empty without a projection.
    pub(super) projected: Vec<u64>,

    pub(super) sums: Vec<Sum>,
    /// The terms of each sum, heaviest first.
    pub(super) terms: Lists<Terms>,
    /// For each literal, the sums that it is in, and what it adds to their words of true and false weight.
    pub(super) tally_steps: Lists<(u32, u64)>,

    /// The head of each support. The supports of one head are consecutive.
    pub(super) heads: Vec<u32>,
    /// A bit set of the supports that have exactly one inner node. `only_inner` has that node, by support.
    pub(super) has_one_inner: Vec<u64>,
    pub(super) only_inner: Vec<u32>,
    /// How many words of the memo's key describe the frontier of the loops.
    pub(super) frontier_words: usize,
    /// For each support with several inner nodes, the first support of each of those nodes.
    pub(super) joint_inner: Lists<u32>,
    /// For each node, the literal that says that the node is false, or `None` if the node is true already.
    pub(super) node_denials: Vec<Option<Bit>>,
    /// For each node, a row of `node_row` words: its own supports, and then the supports that have it as an inner node.
    pub(super) node_rows: Vec<u64>,
    pub(super) node_row: usize,
}

impl Residual {
    #[inline]
    pub fn negation(&self, bit: Bit) -> Bit {
        let half = 64 * self.layout.var_words as Bit;
        debug_assert!(bit < 2 * half);
        if bit < half { bit + half } else { bit - half }
    }

    pub fn literal(&self, bit: Bit) -> Option<Literal> {
        let half = 64 * self.layout.var_words;
        Some(self.vars.get(bit as usize % half)?.literal((bit as usize) < half))
    }

    /// The bit of a literal whose variable is an index into `vars`. [`Residual::local_of_bit`] is the inverse.
    #[inline(always)]
    pub(super) fn bit_of_local(&self, local: Literal) -> Bit {
        (local.var().index() + if local.is_positive() { 0 } else { 64 * self.layout.var_words }) as Bit
    }

    #[inline(always)]
    pub(super) fn local_of_bit(&self, bit: Bit) -> Literal {
        let negation = self.negation(bit);
        Var::new(bit.min(negation) as usize).literal(bit < negation)
    }

    /// The bit of `literal`, unless it was already assigned when the residual was compiled.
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
}
