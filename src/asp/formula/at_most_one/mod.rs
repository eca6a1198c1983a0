//! Finds the at-most-one constraints (*groups*) of a formula, and uses them to make propagation stronger.
//!
//! Programs write a function as a choice of exactly one value for each argument. Clause learning does not see that an
//! injective function between sets of equal size takes every value (`pigeonhole`), nor that a sum can count only one
//! value for each argument (`ladders`). Both modules keep the models, one for one.

mod exclusive_terms;
mod groups;
mod ladders;
mod pigeonhole;
#[cfg(test)]
mod tests;

use super::statements::Formula;
use crate::asp::placements::Placements;
use crate::asp::sum::{Term, merge_terms};
use crate::base::{Control, Lists};
use crate::sat::Literal;
pub(in crate::asp) use groups::Groups;

impl Formula {
    /// Adds what the pigeonhole principle derives from the at-most-one constraints, and order-encodes the mutually
    /// exclusive terms of the sums and of each priority of `costs`. The formula must be simplified, and its variables
    /// below `named` stand for atoms.
    ///
    /// Returns the literal of each new cost term followed by its disjuncts, or `None` if the run is stopped.
    pub(crate) fn use_groups(
        &mut self,
        costs: &mut [Vec<Term>],
        named: usize,
        placements: &mut Placements,
        control: &Control,
    ) -> Option<Lists<Literal>> {
        let mut groups = Groups::find(self);
        control.proceed()?;
        if self.parameters.pigeonhole
            && !groups.members.is_empty()
            && pigeonhole::add_consequences(self, &groups, placements)
        {
            self.simplify(control)?;
            groups = Groups::find(self);
        }
        // The groups name the literals as they are now, and adding ladders may merge some.
        costs.iter_mut().flatten().for_each(|term| term.literal = self.find(term.literal));
        let has_ladders =
            self.parameters.ladders && !groups.members.is_empty() && ladders::rewrite_sums(self, &groups);
        let mut steps = Lists::default();
        let encodes_costs = self.parameters.cost_ladders;
        for terms in costs.iter_mut().filter(|_| encodes_costs) {
            control.proceed()?;
            let constant =
                merge_terms(terms) + ladders::rewrite_costs(self, terms, &groups, named, &mut steps);
            terms.push(Term { literal: Literal::TRUE, weight: constant });
        }
        if has_ladders || !steps.is_empty() {
            self.simplify(control)?;
        }
        Some(steps)
    }
}
