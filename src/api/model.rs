//! A model as the library's user sees it.

use std::fmt;
use std::sync::Arc;

use super::output::RecordLayout;
use crate::base::has_bit;
use crate::program::{Atom, Program};

/// A stable model. It displays as its shown atoms, with spaces between them.
///
/// ```
/// use stablemate::{Loader, Search};
///
/// let program = Loader::new().reader("lunch", "soup; salad. :~ soup. [3] :~ salad. [2]".as_bytes()).load()?;
/// let best = Search::new(program).models().next().unwrap()?;
/// assert!(best.shown().eq([b"salad"]));
/// assert!(best.costs().eq([2]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Model {
    pub(crate) program: Arc<Program>,
    pub(crate) layout: RecordLayout,
    pub(crate) record: Vec<u64>,
}

impl Model {
    /// The shown atoms of the model: the texts of the output statements that hold, in the order of the statements.
    pub fn shown(&self) -> impl Iterator<Item = &[u8]> {
        self.layout.shown_columns(&self.record).map(|column| self.program.shown_at(column).text)
    }

    /// Whether `atom` is true in the model, shown or not. Always false for the result of a search for consequences and
    /// for a sample from a [`Circuit`](crate::Circuit), since both hold only shown texts.
    pub fn contains(&self, atom: Atom) -> bool {
        atom.index() < self.program.atom_count() && has_bit(&self.record, self.layout.columns + atom.index())
    }

    /// The atoms that are true in the model, shown or not.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.program.atoms().filter(|&atom| self.contains(atom))
    }

    /// The model's cost at each priority, highest priority first. Empty if the program has no minimize statements, or
    /// the search ignores them.
    pub fn costs(&self) -> impl Iterator<Item = i64> {
        self.layout.costs(&self.record)
    }
}

/// Two models are equal if they belong to the same program, and have the same atoms and costs.
impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.program, &other.program)
            && self.layout == other.layout
            && self.record == other.record
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shown().enumerate().try_for_each(|(index, text)| {
            write!(f, "{}{}", if index == 0 { "" } else { " " }, String::from_utf8_lossy(text))
        })
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{{self}}}")
    }
}
