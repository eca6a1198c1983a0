//! The working memory of the compiler, whose steps are in `compile`.

use super::residual::Bit;
use crate::asp::{Problem, Question};
use crate::base::{Lists, Parameters};
use crate::sat::{Literal, Trail, VarMap};

/// Turns what is left of one problem into residuals, again and again.
pub(crate) struct Compiler<'a> {
    pub(super) question: &'a Question,
    pub(super) problem: &'a Problem,
    pub(super) parameters: &'a Parameters,
    /// Each open variable's place in the residual.
    pub(super) places: VarMap<Bit>,
    /// The number of the last compilation that met each clause, and then each sum.
    pub(super) met: Vec<u32>,
    pub(super) compilation: u32,
    pub(super) half: Bit,
    pub(super) implications: Vec<(Bit, Bit)>,
    pub(super) clauses: Lists<Bit>,
    pub(super) is_demand: Vec<bool>,
    /// The condition of each support, unless it holds already.
    pub(super) conditions: Vec<Option<Bit>>,
    pub(super) effort: u64,
}

impl<'a> Compiler<'a> {
    /// Whether residuals can express all that the problem asks of a model.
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
            met: vec![0; problem.cnf.clauses.len() + problem.sums.bounds.len()],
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
