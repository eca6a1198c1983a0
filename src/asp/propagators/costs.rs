//! The bound of an optimisation: a model must cost no more than the best so far, compared lexicographically by
//! priority.
//!
//! Clauses learned from the bound do not follow from the problem alone. But each bound admits the optimal models, so
//! those clauses hold in all of them. The propagation follows Simons, Niemelä and Soininen (2002).
//!
//! Invariant: `room`, the bound minus the cost of the true terms at each priority, is exact for the part of the trail
//! that has been counted. At a fixpoint, no open term exceeds the room of the first priority with room left, or of a
//! higher priority.

use std::cell::RefCell;
use std::sync::Arc;

use crate::asp::sum::Costs;
use crate::base::effort;
use crate::sat::{Conflict, Literal, Priority, Propagator, Reason, Trail};

/// A cost term that is true, with its position on the trail.
#[derive(Clone, Copy)]
struct Payment {
    position: u32,
    level: u32,
    weight: i64,
}

pub(crate) struct CostBound {
    priority: Priority,
    costs: Arc<Costs>,
    /// For each priority level, the bound minus the costs of the true literals. `room_at_root` counts only root
    /// literals.
    room: Vec<i64>,
    room_at_root: Vec<i64>,
    /// The true terms that were assigned above the root, oldest first.
    payments: Vec<Payment>,
    counted: usize,
    /// For each priority level, how many of its heaviest terms are known to be assigned.
    assigned: Vec<usize>,
    /// The undo stack of `assigned`: the trail's length before each change, the priority level, and the old number.
    history: Vec<(usize, usize, usize)>,
    /// The working memory of [`Self::trace_steps`]: a flag for each variable, all false between two calls.
    is_seen: RefCell<Vec<bool>>,
}

impl CostBound {
    pub fn new(costs: Arc<Costs>, most: &[i64], priority: Priority) -> Self {
        debug_assert!(costs.levels.iter().all(|level| level.terms.is_sorted_by(|a, b| a.weight >= b.weight)));
        let room: Vec<i64> = most
            .iter()
            .zip(&costs.levels)
            .map(|(most, level)| most.saturating_sub(level.offset).max(-1))
            .collect();
        Self {
            priority,
            costs,
            room_at_root: room.clone(),
            assigned: vec![0; room.len()],
            room,
            payments: Vec::new(),
            counted: 0,
            history: Vec::new(),
            is_seen: RefCell::default(),
        }
    }

    fn count(&mut self, trail: &mut Trail) {
        let root = trail.fixed().len();
        trail.spend(effort::SCAN * (trail.len() - self.counted) as u64);
        for (position, literal) in trail.literals().iter().enumerate().skip(self.counted) {
            for &(level, weight) in self.costs.by_literal.get(literal.index()) {
                self.room[level as usize] -= weight;
                if position < root {
                    self.room_at_root[level as usize] -= weight;
                } else {
                    self.payments.push(Payment { position: position as u32, level, weight });
                }
            }
        }
        self.counted = trail.len();
    }

    /// The priority level that decides the comparison with the bound: the first whose room is not 0, or the last.
    fn deciding_level(&self) -> usize {
        self.room.iter().position(|&room| room != 0).unwrap_or(self.room.len() - 1)
    }

    /// Appends to `causes` the negations of true terms before trail position `end` that reach the bound at the
    /// priorities above `level`, and leave less than `weight` to spend at `level`. Terms that are not needed are
    /// omitted: first the oldest, which may be the activation literal that demands a cheaper model, then from the
    /// youngest backwards.
    fn gather_causes(&self, level: usize, weight: i64, end: usize, trail: &Trail, causes: &mut Vec<Literal>) {
        let paid =
            &self.payments[..self.payments.partition_point(|payment| (payment.position as usize) < end)];
        let here = paid.iter().filter(|payment| payment.level as usize == level);
        let mut excess = here.map(|payment| payment.weight).sum::<i64>() + weight - self.room_at_root[level];
        debug_assert!(excess > 0, "the bound has forced a literal without cause");
        let start = causes.len();
        let (oldest, rest) = paid.split_at(paid.len().min(1));
        for payment in
            oldest.iter().chain(rest.iter().rev()).filter(|payment| payment.level as usize <= level)
        {
            if payment.level as usize == level && payment.weight < excess {
                excess -= payment.weight;
            } else {
                causes.push(!trail.literals()[payment.position as usize]);
            }
        }
        if !self.costs.disjuncts.is_empty() {
            self.trace_steps(causes, start, trail);
        }
    }

