//! All clauses of one solver, each kept where it propagates fastest.
//!
//! The short clauses of the [`Cnf`] are shared with other solvers, and its long ones are copied and watched. Clauses
//! that are added later, which are mostly learned, are propagated by a bit matrix (`matrix`) if they contain a large
//! fraction of all variables, and are watched otherwise.

use std::sync::Arc;

use super::arena::{Arena, ClauseKind, ClauseRef};
use super::matrix::{LONGEST_COLUMN, Matrix};
use super::short::ShortClauses;
use super::watches::Watches;
use crate::base::effort;
use crate::base::{Parameters, Simd};
use crate::sat::cnf::Cnf;
use crate::sat::literal::Literal;
use crate::sat::trail::{Conflict, Reason, Trail};

pub(in crate::sat) struct Clauses {
    pub arena: Arena,
    short: ShortClauses,
    watches: Watches,
    matrix: Matrix,
    /// The clause of each column of the matrix.
    columns: Vec<ClauseRef>,
    /// Where the added clauses start in the arena.
    first_added: usize,
    /// The added clauses with their serial numbers, oldest first.
    added: Vec<(ClauseRef, u64)>,
    added_count: u64,
    /// How many clauses of `added` are of kind [`ClauseKind::Given`].
    added_given: usize,
    /// How many learned clauses there may be until the next deletion.
    pub room: usize,
}

impl Clauses {
    pub fn new(cnf: &Arc<Cnf>, room: usize, simd: Simd) -> Self {
        let long = cnf.clauses.iter().filter(|clause| clause.len() > 3);
        let watched = long.clone().flat_map(|clause| [clause[0], clause[1]]);
        let (mut arena, mut watches) =
            (Arena::with_room_for(long.clone()), Watches::new(cnf.var_count, watched));
        for clause in long {
            watches.watch(arena.push(clause, ClauseKind::Given), &arena);
        }
        Self {
            first_added: arena.words(),
            arena,
            short: ShortClauses::new(cnf),
            watches,
            matrix: Matrix::new(simd),
            columns: Vec::new(),
            added: Vec::new(),
            added_count: 0,
            added_given: 0,
            room,
        }
    }

    pub fn cnf(&self) -> &Cnf {
        &self.short.cnf
    }

    /// Visits each given clause once.
    pub fn for_each_given(&self, mut visit: impl FnMut(&[Literal])) {
        self.cnf().binary_clauses().for_each(|clause| visit(&clause));
        self.cnf().clauses.iter().for_each(&mut visit);
        let given = self.added().filter(|&clause| self.arena.kind(clause) == ClauseKind::Given);
        given.for_each(|clause| visit(self.arena.literals(clause)));
    }

    /// Replaces all clauses by those of `cnf`. Returns the learned and blocking clauses, each with its use count, for
    /// the caller to add again.
    pub fn replace_given(&mut self, cnf: &Arc<Cnf>) -> Vec<(Vec<Literal>, ClauseKind, usize)> {
        let arena = &self.arena;
        let kept = self.added().filter(|&clause| arena.kind(clause) != ClauseKind::Given);
        let kept = kept
            .map(|clause| (arena.literals(clause).to_vec(), arena.kind(clause), arena.uses(clause)))
            .collect();
        // The old clauses go first, so that they do not take memory at the same time as the new.
        (self.arena, self.watches) = (Arena::default(), Watches::new(0, std::iter::empty()));
        *self = Self { added_count: self.added_count, ..Self::new(cnf, self.room, self.matrix.simd) };
        kept
    }

    pub fn compact_watches(&mut self) {
        self.watches.compact();
    }

    pub fn grow(&mut self, vars: usize) {
        self.watches.grow(vars);
        self.matrix.grow(vars);
    }

