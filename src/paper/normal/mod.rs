//! The translation to normal rules, on which the paper's algorithms work.
//!
//! The input's atoms keep their numbers, and new atoms follow them. The value of each new atom is a function
//! of the input's atoms, so stable models correspond one for one. A normal program gets no new atom.
//!
//! | input | translation |
//! |---|---|
//! | `{a; b} :- B.` | `a :- B, not a'.` `a' :- not a.` and the same for `b`; a new atom stands for a long `B` |
//! | `a \| b :- B.` | `a :- B, not b.` `b :- B, not a.`, which is sound without head cycles |
//! | a weight body | one atom for each node of a decision diagram |
//!
//! Choices and weight bodies give rules of at most three literals, and a disjunction keeps its width.
//!
//! Saved paths and ranks name these atoms, so the translation is frozen: see [`TRANSLATION_VERSION`].

mod loops;
mod sum;
#[cfg(test)]
mod tests;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::Lists;
use crate::program::{Atom, Body, Head, Lit, Program, Rule};

pub(crate) use loops::PositiveLoops;

/// Names the numbering of new atoms, and the order of ranks. A change to either needs a new version, beside
/// which the old one must stay, or saved work would silently cover other models than it did.
pub(crate) const TRANSLATION_VERSION: u32 = 1;

/// How many literals a translation may have beyond [`GROWTH`] times those of its input.
const ALLOWANCE: usize = 1 << 22;
const GROWTH: usize = 8;
/// Keeps every count of atoms, rules and literals within 32 bits.
const MAX_LITERALS: usize = 1 << 30;

/// A rule that has no translation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Untranslatable {
    /// Two atoms of this disjunction lie on one positive loop.
    HeadCycle { rule: usize, atoms: [Atom; 2] },
    /// The translation passed this many literals at this rule.
    TooLarge { rule: usize, limit: usize },
}

/// A rule of a [`NormalProgram`]. It mentions no atom twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NormalRule<'a> {
    /// `None` in a constraint.
    pub head: Option<Atom>,
    /// In ascending order.
    pub body: &'a [Lit],
}

/// Normal rules without tautologies or repeats, and with virtual constraints written as constraints.
///
/// The rules with a head are the paper's `P'` (Proposition 1). The constraints only reject candidates.
#[derive(Debug, Default)]
pub(crate) struct NormalProgram {
    atom_count: usize,
    heads: Vec<Option<Atom>>,
    bodies: Lists<Lit>,
    origins: Vec<u32>,
}

impl NormalProgram {
    /// Translates the rules of `program`. Its edges are left for a test of each candidate.
    pub fn new(program: &Program) -> Result<Self, Untranslatable> {
        let is_disjunctive = |rule: Rule<'_>| matches!(rule.head, Head::Disjunction([_, _, ..]));
        if program.rules().any(is_disjunctive)
            && let Some((rule, atoms)) = PositiveLoops::new(program).head_cycle(program)
        {
            return Err(Untranslatable::HeadCycle { rule, atoms });
        }
        let size: usize =
            program.rules().map(|rule| rule.head.atoms().len() + rule.body.lits().count()).sum();
        let limit = size.saturating_mul(GROWTH).saturating_add(ALLOWANCE).min(MAX_LITERALS);
        let mut translator = Translator {
            output: Self { atom_count: program.atom_count(), ..Self::default() },
            complements: FxHashMap::default(),
            origin: 0,
            room: limit,
            body: Vec::new(),
        };
        for (index, rule) in program.rules().enumerate() {
            translator.origin = index as u32;
            translator.translate(rule).map_err(|Full| Untranslatable::TooLarge { rule: index, limit })?;
        }
        Ok(translator.output.without_repeats())
    }

    pub fn atom_count(&self) -> usize {
        self.atom_count
    }

    /// The paper's `m`: the literals of all rules, with one for each head or its absence.
    pub fn size(&self) -> usize {
        self.heads.len() + self.bodies.items().len()
    }

