//! The search for a proper subset J of a model M that satisfies the reduct.
//!
//! Negative body literals are evaluated in M, so bodies are monotone in J. Choices, and rules with one true head,
//! therefore force atoms into every J, and without disjunction this fixpoint decides stability. The remaining atoms are
//! decided by a backtracking search with unit propagation.

use std::cmp::Reverse;

use crate::base::{Control, Lists};
use crate::program::Program;
use crate::program::literal::{Atom, Lit};
use crate::program::rule::{Body, Head};

/// Whether an atom is in J, the subset of the model M that is being built as a smaller model of the reduct.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Membership {
    /// The atom is false in the model.
    Absent,
    /// The atom is true in the model, and not yet decided for the subset.
    Open,
    /// The atom is in the subset.
    Kept,
    /// The atom is true in the model, but left out of the subset.
    Dropped,
}

struct Conflict;

pub(super) fn holds(lit: Lit, model: &[bool]) -> bool {
    model[lit.atom().index()] == lit.is_positive()
}

pub(super) struct Reduct<'a> {
    program: &'a Program,
    /// Interrupts the search. Once `control.is_overdue()`, the search gives up and its results are meaningless.
    pub control: Control,
    /// For each atom, the rules with it in the positive body, and its weight there.
    in_bodies: Lists<(u32, i64)>,
    in_heads: Lists<u32>,
    memberships: Vec<Membership>,
    /// For each rule, the weight that its body still needs to hold, given the kept atoms in `trail[..propagated]`.
    lacking: Vec<i64>,
    trail: Vec<Atom>,
    propagated: usize,
    /// The disjunctive rules with at least two head atoms.
    disjunctions: Vec<usize>,
    /// For each decision to leave an atom out of the model's subset, the length of the trail before it.
    decisions: Vec<usize>,
}

impl<'a> Reduct<'a> {
    pub fn new(program: &'a Program) -> Self {
        let atoms = program.atom_count();
        let rules = || program.rules().zip(0u32..);
        let in_bodies = Lists::grouped(atoms, || {
            rules().flat_map(|(rule, index)| {
                let positive = weighted(rule.body).filter(|(lit, _)| lit.is_positive());
                positive.map(move |(lit, weight)| (lit.atom().index(), (index, weight)))
            })
        });
        let in_heads = Lists::grouped(atoms, || {
            rules().flat_map(|(rule, index)| rule.head.atoms().iter().map(move |atom| (atom.index(), index)))
        });
        let is_disjunction = |&rule: &usize| matches!(program.rule(rule).head, Head::Disjunction([_, _, ..]));
        Self {
            program,
            control: Control::new(),
            in_bodies,
            in_heads,
            memberships: vec![Membership::Absent; atoms],
            lacking: vec![0; program.rules().len()],
            trail: Vec::with_capacity(atoms),
            propagated: 0,
            disjunctions: (0..program.rules().len()).filter(is_disjunction).collect(),
            decisions: Vec::new(),
        }
    }

    /// Returns an atom of `model` that some model of the reduct lacks. `model` must satisfy the program.
    pub fn unfounded_atom(&mut self, model: &[bool]) -> Option<Atom> {
        let started = self.start(model);
        debug_assert!(started.is_ok(), "the model violates a rule");
        started.ok()?;
        let first_open = self.program.atoms().find(|&atom| self.is_open(atom))?;
        if self.unmet_head().is_none() {
            return Some(first_open);
        }
        // An atom that every model of the reduct contains stays fixed for the later searches. Atoms in many bodies are
        // tried first, since fixing them propagates most.
        let mut candidates: Vec<Atom> = self.program.atoms().filter(|&atom| self.is_open(atom)).collect();
        candidates.sort_by_key(|atom| Reverse(self.in_bodies[atom.index()].len()));
        candidates.into_iter().find(|&atom| self.is_open(atom) && self.can_drop(atom))
    }

    /// Resets the state for `model`, and marks as `Kept` the atoms that every model of the reduct must contain.
    fn start(&mut self, model: &[bool]) -> Result<(), Conflict> {
        debug_assert_eq!(model.len(), self.memberships.len());
        self.trail.clear();
        self.decisions.clear();
        self.propagated = 0;
        for (membership, &is_true) in self.memberships.iter_mut().zip(model) {
            *membership = if is_true { Membership::Open } else { Membership::Absent };
        }
        for (index, rule) in self.program.rules().enumerate() {
            let bound = match rule.body {
                Body::All(lits) => lits.len() as i64,
                Body::Sum { bound, .. } => bound.max(0),
            };
            let given = weighted(rule.body).filter(|&(lit, _)| !lit.is_positive() && holds(lit, model));
            self.lacking[index] = bound - given.map(|(_, weight)| weight).sum::<i64>();
            self.examine(index)?;
        }
        self.propagate()
    }

