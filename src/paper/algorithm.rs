//! The choice of an algorithm, and what each of the paper's algorithms needs before it can run.

use std::fmt;
use std::str::FromStr;

/// A way to list stable models. All give the same models.
///
/// All but [`Auto`](Self::Auto) are from Lonc and Truszczyński, "Computing stable models: worst-case
/// performance estimates", and bound the search for a program of `n` atoms.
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
    /// The fastest in practice, for any program.
    #[default]
    Auto,
    /// For rules of at most two literals, counting the head: at most 3^(n/3) leaves.
    TwoProgram,
    /// For purely negative 2-programs without dual clauses: at most 1.23651^n leaves.
    NoDual,
    /// For rules of at most three literals: at most 1.70711^n leaves.
    ThreeProgram,
    /// For rules of at most t literals, whatever t is: at most α_t^n leaves, with α_t below 2.
    TProgram,
    /// The procedure of smodels: full lookahead and well-founded propagation.
    Lookahead,
    /// One linear-time run for each of C(n, ⌊n/2⌋) permutations of at most 64 atoms.
    Permutation,
    /// Tests all 2^n sets of at most 64 atoms.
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

    /// The name on the command line, which is also what `parse` takes.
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

/// A name that no [`Algorithm`] has.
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
