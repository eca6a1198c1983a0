//! Conflict analysis: resolve to the first unique implication point (1-UIP), then drop the literals that the rest
//! imply.
//!
//! Invariant: assumptions are decisions like any other, and stay in the clause. So a learned clause holds under
//! any later assumptions.
//!
//! See Zhang, Madigan, Moskewicz and Malik (2001), and for minimisation Sörensson and Biere (2009).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::clauses::Clauses;
use super::literal::{Literal, Var, VarMap};
use super::mode::Mode;
use super::propagator::Propagator;
use super::trail::{Reason, Trail};
use crate::base::Parameters;
use crate::base::effort;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    None,
    /// The variable is in the learned clause, has been resolved away, or is implied by the clause's literals.
    Covered,
    NotImplied,
}

pub(super) struct Analysis {
    /// The learned clause. It implies its first literal, and its second literal has the highest level among the rest.
    pub clause: Vec<Literal>,
    /// The glue (LBD) of the learned clause: how many decision levels its literals come from.
    pub glue: usize,
    /// The sum of the decision depths of the conflicts since `take_mean_depth` was last called, and their number.
    pub depths: (u64, u64),
    /// The variables that took part in the conflict.
    pub involved: Vec<Var>,
    /// The assumption levels, up to this one, count as a single level in a clause's glue. The value is 0 in the listing
    /// mode, where the assumptions keep changing.
    assumed: usize,
    /// For each decision level, the value of `stamp` when the level was last counted. `stamp` rises with each
    /// computation of a glue.
    level_stamps: Vec<u64>,
    stamp: u64,
    /// The number of conflicts for which the bumping of reason variables stays suspended, and the full length of that
    /// suspension.
    reasons_delay: (u64, u64),
    /// The trail positions of the literals that shrinking has yet to resolve.
    block: BinaryHeap<u32>,
    /// The number of literals that the current analysis has read.
    steps: usize,
    marks: VarMap<Mark>,
    marked: Vec<Var>,
    /// For each level, the oldest trail position among the clause's literals there.
    oldest: Vec<usize>,
    /// A stack of the literals of the reasons that are being traversed.
    causes: Vec<Literal>,
    /// How many more literals of lazy reasons minimisation may read.
    allowance: usize,
}

/// The parts of the solver that reasons are read from.
pub(super) struct Reasons<'s> {
    pub trail: &'s Trail,
    pub clauses: &'s mut Clauses,
    pub propagators: &'s [Box<dyn Propagator>],
}

impl Reasons<'_> {
    /// Appends the false literals that made `literal` true.
    #[inline]
    pub fn explain(&self, literal: Literal, out: &mut Vec<Literal>) {
        match self.trail.reason(literal.var()) {
            Reason::None => {}
            Reason::Short(first, second) => out.extend([first, second]),
            Reason::Clause(clause) => out.extend_from_slice(&self.clauses.arena.literals(clause)[1..]),
            Reason::Lazy(priority, token) => {
                let propagator = self.propagators.iter().find(|propagator| propagator.priority() == priority);
                propagator
                    .expect("a propagator outlives its reasons")
                    .explain(literal, token, self.trail, out)
            }
            Reason::Stored(index) => out.extend_from_slice(self.trail.stored(index)),
        }
    }
}

impl Analysis {
    pub fn new(vars: usize) -> Self {
        let marks = VarMap::new(vars, Mark::None);
        Self {
            clause: Vec::new(),
            glue: 0,
            depths: (0, 0),
            involved: Vec::new(),
            assumed: 0,
            level_stamps: Vec::new(),
            stamp: 0,
            reasons_delay: (0, 0),
            block: BinaryHeap::new(),
            steps: 0,
            marks,
            marked: Vec::new(),
            oldest: Vec::new(),
            causes: Vec::new(),
            allowance: 0,
        }
    }

    pub fn grow(&mut self, vars: usize) {
        self.marks.grow(vars, Mark::None);
    }

