//! Abbreviated long options.
//!
//! Clap accepts a prefix only if it matches a single option, so an option that only stablemate has could make a prefix
//! ambiguous and break a script written for clasp. A prefix therefore also selects the option that it would select in
//! clasp or, failing that, in clingo.

use std::ffi::OsString;

use clap::Command;

use super::foreign::{self, Origin};

/// The options that stablemate shares with clasp.
const SHARED_WITH_CLASP: &str = "models number file quiet stats outf verbose out-ifs out-atomf out-hide-aux \
    project opt-mode enum-mode parallel-mode time-limit help version";
/// The options that stablemate shares with clingo but not with clasp.
const SHARED_WITH_CLINGO: &str = "const output warn";

/// Makes `command` accept the abbreviations that occur in `words`.
pub fn allow(command: Command, words: &[OsString]) -> Command {
    let prefixes: Vec<&str> =
        words.iter().filter_map(|word| word.to_str()?.strip_prefix("--")?.split('=').next()).collect();
    let vocabulary = |own: &[&'static str], origins| -> Vec<_> {
        own.iter().flat_map(|names| names.split_whitespace()).chain(foreign::names(origins)).collect()
    };
    let vocabularies = [
        vocabulary(&[SHARED_WITH_CLASP], &[Origin::Clasp, Origin::Unlisted]),
        vocabulary(
            &[SHARED_WITH_CLASP, SHARED_WITH_CLINGO],
            &[Origin::Clasp, Origin::Unlisted, Origin::Clingo],
        ),
    ];
    with_aliases(command, &prefixes, &vocabularies)
}

/// Adds each prefix as an alias of the option that it abbreviates. `vocabularies` are lists of option names, and the
/// first list in which exactly one name starts with the prefix decides.
fn with_aliases(mut command: Command, prefixes: &[&str], vocabularies: &[Vec<&'static str>]) -> Command {
    let is_named = |option: &clap::Arg, name| {
        option.get_long() == Some(name) || option.get_all_aliases().is_some_and(|all| all.contains(&name))
    };
    for &prefix in prefixes {
        let name = vocabularies.iter().find_map(|names| {
            let mut fitting = names.iter().filter(|name| name.starts_with(prefix));
            fitting.next().filter(|_| fitting.next().is_none())
        });
        if let Some(&name) = name
            && !command.get_arguments().any(|option| is_named(option, prefix))
        {
            let alias = &name[..prefix.len()];
            command =
                command.mut_args(|option| if is_named(&option, name) { option.alias(alias) } else { option });
        }
    }
    command
}
