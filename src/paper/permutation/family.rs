//! A smallest *full* family of permutations: every set of atoms is a suffix of one of its C(n, ⌊n/2⌋) members. The
//! family comes from the symmetric chain decomposition of the subsets, with one permutation for each chain.
//!
//! Read a set as a string of brackets from atom 0 up, with 0 opening and 1 closing. A chain is identified by its
//! smallest set, a string in which every 1 is matched. The chain's permutation removes atoms from the set of all atoms
//! in three stages: the matched 0s, then the unmatched positions from right to left, then the matched 1s. The chain
//! *owns* the sets that remain just before, during and just after the second stage. Every set has exactly one owner.
//!
//! The *rank* of a chain is the index of its smallest set in lexicographic order. Saved work depends on that order.

use super::MAX_ATOMS;

/// `COMPLETIONS[length][open]` counts the bit strings of that length that can follow `open` unmatched 0s, if 0 is an
/// opening bracket and each 1 must close one (the ballot numbers). Only the entries with `length + open <= MAX_ATOMS`
/// are filled.
static COMPLETIONS: [[u64; MAX_ATOMS + 1]; MAX_ATOMS + 1] = {
    let mut table = [[1; MAX_ATOMS + 1]; MAX_ATOMS + 1];
    let mut length = 1;
    while length <= MAX_ATOMS {
        let mut open = 0;
        while length + open <= MAX_ATOMS {
            let after_one = if open > 0 { table[length - 1][open - 1] } else { 0 };
            table[length][open] = table[length - 1][open + 1] + after_one;
            open += 1;
        }
        length += 1;
    }
    table
};

/// The number of chains in the symmetric chain decomposition of the subsets of n = `atoms` atoms: C(n, ⌊n/2⌋).
pub(super) fn chain_count(atoms: usize) -> u64 {
    COMPLETIONS[atoms][0]
}

/// One chain of the symmetric chain decomposition, and the permutation that passes through its sets. Sets of atoms are
/// bit masks.
#[derive(Clone, Debug)]
pub(super) struct Chain {
    atoms: usize,
    all: u64,
    matched_ones: u64,
    unmatched: u64,
    /// For the position of each closing bracket (a matched 1), the position of its opening bracket (a 0).
    partners: [u8; MAX_ATOMS],
}

impl Chain {
    pub fn with_rank(atoms: usize, mut rank: u64) -> Self {
        debug_assert!(rank < chain_count(atoms));
        let all = ((1u128 << atoms) - 1) as u64;
        let mut chain = Self { atoms, all, matched_ones: 0, unmatched: 0, partners: [0; MAX_ATOMS] };
        for position in 0..atoms {
            let with_zero = COMPLETIONS[atoms - position - 1][chain.unmatched.count_ones() as usize + 1];
            if rank < with_zero {
                chain.unmatched |= 1 << position;
            } else {
                rank -= with_zero;
                chain.close_bracket(position);
            }
        }
        debug_assert_eq!(rank, 0, "the string of brackets must account for the whole rank");
        chain
    }

    /// Moves to the next chain in lexicographic order, in amortised constant time. Advancing past the last chain leaves
    /// an invalid chain.
    #[inline]
    pub fn advance(&mut self) {
        for position in (0..self.atoms).rev() {
            let bit = 1 << position;
            if self.matched_ones & bit != 0 {
                self.matched_ones ^= bit;
                self.unmatched |= 1 << self.partners[position];
                continue;
            }
            debug_assert!(self.unmatched & bit != 0, "a 0 is unmatched once all later 1s are removed");
            self.unmatched ^= bit;
            if self.unmatched != 0 {
                self.close_bracket(position);
                self.unmatched |= self.all & !(bit | (bit - 1));
                return;
            }
        }
    }

    #[inline]
    fn close_bracket(&mut self, position: usize) {
        debug_assert!(self.unmatched != 0 && self.unmatched >> position == 0, "a 1 must match an earlier 0");
        let partner = self.unmatched.ilog2();
        self.partners[position] = partner as u8;
        self.unmatched ^= 1 << partner;
        self.matched_ones |= 1 << position;
    }

    pub fn all_atoms(&self) -> u64 {
        self.all
    }

    /// The atoms that are in none of the chain's sets. The permutation removes them first, in any order.
    pub fn matched_zeros(&self) -> u64 {
        self.all & !(self.matched_ones | self.unmatched)
    }

    /// The atoms in which the chain's sets differ. The permutation removes them highest first, after `matched_zeros`.
    pub fn unmatched(&self) -> u64 {
        self.unmatched
    }
}
