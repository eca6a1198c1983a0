//! A solver for a program that may grow by further steps, and on whose atoms any question may be asked.
//!
//! The first step is compiled as any program is. Each later one is compiled alone, as a *module* in which the earlier atoms
//! are choices, and its constraints are added to the running solver. So a step is compiled once, and all learned clauses
//! stay.

use std::sync::Arc;

use super::compile::{Preserve, Request, loop_index, prepare};
use super::formula::Shift;
use super::heuristic::AtomPreferences;
use super::problem::{Meanings, Problem};
use super::propagators::{CostBound, Unfounded, WeightConstraints, priority};
use super::question::{Asked, Question};
use super::solvers::{add_redundant_propagators, new_solver};
use super::sum::{CostLevel, Costs, Sums, Term};
use crate::base::{Control, Parameters, Simd, Team};
use crate::program::{Body, Head, Lit, Program};
use crate::sat::{ClauseKind, Literal, Solver, Var};

pub(crate) struct GrowingSolver {
    pub solver: Solver,
    first: Arc<Problem>,
    /// A problem with the positive loops of all steps. It has nothing else, unless it is `first`.
    loops: Arc<Problem>,
    /// The literal of each atom, and of each output statement's condition.
    atoms: Vec<Literal>,
    conditions: Vec<Literal>,
    has_redundant_propagators: bool,
}

/// Compiles `program` so that it keeps all atoms.
fn compile(program: &Program, request: Request, control: &Control) -> Option<Problem> {
    prepare(program, &Request { atoms: program.atoms().collect(), keeps_shown: true, ..request }, control)
}

impl GrowingSolver {
    /// Returns `None` only if `control` has stopped.
    pub fn new(
        program: &Program,
        parameters: &Arc<Parameters>,
        simd: Simd,
        threads: usize,
        control: &Control,
    ) -> Option<Self> {
        let request = Request {
            preserve: Preserve::Models,
            threads,
            parameters: parameters.clone(),
            ..Request::default()
        };
        let first = Arc::new(compile(program, request, control)?);
        let mut solver = new_solver(&Question::new(&first, Asked { simd, ..Asked::default() }));
        solver.options.finds_failed = true;
        Some(Self {
            solver,
            atoms: program.atoms().map(|atom| first.meaning(atom.positive())).collect(),
            conditions: first.conditions.clone(),
            loops: first.clone(),
            first,
            has_redundant_propagators: false,
        })
    }

    pub fn parameters(&self) -> &Parameters {
        &self.first.parameters
    }

    /// The literal of each atom.
    pub fn atoms(&self) -> &[Literal] {
        &self.atoms
    }

    /// The literal of each output statement's condition.
    pub fn conditions(&self) -> &[Literal] {
        &self.conditions
    }

    /// The solver's literal for `lit`, which may be over a condition atom.
    #[inline]
    pub fn meaning(&self, lit: Lit) -> Literal {
        let index = lit.atom().index();
        self.atoms
            .get(index)
            .unwrap_or_else(|| &self.conditions[index - self.atoms.len()])
            .signed(lit.is_positive())
    }

    /// Adds the `statements` of a further step. Returns `None` if the whole program has to be compiled again instead.
    pub fn extended(mut self, statements: Program) -> Option<Self> {
        if statements.edges().len() > 0 {
            return None;
        }
        let new_atoms = statements.atom_count() - self.atoms.len();
        let (mut module, earlier) = statements.into_module(self.atoms.len());
        let is_defined = module.head_atoms();
        let inputs = Vec::from_iter(
            module.atoms().skip(new_atoms).zip(earlier.iter().map(|atom| self.atoms[atom.index()])),
        );
        for &(atom, literal) in inputs.iter().filter(|(atom, _)| !is_defined[atom.index()]) {
            match [literal, !literal].map(|literal| self.solver.trail().is_fixed(literal)) {
                [true, _] => module.add_rule(Head::Disjunction(&[atom]), Body::All(&[])).ok()?,
                [_, true] => {}
                _ => module.add_rule(Head::Choice(&[atom]), Body::All(&[])).ok()?,
            }
        }
        let request = Request { parameters: self.first.parameters.clone(), ..Request::default() };
        let problem = compile(&module, request, &Control::new()).filter(|it| it.head_cycles.is_empty())?;

        self.solver.retract(0);
        self.solver.activate([]);
        let links = inputs.iter().map(|&(atom, literal)| (problem.meaning(atom.positive()), literal));
        let images = self.link(problem.var_count, links);
        let image = |literal: Literal| images[literal.var().index()].signed(literal.is_positive());
        self.atoms.extend(module.atoms().take(new_atoms).map(|atom| image(problem.meaning(atom.positive()))));
        self.conditions.extend(problem.conditions.iter().copied().map(image));
        self.add_constraints(problem, image);
        Some(self)
    }

