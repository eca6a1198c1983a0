//! `--assume`, and assumptions by name in the library.

use stablemate::{Algorithm, Body, Head, Lit, Program, ProgramError, Search};

use crate::peers::seeds;
use crate::support::{Ran, Scratch, models};

/// A program with each kind of `#show` condition: `either` has two statements, one with a conjunction; `lacks` has a
/// negative literal; `always` has no condition.
const SHOWN: &str = "{a; b; c; p(1,2)}. #show a/0. #show p/2. \
    #show either : a, b. #show either : c. #show lacks : not a. #show always. #show -n : b.";

fn assuming(scratch: &Scratch, arguments: &str, literals: &[&str]) -> Ran {
    let mut command = scratch.command(arguments);
    command.args(literals.iter().flat_map(|literal| ["--assume", literal])).output().unwrap().into()
}

fn listed(search: &Search) -> Vec<String> {
    let mut models: Vec<_> = search.models().map(|model| model.unwrap().to_string()).collect();
    models.sort();
    models
}

#[test]
fn assumptions_keep_exactly_the_models_that_show_them() {
    const NAMES: [&str; 3] = ["x", "y", "z"];
    for seed in seeds(150) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut program = Program::new();
        let atoms = [(); 4].map(|()| program.add_atom().unwrap());
        let lits = |rng: &mut fastrand::Rng, most| -> Vec<Lit> {
            let lit = |rng: &mut fastrand::Rng| {
                let atom = atoms[rng.usize(..atoms.len())];
                if rng.bool() { atom.positive() } else { atom.negative() }
            };
            (0..rng.usize(..=most)).map(|_| lit(rng)).collect()
        };
        program.add_rule(Head::Choice(&atoms[1..]), Body::All(&[])).unwrap();
        program.add_rule(Head::Disjunction(&atoms[..1]), Body::All(&lits(&mut rng, 2))).unwrap();
        for name in NAMES {
            (0..rng.usize(1..4)).for_each(|_| program.add_shown(name, &lits(&mut rng, 3)).unwrap());
        }
        let assumed: Vec<_> = (0..rng.usize(1..3)).map(|_| (NAMES[rng.usize(..3)], rng.bool())).collect();
        let search = Search::new(program).threads(1);
        let mut expected = listed(&search);
        expected.retain(|model| assumed.iter().all(|&(name, holds)| model.contains(name) == holds));

        let literals =
            assumed.iter().map(|&(name, holds)| if holds { name.into() } else { format!("not {name}") });
        let search = search.assume_named(literals).unwrap();
        assert_eq!(listed(&search), expected, "seed {seed}");
        assert_eq!(search.count().unwrap().models, expected.len().into(), "seed {seed}");
    }
}

#[test]
fn each_kind_of_name_can_be_assumed() {
    let scratch = Scratch::with(SHOWN);
    let cases: [(&[&str], usize); 10] = [
        (&["a"], 8),
        (&["p(1, 2)", "not  a"], 4),
        (&["either"], 10),
        (&["not either"], 6),
        (&["lacks", "either"], 4),
        (&["always"], 16),
        (&["not always"], 0),
        (&["-n", "a", "not either"], 0),
        (&["a", "not a"], 0),
        (&["not not a", "a"], 8),
    ];
    for (literals, count) in cases {
        assert_eq!(
            assuming(&scratch, "count p", literals).exits(0).out,
            format!("{count}\n"),
            "{literals:?}"
        );
        assert_eq!(assuming(&scratch, "p --check", literals).exits(0).field("Models"), count.to_string());
    }
    let sure = assuming(&scratch, "p -e cautious --format lines", &["a", "-n"]).exits(0).out;
    assert!(sure.contains("either") && !sure.contains("lacks"), "{sure}");
    assert_eq!(
        assuming(&scratch, "analyze p", &["a", "not p(1,2)"]).out.matches("constraints: 2").count(),
        1
    );
}

#[test]
fn the_optimum_is_that_of_the_models_that_remain() {
    let scratch = Scratch::with("a; b. :~ a. [1] :~ b. [2]");
    assert_eq!(assuming(&scratch, "p --format lines", &["not a"]).exits(0).out, "b\n");
}

