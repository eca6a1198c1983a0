//! The options that control the format of the output.

use stablemate::{Format, FormulaStyle, Print, Style};

use super::failure::Failure;
use super::values::{integer, is_off, list, one_of};

#[derive(Debug, clap::Args)]
pub struct Appearance {
    /// clasp (default), lines, jsonl, objects or csv
    #[arg(long, ignore_case = true, hide_possible_values = true, value_parser = one_of([
        ("clasp", Format::Clasp),
        ("lines", Format::Lines),
        ("jsonl", Format::Jsonl),
        ("objects", Format::Objects),
        ("csv", Format::Csv),
    ]))]
    format: Option<Format>,
    /// With csv output, add a cost column for each priority level
    #[arg(long, hide_short_help = true)]
    cost_columns: bool,
    /// With csv output, do not prefix ' to names that a spreadsheet would read as formulas
    #[arg(long, hide_short_help = true)]
    raw_names: bool,
    /// Print only the summary; -q1 adds the last model
    #[arg(short, long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "2")]
    #[arg(value_parser = quiet)]
    quiet: Option<Quiet>,
    /// Add search statistics and a checksum of the models to the summary
    #[arg(short, long, value_name = "LEVEL", num_args = 0..=1, require_equals = true, default_missing_value = "1")]
    #[arg(value_parser = stats, hide_short_help = true)]
    stats: Option<bool>,
    /// Select one of clasp's output formats: 0 text, 1 competition, 2 JSON, 3 nothing
    #[arg(long, value_name = "N", hide_short_help = true, hide_possible_values = true, value_parser = one_of([
        ("0", Format::Clasp),
        ("1", Format::Competition),
        ("2", Format::Json),
        ("3", Format::Nothing),
    ]))]
    outf: Option<Format>,
    /// Set the verbosity; 0 prints only the models and the result
    #[arg(short = 'V', long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "2")]
    #[arg(value_parser = verbose, hide_short_help = true)]
    verbose: Option<bool>,
    /// Separate atoms with TEXT in clasp's text format
    #[arg(long, value_name = "TEXT", value_parser = separator, hide_short_help = true)]
    out_ifs: Option<String>,
    /// Print each atom as TEXT in clasp's text format, where %0 stands for the atom
    #[arg(long, value_name = "TEXT", value_parser = atom_format, allow_hyphen_values = true, hide_short_help = true)]
    out_atomf: Option<AtomFormat>,
    /// Omit names that start with an underscore from clasp's formats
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
        if format != Format::Csv && (self.cost_columns || self.raw_names) {
            return Err(Failure::usage(
                "--cost-columns and --raw-names are variants of `--format csv`, and go with no other\n\
                 help: for JSON with costs, use `--format objects`",
            ));
        }
        let mut style = Style::from(self.outf.unwrap_or(format));
        let print = if style.format == Format::Competition { Print::Last } else { Print::All };
        let Quiet { models, costs } = self.quiet.unwrap_or_default();
        style.print = models.unwrap_or(print);
        (style.costs, style.print_costs) = (costs != Some(Print::None), costs);
        (style.cost_columns, style.raw_names) = (self.cost_columns, self.raw_names);
        style.statistics = self.stats.unwrap_or(false);
        style.verbose = self.verbose.unwrap_or(true);
        style.separator = self.out_ifs.clone().unwrap_or(style.separator);
        style.around_atoms = self.out_atomf.clone().unwrap_or_default().names;
        style.hide_auxiliary = self.out_hide_aux;
        style.input = input;
        Ok(style)
    }

    /// The style in which `--clasp` prints the models of a DIMACS or OPB formula.
    pub fn formula_style(&self) -> FormulaStyle {
        FormulaStyle {
            uses_default_print: self.quiet.unwrap_or_default().models.is_none(),
            around_variables: self.out_atomf.clone().unwrap_or_default().variables,
        }
    }
}

/// Parses a level as clasp does, where `-1` stands for the largest value.
fn level(text: &str) -> Option<u32> {
    if text == "-1" { Some(u32::MAX) } else { integer(text) }
}

/// The value of `--quiet`: which models and which costs to print. `None` keeps the default.
#[derive(Clone, Copy, Debug, Default)]
struct Quiet {
    models: Option<Print>,
    costs: Option<Print>,
}

/// Parses clasp's quiet levels for models, costs and solve calls. The third is ignored, since a run makes one call.
fn quiet(text: &str) -> Result<Quiet, &'static str> {
    let levels =
        if text.is_empty() { Some(vec![2]) } else { list(text, level).filter(|levels| levels.len() <= 3) };
    let levels = levels.ok_or(
        "expected 0 (all models), 1 (the last) or 2 (none); a second level, as in 2,0, is for costs",
    )?;
    let print = |index| match levels.get(index) {
        None | Some(&u32::MAX) => None,
        Some(0) => Some(Print::All),
        Some(1) => Some(Print::Last),
        Some(_) => Some(Print::None),
    };
    Ok(Quiet { models: print(0), costs: print(1) })
}

/// Parses `--stats`. All levels above 0 have the same effect. A second level, for clasp's stability tester, is ignored.
fn stats(text: &str) -> Result<bool, &'static str> {
    match text.to_ascii_lowercase().as_str() {
        text if is_off(text) => Ok(false),
        "" | "yes" | "on" | "true" => Ok(true),
        text => match list(text, level).as_deref() {
            Some([level] | [level, _]) => Ok(*level > 0),
            _ => Err("expected a level such as 1, or no"),
        },
    }
}

fn verbose(text: &str) -> Result<bool, &'static str> {
    Ok(text.is_empty() || level(text).ok_or("expected a level, such as 0 or 1")? > 0)
}

/// The value of `--out-atomf`: the prefix and suffix for a name, and those for the number of a formula's variable.
#[derive(Clone, Debug, Default)]
struct AtomFormat {
    names: Option<(String, String)>,
    variables: Option<(String, String)>,
}

/// Parses `--out-atomf`. As in clasp, `%s` is a name, `%d` after a leading minus is a variable's number, `%0` is
/// either, and `%%` is `%`.
fn atom_format(text: &str) -> Result<AtomFormat, &'static str> {
    let (mut before, mut rest) = (String::new(), text.chars());
    while let Some(character) = rest.next() {
        let Some(kind @ ('0' | 's' | 'd' | '%')) = rest.clone().next().filter(|_| character == '%') else {
            before.push(character);
            continue;
        };
        rest.next();
        let around = |before: &str| Some((before.to_owned(), rest.as_str().replace("%%", "%")));
        match (kind, before.strip_prefix('-')) {
            ('0', _) => return Ok(AtomFormat { names: around(&before), variables: around(&before) }),
            ('s', _) => return Ok(AtomFormat { names: around(&before), variables: None }),
            ('d', Some(before)) => return Ok(AtomFormat { names: None, variables: around(before) }),
            ('d', None) => return Err("expected a minus first, for the sign of a variable, as in -x%d"),
            _ => before.push('%'),
        }
    }
    Err("expected %0 where the atom goes, as in %0.")
}

/// Parses `--out-ifs`. As in clasp, a backslash escape stands for a character that is hard to type.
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
