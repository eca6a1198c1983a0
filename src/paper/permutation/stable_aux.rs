//! The paper's `stable_aux(P, π)`: tests every suffix of a permutation for stability, in O(m) in all.
//!
//! As atoms leave the candidate `M`, rules only enter the reduct, so its least model `lm` only grows. One
//! pass with a counter for each rule therefore serves all the candidates. Line numbers are the paper's.

use super::family::Chain;
use crate::base::Lists;
use crate::paper::normal::NormalProgram;
use crate::program::{Atom, Lit};

/// The part of `stable_aux` that all workers share. The program has at most 64 atoms.
pub(crate) struct RuleTables {
    atom_count: usize,
    /// `pos(a)` and `neg(a)`, by literal.
    occurrences: Lists<Occurrence>,
    /// `p(C) + n(C)` at the start. Only their sum is ever tested.
    body_sizes: Vec<u8>,
    /// What the rules without a body give.
    facts: Derived,
}

#[derive(Clone, Copy)]
struct Occurrence {
    rule: u32,
    /// `None` in a constraint.
    head: Option<u8>,
}

/// What the rules that have fired give.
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

    /// Whether no subset of `m` can be stable, now that this much is derived.
    #[inline]
    fn rules_out(self, m: u64) -> bool {
        self.lm & !m != 0 || self.violates_constraint
    }
}

impl RuleTables {
    pub fn new(program: &NormalProgram) -> Self {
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

/// One worker's counters.
pub(super) struct StableAux<'a> {
    tables: &'a RuleTables,
    unmet: Box<[u8]>,
}

impl<'a> StableAux<'a> {
    pub fn new(tables: &'a RuleTables) -> Self {
        Self { tables, unmet: tables.body_sizes.as_slice().into() }
    }

    /// The stable model among the sets that `chain` owns. There is at most one, as none contains another.
    ///
    /// It gives up once `lm` has an atom outside `M`, since the two only drift further apart.
    #[inline]
    pub fn run(&mut self, chain: &Chain) -> Option<u64> {
        // Lines 1 to 3. The suffixes before the first owned one need no test, so their atoms go at once.
        let mut m = chain.all_atoms() & !chain.matched_zeros();
        let mut derived = self.tables.facts;
        self.unmet.copy_from_slice(&self.tables.body_sizes);
        let mut leaving = chain.matched_zeros();
        let mut removable = chain.unmatched();
        // The queue `Q` is kept as the atoms of `lm` outside `counted`.
        let mut counted = 0;
        loop {
            // Lines 15 to 17.
            while leaving != 0 && !derived.rules_out(m) {
                self.count(Atom::new(leaving.trailing_zeros() as usize).negative(), &mut derived);
                leaving &= leaving - 1;
            }
            // Lines 5 to 12.
            while derived.lm != counted && !derived.rules_out(m) {
                let head = (derived.lm ^ counted).trailing_zeros();
                counted |= 1 << head;
                self.count(Atom::new(head as usize).positive(), &mut derived);
            }
            if derived.rules_out(m) {
                return None;
            }
            // Line 13, which also follows the last removal: the paper never tests the empty set.
            if derived.lm == m {
                return Some(m);
            }
            // Line 14.
            leaving = 1 << removable.checked_ilog2()?;
            removable ^= leaving;
            m ^= leaving;
        }
    }

    /// Counts `lit` towards each body that has it, and fires the rules that it completes.
    #[inline]
    fn count(&mut self, lit: Lit, derived: &mut Derived) {
        for &Occurrence { rule, head } in &self.tables.occurrences[lit.index()] {
            let unmet = &mut self.unmet[rule as usize];
            *unmet -= 1;
            derived.fire_if(*unmet == 0, head);
        }
    }
}
