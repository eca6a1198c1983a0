//! Running as a replacement for clasp or clingo: decides which one to emulate, and translates their option syntax.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use super::values;

/// A solver whose defaults and exit codes the command can emulate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Peer {
    Clasp,
    Clingo,
}

impl Peer {
    /// The solver that this binary was invoked as, judging by the file name in `program` (`argv[0]`).
    fn of_link(program: &OsStr) -> Option<Self> {
        match Path::new(program).file_stem()?.to_str()? {
            "clasp" => Some(Self::Clasp),
            "clingo" => Some(Self::Clingo),
            _ => None,
        }
    }

    /// The output of `--version` when the binary is called through a link named after this solver. The first line is
    /// the real solver's, since clients parse it to check the version.
    pub fn version(self) -> String {
        let (name, release) = match self {
            Self::Clasp => ("clasp", "3.4.1"),
            Self::Clingo => ("clingo", "5.8.2"),
        };
        format!(
            "{name} version {release}\nThis is stablemate {}, standing in for {name}.\nAddress model: {}-bit\n",
            env!("CARGO_PKG_VERSION"),
            usize::BITS
        )
    }
}

/// The command line in the syntax that clap accepts, and which solver to emulate. The latter is found without clap,
/// since it also decides the exit code when clap rejects the command line.
pub struct CommandLine {
    pub words: Vec<OsString>,
    /// The solver under whose name the binary was called, if any.
    pub link: Option<Peer>,
    has_clasp_flag: bool,
}

impl CommandLine {
    pub fn new(words: impl IntoIterator<Item = OsString>) -> Self {
        let mut words: Vec<OsString> = words.into_iter().collect();
        let mut has_clasp_flag = false;
        for index in 1..words.iter().position(|word| word == "--").unwrap_or(words.len()) {
            let Some(word) = words[index].to_str() else { continue };
            has_clasp_flag |= word.len() >= "--cl".len() && "--clasp".starts_with(word);
            let next = words.get(index + 1).and_then(|next| next.to_str());
            if let Some(respelled) = respell(word, next.unwrap_or_default()) {
                words[index] = respelled.into();
            }
        }
        Self { link: words.first().and_then(|program| Peer::of_link(program)), words, has_clasp_flag }
    }

    /// The solver to emulate, as chosen by the name of the binary or by `--clasp`.
    pub fn emulated(&self) -> Option<Peer> {
        self.link.or(self.has_clasp_flag.then_some(Peer::Clasp))
    }
}

/// Rewrites `word` from clasp's syntax to clap's, if they differ. `next` is the following word.
fn respell(word: &str, next: &str) -> Option<String> {
    let is_level = |text: &str| {
        text.starts_with(|first: char| first.is_ascii_digit())
            || values::is_off(text)
            || values::is_unlimited(text)
    };
    match (word.split_at_checked(2)?, word.split_once('=')) {
        // In clasp an optional value can directly follow a short option, as in `-q1`. Clap requires `=`.
        ((option @ ("-q" | "-s" | "-V"), level), _) if is_level(level) => Some(format!("{option}={level}")),
        (("-h", "1" | "2" | "3"), _) | (_, Some(("--help", _))) => Some("--help-all".to_owned()),
        (_, Some((option @ ("--project" | "--quiet" | "--stats" | "--verbose"), ""))) => {
            Some(option.to_owned())
        }
        // `--mode` is an option of clingo, but in clasp it abbreviates `--models`.
        (_, Some(("--mode", limit))) if values::limit(limit).is_ok() => Some(format!("--models={limit}")),
        _ if word == "--mode" && values::limit(next).is_ok() => Some("--models".to_owned()),
        _ => None,
    }
}
