//! What aspif and smodels share: atoms that are known by number, and externals.
//!
//! The following numbering rules must never change, since checkpoints depend on them:
//!
//! 1. The atoms that the input mentions come first, by ascending input number, with the gaps closed. Heuristic
//!    statements do not count as mentions. An atom that occurs only in heuristic statements is false, and those
//!    statements are simplified or dropped accordingly.
//! 2. Statements keep their order. An assumption or a compute statement becomes a constraint in its place.
//! 3. The externals that have no rule follow, by ascending atom: a free one as a choice, a true one as a
//!    fact. [`externals`](super::externals) says which rules count.

use rustc_hash::FxHashMap;

use super::Result;
use super::externals::{Declaration, External, add_externals};
use crate::program::Program;
use crate::program::heuristic::Modifier;
use crate::program::literal::{Atom, Lit};
use crate::program::rule::{Body, Head};

pub(super) const MAX_NUMBER: i64 = u32::MAX as i64;

/// A heuristic statement over the atom numbers of the input. A negative number is a negated atom.
pub(super) struct NumberedHeuristic {
    pub atom: u32,
    pub modifier: Modifier,
    pub bias: i64,
    pub priority: i64,
    pub condition: Vec<i64>,
}

/// The modifier, bias and priority of a heuristic statement, as they were read.
pub(super) type Effect = (Modifier, i64, i64);

/// Adds a heuristic statement. A bias or priority that is out of range is clamped, as in clasp.
pub(super) fn add_heuristic(
    program: &mut Program,
    atom: Atom,
    (modifier, bias, priority): Effect,
    condition: &[Lit],
) -> Result<()> {
    let bias = bias.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
    Ok(program.add_heuristic(atom, modifier, bias, priority.clamp(0, u32::MAX.into()) as u32, condition)?)
}

/// A program under construction. Until [`Self::finish`], its atoms are in the order of their first mention.
#[derive(Default)]
pub(super) struct Numbered {
    pub program: Program,
    /// For each input number, one more than the index of its atom, or 0. The table's size is bounded by the count of
    /// atoms, so one huge number cannot exhaust memory.
    dense: Vec<u32>,
    /// The atoms whose numbers were too large for `dense` when they first occurred.
    sparse: FxHashMap<u32, Atom>,
    externals: Vec<Declaration>,
    /// The rule indices of the integrity constraints that stand for aspif's assumption statements.
    assumptions: Vec<usize>,
    pub heuristics: Vec<NumberedHeuristic>,
}

impl Numbered {
    #[inline]
    pub fn atom(&mut self, number: u32) -> Result<Atom> {
        match self.dense.get(number as usize) {
            Some(&entry) if entry > 0 => Ok(Atom::new(entry as usize - 1)),
            _ => self.unlisted_atom(number),
        }
    }

    #[inline(never)]
    fn unlisted_atom(&mut self, number: u32) -> Result<Atom> {
        let atom = match self.sparse.get(&number) {
            Some(&atom) => atom,
            None => self.program.add_atom()?,
        };
        let slot = number as usize;
        if slot < (1 << 18) + 4 * self.program.atom_count() {
            if slot >= self.dense.len() {
                self.dense.resize(slot + 1024, 0);
            }
            self.dense[slot] = atom.index() as u32 + 1;
        } else {
            self.sparse.insert(number, atom);
        }
        Ok(atom)
    }

    pub fn assume(&mut self, lit: Lit) -> Result<()> {
        self.assumptions.push(self.program.rules().len());
        self.require(lit)
    }

    pub fn require(&mut self, lit: Lit) -> Result<()> {
        Ok(self.program.add_rule(Head::Disjunction(&[]), Body::All(&[!lit]))?)
    }

    pub fn declare_external(&mut self, atom: Atom, value: External) {
        self.externals.push(Declaration { atom, value, rules_before: self.program.rules().len() });
    }

    /// Renumbers the atoms, and adds externals and heuristics. Returns the program, and the final atom for each
    /// provisional one.
    pub fn finish(self) -> Result<(Program, Vec<Atom>)> {
        let Self { mut program, mut dense, sparse, mut externals, assumptions, heuristics } = self;
        let mut beyond = Vec::new();
        for (number, atom) in sparse {
            match dense.get_mut(number as usize) {
                Some(entry) => *entry = atom.index() as u32 + 1,
                None => beyond.push((number, atom.index())),
            }
        }
        beyond.sort_unstable();
        let within = dense.iter().filter_map(|&entry| (entry as usize).checked_sub(1));
        debug_assert_eq!(
            within.clone().count() + beyond.len(),
            program.atom_count(),
            "each atom has one number"
        );
        let mut renamed = vec![Atom::new(0); program.atom_count()];
        for (old, new) in within.chain(beyond.iter().map(|&(_, index)| index)).zip(program.atoms()) {
            renamed[old] = new;
        }
        if !renamed.is_sorted() {
            program.renumber(&renamed);
        }
        externals.iter_mut().for_each(|external| external.atom = renamed[external.atom.index()]);
        add_externals(&mut program, &externals, &assumptions)?;
        let known = |number: u64| {
            let index = match dense.get(number as usize) {
                Some(&entry) => (entry as usize).checked_sub(1)?,
                None => beyond[beyond.binary_search_by_key(&number, |&(other, _)| other.into()).ok()?].1,
            };
            Some(renamed[index])
        };
        for NumberedHeuristic { atom, modifier, bias, priority, condition } in heuristics {
            let lit = |&number: &i64| known(number.unsigned_abs()).map(|atom| Lit::new(atom, number > 0));
            let can_hold = condition.iter().all(|number| *number < 0 || lit(number).is_some());
            if let Some(atom) = known(atom.into()).filter(|_| can_hold) {
                let condition: Vec<Lit> = condition.iter().filter_map(lit).collect();
                add_heuristic(&mut program, atom, (modifier, bias, priority), &condition)?;
            }
        }
        Ok((program, renamed))
    }
}
