//! Chooses the listing strategy by measuring strategies during the run.
//!
//! Clause learning beats bit sets a hundredfold on some programs and loses as badly on others, and the ways of
//! branching differ as much. No known feature of a program predicts the winner. So from time to time a *trial* searches
//! a subtree that has just been finished again, with a *challenger* strategy, and discards the models. A challenger
//! that is clearly faster replaces the *incumbent*. The subtrees grow with the run, trials get a small part of its
//! effort, and effort is counted, not timed.
//!
//! Invariant: a trial reports nothing, and leaves the worker's tree unchanged. All answers in its subtree have been
//! reported, so the blocking clauses that it adds lose none.

use std::sync::Arc;

use parking_lot::Mutex;

use super::hybrid::Hybrid;
use super::strategies::{Strategy, TrialResults};
use crate::base::{Parameters, Statistics};
use crate::program::Lit;
use crate::search::found::Found;
use crate::search::hard_node::{HardNode, Helper};
use crate::search::stable::{Complete, Node};
use crate::search::tree::Tree;

/// The worker's totals when a subtree was entered, or the amounts that the subtree has added to them.
#[derive(Clone, Copy)]
struct Totals {
    effort: u64,
    models: u64,
    learned: u64,
    prover_effort: u64,
}

struct Trial {
    challenger: usize,
    incumbent: Strategy,
    tree: Tree,
    /// The length of the path to the trial's subtree. `open` counts the subtree's open variables, and `to_beat` is what
    /// the incumbent needed there.
    depth: usize,
    open: usize,
    to_beat: Totals,
    /// Whether the hybrid search has been given the path to the trial's subtree.
    has_moved: bool,
    /// The worker's effort when the challenger started, if it has. `models` counts the challenger's models, and
    /// `closed` is the share of the subtree that it has finished.
    start: Option<u64>,
    models: u64,
    closed: f64,
    /// The effort that was charged to the trial results in advance, and has not been used yet.
    prepaid: u64,
}

pub(super) struct Trials<'a> {
    hybrid: Hybrid<'a>,
    parameters: &'a Parameters,
    /// For each literal of the path, the totals at the time it was assumed, if this worker searches its whole subtree.
    entry_totals: Vec<Option<Totals>>,
    models: u64,
    trials: u64,
    /// This worker's effort in trials. `due` is its effort outside trials at which the next trial is due at the latest.
    spent: u64,
    due: u64,
    /// How much of this worker's effort outside trials has been added to the trial results. `searched` and
    /// `subtree_effort` are copies from the trial results, made at the same time.
    recorded: u64,
    searched: u64,
    subtree_effort: u64,
    trial_results: &'a Mutex<TrialResults>,
    /// How many changes of the best strategy this worker has seen. It checks for more when its effort reaches
    /// `next_look`.
    wins: u64,
    next_look: u64,
    trial: Option<Trial>,
    discarded: Option<Found>,
}

impl<'a> Trials<'a> {
    pub fn new(
        hybrid: Hybrid<'a>,
        trial_results: &'a Mutex<TrialResults>,
        parameters: &'a Parameters,
    ) -> Self {
        Self {
            hybrid,
            parameters,
            trials: 0,
            entry_totals: Vec::new(),
            models: 0,
            spent: 0,
            due: 0,
            recorded: 0,
            searched: 0,
            subtree_effort: 0,
            trial_results,
            wins: 0,
            next_look: 0,
            trial: None,
            discarded: None,
        }
    }

    fn totals(&self) -> Totals {
        Totals {
            effort: self.hybrid.effort() - self.spent,
            models: self.models,
            learned: self.hybrid.clauses_added(),
            prover_effort: self.hybrid.prover_effort(),
        }
    }

