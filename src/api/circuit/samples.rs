//! Draws samples. A [`Circuit`] reads the shown names from its own literals, and a [`Search`] has a solver extend each
//! drawn assignment to a full model.

use num_traits::Zero;

use super::compiled::Circuit;
use super::costs::Costs;
use super::sampling::{Samples, Sampling, weightless};
use super::tracing::{Observed, Traced};
use crate::api::error::Error;
use crate::api::model::Model;
use crate::api::output::{Destination, RecordLayout, Style, Summary};
use crate::api::run::{Detail, ModelFilter, Run, Setup};
use crate::api::search::Search;
use crate::program::Lit;
use crate::program::input::Weights;
use crate::sat::{Literal, LiteralMap};
use crate::search::Found;
use crate::search::Goal;
use crate::search::count::ddnnf::{Draws, Halt};
use crate::search::count::{Lottery, Witnesses};
use crate::search::parallel::Filter;

/// Replaces its argument by the literals that identify the next sample, or returns false if there is no more.
type Choose<'a> = dyn FnMut(&mut Vec<Literal>) -> Result<bool, Halt> + 'a;

impl Circuit {
    /// Draws random models as `sampling` specifies. The models have shown names and costs, but no
    /// [`atoms`](Model::atoms).
    pub fn sample(&self, sampling: &Sampling) -> Result<Vec<Model>, Error> {
        self.with_samples(sampling, |samples| samples.collect())
    }

    /// Like [`sample`](Self::sample), but writes the models to `destination` in `style` as they are drawn.
    pub fn write_samples(
        &self,
        sampling: &Sampling,
        style: &Style,
        destination: Destination<'_>,
    ) -> Result<Summary, Error> {
        self.refuse_inputs(&destination, sampling.weights.as_ref())?;
        if style.cost_columns && self.costs == Costs::Unknown {
            return Err(Error::Options(
                "this file was compiled by an earlier release, which kept no costs but an optimum\n\
                 help: compile the program again, or leave out --cost-columns"
                    .into(),
            ));
        }
        self.with_samples(sampling, |samples| samples.write(style, destination))
    }

    fn with_samples<T>(
        &self,
        sampling: &Sampling,
        take: impl FnOnce(Samples<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (dag, meanings) = (&*self.dag, &self.names.meanings);
        let (weights, levels) = (sampling.weights_or(self.weights()), self.costs.levels());
        let (weighted, common) = weights.map(|weights| self.weighted(&weights)).transpose()?.unzip();
        let mut draws = Draws::new(dag, weighted, sampling.is_distinct, sampling.seed);
        if dag.root().is_some() && (draws.is_empty() || common.is_some_and(|common| common.is_zero())) {
            return Err(weightless());
        }
        let layout = RecordLayout {
            columns: meanings.len(),
            row_words: 0,
            priorities: levels.len(),
            is_estimate: false,
        }
        .shown_only();
        let (mut taken, mut holds) = (Vec::new(), LiteralMap::new(dag.var_count, false));
        holds[Literal::TRUE] = true;
        let draw = &mut |records: &mut Vec<u64>| {
            if !draws.draw(&mut taken) {
                return Ok(false);
            }
            for &literal in taken.iter().flat_map(|&branch| &dag.literals()[branch as usize]) {
                (holds[literal], holds[!literal]) = (true, false);
            }
            if self.check && !dag.admits(|literal| holds[literal] || literal.var().index() > self.observed) {
                return Err(Error::Check("the circuit does not have it".into()));
            }
            let end = records.len() + layout.row_words;
            records.extend(
                meanings.chunks(64).map(|some| {
                    some.iter().rfold(0, |word, name| word << 1 | u64::from(holds[name.literal]))
                }),
            );
            records.resize(end, 0);
            records.extend(levels.iter().map(|level| level.of(|literal| holds[literal]) as u64));
            Ok(true)
        };
        let costs = match &self.costs {
            Costs::Optimum(costs) if !costs.is_empty() => Some(costs.clone()),
            _ => None,
        };
        let control = &self.control.clone().unwrap_or_default();
        take(Samples { program: &self.names.program, layout, costs, count: sampling.count, control, draw })
    }
}

impl Search {
    /// Draws random models as `sampling` specifies. The method compiles a circuit if that fits into the
    /// [`memory`](Self::memory) limit. Otherwise it takes longer, and the same seed gives different samples.
    ///
    /// Fails with [`Error::Stopped`] if the search is stopped.
    ///
    /// ```
    /// use stablemate::{Program, Sampling, Search};
    ///
    /// let search = Search::new("{tea; cake; milk}. :- milk, not tea.".parse::<Program>()?);
    /// let orders = search.sample(&Sampling::new(100, 7))?;
    /// assert!(orders.iter().all(|order| order.to_string() != "milk"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sample(&self, sampling: &Sampling) -> Result<Vec<Model>, Error> {
        self.with_samples(sampling, Detail::Inspect, |samples| samples.collect())
    }