    /// Adds a clause of two or more literals, of which the first two are fit to be watched.
    pub fn add(&mut self, literals: &[Literal], kind: ClauseKind, trail: &mut Trail) -> ClauseRef {
        let clause = self.arena.push(literals, kind);
        self.added_given += usize::from(kind == ClauseKind::Given);
        self.attach(clause, trail);
        self.added.push((clause, self.added_count));
        self.added_count += 1;
        clause
    }

    fn fits_matrix(&self, clause: ClauseRef) -> bool {
        self.matrix.has_room() && (3..=LONGEST_COLUMN).contains(&self.arena.literals(clause).len())
    }

    fn attach(&mut self, clause: ClauseRef, trail: &mut Trail) {
        let literals = self.arena.literals(clause);
        if self.fits_matrix(clause) {
            self.matrix.push(literals, trail);
            self.columns.push(clause);
        } else {
            self.watches.watch(clause, &self.arena);
        }
    }

    /// The clauses that are not from the [`Cnf`], oldest first.
    pub fn added(&self) -> impl ExactSizeIterator<Item = ClauseRef> {
        self.added.iter().map(|&(clause, _)| clause)
    }

    /// The added clauses with serial numbers in `start..end`, and those numbers.
    pub fn added_between(&self, start: u64, end: u64) -> impl Iterator<Item = (ClauseRef, u64)> {
        let first = self.added.partition_point(|&(_, serial)| serial < start);
        self.added[first..].iter().copied().take_while(move |&(_, serial)| serial < end)
    }

    pub fn added_count(&self) -> u64 {
        self.added_count
    }

    /// How many clauses may be deleted.
    pub fn deletable_count(&self) -> usize {
        self.added.len() - self.added_given
    }

    /// The words that an audit has to read.
    pub fn size(&self) -> usize {
        self.short.cnf.implications.items().len() + self.arena.words()
    }

    /// Whether the added clauses fill the memory that they may have.
    pub fn is_crowded(&self, parameters: &Parameters) -> bool {
        self.added_words() >= parameters.reduce_words
    }

    fn added_words(&self) -> usize {
        self.arena.words() - self.first_added
    }

    /// Halves all use counts.
    pub fn age(&mut self) {
        self.added.iter().for_each(|&(clause, _)| self.arena.age(clause));
    }

    pub fn undo(&mut self, trail_len: usize) {
        self.short.undo(trail_len);
        self.watches.undo(trail_len);
        self.matrix.undo(trail_len);
    }

