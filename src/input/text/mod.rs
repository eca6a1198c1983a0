//! Ground text: all that `gringo --text` prints, and what people write by hand without variables.
//!
//! Anything else, from `p(1..3)` to `#include`, is an error of the kind `NeedsGrounder` that points at the
//! place, and the loader turns to a grounder.
//!
//! Each statement is lowered as soon as it is parsed. Aggregates, conditions and double negation become
//! hidden atoms whose values follow from the named ones, so the models stay the same, one for one.
//!
//! Atoms, named or hidden, are numbered as they are first needed. Checkpoints depend on that, so **the
//! lowering is fixed for good**: a change needs a new version of the checkpoint format.

mod aggregate;
mod body;
mod circuit;
mod cursor;
mod directive;
mod draft;
mod head;
mod parser;
mod symbols;
mod term;
#[cfg(test)]
mod tests;
mod threshold;

pub(crate) use term::{canonical_term, signature};

use super::Result;
use super::stop::Stop;
use crate::program::Program;
use draft::Draft;
use parser::Parser;

/// Reads named texts as one program. A use of one of `constants` needs a grounder.
pub(super) fn read<'t>(
    texts: impl Iterator<Item = (&'t str, &'t [u8])>,
    constants: &[&str],
    stop: &Stop,
) -> Result<Program> {
    let mut draft = Draft::default();
    for (name, text) in texts {
        Parser::new(text, constants, &mut draft).statements(stop).map_err(|error| error.named(name))?;
    }
    draft.finish()
}
