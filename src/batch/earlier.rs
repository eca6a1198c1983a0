//! Finishing the checkpoints of release 0.1.0, for the few programs that it misread.
//!
//! Their work is over another program, or other candidates for consequences. It cannot be carried over, so such a
//! run ends as it began, and the user is told.

use std::borrow::Cow;

use super::begun::Begun;
use super::identity::{Identity, fingerprint};
use crate::output::Style;
use crate::program::{Misreading, Misreadings};
use crate::solve::{Notice, Search};

/// An option of the runs whose candidates are not those of release 0.1.0. The program's hash does not tell.
const CANDIDATES: &str = "candidates";

/// A search as the run that made its checkpoint understood it.
pub(super) struct Resumed<'s> {
    pub search: Cow<'s, Search>,
    misreadings: Misreadings,
}

impl<'s> Resumed<'s> {
    pub fn new(search: &'s Search, begun: &Begun) -> Self {
        let may_differ = |_: &_| search.program.has_earlier_reading() || search.has_other_candidates();
        let earlier = begun.identity().filter(may_differ).and_then(|stored| Self::earlier(search, stored));
        earlier.unwrap_or(Self { search: Cow::Borrowed(search), misreadings: Misreadings::new() })
    }

    fn earlier(current: &Search, stored: &Identity) -> Option<Self> {
        let (mut search, mut misreadings) = (current.clone(), Misreadings::new());
        if stored.program != fingerprint(&current.program) {
            let program;
            (program, misreadings) = current.program.earlier_reading()?;
            // clasp's default limit depends on whether there are costs.
            if (program.costs().len() == 0) != (current.program.costs().len() == 0) {
                let limit = stored.restore()?.0.limit;
                if [limit, search.query.limit].iter().flatten().all(|limit| limit.get() == 1) {
                    search.query.limit = limit;
                }
            }
            search = search.with_program(program);
        }
        if search.has_other_candidates() && !stored.has_option(CANDIDATES) {
            search.keeps_earlier_candidates = true;
            misreadings.insert(Misreading::Consequences);
        }
        Some(Self { search: Cow::Owned(search), misreadings })
    }

    /// `style` is `None` for a count.
    pub fn identity(&self, style: Option<&Style>) -> Identity {
        let identity = Identity::new(&self.search, style);
        let is_marked = !self.search.keeps_earlier_candidates && self.search.has_other_candidates();
        if is_marked { identity.with_option(CANDIDATES, "2") } else { identity }
    }

    pub fn announce(&self) {
        self.misreadings
            .iter()
            .for_each(|&misreading| self.search.notify(Notice::EarlierReading(misreading)));
    }
}
