//! Searches on bit sets for a model that is cheaper than the best, when the whole problem fits them.
//!
//! On small combinatorial problems, clauses that are learned from a cost bound prune little, and a search without
//! learning is many times faster. On others it takes for ever. So its effort is predicted, and it runs only once the
//! other searches have spent about as much.

use crate::asp::{Asked, Question};
use crate::base::{Random, Schedule, effort};
use crate::sat::{Answer, Literal, Solver};
use crate::search::list::AnyModel;

/// A turn is followed by a pause of this many times its effort.
const REST: f64 = 3.0;

pub(super) struct BitProof<'a> {
    question: &'a Question,
    attempt: Option<Attempt>,
    /// Where the last search stood, in this run or an earlier one. The best cost only falls, so what that search has refuted
    /// stays refuted, and the next search goes on from there.
    branches: Vec<(Literal, bool)>,
    schedule: Schedule,
    random: Random,
    /// The effort so far. The current turn ends when it reaches `end`.
    pub effort: u64,
    end: u64,
    pub nodes: u64,
}

struct Attempt {
    /// The cost that a model has to beat.
    best: Vec<i64>,
    search: AnyModel,
}

pub(super) enum Finding {
    Nothing,
    /// The turn has ended without a result.
    Pause,
    /// The literals of a cheaper model.
    Cheaper(Vec<Literal>),
    NoneCheaper,
}

impl<'a> BitProof<'a> {
    pub fn new(question: &'a Question) -> Self {
        let schedule = Schedule::starting_at(question.problem.parameters.bit_proof_start);
        Self {
            question,
            attempt: None,
            branches: Vec::new(),
            schedule,
            random: Random::new(0),
            effort: 0,
            end: 0,
            nodes: 0,
        }
    }

    /// Begins a turn if one is due, and returns whether it has. The other searches have spent the effort `now`, and have
    /// proved `best` optimal at all priorities but the lowest. `main` is the solver of branch and bound.
    pub fn begin_turn(&mut self, now: u64, best: &[i64], main: &Solver) -> bool {
        let parameters = &self.question.problem.parameters;
        if !self.schedule.is_due(now) || parameters.bit_proof_lead == 0.0 {
            return false;
        }
        self.schedule.forfeit_before(now);
        if self.attempt.as_ref().is_none_or(|attempt| attempt.best != best) {
            let before = self.effort;
            self.branches = self.branches();
            self.attempt = self.prepare(best, main);
            self.schedule.book(self.effort - before, AnyModel::PREDICTION_REST);
        }
        let Some(attempt) = &self.attempt else { return false };
        if attempt.search.prediction > parameters.bit_proof_lead * now as f64 {
            return false;
        }
        let length = ((AnyModel::ALLOWANCE * attempt.search.prediction) as u64).max(attempt.search.effort());
        self.end = self.effort.saturating_add(length);
        true
    }

    /// The branches that lead to the current node. The siblings that were searched before them have no model that is cheaper
    /// than the best.
    pub fn branches(&self) -> Vec<(Literal, bool)> {
        self.attempt
            .as_ref()
            .map_or_else(|| self.branches.clone(), |attempt| attempt.search.branches().collect())
    }

    /// Continues from the [`branches`](Self::branches) of an earlier run.
    pub fn resume_at(&mut self, branches: Vec<(Literal, bool)>) {
        self.branches = branches;
    }

    fn prepare(&mut self, best: &[i64], main: &Solver) -> Option<Attempt> {
        let problem = &self.question.problem;
        self.effort += effort::SCAN * problem.var_count as u64;
        AnyModel::may_fit(problem, main.trail()).then_some(())?;
        let mut bound = best.to_vec();
        *bound.last_mut()? -= 1;
        let question = Question::new(
            problem,
            Asked { optimum: Some(&bound), simd: self.question.simd, ..Asked::default() },
        );
        // If propagation refutes the bound, branch and bound is about to end anyway.
        let units = main.trail().fixed().iter().copied();
        let mut search = AnyModel::new(&question, units, &mut self.random, &mut self.effort)?;
        search.go_to(&self.branches);
        Some(Attempt { best: best.to_vec(), search })
    }

    /// Continues the turn for about `Parameters::call` of effort. Any finding but `Nothing` ends the turn.
    pub fn search(&mut self, best: &[i64]) -> Finding {
        let Some(Attempt { search, .. }) = self.attempt.as_mut().filter(|attempt| attempt.best == best)
        else {
            return Finding::Pause;
        };
        let before = search.effort();
        let answer = search.solve(before + self.question.problem.parameters.call);
        self.effort += search.effort() - before;
        self.nodes += std::mem::take(&mut search.nodes);
        match answer {
            Answer::Paused if self.effort < self.end => Finding::Nothing,
            Answer::Paused => {
                self.schedule.book(search.effort(), REST);
                Finding::Pause
            }
            Answer::Refuted => Finding::NoneCheaper,
            Answer::Model => {
                let model = search.fixed.iter().copied().chain(search.model()).collect();
                (self.branches, self.attempt) = (self.branches(), None);
                Finding::Cheaper(model)
            }
        }
    }
}
