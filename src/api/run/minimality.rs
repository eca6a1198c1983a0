//! Verifies that a model's set of true targets is subset-minimal. The search relies on constraints that preprocessing
//! adds to exclude non-minimal models, so the check uses a separately preprocessed problem without them.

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
    /// `question` must have been built with the same `targets`.
    pub fn new(question: &'a Question, targets: &'a [Lit]) -> Self {
        let tester = new_tester(question).expect("the question has targets");
        Self { question, targets, tester, holds: LiteralMap::new(question.problem.var_count, false) }
    }

    /// Whether no model has a proper subset of the targets that `holds` makes true. Returns `None` if the search is
    /// stopped first.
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
