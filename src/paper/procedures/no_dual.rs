//! The branching procedure for rules `a :- not b` without a *dual* rule `b :- not a`: at most 1.23651^n leaves.
//!
//! The paper states the bound but omits the procedure. Each rule `a :- not b` of the [core](super::core) is an arc
//! `a -> b`, and no two arcs are opposite. The branches cover all stable models because of two facts: the neighbours of
//! a false atom are true, and a true atom has a false out-neighbour. The branching vectors count the core atoms that
//! each branch removes.

use std::iter::once;

use super::by_cases::{Cases, Sets};
use super::core::{Core, CoreFinder};
use super::residual::{Clauses, Residual};
use crate::program::{Atom, Lit};

/// The cases of the procedure with their branching vectors, in the order in which they are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Case {
    /// An atom heads exactly one rule. The branching vector is (3, 4).
    N1,
    /// An atom is in exactly one body. The branching vector is (3, 4) or (2, 5). The latter is the worst of all cases,
    /// and gives the bound of 1.23651^n leaves.
    N2,
    /// An atom shares rules with seven other atoms or more. The branching vector is (1, 8).
    N3,
    /// An atom heads exactly two rules. The branching vector is (5, 5, 6).
    N4,
    /// Every atom heads three rules and is in three bodies. The branching vector is (7, 7, 7, 7).
    N5,
}

pub(crate) struct NoDual {
    cores: CoreFinder,
}

impl Cases for NoDual {
    type Case = Case;

    const BASE: f64 = 1.23651;

    fn new(clauses: &Clauses) -> Self {
        Self { cores: CoreFinder::new(clauses) }
    }

    fn complete(&mut self, residual: &Residual<'_>, sets: &mut Sets) -> Case {
        let graph = Graph(self.cores.find(residual));
        let cases = graph.0.atoms().map(|v| (graph.first_case(v), v));
        let (case, v) = cases.min().expect("the core has an atom");
        match case {
            Case::N1 => graph.one_out_arc(v, sets),
            Case::N2 => graph.one_in_arc(v, sets),
            Case::N3 => graph.split(v, sets),
            Case::N4 => graph.two_out_arcs(v, sets),
            Case::N5 => graph.three_out_arcs(v, sets),
        }
        case
    }
}

/// The [`Core`] of `[P]_L` as a directed graph, with an arc `a -> b` for each rule `a :- not b`.
#[derive(Clone, Copy)]
struct Graph<'a>(Core<'a>);

impl Graph<'_> {
    fn first_case(self, v: Atom) -> Case {
        match (self.out_degree(v), self.0.uses(v)) {
            (1, _) => Case::N1,
            (_, 1) => Case::N2,
            (outs, ins) if outs + ins >= 7 => Case::N3,
            (2, _) => Case::N4,
            _ => Case::N5,
        }
    }

    fn one_out_arc(self, v: Atom, sets: &mut Sets) {
        let [w] = first(self.successors(v));
        // By the rule `v :- not w`, a false `v` makes `w` true. If the only rule for `w` is `w :- not x`, then `x` must
        // be false to support `w`.
        let not_x = self.successors(w).filter(|_| self.out_degree(w) == 1).map(Atom::negative);
        sets.add(self.f(v).chain(not_x));
        sets.add(self.f(w));
    }

    fn one_in_arc(self, a: Atom, sets: &mut Sets) {
        let [v] = first(self.predecessors(a));
        if self.out_degree(v) + self.0.uses(v) >= 4 {
            // `a` is only in the body of `v :- not a`. Making `v` true removes that rule, so `a` leaves the core too.
            self.split(v, sets);
        } else {
            // `v` is only in the body of `u :- not v`, and `a` only in that of `v :- not a`. So making `u` true leaves
            // first `v` and then `a` in no body, and both leave the core.
            debug_assert_eq!((self.out_degree(v), self.0.uses(v)), (2, 1), "case N1 takes precedence");
            let [u] = first(self.predecessors(v));
            self.split(u, sets);
        }
    }

    fn split(self, v: Atom, sets: &mut Sets) {
        sets.add([v.positive()]);
        sets.add(self.f(v));
    }

    fn two_out_arcs(self, v: Atom, sets: &mut Sets) {
        let [a, b] = first(self.successors(v));
        let (a, b) = if self.has_arc(b, a) { (b, a) } else { (a, b) };
        debug_assert!(!self.has_arc(b, a), "the program has dual clauses");
        // By the rules `v :- not a` and `v :- not b`, a false `v` makes `a` and `b` true. If the only rules for `a` are
        // `a :- not b` and `a :- not c`, then `c` must be false to support `a`.
        let needs_c = self.out_degree(a) == 2 && self.has_arc(a, b);
        let not_c = self.successors(a).filter(|&c| needs_c && c != b).map(Atom::negative);
        sets.add(self.f(v).chain(not_c));
        sets.add(self.f(a));
        sets.add(once(a.positive()).chain(self.f(b)));
    }

    fn three_out_arcs(self, v: Atom, sets: &mut Sets) {
        debug_assert_eq!((self.out_degree(v), self.0.uses(v)), (3, 3), "an earlier case applies");
        let [a, b, c] = first(self.successors(v));
        sets.add(self.f(v));
        sets.add(self.f(a));
        sets.add(once(a.positive()).chain(self.f(b)));
        sets.add([a.positive(), b.positive()].into_iter().chain(self.f(c)));
    }

    /// The literals of the branch in which `v` is false: `not v`, and each atom that shares a rule with `v`.
    fn f(self, v: Atom) -> impl Iterator<Item = Lit> {
        once(v.negative()).chain(self.successors(v).chain(self.predecessors(v)).map(Atom::positive))
    }

    fn successors(self, v: Atom) -> impl Iterator<Item = Atom> {
        let residual = self.0.residual;
        residual.rules_for(v).map(|rule| residual.clauses().body(rule)[0].atom())
    }

    fn predecessors(self, v: Atom) -> impl Iterator<Item = Atom> {
        self.0.rules_with(v.negative()).map(|(_, head)| head)
    }

    fn out_degree(self, v: Atom) -> usize {
        self.0.residual.rule_count(v)
    }

    fn has_arc(self, from: Atom, to: Atom) -> bool {
        self.successors(from).any(|successor| successor == to)
    }
}

fn first<const N: usize>(mut atoms: impl Iterator<Item = Atom>) -> [Atom; N] {
    std::array::from_fn(|_| atoms.next().expect("the case has that many arcs"))
}
