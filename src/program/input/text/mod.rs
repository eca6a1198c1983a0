//! Ground text: all that `gringo --text` prints, and what people write by hand without variables.
//!
//! Anything else, from `p(1..3)` to `#include`, is an error of the kind `NeedsGrounder` that points at the place, and
//! the loader then runs a grounder.
//!
//! Each statement is *lowered* (translated to the rules of a `Program`) as soon as it is parsed. Aggregates, conditions
//! and double negation become hidden atoms whose values follow from the named ones, so the models stay the same, one
//! for one.
//!
//! Atoms, named or hidden, are numbered as they are first needed. Checkpoints depend on that, so **the lowering must
//! stay the same**: a change needs a new version of the checkpoint format.
//!
//! The first release misread a few rare texts. Such a text is read a second time as that release read it, so that the
//! release's checkpoints for the text can be distinguished from those of another program.

mod aggregate;
mod body;
mod cursor;
mod directive;
mod draft;
mod gates;
mod grounding;
mod head;
mod parser;
mod prescan;
mod symbols;
mod term;
#[cfg(test)]
mod tests;
mod threshold;

use super::Result;
use super::stop::Stop;
use draft::{Draft, Reading};
use grounding::Outline;
use parser::Parser;

pub(crate) use draft::Lowered;
pub(crate) use prescan::Directives;
pub(crate) use term::{canonical_term, signature};

/// Reads texts, each given with its name, as one program. Fails with `NeedsGrounder` if a text uses one of `constants`.
pub(super) fn read<'t>(
    texts: impl Iterator<Item = (&'t str, &'t [u8])>,
    constants: &[&str],
    stop: &Stop,
) -> Result<Lowered> {
    let texts: Vec<_> = texts.collect();
    let mut lowered = lower(&texts, constants, Reading::Current, stop)?;
    if lowered.was_misread {
        lowered.program.note_misreading(Some(&lower(&texts, constants, Reading::Earlier, stop)?.program));
    }
    Ok(lowered)
}

fn lower(texts: &[(&str, &[u8])], constants: &[&str], reading: Reading, stop: &Stop) -> Result<Lowered> {
    let needs_outline =
        reading == Reading::Current && texts.iter().any(|(_, text)| grounding::matters_to(text));
    let mut draft = Draft::new(reading, needs_outline);
    for (name, text) in texts {
        draft.note(Outline::start_text);
        Parser::new(text, constants, &mut draft).statements(stop).map_err(|error| error.named(name))?;
    }
    draft.finish()
}
