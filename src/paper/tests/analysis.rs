use super::parse;
use crate::paper::algorithm::Algorithm;
use crate::paper::analysis::{Analysis, Class, Groups, RuleCounts};
use crate::paper::family::Family;
use crate::program::Atom;
use crate::testing::program_of;

#[test]
fn size_and_structure_are_counted() {
    let analysis = Analysis::of(&parse("f. {a; b}. c :- a, d. d :- c. :- c, not b. x | y. z :- z."));
    let rules = RuleCounts {
        all: 7,
        facts: 1,
        normal: 3,
        constraints: 1,
        choices: 1,
        disjunctions: 1,
        weight_bodies: 0,
    };
    assert_eq!((analysis.atoms, analysis.rules, analysis.size, analysis.width), (8, rules, 14, 3));
    assert_eq!(analysis.components, Groups { count: 4, largest: 4 });
    assert_eq!(analysis.loops, Groups { count: 2, largest: 2 });
    assert!(analysis.is_head_cycle_free && !analysis.is_tight());
    assert_eq!(analysis.translation.map(|normal| (normal.atoms, normal.searched_atoms)), Some((10, 9)));
}

#[test]
fn the_class_is_the_narrowest_and_sets_the_most_models() {
    let family = |family: Family| family.program().unwrap();
    for (program, class, most_models) in [
        (family(Family::S6 { copies: 1 }), Class::NoDual, "9"),
        (family(Family::TwoWorst { atoms: 100 }), Class::TwoProgram, "7412080755407364"),
        (family(Family::TWorst { width: 3, copies: 1 }), Class::ThreeProgram, "10"),
        (family(Family::Subsets { atoms: 8, negated: 4 }), Class::TProgram(5), "70"),
        (parse("{a; b; c}."), Class::TwoProgram, "8"),
        (parse("a | b. a :- b. b :- a."), Class::General, "2"),
    ] {
        let analysis = Analysis::of(&program);
        assert_eq!((analysis.class, analysis.most_models.bound.to_string().as_str()), (class, most_models));
    }
}

#[test]
fn a_long_loop_needs_no_recursion_and_no_long_numbers() {
    let atoms = 300_000;
    let link = |atom| (Some(Atom::new(atom)), vec![Atom::new((atom + 1) % atoms).positive()]);
    let analysis = Analysis::of(&program_of(atoms, &(0..atoms).map(link).collect::<Vec<_>>()));
    assert_eq!(analysis.loops, Groups { count: 1, largest: atoms });
    assert_eq!(analysis.most_models.bound.to_string(), "about 1.33e47712");
    let applies =
        |wanted| analysis.algorithms.iter().any(|(algorithm, result)| *algorithm == wanted && result.is_ok());
    assert!(applies(Algorithm::TwoProgram) && !applies(Algorithm::Permutation));
}
