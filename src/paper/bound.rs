//! Upper bounds on the numbers of leaves and models. For a large program they have millions of digits.

use std::fmt;

use num_bigint::BigUint;

/// A bound with more digits than this is stored only as its logarithm.
const EXACT_DIGITS: f64 = 1000.0;
/// The number of digits up to which floating point is precise enough for the integer part of a power.
const FLOAT_DIGITS: f64 = 10.0;
/// A bound with more digits than this is rounded for display.
const DISPLAYED_DIGITS: f64 = 64.0;

/// An upper bound on a count. A bound of up to 64 digits is displayed in full, and a longer one as in `about 1.44e159`.
#[derive(Clone, Debug, PartialEq)]
pub struct Bound {
    log10: f64,
    exact: Option<BigUint>,
}

impl Bound {
    /// The base-10 logarithm of the bound.
    pub fn log10(&self) -> f64 {
        self.log10
    }

    /// The bound as an integer. `None` if it has over 1,000 digits, or if it has over 10 digits and was computed in
    /// floating point as a power of a fractional base.
    pub fn exact(&self) -> Option<&BigUint> {
        self.exact.as_ref()
    }

    fn new(log10: f64, exact: impl FnOnce() -> BigUint) -> Self {
        Self { log10, exact: (log10 < EXACT_DIGITS).then(exact) }
    }

    /// `factor * base^exponent`, with `base` at least 2.
    pub(super) fn power(factor: u32, base: u32, exponent: usize) -> Self {
        debug_assert!(base >= 2, "with a smaller base, a huge exponent would pass the limit on digits");
        let log10 = f64::from(factor).log10() + exponent as f64 * f64::from(base).log10();
        Self::new(log10, || BigUint::from(base).pow(exponent as u32) * factor)
    }

    /// `base^n`, rounded down, since the count that it bounds is an integer.
    pub(super) fn real_power(base: f64, n: usize) -> Self {
        let log10 = n as f64 * base.log10();
        Self { log10, exact: (log10 < FLOAT_DIGITS).then(|| (base.powf(n as f64) as u64).into()) }
    }

    /// 3^(n/3), rounded down.
    pub(super) fn cube_root_of_three_to(n: usize) -> Self {
        Self::new(n as f64 * 3f64.log10() / 3.0, || BigUint::from(3u8).pow(n as u32).cbrt())
    }

    /// C(n, ⌊n/2⌋).
    pub(super) fn central_binomial(n: usize) -> Self {
        let log10 =
            (0..n / 2).map(|i| ((n - i) as f64 / (i + 1) as f64).log10()).fold(0.0, |sum, log| sum + log);
        Self::new(log10, || (0..n / 2).fold(BigUint::from(1u8), |binomial, i| binomial * (n - i) / (i + 1)))
    }

    /// The paper's `g_n`: the most stable models that a 2-program with `n` atoms can have.
    pub(super) fn g(n: usize) -> Self {
        match n % 3 {
            1 if n > 1 => Self::power(4, 3, (n - 4) / 3),
            2 => Self::power(2, 3, (n - 2) / 3),
            _ => Self::power(1, 3, n / 3),
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(exact) = self.exact().filter(|_| self.log10 < DISPLAYED_DIGITS) {
            return exact.fmt(f);
        }
        let hundredths = (10f64.powf(self.log10.fract()) * 100.0).round();
        let (hundredths, carry) = if hundredths >= 1000.0 { (100.0, 1.0) } else { (hundredths, 0.0) };
        f.pad(&format!("about {:.2}e{}", hundredths / 100.0, self.log10.trunc() + carry))
    }
}

/// The paper's α_t: the largest root of x^t = x^(t-1) + ... + x + 1.
pub(super) fn alpha(t: usize) -> f64 {
    // Multiplying x^t = x^(t-1) + ... + 1 by (x - 1) / x^t gives x = 2 - x^-t. For t > 1, iterating that from x = 2
    // converges to the largest root.
    if t <= 1 { 1.0 } else { (0..64).fold(2.0, |x: f64, _| 2.0 - x.powf(-(t as f64))) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn alpha_has_the_known_values() {
        assert_eq!(
            [2, 3, 4, 5].map(|t| format!("{:.5}", alpha(t))),
            ["1.61803", "1.83929", "1.92756", "1.96595"]
        );
        assert!((2..25).all(|t| alpha(t) < 2.0 - 0.5f64.powi(t as i32)));
    }

    #[test]
    fn short_bounds_are_displayed_in_full() {
        assert_eq!(
            [0, 1, 2, 3, 4, 5, 6, 7].map(|n| Bound::g(n).to_string()),
            ["1", "1", "2", "3", "4", "6", "9", "12"]
        );
        assert_eq!(Bound::central_binomial(65).to_string(), "3609714217008132870");
        assert_eq!(Bound::cube_root_of_three_to(45).to_string(), "14348907");
        assert_eq!(Bound::cube_root_of_three_to(4).to_string(), "4");
        assert_eq!(Bound::real_power(1.23651, 6).to_string(), "3");
    }

    #[test]
    fn long_bounds_are_rounded() {
        assert_eq!(Bound::power(1, 2, 10_000_000).to_string(), "about 9.05e3010299");
        assert_eq!(Bound::central_binomial(1000).to_string(), "about 2.70e299");
        assert!(Bound::central_binomial(1000).exact().unwrap().to_string().starts_with("270288240945"));
        assert_eq!(Bound { log10: 99.99999, exact: None }.to_string(), "about 1.00e100");
    }
}
