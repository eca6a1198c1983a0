//! The program of an [`IncrementalSolver`], and how it changes between two questions.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::call::Call;
use crate::api::error::Error;
use crate::api::search::Search;
use crate::asp::GrowingSolver;
use crate::base::Control;
use crate::program::input::{Addition, Step, Steps};
use crate::program::{Atom, Lit, Program, ProgramError, StatementIndex};
use crate::search::incremental::Oracle;

/// A step is added to the running solver unless it has over this many times the rules of all earlier steps.
const OUTWEIGHING: usize = 4;

/// A solver for many questions about one program. It prepares the program once, and keeps what it learns from each question
/// to the next. Between two questions the program may grow by a step, and its externals may change their values.
///
/// A question is answered on the caller's thread. Only one that proves long moves to the threads of its [`Search`].
///
/// ```
/// use stablemate::{IncrementalSolver, Program};
///
/// let mut solver = IncrementalSolver::new("{sunroof; rack; radio}. :- sunroof, rack.".parse::<Program>()?);
/// let wishes = [solver.literal("sunroof")?, solver.literal("radio")?, solver.literal("rack")?];
/// assert!(solver.satisfiable(&wishes[..2])?);
/// assert!(!solver.satisfiable(&wishes)?);
///
/// let search = solver.search().assume(&wishes)?;
/// assert_eq!(solver.conflicts(&search).collect::<Result<Vec<_>, _>>()?, [[0, 2]]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct IncrementalSolver {
    steps: Steps,
    /// `None` until a question needs it, and while `call` holds it.
    oracle: Option<Oracle>,
    /// The last search. It is kept until the next one, or until the program changes.
    pub(super) call: Option<Call>,
    statements: StatementIndex,
    /// The hidden atoms that stand for names with other conditions than one literal, by the first output statement of the
    /// name and the number of its statements.
    stand_ins: FxHashMap<(usize, usize), Atom>,
}

impl IncrementalSolver {
    /// A solver whose first step is `program`, which may be a [`Program`] or an `Arc` of one.
    pub fn new(program: impl Into<Arc<Program>>) -> Self {
        let (oracle, call, statements, stand_ins) = Default::default();
        Self { steps: Steps::new(program.into()), oracle, call, statements, stand_ins }
    }

    /// The program of all steps so far. Its externals are choices, whose values [`search`](Self::search) assumes.
    pub fn program(&self) -> &Arc<Program> {
        self.steps.program()
    }

    /// A search of the program as it is now, with the current values of the externals. Set its options and assumptions, and
    /// pass it to [`solve`](Self::solve). It can also run by itself, as it has to for a count.
    pub fn search(&self) -> Search {
        self.search_like(&Search::new(self.program().clone()))
    }

    /// Like [`search`](Self::search), with the options of another, but not its assumptions.
    #[doc(hidden)]
    pub fn search_like(&self, options: &Search) -> Search {
        let (program, assumptions) = (self.program().clone(), Vec::from_iter(self.steps.assumptions()));
        Search { program, externals: assumptions.len(), assumptions, prepared: None, ..options.clone() }
            .with_merged_targets()
    }

    /// The literal that a text such as `p(1)` or `not q` stands for, over the shown names. For a name that is shown under
    /// any other condition than one literal, this adds a step with a hidden atom, so call it before
    /// [`search`](Self::search).
    pub fn literal(&mut self, text: &str) -> Result<Lit, Error> {
        let (statements, holds) = self.statements.literal(self.steps.program(), text)?;
        let (program, key) = (self.program().clone(), (statements[0], statements.len()));
        let conditions = statements.iter().map(|&index| program.shown_at(index).condition);
        let first = program.shown_at(statements[0]).condition;
        let lit = match (first, self.stand_ins.get(&key)) {
            (&[lit], _) if conditions.clone().all(|other| other == first) => lit,
            (_, Some(atom)) => atom.positive(),
            _ => {
                let mut step = program.without_statements();
                let atom = step.add_any_of(conditions)?;
                drop(program);
                self.add(Step::new(step, &[]))?;
                self.stand_ins.insert(key, atom);
                atom.positive()
            }
        };
        Ok(if holds { lit } else { !lit })
    }