    /// Propagates the short and the watched clauses to a fixpoint, but not the clauses of the bit matrix.
    pub fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        // Short clauses are propagated first: they are cheap, and may satisfy blocking literals before watches are
        // read.
        while !self.watches.is_propagated(trail) {
            self.short.propagate(trail)?;
            self.watches.propagate(&mut self.arena, trail)?;
        }
        Ok(())
    }

    /// Assigns the literals that the matrix implies directly. The consequences of those literals are left for the next
    /// round of propagation.
    pub fn propagate_matrix(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        if self.columns.is_empty() || !self.matrix.count(trail) {
            return Ok(());
        }
        let mut failed = self.matrix.failed_column();
        while let Some(column) = failed.take().or_else(|| self.matrix.next_due()) {
            let clause = self.columns[column];
            let (literals, _) = self.arena.open(clause);
            trail.spend(2 * effort::VISIT + literals.len() as u64);
            let Some(place) = literals.iter().position(|&literal| !trail.is_false(literal)) else {
                let conflict = trail.fail(literals.iter().copied());
                self.arena.note_use(clause);
                return Err(conflict);
            };
            debug_assert!(literals[place + 1..].iter().all(|&literal| trail.is_false(literal)));
            literals.swap(0, place);
            trail.assign(literals[0], Reason::Clause(clause));
            self.matrix.spare(literals[0]);
        }
        Ok(())
    }

    /// Deletes the clauses from serial number `count` on, except given clauses and reasons.
    pub fn delete_since(&mut self, count: u64, trail: &mut Trail, parameters: &Parameters) {
        let first = self.added.partition_point(|&(_, serial)| serial < count);
        self.delete(|index| index >= first, trail, parameters);
    }

    /// Deletes clauses by their places in [`Clauses::added`], unless they are given or are reasons, and compacts the
    /// arena.
    pub fn delete(
        &mut self,
        is_unwanted: impl Fn(usize) -> bool,
        trail: &mut Trail,
        parameters: &Parameters,
    ) {
        trail.spend(effort::HEAP * self.added.len() as u64);
        let was_in_matrix = !self.columns.is_empty();
        let mut watched: Vec<Literal> =
            self.added().flat_map(|clause| &self.arena.literals(clause)[..2]).copied().collect();
        watched.sort_unstable();
        watched.dedup();
        watched.into_iter().for_each(|literal| self.watches.drop_from(literal, self.first_added));
        let mut end = self.first_added;
        for (index, (clause, serial)) in std::mem::take(&mut self.added).into_iter().enumerate() {
            let implied = self.arena.literals(clause)[0];
            let is_reason = trail.is_true(implied) && trail.reason(implied.var()) == Reason::Clause(clause);
            if is_unwanted(index) && !is_reason && self.arena.kind(clause) != ClauseKind::Given {
                trail.statistics.deleted += 1;
                continue;
            } else if is_reason {
                trail.move_reason(implied.var(), Reason::Clause(end as ClauseRef));
            }
            self.added.push((end as ClauseRef, serial));
            end = self.arena.shift(clause, end);
        }
        debug_assert!(self.added.len() >= self.added_given);
        self.arena.truncate(end);
        self.attach_added(was_in_matrix, trail, parameters);
    }

    /// Chooses between the matrix and watches, and enters all added clauses anew.
    fn attach_added(&mut self, was_in_matrix: bool, trail: &mut Trail, parameters: &Parameters) {
        if was_in_matrix {
            self.watches.undo(self.matrix.counted());
        }
        let vars = trail.var_count();
        let is_dense =
            self.added_words() as f64 >= parameters.matrix_density * (vars * self.added.len()) as f64;
        // Each decision costs a pass over the matrix, even if no column has its literal. Blocking clauses lengthen that
        // pass, but take part in few conflicts.
        let learned = self.added().filter(|&clause| self.arena.kind(clause) != ClauseKind::Blocking).count();
        let passes = trail.statistics.nodes as f64 * (self.added.len() + 1) as f64 / (learned + 1) as f64;
        let is_busy = passes <= parameters.matrix_decisions as f64 * (trail.statistics.conflicts + 1) as f64;
        let room = (self.room + 1).min(parameters.matrix_bits / (2 * vars));
        self.matrix.reset(vars, if is_dense && is_busy { room } else { 0 });
        self.columns.clear();
        let mut clauses: Vec<ClauseRef> = self.added().collect();
        // The first matrix column that implies a literal becomes that literal's reason, so short clauses come first.
        clauses.sort_by_key(|&clause| self.arena.literals(clause).len());
        for clause in clauses {
            if was_in_matrix && !self.fits_matrix(clause) {
                trail.order_for_watching(self.arena.open(clause).0);
            }
            self.attach(clause, trail);
        }
    }

    pub fn audit(&self, trail: &Trail) {
        self.short.audit(trail);
        let watched =
            self.short.cnf.clauses.iter().filter(|clause| clause.len() > 3).count() + self.added.len();
        let watches = self.watches.audit(&self.arena, self.first_added, trail);
        assert_eq!(watches, 2 * (watched - self.columns.len()), "each clause has two watches or a column");
        for (column, &clause) in self.columns.iter().enumerate() {
            let literals = self.arena.literals(clause);
            self.matrix.audit(column, literals, trail);
            assert!(trail.is_propagated_in(literals, 2), "{literals:?} is not propagated");
        }
    }
}
