//! What a formula declares about how its models are counted: a projection, weights and a factor.

use num_bigint::BigUint;
use serde::{Deserialize, Serialize};

use crate::base::Weight;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Declarations {
    /// Whether a search projects by default.
    pub is_projected: bool,
    /// The factor by which each count is multiplied.
    pub factor: Option<BigUint>,
    pub weights: Option<DeclaredWeights>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DeclaredWeights {
    /// The indices of output statements, each with the weight if the statement holds and the weight if it does not.
    pub by_statement: Vec<(usize, [Weight; 2])>,
    /// The factor by which every model's weight is multiplied.
    pub factor: Weight,
}

/// The serialised form of [`Declarations`]. See `docs/stored-formats.md`.
#[derive(Serialize, Deserialize)]
struct Stored {
    projected: bool,
    /// The factor of the count, in hexadecimal, since converting a huge number to decimal takes quadratic time.
    factor: Option<String>,
    weights: Option<(Vec<StoredPair>, StoredWeight)>,
}

type StoredWeight = [u64; 2];
type StoredPair = (usize, [StoredWeight; 2]);

impl Declarations {
    /// The prefix of the aspif comments that hold the JSON of [`Self::to_json`]. Long JSON spans several comments.
    pub const COMMENT: &str = "stablemate declares ";

    pub fn scaled(&self, count: BigUint) -> BigUint {
        self.factor.iter().fold(count, |count, factor| count * factor)
    }

    pub fn to_json(&self) -> Vec<u8> {
        let weights = self.weights.as_ref().map(|DeclaredWeights { by_statement, factor }| {
            let pairs = by_statement.iter().map(|&(statement, pair)| (statement, pair.map(Weight::to_words)));
            (pairs.collect(), factor.to_words())
        });
        let factor = self.factor.as_ref().map(|factor| factor.to_str_radix(16));
        serde_json::to_vec(&Stored { projected: self.is_projected, factor, weights })
            .expect("it has only strings as keys")
    }

    /// Parses the result of [`Self::to_json`]. Returns `None` unless it is well formed for a program with this many
    /// output `statements`.
    pub fn from_json(json: &[u8], statements: usize) -> Option<Self> {
        let Stored { projected, factor, weights } = serde_json::from_slice(json).ok()?;
        let weight = |words| Some(Weight::from_words(words)).filter(|weight| weight.is_well_formed());
        let pair = |(statement, [if_true, if_false]): StoredPair| {
            Some((statement, [weight(if_true)?, weight(if_false)?])).filter(|_| statement < statements)
        };
        let weights = match weights {
            Some((pairs, factor)) => Some(DeclaredWeights {
                by_statement: pairs.into_iter().map(pair).collect::<Option<_>>()?,
                factor: weight(factor)?,
            }),
            None => None,
        };
        let factor = match factor {
            Some(digits) => Some(BigUint::parse_bytes(digits.as_bytes(), 16)?),
            None => None,
        };
        Some(Self { is_projected: projected, factor, weights })
    }
}
