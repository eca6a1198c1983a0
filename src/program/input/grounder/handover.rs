//! How each text reaches the grounder.
//!
//! A file that needed no decoding is passed by its path, so that `#include` works as usual. The first other text goes
//! through standard input, and the rest through temporary files.

use std::env;
use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::TempDir;

use super::outcome::failed;
use crate::program::input::Result;
use crate::program::input::source::Text;
use crate::program::input::stop::Stop;

pub(super) struct Handover<'a> {
    texts: &'a [Text],
    /// For each text, the grounder's command-line argument.
    pub arguments: Vec<PathBuf>,
    pub piped: Arc<Vec<u8>>,
    pub copies: Option<TempDir>,
}

impl<'a> Handover<'a> {
    pub fn new(texts: &'a [Text], stop: &Stop) -> Result<Self> {
        let handover = Self::with_copies(texts, stop);
        stop.check()?;
        handover.map_err(|error| failed(format!("cannot copy the text for the grounder: {error}")))
    }

    fn with_copies(texts: &'a [Text], stop: &Stop) -> io::Result<Self> {
        let mut handover = Self { texts, arguments: Vec::new(), piped: Arc::default(), copies: None };
        for (index, text) in texts.iter().enumerate() {
            let argument = match own_path(text) {
                // A grounder would mistake such a path for an option, a list, or a number of models.
                Some(path) if text.name.starts_with(|first| matches!(first, '-' | '[' | '0'..='9')) => {
                    Path::new(".").join(path)
                }
                Some(path) => path.to_owned(),
                None if !handover.arguments.contains(&PathBuf::from("-")) => {
                    handover.piped = text.bytes.clone();
                    PathBuf::from("-")
                }
                None => {
                    let folder = handover.copies.take().map_or_else(folder_for_copies, Ok)?;
                    let copy = handover.copies.insert(folder).path().join(format!("{index}.lp"));
                    io::copy(&mut stop.polled(&text.bytes[..]), &mut File::create(&copy)?)?;
                    copy
                }
            };
            handover.arguments.push(argument);
        }
        debug_assert_eq!(handover.arguments.len(), texts.len());
        Ok(handover)
    }

    /// The value for `CLINGOPATH`, so that a file that is piped or copied can still include files from its own folder.
    pub fn include_path(&self) -> Option<OsString> {
        let moved = self.texts.iter().filter(|text| own_path(text).is_none());
        let folders = moved.filter_map(|text| Some(text.path.as_ref()?.parent()?.to_owned()));
        let inherited = env::var_os("CLINGOPATH").unwrap_or_default();
        let folders = folders.chain(env::split_paths(&inherited)).filter(|folder| folder != Path::new(""));
        env::join_paths(folders).ok().filter(|joined| !joined.is_empty())
    }

    /// The grounder's messages, with each input's argument replaced by the name that the user knows.
    pub fn with_own_names(&self, messages: &[u8]) -> String {
        let rename = |line: &str| {
            let renamed = self.arguments.iter().zip(self.texts).find_map(|(argument, text)| {
                Some(format!("{}:{}", text.name, line.strip_prefix(argument.to_str()?)?.strip_prefix(':')?))
            });
            renamed.unwrap_or_else(|| line.to_owned())
        };
        String::from_utf8_lossy(messages).split_inclusive('\n').map(rename).collect()
    }
}

fn own_path(text: &Text) -> Option<&Path> {
    text.path.as_deref().filter(|path| text.is_plain_file && is_nameable(path))
}

/// Whether `path` can be a grounder's argument. gringo splits its arguments at commas, with no way to quote one, and
/// its Python module accepts only UTF-8.
fn is_nameable(path: &Path) -> bool {
    path.to_str().is_some_and(|path| !path.contains(','))
}

fn folder_for_copies() -> io::Result<TempDir> {
    let mut builder = tempfile::Builder::new();
    // Other users must not read the copies.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    if is_nameable(&env::temp_dir()) { builder.tempdir() } else { builder.tempdir_in("/tmp") }
}
