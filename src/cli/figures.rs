//! Compact formatting of large numbers, durations and sizes.

use num_traits::{FromPrimitive, ToPrimitive};
use stablemate::BigUint;

/// Formats a number with three significant digits and a suffix, as in `12.3 k`. Numbers below 10,000 are exact.
pub fn many(number: &BigUint) -> String {
    let digits = number.to_string();
    let Some(unit) = ["", "k", "M", "G", "T"].get((digits.len() - 1) / 3) else {
        return format!("{}.{}e{}", &digits[..1], &digits[1..3], digits.len() - 1);
    };
    match digits.len() % 3 {
        _ if number.to_u64().is_some_and(|small| small < 10_000) => digits,
        0 => format!("{} {unit}", &digits[..3]),
        whole => format!("{}.{} {unit}", &digits[..whole], &digits[whole..3]),
    }
}

pub fn span(seconds: f64) -> String {
    const YEAR: f64 = 365.25 * 86_400.0;
    match seconds {
        ..100.0 => format!("{:.0} s", seconds.max(1.0)),
        100.0..6000.0 => format!("{:.0} min", seconds / 60.0),
        6000.0..172_800.0 => format!("{:.1} h", seconds / 3600.0),
        _ if seconds < 2.0 * YEAR => format!("{:.0} days", seconds / 86_400.0),
        _ if seconds < 1e4 * YEAR => format!("{:.0} years", seconds / YEAR),
        _ => format!("{:.0e} years", seconds / YEAR),
    }
}

/// Like [`many`], for an estimate in floating point.
pub fn about(number: f64) -> String {
    BigUint::from_f64(number.round()).map_or_else(|| "over 1e308".to_owned(), |number| many(&number))
}

pub fn size(bytes: f64) -> String {
    let scales = ["B", "kB", "MB", "GB", "TB", "PB"].into_iter().zip(0..);
    let mut scaled = scales.map(|(unit, power)| (bytes / 1000f64.powi(power), unit));
    match scaled.find(|&(number, _)| number < 999.5) {
        Some((number @ ..9.95, unit)) if unit != "B" => format!("{number:.1} {unit}"),
        Some((number, unit)) => format!("{number:.0} {unit}"),
        None => format!("{} B", about(bytes)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_stay_short() {
        let numbers = [0u128, 9_999, 12_345, 999_999, 1_234_567, 10u128.pow(15) - 1, 3 * 10u128.pow(21)];
        let texts = ["0", "9999", "12.3 k", "999 k", "1.23 M", "999 T", "3.00e21"];
        assert_eq!(numbers.map(|number| many(&number.into())), texts);
        assert_eq!([0.4, 12_345.6, f64::INFINITY].map(about), ["0", "12.3 k", "over 1e308"]);
        assert_eq!(
            [0.2, 130.0, 7200.0, 1e6, 1e20].map(span),
            ["1 s", "2 min", "2.0 h", "12 days", "3e12 years"]
        );
        assert_eq!(
            [7.0, 999.6, 12_345.0, 2.5e12, 4e20].map(size),
            ["7 B", "1.0 kB", "12 kB", "2.5 TB", "4.00e20 B"]
        );
    }
}
