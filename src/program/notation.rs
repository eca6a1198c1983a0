//! Whether a program stands for a formula, whose models clasp prints in the formula's own notation.

use super::Program;

/// The format of a formula. Its variable `i` is atom `i - 1`, and is shown by output statement `i - 1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    Dimacs,
    Opb,
}

/// Where a program came from is no part of what it means, so this is not compared, and not written.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Origin(Option<Notation>);

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Origin {}

impl Program {
    pub(crate) fn set_notation(&mut self, notation: Notation) {
        self.notation = Origin(Some(notation));
    }

    pub(crate) fn notation(&self) -> Option<Notation> {
        self.notation.0
    }
}
