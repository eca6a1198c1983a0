//! Compiles a residual: what the solver's assignment leaves of the problem.

mod constraints;
mod loops;
mod masks;

use super::compiler::Compiler;
use super::propagate::Scratch;
use super::residual::{Bit, Residual, StateLayout};
use crate::base::effort;
use crate::base::set_bit;
use crate::sat::{Literal, Trail, Var};

impl Compiler<'_> {
    /// Compiles what `trail` leaves open. Propagation must be at a fixpoint. Returns false if the residual exceeds a
    /// size limit or has a loop that bit sets cannot express.
    pub fn compile(&mut self, trail: &Trail, residual: &mut Residual, scratch: &mut Scratch) -> bool {
        debug_assert!(Self::accepts(self.problem));
        self.compilation = self.compilation.checked_add(1).unwrap_or_else(|| {
            self.last_visits.fill(0);
            1
        });
        self.implications.clear();
        self.clauses.clear();
        self.is_demand.clear();
        self.effort = effort::COMPILE + self.problem.var_count as u64;
        self.number_variables(trail, residual);
        let fits = self
            .gather_constraints(trail, residual)
            .and_then(|()| self.gather_loops(trail, residual))
            .is_some();
        if fits {
            if self.parameters.bit_order {
                self.order_clauses();
            }
            residual.layout = StateLayout::new(residual, self.clauses.len());
            self.write_clauses(residual);
            self.write_rows(residual);
            self.write_root(residual, scratch);
        }
        scratch.effort += self.effort;
        fits
    }

    fn number_variables(&mut self, trail: &Trail, residual: &mut Residual) {
        let problem = self.problem;
        residual.vars.clear();
        residual.vars.extend((0..problem.var_count).map(Var::new).filter(|&var| trail.is_open(var)));
        residual.vars.iter().zip(0..).for_each(|(&var, place)| self.places[var] = place);
        residual.layout.var_words = residual.vars.len().div_ceil(64).max(1);
        self.half = 64 * residual.layout.var_words as Bit;
        residual.definitions.reset(residual.vars.partition_point(|&var| problem.is_named(var)));
        residual.projected.clear();
        if let Some(projected) = &self.question.projected {
            residual.projected.resize(residual.layout.var_words, 0);
            let places = (0..residual.vars.len()).filter(|&place| projected[residual.vars[place]]);
            places.for_each(|place| set_bit(&mut residual.projected, place));
        }
        let local =
            |input: &Literal| Var::new(self.places[input.var()] as usize).literal(input.is_positive());
        for (inputs, value) in residual.vars.iter().filter_map(|&var| problem.definitions.get(var)) {
            residual
                .definitions
                .push(inputs.iter().filter(|input| trail.is_open(input.var())).map(local), value);
        }
    }
}
