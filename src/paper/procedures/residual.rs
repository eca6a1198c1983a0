//! The simplified program `[P]_L`, kept by counters and undone by a trail.
//!
//! A rule is in `[P]_L` while its head is open and no literal of its body is false. What is left of its body
//! are the open literals.
//!
//! Facts and atoms that head no rule are assigned as soon as they arise, until none is left. This is the
//! one-way branch S, and cases 1 and 2 of the paper. The result depends only on the set `L`, so a path
//! need not list these literals, and the residual is empty exactly when no atom is open.
//!
//! `[P]_L` forgets that a true atom needs support, and that a false one forbids its bodies. The counters
//! do not: once `L` breaks either, or a constraint, it is *refuted*, and counts as inconsistent.

use super::loops::Loops;
pub(super) use super::loops::RuleId;
use crate::base::Lists;
use crate::paper::normal::NormalProgram;
use crate::program::{Atom, Lit};

/// A normal program with the indexes that all workers share.
pub(crate) struct Clauses {
    program: NormalProgram,
    /// A constraint has the head `falsum`, an extra atom that is always false.
    heads: Vec<Atom>,
    /// By head.
    definitions: Lists<RuleId>,
    /// By body literal.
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

    /// The literals of the program for each atom, rounded up.
    pub(super) fn density(&self) -> usize {
        self.program.size().div_ceil(self.atom_count().max(1))
    }
}

#[derive(Clone, Copy)]
struct BodyCounts {
    not_true: u32,
    falsified: u32,
}

/// One worker's `L`, and `[P]_L`.
pub(crate) struct Residual<'a> {
    clauses: &'a Clauses,
    /// By literal.
    truth: Vec<bool>,
    /// A bit for each open atom.
    open: Vec<u64>,
    bodies: Vec<BodyCounts>,
    /// For each atom, how many of its rules have no false literal.
    supports: Vec<u32>,
    trail: Vec<Lit>,
    /// How much of the trail the counters reflect: all of it, unless `L` is refuted.
    counted: usize,
    /// For each assumed literal, the length of the trail before it.
    marks: Vec<usize>,
    /// How many literals had been assumed when `L` was refuted.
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
            marks: Vec::new(),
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
        residual.settle();
        residual
    }

    /// Adds `lit` to `L`.
    #[inline]
    pub fn assume(&mut self, lit: Lit) {
        self.marks.push(self.trail.len());
        self.infer(lit);
    }

    /// Adds a literal that follows from those assumed so far. It stays as long as they all do.
    #[inline]
    pub fn infer(&mut self, lit: Lit) {
        if !self.is_refuted() {
            self.assign(lit);
            self.settle();
        }
    }

    /// Keeps the first `len` assumed literals, and what follows from them.
    pub fn retract(&mut self, len: usize) {
        let Some(&mark) = self.marks.get(len) else { return };
        self.marks.truncate(len);
        self.refuted_at = self.refuted_at.filter(|&assumed| assumed <= len);
        for place in (mark..self.trail.len()).rev() {
            let lit = self.trail[place];
            if place < self.counted {
                self.uncount(lit);
            }
            self.truth[lit.index()] = false;
            self.flip_open(lit.atom());
        }
        self.trail.truncate(mark);
        self.counted = self.counted.min(mark);
    }

    #[inline]
    fn assign(&mut self, lit: Lit) {
        if self.is_true(!lit) {
            self.refuted_at = Some(self.marks.len());
        } else if !self.is_true(lit) {
            self.truth[lit.index()] = true;
            self.flip_open(lit.atom());
            self.trail.push(lit);
        }
    }

    #[inline]
    fn flip_open(&mut self, atom: Atom) {
        self.open[atom.index() / 64] ^= 1 << (atom.index() % 64);
    }

    fn settle(&mut self) {
        while !self.is_refuted()
            && let Some(&lit) = self.trail.get(self.counted)
        {
            self.counted += 1;
            self.count(lit);
        }
    }

    /// Finishes both lists even after a refutation, since `uncount` walks them whole.
    #[inline]
    fn count(&mut self, lit: Lit) {
        let clauses = self.clauses;
        let (met, falsified) = (clauses.occurrences(lit), clauses.occurrences(!lit));
        self.effort += 10 + 4 * (met.len() + falsified.len()) as u64;
        for &rule in met {
            let body = &mut self.bodies[rule as usize];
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

    /// Whether `L` is known to agree with no stable model. The queries below mean nothing then.
    #[inline]
    pub fn is_refuted(&self) -> bool {
        self.refuted_at.is_some()
    }

    /// How many literals have been assumed.
    pub fn depth(&self) -> usize {
        self.marks.len()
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

    /// The rules for `head` that are not blocked. For an open atom, these are its rules in `[P]_L`.
    #[inline]
    pub fn rules_for(&self, head: Atom) -> impl Iterator<Item = RuleId> {
        self.clauses.definitions(head).iter().copied().filter(|&rule| !self.is_blocked(rule))
    }

    /// The length of [`Self::rules_for`].
    #[inline]
    pub fn rule_count(&self, head: Atom) -> usize {
        self.supports[head.index()] as usize
    }

    /// The rules of `[P]_L` that have the open literal `lit` in their body, with their heads.
    #[inline]
    pub fn rules_with(&self, lit: Lit) -> impl Iterator<Item = (RuleId, Atom)> {
        let rules = self.clauses.occurrences(lit).iter().map(|&rule| (rule, self.clauses.head(rule)));
        rules.filter(|&(rule, head)| self.is_open(head) && !self.is_blocked(rule))
    }

    /// What is left of the body of a rule that is not blocked.
    #[inline]
    pub fn body(&self, rule: RuleId) -> impl Iterator<Item = Lit> + Clone {
        self.clauses.body(rule).iter().copied().filter(|&lit| !self.is_true(lit))
    }

    /// The length of [`Self::body`].
    #[inline]
    pub fn body_len(&self, rule: RuleId) -> usize {
        self.bodies[rule as usize].not_true as usize
    }
}
