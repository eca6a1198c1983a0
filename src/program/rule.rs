//! Borrowed views of a program's statements.

use super::literal::{Atom, Lit, WeightedLit};

/// A rule: when the body holds, so must the head.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule<'a> {
    /// What the rule derives.
    pub head: Head<'a>,
    /// The condition under which the rule applies.
    pub body: Body<'a>,
}

/// What a rule derives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Head<'a> {
    /// At least one of the atoms, subject to minimality. One atom makes a normal rule, and none an integrity
    /// constraint.
    Disjunction(&'a [Atom]),
    /// Any subset of the atoms.
    Choice(&'a [Atom]),
}

impl<'a> Head<'a> {
    /// The atoms that the head can derive.
    pub fn atoms(self) -> &'a [Atom] {
        match self {
            Self::Disjunction(atoms) | Self::Choice(atoms) => atoms,
        }
    }
}

/// The condition of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Body<'a> {
    /// Every literal holds.
    All(&'a [Lit]),
    /// A weight constraint: the weights of the true literals total at least `bound`.
    Sum {
        /// The least total weight.
        bound: i64,
        /// The weighted literals. No weight is negative, and a repeated literal counts each time.
        terms: &'a [WeightedLit],
    },
}

impl<'a> Body<'a> {
    /// The literals of the body, without their weights.
    pub fn lits(self) -> impl Iterator<Item = Lit> + Clone + 'a {
        let (lits, terms): (&[Lit], &[WeightedLit]) = match self {
            Self::All(lits) => (lits, &[]),
            Self::Sum { terms, .. } => (&[], terms),
        };
        lits.iter().copied().chain(terms.iter().map(|term| term.lit))
    }
}

/// An output statement: a text that is printed with each model in which the condition holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shown<'a> {
    /// The bytes to print. They are UTF-8 when the input was.
    pub text: &'a [u8],
    /// A conjunction.
    pub condition: &'a [Lit],
}

/// An arc that is present when its condition holds. The arcs present in a model form no cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge<'a> {
    /// The node that the arc leaves. Nodes are any numbers.
    pub from: u32,
    /// The node that the arc enters.
    pub to: u32,
    /// A conjunction.
    pub condition: &'a [Lit],
}
