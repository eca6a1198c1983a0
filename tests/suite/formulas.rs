//! Checks DIMACS CNF, WCNF and OPB input against brute force and clasp, and on real feature models.

use std::collections::BTreeSet;
use std::fmt::Write as _;

use fastrand::Rng;
use stablemate::{Loader, Optimization, Program, Search, Weights};

use crate::peers::{index, run, seeds};
use crate::support::Scratch;

/// A sorted list of models, each as a bit mask of its true variables, with its cost.
type Models = Vec<(u32, Option<i64>)>;
/// A pseudo-Boolean sum. Each term is a coefficient with a product of literals.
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

/// A random CNF formula. Its clauses can be empty or tautological, repeat a literal, and break across lines.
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

/// A random WCNF formula, either with a `p wcnf` header or with hard clauses marked by `h`.
fn random_wcnf(rng: &mut Rng) -> Formula {
    let (variables, has_header) = (rng.i32(1..=7), rng.bool());
    let (mut lines, mut constraints, mut objective) = (Vec::new(), Vec::new(), Vec::new());
    // The first clause is hard and contains the last variable, and the second clause is soft.
    for kind in [true, false].into_iter().chain((0..rng.usize(..8)).map(|_| rng.bool()).collect::<Vec<_>>()) {
        let length = rng.usize(1..=3);
        let mut clause = literals(rng, variables, length);
        clause.extend(lines.is_empty().then_some(variables));
        let (weight, numbers) =
            (rng.i64(1..9), clause.iter().map(|literal| format!("{literal} ")).collect::<String>());
        if kind {
            lines.push(format!("{} {numbers}0\n", if has_header { "9" } else { "h" }));
            constraints.push((clause.into_iter().map(|literal| (1, vec![literal])).collect(), ">=", 1));
        } else {
            lines.push(format!("{weight} {numbers}0\n"));
            objective.push((weight, clause.into_iter().map(|literal| -literal).collect()));
        }
    }
    rng.shuffle(&mut lines);
    let header = if has_header { format!("p wcnf {variables} {} 9\n", lines.len()) } else { String::new() };
    Formula { variables, constraints, objective: Some(objective), text: header + &lines.concat() }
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

/// The bit mask of the true variables in a printed model. Words like `3` and `x3` set a bit; `-3` and `0` do not.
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
        for formula in
            [random_cnf(&mut rng), random_wcnf(&mut rng), random_opb(&mut rng, &[">=", "<=", "=", ">", "<"])]
        {
            assert_eq!(by_stablemate(&formula), by_brute_force(&formula), "{}", formula.text);
        }
    }
}

#[test]
#[ignore = "needs clasp"]
fn random_formulas_have_the_models_that_clasp_finds() {
    for mut rng in seeds(300).map(Rng::with_seed) {
        // Besides `>=`, clasp supports only `=`, and gets that wrong: 3.4.1 finds a model of `5 x1 = 3;`.
        for formula in [random_cnf(&mut rng), random_opb(&mut rng, &[">="])] {
            assert_eq!(by_stablemate(&formula), by_clasp(&formula), "{}", formula.text);
        }
    }
}

/// The formulas have XOR clauses, and comment lines that declare weights, a factor and sometimes a projection.
#[test]
fn random_formulas_count_as_their_comments_say() {
    for mut rng in seeds(300).map(Rng::with_seed) {
        let (variables, factor) = (rng.i32(1..=7), rng.u32(1..5));
        let clauses: Vec<(bool, Vec<i32>)> = (0..rng.usize(..5))
            .map(|length| (rng.bool(), literals(&mut rng, variables, 1 + length)))
            .collect();
        let projected = if rng.bool() { rng.u32(..1 << variables) } else { u32::MAX };
        let mut text = format!("p cnf {variables} {}\nc MUST MULTIPLY BY {factor} 0\n", clauses.len());
        let numbers = |numbers: &[i32]| numbers.iter().map(|number| format!("{number} ")).collect::<String>();
        if projected != u32::MAX {
            let shown: Vec<i32> =
                (1..=variables).filter(|variable| projected >> (variable - 1) & 1 == 1).collect();
            writeln!(text, "c p show {}0", numbers(&shown)).unwrap();
        }
        for (is_xor, clause) in &clauses {
            writeln!(text, "{}{}0", if *is_xor { "x" } else { "" }, numbers(clause)).unwrap();
        }
        let eighths: Vec<u32> = (0..variables).map(|_| rng.u32(..=8)).collect();
        for (variable, eighths) in (1..).zip(&eighths) {
            let forms = [
                format!("{eighths}/8"),
                format!("{}", f64::from(*eighths) / 8.0),
                format!("{}e-3", 125 * eighths),
            ];
            writeln!(text, "c p weight {variable} {} 0", rng.choice(forms).unwrap()).unwrap();
        }
        let is_model = |bits: &u32| {
            clauses.iter().all(|(is_xor, clause)| {
                let holding =
                    clause.iter().filter(|&&literal| (bits >> (literal.abs() - 1) & 1 == 1) == (literal > 0));
                if *is_xor { holding.count() % 2 == 1 } else { holding.count() > 0 }
            })
        };
        let classes: BTreeSet<u32> =
            (0..1 << variables).filter(is_model).map(|bits| bits & projected).collect();
        let weight_of = |bits: &u32| -> f64 {
            let weighted = eighths.iter().zip(0..).filter(|(_, bit)| projected >> bit & 1 == 1);
            weighted
                .map(|(&eighths, bit)| {
                    f64::from(if bits >> bit & 1 == 1 { eighths } else { 8 - eighths }) / 8.0
                })
                .product()
        };
        let (count, weight) =
            (factor * classes.len() as u32, f64::from(factor) * classes.iter().map(weight_of).sum::<f64>());

        let search = Search::new(text.parse::<Program>().unwrap()).threads(1);
        let circuit = search.compile().unwrap();
        assert_eq!([search.count().unwrap().models, circuit.count()], [count.into(), count.into()], "{text}");
        let weights = [search.weigh(&search.weights().unwrap()), circuit.weigh(&circuit.weights().unwrap())];
        assert!(
            weights.iter().all(|found| (found.as_ref().unwrap().to_f64() - weight).abs() < 1e-9),
            "{text}"
        );
        assert_eq!(search.weigh(&Weights::new()).unwrap().to_f64(), f64::from(count), "{text}");
    }
}

