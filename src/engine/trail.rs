//! The assignment, in the order in which it was made, with the reason for each literal.

use crate::prepare::{Literal, LiteralMap, Var, VarMap};

/// Why a literal holds. Each reason stands for a clause whose other literals were false before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// It was decided or assumed, or it holds at the root.
    None,
    /// This literal is false.
    Binary(Literal),
    /// The clause at this place in the arena.
    Clause(u32),
    /// This sum. The clause is worked out only if conflict analysis asks for it.
    Sum(u32),
    /// This entry of the trail's own store of explanations.
    Stored(u32),
}

/// A propagator has found a clause with every literal false, and left it in [`Trail::conflict`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Conflict;

#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    pub level: u32,
    pub position: u32,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug)]
struct LevelStart {
    position: u32,
    explanations: u32,
}

pub(crate) struct Trail {
    /// 1 for true, -1 for false, 0 for open.
    values: LiteralMap<i8>,
    pub(super) origins: VarMap<Origin>,
    literals: Vec<Literal>,
    levels: Vec<LevelStart>,
    /// Lists of false literals, end to end, and where each starts. They go when their level does.
    explanations: Vec<Literal>,
    explanation_starts: Vec<usize>,
    pub(super) conflict: Vec<Literal>,
    /// The work done by everything that uses this trail, in steps of about a nanosecond.
    pub(super) effort: u64,
}

impl Trail {
    pub(super) fn new(vars: usize) -> Self {
        let mut trail = Self {
            values: LiteralMap::new(vars, 0),
            origins: VarMap::new(vars, Origin { level: 0, position: 0, reason: Reason::None }),
            literals: Vec::with_capacity(vars),
            levels: Vec::new(),
            explanations: Vec::new(),
            explanation_starts: Vec::new(),
            conflict: Vec::new(),
            effort: 0,
        };
        trail.assign(Literal::TRUE, Reason::None);
        trail
    }

    #[inline]
    pub fn is_true(&self, literal: Literal) -> bool {
        self.values[literal] > 0
    }

    #[inline]
    pub fn is_false(&self, literal: Literal) -> bool {
        self.values[literal] < 0
    }

    #[inline]
    pub fn is_open(&self, var: Var) -> bool {
        self.values[var.literal(true)] == 0
    }

    /// The true literals, oldest first.
    #[inline]
    pub fn literals(&self) -> &[Literal] {
        &self.literals
    }

    #[inline]
    pub fn level(&self) -> usize {
        self.levels.len()
    }

    /// How many literals the levels up to `level` hold.
    pub fn end_of_level(&self, level: usize) -> usize {
        self.levels.get(level).map_or(self.literals.len(), |next| next.position as usize)
    }

    /// The literal that opened `level`, which must have been opened by a decision.
    pub fn decision(&self, level: usize) -> Literal {
        self.literals[self.end_of_level(level - 1)]
    }

    #[inline(always)]
    pub(super) fn assign(&mut self, literal: Literal, reason: Reason) {
        debug_assert!(self.is_open(literal.var()));
        self.values[literal] = 1;
        self.values[!literal] = -1;
        self.origins[literal.var()] =
            Origin { level: self.levels.len() as u32, position: self.literals.len() as u32, reason };
        self.literals.push(literal);
    }

    /// Makes `literal` true because `cause` is false.
    #[inline(always)]
    pub(super) fn imply(&mut self, literal: Literal, cause: Literal) -> Result<(), Conflict> {
        match self.values[literal] {
            0 => self.assign(literal, Reason::Binary(cause)),
            1 => {}
            _ => return Err(self.fail([literal, cause])),
        }
        Ok(())
    }

    #[cold]
    pub(super) fn fail(&mut self, false_literals: impl IntoIterator<Item = Literal>) -> Conflict {
        self.conflict.clear();
        self.conflict.extend(false_literals);
        Conflict
    }

    /// Keeps a reason for literals that are about to be assigned at this level.
    pub(super) fn store(&mut self, false_literals: &[Literal]) -> Reason {
        self.explanation_starts.push(self.explanations.len());
        self.explanations.extend_from_slice(false_literals);
        Reason::Stored(self.explanation_starts.len() as u32 - 1)
    }

    pub(super) fn stored(&self, index: u32) -> &[Literal] {
        let end = self.explanation_starts.get(index as usize + 1).copied().unwrap_or(self.explanations.len());
        &self.explanations[self.explanation_starts[index as usize]..end]
    }

    pub(super) fn open_level(&mut self) {
        let explanations = self.explanation_starts.len() as u32;
        self.levels.push(LevelStart { position: self.literals.len() as u32, explanations });
    }

    /// Opens a level for `literal`, which must not be false. If it is true already, the level stays empty.
    pub(super) fn decide(&mut self, literal: Literal) {
        self.open_level();
        if !self.is_true(literal) {
            self.assign(literal, Reason::None);
        }
    }

    /// Undoes the levels above `level`, of which there must be one. Origins stay until they are overwritten.
    #[inline]
    pub(super) fn backtrack(&mut self, level: usize, mut undone: impl FnMut(Literal)) {
        let LevelStart { position, explanations } = self.levels[level];
        for literal in self.literals.drain(position as usize..) {
            self.values[literal] = 0;
            self.values[!literal] = 0;
            undone(literal);
        }
        if let Some(&start) = self.explanation_starts.get(explanations as usize) {
            self.explanations.truncate(start);
            self.explanation_starts.truncate(explanations as usize);
        }
        self.levels.truncate(level);
    }
}
