//! Measures the *freedom* of a subtree: the number of variables that its guiding path leaves open, less the bits of
//! choice that weight constraints (sums) remove. The survey predicts a subtree's size from its freedom.
//!
//! By open variables alone, a path that may still make four of 500 atoms true would look no larger than a path that may
//! make only one true.

use super::surveyor::Gauge;
use crate::asp::{Problem, new_solver};
use crate::sat::{Solver, VarMap, Verdict};
use crate::search::auto::Auto;
use crate::search::path::Path;

/// Propagation of a path is abandoned after this many times the effort `Parameters::call`, so that a stop is not
/// delayed.
const MOST_CALLS: u64 = 200;

/// The fewest terms that a sum needs to be considered, and the most terms in all considered sums together.
const SUM_TERMS: (usize, usize) = (8, 50_000);

/// The bits of choice that `sum` removes: minus the base-2 logarithm of the chance that random values of its open terms
/// satisfy it, approximated as if their weights were equal.
fn bits_taken(problem: &Problem, solver: &Solver, sum: usize) -> f64 {
    let (mut needed, mut weight, mut open) = (problem.sums.bounds[sum] as f64, 0.0, 0.0);
    for term in &problem.sums.terms[sum] {
        if solver.trail().is_true(term.literal) {
            needed -= term.weight as f64;
        } else if solver.trail().is_open(term.literal.var()) {
            (weight, open) = (weight + term.weight as f64, open + 1.0);
        }
    }
    match needed / weight {
        part if part > 0.5 && part < 1.0 => {
            open * (1.0 + part * part.log2() + (1.0 - part) * (1.0 - part).log2())
        }
        _ => 0.0,
    }
}

/// Greedily picks the sums that rule out the largest fraction of assignments at the root, such that no two share an
/// open variable.
fn tightest_sums(problem: &Problem, solver: &Solver) -> Vec<usize> {
    let terms = &problem.sums.terms;
    let long = (0..terms.len()).filter(|&sum| terms[sum].len() >= SUM_TERMS.0);
    let mut sums: Vec<(f64, usize)> = long.map(|sum| (bits_taken(problem, solver, sum), sum)).collect();
    sums.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut is_taken, mut room) = (VarMap::new(problem.var_count, false), SUM_TERMS.1);
    sums.retain(|&(bits, sum)| {
        let mut vars =
            terms[sum].iter().map(|term| term.literal.var()).filter(|&var| solver.trail().is_open(var));
        let fits = bits > 0.0 && terms[sum].len() <= room && vars.clone().all(|var| !is_taken[var]);
        if fits {
            vars.by_ref().for_each(|var| is_taken[var] = true);
            room -= terms[sum].len();
        }
        fits
    });
    sums.into_iter().map(|(_, sum)| sum).collect()
}

impl Gauge for Auto {
    /// Uses a separate solver rather than a worker's, so that the values do not depend on what the search has learned.
    fn freedoms(&self, paths: &[Path]) -> (Vec<f64>, u64) {
        let (question, problem) = (&*self.question, &*self.question.problem);
        let idle = self.gauges.lock().pop();
        let mut solver = idle.unwrap_or_else(|| new_solver(question));
        let (start, mut freedoms) = (solver.effort(), Vec::new());
        let sums = self.tightest_sums.get_or_init(|| {
            solver.propagate(start + MOST_CALLS * problem.parameters.call);
            tightest_sums(problem, &solver)
        });
        let terms: usize = sums.iter().map(|&sum| problem.sums.terms[sum].len()).sum();
        let first = paths.iter().take(1).flat_map(Path::iter).map(|lit| problem.meaning(lit));
        let mut common = Some(solver.common_depth(first));
        for (path, (kept, _)) in paths.iter().zip(Path::differences(paths.iter())) {
            let kept = common.take().unwrap_or(kept).min(solver.assumptions().len());
            let limit = solver.effort() + MOST_CALLS * problem.parameters.call;
            solver.retract(kept);
            path.iter_from(kept).for_each(|lit| solver.assume(problem.meaning(lit)));
            let is_refuted = solver.propagate(limit) == Verdict::Conflicting;
            let taken: f64 = sums.iter().map(|&sum| bits_taken(problem, &solver, sum)).sum();
            solver.spend(terms as u64);
            freedoms.push(if is_refuted {
                0.0
            } else {
                (problem.var_count - solver.trail().len()) as f64 - taken
            });
            if solver.effort() >= start + 8 * problem.parameters.slice {
                break;
            }
        }
        let effort = solver.effort() - start;
        self.gauges.lock().push(solver);
        (freedoms, effort)
    }
}
