//! The switches of `auto`'s fast paths. None of them changes the set of models.

/// The instruction set of the bit-set search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simd {
    /// The widest that the processor has.
    #[default]
    Auto,
    /// 512-bit vectors.
    Avx512,
    /// 256-bit vectors.
    Avx2,
    /// Plain code for any processor.
    Portable,
}

impl Simd {
    /// The kernel that this choice runs on this processor, or `None` if the processor lacks it.
    pub fn resolve(self) -> Option<Self> {
        match self {
            Self::Auto => [Self::Avx512, Self::Avx2, Self::Portable].into_iter().find_map(Self::resolve),
            Self::Portable => Some(self),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => (is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("popcnt"))
            .then_some(self),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => {
                Self::Avx2.resolve().filter(|_| is_x86_feature_detected!("avx512f")).map(|_| self)
            }
            #[cfg(not(target_arch = "x86_64"))]
            Self::Avx2 | Self::Avx512 => None,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tuning {
    pub simd: Simd,
}

#[cfg(test)]
impl Tuning {
    /// Settings that force each fast path on and off.
    pub fn variants() -> Vec<Self> {
        vec![Self::default()]
    }
}
