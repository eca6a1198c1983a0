//! From a program and a request to a problem: completion, simplification, and the tables around them.

use std::sync::Arc;

use super::completion::{complete, literal_of, terms_of};
use super::dominance::Moves;
use super::formula::{Formula, Growth};
use super::head_cycles::head_cycles;
use super::loops::{Loops, SupportKind};
use super::problem::{Edge, LoopIndex, Problem};
use super::sum::{CostLevel, Term};
use crate::base::{Control, Lists, Parameters, strong_components};
use crate::program::{Atom, Lit, Program};
use crate::sat::Literal;

/// What has to survive the preparation, so that the questions to come can speak of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    /// Atoms and condition atoms: those that are reported, projected, assumed, or named by a saved path.
    pub atoms: Vec<Atom>,
    /// The conditions of the output statements.
    pub shown: bool,
    /// The minimize statements.
    pub costs: bool,
    /// Keeps only the models that cost at most this, compared by priority. Missing priorities are unbounded.
    pub cost_bound: Vec<i64>,
    /// Whether bodies may be factored, and variables eliminated for a few more clauses. That helps learning, but ties
    /// together what a count would split.
    pub reencode: bool,
    /// Whether models count only for their values of what has to survive. Any other variable may then be eliminated,
    /// and no path may hold it.
    pub projects: bool,
    /// Whether the models are counted. What would needlessly tie components together is then removed.
    pub counts: bool,
    /// Pairs that are known to be equivalent in all models. Without a second, the first always holds.
    pub known: Vec<(Lit, Option<Lit>)>,
    /// Whether a second thread may help. The problem is the same either way.
    pub may_overlap: bool,
    pub parameters: Arc<Parameters>,
}