    /// Sets up a trial, if one is due and backtracking to `len` literals closes a subtree of a suitable size.
    fn plan_trial(&mut self, path: &[Lit], len: usize) {
        debug_assert!(self.trial.is_none());
        let now = self.totals();
        if now.effort < self.due {
            return;
        }
        let least = self.subtree_effort.min(now.effort / 8).max(2 * self.parameters.call);
        let closing = self.entry_totals.iter().enumerate().skip(len).rev();
        let mut entries = closing.filter_map(|(place, totals)| Some((place + 1, (*totals)?)));
        let Some((depth, then)) = entries.find(|(_, then)| now.effort - then.effort >= least) else { return };
        let to_beat = Totals {
            effort: now.effort - then.effort,
            models: now.models - then.models,
            learned: now.learned - then.learned,
            prover_effort: now.prover_effort - then.prover_effort,
        };
        // A trial deletes the clauses that were learned in its subtree, which for a large subtree is too great a loss.
        let prepaid = to_beat.effort / 4;
        if (to_beat.effort <= 8 * least || to_beat.learned < self.parameters.trial_conflicts)
            // The prover keeps its learned clauses, so a challenger would get the prover's refutations for free.
            && to_beat.prover_effort == 0
            && self.claim(prepaid)
        {
            let mut tree = Tree::default();
            tree.reset(path[..depth].to_vec(), 1.0);
            let incumbent = self.hybrid.strategy();
            self.trial = Some(Trial {
                challenger: 0,
                incumbent,
                tree,
                depth,
                open: 0,
                to_beat,
                has_moved: false,
                start: None,
                models: 0,
                closed: 0.0,
                prepaid,
            });
        }
    }

    /// Claims the trial that is due, unless another worker has. Charging `prepaid` effort at once postpones the next
    /// trial, so that no other worker starts one too.
    fn claim(&mut self, prepaid: u64) -> bool {
        let Some(mut trial_results) = self.trial_results.try_lock() else { return false };
        self.record_effort(&mut trial_results);
        let is_due = trial_results.wait() == 0;
        if is_due {
            trial_results.charge(prepaid, self.parameters);
        }
        is_due
    }

    fn record_effort(&mut self, trial_results: &mut TrialResults) {
        let effort = self.totals().effort;
        trial_results.searched += effort - std::mem::replace(&mut self.recorded, effort);
        self.subtree_effort = trial_results.subtree_effort(self.parameters);
        (self.searched, self.due) = (trial_results.searched, effort + trial_results.wait());
    }

    /// Assumes the path to the trial's subtree, and propagates it for at most `Parameters::call` of effort. Returns
    /// whether propagation has finished.
    fn move_to(&mut self, trial: &mut Trial) -> bool {
        if !std::mem::replace(&mut trial.has_moved, true) {
            // The clauses that the incumbent learned in the subtree would make it too easy for the challenger.
            self.hybrid.forget_since(self.hybrid.clauses_added() - trial.to_beat.learned);
            self.hybrid.switch(trial.incumbent, trial.tree.path(), trial.depth);
        }
        self.hybrid.catch_up()
    }

    /// Picks a challenger. Returns false if there is none worth trying.
    fn begin(&mut self, trial: &mut Trial) -> bool {
        debug_assert!(trial.has_moved && trial.start.is_none());
        trial.open = self.hybrid.open_count(trial.depth);
        let next = self.trial_results.lock().next_challenger(trial.incumbent, trial.open);
        let Some((challenger, strategy)) = next else { return false };
        (trial.challenger, trial.start) = (challenger, Some(self.hybrid.effort()));
        self.trials += 1;
        self.hybrid.switch(strategy, trial.tree.path(), trial.depth);
        true
    }

    /// Lets the challenger search for one call. Once the trial is over, returns the ratio of its effort to the
    /// incumbent's.
    fn run_challenger(&mut self, trial: &mut Trial, found: &Found) -> Option<f64> {
        let start = trial.start?;
        let discarded = self.discarded.get_or_insert_with(|| found.clone());
        discarded.clear();
        let node = self.hybrid.complete(&mut trial.tree, discarded);
        let is_done = node == Node::Closed && !self.hybrid.move_on(&mut trial.tree);
        trial.models += discarded.keys.len() as u64;
        trial.closed += trial.tree.take_closed_share();
        let ratio = (self.hybrid.effort() - start) as f64 / trial.to_beat.effort as f64;
        if is_done {
            return Some(ratio);
        }
        let (part, is_hopeless) = match trial.to_beat.models {
            ..8 => (trial.closed.clamp(0.2, 0.8), false),
            models => {
                let part = (trial.models + 1) as f64 / (models + 1) as f64;
                (part, models > 50 && ratio > 0.25 && ratio > 6.0 * part)
            }
        };
        (ratio >= 1.0 || is_hopeless).then(|| (ratio / part).clamp(1.2, self.parameters.trial_worst_ratio))
    }

    /// Records the trial's result, and returns the strategy to continue with. The result is ignored if another worker
    /// has replaced the incumbent in the meantime.
    fn judge(&mut self, trial: &Trial, ratio: f64) -> Strategy {
        let mut trial_results = self.trial_results.lock();
        if trial_results.wins == self.wins {
            trial_results.judge(
                trial.challenger,
                self.hybrid.strategy(),
                trial.incumbent,
                (ratio, trial.open),
                self.parameters,
            );
        }
        drop(trial_results);
        self.new_best_strategy().unwrap_or(trial.incumbent)
    }

