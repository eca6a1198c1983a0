//! All clauses of one worker, each kept where it propagates fastest. The problem's short ones are shared, and its long
//! ones are watched. Learned ones go into the matrix if they are dense, and are watched if not.

use super::arena::{Arena, ClauseRef};
use super::literal::Literal;
use super::matrix::{LONGEST_COLUMN, Matrix};
use super::short::ShortClauses;
use super::trail::{Conflict, Reason, Trail};
use super::watches::Watches;
use crate::asp::Problem;
use crate::base::{Parameters, Simd};

pub(super) struct Clauses {
    pub arena: Arena,
    short: ShortClauses,
    watches: Watches,
    matrix: Matrix,
    /// The clause of each column of the matrix.
    columns: Vec<ClauseRef>,
    /// Where the learned clauses start in the arena.
    first_learned: usize,
    /// Oldest first, each with how many were learned before it.
    learned: Vec<(ClauseRef, u64)>,
    ever_learned: u64,
    /// How many learned clauses there may be until the next deletion.
    pub room: usize,
}

impl Clauses {
    pub fn new(problem: &Problem, simd: Simd) -> Self {
        let long = problem.clauses.iter().filter(|clause| clause.len() > 3);
        let watched = long.clone().flat_map(|clause| [clause[0], clause[1]]);
        let (mut arena, mut watches) = (Arena::default(), Watches::new(problem.var_count, watched));
        for clause in long {
            watches.watch(arena.push(clause, 0), &arena);
        }
        Self {
            first_learned: arena.words(),
            arena,
            short: ShortClauses::default(),
            watches,
            matrix: Matrix::new(simd),
            columns: Vec::new(),
            learned: Vec::new(),
            ever_learned: 0,
            room: problem.parameters.reduce_first,
        }
    }

    pub fn grow(&mut self, vars: usize) {
        self.watches.grow(vars);
        self.matrix.grow(vars);
    }

    /// Adds a clause of two or more literals, of which the first two are fit to be watched.
    pub fn learn(&mut self, literals: &[Literal], glue: usize, trail: &mut Trail) -> ClauseRef {
        let clause = self.arena.push(literals, glue);
        self.attach(clause, trail);
        self.learned.push((clause, self.ever_learned));
        self.ever_learned += 1;
        clause
    }

    fn attach(&mut self, clause: ClauseRef, trail: &mut Trail) {
        let literals = self.arena.literals(clause);
        if self.matrix.has_room() && literals.len() <= LONGEST_COLUMN {
            self.matrix.push(literals, trail);
            self.columns.push(clause);
        } else {
            self.watches.watch(clause, &self.arena);
        }
    }

    /// The learned clauses, oldest first.
    pub fn learned(&self) -> impl ExactSizeIterator<Item = ClauseRef> {
        self.learned.iter().map(|&(clause, _)| clause)
    }

    /// Those that came after the first `start` and are among the first `end`, each with how many came before it.
    pub fn learned_between(&self, start: u64, end: u64) -> impl Iterator<Item = (ClauseRef, u64)> {
        let first = self.learned.partition_point(|&(_, before)| before < start);
        self.learned[first..].iter().copied().take_while(move |&(_, before)| before < end)
    }

    pub fn ever_learned(&self) -> u64 {
        self.ever_learned
    }

    pub fn learned_words(&self) -> usize {
        self.arena.words() - self.first_learned
    }

    /// Makes the uses so far count half.
    pub fn age(&mut self) {
        self.learned.iter().for_each(|&(clause, _)| self.arena.age(clause));
    }

    pub fn undo(&mut self, trail_len: usize) {
        self.short.undo(trail_len);
        self.watches.undo(trail_len);
        self.matrix.undo(trail_len);
    }

    /// Propagates all but the matrix to a fixpoint.
    pub fn propagate(&mut self, problem: &Problem, trail: &mut Trail) -> Result<(), Conflict> {
        // Short clauses run ahead: they are cheap, and they make blockers true before watches are read.
        while !self.watches.is_at_rest(trail) {
            self.short.propagate(problem, trail)?;
            self.watches.propagate(&mut self.arena, trail, &problem.parameters)?;
        }
        Ok(())
    }

