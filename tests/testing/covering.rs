//! Small random covering problems. Their cheap choices conflict, so proving an optimum takes many unsatisfiable cores,
//! some of them nested.

use fastrand::Rng;

use crate::program::{Body, Head, Lit, Program, WeightedLit};

pub(crate) fn random_covering(rng: &mut Rng) -> Program {
    let atoms = rng.usize(7..=11);
    let some = |rng: &mut Rng, count: usize, sign: &str| {
        let chosen = rng.choose_multiple(0..atoms, count);
        chosen.iter().map(|atom| format!("{sign}a{atom}")).collect::<Vec<_>>()
    };
    let mut text: String = (0..atoms).map(|atom| format!("{{a{atom}}}. ")).collect();
    for _ in 0..rng.usize(4..20) {
        let (short, long) = (rng.usize(2..=3), rng.usize(4..=7));
        text += &match rng.u8(..12) {
            0 => format!(":- {} {{{}}}. ", rng.usize(2..long), some(rng, long, "not ").join("; ")),
            1 => format!(":- {} {{{}}}. ", rng.usize(2..=long), some(rng, long, "").join("; ")),
            2 => format!(":- {}. ", some(rng, short, "").join(", ")),
            _ => format!(":- {}. ", some(rng, short, "not ").join(", ")),
        };
    }
    for priority in 0..rng.choice([1, 1, 2, 3]).unwrap() {
        let (heaviest, sign) = (rng.choice([1, 1, 3, 50]).unwrap(), if rng.u8(..6) == 0 { -1 } else { 1 });
        let count = rng.usize(atoms / 2..=atoms);
        for atom in some(rng, count, "") {
            text += &format!(":~ {atom}. [{}@{priority},{atom}] ", sign * rng.i32(1..=heaviest));
        }
    }
    text.parse().unwrap()
}

/// A program that minimises a function of an aggregate's value, as a grounder writes it. The function is mostly linear.
pub(crate) fn random_aggregate_costs(rng: &mut Rng) -> Program {
    let mut program = Program::new();
    let (count, heaviest) = (rng.usize(2..=3), rng.i64(1..=2));
    let atoms: Vec<_> = (0..count).map(|_| program.add_atom().unwrap()).collect();
    program.add_rule(Head::Choice(&atoms), Body::All(&[])).unwrap();
    let term = |&atom| WeightedLit { lit: Lit::new(atom, rng.u8(..4) > 0), weight: rng.i64(1..=heaviest) };
    let terms: Vec<_> = atoms.iter().map(term).collect();
    let total = terms.iter().map(|term| term.weight).sum::<i64>().min(4);
    let mut define = |body: Body| {
        let atom = program.add_atom().unwrap();
        program.add_rule(Head::Disjunction(&[atom]), body).unwrap();
        atom
    };
    let reached: Vec<_> = (1..=total).map(|bound| define(Body::Sum { bound, terms: &terms })).collect();
    let (factor, constant) = (rng.i64(-2..=3), rng.i64(-1..=1));
    let mut costs = Vec::new();
    for value in 0..=reached.len() {
        let lower = value.checked_sub(1).map(|below| reached[below].positive());
        let body: Vec<Lit> =
            lower.into_iter().chain(reached.get(value).map(|above| above.negative())).collect();
        let weight = factor * value as i64 + constant + i64::from(rng.u8(..20) == 0);
        costs.push(WeightedLit { lit: define(Body::All(&body)).positive(), weight });
    }
    if rng.u8(..8) == 0 {
        program.add_rule(Head::Choice(&[costs[0].lit.atom()]), Body::All(&[])).unwrap();
    }
    program.add_minimize(0, &costs).unwrap();
    program
}

/// A weighted vertex cover of a random graph whose edges have three vertices.
pub(crate) fn vertex_cover(vertices: usize, rng: &mut Rng) -> Program {
    let heaviest = rng.choice([1, 3, 20]).unwrap();
    let mut text: String =
        (0..vertices).map(|v| format!("{{v{v}}}. :~ v{v}. [{},{v}] ", rng.i32(1..=heaviest))).collect();
    for _ in 0..4 * vertices {
        let [a, b, c] = [(); 3].map(|()| rng.usize(..vertices));
        text += &format!(":- not v{a}, not v{b}, not v{c}. ");
    }
    text.parse().unwrap()
}
