//! Large neighbourhood search: assume most choices of the best model, and look for a better model among the others
//! (Shaw, 1998; for logic programs, Eiter, Geibinger, Higuera, Musliu, Oetsch and Stepanova, 2022).
//!
//! It proves nothing, but on large problems it finds good models far sooner than branch and bound does. A neighbourhood
//! grows when it is refuted, and shrinks when its search runs out of conflicts.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::asp::Problem;
use crate::base::{Parameters, Random, Schedule, effort};
use crate::sat::{Answer, Literal, Solver};

/// The factor by which a neighbourhood grows or shrinks.
const GROWTH: f64 = 1.15;
/// The number of turns without an improvement after which the turns get no shorter.
const MOST_FAILURES: u8 = 3;
/// Core-guided search is advancing if this fraction of its cores is recent.
const ADVANCE: f64 = 0.1;
/// At each turn, one in this many recent cores stops being recent. After its last core, core-guided search still needs
/// time to find a model at the lower bound.
const AGING_CORES: usize = 8;
/// While core-guided search advances, a turn takes at most one part in this many of the other searches' effort so far.
const SHORT_TURN_PARTS: u64 = 10;
/// The next turn is due when the other searches' effort has grown by this fraction.
const PAUSE: f64 = 0.5;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// Frees random choices, and demands a cheaper model.
    Scattered,
    /// Frees two runs of consecutive choices, and demands a cheaper model. A grounder numbers related atoms
    /// consecutively.
    Runs,
    /// Makes one true cost term false, and frees each choice that conflicts with that. The model may cost as much as the
    /// best, which moves the search across a plateau.
    Repair,
}

const KINDS: [Kind; 3] = [Kind::Scattered, Kind::Runs, Kind::Repair];

/// What the turns so far have shown.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct History {
    /// For each kind, the fraction of the best model's true choices that is freed.
    sizes: [f64; KINDS.len()],
    schedule: Schedule,
    /// The number of turns since the last improvement, with the current one.
    failures: u8,
    /// The number of cores that are no longer recent.
    cores: usize,
}

impl History {
    pub fn new(parameters: &Parameters) -> Self {
        let schedule = Schedule::starting_at(parameters.neighbourhood_start);
        Self { sizes: [0.1; KINDS.len()], schedule, failures: 0, cores: 0 }
    }
}

pub(super) struct Neighbourhoods<'a> {
    problem: &'a Problem,
    random: Random,
    pub history: History,
    /// The number of neighbourhoods so far, which selects the kind of the current one.
    pub count: usize,
    /// The solver's number of conflicts at which the current neighbourhood is given up. `None` between two.
    last_conflict: Option<u64>,
    /// The effort so far. The turn ends when it reaches `end`, which an improvement postpones by `patience`, up to
    /// `latest_end`.
    pub effort: u64,
    end: u64,
    latest_end: u64,
    patience: u64,
}

impl<'a> Neighbourhoods<'a> {
    pub fn new(problem: &'a Problem, history: History, seed: u64) -> Self {
        let random = Random::new(problem.parameters.seed << 32 ^ seed);
        Self {
            problem,
            random,
            history,
            count: 0,
            last_conflict: None,
            effort: 0,
            end: 0,
            latest_end: 0,
            patience: 0,
        }
    }

    /// Begins a turn if one is due, and returns whether it has. The other searches have spent the effort `now`, and have
    /// found so many `cores`. The conflicts of branch and bound have come after `depth` decisions, on average.
    pub fn begin_turn(&mut self, now: u64, cores: usize, depth: f64) -> bool {
        let (history, share) = (&mut self.history, self.problem.parameters.neighbourhood_patience);
        if !history.schedule.is_due(now) || share == 0.0 {
            return false;
        }
        history.schedule.forfeit_before(now);
        history.schedule.book(now, PAUSE);
        if depth < self.problem.parameters.neighbourhood_depth {
            history.failures = MOST_FAILURES;
        }
        self.patience = (share * (now + self.effort) as f64) as u64 >> history.failures.min(MOST_FAILURES);
        // Better models are of little use to core-guided search, so it is not held up while it advances.
        let recent = cores.saturating_sub(history.cores);
        let cores_advance = recent as f64 >= ADVANCE * cores.max(1) as f64;
        self.latest_end = self.effort + if cores_advance { now / SHORT_TURN_PARTS } else { now };
        (self.end, self.last_conflict) = (self.latest_end.min(self.effort + self.patience), None);
        history.failures = history.failures.saturating_add(1);
        history.cores += recent.div_ceil(AGING_CORES);
        true
    }

