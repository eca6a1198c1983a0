//! The search for a proper subset J of a model M that satisfies the reduct.
//!
//! Negative body literals are read in M, so bodies only gain as J grows. Rules with one true head, and
//! choices, therefore force atoms into every J, and without disjunction that settles the matter. What is
//! left open goes to a backtracking search with unit propagation.

use std::cmp::Reverse;

use crate::base::{Control, Lists};
use crate::program::Program;
use crate::program::literal::{Atom, Lit};
use crate::program::rule::{Body, Head};

/// Where an atom stands with respect to J.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// False in M.
    Absent,
    Open,
    Kept,
    Dropped,
}

struct Conflict;

pub(super) fn holds(lit: Lit, model: &[bool]) -> bool {
    model[lit.atom().index()] == lit.is_positive()
}

pub(super) struct Reduct<'a> {
    program: &'a Program,
    /// Once it is overdue, answers mean nothing.
    pub control: Control,
    /// For each atom, the rules with it in the positive body, and its weight there.
    in_bodies: Lists<(u32, i64)>,
    in_heads: Lists<u32>,
    places: Vec<Place>,
    /// For each rule, the weight that its body lacks, counting the atoms in `trail[..propagated]`.
    lacking: Vec<i64>,
    trail: Vec<Atom>,
    propagated: usize,
    /// The rules with several heads to choose from.
    disjunctions: Vec<usize>,
    /// For each atom that was dropped by choice, the length of the trail before it.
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
            places: vec![Place::Absent; atoms],
            lacking: vec![0; program.rules().len()],
            trail: Vec::with_capacity(atoms),
            propagated: 0,
            disjunctions: (0..program.rules().len()).filter(is_disjunction).collect(),
            decisions: Vec::new(),
        }
    }

    /// Returns an atom of `model` that some model of the reduct lacks. `model` must satisfy the program.
    pub fn unfounded_atom(&mut self, model: &[bool]) -> Option<Atom> {
        self.start(model).ok()?;
        let first_open = self.program.atoms().find(|&atom| self.is_open(atom))?;
        if self.unmet_head().is_none() {
            return Some(first_open);
        }
        // An atom that cannot be dropped is kept from then on, and one in many bodies then settles most.
        let mut candidates: Vec<Atom> = self.program.atoms().filter(|&atom| self.is_open(atom)).collect();
        candidates.sort_by_key(|atom| Reverse(self.in_bodies[atom.index()].len()));
        candidates.into_iter().find(|&atom| self.is_open(atom) && self.can_drop(atom))
    }

    /// Keeps the atoms that every model of the reduct has.
    fn start(&mut self, model: &[bool]) -> Result<(), Conflict> {
        self.trail.clear();
        self.decisions.clear();
        self.propagated = 0;
        for (place, &is_true) in self.places.iter_mut().zip(model) {
            *place = if is_true { Place::Open } else { Place::Absent };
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

    /// Searches for a model of the reduct without `atom`. If there is none, `atom` ends up kept.
    fn can_drop(&mut self, atom: Atom) -> bool {
        let mut next = Some(atom);
        while let Some(atom) = next.filter(|_| !self.control.is_overdue()) {
            self.decisions.push(self.trail.len());
            self.place(atom, Place::Dropped);
            while self.propagate().is_err() {
                let length = self.decisions.pop().expect("M itself satisfies the reduct");
                let dropped = self.trail[length];
                self.undo(length);
                self.place(dropped, Place::Kept);
            }
            if self.decisions.is_empty() {
                return false;
            }
            next = self.unmet_head();
        }
        true
    }

    /// An open head of a rule that the kept atoms violate. Without one, they are a model of the reduct.
    fn unmet_head(&self) -> Option<Atom> {
        self.disjunctions.iter().filter(|&&rule| self.lacking[rule] <= 0).find_map(|&rule| {
            let heads = self.program.rule(rule).head.atoms();
            let open = heads.iter().copied().find(|&atom| self.is_open(atom));
            open.filter(|_| !self.any_is(heads, Place::Kept))
        })
    }

    fn propagate(&mut self) -> Result<(), Conflict> {
        while let Some(&atom) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let atom = atom.index();
            if self.places[atom] == Place::Dropped {
                (0..self.in_heads[atom].len())
                    .try_for_each(|at| self.examine(self.in_heads[atom][at] as usize))?;
                continue;
            }
            // Finish the list even after a conflict, since `undo` gives all of these weights back.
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

    /// Draws what follows from one rule: its head from its body, or a false body from a lost head.
    fn examine(&mut self, index: usize) -> Result<(), Conflict> {
        let lacking = self.lacking[index];
        if lacking > 0 && self.decisions.is_empty() {
            // Nothing has been dropped, so no head is lost. Leaving early keeps the first pass linear.
            return Ok(());
        }
        let rule = self.program.rule(index);
        let head_is_lost = match rule.head {
            Head::Choice(heads) => self.any_is(heads, Place::Dropped),
            Head::Disjunction(heads) if self.any_is(heads, Place::Kept) => return Ok(()),
            Head::Disjunction(heads) => !self.any_is(heads, Place::Open),
        };
        match (lacking <= 0, head_is_lost, rule.head) {
            (true, true, _) => return Err(Conflict),
            (true, false, Head::Choice(heads)) => {
                heads.iter().for_each(|&atom| self.place(atom, Place::Kept))
            }
            (true, false, Head::Disjunction(heads)) => {
                let mut open = heads.iter().copied().filter(|&atom| self.is_open(atom));
                if let Some(only) = open.next().filter(|&first| open.all(|other| other == first)) {
                    self.place(only, Place::Kept);
                }
            }
            (false, true, _) => weighted(rule.body)
                .filter(|&(lit, weight)| lit.is_positive() && weight >= lacking)
                .for_each(|(lit, _)| self.place(lit.atom(), Place::Dropped)),
            (false, false, _) => {}
        }
        Ok(())
    }

    /// Settles `atom`, unless it is settled already.
    fn place(&mut self, atom: Atom, place: Place) {
        if self.is_open(atom) {
            self.places[atom.index()] = place;
            self.trail.push(atom);
        }
    }

    fn undo(&mut self, length: usize) {
        for (at, atom) in (length..).zip(self.trail.drain(length..)) {
            if at < self.propagated && self.places[atom.index()] == Place::Kept {
                for &(rule, weight) in &self.in_bodies[atom.index()] {
                    self.lacking[rule as usize] += weight;
                }
            }
            self.places[atom.index()] = Place::Open;
        }
        self.propagated = length;
    }

    fn is_open(&self, atom: Atom) -> bool {
        self.places[atom.index()] == Place::Open
    }

    fn any_is(&self, atoms: &[Atom], place: Place) -> bool {
        atoms.iter().any(|atom| self.places[atom.index()] == place)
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
