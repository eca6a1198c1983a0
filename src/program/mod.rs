//! A ground program as plain data, in flat arrays.
//!
//! Externals and assumptions are not stored as such: a reader translates them into equivalent choices, facts and
//! constraints.

mod append;
pub(crate) mod check;
mod declarations;
pub(crate) mod export;
mod fingerprint;
mod heuristic;
pub(crate) mod input;
mod literal;
mod names;
mod origin;
mod renumber;
mod residue;
mod rule;
mod rules;
mod view;

use std::collections::BTreeMap;

use crate::base::Lists;
use rules::{Rules, Span};

pub(crate) use declarations::Declarations;
pub(crate) use fingerprint::lit_number;
pub use heuristic::{Heuristic, Modifier};
pub(crate) use literal::MAX_ATOMS;
pub use literal::{Atom, Lit, WeightedLit};
pub(crate) use names::{NameIndex, StatementIndex};
pub(crate) use origin::Notation;
pub(crate) use residue::Residue;
pub use rule::{Body, Edge, Head, Rule, Shown};
pub(crate) use view::View;

/// The maximum size of a program: its literals plus the bytes of its shown texts.
pub(crate) const MAX_SIZE: usize = 1 << 30;
/// The maximum total of the absolute weights of one weight constraint or priority. Two such totals can be added without
/// overflow.
pub(crate) const MAX_WEIGHT: i64 = 1 << 61;

/// Why a statement could not be added to a [`Program`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ProgramError {
    /// The statement mentions an atom that the program does not have.
    #[error("atom {} belongs to another program; create it with `add_atom`", .0.index())]
    UnknownAtom(Atom),
    /// A rule body has a weight below zero.
    #[error("a rule body has the negative weight {0}; negate its literal and raise the bound instead")]
    NegativeWeight(i64),
    /// The weights of one body, or of one priority, total more than 2^61.
    #[error("the weights of one sum total more than 2^61; scale them down")]
    WeightOverflow,
    /// The program would have more than 2^28 atoms or statements of one kind, or 2^30 literals.
    #[error(
        "the program passes the limit of 2^28 atoms or rules, or 2^30 literals; ground a smaller instance"
    )]
    TooLarge,
    /// An assumption has a name that the program does not show.
    #[error("cannot assume `{name}`: the program does not show it\nhelp: {}", names::advice(nearest))]
    #[non_exhaustive]
    UnknownName {
        /// The name, without its `not`.
        name: String,
        /// A few of the most similar shown names, the nearest first.
        nearest: Vec<String>,
    },
}

/// A ground logic program: rules, shown terms, and optionally costs, a projection, acyclicity edges and
/// heuristics.
///
/// ```
/// use stablemate::{Body, Head, Program};
///
/// // tea :- not coffee.  coffee :- not tea.
/// let mut program = Program::new();
/// let (tea, coffee) = (program.add_atom()?, program.add_atom()?);
/// program.add_rule(Head::Disjunction(&[tea]), Body::All(&[coffee.negative()]))?;
/// program.add_rule(Head::Disjunction(&[coffee]), Body::All(&[tea.negative()]))?;
/// program.add_shown("tea", &[tea.positive()])?;
/// assert_eq!(program.rules().len(), 2);
/// # Ok::<(), stablemate::ProgramError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Program {
    atom_count: usize,
    /// The number of literals and bytes of shown text, which [`MAX_SIZE`] limits.
    size: usize,
    rules: Rules,
    shown_texts: Lists<u8>,
    shown_conditions: Lists<Lit>,
    costs: BTreeMap<i32, CostLevel>,
    projection: Option<Vec<Atom>>,
    edge_ends: Vec<(u32, u32)>,
    edge_conditions: Lists<Lit>,
    heuristics: heuristic::Heuristics,
    pub(crate) origin: origin::Origin,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct CostLevel {
    terms: Vec<WeightedLit>,
    /// The total of the absolute weights of `terms`.
    magnitude: i64,
}

impl Program {
    /// The empty program, whose one model is empty.
    pub fn new() -> Self {
        Self::default()
    }

