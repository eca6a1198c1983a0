//! A [`Search`] says what is wanted. Its ways to run are in `take` and `write`.

use std::fmt;
use std::num::{NonZeroU64, NonZeroUsize};
use std::sync::Arc;

use super::domain::Domain;
use super::error::Error;
use super::notice::Notice;
use super::output::Consequences;
use super::prepared::Prepared;
use super::query::{Optimization, Projection, Query, Sets, Signs};
use super::run::WarmStart;
use crate::base::{Control, Parameters, Simd, memory};
use crate::paper::Algorithm;
use crate::program::{Body, Head, Lit, Program, ProgramError};
use crate::search::parallel::{Spawn, ThreadPool};

/// A program and the options of a search for its stable models.
///
/// By default it finds each model once, or each optimal model if the program has minimize statements, on all
/// cores. Take the models from [`models`](Self::models), [`for_each`](Self::for_each) or
/// [`write`](Self::write), or just [`count`](Self::count) them. Each of these starts afresh, and cloning a
/// search does not copy its program.
///
/// ```
/// use stablemate::{Loader, Search};
///
/// let program = Loader::new().reader("menu", "{tea; cake; milk}. :- milk, not tea.".as_bytes()).load()?;
/// let search = Search::new(program).threads(2);
/// assert_eq!(search.count()?.models, 6u32.into());
/// assert_eq!(search.limit(4).models().count(), 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use = "a search does nothing until its models are taken or counted"]
pub struct Search {
    pub(crate) program: Arc<Program>,
    /// Only the models in which these hold are wanted.
    pub(crate) assumptions: Vec<Lit>,
    pub(crate) query: Query,
    pub(super) domain: Option<Domain>,
    pub(super) signs: Option<Signs>,
    pub(super) threads: Option<NonZeroUsize>,
    pub(super) pool: Option<Arc<ThreadPool>>,
    pub(super) spawn: Spawn,
    pub(super) prepared: Option<Prepared>,
    /// What the split has worked out, if this search runs a part of a job.
    pub(crate) warm_start: Option<Arc<WarmStart>>,
    pub(crate) parameters: Arc<Parameters>,
    pub(super) simd: Simd,
    pub(crate) check: bool,
    /// Whether the projection is a formula's own, which nobody has asked for.
    pub(crate) projects_by_default: bool,
    pub(super) memory: Option<usize>,
    pub(crate) control: Option<Control>,
    pub(super) listener: Option<Arc<Listener>>,
}

type Listener = dyn Fn(&Notice) + Send + Sync;

impl Search {
    /// A search of `program`, which may be a [`Program`] or an `Arc` of one.
    pub fn new(program: impl Into<Arc<Program>>) -> Self {
        let program: Arc<Program> = program.into();
        let projects_by_default = program.origin.declarations.is_projected;
        Self {
            program,
            query: Query { projection: projects_by_default.then_some(Projection::Auto), ..Query::default() },
            assumptions: Vec::new(),
            domain: None,
            signs: None,
            threads: None,
            pool: None,
            spawn: Spawn::default(),
            prepared: None,
            warm_start: None,
            parameters: Arc::default(),
            simd: Simd::Auto,
            check: false,
            projects_by_default,
            memory: None,
            control: None,
            listener: None,
        }
    }

    /// A search that does not prepare the program again. It still has to for a [`cost_bound`](Self::cost_bound), for
    /// [`minimal`](Self::minimal) sets and their like, and for an assumption on a name that is shown under several conditions.
    pub fn from_prepared(prepared: &Prepared) -> Self {
        Self { prepared: Some(prepared.clone()), ..Self::new(prepared.program().clone()) }
    }

    /// Sets tuning parameters, as in `trials=false,slice=100`. They are for tests and benchmarks, and may change in
    /// any release.
    #[doc(hidden)]
    pub fn tune(mut self, settings: &str) -> Result<Self, Error> {
        Arc::make_mut(&mut self.parameters).tune(settings).map_err(Error::Options)?;
        Ok(self)
    }

    /// Stops after exactly this many models. 0, the default, means all.
    pub fn limit(mut self, models: u64) -> Self {
        self.query.limit = NonZeroU64::new(models);
        self
    }

    /// Keeps only the models in which all of `lits` hold. They support nothing, and costs are compared among
    /// the models that remain.
    ///
    /// ```
    /// use stablemate::{Body, Head, Program, Search};
    ///
    /// let mut program = Program::new();
    /// let atoms = [program.add_atom()?, program.add_atom()?, program.add_atom()?];
    /// program.add_rule(Head::Choice(&atoms), Body::All(&[]))?;
    /// let search = Search::new(program).assume(&[atoms[0].negative()])?;
    /// assert_eq!(search.count()?.models, 4u32.into());
    /// # Ok::<(), stablemate::Error>(())
    /// ```
    pub fn assume(mut self, lits: &[Lit]) -> Result<Self, ProgramError> {
        if let Some(unknown) = lits.iter().find(|lit| lit.atom().index() >= self.program.atom_count()) {
            return Err(ProgramError::UnknownAtom(unknown.atom()));
        }
        self.assumptions.extend(lits);
        Ok(self)
    }

