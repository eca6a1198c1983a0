//! Finding the atoms that are constant, or equivalent to others, before a count.
//!
//! The search would learn them too, but only after it has chosen its decomposition. In a feature model a third of the
//! variables may be dead, and hold together all that would else fall apart (Lagniez and Marquis, 2014).

use std::sync::Arc;

use crate::asp::{Asked, Problem, Question, Request, new_solver, prepare_counting};
use crate::base::{Control, Simd};
use crate::program::{Lit, Program};
use crate::sat::{Answer, ClauseKind, Literal, LiteralMap, Solver, Var, Verdict};

/// The problem, and further literals that hold in all its models. Fails only if it is stopped.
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
    // What was found before it gave up holds all the same.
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

/// Its steps fail once the effort is spent, there is no model, or it is stopped.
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

    fn reward(&mut self) {
        self.limit += self.problem.parameters.backbone_reward * self.problem.var_count as u64;
    }

    /// Propagates `literal` alone. If that fails, its negation is fixed.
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

    /// Tries both values of each variable, and compares what they imply.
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

    /// Asks for a model without each literal that all models so far have had.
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
