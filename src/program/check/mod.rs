//! A stable model checker that follows the definition: the oracle against which every algorithm is tested.
//!
//! A set of atoms M is a stable model when it satisfies every rule, its edges form no cycle, and no proper subset of M
//! satisfies the reduct. This module works on the program as it was read and shares no code with the solver, so that a
//! bug in the solver cannot also affect the check.

mod cycles;
mod reduct;
#[cfg(test)]
mod tests;

use super::Program;
use super::literal::Atom;
use super::rule::{Body, Head};
use crate::base::Control;
use cycles::Graph;
use reduct::{Reduct, holds};

/// Why a set of atoms is not a stable model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// The rule with this index has a true body and a false head.
    Violated(usize),
    /// The `#edge` statements whose conditions hold form a cycle.
    Cycle,
    /// The reduct has a smaller model, which lacks this atom.
    Unfounded(Atom),
    /// The check was abandoned because the search was stopped.
    Unchecked,
}

/// Tests sets of atoms against one program.
///
/// A test takes linear time and allocates nothing, unless some disjunction has two true heads.
pub(crate) struct Checker<'a> {
    program: &'a Program,
    model: Vec<bool>,
    graph: Graph,
    reduct: Reduct<'a>,
}

impl<'a> Checker<'a> {
    pub fn new(program: &'a Program) -> Self {
        let model = vec![false; program.atom_count()];
        Self { program, model, graph: Graph::new(program), reduct: Reduct::new(program) }
    }

    /// Makes a check give up soon after `control` is stopped. With head cycles, a check can take exponential time.
    pub fn stoppable(mut self, control: &Control) -> Self {
        self.reduct.control = control.clone();
        self
    }

    pub fn is_stable(&mut self, is_true: impl Fn(Atom) -> bool) -> bool {
        self.check(is_true).is_ok()
    }

    /// Like [`Self::is_stable`], but returns the reason for a failure.
    pub fn check(&mut self, is_true: impl Fn(Atom) -> bool) -> Result<(), Flaw> {
        let Self { program, model, graph, reduct } = self;
        program.atoms().for_each(|atom| model[atom.index()] = is_true(atom));
        let violated = program.rules().position(|rule| match rule.head {
            Head::Choice(_) => false,
            Head::Disjunction(atoms) => {
                !atoms.iter().any(|atom| model[atom.index()]) && body_holds(rule.body, model)
            }
        });
        if let Some(rule) = violated {
            return Err(Flaw::Violated(rule));
        }
        if graph.has_cycle(program.edges().map(|edge| body_holds(Body::All(edge.condition), model))) {
            return Err(Flaw::Cycle);
        }
        match reduct.unfounded_atom(model) {
            _ if reduct.control.is_overdue() => Err(Flaw::Unchecked),
            atom => atom.map_or(Ok(()), |atom| Err(Flaw::Unfounded(atom))),
        }
    }
}

fn body_holds(body: Body<'_>, model: &[bool]) -> bool {
    match body {
        Body::All(lits) => lits.iter().all(|&lit| holds(lit, model)),
        Body::Sum { bound, terms } => {
            terms.iter().filter(|term| holds(term.lit, model)).map(|term| term.weight).sum::<i64>() >= bound
        }
    }
}