/// Fails only if it is stopped.
pub(crate) fn prepare(program: &Program, request: &Request, control: &Control) -> Option<Problem> {
    compile(program, request, control, None::<(&[Lit], fn(Moves<'_>) -> Option<()>)>)
}

/// Like [`prepare`], for just the models that are minimal in `targets`, whose atoms must survive. It also fails if
/// `forbid_moves` does, which has to rule out all others.
pub(crate) fn prepare_with(
    program: &Program,
    request: &Request,
    control: &Control,
    targets: &[Lit],
    forbid_moves: impl FnOnce(Moves<'_>) -> Option<()>,
) -> Option<Problem> {
    let problem = compile(program, request, control, Some((targets, forbid_moves)))?;
    Some(Problem { is_minimal: true, ..problem })
}

fn compile(
    program: &Program,
    request: &Request,
    control: &Control,
    minimise: Option<(&[Lit], impl FnOnce(Moves<'_>) -> Option<()>)>,
) -> Option<Problem> {
    let atoms = program.atom_count();
    let named = request.atoms.iter().map(|atom| atom.index() + 1).fold(atoms, usize::max);
    let mut formula = Formula::new(named, &request.parameters);
    let may_overlap = request.may_overlap && program.rules().len() >= request.parameters.overlap_rules;
    let mut loops = complete(program, &mut formula, request.reencode, may_overlap);
    for (shown, index) in program.shown().zip(atoms..named) {
        formula.gate(Some(literal_of(Atom::new(index).positive())), literals_of(shown.condition));
    }
    let shown = program.shown().filter(|_| request.shown);
    let mut conditions: Vec<Literal> = shown.map(|shown| formula.and(literals_of(shown.condition))).collect();
    let mut edges = cyclic_edges(program, &mut formula);
    bound_costs(program, &mut formula, &request.cost_bound);
    let levels = program.costs().filter(|_| request.costs);
    let mut costs: Vec<Vec<Term>> = levels.map(|(_, terms)| terms_of(terms)).collect();

    for &(lit, equal) in &request.known {
        formula.equate(literal_of(lit), equal.map_or(Literal::TRUE, literal_of));
    }
    formula.simplify(control)?;
    if request.counts {
        formula.subsume(control)?;
        // A formula with many constants has much else to spare. But a count must recognise the clauses of a loop.
        if !request.known.is_empty() && loops.nodes.is_empty() {
            formula.remove_redundancy(control)?;
        }
        formula.find_gates(named + 1, control)?;
    }
    if !loops.nodes.is_empty() {
        loops.simplify(&mut formula);
        formula.simplify(control)?;
    }
    if let Some((targets, forbid_moves)) = minimise.filter(|_| !formula.contradictory) {
        let targets: Vec<Literal> = literals_of(targets).collect();
        let opaque =
            loops.literals_mut().map(|literal| *literal).chain(edges.iter().map(|edge| edge.literal));
        forbid_moves(Moves::new(&mut formula, &targets, &opaque.collect::<Vec<_>>()))?;
        formula.simplify(control)?;
    }

    let edge_literals = edges.iter_mut().map(|edge| &mut edge.literal);
    let cost_literals = costs.iter_mut().flatten().map(|term| &mut term.literal);
    let observed: Vec<&mut Literal> =
        loops.literals_mut().chain(&mut conditions).chain(edge_literals).chain(cost_literals).collect();
    let requested = request.atoms.iter().map(|atom| literal_of(atom.positive()));
    let kept: Vec<Literal> = observed.iter().map(|literal| **literal).chain(requested).collect();
    let mut dropped = formula.drop_unread_gates(&kept);
    if request.reencode {
        formula.eliminate_defined(&kept, named + 1, Growth::Some, &mut dropped, control)?;
    } else if request.counts {
        formula.eliminate_defined(&kept, named + 1, Growth::None, &mut dropped, control)?;
    }
    if request.projects && request.parameters.eliminate_unprojected {
        formula.sketches.clear();
        formula.eliminate_any(&kept, &mut dropped, control)?;
    }
    control.proceed()?;
    let (mut problem, numbering) = Problem::from_formula(&mut formula, &dropped, named + 1);
    for literal in observed {
        *literal = numbering.get(&mut formula, *literal).expect("observed variables are kept");
    }

    problem.meanings =
        (0..named).map(|atom| numbering.get(&mut formula, literal_of(Atom::new(atom).positive()))).collect();
    (problem.conditions, problem.edges) = (conditions, edges);
    problem.costs = costs.into_iter().map(CostLevel::new).collect();
    if !loops.nodes.is_empty() {
        problem.loop_index = loop_index(&loops, problem.var_count);
        problem.head_cycles = head_cycles(&loops, &request.parameters, control)?;
        problem.loops = loops;
    }
    Some(problem)
}

fn literals_of(lits: &[Lit]) -> impl Iterator<Item = Literal> {
    lits.iter().copied().map(literal_of)
}

fn bound_costs(program: &Program, formula: &mut Formula, bound: &[i64]) {
    let levels: Vec<_> = program.costs().zip(bound).collect();
    // Whether the priorities below the one in hand are within the bound.
    let mut within = Literal::TRUE;
    for ((_, terms), &limit) in levels.into_iter().rev() {
        let over = formula.at_least(limit.saturating_add(1), terms_of(terms));
        if within != Literal::TRUE {
            let reached = formula.at_least(limit, terms_of(terms));
            within = !formula.and([reached, !within]);
        }
        within = formula.and([!over, within]);
    }
    formula.add_clause([within]);
}

fn cyclic_edges(program: &Program, formula: &mut Formula) -> Vec<Edge> {
    let mut nodes: Vec<u32> = program.edges().flat_map(|edge| [edge.from, edge.to]).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let number = |node: u32| nodes.partition_point(|&other| other < node) as u32;
    let mut edges: Vec<Edge> = (program.edges())
        .map(|edge| Edge {
            from: number(edge.from),
            to: number(edge.to),
            literal: formula.and(literals_of(edge.condition)),
        })
        .collect();
    let components =
        strong_components(&Lists::grouped(nodes.len(), || edges.iter().map(|a| (a.from as usize, a.to))));
    edges.retain(|edge| components[edge.from as usize] == components[edge.to as usize]);
    forbid_lone_cycles(&mut edges, &components, formula);
    edges
}

/// A component with as many edges as nodes is one cycle, and a clause says all about it.
fn forbid_lone_cycles(edges: &mut Vec<Edge>, components: &[u32], formula: &mut Formula) {
    let component = |edge: &Edge| components[edge.from as usize] as usize;
    let literals =
        Lists::grouped(components.len(), || edges.iter().map(|edge| (component(edge), edge.literal)));
    let mut nodes = vec![0; components.len()];
    components.iter().for_each(|&component| nodes[component as usize] += 1);
    let is_cycle = |component: usize| literals[component].len() == nodes[component] && nodes[component] > 0;
    for cycle in (0..nodes.len()).filter(|&component| is_cycle(component)) {
        formula.add_clause(literals[cycle].iter().map(|&literal| !literal));
    }
    edges.retain(|edge| !is_cycle(component(edge)));
}

fn loop_index(loops: &Loops, vars: usize) -> LoopIndex {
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
