//! Formulas as literals: each connective gets a hidden atom with the rules that define it.

use rustc_hash::FxHashMap;

use crate::base::{Lists, strong_components};
use crate::program::input::Result;
use crate::program::literal::{Atom, Lit, WeightedLit};
use crate::program::rule::{Body, Head};
use crate::program::{MAX_ATOMS, Program, ProgramError};

/// The constant true. `TRUE` and `FALSE` are literals of an atom that no program has, and are folded away before a rule
/// is added.
pub(super) const TRUE: Lit = Atom::new(MAX_ATOMS).negative();
pub(super) const FALSE: Lit = Atom::new(MAX_ATOMS).positive();

/// A disjunction of conjunctions: the conditions under which a tuple counts or a term is shown.
pub(super) type Alternatives = Vec<Vec<Lit>>;

/// How a formula is used, which determines how it may be translated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// The formula can derive atoms, so its positive dependencies matter.
    Supporting,
    /// The formula is only tested, as in a constraint or under `not`. Any classically equivalent formula can replace
    /// it.
    Tested,
}

#[derive(Default)]
pub(super) struct Gates {
    pub program: Program,
    /// For an atom, the hidden atom that holds when it does not.
    complements: FxHashMap<Atom, Atom>,
    absences: Vec<Absence>,
}

/// A hidden atom `stand_in` for "`atom` is false", in the non-monotone formula that defines `gate`.
struct Absence {
    stand_in: Atom,
    atom: Atom,
    gate: Atom,
}

impl Gates {
    pub fn fresh(&mut self) -> Result<Atom> {
        Ok(self.program.add_atom()?)
    }

    #[inline]
    pub fn rule(&mut self, head: Head<'_>, body: &[Lit]) -> Result<()> {
        if body.iter().all(|lit| lit.atom() != TRUE.atom()) {
            self.program.add_rule(head, Body::All(body))?;
        } else if let Some(body) = folded(body) {
            self.program.add_rule(head, Body::All(&body))?;
        }
        Ok(())
    }

    pub fn derive(&mut self, atom: Atom, body: &[Lit]) -> Result<()> {
        self.rule(Head::Disjunction(&[atom]), body)
    }

    /// The literal `not lit`. Unlike `!lit`, it is never a positive dependency.
    #[inline]
    pub fn not(&mut self, lit: Lit) -> Result<Lit> {
        if lit.is_positive() || lit == TRUE {
            return Ok(!lit);
        }
        if let Some(complement) = self.complements.get(&lit.atom()) {
            return Ok(complement.negative());
        }
        let complement = self.fresh()?;
        self.derive(complement, &[lit])?;
        self.complements.insert(lit.atom(), complement);
        Ok(complement.negative())
    }

    pub fn all(&mut self, lits: &[Lit]) -> Result<Lit> {
        self.any_of(&[lits])
    }

    pub fn any(&mut self, lits: &[Lit]) -> Result<Lit> {
        self.any_of(lits.as_chunks::<1>().0)
    }

    /// A literal that holds when all of one of the conjunctions does.
    pub fn any_of(&mut self, conjunctions: &[impl AsRef<[Lit]>]) -> Result<Lit> {
        let conjunctions: Alternatives =
            conjunctions.iter().filter_map(|lits| folded(lits.as_ref())).collect();
        match &conjunctions[..] {
            [] => Ok(FALSE),
            [only] if only.len() == 1 => Ok(only[0]),
            _ if conjunctions.iter().any(Vec::is_empty) => Ok(TRUE),
            _ => {
                let gate = self.fresh()?;
                conjunctions.iter().try_for_each(|lits| self.derive(gate, lits))?;
                Ok(gate.positive())
            }
        }
    }

