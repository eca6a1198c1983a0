//! Identifies the search that a checkpoint or a job belongs to: the program, and the options that decide its models and
//! their format.
//!
//! The option names and values in this file are part of the stored formats, and must never change.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::api::output::{Compression, Consequences, Dialect, Format, FormulaStyle, Print, Style};
use crate::api::{Error, Optimization, Projection, Query, Refusal, Search, Sets};
use crate::paper::{Algorithm, SearchSpace};
use crate::program::{Atom, Lit};

const PROJECTIONS: &[(Option<Projection>, &str)] = &[
    (None, "no"),
    (Some(Projection::Auto), "auto"),
    (Some(Projection::Shown), "show"),
    (Some(Projection::Declared), "project"),
];
const OPTIMIZATIONS: &[(Optimization, &str)] = &[
    (Optimization::Optimal, "optN"),
    (Optimization::Improving, "opt"),
    (Optimization::Enumerate, "enum"),
    (Optimization::Ignore, "ignore"),
];
const CONSEQUENCES: &[(Option<Consequences>, &str)] =
    &[(None, "auto"), (Some(Consequences::Brave), "brave"), (Some(Consequences::Cautious), "cautious")];
/// The stored names of the output formats. `None` stands for a count, which has no format.
const FORMATS: &[(Option<Format>, &str)] = &[
    (None, "count"),
    (Some(Format::Clasp), "clasp"),
    (Some(Format::Competition), "competition"),
    (Some(Format::Json), "json"),
    (Some(Format::Nothing), "nothing"),
    (Some(Format::Lines), "lines"),
    (Some(Format::Jsonl), "jsonl"),
    (Some(Format::Csv), "csv"),
    (Some(Format::Objects), "objects"),
];
const OUTPUT_FILES: &[(Option<Compression>, &str)] = &[
    (None, "file"),
    (Some(Compression::Gzip), "gzip file"),
    (Some(Compression::Zstd), "zstd file"),
    (Some(Compression::Xz), "xz file"),
    (Some(Compression::Bzip2), "bzip2 file"),
];
const PRINTS: &[(Print, &str)] = &[(Print::All, "all"), (Print::Last, "last"), (Print::None, "none")];

fn name<T: PartialEq>(names: &[(T, &str)], value: T) -> String {
    names.iter().find(|(named, _)| *named == value).expect("each value has a name").1.to_owned()
}

/// An output file that can be truncated to its length at a checkpoint.
pub(super) struct OutputFile {
    pub path: PathBuf,
    pub compression: Option<Compression>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Identity {
    /// The program's fingerprint, in hexadecimal.
    program: String,
    /// The options by name. Options of the output style are omitted if they have their default value.
    options: BTreeMap<String, String>,
}

impl Identity {
    /// `style` is `None` for a count.
    pub fn new(search: &Search, style: Option<&Style>) -> Self {
        debug_assert!(search.assumptions.is_empty(), "the fingerprint covers assumptions only as rules");
        let query = &search.query;
        let mut options = vec![
            ("algorithm", query.algorithm.name().to_owned()),
            ("models", query.limit.map_or(0, u64::from).to_string()),
            ("project", name(PROJECTIONS, query.projection)),
            ("opt-mode", name(OPTIMIZATIONS, query.optimization)),
            ("cost-bound", serde_json::Value::from(&query.cost_bound[..]).to_string()),
            ("enum-mode", name(CONSEQUENCES, query.consequences)),
            ("format", name(FORMATS, style.map(|style| style.format))),
        ];
        options.extend(
            (query.algorithm != Algorithm::Auto).then(|| ("translation", SearchSpace::VERSION.to_string())),
        );
        match query.sets {
            None => {}
            Some(Sets::Minimal(mode)) => options.push(("minimal", name(PROJECTIONS, Some(mode)))),
            Some(Sets::Maximal(mode)) => options.push(("maximal", name(PROJECTIONS, Some(mode)))),
            Some(Sets::Preferred(domain)) => options.extend([
                ("dom-mod", domain.to_string()),
                ("heuristics", hexadecimal(search.program.heuristics_fingerprint())),
            ]),
        }
        let defaults = variations(&Style::default());
        options.extend(style.into_iter().flat_map(variations).filter(|option| !defaults.contains(option)));
        let options = options.into_iter().map(|(option, value)| (option.to_owned(), value)).collect();
        let identity = Self { program: hexadecimal(search.program.fingerprint()), options };
        debug_assert!(
            identity.restore().is_some_and(|(restored, _)| restored == *query),
            "the stored options must determine the query"
        );
        identity
    }

    /// Records the kind of output: a stream, or a plain or compressed file. The path is not recorded, and may change
    /// between runs.
    pub fn with_output(mut self, file: Option<&OutputFile>) -> Self {
        let kind = file.map_or("stream".to_owned(), |file| name(OUTPUT_FILES, file.compression));
        self.options.insert("output".to_owned(), kind);
        self
    }

    pub fn has_output_file(&self, compression: Option<Compression>) -> bool {
        self.value("output", OUTPUT_FILES) == Some(compression)
    }

