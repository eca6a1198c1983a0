//! Which variables a solver decides first, and how: the domain heuristic of Gebser, Kaufmann, Otero, Romero, Schaub and
//! Wanko (2013).

use std::collections::BTreeMap;

use fastrand::Rng;

use super::problem::{Problem, by_literal};
use crate::base::Lists;
use crate::program::{Atom, Heuristic, Lit, Modifier};
use crate::sat::{Literal, Var, VarMap};

/// A value, and the priority that it takes to change it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ranked<T> {
    pub value: T,
    pub priority: u32,
}

/// What holds for one atom or variable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stance {
    pub level: Ranked<i32>,
    pub sign: Ranked<Option<bool>>,
    pub init: Ranked<i32>,
}

/// What a heuristic statement does to a stance.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Change {
    pub level: Option<i32>,
    /// It may also take a sign away.
    pub sign: Option<Option<bool>>,
    pub init: Option<i32>,
    pub priority: u32,
}

impl Change {
    pub fn of(Heuristic { modifier, bias, priority, .. }: Heuristic<'_>) -> Self {
        let nothing = Self { priority, ..Self::default() };
        match modifier {
            Modifier::Level => Self { level: Some(bias), ..nothing },
            Modifier::Sign => Self { sign: Some((bias != 0).then_some(bias > 0)), ..nothing },
            Modifier::Factor => nothing,
            Modifier::Init => Self { init: Some(bias), ..nothing },
            Modifier::True => Self { level: Some(bias), sign: Some(Some(true)), ..nothing },
            Modifier::False => Self { level: Some(bias), sign: Some(Some(false)), ..nothing },
        }
    }

    /// The same change to a literal, as one to its atom or variable.
    pub fn signed(self, is_positive: bool) -> Self {
        Self { sign: self.sign.map(|sign| sign.map(|sign| sign == is_positive)), ..self }
    }
}

impl Stance {
    pub fn apply(&mut self, change: Change) {
        fn set<T>(old: &mut Ranked<T>, new: Option<T>, priority: u32) {
            if let Some(value) = new.filter(|_| priority >= old.priority) {
                *old = Ranked { value, priority };
            }
        }
        set(&mut self.level, change.level, change.priority);
        set(&mut self.sign, change.sign, change.priority);
        set(&mut self.init, change.init, change.priority);
    }
}

/// The sign of the atoms that have none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DefaultSign {
    Fixed(bool),
    Random { seed: u64 },
}

/// A steering in the terms of the program.
#[derive(Clone, Debug, Default)]
pub(crate) struct Advice {
    /// For atoms and condition atoms.
    pub stances: BTreeMap<Atom, Stance>,
    /// The changes that count only while their conditions hold.
    pub conditional: Vec<(Atom, Change, Vec<Lit>)>,
    pub default_sign: Option<DefaultSign>,
}

impl Advice {
    pub fn apply(&mut self, lit: Lit, change: Change) {
        self.stances.entry(lit.atom()).or_default().apply(change.signed(lit.is_positive()));
    }

    /// Those that have to survive the preparation.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        let conditional = self.conditional.iter();
        let conditional =
            conditional.flat_map(|(atom, _, lits)| lits.iter().map(|lit| lit.atom()).chain([*atom]));
        self.stances.keys().copied().chain(conditional)
    }
}

#[derive(Debug)]
pub(crate) struct Steering {
    pub stances: VarMap<Stance>,
    /// All levels that a variable can have, in rising order.
    pub levels: Vec<i32>,
    /// The conditional changes, their conditions, and by [`Literal::index`] those whose conditions have it.
    pub changes: Vec<(Var, Change)>,
    pub conditions: Lists<Literal>,
    pub by_literal: Lists<u32>,
}

impl Steering {
    /// Decides `literals` first, as false. Of one that is there with its negation, either value will do.
    pub fn against(vars: usize, literals: &[Literal]) -> Self {
        let mut stances = VarMap::new(vars, Stance::default());
        for literal in literals {
            let Stance { level, sign, .. } = &mut stances[literal.var()];
            let is_agreed = level.value == 0 || sign.value == Some(!literal.is_positive());
            (level.value, sign.value) = (1, is_agreed.then_some(!literal.is_positive()));
        }
        let (conditions, by_literal) = Default::default();
        Self { stances, levels: vec![0, 1], changes: Vec::new(), conditions, by_literal }
    }

    pub fn new(problem: &Problem, advice: &Advice) -> Self {
        let mut stances = VarMap::new(problem.var_count, Stance::default());
        // Of the atoms that share a variable, the one that would be decided first counts.
        let mut advised: Vec<_> = advice.stances.iter().collect();
        advised.sort_by_key(|(_, stance)| (stance.level.value, stance.sign.value.is_some()));
        for (atom, &stance) in advised {
            let literal = problem.meaning(atom.positive());
            stances[literal.var()] = stance;
            stances[literal.var()].sign.value = stance.sign.value.map(|sign| sign == literal.is_positive());
        }
        if let Some(default) = advice.default_sign {
            let mut rng = Rng::with_seed(if let DefaultSign::Random { seed } = default { seed } else { 0 });
            for literal in problem.conditions.iter().chain(problem.meanings.iter().flatten()) {
                let sign = if let DefaultSign::Fixed(sign) = default { sign } else { rng.bool() };
                stances[literal.var()].sign.value.get_or_insert(sign == literal.is_positive());
            }
        }
        let (mut changes, mut conditions) = (Vec::new(), Lists::default());
        for (atom, change, condition) in &advice.conditional {
            let literal = problem.meaning(atom.positive());
            changes.push((literal.var(), change.signed(literal.is_positive())));
            conditions.push(condition.iter().map(|&lit| problem.meaning(lit)));
        }
        let fixed = advice.stances.values().map(|stance| stance.level.value);
        let mut levels: Vec<i32> =
            fixed.chain(changes.iter().filter_map(|(_, change)| change.level)).chain([0]).collect();
        levels.sort_unstable();
        levels.dedup();
        Self {
            stances,
            levels,
            changes,
            by_literal: by_literal(2 * problem.var_count, &conditions),
            conditions,
        }
    }
}
