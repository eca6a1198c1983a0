//! Estimates how much effort it would take to find the minimal models and test them one by one.
//!
//! Minimal sets are drawn by deciding the target literals in a random order. Among `k` draws from `n` sets, about
//! `k^2 / 2n` pairs are equal. Some sets are drawn more often than others, so the estimate of `n` tends to be low.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::asp::{Question, Targets, new_solver};
use crate::base::{Control, Parameters, effort, mix};
use crate::sat::{Answer, Solver};

/// After this many pairs of equal draws, additional draws hardly change the estimate.
const ENOUGH_EQUAL_PAIRS: u64 = 4;
/// Drawing minimal sets may take this many times `Parameters::call` of effort, plus `1 / SHARE` of the effort of the
/// minimality proof that is being judged.
const FREE_CALLS: u64 = 20;
const SHARE: u64 = 4;
/// With up to this many answers, finding one is assumed to cost as much as drawing one random minimal set. Beyond that,
/// the cost of each grows with their number, up to `MOST_DRAWS_PER_ANSWER` draws.
const CHEAP_ANSWERS: f64 = 2000.0;
const MOST_DRAWS_PER_ANSWER: f64 = 2.0;

pub(super) struct Census<'a> {
    targets: &'a Targets,
    parameters: &'a Parameters,
    control: &'a Control,
    is_projected: bool,
    limit: u64,
    solver: Solver,
    rng: Rng,
    /// How often each set has been drawn, by its hash.
    seen: FxHashMap<u64, u64>,
    draws: u64,
    equal_pairs: u64,
    /// Whether a drawn set may have many models, each of which is an answer, so that the number of sets says nothing
    /// about the number of answers.
    is_unbounded: bool,
}

impl<'a> Census<'a> {
    /// A census of the minimal sets of `question`, which must have targets. At most `limit` answers are wanted.
    pub fn new(question: &'a Question, is_projected: bool, limit: u64, control: &'a Control) -> Self {
        let targets = question.targets.as_deref().expect("the question has targets");
        let mut solver = new_solver(question);
        solver.decider.follow_preferences(Some(&targets.preferences));
        Self {
            targets,
            parameters: &question.problem.parameters,
            control,
            is_projected,
            limit,
            solver,
            rng: Rng::with_seed(0),
            seen: FxHashMap::default(),
            draws: 0,
            equal_pairs: 0,
            is_unbounded: false,
        }
    }

    /// Whether testing each answer for minimality would cost enough to justify spending `effort` on a proof that makes
    /// the tests unnecessary.
    pub fn justifies(&mut self, effort: u64) -> bool {
        let Parameters { call, move_share, move_advance, .. } = *self.parameters;
        let allowance = FREE_CALLS * call + effort / SHARE;
        while effort as f64 > move_advance as f64 + move_share * self.effort_of_answers() {
            let is_known = self.equal_pairs >= ENOUGH_EQUAL_PAIRS
                || self.is_unbounded
                || self.solver.refuted().is_some();
            if is_known || self.solver.effort() >= allowance || self.control.stopped().is_some() {
                return false;
            }
            if self.solver.solve(self.solver.effort() + call) == Answer::Model {
                self.note_draw();
            }
        }
        true
    }

    fn effort_of_answers(&self) -> f64 {
        let pairs = (self.draws * self.draws.saturating_sub(1) / 2) as f64;
        let answers = if self.is_unbounded { f64::INFINITY } else { pairs / (self.equal_pairs + 1) as f64 };
        let answers = answers.min(self.limit as f64);
        answers * (answers / CHEAP_ANSWERS).clamp(1.0, MOST_DRAWS_PER_ANSWER) * self.solver.effort() as f64
            / self.draws.max(1) as f64
    }

    fn note_draw(&mut self) {
        debug_assert!(self.solver.trail().is_total());
        let Self { targets, solver, rng, .. } = self;
        self.is_unbounded |=
            !self.is_projected && solver.decisions().any(|choice| !targets.has_var(choice.var()));
        let held = targets.literals.iter().filter(|&&target| solver.trail().is_true(target));
        let earlier =
            self.seen.entry(held.fold(0, |hash, target| mix(hash ^ target.index() as u64))).or_default();
        self.equal_pairs += std::mem::replace(earlier, *earlier + 1);
        self.draws += 1;
        solver.retract(0);
        solver.spend(effort::HEAP * targets.literals.len() as u64);
        targets.literals.iter().for_each(|target| solver.decider.set_activity(target.var(), rng.f32()));
    }
}
