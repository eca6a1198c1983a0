//! Bounded variable elimination: replaces the clauses of a variable by their resolvents, if there are hardly more
//! resolvents than clauses (Eén and Biere, 2005). It serves both preprocessing and inprocessing.

use super::extension::Extension;
use super::store::{ClauseId, Store};
use crate::base::{Lists, Parameters};
use crate::sat::literal::{Literal, Var, VarMap};

pub(crate) struct Eliminator {
    pub store: Store,
    /// The stack for the clauses of eliminated variables. With a stack, any candidate may be eliminated. With `None`,
    /// each candidate must be defined by the clauses that the store records as its own.
    pub extension: Option<Extension>,
    parameters: Parameters,
    candidates: Vec<Var>,
    /// The variables to try before anything else is done.
    pub(super) urgent: Vec<Var>,
    /// The candidates that the current pass has yet to try, the cheapest last.
    pass: Vec<(usize, Var)>,
    /// By how many clauses one elimination may grow the formula in the current pass.
    growth: usize,
    has_begun: bool,
    is_complete: bool,
    /// The clauses that contain the current candidate positively, and those that contain it negatively. The flag says
    /// whether the clause belongs to a gate that defines the candidate.
    sides: [Vec<(ClauseId, bool)>; 2],
    resolvents: Lists<Literal>,
    owners: Vec<Option<Var>>,
    resolvent: Vec<Literal>,
}

impl Eliminator {
    pub fn new(
        store: Store,
        candidates: Vec<Var>,
        extension: Option<Extension>,
        parameters: Parameters,
    ) -> Self {
        Self {
            store,
            extension,
            parameters,
            candidates,
            urgent: Vec::new(),
            pass: Vec::new(),
            growth: 0,
            has_begun: false,
            is_complete: false,
            sides: Default::default(),
            resolvents: Lists::default(),
            owners: Vec::new(),
            resolvent: Vec::new(),
        }
    }

    /// Whether elimination has ended because no candidate was left, and not because of the step limit.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Eliminates candidates and marks them as `removed`, until the store has taken `pause` steps. Returns whether
    /// elimination has ended.
    ///
    /// The cheapest variables are tried first, and a variable is tried again when its clauses have changed. When none
    /// is left, the number of clauses that one elimination may add is doubled, as GlueMiniSat does (Nabeshima, Iwanuma
    /// and Inoue, 2015).
    pub fn run(&mut self, pause: u64, removed: &mut VarMap<bool>) -> bool {
        let Parameters { eliminate_steps, subsume_occurrences, .. } = self.parameters;
        while !self.is_complete && self.store.steps < eliminate_steps {
            if self.store.steps >= pause {
                return false;
            }
            if let Some(var) = self.urgent.pop() {
                self.try_to_eliminate(var, removed);
                continue;
            }
            // The subsumption before the first pass may use only half of the step limit, so that elimination gets the
            // rest.
            let limit = if self.has_begun { eliminate_steps } else { eliminate_steps / 2 };
            if !self.store.subsume(subsume_occurrences, pause.min(limit)) {
                if self.store.steps >= pause {
                    return false;
                }
                self.store.skip_subsumption();
            }
            match self.pass.pop() {
                None => self.begin_pass(removed),
                Some((_, var)) => self.try_to_eliminate(var, removed),
            }
        }
        true
    }

    fn try_to_eliminate(&mut self, var: Var, removed: &mut VarMap<bool>) {
        self.store.is_touched[var] = false;
        if self.resolve_on(var).is_some() {
            removed[var] = true;
            self.replace_by_resolvents(var);
        }
    }

    fn begin_pass(&mut self, removed: &VarMap<bool>) {
        self.has_begun = true;
        let Self { store, candidates, pass, .. } = self;
        candidates.retain(|&var| !removed[var]);
        store.steps += candidates.len() as u64;
        let touched = candidates.iter().filter(|&&var| store.is_touched[var]);
        pass.extend(
            touched.map(|&var| (store.count(var.literal(true)) * store.count(var.literal(false)), var)),
        );
        pass.sort_unstable_by(|a, b| b.cmp(a));
        if pass.is_empty() && self.growth == self.parameters.eliminate_growth {
            self.is_complete = true;
        } else if pass.is_empty() {
            self.growth = (2 * self.growth).clamp(1, self.parameters.eliminate_growth);
            candidates.iter().for_each(|&var| store.is_touched[var] = true);
        }
    }

