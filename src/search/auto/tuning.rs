//! The switches of `auto`'s fast paths. None of them changes the set of models.

use crate::residual::{Branching, Simd};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub simd: Simd,
    /// Searches on bit sets exactly when at most this many variables are open, whatever the run shows.
    pub bit_set_limit: Option<usize>,
    pub branching: Option<Branching>,
    pub memo: bool,
    /// The effort after which `complete` returns.
    pub stint: u64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { simd: Simd::Auto, bit_set_limit: None, branching: None, memo: true, stint: 250_000 }
    }
}

#[cfg(test)]
impl Tuning {
    /// Settings that force each fast path on and off.
    pub fn variants() -> Vec<Self> {
        let on_bits = |simd, branching| Self {
            simd,
            bit_set_limit: Some(1000),
            branching: Some(branching),
            ..Self::default()
        };
        vec![
            Self::default(),
            Self { stint: 100, ..Self::default() },
            Self { bit_set_limit: Some(0), stint: 100, ..Self::default() },
            Self { bit_set_limit: Some(6), ..Self::default() },
            on_bits(Simd::Avx512, Branching::InOrder),
            Self { stint: 300, ..on_bits(Simd::Avx2, Branching::Shortest) },
            Self { memo: false, ..on_bits(Simd::Portable, Branching::Hardest) },
        ]
    }
}
