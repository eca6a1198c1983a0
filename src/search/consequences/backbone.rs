//! `complete` for consequences, which are a backbone: find a witness of any undecided candidate, until none has one.
//!
//! Each model is steered to be a witness of many. Two searches take turns on one solver. The main one asks for any
//! witness below the worker's path, so that one proof serves all the candidates that have none. The other asks for a
//! witness of one candidate, anywhere and for a short time, which finds the rare ones and makes units of those that are
//! plainly impossible (Janota, Lynce and Marques-Silva, 2015). Each worker takes other candidates for that.
//!
//! Invariant: what is learned holds in each model that is a witness of some undecided candidate. So a candidate whose
//! witness literal is false at the root is settled.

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
    /// The undecided columns as far as this worker knows, in rising order. There are none before the first model.
    undecided: Vec<usize>,
    version: u64,
    /// The settled columns that the solver has heard of, and how much of its root has been searched for more.
    settled: Vec<usize>,
    harvested: usize,
    /// The witness literal that the solver assumes in place of the path, and the effort when it began to.
    target: Option<(Literal, u64)>,
    /// When the next target is taken, unless all candidates have been one.
    targets: Option<Schedule>,
    /// How many models it has found, and the first that is rotated again.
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
            harvested: 0,
            target: None,
            models: 0,
            rotation_due: 0,
            targets: (parameters.witness_share > 0).then(Schedule::default),
        }
    }

    fn witness(&self, column: usize) -> Literal {
        self.question.columns[column].signed(self.candidates.value)
    }

    /// Hears of the witnesses and the proofs of all workers.
    fn follow(&mut self) {
        if let Some(undecided) = self.candidates.undecided.poll(&mut self.version) {
            self.drop_target();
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
                self.drop_target();
                self.solver.add_clause([denial], ClauseKind::Given);
            }
        }
    }

    /// Tells the others of the candidates that the root of the trail has settled.
    fn harvest(&mut self) {
        let (trail, value) = (self.solver.trail(), self.candidates.value);
        let root = trail.fixed();
        if self.undecided.is_empty() || self.harvested == root.len() {
            return;
        }
        let denials = root[std::mem::replace(&mut self.harvested, root.len())..].iter();
        let columns =
            denials.flat_map(|denial| self.question.columns_by_literal.get(denial.signed(!value).index()));
        let columns = columns.map(|&column| column as usize);
        self.candidates.settle(columns.filter(|column| self.undecided.binary_search(column).is_ok()));
    }

    /// Adds the witnesses among the model's neighbours to its row. While that finds none, it is tried ever more rarely.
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

    fn drop_target(&mut self) {
        self.target = None;
        self.solver.retract(0);
    }

    fn take_target(&mut self) {
        let is_open = |column: usize| !self.solver.trail().is_fixed(!self.witness(column));
        let Some(column) = self.candidates.take_target(&self.undecided, is_open) else {
            return self.targets = None;
        };
        let witness = self.witness(column);
        self.solver.retract(0);
        self.solver.assume(witness);
        self.target = Some((witness, self.solver.effort()));
    }

    /// Only a search that ends in a model is free, since the main one would have settled the candidate in passing.
    fn pursue(&mut self, witness: Literal, start: u64) -> Answer {
        let (end, now) = (start + self.parameters.witness_effort, self.solver.effort());
        let answer = self.solver.solve(end.min(now + self.parameters.call));
        if answer == Answer::Refuted || answer == Answer::Paused && self.solver.effort() >= end {
            self.drop_target();
            if answer == Answer::Refuted {
                self.solver.add_clause([!witness], ClauseKind::Given);
            }
            let Parameters { witness_share, witness_effort, .. } = *self.parameters;
            if let Some(targets) = &mut self.targets {
                targets.forfeit_before(start.saturating_sub(witness_share * witness_effort));
                targets.book(self.solver.effort() - start, witness_share as f64);
            }
        }
        if answer == Answer::Model { answer } else { Answer::Paused }
    }
}

/// The solver hears of the path only while it has no target.
impl Complete for Backbone<'_> {
    fn retract(&mut self, _: &[Lit], len: usize) {
        if self.target.is_none() {
            self.solver.retract(len);
        }
    }

    fn assume(&mut self, _: &[Lit]) {}

    fn complete(&mut self, tree: &mut Tree, found: &mut Found) -> Node {
        self.solver.spend(effort::CALL);
        self.follow();
        self.harvest();
        let is_due = self.targets.is_some_and(|targets| targets.is_due(self.solver.effort()));
        if is_due && self.target.is_none() && !self.undecided.is_empty() && self.solver.refuted().is_none() {
            self.take_target();
        }
        let answer = match self.target {
            Some((witness, start)) => self.pursue(witness, start),
            None => search_below(&mut self.solver, self.question, tree, false),
        };
        match answer {
            Answer::Refuted => Node::Closed,
            Answer::Paused => Node::Open,
            Answer::Model => {
                self.observer.emit(self.question, &mut self.solver, found);
                self.rotate(found);
                self.drop_target();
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
