//! What the workers of one count share.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use fastrand::Rng;
use parking_lot::Mutex;

use super::branching::{Branching, Rule};
use super::cache::Cache;
use super::counter::Counter;
use super::decomposition::choose_branching;
use super::graph::Graph;
use super::growth::Growth;
use super::standings::{Side, Standings};
use super::trace::Trace;
use crate::base::{Control, Parameters, Team};
use crate::search::auto::Auto;

/// The minimum size of the cache in bytes. With less, workers would evict entries that others are about to use.
const LEAST_MEMORY: usize = 1 << 20;
/// The counters of a traced count have at most this many variables, literals and supports together, which take about
/// 200 bytes each.
const COUNTED_ITEMS: usize = 1 << 21;

pub(crate) struct Counting {
    pub auto: Auto,
    pub(super) control: Control,
    pub(super) memory: usize,
    /// The threads of a traced count. A plain count gets its threads from the driver.
    pub(super) team: Team,
    /// The graph and its branching heuristic, built by the first worker that needs them. Holds `None` if the count was
    /// stopped meanwhile.
    decomposition: OnceLock<Option<(Graph, Branching)>>,
    pub(super) cache: Cache,
    pub(super) standings: Mutex<Standings>,
    pub(super) growth: Mutex<Growth>,
    /// The number of counters created. It only provides their seeds, so relaxed ordering suffices.
    counters: AtomicU64,
}

impl Counting {
    /// `memory` bounds the cache, in bytes.
    pub fn new(auto: Auto, memory: usize, team: Team, control: &Control) -> Self {
        let memory = memory.max(LEAST_MEMORY);
        let mut standings = Standings::new(&auto.question.problem.parameters);
        // The counter cannot test for subset minimality, which needs complete models.
        if auto.question.targets.is_some() {
            standings.disable_counter();
        }
        Self {
            standings: Mutex::new(standings),
            auto,
            control: control.clone(),
            memory,
            team,
            decomposition: OnceLock::new(),
            cache: Cache::new(memory),
            growth: Mutex::default(),
            counters: AtomicU64::new(0),
        }
    }

    /// Empties the cache, so that its entries can hold another kind of result, such as circuit nodes or weights, and
    /// limits it to `memory` bytes.
    pub fn renew_cache(&mut self, memory: usize) {
        self.memory = memory.max(LEAST_MEMORY);
        self.cache = Cache::new(self.memory);
        self.growth = Mutex::default();
    }

    /// The fraction of the count that is done, if component sizes give a better estimate than the shares of closed
    /// branches.
    pub fn share_done(&self) -> Option<f64> {
        let leader = self.standings.lock().leader;
        self.growth.lock().share_done().filter(|_| leader == Some(Side::Counter))
    }

    pub(super) fn parameters(&self) -> &Parameters {
        &self.auto.question.problem.parameters
    }

    /// Creates a counter for one worker. Returns `None` only if the count is stopped.
    pub(super) fn counter<T: Trace>(&self, trace: T) -> Option<Counter<'_, T>> {
        self.counter_of_number(self.counters.fetch_add(1, Ordering::Relaxed), trace)
    }

    /// The `number` of a counter decides in which order it takes the branches.
    pub(super) fn counter_of_number<T: Trace>(&self, number: u64, trace: T) -> Option<Counter<'_, T>> {
        let decomposition = self.decomposition.get_or_init(|| {
            let question = self.auto.question.clone();
            self.control.unless_stopped(move |control| {
                let graph = Graph::new(&question);
                choose_branching(&question, &graph, control).map(|branching| (graph, branching))
            })
        });
        let (graph, branching) = decomposition.as_ref()?;
        let rng = (number > 0).then(|| Rng::with_seed(number));
        Some(Counter::new(&self.auto, graph, branching, &self.cache, self.memory, rng, trace))
    }

    /// How many counters a traced count may have. That must not depend on the machine, since it shapes the circuit.
    pub(super) fn most_counters(&self) -> usize {
        let problem = &self.auto.question.problem;
        let size = problem.var_count + problem.cnf.clauses.items().len() + problem.loops.supports.len();
        (COUNTED_ITEMS / size).clamp(1, self.parameters().count_most_counters)
    }

    /// The effort that the counter gets before it is first compared with the lister.
    pub(super) fn duel_effort(&self) -> f64 {
        // When the counter follows a narrow decomposition, it finds its first model only after deciding about every
        // variable once, so it gets more effort.
        let is_wide =
            matches!(self.decomposition.get(), Some(Some((_, branching))) if branching.rule == Rule::Busiest);
        let depth = if is_wide { 0 } else { self.auto.question.problem.var_count as u64 };
        (self.parameters().count_duel * (5000 + depth)) as f64
    }
}
