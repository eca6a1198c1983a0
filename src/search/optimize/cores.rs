//! Core-guided search: assume that all cost terms are false, and learn from each unsatisfiable core that one of its
//! terms is true.
//!
//! A *round* assumes the heavy terms of one priority false, heaviest first (stratification: Ansótegui, Bonet, Gabàs and
//! Levy, 2012), and extracts cores until the remaining assumptions have a model. The thresholds that those cores create
//! are assumed only in the next round, so the cores of a round are small and many (Berg and Järvisalo, 2017).
//!
//! Invariant: the solver assumes no guiding path here, and the activation literals that demand a cheaper model and
//! block ties are both false. So each core holds in all models that cost no more than the best.

use serde::{Deserialize, Serialize};

use super::optimum::Optimum;
use super::shrink::{Shrinking, core_of, has_no_model};
use crate::asp::Term;
use crate::base::Parameters;
use crate::sat::{Answer, Literal, Solver, Verdict};

/// A round that has found cores waits for more for one part in this many of the solver's effort, plus `core_patience`.
const STALLED_PARTS: u64 = 10;

/// A priority, and the least weight of the terms that a round has had at that priority.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Stratum {
    level: usize,
    floor: i64,
}

pub(super) struct CoreSearch<'a> {
    parameters: &'a Parameters,
    level: usize,
    /// The least weight of a term in this round. Lighter terms wait for a later round.
    floor: i64,
    /// The terms of this round, each with the part of its weight that no core has moved into the lower bound.
    terms: Vec<Term>,
    /// The weight of the heaviest term that is left out of this round.
    heaviest_left_out: i64,
    /// The index in `terms` of the next term to assume. `places` has the index of the term behind each assumption.
    next: usize,
    places: Vec<usize>,
    /// The first index in `terms` that a core has affected. The later terms are all assumed before the search returns
    /// to this index, so that one pass finds many cores.
    changed: Option<usize>,
    /// The solver's effort at the time when all terms had been assumed.
    search_start: Option<u64>,
    shrinking: Option<Shrinking>,
    /// How many cores this search has found. `earlier_cores` counts those from before the current round.
    pub cores: u64,
    earlier_cores: u64,
}

impl<'a> CoreSearch<'a> {
    pub fn new(parameters: &'a Parameters) -> Self {
        Self {
            parameters,
            level: 0,
            floor: i64::MAX,
            terms: Vec::new(),
            heaviest_left_out: 0,
            next: 0,
            places: Vec::new(),
            changed: None,
            search_start: None,
            shrinking: None,
            cores: 0,
            earlier_cores: 0,
        }
    }

    /// Whether all terms of the round are assumed, and the solver is looking for a model or the next core.
    pub fn is_searching(&self) -> bool {
        self.search_start.is_some() && self.shrinking.is_none()
    }

    pub fn stratum(&self) -> Stratum {
        Stratum { level: self.level, floor: self.floor }
    }

    /// Continues at the `stratum` of an earlier run. Otherwise a model would have to be found for each heavier stratum.
    pub fn resume_at(&mut self, stratum: Stratum) {
        (self.level, self.floor) = (stratum.level, stratum.floor);
    }

    /// Starts a round on `terms`, which are those of priority `level`, heaviest first. The solver must have no
    /// assumptions.
    pub fn begin_round(&mut self, level: usize, terms: impl Iterator<Item = Term>, solver: &Solver) {
        debug_assert!(solver.assumptions().is_empty());
        let mut terms: Vec<Term> = terms.filter(|term| !solver.trail().is_fixed(!term.literal)).collect();
        debug_assert!(terms.is_sorted_by(|a, b| a.weight >= b.weight));
        let heaviest = terms.first().map_or(1, |term| term.weight);
        let floor =
            if level == self.level { self.floor } else { i64::MAX }.min(stratum(heaviest, self.parameters));
        let end = terms.partition_point(|term| term.weight >= floor);
        let heaviest_left_out = terms.get(end).map_or(0, |term| term.weight);
        terms.truncate(end);
        *self = Self {
            level,
            floor,
            terms,
            heaviest_left_out,
            cores: self.cores,
            earlier_cores: self.cores,
            ..Self::new(self.parameters)
        };
    }

    /// Records the core that is being shrunk, if any, because the solver is needed for something else.
    pub fn interrupt(&mut self, optimum: &Optimum) {
        if let Some(shrinking) = self.shrinking.take() {
            self.record_core(shrinking.core(), optimum);
        }
    }

