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

use super::Result;
use super::atom_numbers::{AtomNumbers, PROVISIONAL_ATOMS, Renaming};
use super::externals::{Declaration, External, add_externals};
use super::plain_rules::PlainRules;
use super::steps::Step;
use crate::base::Team;
use crate::program::heuristic::Modifier;
use crate::program::literal::{Atom, Lit};
use crate::program::rule::{Body, Head};
use crate::program::rules::Span;
use crate::program::{MAX_ATOMS, Program, ProgramError};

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

/// A program under construction. Until [`Self::finish`], its atoms are provisional: see `atom_numbers`.
pub(super) struct Numbered {
    pub program: Program,
    numbers: AtomNumbers,
    externals: Vec<Declaration>,
    /// The rule indices of the integrity constraints that stand for aspif's assumption statements.
    assumptions: Vec<usize>,
    pub heuristics: Vec<NumberedHeuristic>,
}

impl Default for Numbered {
    fn default() -> Self {
        let (numbers, externals, assumptions, heuristics) = Default::default();
        let program = Program { atom_count: PROVISIONAL_ATOMS, ..Program::default() };
        Self { program, numbers, externals, assumptions, heuristics }
    }
}

impl Numbered {
    #[inline]
    pub fn atom(&mut self, number: u32) -> Result<Atom> {
        Ok(self.numbers.atom(number, self.program.size)?)
    }

    /// Adds the `span` of the `plain` rules, unless they have to be read one by one. Returns whether it has.
    pub fn add_plain_rules(&mut self, plain: &PlainRules, span: &Span) -> bool {
        let is_added = self.numbers.make_room(plain.highest_number, self.program.size)
            && self.program.add_rules(&plain.rules, span);
        if is_added {
            plain.rules.atoms_of(span).for_each(|atom| self.numbers.mention(atom));
        }
        is_added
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

    /// Like [`Self::finish`], for one of several steps. Its atoms keep their numbers, since other steps use them too.
    pub fn into_step(self) -> Result<Step> {
        let Self { mut program, numbers, mut externals, assumptions, heuristics } = self;
        let (highest, renamed) = numbers.keep_gaps();
        let of_heuristics = heuristics
            .iter()
            .flat_map(|it| it.condition.iter().map(|lit| lit.unsigned_abs()).chain([it.atom.into()]));
        program.atom_count = of_heuristics.fold(highest, |highest, number| highest.max(number as usize));
        if program.atom_count > MAX_ATOMS {
            return Err(ProgramError::TooLarge.into());
        }
        program.renumber(Team::ALONE, &renamed);
        externals.iter_mut().for_each(|external| external.atom = renamed(external.atom));
        let atom_of = |number: u64| Atom::new(number as usize - 1);
        for NumberedHeuristic { atom, modifier, bias, priority, condition } in heuristics {
            let condition =
                Vec::from_iter(condition.iter().map(|&lit| Lit::new(atom_of(lit.unsigned_abs()), lit > 0)));
            add_heuristic(&mut program, atom_of(atom.into()), (modifier, bias, priority), &condition)?;
        }
        Ok(Step { program, declarations: externals, assumptions })
    }

    /// Renumbers the atoms on so many `threads`, and adds externals and heuristics.
    pub fn finish(self, threads: usize) -> Result<(Program, Renaming)> {
        let Self { mut program, numbers, mut externals, assumptions, heuristics } = self;
        let renamed = numbers.finish()?;
        program.atom_count = renamed.atom_count();
        if !renamed.is_identity() {
            program.renumber(Team::new(threads, Team::BLOCK), |atom| renamed.of(atom));
        }
        externals.iter_mut().for_each(|external| external.atom = renamed.of(external.atom));
        add_externals(&mut program, &externals, &assumptions)?;
        let known = |number: u64| renamed.of_number(number.try_into().ok()?);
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
