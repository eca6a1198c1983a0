//! Each algorithm's worst-case bound, evaluated for one program.

use super::algorithm::Algorithm;
use super::bound::{Bound, alpha};
use super::class::Classified;

const NO_DUAL_BASE: f64 = 1.23651;
const THREE_PROGRAM_BASE: f64 = 1.70711;
const LOOKAHEAD_TWO_PROGRAM_BASE: f64 = 1.46558;
const LOOKAHEAD_NO_DUAL_BASE: f64 = 1.32472;

/// The size of a program's translation to normal rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Translation {
    /// The number of atoms, including those that the translation adds.
    pub atoms: usize,
    /// The number of atoms that occur in a rule with a head: the `n` in the bounds of the branching algorithms.
    pub searched_atoms: usize,
    /// The number of rules, without repeats and tautologies.
    pub rules: usize,
    /// The largest number of literals in a rule with a head, counting the head.
    pub width: usize,
}

/// A worst-case bound: a formula in the number of atoms, and its value for one program.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Guarantee {
    /// The formula as text, such as `3^(n/3)`.
    pub formula: String,
    /// The number of atoms that is substituted for `n` in the formula.
    pub n: usize,
    /// The value of the formula.
    pub bound: Bound,
    /// Whether the bound is proved. False for the two bounds that the paper states for smodels without a proof.
    pub is_proved: bool,
}

impl Guarantee {
    fn proved(formula: &str, n: usize, bound: impl FnOnce(usize) -> Bound) -> Self {
        Self { formula: formula.to_owned(), n, bound: bound(n), is_proved: true }
    }

    fn exponential(base: f64, n: usize) -> Self {
        Self::proved(&format!("{base:.5}^n"), n, |n| Bound::real_power(base, n))
    }

    fn subsets(n: usize) -> Self {
        Self::proved("2^n", n, |n| Bound::power(1, 2, n))
    }

    fn antichain(n: usize) -> Self {
        Self::proved("C(n, n/2)", n, Bound::central_binomial)
    }

    /// The bound on the leaves of the search tree of `algorithm`, which must accept the program. `atoms` counts the
    /// atoms of the input.
    pub(super) fn of_leaves(
        algorithm: Algorithm,
        classified: &Classified<'_>,
        atoms: usize,
        translation: Option<Translation>,
    ) -> Self {
        let Some(Translation { atoms: all, searched_atoms: n, width, .. }) = translation else {
            return Self::subsets(atoms);
        };
        let claimed = |base| Self { is_proved: false, ..Self::exponential(base, n) };
        match algorithm {
            Algorithm::NoDual => Self::exponential(NO_DUAL_BASE, n),
            Algorithm::TwoProgram => Self::proved("3^(n/3)", n, Bound::cube_root_of_three_to),
            Algorithm::ThreeProgram => Self::exponential(THREE_PROGRAM_BASE, n),
            Algorithm::TProgram => Self::exponential(alpha(width), n),
            Algorithm::Lookahead => match classified.strongest_algorithm() {
                Algorithm::NoDual => claimed(LOOKAHEAD_NO_DUAL_BASE),
                Algorithm::TwoProgram => claimed(LOOKAHEAD_TWO_PROGRAM_BASE),
                _ => Self::subsets(n),
            },
            Algorithm::Permutation => Self::antichain(all),
            Algorithm::BruteForce | Algorithm::Auto => Self::subsets(atoms),
        }
    }

    /// The bound on the number of stable models of any program of this kind and size.
    pub(super) fn of_models(atoms: usize, has_choices: bool, translation: Option<Translation>) -> Self {
        // Without choice rules no stable model contains another, so by Sperner's theorem there are at most C(n, n/2).
        let general = if has_choices { Self::subsets(atoms) } else { Self::antichain(atoms) };
        let by_width = translation.map(|Translation { searched_atoms: n, width, .. }| match width {
            ..=2 => Self::proved("g_n", n, Bound::g),
            3 => Self::exponential(THREE_PROGRAM_BASE, n),
            _ => Self::exponential(alpha(width), n),
        });
        // Take the smaller bound. The margin of 1e-9 lets `by_width` win a tie despite rounding errors.
        by_width.filter(|special| special.bound.log10() <= general.bound.log10() + 1e-9).unwrap_or(general)
    }
}
