//! The check that a model's set is minimal. It has a problem of its own, without the moves that the search relies on.

use crate::asp::{Question, SubsetTester, new_tester};
use crate::base::Control;
use crate::program::Lit;
use crate::sat::{Answer, LiteralMap};

pub(super) struct MinimalityCheck<'a> {
    question: &'a Question,
    targets: &'a [Lit],
    tester: SubsetTester,
    holds: LiteralMap<bool>,
}

impl<'a> MinimalityCheck<'a> {
    /// `question` must have the `targets`.
    pub fn new(question: &'a Question, targets: &'a [Lit]) -> Self {
        let tester = new_tester(question).expect("the question has targets");
        Self { question, targets, tester, holds: LiteralMap::new(question.problem.var_count, false) }
    }

    /// `None` if a stop leaves no time to tell.
    pub fn is_minimal(&mut self, holds: impl Fn(Lit) -> bool, control: &Control) -> Option<bool> {
        let problem = &self.question.problem;
        self.targets.iter().for_each(|&target| self.holds[problem.meaning(target)] = holds(target));
        while !control.is_overdue() {
            match self.tester.find_smaller(|target| self.holds[target], problem.parameters.call) {
                Answer::Paused => _ = control.stopped(),
                answer => return Some(answer == Answer::Refuted),
            }
        }
        None
    }
}
