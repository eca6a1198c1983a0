//! Searches a residual for one model or a refutation, and predicts the effort of a refutation.
//!
//! The prediction is stratified sampling (Chen, 1992): it walks down the search tree, and keeps one random
//! representative of all nodes with the same number of open variables.

use std::collections::{BTreeMap, BinaryHeap};

use super::branch::Branching;
use super::compiler::Compiler;
use super::propagate::Scratch;
use super::residual::{Bit, LITERAL_WORDS, MAX_LANES, MAX_VARS, Residual};
use crate::asp::{Problem, Question, new_solver};
use crate::base::{Random, Simd, Vectorised, effort, has_bit};
use crate::sat::{Answer, ClauseKind, Literal, Trail, Verdict};

/// The number of walks whose mean is the prediction.
const WALKS: usize = 8;

#[derive(Clone)]
pub(crate) struct AnyModel {
    residual: Residual,
    scratch: Scratch,
    simd: Simd,
    /// The literals that were assigned before the problem was compiled to bit sets.
    pub fixed: Vec<Literal>,
    /// An estimate of the effort of searching the whole tree.
    pub prediction: f64,
    /// The search states, concatenated: the root, then one for each branch.
    states: Vec<u64>,
    /// The literal of each branch from the root to the current node, and whether its sibling has been searched.
    branches: Vec<(Bit, bool)>,
    pub nodes: u64,
}

impl AnyModel {
    /// After a prediction, the next should wait for this many times its effort.
    pub const PREDICTION_REST: f64 = 50.0;
    /// A turn should last this many times the predicted effort.
    pub const ALLOWANCE: f64 = 2.0;

    /// Whether the kinds of constraints and the number of variables that `trail` has not fixed suit bit sets.
    pub fn may_fit(problem: &Problem, trail: &Trail) -> bool {
        let fixed = trail.fixed().iter().filter(|literal| literal.var().index() < problem.var_count);
        Compiler::accepts(problem) && problem.var_count <= MAX_VARS + fixed.count()
    }

    /// Compiles what `units` leave of `question`, and predicts the effort of a refutation. `units` must include the
    /// fixed literals that [`may_fit`](Self::may_fit) has seen. Adds the effort of all this to `spent`.
    ///
    /// Returns `None` if the problem does not fit after all, or if propagation refutes it.
    pub fn new(
        question: &Question,
        units: impl IntoIterator<Item = Literal>,
        random: &mut Random,
        spent: &mut u64,
    ) -> Option<Self> {
        let problem = &question.problem;
        let is_given = |literal: &Literal| literal.var().index() < problem.var_count;
        // A solver of its own spares the caller's solver a restart, which would set a shallow search back.
        let mut solver = new_solver(question);
        units.into_iter().filter(is_given).for_each(|unit| solver.add_clause([unit], ClauseKind::Given));
        *spent += effort::COMPILE + effort::RULE * (problem.var_count + problem.cnf.clauses.len()) as u64;
        let (mut residual, mut scratch) = (Residual::default(), Scratch::new(&problem.parameters));
        let fits = solver.propagate(u64::MAX) == Verdict::Consistent
            && Compiler::new(question).compile(solver.trail(), &mut residual, &mut scratch);
        let mut search = fits.then(|| Self {
            states: residual.root.clone(),
            residual,
            scratch,
            simd: question.simd,
            fixed: solver.trail().literals().iter().copied().filter(is_given).collect(),
            branches: Vec::new(),
            prediction: 0.0,
            nodes: 0,
        })?;
        let walks = (0..WALKS).map(|_| question.simd.run(Walk { search: &mut search, random }));
        search.prediction = walks.sum::<f64>() / WALKS as f64;
        *spent += search.effort();
        Some(search)
    }

    pub fn effort(&self) -> u64 {
        self.scratch.effort
    }

    /// Continues the search until the effort reaches `limit`. It must not be called again after an answer.
    pub fn solve(&mut self, limit: u64) -> Answer {
        self.simd.run(Solve { search: self, limit })
    }

    /// Divides the search tree into at most about so many `cubes`, by branching on the nodes with the most open variables.
    /// Propagation refutes what they leave out. The search must be at its root, and stays there.
    pub(super) fn divide(&mut self, cubes: usize) -> Vec<Vec<Bit>> {
        let Self { residual, scratch, .. } = self;
        let (width, mut root) = (residual.layout.state, residual.root.clone());
        root.resize(width + LITERAL_WORDS, 0);
        let mut nodes = BinaryHeap::from([(residual.open_count(&root), Vec::new(), root)]);
        // A tree whose branches mostly fail at once could take long to yield enough cubes.
        for _ in 0..4 * cubes {
            if nodes.len() >= cubes || nodes.peek().is_none_or(|&(open, ..)| open == 0) {
                break;
            }
            let (_, cube, state) = nodes.pop().expect("there is a node");
            let (bit, _) = residual.branch(&state, Branching::Hardest, scratch);
            for bit in [bit, residual.negation(bit)] {
                let mut child = vec![0; state.len()];
                if residual.assume::<MAX_LANES>(&state[..width], bit, &mut child, scratch) {
                    nodes.push((residual.open_count(&child), [&cube[..], &[bit]].concat(), child));
                }
            }
        }
        nodes.into_sorted_vec().into_iter().map(|(_, cube, _)| cube).collect()
    }

