//! Lists or counts all the stable models of a ground logic program.

// Lifted once every module has its users.
#![allow(dead_code)]

mod program;

mod check;

mod prepare;

mod search;

#[cfg(test)]
mod testing;

pub use program::{Atom, Body, Edge, Head, Lit, Program, ProgramError, Rule, Shown, WeightedLit};