    pub fn has_print_costs(&self) -> bool {
        self.options.contains_key("print-costs")
    }

    pub fn with_option(mut self, option: &str, value: &str) -> Self {
        self.options.insert(option.to_owned(), value.to_owned());
        self
    }

    /// Removes `option`, and returns whether it was present.
    pub fn remove_option(&mut self, option: &str) -> bool {
        self.options.remove(option).is_some()
    }

    pub fn fingerprint(&self) -> Option<u64> {
        u64::from_str_radix(&self.program, 16).ok()
    }

    /// Fails unless `given` equals this identity, which was read from the file at `path`.
    pub fn require(&self, given: &Self, path: &Path) -> Result<(), Error> {
        if self.program != given.program {
            return Err(Refusal::OtherProgram.at(path));
        }
        let mut options = self.options.keys().chain(given.options.keys());
        let Some(option) = options.find(|&option| self.options.get(option) != given.options.get(option))
        else {
            return Ok(());
        };
        let [stored, given] =
            [self, given].map(|side| side.options.get(option).map_or("default", |value| value).to_owned());
        Err(Refusal::OtherOptions { option: option.clone(), stored, given }.at(path))
    }

    /// The query and the output style that the stored options describe, or `None` if the options are malformed. A count
    /// has no style.
    pub fn restore(&self) -> Option<(Query, Option<Style>)> {
        let text = |option| self.options.get(option);
        let flag = |option, default| text(option).map_or(Some(default), |value| value.parse().ok());
        let query = Query {
            algorithm: text("algorithm")?.parse().ok()?,
            limit: text("models")?.parse().ok(),
            projection: self.value("project", PROJECTIONS)?,
            sets: match (text("minimal"), text("maximal"), text("dom-mod")) {
                (Some(_), ..) => Some(Sets::Minimal(self.value("minimal", PROJECTIONS)??)),
                (_, Some(_), _) => Some(Sets::Maximal(self.value("maximal", PROJECTIONS)??)),
                (.., Some(domain)) => Some(Sets::Preferred(domain.parse().ok()?)),
                _ => None,
            },
            optimization: self.value("opt-mode", OPTIMIZATIONS)?,
            cost_bound: serde_json::from_str(text("cost-bound")?).ok()?,
            consequences: self.value("enum-mode", CONSEQUENCES)?,
        };
        let Some(mut style) = self.value("format", FORMATS)?.map(Style::from) else {
            return Some((query, None));
        };
        style.print = self.value("print", PRINTS).unwrap_or(style.print);
        style.costs = flag("costs", style.costs)?;
        style.print_costs = self.value("print-costs", PRINTS);
        style.cost_columns = flag("cost-columns", style.cost_columns)?;
        style.raw_names = flag("raw-names", style.raw_names)?;
        style.verbose = flag("verbose", style.verbose)?;
        style.approaches = flag("approaches", style.approaches)?;
        if flag("clasp", false)? {
            style.dialect = Dialect::Clasp(FormulaStyle::default());
        }
        style.hide_auxiliary = flag("hide-auxiliary", style.hide_auxiliary)?;
        style.separator = text("separator").cloned().unwrap_or(style.separator);
        style.around_atoms = text("before-atoms").cloned().zip(text("after-atoms").cloned());
        Some((query, Some(style)))
    }

    fn value<T: Copy>(&self, option: &str, names: &[(T, &str)]) -> Option<T> {
        let given = self.options.get(option)?;
        names.iter().find(|(_, name)| name == given).map(|&(value, _)| value)
    }
}

/// The options of `style` that affect the bytes of the models, by their stored names.
fn variations(style: &Style) -> Vec<(&'static str, String)> {
    let mut options = vec![
        ("print", name(PRINTS, style.print)),
        ("costs", style.costs.to_string()),
        ("cost-columns", style.cost_columns.to_string()),
        ("raw-names", style.raw_names.to_string()),
        ("verbose", style.verbose.to_string()),
        ("approaches", style.approaches.to_string()),
        ("clasp", style.is_like_clasp().to_string()),
        ("hide-auxiliary", style.hide_auxiliary.to_string()),
        ("separator", style.separator.clone()),
    ];
    if style.costs && style.printed_costs() != style.print {
        options.push(("print-costs", name(PRINTS, style.printed_costs())));
    }
    if let Some((before, after)) = style.notation.and(style.around_variables().cloned()) {
        options.extend([("before-variables", before), ("after-variables", after)]);
    }
    if let Some((before, after)) = style.around_atoms.clone() {
        options.extend([("before-atoms", before), ("after-atoms", after)]);
    }
    options
}

fn hexadecimal(hash: u64) -> String {
    format!("{hash:016x}")
}

/// The literal for a stored number, in which atoms count from 1 and a minus negates. `None` for 0 and `i32::MIN`.
pub(super) fn numbered_lit(number: i32) -> Option<Lit> {
    Some(Lit::new(Atom::new((number.checked_abs()? as usize).checked_sub(1)?), number > 0))
}