    /// Assigns the literals that the matrix implies at first sight.
    pub fn propagate_matrix(&mut self, trail: &mut Trail, parameters: &Parameters) -> Result<(), Conflict> {
        if self.columns.is_empty() || !self.matrix.count(trail, parameters) {
            return Ok(());
        }
        let mut failed = self.matrix.failed_column();
        while let Some(column) = failed.take().or_else(|| self.matrix.next_due()) {
            let clause = self.columns[column];
            let (literals, _) = self.arena.open(clause);
            trail.effort += 2 * parameters.effort_visit + literals.len() as u64;
            let Some(place) = literals.iter().position(|&literal| !trail.is_false(literal)) else {
                let conflict = trail.fail(literals.iter().copied());
                self.arena.note_use(clause);
                return Err(conflict);
            };
            literals.swap(0, place);
            trail.assign(literals[0], Reason::Clause(clause));
            self.matrix.spare(literals[0]);
        }
        Ok(())
    }

    /// Deletes the clauses that were learned after the first `count`, unless they are reasons.
    pub fn delete_since(&mut self, count: u64, trail: &mut Trail, parameters: &Parameters) {
        let first = self.learned.partition_point(|&(_, before)| before < count);
        self.delete(|index| index >= first, trail, parameters);
    }

    /// Deletes learned clauses by their places in [`Clauses::learned`], unless they are reasons, and closes the gaps.
    pub fn delete(&mut self, is_doomed: impl Fn(usize) -> bool, trail: &mut Trail, parameters: &Parameters) {
        trail.effort += parameters.effort_heap * self.learned.len() as u64;
        let was_in_matrix = !self.columns.is_empty();
        let mut watched: Vec<Literal> =
            self.learned().flat_map(|clause| &self.arena.literals(clause)[..2]).copied().collect();
        watched.sort_unstable();
        watched.dedup();
        watched.into_iter().for_each(|literal| self.watches.drop_from(literal, self.first_learned));
        let mut end = self.first_learned;
        for (index, (clause, before)) in std::mem::take(&mut self.learned).into_iter().enumerate() {
            let implied = self.arena.literals(clause)[0];
            let is_reason = trail.is_true(implied) && trail.reason(implied.var()) == Reason::Clause(clause);
            if is_doomed(index) && !is_reason {
                trail.statistics.deleted += 1;
                continue;
            } else if is_reason {
                trail.move_reason(implied.var(), Reason::Clause(end as ClauseRef));
            }
            self.learned.push((end as ClauseRef, before));
            end = self.arena.shift(clause, end);
        }
        self.arena.truncate(end);
        self.attach_learned(was_in_matrix, trail, parameters);
    }

    /// Chooses between the matrix and watches, and enters all learned clauses anew.
    fn attach_learned(&mut self, was_in_matrix: bool, trail: &mut Trail, parameters: &Parameters) {
        if was_in_matrix {
            self.watches.undo(self.matrix.counted());
        }
        let vars = trail.var_count();
        let is_dense =
            self.learned_words() as f64 >= parameters.matrix_density * (vars * self.learned.len()) as f64;
        let room = (self.room + 1).min(parameters.matrix_bits / (2 * vars));
        self.matrix.reset(vars, if is_dense { room } else { 0 });
        self.columns.clear();
        let mut clauses: Vec<ClauseRef> = self.learned().collect();
        // The first column that implies a literal becomes its reason, so the short ones come first.
        clauses.sort_by_key(|&clause| self.arena.literals(clause).len());
        for clause in clauses {
            if was_in_matrix
                && !(self.matrix.has_room() && self.arena.literals(clause).len() <= LONGEST_COLUMN)
            {
                trail.order_for_watching(self.arena.open(clause).0);
            }
            self.attach(clause, trail);
        }
    }

    pub fn audit(&self, problem: &Problem, trail: &Trail) {
        ShortClauses::audit(problem, trail);
        let watched = problem.clauses.iter().filter(|clause| clause.len() > 3).count() + self.learned.len();
        let watches = self.watches.audit(&self.arena, self.first_learned, trail);
        assert_eq!(watches, 2 * (watched - self.columns.len()), "each clause has two watches or a column");
        for (column, &clause) in self.columns.iter().enumerate() {
            let literals = self.arena.literals(clause);
            self.matrix.audit(column, literals, trail);
            assert!(trail.is_at_rest_in(literals, 2), "{literals:?} is not propagated");
        }
    }
}
