//! Chooses the literal to branch on in a residual.
//!
//! Invariant: a literal that may enter a guiding path is named (it stands for an atom), and is projected on if there is
//! a projection. Weighting clauses by their failures follows Boussemart, Hemery, Lecoutre and Sais (2004).

use serde::{Deserialize, Serialize};

use super::propagate::Scratch;
use super::residual::{Bit, Residual};
use crate::base::effort;
use crate::base::{has_bit, ones};
use crate::sat::Literal;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Branching {
    /// Branches on the first open variable. Subtrees then repeat often, which helps the memo.
    InOrder,
    /// Branches on a literal of the shortest open clause, to fail early. The paper branches this way on t-programs,
    /// whose rules have at most t literals.
    Shortest,
    /// Branches on a literal of the open clause with the lowest ratio of length to failures.
    Hardest,
}

impl Branching {
    /// All ways to branch, in the order in which the parameter `bit_branching` numbers them.
    pub const ALL: [Self; 3] = [Self::InOrder, Self::Shortest, Self::Hardest];
}

impl Residual {
    /// The first open variable of the projection, if there is one.
    #[inline(always)]
    fn open_projected(&self, state: &[u64]) -> Option<usize> {
        self.projected
            .iter()
            .enumerate()
            .find_map(|(word, mask)| ones(word, mask & self.open(state, word)).next())
    }

    /// Whether all projected variables are assigned, so that one model stands for all models below `state`.
    #[inline(always)]
    pub fn needs_only_witness(&self, state: &[u64]) -> bool {
        !self.projected.is_empty() && self.open_projected(state).is_none()
    }

    /// An open literal, and an estimate of the fraction of the node's subtree that lies below it. The literal is
    /// projected if any projected variable is open, and stands for an atom unless all projected variables are assigned,
    /// so that any one model will do.
    #[inline(always)]
    pub fn branch(&self, state: &[u64], branching: Branching, scratch: &mut Scratch) -> (Bit, f32) {
        let projected = self.open_projected(state);
        let clause = match branching {
            Branching::InOrder => None,
            _ => self.best_clause(state, branching, scratch),
        };
        if let Some((clause, size)) = clause
            && let Some(goal) = self.clause_literal(state, clause)
            && let Some(bit) = self.backtrace(state, goal)
            && (projected.is_none() || has_bit(&self.projected, bit.min(self.negation(bit)) as usize))
        {
            return (bit, 1.0 / size as f32);
        }
        let first = projected.or_else(|| {
            (0..self.layout.var_words).find_map(|word| ones(word, self.open(state, word)).next())
        });
        (
            first
                .filter(|&var| var < self.definitions.named_count() || !self.projected.is_empty())
                .expect("named variables settle the rest") as Bit,
            0.5,
        )
    }

    #[inline(always)]
    fn best_clause(
        &self,
        state: &[u64],
        branching: Branching,
        scratch: &mut Scratch,
    ) -> Option<(usize, u32)> {
        let mut best = u64::MAX;
        let mut compared = 0;
        for (word, (demands, satisfied)) in
            self.demands.iter().zip(&state[self.layout.satisfied..]).enumerate()
        {
            for clause in ones(word, demands & !satisfied) {
                let size = self.clause_size(state, clause);
                let rank = match branching {
                    Branching::Hardest => (size as f32 / scratch.failures[clause]).to_bits(),
                    _ => size,
                };
                best = best.min(u64::from(rank) << 32 | clause as u64);
                compared += 1;
                if branching == Branching::Shortest && size == 2 {
                    scratch.effort += effort::LOOKUP * compared as u64;
                    return Some((clause, size));
                }
            }
            if compared >= scratch.parameters.bit_compared {
                break;
            }
        }
        scratch.effort += effort::LOOKUP * compared as u64;
        let clause = best as u32 as usize;
        (compared > 0).then(
            #[inline(always)]
            || (clause, self.clause_size(state, clause)),
        )
    }

    #[inline(always)]
    fn backtrace(&self, state: &[u64], goal: Bit) -> Option<Bit> {
        let is_open = |input: &&Literal| {
            self.open(state, input.var().index() / 64) >> (input.var().index() % 64) & 1 == 1
        };
        let named = self
            .definitions
            .backtrace(self.local_of_bit(goal), |inputs| inputs.iter().find(is_open).copied());
        named.map(|local| self.bit_of_local(local))
    }
}
