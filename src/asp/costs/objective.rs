//! The objective function, as unsatisfiable cores rewrite it.
//!
//! A *core* is a set of cost literals of which at least some number hold. The least weight that those true literals can
//! have moves into the lower bound, and a new variable, a *threshold*, stands for one more of them holding. This is OLL
//! (Andres, Kaufmann, Matheis and Schaub, 2012), with the higher thresholds of a core created only when they are needed
//! (Morgado, Dodaro and Marques-Silva, 2014). Until then, the cost of the members beyond the last threshold is that
//! threshold's *tail*.
//!
//! Invariant: in each model that costs no more than the best, the cost of a priority is its lower bound, plus the
//! weights of the true terms, plus the tails. A threshold with a tail is itself a term, so a model without a true term
//! pays no tail.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::stored_objective::{Operand, Rewriting, RewrittenLevel};
use crate::asp::problem::Problem;
use crate::asp::sum::{CostLevel, Costs, Sums, Term};
use crate::base::Lists;
use crate::program::Lit;
use crate::sat::{Literal, Var};

const GUARDS: usize = 2;

/// The condition that at least `least` of the `members` are true.
#[derive(Clone, Debug)]
struct AtLeast {
    least: usize,
    members: Arc<[Literal]>,
}

/// How many cores and thresholds an objective has had at some time. Both are only ever appended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Version {
    pub cores: usize,
    thresholds: usize,
}

#[derive(Clone, Debug)]
struct Level {
    lower_bound: i64,
    /// The weight of each cost literal. All weights are positive.
    weights: BTreeMap<Literal, i64>,
    /// For the highest threshold so far of each core, the cost of each true member in excess of the number that the
    /// threshold requires.
    tails: BTreeMap<Literal, i64>,
}

/// The costs of a problem, rewritten by cores. The objective's own variables are numbered after the problem's: first
/// two guards (activation literals), and then the thresholds.
#[derive(Clone, Debug)]
pub(crate) struct Objective {
    guard: Var,
    thresholds: Vec<AtLeast>,
    cores: Vec<AtLeast>,
    levels: Vec<Level>,
    /// See [`Costs::disjuncts`].
    disjuncts: Arc<Lists<Literal>>,
}

impl Level {
    fn new(CostLevel { offset, terms }: &CostLevel) -> Self {
        let weights = terms.iter().map(|term| (term.literal, term.weight)).collect();
        Self { lower_bound: *offset, weights, tails: BTreeMap::new() }
    }

    fn terms(&self) -> impl Iterator<Item = Term> {
        self.weights.iter().map(|(&literal, &weight)| Term { literal, weight })
    }
}

/// For each unnamed variable that the order encoding has added to the costs, the index of its first definition.
fn first_steps(problem: &Problem) -> BTreeMap<Var, usize> {
    let steps = problem.cost_steps.iter().enumerate().rev().map(|(at, step)| (step[0].var(), at));
    steps.filter(|&(var, _)| !problem.is_named(var)).collect()
}

impl Objective {
    /// The costs of `problem`, before any core has rewritten them.
    pub fn new(problem: &Problem) -> Self {
        let levels = problem.costs.iter().map(Level::new).collect();
        let steps = first_steps(problem);
        let literals = steps.last_key_value().map_or(0, |(var, _)| 2 * var.index() + 2);
        let disjuncts = Arc::new(Lists::grouped(literals, || {
            let steps = steps.values().map(|&at| &problem.cost_steps[at]);
            steps.flat_map(|step| step[1..].iter().map(|&disjunct| (step[0].index(), disjunct)))
        }));
        Self {
            guard: Var::new(problem.var_count),
            thresholds: Vec::new(),
            cores: Vec::new(),
            levels,
            disjuncts,
        }
    }

    /// An activation literal that costs 1 at the lowest priority, and that no other constraint mentions. Activating it
    /// turns the bound "no more expensive than the best" into "cheaper". Each clause that is learned from the stricter
    /// bound contains the literal's negation.
    pub fn guard(&self) -> Literal {
        self.guard.literal(true)
    }

    /// The activation literal of the blocking clauses for ties, the known models that are as cheap as the best.
    pub fn tie_guard(&self) -> Literal {
        Var::new(self.guard.index() + 1).literal(true)
    }

    pub fn var_count(&self) -> usize {
        self.threshold(self.thresholds.len()).var().index()
    }

    fn threshold(&self, index: usize) -> Literal {
        Var::new(self.guard.index() + GUARDS + index).literal(true)
    }

    fn index_of(&self, literal: Literal) -> Option<usize> {
        literal.var().index().checked_sub(self.guard.index() + GUARDS)
    }

    pub fn version(&self) -> Version {
        Version { cores: self.cores.len(), thresholds: self.thresholds.len() }
    }

    pub fn core_count(&self) -> usize {
        self.cores.len()
    }

    /// The lower bound of each priority. It holds for every model that costs no more than the best.
    pub fn lower_bounds(&self) -> impl Iterator<Item = i64> {
        self.levels.iter().map(|level| level.lower_bound)
    }

