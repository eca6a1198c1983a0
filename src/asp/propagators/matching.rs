//! Checks that each pigeon can still have a hole of its own, by keeping a matching between the two.
//!
//! A *pigeon* is a clause, and a *hole* is an at-most-one constraint. If some pigeons are left with fewer holes between
//! them, no model is left either (Hall, 1935), but clause learning needs exponentially many conflicts to see that. Here
//! it is one conflict, whose clause says that one of those pigeons takes another hole (Downing, Feydy and Stuckey,
//! 2012).
//!
//! If some pigeons need all the holes that they have left (a *Hall set*), no other pigeon can take one of those. Finding
//! all such placements takes a pass over the whole graph (Régin, 1994), so that *filtering* gets only a share of the
//! effort. The propagator is redundant, so it may leave any of its work undone.
//!
//! Invariant: no two pigeons are matched to one hole, and at a fixpoint no pigeon is matched by a false literal.
//! Backtracking keeps that, so it changes nothing.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::priority;
use crate::asp::placements::Placements;
use crate::base::{Lists, Parameters, Schedule, effort, strong_components};
use crate::sat::{Conflict, Literal, Priority, Propagator, Reason, Trail};

const NONE: u32 = u32::MAX;
/// A call cannot pause, so it begins no further search after this much effort.
const MOST_EFFORT: u64 = 4_000_000;
/// A Hall set with a longer reason is not used. That bounds the memory of the reasons on the trail.
const LONGEST_REASON: usize = 1024;
/// The pause between two filterings grows by its first length after each `FAILURES_PER_STEP` that falsify nothing, up to
/// `MOST_FAILURES` of them.
const FAILURES_PER_STEP: u32 = 16;
const MOST_FAILURES: u32 = 320;

pub(crate) struct Matching {
    graph: Arc<Placements>,
    /// By literal, its placements. A placement is named by its index among all items of `graph.by_pigeon`.
    by_literal: Lists<u32>,
    /// By pigeon, the placement that it is matched by.
    matched: Vec<u32>,
    /// By hole, the pigeon that is matched to it.
    owners: Vec<u32>,
    unmatched: Vec<u32>,
    /// How much of the trail has been checked for falsified placements.
    checked: usize,
    /// By hole, the placement by which the current search has reached it.
    reached_by: Vec<u32>,
    /// The holes that the current search has reached, in order.
    reached: Vec<u32>,
    /// Whether a placement has become false since the last filtering.
    has_lost: bool,
    filtering: Schedule,
    filtering_share: f64,
    /// How many filterings in a row have falsified nothing.
    failures: u32,
}

impl Matching {
    pub fn new(graph: &Arc<Placements>, parameters: &Parameters) -> Option<Self> {
        let pigeons = graph.by_pigeon.len();
        let literals = || graph.by_pigeon.items().iter().map(|placement| placement.literal.index());
        Some(Self {
            by_literal: Lists::grouped(literals().max()? + 1, || literals().zip(0..)),
            graph: graph.clone(),
            matched: vec![NONE; pigeons],
            owners: vec![NONE; graph.hole_count],
            unmatched: (0..pigeons as u32).collect(),
            checked: 0,
            reached_by: vec![NONE; graph.hole_count],
            reached: Vec::new(),
            has_lost: true,
            filtering: Schedule::default(),
            filtering_share: parameters.matching_share,
            failures: 0,
        })
    }

    /// Searches breadth first for a free hole that `first` can make room in by moving other pigeons on.
    fn find_free_hole(&mut self, first: u32, trail: &mut Trail) -> Option<u32> {
        let (mut pigeon, mut next) = (first, 0);
        loop {
            let places = self.graph.by_pigeon.places(pigeon as usize);
            trail.spend(effort::VISIT + effort::UPDATE * places.len() as u64);
            for (placement, index) in self.graph.by_pigeon.items()[places.clone()].iter().zip(places) {
                let hole = placement.hole as usize;
                if !trail.is_false(placement.literal) && self.reached_by[hole] == NONE {
                    self.reached_by[hole] = index as u32;
                    self.reached.push(placement.hole);
                    if self.owners[hole] == NONE {
                        return Some(placement.hole);
                    }
                }
            }
            pigeon = self.owners[*self.reached.get(next)? as usize];
            next += 1;
        }
    }

