//! Tests each preprocessing step on random circuits with constraints, against their truth tables.

use std::sync::Arc;

use fastrand::Rng;

use super::formula::{Formula, Growth};
use super::{Preserve, Problem, Request, prepare};
use crate::base::{Control, Parameters, Team};
use crate::program::Program;
use crate::sat::{Literal, Var, VarMap};
use crate::testing::{Features, random_program, seeds};

const NAMED: usize = 7;

/// A small simplified formula. Named variables may be gate outputs too, so that definitions form cycles.
fn random_formula(rng: &mut Rng) -> Formula {
    let parameters = Parameters { eliminate_literals: usize::MAX, ..Parameters::random(rng) };
    let mut formula = Formula::new(NAMED - 1, &Arc::new(parameters), Team::ALONE);
    let literal = |rng: &mut Rng, vars: usize| Var::new(rng.usize(1..vars)).literal(rng.bool());
    for _ in 0..rng.usize(3..11) {
        let vars = formula.var_count();
        let literals: Vec<_> = (0..rng.usize(2..4)).map(|_| literal(rng, vars)).collect();
        match rng.u8(..4) {
            0 => formula.add_clause(literals),
            1 => _ = formula.gate(Some(literal(rng, NAMED)), literals),
            _ if vars < 12 => _ = formula.and(literals),
            _ => {}
        }
    }
    formula.simplify(&Control::new()).unwrap();
    formula
}

/// The solutions in which the `dropped` variables are false.
fn solutions(formula: &mut Formula, dropped: &VarMap<bool>) -> Vec<Vec<bool>> {
    let vars: Vec<Var> = (0..formula.var_count()).map(Var::new).collect();
    let roots: Vec<Literal> = vars.iter().map(|var| formula.find(var.literal(true))).collect();
    let is_solution = |values: &Vec<bool>| {
        let holds = |literal: &Literal| values[literal.var().index()] == literal.is_positive();
        let is_dropped = |root: &Literal| dropped[root.var()];
        roots.iter().zip(values).all(|(root, &value)| value == (holds(root) && !is_dropped(root)))
            && formula.statements.clauses.iter().all(|clause| clause.iter().any(holds))
            && formula.statements.gates.iter().all(|gate| holds(&gate[0]) == gate[1..].iter().all(holds))
    };
    let rows = (1..1 << vars.len()).step_by(2).filter(|_| !formula.contradictory);
    rows.map(|row| vars.iter().map(|var| row >> var.index() & 1 == 1).collect()).filter(is_solution).collect()
}

fn restricted(solutions: &[Vec<bool>], vars: &[Var]) -> Vec<Vec<bool>> {
    let mut rows: Vec<Vec<bool>> =
        solutions.iter().map(|values| vars.iter().map(|var| values[var.index()]).collect()).collect();
    rows.sort();
    rows
}

