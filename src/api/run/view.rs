//! What a phase reads from the row of each model.

use crate::base::has_bit;
use crate::program::{Atom, Program, View};

/// A [`View`] that includes the atoms of the minimize statements if costs are needed, and computes the costs of its
/// rows.
pub(crate) struct CostedView {
    pub view: View,
    /// The cost terms of each priority, each as its column, the value at which it is paid, and its weight.
    cost_terms: Vec<Vec<(usize, bool, i64)>>,
}

impl CostedView {
    pub fn new(program: &Program, all_atoms: bool, costs: bool) -> Self {
        let levels = program.costs().filter(|_| costs).map(|(_, terms)| terms);
        let cost_atoms = levels.clone().flatten().map(|term| term.lit.atom());
        let atoms = if all_atoms { program.atoms().collect() } else { sorted(cost_atoms) };
        let column = |atom| program.shown().len() + atoms.partition_point(|&other| other < atom);
        let cost_terms = levels
            .map(|terms| {
                terms
                    .iter()
                    .map(|term| (column(term.lit.atom()), term.lit.is_positive(), term.weight))
                    .collect()
            })
            .collect();
        Self { view: View::new(program, atoms), cost_terms }
    }

    pub fn has_costs(&self) -> bool {
        !self.cost_terms.is_empty()
    }

    pub fn read_costs(&self, row: &[u64], costs: &mut Vec<i64>) {
        costs.clear();
        costs.extend(self.cost_terms.iter().map(|terms| {
            terms
                .iter()
                .map(|&(column, value, weight)| i64::from(has_bit(row, column) == value) * weight)
                .sum::<i64>()
        }));
    }
}

/// The `atoms` in ascending order, without duplicates.
pub(crate) fn sorted(atoms: impl Iterator<Item = Atom>) -> Vec<Atom> {
    let mut atoms: Vec<_> = atoms.collect();
    atoms.sort_unstable();
    atoms.dedup();
    atoms
}
