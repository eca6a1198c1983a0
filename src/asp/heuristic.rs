//! Translates heuristic statements and default signs, which refer to atoms, into the solver's [`Preferences`].

use std::collections::BTreeMap;

use fastrand::Rng;

use super::problem::Problem;
use crate::base::Lists;
use crate::program::{Atom, Heuristic, Lit, Modifier};
use crate::sat::{Modification, Preference, Preferences, VarMap};

/// What a heuristic statement does to the preference of its atom.
pub(crate) fn modification_of(Heuristic { modifier, bias, priority, .. }: Heuristic<'_>) -> Modification {
    let nothing = Modification { priority, ..Modification::default() };
    match modifier {
        Modifier::Level => Modification { level: Some(bias), ..nothing },
        Modifier::Sign => Modification { sign: Some((bias != 0).then_some(bias > 0)), ..nothing },
        Modifier::Factor => nothing,
        Modifier::Init => Modification { init: Some(bias), ..nothing },
        Modifier::True => Modification { level: Some(bias), sign: Some(Some(true)), ..nothing },
        Modifier::False => Modification { level: Some(bias), sign: Some(Some(false)), ..nothing },
    }
}

/// The value that decisions try first for atoms that no heuristic statement gives a sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DefaultSign {
    Fixed(bool),
    Random { seed: u64 },
}

/// How the search should decide atoms on its way to the first model.
#[derive(Clone, Debug, Default)]
pub(crate) struct AtomPreferences {
    /// The unconditional preferences of atoms and condition atoms.
    pub by_atom: BTreeMap<Atom, Preference>,
    /// The modifications that apply only while their conditions hold.
    pub conditional: Vec<(Atom, Modification, Vec<Lit>)>,
    pub default_sign: Option<DefaultSign>,
}

impl AtomPreferences {
    pub fn apply(&mut self, lit: Lit, modification: Modification) {
        self.by_atom.entry(lit.atom()).or_default().apply(modification.signed(lit.is_positive()));
    }

    /// The atoms that preprocessing has to keep for these preferences.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        let conditional = self.conditional.iter();
        let conditional =
            conditional.flat_map(|(atom, _, lits)| lits.iter().map(|lit| lit.atom()).chain([*atom]));
        self.by_atom.keys().copied().chain(conditional)
    }

    /// Translates these preferences to the variables of `problem`.
    pub fn translate(&self, problem: &Problem) -> Preferences {
        let mut by_var = VarMap::new(problem.var_count, Preference::default());
        // If several atoms share a variable, the atom that would be decided first sets its preference.
        let mut by_atom: Vec<_> = self.by_atom.iter().collect();
        by_atom.sort_by_key(|(_, preference)| (preference.level.value, preference.sign.value.is_some()));
        for (atom, &preference) in by_atom {
            let literal = problem.meaning(atom.positive());
            by_var[literal.var()] = preference;
            by_var[literal.var()].sign.value =
                preference.sign.value.map(|sign| sign == literal.is_positive());
        }
        if let Some(default) = self.default_sign {
            let mut rng = Rng::with_seed(if let DefaultSign::Random { seed } = default { seed } else { 0 });
            for literal in
                problem.conditions.iter().copied().chain(problem.meanings.iter().map(|(_, literal)| literal))
            {
                let sign = if let DefaultSign::Fixed(sign) = default { sign } else { rng.bool() };
                by_var[literal.var()].sign.value.get_or_insert(sign == literal.is_positive());
            }
        }
        let (mut modifications, mut conditions) = (Vec::new(), Lists::default());
        for (atom, modification, condition) in &self.conditional {
            let literal = problem.meaning(atom.positive());
            modifications.push((literal.var(), modification.signed(literal.is_positive())));
            conditions.push(condition.iter().map(|&lit| problem.meaning(lit)));
        }
        Preferences::new(by_var, modifications, conditions)
    }
}
