//! Reports a stable model of the translation to normal rules as a model of the input program.

use crate::program::check::Checker;
use crate::program::{Atom, Lit, Program, View};
use crate::search::Found;

pub(crate) struct Reporter<'a> {
    program: &'a Program,
    view: &'a View,
    /// Tests that a model's `#edge` arcs form no cycle, since the translation to normal rules omits them. `None` if the
    /// program has no edges.
    edge_checker: Option<Checker<'a>>,
    /// The literal that decides each output column, if every output condition is a single literal. Reporting is then
    /// much faster than evaluating the conditions.
    columns: Option<Vec<Lit>>,
    cost: u64,
}

impl<'a> Reporter<'a> {
    pub fn new(program: &'a Program, view: &'a View) -> Self {
        let edge_checker = (program.edges().len() > 0).then(|| Checker::new(program));
        let checked = edge_checker.as_ref().map_or(0, |_| program.rules().len() + program.edges().len());
        let cost = 2 * (program.shown().len() + view.extra_atoms().len()) + 10 * checked;
        let shown = program.shown().map(|shown| if let [lit] = shown.condition { Some(*lit) } else { None });
        let columns = shown.chain(view.extra_atoms().iter().map(|atom| Some(atom.positive()))).collect();
        Self { program, view, edge_checker, columns, cost: cost as u64 }
    }

    /// The effort (counted work) of one call of [`Self::report`].
    pub fn cost(&self) -> u64 {
        self.cost
    }

    /// Adds to `found` the model that `is_true` describes, unless its acyclicity edges form a cycle.
    pub fn report(&mut self, found: &mut Found, is_true: impl Fn(Atom) -> bool) {
        if self.edge_checker.as_mut().is_some_and(|checker| !checker.is_stable(&is_true)) {
            return;
        }
        let Some(columns) = &self.columns else { return found.push_model(self.program, self.view, is_true) };
        // Branches on the values of atoms would be mispredicted, so the values are multiplied and shifted instead.
        let bit = |lit: &Lit| u64::from(is_true(lit.atom()) == lit.is_positive());
        let keys = self.view.keys().iter().zip(columns);
        found.keys.push(keys.fold(0, |sum: u64, (key, lit)| sum.wrapping_add(key * bit(lit))));
        if found.wants_rows() {
            let end = found.rows.len() + found.row_words();
            found.rows.extend(
                columns.chunks(64).map(|lits| lits.iter().rfold(0, |word, lit| word << 1 | bit(lit))),
            );
            found.rows.resize(end, 0);
        }
    }
}