    /// Adds the statements that `build` adds to the program that it is given. That program has the atoms so far, and no
    /// statements. A rule may have only new atoms and externals in its head, and an external with a rule is no longer one.
    ///
    /// Fails, and changes nothing, if a head has another atom, or a positive loop would pass through several steps.
    ///
    /// ```
    /// use stablemate::{Body, Head, IncrementalSolver, Program};
    ///
    /// let mut solver = IncrementalSolver::new(Program::new());
    /// let rain = solver.add_external()?;
    /// let wet = solver.add_step(|step| {
    ///     let wet = step.add_atom()?;
    ///     step.add_rule(Head::Disjunction(&[wet]), Body::All(&[rain.positive()]))?;
    ///     Ok(wet)
    /// })?;
    /// assert!(!solver.satisfiable(&[wet.positive()])?);
    /// solver.assign_external(rain, Some(true));
    /// assert!(solver.satisfiable(&[wet.positive()])?);
    /// # Ok::<(), stablemate::Error>(())
    /// ```
    pub fn add_step<T>(
        &mut self,
        build: impl FnOnce(&mut Program) -> Result<T, ProgramError>,
    ) -> Result<T, Error> {
        let mut step = self.program().without_statements();
        let built = build(&mut step)?;
        self.add(Step::new(step, &[])).map(|_| built)
    }

    /// Adds a step that was read from aspif, and returns the literals that it assumes.
    #[doc(hidden)]
    pub fn add(&mut self, step: Step) -> Result<Vec<Lit>, Error> {
        self.end_call();
        let before = self.program().atom_count();
        let Addition { statements, assumptions } = self.steps.add(step)?;
        if !statements.is_empty() || statements.atom_count() > before {
            // A step that far outweighs all before it is prepared with them, since a first step gets more preprocessing.
            let added = statements.rules().len();
            let is_small = added <= OUTWEIGHING * self.program().rules().len().saturating_sub(added);
            self.oracle =
                self.oracle.take().filter(|_| is_small).and_then(|oracle| oracle.extended(statements));
        }
        Ok(assumptions)
    }

    /// Adds an atom without rules whose value the caller sets. It is false at first.
    pub fn add_external(&mut self) -> Result<Atom, Error> {
        let mut step = self.program().without_statements();
        let atom = step.add_atom()?;
        self.add(Step::new(step, &[atom])).map(|_| atom)
    }

    /// Sets the value of an external for all later searches. With `None` it may be true or false. Returns false, and does
    /// nothing, if `atom` is no external.
    pub fn assign_external(&mut self, atom: Atom, value: Option<bool>) -> bool {
        self.steps.assign(atom, value)
    }

    /// Makes an external false for good. Does nothing if `atom` is no external.
    pub fn release_external(&mut self, atom: Atom) -> Result<(), Error> {
        if atom.index() < self.program().atom_count() {
            self.add(self.steps.release(atom)).map(drop)
        } else {
            Ok(())
        }
    }

    /// Removes all minimize statements. A later step may add others.
    pub fn remove_minimize(&mut self) {
        self.end_call();
        self.steps.program_mut().remove_costs();
    }

    /// Removes all `#project` statements. A later step may add others.
    pub fn remove_projection(&mut self) {
        self.end_call();
        self.steps.program_mut().remove_projection();
    }

    /// Whether a search has shown that there is no model, whatever is assumed and whatever the externals are.
    #[doc(hidden)]
    pub fn is_refuted(&self) -> bool {
        let oracle = self.oracle.as_ref().or_else(|| self.call.as_ref()?.oracle());
        oracle.is_some_and(|oracle| oracle.solver().has_empty_clause())
    }

    /// Stops the last search, and drops what it has not delivered.
    #[doc(hidden)]
    pub fn end_call(&mut self) {
        if let Some(oracle) = self.call.take().and_then(Call::into_oracle) {
            self.return_oracle(oracle);
        }
    }

    /// Like [`Self::end_call`], in a forked process, which lacks the threads that the search may have started.
    #[doc(hidden)]
    pub fn abandon_call(&mut self) {
        std::mem::forget(self.call.take());
    }

    /// Takes the oracle for a question with the parameters of `search`, or prepares one. `None` if `control` stops that.
    pub(super) fn take_oracle(&mut self, search: &Search, control: &Control) -> Option<Oracle> {
        self.end_call();
        let Search { parameters, simd, .. } = search;
        let kept = self
            .oracle
            .take()
            .filter(|oracle| !oracle.is_worn() && *oracle.growing.parameters() == **parameters);
        kept.or_else(|| {
            GrowingSolver::new(self.program(), parameters, *simd, search.thread_count(), control)
                .map(Oracle::new)
        })
    }

    pub(super) fn return_oracle(&mut self, mut oracle: Oracle) {
        oracle.end_question();
        self.oracle = Some(oracle);
    }
}

impl fmt::Debug for IncrementalSolver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IncrementalSolver")
            .field("rules", &self.program().rules().len())
            .finish_non_exhaustive()
    }
}
