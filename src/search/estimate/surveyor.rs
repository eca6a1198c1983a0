//! The survey as the workers meet it.
//!
//! A jump to a random piece is nearly free where little is learned. Elsewhere it takes some hundred conflicts to learn again
//! what the neighbours would have taught. So jumps have a budget, and without one the pieces go in the plain order.

use fastrand::Rng;
use parking_lot::Mutex;

use super::curve::{Curve, Fit, Strata};
use super::draw::{Round, draw};
use super::forest::Forest;
use super::outlook::Outlook;
use super::subtree::{Cost, State};
use super::tiling::Tiling;
use crate::base::Parameters;
use crate::search::path::Path;

/// With this many rounds for each worker, those in progress are a small part of the run.
const ROUNDS_PER_WORKER: u64 = 8;
/// A piece that is next in line waits this many times longer for a branch, since a proof may suffer from being divided.
const PATIENCE_IN_LINE: u64 = 8;
/// A child is at least this much narrower than its parent.
const LEAST_STEP: f64 = 0.001;
/// Until there are this many pieces, the curve is fitted again for each.
const FEW_PIECES: usize = 256;

/// A cheap guess at the sizes of pieces. Only the order of its figures and their differences matter.
pub(crate) trait Gauge: Sync {
    /// The breadths of the first of `paths`, as many as take about a slice and at least one, and the effort for them.
    fn freedoms(&self, paths: &[Path]) -> (Vec<f64>, u64);
}

/// How a visit goes on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    /// The effort until its next report.
    pub period: u64,
    /// Whether it then sets aside the branches that have waited all that time.
    pub sheds: bool,
    /// It sets none aside while its path is longer than this.
    pub depth: usize,
    /// After how many periods without such a branch it makes one.
    pub patience: u64,
}

/// What a visit has done since its last report.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Report {
    pub cost: Cost,
    /// Its conflicts, and the effort that went into them.
    pub conflicts: f64,
    pub learning: f64,
    pub is_over: bool,
}

/// What a survey is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The progress of a search, which it must hardly slow down.
    Progress,
    Estimate,
    Tiling,
}

pub(crate) struct Survey<'a> {
    gauge: &'a dyn Gauge,
    parameters: &'a Parameters,
    purpose: Purpose,
    books: Mutex<Books>,
}

/// What one worker is at.
#[derive(Clone, Default)]
struct Hand {
    subtree: Option<usize>,
    /// The rest of its round.
    round: Round,
    /// How many more conflicts are put down to its last jump.
    relearning: f64,
}

struct Books {
    forest: Forest,
    /// Whether the search has begun with work that is too much to survey.
    is_off: bool,
    /// How many pieces have been handed to the gauge, and the literals of their paths, a shared stem counted once.
    gauged: usize,
    literals: usize,
    spent: f64,
    /// The effort that the survey has added.
    overhead: f64,
    curve: Curve,
    /// The effort that was left at the last fit, and that at which the next is due.
    left: f64,
    due: f64,
    rounds: Vec<Round>,
    hands: Vec<Hand>,
    rng: Rng,
}

impl<'a> Survey<'a> {
    pub fn new(gauge: &'a dyn Gauge, parameters: &'a Parameters, purpose: Purpose, workers: usize) -> Self {
        let books = Books {
            forest: Forest::default(),
            is_off: false,
            gauged: 0,
            literals: 0,
            spent: 0.0,
            overhead: 0.0,
            curve: Curve::default(),
            left: f64::INFINITY,
            due: 0.0,
            rounds: Vec::new(),
            hands: vec![Hand::default(); workers],
            rng: Rng::with_seed(0),
        };
        Self { gauge, parameters, purpose, books: Mutex::new(books) }
    }

    /// A short run is left alone, unless its size is all that is wanted.
    fn start(&self) -> f64 {
        self.parameters.survey_start as f64 / if self.purpose == Purpose::Progress { 1.0 } else { 4.0 }
    }

