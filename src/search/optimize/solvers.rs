//! The solvers of one worker's optimisation.
//!
//! Both searches begin on the worker's main solver. Once a core or a model under the assumptions proves hard to find,
//! core-guided search moves to a *prover*, a second solver with the hard modes and inprocessing. Branch and bound stays on
//! the main solver, since blocking a tie by its decisions needs all variables, and so does the listing that follows.
//!
//! The first worker's prover does the inprocessing for all others, so that they can share the clauses over its encodings.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::optimum::{CoreTemplate, Optimum, Snapshot};
use crate::asp::{Lease, SavedWeights, Version, WeightConstraints, new_prover};
use crate::base::Statistics;
use crate::sat::{Lemmas, Mode, SavedSolver, Solver};
use crate::search::auto::Auto;
use crate::search::below::statistics_of;
use crate::search::found::Found;
use crate::search::observer::Observer;
use crate::search::templates::ProverTemplate;

/// What is known about one solver.
#[derive(Default)]
struct Record {
    observer: Observer,
    /// The version of the objective whose cores the solver has been given.
    given: Version,
}

struct Prover {
    solver: Solver,
    record: Record,
    /// How many variables the objective may use.
    var_limit: usize,
    /// The rounds of inprocessing before the last template of this prover.
    published_rounds: Option<u64>,
    is_diversified: bool,
}

impl Prover {
    fn new(solver: Solver, record: Record, var_limit: usize) -> Self {
        Self { solver, record, var_limit, published_rounds: None, is_diversified: false }
    }
}

/// Stands for the solver whose turn it is.
pub(super) struct Solvers<'a> {
    shared: &'a Auto,
    main: Lease<'a>,
    record: Record,
    prover: Option<Prover>,
    is_provers_turn: bool,
    /// How many templates of the first worker this worker has seen.
    templates: usize,
    /// The work of the provers that have run out of variables.
    retired: Statistics,
    /// The work that the solvers have done in earlier runs.
    loaded_effort: u64,
    loaded_conflicts: u64,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    solver: SavedSolver,
    weights: Vec<SavedWeights>,
    given: Version,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedSolvers {
    main: Saved,
    /// The prover, and how many variables the objective may use in it.
    prover: Option<(Saved, usize)>,
    is_provers_turn: bool,
}

impl SavedSolvers {
    pub fn without_prover(self) -> Self {
        Self { prover: None, is_provers_turn: false, ..self }
    }
}

impl<'a> Solvers<'a> {
    pub fn new(shared: &'a Auto) -> Self {
        let (record, retired, loaded_effort, loaded_conflicts) = Default::default();
        Self {
            shared,
            main: shared.solver(),
            record,
            prover: None,
            is_provers_turn: false,
            templates: 0,
            retired,
            loaded_effort,
            loaded_conflicts,
        }
    }

    pub fn prover(&self) -> Option<&Solver> {
        self.prover.as_ref().map(|prover| &prover.solver)
    }

    /// Changes over to core-guided search or back.
    pub fn change_turn(&mut self, to_cores: bool) {
        self.retract(0);
        match self.prover {
            Some(_) => self.is_provers_turn = to_cores,
            None => self.main.decider.swap(),
        }
    }

    /// Moves core-guided search, whose turn it must be, to a new prover with room for an objective of `var_count`
    /// variables.
    pub fn make_prover(&mut self, var_count: usize) {
        let question = &self.shared.question;
        let mut solver = new_prover(question);
        self.main.retract(0);
        solver.grow(self.main.trail().var_count());
        solver.take_over_from(&self.main);
        // Inprocessing adds variables of its own, so those of future thresholds have to be reserved.
        let var_limit =
            2 * var_count - question.problem.var_count + question.problem.parameters.spare_thresholds;
        solver.grow(var_limit);
        solver.share_through(&self.shared.exchange);
        match self.prover.replace(Prover::new(solver, Record::default(), var_limit)) {
            Some(old) => self.retired += statistics_of(&old.solver),
            None => self.main.decider.swap(),
        }
        self.is_provers_turn = true;
    }

    /// Sets how the prover of worker `number`, if it has one, differs from those of the other workers. They run the two hard
    /// modes side by side. The stable mode finds the hard models, so it goes to the first worker, which spends the most on
    /// cores.
    pub fn take_role(&mut self, number: usize) {
        let Some(Prover { solver, is_diversified, .. }) = &mut self.prover else { return };
        solver.set_has_partners(true);
        solver.keep_to_mode(Some([Mode::Stable, Mode::Focused][number % 2]));
        if number >= 2 && !std::mem::replace(is_diversified, true) {
            solver.diversify(number as u64);
        }
    }

    /// Publishes a template of the prover if it has finished another round of inprocessing.
    pub fn lead(&mut self, optimum: &Optimum) {
        if let Some(Prover { solver, record, var_limit, published_rounds, .. }) = &mut self.prover
            && let Some(rounds) =
                ProverTemplate::rounds_if_due(solver, solver.effort(), &self.shared.question)
            && published_rounds.replace(rounds) != Some(rounds)
        {
            let (given, var_limit) = (record.given, *var_limit);
            optimum.template.publish(
                ProverTemplate::of(solver).map(|prover| Arc::new(CoreTemplate { prover, given, var_limit })),
            );
        }
    }

