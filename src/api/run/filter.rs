//! What a worker does with a model before it is counted: verify it, compute its costs, and build its record.

use std::cmp::Ordering;

use super::minimality::MinimalityCheck;
use super::setup::Setup;
use super::view::CostedView;
use crate::api::error::Error;
use crate::api::output::Consequences;
use crate::asp::Question;
use crate::base::has_bit;
use crate::program::Atom;
use crate::program::check::{Checker, Flaw};
use crate::search::Found;
use crate::search::Goal;
use crate::search::parallel::Filter;

pub(crate) struct ModelFilter<'a> {
    setup: &'a Setup<'a>,
    costed: &'a CostedView,
    goal: &'a Goal,
    checker: Option<Checker<'a>>,
    minimality: Option<MinimalityCheck<'a>>,
    optimum: Option<&'a [i64]>,
    /// Whether the algorithm ignores costs, so that a model above the bound is dropped here and is not an error.
    filters: bool,
    /// The costs of the current model.
    costs: Vec<i64>,
}

impl<'a> ModelFilter<'a> {
    pub fn new(
        setup: &'a Setup,
        costed: &'a CostedView,
        goal: &'a Goal,
        optimum: Option<&'a [i64]>,
        filters: bool,
    ) -> Self {
        let checker =
            setup.search.check.then(|| Checker::new(&setup.search.program).stoppable(&setup.control));
        Self {
            setup,
            costed,
            goal,
            checker,
            minimality: None,
            optimum,
            filters,
            costs: optimum.unwrap_or_default().to_vec(),
        }
    }

    /// If `question` is given, the filter also verifies that no model of `question` has a smaller set of true targets.
    pub fn with_minimality_check(self, question: Option<&'a Question>) -> Self {
        let checked = question.zip(self.setup.targets.as_deref());
        Self {
            minimality: checked.map(|(question, targets)| MinimalityCheck::new(question, targets)),
            ..self
        }
    }

    pub fn needs_rows(&self) -> bool {
        self.setup.detail().delivers() || self.reads_rows()
    }

    fn reads_rows(&self) -> bool {
        self.checker.is_some() || self.costed.has_costs() || !matches!(self.goal, Goal::List)
    }

    /// Computes the model's costs, and returns whether they are within the bound.
    fn admit(&mut self, row: &[u64]) -> Result<bool, Error> {
        if !self.costed.has_costs() {
            return Ok(true);
        }
        self.costed.read_costs(row, &mut self.costs);
        let Some(bound) = self.setup.cost_bound(self.optimum) else { return Ok(true) };
        match self.costs[..bound.len()].cmp(bound) {
            Ordering::Greater if self.filters => Ok(false),
            Ordering::Greater => {
                Err(Error::Check(format!("it costs {:?}, past the bound {bound:?}", self.costs)))
            }
            Ordering::Less if self.optimum.is_some() => {
                Err(Error::Check(format!("it costs {:?}, less than the optimum {bound:?}", self.costs)))
            }
            _ => Ok(true),
        }
    }

    /// Verifies the model if checking is on. Returns false if the search was stopped before the check finished.
    fn verify(&mut self, key: u64, row: &[u64]) -> Result<bool, String> {
        let Some(checker) = &mut self.checker else { return Ok(true) };
        let program = &self.setup.search.program;
        let is_true = |atom: Atom| has_bit(row, self.setup.layout.columns + atom.index());
        if let Some(lit) =
            self.setup.search.assumptions.iter().find(|lit| is_true(lit.atom()) != lit.is_positive())
        {
            return Err(format!("it violates the assumption on `{}`", program.describe_atom(lit.atom())));
        }
        let mut expected = vec![0; row.len()];
        match checker.check(is_true) {
            Err(Flaw::Unchecked) => Ok(false),
            Err(Flaw::Violated(rule)) => Err(format!("it violates `{}`", program.describe_rule(rule))),
            Err(Flaw::Cycle) => Err("its edges form a cycle".to_owned()),
            Err(Flaw::Unfounded(atom)) => {
                Err(format!("nothing founds `{}` in it", program.describe_atom(atom)))
            }
            Ok(())
                if self.costed.view.observe(program, is_true, Some(&mut expected)) == key
                    && expected == row =>
            {
                self.verify_minimality(row)
            }
            Ok(()) => Err("what it shows does not follow from its atoms".to_owned()),
        }
    }

