//! The procedure `complete` of smodels (section 8 of the paper): full lookahead, with well-founded propagation.
//!
//! Both values of every open atom are probed. If one value fails, the other is inferred and probing continues, until a
//! whole round passes without a failure. Each atom scores the smaller of the numbers of atoms that its two values
//! assign, and the search splits on the best atom `x`. The branches are `A(x)` and `A(not x)`, where `A(l)` is all that
//! propagation derives from `l`. A guiding path lists only `x` or `not x`, since the rest follows.

use super::loops::RuleId;
use super::residual::{Clauses, Residual};
use super::unfounded::Unfounded;
use crate::base::Statistics;
use crate::paper::reporter::Reporter;
use crate::program::{Atom, Lit};
use crate::search::{Complete, Found, Node, Tree};

/// The effort after which a round of lookahead pauses, so that the worker can be stopped or give away work. A whole
/// round costs O(nm).
const PAUSE_EFFORT: u64 = 250_000;
/// The estimated factor by which a subtree shrinks for each assigned atom. It affects only progress estimates.
const BASE: f64 = 1.4;

pub(crate) struct Lookahead<'a> {
    expansion: Expansion<'a>,
    reporter: Reporter<'a>,
    round: Round,
    effort: u64,
    statistics: Statistics,
}

/// The state of the round of probing at the current node.
#[derive(Clone, Copy, Default)]
struct Round {
    /// The index of the next atom to probe.
    next: usize,
    /// The number of atoms visited since the last failed literal.
    visited: usize,
    /// The probe with the highest score since the last failed literal.
    best: Option<Probe>,
}

/// The result of probing an atom: the number of atoms that propagation assigns under each of its values.
#[derive(Clone, Copy)]
struct Probe {
    atom: Atom,
    if_true: usize,
    if_false: usize,
}

impl Probe {
    fn score(self) -> (usize, usize) {
        (self.if_true.min(self.if_false), self.if_true.max(self.if_false))
    }

    /// The estimated fraction of the subtree in which the atom is true.
    fn true_fraction(self) -> f64 {
        1.0 / (1.0 + BASE.powf((self.if_true as f64 - self.if_false as f64).clamp(-10.0, 10.0)))
    }
}

impl<'a> Lookahead<'a> {
    pub fn new(clauses: &'a Clauses, reporter: Reporter<'a>) -> Self {
        let expansion = Expansion::new(clauses);
        Self { expansion, reporter, round: Round::default(), effort: 0, statistics: Statistics::default() }
    }

    /// Continues the round of probing. Returns true if the round is finished, and false if it has only paused.
    fn look_ahead(&mut self) -> bool {
        let atoms = self.expansion.residual.clauses().atom_count();
        let pause = self.effort() + PAUSE_EFFORT;
        while self.round.visited < atoms && !self.expansion.is_leaf() {
            if self.effort() >= pause {
                return false;
            }
            let atom = Atom::new(self.round.next);
            self.round.next = if atom.index() + 1 == atoms { 0 } else { atom.index() + 1 };
            self.round.visited += 1;
            self.effort += 2;
            if !self.expansion.residual.is_open(atom) {
                continue;
            }
            match self.probe(atom) {
                Ok(probe) if self.round.best.is_some_and(|best| best.score() >= probe.score()) => {}
                Ok(probe) => self.round.best = Some(probe),
                Err(failed) => {
                    self.expansion.infer(!failed);
                    self.round = Round { next: self.round.next, ..Round::default() };
                }
            }
        }
        true
    }

    fn probe(&mut self, atom: Atom) -> Result<Probe, Lit> {
        let mut assigned_by = |lit| self.expansion.assigned_by(lit).ok_or(lit);
        Ok(Probe { atom, if_true: assigned_by(atom.positive())?, if_false: assigned_by(atom.negative())? })
    }
}

