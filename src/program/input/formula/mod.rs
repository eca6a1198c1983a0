//! Propositional formulas, DIMACS CNF, WCNF and OPB, as programs that have the same models.
//!
//! The following numbering rules must never change, since checkpoints depend on them:
//!
//! 1. Variable `i` is atom `i - 1`, and is shown by output statement `i - 1`. Hidden atoms follow in the order
//!    of their first use, for the products of OPB, soft clauses and the links of XOR chains.
//! 2. Clauses and constraints become integrity constraints, in their order. A choice for each variable follows.

mod builder;
mod comment;
pub(super) mod dimacs;
mod names;
pub(super) mod opb;
#[cfg(test)]
mod tests;
mod weighting;
