//! Unit propagation: implications and at-most-one groups from the shared problem, and longer or learned
//! clauses by two watched literals.
//!
//! Invariant: a clause watches its first two literals. If one of them is false at rest, then the other is true, or a
//! literal seen earlier (the *blocker*) is. Backtracking keeps this, since it undoes the false literal no later than
//! the true one. The literal that a clause implies comes first in it.
//!
//! Watches come from Chaff (Moskewicz and others, 2001), and the cursor from Gent (2013).

use super::trail::{Conflict, Reason, Trail};
use crate::parameters::Parameters;
use crate::prepare::{Literal, LiteralMap, Problem};

/// The place of a clause in the arena.
pub(super) type ClauseRef = u32;

/// A clause in the arena is these words and then its literals, which all pose as literals.
const LENGTH: usize = 0;
/// Where the last search for a new watch ended. Going on from there avoids quadratic time in long clauses.
const CURSOR: usize = 1;
const GLUE: usize = 2;
/// How often the clause took part in a conflict, with older conflicts counting less.
const USES: usize = 3;
const HEADER: usize = 4;
/// What one use adds. It is more than 1 so that halving does not forget it at once.
const USE: usize = 4;

#[derive(Clone, Copy, Debug)]
struct Watch {
    blocker: Literal,
    clause: ClauseRef,
}

pub(super) struct Clauses {
    arena: Vec<Literal>,
    /// By literal: the clauses to visit when it becomes false.
    watches: LiteralMap<Vec<Watch>>,
    /// Where the learned clauses start.
    first_learned: usize,
    /// Oldest first, each with how many were learned before it.
    learned: Vec<(ClauseRef, u64)>,
    ever_learned: u64,
    /// How much of the trail has gone through the implications, and how much through the watches.
    implied: usize,
    visited: usize,
}

impl Clauses {
    pub fn new(problem: &Problem) -> Self {
        let mut clauses = Self {
            arena: Vec::with_capacity(problem.clauses.items().len() + HEADER * problem.clauses.len()),
            watches: LiteralMap::new(problem.var_count, Vec::new()),
            first_learned: 0,
            learned: Vec::new(),
            ever_learned: 0,
            implied: 0,
            visited: 0,
        };
        problem.clauses.iter().for_each(|clause| _ = clauses.add(clause, 0));
        clauses.first_learned = clauses.arena.len();
        clauses
    }

    fn add(&mut self, literals: &[Literal], glue: usize) -> ClauseRef {
        let clause =
            ClauseRef::try_from(self.arena.len()).expect("reduction keeps the arena below 2^32 words");
        self.arena.extend([literals.len(), 2, glue, USE].map(Literal::from_index));
        self.arena.extend_from_slice(literals);
        self.watch(clause);
        clause
    }

    fn watch(&mut self, clause: ClauseRef) {
        let (first, second) = (self.literals(clause)[0], self.literals(clause)[1]);
        self.watches[first].push(Watch { blocker: second, clause });
        self.watches[second].push(Watch { blocker: first, clause });
    }

    /// Adds a clause of two or more literals, watching the first two.
    pub fn learn(&mut self, literals: &[Literal], glue: usize) -> ClauseRef {
        let clause = self.add(literals, glue);
        self.learned.push((clause, self.ever_learned));
        self.ever_learned += 1;
        clause
    }

    /// The learned clauses, oldest first.
    pub fn learned(&self) -> impl ExactSizeIterator<Item = ClauseRef> {
        self.learned.iter().map(|&(clause, _)| clause)
    }

    pub fn ever_learned(&self) -> u64 {
        self.ever_learned
    }

    pub fn words(&self) -> usize {
        self.arena.len()
    }

    pub fn learned_words(&self) -> usize {
        self.arena.len() - self.first_learned
    }

    #[inline]
    fn field(&self, clause: ClauseRef, field: usize) -> usize {
        self.arena[clause as usize + field].index()
    }

    #[inline]
    pub fn literals(&self, clause: ClauseRef) -> &[Literal] {
        &self.arena[clause as usize + HEADER..][..self.field(clause, LENGTH)]
    }

    pub fn glue(&self, clause: ClauseRef) -> usize {
        self.field(clause, GLUE)
    }

    pub fn uses(&self, clause: ClauseRef) -> usize {
        self.field(clause, USES)
    }

    /// Makes the uses so far count half.
    pub fn age(&mut self) {
        for &(clause, _) in &self.learned {
            self.arena[clause as usize + USES] = Literal::from_index(self.uses(clause) / 2);
        }
    }

    pub fn note_use(&mut self, clause: ClauseRef) {
        self.arena[clause as usize + USES] = Literal::from_index((self.uses(clause) + USE).min(1 << 20));
    }

    pub fn undo(&mut self, trail_len: usize) {
        self.implied = self.implied.min(trail_len);
        self.visited = self.visited.min(trail_len);
    }

    pub fn propagate(&mut self, problem: &Problem, trail: &mut Trail) -> Result<(), Conflict> {
        let parameters = &*problem.parameters;
        loop {
            // Implications run ahead: they are cheap, and they make blockers true before watches are read.
            while let Some(&literal) = trail.literals().get(self.implied) {
                self.implied += 1;
                let implications = &problem.implications[literal.index()];
                trail.effort += parameters.effort_propagation + implications.len() as u64;
                trail.statistics.propagations += 1;
                for &implied in implications {
                    trail.imply(implied, !literal)?;
                }
                for &group in &problem.groups_by_literal[literal.index()] {
                    let group = &problem.groups[group as usize];
                    trail.effort += group.len() as u64;
                    for &rival in group.iter().filter(|&&rival| rival != literal) {
                        trail.imply(!rival, !literal)?;
                    }
                }
            }
            while self.implied == trail.literals().len() {
                let Some(&literal) = trail.literals().get(self.visited) else { return Ok(()) };
                self.visited += 1;
                if !self.watches[!literal].is_empty() {
                    self.visit_watches(!literal, trail, parameters)?;
                }
            }
        }
    }

