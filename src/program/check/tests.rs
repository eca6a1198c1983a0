use fastrand::Rng;

use super::*;
use crate::testing::{Features, all_sets, is_stable_by_definition, random_program, stable_models};

#[test]
fn agrees_with_the_definition_on_every_set() {
    let disjunctive = Features { loops: true, disjunction: true, head_cycles: true, ..Features::NORMAL };
    for seed in 0..4000 {
        let features = Features { atoms: 7, ..if seed % 2 == 0 { Features::ALL } else { disjunctive } };
        let program = random_program(&mut Rng::with_seed(seed), &features);
        let mut checker = Checker::new(&program);
        for set in all_sets(program.atom_count()) {
            let expected = is_stable_by_definition(&program, &set);
            assert_eq!(checker.is_stable(|atom| set[atom.index()]), expected, "seed {seed}, set {set:?}");
        }
    }
}

#[test]
fn names_the_flaw() {
    // a :- a.  {b}.  c :- b.  #edge (0,0) : c.
    let mut program = Program::new();
    let [a, b, c] = [(); 3].map(|()| program.add_atom().unwrap());
    program.add_rule(Head::Disjunction(&[a]), Body::All(&[a.positive()])).unwrap();
    program.add_rule(Head::Choice(&[b]), Body::All(&[])).unwrap();
    program.add_rule(Head::Disjunction(&[c]), Body::All(&[b.positive()])).unwrap();
    program.add_edge(0, 0, &[c.positive()]).unwrap();
    let mut checker = Checker::new(&program);
    assert_eq!(checker.check(|_| false), Ok(()));
    assert_eq!(checker.check(|atom| atom == a), Err(Flaw::Unfounded(a)));
    assert_eq!(checker.check(|atom| atom == b), Err(Flaw::Violated(2)));
    assert_eq!(checker.check(|atom| atom != a), Err(Flaw::Cycle));
}

#[test]
fn a_head_cycle_has_the_model_with_both_heads() {
    let mut program = Program::new();
    let [a, b] = [(); 2].map(|()| program.add_atom().unwrap());
    program.add_rule(Head::Disjunction(&[a, b]), Body::All(&[])).unwrap();
    program.add_rule(Head::Disjunction(&[a]), Body::All(&[b.positive()])).unwrap();
    program.add_rule(Head::Disjunction(&[b]), Body::All(&[a.positive()])).unwrap();
    assert_eq!(Vec::from_iter(stable_models(&program)), [[true, true]]);
}
