//! Depth-first search of a residual, without learning: DPLL (Davis, Logemann and Loveland, 1962).
//!
//! A node here costs less than a branch in the [`Tree`], so the search keeps a stack of its own.
//!
//! Invariant: the stack moves to the tree at the end of each call, so that the driver sees every open branch. Only the
//! frames below a fully assigned projection stay, since they look for just one model and are never split.

use super::branch::Branching;
use super::compiler::Compiler;
use super::memo::{Memo, Probe, Subtree};
use super::model_log::ModelLog;
use super::propagate::Scratch;
use super::residual::{Bit, LITERAL_WORDS, Residual};
use crate::asp::Question;
use crate::base::effort;
use crate::base::{Simd, Statistics, Vectorised, has_bit};
use crate::sat::{Literal, Solver};
use crate::search::found::Found;
use crate::search::observer::Observer;
use crate::search::stable::Node;
use crate::search::tree::Tree;

/// A node whose children are being searched.
#[derive(Clone, Copy)]
struct Frame {
    /// The literal of the current child. `part` is that child's estimated fraction of the node.
    bit: Bit,
    part: f32,
    is_last: bool,
    /// Whether the projection is fully assigned, so that one model closes the node.
    seeks_witness: bool,
    /// The node's lookup in the memo, if its subtree is to be stored. `models` and `effort` are the search's totals
    /// when it entered the node.
    probe: Option<Probe>,
    models: u64,
    effort: u64,
}

pub(crate) struct BitSearch<'a> {
    question: &'a Question,
    simd: Simd,
    branching: Branching,
    compiler: Compiler<'a>,
    residual: Residual,
    scratch: Scratch,
    memo: Memo,
    models: ModelLog,
    /// The search states, concatenated: the root, then one for each assumed literal, then one for each frame.
    states: Vec<u64>,
    assumed: usize,
    /// The length of the shortest prefix of the assumed literals that has led to a conflict.
    refuted: Option<usize>,
    frames: Vec<Frame>,
    /// The memo's key for each frame.
    keys: Vec<u64>,
    nodes: u64,
    leaves: u64,
    replays: u64,
}

impl<'a> BitSearch<'a> {
    pub fn new(question: &'a Question) -> Self {
        Self {
            question,
            simd: question.simd,
            branching: Branching::Shortest,
            compiler: Compiler::new(question),
            residual: Residual::default(),
            scratch: Scratch::new(&question.problem.parameters),
            memo: Memo::default(),
            models: ModelLog::default(),
            states: Vec::new(),
            assumed: 0,
            refuted: None,
            frames: Vec::new(),
            keys: Vec::new(),
            nodes: 0,
            leaves: 0,
            replays: 0,
        }
    }

    pub fn effort(&self) -> u64 {
        self.scratch.effort
    }

    pub fn statistics(&self) -> Statistics {
        let Self { nodes, leaves, replays, .. } = *self;
        Statistics { nodes, leaves, bit_set_nodes: nodes, cache_hits: replays, ..Statistics::default() }
    }

    /// Takes over the search below the solver's assignment, which must be at a fixpoint. Returns false if the residual
    /// cannot be compiled.
    pub fn start(&mut self, solver: &Solver, observer: &Observer, branching: Branching) -> bool {
        debug_assert!(solver.decisions().next().is_none() && solver.refuted().is_none());
        self.branching = branching;
        if !self.compiler.compile(solver.trail(), &mut self.residual, &mut self.scratch) {
            return false;
        }
        let vars = 64 * self.residual.layout.var_words;
        debug_assert!(2 * self.residual.layout.var_words <= LITERAL_WORDS);
        self.memo.reset(self.residual.key_words(), vars, &self.scratch.parameters);
        self.models.reset(self.question, &self.residual, observer);
        self.scratch.effort += effort::VISIT * vars as u64;
        self.states.clone_from(&self.residual.root);
        self.reserve_child(0);
        self.frames.clear();
        (self.assumed, self.refuted) = (0, None);
        true
    }

    pub fn retract(&mut self, assumed: usize) {
        debug_assert!(assumed <= self.assumed);
        self.frames.clear();
        self.assumed = assumed;
        self.refuted = self.refuted.filter(|&refuted| refuted <= assumed);
        self.models.retract(assumed);
    }

    pub fn assume(&mut self, literal: Literal, solver: &Solver) {
        debug_assert!(self.frames.is_empty());
        let (width, depth) = (self.residual.layout.state, self.assumed);
        self.assumed += 1;
        if self.refuted.is_some() {
            return;
        }
        self.reserve_child(depth);
        let holds = match self.residual.bit(literal) {
            Some(bit) => self.simd.run(Assume { search: self, depth, bit }),
            None => {
                self.states.copy_within(depth * width..(depth + 1) * width, (depth + 1) * width);
                solver.trail().is_true(literal)
            }
        };
        self.refuted = (!holds).then_some(self.assumed);
    }

    /// Searches below the assumed literals for about `effort`, and for at least one node.
    pub fn complete(&mut self, tree: &mut Tree, found: &mut Found, effort: u64) -> Node {
        debug_assert!(!tree.has_blocked(), "bit sets would report blocked answers again");
        if self.refuted.is_some() {
            self.leaves += 1;
            return Node::Closed;
        }
        let (pause, capacity) = (self.scratch.effort + effort, found.capacity());
        let room = capacity.saturating_sub(found.keys.len());
        let node = self.simd.run(Search { search: self, pause, room });
        self.models.deliver(found, self.scratch.parameters.memo_slices);
        debug_assert!(self.frames.is_sorted_by_key(|frame| frame.seeks_witness));
        // Below a fully assigned projection the search needs just one model and is never split, so those frames stay on
        // the stack.
        let branches = self.frames.partition_point(|frame| !frame.seeks_witness);
        self.keys.drain(..self.keys.len().min(branches * self.residual.key_words()));
        for frame in self.frames.drain(..branches) {
            let lit =
                self.question.name(self.residual.literal(frame.bit).expect("a branch is on a variable"));
            debug_assert!(self.question.tells_apart(self.question.problem.meaning(lit).var()));
            if frame.is_last {
                tree.descend_last(lit, frame.part.into());
            } else {
                tree.descend(lit, frame.part.into());
            }
            self.assumed += 1;
        }
        node
    }