    pub fn weight(&self, level: usize, literal: Literal) -> i64 {
        self.levels[level].weights.get(&literal).copied().unwrap_or(0)
    }

    /// Records that at least `least` of the distinct `members` hold. Returns whether the lower bound has risen, which
    /// it does unless `least` or more members have no weight left.
    pub fn add_core(&mut self, level: usize, members: &[Literal], least: usize) -> bool {
        debug_assert!(!members.contains(&self.guard()), "a core must not depend on the guard");
        debug_assert_eq!(BTreeSet::from_iter(members).len(), members.len(), "a member repeats");
        let mut weights: Vec<i64> = members.iter().map(|&member| self.weight(level, member)).collect();
        let step = *weights.select_nth_unstable(least - 1).1;
        if step == 0 {
            return false;
        }
        // The core charges `step` for each true member. That is too much for a lighter member, so the difference is
        // subtracted from the lower bound, and becomes a cost of the member's negation.
        self.levels[level].lower_bound += weights[..least].iter().sum::<i64>();
        for &member in members {
            let left = self.levels[level].weights.remove(&member).unwrap_or(0) - step;
            self.add_term(level, member.signed(left > 0), left.abs());
            if left <= 0
                && let Some(tail) = self.levels[level].tails.remove(&member)
            {
                let reached = &self.thresholds[self.index_of(member).expect("only thresholds have tails")];
                self.add_next_threshold(level, reached.clone(), tail);
            }
        }
        let core = AtLeast { least, members: members.into() };
        self.cores.push(core.clone());
        self.add_next_threshold(level, core, step);
        true
    }

    /// Turns the tails of `level` into thresholds, up to `rounds` more for each core, as far as a model that costs at most
    /// `most` can reach them.
    pub(super) fn expand_tails(&mut self, level: usize, most: i64, rounds: usize) {
        let slack = most.saturating_sub(self.levels[level].lower_bound);
        for round in 1..=rounds as i64 {
            let reachable = self.levels[level].tails.iter().filter(|&(_, &weight)| weight <= slack / round);
            for (threshold, weight) in reachable.map(|(&at, &weight)| (at, weight)).collect::<Vec<_>>() {
                self.levels[level].tails.remove(&threshold);
                let index = self.index_of(threshold).expect("only thresholds have tails");
                self.add_next_threshold(level, self.thresholds[index].clone(), weight);
            }
        }
    }

    fn add_term(&mut self, level: usize, literal: Literal, weight: i64) {
        if weight > 0 {
            *self.levels[level].weights.entry(literal).or_default() += weight;
        }
    }

    /// Adds a threshold for one true member more than `reached.least`. Each true member in excess of `reached.least`
    /// then costs `weight`.
    fn add_next_threshold(&mut self, level: usize, reached: AtLeast, weight: i64) {
        debug_assert!(weight > 0 && reached.least <= reached.members.len());
        if reached.least < reached.members.len() {
            let threshold = self.threshold(self.thresholds.len());
            self.thresholds.push(AtLeast { least: reached.least + 1, ..reached });
            self.add_term(level, threshold, weight);
            self.levels[level].tails.insert(threshold, weight);
        }
    }

    /// The rewritten costs: the lower bounds as offsets, and the terms, including the activation literal
    /// [`Self::guard()`].
    pub fn costs(&self) -> Costs {
        let last = self.levels.len() - 1;
        let levels = self.levels.iter().enumerate().map(|(at, level)| {
            let guard = (at == last).then_some(Term { literal: self.guard(), weight: 1 });
            let offset = Term { literal: Literal::TRUE, weight: level.lower_bound };
            CostLevel::new(level.terms().chain(guard).chain([offset]).collect())
        });
        Costs::new(levels.collect(), self.disjuncts.clone(), self.var_count())
    }

    /// The weight constraints that state the cores and define the thresholds that have been added after `from`, up to
    /// `to`. They are not indexed. Unit clauses are appended to `units`.
    pub fn sums(&self, from: Version, to: Version, units: &mut Vec<Literal>) -> Sums {
        let mut sums = Sums::default();
        let mut demand = |relaxation: Literal, least: usize, members: &[Literal], holds: bool| {
            let terms = members.iter().map(|member| Term { literal: member.signed(holds), weight: 1 });
            let relaxation = Term { literal: relaxation, weight: least as i64 };
            sums.demand(least as i64, terms.chain([relaxation]).collect(), units);
        };
        self.cores[from.cores..to.cores]
            .iter()
            .for_each(|core| demand(Literal::FALSE, core.least, &core.members, true));
        for (index, AtLeast { least, members }) in
            self.thresholds[..to.thresholds].iter().enumerate().skip(from.thresholds)
        {
            demand(!self.threshold(index), *least, members, true);
            demand(self.threshold(index), members.len() - least + 1, members, false);
        }
        sums
    }

