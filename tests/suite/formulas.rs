//! DIMACS CNF and OPB against brute force and clasp, and on real feature models.

use std::fmt::Write as _;

use fastrand::Rng;
use stablemate::{Loader, Optimization, Program, Search};

use crate::peers::{index, run, seeds};
use crate::support::Scratch;

/// Each model as the bits of its true variables, with its cost. They are sorted.
type Models = Vec<(u32, Option<i64>)>;
/// Coefficients with their products of literals.
type Sum = Vec<(i64, Vec<i32>)>;

struct Formula {
    variables: i32,
    constraints: Vec<(Sum, &'static str, i64)>,
    objective: Option<Sum>,
    text: String,
}

fn literals(rng: &mut Rng, variables: i32, count: usize) -> Vec<i32> {
    (0..count).map(|_| rng.i32(1..=variables) * if rng.bool() { 1 } else { -1 }).collect()
}

/// Clauses can be empty or trivial, repeat a literal, and break across lines.
fn random_cnf(rng: &mut Rng) -> Formula {
    let (variables, clauses) = (rng.i32(1..=9), rng.usize(0..12));
    let (mut text, mut constraints) = (format!("c random\np cnf {variables} {clauses}\n"), Vec::new());
    for _ in 0..clauses {
        let length = if rng.u8(..100) == 0 { 0 } else { rng.usize(1..=4) };
        let clause = literals(rng, variables, length);
        for number in clause.iter().chain([&0]) {
            write!(text, "{number}{}", rng.choice([" ", " ", "\t", "\n"]).unwrap()).unwrap();
        }
        constraints.push((clause.into_iter().map(|literal| (1, vec![literal])).collect(), ">=", 1));
    }
    Formula { variables, constraints, objective: None, text }
}

fn random_opb(rng: &mut Rng, relations: &[&'static str]) -> Formula {
    let variables = rng.i32(1..=8);
    let sum = |rng: &mut Rng| -> Sum {
        let term = |rng: &mut Rng| {
            let factors = rng.choice([1, 1, 1, 2, 3]).unwrap();
            (rng.i64(-5..=5), literals(rng, variables, factors))
        };
        (0..rng.usize(1..=6)).map(|_| term(rng)).collect()
    };
    let objective = rng.bool().then(|| sum(rng));
    let constraints: Vec<_> =
        (0..rng.usize(0..=3)).map(|_| (sum(rng), *rng.choice(relations).unwrap(), rng.i64(-4..=4))).collect();
    let written = |sum: &Sum| {
        let literal = |literal: &i32| format!("{}x{} ", if *literal < 0 { "~" } else { "" }, literal.abs());
        let term = |(weight, factors): &(i64, Vec<i32>)| {
            format!("{weight:+} {}", factors.iter().map(literal).collect::<String>())
        };
        sum.iter().map(term).collect::<String>()
    };
    let sums = constraints.iter().map(|(sum, ..)| sum).chain(&objective);
    let products = sums.flatten().filter(|(_, factors)| factors.len() > 1).count();
    let mut text = format!("* #variable= {variables} #constraint= {} ", constraints.len());
    writeln!(text, "#product= {products} sizeproduct= {}", 3 * products).unwrap();
    objective.iter().for_each(|sum| writeln!(text, "min: {};", written(sum)).unwrap());
    for (sum, relation, right) in &constraints {
        writeln!(text, "{}{relation} {right};", written(sum)).unwrap();
    }
    Formula { variables, constraints, objective, text }
}

fn by_brute_force(formula: &Formula) -> Models {
    let value = |sum: &Sum, bits: u32| -> i64 {
        let holds = |literal: &i32| (bits >> (literal.abs() - 1) & 1 == 1) == (*literal > 0);
        sum.iter().filter(|(_, factors)| factors.iter().all(holds)).map(|(weight, _)| weight).sum()
    };
    let is_model = |&bits: &u32| {
        formula.constraints.iter().all(|(sum, relation, right)| {
            relation.contains(['<', '=', '>'][(1 + value(sum, bits).cmp(right) as i8) as usize])
        })
    };
    let models = (0..1 << formula.variables).filter(is_model);
    models.map(|bits| (bits, formula.objective.as_ref().map(|sum| value(sum, bits)))).collect()
}

/// The bits of the words that are like `3` or `x3`, and not like `-3` or `0`.
fn bits(line: &str) -> u32 {
    let numbers = line.split_whitespace().filter_map(|word| word.trim_start_matches('x').parse::<u32>().ok());
    numbers.map(|number| 1 << number >> 1).sum()
}

fn by_stablemate(formula: &Formula) -> Models {
    let program: Program = formula.text.parse().unwrap();
    let search = Search::new(program).threads(1).optimization(Optimization::Enumerate);
    let found = search.models().map(Result::unwrap);
    let mut models: Models = found.map(|model| (bits(&model.to_string()), model.costs().next())).collect();
    models.sort_unstable();
    models
}

fn by_clasp(formula: &Formula) -> Models {
    let output = run("clasp", &["-n0", "--quiet=0", "--opt-mode=enum"], formula.text.as_bytes());
    assert!(matches!(output.status.code(), Some(20 | 30)), "{output:?}\n{}", formula.text);
    let mut models = Models::new();
    for line in String::from_utf8(output.stdout).unwrap().lines() {
        match line.split_once(' ') {
            Some(("v", values)) => models.push((bits(values), None)),
            Some(("o", cost)) => models.last_mut().unwrap().1 = Some(cost.parse().unwrap()),
            _ => {}
        }
    }
    models.sort_unstable();
    models
}

#[test]
fn random_formulas_have_the_models_that_brute_force_finds() {
    for mut rng in seeds(300).map(Rng::with_seed) {
        for formula in [random_cnf(&mut rng), random_opb(&mut rng, &[">=", "<=", "=", ">", "<"])] {
            assert_eq!(by_stablemate(&formula), by_brute_force(&formula), "{}", formula.text);
        }
    }
}

#[test]
#[ignore = "needs clasp"]
fn random_formulas_have_the_models_that_clasp_finds() {
    for mut rng in seeds(300).map(Rng::with_seed) {
        // clasp has no other relation but `=`, which it gets wrong: 3.4.1 finds a model of `5 x1 = 3;`.
        for formula in [random_cnf(&mut rng), random_opb(&mut rng, &[">="])] {
            assert_eq!(by_stablemate(&formula), by_clasp(&formula), "{}", formula.text);
        }
    }
}

#[test]
fn the_command_shows_names_and_projects() {
    let scratch = Scratch::with("c 1 tea\nc 2 milk\nc p show 1 0\np cnf 3 2\n1 -2 0\n-3 0\n");
    let listed = scratch.run("--format=lines p").exits(0).out;
    assert_eq!(crate::support::models(&listed), ["", "tea", "tea milk"]);
    assert_eq!(scratch.run("count --project p").exits(0).out, "2\n");
}

#[test]
#[ignore = "needs ../shared/corpus"]
fn feature_models_are_read_whole_and_have_their_counts() {
    const FOLDER: &str = "../shared/corpus/features";
    // Counting these takes longer than a test should.
    const HARD: [&str; 3] = ["automotive-2", "coreboot", "freebsd-8"];
    for row in index(FOLDER) {
        let [name, variables, _, models, ..] = &row[..] else { panic!("{row:?}") };
        let loader = Loader::new().file(format!("{FOLDER}/{name}.cnf.zst"));
        let program = loader.on_warning(|warning| panic!("{warning}")).load().unwrap();
        let named = program.shown().filter(|shown| !shown.text.iter().all(u8::is_ascii_digit));
        assert_eq!(&named.count().to_string(), variables, "{name}");
        if !HARD.contains(&name.as_str()) {
            assert_eq!(&Search::new(program).count().unwrap().models.to_string(), models, "{name}");
        }
    }
}
