//! Lists or counts all the stable models of a ground logic program.

// Lifted once every module has its users.
#![allow(dead_code)]

mod program;

mod input;

mod check;

mod prepare;

mod engine;

mod search;

mod permutation;

mod algorithm;

#[cfg(test)]
mod testing;

pub use algorithm::{Algorithm, ClassError, UnknownAlgorithm};
pub use input::{InputError, InputErrorKind, Loader};
pub use program::{Atom, Body, Edge, Head, Lit, Program, ProgramError, Rule, Shown, WeightedLit};
