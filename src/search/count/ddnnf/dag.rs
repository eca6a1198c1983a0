//! The nodes of a circuit, as flat arrays.
//!
//! A *branch* is a conjunction of literals and earlier nodes that share no variable. A node is one branch, or a
//! decision between two branches that begin with opposite literals. The last node is the root. A circuit without models
//! has no nodes.
//!
//! Invariants: every node has a model. An *observed* variable has a literal in each model of the root. Any other
//! variable has a literal only where the search branched on it, and is elsewhere determined by the other variables.

use std::cell::Cell;
use std::ops::Range;

use crate::base::Lists;
use crate::sat::{Literal, LiteralMap, Var, VarMap};

pub(crate) type NodeId = u32;

/// One conjunct of a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Item<N> {
    Literal(Literal),
    Node(N),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Dag {
    pub var_count: usize,
    /// The literals of each branch. Node `n` has the branch `2n`, and also the branch `2n + 1` if that has a literal.
    pub(super) literals: Lists<Literal>,
    /// The child nodes of each branch.
    pub(super) children: Lists<NodeId>,
}

impl Dag {
    pub fn new(var_count: usize) -> Self {
        Self { var_count, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.literals.len() / 2
    }

    pub fn root(&self) -> Option<usize> {
        self.len().checked_sub(1)
    }

    #[inline]
    pub fn is_decision(&self, node: usize) -> bool {
        !self.literals[2 * node + 1].is_empty()
    }

    #[inline]
    pub fn branches(&self, node: usize) -> Range<usize> {
        2 * node..2 * node + 1 + usize::from(self.is_decision(node))
    }

    /// The literals of each branch.
    pub fn literals(&self) -> &Lists<Literal> {
        &self.literals
    }

    pub fn bytes(&self) -> usize {
        size_of::<u32>() * (4 * self.len() + self.literals.items().len() + self.children.items().len())
    }

    /// Renumbers the variables without gaps, starting with the variables of the literals in `observed`. Those literals
    /// are rewritten too. Returns the number of observed variables.
    pub fn renumber<'l>(&mut self, observed: impl Iterator<Item = &'l mut Literal>) -> usize {
        let (mut numbers, count) = (VarMap::new(self.var_count, None), Cell::new(1));
        numbers[Literal::TRUE.var()] = Some(Literal::TRUE.var());
        let mut rewrite = |literal: &mut Literal| {
            let var = numbers[literal.var()].get_or_insert_with(|| Var::new(count.replace(count.get() + 1)));
            *literal = var.literal(literal.is_positive());
        };
        observed.for_each(&mut rewrite);
        let observed = count.get() - 1;
        self.literals.items_mut().iter_mut().for_each(rewrite);
        self.var_count = count.get();
        observed
    }

    /// The circuit of the models in which all of `assumed` are true. Each assumed variable must be observed, that is,
    /// have a literal in every model of the circuit.
    pub fn conditioned(&self, assumed: &[Literal]) -> Self {
        let mut is_false = LiteralMap::new(self.var_count, false);
        assumed.iter().for_each(|&literal| is_false[!literal] = true);
        let has_model = self.live_branches(|literal| !is_false[literal]);
        self.below(self.root().filter(|_| !is_false[Literal::TRUE]), |branch| has_model[branch])
    }

    /// Whether the circuit has a model whose literals all satisfy `may_hold`.
    pub fn admits(&self, may_hold: impl Fn(Literal) -> bool) -> bool {
        self.live_branches(may_hold).iter().rev().take(2).any(|&has_model| has_model)
    }

    fn live_branches(&self, may_hold: impl Fn(Literal) -> bool) -> Vec<bool> {
        let mut has_model = vec![false; self.literals.len()];
        for branch in (0..self.len()).flat_map(|node| self.branches(node)) {
            let is_live = |&child: &NodeId| has_model[2 * child as usize..][..2].contains(&true);
            has_model[branch] = self.children[branch].iter().all(is_live)
                && self.literals[branch].iter().all(|&literal| may_hold(literal));
        }
        has_model
    }

    /// The subcircuit that `root` reaches through the branches that satisfy `has_model`.
    pub(super) fn below(&self, root: Option<usize>, has_model: impl Fn(usize) -> bool) -> Self {
        let mut kept = Self::new(self.var_count);
        let live = |node: usize| self.branches(node).filter(|&branch| has_model(branch));
        let Some(root) = root.filter(|&root| live(root).next().is_some()) else { return kept };
        let mut numbers: Vec<Option<NodeId>> = vec![None; root + 1];
        numbers[root] = Some(0);
        for node in (0..=root).rev() {
            if numbers[node].is_some() {
                live(node)
                    .flat_map(|branch| &self.children[branch])
                    .for_each(|&c| numbers[c as usize] = Some(0));
            }
        }
        for node in 0..=root {
            if numbers[node].is_none() {
                continue;
            }
            debug_assert!(live(node).next().is_some(), "every node must have a model");
            numbers[node] = Some(kept.len() as NodeId);
            for branch in live(node) {
                kept.literals.push(self.literals[branch].iter().copied());
                kept.children.push(self.children[branch].iter().filter_map(|&child| numbers[child as usize]));
            }
            if kept.literals.len() % 2 == 1 {
                kept.literals.push([]);
                kept.children.push([]);
            }
        }
        kept
    }

    /// Replaces `taken` by the branches of one model. At each decision node, `is_first` says whether to take the first
    /// branch.
    #[inline]
    pub(super) fn walk(&self, taken: &mut Vec<u32>, mut is_first: impl FnMut(usize) -> bool) {
        // `taken` doubles as the queue: it holds branches before `next`, and unvisited nodes from `next` on.
        taken.clear();
        taken.extend(self.root().map(|root| root as NodeId));
        let mut next = 0;
        while let Some(node) = taken.get(next).map(|&node| node as usize) {
            let branch = 2 * node + usize::from(self.is_decision(node) && !is_first(node));
            taken[next] = branch as u32;
            self.children[branch].iter().for_each(|&child| taken.push(child));
            next += 1;
        }
    }
}
