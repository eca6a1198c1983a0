//! Exact counting: split the residual into components, cache their counts under full keys, and multiply.
//!
//! `graph` says what can affect what, `survey` picks an elimination `forest` for it, and `status` keeps track of
//! what the engine's assignment has left. The `counter` searches, with `split`, `key` and `cache`, and `race`
//! hands the work to `auto` where all this does not pay.
//!
//! Shared: the graph, the plan, the cache, and the standings of the race. Per worker: everything else.

mod cache;
mod counter;
mod forest;
mod graph;
mod key;
mod order;
mod plan;
mod product;
mod race;
mod spine;
mod split;
mod status;
mod survey;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use fastrand::Rng;
use parking_lot::Mutex;

use crate::auto::Tuning;
use crate::prepare::Problem;
use crate::search::Explorer;
use cache::Cache;
use counter::Counter;
use graph::Graph;
use plan::{Plan, Rule};
use race::{Race, Standings};

/// With less, workers would evict what the others are just about to use.
const LEAST_MEMORY: usize = 1 << 20;

/// Thresholds, mostly in steps of effort. None of them changes a count. Tests shrink them to reach rare states.
#[derive(Clone, Copy, Debug)]
struct Pace {
    slice: u64,
    /// For each variable, how long the count may find no model before the engine is asked for one.
    patience: u64,
    nodes_per_donation: u64,
    /// Listing the open branches takes the square of this.
    spine_frames: usize,
    /// For each variable, how long the counter runs in the duel.
    duel: u64,
    /// A forest of a few hundred variables is followed up to this width, and a larger one in proportion.
    narrow: f64,
    /// A very long and thin forest is cut into stretches of this many places.
    stretch: u32,
    unconfirmed_bytes: usize,
    stack_bytes: usize,
}

impl Pace {
    fn new(memory: usize) -> Self {
        Self {
            slice: 250_000,
            patience: 200,
            nodes_per_donation: 64,
            spine_frames: 1000,
            duel: 2000,
            narrow: 48.0,
            stretch: 2048,
            unconfirmed_bytes: (memory / 64).min(4 << 20),
            stack_bytes: (memory / 8).max(64 << 20),
        }
    }
}

/// What the workers of one count share.
pub(crate) struct Counting {
    problem: Problem,
    tuning: Tuning,
    pace: Pace,
    /// Made by the first worker that needs it.
    layout: OnceLock<(Graph, Plan)>,
    cache: Cache,
    standings: Mutex<Standings>,
    /// How many counters have been made. It only seeds them, so relaxed ordering suffices.
    counters: AtomicU64,
}

impl Counting {
    /// `memory` bounds the cache, in bytes.
    pub fn new(problem: Problem, tuning: Tuning, memory: usize) -> Self {
        let memory = memory.max(LEAST_MEMORY);
        Self {
            problem,
            tuning,
            pace: Pace::new(memory),
            layout: OnceLock::new(),
            cache: Cache::new(memory),
            standings: Mutex::default(),
            counters: AtomicU64::new(0),
        }
    }

    /// One worker's search. It reports all its models as unvisited.
    pub fn explorer(&self) -> Box<dyn Explorer + '_> {
        Box::new(Race::new(self))
    }

    fn counter(&self) -> Counter<'_> {
        let (graph, plan) = self.layout.get_or_init(|| {
            let graph = Graph::new(&self.problem);
            let plan = survey::choose_plan(&self.problem, &graph, &self.pace);
            (graph, plan)
        });
        let number = self.counters.fetch_add(1, Ordering::Relaxed);
        Counter::new(
            &self.problem,
            graph,
            plan,
            &self.cache,
            self.pace,
            (number > 0).then(|| Rng::with_seed(number)),
        )
    }

    fn duel_effort(&self) -> f64 {
        // Along a narrow forest, nothing shows until the counter has been to the bottom once.
        let is_wide = self.layout.get().is_some_and(|(_, plan)| plan.rule == Rule::Busiest);
        (self.pace.duel * (5000 + if is_wide { 0 } else { self.problem.var_count as u64 })) as f64
    }
}
