//! Searches for programs whose search trees have many leaves, by hill climbing from random programs. The run takes a
//! minute or two:
//!
//!     cargo test --release --lib experiments::hill_climbing -- --ignored --nocapture

use fastrand::Rng;

use super::count;
use crate::paper::algorithm::Algorithm;
use crate::paper::algorithm::Algorithm::{Lookahead, NoDual, TProgram, ThreeProgram, TwoProgram};
use crate::paper::bound::alpha;
use crate::paper::class::Classified;
use crate::testing::{Clause, program_of, random_rule, rotations, seeds};

const STEPS: usize = 6000;

/// An algorithm to test, and the class of programs to test it on. A class is named by the algorithm made for it.
struct Target {
    algorithm: Algorithm,
    class: Algorithm,
    width: usize,
    /// The base `b` of the bound `b^n` on the leaves, which no program should exceed.
    base: f64,
}

impl Target {
    fn leaves(&self, atoms: usize, clauses: &[Clause]) -> Option<u64> {
        let program = program_of(atoms, clauses);
        let is_in_class = self.class != NoDual || Classified::new(&program).strongest_algorithm() == NoDual;
        is_in_class.then(|| count(&program, self.algorithm).1.leaves)
    }

    /// Adds a rule, drops one, or both. A purely negative rule may be added once with each of its atoms as the head.
    fn mutate(&self, rng: &mut Rng, atoms: usize, clauses: &mut Vec<Clause>) {
        let kind = rng.u8(..3);
        if kind != 0 && !clauses.is_empty() {
            clauses.remove(rng.usize(..clauses.len()));
        }
        if kind != 1 {
            let width = if rng.u8(..4) == 0 { rng.usize(2..=self.width) } else { self.width };
            let positive = if self.class != NoDual && rng.u8(..3) == 0 { 0.5 } else { 0.0 };
            let rule = random_rule(rng, atoms, width, positive);
            if self.class != NoDual && rng.bool() {
                clauses.extend(rotations(&rule))
            } else {
                clauses.push(rule)
            }
            clauses.iter_mut().for_each(|(_, body)| body.sort());
            clauses.sort();
            clauses.dedup();
        }
    }

    /// Accepts every mutation that keeps the number of leaves or raises it. Early on, it also accepts some that lose
    /// one leaf, to escape a plateau.
    fn climb(&self, rng: &mut Rng, atoms: usize) -> (u64, Vec<Clause>) {
        let mut current = (1, Vec::new());
        let mut best = current.clone();
        for step in 0..STEPS {
            let mut clauses = current.1.clone();
            self.mutate(rng, atoms, &mut clauses);
            let slack = u64::from(step < STEPS / 2 && rng.u8(..50) == 0);
            if let Some(leaves) = self.leaves(atoms, &clauses).filter(|leaves| leaves + slack >= current.0) {
                current = (leaves, clauses);
                if leaves > best.0 {
                    best = current.clone();
                }
            }
        }
        best
    }
}

#[test]
#[ignore = "takes minutes"]
fn hill_climbing() {
    let target = |algorithm, class, width, base| Target { algorithm, class, width, base };
    let mut targets = Vec::from_iter((2..=5).map(|t| target(TProgram, TProgram, t, alpha(t))));
    targets.extend([
        target(TwoProgram, TwoProgram, 2, 3f64.cbrt()),
        target(NoDual, NoDual, 2, 1.23651),
        target(ThreeProgram, ThreeProgram, 3, 1.705),
        target(Lookahead, TwoProgram, 2, 1.46558),
        target(Lookahead, NoDual, 2, 1.32472),
    ]);
    for target in targets {
        let sizes = 5..=if target.width == 2 { 12 } else { 10 };
        let climbs = sizes.flat_map(|atoms| seeds(3).map(move |seed| (atoms, seed))).map(|(atoms, seed)| {
            let (leaves, clauses) = target.climb(&mut Rng::with_seed(seed), atoms);
            ((leaves as f64).powf(1.0 / atoms as f64), leaves, atoms, clauses)
        });
        let (rate, leaves, atoms, clauses) = climbs.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        let Target { algorithm, class, width, base } = target;
        println!(
            "{algorithm} on {class}, width {width}: {leaves} leaves for {atoms} atoms, {rate:.5} against {base:.5}"
        );
        assert!(rate <= base + 1e-9, "this program passes the bound: {clauses:?}");
    }
}
