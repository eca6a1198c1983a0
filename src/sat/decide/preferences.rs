//! What a caller wants decided first, and how: the domain heuristic of Gebser, Kaufmann, Otero, Romero, Schaub and
//! Wanko (2013).

use crate::base::Lists;
use crate::sat::literal::{Literal, Var, VarMap};

/// A value, and the least priority that a modification needs to replace it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ranked<T> {
    pub value: T,
    pub priority: u32,
}

/// How one variable is decided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Preference {
    /// Variables of a higher level are decided first, whatever their activities.
    pub level: Ranked<i32>,
    /// The value that is tried first.
    pub sign: Ranked<Option<bool>>,
    /// The initial VSIDS activity, as a number of bumps.
    pub init: Ranked<i32>,
}

/// New values for some fields of a [`Preference`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Modification {
    pub level: Option<i32>,
    /// `Some(None)` removes the sign.
    pub sign: Option<Option<bool>>,
    pub init: Option<i32>,
    pub priority: u32,
}

impl Modification {
    /// Turns the modification of a literal into that of its variable.
    pub fn signed(self, is_positive: bool) -> Self {
        Self { sign: self.sign.map(|sign| sign.map(|sign| sign == is_positive)), ..self }
    }
}

impl Preference {
    pub fn apply(&mut self, modification: Modification) {
        fn set<T>(old: &mut Ranked<T>, new: Option<T>, priority: u32) {
            if let Some(value) = new.filter(|_| priority >= old.priority) {
                *old = Ranked { value, priority };
            }
        }
        let Modification { level, sign, init, priority } = modification;
        set(&mut self.level, level, priority);
        set(&mut self.sign, sign, priority);
        set(&mut self.init, init, priority);
    }
}

#[derive(Debug)]
pub(crate) struct Preferences {
    pub(super) by_var: VarMap<Preference>,
    /// All levels that a variable can have, in rising order.
    pub(super) levels: Vec<i32>,
    /// The modifications that apply only while their conditions hold, and those conditions.
    pub(super) modifications: Vec<(Var, Modification)>,
    pub(super) conditions: Lists<Literal>,
    /// By [`Literal::index`]: the conditions that contain the literal.
    pub(super) conditions_by_literal: Lists<u32>,
}

impl Preferences {
    /// Each of `modifications` applies while all literals of the condition at the same index hold.
    pub fn new(
        by_var: VarMap<Preference>,
        modifications: Vec<(Var, Modification)>,
        conditions: Lists<Literal>,
    ) -> Self {
        debug_assert_eq!(modifications.len(), conditions.len());
        let fixed = by_var.as_slice().iter().map(|preference| preference.level.value);
        let conditional = modifications.iter().filter_map(|(_, modification)| modification.level);
        let mut levels: Vec<i32> = fixed.filter(|&level| level != 0).chain(conditional).chain([0]).collect();
        levels.sort_unstable();
        levels.dedup();
        let literals = if conditions.is_empty() { 0 } else { 2 * by_var.as_slice().len() };
        let conditions_by_literal = crate::sat::cnf::by_literal(literals, &conditions);
        Self { by_var, levels, modifications, conditions, conditions_by_literal }
    }

    /// Decides `literals` first, as false. A variable that occurs in `literals` with both signs may get either value.
    pub fn against(vars: usize, literals: &[Literal]) -> Self {
        let mut by_var = VarMap::new(vars, Preference::default());
        for literal in literals {
            let Preference { level, sign, .. } = &mut by_var[literal.var()];
            let has_one_sign = level.value == 0 || sign.value == Some(!literal.is_positive());
            (level.value, sign.value) = (1, has_one_sign.then_some(!literal.is_positive()));
        }
        Self::new(by_var, Vec::new(), Lists::default())
    }
}
