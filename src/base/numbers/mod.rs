//! Numbers beyond a machine word: products of many counts, weights of any magnitude, and random digits.

mod product;
mod random;
mod weight;

pub(crate) use product::Product;
pub(crate) use random::{Random, Shuffle, mix};
pub use weight::Weight;