    fn replace_by_resolvents(&mut self, var: Var) {
        for (side, value) in self.sides.iter().zip([true, false]) {
            for &(id, _) in side {
                let others = self.store.literals(id).iter().copied().filter(|literal| literal.var() != var);
                self.extension
                    .iter_mut()
                    .for_each(|extension| extension.push(var.literal(value), others.clone()));
                self.store.remove(id);
            }
        }
        for (resolvent, &owner) in self.resolvents.iter().zip(&self.owners) {
            self.store.add(resolvent.iter().copied(), owner, None);
        }
    }

    /// Marks the clauses which say that a literal of `var` is the conjunction of some others. Returns whether there are
    /// any.
    fn mark_gate(&mut self, var: Var) -> bool {
        let store = &mut self.store;
        for (long, short) in [(0, 1), (1, 0)] {
            let other = |id: ClauseId| match *store.literals(id) {
                [a, b] => Some(if a.var() == var { b } else { a }),
                _ => None,
            };
            self.resolvent.clear();
            self.resolvent.extend(self.sides[short].iter().filter_map(|&(id, _)| other(id)));
            self.resolvent.sort_unstable();
            let is_input =
                |literal: &Literal| literal.var() == var || self.resolvent.binary_search(&!*literal).is_ok();
            if let Some(gate) =
                self.sides[long].iter_mut().find(|(id, _)| store.literals(*id).iter().all(is_input))
            {
                gate.1 = true;
                let negated_inputs = store.literals(gate.0);
                for (id, is_in_gate) in &mut self.sides[short] {
                    *is_in_gate =
                        other(*id).is_some_and(|input| negated_inputs.binary_search(&!input).is_ok());
                }
                return true;
            }
            store.steps += (self.sides[0].len() + self.sides[1].len()) as u64;
        }
        false
    }

    /// Gathers the resolvents on `var`, unless they are too many or too long. If some clauses define `var`, the
    /// resolvents of two clauses outside that definition are redundant, and are skipped.
    fn resolve_on(&mut self, var: Var) -> Option<()> {
        let literals = [var.literal(true), var.literal(false)];
        let clauses = self.store.count(literals[0]) + self.store.count(literals[1]);
        if clauses > self.parameters.eliminate_occurrences {
            return None;
        }
        for (literal, side) in literals.into_iter().zip(&mut self.sides) {
            side.clear();
            side.extend(self.store.holding(literal).map(|id| (id, false)));
        }
        let has_gate = self.extension.is_some() && self.mark_gate(var);
        let Self { store, parameters, extension, sides, resolvents, owners, resolvent, growth, .. } = self;
        resolvents.clear();
        owners.clear();
        for (&(a, a_in_gate), &(b, b_in_gate)) in
            sides[0].iter().flat_map(|a| sides[1].iter().map(move |b| (a, b)))
        {
            store.steps += 1;
            let len = store.literals(a).len() + store.literals(b).len();
            let owner = match (store.owner(a), store.owner(b)) {
                (Some(first), other) | (other, Some(first)) if first == var => {
                    other.filter(|&other| other != var)
                }
                // The resolvent of two binary clauses (`len <= 4`) is kept even if it is redundant, since propagators
                // rely on unit propagation still following chains of binary clauses.
                _ if extension.is_some() && (!has_gate || a_in_gate || b_in_gate || len <= 4) => None,
                _ => continue,
            };
            store.steps += len as u64;
            if resolve(store.literals(a), store.literals(b), var, resolvent) {
                if owners.len() == clauses + *growth || resolvent.len() > parameters.eliminate_length {
                    return None;
                }
                resolvents.push(resolvent.iter().copied());
                owners.push(owner);
            }
        }
        Some(())
    }
}

/// Merges two sorted clauses without `pivot`. Returns false if that is a tautology.
fn resolve(mut a: &[Literal], mut b: &[Literal], pivot: Var, resolvent: &mut Vec<Literal>) -> bool {
    resolvent.clear();
    while let (Some(&first), Some(&second)) = (a.first(), b.first()) {
        let least = first.min(second);
        if first == !second && least.var() != pivot {
            return false;
        }
        resolvent.extend((least.var() != pivot).then_some(least));
        a = &a[usize::from(first.var() == least.var())..];
        b = &b[usize::from(second.var() == least.var())..];
    }
    resolvent.extend(a.iter().chain(b));
    true
}
