//! The memo's key: everything that the models below a state depend on. Two states with the same key have the same ways
//! to assign their open variables.

use super::propagate::Scratch;
use super::residual::Residual;

impl Residual {
    pub fn key_words(&self) -> usize {
        let at = &self.layout;
        at.var_words + at.clause_words + at.support_words + self.frontier_words + self.sums.len()
    }

    #[inline(always)]
    pub fn write_key(&self, state: &[u64], key: &mut [u64], scratch: &mut Scratch) {
        debug_assert_eq!(key.len(), self.key_words());
        let at = &self.layout;
        let (vars, key) = key.split_at_mut(at.var_words);
        let (clauses, key) = key.split_at_mut(at.clause_words);
        let (supports, key) = key.split_at_mut(at.support_words);
        let (frontier, sums) = key.split_at_mut(self.frontier_words);
        vars.iter_mut().enumerate().for_each(|(word, out)| *out = self.open(state, word));
        clauses.iter_mut().zip(&state[at.satisfied..]).for_each(|(out, &word)| *out = word);
        self.write_loop_key(state, supports, frontier, scratch);
        for ((out, sum), &tally) in sums.iter_mut().zip(&self.sums).zip(&state[at.tallies..]) {
            *out = u64::from(sum.bound.saturating_sub(tally as u32));
        }
    }
}
