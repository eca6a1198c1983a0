//! Checks each node of each procedure against a naive implementation of `[P]_L`: the residual is correct, the branches
//! cover each stable model once, and the potential function that proves the bound does not increase.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::by_cases::{Cases, Sets};
use super::no_dual::NoDual;
use super::residual::{Clauses, Residual};
use super::t_program::TProgram;
use super::three_program::ThreeProgram;
use super::two_program::TwoProgram;
use crate::paper::algorithm::Algorithm;
use crate::paper::family::Family;
use crate::paper::normal::NormalProgram;
use crate::program::{Atom, Lit, Program};
use crate::testing::{random_in_class, seeds};

/// The largest number of open atoms for which brute force checks that the branches cover all stable models.
const BRUTE_FORCE_ATOMS: u32 = 9;

/// A set of literals, as two sets of atoms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Literals {
    positive: u32,
    negative: u32,
}

impl Literals {
    fn of(lits: impl IntoIterator<Item = Lit>) -> Self {
        let mut set = Self::default();
        for lit in lits {
            *if lit.is_positive() { &mut set.positive } else { &mut set.negative } |= bit(lit.atom());
        }
        set
    }

    fn atoms(self) -> u32 {
        self.positive | self.negative
    }

    fn contradicts(self, other: Self) -> bool {
        self.positive & other.negative != 0 || self.negative & other.positive != 0
    }

    fn holds_in(self, model: u32) -> bool {
        self.positive & !model == 0 && self.negative & model == 0
    }
}

fn bit(atom: Atom) -> u32 {
    1 << atom.index()
}

/// A naive representation of a program: for each rule, the bit of its head atom, and its body.
#[derive(Clone, Debug, PartialEq)]
struct Plain(BTreeSet<(u32, Literals)>);

impl Plain {
    /// The paper's definition of `[P]_L`.
    fn simplified(&self, l: Literals) -> Self {
        let kept = self.0.iter().filter(|(head, body)| !body.contradicts(l) && head & l.atoms() == 0);
        let shorten = |body: &Literals| Literals {
            positive: body.positive & !l.positive,
            negative: body.negative & !l.negative,
        };
        Self(kept.map(|(head, body)| (*head, shorten(body))).collect())
    }

    fn atoms(&self) -> u32 {
        self.0.iter().fold(0, |atoms, (head, body)| atoms | head | body.atoms())
    }

    fn core(&self) -> Self {
        let in_bodies = self.0.iter().fold(0, |atoms, (_, body)| atoms | body.atoms());
        let kept = Self(self.0.iter().copied().filter(|(head, _)| head & in_bodies != 0).collect());
        if kept == *self { kept } else { kept.core() }
    }

    fn two_clauses(&self) -> usize {
        let short = self.0.iter().filter(|(_, body)| body.atoms().count_ones() == 1);
        short.map(|(head, body)| (head | body.negative, body.positive)).collect::<BTreeSet<_>>().len()
    }

    fn is_stable(&self, model: u32) -> bool {
        let mut least = 0;
        loop {
            let firing =
                self.0.iter().filter(|(_, body)| body.negative & model == 0 && body.positive & !least == 0);
            let next = firing.fold(0, |derived, (head, _)| derived | head);
            if next == least || next & !model != 0 {
                return next == model;
            }
            least = next;
        }
    }

    fn stable_models(&self) -> impl Iterator<Item = u32> {
        let atoms = self.atoms();
        let subsets = std::iter::successors(Some(atoms), move |set| Some(set.checked_sub(1)? & atoms));
        subsets.filter(|&set| self.is_stable(set))
    }
}

struct Audit<C: Cases> {
    potential: Box<dyn Fn(&Plain) -> f64>,
    reached: BTreeSet<C::Case>,
}

impl<C: Cases> Audit<C> {
    fn new(potential: impl Fn(&Plain) -> f64 + 'static) -> Self {
        Self { potential: Box::new(potential), reached: BTreeSet::new() }
    }

    fn run_random(mut self, algorithm: Algorithm, programs: u64) -> Self {
        seeds(programs).for_each(|seed| self.run(&random_in_class(&mut Rng::with_seed(seed), algorithm, 14)));
        self
    }

    fn run(&mut self, program: &Program) {
        let normal = NormalProgram::new(program).unwrap();
        let rules =
            normal.definite_rules().map(|(_, head, body)| (bit(head), Literals::of(body.iter().copied())));
        let whole = Plain(rules.collect());
        let clauses = Clauses::new(normal);
        self.visit(&whole, &mut Residual::new(&clauses), &mut C::new(&clauses), f64::INFINITY);
    }

