//! Computes consequences as a backbone: searches for a witness of any undecided candidate, until no such candidate has
//! one. The module `candidates` defines these terms.
//!
//! Decisions give each candidate the value that it has in a witness, so that each model is a witness of many
//! candidates. Two searches alternate on one solver. The main search asks for any witness below the worker's guiding
//! path, so that one proof covers all candidates that have none. A *probe* asks for a witness of one candidate, without
//! the path and for a short time. It finds rare witnesses, and turns easily refuted candidates into unit clauses
//! (Janota, Lynce and Marques-Silva, 2015). Each worker probes different candidates.
//!
//! Besides the problem, the solver is given the clause that some undecided candidate has a witness, and a unit clause
//! for each settled candidate. The undecided set only shrinks, so workers can share what they learn from any version of
//! that clause. No phase follows this one, so nothing reuses the solvers.
//!
//! Invariant: every learned clause holds in each model that is a witness of some undecided candidate. So an undecided
//! candidate whose witness literal is false at the root is settled.

use super::candidates::Candidates;
use super::rotation::Rotation;
use crate::asp::{AnyOf, Lease, Question};
use crate::base::effort;
use crate::base::{Parameters, Schedule, Statistics, has_bit};
use crate::program::Lit;
use crate::sat::{Answer, ClauseKind, Literal};
use crate::search::auto::Auto;
use crate::search::below::{search_below, statistics_of};
use crate::search::found::Found;
use crate::search::observer::Observer;
use crate::search::stable::{Complete, Node};
use crate::search::tree::Tree;

pub(crate) struct Backbone<'a> {
    question: &'a Question,
    parameters: &'a Parameters,
    candidates: &'a Candidates,
    solver: Lease<'a>,
    observer: Observer,
    /// The columns of the candidates that have no witness as far as this worker knows, ascending. Empty before the
    /// first model.
    undecided: Vec<usize>,
    version: u64,
    /// The candidates without any witness, for which the solver has unit clauses. The first `scanned` root-level
    /// literals have been checked for more such candidates.
    settled: Vec<usize>,
    scanned: usize,
    /// During a probe (a short search for a witness of one candidate): the literal that is assumed instead of the path,
    /// and the effort at the probe's start.
    probe: Option<(Literal, u64)>,
    /// When the next probe is due. `None` if probing is off, or all candidates have been probed.
    probes: Option<Schedule>,
    /// How many models this worker has found. Model rotation is next tried on model number `rotation_due`.
    models: u64,
    rotation_due: u64,
}

impl<'a> Backbone<'a> {
    pub fn new(shared: &'a Auto, candidates: &'a Candidates) -> Self {
        let question = &*shared.question;
        let parameters = &*question.problem.parameters;
        let solver = shared.solver();
        Self {
            question,
            parameters,
            candidates,
            solver,
            observer: Observer::default(),
            undecided: Vec::new(),
            version: 0,
            settled: Vec::new(),
            scanned: 0,
            probe: None,
            models: 0,
            rotation_due: 0,
            probes: (parameters.witness_share > 0).then(Schedule::default),
        }
    }

    fn witness(&self, column: usize) -> Literal {
        self.question.columns[column].signed(self.candidates.value)
    }

    /// Gives the solver the undecided and the settled candidates, as all workers have updated them.
    fn poll_candidates(&mut self) {
        if let Some(undecided) = self.candidates.undecided.poll(&mut self.version) {
            self.end_probe();
            self.solver.spend(effort::VISIT * undecided.len() as u64);
            let mut literals: Vec<Literal> = undecided.iter().map(|&column| self.witness(column)).collect();
            literals.retain(|&literal| !self.solver.trail().is_fixed(!literal));
            literals.iter().for_each(|&literal| self.solver.decider.promote(literal));
            self.solver.add_propagator(AnyOf::new(literals));
            self.undecided = undecided;
        }
        let known = self.settled.len();
        self.candidates.follow_settled(&mut self.settled);
        for place in known..self.settled.len() {
            let denial = !self.witness(self.settled[place]);
            if !self.solver.trail().is_fixed(denial) {
                self.end_probe();
                self.solver.add_clause([denial], ClauseKind::Given);
            }
        }
    }

    /// Tells the other workers which candidates have no witness, as literals fixed at the root show. `undecided` must
    /// be up to date, since an imported clause may rule out the witness of a candidate that another worker has decided.
    fn publish_settled(&mut self) {
        let (trail, value) = (self.solver.trail(), self.candidates.value);
        let root = trail.fixed();
        if self.undecided.is_empty() || self.scanned == root.len() {
            return;
        }
        let denials = root[std::mem::replace(&mut self.scanned, root.len())..].iter();
        let columns =
            denials.flat_map(|denial| self.question.columns_by_literal.get(denial.signed(!value).index()));
        let columns = columns.map(|&column| column as usize);
        self.candidates.settle(columns.filter(|column| self.undecided.binary_search(column).is_ok()));
    }

