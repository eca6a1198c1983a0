//! The paper's `stable^p`: runs `stable_aux`, which tests the suffixes of a permutation of the atoms for stability, on
//! enough permutations that every set of atoms is a suffix of one.

use super::family::{Chain, chain_count};
use super::ranks::Numbered;
use super::stable_aux::{RuleTables, StableAux};
use crate::base::Statistics;
use crate::paper::reporter::Reporter;
use crate::search::Found;

pub(crate) struct Permutations<'a> {
    tables: &'a RuleTables,
    stable_aux: StableAux<'a>,
    chain: Chain,
    reporter: Reporter<'a>,
}

impl<'a> Permutations<'a> {
    pub fn new(tables: &'a RuleTables, reporter: Reporter<'a>) -> Self {
        let chain = Chain::with_rank(tables.atom_count(), 0);
        Self { tables, stable_aux: StableAux::new(tables), chain, reporter }
    }

    /// The number of permutations for the program of `tables`.
    pub fn count(tables: &RuleTables) -> u128 {
        chain_count(tables.atom_count()).into()
    }
}

impl Numbered for Permutations<'_> {
    fn len(&self) -> u128 {
        Self::count(self.tables)
    }

    fn worst_cost(&self) -> u64 {
        (self.tables.size() + self.tables.atom_count()) as u64
    }

    fn seek(&mut self, rank: u128) {
        self.chain = Chain::with_rank(self.tables.atom_count(), rank as u64);
    }

    #[inline]
    fn test_next(&mut self, found: &mut Found) {
        if let Some(model) = self.stable_aux.run(&self.chain) {
            self.reporter.report(found, |atom| model >> atom.index() & 1 == 1);
        }
        self.chain.advance();
    }

    fn statistics(tested: u64) -> Statistics {
        Statistics { nodes: tested, leaves: tested, permutations: tested, ..Statistics::default() }
    }
}
