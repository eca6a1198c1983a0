//! From a program to the forms that the algorithms search.

mod scc;

pub(crate) use scc::strong_components;

use crate::program::{Atom, Program, View};

/// What a search needs of the prepared program.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request<'a> {
    pub view: &'a View,
    /// The atoms and condition atoms that tell models apart, if not all do.
    pub projection: Option<&'a [Atom]>,
    /// Keeps only the models that cost at most this, compared by priority. Missing priorities are unbounded.
    pub cost_bound: Option<&'a [i64]>,
    /// Whether `cost_bound` is known to be the optimum, which makes it a bound on each priority by itself.
    pub bound_is_optimum: bool,
    /// Whether the search will look for ever cheaper models.
    pub improves_costs: bool,
    /// The atoms of paths that come from outside this run. They survive simplification.
    pub path_atoms: &'a [Atom],
}

impl<'a> Request<'a> {
    /// A request for all models, without regard to costs.
    pub fn new(view: &'a View) -> Self {
        Self {
            view,
            projection: None,
            cost_bound: None,
            bound_is_optimum: false,
            improves_costs: false,
            path_atoms: &[],
        }
    }
}

/// A program compiled for the engine. It is shared by all workers and never changes.
pub(crate) struct Problem {}

pub(crate) fn prepare(_program: &Program, _request: Request<'_>) -> Problem {
    Problem {}
}
