//! Assumptions that are given by name.

use std::sync::Arc;

use super::Search;
use crate::program::ProgramError;

impl Search {
    /// Like [`assume`](Self::assume), for literals such as `p(1)` and `not q` over the shown names. See
    /// [`Program::add_assumptions`](crate::Program::add_assumptions).
    ///
    /// ```
    /// use stablemate::{Program, Search};
    ///
    /// let search = Search::new("{tea; cake; milk}. :- milk, not tea.".parse::<Program>()?);
    /// assert_eq!(search.clone().assume_named(["milk"])?.count()?.models, 2u32.into());
    /// assert_eq!(search.assume_named(["milk", "not tea"])?.count()?.models, 0u32.into());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn assume_named(
        mut self,
        literals: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, ProgramError> {
        Arc::make_mut(&mut self.program).add_assumptions(literals)?;
        Ok(self)
    }
}
