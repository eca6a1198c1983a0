//! Parsers for the values of options.

use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use stablemate::{Consequences, Optimization, Projection};

const MOST_THREADS: usize = 4096;

/// A parser that accepts one of `names`, which help and completions then list.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    names: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let names: Vec<_> = names.into_iter().collect();
    PossibleValuesParser::new(names.iter().map(|&(name, _)| name)).try_map(move |given| {
        let named = names.iter().find(|(name, _)| name.eq_ignore_ascii_case(&given));
        named.map(|&(_, value)| value).ok_or("no such value")
    })
}

pub fn tuning(text: &str) -> Result<String, stablemate::Error> {
    stablemate::Search::new(stablemate::Program::new()).tune(text).map(|_| text.to_owned())
}

pub fn constant(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.trim().split_once('=').ok_or("expected NAME=VALUE, such as n=8")?;
    Ok((name.to_owned(), value.to_owned()))
}

/// Parses an integer as clasp does. Leading spaces are allowed, since some clients pass `-n 0` as a single argument.
pub fn integer<T: TryFrom<i128>>(text: &str) -> Option<T> {
    let number = match text.trim().to_ascii_lowercase().as_str() {
        "imax" => i32::MAX.into(),
        "imin" => i32::MIN.into(),
        "umax" => u32::MAX.into(),
        text => text.strip_prefix("0x").map_or(text.parse(), |hex| i128::from_str_radix(hex, 16)).ok()?,
    };
    number.try_into().ok()
}

/// Parses a comma-separated list. As in clasp, the list may be enclosed in square brackets.
pub fn list<T>(text: &str, item: fn(&str) -> Option<T>) -> Option<Vec<T>> {
    let bare = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    bare.unwrap_or(text).split(',').map(item).collect()
}

/// Whether this is one of clasp's words for turning an option off.
pub fn is_off(text: &str) -> bool {
    matches!(text, "no" | "off" | "false") || integer(text) == Some(0)
}

/// Whether this is one of clasp's words for the largest number.
pub fn is_unlimited(text: &str) -> bool {
    matches!(text.trim(), "-1" | "umax" | "imax")
}

/// Splits `text` at its first comma. The first field is converted to lower case, since clasp ignores its case.
fn first_field(text: &str) -> (String, Option<&str>) {
    let (first, rest) = text.split_once(',').map_or((text, None), |(first, rest)| (first, Some(rest)));
    (first.to_ascii_lowercase(), rest)
}

/// The value of `-n`. As in clasp, a negative number asks for the default.
#[derive(Clone, Copy, Debug)]
pub struct Limit(pub Option<u64>);

pub fn limit(text: &str) -> Result<Limit, &'static str> {
    let number = integer::<i128>(text).filter(|&number| number <= u64::MAX.into());
    let number = number.ok_or("expected a whole number below 2^64, or 0 for all models")?;
    Ok(Limit(number.try_into().ok()))
}

/// Parses `--threads`. As in clasp, `,compete` or `,split` may follow the number. The mode is ignored, since it would
/// change only the order of models.
pub fn threads(text: &str) -> Result<usize, String> {
    let is_mode = |mode: &str| ["compete", "split"].iter().any(|name| name.eq_ignore_ascii_case(mode));
    let (number, mode) = first_field(text);
    let threads = integer(&number).filter(|threads| (1..=MOST_THREADS).contains(threads));
    threads
        .filter(|_| mode.is_none_or(is_mode))
        .ok_or_else(|| format!("expected a number from 1 to {MOST_THREADS}"))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.trim().parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds, such as 30 or 0.5")
}

/// Parses `--time-limit`. As in clasp, 0 means no limit. clasp's names for the largest number are also returned as 0.
pub fn time_limit(text: &str) -> Result<Duration, &'static str> {
    if is_unlimited(text) {
        return Ok(Duration::ZERO);
    }
    seconds(text).or_else(|error| integer(text).map(Duration::from_secs).ok_or(error))
}

pub fn interval(text: &str) -> Result<Duration, &'static str> {
    Some(seconds(text)?).filter(|interval| !interval.is_zero()).ok_or("expected more than 0 seconds")
}

/// Parses a memory size. As in Slurm, a number without a unit is in MiB.
pub fn bytes(text: &str) -> Result<usize, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_lowercase().as_str() {
        "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "" | "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        "t" | "tb" | "tib" => Some(40),
        _ => None,
    };
    let number = number.trim().parse().ok().filter(|&number: &f64| number > 0.0);
    let bytes = number.zip(shift).map(|(number, shift)| (number * 2f64.powi(shift)) as usize);
    bytes.ok_or("expected a size above 0, such as 512M or 4G")
}

/// The value of `--project`. `None` turns projection off.
#[derive(Clone, Copy, Debug)]
pub struct Project(pub Option<Projection>);

/// Parses `--project`. A number after the mode only tunes clasp's search, and is ignored. A number instead of the mode
/// means `auto`, except that 0 turns projection off.
pub fn project(text: &str) -> Result<Project, &'static str> {
    const EXPECTED: &str = "expected auto, show, project or no";
    let (mode, tuning) = first_field(text);
    if tuning.is_some_and(|tuning| !matches!(integer(tuning), Some(0..=3))) {
        return Err(EXPECTED);
    }
    match mode.as_str() {
        _ if is_off(&mode) => Ok(Project(None)),
        "show" => Ok(Project(Some(Projection::Shown))),
        "project" => Ok(Project(Some(Projection::Declared))),
        _ if mode == "auto" || matches!(integer(&mode), Some(1..=7)) => Ok(Project(Some(Projection::Auto))),
        _ => Err(EXPECTED),
    }
}

/// The value of `--minimal` and `--maximal`.
pub fn targets() -> impl TypedValueParser<Value = Projection> {
    one_of([("auto", Projection::Auto), ("show", Projection::Shown), ("project", Projection::Declared)])
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EnumMode {
    /// List the models. clasp's modes `auto`, `bt` and `record` differ only in the order of models.
    Models,
    Consequences(Consequences),
    PreferredSets,
    /// A mode of clasp that stablemate does not support.
    Missing(&'static str),
}

pub fn enum_mode() -> impl TypedValueParser<Value = EnumMode> {
    one_of([
        ("brave", EnumMode::Consequences(Consequences::Brave)),
        ("cautious", EnumMode::Consequences(Consequences::Cautious)),
        ("auto", EnumMode::Models),
        ("bt", EnumMode::Models),
        ("record", EnumMode::Models),
        ("query", EnumMode::Missing("query")),
        ("domRec", EnumMode::PreferredSets),
    ])
}

#[derive(Clone, Debug)]
pub struct OptMode {
    pub optimization: Optimization,
    pub bound: Vec<i64>,
}

pub fn opt_mode(text: &str) -> Result<OptMode, &'static str> {
    let (mode, bound) = first_field(text);
    let optimization = match mode.as_str() {
        "opt" => Optimization::Improving,
        "optn" => Optimization::Optimal,
        "enum" => Optimization::Enumerate,
        "ignore" => Optimization::Ignore,
        _ => return Err("expected opt, optN, enum or ignore"),
    };
    let bound = bound.map_or(Some(Vec::new()), |bound| list(bound, integer));
    Ok(OptMode { optimization, bound: bound.ok_or("expected whole numbers after the mode, as in enum,5,0")? })
}
