//! Conflict analysis: resolve to the first unique implication point, then drop the literals that the rest imply.
//!
//! Assumptions are decisions like any other, and stay in the clause. So a learned clause follows from the
//! problem alone, and holds on whatever path the worker is given next.

use super::clauses::Clauses;
use super::order::Order;
use super::sums;
use super::trail::{Reason, Trail};
use crate::prepare::{Literal, Problem, Var, VarMap};

/// How far minimisation follows reasons. It bounds the recursion too.
const MAX_DEPTH: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    None,
    /// In the clause, resolved away, or implied by the clause's literals.
    Covered,
    NotImplied,
}

pub(super) struct Learning {
    /// The learned clause. It implies its first literal, and the second is the youngest of the rest.
    pub clause: Vec<Literal>,
    /// How many levels its literals come from.
    pub glue: usize,
    marks: VarMap<Mark>,
    marked: Vec<Var>,
    /// For each level, the oldest trail position among the clause's literals there.
    oldest: Vec<u32>,
    /// A stack of the reasons being walked.
    causes: Vec<Literal>,
}

/// The parts of the solver that reasons are read from.
pub(super) struct Reasons<'s> {
    pub problem: &'s Problem,
    pub trail: &'s Trail,
    pub clauses: &'s mut Clauses,
}

impl Reasons<'_> {
    /// Appends the false literals that made `literal` true.
    #[inline]
    fn explain(&self, literal: Literal, out: &mut Vec<Literal>) {
        match self.trail.origins[literal.var()].reason {
            Reason::None => {}
            Reason::Binary(cause) => out.push(cause),
            Reason::Clause(clause) => out.extend_from_slice(&self.clauses.literals(clause)[1..]),
            Reason::Sum(sum) => sums::explain(self.problem, self.trail, sum, Some(literal), out),
            Reason::Stored(index) => out.extend_from_slice(self.trail.stored(index)),
        }
    }
}

impl Learning {
    pub fn new(vars: usize) -> Self {
        let marks = VarMap::new(vars, Mark::None);
        Self {
            clause: Vec::new(),
            glue: 0,
            marks,
            marked: Vec::new(),
            oldest: Vec::new(),
            causes: Vec::new(),
        }
    }

    /// Learns from the trail's conflict, which has a literal of the current level. Returns the effort spent.
    pub fn analyse(&mut self, reasons: &mut Reasons<'_>, order: &mut Order) -> u64 {
        let steps = self.resolve(reasons, order);
        self.minimise(reasons);
        let level = |literal: &Literal| reasons.trail.origins[literal.var()].level;
        if let Some(youngest) = (1..self.clause.len()).max_by_key(|&place| level(&self.clause[place])) {
            self.clause.swap(1, youngest);
        }
        let effort = 200 + 3 * steps + 35 * self.marked.len();
        self.marked.drain(..).for_each(|var| self.marks[var] = Mark::None);
        order.decay();
        effort as u64
    }

    fn mark(&mut self, var: Var, mark: Mark) {
        self.marks[var] = mark;
        self.marked.push(var);
    }

    fn resolve(&mut self, reasons: &mut Reasons<'_>, order: &mut Order) -> usize {
        let trail = reasons.trail;
        self.clause.clear();
        self.clause.push(Literal::FALSE);
        self.causes.clone_from(&trail.conflict);
        let mut unresolved = 0;
        let mut position = trail.literals().len();
        let mut steps = 0;
        loop {
            steps += self.causes.len();
            while let Some(cause) = self.causes.pop() {
                let level = trail.origins[cause.var()].level as usize;
                if self.marks[cause.var()] == Mark::None && level > 0 {
                    self.mark(cause.var(), Mark::Covered);
                    order.bump(cause.var());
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
                return steps;
            }
            if let Reason::Clause(clause) = trail.origins[literal.var()].reason {
                reasons.clauses.note_use(clause);
            }
            reasons.explain(literal, &mut self.causes);
        }
    }

    fn minimise(&mut self, reasons: &Reasons<'_>) {
        let origins = &reasons.trail.origins;
        self.oldest.resize(self.oldest.len().max(reasons.trail.level() + 1), u32::MAX);
        for literal in &self.clause[1..] {
            let origin = origins[literal.var()];
            self.oldest[origin.level as usize] = self.oldest[origin.level as usize].min(origin.position);
        }
        let mut kept = 1;
        for place in 1..self.clause.len() {
            if !self.is_implied(self.clause[place], reasons, 0) {
                self.clause.swap(kept, place);
                kept += 1;
            }
        }
        // The oldest literal of each level is always kept.
        self.clause.truncate(kept);
        self.glue = 1;
        for literal in &self.clause[1..] {
            let oldest = &mut self.oldest[origins[literal.var()].level as usize];
            self.glue += usize::from(std::mem::replace(oldest, u32::MAX) != u32::MAX);
        }
    }

    /// Whether the other literals of the clause being false makes `literal` false.
    fn is_implied(&mut self, literal: Literal, reasons: &Reasons<'_>, depth: usize) -> bool {
        let origin = reasons.trail.origins[literal.var()];
        // A literal's reason holds an older literal of its level, so the clause must have one.
        if origin.reason == Reason::None
            || origin.position <= self.oldest[origin.level as usize]
            || depth > MAX_DEPTH
        {
            return false;
        }
        let base = self.causes.len();
        reasons.explain(!literal, &mut self.causes);
        let implied = (base..self.causes.len()).all(|place| {
            let cause = self.causes[place];
            match self.marks[cause.var()] {
                Mark::Covered => true,
                Mark::NotImplied => false,
                Mark::None if reasons.trail.origins[cause.var()].level == 0 => true,
                Mark::None => {
                    let implied = self.is_implied(cause, reasons, depth + 1);
                    self.mark(cause.var(), if implied { Mark::Covered } else { Mark::NotImplied });
                    implied
                }
            }
        });
        self.causes.truncate(base);
        implied
    }
}
