//! The trail: the assignment in the order in which it was made, with the level and the reason of each literal.
//!
//! Invariant: the literals of a reason were false before the literal that it implies. Levels rise along the trail,
//! except that a learned unit has level 0 wherever it stands.

use super::literal::{Literal, LiteralMap, Var, VarMap};
use super::priority::Priority;
use super::ticks::Ticks;
use crate::base::Statistics;

/// Why a literal holds. Each reason stands for a clause whose other literals were false before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// The literal was decided or assumed, or it holds at the root.
    None,
    /// A short clause, whose other literals are these. A binary clause is padded with [`Literal::FALSE`].
    Short(Literal, Literal),
    /// The clause at this place in the arena implied the literal.
    Clause(u32),
    /// The propagator with this priority implied the literal. If conflict analysis asks for the clause, the propagator
    /// computes it from the `u32`, a token of its own choice.
    Lazy(Priority, u32),
    /// The clause is this entry of the trail's own store of explanations.
    Stored(u32),
}

/// A propagator has found a clause with every literal false, and left it in [`Trail::conflict`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Conflict;

#[derive(Clone, Copy, Debug)]
struct Origin {
    level: u32,
    position: u32,
    reason: PackedReason,
}

/// A [`Reason`] in two words. If the second word is too high to be a literal, it is a tag for the meaning of the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct PackedReason(u32, u32);

impl PackedReason {
    const NONE: u32 = u32::MAX;
    const CLAUSE: u32 = u32::MAX - 1;
    const STORED: u32 = u32::MAX - 2;
    /// The tag of a lazy reason is this value plus the propagator's priority.
    const LAZY: u32 = Self::STORED - 256;

    #[inline(always)]
    fn new(reason: Reason) -> Self {
        match reason {
            Reason::None => Self(0, Self::NONE),
            Reason::Short(first, second) => Self(first.index() as u32, second.index() as u32),
            Reason::Clause(clause) => Self(clause, Self::CLAUSE),
            Reason::Lazy(priority, token) => Self(token, Self::LAZY + u32::from(priority.0)),
            Reason::Stored(index) => Self(index, Self::STORED),
        }
    }

