//! What the reader of a text knows beyond its statements: what gringo makes of the shown conditions, and how an
//! earlier release read it.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use super::{Atom, Body, Head, Lit, Program};

/// A way in which release 0.1.0 departed from gringo or clasp. It displays as a noun phrase.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Misreading {
    /// Whether an external has a rule did not depend on whether gringo keeps the rule.
    External,
    /// Whether a priority is among the costs did not depend on whether gringo keeps a weak constraint for it.
    Priority,
    /// Whether there is a projection did not depend on whether gringo has any of its atoms.
    Projection,
    /// An aggregate in a head could choose the atom of an element that has no integer weight.
    Weight,
    /// Under projection statements, other output statements counted as consequences than in clasp.
    Consequences,
}

pub(crate) type Misreadings = BTreeSet<Misreading>;

impl fmt::Display for Misreading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::External => "an `#external` that heads a rule that can never fire",
            Self::Priority => "a priority whose conditions can never hold",
            Self::Projection => "a `#project` on atoms that are never true",
            Self::Weight => "a weight in a head that is no integer",
            Self::Consequences => "which shown terms are consequences under `#project`",
        })
    }
}

/// What is left of the condition of an output statement without the literals that are true from the start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Residue {
    True,
    Atom(Atom),
    Other,
}

/// This is no part of the statements, so it is not compared, not written, and not in a checkpoint's hash.
#[derive(Clone, Debug, Default)]
pub(super) struct Reading {
    /// Those of the first output statements.
    residues: Vec<Residue>,
    earlier: Option<Arc<Earlier>>,
}

#[derive(Debug)]
struct Earlier {
    program: Program,
    misreadings: Misreadings,
    /// How many rules the current reading had. Any more are the caller's, such as assumptions.
    rules_read: usize,
}

impl PartialEq for Reading {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Reading {}

impl Program {
    pub(crate) fn set_residues(&mut self, residues: Vec<Residue>) {
        debug_assert!(residues.len() <= self.shown().len());
        self.reading.residues = residues;
    }

    /// Tells whether a literal is true from the start: a fact, or the negation of an atom in no head.
    pub(crate) fn truths(&self) -> impl Fn(Lit) -> bool + use<> {
        let (is_in_head, mut is_fact) = (self.head_atoms(), vec![false; self.atom_count]);
        for rule in self.rules() {
            if let (Head::Disjunction(&[atom]), Body::All([])) = (rule.head, rule.body) {
                is_fact[atom.index()] = true;
            }
        }
        move |lit: Lit| match lit.is_positive() {
            true => is_fact[lit.atom().index()],
            false => !is_in_head[lit.atom().index()],
        }
    }

    /// One for each output statement. Where no reader has said more, they go by [`Program::truths`].
    pub(crate) fn residues(&self) -> impl Iterator<Item = Residue> {
        let is_true = self.truths();
        let others = self.shown().skip(self.reading.residues.len()).map(move |shown| {
            let mut open = shown.condition.iter().copied().filter(|&lit| !is_true(lit));
            match open.next() {
                None => Residue::True,
                Some(lit) if lit.is_positive() && open.all(|other| other == lit) => Residue::Atom(lit.atom()),
                Some(_) => Residue::Other,
            }
        });
        self.reading.residues.iter().copied().chain(others)
    }

    pub(crate) fn set_earlier_reading(&mut self, program: Program, misreadings: Misreadings) {
        let rules_read = self.rules().len();
        self.reading.earlier =
            (program != *self).then(|| Arc::new(Earlier { program, misreadings, rules_read }));
    }

    pub(crate) fn has_earlier_reading(&self) -> bool {
        self.reading.earlier.is_some()
    }

    /// The program that release 0.1.0 made of the same text and the same added rules, if that is another.
    pub(crate) fn earlier_reading(&self) -> Option<(Program, Misreadings)> {
        let Earlier { program, misreadings, rules_read } = self.reading.earlier.as_deref()?;
        let mut program = program.clone();
        self.rules().skip(*rules_read).try_for_each(|rule| program.add_rule(rule.head, rule.body)).ok()?;
        Some((program, misreadings.clone()))
    }
}
