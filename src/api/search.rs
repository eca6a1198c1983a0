//! [`Search`], the builder for a search's options. The methods that run it are in `take`, `write`, `estimate` and
//! `circuit`.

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
use crate::base::{Control, Parameters, Simd, memory, usable_processors};
use crate::paper::Algorithm;
use crate::program::{Body, Head, Lit, Program, ProgramError};
use crate::search::parallel::{Spawn, ThreadPool};

/// A program and the options of a search for its stable models.
///
/// By default a search uses all CPU cores and finds each model once, or each optimal model if the program has minimize
/// statements. Get the models from [`models`](Self::models), [`for_each`](Self::for_each) or [`write`](Self::write), or
/// just [`count`](Self::count) them. Each such call runs the search from the beginning. Cloning a search does not copy
/// its program.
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
    /// The literals that every reported model must satisfy.
    pub(crate) assumptions: Vec<Lit>,
    /// How many of the first `assumptions` are the values of externals.
    pub(super) externals: usize,
    pub(crate) query: Query,
    pub(super) domain: Option<Domain>,
    pub(super) signs: Option<Signs>,
    pub(super) threads: Option<NonZeroUsize>,
    /// The threads that a repeatable search had before it was limited to one. Preprocessing and traced counts still use them.
    pub(super) team_threads: Option<usize>,
    pub(super) pool: Option<Arc<ThreadPool>>,
    pub(super) spawn: Spawn,
    pub(super) prepared: Option<Prepared>,
    /// The prepared problem, best strategy and learned clauses from a job's split, if this search runs a part of that
    /// job.
    pub(crate) warm_start: Option<Arc<WarmStart>>,
    pub(crate) parameters: Arc<Parameters>,
    pub(super) simd: Simd,
    pub(crate) check: bool,
    /// Whether the projection was declared by a DIMACS or OPB file, and not set by a call of [`Self::project`].
    pub(crate) projects_by_default: bool,
    pub(super) memory: Option<usize>,
    pub(crate) control: Option<Control>,
    pub(super) listener: Option<Arc<Listener>>,
}

type Listener = dyn Fn(&Notice) + Send + Sync;

