//! Tests on random tables of variables, whose rows and columns are constrained, against their truth tables.

use std::sync::Arc;

use fastrand::Rng;

use crate::asp::formula::Formula;
use crate::asp::problem::Problem;
use crate::asp::propagators::plain_solver;
use crate::asp::sum::{CostLevel, Term};
use crate::base::{Control, Parameters, Simd, Team};
use crate::sat::{Answer, ClauseKind, Literal, Var, VarMap, Verdict};
use crate::testing::seeds;

fn cell(row: usize, column: usize, columns: usize) -> Literal {
    Var::new(1 + row * columns + column).literal(true)
}

fn at_most_one(formula: &mut Formula, literals: &[Literal], is_pairwise: bool) {
    if is_pairwise {
        for (at, &a) in literals.iter().enumerate() {
            literals[..at].iter().for_each(|&b| formula.add_clause([!a, !b]));
        }
    } else {
        let several =
            formula.at_least(2, literals.iter().map(|&literal| Term { literal, weight: 1 }).collect());
        formula.add_clause([!several]);
    }
}

/// A term over the table: a cell, its negation, a conjunction of the cell and another, or a disjunction of cells of one
/// column.
fn random_term(formula: &mut Formula, rng: &mut Rng, row: usize, column: usize, columns: usize) -> Term {
    let own = cell(row, column, columns);
    let literal = match rng.u8(..12) {
        0 => !own,
        1 => formula.and([own, cell(0, rng.usize(..columns), columns).signed(rng.bool())]),
        2 | 3 => !formula.and((0..=row).map(|row| !cell(row, column, columns))),
        _ => own,
    };
    Term { literal, weight: rng.i64(-1..6) }
}

fn random_table(rng: &mut Rng, parameters: Parameters) -> (Formula, usize) {
    let (rows, columns) = rng.choice([(3, 3), (3, 3), (3, 4), (4, 3), (2, 5)]).unwrap();
    let (mut formula, is_pairwise) =
        (Formula::new(rows * columns, &Arc::new(parameters), Team::ALONE), rng.bool());
    for row in 0..rows {
        let cells: Vec<_> = (0..columns).map(|column| cell(row, column, columns)).collect();
        if rng.u8(..8) > 0 {
            formula.add_clause(cells.iter().copied().filter(|_| rng.u8(..12) > 0));
        }
        if rng.u8(..4) > 0 {
            at_most_one(&mut formula, &cells, is_pairwise);
        }
    }
    for column in 0..if rng.u8(..4) > 0 { columns } else { 1 } {
        let cells: Vec<_> = (0..rows).map(|row| cell(row, column, columns)).collect();
        at_most_one(&mut formula, &cells, is_pairwise);
    }
    for _ in 0..rng.usize(..3) {
        let (sign, mut terms) = (rng.choice([1, 1, -1]).unwrap(), Vec::new());
        for at in 0..rows * columns {
            let term = random_term(&mut formula, rng, at / columns, at % columns, columns);
            terms.extend((rng.u8(..8) > 0).then_some(Term { weight: sign * term.weight, ..term }));
        }
        let holds = formula.at_least(sign * rng.i64(3..12), terms).signed(rng.bool());
        formula.add_clause([holds, rng.choice([Literal::FALSE, cell(0, 0, columns)]).unwrap()]);
    }
    (formula, rows * columns)
}

/// The assignments of the first `cells` variables that are models, and the number of consistent nodes in a search that
/// branches on those variables in order.
fn models(mut formula: Formula, cells: usize) -> (Vec<Vec<bool>>, usize) {
    formula.simplify(&Control::new()).unwrap();
    formula.use_groups(&mut [], 0, &mut Default::default(), &Control::new()).unwrap();
    let none = VarMap::new(formula.var_count(), false);
    let (problem, numbering) = Problem::from_formula(&mut formula, &none, cells + 1);
    let mut solver = plain_solver(&problem, Simd::Portable);
    let (mut models, mut nodes, mut open) = (Vec::new(), 0, vec![Vec::new()]);
    while let Some(values) = open.pop() {
        if let Some(&value) = values.last() {
            solver.retract(values.len() - 1);
            solver.assume(numbering.get(&mut formula, Var::new(values.len()).literal(value)).unwrap());
        }
        if solver.propagate(u64::MAX) != Verdict::Consistent {
            continue;
        }
        nodes += 1;
        if values.len() == cells {
            assert!(solver.trail().is_total(), "the cells must determine all other variables");
            models.push(values);
        } else {
            open.extend([false, true].map(|value| [&values[..], &[value]].concat()));
        }
    }
    (models, nodes)
}

