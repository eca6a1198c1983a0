//! The switches of `auto`'s fast paths. None of them changes the set of models.

use super::hybrid::Strategy;
use crate::bitsets::Simd;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub simd: Simd,
    /// A strategy to keep to, whatever the run shows.
    pub strategy: Option<Strategy>,
    pub memo: bool,
    /// Whether each unit of work keeps the share that it came with, as the parts of a job must.
    pub trusts_shares: bool,
    /// The effort after which `complete` returns.
    pub stint: u64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { simd: Simd::Auto, strategy: None, memo: true, trusts_shares: false, stint: 250_000 }
    }
}

#[cfg(test)]
impl Tuning {
    /// Settings that force each fast path on and off.
    pub fn variants() -> Vec<Self> {
        use crate::bitsets::Branching::{Hardest, InOrder, Shortest};

        let fixed = |simd, limit, branching| Self {
            simd,
            strategy: Some(Strategy { limit, branching }),
            ..Self::default()
        };
        vec![
            Self::default(),
            // Short stints bring on trials even in small programs.
            Self { stint: 100, ..Self::default() },
            Self { stint: 100, ..fixed(Simd::Auto, 0, Shortest) },
            fixed(Simd::Auto, 6, Shortest),
            fixed(Simd::Avx512, 1000, InOrder),
            Self { stint: 300, trusts_shares: true, ..fixed(Simd::Avx2, 1000, Shortest) },
            Self { memo: false, ..fixed(Simd::Portable, 1000, Hardest) },
        ]
    }
}