    fn visit(&mut self, whole: &Plain, residual: &mut Residual<'_>, cases: &mut C, allowed: f64) {
        if residual.is_refuted() {
            return;
        }
        let plain = whole.simplified(Literals::of(residual.trail().iter().copied()));
        let rules_of = |head| residual.rules_for(head).map(move |rule| (head, rule));
        let kept = residual
            .atoms()
            .flat_map(rules_of)
            .map(|(head, rule)| (bit(head), Literals::of(residual.body(rule))));
        assert_eq!(Plain(kept.collect()), plain);
        assert_eq!(plain.atoms().count_ones() as usize, residual.open_count());
        let potential = (self.potential)(&plain);
        assert!(potential <= allowed * (1.0 + 1e-9), "the one-way branch raised the potential: {plain:?}");
        if plain.0.is_empty() {
            return;
        }

        let mut sets = Sets::new(residual.clauses());
        let case = cases.complete(residual, &mut sets);
        self.reached.insert(case);
        let collection: Vec<Literals> =
            sets.collection().iter().map(|set| Literals::of(set.to_vec())).collect();
        let context = || format!("{case:?} gave {collection:?} for {plain:?}");
        for (place, set) in collection.iter().enumerate() {
            assert!(set.atoms() != 0 && set.atoms() & !plain.atoms() == 0, "foreign set: {}", context());
            assert!(
                collection[..place].iter().all(|other| other.contradicts(*set)),
                "overlap: {}",
                context()
            );
        }
        if plain.atoms().count_ones() <= BRUTE_FORCE_ATOMS {
            let is_covered = |model| collection.iter().any(|set| set.holds_in(model));
            assert!(plain.stable_models().all(is_covered), "incomplete: {}", context());
        }
        let children: Vec<f64> =
            collection.iter().map(|&set| (self.potential)(&plain.simplified(set))).collect();
        assert!(children.iter().sum::<f64>() <= potential * (1.0 + 1e-9), "potential rose: {}", context());

        let depth = residual.depth();
        for (set, child) in sets.collection().iter().zip(children) {
            set.iter().for_each(|&lit| residual.assume(lit));
            self.visit(whole, residual, cases, child);
            residual.retract(depth);
        }
    }
}

fn power(base: f64, atoms: u32) -> f64 {
    base.powi(atoms.count_ones() as i32)
}

#[test]
fn t_program_keeps_its_promises_at_every_node() {
    let audit = |alpha: f64| Audit::<TProgram>::new(move |plain| power(alpha, plain.atoms()));
    audit(1.618034).run_random(Algorithm::TwoProgram, 300);
    audit(1.839287).run_random(Algorithm::ThreeProgram, 300);
    audit(1.927562).run(&Family::TWorst { width: 4, copies: 1 }.program().unwrap());
    audit(1.965949).run_random(Algorithm::TProgram, 200);
}

#[test]
fn two_program_keeps_its_promises_at_every_node() {
    use super::two_program::Case::*;
    let audit = Audit::<TwoProgram>::new(|plain| power(3f64.cbrt(), plain.atoms()));
    let reached = audit.run_random(Algorithm::TwoProgram, 3000).reached;
    assert_eq!(reached, [Three, Four, FiveA, FiveB, SixA, SixB].into());
}

#[test]
fn no_dual_keeps_its_promises_at_every_node() {
    use super::no_dual::Case::*;
    let audit = Audit::<NoDual>::new(|plain| power(1.2365057035, plain.core().atoms()));
    assert_eq!(audit.run_random(Algorithm::NoDual, 6000).reached, [N1, N2, N3, N4, N5].into());
}

#[test]
fn three_program_keeps_its_promises_at_every_node() {
    use super::three_program::Case::*;
    let mut audit = Audit::<ThreeProgram>::new(|plain| {
        let core = plain.core();
        power(1.705, core.atoms()) * [1.0, 0.895, 0.802, 0.73, 0.705][core.two_clauses().min(4)]
    });
    // Random programs rarely reach case T7 with three rules for each atom. This program starts in that state.
    audit.run(&Family::Subsets { atoms: 4, negated: 2 }.program().unwrap());
    assert_eq!(audit.run_random(Algorithm::ThreeProgram, 3000).reached, [T1, T2, T3, T4, T5, T6, T7].into());
}
