//! The weights of literals and the factor of the count, as the model counting competitions write them.

use std::collections::BTreeMap;

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use crate::base::Weight;
use crate::program::declarations::{Declarations, DeclaredWeights};
use crate::program::input::Result;
use crate::program::input::decimal::Decimal;
use crate::program::input::error::{InputError, printable};
use crate::program::input::scanner::Scanner;
use crate::program::literal::Atom;
use crate::program::{MAX_ATOMS, Program};

/// The maximum number of digits in a factor. Converting between decimal and binary takes quadratic time.
const MOST_FACTOR_DIGITS: usize = 1 << 18;
/// The largest `K` in a factor `2**K`. Printing the count in decimal takes quadratic time.
const MOST_DOUBLINGS: u32 = 1 << 22;

#[derive(Default)]
pub(super) struct Weighting {
    /// By variable: the weights of its positive and its negative literal.
    weights: BTreeMap<i64, [Option<Given>; 2]>,
    whole_factor: Option<BigUint>,
    fractional_factor: Option<Weight>,
    /// The variables that the file says are functions of the projected ones.
    pub determined: FxHashSet<i64>,
}

#[derive(Clone, Copy)]
struct Given {
    weight: Weight,
    /// One minus the weight, or `None` if that is negative.
    complement: Option<Weight>,
    line: u64,
}

impl Weighting {
    /// Reads `LITERAL WEIGHT 0`, and returns the literal's variable.
    pub fn read_weight(&mut self, scanner: &mut Scanner<'_>) -> Result<i64> {
        const FORM: &str = "write it as `c p weight -3 0.25 0`";
        let (line, most) = (scanner.line(), MAX_ATOMS as i64);
        let literal = if scanner.at_line_end()? { 0 } else { scanner.number("a literal", -most..=most)? };
        let Some(text) = only_word(scanner)?.filter(|_| literal != 0) else {
            return Err(InputError::malformed("this line does not give one literal one weight").help(FORM));
        };
        let (weight, complement) = parse_weight(&text)?;
        let given = &mut self.weights.entry(literal.abs()).or_default()[usize::from(literal < 0)];
        match given.replace(Given { weight, complement, line }) {
            Some(earlier) if earlier.weight != weight => {
                let cause = format!("literal {literal} has another weight on line {}", earlier.line);
                Err(InputError::malformed(cause).help("give each literal one weight"))
            }
            _ => Ok(literal.abs()),
        }
    }

    /// Reads a whole number, `2**K`, or a weight. The factors of several lines multiply.
    pub fn read_factor(&mut self, scanner: &mut Scanner<'_>) -> Result<()> {
        let malformed =
            || InputError::malformed("this line does not give one factor").help("write it as 32 or 2**5");
        let text = only_word(scanner)?.ok_or_else(malformed)?;
        let too_large = || {
            InputError::past_limit("the factor is too large").help("delete the line, and multiply the count")
        };
        let whole = match text.strip_prefix("2**") {
            Some(power) => match power.parse().map_err(|_| malformed())? {
                doublings @ ..=MOST_DOUBLINGS => Some(BigUint::from(1u8) << doublings),
                _ => return Err(too_large()),
            },
            None if text.len() > MOST_FACTOR_DIGITS => return Err(too_large()),
            None => text.strip_suffix("/1").unwrap_or(&text).parse().ok(),
        };
        match whole {
            Some(factor) => *self.whole_factor.get_or_insert(1u8.into()) *= factor,
            None => {
                self.fractional_factor =
                    Some(self.fractional_factor.unwrap_or(Weight::ONE) * parse_weight(&text)?.0)
            }
        }
        match &self.whole_factor {
            Some(factor) if factor.bits() > u64::from(MOST_DOUBLINGS) + 1 => Err(too_large()),
            _ => Ok(()),
        }
    }

    /// Stores the weights and factors in the formula's finished program.
    pub fn declare_in(self, program: &mut Program) -> Result<()> {
        let pair = |(&variable, given): (&i64, &[Option<Given>; 2])| {
            Ok((variable as usize - 1, both_weights(variable, *given)?))
        };
        let by_statement: Vec<_> = self.weights.iter().map(pair).collect::<Result<_>>()?;
        debug_assert!(by_statement.iter().all(|&(statement, _)| statement < program.shown().len()));
        let is_projected = program.projection().is_some();
        // Only the weights of projected variables apply, so weighted variables that the projected ones determine join
        // the projection. That changes no count.
        let weighted =
            self.weights.keys().filter(|variable| is_projected && self.determined.contains(variable));
        let mut additional: FxHashSet<Atom> =
            weighted.map(|&variable| Atom::new(variable as usize - 1)).collect();
        program.projection().into_iter().flatten().for_each(|atom| _ = additional.remove(atom));
        if !additional.is_empty() {
            let (earlier, mut additional) = (program.clone(), Vec::from_iter(additional));
            additional.sort_unstable();
            program.add_projection(&additional)?;
            program.note_misreading(Some(&earlier));
        }
        let is_weighted = !by_statement.is_empty() || self.fractional_factor.is_some();
        let factor = self.fractional_factor.unwrap_or(Weight::ONE);
        program.origin.declarations = Declarations {
            is_projected,
            factor: self.whole_factor,
            weights: is_weighted.then_some(DeclaredWeights { by_statement, factor }),
        };
        Ok(())
    }
}

/// The weights of a variable's two literals. As in the model counting competitions, a missing weight is one minus the
/// weight of the opposite literal.
fn both_weights(variable: i64, given: [Option<Given>; 2]) -> Result<[Weight; 2]> {
    let weight = |sign: usize| match (given[sign], given[1 - sign]) {
        (Some(own), _) => Ok(own.weight),
        (None, other) => other.and_then(|other| other.complement).ok_or_else(|| {
            let literal = if sign == 0 { variable } else { -variable };
            InputError::malformed(format!(
                "literal {} weighs more than 1, and {literal} has no weight",
                -literal
            ))
            .help(format!("add a line `c p weight {literal} WEIGHT 0`"))
            .on_line(other.map_or(1, |other| other.line))
        }),
    };
    Ok([weight(0)?, weight(1)?])
}

/// The rest of the line, if it is one word, or one word and the `0` that closes a line.
fn only_word(scanner: &mut Scanner<'_>) -> Result<Option<String>> {
    let mut line = Vec::new();
    scanner.rest_of_line(&mut line)?;
    Ok(match printable(&line).split_whitespace().collect::<Vec<_>>()[..] {
        [word] | [word, "0"] => Some(word.to_owned()),
        _ => None,
    })
}

/// Parses a decimal or a fraction. Returns the weight, and one minus the weight unless that is negative.
fn parse_weight(text: &str) -> Result<(Weight, Option<Weight>)> {
    let flawed = |(flaw, help)| InputError::malformed(format!("the weight `{text:.60}` {flaw}")).help(help);
    let Some((numerator, denominator)) = text.split_once('/') else {
        let decimal = Decimal::parse(text).map_err(flawed)?;
        return Ok((decimal.weight(), decimal.complement()));
    };
    let whole = |digits: &str| digits.parse::<BigUint>().ok().filter(|_| digits.len() <= MOST_FACTOR_DIGITS);
    match whole(numerator).zip(whole(denominator).filter(|denominator| denominator.bits() > 0)) {
        Some((part, all)) => {
            let share = |part: &BigUint| Weight::of_count(part) / Weight::of_count(&all);
            Ok((share(&part), (part <= all).then(|| share(&(&all - &part)))))
        }
        None => Err(flawed(("is no fraction", "write it as 3/4, without a sign"))),
    }
}
