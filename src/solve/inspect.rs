//! What a worker does with a model before it counts: check it, cost it, and make a record of it.

use std::cmp::Ordering;

use super::Setup;
use super::setup::sorted;
use crate::Error;
use crate::auto::Goal;
use crate::check::{Checker, Flaw};
use crate::output::Consequences;
use crate::parallel::Screen;
use crate::program::{Atom, Program, View, has_bit};
use crate::search::Found;

/// A view, and how to read costs from its rows.
pub(crate) struct Lens {
    pub view: View,
    /// For each priority: the column of each term, the value that makes it count, and its weight.
    cost_terms: Vec<Vec<(usize, bool, i64)>>,
}

impl Lens {
    pub fn new(program: &Program, all_atoms: bool, costs: bool) -> Self {
        let levels = program.costs().filter(|_| costs).map(|(_, terms)| terms);
        let cost_atoms = levels.clone().flatten().map(|term| term.lit.atom());
        let atoms = if all_atoms { program.atoms().collect() } else { sorted(cost_atoms) };
        let column = |atom| program.shown().len() + atoms.partition_point(|&other| other < atom);
        let cost_terms = levels
            .map(|terms| {
                terms
                    .iter()
                    .map(|term| (column(term.lit.atom()), term.lit.is_positive(), term.weight))
                    .collect()
            })
            .collect();
        Self { view: View::new(program, atoms), cost_terms }
    }

    fn read_costs(&self, row: &[u64], costs: &mut Vec<i64>) {
        costs.clear();
        costs.extend(self.cost_terms.iter().map(|terms| {
            terms
                .iter()
                .map(|&(column, value, weight)| i64::from(has_bit(row, column) == value) * weight)
                .sum::<i64>()
        }));
    }
}

pub(super) struct Inspector<'a> {
    setup: &'a Setup<'a>,
    lens: &'a Lens,
    goal: &'a Goal,
    checker: Option<Checker<'a>>,
    optimum: Option<&'a [i64]>,
    /// Whether the search knows nothing of costs, so that dearer models are expected here.
    filters: bool,
    /// Those of the current model.
    costs: Vec<i64>,
}

impl<'a> Inspector<'a> {
    pub fn new(
        setup: &'a Setup,
        lens: &'a Lens,
        goal: &'a Goal,
        optimum: Option<&'a [i64]>,
        filters: bool,
    ) -> Self {
        let checker = setup.search.check.then(|| Checker::new(&setup.search.program));
        Self { setup, lens, goal, checker, optimum, filters, costs: optimum.unwrap_or_default().to_vec() }
    }

    pub fn needs_rows(&self) -> bool {
        self.setup.purpose.delivers() || self.reads_rows()
    }

    fn reads_rows(&self) -> bool {
        self.checker.is_some() || !self.lens.cost_terms.is_empty() || !matches!(self.goal, Goal::List)
    }

    /// Returns whether the model is one of those that are sought.
    fn admit(&mut self, key: u64, row: &[u64]) -> Result<bool, Error> {
        self.verify(key, row).map_err(Error::Check)?;
        if self.lens.cost_terms.is_empty() {
            return Ok(true);
        }
        self.lens.read_costs(row, &mut self.costs);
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

    fn verify(&mut self, key: u64, row: &[u64]) -> Result<(), String> {
        let Some(checker) = &mut self.checker else { return Ok(()) };
        let program = &self.setup.search.program;
        let is_true = |atom: Atom| has_bit(row, self.setup.layout.columns + atom.index());
        checker.check(is_true).map_err(|flaw| match flaw {
            Flaw::Violated(rule) => format!("it violates `{}`", program.describe_rule(rule)),
            Flaw::Cycle => "its edges form a cycle".to_owned(),
            Flaw::Unfounded(atom) => format!("nothing founds `{}` in it", program.describe_atom(atom)),
        })?;
        let mut expected = vec![0; row.len()];
        if self.lens.view.observe(program, is_true, Some(&mut expected)) != key || expected != row {
            return Err("what it shows does not follow from its atoms".to_owned());
        }
        Ok(())
    }

    fn record(&self, row: &[u64], records: &mut Vec<u64>) {
        let layout = &self.setup.layout;
        records.extend(&row[..layout.row_words]);
        records.extend(self.costs[..layout.priorities].iter().map(|&cost| cost as u64));
    }

    fn improve(&self, best: &mut Option<Vec<i64>>, row: &[u64]) -> Option<Vec<u64>> {
        // Another worker may have done better meanwhile.
        best.as_ref().is_none_or(|best| self.costs < *best).then(|| {
            *best = Some(self.costs.clone());
            let mut record = Vec::new();
            self.record(row, &mut record);
            record
        })
    }

    fn narrow(&self, undecided: &mut Option<Vec<usize>>, value: bool, row: &[u64]) -> Option<Vec<u64>> {
        let before = undecided.as_ref().map(Vec::len);
        let undecided = undecided.get_or_insert_with(|| self.setup.candidates.clone());
        undecided.retain(|&column| has_bit(row, column) != value);
        let kind = if value { Consequences::Brave } else { Consequences::Cautious };
        (before != Some(undecided.len())).then(|| self.setup.estimate(kind, undecided, self.optimum))
    }
}

impl Screen for Inspector<'_> {
    fn screen(&mut self, found: &mut Found, records: &mut Vec<u64>) -> Result<(), Error> {
        let (delivers, row_words) = (self.setup.purpose.delivers(), found.row_words());
        if !self.reads_rows() && (!delivers || self.setup.layout.words() == row_words) {
            records.extend(&found.rows);
            return Ok(());
        }
        let mut kept = 0;
        for (index, row) in found.rows.chunks_exact(row_words).enumerate() {
            let key = found.keys[index];
            if !self.admit(key, row)? {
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
                Goal::Improve(best) => best.update(|best| self.improve(best, row)),
                Goal::Differ(undecided, value) => {
                    undecided.update(|undecided| self.narrow(undecided, *value, row))
                }
            }
        }
        found.keys.truncate(kept);
        Ok(())
    }
}

impl Setup<'_> {
    /// How many consequences are sure, and how many are possible. Unconditional statements are always sure.
    pub(super) fn bounds(&self, kind: Consequences, undecided: &[usize]) -> (u64, u64) {
        let is_fact = |&&column: &&usize| self.search.program.shown_at(column).condition.is_empty();
        match kind {
            Consequences::Brave => {
                ((self.candidates.len() - undecided.len()) as u64, self.candidates.len() as u64)
            }
            Consequences::Cautious => {
                (undecided.iter().filter(is_fact).count() as u64, undecided.len() as u64)
            }
        }
    }

    /// The record of the consequences, if none of the `undecided` statements should turn out otherwise.
    pub(super) fn estimate(
        &self,
        kind: Consequences,
        undecided: &[usize],
        optimum: Option<&[i64]>,
    ) -> Vec<u64> {
        let mut record = vec![0; self.layout.row_words];
        let decided = if kind == Consequences::Brave { &self.candidates[..] } else { &[] };
        decided.iter().chain(undecided).for_each(|column| record[column / 64] ^= 1 << (column % 64));
        record.extend(optimum.unwrap_or_default().iter().map(|&cost| cost as u64));
        record.extend(<[u64; 2]>::from(self.bounds(kind, undecided)));
        record
    }
}
