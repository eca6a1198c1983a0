//! Simulates what gringo derives when it grounds a text that is ground already.
//!
//! gringo drops each statement that needs an atom it cannot derive, and marks some atoms as facts. This simplification
//! changes no stable model, so our translation of the rules omits it. But the simplification decides whether an
//! external has a rule, whether a priority level exists, whether there is a projection, and what is shown
//! unconditionally.
//!
//! gringo derives less than the well-founded model, and inside a cycle the result depends on the order of the
//! statements. So this module executes the same steps in the same order, in linear time:
//!
//! 1. `outline` splits each statement into the steps in which gringo grounds it.
//! 2. `order` sorts the steps into components.
//! 3. `replay` executes the steps, and tracks which atoms are *possible* (gringo can derive them) and which are facts.

mod order;
mod outline;
mod range;
mod replay;
mod step;
#[cfg(test)]
mod tests;

pub(crate) use outline::Outline;
pub(crate) use replay::GringoKnowledge;

/// Whether `text` may have a statement whose meaning depends on [`GringoKnowledge`]. Other texts skip the simulation of
/// gringo.
pub(super) fn matters_to(text: &[u8]) -> bool {
    let openings = [":~", "#minimi", "#maximi", "#external", "#project"];
    openings.iter().any(|opening| memchr::memmem::find(text, opening.as_bytes()).is_some())
}
