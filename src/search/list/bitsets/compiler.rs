//! The state of the compiler for residuals. Its steps are in `compile`.

use super::residual::Bit;
use crate::asp::{Problem, Question};
use crate::base::{Lists, Parameters};
use crate::sat::{Literal, Trail, VarMap};

/// Compiles residuals of one problem, and reuses its buffers from one compilation to the next.
pub(crate) struct Compiler<'a> {
    pub(super) question: &'a Question,
    pub(super) problem: &'a Problem,
    pub(super) parameters: &'a Parameters,
    /// For each open variable, its index in the residual.
    pub(super) places: VarMap<Bit>,
    /// For each clause and then each sum, the number of the last compilation that visited it.
    pub(super) last_visits: Vec<u32>,
    pub(super) compilation: u32,
    pub(super) half: Bit,
    pub(super) implications: Vec<(Bit, Bit)>,
    pub(super) clauses: Lists<Bit>,
    pub(super) is_demand: Vec<bool>,
    /// The condition of each support, or `None` if it holds whenever the head needs a support.
    pub(super) conditions: Vec<Option<Bit>>,
    pub(super) effort: u64,
}

impl<'a> Compiler<'a> {
    /// Whether residuals can express all constraints of `problem`.
    pub fn accepts(problem: &Problem) -> bool {
        problem.head_cycles.is_empty() && problem.edges.is_empty()
    }

    pub fn new(question: &'a Question) -> Self {
        let problem = &*question.problem;
        Self {
            question,
            problem,
            parameters: &problem.parameters,
            places: VarMap::new(problem.var_count, 0),
            last_visits: vec![0; problem.cnf.clauses.len() + problem.sums.bounds.len()],
            compilation: 0,
            half: 0,
            implications: Vec::new(),
            clauses: Lists::default(),
            is_demand: Vec::new(),
            conditions: Vec::new(),
            effort: 0,
        }
    }

    pub(super) fn bit(&self, literal: Literal) -> Bit {
        self.places[literal.var()] + if literal.is_positive() { 0 } else { self.half }
    }

    pub(super) fn open_bit(&self, trail: &Trail, literal: Literal) -> Option<Bit> {
        trail.is_open(literal.var()).then(|| self.bit(literal))
    }
}