    /// The best strategy, if a trial of any worker has changed it since the last call. All workers ask often, so none
    /// waits for the lock.
    fn new_best_strategy(&mut self) -> Option<Strategy> {
        self.next_look = self.hybrid.effort() + self.parameters.call;
        let mut trial_results = self.trial_results.try_lock()?;
        self.record_effort(&mut trial_results);
        trial_results
            .champion
            .filter(|_| std::mem::replace(&mut self.wins, trial_results.wins) != trial_results.wins)
    }

    fn end_trial(&mut self, trial: &Trial, strategy: Strategy, path: &[Lit]) {
        self.hybrid.switch(strategy, path, trial.tree.common_len(path).min(trial.depth));
        if strategy != trial.incumbent {
            self.entry_totals.fill(None);
        }
    }

    fn continue_trial(&mut self, mut trial: Trial, tree: &Tree, found: &Found) {
        let before = self.hybrid.effort();
        let is_cancelled = tree.needs_branch()
            || trial.start.is_none() && self.move_to(&mut trial) && !self.begin(&mut trial);
        let ratio = if is_cancelled { None } else { self.run_challenger(&mut trial, found) };
        let effort = self.hybrid.effort() - before;
        self.spent += effort;
        self.trial_results.lock().charge(effort.saturating_sub(trial.prepaid), self.parameters);
        trial.prepaid = trial.prepaid.saturating_sub(effort);
        if is_cancelled || ratio.is_some() {
            let strategy = ratio.map_or(trial.incumbent, |ratio| self.judge(&trial, ratio));
            self.end_trial(&trial, strategy, tree.path());
        } else {
            self.trial = Some(trial);
        }
    }
}

/// During a trial, changes of the path are not passed on to the hybrid search, which catches up when the trial ends.
impl Complete for Trials<'_> {
    fn retract(&mut self, path: &[Lit], len: usize) {
        debug_assert_eq!(self.entry_totals.len(), path.len());
        if self.trial.is_none()
            && self.hybrid.effort() >= self.next_look
            && let Some(best) = self.new_best_strategy()
        {
            self.entry_totals.clear();
            self.entry_totals.resize(len, None);
            return self.hybrid.switch(best, &path[..len], len);
        } else if self.trial.is_none() {
            self.plan_trial(path, len);
        }
        self.entry_totals.truncate(len);
        if self.trial.is_none() {
            self.hybrid.retract(path, len);
        }
    }

    fn assume(&mut self, lits: &[Lit]) {
        // Totals are recorded only for the last literal, since only its subtree is sure to be searched whole by this
        // worker.
        if !lits.is_empty() {
            self.entry_totals.resize(self.entry_totals.len() + lits.len() - 1, None);
            self.entry_totals.push(Some(self.totals()));
        }
        if self.trial.is_none() {
            self.hybrid.assume(lits);
        }
    }

    fn complete(&mut self, tree: &mut Tree, found: &mut Found) -> Node {
        // A subtree with a donated branch is unfit for a trial. The challenger would search that branch too, which
        // would distort its effort and block projections that have not been reported.
        self.entry_totals.iter_mut().take(tree.take_donated_depth()).for_each(|totals| *totals = None);
        if let Some(trial) = self.trial.take() {
            self.continue_trial(trial, tree, found);
            return Node::Open;
        }
        let before = found.keys.len();
        let node = self.hybrid.complete(tree, found);
        self.models += (found.keys.len() - before) as u64;
        self.entry_totals.resize(tree.path().len(), None);
        node
    }

    fn prefers_help(&self, tree: &Tree) -> bool {
        self.trial.is_none() && self.hybrid.prefers_help(tree)
    }

    fn call_for_help(&mut self, tree: &Tree) -> Option<Arc<HardNode>> {
        self.hybrid.call_for_help(tree)
    }

    fn help(&mut self, helper: &mut Helper) {
        self.hybrid.help(helper);
    }

    fn is_warming_up(&self) -> bool {
        self.searched.max(self.hybrid.effort()) < self.parameters.trial_warm_up * self.parameters.call
    }

    fn effort(&self) -> u64 {
        self.hybrid.effort()
    }

    fn learning_effort(&self) -> u64 {
        self.hybrid.learning_effort()
    }

    fn statistics(&self) -> Statistics {
        Statistics { trials: self.trials, ..self.hybrid.statistics() }
    }
}
