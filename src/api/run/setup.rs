//! Validates the options of a search, and resolves them for its program.

use std::sync::Arc;

use super::atoms::{atoms_of, candidates, projected_atoms};
use super::preference::{preferences, targets};
use super::task::{Detail, Task};
use super::view::CostedView;
use crate::api::error::Error;
use crate::api::output::{Consequences, Print, RecordLayout, Style};
use crate::api::query::{Optimization, Projection, Sets};
use crate::api::search::Search;
use crate::asp::AtomPreferences;
use crate::base::Control;
use crate::paper::Algorithm;
use crate::program::{Atom, Lit};
use crate::search::estimate::Purpose;
use crate::search::parallel::{Spawn, ThreadPool, choose_pool};

pub(crate) struct Setup<'s> {
    pub search: &'s Search,
    pub task: Task,
    /// The effective optimisation mode. It is [`Optimization::Ignore`] if the program has no minimize statements.
    pub optimization: Optimization,
    pub layout: RecordLayout,
    pub control: Control,
    /// The worker threads, or `None` for an attempt on the caller's thread (see `brief`).
    pub pool: Option<Arc<ThreadPool>>,
    /// The output statements and atoms that the last phase reads from each model, with the cost terms over them.
    pub costed: CostedView,
    /// The projected atoms in ascending order, if the search projects.
    pub projection: Option<Vec<Atom>>,
    /// The literals whose set is to be minimal.
    pub targets: Option<Vec<Lit>>,
}

impl<'s> Setup<'s> {
    pub fn new(search: &'s Search, detail: Detail) -> Result<Self, Error> {
        let Search { program, query, check, simd, .. } = search;
        let is_auto = query.algorithm == Algorithm::Auto;
        if !is_auto && (query.projection.is_some() || query.consequences.is_some()) {
            let name = query.algorithm;
            let cure = if search.projects_by_default {
                ", or turn the file's projection off by --project=no"
            } else {
                ""
            };
            return Err(Error::Options(format!(
                "`{name}` can neither project nor find consequences; use `auto`{cure}"
            )));
        } else if !is_auto && query.sets.is_some() {
            return Err(Error::Options(format!(
                "`{}` finds no minimal or maximal sets; use `auto`",
                query.algorithm
            )));
        }
        let targets = targets(search)?;
        if simd.resolve().is_none() {
            let name = format!("{simd:?}").to_uppercase();
            return Err(Error::Options(format!("this processor has no {name}; choose `auto` or `portable`")));
        }
        let optimization = search.effective_optimization(targets.is_some());
        let task = Self::task(search, detail, targets.as_deref());
        let priorities = match optimization {
            Optimization::Ignore => 0,
            _ => program.costs().len(),
        };
        // A model's costs are computed only to report them, to check them, or to filter by them. The algorithm `auto`
        // enforces a cost bound during the search, and the costs of an optimal model are known in advance.
        let reports_costs = optimization == Optimization::Enumerate && detail.delivers();
        let needs_costs = priorities > 0 && (reports_costs || *check || !is_auto);
        let mut costed = CostedView::new(program, *check || detail == Detail::Inspect, needs_costs);
        // Consequences summarise many models, so they are reported with costs only if all those models are optimal.
        let is_estimate = query.consequences.is_some();
        let priorities = if is_estimate && optimization == Optimization::Enumerate { 0 } else { priorities };
        let layout = RecordLayout {
            columns: program.shown().len(),
            row_words: costed.view.row_words(),
            priorities,
            is_estimate,
        };
        let projection = match (query.projection, &targets, query.sets) {
            _ if is_estimate => None,
            (Some(Projection::Auto), Some(targets), _) | (_, Some(targets), Some(Sets::Preferred(_))) => {
                Some(atoms_of(targets))
            }
            (mode, ..) => mode.map(|mode| projected_atoms(search, mode)),
        };
        debug_assert!(
            projection.iter().all(|atoms| atoms.is_sorted_by(|a, b| a < b)),
            "lookups use binary search"
        );
        projection.iter().for_each(|atoms| costed.view.project(program, atoms));
        let control = search.control.clone().unwrap_or_default();
        Ok(Self {
            search,
            task,
            optimization,
            layout: if detail == Detail::Inspect { layout } else { layout.shown_only() },
            pool: (!control.is_brief())
                .then(|| choose_pool(search.pool.as_ref(), search.threads))
                .transpose()?,
            control,
            costed,
            projection,
            targets,
        })
    }