    /// Restricts the search to a `cube` from [`AnyModel::divide`], wherever it was before.
    pub(super) fn enter(&mut self, cube: &[Bit]) {
        let width = self.residual.layout.state;
        self.states.resize(self.states.len().max((cube.len() + 2) * width + LITERAL_WORDS), 0);
        self.branches.clear();
        for &bit in cube {
            let (parent, child) = self.states[self.branches.len() * width..].split_at_mut(width);
            let is_consistent = self.residual.assume::<MAX_LANES>(parent, bit, child, &mut self.scratch);
            assert!(is_consistent, "the cube was consistent when it was made");
            self.branches.push((bit, true));
        }
    }

    /// The literal of each branch from the root to the current node, and whether its sibling has been refuted.
    pub fn branches(&self) -> impl Iterator<Item = (Literal, bool)> {
        let literal = |bit: Bit| self.residual.literal(bit).expect("a branch is on a variable");
        self.branches.iter().map(move |&(bit, is_last)| (literal(bit), is_last))
    }

    /// Skips what an earlier search has refuted, by following its [`branches`](Self::branches) as far as they are
    /// consistent. This search must be at its root, and its constraints must imply the earlier search's.
    pub fn go_to(&mut self, branches: &[(Literal, bool)]) {
        debug_assert!(self.branches.is_empty());
        let width = self.residual.layout.state;
        for &(literal, is_last) in branches.iter().filter(|(literal, _)| !self.fixed.contains(literal)) {
            let Some(bit) = self.residual.bit(literal) else { return };
            self.states.resize((self.branches.len() + 2) * width + LITERAL_WORDS, 0);
            let (parent, child) = self.states[self.branches.len() * width..].split_at_mut(width);
            if has_bit(parent, bit as usize) {
                continue;
            } else if !self.residual.assume::<MAX_LANES>(parent, bit, child, &mut self.scratch) {
                return;
            }
            self.branches.push((bit, is_last));
        }
    }

    /// The literals of the model that was just found, apart from the `fixed` ones.
    pub fn model(&self) -> impl DoubleEndedIterator<Item = Literal> {
        let state = &self.states[self.branches.len() * self.residual.layout.state..];
        self.residual.vars.iter().enumerate().map(|(place, var)| var.literal(has_bit(state, place)))
    }
}

struct Solve<'s> {
    search: &'s mut AnyModel,
    limit: u64,
}

impl Vectorised for Solve<'_> {
    type Output = Answer;

    #[inline(always)]
    fn run<const LANES: usize>(self) -> Answer {
        let AnyModel { residual, scratch, states, branches, nodes, .. } = self.search;
        let width = residual.layout.state;
        loop {
            states.resize(states.len().max((branches.len() + 2) * width + LITERAL_WORDS), 0);
            let state = &states[branches.len() * width..];
            if residual.open_count(state) == 0 {
                return Answer::Model;
            }
            (scratch.effort, *nodes) = (scratch.effort + effort::VISIT, *nodes + 1);
            branches.push((residual.branch(state, Branching::Hardest, scratch).0, false));
            loop {
                let (parent, child) = states[(branches.len() - 1) * width..].split_at_mut(width);
                if residual.assume::<LANES>(parent, branches[branches.len() - 1].0, child, scratch) {
                    break;
                }
                while branches.pop_if(|(_, is_last)| *is_last).is_some() {}
                let Some(branch) = branches.last_mut() else { return Answer::Refuted };
                *branch = (residual.negation(branch.0), true);
            }
            if scratch.effort >= self.limit {
                return Answer::Paused;
            }
        }
    }
}

struct Walk<'s> {
    search: &'s mut AnyModel,
    random: &'s mut Random,
}

impl Vectorised for Walk<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<const LANES: usize>(self) -> f64 {
        let AnyModel { residual, scratch, .. } = self.search;
        let width = residual.layout.state;
        let mut root = residual.root.clone();
        root.resize(width + LITERAL_WORDS, 0);
        // By the number of open variables: how many nodes have that number, and the state of one of them.
        let (mut strata, mut total) = (BTreeMap::from([(residual.open_count(&root), (1.0, root))]), 0.0);
        while let Some((1.., (nodes, state))) = strata.pop_last() {
            let before = scratch.effort;
            let (bit, _) = residual.branch(&state, Branching::Hardest, scratch);
            for bit in [bit, residual.negation(bit)] {
                let mut child = vec![0; state.len()];
                if residual.assume::<LANES>(&state[..width], bit, &mut child, scratch) {
                    let (known, representative) = strata.entry(residual.open_count(&child)).or_default();
                    *known += nodes;
                    if self.random.fraction() * *known <= nodes {
                        *representative = child;
                    }
                }
            }
            total += nodes * (effort::VISIT + scratch.effort - before) as f64;
            scratch.effort += effort::CONFLICT;
        }
        total
    }
}
