//! The shown names of a circuit, and the literals that they stand for.

use std::sync::Arc;

use crate::api::error::Error;
use crate::base::Weight;
use crate::program::input::{Weights, printable};
use crate::program::{NameIndex, Program, ProgramError};
use crate::sat::{Literal, LiteralMap};
use crate::search::count::ddnnf::Weighted;

/// The circuit literal that a shown name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Meaning {
    pub literal: Literal,
    /// Whether the projection determines the name's value. If not, `literal` has the value from an arbitrary model with
    /// the same projection.
    pub is_exact: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Names {
    /// A program without atoms or rules, which only carries metadata: one output statement for each name, the cost
    /// priorities, the input files, and the weights, multiplier and projection that the input declares.
    pub program: Arc<Program>,
    /// The circuit literal of each name, in the order of `program`'s output statements. A name whose value the counter
    /// did not record has the placeholder `Literal::FALSE`, marked as not exact.
    pub meanings: Vec<Meaning>,
}

/// Builds the program for [`Names::program`], with the given shown `texts` and cost `priorities`.
pub(crate) fn showing<'t>(
    texts: impl IntoIterator<Item = &'t [u8]>,
    priorities: impl IntoIterator<Item = i32>,
) -> Result<Program, ProgramError> {
    let mut program = Program::new();
    texts.into_iter().try_for_each(|text| program.add_shown(text, &[]))?;
    priorities.into_iter().try_for_each(|priority| program.add_minimize(priority, &[]))?;
    Ok(program)
}

impl Names {
    pub fn index(&self) -> NameIndex<'_> {
        NameIndex::new(&self.program)
    }

    /// The text and the literal of each name that can be queried, which are the names that the projection determines.
    pub fn exact(&self) -> impl Iterator<Item = (&[u8], Literal)> {
        let all = self.program.shown().zip(&self.meanings);
        all.filter(|(_, meaning)| meaning.is_exact).map(|(shown, meaning)| (shown.text, meaning.literal))
    }

    pub fn literals_mut(&mut self) -> impl Iterator<Item = &mut Literal> {
        self.meanings.iter_mut().map(|meaning| &mut meaning.literal)
    }

    fn literal(&self, name: usize) -> Result<Literal, Error> {
        let Meaning { literal, is_exact } = self.meanings[name];
        if is_exact {
            Ok(literal)
        } else {
            Err(Error::Unprojected(printable(self.program.shown_at(name).text)))
        }
    }

    /// Parses `texts` such as `not q` into literals of the circuit.
    pub fn literals<'t>(
        &self,
        index: &NameIndex<'_>,
        texts: impl Iterator<Item = impl AsRef<str> + 't>,
    ) -> Result<Vec<Literal>, Error> {
        let literal = |text: &str| {
            let (name, holds) = index.literal(text)?;
            Ok(self.literal(name)?.signed(holds))
        };
        texts.map(|text| literal(text.as_ref())).collect()
    }

    /// Translates `weights` into a weight for each circuit literal, and a factor that is common to all models.
    pub fn weighted(&self, weights: &Weights, var_count: usize) -> Result<(Weighted, Weight), Error> {
        let mut by_literal = LiteralMap::new(var_count, Weight::ONE);
        for (name, [if_true, if_false]) in weights.resolve(&self.index())? {
            let literal = self.literal(name)?;
            by_literal[literal] = by_literal[literal] * if_true;
            by_literal[!literal] = by_literal[!literal] * if_false;
        }
        by_literal[Literal::FALSE] = Weight::ONE;
        let common = std::mem::replace(&mut by_literal[Literal::TRUE], Weight::ONE);
        let declared = self.program.origin.declarations.factor.iter().map(Weight::of_count);
        Ok((
            Weighted(by_literal),
            declared.chain(weights.factor).fold(common, |product, factor| product * factor),
        ))
    }
}
