//! Builds the formulas for the stability check, which looks for unfounded sets in components with head cycles.
//!
//! Each such component gets a formula of its own, built once. With its inputs fixed to a candidate model, its solutions
//! are those unfounded sets of the candidate within the component that contain the head of a disjunction. Source
//! pointers find all other unfounded sets.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::Formula;
use super::loops::{Loops, Node, SupportKind};
use super::problem::{HeadCycle, Problem};
use super::sum::Term;
use crate::base::{Control, Lists, Parameters, Team};
use crate::sat::{Literal, Var, VarMap};

pub(super) fn head_cycles(
    loops: &Loops,
    parameters: &Arc<Parameters>,
    control: &Control,
) -> Option<Vec<HeadCycle>> {
    if loops.disjunctions.is_empty() {
        return Some(Vec::new());
    }
    let components = loops.components(Team::ALONE, |_, _| true);
    let nodes = Lists::grouped(loops.nodes.len(), || components.iter().map(|&c| c as usize).zip(0..));
    let supports = loops.supports_by_head();
    let has_head_cycle = |nodes: &&[Node]| nodes.iter().any(|&node| is_shared_head(loops, &supports, node));
    nodes
        .iter()
        .filter(has_head_cycle)
        .map(|nodes| Builder::new(loops, nodes, parameters).build(&supports, control))
        .collect()
}

/// Whether a disjunction supports `node` together with another node of its component.
fn is_shared_head(loops: &Loops, supports: &Lists<u32>, node: Node) -> bool {
    let mut kinds = supports[node as usize].iter().map(|&support| loops.supports[support as usize].kind);
    kinds.any(|kind| matches!(kind, SupportKind::Disjunction(_)))
}

struct Builder<'a> {
    loops: &'a Loops,
    /// The component's nodes, ascending. The node at index `i` is unfounded when variable `i + 1` is true.
    nodes: &'a [Node],
    formula: Formula,
    inputs: FxHashMap<Var, Literal>,
}

impl<'a> Builder<'a> {
    fn new(loops: &'a Loops, nodes: &'a [Node], parameters: &Arc<Parameters>) -> Self {
        debug_assert!(nodes.is_sorted());
        Self {
            loops,
            nodes,
            formula: Formula::new(nodes.len(), parameters, Team::ALONE),
            inputs: FxHashMap::default(),
        }
    }

    fn unfounded(&self, node: Node) -> Literal {
        self.nodes.binary_search(&node).map_or(Literal::FALSE, |place| Var::new(place + 1).literal(true))
    }

    fn holds(&mut self, outer: Literal) -> Literal {
        if outer.is_constant() {
            return outer;
        }
        self.inputs.entry(outer.var()).or_insert_with(|| self.formula.fresh()).signed(outer.is_positive())
    }

    /// A literal that is true if `literal` holds in the candidate and `node`, if given, is outside the unfounded set.
    fn survives(&mut self, literal: Literal, node: Option<Node>) -> Literal {
        let inputs = [self.holds(literal), node.map_or(Literal::TRUE, |node| !self.unfounded(node))];
        self.formula.and(inputs)
    }

    fn build(mut self, supports: &Lists<u32>, control: &Control) -> Option<HeadCycle> {
        let loops = self.loops;
        let mut members: Vec<_> = self.nodes.iter().map(|&node| (node, self.unfounded(node))).collect();
        let heads = members.iter().filter(|&&(node, _)| is_shared_head(loops, supports, node));
        self.formula.add_clause(heads.map(|&(_, unfounded)| unfounded));
        let mut stated = FxHashSet::default();
        for &(node, unfounded) in &members {
            let holds = self.holds(loops.nodes[node as usize]);
            self.formula.add_clause([!unfounded, holds]);
            for &index in &supports[node as usize] {
                let support = loops.supports[index as usize];
                let inner = loops.inner[index as usize].iter();
                let mut clause: Vec<Literal> = inner.map(|&node| self.unfounded(node)).collect();
                match support.kind {
                    SupportKind::Plain => clause.push(!unfounded),
                    SupportKind::Disjunction(heads) if stated.insert(heads) => {
                        let heads = loops.disjunctions[heads as usize].iter();
                        clause
                            .extend(heads.map(|&head| self.survives(loops.nodes[head as usize], Some(head))));
                    }
                    SupportKind::Disjunction(_) => continue,
                    SupportKind::Sum(sum) => {
                        let terms = loops.sums[sum as usize].iter();
                        let terms = terms
                            .map(|t| Term { literal: self.survives(t.literal, t.node), weight: t.weight });
                        let terms = terms.collect();
                        clause =
                            vec![!unfounded, !self.formula.at_least(loops.sum_bounds[sum as usize], terms)];
                    }
                }
                clause.push(!self.holds(support.condition));
                self.formula.add_clause(clause);
            }
        }
        self.formula.simplify(control)?;
        let vars = self.formula.var_count();
        let mut dropped = VarMap::new(vars, false);
        let kept: Vec<Literal> = self.inputs.values().copied().collect();
        let mut extension = self.formula.eliminate_any(&kept, &mut dropped, control)?;
        let (tester, mut numbering) = Problem::from_formula(&mut self.formula, &dropped, usize::MAX);
        let extended_vars =
            numbering.append((0..vars).map(Var::new).filter(|&var| dropped[var]), tester.var_count);
        let mut translate = |literal| numbering.get(&mut self.formula, literal).expect("all are numbered");
        extension.literals_mut().iter_mut().for_each(|literal| *literal = translate(*literal));
        members.iter_mut().for_each(|(_, literal)| *literal = translate(*literal));
        let mut inputs: Vec<_> =
            self.inputs.into_iter().map(|(var, literal)| (var, translate(literal))).collect();
        inputs.sort_unstable();
        Some(HeadCycle { tester: Arc::new(tester), inputs, members, extension, extended_vars })
    }
}
