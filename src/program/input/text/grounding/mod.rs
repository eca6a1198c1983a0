//! What gringo learns while it grounds a text that is ground already.
//!
//! gringo drops each statement that needs an atom it cannot derive, and marks some atoms as facts. That leaves
//! the models of the rules alone, so the lowering does not do it. But it decides whether an external has a rule,
//! whether a priority is among the costs, whether there is a projection, and what is shown unconditionally.
//!
//! gringo's knowledge is less than the well-founded model, and inside a cycle it depends on which statement
//! comes first. So the same steps are taken in the same order, in linear time:
//!
//! 1. `outline` splits each statement into the steps in which gringo grounds it.
//! 2. `order` sorts the steps into components.
//! 3. `replay` takes them, and tracks which atoms are possible and which are facts.

mod order;
mod outline;
mod range;
mod replay;
mod step;
#[cfg(test)]
mod tests;

pub(crate) use outline::Outline;
pub(crate) use replay::Findings;

/// Whether `text` may have a statement whose meaning depends on the findings. Other texts are spared the work.
pub(super) fn matters_to(text: &[u8]) -> bool {
    let openings = [":~", "#minimi", "#maximi", "#external", "#project"];
    openings.iter().any(|opening| memchr::memmem::find(text, opening.as_bytes()).is_some())
}