#[test]
fn each_case_has_its_answer_from_the_file_and_from_its_circuit() {
    const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/formulas");
    for row in index(CASES).iter().filter(|row| row[1] == "count") {
        let scratch = Scratch::with(&std::fs::read_to_string(format!("{CASES}/{}", row[0])).unwrap());
        scratch.run("compile p -o c").exits(0);
        scratch.write("queries", "[]\n");
        for arguments in ["count p", "count c", "count c --queries queries"] {
            assert_eq!(scratch.run(arguments).exits(0).out.trim(), row[2], "{}: {arguments}", row[0]);
        }
    }
    let ran = Scratch::with(include_str!("../cases/formulas/soft-clauses.cnf")).run("p").exits(0);
    assert_eq!((ran.field("Models"), ran.field("Optimization")), ("1", "8"));
}

#[test]
fn options_turn_off_what_a_formula_declares() {
    let scratch =
        Scratch::with("c 1 tea\nc 2 milk\nc p show 1 0\nc p weight 1 1 0\np cnf 3 2\n1 -2 0\n-3 0\n");
    scratch.write("table", "atom,probability\ntea,0.25\n");
    let listed = scratch.run("--format=lines --project=no p").exits(0).out;
    assert_eq!(crate::support::models(&listed), ["", "tea", "tea milk"]);
    assert_eq!(scratch.run("p --clasp -n0 -q").exits(30).field("c Models"), "3");
    for (options, count) in
        [("", "1"), ("--no-weights", "2"), ("--no-project", "2"), ("--no-weights --project=no", "3")]
    {
        assert_eq!(scratch.run(&format!("count p {options}")).exits(0).out.trim(), count, "{options}");
    }
    assert_eq!(scratch.run("count p --weights table --project=no").exits(0).out, "1.25\n");
    assert_eq!(scratch.run("marginals p").exits(0).out.lines().nth(1), Some("tea,1,1"));
    let has_only_tea = |options: &str| {
        let samples = scratch.run(&format!("sample p -n 50 --seed 1 --format lines {options}")).exits(0).out;
        samples.lines().all(|line| line.starts_with("tea"))
    };
    assert!(has_only_tea("") && !has_only_tea("--no-weights"));
    scratch.run("p --algorithm brute-force").exits(2).says("--project=no");
    scratch.run("count p --checkpoint c").exits(2).says("--no-weights");
}

#[test]
fn a_factor_reaches_checkpoints_jobs_and_marginals() {
    let scratch = Scratch::with("p cnf 2 1\n1 2 0\nc MUST MULTIPLY BY 2**4\n");
    scratch.run("split p --count --parts 1 --dir job").exits(0);
    scratch.run("run job --part 0").exits(0);
    for arguments in ["count p --checkpoint c", "count p --checkpoint c", "merge job"] {
        assert_eq!(scratch.run(arguments).exits(0).out, "48\n");
    }
    assert!(scratch.run("marginals p").exits(0).out.contains("\n1,32,0.666666666667\n"));
    scratch.run("compile p --as nnf -o n").exits(2).says("factor");
}

#[test]
#[ignore = "needs ../shared/corpus"]
fn feature_models_are_read_whole_and_have_their_counts() {
    const FOLDER: &str = "../shared/corpus/features";
    // Counting these feature models takes longer than a test should.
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