    /// Searches for a model of the reduct without `atom`. If there is none, `atom` is left marked as `Kept`.
    fn can_drop(&mut self, atom: Atom) -> bool {
        debug_assert!(self.decisions.is_empty(), "an earlier search has left decisions");
        let mut next = Some(atom);
        while let Some(atom) = next.filter(|_| !self.control.is_overdue()) {
            debug_assert!(self.is_open(atom), "{atom:?} is assigned already");
            self.decisions.push(self.trail.len());
            self.assign(atom, Membership::Dropped);
            while self.propagate().is_err() {
                let length = self.decisions.pop().expect("M itself satisfies the reduct");
                let dropped = self.trail[length];
                debug_assert!(
                    self.memberships[dropped.index()] == Membership::Dropped,
                    "{dropped:?} is no decision"
                );
                self.undo(length);
                self.assign(dropped, Membership::Kept);
            }
            if self.decisions.is_empty() {
                return false;
            }
            next = self.unmet_head();
        }
        true
    }

    /// An open head atom of a rule that the kept atoms violate. If there is none, the kept atoms are a model of the
    /// reduct.
    fn unmet_head(&self) -> Option<Atom> {
        debug_assert_eq!(self.propagated, self.trail.len(), "`lacking` is out of date");
        self.disjunctions.iter().filter(|&&rule| self.lacking[rule] <= 0).find_map(|&rule| {
            let heads = self.program.rule(rule).head.atoms();
            let open = heads.iter().copied().find(|&atom| self.is_open(atom));
            open.filter(|_| !self.any_is(heads, Membership::Kept))
        })
    }

    fn propagate(&mut self) -> Result<(), Conflict> {
        while let Some(&atom) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let atom = atom.index();
            if self.memberships[atom] == Membership::Dropped {
                (0..self.in_heads[atom].len())
                    .try_for_each(|at| self.examine(self.in_heads[atom][at] as usize))?;
                continue;
            }
            // Finish the list even after a conflict, since `undo` adds the weight back to `lacking` for every rule in
            // it.
            let mut outcome = Ok(());
            for at in 0..self.in_bodies[atom].len() {
                let (rule, weight) = self.in_bodies[atom][at];
                let lacking = &mut self.lacking[rule as usize];
                let held_before = *lacking <= 0;
                *lacking -= weight;
                if !held_before {
                    outcome = outcome.and_then(|()| self.examine(rule as usize));
                }
            }
            outcome?;
        }
        Ok(())
    }

    /// Propagates one rule: keeps its head if its body holds, and falsifies its body if its head cannot hold.
    fn examine(&mut self, index: usize) -> Result<(), Conflict> {
        let lacking = self.lacking[index];
        if lacking > 0 && self.decisions.is_empty() {
            // Before the first decision no atom is `Dropped`, so no body has to be falsified. Not scanning the head
            // here keeps the initial propagation linear.
            return Ok(());
        }
        let rule = self.program.rule(index);
        let head_is_false = match rule.head {
            Head::Choice(heads) => self.any_is(heads, Membership::Dropped),
            Head::Disjunction(heads) if self.any_is(heads, Membership::Kept) => return Ok(()),
            Head::Disjunction(heads) => !self.any_is(heads, Membership::Open),
        };
        match (lacking <= 0, head_is_false, rule.head) {
            (true, true, _) => return Err(Conflict),
            (true, false, Head::Choice(heads)) => {
                heads.iter().for_each(|&atom| self.assign(atom, Membership::Kept))
            }
            (true, false, Head::Disjunction(heads)) => {
                let mut open = heads.iter().copied().filter(|&atom| self.is_open(atom));
                if let Some(only) = open.next().filter(|&first| open.all(|other| other == first)) {
                    self.assign(only, Membership::Kept);
                }
            }
            (false, true, _) => weighted(rule.body)
                .filter(|&(lit, weight)| lit.is_positive() && weight >= lacking)
                .for_each(|(lit, _)| self.assign(lit.atom(), Membership::Dropped)),
            (false, false, _) => {}
        }
        Ok(())
    }

    /// Assigns `atom`, unless it is assigned already.
    fn assign(&mut self, atom: Atom, membership: Membership) {
        debug_assert!(matches!(membership, Membership::Kept | Membership::Dropped));
        if self.is_open(atom) {
            self.memberships[atom.index()] = membership;
            self.trail.push(atom);
        }
    }

    fn undo(&mut self, length: usize) {
        debug_assert!(length <= self.propagated, "unpropagated atoms would be skipped");
        for (at, atom) in (length..).zip(self.trail.drain(length..)) {
            if at < self.propagated && self.memberships[atom.index()] == Membership::Kept {
                for &(rule, weight) in &self.in_bodies[atom.index()] {
                    self.lacking[rule as usize] += weight;
                }
            }
            self.memberships[atom.index()] = Membership::Open;
        }
        self.propagated = length;
    }

    fn is_open(&self, atom: Atom) -> bool {
        self.memberships[atom.index()] == Membership::Open
    }

    fn any_is(&self, atoms: &[Atom], membership: Membership) -> bool {
        atoms.iter().any(|atom| self.memberships[atom.index()] == membership)
    }
}

/// The literals of a body with their weights, which are 1 in a conjunction.
fn weighted(body: Body<'_>) -> impl Iterator<Item = (Lit, i64)> {
    let (lits, terms) = match body {
        Body::All(lits) => (lits, &[][..]),
        Body::Sum { terms, .. } => (&[][..], terms),
    };
    lits.iter().map(|&lit| (lit, 1)).chain(terms.iter().map(|term| (term.lit, term.weight)))
}