    #[inline(always)]
    fn unpack(self) -> Reason {
        match self.1 {
            ..Self::LAZY => {
                Reason::Short(Literal::from_index(self.0 as usize), Literal::from_index(self.1 as usize))
            }
            Self::NONE => Reason::None,
            Self::CLAUSE => Reason::Clause(self.0),
            Self::STORED => Reason::Stored(self.0),
            lazy => Reason::Lazy(Priority((lazy - Self::LAZY) as u8), self.0),
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct LevelStart {
    position: u32,
    explanations: u32,
}

pub(crate) struct Trail {
    /// 1 for true, -1 for false, 0 for open.
    values: LiteralMap<i8>,
    origins: VarMap<Origin>,
    literals: Vec<Literal>,
    len: usize,
    levels: Vec<LevelStart>,
    /// The reasons that [`Trail::store`] has saved, concatenated. Each is a list of false literals, and is removed when
    /// the solver backtracks from the level at which it was saved.
    explanations: Vec<Literal>,
    /// The index in `explanations` at which each reason starts.
    explanation_starts: Vec<usize>,
    conflict: Vec<Literal>,
    /// The decisions that the propagator of the last conflict advises, first to last.
    pub advice: Vec<Literal>,
    vars: usize,
    /// Whether inprocessing has removed each variable. Such variables are assigned only in a complete model, and
    /// `removed` counts them.
    is_removed: VarMap<bool>,
    removed: usize,
    /// The shortest that the trail has been since [`Trail::take_unchanged`].
    unchanged: usize,
    pub(super) ticks: Ticks,
    pub statistics: Statistics,
}

impl Trail {
    pub(super) fn new(vars: usize) -> Self {
        let mut trail = Self {
            values: LiteralMap::new(vars, 0),
            origins: VarMap::new(
                vars,
                Origin { level: 0, position: 0, reason: PackedReason::new(Reason::None) },
            ),
            literals: vec![Literal::TRUE; vars],
            len: 0,
            levels: Vec::new(),
            explanations: Vec::new(),
            explanation_starts: Vec::new(),
            conflict: Vec::new(),
            advice: Vec::new(),
            vars,
            is_removed: VarMap::new(vars, false),
            removed: 0,
            unchanged: 0,
            ticks: Ticks::default(),
            statistics: Statistics::default(),
        };
        trail.assign(Literal::TRUE, Reason::None);
        trail
    }

    /// Adds open variables until there are `vars`.
    pub(super) fn grow(&mut self, vars: usize) {
        self.values.grow(vars, 0);
        self.origins.grow(vars, self.origins[Var::new(0)]);
        self.literals.resize(vars, Literal::TRUE);
        self.vars = vars;
        self.is_removed.grow(vars, false);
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

    /// For each of the first `vars` variables, whether it is true.
    pub fn values(&self, vars: usize) -> impl Iterator<Item = bool> {
        (0..vars).map(|var| self.is_true(Var::new(var).literal(true)))
    }

    /// Whether `literal` holds whatever is assumed.
    #[inline]
    pub fn is_fixed(&self, literal: Literal) -> bool {
        self.is_true(literal) && self.level_of(literal.var()) == 0
    }

    /// The trail's literals before the first assumption or decision. A unit that was learned at a higher level joins
    /// them only when the solver backtracks to the root.
    pub fn fixed(&self) -> &[Literal] {
        &self.literals[..self.end_of_level(0)]
    }

    /// The work that the solver and its propagators have done.
    #[inline]
    pub fn effort(&self) -> u64 {
        self.ticks.now
    }

    #[inline]
    pub fn spend(&mut self, effort: u64) {
        self.ticks.now += effort;
    }

    pub(super) fn reset_counters(&mut self) {
        (self.ticks, self.statistics, self.unchanged) = Default::default();
    }

    pub(super) fn take_unchanged(&mut self) -> usize {
        std::mem::replace(&mut self.unchanged, self.len)
    }

    /// Whether one of `literals` is true, or at least `least_open` are open.
    pub(super) fn is_propagated_in(&self, literals: &[Literal], least_open: usize) -> bool {
        let open = literals.iter().filter(|literal| self.is_open(literal.var())).count();
        open >= least_open || literals.iter().any(|&literal| self.is_true(literal))
    }

    /// Puts the false literals of a clause last, youngest first.
    pub(super) fn order_for_watching(&self, literals: &mut [Literal]) {
        literals.sort_by_key(|&literal| {
            self.is_false(literal).then(|| std::cmp::Reverse(self.level_of(literal.var())))
        });
    }

    /// The true literals, oldest first.
    #[inline]
    pub fn literals(&self) -> &[Literal] {
        &self.literals[..self.len]
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn is_total(&self) -> bool {
        self.len + self.removed >= self.vars
    }

    #[inline]
    pub(super) fn is_removed(&self, var: Var) -> bool {
        self.removed > 0 && self.is_removed[var]
    }

    pub(super) fn removed_count(&self) -> usize {
        self.removed
    }

    pub(super) fn set_removed(&mut self, var: Var, is_removed: bool) {
        debug_assert!(self.is_open(var) && self.is_removed[var] != is_removed);
        self.is_removed[var] = is_removed;
        self.removed = if is_removed { self.removed + 1 } else { self.removed - 1 };
    }

    /// Whether `var` is open, and has not been removed by inprocessing.
    #[inline]
    pub fn is_decidable(&self, var: Var) -> bool {
        self.is_open(var) && !self.is_removed(var)
    }

    /// Drops the reasons of the fixed literals, because those clauses are about to be replaced. Nothing else may be
    /// assigned.
    pub(super) fn forget_reasons(&mut self) {
        debug_assert!(self.levels.is_empty());
        for literal in &self.literals[..self.len] {
            self.origins[literal.var()].reason = PackedReason::new(Reason::None);
        }
    }

    pub fn var_count(&self) -> usize {
        self.vars
    }

    /// The level of an assigned variable.
    #[inline]
    pub fn level_of(&self, var: Var) -> usize {
        self.origins[var].level as usize
    }

    /// Where an assigned variable stands on the trail.
    #[inline]
    pub fn position(&self, var: Var) -> usize {
        self.origins[var].position as usize
    }

    /// The reason of the variable's last assignment, even if that has been undone.
    #[inline]
    pub(super) fn reason(&self, var: Var) -> Reason {
        self.origins[var].reason.unpack()
    }

    /// If the reason of `var` is a binary clause, the other literal of that clause, which is false.
    #[inline]
    pub fn binary_cause(&self, var: Var) -> Option<Literal> {
        match self.reason(var) {
            Reason::Short(cause, Literal::FALSE) => Some(cause),
            _ => None,
        }
    }

    pub(super) fn move_reason(&mut self, var: Var, reason: Reason) {
        self.origins[var].reason = PackedReason::new(reason);
    }

    /// The false literals of the last conflict.
    pub fn conflict(&self) -> &[Literal] {
        &self.conflict
    }

    #[inline]
    pub(super) fn level(&self) -> usize {
        self.levels.len()
    }

    /// How many literals the levels up to `level` hold.
    pub(super) fn end_of_level(&self, level: usize) -> usize {
        self.levels.get(level).map_or(self.len, |next| next.position as usize)
    }

    /// The level that `position` belongs to, or would if the trail reached it.
    #[inline]
    pub(super) fn level_at(&self, position: usize) -> usize {
        match self.levels.last() {
            Some(last) if last.position as usize <= position => self.levels.len(),
            _ => self.levels.partition_point(|level| level.position as usize <= position),
        }
    }

    /// The literal that opened `level`, which must have been opened by a decision.
    pub(super) fn decision(&self, level: usize) -> Literal {
        let literal = self.literals()[self.end_of_level(level - 1)];
        debug_assert!(self.reason(literal.var()) == Reason::None && self.level_of(literal.var()) == level);
        literal
    }

    #[inline(always)]
    pub fn assign(&mut self, literal: Literal, reason: Reason) {
        debug_assert!(self.is_open(literal.var()));
        self.values[literal] = 1;
        self.values[!literal] = -1;
        self.origins[literal.var()] = Origin {
            level: self.levels.len() as u32,
            position: self.len as u32,
            reason: PackedReason::new(reason),
        };
        self.literals[self.len] = literal;
        self.len += 1;
    }

    /// Assigns the first literal of a learned clause. A unit holds at the root, so analysis may ignore it.
    pub(super) fn assert(&mut self, literal: Literal, reason: Reason) {
        self.assign(literal, reason);
        if reason == Reason::None {
            self.origins[literal.var()].level = 0;
        }
    }

    #[inline(always)]
    pub(super) fn assigner(&mut self) -> Assigner<'_> {
        Assigner {
            values: self.values.as_mut_slice(),
            origins: self.origins.as_mut_slice(),
            literals: &mut self.literals,
            level: self.levels.len() as u32,
            len: self.len,
            trail_len: &mut self.len,
        }
    }

    /// Reports a clause whose literals are all false.
    #[cold]
    pub fn fail(&mut self, false_literals: impl IntoIterator<Item = Literal>) -> Conflict {
        self.conflict.clear();
        self.advice.clear();
        self.conflict.extend(false_literals);
        debug_assert!(
            self.conflict.iter().all(|&literal| self.is_false(literal)),
            "{:?} is no conflict",
            self.conflict
        );
        Conflict
    }

    /// Keeps a reason for literals that are about to be assigned at this level.
    pub fn store(&mut self, false_literals: &[Literal]) -> Reason {
        debug_assert!(false_literals.iter().all(|&literal| self.is_false(literal)));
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
        self.levels.push(LevelStart { position: self.len as u32, explanations });
    }

    /// Undoes the levels above `level`, of which there must be one. The level, position and reason of an undone
    /// variable stay readable until it is assigned again.
    #[inline]
    pub(super) fn backtrack(&mut self, level: usize) {
        let LevelStart { position, explanations } = self.levels[level];
        let len = std::mem::replace(&mut self.len, position as usize);
        self.unchanged = self.unchanged.min(self.len);
        for &literal in &self.literals[position as usize..len] {
            self.values[literal] = 0;
            self.values[!literal] = 0;
        }
        if let Some(&start) = self.explanation_starts.get(explanations as usize) {
            self.explanations.truncate(start);
            self.explanation_starts.truncate(explanations as usize);
        }
        self.levels.truncate(level);
    }

    pub(super) fn audit(&self) {
        let assigned = (0..self.vars).filter(|&var| !self.is_open(Var::new(var))).count();
        assert_eq!(assigned, self.len(), "each assigned variable is on the trail once");
        for level in 0..=self.level() {
            let start = level.checked_sub(1).map_or(0, |below| self.end_of_level(below));
            for (position, &literal) in (start..).zip(&self.literals[start..self.end_of_level(level)]) {
                let origin = self.origins[literal.var()];
                assert!(
                    self.is_true(literal) && self.is_false(!literal) && origin.position as usize == position
                );
                let is_unit = origin.level == 0 && origin.reason.unpack() == Reason::None;
                assert!(is_unit || origin.level as usize == level, "{literal:?} is outside its level");
            }
        }
    }
}

/// The parts of the trail that assigning needs, borrowed so that they stay in the processor's registers.
pub(super) struct Assigner<'t> {
    values: &'t mut [i8],
    origins: &'t mut [Origin],
    literals: &'t mut [Literal],
    level: u32,
    len: usize,
    trail_len: &'t mut usize,
}

impl Assigner<'_> {
    #[inline(always)]
    pub fn literal(&self, position: usize) -> Option<Literal> {
        (position < self.len).then(|| self.literals[position])
    }

    #[inline(always)]
    pub fn value(&self, literal: Literal) -> i8 {
        self.values[literal.index()]
    }

    /// Makes `literal` true because `first` and `second` are false. Returns false if `literal` is false already.
    #[inline(always)]
    pub fn imply(&mut self, literal: Literal, first: Literal, second: Literal) -> bool {
        let value = self.value(literal);
        if value == 0 {
            self.assign(literal, Reason::Short(first, second));
        }
        value >= 0
    }

    #[inline(always)]
    pub fn assign(&mut self, literal: Literal, reason: Reason) {
        debug_assert_eq!(self.value(literal), 0);
        (self.values[literal.index()], self.values[(!literal).index()]) = (1, -1);
        self.origins[literal.var().index()] =
            Origin { level: self.level, position: self.len as u32, reason: PackedReason::new(reason) };
        self.literals[self.len] = literal;
        self.len += 1;
    }
}

impl Drop for Assigner<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.trail_len = self.len;
    }
}

#[test]
fn hot_types_stay_small() {
    assert_eq!(size_of::<Origin>(), 16);
}
