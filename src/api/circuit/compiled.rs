//! The public [`Circuit`]: a compiled decision-DNNF together with its shown names and costs.

use std::fmt;
use std::sync::Arc;

use num_bigint::BigUint;

use super::costs::Costs;
use super::names::Names;
use crate::api::error::Error;
use crate::api::output::Destination;
use crate::base::{Control, Weight, memory};
use crate::program::Declarations;
use crate::program::input::Weights;
use crate::search::count::ddnnf;
use crate::search::count::ddnnf::{Dag, Halt, Limits, Values, Weighted};

/// The models of a search, compiled into a circuit that gives counts, weights, marginals and samples without searching
/// again. Get one from [`Search::compile`](crate::Search::compile) or [`Circuit::open`]. Clones share their data.
///
/// ```
/// use stablemate::{Program, Sampling, Search};
///
/// let program: Program = "{tea; cake; milk}. :- milk, not tea.".parse()?;
/// let circuit = Search::new(program).compile()?;
/// assert_eq!(circuit.count(), 6u32.into());
/// assert_eq!(circuit.queries().ask(["milk", "not cake"])?, 1u32.into());
/// assert_eq!(circuit.marginals()[0].models, 4u32.into());
/// assert_eq!(circuit.sample(&Sampling::new(10, 1).distinct(true))?.len(), 6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Circuit {
    pub(crate) dag: Arc<Dag>,
    /// The number of observed variables. The shown names and the costs refer only to the variables `1..=observed`.
    pub(super) observed: usize,
    pub(crate) names: Arc<Names>,
    pub(crate) costs: Costs,
    memory: Option<usize>,
    pub(super) control: Option<Control>,
    pub(super) check: bool,
}

impl Circuit {
    pub(crate) fn new(dag: Dag, observed: usize, names: Names, costs: Costs) -> Self {
        debug_assert_eq!(names.meanings.len(), names.program.shown().len(), "one meaning for each name");
        Self {
            dag: dag.into(),
            observed,
            names: names.into(),
            costs,
            memory: None,
            control: None,
            check: false,
        }
    }

    /// The shown names, each once, in the order of their first output statements.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.names.program.shown().map(|shown| shown.text)
    }

    /// The number of models, times the constant multiplier that a DIMACS or OPB input may declare.
    pub fn count(&self) -> BigUint {
        self.count_within(Limits::NONE).expect("there is no limit")
    }

    /// Like [`count`](Self::count), but fails if the [`control`](Self::control) stops it.
    pub fn try_count(&self) -> Result<BigUint, Error> {
        self.limited(|limits| self.count_within(limits))
    }

    fn count_within(&self, limits: Limits<'_>) -> Result<BigUint, Halt> {
        Ok(self.declarations().scaled(ddnnf::count(&self.dag, limits)?))
    }

    /// The literal weights that the compiled input file declares, if any. Sampling uses them unless
    /// [`Sampling::weights`](crate::Sampling::weights) sets others.
    pub fn weights(&self) -> Option<Weights> {
        self.declarations().weights.as_ref().map(|declared| Weights::declared(declared, &self.names.program))
    }

    /// The weighted model count: the sum of the weights of all models.
    pub fn weigh(&self, weights: &Weights) -> Result<Weight, Error> {
        let (weighted, common) = self.weighted(weights)?;
        Ok(common * Values::new(&self.dag, weighted).total())
    }

    /// Restricts the circuit to the models in which all of `literals` hold. A literal is a shown name, or `not` and a
    /// shown name.
    ///
    /// This filters the optimal or minimal models that were compiled, whereas
    /// [`Search::assume_named`](crate::Search::assume_named) applies its assumptions before it optimises or minimises.
    pub fn assume_named(
        mut self,
        literals: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        let mut literals = literals.into_iter().peekable();
        if literals.peek().is_some() {
            let mut dag = self.dag.conditioned(&self.names.literals(&self.names.index(), literals)?);
            self.observed =
                dag.renumber(Arc::make_mut(&mut self.names).literals_mut().chain(self.costs.literals_mut()));
            self.dag = dag.into();
        }
        Ok(self)
    }

    /// Sets the memory limit, in bytes, for the circuit and the exact counts that marginals and queries keep for its
    /// nodes. The default is that of [`Search::memory`](crate::Search::memory). Methods that do not return a `Result`
    /// ignore the limit.
    #[must_use]
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Lets `control` stop the methods that return a `Result`, and report the progress of sampling.
    #[must_use]
    pub fn control(self, control: &Control) -> Self {
        Self { control: Some(control.clone()), ..self }
    }

    /// Sets whether each sample is verified against the circuit before it is delivered. A circuit does not keep the
    /// program's rules, so use [`Search::check`](crate::Search::check) to verify that samples are stable models.
    #[must_use]
    pub fn check(self, check: bool) -> Self {
        Self { check, ..self }
    }

    pub(super) fn weighted(&self, weights: &Weights) -> Result<(Weighted, Weight), Error> {
        self.names.weighted(weights, self.dag.var_count)
    }

    pub(crate) fn declarations(&self) -> &Declarations {
        &self.names.program.origin.declarations
    }

    /// Runs `pass` with the circuit's control and memory limit.
    pub(super) fn limited<T>(&self, pass: impl FnOnce(Limits<'_>) -> Result<T, Halt>) -> Result<T, Error> {
        let memory = memory::budget(self.memory, 1);
        let limits =
            Limits { control: self.control.as_ref(), bytes: memory.saturating_sub(self.dag.bytes()) };
        pass(limits).map_err(|halt| Error::halted(halt, memory))
    }

    /// Fails if `destination` is a file that the circuit or the `weights` were read from.
    pub(crate) fn refuse_inputs(
        &self,
        destination: &Destination<'_>,
        weights: Option<&Weights>,
    ) -> Result<(), Error> {
        destination.refuse_inputs(&self.names.program.origin.sources)?;
        weights.map_or(Ok(()), |weights| destination.refuse_inputs(&weights.sources))
    }

    pub(crate) fn proceed(&self) -> Result<(), Error> {
        self.control.iter().try_for_each(Control::proceed).ok_or(Error::Stopped)
    }
}

impl fmt::Debug for Circuit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Circuit")
            .field("names", &self.names().len())
            .field("nodes", &self.dag.len())
            .finish_non_exhaustive()
    }
}
