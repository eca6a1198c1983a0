//! Choosing the strategy from what the run itself shows.
//!
//! Learning beats bit sets a hundredfold on some programs and loses as badly on others, and so it is with the
//! ways to branch. Nothing in a program tells which. So now and then, a subtree that has just been searched is
//! searched again by a challenger, whose models are thrown away. If it is clearly faster it takes over.
//! Invariant: a trial reports nothing, and leaves the tree as it is.
//! The subtrees grow with the run, the trials get a small share of it, and effort is counted, not timed.

use parking_lot::Mutex;

use super::hybrid::Hybrid;
use super::strategies::{Strategy, TrialResults};
use crate::base::{Parameters, Statistics};
use crate::program::Lit;
use crate::search::found::Found;
use crate::search::stable::{Complete, Node};
use crate::search::tree::Tree;

/// The run's totals when a subtree was entered, or what the subtree has added to them.
#[derive(Clone, Copy)]
struct Totals {
    effort: u64,
    models: u64,
    learned: u64,
}

struct Trial {
    challenger: usize,
    incumbent: Strategy,
    tree: Tree,
    /// The length of the path to the subtree, its open variables, and what the incumbent did there.
    depth: usize,
    open: usize,
    to_beat: Totals,
    /// Whether the search has been moved to the subtree.
    has_moved: bool,
    /// The effort when the challenger began, if it has, and its models and closed share so far.
    start: Option<u64>,
    models: u64,
    closed: f64,
    /// The effort that the findings were charged in advance, and that is not used up.
    prepaid: u64,
}

pub(super) struct Trials<'a> {
    hybrid: Hybrid<'a>,
    parameters: &'a Parameters,
    /// One for each literal of the path. Those that open a subtree that this worker searches whole have the
    /// totals of the run before them.
    marks: Vec<Option<Totals>>,
    models: u64,
    trials: u64,
    /// The effort that went into trials, and the other effort at which the next one is due at the latest.
    spent: u64,
    due: u64,
    /// How much of that other effort the findings know of, and that of all workers and of the next subtree as of then.
    booked: u64,
    searched: u64,
    subtree_effort: u64,
    trial_results: &'a Mutex<TrialResults>,
    /// How many of their wins this worker has followed, and the effort at which it next looks for more.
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
            marks: Vec::new(),
            models: 0,
            spent: 0,
            due: 0,
            booked: 0,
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
        }
    }

    /// Sets up a trial, if one is due and a subtree of the right size closes with a retreat to `len`.
    fn plan_trial(&mut self, path: &[Lit], len: usize) {
        let now = self.totals();
        if now.effort < self.due {
            return;
        }
        let least = self.subtree_effort.min(now.effort / 8).max(2 * self.parameters.call);
        let closing = self.marks.iter().enumerate().skip(len).rev();
        let mut entries = closing.filter_map(|(place, mark)| Some((place + 1, (*mark)?)));
        let Some((depth, then)) = entries.find(|(_, then)| now.effort - then.effort >= least) else { return };
        let to_beat = Totals {
            effort: now.effort - then.effort,
            models: now.models - then.models,
            learned: now.learned - then.learned,
        };
        // A trial undoes what was learned in its subtree, which for a large one is too much to lose.
        let prepaid = to_beat.effort / 4;
        if (to_beat.effort <= 8 * least || to_beat.learned < self.parameters.trial_conflicts)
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

    /// Takes the trial that is due, unless another worker has. Paying for a part of it now keeps the others out.
    fn claim(&mut self, prepaid: u64) -> bool {
        let mut trial_results = self.trial_results.lock();
        self.book(&mut trial_results);
        let is_due = trial_results.wait() == 0;
        if is_due {
            trial_results.charge(prepaid, self.parameters);
        }
        is_due
    }

    fn book(&mut self, trial_results: &mut TrialResults) {
        let effort = self.totals().effort;
        trial_results.searched += effort - std::mem::replace(&mut self.booked, effort);
        self.subtree_effort = trial_results.subtree_effort(self.parameters);
        (self.searched, self.due) = (trial_results.searched, effort + trial_results.wait());
    }

    /// Moves to the trial's subtree, for the effort of a call. Returns whether it is there.
    fn move_to(&mut self, trial: &mut Trial) -> bool {
        if !std::mem::replace(&mut trial.has_moved, true) {
            // With what the incumbent learned there, the subtree would be no test.
            self.hybrid.forget_since(self.hybrid.clauses_added() - trial.to_beat.learned);
            self.hybrid.switch(trial.incumbent, trial.tree.path(), trial.depth);
        }
        self.hybrid.catch_up()
    }

    /// Picks a challenger. Returns false if there is none worth trying.
    fn begin(&mut self, trial: &mut Trial) -> bool {
        trial.open = self.hybrid.open_count(trial.depth);
        let next = self.trial_results.lock().next_challenger(trial.incumbent, trial.open);
        let Some((challenger, strategy)) = next else { return false };
        (trial.challenger, trial.start) = (challenger, Some(self.hybrid.effort()));
        self.trials += 1;
        self.hybrid.switch(strategy, trial.tree.path(), trial.depth);
        true
    }

    /// Lets the challenger search for a call. Once the trial is over, returns its effort over the incumbent's.
    fn pursue(&mut self, trial: &mut Trial, found: &Found) -> Option<f64> {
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

    /// Returns the strategy to go on with. A trial against an incumbent that another worker has beaten says nothing.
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
        self.new_champion().unwrap_or(trial.incumbent)
    }

    /// The strategy that has won since the last call, here or on another worker.
    fn new_champion(&mut self) -> Option<Strategy> {
        let mut trial_results = self.trial_results.lock();
        self.book(&mut trial_results);
        self.next_look = self.hybrid.effort() + self.parameters.call;
        trial_results
            .champion
            .filter(|_| std::mem::replace(&mut self.wins, trial_results.wins) != trial_results.wins)
    }

    fn end_trial(&mut self, trial: &Trial, strategy: Strategy, path: &[Lit]) {
        self.hybrid.switch(strategy, path, trial.tree.common_len(path).min(trial.depth));
        if strategy != trial.incumbent {
            self.marks.fill(None);
        }
    }

    fn go_on_with(&mut self, mut trial: Trial, tree: &Tree, found: &Found) {
        let before = self.hybrid.effort();
        let is_off = tree.needs_branch()
            || trial.start.is_none() && self.move_to(&mut trial) && !self.begin(&mut trial);
        let ratio = if is_off { None } else { self.pursue(&mut trial, found) };
        let effort = self.hybrid.effort() - before;
        self.spent += effort;
        self.trial_results.lock().charge(effort.saturating_sub(trial.prepaid), self.parameters);
        trial.prepaid = trial.prepaid.saturating_sub(effort);
        if is_off || ratio.is_some() {
            let strategy = ratio.map_or(trial.incumbent, |ratio| self.judge(&trial, ratio));
            self.end_trial(&trial, strategy, tree.path());
        } else {
            self.trial = Some(trial);
        }
    }
}