    /// Continues the round until the effort reaches `limit`. A model ends the round. `Refuted` means that the solver
    /// has no model under any assumptions.
    pub fn search(&mut self, solver: &mut Solver, optimum: &Optimum, limit: u64) -> Answer {
        loop {
            if has_no_model(solver) {
                return Answer::Refuted;
            } else if let Some(shrinking) = &mut self.shrinking {
                if shrinking.advance(solver, limit) {
                    let core = shrinking.core().to_vec();
                    self.shrinking = None;
                    self.record_core(&core, optimum);
                    self.go_back_to(0, solver);
                }
            } else if let Some(refuted) = solver.refuted() {
                self.take_core(refuted, solver, optimum);
            } else if self.search_start.is_none() {
                if solver.propagate(limit) == Verdict::Consistent {
                    self.assume_next(solver);
                }
            } else if self.is_stalled(solver) {
                return Answer::Paused;
            } else if solver.solve(limit) == Answer::Model {
                if self.cores == self.earlier_cores {
                    self.floor = stratum(self.heaviest_left_out, self.parameters);
                }
                return Answer::Model;
            }
            if solver.effort() >= limit {
                return Answer::Paused;
            }
        }
    }

    /// Whether the round has found cores, and the search for its last model or a further core takes too long. The next
    /// round has more assumptions, and so will find a core sooner.
    pub fn is_stalled(&self, solver: &Solver) -> bool {
        let patience = self.parameters.core_patience + solver.effort() / STALLED_PARTS;
        self.cores > self.earlier_cores
            && self.shrinking.is_none()
            && self.search_start.is_some_and(|start| solver.effort() - start > patience)
    }

    fn assume_next(&mut self, solver: &mut Solver) {
        debug_assert_eq!(self.places.len(), solver.assumptions().len());
        let is_due = |term: &Term| term.weight >= self.floor && !solver.trail().is_false(term.literal);
        let skipped = self.terms[self.next..].iter().position(is_due);
        solver.spend(skipped.unwrap_or(self.terms.len() - self.next) as u64);
        if let Some(place) = skipped.map(|skipped| self.next + skipped) {
            solver.assume(!self.terms[place].literal);
            self.places.push(place);
            self.next = place + 1;
        } else if let Some(place) = self.changed.take() {
            self.go_back_to(place, solver);
        } else {
            self.search_start = Some(solver.effort());
        }
    }

    fn go_back_to(&mut self, place: usize, solver: &mut Solver) {
        self.places.truncate(self.places.partition_point(|&assumed| assumed < place));
        solver.retract(self.places.len());
        (self.next, self.changed, self.search_start) = (place, None, None);
    }

    fn take_core(&mut self, refuted: usize, solver: &mut Solver, optimum: &Optimum) {
        debug_assert!((1..=self.places.len()).contains(&refuted));
        let core = core_of(solver);
        // Shrinking retracts all assumptions, which costs too much where cores are many and propagation finds them.
        let is_hard =
            solver.statistics().conflicts >= self.parameters.core_conflicts * optimum.core_count() as u64;
        let effort = solver.effort() - self.search_start.unwrap_or(solver.effort());
        if (self.search_start.is_some() || is_hard) && core.len() > 1 && self.parameters.core_shrinking > 0.0
        {
            let objective = optimum.objective();
            let terms =
                core.iter().map(|&literal| Term { literal, weight: objective.weight(self.level, literal) });
            self.shrinking = Some(Shrinking::new(terms.collect(), effort, self.parameters, solver));
            return;
        }
        // The decision level of a core's member tells which assumption it negates. The exception is the last
        // assumption, which may have been false already at a lower level.
        let failed = self.places[refuted - 1];
        let place = |literal: Literal| match solver.depth_of(literal.var()) {
            depth if literal != self.terms[failed].literal => self.places[depth - 1],
            _ => failed,
        };
        let places: Vec<usize> = core.iter().map(|&literal| place(literal)).collect();
        let (is_new, objective) = optimum.add_core(self.level, &core);
        self.cores += u64::from(is_new);
        let mut changed = self.changed.map_or(failed, |changed| changed.min(failed));
        for place in places {
            self.terms[place].weight = objective.weight(self.level, self.terms[place].literal);
            changed = if self.terms[place].weight < self.floor { changed.min(place) } else { changed };
        }
        self.go_back_to(failed, solver);
        (self.next, self.changed) = (failed + 1, Some(changed));
    }

    fn record_core(&mut self, core: &[Literal], optimum: &Optimum) {
        let (is_new, objective) = optimum.add_core(self.level, core);
        self.cores += u64::from(is_new);
        self.terms.iter_mut().for_each(|term| term.weight = objective.weight(self.level, term.literal));
    }
}

/// The least weight of a term in a round whose heaviest new term weighs `heaviest`.
fn stratum(heaviest: i64, parameters: &Parameters) -> i64 {
    ((heaviest as f64 / parameters.core_stratum) as i64).clamp(1, heaviest.max(1))
}
