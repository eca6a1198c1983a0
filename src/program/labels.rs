//! The names that atoms had in a text, for messages.

use super::{Atom, Program};

/// Labels are no part of what a program means, so they are not compared, and not written.
#[derive(Clone, Debug, Default)]
pub(super) struct Labels(Vec<(Atom, String)>);

impl PartialEq for Labels {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Labels {}

impl Program {
    pub(crate) fn add_label(&mut self, atom: Atom, label: String) {
        self.labels.0.push((atom, label));
    }

    pub(crate) fn labels(&self) -> &[(Atom, String)] {
        &self.labels.0
    }
}
