//! Numbers in the cells of a table. They are kept exact, so that 1 − 0.999999999999 loses no digit.

use num_bigint::BigUint;
use num_traits::Zero;

use crate::base::Weight;

const MOST_DIGITS: usize = 2000;
/// The largest decimal exponent. Beyond it, the rounding errors of a weight would reach a displayed digit.
const MOST_EXPONENT: i64 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
}

/// `digits` times ten to the `exponent`.
pub(super) struct Decimal {
    digits: BigUint,
    exponent: i64,
    pub mark: Option<Mark>,
    /// Whether the decimal mark could also be a thousands separator, as in `1,250`.
    pub may_be_grouped: bool,
}

impl Decimal {
    /// Parses a number. An error consists of what is wrong with the text, and a help message.
    pub fn parse(text: &str) -> Result<Self, (&'static str, &'static str)> {
        const NO_NUMBER: (&str, &str) =
            ("is not a number", "write it as 0.25, 0,25, 2.5e-1 or 25%, without separators of thousands");
        let (text, percent) = text.strip_suffix('%').map_or((text, 0), |text| (text.trim_end(), 2));
        let (text, is_negative) = match text.strip_prefix(['-', '\u{2212}']) {
            Some(unsigned) => (unsigned, true),
            None => (text.strip_prefix('+').unwrap_or(text), false),
        };
        let (mantissa, power) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
        let (digits, power) = ([whole, fraction].concat(), power.parse::<i64>().map_err(|_| NO_NUMBER)?);
        if !digits.bytes().all(|digit| digit.is_ascii_digit()) {
            return Err(NO_NUMBER);
        } else if digits.len() > MOST_DIGITS || !(-MOST_EXPONENT..=MOST_EXPONENT).contains(&power) {
            return Err((
                "is past the limit of 2,000 digits, or of an exponent of 100,000",
                "round it, or scale the row",
            ));
        }
        let digits: BigUint = digits.parse().map_err(|_| NO_NUMBER)?;
        if is_negative && !digits.is_zero() {
            return Err(("is negative", "a weight is 0 or more"));
        }
        let marks = [('.', Mark::Point), (',', Mark::Comma)].into_iter();
        Ok(Self {
            digits,
            exponent: power - fraction.len() as i64 - percent,
            mark: marks.filter(|&(letter, _)| mantissa.contains(letter)).map(|(_, mark)| mark).next(),
            may_be_grouped: matches!((whole.as_bytes(), fraction.len()), ([b'1'..=b'9', ..], 3))
                && whole.len() <= 3
                && mantissa == text,
        })
    }

    pub fn weight(&self) -> Weight {
        Weight::of_count(&self.digits).shifted(self.exponent)
    }

    /// One minus this number, or `None` if that is negative.
    pub fn complement(&self) -> Option<Weight> {
        let decimals = self.exponent.unsigned_abs().min(2 * MOST_DIGITS as u64);
        match self.exponent {
            _ if self.digits.is_zero() => Some(Weight::ONE),
            1.. => None,
            // `decimals` is capped, which is harmless: a number with more decimals is below 10^-2000, so one minus it
            // rounds to 1 either way.
            _ => {
                let one = BigUint::from(10u8).pow(decimals as u32);
                (self.digits <= one)
                    .then(|| Weight::of_count(&(one - &self.digits)).shifted(-(decimals as i64)))
            }
        }
    }
}
