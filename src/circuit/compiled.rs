//! A circuit with its names, as the library's user sees it.

use std::fmt;
use std::sync::Arc;

use num_bigint::BigUint;

use super::names::Names;
use crate::control::Control;
use crate::ddnnf::{Dag, Uniform, Values, Weighted};
use crate::error::Error;
use crate::input::Weights;
use crate::numbers::Weight;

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
    pub(super) dag: Arc<Dag>,
    /// The variables from 1 to this one are those of the names.
    pub(super) observed: usize,
    pub(super) names: Arc<Names>,
    /// What each model costs, if they are the optimal ones.
    pub(super) costs: Vec<i64>,
    pub(super) control: Option<Control>,
    pub(super) check: bool,
}

impl Circuit {
    /// The shown names, each once, in the order of their first output statements.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.names.program.shown().map(|shown| shown.text)
    }

    /// The number of models.
    pub fn count(&self) -> BigUint {
        Values::new(&self.dag, Uniform).total()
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
            self.observed = dag.renumber(Arc::make_mut(&mut self.names).literals_mut());
            self.dag = dag.into();
        }
        Ok(self)
    }

    /// Lets `control` stop the drawing of samples and the writing of files, and watch the samples.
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
        self.names.weighted(&weights.resolve(&self.names.index())?, self.dag.var_count)
    }

    pub(super) fn proceed(&self) -> Result<(), Error> {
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