impl Complete for Lookahead<'_> {
    fn retract(&mut self, _: &[Lit], len: usize) {
        self.expansion.retract(len);
        self.round = Round::default();
    }

    fn assume(&mut self, lits: &[Lit]) {
        lits.iter().for_each(|&lit| self.expansion.assume(lit));
        self.round = Round::default();
    }

    fn complete(&mut self, tree: &mut Tree, found: &mut Found) -> Node {
        self.effort += 20;
        if !self.look_ahead() {
            return Node::Open;
        }
        self.statistics.nodes += 1;
        if let Some(best) = self.round.best {
            debug_assert!(!self.expansion.is_leaf() && self.expansion.residual.is_open(best.atom));
            self.assume(&[best.atom.positive()]);
            tree.descend(best.atom.positive(), best.true_fraction());
            return Node::Open;
        }
        debug_assert!(self.expansion.is_leaf(), "the round has skipped an open atom");
        self.statistics.leaves += 1;
        let residual = &self.expansion.residual;
        if !residual.is_refuted() {
            self.effort += self.reporter.cost();
            self.reporter.report(found, |atom| residual.is_true(atom.positive()));
        }
        Node::Closed
    }

    fn effort(&self) -> u64 {
        // The residual's effort counts twice, because backward inference traverses the same occurrence lists again.
        self.effort + 2 * self.expansion.residual.effort() + self.expansion.unfounded.effort()
    }

    fn statistics(&self) -> Statistics {
        self.statistics
    }
}

/// The propagation of smodels (its function `expand`). It keeps the assignment closed under forward and backward
/// inference, and makes unfounded atoms false.
struct Expansion<'a> {
    residual: Residual<'a>,
    unfounded: Unfounded<'a>,
    /// The length of the prefix of the trail to which backward inference has been applied.
    examined: usize,
}

impl<'a> Expansion<'a> {
    fn new(clauses: &'a Clauses) -> Self {
        let residual = Residual::new(clauses);
        let mut expansion = Self { unfounded: Unfounded::new(&residual), residual, examined: 0 };
        clauses.definitions(clauses.falsum()).iter().for_each(|&rule| expansion.falsify_last_literal(rule));
        expansion.expand();
        expansion
    }

    fn is_leaf(&self) -> bool {
        self.residual.is_refuted() || self.residual.open_count() == 0
    }

    fn assume(&mut self, lit: Lit) {
        self.residual.assume(lit);
        self.expand();
    }

    fn infer(&mut self, lit: Lit) {
        self.residual.infer(lit);
        self.expand();
    }

    fn retract(&mut self, len: usize) {
        self.residual.retract(len);
        self.examined = self.examined.min(self.residual.trail().len());
    }

    /// The number of atoms that assuming `lit` assigns, or `None` if that leads to a conflict. The assumption is
    /// undone.
    fn assigned_by(&mut self, lit: Lit) -> Option<usize> {
        let (depth, open) = (self.residual.depth(), self.residual.open_count());
        self.assume(lit);
        let assigned = (!self.residual.is_refuted()).then(|| open - self.residual.open_count());
        self.retract(depth);
        debug_assert!(
            !self.residual.is_refuted() && self.residual.open_count() == open,
            "probing changed `L`"
        );
        assigned
    }

    fn expand(&mut self) {
        loop {
            while !self.residual.is_refuted()
                && let Some(&lit) = self.residual.trail().get(self.examined)
            {
                self.examined += 1;
                self.infer_backwards(lit);
            }
            self.unfounded.falsify(&mut self.residual);
            if self.residual.is_refuted() || self.examined == self.residual.trail().len() {
                return;
            }
        }
    }

    fn infer_backwards(&mut self, lit: Lit) {
        let clauses = self.residual.clauses();
        if lit.is_positive() {
            self.satisfy_last_support(lit.atom());
        } else {
            clauses.definitions(lit.atom()).iter().for_each(|&rule| self.falsify_last_literal(rule));
        }
        clauses.occurrences(lit).iter().for_each(|&rule| self.falsify_last_literal(rule));
        clauses.occurrences(!lit).iter().for_each(|&rule| self.satisfy_last_support(clauses.head(rule)));
    }

    /// If `head` is true and has only one rule without a false body literal, makes the body of that rule true.
    #[inline]
    fn satisfy_last_support(&mut self, head: Atom) {
        let residual = &mut self.residual;
        if residual.is_true(head.positive()) && residual.rule_count(head) == 1 {
            let rule = residual.rules_for(head).next().expect("one rule is left");
            residual.clauses().body(rule).iter().for_each(|&lit| residual.infer(lit));
        }
    }

    /// If `rule` has a false head and all its body literals but one are true, makes the remaining literal false.
    #[inline]
    fn falsify_last_literal(&mut self, rule: RuleId) {
        let residual = &mut self.residual;
        if residual.body_len(rule) == 1
            && !residual.is_blocked(rule)
            && residual.is_true(residual.clauses().head(rule).negative())
            && let Some(last) = { residual.body(rule).next() }
        {
            residual.infer(!last);
        }
    }
}