    pub fn is_turn_over(&self) -> bool {
        self.effort >= self.end
    }

    /// Notes that the last model was cheaper than the best.
    pub fn note_improvement(&mut self) {
        (self.history.failures, self.end) = (0, self.latest_end.min(self.effort + self.patience));
    }

    /// Announces that the solver's assumptions are about to be retracted.
    pub fn interrupt(&mut self) {
        self.last_conflict = None;
    }

    fn kind(&self) -> Kind {
        KINDS[self.count % KINDS.len()]
    }

    /// Continues the search for about `Parameters::call` of effort. Returns whether the solver has a model.
    /// `best` gives the values of the best model, and the activation literal `guard` demands a cheaper one.
    pub fn search(
        &mut self,
        solver: &mut Solver,
        best: impl FnOnce() -> Arc<[bool]>,
        guard: Literal,
    ) -> bool {
        let before = solver.effort();
        let last_conflict = match self.last_conflict {
            Some(last_conflict) => last_conflict,
            None => self.choose(solver, best(), guard),
        };
        let answer = solver.solve(before + self.problem.parameters.call);
        let (kind, has_conflicts_left) = (self.kind(), solver.statistics().conflicts < last_conflict);
        let size = &mut self.history.sizes[self.count % KINDS.len()];
        self.last_conflict = None;
        match (answer, solver.refuted()) {
            (Answer::Model, _) => {}
            (_, Some(0)) => self.end = 0,
            (_, Some(depth @ 2..)) if kind == Kind::Repair && has_conflicts_left => {
                let later = solver.assumptions()[depth..].to_vec();
                solver.retract(depth - 1);
                solver.spend(later.len() as u64);
                later.into_iter().for_each(|literal| solver.assume(literal));
                self.last_conflict = Some(last_conflict);
            }
            _ if kind == Kind::Repair && !has_conflicts_left => {}
            (Answer::Refuted, _) => *size = (*size * GROWTH).min(1.0),
            (Answer::Paused, _) if has_conflicts_left => self.last_conflict = Some(last_conflict),
            (Answer::Paused, _) => *size /= GROWTH,
        }
        self.effort += effort::CALL + solver.effort() - before;
        answer == Answer::Model
    }

    /// Sets the solver to a new neighbourhood. Returns the solver's number of conflicts at which to give it up.
    fn choose(&mut self, solver: &mut Solver, model: Arc<[bool]>, guard: Literal) -> u64 {
        self.count += 1;
        let kind = self.kind();
        let holds = |literal: &Literal| model.get(literal.var().index()) == Some(&literal.is_positive());
        let mut kept: Vec<Literal> = self.problem.choices.iter().copied().filter(holds).collect();
        let freed = ((self.history.sizes[self.count % KINDS.len()] * kept.len() as f64).ceil() as usize)
            .min(kept.len());
        if kind == Kind::Runs {
            for run in [freed / 2, freed - freed / 2] {
                let start = self.random.below(kept.len().max(1) as u64) as usize;
                kept.rotate_left(start);
                kept.truncate(kept.len() - run);
            }
        }
        for place in 1..kept.len() {
            kept.swap(place, self.random.below(place as u64 + 1) as usize);
        }
        solver.retract(0);
        solver.activate([guard.signed(kind != Kind::Repair)]);
        match kind {
            Kind::Scattered => kept.truncate(kept.len() - freed),
            Kind::Runs => {}
            Kind::Repair => {
                let terms = self.problem.costs.iter().flat_map(|level| &level.terms).map(|term| term.literal);
                let paid: Vec<Literal> =
                    terms.filter(|term| holds(term) && !solver.trail().is_fixed(*term)).collect();
                let term = paid.get(self.random.below(paid.len().max(1) as u64) as usize);
                term.into_iter().for_each(|&term| solver.assume(!term));
            }
        }
        kept.into_iter().for_each(|literal| solver.assume(literal));
        solver.spend(effort::LOOKUP * self.problem.choices.len() as u64);
        solver.decider.follow_model(model);
        solver.statistics().conflicts + self.problem.parameters.neighbourhood_conflicts
    }
}

#[test]
fn turns_stay_short_for_a_while_after_the_last_core() {
    let problem = Problem::default();
    let mut neighbourhoods = Neighbourhoods::new(&problem, History::new(&problem.parameters), 0);
    let mut is_short = |turn: u32| {
        let now = problem.parameters.neighbourhood_start << turn;
        assert!(neighbourhoods.begin_turn(now, 20, 100.0));
        neighbourhoods.latest_end < now
    };
    assert!((4..20).contains(&(0..30).position(|turn| !is_short(turn)).unwrap()));
}