    #[inline]
    fn visit_watches(
        &mut self,
        falsified: Literal,
        trail: &mut Trail,
        parameters: &Parameters,
    ) -> Result<(), Conflict> {
        let mut watches = std::mem::take(&mut self.watches[falsified]);
        trail.effort += parameters.effort_watch_list + parameters.effort_scan * watches.len() as u64;
        let mut visits = 0;
        let mut outcome = Ok(());
        let (mut kept, mut next) = (0, 0);
        while let Some(&watch) = watches.get(next) {
            next += 1;
            if trail.is_true(watch.blocker) {
                watches[kept] = watch;
                kept += 1;
                continue;
            }
            visits += 1;
            let (header, rest) = self.arena[watch.clause as usize..].split_at_mut(HEADER);
            let literals = &mut rest[..header[LENGTH].index()];
            let other = Literal::from_index(literals[0].index() ^ literals[1].index() ^ falsified.index());
            let renewed = Watch { blocker: other, clause: watch.clause };
            if !trail.is_true(other) {
                let cursor = header[CURSOR].index();
                let is_usable = |&place: &usize| !trail.is_false(literals[place]);
                let found = (cursor..literals.len()).find(is_usable).or_else(|| (2..cursor).find(is_usable));
                literals[0] = other;
                if let Some(place) = found {
                    header[CURSOR] = Literal::from_index(place);
                    literals[1] = std::mem::replace(&mut literals[place], falsified);
                    self.watches[literals[1]].push(renewed);
                    continue;
                }
                literals[1] = falsified;
                if trail.is_false(other) {
                    outcome = Err(trail.fail(literals.iter().copied()));
                    self.note_use(watch.clause);
                    next -= 1;
                    break;
                }
                trail.assign(other, Reason::Clause(watch.clause));
            }
            watches[kept] = renewed;
            kept += 1;
        }
        watches.copy_within(next.., kept);
        watches.truncate(kept + watches.len() - next);
        self.watches[falsified] = watches;
        trail.effort += parameters.effort_visit * visits;
        outcome
    }

    /// Deletes the clauses that were learned after the first `count`, unless they are reasons.
    pub fn delete_since(&mut self, count: u64, trail: &mut Trail, parameters: &Parameters) {
        let first = self.learned.partition_point(|&(_, before)| before < count);
        self.delete(|index| index >= first, trail, parameters);
    }

    /// Deletes learned clauses by their places in [`Clauses::learned`], unless they are reasons, and closes the gaps.
    pub fn delete(&mut self, is_doomed: impl Fn(usize) -> bool, trail: &mut Trail, parameters: &Parameters) {
        trail.effort += parameters.effort_heap * self.learned.len() as u64;
        let mut watched: Vec<Literal> =
            self.learned().flat_map(|clause| &self.literals(clause)[..2]).copied().collect();
        watched.sort_unstable();
        watched.dedup();
        for literal in watched {
            self.watches[literal].retain(|watch| (watch.clause as usize) < self.first_learned);
        }
        let mut end = self.first_learned;
        for (index, (clause, before)) in std::mem::take(&mut self.learned).into_iter().enumerate() {
            let implied = self.literals(clause)[0];
            let is_reason = trail.is_true(implied) && trail.reason(implied.var()) == Reason::Clause(clause);
            if is_doomed(index) && !is_reason {
                trail.statistics.deleted += 1;
                continue;
            }
            let words = HEADER + self.field(clause, LENGTH);
            self.arena.copy_within(clause as usize..clause as usize + words, end);
            if is_reason {
                trail.move_reason(implied.var(), Reason::Clause(end as ClauseRef));
            }
            self.learned.push((end as ClauseRef, before));
            self.watch(end as ClauseRef);
            end += words;
        }
        self.arena.truncate(end);
    }

    pub fn audit(&self, problem: &Problem, trail: &Trail) {
        for &literal in trail.literals() {
            let groups = problem.groups_by_literal[literal.index()].iter();
            let rivals =
                groups.flat_map(|&group| &problem.groups[group as usize]).filter(|&&rival| rival != literal);
            let mut implied =
                problem.implications[literal.index()].iter().copied().chain(rivals.map(|&rival| !rival));
            assert!(implied.all(|implied| trail.is_true(implied)), "{literal:?} is not propagated");
        }
        let mut watches = 0;
        for literal in (0..2 * problem.var_count).map(Literal::from_index) {
            for &Watch { clause, blocker } in &self.watches[literal] {
                let literals = self.literals(clause);
                assert!(literals[..2].contains(&literal) && literals.contains(&blocker), "a stray watch");
                // A clause that was learned or imported below an assumption may miss that it has become unit.
                let least_open = if (clause as usize) < self.first_learned { 2 } else { 1 };
                let open = literals[..2].iter().filter(|&&literal| !trail.is_false(literal)).count();
                let is_at_rest = open >= least_open || literals.iter().any(|&literal| trail.is_true(literal));
                assert!(is_at_rest, "{literals:?} is not propagated");
                watches += 1;
            }
        }
        assert_eq!(watches, 2 * (problem.clauses.len() + self.learned.len()), "each clause has two watches");
    }
}