    /// Returns `problem` extended by the objective's variables, and weight constraints that admit exactly the models
    /// that cost at most `optimum` at each priority. If no model costs less, those are the optimal models. Unit clauses are
    /// appended to `units`, among them two that make the objective's activation literals false.
    pub(crate) fn restrict(
        &self,
        problem: &Problem,
        optimum: &[i64],
        units: &mut Vec<Literal>,
    ) -> (Problem, Sums) {
        debug_assert_eq!(self.guard.index(), problem.var_count, "the objective belongs to another problem");
        units.extend([!self.guard(), !self.tie_guard()]);
        let mut sums = self.sums(Version::default(), self.version(), units);
        let mut bound = |level: &Level, cost: i64| {
            let refunds = level.terms().map(|term| Term { weight: -term.weight, ..term });
            sums.demand(level.lower_bound.saturating_sub(cost), refunds.collect(), units);
        };
        for ((level, given), &cost) in self.levels.iter().zip(&problem.costs).zip(optimum) {
            bound(level, cost);
            if level.lower_bound < cost && !level.tails.is_empty() {
                bound(&Level::new(given), cost);
            }
        }
        sums.index(self.var_count());
        let inputs = self.thresholds.iter().map(|threshold| &*threshold.members);
        (problem.extended([&[][..]; GUARDS].into_iter().chain(inputs)), sums)
    }

    /// The objective in a form that can be saved. `name` maps a named literal of `problem` to the program's literal.
    /// The order encoding of the problem's costs has no names, so it is stored as the first thresholds.
    pub fn store(&self, problem: &Problem, name: impl Fn(Literal) -> Lit) -> Rewriting {
        let (steps, step_of) = (&problem.cost_steps, first_steps(problem));
        let operand = |literal: Literal| match self.index_of(literal) {
            Some(index) => Operand::Threshold(steps.len() + index, literal.is_positive()),
            None if literal.is_constant() => Operand::Constant(literal.is_positive()),
            None if problem.is_named(literal.var()) => Operand::Lit(name(literal)),
            None => Operand::Threshold(step_of[&literal.var()], steps[step_of[&literal.var()]][0] == literal),
        };
        let stored =
            |least: usize, members: &[Literal]| (least, members.iter().copied().map(operand).collect());
        let levels = self.levels.iter().map(|level| RewrittenLevel {
            lower_bound: level.lower_bound,
            terms: level.terms().map(|term| (operand(term.literal), term.weight)).collect(),
            tails: level
                .tails
                .iter()
                .filter_map(|(&at, &weight)| Some((steps.len() + self.index_of(at)?, weight)))
                .collect(),
        });
        let thresholds = self.thresholds.iter().map(|sum| stored(sum.least, &sum.members));
        Rewriting {
            thresholds: steps.iter().map(|step| stored(1, &step[1..])).chain(thresholds).collect(),
            cores: self.cores.iter().map(|sum| stored(sum.least, &sum.members)).collect(),
            levels: levels.collect(),
        }
    }

    /// Restores a saved objective. `problem` must have kept the atoms of `rewriting`, but a different preprocessing may
    /// have made some of them equivalent or constant.
    pub fn resume(problem: &Problem, rewriting: Option<&Rewriting>) -> Self {
        let blank = Self::new(problem);
        let Some(rewriting) = rewriting else { return blank };
        let steps = &problem.cost_steps;
        // The first `shared` thresholds are variables of the problem.
        let literal = |operand: Operand, shared: usize| match operand {
            Operand::Lit(lit) => problem.meaning(lit),
            Operand::Threshold(index, is_reached) if index < shared => steps[index][0].signed(is_reached),
            Operand::Threshold(index, is_reached) => blank.threshold(index - shared).signed(is_reached),
            Operand::Constant(holds) => Literal::TRUE.signed(holds),
        };
        let is_step = |(index, step): (usize, &[Literal])| {
            rewriting.thresholds.get(index).is_some_and(|(least, members)| {
                *least == 1
                    && members.iter().map(|&member| literal(member, index)).eq(step[1..].iter().copied())
            })
        };
        let mut tails = rewriting.levels.iter().flat_map(|level| &level.tails);
        let has_steps =
            steps.iter().enumerate().all(is_step) && tails.all(|&(index, _)| index >= steps.len());
        let shared = if has_steps { steps.len() } else { 0 };
        let restored = |(least, members): &(usize, Vec<Operand>)| AtLeast {
            least: *least,
            members: members.iter().map(|&member| literal(member, shared)).collect(),
        };
        let levels = rewriting.levels.iter().map(|level| {
            let terms = level
                .terms
                .iter()
                .map(|&(operand, weight)| Term { literal: literal(operand, shared), weight });
            let offset = Term { literal: Literal::TRUE, weight: level.lower_bound };
            let tails = level
                .tails
                .iter()
                .map(|&(index, weight)| (blank.threshold(index - shared), weight))
                .collect();
            Level { tails, ..Level::new(&CostLevel::new(terms.chain([offset]).collect())) }
        });
        Self {
            guard: blank.guard,
            disjuncts: blank.disjuncts.clone(),
            thresholds: rewriting.thresholds[shared..].iter().map(restored).collect(),
            cores: rewriting.cores.iter().map(restored).collect(),
            levels: levels.collect(),
        }
    }
}
