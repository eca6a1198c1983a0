//! Finds the files that texts include, and the scripts in them. The grounder reads the included files itself.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

use super::Result;
use super::error::{InputError, printable};
use super::source::{Text, lone_returns};
use super::stop::Stop;
use super::text::Directives;

/// The included files and scripts that a scan of the texts has found, directly or through other includes.
#[derive(Default)]
pub(super) struct Includes {
    pub files: HashSet<PathBuf>,
    /// The error for a caller that refuses scripts, if there is a script.
    pub script: Option<InputError>,
    /// The error for a caller that refuses `#include <incmode>` and a script's `main`, if there is either.
    pub main: Option<InputError>,
}

impl Includes {
    /// Scans `texts` and all files that they include. Fails on an included file that the grounder would misread.
    pub fn of(texts: &[Text], stop: &Stop) -> Result<Self> {
        let (mut includes, mut pending) = (Self::default(), Vec::new());
        texts
            .iter()
            .for_each(|text| includes.scan(&text.bytes, &text.name, text.path.as_deref(), &mut pending));
        while let Some(path) = pending.pop() {
            stop.check()?;
            // A read error is ignored here, since the grounder will report it.
            let text = fs::read(&path).unwrap_or_default();
            let name = printable(path.as_os_str().as_encoded_bytes());
            if let Some(at) = lone_returns(&text).find(|&at| hides_statement(&text, at)) {
                return Err(InputError::malformed(
                    "a comment in an included file ends in a lone carriage return",
                )
                .help("the grounder would skip the lines after it; save the file with LF or CRLF line ends")
                .pointing_at(&text, at)
                .named(&name));
            }
            includes.scan(&text, &name, Some(&path), &mut pending);
        }
        Ok(includes)
    }

    fn scan(&mut self, text: &[u8], name: &str, path: Option<&Path>, pending: &mut Vec<PathBuf>) {
        let Directives { includes, script, main } = Directives::of(text);
        let refusal = |cause, at| InputError::unsupported(cause).pointing_at(text, at).named(name);
        self.script = self.script.take().or_else(|| Some(refusal("scripts are not allowed", script?)));
        let cause = "`incmode` and a script's `main` call the solver themselves, so this is not one program";
        self.main = self.main.take().or_else(|| Some(refusal(cause, main?)));
        let search_path = env::var_os("CLINGOPATH").unwrap_or_default();
        for name in includes.iter().map(|name| path_of(name)) {
            // The order is gringo's: the working directory, the including file's folder, and the search path.
            let folders = [Some(Path::new("")), path.and_then(Path::parent)].into_iter().flatten();
            let folders = folders.map(Path::to_owned).chain(env::split_paths(&search_path));
            let found = folders.map(|folder| folder.join(&name)).find(|file| file.is_file());
            pending
                .extend(found.filter(|file| file.canonicalize().is_ok_and(|file| self.files.insert(file))));
        }
    }
}

/// Whether the carriage return at `at` ends a comment, and more follows before the next line feed.
fn hides_statement(text: &[u8], at: usize) -> bool {
    let mut before = text[..at].iter().rev().take_while(|&&byte| byte != b'\n' && byte != b'\r');
    let mut after = text[at..].iter().take_while(|&&byte| byte != b'\n');
    before.any(|&byte| byte == b'%') && after.any(|byte| !byte.is_ascii_whitespace())
}

fn path_of(name: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name).into();
    #[cfg(not(unix))]
    String::from_utf8_lossy(name).into_owned().into()
}