impl Search {
    /// Creates a search of `program`, which may be a [`Program`] or an `Arc` of one. If the program was read from a
    /// DIMACS or OPB file that declares a projection, the search uses that projection; see
    /// [`unprojected`](Self::unprojected).
    pub fn new(program: impl Into<Arc<Program>>) -> Self {
        let program: Arc<Program> = program.into();
        let projects_by_default = program.origin.declarations.is_projected;
        Self {
            program,
            query: Query { projection: projects_by_default.then_some(Projection::Auto), ..Query::default() },
            assumptions: Vec::new(),
            externals: 0,
            domain: None,
            signs: None,
            threads: None,
            team_threads: None,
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

    /// Creates a search that reuses the preprocessing in `prepared`. The program is still preprocessed again for a
    /// [`cost_bound`](Self::cost_bound), for [`minimal`](Self::minimal), maximal or preferred sets, and for an
    /// assumption on a name that is shown under several conditions.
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

    /// Stops the search after exactly `models` models, if there are that many. 0, the default, means no limit.
    pub fn limit(mut self, models: u64) -> Self {
        self.query.limit = NonZeroU64::new(models);
        self
    }

    /// Keeps only the models in which all of `lits` hold. An assumption acts as a constraint, not as a fact, so it
    /// derives nothing. Optimisation compares only the models that remain.
    ///
    /// Fails if a literal's atom does not belong to the program.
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

    /// Chooses the algorithm. Projection, consequences, and minimal, maximal or preferred sets need
    /// [`Algorithm::Auto`], the default.
    pub fn algorithm(mut self, algorithm: Algorithm) -> Self {
        self.query.algorithm = algorithm;
        self
    }

    /// Projects the models onto the atoms that `projection` selects: finds exactly one model for each assignment to
    /// those atoms that some model has.
    pub fn project(mut self, projection: Projection) -> Self {
        (self.query.projection, self.projects_by_default) = (Some(projection), false);
        self
    }

    /// Turns projection off, including a projection that a DIMACS or OPB file declares.
    pub fn unprojected(mut self) -> Self {
        (self.query.projection, self.projects_by_default) = (None, false);
        self
    }

    /// Keeps only the models whose set of true target atoms is subset-minimal among all models, or among all optimal
    /// models. `targets` selects the atoms of the `#project` statements, or all shown names.
    ///
    /// Several models can have the same set. To get one model for each set, also call [`project`](Self::project) with
    /// [`Projection::Auto`]. This method, [`maximal`](Self::maximal) and [`preferred_sets`](Self::preferred_sets)
    /// override each other, so the last call applies.
    ///
    /// ```
    /// use stablemate::{Program, Projection, Search};
    ///
    /// let program: Program = "{fuse; bulb; wire}. :- not fuse, not bulb. :- not fuse, not wire.".parse()?;
    /// let search = Search::new(program).minimal(Projection::Auto);
    /// let models = search.models().collect::<Result<Vec<_>, _>>()?;
    /// let mut faults: Vec<_> = models.iter().map(|model| model.to_string()).collect();
    /// faults.sort();
    /// assert_eq!(faults, ["bulb wire", "fuse"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn minimal(mut self, targets: Projection) -> Self {
        self.query.sets = Some(Sets::Minimal(targets));
        self.with_merged_targets()
    }

    /// Keeps only the models whose set of true target atoms is subset-maximal. See [`minimal`](Self::minimal) for the
    /// details.
    pub fn maximal(mut self, targets: Projection) -> Self {
        self.query.sets = Some(Sets::Maximal(targets));
        self.with_merged_targets()
    }

    /// Finds one model for each preferred set, like clasp's `--enum-mode=domRec`. In a preferred set, the atoms that
    /// `domain` prefers false are subset-minimal, and those that it prefers true are subset-maximal. Where clasp's
    /// answers would depend on its search order, running the search fails with [`Error::Options`].
    pub fn preferred_sets(mut self, domain: Domain) -> Self {
        self.query.sets = Some(Sets::Preferred(domain));
        self
    }

    /// Makes the first model one that `domain` prefers. This changes only the order of the models. Algorithms other
    /// than [`Algorithm::Auto`] ignore it.
    pub fn prefer(mut self, domain: Domain) -> Self {
        self.domain = Some(domain);
        self
    }

    /// Sets the truth value that decisions try first until the first model is found. Like [`prefer`](Self::prefer),
    /// this changes only the order of the models.
    pub fn signs(mut self, signs: Signs) -> Self {
        self.signs = Some(signs);
        self
    }

    /// Sets how minimize statements are treated. The default is [`Optimization::Optimal`].
    pub fn optimization(mut self, optimization: Optimization) -> Self {
        self.query.optimization = optimization;
        self
    }

    /// Keeps only the models that cost at most `bound`. Costs are compared lexicographically, highest priority first,
    /// and priorities beyond the length of `bound` are unbounded.
    pub fn cost_bound(mut self, bound: &[i64]) -> Self {
        self.query.cost_bound = bound.to_vec();
        self
    }

    /// Computes the union (brave) or the intersection (cautious) of the shown atoms of all models, without listing the
    /// models. The result is delivered as a single model. Nothing is delivered if the program has no model or the
    /// search is stopped.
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

    /// Sets the number of worker threads. 0, the default, means one for each CPU core that the process may use.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = NonZeroUsize::new(threads);
        self
    }

    /// Runs the search on the caller's rayon pool, which overrides [`threads`](Self::threads). A search that starts
    /// inside a callback or a writer of another search creates its own pool of the same size, since all threads of
    /// `pool` may be blocked until that callback or writer returns.
    pub fn pool(mut self, pool: Arc<ThreadPool>) -> Self {
        self.pool = Some(pool);
        self
    }

    /// Sets when an open branch of the search becomes a task that other workers can steal.
    pub fn spawn(mut self, spawn: Spawn) -> Self {
        self.spawn = spawn;
        self
    }

    /// Forces a SIMD instruction set. If the processor lacks it, running the search fails with [`Error::Options`].
    pub fn simd(mut self, simd: Simd) -> Self {
        self.simd = simd;
        self
    }

