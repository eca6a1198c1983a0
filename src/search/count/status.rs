//! Tracks which vertices of the graph remain under the solver's assignment. This module only reads the trail, and
//! assigns nothing.

use super::forest::{Forest, Place};
use super::graph::{Effect, Event, Graph, Kind, Vertex};
use crate::asp::Problem;
use crate::base::effort;
use crate::sat::{Literal, Solver, Trail, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// Nothing in the vertex's subtree has changed, so the subtree is still connected and can be a single fragment.
    Whole,
    /// The vertex remains, but its subtree has changed or has too long a boundary to be a single fragment.
    Loose,
    /// The vertex has left the graph: it is assigned, satisfied, founded or irrelevant.
    Gone,
}

/// An entry of the undo log: the state and the counter that the vertex at `place` had before a change.
#[derive(Clone, Copy)]
struct Change {
    place: Place,
    state: State,
    need: i64,
}

pub(super) struct Status<'a> {
    pub problem: &'a Problem,
    pub graph: &'a Graph,
    pub forest: &'a Forest,
    /// The state of each vertex, by its position in the forest.
    pub states: Vec<State>,
    /// The current value of each vertex's counter (see [`Graph::needs`]), by the vertex's position in the forest.
    pub needs: Vec<i64>,
    /// Whether gates that no constraint reads are dropped. A guiding path may assign any gate's output, so the forest
    /// must contain all gates, and this is off while its vertices are chosen.
    pub drops_gates: bool,
    changes: Vec<Change>,
    /// For each trail literal that has been processed, the length of `changes` before it.
    marks: Vec<usize>,
    events: Vec<Event>,
}

impl<'a> Status<'a> {
    pub fn new(problem: &'a Problem, graph: &'a Graph, forest: &'a Forest) -> Self {
        let state = |place| if forest.can_be_whole(place) { State::Whole } else { State::Loose };
        Self {
            problem,
            graph,
            forest,
            states: (0..graph.len() as Place).map(state).collect(),
            needs: forest.vertices.iter().map(|&vertex| graph.needs[vertex as usize]).collect(),
            drops_gates: true,
            changes: Vec::new(),
            marks: Vec::new(),
            events: Vec::new(),
        }
    }

    #[inline]
    pub fn is_gone(&self, place: Place) -> bool {
        self.states[place as usize] == State::Gone
    }

    /// Catches up with the solver's trail. Returns the effort spent.
    ///
    /// The trail's literals after the first `trusted` are processed again, even if they are unchanged. The caller must
    /// ensure that the first `trusted` literals have dropped no gate whose output was assumed later.
    pub fn follow(&mut self, solver: &mut Solver, trusted: usize) -> u64 {
        let unchanged = solver.take_unchanged().min(trusted);
        if let Some(&mark) = self.marks.get(unchanged) {
            for Change { place, state, need } in self.changes.drain(mark..).rev() {
                self.states[place as usize] = state;
                self.needs[place as usize] = need;
            }
            self.marks.truncate(unchanged);
        }
        let before = self.changes.len();
        let trail = solver.trail();
        for &literal in &trail.literals()[self.marks.len()..] {
            self.marks.push(self.changes.len());
            self.assign(literal, trail);
        }
        effort::CHANGE * (self.changes.len() - before) as u64
    }

    fn assign(&mut self, literal: Literal, trail: &Trail) {
        debug_assert!(self.events.is_empty(), "an event of the previous literal was not processed");
        self.change(self.forest.places[literal.var().index()], State::Gone, 0);
        let mut next = Some(Event::Holds(literal));
        while let Some(event) = next {
            self.graph.effects(event).iter().for_each(|&effect| self.apply(effect, trail));
            next = self.events.pop();
        }
    }

    #[inline]
    fn apply(&mut self, Effect { vertex, weight }: Effect, trail: &Trail) {
        let place = self.forest.places[vertex as usize];
        let (state, kind) = (self.states[place as usize], self.graph.kinds[vertex as usize]);
        let need = self.needs[place as usize] - weight.max(0);
        if kind == Kind::Node {
            return if weight == Effect::VOID {
                self.close(vertex, 0)
            } else {
                self.credit(vertex, state, 1)
            };
        } else if state == State::Gone {
            return;
        }
        if kind == Kind::Variable {
            let is_unread = need == 1 && self.drops_gates && trail.is_open(Var::new(vertex as usize));
            self.events.extend(is_unread.then_some(Event::Unread(vertex)));
            return self.change(place, if is_unread { State::Gone } else { state }, need);
        }
        if weight == Effect::VOID || need <= 0 {
            self.change(place, State::Gone, need);
            if let Some(head) = self.graph.heads[vertex as usize].filter(|_| need <= 0) {
                self.close(head, 1);
            }
            return;
        }
        match kind {
            Kind::Sum | Kind::Opaque(_) => self.change(place, State::Loose, need),
            Kind::Support(index) => {
                self.change(place, state, need);
                let support = self.problem.loops.supports[index as usize];
                if need == 1 && trail.is_true(support.condition) {
                    // The support now waits only for one loop node, so a cache key may omit it and its nodes (see
                    // `key`). That requires each of them to be a fragment of its own.
                    self.loosen(place);
                    for &node in self.problem.loops.inner[index as usize].iter().chain([&support.head]) {
                        self.loosen(self.forest.places[self.graph.node_vertex(node) as usize]);
                    }
                }
            }
            _ => self.change(place, state, need),
        }
    }

    /// Removes a loop node from the graph. `met` is 1 if a support founds the node, and 0 if the node is false.
    fn close(&mut self, node: Vertex, met: i64) {
        if !self.is_gone(self.forest.places[node as usize]) {
            self.events.push(Event::Closed(node));
            self.credit(node, State::Gone, met);
        }
    }

    /// Records `met` of the two events that a loop node waits for (becoming true, being founded), and sets its state.
    fn credit(&mut self, node: Vertex, state: State, met: i64) {
        let place = self.forest.places[node as usize];
        let need = self.needs[place as usize] - met;
        debug_assert!(need >= 0, "a loop node becomes true once and is founded once");
        self.change(place, state, need);
        self.events.extend((need == 0).then_some(Event::Founded(node)));
    }

    #[inline]
    fn change(&mut self, place: Place, state: State, need: i64) {
        if state == State::Gone && !self.is_gone(place) {
            self.events.push(Event::Gone(self.forest.vertices[place as usize]));
        }
        self.set(place, state, need);
        if state != State::Whole {
            self.loosen(self.forest.parents[place as usize]);
        }
    }

    /// Marks `place` and its ancestors as [`State::Loose`], up to the first that is not [`State::Whole`].
    #[inline]
    fn loosen(&mut self, mut place: Place) {
        while self.states[place as usize] == State::Whole {
            self.set(place, State::Loose, self.needs[place as usize]);
            place = self.forest.parents[place as usize];
        }
    }

    #[inline]
    fn set(&mut self, place: Place, state: State, need: i64) {
        debug_assert!(
            state != State::Whole || self.states[place as usize] == State::Whole,
            "only undoing restores a subtree"
        );
        let state = std::mem::replace(&mut self.states[place as usize], state);
        let need = std::mem::replace(&mut self.needs[place as usize], need);
        self.changes.push(Change { place, state, need });
    }
}