#[test]
fn every_algorithm_takes_assumptions() {
    // S6 is in the narrowest class of programs, so every algorithm accepts it. It has three models.
    let s6 = Scratch::with("").run("generate s6 1").exits(0).out;
    let mut program: Program = s6.parse().unwrap();
    let [a1, a2, a3] = ["a1", "a2", "a3"].map(|name| program.atom(name).unwrap());
    program.add_shown("odd", &[a1.positive(), a2.negative()]).unwrap();
    program.add_shown("odd", &[a3.negative(), a1.positive()]).unwrap();
    let all = listed(&Search::new(program.clone()));
    for &algorithm in Algorithm::ALL {
        for (literal, count) in [("a1", 2), ("not a1", 1), ("odd", 2), ("not odd", 1)] {
            let search = Search::new(program.clone()).algorithm(algorithm).assume_named([literal]).unwrap();
            let shows = |model: &&String| model.contains(literal.trim_start_matches("not "));
            let expected: Vec<_> =
                all.iter().filter(|model| shows(model) != literal.starts_with("not")).collect();
            assert_eq!(expected.len(), count);
            assert_eq!(listed(&search).iter().collect::<Vec<_>>(), expected, "{algorithm} with {literal}");
        }
    }
}

#[test]
fn stored_work_keeps_its_assumptions() {
    let scratch = Scratch::with(SHOWN);
    let literals = ["either", "not p(1,2)"];
    let expected = assuming(&scratch, "p --format lines", &literals).exits(0).out;
    assuming(&scratch, "split p --dir job --parts 2 --format lines", &literals).exits(0);
    (0..2).for_each(|part| drop(scratch.run(&format!("run job --part {part}")).exits(0)));
    assert_eq!((models(&scratch.run("merge job").out), models(&expected).len()), (models(&expected), 5));
    assuming(&scratch, "split --dir job --part 0 --parts 2", &["a"]).exits(2);

    let resumable = "p --format lines -o m --checkpoint c";
    assuming(&scratch, resumable, &literals).exits(0);
    assuming(&scratch, resumable, &["not p(1, 2)", "either"]).exits(0).says("finished run");
    assuming(&scratch, resumable, &["either"]).exits(65).says("assumptions");
    assert_eq!(models(&scratch.read("m")), models(&expected));
}

#[test]
fn an_unknown_name_is_wrong_usage_and_the_nearest_are_offered() {
    let scratch = Scratch::with(SHOWN);
    for command in ["p", "count p", "analyze p", "split p --dir job --parts 2"] {
        let ran = assuming(&scratch, command, &["a", "not eihter"]).exits(2).says("cannot assume `eihter`");
        assert_eq!(ran.says("nearest names are `either`, ").out, "");
    }
    assuming(&scratch, "p", &["c"]).exits(2).says("#show hides it");
    assuming(&Scratch::with("{a}. #show."), "p", &["a"]).exits(2).says("shows nothing");

    let mut program: Program = SHOWN.parse().unwrap();
    let error = program.add_assumptions(["a", "p(2, 2)"]).unwrap_err();
    assert!(matches!(error, ProgramError::UnknownName { nearest, .. } if nearest[0] == "p(1,2)"));
    assert_eq!(program, SHOWN.parse().unwrap());
}

#[test]
fn explain_prints_conflicts_and_repairs() {
    let scratch = Scratch::with("{a; b; c; d}. :- a, b. :- a, not c.");
    let sets = |arguments: &str, literals: &[&str]| {
        let mut lines =
            Vec::from_iter(assuming(&scratch, arguments, literals).exits(0).out.lines().map(String::from));
        lines.sort();
        lines
    };
    let wishes = ["a", "d", "b", "not c"];
    assert_eq!(sets("explain p -n 0", &wishes), [r#"["a","b"]"#, r#"["a","not c"]"#]);
    assert_eq!(sets("explain p -n 0 --repairs", &wishes), [r#"["a"]"#, r#"["b","not c"]"#]);
    assert_eq!(sets("explain p", &wishes).len(), 1);
    assert!(assuming(&scratch, "explain p", &["a"]).exits(0).says("no conflict").out.is_empty());
    assuming(&scratch, "count p", &wishes).exits(0).says("explain");
    assuming(&scratch, "p", &wishes).says("explain");
    scratch.write("p", "{a}. :- a. :- not a.");
    assert_eq!(sets("explain p", &["a"]), ["[]"]);
}

#[test]
fn each_step_is_solved_under_its_own_assumptions() {
    // Step 1 has {a} and the false external e. Step 2 assumes a. Step 3 makes e true and derives b from it.
    let scratch = Scratch::with(
        "asp 1 0 0 incremental\n1 1 1 1 0 0\n5 2 2\n4 1 a 1 1\n0\n6 1 1\n0\n5 2 1\n1 0 1 3 0 1 2\n4 1 b 1 3\n0\n",
    );
    assert_eq!(models(&scratch.run("p --format lines").exits(0).out), ["", "a", "a", "a b", "b"]);
    scratch.run("count p").exits(65).says("several steps");
}
