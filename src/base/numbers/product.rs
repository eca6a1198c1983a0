//! A product of many big numbers.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

/// A product that multiplies factors of similar size first. Multiplying a million small factors in sequence would take
/// quadratic time.
#[derive(Clone, Debug)]
pub(crate) struct Product {
    /// The product of the latest small factors. Most factors are small, and need no allocation.
    word: u64,
    /// The partial products that exceed a word. Each is nonzero, and has more than twice as many bits as the next.
    factors: Vec<BigUint>,
    doublings: u64,
}

impl Default for Product {
    fn default() -> Self {
        Self { word: 1, factors: Vec::new(), doublings: 0 }
    }
}

impl Product {
    pub fn double(&mut self) {
        self.doublings += 1;
    }

    #[inline]
    pub fn multiply(&mut self, factor: BigUint) {
        match factor.to_u64() {
            Some(word) => self.multiply_word(word),
            None => self.push(factor),
        }
    }

    #[inline]
    pub fn multiply_by(&mut self, factor: &BigUint) {
        match factor.to_u64() {
            Some(word) => self.multiply_word(word),
            None => self.push(factor.clone()),
        }
    }

    #[inline]
    fn multiply_word(&mut self, factor: u64) {
        match self.word.checked_mul(factor) {
            Some(word) => self.word = word,
            None => {
                let full = std::mem::replace(&mut self.word, factor);
                self.push(full.into());
            }
        }
    }

    fn push(&mut self, mut factor: BigUint) {
        debug_assert!(factor.bits() > 0, "`is_zero` looks for a zero in `word` only");
        while let Some(last) = self.factors.pop_if(|last| last.bits() <= 2 * factor.bits().max(64)) {
            factor *= last;
        }
        self.factors.push(factor);
    }

    pub fn is_zero(&self) -> bool {
        self.word == 0
    }

    /// A lower bound on the binary logarithm of the product.
    pub fn log2(&self) -> u64 {
        let long = self.factors.iter().map(|factor| factor.bits() - 1).sum::<u64>();
        self.word.checked_ilog2().map_or(0, |short| self.doublings + long + u64::from(short))
    }

    pub fn value(&self) -> BigUint {
        self.clone().take()
    }

    /// Returns the product, and resets it to one.
    pub fn take(&mut self) -> BigUint {
        let word = std::mem::replace(&mut self.word, 1);
        let product = match self.factors.drain(..).rev().reduce(|product, factor| product * factor) {
            Some(long) if word == 1 => long,
            Some(long) => long * word,
            None => word.into(),
        };
        match std::mem::take(&mut self.doublings) {
            0 => product,
            doublings => product << doublings,
        }
    }
}
