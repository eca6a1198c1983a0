//! The positive loops of a program, as a graph of nodes and the supports that can found them.
//!
//! A model of the completion is stable when every true node is *founded*: it has a support whose condition
//! holds and whose inner nodes were founded before it. Nodes are not variables. Several may share a literal,
//! and a node whose literal is constantly true still has to be founded.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::formula::{Formula, Shift};
use crate::base::{Components, Dominators, Lists, Team};
use crate::sat::Literal;

/// An index into [`Loops::nodes`].
pub(crate) type Node = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum SupportKind {
    /// The support needs all its inner nodes to be founded. Its condition implies their literals.
    Plain,
    /// The support needs enough weight from this entry of [`Loops::sums`]. The support's head is the node of the weight
    /// body. That node has no other support, and its literal is the support's condition.
    Sum(u32),
    /// Like `Plain`, but the support is shared with the other heads in this entry of [`Loops::disjunctions`], which is
    /// a head cycle. Being founded by such supports is necessary for stability, but not sufficient.
    Disjunction(u32),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Support {
    pub head: Node,
    pub condition: Literal,
    pub kind: SupportKind,
}

/// A term of a weight body inside a loop. It counts if its literal holds and its node, if it has one, is founded.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct LoopTerm {
    pub literal: Literal,
    pub weight: i64,
    pub node: Option<Node>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Loops {
    /// The literal of each node.
    pub nodes: Vec<Literal>,
    pub supports: Vec<Support>,
    /// For each support, its *inner* nodes: the nodes of the same component that it depends on. A node may repeat.
    pub inner: Lists<Node>,
    pub sums: Lists<LoopTerm>,
    pub sum_bounds: Vec<i64>,
    pub disjunctions: Lists<Node>,
}

impl Loops {
    pub(super) fn add_node(&mut self, literal: Literal) -> Node {
        self.nodes.push(literal);
        self.nodes.len() as Node - 1
    }

    pub(super) fn add_support(
        &mut self,
        head: Node,
        condition: Literal,
        kind: SupportKind,
        inner: impl IntoIterator<Item = Node>,
    ) {
        self.supports.push(Support { head, condition, kind });
        self.inner.push(inner);
    }

    pub(super) fn add_sum(&mut self, bound: i64, terms: impl IntoIterator<Item = LoopTerm>) -> SupportKind {
        self.sum_bounds.push(bound);
        SupportKind::Sum(self.sums.push(terms) as u32)
    }

    pub(super) fn add_disjunction(&mut self, heads: impl IntoIterator<Item = Node>) -> SupportKind {
        SupportKind::Disjunction(self.disjunctions.push(heads) as u32)
    }

    /// Appends the nodes and supports of one block. The block has numbered its own nodes from `first_own` on, and its sums
    /// from 0. If it has no disjunctions, its supports may refer to those of `self`.
    pub(super) fn append(&mut self, block: &Self, first_own: Node, shift: Shift) {
        let (earlier_nodes, earlier_sums) = (self.nodes.len() as Node - first_own, self.sums.len() as u32);
        let earlier_disjunctions =
            if block.disjunctions.is_empty() { 0 } else { self.disjunctions.len() as u32 };
        let moved = |node: Node| if node < first_own { node } else { node + earlier_nodes };
        self.nodes.extend(block.nodes.iter().map(|&literal| shift.apply(literal)));
        self.supports.extend(block.supports.iter().map(|support| Support {
            head: moved(support.head),
            condition: shift.apply(support.condition),
            kind: match support.kind {
                SupportKind::Plain => SupportKind::Plain,
                SupportKind::Sum(sum) => SupportKind::Sum(earlier_sums + sum),
                SupportKind::Disjunction(heads) => SupportKind::Disjunction(earlier_disjunctions + heads),
            },
        }));
        self.inner.append(&block.inner, moved);
        self.sums.append(&block.sums, |term| LoopTerm {
            literal: shift.apply(term.literal),
            node: term.node.map(moved),
            ..term
        });
        self.sum_bounds.extend(&block.sum_bounds);
        self.disjunctions.append(&block.disjunctions, moved);
    }

    /// The supports at these `indices`, each with its inner nodes.
    fn supports_in(&self, indices: Range<usize>) -> impl Iterator<Item = (&Support, &[Node])> {
        self.supports[indices.clone()].iter().zip(self.inner.range(indices))
    }

    /// Replaces each literal by the root of its class in `formula`.
    pub(super) fn update_literals(&mut self, formula: &mut Formula) {
        let (team, roots) = (formula.team, formula.roots());
        team.update(&mut self.nodes, |literal| *literal = roots.of(*literal));
        team.update(&mut self.supports, |support| support.condition = roots.of(support.condition));
        team.update(self.sums.items_mut(), |term| term.literal = roots.of(term.literal));
    }

    pub(super) fn literals(&self) -> impl Iterator<Item = Literal> {
        let conditions = self.supports.iter().map(|support| support.condition);
        self.nodes.iter().copied().chain(conditions).chain(self.sums.items().iter().map(|term| term.literal))
    }

    pub(super) fn literals_mut(&mut self) -> impl Iterator<Item = &mut Literal> {
        let conditions = self.supports.iter_mut().map(|support| &mut support.condition);
        let terms = self.sums.items_mut().iter_mut().map(|term| &mut term.literal);
        self.nodes.iter_mut().chain(conditions).chain(terms)
    }

    /// The supports of each node.
    pub fn supports_by_head(&self) -> Lists<u32> {
        let pairs = || self.supports.iter().zip(0..).map(|(support, index)| (support.head as usize, index));
        Lists::grouped(self.nodes.len(), pairs)
    }

    /// For each node, the supports that have it as an inner node, with one entry for each occurrence.
    pub fn supports_by_inner(&self) -> Lists<u32> {
        Lists::grouped(self.nodes.len(), || {
            self.inner
                .iter()
                .zip(0..)
                .flat_map(|(inner, index)| inner.iter().map(move |&node| (node as usize, index)))
        })
    }

    /// The strongly connected component of each node, in the graph of the supports that `counts` accepts.
    pub(super) fn components(
        &self,
        team: Team,
        counts: impl Fn(&Support, &[Node]) -> bool + Sync,
    ) -> Vec<u32> {
        let arcs = Lists::grouped_by(team, self.nodes.len(), self.supports.len(), |block| {
            let supports = self.supports_in(block).filter(|(support, inner)| counts(support, inner));
            supports.flat_map(|(support, inner)| inner.iter().map(|&node| (support.head as usize, node)))
        });
        Components::new(team, arcs.len(), |node, successors| successors.extend(&arcs[node])).of_node
    }

    /// Shrinks the graph using the units and equivalences of `formula`. Components with head cycles keep all nodes.
    pub(super) fn simplify(&mut self, formula: &mut Formula) {
        let team = formula.team;
        self.update_literals(formula);
        self.merge_mutual_nodes(formula);
        let pinned = self.nodes_near_head_cycles(team);
        if formula.parameters.dominators {
            self.drop_dominated_supports(formula, &pinned);
        }
        let mut founded = vec![false; self.nodes.len()];
        self.settle_founded(
            &mut founded,
            &self.supports_by_inner(),
            |l| l == Literal::TRUE,
            |node| !pinned[node],
        );
        let components =
            self.components(team, |support, _| !founded[support.head as usize] && self.is_live(support));
        let mut cyclic = vec![false; self.nodes.len()];
        for (support, inner) in self.supports.iter().zip(self.inner.iter()) {
            let (head, component) = (support.head as usize, components[support.head as usize]);
            cyclic[head] |= !founded[head]
                && self.is_live(support)
                && inner.iter().any(|&node| components[node as usize] == component);
        }
        let same = |a: Node, b: Node| pinned[a as usize] || components[a as usize] == components[b as usize];
        self.rebuild(team, |node| (pinned[node as usize] || cyclic[node as usize]).then_some(node), same);
    }

    /// Drops each support that needs a node which can itself only be derived through the support's head. Such a support
    /// is never the first to derive its head. This cuts a long chain of two-way links into short loops, where otherwise
    /// each unfounded set would take time for the whole chain.
    fn drop_dominated_supports(&mut self, formula: &mut Formula, pinned: &[bool]) {
        let root = self.nodes.len();
        // This graph lets any one inner node derive a support's head, though the support needs all of them. That only
        // adds derivations, so a node that dominates another here does so in every model.
        let arcs = || {
            let live =
                self.supports.iter().zip(self.inner.iter()).filter(|(support, _)| self.is_live(support));
            live.flat_map(|(support, inner)| {
                let needed = if support.kind == SupportKind::Plain { inner } else { &[] };
                let sources =
                    needed.iter().map(|&node| node as usize).chain(needed.is_empty().then_some(root));
                sources.map(|source| (source, support.head))
            })
        };
        let dominators = Dominators::new(&Lists::grouped(root + 1, arcs), root);
        let mut has_lost = vec![false; root];
        for (support, inner) in self.supports.iter_mut().zip(self.inner.iter()) {
            let head = support.head as usize;
            if support.kind == SupportKind::Plain
                && !pinned[head]
                && support.condition != Literal::FALSE
                && inner.iter().any(|&node| dominators.dominates(head, node as usize))
            {
                (support.condition, has_lost[head]) = (Literal::FALSE, true);
            }
        }
        self.restate_support(formula, &has_lost);
    }

    /// For each node that `has_lost` supports, adds the clause that the node needs one of its remaining supports. The
    /// completion alone would still accept the dropped ones.
    fn restate_support(&self, formula: &mut Formula, has_lost: &[bool]) {
        for (node, supports) in self.supports_by_head().iter().enumerate().filter(|&(node, _)| has_lost[node])
        {
            let conditions = supports.iter().map(|&support| self.supports[support as usize].condition);
            formula.add_clause(conditions.chain([!self.nodes[node]]));
        }
    }

    fn is_live(&self, support: &Support) -> bool {
        support.condition != Literal::FALSE && self.nodes[support.head as usize] != Literal::FALSE
    }

    fn nodes_near_head_cycles(&self, team: Team) -> Vec<bool> {
        let mut marked = vec![false; self.nodes.len()];
        if self.disjunctions.is_empty() {
            return marked;
        }
        let components = self.components(team, |_, _| true);
        self.disjunctions.items().iter().for_each(|&node| marked[components[node as usize] as usize] = true);
        components.iter().map(|&component| marked[component as usize]).collect()
    }

    /// Merges nodes that have the same literal and found each other with no other condition.
    fn merge_mutual_nodes(&mut self, formula: &mut Formula) {
        let team = formula.team;
        let pinned = self.nodes_near_head_cycles(team);
        let classes = self.components(team, |support, inner| {
            let literal = self.nodes[support.head as usize];
            matches!(inner, &[node] if self.nodes[node as usize] == literal && support.condition == literal)
                && support.kind == SupportKind::Plain
                && !pinned[support.head as usize]
        });
        let mut leaders = vec![None; self.nodes.len()];
        let merged: Vec<Node> = classes
            .iter()
            .zip(0..)
            .map(|(&class, node)| *leaders[class as usize].get_or_insert(node))
            .collect();
        debug_assert!(
            merged.iter().zip(&self.nodes).all(|(&leader, &own)| self.nodes[leader as usize] == own)
        );
        if merged.iter().zip(0..).all(|(&leader, node)| leader == node) {
            return;
        }
        let mut circular = vec![false; self.nodes.len()];
        let circular_heads = |block| {
            let mut heads = Vec::new();
            for (support, inner) in self.supports_in(block) {
                let head = merged[support.head as usize];
                if heads.last() != Some(&head) && inner.iter().any(|&node| merged[node as usize] == head) {
                    heads.push(head);
                }
            }
            heads
        };
        team.for_blocks(self.supports.len(), circular_heads, |heads| {
            heads.into_iter().for_each(|head| circular[head as usize] = true)
        });
        let mut leaders = merged.iter().zip(0..).map(|(&leader, node)| leader == node);
        circular.retain(|_| leaders.next() == Some(true));
        self.rebuild(team, |node| Some(merged[node as usize]), |_, _| true);
        debug_assert_eq!(circular.len(), self.nodes.len());
        self.restate_support(formula, &circular);
    }

    /// Marks in `is_settled` each node that `may_settle` accepts and that is founded whenever it is true. Such a node
    /// has a support whose inner nodes are all settled, and whose condition `holds` or is the node's own literal.
    pub fn settle_founded(
        &self,
        is_settled: &mut [bool],
        supports_by_inner: &Lists<u32>,
        holds: impl Fn(Literal) -> bool,
        may_settle: impl Fn(usize) -> bool,
    ) {
        debug_assert_eq!(is_settled.len(), self.nodes.len());
        let unsettled =
            |inner: &[Node]| inner.iter().filter(|&&node| !is_settled[node as usize]).count() as u32;
        let mut missing: Vec<u32> = self.inner.iter().map(unsettled).collect();
        let mut ready: Vec<usize> = (0..missing.len()).filter(|&support| missing[support] == 0).collect();
        while let Some(support) = ready.pop() {
            let Support { head, condition, .. } = self.supports[support];
            let head = head as usize;
            if (holds(condition) || condition == self.nodes[head]) && may_settle(head) && !is_settled[head] {
                is_settled[head] = true;
                for &user in &supports_by_inner[head] {
                    missing[user as usize] -= 1;
                    ready.extend((missing[user as usize] == 0).then_some(user as usize));
                }
            }
        }
    }

    /// Keeps the nodes that `target` maps to themselves, and gives each the supports of the nodes mapped to it. An
    /// inner node of a support stays if `target` maps it to some node and it is `linked` to the support's head.
    /// Supports that can found nothing are dropped.
    fn rebuild(
        &mut self,
        team: Team,
        target: impl Fn(Node) -> Option<Node> + Sync,
        linked: impl Fn(Node, Node) -> bool + Sync,
    ) {
        debug_assert!(
            (0..self.nodes.len() as Node).filter_map(&target).all(|kept| target(kept) == Some(kept))
        );
        let mut new = Self::default();
        let numbers: Vec<Option<Node>> = (self.nodes.iter().zip(0..))
            .map(|(&literal, node)| (target(node) == Some(node)).then(|| new.add_node(literal)))
            .collect();
        let renumber = |node: Node| numbers[target(node)? as usize];
        for heads in self.disjunctions.iter() {
            new.add_disjunction(heads.iter().filter_map(|&head| renumber(head)));
        }
        let kept_supports = |block| {
            let mut kept = Self::default();
            for (support, inner) in self.supports_in(block).filter(|(s, _)| self.is_live(s)) {
                let Some(head) = renumber(support.head) else { continue };
                let keep = |node: Node| renumber(node).filter(|_| linked(support.head, node));
                let inner = inner.iter().filter_map(|&node| keep(node));
                let kind = match support.kind {
                    SupportKind::Plain if inner.clone().any(|node| node == head) => continue,
                    SupportKind::Sum(sum) => {
                        let terms = self.sums[sum as usize]
                            .iter()
                            .map(|&t| LoopTerm { node: t.node.and_then(keep), ..t });
                        kept.add_sum(self.sum_bounds[sum as usize], terms)
                    }
                    kind => kind,
                };
                kept.add_support(head, support.condition, kind, inner);
            }
            kept
        };
        let nodes = new.nodes.len() as Node;
        team.for_blocks(self.supports.len(), kept_supports, |kept| {
            new.append(&kept, nodes, Shift::default())
        });
        *self = new;
    }
}
