//! The *residual*: the simplified program `[P]_L`, maintained with counters and restored from a trail on backtracking.
//!
//! A rule is in `[P]_L` while its head is open (unassigned) and no literal of its body is false. Its body in `[P]_L`
//! consists of the open literals.
//!
//! Facts are made true and atoms that head no rule are made false as soon as they arise, up to a fixpoint. This covers
//! cases 1 and 2 of the paper's procedure for 2-programs, which have a single branch. The fixpoint depends only on the
//! set `L`, so a guiding path need not list the derived literals. The residual is empty exactly when no atom is open.
//!
//! The paper's `[P]_L` does not record that a true atom needs support, or that a false atom needs all its bodies false.
//! The counters track both conditions. Once `L` violates either condition or an integrity constraint, it is *refuted*,
//! and is treated as inconsistent.

use super::loops::Loops;
pub(super) use super::loops::RuleId;
use crate::base::Lists;
use crate::paper::normal::NormalProgram;
use crate::program::{Atom, Lit};

/// A normal program with the indexes that all workers share.
pub(crate) struct Clauses {
    program: NormalProgram,
    /// The head of each rule. An integrity constraint has the head `falsum`, an extra atom that is always false.
    heads: Vec<Atom>,
    /// For each atom, the rules that it heads.
    definitions: Lists<RuleId>,
    /// For each literal, the rules that have it in their body.
    occurrences: Lists<RuleId>,
    loops: Loops,
}

impl Clauses {
    pub fn new(program: NormalProgram) -> Self {
        let falsum = Atom::new(program.atom_count());
        let heads: Vec<Atom> = program.rules().map(|rule| rule.head.unwrap_or(falsum)).collect();
        let definitions =
            Lists::grouped(falsum.index() + 1, || heads.iter().map(|head| head.index()).zip(0..));
        Self { heads, definitions, occurrences: program.occurrences(), loops: Loops::new(&program), program }
    }

    pub fn atom_count(&self) -> usize {
        self.program.atom_count()
    }

    pub(super) fn falsum(&self) -> Atom {
        Atom::new(self.atom_count())
    }

    #[inline]
    pub(super) fn head(&self, rule: RuleId) -> Atom {
        self.heads[rule as usize]
    }

    #[inline]
    pub(super) fn body(&self, rule: RuleId) -> &[Lit] {
        self.program.body(rule as usize)
    }

    #[inline]
    pub(super) fn definitions(&self, head: Atom) -> &[RuleId] {
        &self.definitions[head.index()]
    }

    #[inline]
    pub(super) fn occurrences(&self, lit: Lit) -> &[RuleId] {
        &self.occurrences[lit.index()]
    }

    pub(super) fn loops(&self) -> &Loops {
        &self.loops
    }

    /// The size of the program divided by its number of atoms, rounded up.
    pub(super) fn density(&self) -> usize {
        self.program.size().div_ceil(self.atom_count().max(1))
    }
}

/// The numbers of literals in one rule's body that are not true (open or false), and that are false.
#[derive(Clone, Copy)]
struct BodyCounts {
    not_true: u32,
    falsified: u32,
}

/// One worker's set of assigned literals `L`, and the simplified program `[P]_L`.
pub(crate) struct Residual<'a> {
    clauses: &'a Clauses,
    /// For each literal, whether it is true.
    truth: Vec<bool>,
    /// The open atoms, as a bit set.
    open: Vec<u64>,
    bodies: Vec<BodyCounts>,
    /// For each atom, how many of its rules have no false literal.
    supports: Vec<u32>,
    trail: Vec<Lit>,
    /// The number of trail literals that `bodies` and `supports` reflect. It is the whole trail, except after a
    /// conflict.
    counted: usize,
    /// For each assumed literal, the length of the trail before it.
    level_starts: Vec<usize>,
    /// The number of assumed literals at the time of the conflict. `None` if there is no conflict.
    refuted_at: Option<usize>,
    effort: u64,
}

