//! The survey's interface to the workers: which subtree to visit next, and when to set branches aside.
//!
//! A *jump* to a random subtree is nearly free if the search learns few clauses. Otherwise it takes a few hundred
//! conflicts to relearn what the neighbouring subtrees would have taught. So jumps have a budget, and when that is
//! spent the subtrees are visited in depth-first order.

use fastrand::Rng;
use parking_lot::{Mutex, MutexGuard};

use super::curve::{Curve, Fit, Strata};
use super::draw::{Round, draw};
use super::forest::Forest;
use super::outlook::Outlook;
use super::subtree::{Cost, State};
use super::tiling::Tiling;
use crate::base::Parameters;
use crate::search::path::Path;

/// A period, the effort between two reports of a worker, is at most the effort so far divided by this number and by the
/// number of workers. So the work that is not yet reported is a small part of the run.
const ROUNDS_PER_WORKER: u64 = 8;
/// A task that has no branch to set aside is eventually forced to split its node. If its subtree was not drawn at
/// random, that happens this many times later, since splitting a refutation can make it longer.
const PATIENCE_IN_LINE: u64 = 8;
/// The freedom of a child is at least this much less than its parent's, but never negative.
const LEAST_STEP: f64 = 0.001;
/// The curve that predicts a subtree's cost is refitted more often while there are fewer subtrees than this.
const FEW_SUBTREES: usize = 256;

/// Measures the freedom of subtrees, a cheap predictor of their size. Only the order of the values and their
/// differences matter.
pub(crate) trait Gauge: Sync {
    /// Returns the freedoms of a prefix of `paths`, and the effort spent. The prefix has at least one path, and ends
    /// after a few slices of effort.
    fn freedoms(&self, paths: &[Path]) -> (Vec<f64>, u64);
}

/// The survey's instructions to a task, valid until the task's next report.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    /// The effort until the task's next report.
    pub period: u64,
    /// Whether the task, at its next report, gives up the branches that have been open since its last report.
    pub sheds: bool,
    /// The task sets no branch aside while its path has at least this many literals.
    pub depth: usize,
    /// After this many reports in a row without a branch to set aside, the task is forced to split its node.
    pub patience: u64,
}

/// What a task has done since its last report.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Report {
    pub cost: Cost,
    /// The number of conflicts.
    pub conflicts: f64,
    /// The effort that went into conflicts.
    pub learning: f64,
    pub is_over: bool,
}

/// What a survey is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Showing the progress of a search, which the survey must hardly slow down.
    Progress,
    Estimate,
    Tiling,
}

pub(crate) struct Survey<'a> {
    gauge: &'a dyn Gauge,
    parameters: &'a Parameters,
    purpose: Purpose,
    state: Mutex<SurveyState>,
}

/// The survey's record of one worker.
#[derive(Clone, Default)]
struct WorkerState {
    /// The subtree that the worker is visiting, or visited last.
    subtree: Option<usize>,
    /// The subtrees that were drawn together for this worker, and that it has yet to search.
    round: Round,
    /// How many of the worker's next conflicts count as overhead, because it has jumped to a random subtree and must
    /// learn useful clauses again.
    relearning: f64,
}

struct SurveyState {
    forest: Forest,
    /// Whether the survey is disabled, because the search began with too many units of work or too long a path.
    is_off: bool,
    /// The number of subtrees that have been handed out to have their freedom measured.
    measured: usize,
    /// An estimate of the literals in the measured paths, in which a shared prefix counts once.
    literals: usize,
    /// The effort of all tasks so far.
    spent: f64,
    /// The effort that the survey has added to the search.
    overhead: f64,
    curve: Curve,
    /// The remaining effort of the search, as estimated by the last fit.
    left: f64,
    /// The value of `spent` at which the cost curve is next fitted.
    due: f64,
    rounds: Vec<Round>,
    workers: Vec<WorkerState>,
    rng: Rng,
}

impl<'a> Survey<'a> {
    pub fn new(gauge: &'a dyn Gauge, parameters: &'a Parameters, purpose: Purpose, workers: usize) -> Self {
        let state = SurveyState {
            forest: Forest::default(),
            is_off: false,
            measured: 0,
            literals: 0,
            spent: 0.0,
            overhead: 0.0,
            curve: Curve::default(),
            left: f64::INFINITY,
            due: 0.0,
            rounds: Vec::new(),
            workers: vec![WorkerState::default(); workers],
            rng: Rng::with_seed(0),
        };
        Self { gauge, parameters, purpose, state: Mutex::new(state) }
    }

    /// The effort at which the survey begins. It begins later if it only serves a progress display, so as to leave
    /// short runs undisturbed.
    fn start(&self) -> f64 {
        self.parameters.survey_start as f64 / if self.purpose == Purpose::Progress { 1.0 } else { 4.0 }
    }

