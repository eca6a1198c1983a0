//! The gates (conjunctions) that define the auxiliary variables.
//!
//! A guiding path can contain only *named* variables, which stand for atoms. So a search *backtraces* a decision on an
//! auxiliary variable to a named input, as test generators for circuits do (Goel, 1981).

use serde::{Deserialize, Serialize};

use crate::base::Lists;
use crate::sat::{Literal, Var};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Definitions {
    /// The variables below this number stand for atoms. Once they are assigned, propagation assigns all others.
    named_count: usize,
    /// For each auxiliary variable, the inputs of a gate that defines it, or none. The inputs have lower variable
    /// numbers. `values` has the value that the variable takes when all its inputs are true.
    inputs: Lists<Literal>,
    values: Vec<bool>,
}

impl Definitions {
    pub fn reset(&mut self, named_count: usize) {
        self.named_count = named_count;
        self.inputs.clear();
        self.values.clear();
    }

    /// Defines the next auxiliary variable, which takes `value` when all `inputs` are true.
    pub fn push(&mut self, inputs: impl IntoIterator<Item = Literal>, value: bool) {
        let index = self.inputs.push(inputs);
        debug_assert!(
            self.inputs[index].iter().all(|input| input.var().index() < self.named_count + index),
            "backtracing could run in a cycle"
        );
        self.values.push(value);
    }

    #[inline]
    pub fn named_count(&self) -> usize {
        self.named_count
    }

    /// The inputs of `var`, and the value that it takes when they are all true. `None` for a named variable.
    #[inline]
    pub fn get(&self, var: Var) -> Option<(&[Literal], bool)> {
        let defined = var.index().checked_sub(self.named_count)?;
        Some((&self.inputs[defined], self.values[defined]))
    }

    /// Follows `goal` down to a named literal that helps to make it true. `pick` chooses an open input of each gate.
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
