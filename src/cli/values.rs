//! Parsers for the values of options.

use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use stablemate::{Optimization, Projection};

const MOST_THREADS: usize = 4096;

/// Takes one of `names`, which help and completions then list.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    names: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let names: Vec<_> = names.into_iter().collect();
    PossibleValuesParser::new(names.iter().map(|&(name, _)| name)).try_map(move |given| {
        names.iter().find(|(name, _)| *name == given).map(|&(_, value)| value).ok_or("no such value")
    })
}

pub fn constant(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.trim().split_once('=').ok_or("expected NAME=VALUE, such as n=8")?;
    Ok((name.to_owned(), value.to_owned()))
}

/// Some of clasp's clients pass `-n 0` as one word, so the value may start with a space.
pub fn models(text: &str) -> Result<u64, &'static str> {
    text.trim().parse().map_err(|_| "expected a whole number below 2^64, or 0 for all models")
}

/// clasp's ways of sharing the work may follow the number. They change only the order of models.
pub fn threads(text: &str) -> Result<usize, String> {
    let number = [",compete", ",split"].iter().find_map(|mode| text.strip_suffix(mode)).unwrap_or(text);
    let threads = number.trim().parse().ok().filter(|threads| (1..=MOST_THREADS).contains(threads));
    threads.ok_or_else(|| format!("expected a number from 1 to {MOST_THREADS}"))
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.trim().parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds, such as 30 or 0.5")
}

pub fn interval(text: &str) -> Result<Duration, &'static str> {
    Some(seconds(text)?).filter(|interval| !interval.is_zero()).ok_or("expected more than 0 seconds")
}

/// A bare number is in MiB, as Slurm has it.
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

/// The value of `--project`, which may turn it off.
#[derive(Clone, Copy, Debug)]
pub struct Project(pub Option<Projection>);

/// The number that clasp takes with the mode only tunes its search.
pub fn project(text: &str) -> Result<Project, &'static str> {
    let is_tuning = |text: &str| matches!(text, "0" | "1" | "2" | "3");
    let mode = text.split_once(',').filter(|(_, tuning)| is_tuning(tuning)).map_or(text, |(mode, _)| mode);
    match mode {
        "no" => Ok(Project(None)),
        "show" => Ok(Project(Some(Projection::Shown))),
        "project" => Ok(Project(Some(Projection::Declared))),
        _ if mode == "auto" || is_tuning(mode) => Ok(Project(Some(Projection::Auto))),
        _ => Err("expected auto, show, project or no"),
    }
}

#[derive(Clone, Debug)]
pub struct OptMode {
    pub optimization: Optimization,
    pub bound: Vec<i64>,
}

pub fn opt_mode(text: &str) -> Result<OptMode, &'static str> {
    let mut fields = text.split(',');
    let optimization = match fields.next().map(str::to_ascii_lowercase).as_deref() {
        Some("opt") => Optimization::Improving,
        Some("optn") => Optimization::Optimal,
        Some("enum") => Optimization::Enumerate,
        Some("ignore") => Optimization::Ignore,
        _ => return Err("expected opt, optN, enum or ignore"),
    };
    let bound = fields.map(str::parse).collect::<Result<_, _>>();
    Ok(OptMode {
        optimization,
        bound: bound.map_err(|_| "expected whole numbers after the mode, as in enum,5,0")?,
    })
}
