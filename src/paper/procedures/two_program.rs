//! The branching procedure for rules of at most two literals (section 5 of the paper): at most 3^(n/3) leaves.
//!
//! Cases 1 and 2 (a fact, and an atom that heads no clause) never arise here, because [`Residual`] propagates them.

use std::iter::once;

use super::by_cases::{Cases, Sets};
use super::residual::{Clauses, Residual};
use crate::program::Atom;

/// The paper's cases 3 to 6b, in the order in which they are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Case {
    /// Some atom `x` has the clause `x :- y`, and there is also `x :- not y` or `y :- not x`.
    Three,
    /// Two atoms have the clauses `x :- y` and `y :- x`.
    Four,
    /// Some atom `x` shares clauses with only one atom `y`, and has the clause `x :- y`.
    FiveA,
    /// Some atom `x` shares clauses with only one atom `y`, and has the clause `x :- not y`.
    FiveB,
    /// Some atom `w` occurs in a positive body, or shares clauses with three atoms or more.
    SixA,
    /// All bodies are negative, and each atom shares clauses with exactly two others, so the atoms form cycles.
    SixB,
}

/// The neighbours of an atom `w` (the atoms that share a clause with it), named as in case 6 of the paper.
#[derive(Default)]
struct Neighbours {
    /// The atoms `x` with a clause `w :- not x` or `x :- not w`, without duplicates.
    x: Vec<Atom>,
    /// The atoms `y` with a clause `y :- w`.
    y: Vec<Atom>,
    /// The atoms `z` with a clause `w :- z`.
    z: Vec<Atom>,
}

pub(crate) struct TwoProgram {
    neighbours: Neighbours,
    /// For each atom, `stamp` if it is in `neighbours.x`, and `stamp + 1` if it is in `neighbours.y`.
    stamps: Vec<u64>,
    stamp: u64,
}

impl Cases for TwoProgram {
    type Case = Case;

    const BASE: f64 = 1.44225;

    fn new(clauses: &Clauses) -> Self {
        Self { neighbours: Neighbours::default(), stamps: vec![0; clauses.atom_count()], stamp: 0 }
    }

    fn complete(&mut self, residual: &Residual<'_>, sets: &mut Sets) -> Case {
        let cases = residual.atoms().map(|w| {
            self.find_neighbours(residual, w);
            let (case, neighbour) = self.first_case();
            (case, w, neighbour)
        });
        let (case, w, neighbour) = cases.min_by_key(|&(case, ..)| case).expect("the residual has an atom");
        match case {
            Case::Three => sets.add([w.positive()]),
            Case::Four | Case::FiveA => {
                sets.add([w.positive(), neighbour.positive()]);
                sets.add([w.negative(), neighbour.negative()]);
            }
            Case::FiveB => {
                sets.add([w.positive(), neighbour.negative()]);
                sets.add([w.negative(), neighbour.positive()]);
            }
            Case::SixA => {
                self.find_neighbours(residual, w);
                let Neighbours { x, y, z } = &self.neighbours;
                sets.add(once(&w).chain(y).map(|atom| atom.positive()));
                let (x, z) = (x.iter().map(|x| x.positive()), z.iter().map(|z| z.negative()));
                sets.add(once(w.negative()).chain(x).chain(z));
            }
            Case::SixB => {
                let (u, v) = (neighbour, other_neighbour(residual, w, neighbour));
                let (u_prime, v_prime) = (other_neighbour(residual, u, w), other_neighbour(residual, v, w));
                sets.add([w.negative(), u.positive(), v.positive()]);
                sets.add([u.negative(), w.positive(), u_prime.positive()]);
                // The paper's third branch lacks `u`. On a cycle of more than 3 atoms, a model could then be found in
                // both the second and the third branch.
                sets.add([v.negative(), w.positive(), v_prime.positive(), u.positive()]);
            }
        }
        case
    }
}

impl TwoProgram {
    #[inline]
    fn find_neighbours(&mut self, residual: &Residual<'_>, w: Atom) {
        let Self { neighbours: Neighbours { x, y, z }, stamps, stamp } = self;
        *stamp += 2;
        x.clear();
        y.clear();
        z.clear();
        for (_, head) in residual.rules_with(w.positive()) {
            stamps[head.index()] = *stamp + 1;
            y.push(head);
        }
        for (_, head) in residual.rules_with(w.negative()) {
            stamps[head.index()] = *stamp;
            x.push(head);
        }
        for clause in residual.rules_for(w) {
            debug_assert_eq!(residual.clauses().body(clause).len(), 1, "not a 2-program");
            let lit = residual.clauses().body(clause)[0];
            if lit.is_positive() {
                z.push(lit.atom());
            } else if std::mem::replace(&mut stamps[lit.atom().index()], *stamp) != *stamp {
                x.push(lit.atom());
            }
        }
    }

    /// The first case that applies to the atom last passed to `find_neighbours`, and the neighbour that the case uses.
    ///
    /// A neighbour in both `neighbours.x` and `neighbours.y` is counted twice, so the result may be a wrong case. That
    /// is harmless: that neighbour itself is in case 3, which the caller prefers to all others.
    #[inline]
    fn first_case(&self) -> (Case, Atom) {
        let Neighbours { x, y, z } = &self.neighbours;
        let z_with = |stamp: u64| z.iter().copied().find(|z| self.stamps[z.index()] == stamp);
        if let Some(neighbour) = z_with(self.stamp) {
            return (Case::Three, neighbour);
        }
        if let Some(neighbour) = z_with(self.stamp + 1) {
            return (Case::Four, neighbour);
        }
        // The atom heads a clause, so `x` or `z` is not empty.
        let neighbour = *x.first().or(z.first()).expect("each open atom heads a clause");
        let case = match (x.len(), y.len(), z.len()) {
            (0, 0, 1) => Case::FiveA,
            (1, 0, 0) => Case::FiveB,
            (p, q, r) if q >= 1 || p + q + r >= 3 => Case::SixA,
            _ => Case::SixB,
        };
        (case, neighbour)
    }
}

/// Of the two atoms that share a clause with `atom` in the paper's subcase 6b, the one that is not `known`.
#[inline]
fn other_neighbour(residual: &Residual<'_>, atom: Atom, known: Atom) -> Atom {
    debug_assert!(residual.rules_with(atom.positive()).next().is_none(), "subcase 6a takes precedence");
    let in_bodies = residual.rules_for(atom).map(|clause| residual.clauses().body(clause)[0].atom());
    let in_heads = residual.rules_with(atom.negative()).map(|(_, head)| head);
    in_bodies.chain(in_heads).find(|&other| other != known).expect("each atom has two neighbours")
}
