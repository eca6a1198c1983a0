//! Finds the atoms that are constant (the backbone) or equivalent to others, before a count.
//!
//! The search would learn these facts too, but only after it has chosen its decomposition. In a feature model a third
//! of the variables may be constant, and connect components that would otherwise be independent (Lagniez and Marquis,
//! 2014).

use std::sync::Arc;

use crate::asp::{Asked, Problem, Question, Request, new_solver, prepare_counting};
use crate::base::{Control, Simd};
use crate::program::{Lit, Program};
use crate::sat::{Answer, ClauseKind, Literal, LiteralMap, Solver, Var, Verdict};

/// Returns the prepared problem, and additional literals that hold in all its models. Returns `None` only if stopped.
pub(crate) fn prepare_for_count(
    program: &Program,
    request: &Request,
    simd: Simd,
    control: &Control,
) -> Option<(Arc<Problem>, Vec<Lit>)> {
    let plain = Arc::new(prepare_counting(program, request, control, &[])?);
    let question = Question::new(&plain, Asked { simd, ..Asked::default() });
    let size = plain.var_count + plain.cnf.clauses.items().len() + plain.cnf.implications.items().len();
    let limit = plain.parameters.backbone_effort * size as u64;
    let mut search = ConstantSearch {
        solver: new_solver(&question),
        problem: &plain,
        control,
        limit,
        equivalents: Vec::new(),
    };
    // The results are valid even if the search gives up early.
    search.probe().and_then(|()| search.refute());
    control.proceed()?;

    let constants = named(&plain).flat_map(|var| [true, false].map(|value| var.literal(value)));
    let constants: Vec<Lit> = constants
        .filter(|&literal| search.solver.trail().is_fixed(literal))
        .map(|literal| question.name(literal))
        .collect();
    let found = constants.len() + search.equivalents.len();
    if found as f64 <= plain.parameters.backbone_share * plain.var_count as f64 {
        return Some((plain.clone(), constants));
    }
    let equivalents = search.equivalents.iter().map(|&[a, b]| (question.name(a), Some(question.name(b))));
    let known: Vec<_> = constants.into_iter().map(|lit| (lit, None)).chain(equivalents).collect();
    Some((Arc::new(prepare_counting(program, request, control, &known)?), Vec::new()))
}

fn named(problem: &Problem) -> impl Iterator<Item = Var> + use<> {
    (1..problem.definitions.named_count()).map(Var::new)
}

/// The search for constant and equivalent literals. Its methods return `None` once the effort limit is reached, the
/// problem proves to have no model, or the run is stopped.
struct ConstantSearch<'a> {
    solver: Solver,
    problem: &'a Problem,
    control: &'a Control,
    limit: u64,
    equivalents: Vec<[Literal; 2]>,
}

impl ConstantSearch<'_> {
    /// The effort at which the solver should pause next.
    fn pause(&self) -> Option<u64> {
        let effort = self.solver.effort();
        (effort < self.limit && self.solver.refuted() != Some(0) && !self.control.has_stopped())
            .then(|| self.limit.min(effort + self.problem.parameters.slice))
    }

    /// Raises the effort limit after a constant or an equivalence has been found.
    fn reward(&mut self) {
        self.limit += self.problem.parameters.backbone_reward * self.problem.var_count as u64;
    }

    /// Propagates with `literal` as the only assumption, and returns whether that is consistent. If not, fixes its
    /// negation.
    fn settle(&mut self, literal: Option<Literal>) -> Option<bool> {
        self.solver.retract(0);
        literal.into_iter().for_each(|literal| self.solver.assume(literal));
        loop {
            match self.solver.propagate(self.pause()?) {
                Verdict::Paused => {}
                Verdict::Consistent => return Some(true),
                Verdict::Conflicting => return self.fix(!literal?).map(|()| false),
            }
        }
    }

    fn fix(&mut self, literal: Literal) -> Option<()> {
        self.solver.retract(0);
        self.solver.add_clause([literal], ClauseKind::Given);
        self.reward();
        self.settle(None).map(drop)
    }

    /// Propagates both values of each variable, and compares the implied literals to find constants and equivalences.
    fn probe(&mut self) -> Option<()> {
        self.settle(None)?;
        let mut implied_by = LiteralMap::new(self.problem.var_count, None);
        let mut is_merged = LiteralMap::new(self.problem.var_count, false);
        for var in named(self.problem) {
            self.solver.retract(0);
            let (literal, root) = (var.literal(true), self.solver.trail().len());
            if !self.solver.trail().is_open(var) || is_merged[literal] || !self.settle(Some(!literal))? {
                continue;
            }
            let implied =
                |solver: &Solver| solver.trail().literals().get(root..).unwrap_or_default().to_vec();
            let by_negation = implied(&self.solver);
            by_negation.iter().for_each(|&other| implied_by[other] = Some(var));
            if !self.settle(Some(literal))? {
                continue;
            }
            for other in implied(&self.solver).into_iter().filter(|other| other.var() != var) {
                if implied_by[other] == Some(var) {
                    self.fix(other)?;
                } else if implied_by[!other] == Some(var) && self.problem.is_named(other.var()) {
                    (is_merged[other], is_merged[!other]) = (true, true);
                    self.equivalents.push([literal, other]);
                    self.reward();
                }
            }
        }
        Some(())
    }

    /// Completes the backbone: for each literal that is true in all models so far, searches for a model in which it is
    /// false.
    fn refute(&mut self) -> Option<()> {
        let mut candidates: Vec<Literal> =
            named(self.problem).flat_map(|var| [true, false].map(|value| var.literal(value))).collect();
        while let Some(candidate) = candidates.pop() {
            self.solver.retract(0);
            if !self.solver.trail().is_open(candidate.var()) {
                continue;
            }
            candidates.iter().for_each(|&other| self.solver.decider.prefer(!other));
            self.solver.spend(candidates.len() as u64);
            self.solver.assume(!candidate);
            loop {
                match self.solver.solve(self.pause()?) {
                    Answer::Paused => continue,
                    Answer::Model => candidates.retain(|&other| self.solver.trail().is_true(other)),
                    Answer::Refuted => self.fix(candidate)?,
                }
                break;
            }
        }
        Some(())
    }
}
