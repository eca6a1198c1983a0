//! Unit propagation: implications and at-most-one groups from the shared problem, and longer or learned
//! clauses by two watched literals.
//!
//! A clause watches its first two literals. If one of them is false, then the other is true, or a literal
//! seen earlier (the *blocker*) is. Backtracking keeps this, since it undoes the false literal no later than
//! the true one. The literal that a clause implies comes first in it.

use super::trail::{Conflict, Reason, Trail};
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
    learned: Vec<ClauseRef>,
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
            implied: 0,
            visited: 0,
        };
        problem.clauses.iter().for_each(|clause| _ = clauses.add(clause, 0));
        clauses.first_learned = clauses.arena.len();
        clauses
    }

    fn add(&mut self, literals: &[Literal], glue: usize) -> ClauseRef {
        let clause =
            ClauseRef::try_from(self.arena.len()).expect("forgetting keeps the arena below 2^32 words");
        self.arena.extend([literals.len(), 2, glue, 4].map(Literal::from_index));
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
        self.learned.push(clause);
        clause
    }

    pub fn learned_count(&self) -> usize {
        self.learned.len()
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

    pub fn note_use(&mut self, clause: ClauseRef) {
        self.arena[clause as usize + USES] = Literal::from_index((self.field(clause, USES) + 4).min(1 << 20));
    }

    pub fn backtrack(&mut self, trail_len: usize) {
        self.implied = self.implied.min(trail_len);
        self.visited = self.visited.min(trail_len);
    }

    pub fn propagate(&mut self, problem: &Problem, trail: &mut Trail) -> Result<(), Conflict> {
        loop {
            // Implications run ahead: they are cheap, and they make blockers true before watches are read.
            while let Some(&literal) = trail.literals().get(self.implied) {
                self.implied += 1;
                let implications = &problem.implications[literal.index()];
                trail.effort += 14 + implications.len() as u64;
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
                    self.visit_watches(!literal, trail)?;
                }
            }
        }
    }

    #[inline]
    fn visit_watches(&mut self, falsified: Literal, trail: &mut Trail) -> Result<(), Conflict> {
        let mut watches = std::mem::take(&mut self.watches[falsified]);
        let mut effort = 6 + 2 * watches.len() as u64;
        let mut outcome = Ok(());
        let (mut kept, mut next) = (0, 0);
        while let Some(&watch) = watches.get(next) {
            next += 1;
            if trail.is_true(watch.blocker) {
                watches[kept] = watch;
                kept += 1;
                continue;
            }
            effort += 16;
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
        trail.effort += effort;
        outcome
    }

    /// Forgets the less useful half of the learned clauses.
    pub fn forget(&mut self, trail: &mut Trail) {
        let worth = |clause| (self.field(clause, USES) + 1) * 1024 / (self.field(clause, GLUE) + 2);
        let mut worths: Vec<usize> = self.learned.iter().map(|&clause| worth(clause)).collect();
        let middle = worths.len() / 2;
        let threshold = *worths.select_nth_unstable(middle).1;
        let mut ties = worths[..middle].iter().filter(|&&worth| worth == threshold).count();
        let mut doomed = |clause| {
            let is_tie = worth(clause) == threshold && ties > 0;
            ties -= usize::from(is_tie);
            worth(clause) < threshold || is_tie
        };
        let old: Vec<(ClauseRef, bool)> =
            self.learned.iter().map(|&clause| (clause, doomed(clause))).collect();

        for &(clause, _) in &old {
            self.arena[clause as usize + USES] = Literal::from_index(self.field(clause, USES) / 2);
        }
        self.remove(old, trail);
    }

    pub fn forget_newest(&mut self, count: usize, trail: &mut Trail) {
        let first = self.learned.len().saturating_sub(count);
        self.remove(
            self.learned.iter().enumerate().map(|(age, &clause)| (clause, age >= first)).collect(),
            trail,
        );
    }

    /// Takes each learned clause with whether it is to go, unless it is a reason, and closes the gaps.
    fn remove(&mut self, old: Vec<(ClauseRef, bool)>, trail: &mut Trail) {
        trail.effort += 30 * old.len() as u64;
        let mut watched: Vec<Literal> =
            old.iter().flat_map(|&(clause, _)| &self.literals(clause)[..2]).copied().collect();
        watched.sort_unstable();
        watched.dedup();
        for literal in watched {
            self.watches[literal].retain(|watch| (watch.clause as usize) < self.first_learned);
        }
        self.learned.clear();
        let mut end = self.first_learned;
        for (clause, doomed) in old {
            let implied = self.literals(clause)[0];
            let is_reason =
                trail.is_true(implied) && trail.origins[implied.var()].reason == Reason::Clause(clause);
            if doomed && !is_reason {
                continue;
            }
            let words = HEADER + self.field(clause, LENGTH);
            self.arena.copy_within(clause as usize..clause as usize + words, end);
            if is_reason {
                trail.origins[implied.var()].reason = Reason::Clause(end as ClauseRef);
            }
            self.learned.push(end as ClauseRef);
            self.watch(end as ClauseRef);
            end += words;
        }
        self.arena.truncate(end);
    }
}
