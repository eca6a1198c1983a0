//! How the run of a checkpoint writes. One that has begun goes on as it began, even where an earlier release took
//! the same name or option for something else.

use std::path::Path;

use super::envelope::Stored;
use super::identity::{Identity, OutputFile};
use super::saved::Saved;
use crate::error::Error;
use crate::output::{Compression, Descriptor, Destination, Style};

/// The options of a checkpoint, if it has been saved before.
pub(super) struct Begun(Option<Identity>);

impl Begun {
    /// It takes no lock and reports no damage, since the `Keeper` reads the file again and does both.
    pub fn at(checkpoint: &Path) -> Self {
        Self(checkpoint.is_file().then(|| Saved::read(checkpoint).ok()).flatten().map(|saved| saved.identity))
    }

    pub fn identity(&self) -> Option<&Identity> {
        self.0.as_ref()
    }

    /// The first release read `--quiet=2,0` as `--quiet=2`, and left `%%` in an atom format as it was.
    pub fn style(&self, style: Style) -> Style {
        let may_differ = self.0.as_ref().is_none_or(Identity::has_print_costs);
        let stored = self.0.as_ref().and_then(|identity| identity.restore()?.1?.around_atoms);
        let is_misread = |(before, after): &(String, String)| {
            style.around_atoms == Some((before.replace("%%", "%"), after.replace("%%", "%")))
        };
        let around_atoms = stored.filter(is_misread).or(style.around_atoms);
        Style { print_costs: style.print_costs.filter(|_| may_differ), around_atoms, ..style }
    }

    /// `None` for a stream. A device, a named pipe and a file that someone else has opened count as streams.
    pub fn output_file(&self, destination: &Destination) -> Result<Option<OutputFile>, Error> {
        let Destination::File(path) = destination else { return Ok(None) };
        let is_file = path.is_file() || !path.exists();
        // The first release wrote to any regular file by its name, and knew only these two endings.
        let known =
            Compression::of(path).filter(|kind| matches!(kind, Compression::Gzip | Compression::Zstd));
        if is_file && self.0.as_ref().is_some_and(|identity| identity.has_output_file(known)) {
            return Ok(Some(OutputFile { path: path.clone(), compression: known }));
        }
        let file = OutputFile { path: path.clone(), compression: Compression::promised_by(path)? };
        Ok((is_file && Descriptor::at(path).is_none()).then_some(file))
    }
}