    pub fn rules(&self) -> impl ExactSizeIterator<Item = NormalRule<'_>> + Clone {
        self.heads.iter().zip(self.bodies.iter()).map(|(&head, body)| NormalRule { head, body })
    }

    /// The rules of `P'`, each as its index, head and body.
    pub fn definite_rules(&self) -> impl Iterator<Item = (usize, Atom, &[Lit])> + Clone {
        self.rules().enumerate().filter_map(|(index, rule)| Some((index, rule.head?, rule.body)))
    }

    #[inline]
    pub fn body(&self, rule: usize) -> &[Lit] {
        &self.bodies[rule]
    }

    /// The index of the input's rule that `rule` comes from.
    pub fn origin(&self, rule: usize) -> usize {
        self.origins[rule] as usize
    }

    /// For each literal, the rules that have it in their body.
    pub fn occurrences(&self) -> Lists<u32> {
        Lists::grouped(2 * self.atom_count, || {
            let bodies = self.bodies.iter().zip(0..);
            bodies.flat_map(|(body, rule)| body.iter().map(move |lit| (lit.index(), rule)))
        })
    }

    fn push(&mut self, rule: NormalRule<'_>, origin: u32) {
        self.heads.push(rule.head);
        self.bodies.push(rule.body.iter().copied());
        self.origins.push(origin);
    }

    fn without_repeats(&self) -> Self {
        let mut distinct = Self { atom_count: self.atom_count, ..Self::default() };
        let mut seen = FxHashSet::with_capacity_and_hasher(self.heads.len(), Default::default());
        for (rule, &origin) in self.rules().zip(&self.origins) {
            if seen.insert(rule) {
                distinct.push(rule, origin);
            }
        }
        distinct
    }
}

/// The translation has passed its limit.
struct Full;

struct Translator {
    output: NormalProgram,
    /// The atom `a'` of each chosen atom `a`.
    complements: FxHashMap<Atom, Atom>,
    origin: u32,
    /// The literals that may still be written.
    room: usize,
    body: Vec<Lit>,
}

impl Translator {
    fn translate(&mut self, rule: Rule<'_>) -> Result<(), Full> {
        match (rule.head, rule.body) {
            (Head::Choice([]), _) => Ok(()),
            (Head::Disjunction(head @ ([] | [_])), body) => self.define(head.first().copied(), body),
            (Head::Disjunction(atoms), Body::All(lits)) => self.shift(atoms, lits),
            (Head::Choice(atoms), Body::All(lits @ ([] | [_]))) => self.choose(atoms, lits),
            (head, body) => {
                let name = self.new_atom();
                self.define(Some(name), body)?;
                match head {
                    Head::Disjunction(atoms) => self.shift(atoms, &[name.positive()]),
                    Head::Choice(atoms) => self.choose(atoms, &[name.positive()]),
                }
            }
        }
    }

    fn define(&mut self, head: Option<Atom>, body: Body<'_>) -> Result<(), Full> {
        match body {
            Body::All(lits) => self.write(head, lits.iter().copied()),
            Body::Sum { bound, terms } => sum::define(self, head, bound, terms),
        }
    }

    fn choose(&mut self, atoms: &[Atom], body: &[Lit]) -> Result<(), Full> {
        for &atom in atoms {
            let complement = match self.complements.get(&atom) {
                Some(&complement) => complement,
                None => {
                    let complement = self.new_atom();
                    self.complements.insert(atom, complement);
                    self.write(Some(complement), [atom.negative()])?;
                    complement
                }
            };
            self.write(Some(atom), body.iter().copied().chain([complement.negative()]))?;
        }
        Ok(())
    }

    fn shift(&mut self, atoms: &[Atom], body: &[Lit]) -> Result<(), Full> {
        let mut atoms = atoms.to_vec();
        atoms.sort_unstable();
        atoms.dedup();
        atoms.iter().try_for_each(|&atom| {
            let others = atoms.iter().filter(|&&other| other != atom).map(|other| other.negative());
            self.write(Some(atom), body.iter().copied().chain(others))
        })
    }

    fn new_atom(&mut self) -> Atom {
        self.output.atom_count += 1;
        Atom::new(self.output.atom_count - 1)
    }

    fn spend(&mut self, literals: usize) -> Result<(), Full> {
        self.room = self.room.checked_sub(literals).ok_or(Full)?;
        Ok(())
    }

    fn write(&mut self, head: Option<Atom>, lits: impl IntoIterator<Item = Lit>) -> Result<(), Full> {
        self.body.clear();
        self.body.extend(lits);
        self.spend(usize::from(head.is_some()) + self.body.len())?;
        let body = &mut self.body;
        body.sort_unstable();
        body.dedup();
        let is_tautology = body.windows(2).any(|pair| pair[0] == !pair[1])
            || head.is_some_and(|head| body.contains(&head.positive()));
        if !is_tautology {
            // `a :- not a, B` can never support `a`. It only forbids its own body.
            let head = head.filter(|head| !body.contains(&head.negative()));
            self.output.push(NormalRule { head, body }, self.origin);
        }
        Ok(())
    }
}
