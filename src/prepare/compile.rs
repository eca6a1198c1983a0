//! From a program and a request to a problem: completion, simplification, and the tables around them.

use std::cmp::Reverse;

use super::completion::{complete, literal_of, terms_of};
use super::formula::Formula;
use super::head_cycles::head_cycles;
use super::loops::{Loops, SupportKind};
use super::problem::{Arc, CostLevel, LoopIndex, Numbering};
use super::sum::{Term, merge_terms};
use super::{Literal, LiteralMap, Problem, Var, VarMap};
use crate::program::{Atom, Lists, Lit, Program, View, strong_components};

/// What a search needs of the prepared program.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request<'a> {
    pub view: &'a View,
    /// The atoms and condition atoms that tell models apart, if not all do.
    pub projection: Option<&'a [Atom]>,
    /// Keeps only the models that cost at most this, compared by priority. Missing priorities are unbounded.
    pub cost_bound: Option<&'a [i64]>,
    /// Whether `cost_bound` is known to be the optimum, which makes it a bound on each priority by itself.
    pub bound_is_optimum: bool,
    /// Whether the search will look for ever cheaper models.
    pub improves_costs: bool,
    /// The atoms of paths that come from outside this run. They survive simplification.
    pub path_atoms: &'a [Atom],
    /// Whether only the number of models matters. Then the view is ignored, and keys mean nothing.
    pub counts_only: bool,
}

impl<'a> Request<'a> {
    /// A request for all models, without regard to costs.
    pub fn new(view: &'a View) -> Self {
        Self {
            view,
            projection: None,
            cost_bound: None,
            bound_is_optimum: false,
            improves_costs: false,
            path_atoms: &[],
            counts_only: false,
        }
    }
}

pub(crate) fn prepare(program: &Program, request: Request<'_>) -> Problem {
    let atoms = program.atom_count();
    let listed = || request.projection.unwrap_or_default().iter().chain(request.path_atoms);
    let named = listed().map(|atom| atom.index() + 1).fold(atoms, usize::max);
    let mut formula = Formula::new(named);
    let mut loops = complete(program, &mut formula);
    for (shown, index) in program.shown().zip(atoms..named) {
        formula.gate(Some(literal_of(Atom::new(index).positive())), literals_of(shown.condition));
    }
    let mut columns = Vec::new();
    if !request.counts_only {
        columns.extend(program.shown().map(|shown| formula.and(literals_of(shown.condition))));
        columns.extend(request.view.extra_atoms().iter().map(|atom| literal_of(atom.positive())));
    }
    let mut arcs = cyclic_arcs(program, &mut formula);
    if let Some(bound) = request.cost_bound {
        bound_costs(program, &mut formula, bound, request.bound_is_optimum);
    }
    let levels = program.costs().filter(|_| request.improves_costs);
    let mut costs: Vec<Vec<Term>> = levels.map(|(_, terms)| terms_of(terms)).collect();

    formula.simplify();
    if !loops.nodes.is_empty() {
        loops.simplify(&mut formula);
        formula.simplify();
    }

    let arc_literals = arcs.iter_mut().map(|arc| &mut arc.literal);
    let cost_literals = costs.iter_mut().flatten().map(|term| &mut term.literal);
    let observed: Vec<&mut Literal> =
        loops.literals_mut().chain(&mut columns).chain(arc_literals).chain(cost_literals).collect();
    let kept =
        observed.iter().map(|literal| **literal).chain(listed().map(|atom| literal_of(atom.positive())));
    let dropped = formula.drop_unread_gates(kept.collect());
    let (mut problem, numbering) = Problem::from_formula(&mut formula, Some(&dropped), named + 1);
    for literal in observed {
        *literal = numbering.get(&mut formula, *literal).expect("observed variables are kept");
    }

    problem.name_variables(&mut formula, &numbering, named, request.projection);
    problem.set_columns(columns, request.view);
    problem.set_loops(loops);
    problem.arcs = arcs;
    problem.costs = costs.into_iter().map(cost_level).collect();
    problem
}

