//! Random normal programs in each of the paper's classes, shaped to reach the rare cases of its procedures.

use fastrand::Rng;

use crate::paper::Algorithm;
use crate::program::{Atom, Body, Head, Lit, Program};

/// A normal rule, or a constraint if it has no head.
pub(crate) type Clause = (Option<Atom>, Vec<Lit>);

/// The program of `clauses`, with atom `i` shown as `ai`.
pub(crate) fn program_of(atoms: usize, clauses: &[Clause]) -> Program {
    let mut program = Program::new();
    for index in 0..atoms {
        let atom = program.add_atom().unwrap();
        program.add_shown(format!("a{index}"), &[atom.positive()]).unwrap();
    }
    for (head, body) in clauses {
        program.add_rule(Head::Disjunction(head.as_slice()), Body::All(body)).unwrap();
    }
    program
}

/// A random program of 5 to `most_atoms` atoms that `algorithm` accepts.
pub(crate) fn random_in_class(rng: &mut Rng, algorithm: Algorithm, most_atoms: usize) -> Program {
    let atoms = rng.usize(5..=most_atoms);
    let mut clauses = match algorithm {
        Algorithm::NoDual => oriented_graph(rng, atoms),
        Algorithm::TwoProgram => rules_of_width(rng, atoms, 2),
        Algorithm::ThreeProgram => rules_of_width(rng, atoms, 3),
        _ => {
            let width = rng.usize(2..=5);
            rules_of_width(rng, atoms, width)
        }
    };
    if rng.u8(..3) == 0 {
        (0..rng.usize(1..=3)).for_each(|_| clauses.push(oddity(rng, atoms)));
    }
    rng.shuffle(&mut clauses);
    program_of(atoms, &clauses)
}

/// A rule with `width` literals over distinct atoms. Each body literal is positive with chance `positive`.
pub(crate) fn random_rule(rng: &mut Rng, atoms: usize, width: usize, positive: f64) -> Clause {
    let mut chosen = rng.choose_multiple((0..atoms).map(Atom::new), width);
    rng.shuffle(&mut chosen);
    (chosen.pop(), chosen.into_iter().map(|atom| Lit::new(atom, rng.f64() < positive)).collect())
}

/// For a purely negative rule, the classically equivalent rules with each of its atoms as the head.
pub(crate) fn rotations((head, body): &Clause) -> Vec<Clause> {
    let all: Vec<Atom> = body.iter().map(|lit| lit.atom()).chain(*head).collect();
    let others = |head: Atom| all.iter().filter(|&&atom| atom != head).map(|atom| atom.negative()).collect();
    all.iter().map(|&head| (Some(head), others(head))).collect()
}

/// A random fact, constraint, virtual constraint or tautology. None of these changes a program's class.
fn oddity(rng: &mut Rng, atoms: usize) -> Clause {
    let width = rng.usize(2..=4);
    let (head, mut body) = random_rule(rng, atoms, width, 0.5);
    match rng.u8(..4) {
        0 => body.clear(),
        1 => return (None, body),
        kind => body.extend(head.map(|head| Lit::new(head, kind == 2))),
    }
    (head, body)
}

/// A purely negative 2-program without dual clauses, from a random oriented graph. Half of the graphs are circulant
/// except for a few arcs, since only nearly regular graphs reach the later cases of the procedure.
fn oriented_graph(rng: &mut Rng, atoms: usize) -> Vec<Clause> {
    let (is_circulant, density) = (rng.bool(), 0.3 + 0.7 * rng.f64());
    let dropped = if rng.bool() { 0.0 } else { 0.05 };
    let mut arcs = Vec::new();
    for step in 1..atoms.div_ceil(2) {
        let mut draw = (rng.f64() < density, rng.bool());
        for a in 0..atoms {
            if !is_circulant {
                draw = (rng.f64() < density, rng.bool());
            }
            let b = (a + step) % atoms;
            if draw.0 && rng.f64() >= dropped {
                arcs.push(if draw.1 { (a, b) } else { (b, a) });
            }
        }
    }
    arcs.into_iter().map(|(a, b)| (Some(Atom::new(a)), vec![Atom::new(b).negative()])).collect()
}

fn rules_of_width(rng: &mut Rng, atoms: usize, width: usize) -> Vec<Clause> {
    let positive = rng.choice([0.0, 0.0, 0.15, 0.5]).unwrap();
    let symmetric = rng.choice([0.0, 0.5, 1.0]).unwrap();
    let short = rng.choice([0.0, 0.0, 0.1, 0.4]).unwrap();
    let mut clauses = Vec::new();
    // Disjoint dual pairs, or in a 2-program one long cycle of them.
    let (pairs, stride) = match (rng.bool(), width) {
        (false, _) => (0, 1),
        (true, 2) => (atoms, 1),
        (true, _) => (rng.usize(1..=atoms / 2), 2),
    };
    for first in (0..pairs).map(|pair| pair * stride) {
        clauses.extend(rotations(&(Some(Atom::new(first)), vec![Atom::new((first + 1) % atoms).negative()])));
    }
    for _ in 0..rng.usize(..=if pairs == atoms { 3 } else { 3 * atoms }) {
        let width = if rng.f64() < short { rng.usize(2..=width) } else { width };
        let rule = random_rule(rng, atoms, width, positive);
        if rng.f64() < symmetric { clauses.extend(rotations(&rule)) } else { clauses.push(rule) }
    }
    clauses
}
