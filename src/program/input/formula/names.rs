//! The comments `c 12 NAME`, which name the variables of DIMACS. Remarks such as `c 40 clauses` look the same.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::input::error::printable;
use crate::program::input::format::is_clause;

const VARIABLE_WORDS: [&str; 5] = ["variable", "variables", "var", "vars", "atoms"];
const CLAUSE_WORDS: [&str; 4] = ["clause", "clauses", "constraint", "constraints"];

/// The names of variables, by number. A variable without a name is shown by its number.
pub(super) type Names = FxHashMap<u32, Vec<u8>>;

/// The comments that begin with a number, in their order.
#[derive(Default)]
pub(super) struct NumberedComments(Vec<(u32, Vec<u8>)>);

impl NumberedComments {
    pub fn add(&mut self, number: u32, text: Vec<u8>) {
        // A clause that has been commented out names nothing.
        if !text.is_empty() && !is_clause(&[b"1 ", &text[..]].concat()) {
            self.0.push((number, text));
        }
    }

    /// The variable names for a formula with these counts. A name that several variables share gets each variable's
    /// number as a suffix, and `warn` is called.
    pub fn names(&self, variables: i64, clauses: i64, warn: impl FnOnce(&str)) -> Names {
        let repeats_header = |(number, text): &(u32, Vec<u8>)| {
            let is_count = |count: i64, words: &[&str]| {
                i64::from(*number) == count && words.contains(&&first_word(text)[..])
            };
            is_count(variables, &VARIABLE_WORDS) || is_count(clauses, &CLAUSE_WORDS)
        };
        let mut names = self.collect(variables, |comment| !repeats_header(comment));
        let is_series = names.len() > 1 && names.contains_key(&1) || 2 * names.len() as i64 > variables;
        if !is_series && names.values().all(|text| reads_as_remark(text)) {
            names.clear();
        }
        let mut shared = shared_names(&names, variables);
        if let Some(name) = shared.iter().min() {
            let name = printable(name);
            warn(&format!(
                "several variables have the name `{name}`, so each is shown with its number, as `{name}#N`"
            ));
        }
        // Repeat until all names differ, since a name with the suffix `#N` can equal another variable's given name.
        while !shared.is_empty() {
            for (number, name) in names.iter_mut().filter(|(_, name)| shared.contains(*name)) {
                name.extend(format!("#{number}").bytes());
            }
            shared = shared_names(&names, variables);
        }
        names
    }

    /// The variable names as earlier releases read them, which is needed to recognise those releases' checkpoints.
    pub fn earlier_names(&self, variables: i64) -> Names {
        let mut names = self.collect(variables, |_| true);
        if names.len() == 1 && variables > 1 {
            names.retain(|_, name| !name.iter().any(u8::is_ascii_whitespace));
        }
        names
    }

    /// The names from the comments that satisfy `is_kept`. The last comment for each variable wins.
    fn collect(&self, variables: i64, is_kept: impl Fn(&(u32, Vec<u8>)) -> bool) -> Names {
        let kept =
            self.0.iter().filter(|comment| (1..=variables).contains(&comment.0.into()) && is_kept(comment));
        kept.cloned().collect()
    }
}

/// The first word of `text`, in lower case and without trailing punctuation.
fn first_word(text: &[u8]) -> String {
    let word = text.split(u8::is_ascii_whitespace).next().unwrap_or_default();
    String::from_utf8_lossy(word).trim_end_matches([',', '.', ';', ':']).to_ascii_lowercase()
}

/// Whether `text`, which follows a number in a comment, reads as a remark and not as a name, as in `3 clauses follow`,
/// `8 queens` or `1 solution`.
fn reads_as_remark(text: &[u8]) -> bool {
    let word = first_word(text);
    let is_plural = word.len() > 3 && word.ends_with('s') && text[0].is_ascii_lowercase();
    text.iter().any(u8::is_ascii_whitespace)
        || is_plural && word.bytes().all(|byte| byte.is_ascii_lowercase())
        || ["solution", "model"].iter().chain(&VARIABLE_WORDS).chain(&CLAUSE_WORDS).any(|&noun| noun == word)
}

/// The names that several variables share. A variable without a name counts as named by its number.
fn shared_names(names: &Names, variables: i64) -> FxHashSet<Vec<u8>> {
    let is_unnamed_variable = |name: &[u8]| {
        let number = str::from_utf8(name).ok().and_then(|digits| digits.parse::<u32>().ok());
        number.is_some_and(|number| (1..=variables).contains(&number.into()) && !names.contains_key(&number))
    };
    let mut seen = FxHashSet::default();
    names.values().filter(|name| !seen.insert(*name) || is_unnamed_variable(name)).cloned().collect()
}