fn literals_of(lits: &[Lit]) -> impl Iterator<Item = Literal> {
    lits.iter().copied().map(literal_of)
}

fn cost_level(mut terms: Vec<Term>) -> CostLevel {
    let offset = merge_terms(&mut terms);
    terms.sort_by_key(|term| Reverse(term.weight));
    CostLevel { offset, terms }
}

fn bound_costs(program: &Program, formula: &mut Formula, bound: &[i64], is_optimum: bool) {
    let levels: Vec<_> = program.costs().zip(bound).collect();
    // Whether the priorities below the one in hand are within the bound.
    let mut within = Literal::TRUE;
    for ((_, terms), &limit) in levels.into_iter().rev() {
        let over = formula.at_least(limit.saturating_add(1), terms_of(terms));
        if !is_optimum && within != Literal::TRUE {
            let reached = formula.at_least(limit, terms_of(terms));
            within = !formula.and([reached, !within]);
        }
        within = formula.and([!over, within]);
    }
    formula.add_clause([within]);
}

fn cyclic_arcs(program: &Program, formula: &mut Formula) -> Vec<Arc> {
    let mut nodes: Vec<u32> = program.edges().flat_map(|edge| [edge.from, edge.to]).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let number = |node: u32| nodes.partition_point(|&other| other < node) as u32;
    let mut arcs: Vec<Arc> = (program.edges())
        .map(|edge| Arc {
            from: number(edge.from),
            to: number(edge.to),
            literal: formula.and(literals_of(edge.condition)),
        })
        .collect();
    let components =
        strong_components(&Lists::grouped(nodes.len(), || arcs.iter().map(|a| (a.from as usize, a.to))));
    arcs.retain(|arc| components[arc.from as usize] == components[arc.to as usize]);
    arcs
}

impl Problem {
    fn name_variables(
        &mut self,
        formula: &mut Formula,
        numbering: &Numbering,
        atoms: usize,
        projection: Option<&[Atom]>,
    ) {
        let atoms = (0..atoms).map(Atom::new);
        self.meanings =
            atoms.clone().map(|atom| numbering.get(formula, literal_of(atom.positive()))).collect();
        self.names = vec![None; self.named_count];
        // The first name wins, and under a projection a path holds projected atoms only.
        for atom in projection.unwrap_or_default().iter().copied().chain(atoms) {
            if let Some(literal) = self.meanings[atom.index()] {
                self.names[literal.var().index()].get_or_insert(Lit::new(atom, literal.is_positive()));
            }
        }
        self.projected = projection.map(|atoms| {
            let mut projected = VarMap::new(self.var_count, false);
            atoms.iter().for_each(|atom| projected[self.meaning(atom.positive()).var()] = true);
            projected[Var::new(0)] = false;
            projected
        });
    }

    fn set_columns(&mut self, columns: Vec<Literal>, view: &View) {
        self.keys = LiteralMap::new(self.var_count, 0);
        for (&literal, &key) in columns.iter().zip(view.keys()) {
            self.keys[literal] = self.keys[literal].wrapping_add(key);
        }
        self.columns_by_literal =
            Lists::grouped(2 * self.var_count, || columns.iter().map(|l| l.index()).zip(0..));
        self.columns = columns;
    }

    fn set_loops(&mut self, loops: Loops) {
        if loops.nodes.is_empty() {
            return;
        }
        let by_literal = Lists::grouped(2 * self.var_count, || {
            loops.supports.iter().zip(0..).flat_map(|(support, index)| {
                let terms =
                    if let SupportKind::Sum(sum) = support.kind { &loops.sums[sum as usize] } else { &[] };
                let literals = terms.iter().map(|term| term.literal).chain([support.condition]);
                literals.map(move |literal| (literal.index(), index))
            })
        });
        self.loop_index =
            LoopIndex { by_head: loops.supports_by_head(), by_inner: loops.supports_by_inner(), by_literal };
        self.head_cycles = head_cycles(&loops);
        self.loops = loops;
    }
}
