//! The random number generator for sampling: SplitMix64 (Steele, Lea and Flood, 2014). It is implemented here so that
//! the samples for a seed do not change with the version of a crate.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

/// SplitMix64's finaliser. Stored checksums and program hashes depend on it, so it never changes.
#[inline]
pub(crate) fn mix(key: u64) -> u64 {
    let key = key.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let key = (key ^ key >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let key = (key ^ key >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    key ^ key >> 31
}

pub(crate) struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(mix(seed))
    }

    #[inline]
    fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        mix(self.0)
    }

    /// A uniform random number in `[0, 1)`.
    #[inline]
    pub fn fraction(&mut self) -> f64 {
        fraction_of(self.word())
    }

    /// An exactly uniform random number below `end`, which must be positive.
    pub fn below(&mut self, end: u64) -> u64 {
        debug_assert!(end > 0, "no number is below 0");
        let mask = u64::MAX.checked_shr((end - 1).leading_zeros()).unwrap_or(0);
        loop {
            let number = self.word() & mask;
            if number < end {
                return number;
            }
        }
    }

    /// Returns true with exactly the probability `part / whole`. `about` approximates that ratio, with at most
    /// `roundings` floating-point rounding errors. `exactly` returns `(part, whole)`, and is called only if the draw
    /// falls within that error of `about`.
    #[inline]
    pub fn is_in_part(
        &mut self,
        about: f64,
        roundings: usize,
        exactly: impl FnOnce() -> (BigUint, BigUint),
    ) -> bool {
        let word = self.word();
        let fraction = fraction_of(word);
        if (fraction - about).abs() > (roundings + 64) as f64 * 2.0 * f64::EPSILON {
            return fraction < about;
        }
        let (part, whole) = exactly();
        is_below(std::iter::once(word).chain(std::iter::repeat_with(|| self.word())), part, &whole)
    }
}

/// The numbers below a bound in random order, by a Fisher-Yates shuffle that stores only the positions that it has
/// changed.
pub(crate) struct Shuffle {
    left: u64,
    moved: FxHashMap<u64, u64>,
}

impl Shuffle {
    pub fn new(end: u64) -> Self {
        Self { left: end, moved: FxHashMap::default() }
    }

    pub fn next(&mut self, random: &mut Random) -> Option<u64> {
        self.left = self.left.checked_sub(1)?;
        let (place, last) = (random.below(self.left + 1), self.moved.remove(&self.left).unwrap_or(self.left));
        Some(if place == self.left { last } else { self.moved.insert(place, last).unwrap_or(place) })
    }
}

#[inline]
fn fraction_of(word: u64) -> f64 {
    (word >> 11) as f64 / (1u64 << 53) as f64
}

/// Whether the fraction with these base-2^64 digits is below `part / whole`. Reads only as many digits as it needs.
#[cold]
fn is_below(digits: impl Iterator<Item = u64>, mut part: BigUint, whole: &BigUint) -> bool {
    for digit in digits {
        let passed = whole * digit;
        part <<= u64::BITS;
        if part <= passed {
            return false;
        }
        part -= passed;
        if part >= *whole {
            return true;
        }
    }
    false
}

#[test]
fn a_draw_on_the_border_is_settled_by_its_further_digits() {
    let third = u64::MAX / 3;
    let is_in_third = |digits: &[u64]| is_below(digits.iter().copied(), 1u8.into(), &3u8.into());
    assert!(is_in_third(&[third - 1]) && is_in_third(&[third, third, third - 1]));
    assert!(!is_in_third(&[third + 1, 0]) && !is_in_third(&[third, third, third + 1, 0]));
    // The probability is just above the drawn fraction, but rounds to it. So only the exact comparison returns true.
    let word = Random::new(1).word();
    let exactly = || (BigUint::from(word) + 1u8, BigUint::from(1u8) << 64);
    assert!(Random::new(1).is_in_part(fraction_of(word), 0, exactly));
}