    /// Sets whether each model is verified against the definition of a stable model before it is delivered. The checker
    /// shares no code with the search. A failure is reported as [`Error::Check`].
    pub fn check(mut self, check: bool) -> Self {
        self.check = check;
        self
    }

    /// Sets a memory limit in bytes. For [`count`](Self::count) it bounds the cache, which evicts entries when it is
    /// full. For [`compile`](Self::compile) and [`sample`](Self::sample) it bounds the cache and the circuit together.
    /// The default is 2 GiB, or half of what the machine, a cgroup or Slurm grants if that is less.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Lets `control` cancel the search and watch its progress.
    pub fn control(mut self, control: &Control) -> Self {
        self.control = Some(control.clone());
        self
    }

    /// Calls `listener` with each [`Notice`], such as that a run was resumed from a checkpoint.
    pub fn on_notice(mut self, listener: impl Fn(&Notice) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// The program with a constraint for each assumption. The paper's algorithms, checkpoints and jobs need it in this
    /// form.
    pub(crate) fn constrained_program(&self) -> Result<Arc<Program>, ProgramError> {
        let mut program = self.program.clone();
        for &lit in &self.assumptions {
            Arc::make_mut(&mut program).add_rule(Head::Disjunction(&[]), Body::All(&[!lit]))?;
        }
        Ok(program)
    }

    /// Replaces the program and the assumptions by the [constrained program](Self::constrained_program).
    pub(crate) fn with_assumptions_as_rules(self) -> Result<Self, ProgramError> {
        let (program, prepared) =
            (self.constrained_program()?, self.prepared.filter(|_| self.assumptions.is_empty()));
        Ok(Self { program, prepared, assumptions: Vec::new(), externals: 0, ..self })
    }

    /// Replaces the program by `program`, which must contain the atoms of the assumptions.
    pub(crate) fn with_program(self, program: Program) -> Self {
        Self { program: Arc::new(program), prepared: None, warm_start: None, ..self }
    }

    /// If minimal or maximal sets of shown names are sought, merges the output statements that print the same name, so
    /// that each name is a single target literal.
    pub(crate) fn with_merged_targets(self) -> Self {
        let Some(merged) = self.targets_shown_names().then(|| self.program.with_merged_names()).flatten()
        else {
            return self;
        };
        // Checkpoints and jobs identify a program by its rules in order, so that order must be stable: the constraints
        // for the assumptions made so far come first, and then the rules that merge the names.
        match self.clone().with_assumptions_as_rules() {
            Ok(search) if !self.assumptions.is_empty() => search.with_merged_targets(),
            _ => self.with_program(merged),
        }
    }

    /// Whether the search is for minimal or maximal sets of shown names.
    pub(crate) fn targets_shown_names(&self) -> bool {
        let Some(Sets::Minimal(mode) | Sets::Maximal(mode)) = self.query.sets else { return false };
        mode == Projection::Shown || mode == Projection::Auto && self.program.projection().is_none()
    }

    /// What the search does with the program's costs, if it `has_targets` whose set is to be minimal.
    pub(super) fn effective_optimization(&self, has_targets: bool) -> Optimization {
        match self.query.optimization {
            _ if self.program.costs().len() == 0 => Optimization::Ignore,
            Optimization::Improving if self.query.consequences.is_some() || has_targets => {
                Optimization::Optimal
            }
            optimization => optimization,
        }
    }

    /// How many threads the search has.
    pub(super) fn thread_count(&self) -> usize {
        let asked = self.pool.as_ref().map(|pool| pool.current_num_threads());
        asked.or(self.threads.map(NonZeroUsize::get)).unwrap_or_else(usable_processors)
    }

    /// Makes the search deterministic and exhaustive: one thread, no limit and no decision preferences.
    pub(crate) fn repeatable(self) -> Self {
        let team_threads = Some(self.team_threads.unwrap_or_else(|| self.thread_count()));
        Self { team_threads, pool: None, spawn: Spawn::Demand, domain: None, signs: None, ..self }
            .threads(1)
            .limit(0)
    }

    /// The memory limit for the counter's cache and a circuit together, in bytes.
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
