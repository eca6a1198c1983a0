//! The algorithms that a user can choose, and their names.

use std::fmt;
use std::str::FromStr;

/// An algorithm for listing stable models. All algorithms give the same models.
///
/// All except [`Auto`](Self::Auto) are from Lonc and Truszczyński, "Computing stable models: worst-case performance
/// estimates", and have a worst-case bound in terms of the number of atoms, `n`.
///
/// ```
/// use stablemate::Algorithm;
///
/// assert_eq!("two-program".parse(), Ok(Algorithm::TwoProgram));
/// assert_eq!(Algorithm::default().to_string(), "auto");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// The conflict-driven search, which is the fastest in practice and accepts any program.
    #[default]
    Auto,
    /// For rules of at most two literals, counting the head: at most 3^(n/3) leaves.
    TwoProgram,
    /// For facts and rules `a :- not b` without a *dual* rule `b :- not a`: at most 1.23651^n leaves.
    NoDual,
    /// For rules of at most three literals: at most 1.70711^n leaves.
    ThreeProgram,
    /// For rules of at most t literals, for any t: at most α_t^n leaves, where α_t is below 2.
    TProgram,
    /// The procedure of smodels: full lookahead and well-founded propagation.
    Lookahead,
    /// Makes one linear-time pass for each of C(n, ⌊n/2⌋) permutations of the atoms. Accepts at most 64 atoms.
    Permutation,
    /// Tests all 2^n sets of atoms. Accepts at most 64 atoms.
    BruteForce,
}

impl Algorithm {
    /// Every algorithm.
    pub const ALL: &'static [Self] = &[
        Self::Auto,
        Self::TwoProgram,
        Self::NoDual,
        Self::ThreeProgram,
        Self::TProgram,
        Self::Lookahead,
        Self::Permutation,
        Self::BruteForce,
    ];

    /// The algorithm's name, as the command line and `parse` accept it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::TwoProgram => "two-program",
            Self::NoDual => "no-dual",
            Self::ThreeProgram => "three-program",
            Self::TProgram => "t-program",
            Self::Lookahead => "lookahead",
            Self::Permutation => "permutation",
            Self::BruteForce => "brute-force",
        }
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The error for a string that is not the name of an [`Algorithm`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "there is no algorithm `{0}`; choose one of {names}",
    names = Algorithm::ALL.iter().map(|algorithm| algorithm.name()).collect::<Vec<_>>().join(", ")
)]
pub struct UnknownAlgorithm(String);

impl FromStr for Algorithm {
    type Err = UnknownAlgorithm;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let named = Self::ALL.iter().copied().find(|algorithm| algorithm.name() == name);
        named.ok_or_else(|| UnknownAlgorithm(name.to_owned()))
    }
}
