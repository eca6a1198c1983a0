//! From a solver's assignment to a residual.

mod constraints;
mod loops;
mod masks;

use super::{Bit, Layout, Residual, Scratch, set};
use crate::engine::Trail;
use crate::prepare::{Literal, Problem, Var, VarMap};
use crate::program::Lists;

/// Turns what is left of one problem into residuals, again and again.
pub(crate) struct Compiler<'a> {
    problem: &'a Problem,
    /// Each open variable's place in the residual.
    places: VarMap<Bit>,
    /// The number of the last compilation that met each clause, and then each sum.
    met: Vec<u32>,
    compilation: u32,
    half: Bit,
    implications: Vec<(Bit, Bit)>,
    clauses: Lists<Bit>,
    is_demand: Vec<bool>,
    /// The condition of each support, unless it holds already.
    conditions: Vec<Option<Bit>>,
    effort: u64,
}

impl<'a> Compiler<'a> {
    /// Whether residuals can express all that the problem asks of a model.
    pub fn accepts(problem: &Problem) -> bool {
        problem.head_cycles.is_empty() && problem.arcs.is_empty()
    }

    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            places: VarMap::new(problem.var_count, 0),
            met: vec![0; problem.clauses.len() + problem.sums.len()],
            compilation: 0,
            half: 0,
            implications: Vec::new(),
            clauses: Lists::default(),
            is_demand: Vec::new(),
            conditions: Vec::new(),
            effort: 0,
        }
    }

    /// Compiles what `trail`, which must be at rest, leaves open. Returns false if that does not fit.
    pub fn compile(&mut self, trail: &Trail, residual: &mut Residual, scratch: &mut Scratch) -> bool {
        self.compilation = self.compilation.checked_add(1).unwrap_or_else(|| {
            self.met.fill(0);
            1
        });
        self.implications.clear();
        self.clauses.clear();
        self.is_demand.clear();
        self.effort = 2000 + self.problem.var_count as u64;
        self.number_variables(trail, residual);
        let fits = self
            .gather_constraints(trail, residual)
            .and_then(|()| self.gather_loops(trail, residual))
            .is_some();
        if fits {
            residual.layout = Layout::new(residual, self.clauses.len());
            self.write_clauses(residual);
            self.write_rows(residual);
            self.write_root(residual, scratch);
        }
        scratch.effort += self.effort;
        fits
    }

    fn bit(&self, literal: Literal) -> Bit {
        self.places[literal.var()] + if literal.is_positive() { 0 } else { self.half }
    }

    fn open_bit(&self, trail: &Trail, literal: Literal) -> Option<Bit> {
        trail.is_open(literal.var()).then(|| self.bit(literal))
    }

    fn number_variables(&mut self, trail: &Trail, residual: &mut Residual) {
        let problem = self.problem;
        residual.vars.clear();
        residual.vars.extend((0..problem.var_count).map(Var::new).filter(|&var| trail.is_open(var)));
        residual.vars.iter().zip(0..).for_each(|(&var, place)| self.places[var] = place);
        residual.layout.var_words = residual.vars.len().div_ceil(64).max(1);
        self.half = 64 * residual.layout.var_words as Bit;
        residual.named_count = residual.vars.partition_point(|&var| problem.is_named(var));
        residual.projected.clear();
        if let Some(projected) = &problem.projected {
            residual.projected.resize(residual.layout.var_words, 0);
            let places = (0..residual.vars.len()).filter(|&place| projected[residual.vars[place]]);
            places.for_each(|place| set(&mut residual.projected, place));
        }
        residual.definitions.clear();
        residual.defined_values.clear();
        for var in &residual.vars[residual.named_count..] {
            let defined = var.index() - problem.named_count;
            residual
                .definitions
                .push(problem.definitions[defined].iter().filter_map(|&l| self.open_bit(trail, l)));
            residual.defined_values.push(problem.defined_values[defined]);
        }
    }
}
