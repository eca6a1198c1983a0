//! A solver's clock.

use serde::{Deserialize, Serialize};

use crate::base::Schedule;

/// The effort counter, and every limit that is measured against it. They are reset together.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Ticks {
    pub now: u64,
    pub next_audit: u64,
    pub vivification: Schedule,
    pub simplification: Schedule,
}
