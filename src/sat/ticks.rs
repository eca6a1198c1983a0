//! A solver's clock.

use crate::base::Schedule;

/// The effort counter, and every limit that is measured against it. They are reset together.
#[derive(Default)]
pub(super) struct Ticks {
    pub now: u64,
    pub next_audit: u64,
    pub vivification: Schedule,
    pub simplification: Schedule,
}
