//! Compiles a program to a [`Problem`]: completion, preprocessing, and the lookup tables that the searches need.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::completion::{complete, literal_of, terms_of};
use super::costs::SoleRules;
use super::dominance::Moves;
use super::edges::{cyclic_edges, restate_as_loops};
use super::formula::{Formula, Growth};
use super::head_cycles::head_cycles;
use super::links::Links;
use super::loops::{Loops, SupportKind};
use super::placements::Placements;
use super::problem::{LoopIndex, Meanings, Problem};
use super::sum::{CostLevel, Term};
use crate::base::{Control, Lists, Parameters, Team};
use crate::program::{Atom, Head, Lit, Program};
use crate::sat::Literal;

/// What preprocessing must preserve. The less that is, the more variables it may eliminate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Preserve {
    /// Every atom that a rule reads, since a later question may assume any of them.
    #[default]
    Atoms,
    /// The models one for one, and the formula's independent components. Counting needs both.
    Components,
    /// The models one for one. Bodies are factored, and defined variables are eliminated even if that adds a few
    /// clauses.
    Models,
    /// The models projected onto the kept atoms. Any other variable may be eliminated, so no path may contain it.
    Projection,
}

/// What a run needs of the prepared problem.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub preserve: Preserve,
    /// The atoms to keep: those that are reported, projected on, or used in a saved path. They may include condition
    /// atoms, which stand for the conditions of output statements.
    pub atoms: Vec<Atom>,
    /// Whether the conditions of the output statements are kept.
    pub keeps_shown: bool,
    /// Whether the minimize statements are kept.
    pub keeps_costs: bool,
    /// Literals that every wanted model satisfies. They become unit clauses of the problem.
    pub assumptions: Vec<Lit>,
    /// The highest cost of a wanted model, compared lexicographically by priority. Missing priorities are unbounded.
    pub cost_bound: Vec<i64>,
    /// How many threads preprocessing may use. The resulting problem is the same for any number.
    pub threads: usize,
    pub parameters: Arc<Parameters>,
}

/// Additional preprocessing for one kind of search.
enum Extra<'a> {
    None,
    /// Removes redundant clauses and literals, which would connect components that a count could otherwise split.
    ForCounting {
        known: &'a [(Lit, Option<Lit>)],
    },
    /// Calls `forbid_moves` to rule out the models whose set of true `targets` is not minimal by inclusion.
    ForMinimality {
        targets: &'a [Lit],
        forbid_moves: &'a mut dyn FnMut(Moves<'_>) -> Option<()>,
    },
}

/// Compiles `program` as `request` asks. Returns `None` only if the run is stopped.
pub(crate) fn prepare(program: &Program, request: &Request, control: &Control) -> Option<Problem> {
    compile(program, request, control, Extra::None)
}

/// Like [`prepare`], for a count. The two literals of each `known` pair are equivalent in all models, and a literal
/// without a partner is true in all models.
pub(crate) fn prepare_counting(
    program: &Program,
    request: &Request,
    control: &Control,
    known: &[(Lit, Option<Lit>)],
) -> Option<Problem> {
    compile(program, request, control, Extra::ForCounting { known })
}