    /// Like [`assume`](Self::assume), for literals such as `p(1)` and `not q` over the shown names. See
    /// [`Program::add_assumptions`](crate::Program::add_assumptions).
    ///
    /// ```
    /// use stablemate::{Program, Search};
    ///
    /// let search = Search::new("{tea; cake; milk}. :- milk, not tea.".parse::<Program>()?);
    /// assert_eq!(search.clone().assume_named(["milk"])?.count()?.models, 2u32.into());
    /// assert_eq!(search.assume_named(["milk", "not tea"])?.count()?.models, 0u32.into());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn assume_named(
        self,
        literals: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, ProgramError> {
        let literals: Vec<_> = literals.into_iter().collect();
        if let Some(lits) = self.program.assumed_lits(&literals)? {
            return self.assume(&lits);
        }
        let mut search = self.with_assumptions_as_rules()?;
        Arc::make_mut(&mut search.program).add_assumptions(literals)?;
        Ok(Self { prepared: None, ..search })
    }

    /// Chooses the algorithm. Projection and consequences need [`Algorithm::Auto`], the default.
    pub fn algorithm(mut self, algorithm: Algorithm) -> Self {
        self.query.algorithm = algorithm;
        self
    }

    /// Finds one model for each value of some atoms, and no more.
    pub fn project(mut self, projection: Projection) -> Self {
        (self.query.projection, self.projects_by_default) = (Some(projection), false);
        self
    }

    /// Finds all models, also of a formula that declares a projection.
    pub fn unprojected(mut self) -> Self {
        (self.query.projection, self.projects_by_default) = (None, false);
        self
    }

