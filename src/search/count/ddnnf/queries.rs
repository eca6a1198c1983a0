//! Counts under assumptions. Only the nodes above an assumed variable are recomputed.

use super::dag::Dag;
use super::limits::{Halt, Limits};
use super::measure::{Measure, Values};
use crate::base::{Lists, ones, set_bit};
use crate::sat::Literal;

/// A branch with more children than this is updated by dividing out the changed factor, instead of multiplying all
/// again.
const WIDE: usize = 8;

pub(crate) struct Conditioner<'d, M: Measure> {
    values: Values<'d, M>,
    branches: Vec<M::Value>,
    /// For each literal, the branches that contain it.
    holders: Lists<u32>,
    /// For each node, the branches that have it as a child.
    parents: Lists<u32>,
    /// The bit set of the nodes that have a changed branch. It is empty between queries.
    pending: Vec<u64>,
    states: Vec<State>,
    /// The branch values that the current query has overwritten.
    old_branches: Vec<(usize, M::Value)>,
    /// The node values that the current query has overwritten.
    old_nodes: Vec<(usize, M::Value)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Untouched,
    /// A child of the branch has changed, and the branch's value has yet to be recomputed.
    Stale,
    Updated,
}

impl<'d, M: Measure> Conditioner<'d, M> {
    pub fn new(dag: &'d Dag, measure: M, limits: Limits<'_>) -> Result<Self, Halt> {
        // The node values get a sixth of the memory: each node also has two branch values, and a query may save a copy
        // of all three.
        let values = Values::within(dag, measure, Limits { bytes: limits.bytes / 6, ..limits })?;
        let literals =
            || dag.literals.iter().zip(0..).flat_map(|(list, b)| list.iter().map(move |l| (l.index(), b)));
        let children =
            || dag.children.iter().zip(0..).flat_map(|(list, b)| list.iter().map(move |&c| (c as usize, b)));
        let value = |branch: usize| match dag.branches(branch / 2).contains(&branch) {
            true => values.branch(branch),
            false => M::Value::default(),
        };
        Ok(Self {
            branches: (0..2 * dag.len()).map(value).collect(),
            holders: Lists::grouped(2 * dag.var_count, literals),
            parents: Lists::grouped(dag.len(), children),
            pending: vec![0; dag.len().div_ceil(64)],
            states: vec![State::Untouched; 2 * dag.len()],
            old_branches: Vec::new(),
            old_nodes: Vec::new(),
            values,
        })
    }

    /// The count or weight of the models in which all of `assumed` are true. Each assumed variable must be observed,
    /// that is, have a literal in every model of the circuit.
    pub fn total(&mut self, assumed: &[Literal]) -> M::Value {
        debug_assert!(
            self.old_branches.is_empty() && self.old_nodes.is_empty(),
            "the last query was not undone"
        );
        if assumed.contains(&Literal::FALSE) {
            return M::Value::default();
        }
        for &literal in assumed {
            for place in 0..self.holders[(!literal).index()].len() {
                self.set(
                    self.holders[(!literal).index()][place] as usize,
                    M::Value::default(),
                    State::Updated,
                );
            }
        }
        for word in 0..self.pending.len() {
            while let Some(node) = ones(word, self.pending[word]).next() {
                self.update(node);
                self.pending[word] &= !(1 << (node % 64));
            }
        }
        debug_assert!(self.pending.iter().all(|&word| word == 0));
        let total = self.values.total();
        self.old_nodes.drain(..).for_each(|(node, value)| self.values.nodes[node] = value);
        for (branch, value) in self.old_branches.drain(..) {
            (self.branches[branch], self.states[branch]) = (value, State::Untouched);
        }
        total
    }

    fn set(&mut self, branch: usize, value: M::Value, state: State) {
        let old = std::mem::replace(&mut self.branches[branch], value);
        if std::mem::replace(&mut self.states[branch], state) == State::Untouched {
            self.old_branches.push((branch, old));
            set_bit(&mut self.pending, branch / 2);
        }
    }

    fn update(&mut self, node: usize) {
        for branch in [2 * node, 2 * node + 1] {
            if self.states[branch] == State::Stale {
                self.branches[branch] = self.values.branch(branch);
            }
        }
        let mut new = self.branches[2 * node].clone();
        M::add(&mut new, &self.branches[2 * node + 1]);
        let old = std::mem::replace(&mut self.values.nodes[node], new);
        for place in 0..self.parents[node].len() {
            let (parent, new) = (self.parents[node][place] as usize, &self.values.nodes[node]);
            debug_assert!(parent / 2 > node, "nodes are updated in topological order");
            if M::is_zero(new) {
                self.set(parent, M::Value::default(), State::Updated);
            } else if M::is_zero(&self.branches[parent]) {
                // The parent branch has no model left, or is stale and will be recomputed.
            } else if self.values.dag.children[parent].len() > WIDE {
                self.set(parent, M::multiply(&M::divide(&self.branches[parent], &old), new), State::Updated);
            } else {
                self.set(parent, M::Value::default(), State::Stale);
            }
        }
        self.old_nodes.push((node, old));
    }
}