    /// Creates an atom. It is false unless a rule derives it.
    pub fn add_atom(&mut self) -> Result<Atom, ProgramError> {
        if self.atom_count == MAX_ATOMS {
            return Err(ProgramError::TooLarge);
        }
        self.atom_count += 1;
        Ok(Atom::new(self.atom_count - 1))
    }

    /// Adds the rule `head :- body`.
    #[inline]
    pub fn add_rule(&mut self, head: Head<'_>, body: Body<'_>) -> Result<(), ProgramError> {
        if let Body::Sum { terms, .. } = body {
            if let Some(term) = terms.iter().find(|term| term.weight < 0) {
                return Err(ProgramError::NegativeWeight(term.weight));
            }
            add_magnitudes(0, terms)?;
        }
        self.admit(self.rules.len(), head.atoms().iter().copied().chain(body.lits().map(Lit::atom)), 0)?;
        self.rules.push(head, body);
        Ok(())
    }

    /// Adds the `span` of `rules`, which must be valid, unless that would pass a limit. Returns whether it has.
    fn add_rules(&mut self, rules: &Rules, span: &Span) -> bool {
        let size = self.size + rules.size_of(span);
        let fits = size <= MAX_SIZE && self.rules.len() + span.rules.len() <= MAX_ATOMS;
        if fits {
            self.size = size;
            self.rules.extend_from(rules, span.clone());
        }
        fits
    }

    /// Prints `text` with each model in which all of `condition` holds.
    pub fn add_shown(&mut self, text: impl AsRef<[u8]>, condition: &[Lit]) -> Result<(), ProgramError> {
        let text = text.as_ref();
        self.admit(self.shown_texts.len(), condition.iter().map(|lit| lit.atom()), text.len())?;
        self.shown_texts.push(text.iter().copied());
        self.shown_conditions.push(condition.iter().copied());
        Ok(())
    }

    /// Adds to the cost at `priority`. Higher priorities are compared first, and weights may be negative.
    pub fn add_minimize(&mut self, priority: i32, terms: &[WeightedLit]) -> Result<(), ProgramError> {
        let magnitude = add_magnitudes(self.costs.get(&priority).map_or(0, |level| level.magnitude), terms)?;
        self.admit(self.costs.len(), terms.iter().map(|term| term.lit.atom()), 0)?;
        let level = self.costs.entry(priority).or_default();
        level.terms.extend(terms);
        level.magnitude = magnitude;
        Ok(())
    }

    /// Adds atoms to the set that a projected search tells models apart by.
    pub fn add_projection(&mut self, atoms: &[Atom]) -> Result<(), ProgramError> {
        self.admit(0, atoms.iter().copied(), 0)?;
        self.projection.get_or_insert_default().extend(atoms);
        Ok(())
    }

    /// Adds an arc that is present when all of `condition` holds. Models with a cycle of arcs are dropped.
    pub fn add_edge(&mut self, from: u32, to: u32, condition: &[Lit]) -> Result<(), ProgramError> {
        self.admit(self.edge_ends.len(), condition.iter().map(|lit| lit.atom()), 0)?;
        self.edge_ends.push((from, to));
        self.edge_conditions.push(condition.iter().copied());
        Ok(())
    }

    /// Checks a new statement against the limits, and adds its size to the program's. `statements` is the number of
    /// existing statements of its kind.
    #[inline]
    fn admit(
        &mut self,
        statements: usize,
        mut atoms: impl Iterator<Item = Atom>,
        bytes: usize,
    ) -> Result<(), ProgramError> {
        let size = atoms.try_fold(self.size + bytes, |size, atom| {
            if atom.index() < self.atom_count { Ok(size + 1) } else { Err(ProgramError::UnknownAtom(atom)) }
        })?;
        if size > MAX_SIZE || statements >= MAX_ATOMS {
            return Err(ProgramError::TooLarge);
        }
        self.size = size;
        Ok(())
    }