    /// Moves each pigeon on the path that has led to the free `hole` one step along it.
    fn augment(&mut self, mut hole: u32) {
        let placements = self.graph.by_pigeon.items();
        loop {
            let index = self.reached_by[hole as usize];
            let pigeon = placements[index as usize].pigeon;
            self.owners[hole as usize] = pigeon;
            match std::mem::replace(&mut self.matched[pigeon as usize], index) {
                NONE => return,
                old => hole = placements[old as usize].hole,
            }
        }
    }

    /// The false literals by which `pigeons` could have gone to a hole that the current search has not reached.
    fn ways_out(&self, pigeons: impl Iterator<Item = u32>) -> impl Iterator<Item = Literal> {
        let placements = pigeons.flat_map(|pigeon| &self.graph.by_pigeon[pigeon as usize]);
        let outward = placements.filter(|placement| self.reached_by[placement.hole as usize] == NONE);
        outward.map(|placement| placement.literal)
    }

    fn owners_of_reached(&self) -> impl Iterator<Item = u32> {
        self.reached.iter().map(|&hole| self.owners[hole as usize])
    }

    /// The conflict of a failed search: `first` and the owners of the reached holes have no other hole left.
    fn fail(&self, first: u32, trail: &mut Trail) -> Conflict {
        trail.statistics.hall_sets += 1;
        trail.fail(self.ways_out(self.owners_of_reached().chain([first])))
    }

    fn end_search(&mut self) {
        self.reached.drain(..).for_each(|hole| self.reached_by[hole as usize] = NONE);
    }

    /// The strongly connected component of each hole, where a hole leads to those that its owner could move to. A pigeon
    /// can be matched to another hole exactly if that is in the component of its own hole.
    fn components(&self, trail: &mut Trail) -> Vec<u32> {
        // One more node leads from the free holes to all holes, since a chain of moves may begin anywhere and end at any
        // free hole.
        let (mut moves, hub) = (Lists::default(), self.graph.hole_count as u32);
        for &owner in &self.owners {
            let possible =
                self.graph.by_pigeon.get(owner as usize).iter().filter(|it| !trail.is_false(it.literal));
            moves.push(possible.map(|placement| placement.hole).chain((owner == NONE).then_some(hub)));
        }
        moves.push(0..hub);
        trail.spend(effort::LOOKUP * (self.graph.by_pigeon.items().len() + moves.items().len()) as u64);
        strong_components(&moves)
    }

    /// Stores the reason why the least Hall set around `hole` needs all its holes, unless that is too long.
    fn explain_hall_set(&mut self, hole: u32, trail: &mut Trail) -> Option<Reason> {
        let owner = self.owners[hole as usize];
        self.reached_by[hole as usize] = self.matched[owner as usize];
        let free = self.find_free_hole(owner, trail);
        debug_assert!(free.is_none(), "a hole that leads to a free one is in no Hall set");
        self.reached.push(hole);
        let causes = self.ways_out(self.owners_of_reached()).filter(|&cause| !trail.is_fixed(!cause));
        let causes: Vec<Literal> = causes.take(LONGEST_REASON + 1).collect();
        self.end_search();
        trail.statistics.hall_sets += 1;
        (causes.len() <= LONGEST_REASON).then(|| trail.store(&causes))
    }

    /// Falsifies the placements that are in no matching of all pigeons, until the effort reaches `limit`. Each pigeon
    /// must be matched.
    fn filter(&mut self, trail: &mut Trail, limit: u64) {
        let (graph, components) = (self.graph.clone(), self.components(trail));
        // A literal may have several placements, so assigning it now could split a component whose reason is still needed.
        let (mut reasons, mut denials) = (FxHashMap::default(), Vec::new());
        for (pigeon, placements) in graph.by_pigeon.iter().enumerate() {
            let own = components[graph.by_pigeon.items()[self.matched[pigeon] as usize].hole as usize];
            for placement in placements {
                let component = components[placement.hole as usize];
                if component != own && trail.is_decidable(placement.literal.var()) {
                    let explain =
                        || (trail.effort() < limit).then(|| self.explain_hall_set(placement.hole, trail))?;
                    let reason = *reasons.entry(component).or_insert_with(explain);
                    denials.extend(reason.map(|reason| (!placement.literal, reason)));
                }
            }
        }
        for (denial, reason) in denials {
            if trail.is_open(denial.var()) {
                trail.assign(denial, reason);
            }
        }
    }
}