    /// Like [`sample`](Self::sample), but writes the models to `destination` in `style` as they are drawn. A stop is
    /// not an error, and is reported in [`Summary::outcome`].
    pub fn write_samples(
        &self,
        sampling: &Sampling,
        style: &Style,
        destination: Destination<'_>,
    ) -> Result<Summary, Error> {
        let (style, control) = (&style.for_program(&self.program), self.control.clone().unwrap_or_default());
        destination.refuse_inputs(&self.program.origin.sources)?;
        sampling.weights.iter().try_for_each(|weights| destination.refuse_inputs(&weights.sources))?;
        let mut unused = Some(destination);
        let write =
            |samples: Samples<'_>| samples.write(style, unused.take().expect("samples are written once"));
        match (self.clone().control(&control).with_samples(sampling, Detail::Print, write), unused) {
            (Err(Error::Stopped), Some(destination)) => {
                style.write_document(Summary::stopped_by(&control), destination)
            }
            (result, _) => result,
        }
    }

    fn with_samples<T>(
        &self,
        sampling: &Sampling,
        detail: Detail,
        take: impl FnOnce(Samples<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let &Sampling { count, seed, is_distinct, .. } = sampling;
        let (weights, none) = (sampling.weights_or(self.weights()), Weights::new());
        let mut traced = Traced::new(self, Observed::ForSamples(weights.as_ref().unwrap_or(&none)))?;
        let (weighted, common) =
            traced.names.weighted(weights.as_ref().unwrap_or(&none), traced.var_count())?;
        match traced.compile() {
            Ok(dag) => {
                let (mut draws, mut taken) =
                    (Draws::new(&dag, weights.as_ref().map(|_| weighted), is_distinct, seed), Vec::new());
                if dag.root().is_some() && (draws.is_empty() || common.is_zero()) {
                    return Err(weightless());
                }
                traced.complete(count, detail, take, &mut |chosen| {
                    let is_drawn = draws.draw(&mut taken);
                    chosen.clear();
                    chosen.extend(taken.iter().flat_map(|&branch| &dag.literals()[branch as usize]));
                    Ok(is_drawn)
                })
            }
            Err(Halt::Outgrown) => {
                let lottery = Lottery::new(
                    &traced.counting,
                    &traced.position.open,
                    &weighted,
                    (count, seed, is_distinct),
                );
                let mut lottery = lottery.map_err(|halt| halt.of(self))?;
                if !lottery.models.is_zero() && (lottery.total * common).is_zero() {
                    return Err(weightless());
                }
                traced.complete(count, detail, take, &mut |chosen| lottery.draw(chosen))
            }
            Err(Halt::Stopped) => Err(Error::Stopped),
        }
    }
}

impl Traced {
    /// Extends each partial assignment from `choose` to a full model, and passes the samples to `take`. The counter's
    /// preprocessing may eliminate atoms, so the extension uses a separately preprocessed problem that keeps them all.
    fn complete<T>(
        &self,
        count: u64,
        detail: Detail,
        take: impl FnOnce(Samples<'_>) -> Result<T, Error>,
        choose: &mut Choose<'_>,
    ) -> Result<T, Error> {
        // Preparing the count has already sent this search's notices to the user, so they are not sent again.
        let search = self.search.clone().on_notice(|_| {});
        let (program, counted, costs) =
            (&search.program, &self.counting.auto.question, self.position.costs.clone());
        let setup = Setup::new(&search, detail)?;
        let question =
            Run::new(&setup)?.and_then(|run| run.plain_question(&self.position)).ok_or(Error::Stopped)?;
        let Setup { costed, layout, control, .. } = &setup;
        let optimum = costs.clone();
        let mut filter = ModelFilter::new(&setup, costed, &Goal::List, optimum.as_deref(), false)
            .with_minimality_check(Some(&question).filter(|_| search.check));
        let (mut witnesses, mut found, mut chosen) =
            (Witnesses::new(&question), Found::new(&costed.view, true), Vec::new());
        let mut holds = LiteralMap::new(self.var_count(), false);
        holds[Literal::TRUE] = true;
        let meaning = |lit: Lit| question.problem.meaning(lit);
        let draw = &mut |records: &mut Vec<u64>| {
            if !choose(&mut chosen).map_err(|halt| halt.of(&search))? {
                return Ok(false);
            }
            chosen.iter().for_each(|&literal| (holds[literal], holds[!literal]) = (true, false));
            chosen.retain(|literal| counted.problem.is_named(literal.var()));
            // `chosen` may omit a target that the counter's preprocessing has fixed or merged with another literal, so
            // the value of every target is assumed explicitly.
            let targets =
                self.targets.iter().map(|&lit| meaning(lit).signed(holds[counted.problem.meaning(lit)]));
            let trail = witnesses.complete(
                chosen.iter().map(|&literal| meaning(counted.name(literal))).chain(targets),
                control,
            );
            let trail = trail.map_err(|halt| halt.of(&search))?;
            found.clear();
            found.push_model(program, &costed.view, |atom| trail.is_true(meaning(atom.positive())));
            if filter.filter(&mut found, records)? { Ok(true) } else { Err(Error::Stopped) }
        };
        take(Samples { program, layout: *layout, costs, count, control, draw })
    }
}