impl<'a> Residual<'a> {
    pub fn new(clauses: &'a Clauses) -> Self {
        let atoms = clauses.atom_count();
        let counts = |body: &[Lit]| BodyCounts { not_true: body.len() as u32, falsified: 0 };
        let mut residual = Self {
            clauses,
            truth: vec![false; 2 * (atoms + 1)],
            open: vec![0; atoms / 64 + 1],
            bodies: clauses.program.rules().map(|rule| counts(rule.body)).collect(),
            supports: clauses.definitions.iter().map(|rules| rules.len() as u32).collect(),
            trail: Vec::new(),
            counted: 0,
            level_starts: Vec::new(),
            refuted_at: None,
            effort: 0,
        };
        (0..atoms).for_each(|atom| residual.flip_open(Atom::new(atom)));
        residual.truth[clauses.falsum().negative().index()] = true;
        for atom in (0..=atoms).map(Atom::new) {
            let rules = clauses.definitions(atom);
            if rules.is_empty() {
                residual.assign(atom.negative());
            } else if rules.iter().any(|&rule| clauses.body(rule).is_empty()) {
                residual.assign(atom.positive());
            }
        }
        residual.propagate();
        residual
    }

    /// Assumes `lit` on a new decision level, and propagates it.
    #[inline]
    pub fn assume(&mut self, lit: Lit) {
        self.level_starts.push(self.trail.len());
        self.infer(lit);
    }

    /// Adds a literal that follows from the current assumptions. Retracting any of them removes the literal again.
    #[inline]
    pub fn infer(&mut self, lit: Lit) {
        if !self.is_refuted() {
            self.assign(lit);
            self.propagate();
        }
    }

    /// Keeps the first `len` assumed literals, and what follows from them.
    pub fn retract(&mut self, len: usize) {
        let Some(&start) = self.level_starts.get(len) else { return };
        self.level_starts.truncate(len);
        self.refuted_at = self.refuted_at.filter(|&assumed| assumed <= len);
        for place in (start..self.trail.len()).rev() {
            let lit = self.trail[place];
            debug_assert!(self.is_true(lit) && !self.is_open(lit.atom()));
            if place < self.counted {
                self.uncount(lit);
            }
            self.truth[lit.index()] = false;
            self.flip_open(lit.atom());
        }
        self.trail.truncate(start);
        self.counted = self.counted.min(start);
        debug_assert!(self.is_refuted() || self.counted == self.trail.len(), "propagation is incomplete");
    }

    #[inline]
    fn assign(&mut self, lit: Lit) {
        if self.is_true(!lit) {
            self.refuted_at = Some(self.level_starts.len());
        } else if !self.is_true(lit) {
            debug_assert!(self.is_open(lit.atom()));
            self.truth[lit.index()] = true;
            self.flip_open(lit.atom());
            self.trail.push(lit);
        }
    }

    #[inline]
    fn flip_open(&mut self, atom: Atom) {
        self.open[atom.index() / 64] ^= 1 << (atom.index() % 64);
    }

    fn propagate(&mut self) {
        while !self.is_refuted()
            && let Some(&lit) = self.trail.get(self.counted)
        {
            self.counted += 1;
            self.count(lit);
        }
    }

    /// Updates the counters for the true literal `lit`. Both occurrence lists are traversed to the end even after a
    /// conflict, because `uncount` undoes them in full.
    #[inline]
    fn count(&mut self, lit: Lit) {
        let clauses = self.clauses;
        let (met, falsified) = (clauses.occurrences(lit), clauses.occurrences(!lit));
        self.effort += 10 + 4 * (met.len() + falsified.len()) as u64;
        for &rule in met {
            let body = &mut self.bodies[rule as usize];
            debug_assert!(body.falsified < body.not_true, "{lit:?} is counted twice");
            body.not_true -= 1;
            if body.not_true == 0 {
                self.assign(clauses.head(rule).positive());
            }
        }
        for &rule in falsified {
            let body = &mut self.bodies[rule as usize];
            body.falsified += 1;
            if body.falsified == 1 {
                let head = clauses.head(rule);
                self.supports[head.index()] -= 1;
                if self.supports[head.index()] == 0 {
                    self.assign(head.negative());
                }
            }
        }
    }

