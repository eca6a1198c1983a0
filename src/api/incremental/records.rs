//! Turns what the oracle has found into models.

use std::sync::Arc;

use crate::api::model::Model;
use crate::api::output::RecordLayout;
use crate::api::run::{candidates, declared_atoms};
use crate::api::search::Search;
use crate::asp::GrowingSolver;
use crate::base::has_bit;
use crate::program::{Atom, Lit, Program};
use crate::sat::{Literal, LiteralMap};

/// The costs of the solver's model.
pub(super) fn costs(program: &Program, growing: &GrowingSolver) -> Vec<i64> {
    let is_paid = |lit: Lit| growing.solver.trail().is_true(growing.meaning(lit));
    program
        .costs()
        .map(|(_, terms)| terms.iter().map(|term| i64::from(is_paid(term.lit)) * term.weight).sum())
        .collect()
}

/// A row with a bit for each literal of the `columns`.
fn row(columns: &[&[Literal]], holds: impl Fn(Literal) -> bool) -> Vec<u64> {
    let mut row = vec![0; columns.iter().map(|part| part.len()).sum::<usize>().div_ceil(64).max(1)];
    let literals = columns.iter().flat_map(|part| part.iter());
    literals
        .enumerate()
        .for_each(|(column, &literal)| row[column / 64] |= u64::from(holds(literal)) << (column % 64));
    row
}

/// The solver's model, with all atoms and these `costs`.
pub(super) fn model(program: &Arc<Program>, growing: &GrowingSolver, costs: &[i64]) -> Model {
    let mut record =
        row(&[growing.conditions(), growing.atoms()], |literal| growing.solver.trail().is_true(literal));
    let layout = RecordLayout {
        columns: program.shown().len(),
        row_words: record.len(),
        priorities: costs.len(),
        is_estimate: false,
    };
    record.extend(costs.iter().map(|&cost| cost as u64));
    Model { program: program.clone(), layout, record }
}

/// The literals that tell `model` from the others: its values of the `projection`, or of all atoms.
pub(super) fn path_to(model: &Model, projection: Option<&[Atom]>) -> Vec<Lit> {
    let (atoms, columns) = (model.program.atom_count(), model.layout.columns);
    let lit = |atom: Atom| {
        Lit::new(
            atom,
            has_bit(&model.record, atom.index().checked_sub(atoms).unwrap_or(columns + atom.index())),
        )
    };
    projection.map_or_else(
        || model.program.atoms().map(lit).collect(),
        |atoms| atoms.iter().copied().map(lit).collect(),
    )
}

/// What can be a consequence: some output statements and, as in clasp, the atoms of the `#project` statements.
pub(super) struct Candidates {
    pub statements: Vec<usize>,
    pub atoms: Vec<Atom>,
}

impl Candidates {
    pub fn of(search: &Search) -> Self {
        let atoms = declared_atoms(&search.program, search.query.projection.unwrap_or_default());
        Self { statements: candidates(search), atoms: atoms.unwrap_or_default() }
    }

    /// The literals of the statements, and then those of the atoms.
    pub fn literals(&self, growing: &GrowingSolver) -> impl Iterator<Item = Literal> {
        let of_statements = self.statements.iter().map(|&index| growing.conditions()[index]);
        of_statements.chain(self.atoms.iter().map(|atom| growing.meaning(atom.positive())))
    }

    /// The record of the consequences, given whether each of [`Self::literals`] is one. After the output statements, its row
    /// has a bit for each atom and then for each atom's negation. As in clasp, such a bit is set only if preprocessing has
    /// found the literal to be true, or equivalent to a candidate that is a consequence.
    pub fn record(
        &self,
        program: &Arc<Program>,
        growing: &GrowingSolver,
        flags: impl Iterator<Item = bool>,
        costs: &[i64],
    ) -> Model {
        let mut is_consequence = LiteralMap::new(growing.solver.trail().var_count(), false);
        self.literals(growing).zip(flags).for_each(|(literal, flag)| is_consequence[literal] |= flag);
        is_consequence[Literal::TRUE] = true;
        // A later step may simplify a condition to a literal other than that of its one atom.
        for (statement, &condition) in program.shown().zip(growing.conditions()) {
            if let &[lit] = statement.condition {
                is_consequence[growing.meaning(lit)] |= is_consequence[condition];
            }
        }
        let mut shown = vec![Literal::FALSE; program.shown().len()];
        self.statements.iter().for_each(|&index| shown[index] = growing.conditions()[index]);
        let negations = Vec::from_iter(growing.atoms().iter().map(|&literal| !literal));
        let mut record = row(&[&shown, growing.atoms(), &negations], |literal| is_consequence[literal]);
        let layout = RecordLayout {
            columns: shown.len(),
            row_words: record.len(),
            priorities: costs.len(),
            is_estimate: true,
        };
        let count = layout.shown_columns(&record).count() as u64;
        record.extend(costs.iter().map(|&cost| cost as u64).chain([count, count]));
        Model { program: program.clone(), layout, record }
    }
}
