//! The gates that define the variables without a name. A path cannot hold a decision on one of those, so a search
//! *backtraces* it to a named input, as test generators for circuits do (Goel, 1981).

use serde::{Deserialize, Serialize};

use crate::base::Lists;
use crate::sat::{Literal, Var};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Definitions {
    /// The variables below this stand for atoms. Once they have values, propagation settles the rest.
    named_count: usize,
    /// For each further variable, the inputs of a gate that defines it, if one does. They are lower variables, and
    /// making them all true gives it the value in `values`.
    inputs: Lists<Literal>,
    values: Vec<bool>,
}

impl Definitions {
    pub fn reset(&mut self, named_count: usize) {
        self.named_count = named_count;
        self.inputs.clear();
        self.values.clear();
    }

    /// Defines the next variable.
    pub fn push(&mut self, inputs: impl IntoIterator<Item = Literal>, value: bool) {
        self.inputs.push(inputs);
        self.values.push(value);
    }

    #[inline]
    pub fn named_count(&self) -> usize {
        self.named_count
    }

    /// The inputs of `var` and the value that they give it, unless it is named.
    #[inline]
    pub fn get(&self, var: Var) -> Option<(&[Literal], bool)> {
        let defined = var.index().checked_sub(self.named_count)?;
        Some((&self.inputs[defined], self.values[defined]))
    }

    /// Follows `goal` down to a named literal that works toward it. `pick` chooses an open input of each gate.
    #[inline(always)]
    pub fn backtrace(
        &self,
        mut goal: Literal,
        pick: impl Fn(&[Literal]) -> Option<Literal>,
    ) -> Option<Literal> {
        while let Some((inputs, value)) = self.get(goal.var()) {
            goal = pick(inputs)?.signed(goal.is_positive() == value);
        }
        Some(goal)
    }
}
