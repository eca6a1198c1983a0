//! Reading programs, and tables of `weights`.
//!
//! Bytes pass from a `source` through `stream` (`compression`, encodings, limits), `format` detects their format, and
//! one of `aspif`, `smodels`, `formula` and `text` parses them into a [`Program`](crate::Program). Text that `text`
//! cannot read goes to `grounder`, which returns aspif.
//!
//! **The numbering of atoms is part of a stored format.** A checkpoint names atoms by their index in the
//! program, so the same input must give the same program in every release. `numbered`, `formula` and
//! `text` state their rules, and tests pin them.

mod aspif;
mod atom_numbers;
mod cells;
mod compression;
mod decimal;
mod digits;
mod error;
mod externals;
mod format;
mod formula;
mod grounder;
mod includes;
mod limits;
mod loader;
mod numbered;
mod plain_rules;
mod read_ahead;
mod scanner;
mod smodels;
mod source;
mod steps;
mod stop;
mod stream;
#[cfg(test)]
mod tests;
mod text;
mod weights;

pub(crate) use error::printable;
pub use error::{InputError, InputErrorKind};
pub use grounder::{Grounding, installed_peer};
pub use loader::Loader;
pub(crate) use loader::{CIRCUIT_MARK, Content};
pub use steps::Step;
pub(crate) use steps::{Addition, Steps};
pub(crate) use text::{canonical_term, signature};
pub use weights::Weights;

type Result<T, E = InputError> = std::result::Result<T, E>;
