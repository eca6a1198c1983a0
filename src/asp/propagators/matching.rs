//! Checks that each pigeon can still have a hole of its own, by keeping a matching between the two.
//!
//! A *pigeon* is a clause, and a *hole* is an at-most-one constraint. If some pigeons are left with fewer holes between
//! them, no model is left either (Hall, 1935), but clause learning needs exponentially many conflicts to see that. Here
//! it is one conflict, whose clause says that one of those pigeons takes another hole (Downing, Feydy and Stuckey,
//! 2012). The propagator is redundant, and assigns nothing.
//!
//! Invariant: no two pigeons are matched to one hole, and at a fixpoint each is matched by a literal that is not false.
//! Backtracking keeps that, so it changes nothing.

use std::sync::Arc;

use super::priority;
use crate::asp::placements::Placements;
use crate::base::{Lists, effort};
use crate::sat::{Conflict, Literal, Priority, Propagator, Trail};

const NONE: u32 = u32::MAX;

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
}

impl Matching {
    pub fn new(graph: &Arc<Placements>) -> Option<Self> {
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

    /// The conflict of a failed search: `first` and the owners of the reached holes have no other hole left.
    fn fail(&self, first: u32, trail: &mut Trail) -> Conflict {
        let pigeons = self.reached.iter().map(|&hole| self.owners[hole as usize]).chain([first]);
        let placements = pigeons.flat_map(|pigeon| &self.graph.by_pigeon[pigeon as usize]);
        let outward = placements.filter(|placement| self.reached_by[placement.hole as usize] == NONE);
        trail.statistics.hall_sets += 1;
        trail.fail(outward.map(|placement| placement.literal))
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
                if self.matched[placement.pigeon as usize] == index {
                    self.matched[placement.pigeon as usize] = NONE;
                    self.owners[placement.hole as usize] = NONE;
                    self.unmatched.push(placement.pigeon);
                }
            }
        }
        trail.spend(effort::UPDATE * (trail.len() - self.checked) as u64);
        self.checked = trail.len();
        while let Some(&pigeon) = self.unmatched.last() {
            let hole = self.find_free_hole(pigeon, trail);
            let outcome = hole.ok_or_else(|| self.fail(pigeon, trail)).map(|hole| self.augment(hole));
            self.reached.drain(..).for_each(|hole| self.reached_by[hole as usize] = NONE);
            outcome?;
            self.unmatched.pop();
        }
        Ok(())
    }

    fn undo(&mut self, _: &Trail, len: usize) {
        self.checked = self.checked.min(len);
    }

    fn audit(&self, trail: &Trail) {
        for (&index, pigeon) in self.matched.iter().zip(0..) {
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

    /// Whether `pigeons` can have different holes outside the set `taken`, without the `denied` literals.
    fn fit(pigeons: &[&[Placement]], taken: u32, denied: &[Literal]) -> bool {
        let Some((first, rest)) = pigeons.split_first() else { return true };
        let mut free = first.iter().filter(|it| taken >> it.hole & 1 == 0 && !denied.contains(&it.literal));
        free.any(|placement| fit(rest, taken | 1 << placement.hole, denied))
    }

    #[test]
    fn propagation_fails_exactly_if_the_pigeons_do_not_fit() {
        let mut outcomes = [0, 0];
        for seed in seeds(200) {
            let rng = &mut Rng::with_seed(seed);
            let (pigeons, vars) = (rng.usize(2..7), 30);
            let mut graph = Placements { hole_count: pigeons + rng.usize(..2), ..Placements::default() };
            let literal = |rng: &mut Rng| Var::new(rng.usize(1..vars)).literal(true);
            for _ in 0..pigeons {
                let holes = graph.hole_count as u32;
                graph.add_pigeon((0..4).map(|_| (literal(rng), rng.u32(..holes))));
            }
            let cnf = Arc::new(Cnf::new(vars, std::iter::empty, Lists::default(), Lists::default()));
            let parameters = Arc::new(Parameters { audit: 1, ..Parameters::default() });
            let (mut solver, graph) = (Solver::new(&cnf, &parameters, Simd::Portable), Arc::new(graph));
            solver.add_propagator(Matching::new(&graph).unwrap());
            let mut denied = Vec::new();
            // The solver keeps its clauses and its matching, so a wrong one shows in a later call.
            for _ in 0..30 {
                denied.truncate(rng.usize(..=denied.len()));
                solver.retract(denied.len());
                for _ in 0..rng.usize(1..12) {
                    denied.push(literal(rng));
                    solver.assume(!denied[denied.len() - 1]);
                }
                let fits = fit(&graph.by_pigeon.iter().collect::<Vec<_>>(), 0, &denied);
                assert_eq!(solver.propagate(u64::MAX) == Verdict::Consistent, fits, "seed {seed}");
                outcomes[usize::from(fits)] += 1;
            }
        }
        assert!(outcomes.iter().all(|&count| count > 1000), "{outcomes:?}");
    }
}