    /// Keeps only the models whose set of target atoms is minimal by inclusion among those of all models, or of all optimal
    /// ones. `targets` chooses the projected atoms, or all the shown names. With [`Projection::Auto`] in
    /// [`project`](Self::project), one model stands for each set. Of this, [`maximal`](Self::maximal) and [`preferred_sets`](Self::preferred_sets), the last counts.
    ///
    /// ```
    /// use stablemate::{Program, Projection, Search};
    ///
    /// let program: Program = "{fuse; bulb; wire}. :- not fuse, not bulb. :- not fuse, not wire.".parse()?;
    /// let search = Search::new(program).minimal(Projection::Auto);
    /// let mut faults = search.models().map(|model| Ok(model?.to_string())).collect::<Result<Vec<_>, stablemate::Error>>()?;
    /// faults.sort();
    /// assert_eq!(faults, ["bulb wire", "fuse"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn minimal(mut self, targets: Projection) -> Self {
        self.query.sets = Some(Sets::Minimal(targets));
        self.with_merged_targets()
    }

    /// Like [`minimal`](Self::minimal), for the sets that are maximal by inclusion.
    pub fn maximal(mut self, targets: Projection) -> Self {
        self.query.sets = Some(Sets::Maximal(targets));
        self.with_merged_targets()
    }

    /// clasp's `--enum-mode=domRec`: one model for each set in which the atoms that `domain` prefers as false are minimal,
    /// and those that it prefers as true maximal. Where clasp's answers would depend on its search, running the search fails
    /// with [`Error::Options`].
    pub fn preferred_sets(mut self, domain: Domain) -> Self {
        self.query.sets = Some(Sets::Preferred(domain));
        self
    }

    /// Makes the first model one that `domain` prefers. The models stay the same. It needs [`Algorithm::Auto`], and is
    /// ignored by the others.
    pub fn prefer(mut self, domain: Domain) -> Self {
        self.domain = Some(domain);
        self
    }

    /// Says which value to try first on the way to the first model. Like [`prefer`](Self::prefer), it changes only the order.
    pub fn signs(mut self, signs: Signs) -> Self {
        self.signs = Some(signs);
        self
    }

    /// Says what to do with minimize statements.
    pub fn optimization(mut self, optimization: Optimization) -> Self {
        self.query.optimization = optimization;
        self
    }

    /// Keeps only the models that cost at most `bound`, compared by priority, highest first.
    pub fn cost_bound(mut self, bound: &[i64]) -> Self {
        self.query.cost_bound = bound.to_vec();
        self
    }

    /// Finds the union or the intersection of the shown atoms of all models, without listing them. It is
    /// delivered as one model, unless the program has none or the search is stopped.
    ///
    /// ```
    /// use stablemate::{Consequences, Loader, Search};
    ///
    /// let program = Loader::new().reader("walk", "rain; sun. wet :- rain. out.".as_bytes()).load()?;
    /// let sure = Search::new(program).consequences(Consequences::Cautious).models().next().unwrap()?;
    /// assert_eq!(sure.to_string(), "out");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn consequences(mut self, consequences: Consequences) -> Self {
        self.query.consequences = Some(consequences);
        self
    }

    /// Sets the number of workers. 0, the default, means one for each core that the process may use.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = NonZeroUsize::new(threads);
        self
    }

    /// Runs on the threads of the caller's rayon pool, whatever [`threads`](Self::threads) says. A search that
    /// starts inside a callback or a writer of another takes as many threads of its own, since those of the pool
    /// may all be waiting for it.
    pub fn pool(mut self, pool: Arc<ThreadPool>) -> Self {
        self.pool = Some(pool);
        self
    }

    /// Says when a branch becomes a task.
    pub fn spawn(mut self, spawn: Spawn) -> Self {
        self.spawn = spawn;
        self
    }

    /// Forces an instruction set.
    pub fn simd(mut self, simd: Simd) -> Self {
        self.simd = simd;
        self
    }

    /// Verifies each model by the definition, with code that shares nothing with the search, before it is
    /// delivered. A failure is [`Error::Check`].
    pub fn check(mut self, check: bool) -> Self {
        self.check = check;
        self
    }

    /// Bounds the cache of [`count`](Self::count), which evicts and goes on when it is full. For
    /// [`compile`](Self::compile) and [`sample`](Self::sample), it bounds the cache and the circuit together. The default
    /// is 2 GiB, or half of what the machine, a cgroup or Slurm grants if that is less.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Lets `control` cancel the search and watch its progress.
    pub fn control(mut self, control: &Control) -> Self {
        self.control = Some(control.clone());
        self
    }

    /// Calls `listener` with what a user should know, such as that a run was resumed.
    pub fn on_notice(mut self, listener: impl Fn(&Notice) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// The program with a constraint for each assumption. The paper's algorithms and all stored work take it in this form.
    pub(crate) fn constrained_program(&self) -> Result<Arc<Program>, ProgramError> {
        let mut program = self.program.clone();
        for &lit in &self.assumptions {
            Arc::make_mut(&mut program).add_rule(Head::Disjunction(&[]), Body::All(&[!lit]))?;
        }
        Ok(program)
    }

    /// The same search, of the [constrained program](Self::constrained_program).
    pub(crate) fn with_assumptions_as_rules(self) -> Result<Self, ProgramError> {
        let (program, prepared) =
            (self.constrained_program()?, self.prepared.filter(|_| self.assumptions.is_empty()));
        Ok(Self { program, prepared, assumptions: Vec::new(), ..self })
    }

    /// The same search of another program, which has the atoms of the assumptions.
    pub(crate) fn with_program(self, program: Program) -> Self {
        Self { program: Arc::new(program), prepared: None, warm_start: None, ..self }
    }

    /// Makes each shown name one target, however many statements print it.
    pub(crate) fn with_merged_targets(self) -> Self {
        let Some(merged) = self.targets_shown_names().then(|| self.program.with_merged_names()).flatten()
        else {
            return self;
        };
        // Stored work is recognised by its rules, among which earlier assumptions come before the rules of the names.
        match self.clone().with_assumptions_as_rules() {
            Ok(search) if !self.assumptions.is_empty() => search.with_merged_targets(),
            _ => self.with_program(merged),
        }
    }

    /// Whether it seeks sets of shown names that are minimal or maximal.
    pub(crate) fn targets_shown_names(&self) -> bool {
        let Some(Sets::Minimal(mode) | Sets::Maximal(mode)) = self.query.sets else { return false };
        mode == Projection::Shown || mode == Projection::Auto && self.program.projection().is_none()
    }

    /// The same search for all its models on one thread, which does the same on every run.
    pub(crate) fn repeatable(self) -> Self {
        Self { pool: None, spawn: Spawn::Demand, domain: None, signs: None, ..self }.threads(1).limit(0)
    }

    /// The bytes that a cache and a circuit may take.
    pub(crate) fn memory_budget(&self) -> usize {
        memory::budget(self.memory, self.threads.map_or(0, NonZeroUsize::get))
    }

    pub(crate) fn notify(&self, notice: Notice) {
        if let Some(listener) = &self.listener {
            listener(&notice);
        }
    }
}

impl fmt::Debug for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search")
            .field("query", &self.query)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}
