//! A circuit with its names, as the library's user sees it.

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

/// The models of a search, in a form that answers each further question in one pass. It comes from
/// [`Search::compile`](crate::Search::compile) or from a file, and clones share it.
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
    /// The variables from 1 to this one are those of the names and the costs.
    pub(super) observed: usize,
    pub(crate) names: Arc<Names>,
    pub(crate) costs: Costs,
    memory: Option<usize>,
    pub(super) control: Option<Control>,
    pub(super) check: bool,
}

impl Circuit {
    pub(crate) fn new(dag: Dag, observed: usize, names: Names, costs: Costs) -> Self {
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

    /// The number of models, times the factor that a formula declares.
    pub fn count(&self) -> BigUint {
        self.count_within(Limits::NONE).expect("there is no limit")
    }

    /// Like [`count`](Self::count), but a [`control`](Self::control) can stop it.
    pub fn try_count(&self) -> Result<BigUint, Error> {
        self.limited(|limits| self.count_within(limits))
    }

    fn count_within(&self, limits: Limits<'_>) -> Result<BigUint, Halt> {
        Ok(self.declarations().scaled(ddnnf::count(&self.dag, limits)?))
    }

    /// The weights that the compiled formula declares. Samples follow them unless they are given others.
    pub fn weights(&self) -> Option<Weights> {
        self.declarations().weights.as_ref().map(|declared| Weights::declared(declared, &self.names.program))
    }

    /// What all the models weigh together.
    pub fn weigh(&self, weights: &Weights) -> Result<Weight, Error> {
        let (weighted, common) = self.weighted(weights)?;
        Ok(common * Values::new(&self.dag, weighted).total())
    }

    /// Just the models in which all of `literals` hold, each a name or `not` and a name. Unlike
    /// [`Search::assume_named`](crate::Search::assume_named), it chooses among the optimal or minimal models that were compiled.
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

    /// Bounds the exact counts that marginals and queries keep for each node. The default is that of
    /// [`Search::memory`](crate::Search::memory). Methods that cannot fail ignore it.
    #[must_use]
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Lets `control` stop the methods that can fail, and watch the drawing of samples.
    #[must_use]
    pub fn control(self, control: &Control) -> Self {
        Self { control: Some(control.clone()), ..self }
    }

    /// Evaluates the circuit on each sample before it is delivered. Only a [`Search`](crate::Search) has the program that
    /// a check by the definition needs.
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

    /// Runs `pass` within the circuit's time and memory.
    pub(super) fn limited<T>(&self, pass: impl FnOnce(Limits<'_>) -> Result<T, Halt>) -> Result<T, Error> {
        let memory = memory::budget(self.memory, 1);
        let limits =
            Limits { control: self.control.as_ref(), bytes: memory.saturating_sub(self.dag.bytes()) };
        pass(limits).map_err(|halt| Error::halted(halt, memory))
    }

    /// Refuses to write over a file that the circuit or the `weights` were read from.
    pub(crate) fn protect(
        &self,
        destination: &Destination<'_>,
        weights: Option<&Weights>,
    ) -> Result<(), Error> {
        destination.spare(&self.names.program.origin.sources)?;
        weights.map_or(Ok(()), |weights| destination.spare(&weights.sources))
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