    fn verify_minimality(&mut self, row: &[u64]) -> Result<bool, String> {
        let Some(check) = &mut self.minimality else { return Ok(true) };
        let (atoms, columns) = (self.setup.search.program.atom_count(), self.setup.layout.columns);
        let column = |atom: Atom| atom.index().checked_sub(atoms).unwrap_or(columns + atom.index());
        match check
            .is_minimal(|lit| has_bit(row, column(lit.atom())) == lit.is_positive(), &self.setup.control)
        {
            Some(false) => Err("another model has a set of targets that is better by inclusion".to_owned()),
            verdict => Ok(verdict.is_some()),
        }
    }

    fn record(&self, row: &[u64], records: &mut Vec<u64>) {
        let layout = &self.setup.layout;
        records.extend(&row[..layout.row_words]);
        records.extend(self.costs[..layout.priorities].iter().map(|&cost| cost as u64));
    }

    /// Lowers `best` to the current model's costs if they are less, and then returns the model's record.
    fn improve(&self, best: &mut Option<Vec<i64>>, row: &[u64]) -> Option<Vec<u64>> {
        // Another worker may have found a cheaper model meanwhile.
        best.as_ref().is_none_or(|best| self.costs < *best).then(|| {
            *best = Some(self.costs.clone());
            let mut record = Vec::new();
            self.record(row, &mut record);
            record
        })
    }

    /// Removes from `undecided` the candidate consequences that have `value` in the model `row`. If that changes the
    /// approximation of the consequences, returns the new approximation as a record.
    fn narrow(&self, undecided: &mut Option<Vec<usize>>, value: bool, row: &[u64]) -> Option<Vec<u64>> {
        let before = undecided.as_ref().map(Vec::len);
        let undecided = undecided.get_or_insert_with(|| self.setup.candidates().to_vec());
        undecided.retain(|&column| has_bit(row, column) != value);
        let kind = if value { Consequences::Brave } else { Consequences::Cautious };
        (before != Some(undecided.len())).then(|| self.setup.estimate(kind, undecided, self.optimum))
    }
}

impl Filter<Error> for ModelFilter<'_> {
    fn filter(&mut self, found: &mut Found, records: &mut Vec<u64>) -> Result<bool, Error> {
        let (delivers, row_words) = (self.setup.detail().delivers(), found.row_words());
        if !self.reads_rows() && (!delivers || self.setup.layout.words() == row_words) {
            records.extend(&found.rows);
            return Ok(true);
        }
        debug_assert_eq!(
            found.rows.len(),
            found.keys.len() * row_words,
            "a model without a row would be lost"
        );
        let (mut kept, mut is_whole) = (0, true);
        for (index, row) in found.rows.chunks_exact(row_words).enumerate() {
            let key = found.keys[index];
            is_whole = self.verify(key, row).map_err(Error::Check)?;
            if !is_whole {
                break;
            } else if !self.admit(row)? {
                continue;
            }
            match self.goal {
                Goal::List => {
                    found.keys[kept] = key;
                    kept += 1;
                    if delivers {
                        self.record(row, records);
                    }
                }
                Goal::Improve(optimum) => optimum.best.update(|best| self.improve(best, row)),
                Goal::Differ(candidates) => {
                    candidates.undecided.update(|undecided| self.narrow(undecided, candidates.value, row))
                }
            }
        }
        found.keys.truncate(kept);
        Ok(is_whole)
    }
}
