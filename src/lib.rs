//! Lists or counts all the stable models of a ground logic program, on every core and across a cluster.
//!
//! ```
//! use stablemate::{Program, Search};
//!
//! let program: Program = "tea :- not coffee. coffee :- not tea. {cake}.".parse()?;
//! let search = Search::new(program);
//! for model in search.models() {
//!     println!("{}", model?);
//! }
//! assert_eq!(search.count()?.models, 4u32.into());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | read a program, or build one | [`Loader`], [`Program`] |
//! | list, count, project, optimise, or keep to minimal sets | [`Search`] |
//! | weigh, sample and query all the models | [`Search::compile`], [`Circuit`], [`Sampling`], [`Weights`] |
//! | cancel a search, or watch its progress | [`Control`] |
//! | write models as text, JSON or a table | [`Search::write`], [`Style`] |
//! | survive a kill, or spread over machines | [`Checkpoint`], [`Job`] |
//! | bound the worst case | [`Algorithm`], [`Analysis`], [`Family`] |
//!
//! The library never prints, exits or uses a global thread pool. The default feature `cli` only builds the
//! command, so a library user can turn it off.

mod forecast;

mod control;

mod cores;
mod files;
mod memory;
mod parameters;

mod statistics;

mod numbers;

mod program;
mod simd;

mod input;

mod export;

mod check;

mod prepare;

mod ddnnf;

mod engine;

mod propagators;

mod dominance;

mod bitsets;

mod search;

mod survey;

mod auto;

mod paper;

mod permutation;

mod count;

mod algorithm;

mod family;

mod error;

mod parallel;

mod output;

mod solve;

mod circuit;

mod batch;

#[cfg(test)]
mod testing;

/// Runs the examples of the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

pub use algorithm::{
    Algorithm, Analysis, Bound, Class, ClassError, Groups, Guarantee, RuleCounts, Translation,
    UnknownAlgorithm,
};
pub use batch::{Checkpoint, Job, Part, PartState, Product};
pub use circuit::{Circuit, Loaded, Marginal, Queries, Sampling};
pub use control::{Control, Outcome, Progress, Stage};
pub use error::{Error, Refusal};
pub use family::{Family, FamilyError};
pub use forecast::{Estimate, Forecast, Interval};
#[doc(hidden)]
pub use input::Grounding;
#[doc(hidden)]
pub use input::installed_peer;
pub use input::{InputError, InputErrorKind, Loader, Weights};
pub use num_bigint::BigUint;
pub use numbers::Weight;
#[doc(hidden)]
pub use output::durable::settle;
pub use output::{Consequences, Destination, Format, Print, Style, Summary};
pub use parallel::{Spawn, ThreadPool};
pub use prepare::Prepared;
pub use program::{
    Atom, Body, Edge, Head, Heuristic, Lit, Modifier, Program, ProgramError, Rule, Shown, WeightedLit,
};
pub use simd::Simd;
pub use solve::{Batch, Batches, Domain, Model, Models, Notice, Optimization, Projection, Search, Signs};
pub use statistics::Statistics;