    /// Learns from the trail's conflict, which has a literal of the current level. The assumptions end at level
    /// `assumed`. Returns the effort spent.
    pub fn analyse(
        &mut self,
        reasons: &mut Reasons<'_>,
        assumed: usize,
        mode: Mode,
        parameters: &Parameters,
    ) -> u64 {
        self.assumed = if mode == Mode::Listing { 0 } else { assumed.min(reasons.trail.level()) };
        self.level_stamps.resize(self.level_stamps.len().max(reasons.trail.level() + 1), 0);
        self.steps = 0;
        self.resolve(reasons);
        self.involved.clone_from(&self.marked);
        self.allowance = parameters.minimise_lazy * (100 + self.clause.len());
        self.minimise(reasons, parameters.minimise_depth, parameters.shrink && mode != Mode::Listing);
        let level = |literal: &Literal| reasons.trail.level_of(literal.var());
        if let Some(youngest) = (1..self.clause.len()).max_by_key(|&place| level(&self.clause[place])) {
            self.clause.swap(1, youngest);
        }
        let clause = std::mem::take(&mut self.clause);
        self.glue = self.glue_of(&clause, reasons.trail);
        self.clause = clause;
        debug_assert!(self.clause.iter().all(|&literal| reasons.trail.is_false(literal)));
        debug_assert!(self.clause[1..].iter().all(|literal| level(literal) < level(&self.clause[0])));
        debug_assert!((1..=self.clause.len()).contains(&self.glue));
        let effort = effort::CONFLICT + effort::UPDATE * self.marked.len() as u64;
        self.unmark_all();
        if mode != Mode::Listing && parameters.bump_reasons > 0 {
            self.involve_reasons(reasons, parameters.bump_reasons);
        }
        effort + effort::LOOKUP * self.steps as u64
    }

    fn unmark_all(&mut self) {
        self.marked.drain(..).for_each(|var| self.marks[var] = Mark::None);
    }

    /// The number of decision levels among `literals`. All assumptions together count as one.
    fn glue_of(&mut self, literals: &[Literal], trail: &Trail) -> usize {
        self.stamp += 1;
        let levels = literals.iter().map(|literal| trail.level_of(literal.var()).max(self.assumed));
        let is_new =
            |&level: &usize| std::mem::replace(&mut self.level_stamps[level], self.stamp) != self.stamp;
        levels.filter(|&level| level > 0).filter(is_new).count().max(1)
    }

    /// Adds the variables in the reasons of the learned clause's literals to `involved`, so that they are bumped too,
    /// unless that makes the list more than `factor` times as long (Liang, Ganesh, Poupart and Czarnecki, 2016).
    fn involve_reasons(&mut self, reasons: &Reasons<'_>, factor: usize) {
        if self.reasons_delay.0 > 0 {
            return self.reasons_delay.0 -= 1;
        }
        let (trail, known) = (reasons.trail, self.involved.len());
        self.involved.iter().for_each(|&var| self.marks[var] = Mark::Covered);
        // Lazy reasons are skipped, since computing one can take a pass over its whole constraint.
        for &literal in
            self.clause.iter().filter(|literal| !matches!(trail.reason(literal.var()), Reason::Lazy(..)))
        {
            reasons.explain(!literal, &mut self.causes);
            self.steps += self.causes.len();
            for cause in self.causes.drain(..) {
                if self.marks[cause.var()] == Mark::None && trail.level_of(cause.var()) > 0 {
                    self.marks[cause.var()] = Mark::Covered;
                    self.involved.push(cause.var());
                }
            }
            if self.involved.len() > factor * known {
                break;
            }
        }
        self.involved.iter().for_each(|&var| self.marks[var] = Mark::None);
        if self.involved.len() > factor * known {
            self.involved.truncate(known);
            self.reasons_delay = (self.reasons_delay.1 + 1, self.reasons_delay.1 + 1);
        } else {
            self.reasons_delay.1 /= 2;
        }
    }