/// Like [`prepare`], but keeps only the models that are minimal in `targets`, whose atoms `request` must keep. The
/// callback `forbid_moves` has to rule out all other models. If it returns `None`, so does this function.
pub(crate) fn prepare_with(
    program: &Program,
    request: &Request,
    control: &Control,
    targets: &[Lit],
    forbid_moves: &mut dyn FnMut(Moves<'_>) -> Option<()>,
) -> Option<Problem> {
    let problem = compile(program, request, control, Extra::ForMinimality { targets, forbid_moves })?;
    Some(Problem { is_minimal: true, ..problem })
}

fn compile(program: &Program, request: &Request, control: &Control, extra: Extra<'_>) -> Option<Problem> {
    let atoms = program.atom_count();
    let named = request.atoms.iter().map(|atom| atom.index() + 1).fold(atoms, usize::max);
    let team = Team::new(request.threads, request.parameters.prepare_block);
    let reencodes = matches!(request.preserve, Preserve::Models | Preserve::Projection);
    let (mut formula, mut loops) = complete(program, named, &request.parameters, team, reencodes);
    for (shown, index) in program.shown().zip(atoms..named) {
        formula.gate(Some(literal_of(Atom::new(index).positive())), literals_of(shown.condition));
    }
    let shown = program.shown().filter(|_| request.keeps_shown);
    let mut conditions: Vec<Literal> = shown.map(|shown| formula.and(literals_of(shown.condition))).collect();
    let mut edges = cyclic_edges(program, &mut formula);
    let mut costs = cost_terms(program, request);
    bound_costs(&costs, &mut formula, &request.cost_bound);
    costs.retain(|_| request.keeps_costs);

    literals_of(&request.assumptions).for_each(|literal| formula.equate(literal, Literal::TRUE));
    if let Extra::ForCounting { known } = extra {
        for &(lit, equal) in known {
            formula.equate(literal_of(lit), equal.map_or(Literal::TRUE, literal_of));
        }
    }
    formula.simplify(control)?;
    if request.parameters.aggregate_values && formula.drop_settled_sums() {
        formula.simplify(control)?;
    }
    if request.parameters.edge_loops && !edges.is_empty() && !formula.contradictory {
        restate_as_loops(&mut edges, &mut formula, &mut loops);
        formula.simplify(control)?;
    }
    if let Extra::ForCounting { known } = extra {
        formula.subsume(control)?;
        // A formula with known constants tends to have many redundant clauses too. With positive loops those clauses
        // must stay, because the model counter has to recognise the clauses of a loop.
        if !known.is_empty() && loops.nodes.is_empty() {
            formula.remove_redundancy(control)?;
        }
        formula.find_gates(named + 1, control)?;
    }
    if !loops.nodes.is_empty() {
        loops.simplify(&mut formula);
        formula.simplify(control)?;
    }
    if let Extra::ForMinimality { targets, forbid_moves } = extra
        && !formula.contradictory
    {
        let targets: Vec<Literal> = literals_of(targets).collect();
        let opaque =
            loops.literals_mut().map(|literal| *literal).chain(edges.iter().map(|edge| edge.literal));
        forbid_moves(Moves::new(&mut formula, &targets, &opaque.collect::<Vec<_>>()))?;
        formula.simplify(control)?;
    }

    let links = if request.parameters.subtours { Links::find(&mut loops, &mut formula) } else { Vec::new() };
    let mut placements = Placements::default();
    let mut cost_steps = if reencodes {
        formula.use_groups(&mut costs, named + 1, &mut placements, control)?
    } else {
        Lists::default()
    };

    let edge_literals = edges.iter_mut().map(|edge| &mut edge.literal);
    let cost_literals =
        costs.iter_mut().flatten().map(|term| &mut term.literal).chain(cost_steps.items_mut());
    let observed: Vec<&mut Literal> =
        loops.literals_mut().chain(&mut conditions).chain(edge_literals).chain(cost_literals).collect();
    let requested = request.atoms.iter().map(|atom| literal_of(atom.positive()));
    let kept: Vec<Literal> = observed.iter().map(|literal| **literal).chain(requested).collect();
    let mut dropped = formula.drop_unread_gates(&kept);
    if reencodes {
        formula.eliminate_defined(&kept, named + 1, Growth::Some, &mut dropped, control)?;
    } else if request.preserve == Preserve::Components {
        formula.eliminate_defined(&kept, named + 1, Growth::None, &mut dropped, control)?;
    }
    if request.preserve == Preserve::Projection && request.parameters.eliminate_unprojected {
        formula.sketches.clear();
        formula.eliminate_any(&kept, &mut dropped, control)?;
    }
    control.proceed()?;
    let (mut problem, numbering) = Problem::from_formula(&mut formula, &dropped, named + 1);
    for literal in observed {
        *literal = numbering.get(&mut formula, *literal).expect("observed variables are kept");
    }

    let roots = formula.roots();
    problem.meanings =
        Meanings::new(team, named, |atom| numbering.of_root(roots.of(literal_of(atom.positive()))));
    debug_assert!(request.atoms.iter().all(|&atom| problem.keeps(atom)), "a requested atom was dropped");
    problem.placements = Arc::new(placements.renumbered(|literal| numbering.get(&mut formula, literal)));
    (problem.conditions, problem.edges) = (conditions, edges);
    (problem.costs, problem.cost_steps) = (costs.into_iter().map(CostLevel::new).collect(), cost_steps);
    if request.keeps_costs {
        problem.choices = choices(program, &problem);
    }
    if !loops.nodes.is_empty() {
        problem.loop_index = loop_index(&loops, problem.var_count);
        problem.links = Links::new(&links, &loops, problem.var_count);
        problem.head_cycles = head_cycles(&loops, &request.parameters, control)?;
        problem.loops = loops;
    }
    Some(problem)
}

fn literals_of(lits: &[Lit]) -> impl Iterator<Item = Literal> {
    lits.iter().copied().map(literal_of)
}

/// The terms of each priority, highest first, if `request` keeps or bounds the costs.
fn cost_terms(program: &Program, request: &Request) -> Vec<Vec<Term>> {
    if !request.keeps_costs && request.cost_bound.is_empty() {
        return Vec::new();
    }
    let rules = request.parameters.aggregate_values.then(|| SoleRules::new(program));
    let restated = |terms| rules.as_ref().map_or_else(|| terms_of(terms), |rules| rules.restate(terms));
    program.costs().map(|(_, terms)| restated(terms)).collect()
}

/// The literals of the atoms that `program` guesses, or of all atoms if no rule has a choice or a disjunction.
fn choices(program: &Program, problem: &Problem) -> Vec<Literal> {
    let heads = program.rules().map(|rule| rule.head).filter(|head| !matches!(head, Head::Disjunction([_])));
    let mut atoms: Vec<Atom> = heads.flat_map(Head::atoms).copied().collect();
    if atoms.is_empty() {
        atoms.extend(program.atoms());
    }
    let mut literals: Vec<Literal> = atoms.iter().filter_map(|&atom| problem.meanings.get(atom)).collect();
    literals.retain(|literal| !literal.is_constant());
    literals.sort_unstable();
    literals.dedup();
    literals
}

fn bound_costs(costs: &[Vec<Term>], formula: &mut Formula, bound: &[i64]) {
    // The loop starts at the lowest priority. `within` holds if the costs of the priorities handled so far are
    // lexicographically within their bounds.
    let mut within = Literal::TRUE;
    for (terms, &limit) in costs.iter().zip(bound).rev() {
        let over = formula.at_least(limit.saturating_add(1), terms.clone());
        if within != Literal::TRUE {
            let reached = formula.at_least(limit, terms.clone());
            within = !formula.and([reached, !within]);
        }
        within = formula.and([!over, within]);
    }
    formula.add_clause([within]);
}

pub(super) fn loop_index(loops: &Loops, vars: usize) -> LoopIndex {
    let by_literal = Lists::grouped(2 * vars, || {
        loops.supports.iter().zip(0..).flat_map(|(support, index)| {
            let terms =
                if let SupportKind::Sum(sum) = support.kind { &loops.sums[sum as usize] } else { &[] };
            let literals = terms.iter().map(|term| term.literal).chain([support.condition]);
            literals.map(move |literal| (literal.index(), index))
        })
    });
    LoopIndex { by_head: loops.supports_by_head(), by_inner: loops.supports_by_inner(), by_literal }
}
