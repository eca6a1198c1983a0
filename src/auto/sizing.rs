//! Estimating the size of a subtree by one random descent (Knuth, 1975).
//!
//! A descent that picks one of `k1` children, then one of `k2`, and so on, reports `1 + k1 + k1 k2 + ...`.
//! The mean of that is the number of nodes. It varies least when the children are of like size, so the descent
//! branches on all the literals of a clause at once, and not on one literal and its negation.

use fastrand::Rng;

use crate::engine::Solver;
use crate::prepare::{Literal, Problem, Var};

/// How many open clauses a step compares.
const MOST_COMPARED: usize = 8;
/// Sizes are added up, and must not overflow.
const LARGEST: f64 = 1e280;

pub(super) struct Sizer<'a> {
    solver: Solver<'a>,
    /// The literals that the solver has assumed between descents.
    held: Vec<Literal>,
    choices: Vec<Literal>,
    rng: Rng,
    scanned: u64,
}

impl<'a> Sizer<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let scanned = 100 * problem.var_count as u64;
        Self {
            solver: Solver::new(problem),
            held: Vec::new(),
            choices: Vec::new(),
            rng: Rng::with_seed(0),
            scanned,
        }
    }

    pub fn effort(&self) -> u64 {
        self.solver.effort() + 4 * self.scanned
    }

    /// An unbiased guess at the number of nodes below `path` and `last`.
    pub fn sample(&mut self, path: &[Literal], last: Literal) -> f64 {
        let common = self.held.iter().zip(path).take_while(|(held, wanted)| held == wanted).count();
        self.held.truncate(common);
        self.solver.retract(common);
        self.scanned += 10 + common as u64 / 4;
        if self.solver.is_refuted() {
            return 1.0;
        }
        self.held.extend(path[common..].iter().take_while(|&&literal| self.solver.probe(literal)));
        if self.held.len() < path.len() || !self.solver.probe(last) {
            return 1.0;
        }
        let (mut size, mut width) = (1.0, 1.0);
        let (mut clause, mut var) = (0, 0);
        while size < LARGEST && (self.short_clause(&mut clause) || self.open_variable(&mut var)) {
            // Child `i` makes choice `i` the first that holds. One that fails at once is a leaf, and not counted
            // among those to pick from.
            let start = self.solver.assumed();
            let mut picked = None;
            let mut live = 0;
            for (place, &choice) in self.choices.iter().enumerate() {
                if self.solver.probe(choice) {
                    self.solver.retract(self.solver.assumed() - 1);
                    live += 1;
                    picked = if self.rng.usize(..live) == 0 { Some(place) } else { picked };
                }
                if place + 1 == self.choices.len() || !self.solver.probe(!choice) {
                    break;
                }
            }
            size += width * self.choices.len() as f64;
            width *= live as f64;
            let Some(place) = picked else { break };
            self.solver.retract(start + place);
            self.solver.probe(self.choices[place]);
        }
        size
    }

    /// Takes the open literals of a short clause as the choices. Those before `first` are satisfied.
    fn short_clause(&mut self, first: &mut usize) -> bool {
        let (problem, trail) = (self.solver.problem(), self.solver.trail());
        if problem.projected.is_some() {
            return false;
        }
        let open =
            |index: usize| problem.clauses[index].iter().filter(|literal| trail.is_open(literal.var()));
        let is_unsatisfied = |&index: &usize| {
            self.scanned += problem.clauses[index].len() as u64;
            !problem.clauses[index].iter().any(|&literal| trail.is_true(literal))
        };
        let mut unsatisfied =
            (*first..problem.first_gate_clause).filter(is_unsatisfied).take(MOST_COMPARED).peekable();
        *first = unsatisfied.peek().copied().unwrap_or(problem.first_gate_clause);
        let shortest = unsatisfied.min_by_key(|&index| open(index).count());
        self.choices.clear();
        self.choices.extend(shortest.into_iter().flat_map(open));
        shortest.is_some()
    }

    /// Takes the two values of the next open variable as the choices. Those before `first` are assigned.
    fn open_variable(&mut self, first: &mut usize) -> bool {
        let (problem, trail) = (self.solver.problem(), self.solver.trail());
        let counts = |&var: &Var| {
            trail.is_open(var) && problem.projected.as_ref().is_none_or(|projected| projected[var])
        };
        let Some(var) = (*first..problem.named_count).map(Var::new).find(counts) else { return false };
        *first = var.index();
        self.choices.clear();
        self.choices.extend([var.literal(true), var.literal(false)]);
        true
    }
}
