//! A program outside an algorithm's class is rejected. The error names the offending rule and a suitable algorithm.

use super::parse;
use crate::paper::algorithm::Algorithm;
use crate::paper::algorithm::Algorithm::*;
use crate::paper::error::ClassError;
use crate::paper::family::Family;
use crate::paper::space::SearchSpace;
use crate::program::Program;

fn refusal(program: &Program, algorithm: Algorithm) -> Option<ClassError> {
    SearchSpace::new(program, algorithm).err()
}

#[test]
fn the_rule_and_the_alternative_are_named() {
    for (text, algorithm, rule, words, alternative) in [
        (
            "b. a :- not b, not c. c.",
            TwoProgram,
            1,
            "rule 2 (`a :- not b, not c.`) has 3 literals",
            ThreeProgram,
        ),
        ("a :- b, c, d.", ThreeProgram, 0, "has 4 literals", TProgram),
        ("a :- not c. a :- b.", NoDual, 1, "has a positive literal", TwoProgram),
        ("a :- not b. c. b :- not a.", NoDual, 2, "is dual to rule 1 (`a :- not b.`)", TwoProgram),
        ("{a}.", NoDual, 0, "translates to a pair of dual clauses", TwoProgram),
        ("{b}. {a} :- b.", TwoProgram, 1, "translates to a rule that has 3 literals", ThreeProgram),
        ("a :- b. b :- a. a | b.", Lookahead, 2, "head cycle: `a` and `b`", BruteForce),
        ("a :- b. b :- a. a | b.", Permutation, 2, "head cycle", BruteForce),
    ] {
        let program = parse(text);
        let error = refusal(&program, algorithm).unwrap();
        assert_eq!((error.rule(), error.alternative()), (Some(rule), alternative), "{text}");
        let message = error.to_string();
        assert!(
            message.contains(words) && message.contains(&format!("--algorithm {alternative}")),
            "{message}"
        );
        assert_eq!(refusal(&program, alternative), None);
    }
}

#[test]
fn constraints_and_tautologies_do_not_change_the_class() {
    let program = parse("a :- not b. :- a, b, c, d. c :- not c, a, b. d :- d, a. a :- not b, not b.");
    assert_eq!(refusal(&program, NoDual), None);
}

#[test]
fn more_than_64_atoms_are_refused_with_the_number_of_runs() {
    let worst = |atoms| Family::TwoWorst { atoms }.program().unwrap();
    for (algorithm, runs) in
        [(Permutation, "3609714217008132870 runs"), (BruteForce, "36893488147419103232 runs")]
    {
        assert_eq!(refusal(&worst(64), algorithm), None);
        let error = refusal(&worst(65), algorithm).unwrap();
        assert!(error.reason().contains(runs), "{error}");
        assert_eq!((error.rule(), error.alternative()), (None, TwoProgram));
    }
    let choices = parse(&(0..33).map(|atom| format!("{{a{atom}}}.")).collect::<String>());
    assert!(refusal(&choices, Permutation).unwrap().reason().contains("33 atoms, and 66 once translated"));
}