    /// The atoms, in the order of their creation.
    pub fn atoms(&self) -> impl DoubleEndedIterator<Item = Atom> + ExactSizeIterator + Clone + use<> {
        (0..self.atom_count).map(Atom::new)
    }

    /// The atoms, and then the condition atom of each output statement.
    pub(crate) fn atoms_and_conditions(&self) -> impl Iterator<Item = Atom> + use<> {
        (0..self.condition_atom(self.shown().len()).index()).map(Atom::new)
    }

    /// The rules, in the order in which they were added.
    pub fn rules(&self) -> impl ExactSizeIterator<Item = Rule<'_>> + Clone {
        (0..self.rules.len()).map(
            #[inline(always)]
            |index| self.rule(index),
        )
    }

    /// The output statements, in the order in which they were added.
    pub fn shown(&self) -> impl ExactSizeIterator<Item = Shown<'_>> + Clone {
        (0..self.shown_texts.len()).map(|index| self.shown_at(index))
    }

    /// The priorities with their cost terms, highest priority first.
    pub fn costs(&self) -> impl ExactSizeIterator<Item = (i32, &[WeightedLit])> + Clone {
        self.costs.iter().rev().map(|(&priority, level)| (priority, &level.terms[..]))
    }

    /// The atoms of the `#project` statements, or `None` if there is no such statement.
    pub fn projection(&self) -> Option<&[Atom]> {
        self.projection.as_deref()
    }

    /// The acyclicity edges.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = Edge<'_>> + Clone {
        let conditions = self.edge_conditions.iter();
        self.edge_ends.iter().zip(conditions).map(|(&(from, to), condition)| Edge { from, to, condition })
    }

    #[inline]
    pub(crate) fn atom_count(&self) -> usize {
        self.atom_count
    }

    /// A measure of the program's size: its atoms, rules and literals, plus the bytes of its shown texts.
    pub(crate) fn bulk(&self) -> usize {
        self.atom_count + self.rules.len() + self.size
    }

    /// For each atom, whether it is in the head of a rule.
    pub(crate) fn head_atoms(&self) -> Vec<bool> {
        let mut is_in_head = vec![false; self.atom_count];
        self.rules.heads.items().iter().for_each(|atom| is_in_head[atom.index()] = true);
        is_in_head
    }

    #[inline(always)]
    pub(crate) fn rule(&self, index: usize) -> Rule<'_> {
        self.rules.get(index)
    }

    /// The atoms in the head of a rule.
    #[inline]
    pub(crate) fn head_of(&self, index: usize) -> &[Atom] {
        &self.rules.heads[index]
    }

    pub(crate) fn shown_at(&self, index: usize) -> Shown<'_> {
        Shown { text: &self.shown_texts[index], condition: &self.shown_conditions[index] }
    }

    /// The *condition atom* of an output statement: the atom by which guiding paths and projections refer to the
    /// statement's condition. Condition atoms are numbered after the program's own atoms.
    pub(crate) fn condition_atom(&self, shown: usize) -> Atom {
        Atom::new(self.atom_count + shown)
    }

    /// Whether the atoms and condition atoms that satisfy `is_known` determine whether output statement `index` holds.
    pub(crate) fn is_shown_by(&self, index: usize, is_known: impl Fn(Atom) -> bool) -> bool {
        is_known(self.condition_atom(index))
            || self.shown_conditions[index].iter().all(|lit| is_known(lit.atom()))
    }

    /// The literal that stands for the condition of an output statement, or `None` if the condition is empty.
    pub(crate) fn shown_lit(&self, index: usize) -> Option<Lit> {
        match self.shown_conditions[index] {
            [] => None,
            [lit] => Some(lit),
            _ => Some(self.condition_atom(index).positive()),
        }
    }
}

fn add_magnitudes(start: i64, terms: &[WeightedLit]) -> Result<i64, ProgramError> {
    terms
        .iter()
        .try_fold(start, |total, term| total.checked_add(term.weight.checked_abs()?))
        .filter(|&total| total <= MAX_WEIGHT)
        .ok_or(ProgramError::WeightOverflow)
}
