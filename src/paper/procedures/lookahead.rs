//! `complete` as smodels has it (section 8 of the paper): full lookahead, with well-founded propagation.
//!
//! Both values of every open atom are tried. If one fails, the other is inferred and the trials go on, until
//! a whole round passes without a failure. The search then splits on the atom whose weaker side assigns
//! the most. The collection is `A(x), A(not x)`, but a path lists only `x`, as the rest follows from it.

use super::loops::RuleId;
use super::residual::{Clauses, Residual};
use super::unfounded::Unfounded;
use crate::base::Statistics;
use crate::paper::reporter::Reporter;
use crate::program::{Atom, Lit};
use crate::search::{Complete, Found, Node, Tree};

/// A round of lookahead costs O(nm), so it pauses after this much effort to let the driver in.
const PAUSE_EFFORT: u64 = 250_000;
/// About how much a subtree shrinks for each atom that is assigned. It only steers the progress bar.
const BASE: f64 = 1.4;

pub(crate) struct Lookahead<'a> {
    expansion: Expansion<'a>,
    reporter: Reporter<'a>,
    round: Round,
    effort: u64,
    statistics: Statistics,
}

/// How far the trials at the current node have come.
#[derive(Clone, Copy, Default)]
struct Round {
    next: usize,
    /// How many atoms have been passed since the last failure.
    passed: usize,
    /// The best of those.
    best: Option<Trial>,
}

/// How many atoms each value of an atom assigns.
#[derive(Clone, Copy)]
struct Trial {
    atom: Atom,
    if_true: usize,
    if_false: usize,
}

impl Trial {
    fn score(self) -> (usize, usize) {
        (self.if_true.min(self.if_false), self.if_true.max(self.if_false))
    }

    /// The part of the subtree that is guessed to lie under the true value.
    fn true_part(self) -> f64 {
        1.0 / (1.0 + BASE.powf((self.if_true as f64 - self.if_false as f64).clamp(-10.0, 10.0)))
    }
}

impl<'a> Lookahead<'a> {
    pub fn new(clauses: &'a Clauses, reporter: Reporter<'a>) -> Self {
        let expansion = Expansion::new(clauses);
        Self { expansion, reporter, round: Round::default(), effort: 0, statistics: Statistics::default() }
    }

    /// Goes on with the round. Returns whether it is over.
    fn look_ahead(&mut self) -> bool {
        let atoms = self.expansion.residual.clauses().atom_count();
        let pause = self.effort() + PAUSE_EFFORT;
        while self.round.passed < atoms && !self.expansion.is_leaf() {
            if self.effort() >= pause {
                return false;
            }
            let atom = Atom::new(self.round.next);
            self.round.next = if atom.index() + 1 == atoms { 0 } else { atom.index() + 1 };
            self.round.passed += 1;
            self.effort += 2;
            if !self.expansion.residual.is_open(atom) {
                continue;
            }
            match self.try_both(atom) {
                Ok(trial) if self.round.best.is_some_and(|best| best.score() >= trial.score()) => {}
                Ok(trial) => self.round.best = Some(trial),
                Err(failed) => {
                    self.expansion.infer(!failed);
                    self.round = Round { next: self.round.next, ..Round::default() };
                }
            }
        }
        true
    }

    fn try_both(&mut self, atom: Atom) -> Result<Trial, Lit> {
        let mut assigned_by = |lit| self.expansion.assigned_by(lit).ok_or(lit);
        Ok(Trial { atom, if_true: assigned_by(atom.positive())?, if_false: assigned_by(atom.negative())? })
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
            self.assume(&[best.atom.positive()]);
            tree.descend(best.atom.positive(), best.true_part());
            return Node::Open;
        }
        self.statistics.leaves += 1;
        let residual = &self.expansion.residual;
        if !residual.is_refuted() {
            self.effort += self.reporter.cost();
            self.reporter.report(found, |atom| residual.is_true(atom.positive()));
        }
        Node::Closed
    }

    fn effort(&self) -> u64 {
        // Inferring backwards walks the same lists as the residual does, once more.
        self.effort + 2 * self.expansion.residual.effort() + self.expansion.unfounded.effort()
    }

    fn statistics(&self) -> Statistics {
        self.statistics
    }
}

/// The function `expand` of smodels: `L` is always closed under forward and backward inference, and under
/// the falsity of unfounded atoms.
struct Expansion<'a> {
    residual: Residual<'a>,
    unfounded: Unfounded<'a>,
    /// How much of the trail has been used to infer backwards.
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

    /// The size of `A(lit)`, unless `lit` fails.
    fn assigned_by(&mut self, lit: Lit) -> Option<usize> {
        let (depth, open) = (self.residual.depth(), self.residual.open_count());
        self.assume(lit);
        let assigned = (!self.residual.is_refuted()).then(|| open - self.residual.open_count());
        self.retract(depth);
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

    /// A true atom with one rule left needs the body of that rule.
    #[inline]
    fn satisfy_last_support(&mut self, head: Atom) {
        let residual = &mut self.residual;
        if residual.is_true(head.positive()) && residual.rule_count(head) == 1 {
            let rule = residual.rules_for(head).next().expect("one rule is left");
            residual.clauses().body(rule).iter().for_each(|&lit| residual.infer(lit));
        }
    }

    /// A rule with a false head and one open literal needs that literal false.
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
