//! A program that is prepared once, for any number of searches.

use std::fmt;
use std::sync::Arc;

use crate::asp::{Problem, Request, prepare};
use crate::base::Control;
use crate::program::{Lit, Program};

/// A preprocessed [`Program`], for [`Search::from_prepared`](crate::Search::from_prepared).
///
/// A search of a plain program repeats the preprocessing each time that it runs. Prepare a large program once to list,
/// count, project, optimise or find consequences many times, under any assumptions on its atoms. Since any atom may be
/// assumed later, none can be eliminated, so preparing does not speed up a single search. A `Prepared` is immutable,
/// and its clones share their data.
///
/// ```
/// use stablemate::{Prepared, Program, Search};
///
/// let prepared = Prepared::new("{tea; cake; milk}. :- milk, not tea.".parse::<Program>()?);
/// let search = Search::from_prepared(&prepared);
/// assert_eq!(search.count()?.models, 6u32.into());
/// assert_eq!(search.assume_named(["milk"])?.models().count(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Prepared {
    program: Arc<Program>,
    problem: Arc<Problem>,
}

impl Prepared {
    /// Prepares `program`, which may be a [`Program`] or an `Arc` of one.
    pub fn new(program: impl Into<Arc<Program>>) -> Self {
        Self::on_this_thread(program.into(), &Control::new()).expect("nobody can stop it")
    }

    /// Like [`new`](Self::new), but returns `None` as soon as `control` is cancelled or out of time.
    pub fn with_control(program: impl Into<Arc<Program>>, control: &Control) -> Option<Self> {
        let program = program.into();
        control.unless_stopped(move |control| Self::on_this_thread(program, control))
    }

    fn on_this_thread(program: Arc<Program>, control: &Control) -> Option<Self> {
        let atoms = program.atoms_and_conditions().collect();
        let request = Request { atoms, keeps_shown: true, keeps_costs: true, ..Request::default() };
        Some(Self { problem: Arc::new(prepare(&program, &request, control)?), program })
    }

    /// The program as it was given.
    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// The prepared problem and the literals to assume on it, or `None` if `request` needs different preprocessing.
    pub(crate) fn serve(&self, request: &Request) -> Option<(Arc<Problem>, Vec<Lit>)> {
        let fits = request.cost_bound.is_empty() && request.parameters == self.problem.parameters;
        fits.then(|| (self.problem.clone(), request.assumptions.clone()))
    }
}

impl fmt::Debug for Prepared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prepared").field("variables", &self.problem.var_count).finish_non_exhaustive()
    }
}
