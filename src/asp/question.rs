//! What one phase of a run asks about a prepared problem. Building a question takes one pass over the variables.

use std::sync::Arc;

use super::costs::{Objective, Rewriting};
use super::problem::Problem;
use super::sum::Sums;
use super::targets::Targets;
use crate::base::{Lists, Simd};
use crate::program::{Atom, Lit, View};
use crate::sat::{Literal, LiteralMap, Var, VarMap};

/// The parts of a question, in the program's atoms. Preprocessing must have kept all atoms that they mention.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Asked<'a> {
    /// What is reported of each model, if anything is.
    pub view: Option<&'a View>,
    /// The atoms and condition atoms that models are projected onto, or `None` if all atoms tell models apart.
    pub projection: Option<&'a [Atom]>,
    /// Literals that every wanted model satisfies.
    pub assumptions: &'a [Lit],
    /// The cost that every wanted model has. No model may cost less. `rewriting` may supply the unsatisfiable cores
    /// that proved this optimum.
    pub optimum: Option<&'a [i64]>,
    pub rewriting: Option<&'a Rewriting>,
    /// The target literals: a model is wanted only if its set of true targets is minimal by inclusion.
    pub targets: Option<&'a [Lit]>,
    /// The atoms and condition atoms whose values a traced count (one that builds a circuit) has to record. This field
    /// and `view` cannot both be set.
    pub observed: Option<&'a [Atom]>,
    /// The instruction set to search with.
    pub simd: Simd,
}

/// A question in the solver's variables. All workers share it. Lists "by literal" are indexed by [`Literal::index`].
pub(crate) struct Question {
    pub problem: Arc<Problem>,
    /// Literals that every wanted model satisfies. `bounds` has the weight constraints that every wanted model
    /// satisfies.
    pub units: Vec<Literal>,
    pub bounds: Arc<Sums>,
    /// The literals whose true subset must be minimal. `None` if none are asked for, or the problem has only minimal
    /// models.
    pub targets: Option<Arc<Targets>>,
    do_targets_lead: bool,
    /// The variables that models are projected onto, or `None` without a projection. They are all named variables.
    pub projected: Option<VarMap<bool>>,
    /// For each named variable, the program's literal that is true exactly when the variable is.
    names: Vec<Option<Lit>>,
    /// The variables whose values a traced count (one that builds a circuit) records.
    observed: Option<VarMap<bool>>,
    /// The literal of each column of the view. For a count that builds a circuit: the named variables that tell models
    /// apart, and then the other observed variables.
    pub columns: Vec<Literal>,
    pub columns_by_literal: Lists<u32>,
    /// What each literal adds to the key of a model in which it holds.
    pub keys: LiteralMap<u64>,
    pub simd: Simd,
}

impl Question {
    pub fn new(problem: &Arc<Problem>, asked: Asked<'_>) -> Self {
        debug_assert!(asked.view.is_none() || asked.observed.is_none(), "both would define the columns");
        let mut units: Vec<Literal> = asked.assumptions.iter().map(|&lit| problem.meaning(lit)).collect();
        let (mut problem, mut bounds) = (problem.clone(), Arc::default());
        if let Some(optimum) = asked.optimum {
            let objective = Objective::resume(&problem, asked.rewriting);
            let (extended, sums) = objective.restrict(&problem, optimum, &mut units);
            (problem, bounds) = (Arc::new(extended), Arc::new(sums));
        }
        let (problem, vars) = (&problem, problem.var_count);
        let (mut columns, mut keys) = (Vec::new(), LiteralMap::new(vars, 0u64));
        if let Some(view) = asked.view {
            columns.clone_from(&problem.conditions);
            columns.resize(view.keys().len(), Literal::FALSE);
            columns.extend(view.extra_atoms().iter().map(|atom| problem.meaning(atom.positive())));
            columns.iter().zip(view.keys()).for_each(|(&l, &key)| keys[l] = keys[l].wrapping_add(key));
        }
        let targets = asked.targets.filter(|_| !problem.is_minimal);
        let targets =
            targets.map(|lits| Arc::new(Targets::new(vars, lits.iter().map(|&lit| problem.meaning(lit)))));
        let variables_of = |atoms: &[Atom]| {
            let mut variables = VarMap::new(vars, false);
            atoms.iter().for_each(|atom| variables[problem.meaning(atom.positive()).var()] = true);
            variables[Var::new(0)] = false;
            variables
        };
        let projected = asked.projection.map(variables_of);
        let observed = asked.observed.map(variables_of);
        if let Some(observed) = &observed {
            let tells_apart =
                |&var: &Var| problem.is_named(var) && projected.as_ref().is_none_or(|kept| kept[var]);
            let (telling, others): (Vec<_>, Vec<_>) = (1..vars).map(Var::new).partition(tells_apart);
            let listed = telling.into_iter().chain(others.into_iter().filter(|&var| observed[var]));
            columns = listed.map(|var| var.literal(true)).collect();
        }
        let do_targets_lead = targets.as_ref().zip(projected.as_ref()).is_none_or(|(targets, projected)| {
            (0..vars).map(Var::new).all(|var| projected[var] == targets.has_var(var))
        });
        Self {
            problem: problem.clone(),
            units,
            bounds,
            targets,
            do_targets_lead,
            projected,
            observed,
            names: names(problem, asked.projection.unwrap_or_default()),
            columns_by_literal: Lists::grouped(2 * vars, || columns.iter().map(|l| l.index()).zip(0..)),
            columns,
            keys,
            simd: asked.simd,
        }
    }

    /// The program's literal that stands for `literal` in a path. The variable of `literal` must be named.
    pub fn name(&self, literal: Literal) -> Lit {
        let name = self.names[literal.var().index()].expect("only named variables are decided");
        debug_assert_eq!(self.problem.meaning(name), literal.var().literal(true));
        if literal.is_positive() { name } else { !name }
    }

    /// The targets, if the search branches on them first. That requires no projection, or one onto exactly the targets.
    pub fn leading_targets(&self) -> Option<&Targets> {
        self.targets.as_deref().filter(|_| self.do_targets_lead)
    }

    /// Whether a node of the search tree may be split on `var` before a model has been found below it.
    pub fn may_divide_on(&self, var: Var) -> bool {
        self.leading_targets().map_or_else(|| self.tells_apart(var), |targets| targets.has_var(var))
    }

    #[inline]
    pub fn observes(&self, var: Var) -> bool {
        self.observed.as_ref().and_then(|observed| observed.as_slice().get(var.index())) == Some(&true)
    }

    /// Whether two models that differ in `var` count as two.
    #[inline]
    pub fn tells_apart(&self, var: Var) -> bool {
        self.projected.as_ref().is_none_or(|projected| projected[var])
    }
}

/// The program's literal for each named variable. Projected atoms take precedence, since under a projection a path may
/// contain no others.
fn names(problem: &Problem, projection: &[Atom]) -> Vec<Option<Lit>> {
    let mut names = vec![None; problem.definitions.named_count()];
    let projected = projection.iter().filter_map(|&atom| Some((atom, problem.meanings.get(atom)?)));
    projected.chain(problem.meanings.iter()).for_each(|(atom, literal)| {
        names[literal.var().index()].get_or_insert(Lit::new(atom, literal.is_positive()));
    });
    names
}
