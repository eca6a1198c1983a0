//! The options that say what the output looks like.

use stablemate::{Format, Print, Style};

use super::failure::Failure;
use super::values::one_of;

#[derive(Debug, clap::Args)]
pub struct Appearance {
    /// clasp (default), lines, jsonl or csv
    #[arg(long, hide_possible_values = true, value_parser = one_of([
        ("clasp", Format::Clasp),
        ("lines", Format::Lines),
        ("jsonl", Format::Jsonl),
        ("csv", Format::Csv),
    ]))]
    format: Option<Format>,
    /// Print only the summary; -q1 adds the last model
    #[arg(short, long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "2")]
    #[arg(value_parser = quiet)]
    quiet: Option<Quiet>,
    /// Add measures of work and a checksum of the models to the summary
    #[arg(short, long, value_name = "LEVEL", num_args = 0..=1, require_equals = true, default_missing_value = "1")]
    #[arg(hide_short_help = true)]
    stats: Option<String>,
    /// clasp's variants: 0 text, 1 competition, 2 JSON, 3 nothing
    #[arg(long, value_name = "N", hide_short_help = true, hide_possible_values = true, value_parser = one_of([
        ("0", Format::Clasp),
        ("1", Format::Competition),
        ("2", Format::Json),
        ("3", Format::Nothing),
    ]))]
    outf: Option<Format>,
    /// With 0, print only the models and the result
    #[arg(short = 'V', long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "2")]
    #[arg(hide_short_help = true)]
    verbose: Option<u8>,
    /// Put this between the atoms of clasp's text
    #[arg(long, value_name = "TEXT", value_parser = separator, hide_short_help = true)]
    out_ifs: Option<String>,
    /// Write each atom of clasp's text like this, with %0 for the atom
    #[arg(long, value_name = "TEXT", value_parser = atom_format, hide_short_help = true)]
    out_atomf: Option<(String, String)>,
    /// Leave names that start with an underscore out of clasp's formats
    #[arg(long, hide_short_help = true)]
    out_hide_aux: bool,
}

impl Appearance {
    pub fn style(&self, input: String) -> Result<Style, Failure> {
        let format = self.format.unwrap_or_default();
        let varies_clasp =
            self.outf.is_some() || self.out_ifs.is_some() || self.out_atomf.is_some() || self.out_hide_aux;
        if format != Format::Clasp && varies_clasp {
            return Err(Failure::usage(
                "--outf and --out-* are variants of `--format clasp`, and go with no other",
            ));
        }
        let mut style = Style::from(self.outf.unwrap_or(format));
        let print = if style.format == Format::Competition { Print::Last } else { Print::All };
        (style.print, style.costs) = self.quiet.map_or((print, true), |quiet| (quiet.models, quiet.costs));
        style.statistics = self.stats.as_ref().is_some_and(|level| level != "0");
        style.verbose = self.verbose != Some(0);
        style.separator = self.out_ifs.clone().unwrap_or(style.separator);
        style.around_atoms.clone_from(&self.out_atomf);
        style.hide_auxiliary = self.out_hide_aux;
        style.input = input;
        Ok(style)
    }
}

#[derive(Clone, Copy, Debug)]
struct Quiet {
    models: Print,
    costs: bool,
}

/// clasp's levels for models, costs and calls.
fn quiet(text: &str) -> Result<Quiet, &'static str> {
    let level = |level| match level {
        "0" => Some(Print::All),
        "1" => Some(Print::Last),
        "2" => Some(Print::None),
        _ => None,
    };
    match text.split(',').map(level).collect::<Option<Vec<_>>>().as_deref() {
        Some(&[models, ref rest @ ..]) if rest.len() <= 2 => {
            Ok(Quiet { models, costs: rest.first() != Some(&Print::None) })
        }
        _ => Err("expected 0 (all models), 1 (the last) or 2 (none)"),
    }
}

/// The texts before and after `%0` or `%s`.
fn atom_format(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once("%0").or_else(|| text.split_once("%s"));
    let (before, after) = parts.ok_or("expected %0 where the atom goes, as in %0.")?;
    Ok((before.to_owned(), after.to_owned()))
}

/// As in clasp, a backslash can name a character that is hard to type.
fn separator(text: &str) -> Result<String, &'static str> {
    match text {
        "" => Err("expected a character"),
        r"\n" => Ok("\n".to_owned()),
        r"\t" => Ok("\t".to_owned()),
        r"\v" => Ok("\x0b".to_owned()),
        r"\\" => Ok("\\".to_owned()),
        _ => Ok(text.to_owned()),
    }
}
