//! The searches that interrupt branch and bound now and then, and borrow its solver: neighbourhood search, and the proof
//! on bit sets. Neither assumes the worker's guiding path, so a refutation of the solver's assumptions closes no node.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::bit_proof::{BitProof, Finding};
use super::neighbourhoods::Neighbourhoods;
use super::optimum::Optimum;
use super::pace::Pace;
use super::turns::Gap;
use crate::asp::Question;
use crate::sat::{Answer, Solver};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Interlude {
    Neighbourhoods,
    BitProof,
    /// The solver is finding again the model that the search on bit sets has found.
    Replay,
}

pub(super) struct Interludes<'a> {
    optimum: &'a Optimum,
    current: Option<Interlude>,
    pub neighbourhoods: Neighbourhoods<'a>,
    pub bit_proof: BitProof<'a>,
    /// The first worker alone tries the proof on bit sets, which covers all paths.
    is_first: bool,
    /// Whether this worker searches neighbourhoods when there are others. Half of the workers do, with both kinds of
    /// prover among them.
    searches_neighbourhoods: bool,
    /// The mean number of decisions at the conflicts of branch and bound before the last interlude.
    pub depth_before: Option<f64>,
}

impl<'a> Interludes<'a> {
    pub fn new(question: &'a Question, optimum: &'a Optimum, pace: &Pace, worker: usize) -> Self {
        let seed = pace.effort + worker as u64;
        Self {
            optimum,
            current: None,
            neighbourhoods: Neighbourhoods::new(&question.problem, pace.neighbourhoods, seed),
            bit_proof: BitProof::new(question),
            is_first: worker == 0,
            searches_neighbourhoods: matches!(worker % 4, 1 | 2),
            depth_before: None,
        }
    }

    pub fn is_running(&self) -> bool {
        self.current.is_some()
    }

    /// Begins an interlude if one is due. The other searches have spent the effort `now`, and the conflicts of branch and
    /// bound have come after `depth` decisions, on average.
    pub fn begin_if_due(&mut self, solver: &mut Solver, now: u64, best: &[i64], gap: Gap, depth: f64) {
        if self.is_first && gap.level + 1 == best.len() && self.bit_proof.begin_turn(now, best, solver) {
            self.current = Some(Interlude::BitProof);
        } else if (self.searches_neighbourhoods || self.optimum.worker_count() == 1)
            && self.neighbourhoods.begin_turn(now, gap.cores, depth)
        {
            self.current = Some(Interlude::Neighbourhoods);
            self.depth_before = solver.take_mean_depth().or(self.depth_before);
        }
    }

    /// Ends the interlude. The solver keeps its assumptions and activation literals.
    pub fn end(&mut self, solver: &mut Solver) {
        if self.current.take() == Some(Interlude::Neighbourhoods) {
            solver.take_mean_depth();
            solver.decider.follow_model(Arc::default());
        }
    }

    /// Announces that the solver's assumptions are about to be retracted.
    pub fn interrupt(&mut self) {
        self.neighbourhoods.interrupt();
        self.current.take_if(|current| *current == Interlude::Replay);
    }

    /// Continues the interlude until the solver's effort reaches about `limit`, and ends it if its turn is over. Returns
    /// whether the solver has a model that is cheaper than `best`.
    pub fn search(&mut self, solver: &mut Solver, best: &[i64], limit: u64) -> bool {
        let (has_model, is_over) = match self.current.expect("an interlude is running") {
            Interlude::Neighbourhoods => {
                (self.search_neighbourhood(solver, best), self.neighbourhoods.is_turn_over())
            }
            Interlude::BitProof => (false, !self.search_bits(solver, best)),
            // The replay fails if another worker has found a cheaper model meanwhile.
            Interlude::Replay => match solver.solve(limit) {
                Answer::Paused => (false, false),
                answer => (answer == Answer::Model, true),
            },
        };
        if is_over {
            self.end(solver);
        }
        has_model
    }

    fn search_neighbourhood(&mut self, solver: &mut Solver, best: &[i64]) -> bool {
        let optimum = self.optimum;
        if !self.neighbourhoods.search(solver, || optimum.guide.lock().clone(), optimum.guard) {
            return false;
        }
        let is_cheaper = optimum.cost_of(solver.trail())[..] < *best;
        match is_cheaper {
            true => self.neighbourhoods.note_improvement(),
            false => optimum.guide_by(solver.trail()),
        }
        is_cheaper
    }

    /// Returns whether the interlude goes on.
    fn search_bits(&mut self, solver: &mut Solver, best: &[i64]) -> bool {
        match self.bit_proof.search(best) {
            Finding::Nothing => {}
            Finding::Pause => return false,
            Finding::NoneCheaper => self.optimum.is_proved.store(true, Ordering::Release),
            Finding::Cheaper(model) => {
                solver.retract(0);
                solver.activate([self.optimum.guard]);
                model.into_iter().for_each(|literal| solver.assume(literal));
                self.current = Some(Interlude::Replay);
            }
        }
        true
    }
}