    fn task(search: &Search, detail: Detail, targets: Option<&[Lit]>) -> Task {
        let Search { query, check, spawn, .. } = search;
        let is_auto = query.algorithm == Algorithm::Auto;
        let visited = if detail == Detail::Count { Detail::Visit } else { detail };
        match query.consequences {
            Some(kind) => Task::Consequences { kind, detail: visited, candidates: candidates(search) },
            None if detail == Detail::Count && is_auto && !check && query.limit.is_none() => {
                Task::Count { observed: None }
            }
            None => Task::List {
                detail: visited,
                preferences: (is_auto && detail.delivers()).then(|| preferences(search, targets)).flatten(),
                survey: (query.limit.is_none() && *spawn == Spawn::Demand).then_some(Purpose::Progress),
            },
        }
    }

    /// What is delivered of each model.
    pub fn detail(&self) -> Detail {
        match self.task {
            Task::Count { .. } => Detail::Count,
            Task::List { detail, .. } | Task::Consequences { detail, .. } => detail,
        }
    }

    /// The indices of the output statements that can be consequences. Empty unless the task is to find consequences.
    pub fn candidates(&self) -> &[usize] {
        if let Task::Consequences { candidates, .. } = &self.task { candidates } else { &[] }
    }

    pub fn preferences(&self) -> Option<&AtomPreferences> {
        if let Task::List { preferences, .. } = &self.task { preferences.as_ref() } else { None }
    }

    pub fn threads(&self) -> usize {
        self.pool.as_deref().map_or(1, ThreadPool::current_num_threads)
    }

    /// The threads for the work whose result does not depend on their number.
    pub fn team_threads(&self) -> usize {
        self.search.team_threads.unwrap_or_else(|| self.threads())
    }

    /// The bound on the costs of the models that are listed, given the optimum if there is one.
    pub fn cost_bound<'a>(&'a self, optimum: Option<&'a [i64]>) -> Option<&'a [i64]> {
        let given = &self.search.query.cost_bound;
        let given = &given[..given.len().min(self.search.program.costs().len())];
        optimum.or(Some(given)).filter(|bound| !bound.is_empty() && self.optimization != Optimization::Ignore)
    }

    /// Whether the run has a phase that looks for the least cost.
    pub fn optimizes(&self) -> bool {
        matches!(self.optimization, Optimization::Optimal | Optimization::Improving)
    }

    /// Whether every model of the last phase is known to be optimal.
    pub fn lists_optima(&self) -> bool {
        self.optimization == Optimization::Optimal && !self.layout.is_estimate
    }

    /// Whether only the last model is printed, which is not known until the run ends.
    pub fn prints_last_only(&self, style: &Style) -> bool {
        style.prints_models() && style.print == Print::Last && !self.lists_optima()
    }

    pub fn require_resumable(&self, style: &Style) -> Result<(), Error> {
        if self.prints_last_only(style) {
            return Err(Error::Options(
                "a run that prints only its last model cannot be resumed or split; print all (-q0) or none (-q)".into(),
            ));
        }
        Ok(())
    }

    /// The numbers of certain and of possible consequences. Cautious consequences without a condition are always
    /// certain.
    pub(super) fn bounds(&self, kind: Consequences, undecided: &[usize]) -> (u64, u64) {
        let is_fact = |&&column: &&usize| self.search.program.shown_at(column).condition.is_empty();
        match kind {
            Consequences::Brave => {
                ((self.candidates().len() - undecided.len()) as u64, self.candidates().len() as u64)
            }
            Consequences::Cautious => {
                (undecided.iter().filter(is_fact).count() as u64, undecided.len() as u64)
            }
        }
    }

    /// The current approximation of the consequences, as a record. It is the final result if no `undecided` statement
    /// turns out to have a witness.
    pub(super) fn estimate(
        &self,
        kind: Consequences,
        undecided: &[usize],
        optimum: Option<&[i64]>,
    ) -> Vec<u64> {
        debug_assert!(undecided.is_sorted_by(|a, b| a < b), "a repeated column would cancel itself");
        let mut record = vec![0; self.layout.row_words];
        let decided = if kind == Consequences::Brave { self.candidates() } else { &[] };
        decided.iter().chain(undecided).for_each(|column| record[column / 64] ^= 1 << (column % 64));
        record.extend(optimum.unwrap_or_default().iter().map(|&cost| cost as u64));
        record.extend(<[u64; 2]>::from(self.bounds(kind, undecided)));
        record
    }
}
