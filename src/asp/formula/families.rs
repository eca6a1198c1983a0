//! Links the sums that have the same terms.
//!
//! A grounder writes `N = #count { .. }` as one sum for each value of `N`, all over the same terms. Such a *family* is a
//! chain: a sum that reaches one bound reaches the lower ones. Nothing else would tell the solver so before the terms have
//! their values.

use rustc_hash::FxHashMap;

use super::statements::Formula;
use crate::asp::sum::Term;
use crate::base::Control;
use crate::sat::Literal;

impl Formula {
    /// Links each sum to the one with the same terms and the next higher bound. A link counts as a use of both, so the
    /// unread sums must have been dropped. Returns `None` only if the run is stopped.
    pub(crate) fn chain_sums(&mut self, control: &Control) -> Option<()> {
        let mut families = FxHashMap::<&[Term], Vec<(i64, Literal)>>::default();
        for (&(output, bound), terms) in self.statements.sums.iter().zip(self.statements.sum_terms.iter()) {
            families.entry(terms).or_default().push((bound, output));
        }
        let mut links = Vec::new();
        for mut family in families.into_values() {
            family.sort_unstable();
            links.extend(family.windows(2).map(|pair| [pair[0].1, !pair[1].1]));
        }
        if links.is_empty() || !self.parameters.chain_sums {
            return Some(());
        }
        links.sort_unstable();
        links.into_iter().for_each(|link| self.add_clause(link));
        self.simplify(control)
    }
}
