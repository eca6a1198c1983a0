//! The stability check for head cycles: a second solver, the *tester*, looks for an unfounded set of a total
//! assignment.
//!
//! Each component with a head cycle has a tester of its own. A tester keeps what it learns, since the candidate enters
//! only through activation literals. An unfounded set is reported as its loop nogood, which holds in all stable models.
//! See Gebser, Kaufmann and Schaub (2013).

use std::sync::Arc;

use super::priority;
use super::unfounded::explain_set;
use super::weights::plain_solver;
use super::widening::Widening;
use crate::asp::loops::Node;
use crate::asp::problem::{HeadCycle, Problem};
use crate::asp::question::Question;
use crate::base::Simd;
use crate::base::effort;
use crate::sat::{Answer, Literal, Priority, Propagator, Solver, Trail, Verdict};

pub(crate) struct Stability {
    problem: Arc<Problem>,
    /// The tester of each component with a head cycle, created when it is first needed.
    testers: Vec<Option<Box<Tester>>>,
    /// How many leading testers have found no unfounded set in the current assignment.
    passed: usize,
    in_set: Vec<bool>,
    widening: Widening,
    simd: Simd,
}

struct Tester {
    solver: Solver,
    /// The last values of the inputs for which the tester found no unfounded set.
    passed: Option<Vec<Literal>>,
}

impl Tester {
    fn new(cycle: &HeadCycle, simd: Simd) -> Box<Self> {
        let mut solver = plain_solver(&cycle.tester, simd);
        // Plain phase saving makes the tester try the previous unfounded set first.
        solver.decider.ignore_phase_scores();
        Box::new(Self { solver, passed: None })
    }
}

impl Stability {
    pub fn new(question: &Question) -> Self {
        let problem = &question.problem;
        let nodes = if problem.head_cycles.is_empty() { 0 } else { problem.loops.nodes.len() };
        Self {
            problem: problem.clone(),
            testers: problem.head_cycles.iter().map(|_| None).collect(),
            passed: 0,
            in_set: vec![false; nodes],
            widening: Widening::default(),
            simd: question.simd,
        }
    }

    /// Checks the problem's head cycle `index`, until the effort reaches about `limit`. Only the inputs of its tester
    /// need to be assigned.
    pub fn check_cycle(&mut self, index: usize, trail: &mut Trail, limit: u64) -> Verdict {
        let problem = &self.problem;
        let cycle = &problem.head_cycles[index];
        let Tester { solver, passed } =
            &mut **self.testers[index].get_or_insert_with(|| Tester::new(cycle, self.simd));
        trail.spend(cycle.inputs.len() as u64);
        let inputs = cycle.inputs.iter().map(|&(var, input)| input.signed(trail.is_true(var.literal(true))));
        if passed.as_ref().is_some_and(|passed| inputs.clone().eq(passed.iter().copied())) {
            return Verdict::Consistent;
        }
        let before = solver.effort();
        solver.activate(inputs.clone());
        let answer = solver.solve(before.saturating_add(limit.saturating_sub(trail.effort())));
        if answer == Answer::Refuted && problem.parameters.minimality_cache {
            let passed = passed.get_or_insert_default();
            passed.clear();
            passed.extend(inputs);
        }
        trail.spend(solver.effort() - before);
        trail.statistics.minimality_checks += u64::from(answer != Answer::Paused);
        match answer {
            Answer::Refuted => Verdict::Consistent,
            Answer::Paused => Verdict::Paused,
            Answer::Model => {
                let mut values: Vec<bool> = solver.trail().values(cycle.tester.var_count).collect();
                values.resize(cycle.extended_vars, false);
                cycle.extension.extend(&mut values);
                trail.spend((cycle.extension.size() + cycle.members.len()) as u64);
                let holds = |literal: Literal| values[literal.var().index()] == literal.is_positive();
                let members = cycle.members.iter().filter(|&&(_, member)| holds(member));
                let set: Vec<Node> = members.map(|&(node, _)| node).collect();
                self.refute(index, &set, trail);
                Verdict::Conflicting
            }
        }
    }

    /// Reports as a conflict the loop nogood of the unfounded `set`: its earliest assigned member needs an external
    /// support. If a larger unfounded set gives a shorter clause, that clause is reported instead.
    fn refute(&mut self, cycle: usize, set: &[Node], trail: &mut Trail) {
        debug_assert!(
            set.iter().all(|&node| !self.in_set[node as usize]),
            "the marks of the last set remain"
        );
        let (problem, cycle) = (&*self.problem, &self.problem.head_cycles[cycle]);
        let literal = |node: Node| problem.loops.nodes[node as usize];
        let oldest = set.iter().copied().min_by_key(|&node| trail.position(literal(node).var()));
        let oldest = oldest.expect("an unfounded set has a member");
        let nogood = |set: &[Node], in_set: &[bool], trail: &Trail| {
            let mut clause = vec![!literal(oldest)];
            explain_set(problem, trail, set, in_set, &mut clause);
            clause.retain(|&literal| !trail.is_fixed(!literal));
            clause.sort_unstable();
            clause.dedup();
            clause
        };
        set.iter().for_each(|&node| self.in_set[node as usize] = true);
        let mut clause = nogood(set, &self.in_set, trail);
        if problem.parameters.widening_nodes > 0 && self.widening.is_due() {
            let component = cycle.members.iter().map(|&(node, _)| node);
            let steps = self.widening.widen(component.clone(), &self.in_set, oldest, problem, trail);
            trail.spend(2 * effort::UPDATE * steps);
            let wider: Vec<Node> = component.filter(|&node| self.widening.in_set[node as usize]).collect();
            let shorter =
                Some(nogood(&wider, &self.widening.in_set, trail)).filter(|new| new.len() < clause.len());
            self.widening.note_outcome(
                shorter.as_ref().is_some_and(|new| 2 * new.len() < clause.len()),
                &problem.parameters,
            );
            clause = shorter.unwrap_or(clause);
            wider.iter().for_each(|&node| self.widening.in_set[node as usize] = false);
        }
        set.iter().for_each(|&node| self.in_set[node as usize] = false);
        trail.fail(clause);
    }
}

impl Propagator for Stability {
    fn priority(&self) -> Priority {
        priority::STABILITY
    }

    fn for_each_literal(&self, visit: &mut dyn FnMut(Literal)) {
        self.problem.loops.literals().for_each(visit);
    }

    fn undo(&mut self, _: &Trail, _: usize) {
        self.passed = 0;
    }

    fn check(&mut self, trail: &mut Trail, limit: u64) -> Verdict {
        debug_assert!(trail.is_total());
        while self.passed < self.testers.len() {
            match self.check_cycle(self.passed, trail, limit) {
                Verdict::Consistent => self.passed += 1,
                verdict => return verdict,
            }
        }
        Verdict::Consistent
    }

    fn audit(&self, trail: &Trail) {
        // The trail need not be total, since the solver may have got more variables after the check.
        let is_assigned = |literal| trail.is_true(literal) || trail.is_true(!literal);
        assert!(
            self.passed == 0 || self.problem.loops.literals().all(is_assigned),
            "a check has outlived its assignment"
        );
    }
}
