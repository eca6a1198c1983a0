//! Lists or counts all the stable models of a ground logic program.

// Lifted once every module has its users.
#![allow(dead_code)]

mod program;

mod input;

mod check;

mod prepare;

mod engine;

mod residual;

mod search;

mod permutation;

mod algorithm;

mod family;

mod error;

mod parallel;

mod output;

mod solve;

mod batch;

#[cfg(test)]
mod testing;

pub use algorithm::{
    Algorithm, Analysis, Bound, Class, ClassError, Groups, Guarantee, RuleCounts, Translation,
    UnknownAlgorithm,
};
pub use batch::{Checkpoint, Job, Part, PartState, Product};
pub use error::{Error, Refusal};
pub use family::{Family, FamilyError};
pub use input::{InputError, InputErrorKind, Loader};
pub use num_bigint::BigUint;
pub use output::{Consequences, Destination, Format, Print, Style, Summary};
pub use parallel::{Control, Outcome, Progress, Spawn, Stage, Statistics, ThreadPool};
pub use program::{Atom, Body, Edge, Head, Lit, Program, ProgramError, Rule, Shown, WeightedLit};
pub use search::auto::Simd;
pub use solve::{Model, Models, Notice, Optimization, Projection, Search};