    /// Replaces each of `causes[start..]` that is a variable of the order encoding by what has falsified its disjuncts.
    /// Clauses over those variables are too specific to prune, and deciding them is no use.
    fn trace_steps(&self, causes: &mut Vec<Literal>, start: usize, trail: &Trail) {
        let is_seen = &mut *self.is_seen.borrow_mut();
        is_seen.resize(trail.var_count(), false);
        let mut reached = causes.split_off(start);
        reached.iter().for_each(|literal| is_seen[literal.var().index()] = true);
        let mut next = 0;
        while let Some(&literal) = reached.get(next) {
            next += 1;
            let disjuncts = self.costs.disjuncts.get(literal.index());
            let is_earlier =
                |disjunct: &Literal| trail.position(disjunct.var()) < trail.position(literal.var());
            if disjuncts.is_empty() || !disjuncts.iter().all(|it| trail.is_false(*it) && is_earlier(it)) {
                causes.push(literal);
                continue;
            }
            for &disjunct in disjuncts.iter().filter(|&&disjunct| !trail.is_fixed(!disjunct)) {
                let cause = trail.binary_cause(disjunct.var()).unwrap_or(disjunct);
                reached
                    .extend((!std::mem::replace(&mut is_seen[cause.var().index()], true)).then_some(cause));
            }
        }
        reached.iter().for_each(|literal| is_seen[literal.var().index()] = false);
    }

    /// Falsifies the open terms of priority `level` that would exceed the bound of that priority.
    fn force(&mut self, level: usize, trail: &mut Trail) {
        debug_assert!(self.room[..level].iter().all(|&room| room == 0) && self.room[level] >= 0);
        let (terms, first) = (&self.costs.levels[level].terms, self.assigned[level]);
        let heavy = terms[first..].iter().take_while(|term| term.weight > self.room[level]).count();
        if heavy == 0 {
            return;
        }
        self.history.push((trail.len(), level, first));
        self.assigned[level] += heavy;
        // The reason of the lightest forced term also explains the heavier ones, so all share it.
        let before: usize = self.costs.levels[..level].iter().map(|level| level.terms.len()).sum();
        let reason = Reason::Lazy(self.priority, (before + first + heavy - 1) as u32);
        for term in &terms[first..][..heavy] {
            if trail.is_open(term.literal.var()) {
                trail.assign(!term.literal, reason);
            }
        }
        trail.spend(heavy as u64);
    }
}

impl Propagator for CostBound {
    fn priority(&self) -> Priority {
        self.priority
    }

    fn for_each_literal(&self, visit: &mut dyn FnMut(Literal)) {
        self.costs.levels.iter().flat_map(|level| &level.terms).for_each(|term| visit(term.literal));
    }

    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        self.count(trail);
        let deciding = self.deciding_level();
        if self.room[deciding] < 0 {
            let mut causes = Vec::new();
            self.gather_causes(deciding, 0, trail.len(), trail, &mut causes);
            return Err(trail.fail(causes));
        }
        for level in 0..=deciding {
            // A literal forced at one priority may be a cost at a lower one, so no further priority is propagated until
            // that literal has been counted.
            if trail.len() == self.counted {
                self.force(level, trail);
            }
        }
        Ok(())
    }

    fn explain(&self, literal: Literal, token: u32, trail: &Trail, causes: &mut Vec<Literal>) {
        let (mut level, mut place) = (0, token as usize);
        while let Some(further) = place.checked_sub(self.costs.levels[level].terms.len()) {
            (level, place) = (level + 1, further);
        }
        let weight = self.costs.levels[level].terms[place].weight;
        self.gather_causes(level, weight, trail.position(literal.var()), trail, causes);
    }

    fn undo(&mut self, _: &Trail, len: usize) {
        while let Some(payment) = self.payments.pop_if(|payment| payment.position as usize >= len) {
            self.room[payment.level as usize] += payment.weight;
        }
        while let Some((_, level, assigned)) = self.history.pop_if(|&mut (before, ..)| before >= len) {
            self.assigned[level] = assigned;
        }
        self.counted = self.counted.min(len);
    }

    fn audit(&self, trail: &Trail) {
        for (level, &room) in self.costs.levels[..=self.deciding_level()].iter().zip(&self.room) {
            let is_forced =
                level.terms.iter().any(|term| term.weight > room && trail.is_open(term.literal.var()));
            assert!(room >= 0 && !is_forced, "the bound on the costs is not propagated");
        }
    }
}
