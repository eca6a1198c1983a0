//! A product of many big numbers.

use num_bigint::BigUint;
use num_traits::Zero;

/// The effort of an operation that gives `number`: an allocation, and a few steps for each word.
pub(super) fn arithmetic_effort(number: &BigUint) -> u64 {
    50 + number.bits() / 16
}

/// Multiplies factors of like size first. One after the other, a million small factors would take quadratic time.
#[derive(Debug, Default)]
pub(super) struct Product {
    /// Each is more than twice as long as the next. A zero stands alone.
    factors: Vec<BigUint>,
    doublings: u64,
}

impl Product {
    pub fn double(&mut self) {
        self.doublings += 1;
    }

    pub fn multiply(&mut self, mut factor: BigUint) {
        while let Some(last) =
            self.factors.pop_if(|last| factor.is_zero() || last.bits() <= 2 * factor.bits().max(64))
        {
            factor *= last;
        }
        self.factors.push(factor);
    }

    pub fn is_zero(&self) -> bool {
        self.factors.first().is_some_and(BigUint::is_zero)
    }

    /// A lower bound on its binary logarithm.
    pub fn log2(&self) -> u64 {
        self.doublings + self.factors.iter().map(|factor| factor.bits().saturating_sub(1)).sum::<u64>()
    }

    pub fn value(&self) -> BigUint {
        Self { factors: self.factors.clone(), doublings: self.doublings }.take()
    }

    /// Returns the value, and starts again at one.
    pub fn take(&mut self) -> BigUint {
        let product = self.factors.drain(..).rev().reduce(|product, factor| product * factor);
        product.unwrap_or_else(|| 1u8.into()) << std::mem::take(&mut self.doublings)
    }
}
