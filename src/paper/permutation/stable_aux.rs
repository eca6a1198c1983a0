//! The paper's `stable_aux(P, π)`: tests every suffix of a permutation for stability, in O(m) total time.
//!
//! As atoms leave the candidate `M`, rules only enter the reduct, so its least model `lm` only grows. One pass with a
//! counter for each rule therefore tests all the candidates. Line numbers refer to the paper's pseudocode.

use super::family::Chain;
use crate::base::Lists;
use crate::paper::normal::NormalProgram;
use crate::program::{Atom, Lit};

/// The read-only tables of `stable_aux`, shared by all workers. The program must have at most 64 atoms.
pub(crate) struct RuleTables {
    atom_count: usize,
    /// For each literal, the rules that have it in their body: the paper's `pos(a)` and `neg(a)`.
    occurrences: Lists<Occurrence>,
    /// For each rule `C`, its number of body literals. The paper counts the positive and the negative ones separately,
    /// as `p(C)` and `n(C)`, but tests only their sum.
    body_sizes: Vec<u8>,
    /// The consequences of the rules with an empty body.
    facts: Derived,
}

#[derive(Clone, Copy)]
struct Occurrence {
    rule: u32,
    /// The rule's head atom, or `None` in an integrity constraint.
    head: Option<u8>,
}

/// The consequences of the rules that have fired so far.
#[derive(Clone, Copy, Default)]
struct Derived {
    lm: u64,
    violates_constraint: bool,
}

impl Derived {
    #[inline]
    fn fire_if(&mut self, fires: bool, head: Option<u8>) {
        match head {
            Some(head) => self.lm |= u64::from(fires) << head,
            None => self.violates_constraint |= fires,
        }
    }

    /// Whether these consequences show that no subset of the candidate `m` is stable.
    #[inline]
    fn rules_out(self, m: u64) -> bool {
        self.lm & !m != 0 || self.violates_constraint
    }
}

impl RuleTables {
    pub fn new(program: &NormalProgram) -> Self {
        debug_assert!(program.atom_count() <= super::MAX_ATOMS);
        let position = |head: Option<Atom>| head.map(|head| head.index() as u8);
        let occurrences = Lists::grouped(2 * program.atom_count(), || {
            program.rules().zip(0..).flat_map(|(rule, index)| {
                let occurrence = Occurrence { rule: index, head: position(rule.head) };
                rule.body.iter().map(move |lit| (lit.index(), occurrence))
            })
        });
        let mut facts = Derived::default();
        program.rules().for_each(|rule| facts.fire_if(rule.body.is_empty(), position(rule.head)));
        let body_sizes = program.rules().map(|rule| rule.body.len() as u8).collect();
        Self { atom_count: program.atom_count(), occurrences, body_sizes, facts }
    }

    pub(super) fn atom_count(&self) -> usize {
        self.atom_count
    }

    /// The paper's `m`.
    pub(super) fn size(&self) -> usize {
        self.body_sizes.len() + self.occurrences.items().len()
    }
}

/// One worker's state for `stable_aux`.
pub(super) struct StableAux<'a> {
    tables: &'a RuleTables,
    /// For each rule, the number of body literals that are not yet satisfied.
    unmet: Box<[u8]>,
}

impl<'a> StableAux<'a> {
    pub fn new(tables: &'a RuleTables) -> Self {
        Self { tables, unmet: tables.body_sizes.as_slice().into() }
    }

    /// The stable model among the sets of atoms in `chain`. There is at most one, since the sets are nested and no
    /// stable model of a normal program contains another.
    ///
    /// The pass ends early once the reduct's least model `lm` has an atom outside the candidate set `M`, since `lm`
    /// only grows and `M` only shrinks.
    #[inline]
    pub fn run(&mut self, chain: &Chain) -> Option<u64> {
        // The paper's lines 1 to 3, except that the candidate `m` starts as the chain's largest set. Longer suffixes of
        // the permutation belong to other chains, and are tested there.
        let mut m = chain.all_atoms() & !chain.matched_zeros();
        let mut derived = self.tables.facts;
        self.unmet.copy_from_slice(&self.tables.body_sizes);
        let mut leaving = chain.matched_zeros();
        let mut removable = chain.unmatched();
        // The atoms of the least model `lm` that have been propagated. The other atoms of `lm` form the paper's queue
        // `Q`.
        let mut counted = 0;
        loop {
            // The paper's lines 15 to 17: rules enter the reduct as their negated atoms leave the candidate `m`.
            while leaving != 0 && !derived.rules_out(m) {
                self.count(Atom::new(leaving.trailing_zeros() as usize).negative(), &mut derived);
                leaving &= leaving - 1;
            }
            // The paper's lines 5 to 12: extend the least model of the reduct.
            while derived.lm != counted && !derived.rules_out(m) {
                let head = (derived.lm ^ counted).trailing_zeros();
                counted |= 1 << head;
                self.count(Atom::new(head as usize).positive(), &mut derived);
            }
            if derived.rules_out(m) {
                return None;
            }
            debug_assert!(leaving == 0 && counted == derived.lm, "`lm` is not yet the least model");
            // The paper's line 13: the candidate is stable if it is the least model of its reduct. Unlike in the paper,
            // this test also runs after the last atom is removed, so that the empty set is tested too.
            if derived.lm == m {
                return Some(m);
            }
            // The paper's line 14: remove the next atom from the candidate `m`.
            leaving = 1 << removable.checked_ilog2()?;
            debug_assert!(m & leaving != 0, "an atom leaves the candidate twice");
            removable ^= leaving;
            m ^= leaving;
        }
    }

    /// Marks `lit` as satisfied in each body that contains it, and fires the rules whose bodies become true.
    #[inline]
    fn count(&mut self, lit: Lit, derived: &mut Derived) {
        for &Occurrence { rule, head } in &self.tables.occurrences[lit.index()] {
            let unmet = &mut self.unmet[rule as usize];
            *unmet -= 1;
            derived.fire_if(*unmet == 0, head);
        }
    }
}
