//! Writes the collected constraints as bit masks, and as one row of consequences for each literal.

use crate::base::effort;
use crate::base::{Lists, has_bit, or_into, set_bit, strong_components};
use crate::search::list::bitsets::compiler::Compiler;
use crate::search::list::bitsets::propagate::Scratch;
use crate::search::list::bitsets::residual::{
    Bit, ClauseChunk, MAX_LANES, MOST_NODES, NodeSet, Residual, StateLayout,
};

impl Compiler<'_> {
    pub(super) fn write_clauses(&mut self, residual: &mut Residual) {
        residual.chunks.clear();
        residual.chunks.resize(self.clauses.len(), ClauseChunk::default());
        residual.demands.clear();
        residual.demands.resize(residual.layout.clause_words, 0);
        for (index, clause) in self.clauses.iter().enumerate() {
            if self.is_demand[index] {
                set_bit(&mut residual.demands, index);
            }
            for &bit in clause {
                let denial = residual.negation(bit);
                let word = (denial / 64) as u8;
                let mut at = index;
                loop {
                    let chunk = &mut residual.chunks[at];
                    if let Some(lane) =
                        (0..4).find(|&lane| chunk.masks[lane] == 0 || chunk.words[lane] == word)
                    {
                        chunk.words[lane] = word;
                        chunk.masks[lane] |= 1 << (denial % 64);
                        break;
                    } else if chunk.next == 0 {
                        residual.chunks[at].next = residual.chunks.len() as u32;
                        residual.chunks.push(ClauseChunk::default());
                    }
                    at = residual.chunks[at].next as usize;
                }
            }
        }
        self.effort += effort::VISIT * self.clauses.items().len() as u64;
    }

    pub(super) fn write_rows(&mut self, residual: &mut Residual) {
        let at = residual.layout;
        let literals = 2 * self.half as usize;
        let mut rows = std::mem::take(&mut residual.rows);
        rows.clear();
        rows.resize(literals * at.row, 0);
        let mut mark =
            |bit: Bit, part: usize, place: usize| set_bit(&mut rows[bit as usize * at.row + part..], place);
        (0..literals).for_each(|bit| mark(bit as Bit, 0, bit));
        for (index, clause) in self.clauses.iter().enumerate() {
            for &bit in clause {
                mark(bit, at.satisfied, index);
                mark(residual.negation(bit), at.touched, index);
            }
        }
        for (support, (&condition, &head)) in self.conditions.iter().zip(&residual.heads).enumerate() {
            if let Some(bit) = condition {
                mark(bit, at.enabled, support);
                mark(residual.negation(bit), at.blocked, support);
            }
            if let Some(denial) = residual.node_denials[head as usize] {
                mark(denial, at.needless, support);
            }
        }

        // Close the rows under implication, in reverse topological order.
        let implied =
            Lists::grouped(literals, || self.implications.iter().map(|&(from, to)| (from as usize, to)));
        let components = strong_components(&implied);
        let cycles = Lists::grouped(literals, || {
            components.iter().map(|&component| component as usize).zip(0..literals)
        });
        let mut closure = vec![0; at.row];
        for cycle in cycles.iter().filter(|cycle| cycle.first().is_some_and(|&bit| !implied[bit].is_empty()))
        {
            closure.fill(0);
            for bit in cycle.iter().flat_map(|&bit| implied[bit].iter().copied().chain([bit as Bit])) {
                // If a literal's bit is set in `closure`, its whole row has been merged already. That may not hold
                // within a cycle of implications, whose rows are not closed yet.
                if !has_bit(&closure, bit as usize) || cycle.len() > 1 {
                    or_into::<MAX_LANES>(&mut closure, &rows[bit as usize * at.row..][..at.row]);
                    self.effort += effort::UPDATE + at.row as u64 / 3;
                }
            }
            cycle.iter().for_each(|&bit| rows[bit * at.row..][..at.row].copy_from_slice(&closure));
        }
        self.effort += literals as u64 * (effort::MEMO + at.row as u64 / 2);
        self.effort += effort::CHANGE * self.implications.len() as u64;
        residual.rows = rows;
    }

    pub(super) fn write_root(&mut self, residual: &mut Residual, scratch: &mut Scratch) {
        let at = residual.layout;
        let mut root = std::mem::take(&mut residual.root);
        root.clear();
        root.resize(at.state, 0);
        (residual.vars.len()..self.half as usize).for_each(|padding| set_bit(&mut root, padding));
        (residual.heads.len()..64 * at.support_words)
            .for_each(|padding| set_bit(&mut root[at.needless..], padding));
        for (support, _) in self.conditions.iter().enumerate().filter(|(_, condition)| condition.is_none()) {
            set_bit(&mut root[at.enabled..], support);
        }
        let without_inner = &residual.node_rows[residual.node_denials.len() * residual.node_row..];
        root[at.ready..][..at.support_words]
            .copy_from_slice(&without_inner[at.support_words..][..at.support_words]);

        scratch.failures.clear();
        scratch.failures.resize(self.clauses.len(), 1.0);
        scratch.tallied.resize(2 * at.var_words, 0);
        scratch.strained.resize(residual.sums.len().div_ceil(64), 0);
        scratch.successors.resize(MOST_NODES, NodeSet::default());
        scratch.walk.resize(residual.node_row, 0);
        residual.find_sources::<MAX_LANES>(&mut root, scratch);
        residual.root = root;
    }
}

impl StateLayout {
    pub(super) fn new(residual: &Residual, clauses: usize) -> Self {
        let var_words = residual.layout.var_words;
        let (clause_words, support_words) = (clauses.div_ceil(64), residual.heads.len().div_ceil(64));
        let satisfied = 2 * var_words;
        let blocked = satisfied + 2 * clause_words;
        let [enabled, needless, ready, sources, tallies] =
            [1, 2, 3, 4, 5].map(|parts| blocked + parts * support_words);
        Self {
            var_words,
            clause_words,
            support_words,
            satisfied,
            touched: satisfied + clause_words,
            blocked,
            enabled,
            needless,
            ready,
            sources,
            tallies,
            row: ready.next_multiple_of(MAX_LANES),
            state: (tallies + residual.sums.len()).next_multiple_of(MAX_LANES),
        }
    }
}