#[test]
fn each_step_keeps_the_models_and_often_propagates_more() {
    let mut gains = [0; 3];
    for seed in seeds(2000) {
        let run = |pigeonhole, ladders| {
            let parameters = Parameters { pigeonhole, ladders, ..Parameters::default() };
            let (formula, cells) = random_table(&mut Rng::with_seed(seed), parameters);
            models(formula, cells)
        };
        let (expected, plain_nodes) = run(false, false);
        for (gains, (models, nodes)) in
            gains.iter_mut().zip([run(true, false), run(false, true), run(true, true)])
        {
            assert_eq!(models, expected, "seed {seed}");
            *gains += usize::from(nodes < plain_nodes);
        }
    }
    assert!(gains.iter().all(|&gains| gains > 50), "{gains:?}");
}

#[test]
fn order_encoded_costs_are_the_same_in_every_model() {
    let mut narrowed = 0;
    for seed in seeds(400) {
        let (rng, control) = (&mut Rng::with_seed(seed), Control::new());
        let (mut formula, cells) = random_table(rng, Parameters::default());
        let mut term = |place: usize| random_term(&mut formula, rng, 0, place, cells);
        let given: Vec<Term> = (0..cells).map(&mut term).collect();
        formula.simplify(&control).unwrap();
        let (mut costs, named) = ([given.clone()], formula.var_count());
        let mut steps = formula.use_groups(&mut costs, named, &mut Default::default(), &control).unwrap();
        let kept = VarMap::new(formula.var_count(), false);
        let (problem, numbering) = Problem::from_formula(&mut formula, &kept, cells + 1);
        let mut renumbered = |literal| numbering.get(&mut formula, literal).unwrap();
        steps.items_mut().iter_mut().for_each(|literal| *literal = renumbered(*literal));
        let [old, new] = [&given, &costs[0]].map(|terms| {
            CostLevel::new(
                terms.iter().map(|&term| Term { literal: renumbered(term.literal), ..term }).collect(),
            )
        });
        let range = |cost: &CostLevel| cost.terms.iter().map(|term| term.weight).sum::<i64>();
        narrowed += usize::from(range(&new) < range(&old));
        let mut solver = plain_solver(&problem, Simd::Portable);
        while solver.solve(u64::MAX) == Answer::Model {
            let holds = |literal| solver.trail().is_true(literal);
            assert_eq!(new.of(holds), old.of(holds), "seed {seed}");
            assert!(
                steps.iter().all(|step| holds(step[0]) == step[1..].iter().any(|&it| holds(it))),
                "seed {seed}"
            );
            let blocking: Vec<Literal> = solver.decisions().map(|decision| !decision).collect();
            solver.add_clause(blocking, ClauseKind::Given);
        }
    }
    assert!(narrowed > 100, "{narrowed}");
}

#[test]
fn more_pigeons_than_holes_need_no_search() {
    for is_pairwise in [false, true] {
        let mut formula = Formula::new(31 * 30, &Arc::default(), Team::ALONE);
        (0..31).for_each(|row| formula.add_clause((0..30).map(|column| cell(row, column, 30))));
        for column in 0..30 {
            let cells: Vec<_> = (0..31).map(|row| cell(row, column, 30)).collect();
            at_most_one(&mut formula, &cells, is_pairwise);
        }
        formula.simplify(&Control::new()).unwrap();
        formula.use_groups(&mut [], 0, &mut Default::default(), &Control::new()).unwrap();
        assert!(formula.contradictory);
    }
}

#[test]
fn short_ladders_over_a_large_group_take_linear_space() {
    let values: Vec<Literal> = (0..500).map(|column| cell(0, column, 500)).collect();
    let mut formula = Formula::new(502, &Arc::default(), Team::ALONE);
    formula.add_clause(values.iter().copied());
    at_most_one(&mut formula, &values, false);
    for pair in values.windows(2) {
        let literals = [pair[0], pair[1], cell(1, 0, 500), cell(1, 1, 500)];
        let terms = literals.into_iter().zip([3, 2, 2, 1]).map(|(literal, weight)| Term { literal, weight });
        formula.at_least(5, terms.collect());
    }
    formula.simplify(&Control::new()).unwrap();
    formula.use_groups(&mut [], 0, &mut Default::default(), &Control::new()).unwrap();
    assert!((1..10 * values.len()).contains(&formula.statements.gates.items().len()));
}
