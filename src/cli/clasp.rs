//! Standing in for clasp and clingo: whose habits are asked for, and their way of writing options.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use super::values;

/// The solver whose defaults and exit codes the command takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Peer {
    Clasp,
    Clingo,
}

impl Peer {
    /// The peer that a link to the binary is named after.
    fn of_link(program: &OsStr) -> Option<Self> {
        match Path::new(program).file_stem()?.to_str()? {
            "clasp" => Some(Self::Clasp),
            "clingo" => Some(Self::Clingo),
            _ => None,
        }
    }

    /// What `--version` prints through a link. Version checks read the first line, so it is the peer's own.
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

/// The command line as clap can take it, and what must be known even if clap rejects it.
pub struct CommandLine {
    pub words: Vec<OsString>,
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

    pub fn habits(&self) -> Option<Peer> {
        self.link.or(self.has_clasp_flag.then_some(Peer::Clasp))
    }
}

/// Clap's spelling of a word, where it differs from clasp's.
fn respell(word: &str, next: &str) -> Option<String> {
    let is_level = |text: &str| {
        text.starts_with(|first: char| first.is_ascii_digit())
            || values::is_off(text)
            || values::is_unlimited(text)
    };
    match (word.split_at_checked(2)?, word.split_once('=')) {
        // An optional value can follow its letter at once in clasp, and only after `=` in clap.
        ((option @ ("-q" | "-s" | "-V"), level), _) if is_level(level) => Some(format!("{option}={level}")),
        (("-h", "1" | "2" | "3"), _) | (_, Some(("--help", _))) => Some("--help-all".to_owned()),
        (_, Some((option @ ("--project" | "--quiet" | "--stats" | "--verbose"), ""))) => {
            Some(option.to_owned())
        }
        // `--mode` is an option of clingo, and to clasp it is short for `--models`.
        (_, Some(("--mode", limit))) if values::limit(limit).is_ok() => Some(format!("--models={limit}")),
        _ if word == "--mode" && values::limit(next).is_ok() => Some("--models".to_owned()),
        _ => None,
    }
}
