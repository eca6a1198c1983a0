//! The translation to normal rules, on which the paper's algorithms work.
//!
//! The input's atoms keep their numbers, and new atoms follow them. The value of each new atom is a function of the
//! input's atoms, so the stable models correspond one to one. A normal program gets no new atoms.
//!
//! | input | translation |
//! |---|---|
//! | `{a; b} :- B.` | `a :- B, not a'.` `a' :- not a.` and the same for `b`; a new atom stands for a long `B` |
//! | `a \| b :- B.` | `a :- B, not b.` `b :- B, not a.`, which is sound without head cycles |
//! | a weight body | one atom for each node of a decision diagram |
//!
//! Choices and weight bodies give rules of at most three literals, and a disjunction keeps its width.
//!
//! The work in a checkpoint (guiding paths, or indices of permutations) depends on the new atoms, so the translation
//! must not change: see [`TRANSLATION_VERSION`].

mod loops;
mod sum;
#[cfg(test)]
mod tests;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::Lists;
use crate::program::{Atom, Body, Head, Lit, Program, Rule};

pub(crate) use loops::PositiveLoops;

/// The version of the numbering of the atoms that the translation adds, and of the order of the permutations. Changing
/// either requires a new version, and the old one must remain supported. Otherwise saved work would silently cover
/// different models.
pub(crate) const TRANSLATION_VERSION: u32 = 1;

/// A translation may have [`GROWTH`] times as many literals as its input, plus this allowance.
const ALLOWANCE: usize = 1 << 22;
const GROWTH: usize = 8;
/// The absolute limit on a translation's literals. It keeps every count of atoms, rules and literals within 32 bits.
const MAX_LITERALS: usize = 1 << 30;

/// The reason why a program cannot be translated, with the index of the offending rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Untranslatable {
    /// Two head `atoms` of the disjunctive `rule` lie on one positive loop.
    HeadCycle { rule: usize, atoms: [Atom; 2] },
    /// The translation exceeded `limit` literals while translating `rule`.
    TooLarge { rule: usize, limit: usize },
}

/// A rule of a [`NormalProgram`]. No atom occurs twice in it, counting the head.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NormalRule<'a> {
    /// The head atom, or `None` in an integrity constraint.
    pub head: Option<Atom>,
    /// The body literals, in ascending order.
    pub body: &'a [Lit],
}

/// Normal rules without tautologies or duplicates. A virtual constraint (`a :- not a, B`) is stored as an integrity
/// constraint.
///
/// The rules with a head are the paper's `P'` (Proposition 1). The constraints only reject candidate models.
#[derive(Debug, Default)]
pub(crate) struct NormalProgram {
    atom_count: usize,
    heads: Vec<Option<Atom>>,
    bodies: Lists<Lit>,
    origins: Vec<u32>,
}

impl NormalProgram {
    /// Translates the rules of `program`. Acyclicity edges are not translated: each candidate model is tested for a
    /// cycle.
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
            literals_left: limit,
            body: Vec::new(),
        };
        for (index, rule) in program.rules().enumerate() {
            translator.origin = index as u32;
            translator
                .translate(rule)
                .map_err(|LimitExceeded| Untranslatable::TooLarge { rule: index, limit })?;
        }
        Ok(translator.output.without_repeats())
    }

    pub fn atom_count(&self) -> usize {
        self.atom_count
    }

    /// The paper's `m`: the number of body literals, plus one for each rule.
    pub fn size(&self) -> usize {
        self.heads.len() + self.bodies.items().len()
    }

    pub fn rules(&self) -> impl ExactSizeIterator<Item = NormalRule<'_>> + Clone {
        self.heads.iter().zip(self.bodies.iter()).map(|(&head, body)| NormalRule { head, body })
    }

    /// The rules with a head (the paper's `P'`), each as its index, head and body.
    pub fn definite_rules(&self) -> impl Iterator<Item = (usize, Atom, &[Lit])> + Clone {
        self.rules().enumerate().filter_map(|(index, rule)| Some((index, rule.head?, rule.body)))
    }

    #[inline]
    pub fn body(&self, rule: usize) -> &[Lit] {
        &self.bodies[rule]
    }

    /// The index of the input rule from which `rule` was generated.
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
        debug_assert!(rule.body.is_sorted_by(|a, b| a.atom() < b.atom()), "unsorted, or an atom repeats");
        debug_assert!(rule.body.iter().all(|lit| Some(lit.atom()) != rule.head), "the head is in the body");
        debug_assert!(rule.body.last().is_none_or(|lit| lit.atom().index() < self.atom_count));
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

/// The translation has exceeded its limit on literals.
struct LimitExceeded;

struct Translator {
    output: NormalProgram,
    /// For each atom `a` in the head of a choice rule, the new atom `a'` that is true when `a` is false.
    complements: FxHashMap<Atom, Atom>,
    /// The index of the input rule that is being translated.
    origin: u32,
    /// The number of literals that may still be written before the limit is exceeded.
    literals_left: usize,
    body: Vec<Lit>,
}

impl Translator {
    fn translate(&mut self, rule: Rule<'_>) -> Result<(), LimitExceeded> {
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

    fn define(&mut self, head: Option<Atom>, body: Body<'_>) -> Result<(), LimitExceeded> {
        match body {
            Body::All(lits) => self.write(head, lits.iter().copied()),
            Body::Sum { bound, terms } => sum::define(self, head, bound, terms),
        }
    }

    fn choose(&mut self, atoms: &[Atom], body: &[Lit]) -> Result<(), LimitExceeded> {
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

    fn shift(&mut self, atoms: &[Atom], body: &[Lit]) -> Result<(), LimitExceeded> {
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

    fn spend(&mut self, literals: usize) -> Result<(), LimitExceeded> {
        self.literals_left = self.literals_left.checked_sub(literals).ok_or(LimitExceeded)?;
        Ok(())
    }

    fn write(
        &mut self,
        head: Option<Atom>,
        lits: impl IntoIterator<Item = Lit>,
    ) -> Result<(), LimitExceeded> {
        self.body.clear();
        self.body.extend(lits);
        self.spend(usize::from(head.is_some()) + self.body.len())?;
        let body = &mut self.body;
        body.sort_unstable();
        body.dedup();
        let is_tautology = body.windows(2).any(|pair| pair[0] == !pair[1])
            || head.is_some_and(|head| body.contains(&head.positive()));
        if !is_tautology {
            // `a :- not a, B` can never support `a`, so it becomes the integrity constraint `:- not a, B`.
            let head = head.filter(|head| !body.contains(&head.negative()));
            self.output.push(NormalRule { head, body }, self.origin);
        }
        Ok(())
    }
}
