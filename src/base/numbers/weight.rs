//! Floating-point numbers with a 64-bit exponent, so that weights neither overflow nor underflow.

use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul};

use num_bigint::BigUint;
use num_traits::ToPrimitive;

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const BIAS: i64 = f64::MAX_EXP as i64 - 1;
/// The significant digits that a weight is displayed with. The rounding errors that accumulate along a circuit stay
/// well below the last digit.
const SHOWN_DIGITS: usize = 12;

/// The weight of some models: a number that is not negative, with the precision of an `f64` and any magnitude.
///
/// A weight is displayed with twelve significant digits, as in `0.25` or `1.5e-4000`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Weight {
    exponent: i64,
    /// In `[1, 2)`, or 0 for the weight zero.
    mantissa: f64,
}

impl Weight {
    /// The weight zero.
    pub const ZERO: Self = Self { exponent: i64::MIN / 4, mantissa: 0.0 };
    pub(crate) const ONE: Self = Self { exponent: 0, mantissa: 1.0 };

    /// The weight `value * 2^exponent`. `value` must be zero, or positive and normal.
    #[inline]
    fn scaled(value: f64, exponent: i64) -> Self {
        if value == 0.0 {
            return Self::ZERO;
        }
        debug_assert!(value.is_normal() && value > 0.0, "{value} cannot be a mantissa");
        let bits = value.to_bits();
        let mantissa = f64::from_bits(bits & ((1 << FRACTION_BITS) - 1) | 1f64.to_bits());
        Self { exponent: exponent + (bits >> FRACTION_BITS) as i64 - BIAS, mantissa }
    }

    pub(crate) fn new(value: f64) -> Option<Self> {
        let lift = if value.is_subnormal() { 64 } else { 0 };
        (value.is_finite() && value >= 0.0).then(|| Self::scaled(value * power_of_two(lift), -lift))
    }

    pub(crate) fn of_count(count: &BigUint) -> Self {
        let mut words = count.iter_u64_digits();
        let lower = words.len().saturating_sub(2) as i64;
        let top = words.by_ref().rev().take(2).fold(0u128, |top, word| top << 64 | u128::from(word));
        Self::scaled(top.to_f64().unwrap_or_default(), 64 * lower)
    }

    /// This weight times `10^digits`.
    pub(crate) fn shifted(self, digits: i64) -> Self {
        let (mut power, mut square, mut left) = (Self::ONE, Self::scaled(10.0, 0), digits.unsigned_abs());
        while left > 0 {
            power = if left % 2 == 1 { power * square } else { power };
            (square, left) = (square * square, left / 2);
        }
        if digits < 0 { self / power } else { self * power }
    }

    pub(crate) fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    /// The nearest `f64`, which is 0 or infinite beyond about 10^±308.
    pub fn to_f64(self) -> f64 {
        let exponent = self.exponent.clamp(2 - 2 * BIAS, 2 * BIAS);
        self.mantissa * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2)
    }

    /// The natural logarithm, which stays finite where [`to_f64`](Self::to_f64) overflows or underflows.
    pub fn ln(self) -> f64 {
        self.mantissa.ln() + self.exponent as f64 * std::f64::consts::LN_2
    }

    /// This weight divided by `whole`, or 0 if `whole` is zero.
    pub(crate) fn share_of(self, whole: Self) -> f64 {
        if whole.is_zero() { 0.0 } else { (self / whole).to_f64() }
    }

    /// Whether a weight that was read from a file is normalised, and small enough that arithmetic cannot overflow.
    pub(crate) fn is_well_formed(self) -> bool {
        self == Self::ZERO || (1.0..2.0).contains(&self.mantissa) && self.exponent.unsigned_abs() < 1 << 30
    }

    pub(crate) fn to_words(self) -> [u64; 2] {
        [self.exponent as u64, self.mantissa.to_bits()]
    }

    pub(crate) fn from_words([exponent, mantissa]: [u64; 2]) -> Self {
        Self { exponent: exponent as i64, mantissa: f64::from_bits(mantissa) }
    }
}

#[inline]
fn power_of_two(exponent: i64) -> f64 {
    debug_assert!((1 - BIAS..=BIAS).contains(&exponent), "2^{exponent} is not a normal `f64`");
    f64::from_bits(((exponent + BIAS) as u64) << FRACTION_BITS)
}

impl Default for Weight {
    fn default() -> Self {
        Self::ZERO
    }
}

impl Add for Weight {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (large, small) = if self.exponent < other.exponent { (other, self) } else { (self, other) };
        let scale = power_of_two((small.exponent - large.exponent).max(-100));
        Self::scaled(large.mantissa + small.mantissa * scale, large.exponent)
    }
}

impl AddAssign for Weight {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul for Weight {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::scaled(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

/// Like integer division, this panics if the divisor is zero.
impl Div for Weight {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        assert!(!other.is_zero(), "attempt to divide by a weight of zero");
        Self::scaled(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}

impl fmt::Display for Weight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_zero() {
            return f.pad("0");
        }
        let shift = if self.exponent.abs() < BIAS { 0 } else { (self.ln() / std::f64::consts::LN_10) as i64 };
        let text = format!("{:.*e}", SHOWN_DIGITS - 1, self.shifted(-shift).to_f64());
        let (digits, exponent) = text.split_once('e').ok_or(fmt::Error)?;
        let exponent = shift + exponent.parse::<i64>().map_err(|_| fmt::Error)?;
        if (-5..SHOWN_DIGITS as i64).contains(&exponent) {
            return f.pad(&text.parse::<f64>().map_err(|_| fmt::Error)?.to_string());
        }
        f.pad(&format!("{}e{exponent}", digits.trim_end_matches('0').trim_end_matches('.')))
    }
}

#[test]
fn weights_of_any_magnitude_are_right_to_twelve_digits() {
    let weight = |value| Weight::new(value).unwrap();
    let texts =
        [0.0, 0.1 + 0.2, 1234.5, 1e12, 0.00001, 2.5e-7, 5e-324].map(|value| weight(value).to_string());
    assert_eq!(texts, ["0", "0.3", "1234.5", "1e12", "0.00001", "2.5e-7", "4.94065645841e-324"]);
    let power = Weight::of_count(&BigUint::from(3u8).pow(100_000));
    assert_eq!(power.to_string(), "1.33497141423e47712");
    assert_eq!((weight(7.0).shifted(-90_000) + weight(5.0).shifted(-90_001)).to_string(), "7.5e-90000");
    assert_eq!((power + Weight::ZERO, power * Weight::ZERO), (power, Weight::ZERO));
    assert_eq!([power, Weight::ONE / power, weight(0.75)].map(Weight::to_f64), [f64::INFINITY, 0.0, 0.75]);
    assert!(Weight::ZERO < Weight::ONE / power && weight(2.0) < weight(3.0));
}