    fn has_begun(&self, books: &Books) -> bool {
        books.spent >= self.start() && !books.is_off
    }

    fn period(&self, books: &Books) -> f64 {
        let rounds = self.parameters.survey_rounds.max(ROUNDS_PER_WORKER * books.hands.len() as u64);
        (books.spent / rounds as f64).max(self.parameters.slice as f64)
    }

    /// The budget is a part of the whole run, and is spent early, when little is known.
    fn may_jump(&self, books: &Books) -> bool {
        let Parameters { survey_budget, survey_early_budget, .. } = *self.parameters;
        let budget = (survey_budget * (books.spent + books.left)).min(survey_early_budget * books.spent);
        self.purpose != Purpose::Progress || books.overhead <= budget
    }

    /// Notes a new piece. They must be numbered from 0 as they arise.
    pub fn add(&self, parent: Option<usize>, path: Option<Path>) {
        let books = &mut *self.books.lock();
        let is_deep = path.as_ref().is_some_and(|path| path.iter().count() > self.parameters.survey_depth);
        books.is_off |=
            parent.is_none() && (is_deep || books.forest.roots.len() > 2 * self.parameters.survey_subtrees);
        books.forest.add(parent, path);
    }

    /// Finds the breadths of the new pieces. Once it `must_stop`, the rest go without.
    pub fn gauge_new_subtrees(&self, must_stop: impl Fn() -> bool) {
        let (numbers, paths) = self.ungauged();
        let mut done = 0;
        while done < numbers.len() && !must_stop() {
            let (freedoms, effort) = self.gauge.freedoms(&paths[done..]);
            let books = &mut *self.books.lock();
            books.overhead += effort as f64;
            let subtrees = &mut books.forest.subtrees;
            for (&number, &freedom) in numbers[done..].iter().zip(&freedoms) {
                let most = subtrees[number].parent.and_then(|parent| subtrees[parent].freedom);
                subtrees[number].freedom =
                    Some(most.map_or(freedom, |most| freedom.min(most - LEAST_STEP)).max(0.0));
            }
            done += freedoms.len();
        }
    }

    fn ungauged(&self) -> (Vec<usize>, Vec<Path>) {
        let books = &mut *self.books.lock();
        if !self.has_begun(books) {
            return Default::default();
        }
        let paths = &mut books.forest.paths;
        let new = std::mem::replace(&mut books.gauged, paths.len())..paths.len();
        let take = |path: &mut Option<Path>| {
            if self.purpose == Purpose::Tiling { path.clone() } else { path.take() }
        };
        let (numbers, paths): (_, Vec<Path>) =
            new.filter_map(|number| Some((number, take(&mut paths[number])?))).unzip();
        books.literals += paths.last().map_or(0, |path| path.iter().count());
        (numbers, paths)
    }

    /// The piece that `worker` should visit next, if that matters. It has to [`Self::begin`] it.
    pub fn next(&self, worker: usize) -> Option<usize> {
        let books = &mut *self.books.lock();
        if !self.has_begun(books) {
            return None;
        }
        let drawn = self.next_drawn(books, worker);
        drawn.inspect(|&subtree| books.forest.subtrees[subtree].is_drawn = true);
        drawn.or_else(|| books.forest.next_in_line(books.hands[worker].subtree))
    }

