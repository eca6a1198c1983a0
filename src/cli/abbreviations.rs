//! Long options that are cut short.
//!
//! Clap takes a prefix that fits one option only, so an option of our own would break scripts that were written for
//! clasp. So a prefix also stands for the option that it means to clasp, or else to clingo.

use std::ffi::OsString;

use clap::Command;

use super::foreign::{self, Origin};

/// The options of ours that clasp has too, and those that clingo adds.
const SHARED_WITH_CLASP: &str = "models number file quiet stats outf verbose out-ifs out-atomf out-hide-aux \
    project opt-mode enum-mode parallel-mode time-limit help version";
const SHARED_WITH_CLINGO: &str = "const output warn";

/// Makes `command` take the abbreviations among `words`.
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

/// Adds each prefix as an alias of the one option that it fits in the first vocabulary that has just one.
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
