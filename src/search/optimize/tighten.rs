//! Strengthens the propagation of a *budget*, a long weight constraint that bounds a total cost, by finding
//! unsatisfiable cores of that cost before the search.
//!
//! One sum over all costs forces nothing until nearly all of the budget is spent, even if every model must spend most
//! of the budget. The cores move that unavoidable cost into a lower bound, which leaves only a small slack for the
//! rewritten costs (Berg, Demirović and Stuckey, 2019). The cores are sought without the budget constraint, which would
//! make each model hard to find.

use std::sync::Arc;

use super::cores::CoreSearch;
use super::optimum::Optimum;
use crate::asp::{Asked, Budget, Problem, Question, Version, new_solver};
use crate::base::{Control, Simd};
use crate::sat::Answer;

/// The search for cores has made progress when the slack (the budget minus the lower bound) has fallen below this
/// fraction of its value at the previous progress.
const PROGRESS: f64 = 0.9;
/// Each time the search for cores makes progress, it may go on until its total effort has grown by this factor.
const PATIENCE: u64 = 2;

/// Returns a problem with the same models, whose budget is rewritten by cores if they leave little slack. Returns
/// `None` only if the run is stopped.
pub(crate) fn tighten_budget(problem: Arc<Problem>, simd: Simd, control: &Control) -> Option<Arc<Problem>> {
    let Some(budget) = Budget::of(&problem) else { return Some(problem) };
    let parameters = &*problem.parameters;
    let question = Arc::new(Question::new(&budget.relaxed, Asked { simd, ..Asked::default() }));
    let (optimum, costs) = (Optimum::new(&question, None, None, false), &budget.relaxed.costs[0]);
    let slack = || budget.most - optimum.lower_bound()[0];
    let mut solver = new_solver(&question);
    optimum.configure(&mut solver);
    solver.options.finds_failed = true;
    solver.activate([!optimum.guard]);
    let (mut cores, mut given, mut answer) = (CoreSearch::new(parameters), Version::default(), Answer::Model);
    let advance = parameters.budget_advance * costs.terms.len() as u64;
    let (mut end, mut next_goal) = (advance, PROGRESS * budget.most as f64);
    // Cores that shrink the slack steadily but slowly would take longer than the search that they are to shorten.
    // So each halving of the slack earns only four times the effort.
    let earned = || (advance as f64 * (budget.most as f64 / slack() as f64).powi(2)) as u64;
    while slack() > 0
        && solver.effort() < end.min(earned()).min(parameters.budget_effort)
        && answer != Answer::Refuted
    {
        control.proceed()?;
        if answer == Answer::Model || cores.is_stalled(&solver) {
            let snapshot = optimum.snapshot();
            optimum.give_cores(&mut solver, &mut given, &snapshot);
            let terms = snapshot.costs.levels[0].terms.iter().copied();
            cores.begin_round(0, terms.filter(|term| term.literal != optimum.guard), &solver);
        }
        let limit = solver.effort() + parameters.call;
        answer = cores.search(&mut solver, &optimum, limit);
        if answer == Answer::Model
            && costs.of(|literal| solver.trail().is_true(literal)) == budget.most - slack()
        {
            break;
        } else if (slack() as f64) < next_goal {
            (end, next_goal) = (advance + PATIENCE * solver.effort(), PROGRESS * slack() as f64);
        }
    }
    cores.interrupt(&optimum);
    let is_tight = slack() as f64 <= parameters.budget_slack * budget.most as f64;
    Some(if is_tight { Arc::new(budget.restate(&problem, optimum.objective().clone())) } else { problem })
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::asp::{Request, prepare};
    use crate::base::Parameters;
    use crate::testing::{costs, random_covering, seeds, stable_models};

    #[test]
    fn a_tightened_budget_admits_the_models_within_the_bound() {
        let mut tightened = 0;
        for seed in seeds(600) {
            let (rng, control) = (&mut Rng::with_seed(seed), Control::new());
            let program = random_covering(rng);
            let models = stable_models(&program);
            let Some(least) = models.iter().filter_map(|model| costs(&program, model).first().copied()).min()
            else {
                continue;
            };
            let (bound, budget_thresholds) = (least + rng.i64(-1..4), rng.usize(..3));
            let parameters =
                Parameters { budget_terms: 1, budget_slack: 1.0, budget_thresholds, ..Parameters::default() };
            let atoms = program.atoms().collect();
            let request = Request {
                atoms,
                cost_bound: vec![bound],
                parameters: parameters.into(),
                ..Request::default()
            };
            let plain = Arc::new(prepare(&program, &request, &control).unwrap());
            let problem = tighten_budget(plain.clone(), Simd::Portable, &control).unwrap();
            tightened += usize::from(problem.sums.bounds.len() > plain.sums.bounds.len());
            let mut solver = new_solver(&Question::new(&problem, Asked::default()));
            for model in &models {
                solver.retract(0);
                for atom in program.atoms() {
                    solver.assume(problem.meaning(atom.positive()).signed(model[atom.index()]));
                }
                let is_admitted = solver.solve(u64::MAX) == Answer::Model;
                assert_eq!(is_admitted, costs(&program, model)[0] <= bound, "seed {seed}");
                assert!(!is_admitted || solver.decisions().next().is_none(), "seed {seed}");
            }
        }
        assert!(tightened > 30, "{tightened}");
    }
}