    #[inline(always)]
    fn reserve_child(&mut self, depth: usize) {
        let len = (depth + 2) * self.residual.layout.state + LITERAL_WORDS;
        if self.states.len() < len {
            self.states.resize(len, 0);
        }
    }

    /// Computes the child of the state at `depth`, and returns whether it is consistent.
    #[inline(always)]
    fn step<const LANES: usize>(&mut self, depth: usize, bit: Bit) -> bool {
        let width = self.residual.layout.state;
        let (parent, child) = self.states[depth * width..].split_at_mut(width);
        self.models.retract(depth);
        self.nodes += 1;
        self.residual.assume::<LANES>(parent, bit, child, &mut self.scratch)
    }

    /// Expands the node at the top of the stack. Returns false if that closes the node, and true if it has pushed a
    /// frame whose first child is yet to be computed.
    #[inline(always)]
    fn expand(&mut self) -> bool {
        let (width, depth) = (self.residual.layout.state, self.assumed + self.frames.len());
        let state = &self.states[depth * width..];
        let open = self.residual.open_count(state);
        self.scratch.effort += effort::VISIT;
        if open == 0 {
            self.models.push(&self.states, width, depth);
            return false;
        }
        let mut probe = None;
        if self.memo.admits(open) {
            let before = self.scratch.effort;
            let words = self.residual.key_words();
            let end = (self.frames.len() + 1) * words;
            self.keys.resize(self.keys.len().max(end), 0);
            let key = &mut self.keys[end - words..end];
            self.residual.write_key(state, key, &mut self.scratch);
            self.scratch.effort += self.memo.charge(open, self.scratch.effort - before);
            let lookup = self.memo.probe(key, open);
            if let Some(subtree) = self.memo.subtree(lookup)
                && let Some(copy) = self.models.replay(subtree, &self.residual, &self.states, depth)
            {
                self.scratch.effort += effort::BIT_STEP + subtree.models;
                self.replays += 1;
                self.memo.renew(lookup, copy);
                return false;
            }
            probe = Some(lookup);
        }
        let (models, effort) = (self.models.count(), self.scratch.effort);
        let (bit, part) = self.residual.branch(state, self.branching, &mut self.scratch);
        debug_assert!(!has_bit(state, bit as usize) && !has_bit(state, self.residual.negation(bit) as usize));
        let seeks_witness = self.residual.needs_only_witness(state);
        self.frames.push(Frame { bit, part, is_last: false, seeks_witness, probe, models, effort });
        self.reserve_child(depth);
        true
    }

    /// Pops the finished frames, and moves the next frame to its second child. Returns false if no frame is left.
    #[inline(always)]
    fn next_sibling(&mut self) -> bool {
        while let Some(frame) = self.frames.last_mut() {
            let has_witness = frame.seeks_witness && self.models.count() > frame.models;
            debug_assert!(
                !frame.seeks_witness || self.models.count() <= frame.models + 1,
                "a projection repeats"
            );
            if !frame.is_last && !has_witness {
                (frame.bit, frame.part, frame.is_last) =
                    (self.residual.negation(frame.bit), 1.0 - frame.part, true);
                return true;
            }
            let frame = *frame;
            self.frames.pop();
            if let Some(probe) = frame.probe {
                let words = self.residual.key_words();
                let subtree = Subtree {
                    first_model: frame.models,
                    models: self.models.count() - frame.models,
                    // The base key is known if the subtree has a model, and is unused otherwise.
                    base_key: self.models.known_key(self.assumed + self.frames.len()).unwrap_or(0),
                    effort: self.scratch.effort - frame.effort,
                };
                debug_assert!(
                    subtree.models == 0 || self.models.known_key(self.assumed + self.frames.len()).is_some()
                );
                self.memo.insert(probe, &self.keys[self.frames.len() * words..][..words], subtree);
            }
        }
        false
    }
}

struct Assume<'s, 'a> {
    search: &'s mut BitSearch<'a>,
    depth: usize,
    bit: Bit,
}

impl Vectorised for Assume<'_, '_> {
    type Output = bool;

    #[inline(always)]
    fn run<const LANES: usize>(self) -> bool {
        self.search.step::<LANES>(self.depth, self.bit)
    }
}

struct Search<'s, 'a> {
    search: &'s mut BitSearch<'a>,
    pause: u64,
    /// The call ends once it has found this many models.
    room: usize,
}

impl Vectorised for Search<'_, '_> {
    type Output = Node;

    #[inline(always)]
    fn run<const LANES: usize>(self) -> Node {
        let Self { search, pause, room } = self;
        loop {
            let mut has_child = search.expand();
            loop {
                if !has_child {
                    search.leaves += 1;
                    if !search.next_sibling() {
                        return Node::Closed;
                    }
                }
                let top = search.frames.len() - 1;
                if search.step::<LANES>(search.assumed + top, search.frames[top].bit) {
                    break;
                }
                has_child = false;
            }
            if search.scratch.effort >= pause || search.models.undelivered() >= room {
                return Node::Open;
            }
        }
    }
}
