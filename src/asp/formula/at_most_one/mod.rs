//! Finds the at-most-one constraints (*groups*) of a formula, and uses them to make propagation stronger.
//!
//! Programs write a function as a choice of exactly one value for each argument. Clause learning does not see that an
//! injective function between sets of equal size takes every value (`pigeonhole`), nor that a sum can count only one
//! value for each argument (`ladders`). Both modules keep the models, one for one.

mod groups;
mod ladders;
mod pigeonhole;
#[cfg(test)]
mod tests;

use super::statements::Formula;
use crate::base::Control;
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
}
