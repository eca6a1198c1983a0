//! The assignment problems within a formula: clauses (*pigeons*) whose literals at-most-one constraints (*holes*) cover.

use serde::{Deserialize, Serialize};

use crate::base::Lists;
use crate::sat::Literal;

/// A literal that puts a pigeon into a hole.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Placement {
    pub literal: Literal,
    pub pigeon: u32,
    pub hole: u32,
}

/// In every model, each pigeon has a true placement, and no hole has two.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Placements {
    pub by_pigeon: Lists<Placement>,
    pub hole_count: usize,
}

impl Placements {
    /// Adds a pigeon, given the literal and the hole of each of its placements.
    pub(super) fn add_pigeon(&mut self, placements: impl Iterator<Item = (Literal, u32)>) {
        let pigeon = self.by_pigeon.len() as u32;
        self.by_pigeon.push(placements.map(|(literal, hole)| Placement { literal, pigeon, hole }));
    }

    /// The same over the literals that `renumber` gives. A pigeon that has lost a literal is left out.
    pub(super) fn renumbered(&self, mut renumber: impl FnMut(Literal) -> Option<Literal>) -> Self {
        let mut new = Self { hole_count: self.hole_count, ..Self::default() };
        for pigeon in self.by_pigeon.iter() {
            let placements =
                pigeon.iter().map(|placement| Some((renumber(placement.literal)?, placement.hole)));
            if let Some(placements) = placements.collect::<Option<Vec<_>>>() {
                new.add_pigeon(placements.into_iter());
            }
        }
        new
    }
}
