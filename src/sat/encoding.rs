//! New variables and clauses, which inprocessing puts in the place of constraints that are not clauses.

use super::literal::{Literal, Var};
use crate::base::Lists;

/// The variables and clauses that encode some constraints. Each new variable must be a function of the old ones.
pub(crate) struct Encoding {
    pub var_count: usize,
    pub clauses: Lists<Literal>,
    /// Whether a cardinality constraint has been encoded, so that some new variables count true literals.
    pub has_counted: bool,
    /// The steps spent on building this encoding, including encodings that were given up.
    pub steps: usize,
}

impl Encoding {
    pub fn new(var_count: usize) -> Self {
        Self { var_count, clauses: Lists::default(), has_counted: false, steps: 0 }
    }

    pub fn add_var(&mut self) -> Literal {
        self.var_count += 1;
        Var::new(self.var_count - 1).literal(true)
    }

    /// States that at most one of `literals` holds, with a variable for each prefix of the list that says that the
    /// prefix has a true literal (Sinz, 2005).
    pub(super) fn add_at_most_one(&mut self, mut literals: Vec<Literal>) {
        literals.sort_unstable();
        literals.into_iter().reduce(|earlier, literal| {
            let any = self.add_var();
            for clause in
                [&[!earlier, !literal][..], &[!earlier, any], &[!literal, any], &[!any, earlier, literal]]
            {
                self.clauses.push(clause.iter().copied());
            }
            any
        });
    }
}