    /// Resolves the reason of `implied`, or the trail's conflict if `implied` is `None`, until only decisions and
    /// literals up to level `assumed` are left. The result is in `clause`. Returns the steps taken.
    pub fn trace_to_decisions(
        &mut self,
        implied: Option<Literal>,
        assumed: usize,
        reasons: &Reasons<'_>,
    ) -> u64 {
        let (trail, mut steps) = (reasons.trail, 0);
        self.clause.clear();
        self.clause.extend(implied);
        match implied {
            Some(literal) if trail.level_of(literal.var()) == 0 => {}
            Some(literal) if trail.reason(literal.var()) == Reason::None => self.causes.push(!literal),
            Some(literal) => reasons.explain(literal, &mut self.causes),
            None => self.causes.extend(trail.conflict().iter().filter(|&&cause| trail.is_false(cause))),
        }
        while let Some(cause) = self.causes.pop() {
            steps += 1;
            let level = trail.level_of(cause.var());
            if level > 0 && self.marks[cause.var()] == Mark::None {
                self.mark(cause.var(), Mark::Covered);
                match level <= assumed || trail.reason(cause.var()) == Reason::None {
                    true => self.clause.push(cause),
                    false => reasons.explain(!cause, &mut self.causes),
                }
            }
        }
        self.unmark_all();
        steps
    }

    fn mark(&mut self, var: Var, mark: Mark) {
        self.marks[var] = mark;
        self.marked.push(var);
    }

    fn resolve(&mut self, reasons: &mut Reasons<'_>) {
        debug_assert!(self.marked.is_empty() && self.causes.is_empty());
        let trail = reasons.trail;
        self.clause.clear();
        self.clause.push(Literal::FALSE);
        trail.conflict().clone_into(&mut self.causes);
        let mut unresolved = 0;
        let mut position = trail.literals().len();
        // The reason that was resolved last, and the position of its youngest cause.
        let (mut last, mut youngest) = (Reason::None, 0);
        loop {
            self.steps += self.causes.len();
            while let Some(cause) = self.causes.pop() {
                let level = trail.level_of(cause.var());
                youngest = youngest.max(trail.position(cause.var()));
                if self.marks[cause.var()] == Mark::None && level > 0 {
                    self.mark(cause.var(), Mark::Covered);
                    if level == trail.level() {
                        unresolved += 1;
                    } else {
                        self.clause.push(cause);
                    }
                }
            }
            let is_marked = |literal: &Literal| self.marks[literal.var()] == Mark::Covered;
            position =
                trail.literals()[..position].iter().rposition(is_marked).expect("a literal is unresolved");
            let literal = trail.literals()[position];
            unresolved -= 1;
            if unresolved == 0 {
                self.clause[0] = !literal;
                return;
            }
            let reason = trail.reason(literal.var());
            debug_assert!(reason != Reason::None, "only the first literal of a level is decided");
            // A weight constraint or an unfounded set implies many literals with one reason. Reading that reason again
            // for each literal would be quadratic.
            if reason == last && youngest < position {
                continue;
            }
            if let Reason::Clause(clause) = reason {
                reasons.clauses.arena.note_use(clause);
            }
            (last, youngest) = (reason, 0);
            reasons.explain(literal, &mut self.causes);
        }
    }

    fn minimise(&mut self, reasons: &Reasons<'_>, depth: usize, shrinks: bool) {
        let trail = reasons.trail;
        self.oldest.resize(self.oldest.len().max(reasons.trail.level() + 1), usize::MAX);
        for literal in &self.clause[1..] {
            let oldest = &mut self.oldest[trail.level_of(literal.var())];
            *oldest = trail.position(literal.var()).min(*oldest);
        }
        let mut kept = 1;
        for place in 1..self.clause.len() {
            if !self.is_implied(self.clause[place], reasons, depth) {
                self.clause.swap(kept, place);
                kept += 1;
            }
        }
        // Minimisation never removes a level's oldest literal, so the shortened clause still has each level whose entry
        // in `oldest` must be reset below.
        self.clause.truncate(kept);
        if shrinks {
            self.shrink(reasons, depth);
        }
        self.clause[1..].iter().for_each(|literal| self.oldest[trail.level_of(literal.var())] = usize::MAX);
    }

