//! Propagation on bit sets: rows for implications, masks for clauses, and tallies of weight for weight constraints.
//!
//! Invariant: a state that is returned as consistent is closed under unit propagation, and has no clause left to visit.

use super::residual::{Bit, LITERAL_WORDS, NodeSet, Residual};
use crate::base::effort;
use crate::base::{Parameters, copy_into, ones, or_into};

/// Propagation has reached a conflict.
pub(crate) struct Failure;

/// The working memory of propagation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scratch {
    /// The work done, in steps of about a nanosecond.
    pub effort: u64,
    /// A copy of the parameters, so that the hot loops need no additional pointer.
    pub parameters: Parameters,
    /// For each clause, 1 plus the number of conflicts that it has caused since the residual was compiled.
    pub(super) failures: Vec<f32>,
    /// A bit set of the literals that have been added to the tallies of the sums.
    pub(super) tallied: Vec<u64>,
    /// A bit set of the sums that have lost so much weight that they may force a literal.
    pub(super) strained: Vec<u64>,
    /// The progress of the search for sources, laid out like a node's row: the supports of the nodes reached, and then
    /// the supports that have a reached inner node.
    pub(super) walk: Vec<u64>,
    /// For each node, the heads of the supports with true conditions that have it as their only inner node.
    pub(super) successors: Vec<NodeSet>,
}

impl Scratch {
    pub fn new(parameters: &Parameters) -> Self {
        Self { parameters: *parameters, ..Self::default() }
    }
}

impl Residual {
    /// Makes `child` the state that follows from `parent` and `bit`. Returns whether it is consistent. `child` must be
    /// at least [`LITERAL_WORDS`] words long; the words beyond its state are not changed.
    #[inline(always)]
    pub fn assume<const LANES: usize>(
        &self,
        parent: &[u64],
        bit: Bit,
        child: &mut [u64],
        scratch: &mut Scratch,
    ) -> bool {
        debug_assert_eq!(parent.len(), self.layout.state);
        copy_into::<LANES>(child, parent);
        scratch.effort += effort::BIT_STEP + self.layout.state as u64 / 8;
        if !self.sums.is_empty() {
            scratch.tallied.iter_mut().zip(parent).for_each(|(out, &word)| *out = word);
            scratch.strained.iter_mut().for_each(|word| *word = 0);
        }
        self.assign::<LANES>(child, bit, scratch).is_ok() && self.settle::<LANES>(child, scratch).is_ok()
    }

    #[inline(always)]
    fn settle<const LANES: usize>(&self, state: &mut [u64], scratch: &mut Scratch) -> Result<(), Failure> {
        while self.visit_clauses::<LANES>(state, scratch)?
            || !self.sums.is_empty() && self.visit_sums::<LANES>(state, scratch)?
            || !self.heads.is_empty() && self.visit_loops::<LANES>(state, scratch)?
        {}
        debug_assert!(state[self.layout.touched..][..self.layout.clause_words].iter().all(|&word| word == 0));
        Ok(())
    }

    #[inline(always)]
    pub(super) fn assign<const LANES: usize>(
        &self,
        state: &mut [u64],
        bit: Bit,
        scratch: &mut Scratch,
    ) -> Result<(), Failure> {
        let at = &self.layout;
        or_into::<LANES>(state, &self.rows[bit as usize * at.row..][..at.row]);
        scratch.effort += effort::BIT_LITERAL + at.row as u64 / 5;
        let (positive, negative) = state.split_at(at.var_words);
        let clashes = positive.iter().zip(negative).any(|(positive, negative)| positive & negative != 0);
        if clashes { Err(Failure) } else { Ok(()) }
    }

    /// How many literals of a clause are not false.
    #[inline(always)]
    pub(super) fn clause_size(&self, state: &[u64], clause: usize) -> u32 {
        let mut chunk = &self.chunks[clause];
        let (state, mut size) = (literals(state), 0);
        loop {
            for lane in 0..4 {
                size += (chunk.masks[lane] & !state[chunk.words[lane] as usize % LITERAL_WORDS]).count_ones();
            }
            if chunk.next == 0 {
                return size;
            }
            chunk = &self.chunks[chunk.next as usize];
        }
    }

