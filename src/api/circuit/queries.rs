//! Repeated counts of a circuit's models under different assumptions.

use std::fmt;

use num_bigint::BigUint;

use super::compiled::Circuit;
use super::names::Names;
use crate::api::error::Error;
use crate::base::Weight;
use crate::program::NameIndex;
use crate::program::input::Weights;
use crate::sat::Literal;
use crate::search::count::ddnnf::{Conditioner, Halt, Limits, Uniform};

type Total<'c, T> = dyn FnMut(&[Literal]) -> T + Send + 'c;

/// Answers a series of queries on a [`Circuit`], each with a count or a weight of type `T`. A query re-evaluates only
/// the part of the circuit that it affects. See [`Circuit::queries`] and [`Circuit::weighted_queries`].
pub struct Queries<'c, T> {
    names: &'c Names,
    index: NameIndex<'c>,
    total: Box<Total<'c, T>>,
}

impl<T> Queries<'_, T> {
    /// The number, or the total weight, of the models in which all of `literals` hold. A literal is a shown name such
    /// as `p(1)`, or its negation such as `not p(1)`.
    ///
    /// Fails if a name is unknown or outside the projection.
    pub fn ask(&mut self, literals: impl IntoIterator<Item = impl AsRef<str>>) -> Result<T, Error> {
        Ok((self.total)(&self.names.literals(&self.index, literals.into_iter())?))
    }
}

impl<T> fmt::Debug for Queries<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Queries").finish_non_exhaustive()
    }
}

impl Circuit {
    /// Returns a [`Queries`] that counts the models under assumptions.
    pub fn queries(&self) -> Queries<'_, BigUint> {
        self.queries_within(Limits::NONE).expect("there is no limit")
    }

    /// Like [`queries`](Self::queries), but fails if the [`memory`](Self::memory) limit is exceeded or the
    /// [`control`](Self::control) stops it.
    pub fn try_queries(&self) -> Result<Queries<'_, BigUint>, Error> {
        self.limited(|limits| self.queries_within(limits))
    }

    fn queries_within(&self, limits: Limits<'_>) -> Result<Queries<'_, BigUint>, Halt> {
        let mut conditioner = Conditioner::new(&self.dag, Uniform, limits)?;
        Ok(self.queries_by(move |assumed| self.declarations().scaled(conditioner.total(assumed))))
    }

    /// Returns a [`Queries`] that computes the total weight of the models under assumptions.
    pub fn weighted_queries(&self, weights: &Weights) -> Result<Queries<'_, Weight>, Error> {
        let (weighted, common) = self.weighted(weights)?;
        let mut conditioner = self.limited(|limits| Conditioner::new(&self.dag, weighted, limits))?;
        Ok(self.queries_by(move |assumed| common * conditioner.total(assumed)))
    }

    fn queries_by<'c, T>(&'c self, total: impl FnMut(&[Literal]) -> T + Send + 'c) -> Queries<'c, T> {
        Queries { names: &self.names, index: self.names.index(), total: Box::new(total) }
    }
}