impl Propagator for Matching {
    fn priority(&self) -> Priority {
        priority::MATCHING
    }

    /// Inprocessing may remove any variable. Its literals then never become false, which only weakens the check.
    fn for_each_literal(&self, _: &mut dyn FnMut(Literal)) {}

    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        for &literal in &trail.literals()[self.checked..] {
            for &index in self.by_literal.get((!literal).index()) {
                let placement = self.graph.by_pigeon.items()[index as usize];
                self.has_lost = true;
                if self.matched[placement.pigeon as usize] == index {
                    self.matched[placement.pigeon as usize] = NONE;
                    self.owners[placement.hole as usize] = NONE;
                    self.unmatched.push(placement.pigeon);
                }
            }
        }
        trail.spend(effort::UPDATE * (trail.len() - self.checked) as u64);
        self.checked = trail.len();
        let limit = trail.effort() + MOST_EFFORT;
        while let Some(&pigeon) = self.unmatched.last().filter(|_| trail.effort() < limit) {
            let hole = self.find_free_hole(pigeon, trail);
            let outcome = hole.ok_or_else(|| self.fail(pigeon, trail)).map(|hole| self.augment(hole));
            self.end_search();
            outcome?;
            self.unmatched.pop();
        }
        let start = trail.effort();
        if self.unmatched.is_empty() && self.filtering.is_due(start) && std::mem::take(&mut self.has_lost) {
            self.filter(trail, start + MOST_EFFORT);
            self.failures = if trail.len() > self.checked { 0 } else { MOST_FAILURES.min(self.failures + 1) };
            let share = self.filtering_share * f64::from(1 + self.failures / FAILURES_PER_STEP);
            self.filtering.forfeit_before(start / 2);
            self.filtering.book(trail.effort() - start, share);
        }
        Ok(())
    }

    fn undo(&mut self, _: &Trail, len: usize) {
        self.checked = self.checked.min(len);
    }

    fn audit(&self, trail: &Trail) {
        for (&index, pigeon) in self.matched.iter().zip(0..).filter(|&(&index, _)| index != NONE) {
            let placement = self.graph.by_pigeon.items()[index as usize];
            assert!(placement.pigeon == pigeon && self.owners[placement.hole as usize] == pigeon);
            assert!(!trail.is_false(placement.literal), "a pigeon is matched by a false literal");
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::asp::placements::Placement;
    use crate::base::{Parameters, Simd};
    use crate::sat::{Cnf, Solver, Var, Verdict};
    use crate::testing::seeds;

    fn solver_with(graph: &Arc<Placements>, vars: usize) -> Solver {
        let cnf = Arc::new(Cnf::new(vars, std::iter::empty, Lists::default(), Lists::default()));
        let parameters = Arc::new(Parameters { audit: 1, matching_share: 0.0, ..Parameters::default() });
        let mut solver = Solver::new(&cnf, &parameters, Simd::Portable);
        solver.add_propagator(Matching::new(graph, &parameters).unwrap());
        solver
    }

    /// Whether `pigeons` can have different holes outside the set `taken`, without the `denied` literals.
    fn fit(pigeons: &[&[Placement]], taken: u32, denied: &[Literal]) -> bool {
        let Some((first, rest)) = pigeons.split_first() else { return true };
        let mut free = first.iter().filter(|it| taken >> it.hole & 1 == 0 && !denied.contains(&it.literal));
        free.any(|placement| fit(rest, taken | 1 << placement.hole, denied))
    }

    #[test]
    fn reasons_hold_where_several_covers_share_their_literals() {
        const PIGEONS: usize = 5;
        const CHOICES: usize = 4;
        let (vars, mut implied) = (PIGEONS * CHOICES + 1, 0);
        let literal = |at: usize| Var::new(at + 1).literal(true);
        for seed in seeds(1500) {
            let rng = &mut Rng::with_seed(seed);
            let mut graph = Placements { hole_count: 2 * PIGEONS, ..Placements::default() };
            let covers = [0, PIGEONS as u32]
                .map(|first| Vec::from_iter((1..vars).map(|_| first + rng.u32(..PIGEONS as u32))));
            for (holes, pigeon) in covers.iter().flat_map(|holes| (0..PIGEONS).map(move |at| (holes, at))) {
                graph.add_pigeon((CHOICES * pigeon..).take(CHOICES).map(|at| (literal(at), holes[at])));
            }
            let choose = |code: usize| {
                Vec::from_iter((0..PIGEONS).map(|at| CHOICES * at + code / CHOICES.pow(at as u32) % CHOICES))
            };
            let fits = |chosen: &Vec<usize>| {
                let taken = covers.iter().flat_map(|holes| chosen.iter().map(|&at| 1u32 << holes[at]));
                taken.fold(0, |all, hole| all | hole).count_ones() as usize == 2 * PIGEONS
            };
            let models: Vec<_> = (0..CHOICES.pow(PIGEONS as u32)).map(choose).filter(fits).collect();
            let holds =
                |model: &[usize], it: Literal| model.contains(&(it.var().index() - 1)) == it.is_positive();
            let mut solver = solver_with(&Arc::new(graph), vars);
            for _ in 0..20 {
                solver.retract(0);
                solver
                    .activate(Vec::from_iter((0..rng.usize(2..8)).map(|_| !literal(rng.usize(..vars - 1)))));
                if solver.propagate(u64::MAX) != Verdict::Consistent {
                    continue;
                }
                for effect in Vec::from(&solver.trail().literals()[1..]) {
                    let causes: Vec<_> = solver.assumptions_behind(effect).collect();
                    let mut caused = models.iter().filter(|model| causes.iter().all(|&it| holds(model, it)));
                    assert!(caused.all(|model| holds(model, effect)), "seed {seed}");
                    implied += usize::from(causes != [effect]);
                }
            }
        }
        assert!(implied > 10_000, "{implied}");
    }

    #[test]
    fn propagation_leaves_exactly_the_placements_with_which_the_pigeons_fit() {
        let (mut outcomes, mut filtered) = ([0, 0], 0);
        for seed in seeds(200) {
            let rng = &mut Rng::with_seed(seed);
            let pigeons = rng.usize(2..7);
            let vars = 4 * pigeons + 1;
            let mut graph = Placements { hole_count: pigeons + rng.usize(..2), ..Placements::default() };
            let mut literals = (1..vars).map(|var| Var::new(var).literal(true));
            for _ in 0..pigeons {
                let holes = graph.hole_count as u32;
                graph.add_pigeon(literals.by_ref().take(4).map(|literal| (literal, rng.u32(..holes))));
            }
            let graph = Arc::new(graph);
            let mut solver = solver_with(&graph, vars);
            solver.options.finds_failed = true;
            let (all, mut denied) = (graph.by_pigeon.iter().collect::<Vec<_>>(), Vec::new());
            for _ in 0..30 {
                denied.truncate(rng.usize(..=denied.len()));
                solver.retract(denied.len());
                for _ in 0..rng.usize(1..2 * pigeons) {
                    denied.push(Var::new(rng.usize(1..vars)).literal(true));
                    solver.assume(!denied[denied.len() - 1]);
                }
                let fits = fit(&all, 0, &denied);
                assert_eq!(solver.propagate(u64::MAX) == Verdict::Consistent, fits, "seed {seed}");
                outcomes[usize::from(fits)] += 1;
                for placement in graph.by_pigeon.items().iter().filter(|_| fits) {
                    let mut pigeons = all.clone();
                    pigeons[placement.pigeon as usize] = std::slice::from_ref(placement);
                    let is_possible = fit(&pigeons, 0, &denied);
                    assert_eq!(!solver.trail().is_false(placement.literal), is_possible, "seed {seed}");
                    if !is_possible && !denied.contains(&placement.literal) {
                        filtered += 1;
                        // The assumptions that the reasons lead back to must rule the placement out by themselves.
                        solver.assume(placement.literal);
                        assert_eq!(solver.propagate(u64::MAX), Verdict::Conflicting);
                        let causes: Vec<_> = solver.failed().iter().map(|&literal| !literal).collect();
                        solver.retract(denied.len());
                        assert_eq!(solver.propagate(u64::MAX), Verdict::Consistent);
                        assert!(!fit(&pigeons, 0, &causes), "seed {seed}");
                    }
                }
            }
        }
        assert!(outcomes.iter().all(|&count| count > 1000) && filtered > 1000, "{outcomes:?} {filtered}");
    }
}