    fn next_drawn(&self, books: &mut Books, worker: usize) -> Option<usize> {
        let period = self.period(books);
        if books.spent >= books.due {
            self.fit(books, period);
        }
        let may_jump = self.may_jump(books);
        let Books { forest, curve, rounds, hands, rng, .. } = books;
        let Hand { subtree: last, round, relearning } = &mut hands[worker];
        loop {
            match round.subtrees.pop() {
                Some(subtree) if forest.subtrees[subtree].state == State::Waiting => return Some(subtree),
                Some(_) => continue,
                None => {}
            }
            // A descent goes on to a small piece, or else those would be sampled last.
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

    fn fit(&self, books: &mut Books, period: f64) {
        let Books { forest, spent, .. } = books;
        if let Some(strata) = Strata::new(&forest.subtrees) {
            let fit = Fit::new(&forest.subtrees, &strata, &strata.weights);
            (books.left, books.curve) = (fit.left(&forest.subtrees).effort, fit.curve);
        }
        let focus = if self.purpose == Purpose::Progress { 1.0 } else { self.parameters.survey_focus };
        books.rounds = draw(forest, &forest.roots, &books.curve, (period, focus), &mut books.rng);
        let rest = (self.parameters.survey_rest * forest.subtrees.len() as u64) as f64;
        let is_new = forest.subtrees.len() < FEW_PIECES || books.curve.strata.len() < 4;
        books.due = *spent + if is_new { rest / 32.0 } else { rest.max(*spent / 32.0) };
    }

    pub fn begin(&self, subtree: usize, worker: usize) {
        let books = &mut *self.books.lock();
        books.forest.begin(subtree);
        books.forest.subtrees[subtree].begun_at = books.spent;
        books.hands[worker].subtree = Some(subtree);
    }

    /// Books what the visit of `piece` has done.
    pub fn report(&self, subtree: usize, Report { cost, conflicts, learning, is_over }: Report) -> Pace {
        let books = &mut *self.books.lock();
        let (mut added, mut haste) = (0.0, 1);
        if let Some(hand) = books.hands.iter_mut().find(|hand| hand.subtree == Some(subtree)) {
            let again = conflicts.min(hand.relearning);
            hand.relearning -= again;
            // The plain order would have had every other one of them too.
            added = learning * again / conflicts.max(1.0) / 2.0;
            haste = if hand.round.is_large { self.parameters.survey_haste } else { 1 };
        }
        (books.spent, books.overhead) = (books.spent + cost.effort, books.overhead + added);
        let visited = &mut books.forest.subtrees[subtree];
        visited.own += Cost { models: cost.models, ..cost * (1.0 - added / cost.effort.max(1.0)) };
        if is_over {
            visited.state = State::Visited;
            books.forest.paths[subtree].take_if(|_| self.purpose != Purpose::Tiling);
        }
        let Parameters { survey_subtrees, survey_literals, survey_patience, .. } = *self.parameters;
        let is_in_line = self.purpose == Purpose::Progress && !books.forest.subtrees[subtree].is_drawn;
        Pace {
            period: self.period(books) as u64 / haste,
            sheds: self.has_begun(books)
                && books.forest.waiting < survey_subtrees
                && books.literals < survey_literals,
            depth: self.parameters.survey_depth,
            patience: survey_patience * if is_in_line { PATIENCE_IN_LINE } else { haste },
        }
    }

    /// Whether it has had the time for a first outlook.
    pub fn is_due(&self) -> bool {
        self.books.lock().spent > 3.0 * self.start()
    }

    /// What is left as of now, unless most of the search has gone into visits that cannot be divided. The search is not
    /// influenced.
    pub fn outlook(&self) -> Option<Outlook> {
        let books = self.books.lock();
        let (subtrees, most) = (books.forest.subtrees.clone(), self.start() + books.spent / 2.0);
        drop(books);
        let running = subtrees.iter().filter(|subtree| subtree.state == State::Running);
        (running.map(|subtree| subtree.own.effort).sum::<f64>() <= most)
            .then(|| Outlook::new(&subtrees))
            .flatten()
    }

    /// Divides all that was surveyed for [`Purpose::Tiling`], visited or not, into paths whose sizes are at most one of `count`
    /// equal parts, as far as the pieces allow.
    pub fn tiles(&self, count: usize, size: impl Fn(Cost) -> f64) -> Option<Tiling> {
        let forest = &self.books.lock().forest;
        let strata = Strata::new(&forest.subtrees)?;
        Some(Tiling::new(forest, Fit::new(&forest.subtrees, &strata, &strata.weights), count, size))
    }
}
