//! The survey's guess at the size of a piece: how many variables its path leaves open.

use super::shared::Auto;
use crate::engine::Verdict;
use crate::propagators::new_solver;
use crate::search::Path;
use crate::survey::Gauge;

/// A path is given up after the effort of this many calls, so that a stop does not wait for it.
const MOST_CALLS: u64 = 200;

impl Gauge for Auto {
    /// The solver is not a worker's, so the figures do not change with what is learned.
    fn breadths(&self, paths: &[Path]) -> (Vec<f64>, u64) {
        let (question, problem) = (&*self.question, &*self.question.problem);
        let idle = self.gauges.lock().pop();
        let mut solver = idle.unwrap_or_else(|| new_solver(question));
        let (start, mut breadths) = (solver.effort(), Vec::new());
        let first = paths.iter().take(1).flat_map(Path::iter).map(|lit| problem.meaning(lit));
        let mut common = Some(first.zip(solver.assumptions()).take_while(|(new, old)| new == *old).count());
        for (path, (kept, _)) in paths.iter().zip(Path::differences(paths.iter())) {
            let kept = common.take().unwrap_or(kept).min(solver.assumptions().len());
            let limit = solver.effort() + MOST_CALLS * problem.parameters.call;
            solver.retract(kept);
            let holds = solver.settle(limit) == Verdict::Consistent
                && path.iter_from(kept).all(|lit| solver.probe(problem.meaning(lit), limit));
            let is_refuted = !holds && solver.effort() < limit;
            breadths.push(if is_refuted { 0.0 } else { (problem.var_count - solver.trail().len()) as f64 });
            if solver.effort() >= start + 8 * problem.parameters.slice {
                break;
            }
        }
        let effort = solver.effort() - start;
        self.gauges.lock().push(solver);
        (breadths, effort)
    }
}
