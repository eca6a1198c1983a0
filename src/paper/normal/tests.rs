use fastrand::Rng;

use super::*;
use crate::program::WeightedLit;
use crate::testing::{Features, program_of, random_program, seeds, stable_models};

fn with_atoms(count: usize) -> (Program, Vec<Atom>) {
    let program = program_of(count, &[]);
    let atoms = program.atoms().collect();
    (program, atoms)
}

fn weighted(lits: impl IntoIterator<Item = Lit>, weights: impl IntoIterator<Item = i64>) -> Vec<WeightedLit> {
    lits.into_iter().zip(weights).map(|(lit, weight)| WeightedLit { lit, weight }).collect()
}

#[test]
fn models_correspond_one_for_one() {
    let features = Features { atoms: 5, head_cycles: false, ..Features::RULES };
    let mut compared = 0;
    for seed in seeds(1500) {
        let program = random_program(&mut Rng::with_seed(seed), &features);
        let normal = NormalProgram::new(&program).unwrap();
        if normal.atom_count() <= 12 {
            let clauses: Vec<_> = normal.rules().map(|rule| (rule.head, rule.body.to_vec())).collect();
            let models = stable_models(&program_of(normal.atom_count(), &clauses));
            let restricted: Vec<_> =
                models.iter().map(|model| model[..program.atom_count()].to_vec()).collect();
            assert_eq!(restricted, Vec::from_iter(stable_models(&program)), "seed {seed}");
            compared += 1;
        }
    }
    assert!(compared > 1000, "only {compared} programs were small enough");
}

#[test]
fn a_normal_program_gets_no_new_atom_or_rule() {
    for seed in seeds(200) {
        let features = Features { loops: true, constraints: true, ..Features::NORMAL };
        let program = random_program(&mut Rng::with_seed(seed), &features);
        let normal = NormalProgram::new(&program).unwrap();
        assert_eq!(normal.atom_count(), program.atom_count());
        for (index, rule) in normal.rules().enumerate() {
            let origin = program.rule(normal.origin(index));
            assert!(rule.head.is_none_or(|head| origin.head.atoms() == [head]));
            assert!(origin.body.lits().all(|lit| rule.body.contains(&lit)));
        }
    }
}

/// Checkpoints and jobs refer to the translation's atoms by number. If this test fails, see [`TRANSLATION_VERSION`].
#[test]
fn version_1_is_frozen() {
    let (mut program, a) = with_atoms(6);
    let [p, n] = [Atom::positive, Atom::negative].map(|sign| a.iter().copied().map(sign).collect::<Vec<_>>());
    let terms = weighted([p[0], n[1], p[2], p[0], n[3], p[4]], [1, 3, 2, 1, 1, 9]);
    for (head, body) in [
        (Head::Choice(&[a[1], a[0]]), Body::All(&[])),
        (Head::Choice(&[a[2], a[0]]), Body::All(&[n[1], p[3]])),
        (Head::Disjunction(&[a[4], a[3], a[4]]), Body::All(&[p[0]])),
        (Head::Disjunction(&[a[5]]), Body::Sum { bound: 5, terms: &terms }),
        (Head::Choice(&[a[1]]), Body::Sum { bound: 2, terms: &terms[2..5] }),
        (Head::Disjunction(&[a[5]]), Body::All(&[n[5], p[1], p[1]])),
        (Head::Disjunction(&[a[5]]), Body::All(&[p[5]])),
    ] {
        program.add_rule(head, body).unwrap();
    }
    let normal = NormalProgram::new(&program).unwrap();
    let describe = |rule: NormalRule<'_>| format!("{:?} :- {:?}", rule.head.as_slice(), rule.body);
    let rules: Vec<String> = normal.rules().map(describe).collect();
    assert_eq!(TRANSLATION_VERSION, 1);
    assert_eq!(
        rules,
        [
            "[a6] :- [not a1]",
            "[a1] :- [not a6]",
            "[a7] :- [not a0]",
            "[a0] :- [not a7]",
            "[a8] :- [not a1, a3]",
            "[a9] :- [not a2]",
            "[a2] :- [a8, not a9]",
            "[a0] :- [not a7, a8]",
            "[a3] :- [a0, not a4]",
            "[a4] :- [a0, not a3]",
            "[a5] :- [a4]",
            "[a10] :- [a2, not a3]",
            "[a11] :- [a0, a10]",
            "[a12] :- [a2]",
            "[a12] :- [a0]",
            "[a5] :- [a11]",
            "[a5] :- [not a1, a12]",
            "[a13] :- [a2]",
            "[a13] :- [a0, not a3]",
            "[a1] :- [not a6, a13]",
            "[] :- [a1, not a5]"
        ]
    );
}

#[test]
fn a_long_cardinality_body_stays_small_and_needs_no_recursion() {
    let (mut program, atoms) = with_atoms(100_000);
    let terms = weighted(atoms.iter().map(|atom| atom.positive()), std::iter::repeat(1));
    program.add_rule(Head::Disjunction(&[]), Body::Sum { bound: 2, terms: &terms }).unwrap();
    assert!(NormalProgram::new(&program).unwrap().atom_count() <= 3 * atoms.len());
}

#[test]
fn a_translation_that_explodes_is_refused() {
    let (mut program, atoms) = with_atoms(3000);
    program.add_rule(Head::Choice(&atoms[..1]), Body::All(&[])).unwrap();
    program.add_rule(Head::Disjunction(&atoms), Body::All(&[])).unwrap();
    assert!(matches!(NormalProgram::new(&program), Err(Untranslatable::TooLarge { rule: 1, .. })));
}