#[test]
fn factors_hold_exactly_when_a_body_does() {
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let parameters =
            Parameters { factor_bodies: 2, factor_depth: rng.usize(1..4), ..Parameters::default() };
        let mut formula = Formula::new(4, &Arc::new(parameters), Team::ALONE);
        let literal = |rng: &mut Rng| Var::new(rng.usize(..5)).literal(rng.u8(..4) > 0);
        let bodies: Vec<Vec<Literal>> =
            (0..rng.usize(..7)).map(|_| (0..rng.usize(1..4)).map(|_| literal(rng)).collect()).collect();
        let factors = formula.factor(bodies.clone());
        let none = VarMap::new(formula.var_count(), false);
        let solutions = solutions(&mut formula, &none);
        assert_eq!(solutions.len(), 16, "seed {seed}");
        for values in solutions {
            let holds = |literal: &Literal| values[literal.var().index()] == literal.is_positive();
            assert_eq!(
                factors.iter().any(holds),
                bodies.iter().any(|body| body.iter().all(holds)),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_comparison_of_two_domains_is_factored_to_linear_size() {
    let mut formula = Formula::new(400, &Arc::default(), Team::ALONE);
    let value = |var: usize| Var::new(var).literal(true);
    formula.factor((1..=200).flat_map(|x| (x..=200).map(move |y| vec![value(x), value(200 + y)])).collect());
    assert!(formula.statements.gates.items().len() < 10 * 400);
}

#[test]
fn what_is_done_for_a_count_keeps_the_solutions() {
    let mut changes = [0; 3];
    for seed in seeds(1500) {
        let rng = &mut Rng::with_seed(seed);
        let (mut formula, control) = (random_formula(rng), Control::new());
        formula.parameters = Parameters { redundancy_vars: 0, ..*formula.parameters }.into();
        for _ in 0..3 {
            let clause: Vec<Literal> =
                (0..3).map(|_| Var::new(rng.usize(1..NAMED)).literal(rng.bool())).collect();
            formula.add_clause(clause.iter().copied());
            clause[1..]
                .iter()
                .filter(|_| rng.u8(..4) > 0)
                .for_each(|&l| formula.add_clause([!clause[0], !l]));
        }
        formula.simplify(&control).unwrap();
        let none = VarMap::new(formula.var_count(), false);
        let expected = solutions(&mut formula, &none);
        let mut steps = [0, 1, 2];
        rng.shuffle(&mut steps);
        for step in steps {
            let before = formula.statements.clauses.items().len();
            match step {
                0 => formula.subsume(&control).unwrap(),
                1 => formula.remove_redundancy(&control).unwrap(),
                _ => formula.find_gates(NAMED, &control).unwrap(),
            }
            assert_eq!(solutions(&mut formula, &none), expected, "seed {seed}, step {step}");
            changes[step] += usize::from(formula.statements.clauses.items().len() < before);
        }
    }
    assert!(changes.iter().all(|&changes| changes > 100), "{changes:?}");
}

#[test]
fn the_named_variables_that_stay_tell_the_same_solutions_apart() {
    let mut named_gone = 0;
    for seed in seeds(2000) {
        let rng = &mut Rng::with_seed(seed);
        let mut formula = random_formula(rng);
        let mut dropped = VarMap::new(formula.var_count(), false);
        let before = solutions(&mut formula, &dropped);
        let kept = [Var::new(rng.usize(..NAMED)).literal(true)];
        formula
            .eliminate_defined(
                &kept,
                NAMED,
                [Growth::Some, Growth::None][rng.usize(..2)],
                &mut dropped,
                &Control::new(),
            )
            .unwrap();
        assert!(!dropped[formula.find(kept[0]).var()], "seed {seed}");
        let stays = |var: &Var| !dropped[formula.find(var.literal(true)).var()];
        let staying: Vec<Var> = (0..NAMED).map(Var::new).filter(stays).collect();
        let after = restricted(&solutions(&mut formula, &dropped), &staying);
        assert_eq!(after, restricted(&before, &staying), "seed {seed}");
        assert!(after.windows(2).all(|pair| pair[0] != pair[1]), "seed {seed}");
        named_gone += NAMED - staying.len();
    }
    assert!(named_gone > 300, "{named_gone}");
}

#[test]
fn each_solution_of_the_rest_extends_and_none_is_lost() {
    let mut extended = 0;
    for seed in seeds(1500) {
        let rng = &mut Rng::with_seed(seed);
        let mut formula = random_formula(rng);
        let vars: Vec<Var> = (0..formula.var_count()).map(Var::new).collect();
        let roots: Vec<Var> =
            vars.iter().copied().filter(|&var| formula.find(var.literal(true)).var() == var).collect();
        let mut dropped = VarMap::new(vars.len(), false);
        let before = solutions(&mut formula, &dropped);
        let kept: Vec<Var> = vars[..rng.usize(1..NAMED)].to_vec();
        let literals: Vec<Literal> = kept.iter().map(|var| var.literal(true)).collect();
        let extension = formula.eliminate_any(&literals, &mut dropped, &Control::new()).unwrap();
        let mut after = solutions(&mut formula, &dropped);
        let [mut old, mut new] = [&before, &after].map(|solutions| restricted(solutions, &kept));
        old.dedup();
        new.dedup();
        assert_eq!(old, new, "seed {seed}");

        after.iter_mut().for_each(|values| values.resize(vars.len(), false));
        after.iter_mut().for_each(|values| extension.extend(values));
        let before = restricted(&before, &roots);
        assert!(
            restricted(&after, &roots).iter().all(|row| before.binary_search(row).is_ok()),
            "seed {seed}"
        );
        extended += extension.size();
    }
    assert!(extended > 1500, "{extended}");
}

#[test]
fn the_sums_of_one_aggregate_are_dropped_if_nothing_reads_them() {
    let sums = [2, 3, 4].map(|bound| format!("s{bound} :- {bound} {{a; b; c; d; e}}. ")).concat();
    let program: Program = format!("{{a; b; c; d; e}}. {sums}").parse().unwrap();
    for preserve in [Preserve::Atoms, Preserve::Components, Preserve::Models, Preserve::Projection] {
        let problem =
            prepare(&program, &Request { preserve, ..Request::default() }, &Control::new()).unwrap();
        assert!(problem.sums.bounds.is_empty(), "{preserve:?}");
    }
}

fn in_blocks(program: &Program, threads: usize, prepare_block: usize) -> Problem {
    let parameters = Arc::new(Parameters { prepare_block, ..Parameters::default() });
    let request = Request { preserve: Preserve::Models, threads, parameters, ..Request::default() };
    prepare(program, &request, &Control::new()).unwrap()
}

#[test]
fn blocks_give_the_same_problem_on_any_number_of_threads() {
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng, 60);
        let (program, block) = (random_program(rng, &features), rng.usize(1..5));
        let [one, several] =
            [1, 4].map(|threads| postcard::to_allocvec(&in_blocks(&program, threads, block)).unwrap());
        assert_eq!(one, several, "seed {seed}");
    }
}

#[test]
fn a_long_rule_is_stated_once_however_many_blocks_have_its_heads() {
    let heads = Vec::from_iter((0..400).map(|head| format!("h{head}")));
    let program: Program = format!("{}.", heads.join("; ")).parse().unwrap();
    let (formula, _) =
        super::completion::complete(&program, program.atom_count(), &Arc::default(), Team::new(2, 4), true);
    assert_eq!(formula.statements.sums.len(), 1);
}