    /// A literal that holds when the true literals weigh at least `bound`. No weight is negative.
    pub fn at_least(&mut self, mut bound: i128, weighted: &[(Lit, i128)]) -> Result<Lit> {
        debug_assert!(weighted.iter().all(|&(_, weight)| weight >= 0), "a negative weight would be ignored");
        let mut terms = Vec::new();
        for &(lit, weight) in weighted {
            if lit == TRUE {
                bound -= weight;
            } else if lit != FALSE && weight > 0 {
                terms.push(WeightedLit { lit, weight: narrow(weight)? });
            }
        }
        if bound <= 0 {
            return Ok(TRUE);
        } else if bound > terms.iter().map(|term| i128::from(term.weight)).sum() {
            return Ok(FALSE);
        }
        let gate = self.fresh()?;
        self.program
            .add_rule(Head::Disjunction(&[gate]), Body::Sum { bound: narrow(bound)?, terms: &terms })?;
        Ok(gate.positive())
    }

    /// A literal that holds when none of the conjunctions does, for use in the definition of `gate`.
    ///
    /// In the stability check, `not` is evaluated in the model, but this literal in the subset of the model that is
    /// tested against the reduct. Negative weights in a sum and the condition of a conditional literal require that.
    pub fn none_of(&mut self, conjunctions: &Alternatives, gate: Atom) -> Result<Lit> {
        let mut failures = Vec::new();
        for lits in conjunctions {
            let absent: Result<Vec<Lit>> = lits.iter().map(|&lit| self.absent(lit, gate)).collect();
            failures.push(self.any(&absent?)?);
        }
        self.all(&failures)
    }

    fn absent(&mut self, lit: Lit, gate: Atom) -> Result<Lit> {
        if !lit.is_positive() || lit == FALSE {
            return self.not(lit);
        }
        let stand_in = self.fresh()?;
        self.derive(stand_in, &[!lit])?;
        self.absences.push(Absence { stand_in, atom: lit.atom(), gate });
        Ok(stand_in.positive())
    }

    /// Completes the definition of each `Absence`: a stand-in atom for "`atom` is false" in the formula that defines
    /// `gate`. The definition depends on the positive loops of the whole program.
    ///
    /// `not atom` is enough for an atom that shares no loop with the gate. Otherwise a subset of the model that leaves
    /// the atom out must contain the stand-in, which takes a disjunction. The gate then derives the stand-in, so that
    /// no additional models arise. The technique is known as saturation.
    pub fn finish(mut self) -> Result<Program> {
        let absences = std::mem::take(&mut self.absences);
        let components = if absences.is_empty() { Vec::new() } else { self.components(&absences) };
        for Absence { stand_in, atom, gate } in absences {
            if components[atom.index()] == components[gate.index()] {
                self.derive(stand_in, &[gate.positive()])?;
                let gate_is_true = self.not(gate.negative())?;
                self.rule(Head::Disjunction(&[atom, stand_in]), &[gate_is_true])?;
            }
        }
        Ok(self.program)
    }

    /// The components of the positive dependency graph. Its nodes are the atoms, then the rules.
    fn components(&self, absences: &[Absence]) -> Vec<u32> {
        let atoms = self.program.atom_count();
        let arcs = || {
            let through_rules = self.program.rules().zip(atoms..).flat_map(|(rule, node)| {
                let heads = rule.head.atoms().iter().map(move |head| (head.index(), node as u32));
                let positive = rule.body.lits().filter(|lit| lit.is_positive());
                heads.chain(positive.map(move |lit| (node, lit.atom().index() as u32)))
            });
            through_rules
                .chain(absences.iter().map(|absence| (absence.gate.index(), absence.atom.index() as u32)))
        };
        strong_components(&Lists::grouped(atoms + self.program.rules().len(), arcs))
    }
}

/// A conjunction without its constants, or nothing if it is false.
pub(super) fn folded(lits: &[Lit]) -> Option<Vec<Lit>> {
    (!lits.contains(&FALSE)).then(|| lits.iter().copied().filter(|&lit| lit != TRUE).collect())
}

fn narrow(weight: i128) -> Result<i64, ProgramError> {
    weight.try_into().map_err(|_| ProgramError::WeightOverflow)
}