    fn has_begun(&self, state: &SurveyState) -> bool {
        state.spent >= self.start() && !state.is_off
    }

    fn period(&self, state: &SurveyState) -> f64 {
        let rounds = self.parameters.survey_rounds.max(ROUNDS_PER_WORKER * state.workers.len() as u64);
        (state.spent / rounds as f64).max(self.parameters.slice as f64)
    }

    /// Whether the survey's overhead so far allows another jump to a randomly drawn subtree. The budget is a fraction
    /// of the expected length of the whole run, and may be spent early, when little is known.
    fn may_jump(&self, state: &SurveyState) -> bool {
        let Parameters { survey_budget, survey_early_budget, .. } = *self.parameters;
        let budget = (survey_budget * (state.spent + state.left)).min(survey_early_budget * state.spent);
        self.purpose != Purpose::Progress || state.overhead <= budget
    }

    /// Records a new subtree. The caller must number subtrees from 0 in the order of these calls.
    pub fn add(&self, parent: Option<usize>, path: Option<Path>) {
        let state = &mut *self.state.lock();
        let is_deep = path.as_ref().is_some_and(|path| path.iter().count() > self.parameters.survey_depth);
        state.is_off |=
            parent.is_none() && (is_deep || state.forest.roots.len() > 2 * self.parameters.survey_subtrees);
        state.forest.add(parent, path);
    }

    /// Measures the freedom of the new subtrees. Once `must_stop` returns true, the rest stay unmeasured.
    pub fn measure_new_subtrees(&self, must_stop: impl Fn() -> bool) {
        let (numbers, paths) = self.take_unmeasured();
        let mut done = 0;
        while done < numbers.len() && !must_stop() {
            let (freedoms, effort) = self.gauge.freedoms(&paths[done..]);
            debug_assert!((1..=paths.len() - done).contains(&freedoms.len()));
            let state = &mut *self.state.lock();
            state.overhead += effort as f64;
            let subtrees = &mut state.forest.subtrees;
            for (&number, &freedom) in numbers[done..].iter().zip(&freedoms) {
                let most = subtrees[number].parent.and_then(|parent| subtrees[parent].freedom);
                subtrees[number].freedom =
                    Some(most.map_or(freedom, |most| freedom.min(most - LEAST_STEP)).max(0.0));
            }
            done += freedoms.len();
        }
    }

    fn take_unmeasured(&self) -> (Vec<usize>, Vec<Path>) {
        let state = &mut *self.state.lock();
        if !self.has_begun(state) {
            return Default::default();
        }
        let paths = &mut state.forest.paths;
        let new = std::mem::replace(&mut state.measured, paths.len())..paths.len();
        let take = |path: &mut Option<Path>| {
            if self.purpose == Purpose::Tiling { path.clone() } else { path.take() }
        };
        let (numbers, paths): (_, Vec<Path>) =
            new.filter_map(|number| Some((number, take(&mut paths[number])?))).unzip();
        state.literals += paths.last().map_or(0, |path| path.iter().count());
        (numbers, paths)
    }

    /// The subtree that `worker` should visit next, or `None` if the survey has no preference. The worker must then
    /// call [`Self::begin`].
    pub fn next(&self, worker: usize) -> Option<usize> {
        let state = &mut *self.state.lock();
        if !self.has_begun(state) {
            return None;
        }
        let drawn = self.next_drawn(state, worker);
        drawn.inspect(|&subtree| state.forest.subtrees[subtree].is_drawn = true);
        drawn.or_else(|| state.forest.next_in_line(state.workers[worker].subtree))
    }

    fn next_drawn(&self, state: &mut SurveyState, worker: usize) -> Option<usize> {
        let period = self.period(state);
        let may_jump = self.may_jump(state);
        let SurveyState { forest, curve, rounds, workers, rng, .. } = state;
        let WorkerState { subtree: last, round, relearning } = &mut workers[worker];
        loop {
            match round.subtrees.pop() {
                Some(subtree) if forest.subtrees[subtree].state == State::Waiting => return Some(subtree),
                Some(_) => continue,
                None => {}
            }
            // After a large subtree, descend into its children until a small one is reached. Otherwise small subtrees
            // would be sampled last.
            let descent = last.filter(|_| std::mem::take(&mut round.is_large));
            if !may_jump {
                return None;
            }
            let below = descent
                .and_then(|last| draw(forest, &forest.children[last], curve, (period, 1.0), rng).pop());
            *round = below.or_else(|| rounds.pop())?;
            *relearning = self.parameters.survey_relearning as f64;
        }
    }