/// While there is a trial, the path changes in the tree alone, and the hybrid catches up when the trial ends.
impl Complete for Trials<'_> {
    fn retract(&mut self, path: &[Lit], len: usize) {
        if self.trial.is_none()
            && self.hybrid.effort() >= self.next_look
            && let Some(champion) = self.new_champion()
        {
            self.marks.clear();
            self.marks.resize(len, None);
            return self.hybrid.switch(champion, &path[..len], len);
        } else if self.trial.is_none() {
            self.plan_trial(path, len);
        }
        self.marks.truncate(len);
        if self.trial.is_none() {
            self.hybrid.retract(path, len);
        }
    }

    fn assume(&mut self, lits: &[Lit]) {
        // Only the last literal opens a subtree that will be searched whole.
        if !lits.is_empty() {
            self.marks.resize(self.marks.len() + lits.len() - 1, None);
            self.marks.push(Some(self.totals()));
        }
        if self.trial.is_none() {
            self.hybrid.assume(lits);
        }
    }

    fn complete(&mut self, tree: &mut Tree, found: &mut Found) -> Node {
        // A challenger would search the branches that were given away too, lose by them, and block their projections.
        self.marks.iter_mut().take(tree.take_donated_depth()).for_each(|mark| *mark = None);
        if let Some(trial) = self.trial.take() {
            self.go_on_with(trial, tree, found);
            return Node::Open;
        }
        let before = found.keys.len();
        let node = self.hybrid.complete(tree, found);
        self.models += (found.keys.len() - before) as u64;
        self.marks.resize(tree.path().len(), None);
        node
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