    /// Moves core-guided search, whose turn it must be, to the first worker's template if there is a new one. Returns
    /// whether it has. The solver then has to be given the newer cores, and the bounds.
    pub fn adopt_template(&mut self, optimum: &Optimum) -> bool {
        let Some(latest) = optimum.template.poll(&mut self.templates) else { return false };
        let var_count = optimum.snapshot().var_count;
        let Some(template) = latest.filter(|template| var_count <= template.var_limit) else {
            return false;
        };
        if self.prover.is_none() {
            self.make_prover(var_count);
        }
        let prover = self.prover.as_mut().expect("it has been made");
        prover.is_diversified &= template.prover.restart(&mut prover.solver, &self.shared.question);
        prover.solver.options.rewrites = false;
        (prover.record, prover.var_limit) =
            (Record { given: template.given, ..Record::default() }, template.var_limit);
        true
    }

    /// Whether it is the turn of core-guided search on a prover.
    pub fn is_provers_turn(&self) -> bool {
        self.is_provers_turn
    }

    /// Gives the current solver the cores of `snapshot` unless it has them, and retracts its assumptions.
    pub fn follow(&mut self, optimum: &Optimum, snapshot: &Snapshot) {
        if self.is_provers_turn && self.prover.as_ref().is_some_and(|it| it.var_limit < snapshot.var_count) {
            self.make_prover(snapshot.var_count);
        }
        let (solver, record) = self.current();
        optimum.give_cores(solver, &mut record.given, snapshot);
    }

    /// Records the current solver's model.
    pub fn emit(&mut self, found: &mut Found) {
        let question = &self.shared.question;
        let (solver, record) = self.current();
        record.observer.emit(question, solver, found);
    }

    fn current(&mut self) -> (&mut Solver, &mut Record) {
        match &mut self.prover {
            Some(Prover { solver, record, .. }) if self.is_provers_turn => (solver, record),
            _ => (&mut self.main, &mut self.record),
        }
    }

    /// What each solver has learned over the first `vars` variables.
    pub fn lemmas(&self, vars: usize) -> Vec<Lemmas> {
        let solvers = [&*self.main].into_iter().chain(self.prover());
        solvers.map(|solver| solver.export_lemmas(vars)).collect()
    }

    /// `None` if a solver cannot be saved.
    pub fn save(&self) -> Option<SavedSolvers> {
        let save = |solver: &Solver, record: &Record| {
            Some(Saved {
                solver: solver.save()?,
                weights: WeightConstraints::save(solver),
                given: record.given,
            })
        };
        let prover = match &self.prover {
            Some(Prover { solver, record, var_limit, .. }) => Some((save(solver, record)?, *var_limit)),
            None => None,
        };
        Some(SavedSolvers {
            main: save(&self.main, &self.record)?,
            prover,
            is_provers_turn: self.is_provers_turn,
        })
    }

    /// Continues from the solvers of an earlier run. These must not have been given any cores yet.
    pub fn load(&mut self, saved: SavedSolvers) {
        let mut load = |solver: &mut Solver, saved: Saved| {
            solver.load(saved.solver);
            WeightConstraints::load(solver, saved.weights);
            self.loaded_effort += solver.effort();
            self.loaded_conflicts += solver.statistics().conflicts;
            Record { given: saved.given, ..Record::default() }
        };
        self.record = load(&mut self.main, saved.main);
        self.prover = saved.prover.map(|(saved, var_limit)| {
            let mut solver = new_prover(&self.shared.question);
            solver.share_through(&self.shared.exchange);
            let record = load(&mut solver, saved);
            Prover::new(solver, record, var_limit)
        });
        self.is_provers_turn = saved.is_provers_turn;
    }

    pub fn total_effort(&self) -> u64 {
        self.main.effort()
            + self.prover.as_ref().map_or(0, |prover| prover.solver.effort())
            + self.retired.effort
            - self.loaded_effort
    }

    pub fn total_statistics(&self) -> Statistics {
        let mut statistics = statistics_of(&self.main);
        statistics += self.retired;
        self.prover.iter().for_each(|prover| statistics += statistics_of(&prover.solver));
        statistics.conflicts -= self.loaded_conflicts;
        statistics.leaves -= self.loaded_conflicts;
        statistics
    }

    /// The solver of branch and bound.
    pub fn main(&self) -> &Solver {
        &self.main
    }
}

impl Deref for Solvers<'_> {
    type Target = Solver;

    fn deref(&self) -> &Solver {
        self.prover.as_ref().filter(|_| self.is_provers_turn).map_or(&self.main, |prover| &prover.solver)
    }
}

impl DerefMut for Solvers<'_> {
    fn deref_mut(&mut self) -> &mut Solver {
        self.current().0
    }
}