    /// Fits the curve again and draws new rounds, if that is due. A fit takes long, so it works on a copy of the subtrees,
    /// and other workers go on meanwhile.
    pub fn refit(&self) {
        let mut state = self.state.lock();
        // With few subtrees waiting there is no order to choose, and the end of the search would have to wait for the fit.
        if !self.has_begun(&state) || state.spent < state.due || state.forest.waiting < state.workers.len() {
            return;
        }
        state.due = f64::INFINITY;
        let subtrees = state.forest.subtrees.clone();
        let fitted = MutexGuard::unlocked(&mut state, || {
            let strata = Strata::new(&subtrees)?;
            let fit = Fit::new(&subtrees, &strata, &strata.weights);
            Some((fit.left(&subtrees).effort, fit.curve))
        });
        let period = self.period(&state);
        let SurveyState { forest, spent, left, curve, rounds, rng, due, .. } = &mut *state;
        if let Some(fitted) = fitted {
            (*left, *curve) = fitted;
        }
        let focus = if self.purpose == Purpose::Progress { 1.0 } else { self.parameters.survey_focus };
        *rounds = draw(forest, &forest.roots, curve, (period, focus), rng);
        let rest = (self.parameters.survey_rest * subtrees.len() as u64) as f64;
        let is_new = subtrees.len() < FEW_SUBTREES || curve.strata.len() < 4;
        *due = *spent + if is_new { rest / 32.0 } else { rest.max(*spent / 32.0) };
    }

    pub fn begin(&self, subtree: usize, worker: usize) {
        let state = &mut *self.state.lock();
        state.forest.begin(subtree);
        state.forest.subtrees[subtree].begun_at = state.spent;
        state.workers[worker].subtree = Some(subtree);
    }

    /// Records what the task that searches `subtree` has done, and returns the task's next instructions.
    pub fn report(&self, subtree: usize, Report { cost, conflicts, learning, is_over }: Report) -> Pace {
        let state = &mut *self.state.lock();
        let (mut added, mut haste) = (0.0, 1);
        if let Some(worker) = state.workers.iter_mut().find(|worker| worker.subtree == Some(subtree)) {
            let again = conflicts.min(worker.relearning);
            worker.relearning -= again;
            // Only half of the conflicts after a jump count as overhead. The rest would occur without the jump too.
            added = learning * again / conflicts.max(1.0) / 2.0;
            haste = if worker.round.is_large { self.parameters.survey_haste } else { 1 };
        }
        (state.spent, state.overhead) = (state.spent + cost.effort, state.overhead + added);
        let visited = &mut state.forest.subtrees[subtree];
        debug_assert_eq!(visited.state, State::Running);
        visited.own += Cost { models: cost.models, ..cost * (1.0 - added / cost.effort.max(1.0)) };
        if is_over {
            visited.state = State::Visited;
            state.forest.paths[subtree].take_if(|_| self.purpose != Purpose::Tiling);
        }
        let Parameters { survey_subtrees, survey_literals, survey_patience, .. } = *self.parameters;
        let is_in_line = self.purpose == Purpose::Progress && !state.forest.subtrees[subtree].is_drawn;
        Pace {
            period: self.period(state) as u64 / haste,
            sheds: self.has_begun(state)
                && state.forest.waiting < survey_subtrees
                && state.literals < survey_literals,
            depth: self.parameters.survey_depth,
            patience: match is_in_line {
                true if state.spent < self.parameters.survey_force_start as f64 => u64::MAX,
                true => survey_patience * PATIENCE_IN_LINE,
                false => survey_patience * haste,
            },
        }
    }

    /// Whether the survey has run long enough for a first forecast.
    pub fn is_due(&self) -> bool {
        self.state.lock().spent > 3.0 * self.start()
    }

    /// Estimates the remaining work, without affecting the search. Returns `None` if there are too few samples, or if
    /// most of the effort has gone into tasks that are still running.
    pub fn outlook(&self) -> Option<Outlook> {
        let state = self.state.lock();
        let (subtrees, most) = (state.forest.subtrees.clone(), self.start() + state.spent / 2.0);
        drop(state);
        let running = subtrees.iter().filter(|subtree| subtree.state == State::Running);
        (running.map(|subtree| subtree.own.effort).sum::<f64>() <= most)
            .then(|| Outlook::new(&subtrees))
            .flatten()
    }

    /// Divides the whole search, visited or not, into paths that each have at most `1 / count` of its size, as far as
    /// the known subtrees allow. The survey's purpose must be [`Purpose::Tiling`].
    pub fn tiles(&self, count: usize, size: impl Fn(Cost) -> f64) -> Option<Tiling> {
        debug_assert_eq!(self.purpose, Purpose::Tiling, "other surveys drop their paths");
        let forest = &self.state.lock().forest;
        let strata = Strata::new(&forest.subtrees)?;
        Some(Tiling::new(forest, Fit::new(&forest.subtrees, &strata, &strata.weights), count, size))
    }
}
