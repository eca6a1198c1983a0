//! Inprocessing: rewrites the given clauses now and then during a hard search (Järvisalo, Heule and Biere, 2012).
//!
//! A round probes for units and equivalences, copies the given clauses out of the solver, substitutes equivalent
//! literals, subsumes, eliminates and adds variables, and then replaces the solver's clauses by the result. The
//! `extension` gives the removed variables their values in a model, and restores their clauses if a later call mentions
//! them (Fazekas, Biere and Scholl, 2019).
//!
//! Invariant: the clauses keep their models, projected onto the variables that stay. So all learned clauses stay valid.

mod addition;
mod eliminator;
mod equivalences;
mod extension;
mod one_sided;
mod probing;
mod restore;
mod rewrite;
mod round;
mod store;

pub(crate) use eliminator::Eliminator;
pub(crate) use extension::Extension;
pub(super) use round::Simplification;
pub(crate) use store::{ClauseId, Store};
