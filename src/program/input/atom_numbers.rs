//! Closes the gaps between the numbers that an input gives its atoms.
//!
//! While the input is read, a *provisional* atom stands for each number. Its index is usually one less than the number,
//! so any thread can make it without a lookup, and an input without gaps needs no renaming.

use rustc_hash::FxHashMap;

use crate::base::{has_bit, set_bit};
use crate::program::literal::Atom;
use crate::program::{MAX_ATOMS, ProgramError};

/// The provisional atoms have indices below this.
pub(super) const PROVISIONAL_ATOMS: usize = 2 * MAX_ATOMS;
/// The numbers up to this always have a bit. Beyond it, each literal of the program pays for a word's worth.
const FREE_NUMBERS: usize = 1 << 18;

/// The numbers that the input has mentioned.
#[derive(Default)]
pub(super) struct AtomNumbers {
    /// A bit for each number from 1 on. The size is bounded by that of the program, so one huge number cannot exhaust memory.
    dense: Vec<u64>,
    /// The numbers that were too large for `dense` when they first occurred. Their provisional atoms begin at `MAX_ATOMS`.
    sparse: FxHashMap<u32, Atom>,
}

impl AtomNumbers {
    /// Gives `number` and all lower numbers a bit, if a program of this `size` pays for that. Returns whether they have one.
    #[inline]
    pub fn make_room(&mut self, number: u32, size: usize) -> bool {
        let words = (number as usize).div_ceil(64);
        if words > self.dense.len() && words <= (FREE_NUMBERS / 64 + size).min(MAX_ATOMS / 64) {
            self.dense.resize(words, 0);
        }
        words <= self.dense.len()
    }

    /// Notes a provisional atom for whose number there is room.
    #[inline]
    pub fn mention(&mut self, atom: Atom) {
        set_bit(&mut self.dense, atom.index());
    }

    /// The provisional atom of `number`, which is not 0, in a program of this `size`. Each call gives the same atom.
    #[inline]
    pub fn atom(&mut self, number: u32, size: usize) -> Result<Atom, ProgramError> {
        if !self.make_room(number, size)
            || number as usize > FREE_NUMBERS && self.sparse.contains_key(&number)
        {
            return self.sparse_atom(number);
        }
        let atom = Atom::new(number as usize - 1);
        self.mention(atom);
        Ok(atom)
    }

    #[inline(never)]
    fn sparse_atom(&mut self, number: u32) -> Result<Atom, ProgramError> {
        let next = Atom::new(MAX_ATOMS + self.sparse.len());
        let atom = *self.sparse.entry(number).or_insert(next);
        if atom.index() < PROVISIONAL_ATOMS { Ok(atom) } else { Err(ProgramError::TooLarge) }
    }

    /// The highest number that was mentioned, and what gives each provisional atom the index one less than its number.
    pub fn keep_gaps(self) -> (usize, impl Fn(Atom) -> Atom + Sync) {
        let mut of_sparse = vec![Atom::new(0); self.sparse.len()];
        for (&number, atom) in &self.sparse {
            of_sparse[atom.index() - MAX_ATOMS] = Atom::new(number as usize - 1);
        }
        let highest =
            self.sparse.keys().map(|&number| number as usize).fold(highest_bit(&self.dense), usize::max);
        (highest, move |atom: Atom| {
            atom.index().checked_sub(MAX_ATOMS).map_or(atom, |place| of_sparse[place])
        })
    }

    pub fn finish(self) -> Result<Renaming, ProgramError> {
        let Self { mut dense, sparse } = self;
        let (within, mut beyond): (Vec<u32>, Vec<u32>) =
            sparse.keys().partition(|&&number| number as usize <= 64 * dense.len());
        within.into_iter().for_each(|number| set_bit(&mut dense, number as usize - 1));
        beyond.sort_unstable();
        let mut before = vec![0];
        dense.iter().for_each(|word| before.push(before[before.len() - 1] + word.count_ones()));
        let mut renaming = Renaming { dense, before, beyond, of_sparse: vec![Atom::new(0); sparse.len()] };
        for (number, atom) in sparse {
            renaming.of_sparse[atom.index() - MAX_ATOMS] =
                renaming.of_number(number).expect("it was mentioned");
        }
        if renaming.atom_count() <= MAX_ATOMS { Ok(renaming) } else { Err(ProgramError::TooLarge) }
    }
}

/// One more than the index of the highest set bit, or 0.
fn highest_bit(words: &[u64]) -> usize {
    let last = words.iter().rposition(|&word| word != 0);
    last.map_or(0, |last| 64 * (last + 1) - words[last].leading_zeros() as usize)
}

/// The final atoms, which are the mentioned numbers in ascending order.
pub(super) struct Renaming {
    dense: Vec<u64>,
    /// For each word of `dense` and for its end, how many bits are set before.
    before: Vec<u32>,
    /// The numbers that have no bit, ascending.
    beyond: Vec<u32>,
    of_sparse: Vec<Atom>,
}

impl Renaming {
    pub fn atom_count(&self) -> usize {
        self.before[self.dense.len()] as usize + self.beyond.len()
    }

    /// Whether each provisional atom is its final atom.
    pub fn is_identity(&self) -> bool {
        self.of_sparse.is_empty() && highest_bit(&self.dense) == self.atom_count()
    }

    #[inline]
    pub fn of(&self, provisional: Atom) -> Atom {
        let (word, bit) = (provisional.index() / 64, provisional.index() % 64);
        match self.dense.get(word) {
            Some(bits) => Atom::new((self.before[word] + (bits & !(u64::MAX << bit)).count_ones()) as usize),
            None => self.of_sparse[provisional.index() - MAX_ATOMS],
        }
    }

    /// The atom of `number`, if the input has mentioned it.
    pub fn of_number(&self, number: u32) -> Option<Atom> {
        let index = (number as usize).checked_sub(1)?;
        if index < 64 * self.dense.len() {
            return has_bit(&self.dense, index).then(|| self.of(Atom::new(index)));
        }
        Some(Atom::new(self.before[self.dense.len()] as usize + self.beyond.binary_search(&number).ok()?))
    }
}

#[test]
fn a_number_keeps_its_provisional_atom_when_the_bits_reach_it() {
    let (mut numbers, large) = (AtomNumbers::default(), 2 * FREE_NUMBERS as u32);
    let first = numbers.atom(large, 0).unwrap();
    assert!(numbers.make_room(large + 1, FREE_NUMBERS) && numbers.atom(large, FREE_NUMBERS) == Ok(first));
    let (next, small) = (numbers.atom(large + 1, FREE_NUMBERS).unwrap(), numbers.atom(7, 0).unwrap());
    let renamed = numbers.finish().unwrap();
    assert_eq!([small, first, next].map(|atom| renamed.of(atom).index()), [0, 1, 2]);
}
