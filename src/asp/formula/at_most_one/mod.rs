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
use crate::asp::sum::{Term, merge_terms};
use crate::base::{Control, Lists};
use crate::sat::Literal;
use groups::Groups;

impl Formula {
    /// Adds what the pigeonhole principle derives from the at-most-one constraints, and order-encodes the mutually
    /// exclusive terms of sums. The formula must be simplified. Returns `None` only if the run is stopped.
    pub(crate) fn use_groups(&mut self, control: &Control) -> Option<()> {
        let mut groups = Groups::find(self);
        if groups.members.is_empty() {
            return Some(());
        }
        control.proceed()?;
        if self.parameters.pigeonhole && pigeonhole::add_consequences(self, &groups) {
            self.simplify(control)?;
            groups = Groups::find(self);
        }
        if self.parameters.ladders && ladders::rewrite_sums(self, &groups) {
            self.simplify(control)?;
        }
        Some(())
    }

    /// Order-encodes the mutually exclusive terms of each priority of `costs`. The variables below `named` stand for
    /// atoms. Returns each new term's literal followed by its disjuncts, or `None` if the run is stopped.
    pub(crate) fn order_encode_costs(
        &mut self,
        costs: &mut [Vec<Term>],
        named: usize,
        control: &Control,
    ) -> Option<Lists<Literal>> {
        let mut steps = Lists::default();
        if costs.is_empty() || !self.parameters.cost_ladders {
            return Some(steps);
        }
        let groups = Groups::find(self);
        for terms in costs {
            control.proceed()?;
            terms.iter_mut().for_each(|term| term.literal = self.find(term.literal));
            let constant =
                merge_terms(terms) + ladders::rewrite_costs(self, terms, &groups, named, &mut steps);
            terms.push(Term { literal: Literal::TRUE, weight: constant });
        }
        if !steps.is_empty() {
            self.simplify(control)?;
        }
        Some(steps)
    }
}