    /// A literal of a clause that is not false.
    #[inline(always)]
    pub(super) fn clause_literal(&self, state: &[u64], clause: usize) -> Option<Bit> {
        let (state, mut chunk) = (literals(state), &self.chunks[clause]);
        loop {
            // This loop is branch-free, since the processor cannot predict which word holds the literal.
            let (mut word, mut mask) = (0, 0);
            for lane in (0..4).rev() {
                let open = chunk.masks[lane] & !state[chunk.words[lane] as usize % LITERAL_WORDS];
                (word, mask) =
                    std::hint::select_unpredictable(open != 0, (chunk.words[lane], open), (word, mask));
            }
            if mask != 0 {
                return Some(self.negation(64 * Bit::from(word) + mask.trailing_zeros()));
            } else if chunk.next == 0 {
                return None;
            }
            chunk = &self.chunks[chunk.next as usize];
        }
    }

    /// Visits once each clause in which a literal has become false. Returns whether any forced a literal.
    #[inline(always)]
    fn visit_clauses<const LANES: usize>(
        &self,
        state: &mut [u64],
        scratch: &mut Scratch,
    ) -> Result<bool, Failure> {
        let at = &self.layout;
        let mut forced = false;
        for word in 0..at.clause_words {
            let waiting = std::mem::take(&mut state[at.touched + word]) & !state[at.satisfied + word];
            scratch.effort += effort::SCAN + effort::LOOKUP * u64::from(waiting.count_ones());
            let mut short = 0;
            for clause in ones(word, waiting) {
                short |= u64::from(self.clause_size(state, clause) <= 1) << (clause % 64);
            }
            while short != 0 {
                let clause = 64 * word + short.trailing_zeros() as usize;
                scratch.effort += effort::BIT_STEP;
                let outcome = match self.clause_literal(state, clause) {
                    Some(last) => self.assign::<LANES>(state, last, scratch),
                    None => Err(Failure),
                };
                if outcome.is_err() {
                    scratch.failures[clause] += 1.0;
                    return Err(Failure);
                }
                short &= !state[at.satisfied + word];
                forced = true;
            }
        }
        Ok(forced)
    }

    /// Tallies the new literals, and visits the sums with too little slack. Returns whether any forced a literal.
    #[inline(always)]
    fn visit_sums<const LANES: usize>(
        &self,
        state: &mut [u64],
        scratch: &mut Scratch,
    ) -> Result<bool, Failure> {
        let at = &self.layout;
        let (literals, tallies) = state.split_at_mut(at.tallies);
        for (word, (tallied, &now)) in scratch.tallied.iter_mut().zip(&*literals).enumerate() {
            for bit in ones(word, now & !std::mem::replace(tallied, now)) {
                let steps = &self.tally_steps[bit];
                scratch.effort += effort::LOOKUP + effort::SCAN * steps.len() as u64;
                for &(sum, step) in steps {
                    let tally = &mut tallies[sum as usize];
                    *tally += step;
                    let is_strained =
                        (step >> 32 != 0) & ((*tally >> 32) as u32 > self.sums[sum as usize].harmless);
                    scratch.strained[sum as usize / 64] |= u64::from(is_strained) << (sum % 64);
                }
            }
        }
        let mut forced = false;
        for word in 0..scratch.strained.len() {
            for index in ones(word, std::mem::take(&mut scratch.strained[word])) {
                let lost = (state[at.tallies + index] >> 32) as u32;
                let slack = self.sums[index].spare.checked_sub(lost).ok_or(Failure)?;
                for terms in self.terms[index].iter().take_while(|terms| terms.weight > slack) {
                    scratch.effort += effort::SCAN;
                    let (word, first) = (terms.word as usize, 64 * terms.word);
                    let opposite = self.negation(first) as usize / 64;
                    while let open @ 1.. = terms.mask & !(state[word] | state[opposite]) {
                        self.assign::<LANES>(state, first + open.trailing_zeros(), scratch)?;
                        forced = true;
                    }
                }
            }
        }
        Ok(forced)
    }
}

/// A fixed-size view of the literals of a state, so that reading it needs no bounds checks.
#[inline(always)]
fn literals(state: &[u64]) -> &[u64; LITERAL_WORDS] {
    state.first_chunk().expect("a state is followed by padding")
}