    /// The solver's literal for each of a module's `vars` variables. `links` pairs some literals of the module with those of
    /// the solver that they equal, and the other variables are new.
    fn link(&mut self, vars: usize, links: impl Iterator<Item = (Literal, Literal)>) -> Vec<Literal> {
        let mut images = vec![None; vars];
        images[0] = Some(Literal::TRUE);
        for (own, literal) in links {
            let literal = literal.signed(own.is_positive());
            let known = *images[own.var().index()].get_or_insert(literal);
            if known != literal {
                self.solver.add_clause([known, !literal], ClauseKind::Given);
                self.solver.add_clause([!known, literal], ClauseKind::Given);
            }
        }
        let mut new = self.solver.append_vars(images.iter().filter(|image| image.is_none()).count())..;
        let fresh = |image: Option<Literal>| image.or_else(|| Some(Var::new(new.next()?).literal(true)));
        images.into_iter().filter_map(fresh).collect()
    }

    fn add_constraints(&mut self, problem: Problem, image: impl Fn(Literal) -> Literal + Copy) {
        let (solver, cnf) = (&mut self.solver, &problem.cnf);
        let (mut sums, mut units) =
            (Sums::default(), Vec::from_iter(cnf.has_empty_clause.then_some(Literal::FALSE)));
        cnf.binary_clauses().for_each(|clause| solver.add_clause(clause.map(image), ClauseKind::Given));
        cnf.clauses
            .iter()
            .for_each(|clause| solver.add_clause(clause.iter().copied().map(image), ClauseKind::Given));
        for members in cnf.groups.iter() {
            let terms = members.iter().map(|&member| Term { literal: !image(member), weight: 1 });
            sums.demand(members.len() as i64 - 1, terms.collect(), &mut units);
        }
        for (terms, bound) in problem.sums.iter() {
            let terms = terms.iter().map(|&term| Term { literal: image(term.literal), ..term });
            sums.demand(bound, terms.collect(), &mut units);
        }
        units.into_iter().for_each(|unit| solver.add_clause([unit], ClauseKind::Given));
        WeightConstraints::extend(solver, &sums, priority::ADDED_WEIGHTS);
        if !problem.loops.nodes.is_empty() {
            let (mut loops, mut more) = (self.loops.loops.clone(), problem.loops);
            more.literals_mut().for_each(|literal| *literal = image(*literal));
            loops.append(&more, 0, Shift::default());
            let loop_index = loop_index(&loops, solver.trail().var_count());
            self.loops =
                Arc::new(Problem { loops, loop_index, parameters: problem.parameters, ..Problem::default() });
            solver.add_propagator(Unfounded::new(&self.loops));
        }
    }

    /// Adds the propagators that only a hard search gains from.
    pub fn add_redundant_propagators(&mut self) {
        if !std::mem::replace(&mut self.has_redundant_propagators, true) {
            add_redundant_propagators(&mut self.solver, &self.first);
        }
    }

    /// Makes decisions obey `preferences`.
    pub fn follow(&mut self, preferences: &AtomPreferences) {
        self.solver.restore_all();
        self.solver.undo_decisions();
        let literals = Vec::from_iter(self.atoms.iter().chain(&self.conditions));
        let named = Problem {
            var_count: self.solver.trail().var_count(),
            meanings: Meanings::new(Team::ALONE, literals.len(), |atom| Some(*literals[atom.index()])),
            conditions: self.conditions.clone(),
            ..Problem::default()
        };
        self.solver.decider.follow_preferences(Some(&Arc::new(preferences.translate(&named))));
    }

    /// The costs of `program` below a highest priority at which only `guard` costs 1. A bound of 1 at that priority thus
    /// binds the others only while `guard` is true.
    pub fn guarded_costs(&self, program: &Program, guard: Literal) -> Arc<Costs> {
        let levels = program.costs().map(|(_, terms)| {
            terms.iter().map(|term| Term { literal: self.meaning(term.lit), weight: term.weight }).collect()
        });
        let levels = [vec![Term { literal: guard, weight: 1 }]].into_iter().chain(levels).map(CostLevel::new);
        Arc::new(Costs::new(levels.collect(), Arc::default(), self.solver.trail().var_count()))
    }

    /// Demands that the [guarded costs](Self::guarded_costs) are at `most` these. Missing priorities are unbounded.
    pub fn bound_costs(&mut self, costs: &Arc<Costs>, most: &[i64]) {
        let most =
            [1].iter().chain(most).copied().chain(std::iter::repeat(i64::MAX / 2)).take(costs.levels.len());
        self.solver.add_propagator(CostBound::new(costs.clone(), &Vec::from_iter(most), priority::COSTS));
    }
}
