//! What the next model must do better than those before it. A demand only ever tightens, so what was learned
//! under an earlier one stays true.

use super::trail::{Conflict, Trail};
use crate::prepare::{Literal, Problem};
use crate::program::Lists;

pub(super) enum Demand {
    Cheaper(Cheaper),
    AnyOf(AnyOf),
}

impl Demand {
    pub fn propagate(&mut self, problem: &Problem, trail: &mut Trail) -> Result<(), Conflict> {
        match self {
            Self::Cheaper(cheaper) => cheaper.propagate(problem, trail),
            Self::AnyOf(any_of) => any_of.propagate(trail),
        }
    }

    /// Call before the trail is cut back to `len`.
    pub fn backtrack(&mut self, trail: &Trail, len: usize) {
        if let Self::Cheaper(cheaper) = self {
            cheaper.count(trail.literals().get(len..cheaper.counted).unwrap_or_default(), -1);
            cheaper.counted = cheaper.counted.min(len);
        }
    }
}

/// The costs must not exceed a bound, compared by priority.
pub(super) struct Cheaper {
    /// For each priority, the bound less the costs of the true literals.
    room: Vec<i64>,
    bound: Vec<i64>,
    /// By literal: its priorities and weights.
    weights: Lists<(u32, i64)>,
    counted: usize,
    is_settled: bool,
    causes: Vec<Literal>,
}

impl Cheaper {
    pub fn new(problem: &Problem) -> Self {
        let weights = Lists::grouped(2 * problem.var_count, || {
            let levels = problem.costs.iter().zip(0..);
            levels.flat_map(|(level, at)| {
                level.terms.iter().map(move |term| (term.literal.index(), (at, term.weight)))
            })
        });
        let bound: Vec<i64> = problem.costs.iter().map(|level| level.offset).collect();
        Self { room: vec![0; bound.len()], bound, weights, counted: 0, is_settled: false, causes: Vec::new() }
    }

    pub fn undercut(&mut self, costs: &[i64]) {
        for (at, &cost) in costs.iter().enumerate() {
            let bound = cost - i64::from(at + 1 == costs.len());
            self.room[at] += bound - std::mem::replace(&mut self.bound[at], bound);
        }
        self.is_settled = false;
    }

    fn count(&mut self, literals: &[Literal], sign: i64) {
        self.is_settled &= sign > 0;
        for &(at, weight) in literals.iter().flat_map(|literal| &self.weights[literal.index()]) {
            self.room[at as usize] -= sign * weight;
            self.is_settled = false;
        }
    }

    fn propagate(&mut self, problem: &Problem, trail: &mut Trail) -> Result<(), Conflict> {
        self.count(&trail.literals()[self.counted..], 1);
        self.counted = trail.literals().len();
        if std::mem::replace(&mut self.is_settled, true) {
            return Ok(());
        }
        // Priorities without room can take nothing more. The first one with room decides.
        let Some(last) = self.room.len().checked_sub(1) else { return Err(trail.fail([])) };
        let deciding = self.room.iter().position(|&room| room != 0).unwrap_or(last);
        if self.room[deciding] < 0 {
            self.gather_causes(problem, trail, deciding);
            return Err(trail.fail(self.causes.iter().copied()));
        }
        for (at, level) in problem.costs[..=deciding].iter().enumerate() {
            let mut reason = None;
            let room = self.room[at];
            for term in level.terms.iter().take_while(|term| term.weight > room) {
                trail.effort += 2;
                if trail.is_open(term.literal.var()) {
                    let reason = *reason.get_or_insert_with(|| {
                        self.gather_causes(problem, trail, at);
                        trail.store(&self.causes)
                    });
                    trail.assign(!term.literal, reason);
                }
            }
            if reason.is_some() {
                self.is_settled = false;
                break;
            }
        }
        Ok(())
    }

    fn gather_causes(&mut self, problem: &Problem, trail: &Trail, deciding: usize) {
        let terms = problem.costs[..=deciding].iter().flat_map(|level| &level.terms);
        self.causes.clear();
        self.causes.extend(terms.filter(|term| trail.is_true(term.literal)).map(|term| !term.literal));
    }
}

/// One clause that is replaced by ever shorter ones, and so is not worth a place among the learned.
pub(super) struct AnyOf {
    /// Two that are not false are kept at the front.
    literals: Vec<Literal>,
    /// Where the last search for such a one ended.
    cursor: usize,
}

impl AnyOf {
    pub fn new(mut literals: Vec<Literal>) -> Self {
        literals.sort_unstable();
        literals.dedup();
        Self { literals, cursor: 0 }
    }

    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        for slot in 0..2 {
            let (len, cursor) = (self.literals.len(), self.cursor.max(slot));
            let mut places = (slot..len.min(2)).chain(cursor..len).chain(slot..cursor);
            match places.find(|&place| !trail.is_false(self.literals[place])) {
                Some(place) => {
                    self.literals.swap(slot, place);
                    self.cursor = if place < 2 { cursor } else { place };
                }
                None if slot == 0 => return Err(trail.fail(self.literals.iter().copied())),
                None => {
                    let reason = trail.store(&self.literals[1..]);
                    trail.assign(self.literals[0], reason);
                }
            }
            if trail.is_true(self.literals[0]) {
                break;
            }
        }
        Ok(())
    }
}