    /// Looks for witnesses near the last model by model rotation, and merges them into that model's row. While rotation
    /// finds none, it is tried less and less often.
    fn rotate(&mut self, found: &mut Found) {
        self.models += 1;
        if !self.candidates.may_merge_models
            || self.question.targets.is_some()
            || self.models < self.rotation_due
            || self.undecided.is_empty()
        {
            return;
        }
        let (trail, value) = (self.solver.trail(), self.candidates.value);
        let (mut rotation, mut gains) = (Rotation::new(self.question, trail), 0);
        let start = found.rows.len() - found.row_words();
        let (row, most_steps) = (&mut found.rows[start..], 100 * rotation.steps);
        for &column in &self.undecided {
            let is_open =
                has_bit(row, column) != value && !self.solver.trail().is_fixed(!self.witness(column));
            if is_open
                && rotation.steps < most_steps
                && let Some(flipped) = rotation.toward(self.witness(column))
            {
                let columns = flipped
                    .iter()
                    .flat_map(|new| &self.question.columns_by_literal[new.signed(value).index()]);
                for column in columns.map(|&column| column as usize) {
                    row[column / 64] =
                        row[column / 64] & !(1 << (column % 64)) | u64::from(value) << (column % 64);
                }
                gains += 1;
            }
        }
        let effort = effort::UPDATE * rotation.steps;
        self.solver.spend(effort);
        self.rotation_due = if gains > 0 { 0 } else { 2 * self.models };
    }

    fn end_probe(&mut self) {
        self.probe = None;
        self.solver.retract(0);
    }

    fn begin_probe(&mut self) {
        debug_assert!(self.probe.is_none());
        let is_open = |column: usize| !self.solver.trail().is_fixed(!self.witness(column));
        let Some(column) = self.candidates.claim_probe(&self.undecided, is_open) else {
            return self.probes = None;
        };
        let witness = self.witness(column);
        self.solver.retract(0);
        self.solver.assume(witness);
        self.probe = Some((witness, self.solver.effort()));
    }

    /// Continues the search for a model with the literal `witness`. Unless a model is found, the effort counts as
    /// overhead and postpones the next probe: the main search refutes all candidates without a witness anyway.
    fn continue_probe(&mut self, witness: Literal, start: u64) -> Answer {
        debug_assert_eq!(self.solver.assumptions(), [witness], "a refutation must not depend on the path");
        let (end, now) = (start + self.parameters.witness_effort, self.solver.effort());
        let answer = self.solver.solve(end.min(now + self.parameters.call));
        if answer == Answer::Refuted || answer == Answer::Paused && self.solver.effort() >= end {
            self.end_probe();
            if answer == Answer::Refuted {
                self.solver.add_clause([!witness], ClauseKind::Given);
            }
            let Parameters { witness_share, witness_effort, .. } = *self.parameters;
            if let Some(probes) = &mut self.probes {
                probes.forfeit_before(start.saturating_sub(witness_share * witness_effort));
                probes.book(self.solver.effort() - start, witness_share as f64);
            }
        }
        if answer == Answer::Model { answer } else { Answer::Paused }
    }
}

/// `assume` does nothing, because a probe runs without the guiding path. `search_below` assumes the path when needed.
impl Complete for Backbone<'_> {
    fn retract(&mut self, _: &[Lit], len: usize) {
        if self.probe.is_none() {
            self.solver.retract(len);
        }
    }

    fn assume(&mut self, _: &[Lit]) {}

    fn complete(&mut self, tree: &mut Tree, found: &mut Found) -> Node {
        self.solver.spend(effort::CALL);
        // The tests of minimal sets need all variables, so they rule inprocessing out. With head cycles it is no help,
        // since most conflicts come from the stability check.
        if !self.solver.options.rewrites
            && self.question.targets.is_none()
            && self.question.problem.head_cycles.is_empty()
            && self.solver.would_gain_from_encoding()
        {
            self.solver.start_rewriting(0);
        }
        self.poll_candidates();
        self.publish_settled();
        let is_due = self.probes.is_some_and(|probes| probes.is_due(self.solver.effort()));
        if is_due && self.probe.is_none() && !self.undecided.is_empty() && self.solver.refuted().is_none() {
            self.begin_probe();
        }
        let answer = match self.probe {
            Some((witness, start)) => self.continue_probe(witness, start),
            None => search_below(&mut self.solver, self.question, tree, false),
        };
        match answer {
            Answer::Refuted => Node::Closed,
            Answer::Paused => Node::Open,
            Answer::Model => {
                self.observer.emit(self.question, &mut self.solver, found);
                self.rotate(found);
                self.end_probe();
                Node::Interrupted
            }
        }
    }

    fn effort(&self) -> u64 {
        self.solver.effort()
    }

    fn statistics(&self) -> Statistics {
        statistics_of(&self.solver)
    }
}
