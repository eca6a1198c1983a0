//! Unfounded sets of positive loops, on bit sets.
//!
//! Two fixpoints run over the supports. The first uses the supports with true conditions: the nodes that they found
//! stay founded in the whole subtree, which shrinks the loops as the search descends. The second uses the supports
//! whose conditions are not false, and the nodes that it does not reach become false. The second is skipped while none
//! of the supports that it last used has a false condition.

use super::propagate::{Failure, Scratch};
use super::residual::Residual;
use crate::base::effort;
use crate::base::{has_bit, ones, or_into};

impl Residual {
    /// Falsifies the nodes that cannot be founded. Returns whether there were any.
    #[inline(always)]
    pub(super) fn visit_loops<const LANES: usize>(
        &self,
        state: &mut [u64],
        scratch: &mut Scratch,
    ) -> Result<bool, Failure> {
        let at = &self.layout;
        self.mark_founded(state, scratch);
        let lost =
            |word: usize| state[at.sources + word] & state[at.blocked + word] & !state[at.needless + word];
        if (0..at.support_words).all(|word| lost(word) == 0) {
            return Ok(false);
        }
        self.find_sources::<LANES>(state, scratch);
        let mut denied = false;
        for word in 0..at.support_words {
            while let unreached @ 1.. = !(scratch.walk[word] | state[at.needless + word]) {
                let head = self.heads[64 * word + unreached.trailing_zeros() as usize];
                self.assign::<LANES>(state, self.node_denials[head as usize].ok_or(Failure)?, scratch)?;
                denied = true;
            }
        }
        Ok(denied)
    }

    #[inline(always)]
    fn node_row(&self, support: usize) -> &[u64] {
        &self.node_rows[self.heads[support] as usize * self.node_row..][..self.node_row]
    }

    /// Whether all inner nodes of `support` have their supports marked in `done`. The caller must know that at least
    /// one inner node, if there is any, is marked.
    #[inline(always)]
    fn has_all_inner(&self, support: usize, done: &[u64]) -> bool {
        self.joint_inner.items().is_empty()
            || self.joint_inner[support].iter().all(|&first| has_bit(done, first as usize))
    }

    #[inline(always)]
    fn mark_founded(&self, state: &mut [u64], scratch: &mut Scratch) {
        let at = &self.layout;
        let mut grew = true;
        while std::mem::take(&mut grew) {
            scratch.effort += effort::SCAN * at.support_words as u64;
            for word in 0..at.support_words {
                for support in
                    ones(word, state[at.ready + word] & state[at.enabled + word] & !state[at.needless + word])
                {
                    scratch.effort += effort::BIT_STEP;
                    if self.has_all_inner(support, &state[at.needless..]) {
                        let needless_and_ready = &mut state[at.needless..][..2 * at.support_words];
                        needless_and_ready
                            .iter_mut()
                            .zip(self.node_row(support))
                            .for_each(|(out, word)| *out |= word);
                        grew = true;
                    }
                }
            }
        }
    }

    /// Marks in `scratch.walk` the supports of the nodes that can be founded, and recomputes the sources in `state`.
    #[inline(always)]
    pub(super) fn find_sources<const LANES: usize>(&self, state: &mut [u64], scratch: &mut Scratch) {
        let at = &self.layout;
        let words = at.support_words;
        let walk = &mut scratch.walk[..];
        walk.iter_mut().zip(&state[at.needless..][..2 * words]).for_each(|(out, &word)| *out = word);
        state[at.sources..][..words].iter_mut().for_each(|word| *word = 0);
        let mut grew = true;
        while std::mem::take(&mut grew) {
            scratch.effort += 2 * effort::SCAN * words as u64;
            for word in 0..words {
                let mut untried = !state[at.blocked + word];
                while let usable @ 1.. = walk[words + word] & !walk[word] & untried {
                    let support = 64 * word + usable.trailing_zeros() as usize;
                    untried &= !(1 << (support % 64));
                    scratch.effort += effort::BIT_STEP;
                    if self.has_all_inner(support, walk) {
                        or_into::<LANES>(walk, self.node_row(support));
                        state[at.sources + word] |= 1 << (support % 64);
                        grew = true;
                    }
                }
            }
        }
    }
}