    #[inline]
    fn uncount(&mut self, lit: Lit) {
        for &rule in self.clauses.occurrences(lit) {
            self.bodies[rule as usize].not_true += 1;
        }
        for &rule in self.clauses.occurrences(!lit) {
            let body = &mut self.bodies[rule as usize];
            body.falsified -= 1;
            self.supports[self.clauses.head(rule).index()] += u32::from(body.falsified == 0);
        }
    }

    pub fn clauses(&self) -> &'a Clauses {
        self.clauses
    }

    /// Whether a conflict shows that no stable model agrees with the assignment. If so, queries about `[P]_L` have no
    /// meaningful result.
    #[inline]
    pub fn is_refuted(&self) -> bool {
        self.refuted_at.is_some()
    }

    /// How many literals have been assumed.
    pub fn depth(&self) -> usize {
        self.level_starts.len()
    }

    /// The literals that hold, in the order in which they were assigned.
    pub fn trail(&self) -> &[Lit] {
        &self.trail
    }

    pub fn effort(&self) -> u64 {
        self.effort
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.truth[lit.index()]
    }

    #[inline]
    pub fn is_open(&self, atom: Atom) -> bool {
        self.open[atom.index() / 64] >> (atom.index() % 64) & 1 == 1
    }

    pub fn open_count(&self) -> usize {
        self.clauses.atom_count() - self.trail.len()
    }

    /// The atoms of `[P]_L`, in ascending order. Each heads a rule, and none is a fact.
    #[inline]
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        debug_assert!(!self.is_refuted());
        self.open.iter().enumerate().flat_map(|(place, &word)| {
            let mut rest = word;
            std::iter::from_fn(move || {
                let atom = (rest != 0).then(|| Atom::new(64 * place + rest.trailing_zeros() as usize))?;
                rest &= rest - 1;
                Some(atom)
            })
        })
    }

    /// Whether a literal of the body of `rule` is false.
    #[inline]
    pub fn is_blocked(&self, rule: RuleId) -> bool {
        self.bodies[rule as usize].falsified > 0
    }

    /// The rules for `head` that have no false body literal. For an open atom, these are its rules in `[P]_L`.
    #[inline]
    pub fn rules_for(&self, head: Atom) -> impl Iterator<Item = RuleId> {
        self.clauses.definitions(head).iter().copied().filter(|&rule| !self.is_blocked(rule))
    }

    /// The number of rules for `head` that have no false body literal.
    #[inline]
    pub fn rule_count(&self, head: Atom) -> usize {
        self.supports[head.index()] as usize
    }

    /// The rules of `[P]_L` that have the open literal `lit` in their body, with their heads.
    #[inline]
    pub fn rules_with(&self, lit: Lit) -> impl Iterator<Item = (RuleId, Atom)> {
        debug_assert!(self.is_open(lit.atom()));
        let rules = self.clauses.occurrences(lit).iter().map(|&rule| (rule, self.clauses.head(rule)));
        rules.filter(|&(rule, head)| self.is_open(head) && !self.is_blocked(rule))
    }

    /// The open literals in the body of `rule`, which must have no false literal.
    #[inline]
    pub fn body(&self, rule: RuleId) -> impl Iterator<Item = Lit> + Clone {
        debug_assert!(!self.is_blocked(rule));
        self.clauses.body(rule).iter().copied().filter(|&lit| !self.is_true(lit))
    }

    /// The number of literals in the body of `rule` that are not true.
    #[inline]
    pub fn body_len(&self, rule: RuleId) -> usize {
        self.bodies[rule as usize].not_true as usize
    }
}
