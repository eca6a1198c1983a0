//! Lists models one by one, so that the caller can add a clause after each.
//!
//! The literals of each model become branches of a [`Tree`], as in the parallel listing. So what is left is always a set of
//! disjoint paths, which the parallel driver can take over or hand back.

use super::oracle::Oracle;
use crate::program::{Atom, Lit};
use crate::sat::{Answer, Literal, VarMap};
use crate::search::named_decisions::{assume_from_model, decided_literals};
use crate::search::tree::Tree;
use crate::search::work::Work;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Node {
    Open,
    /// The solver's model has been reported, but the rest of its node is not yet among the open branches.
    Reported,
    Closed,
}

pub(crate) struct Listing {
    tree: Tree,
    node: Node,
    /// The units that have not been begun, last first.
    units: Vec<Work>,
    /// The atoms that tell models apart, or `None` for all.
    projection: Option<Vec<Atom>>,
    /// For each variable of those atoms, the program's literal that holds when the variable is true. Made on first use.
    names: Option<VarMap<Option<Lit>>>,
}

impl Listing {
    /// Lists all models under the assumptions of the oracle's question.
    pub fn new(projection: Option<Vec<Atom>>) -> Self {
        let mut tree = Tree::default();
        tree.reset(Vec::new(), 1.0);
        Self { tree, node: Node::Open, units: Vec::new(), projection, names: None }
    }

    /// Lists only the models in `units`.
    pub fn of(units: Vec<Work>, projection: Option<Vec<Atom>>) -> Self {
        Self { node: Node::Closed, units, ..Self::new(projection) }
    }

    /// Continues the search for the next model. `Refuted` means that there is none.
    pub fn advance(&mut self, oracle: &mut Oracle) -> Answer {
        self.settle(oracle);
        if self.node == Node::Closed && !self.move_on(oracle) {
            return Answer::Refuted;
        }
        let answer = oracle.solve();
        self.node = match answer {
            Answer::Model => Node::Reported,
            Answer::Refuted => Node::Closed,
            Answer::Paused => Node::Open,
        };
        let is_over = oracle.solver().refuted().is_some_and(|depth| depth <= oracle.assumed);
        if answer == Answer::Refuted && !is_over { Answer::Paused } else { answer }
    }

    /// Whether the model that was just found is known to be the last.
    pub fn is_exhausted(&self, oracle: &Oracle) -> bool {
        // A model without decisions is not enough, since a variable that inprocessing has removed may be free.
        self.units.is_empty() && !self.tree.has_spare_branch() && decided_literals(oracle.solver()).is_empty()
    }

    /// Branches on the reported model. That has to happen before anything else changes the solver.
    pub fn settle(&mut self, oracle: &mut Oracle) {
        if self.node != Node::Reported {
            return;
        }
        self.node = Node::Closed;
        let names = self.names.get_or_insert_with(|| names(oracle, self.projection.as_deref()));
        let name = |&literal: &Literal| {
            let name = (*names.as_slice().get(literal.var().index())?)?;
            Some((literal, if literal.is_positive() { name } else { !name }))
        };
        let named = Vec::from_iter(decided_literals(oracle.solver()).iter().filter_map(name));
        let solver = oracle.solver_mut();
        solver.undo_decisions();
        for (literal, lit) in named {
            if !solver.trail().is_true(literal) {
                assume_from_model(solver, literal);
                self.tree.descend(lit, 0.5);
            }
        }
    }

    /// Moves to the next open branch or unit. Returns false if there is none.
    fn move_on(&mut self, oracle: &mut Oracle) -> bool {
        let kept = match self.tree.close() {
            Some(depth) => {
                self.tree.enter_deepest();
                depth
            }
            None => {
                let Some(Work::Path { lits, share }) = self.units.pop() else { return false };
                let path = lits.to_vec();
                let kept = self.tree.common_len(&path);
                self.tree.reset(path, share);
                kept
            }
        };
        let depth = oracle.assumed + kept;
        oracle.solver_mut().retract(depth);
        for &lit in &self.tree.path()[kept..] {
            let literal = oracle.growing.meaning(lit);
            oracle.solver_mut().assume(literal);
        }
        true
    }

    /// Disjoint units with exactly the models that have not been reported, the next one last. The solver is left with the
    /// assumptions of the question alone.
    pub fn into_units(mut self, oracle: &mut Oracle) -> Vec<Work> {
        self.settle(oracle);
        if self.node == Node::Open || self.move_on(oracle) {
            self.tree.remaining(&mut self.units);
        }
        let depth = oracle.assumed;
        oracle.solver_mut().retract(depth);
        self.units
    }
}

fn names(oracle: &Oracle, projection: Option<&[Atom]>) -> VarMap<Option<Lit>> {
    let mut names = VarMap::new(oracle.solver().trail().var_count(), None);
    let mut name = |atom: Atom| {
        let literal = oracle.growing.meaning(atom.positive());
        names[literal.var()].get_or_insert(Lit::new(atom, literal.is_positive()));
    };
    match projection {
        Some(atoms) => atoms.iter().copied().for_each(name),
        None => (0..oracle.growing.atoms().len()).map(Atom::new).for_each(&mut name),
    }
    names
}
