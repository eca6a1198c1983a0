//! Runs the model counter with a *trace*, which records the counter's search as a circuit or sums its weights.

use std::sync::Arc;

use super::compiled::Circuit;
use super::costs::{CostLevel, Costs};
use super::names::{Meaning, Names, showing};
use crate::api::error::Error;
use crate::api::query::Optimization;
use crate::api::run::{Delivery, Detail, Position, Run, Setup, Source, Task, projected_atoms};
use crate::api::search::Search;
use crate::base::{Lists, Weight};
use crate::paper::Algorithm;
use crate::program::input::Weights;
use crate::program::{Atom, Declarations, Lit, NameIndex, Program, WeightedLit};
use crate::sat::Literal;
use crate::search::count::Counting;
use crate::search::count::ddnnf::{Dag, Halt};

/// A search that is ready to be counted, with its optimum proved.
pub(super) struct Traced {
    /// The search to count. Its program may have additional hidden atoms, for names that are shown under several
    /// conditions.
    pub search: Search,
    pub counting: Box<Counting>,
    pub position: Position,
    pub names: Names,
    /// The literals whose true subset is minimised. Empty unless the search is for minimal sets and is being sampled.
    pub targets: Vec<Lit>,
    pub costs: Costs,
}

/// The shown names whose values a trace records.
#[derive(Clone, Copy)]
pub(super) enum Observed<'w> {
    AllNames,
    /// The names that have a weight.
    Weighted(&'w Weights),
    /// The names that have a weight, and the target literals of a search for minimal sets. A sample must fix the
    /// targets, since the solver that extends it to a full model does not enforce minimality.
    ForSamples(&'w Weights),
}

impl Traced {
    pub fn new(search: &Search, observed: Observed<'_>) -> Result<Self, Error> {
        refuse_other_answers(search)?;
        let statements = search.program.statements_by_name();
        let texts = statements.iter().map(|statements| search.program.shown_at(statements[0]).text);
        let mut shown = showing(texts, [])?;
        shown.origin.sources = search.program.origin.sources.clone();
        shown.origin.declarations = search.declarations();
        let wanted: Vec<usize> = match observed {
            Observed::AllNames => (0..statements.len()).collect(),
            Observed::Weighted(weights) | Observed::ForSamples(weights) => {
                weights.resolve(&NameIndex::new(&shown))?.into_iter().map(|(name, _)| name).collect()
            }
        };
        let (search, lits) = with_name_lits(search.clone().repeatable(), &statements, &wanted)?;

        let unchecked = search.clone().check(false);
        let mut setup = Setup::new(&unchecked, Detail::Count)?;
        let targets =
            setup.targets.clone().filter(|_| matches!(observed, Observed::ForSamples(_))).unwrap_or_default();
        let keeps_costs =
            matches!(observed, Observed::AllNames) && setup.optimization == Optimization::Enumerate;
        let levels: Vec<_> = search.program.costs().filter(|_| keeps_costs).map(|(_, terms)| terms).collect();
        let cost_lits = levels.iter().copied().flatten().map(|term| &term.lit);
        let atoms = lits.iter().flatten().chain(&targets).chain(cost_lits).map(|lit| lit.atom());
        debug_assert!(
            matches!(setup.task, Task::Count { .. }),
            "the options that need visits have been refused"
        );
        setup.task = Task::Count { observed: Some(atoms.collect()) };
        let run = Run::new(&setup)?.ok_or(Error::Stopped)?;
        let mut position = run.start();
        run.optimize(&mut position, &mut Delivery::none(None))?;
        let source = setup.control.proceed().and_then(|()| run.source(&position));
        let Some(Source::Count(counting)) = source else { return Err(Error::Stopped) };

        let (program, question) = (&search.program, &counting.auto.question);
        let is_projected =
            |atom| setup.projection.as_ref().is_none_or(|atoms| atoms.binary_search(&atom).is_ok());
        let follows = |&index: &usize| program.is_shown_by(index, is_projected);
        let mut meanings = vec![Meaning { literal: Literal::FALSE, is_exact: false }; statements.len()];
        for (&name, lit) in wanted.iter().zip(lits) {
            let literal = lit.map_or(Literal::TRUE, |lit| question.problem.meaning(lit));
            let is_exact = literal.is_constant()
                || question.tells_apart(literal.var())
                || statements[name].iter().all(follows);
            meanings[name] = Meaning { literal, is_exact };
        }
        for (priority, _) in program.costs().filter(|_| position.costs.is_some() || keeps_costs) {
            shown.add_minimize(priority, &[])?;
        }
        let names = Names { program: Arc::new(shown), meanings };
        let level = |terms: &[WeightedLit]| CostLevel {
            constant: 0,
            terms: terms.iter().map(|term| (question.problem.meaning(term.lit), term.weight)).collect(),
        };
        let costs = match keeps_costs {
            true => Costs::Varying(levels.into_iter().map(level).collect()),
            false => Costs::Optimum(position.costs.clone().unwrap_or_default()),
        };
        debug_assert_eq!(costs.levels().len(), names.program.costs().len(), "one cost for each priority");
        Ok(Self { search, counting, position, names, targets, costs })
    }

    pub fn var_count(&self) -> usize {
        self.counting.auto.question.problem.var_count
    }

    pub fn compile(&mut self) -> Result<Dag, Halt> {
        self.counting.compile(&self.position.open, self.search.memory_budget())
    }
}

impl Halt {
    pub(super) fn of(self, search: &Search) -> Error {
        Error::halted(self, search.memory_budget())
    }
}

fn refuse_other_answers(search: &Search) -> Result<(), Error> {
    let query = &search.query;
    Err(Error::Options(if query.algorithm != Algorithm::Auto {
        format!("`{}` can neither compile, weigh nor sample; use `auto`", query.algorithm)
    } else if query.consequences.is_some() {
        "consequences cannot be compiled, weighed or sampled; marginals tell them".to_owned()
    } else if query.optimization == Optimization::Improving {
        "ever better models are no fixed set; choose the optimal ones, or all".to_owned()
    } else {
        return Ok(());
    }))
}

/// Returns a literal for each of the `wanted` names, or `None` for a name that always holds. A name with several
/// conditions gets a new hidden atom, which the returned search's program defines.
fn with_name_lits(
    search: Search,
    statements: &Lists<usize>,
    wanted: &[usize],
) -> Result<(Search, Vec<Option<Lit>>), Error> {
    let (program, mut extended) = (search.program.clone(), None::<Program>);
    // Each name gets an output statement's index (`Ok`) or a new atom (`Err`). Literals are looked up only after the
    // loop, since condition atoms are numbered after the program's atoms, and so shift whenever an atom is added.
    let mut stand_ins: Vec<Result<usize, Atom>> = Vec::new();
    for statements in wanted.iter().map(|&name| &statements[name]) {
        let condition = |&index: &usize| program.shown_at(index).condition;
        let is_alone = statements.iter().all(|other| condition(other) == condition(&statements[0]));
        let enough = statements.iter().find(|index| is_alone || condition(index).is_empty());
        stand_ins.push(match enough {
            Some(&index) => Ok(index),
            None => {
                let extended = extended.get_or_insert_with(|| (*program).clone());
                Err(extended.add_any_of(statements.iter().map(condition))?)
            }
        });
    }
    let search = extended.into_iter().fold(search, Search::with_program);
    let lit = |stand_in: Result<usize, Atom>| {
        stand_in.map_or_else(|atom| Some(atom.positive()), |index| search.program.shown_lit(index))
    };
    let lits = stand_ins.into_iter().map(lit).collect();
    Ok((search, lits))
}

impl Search {
    /// Compiles the models into a [`Circuit`], by counting them and recording the counter's search. The circuit is the
    /// same on every run, for any number of threads. [`limit`](Self::limit) and [`check`](Self::check) are ignored.
    ///
    /// Fails with [`Error::Outgrown`] if the circuit does not fit into the [`memory`](Self::memory) limit, and with
    /// [`Error::Stopped`] if the search is stopped.
    pub fn compile(&self) -> Result<Circuit, Error> {
        let mut traced = Traced::new(self, Observed::AllNames)?;
        let mut dag = traced.compile().map_err(|halt| halt.of(self))?;
        let Traced { mut names, mut costs, .. } = traced;
        let observed = dag.renumber(names.literals_mut().chain(costs.literals_mut()));
        Ok(Circuit::new(dag, observed, names, costs).memory(self.memory_budget()))
    }

    /// The literal weights that the input file declares, if any, for [`weigh`](Self::weigh). Sampling uses them unless
    /// [`Sampling::weights`](crate::Sampling::weights) sets others. As in the model counting competitions, variables
    /// outside the projection have no weight.
    pub fn weights(&self) -> Option<Weights> {
        self.declarations().weights.map(|declared| Weights::declared(&declared, &self.program))
    }

    /// What the input file declares about counting, without the weights of names outside this search's projection.
    fn declarations(&self) -> Declarations {
        let mut declarations = self.program.origin.declarations.clone();
        if let (Some(weights), Some(mode)) = (&mut declarations.weights, self.query.projection) {
            let projected = projected_atoms(&self.clone().on_notice(|_| {}), mode);
            let is_projected = |atom| projected.binary_search(&atom).is_ok();
            weights.by_statement.retain(|&(index, _)| self.program.is_shown_by(index, is_projected));
        }
        declarations
    }

    /// The weighted model count: the sum of the weights of all models. Like [`count`](Self::count), it builds no
    /// circuit. Fails with [`Error::Stopped`] if the search is stopped.
    pub fn weigh(&self, weights: &Weights) -> Result<Weight, Error> {
        let traced = Traced::new(self, Observed::Weighted(weights))?;
        let (weighted, common) = traced.names.weighted(weights, traced.var_count())?;
        Ok(common * traced.counting.weigh(&traced.position.open, &weighted).map_err(|halt| halt.of(self))?)
    }
}
