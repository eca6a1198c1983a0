//! Lists, counts and samples the stable models of a ground logic program, on all CPU cores and across a cluster.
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
//! | list, count, project, optimise, or find minimal sets | [`Search`] |
//! | weigh, sample and query all the models | [`Search::compile`], [`Circuit`], [`Sampling`], [`Weights`] |
//! | ask many questions, add rules, or explain why there is no model | [`IncrementalSolver`] |
//! | cancel a search, or watch its progress | [`Control`] |
//! | write models as text, JSON or a table | [`Search::write`], [`Style`] |
//! | resume after a kill, or spread a search over machines | [`Checkpoint`], [`Job`] |
//! | bound the worst-case running time | [`Algorithm`], [`Analysis`], [`Family`] |
//!
//! The library never prints, never exits the process and uses no global thread pool. The default feature `cli` only
//! builds the command, so a library user can turn it off.

// Each module uses only those above it. The blank lines keep rustfmt from sorting them.
mod base;

mod program;

mod sat;

mod asp;

mod search;

mod paper;

mod api;

mod store;

#[cfg(test)]
#[path = "../tests/testing/mod.rs"]
mod testing;

/// Runs the examples of the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

pub use api::Prepared;
pub use api::circuit::{Circuit, Marginal, Queries, Sampling};
pub use api::output::{Consequences, Destination, Format, Print, Style, Summary};
#[doc(hidden)]
pub use api::output::{Dialect, FormulaStyle, settle};
pub use api::{Answers, Explanation, Explanations, IncrementalSolver};
pub use api::{Batch, Batches, Domain, Model, Models, Notice, Optimization, Projection, Search, Signs};
pub use api::{Error, Refusal};
pub use base::Simd;
pub use base::Statistics;
pub use base::Weight;
pub use base::{Control, Outcome, Progress, Stage};
pub use base::{Estimate, Forecast, Interval};
pub use num_bigint::BigUint;
pub use paper::{
    Algorithm, Analysis, Bound, Class, ClassError, Groups, Guarantee, RuleCounts, Translation,
    UnknownAlgorithm,
};
pub use paper::{Family, FamilyError};
#[doc(hidden)]
pub use program::input::Grounding;
pub use program::input::{InputError, InputErrorKind, Loader, Weights};
#[doc(hidden)]
pub use program::input::{Step, installed_peer};
pub use program::{
    Atom, Body, Edge, Head, Heuristic, Lit, Modifier, Program, ProgramError, Rule, Shown, WeightedLit,
};
pub use search::parallel::{Spawn, ThreadPool};
pub use store::Loaded;
pub use store::{Checkpoint, Job, Part, PartState, Product};
