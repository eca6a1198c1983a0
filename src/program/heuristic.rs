//! Heuristic statements, which say what a search should try first.

use super::literal::{Atom, Lit};
use super::{Program, ProgramError};
use crate::base::Lists;

/// What a [`Heuristic`] changes. The variants are in the order of their numbers in aspif.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Modifier {
    /// Atoms of a higher level are decided first. The usual level is 0.
    Level,
    /// The atom is tried as true if the bias is above 0, and as false if it is below.
    Sign,
    /// In clasp, the bias multiplies the atom's activity bumps. stablemate ignores this modifier.
    Factor,
    /// The atom's initial activity is as if it had taken part in as many conflicts as the bias says.
    Init,
    /// Sets the atom's level to the bias, and its sign to true.
    True,
    /// Sets the atom's level to the bias, and its sign to false.
    False,
}

impl Modifier {
    /// All modifiers with their names in the input language, in the order of their aspif numbers.
    pub(crate) const ALL: [(Self, &str); 6] = [
        (Self::Level, "level"),
        (Self::Sign, "sign"),
        (Self::Factor, "factor"),
        (Self::Init, "init"),
        (Self::True, "true"),
        (Self::False, "false"),
    ];

    pub(crate) fn named(name: &[u8]) -> Option<Self> {
        Self::ALL.iter().find(|(_, known)| known.as_bytes() == name).map(|&(modifier, _)| modifier)
    }
}

/// The statement `#heuristic atom : condition. [bias@priority,modifier]`. It has an effect only in a search that is
/// given a [`Domain`](crate::Domain).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Heuristic<'a> {
    /// The atom that the statement applies to.
    pub atom: Atom,
    /// The property of the atom that the statement changes.
    pub modifier: Modifier,
    /// The value for the property that `modifier` names, such as the level.
    pub bias: i32,
    /// Among statements that change the same property of an atom, the highest priority wins, and then the last
    /// statement.
    pub priority: u32,
    /// A conjunction of literals. The statement applies while the search has made all of them true.
    pub condition: &'a [Lit],
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Heuristics {
    heads: Vec<(Atom, Modifier, i32, u32)>,
    conditions: Lists<Lit>,
}

impl Heuristics {
    pub fn append(&mut self, other: &Self) {
        self.heads.extend(&other.heads);
        self.conditions.append(&other.conditions, |lit| lit);
    }
}

impl Program {
    /// Adds a [`Heuristic`].
    pub fn add_heuristic(
        &mut self,
        atom: Atom,
        modifier: Modifier,
        bias: i32,
        priority: u32,
        condition: &[Lit],
    ) -> Result<(), ProgramError> {
        self.admit(self.heuristics.heads.len(), condition.iter().map(|lit| lit.atom()).chain([atom]), 0)?;
        self.heuristics.heads.push((atom, modifier, bias, priority));
        self.heuristics.conditions.push(condition.iter().copied());
        Ok(())
    }

    /// The heuristic statements, in the order in which they were added.
    pub fn heuristics(&self) -> impl ExactSizeIterator<Item = Heuristic<'_>> + Clone {
        let Heuristics { heads, conditions } = &self.heuristics;
        heads.iter().zip(conditions.iter()).map(|(&(atom, modifier, bias, priority), condition)| Heuristic {
            atom,
            modifier,
            bias,
            priority,
            condition,
        })
    }
}
