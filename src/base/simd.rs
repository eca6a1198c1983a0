//! Choosing the instruction set at run time.
//!
//! A kernel is written once, over arrays of `LANES` words. It is inlined whole into one entry
//! point for each instruction set, where each operation on such an array becomes one vector instruction.

/// The instruction set of the bit-set search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simd {
    /// The widest instruction set that the processor supports.
    #[default]
    Auto,
    /// 512-bit vectors.
    Avx512,
    /// 256-bit vectors.
    Avx2,
    /// Code without special instructions, for any processor.
    Portable,
}

impl Simd {
    /// The instruction set that this choice selects on this processor, or `None` if the processor lacks that set.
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

/// Code that is to be compiled for each instruction set. `run` and all that it calls must be inlined.
pub(crate) trait Vectorised {
    type Output;

    fn run<const LANES: usize>(self) -> Self::Output;
}

impl Simd {
    /// Runs `task` with this instruction set if the processor has it, and portably if not.
    #[allow(unsafe_code)]
    pub(crate) fn run<T: Vectorised>(self, task: T) -> T::Output {
        match self.resolve() {
            // SAFETY: `resolve` has just detected each feature that the function enables.
            #[cfg(target_arch = "x86_64")]
            Some(Self::Avx512) => unsafe { run_avx512(task) },
            // SAFETY: `resolve` has just detected each feature that `run_avx2` enables.
            #[cfg(target_arch = "x86_64")]
            Some(Self::Avx2) => unsafe { run_avx2(task) },
            _ => task.run::<2>(),
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx2,bmi1,bmi2,popcnt")]
fn run_avx512<T: Vectorised>(task: T) -> T::Output {
    task.run::<8>()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn run_avx2<T: Vectorised>(task: T) -> T::Output {
    task.run::<4>()
}

/// The words that one instruction works on.
#[derive(Clone, Copy)]
pub(crate) struct Vector<const LANES: usize>(pub [u64; LANES]);

impl<const LANES: usize> Vector<LANES> {
    pub const ZERO: Self = Self([0; LANES]);
}

macro_rules! lane_by_lane {
    ($($trait:ident $method:ident),*) => {$(
        impl<const LANES: usize> std::ops::$trait for Vector<LANES> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for lane in 0..LANES {
                    self.0[lane] = self.0[lane].$method(other.0[lane]);
                }
                self
            }
        }
    )*};
}

lane_by_lane!(BitAnd bitand, BitOr bitor, BitXor bitxor);

impl<const LANES: usize> std::ops::Not for Vector<LANES> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self([u64::MAX; LANES])
    }
}

/// `target |= source`, for the whole vectors of `source`.
#[inline(always)]
pub(crate) fn or_into<const LANES: usize>(target: &mut [u64], source: &[u64]) {
    for (target, source) in target.as_chunks_mut::<LANES>().0.iter_mut().zip(source.as_chunks::<LANES>().0) {
        *target = std::array::from_fn(|lane| target[lane] | source[lane]);
        keep_loop_short();
    }
}

/// `target = source`, for the whole vectors of `source`.
#[inline(always)]
pub(crate) fn copy_into<const LANES: usize>(target: &mut [u64], source: &[u64]) {
    for (target, source) in target.as_chunks_mut::<LANES>().0.iter_mut().zip(source.as_chunks::<LANES>().0) {
        *target = *source;
        keep_loop_short();
    }
}

/// Keeps the optimiser from unrolling the calling loop or replacing it by `memcpy`. The loops over vectors have only a
/// few iterations, so the set-up would cost more than the work.
#[inline(always)]
fn keep_loop_short() {
    std::hint::black_box(());
}