    /// Replaces the literals of each level by one that implies them all, where that brings in no new level (Fleury and
    /// Biere, 2021).
    fn shrink(&mut self, reasons: &Reasons<'_>, depth: usize) {
        let trail = reasons.trail;
        self.clause[1..].sort_unstable_by_key(|literal| Reverse(trail.position(literal.var())));
        let (mut start, mut kept) = (1, 1);
        while let Some(first) = self.clause.get(start) {
            let level = trail.level_of(first.var());
            let len = self.clause[start..]
                .iter()
                .take_while(|literal| trail.level_of(literal.var()) == level)
                .count();
            match (len > 1)
                .then(|| self.implication_point(start..start + len, level, reasons, depth))
                .flatten()
            {
                Some(point) => (self.clause[kept], kept) = (point, kept + 1),
                None => {
                    self.clause.copy_within(start..start + len, kept);
                    kept += len;
                }
            }
            start += len;
        }
        self.clause.truncate(kept);
    }

    /// A false literal of `level` that can replace the clause's literals at `places`: they are false whenever it and
    /// the clause's literals of lower levels are false.
    fn implication_point(
        &mut self,
        places: std::ops::Range<usize>,
        level: usize,
        reasons: &Reasons<'_>,
        depth: usize,
    ) -> Option<Literal> {
        let trail = reasons.trail;
        self.block.clear();
        self.block.extend(self.clause[places].iter().map(|literal| trail.position(literal.var()) as u32));
        loop {
            let position = self.block.pop()?;
            while self.block.peek() == Some(&position) {
                self.block.pop();
            }
            let literal = trail.literals()[position as usize];
            if self.block.is_empty() {
                return Some(!literal);
            }
            match trail.reason(literal.var()) {
                Reason::None => return None,
                Reason::Lazy(..) if self.allowance == 0 => return None,
                _ => reasons.explain(literal, &mut self.causes),
            }
            let len = self.causes.len();
            self.steps += len;
            self.allowance = self.allowance.saturating_sub(len);
            let is_closed = (0..len).all(|place| {
                let cause = self.causes[place];
                if trail.level_of(cause.var()) == level {
                    self.block.push(trail.position(cause.var()) as u32);
                    return true;
                }
                self.is_covered(cause, reasons, depth)
            });
            self.causes.clear();
            if !is_closed {
                return None;
            }
        }
    }

    /// Like [`Analysis::is_implied`], and remembers the answer.
    #[inline]
    fn is_covered(&mut self, literal: Literal, reasons: &Reasons<'_>, depth: usize) -> bool {
        match self.marks[literal.var()] {
            Mark::Covered => true,
            Mark::NotImplied => false,
            Mark::None if reasons.trail.level_of(literal.var()) == 0 => true,
            Mark::None => {
                let implied = self.is_implied(literal, reasons, depth);
                self.mark(literal.var(), if implied { Mark::Covered } else { Mark::NotImplied });
                implied
            }
        }
    }

    /// Whether the other literals of the clause being false makes `literal` false, within `depth` reasons.
    fn is_implied(&mut self, literal: Literal, reasons: &Reasons<'_>, depth: usize) -> bool {
        let (trail, var) = (reasons.trail, literal.var());
        // A literal's reason contains an older literal of the same level. So the literal can be redundant only if the
        // clause also has an older literal of that level.
        if depth == 0
            || trail.reason(var) == Reason::None
            || trail.position(var) <= self.oldest[trail.level_of(var)]
        {
            return false;
        }
        let is_covered = |analysis: &mut Self, cause: Literal| analysis.is_covered(cause, reasons, depth - 1);
        // Most reasons fail at one of their first literals, so they are read in place.
        match trail.reason(var) {
            Reason::Short(first, second) => is_covered(self, first) && is_covered(self, second),
            Reason::Clause(clause) => {
                reasons.clauses.arena.literals(clause)[1..].iter().all(|&cause| is_covered(self, cause))
            }
            Reason::Stored(index) => trail.stored(index).iter().all(|&cause| is_covered(self, cause)),
            Reason::Lazy(..) if self.allowance == 0 => false,
            Reason::None | Reason::Lazy(..) => {
                let base = self.causes.len();
                reasons.explain(!literal, &mut self.causes);
                self.allowance = self.allowance.saturating_sub(self.causes.len() - base);
                let implied = (base..self.causes.len()).all(|place| is_covered(self, self.causes[place]));
                self.causes.truncate(base);
                implied
            }
        }
    }
}
