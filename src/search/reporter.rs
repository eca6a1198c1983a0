//! From a stable model of the translation to a model of the input.

use super::Found;
use crate::check::Checker;
use crate::program::{Atom, Program, View};

pub(crate) struct Reporter<'a> {
    program: &'a Program,
    view: &'a View,
    /// Present if the program has edges, which the translation leaves out.
    edge_checker: Option<Checker<'a>>,
    cost: u64,
}

impl<'a> Reporter<'a> {
    pub fn new(program: &'a Program, view: &'a View) -> Self {
        let edge_checker = (program.edges().len() > 0).then(|| Checker::new(program));
        let checked = edge_checker.as_ref().map_or(0, |_| program.rules().len() + program.edges().len());
        let cost = 2 * (program.shown().len() + view.extra_atoms().len()) + 10 * checked;
        Self { program, view, edge_checker, cost: cost as u64 }
    }

    /// The effort of one report.
    pub fn cost(&self) -> u64 {
        self.cost
    }

    /// Records the model whose atoms `is_true` tells, unless its edges form a cycle.
    pub fn report(&mut self, found: &mut Found, is_true: impl Fn(Atom) -> bool) {
        if self.edge_checker.as_mut().is_none_or(|checker| checker.is_stable(&is_true)) {
            found.push_model(self.program, self.view, is_true);
        }
    }
}
