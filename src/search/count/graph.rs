//! The problem as one graph: a vertex for each variable, constraint, loop node and support, and an edge wherever one of
//! them can affect another. Parts that no edge joins can be counted independently.
//!
//! A loop node is an atom or a body in a positive loop, and a support is a rule that can found it. Each vertex has a
//! *need*, a counter that events such as assignments lower. A constraint whose need is met is satisfied, and leaves the
//! graph.

use rustc_hash::FxHashSet;

use crate::asp::{Node, Problem, Question, SupportKind};
use crate::base::{Lists, strong_components};
use crate::sat::{Literal, LiteralMap, Var};

/// An index into [`Graph::kinds`]. The variables come first and the loop nodes second, each in the problem's order.
pub(super) type Vertex = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A variable. For the output of a gate, [`Graph::needs`] is one plus the number of other constraints on it. Once
    /// those constraints are gone, each model of the rest determines its value, so the variable and its gate are
    /// dropped.
    Variable,
    /// A loop node. It waits for two events: its literal becomes true, and a support founds it.
    Node,
    /// A clause or an at-most-one constraint. While it is unsatisfied, what is left of it depends only on which of its
    /// variables are unassigned.
    Clause,
    /// A weight constraint, or a weight body that founds a loop node. Its entry in [`Graph::needs`] is the bound that
    /// it has yet to reach.
    Sum,
    /// The support with this index in the problem. It needs its condition to be true and its inner nodes to be founded.
    Support(u32),
    /// The constraint with this index in [`Graph::opaques`].
    Opaque(u32),
}

/// A constraint whose state has no compact summary: a strongly connected component of the program with head cycles, or
/// of the graph of acyclicity edges. The constraint keeps its variables connected until all are assigned, and the cache
/// key lists their values.
pub(super) struct Opaque {
    pub inputs: Vec<Var>,
    /// The index of the problem's head cycle, if this is one. A head cycle needs a stability check besides propagation.
    pub head_cycle: Option<usize>,
}

/// What an event does to a vertex.
#[derive(Clone, Copy, Debug)]
pub(super) struct Effect {
    pub vertex: Vertex,
    /// The amount by which the vertex's counter in [`Graph::needs`] falls, or [`Effect::VOID`].
    pub weight: i64,
}

impl Effect {
    /// The weight of an effect that makes the vertex irrelevant, although its counter has not reached 0.
    pub const VOID: i64 = -1;
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    Holds(Literal),
    /// The loop node is false, or would be founded if it were true, so its supports are irrelevant.
    Closed(Vertex),
    /// The node is true and founded.
    Founded(Vertex),
    /// The vertex has left the graph.
    Gone(Vertex),
    /// The gate output has left the graph unassigned, because no remaining constraint reads it.
    Unread(Vertex),
}

pub(super) struct Graph {
    pub kinds: Vec<Kind>,
    /// The *need* of each vertex before anything is assigned: a counter that events lower, such as the weight that a
    /// constraint lacks. A constraint is satisfied when its need reaches 0.
    pub needs: Vec<i64>,
    /// For each vertex, the loop node that it founds once it is satisfied, if any.
    pub heads: Vec<Option<Vertex>>,
    pub neighbours: Lists<Vertex>,
    pub opaques: Vec<Opaque>,
    effects: Lists<Effect>,
    var_count: usize,
    first_constraint: usize,
}

impl Graph {
    pub fn new(question: &Question) -> Self {
        let problem = &question.problem;
        let mut builder = Builder {
            question,
            problem,
            graph: Self {
                kinds: Vec::new(),
                needs: Vec::new(),
                heads: Vec::new(),
                neighbours: Lists::default(),
                opaques: Vec::new(),
                effects: Lists::default(),
                var_count: problem.var_count,
                first_constraint: problem.var_count + problem.loops.nodes.len(),
            },
            edges: Vec::new(),
            gates: vec![None; problem.var_count],
            effects: Vec::new(),
            is_opaque: vec![false; problem.loops.nodes.len()],
        };
        builder.add_variables();
        builder.add_opaques();
        builder.add_constraints();
        builder.add_supports();
        builder.join_neighbours();
        builder.add_readers();
        builder.finish()
    }

    pub fn len(&self) -> usize {
        self.kinds.len()
    }

    /// Whether `variable` is the output of a gate that can be dropped.
    pub fn is_output(&self, variable: usize) -> bool {
        debug_assert_eq!(self.kinds[variable], Kind::Variable);
        self.needs[variable] > 0
    }

    pub fn node_vertex(&self, node: Node) -> Vertex {
        self.var_count as Vertex + node
    }

    pub fn node_of(&self, vertex: Vertex) -> usize {
        debug_assert_eq!(self.kinds[vertex as usize], Kind::Node);
        vertex as usize - self.var_count
    }

    #[inline]
    pub fn effects(&self, event: Event) -> &[Effect] {
        &self.effects[self.index(event)]
    }

    /// The index of `event` in `effects`. Each variable and each loop node has two consecutive entries. The `Unread`
    /// and `Gone` events follow.
    #[inline]
    fn index(&self, event: Event) -> usize {
        match event {
            Event::Holds(literal) => literal.index(),
            Event::Closed(node) => 2 * node as usize,
            Event::Founded(node) => 2 * node as usize + 1,
            Event::Unread(variable) => 2 * self.first_constraint + variable as usize,
            Event::Gone(vertex) => 2 * self.first_constraint + self.var_count + vertex as usize,
        }
    }
}

fn vertex_of(literal: Literal) -> Vertex {
    literal.var().index() as Vertex
}

struct Builder<'a> {
    question: &'a Question,
    problem: &'a Problem,
    graph: Graph,
    edges: Vec<[Vertex; 2]>,
    effects: Vec<(Event, Effect)>,
    /// For each loop node, whether it lies in a head cycle, whose stability check then decides if the node is founded.
    is_opaque: Vec<bool>,
    /// For each gate output that can be dropped, the index of its defining clause and that clause's vertex.
    gates: Vec<Option<(u32, Vertex)>>,
}

impl Builder<'_> {
    fn add_vertex(&mut self, kind: Kind, need: i64, head: Option<Vertex>) -> Vertex {
        self.graph.kinds.push(kind);
        self.graph.needs.push(need);
        self.graph.heads.push(head);
        self.graph.len() as Vertex - 1
    }

    fn add_effect(&mut self, event: Event, vertex: Vertex, weight: i64) {
        self.effects.push((event, Effect { vertex, weight }));
    }

    /// Joins `vertex` to the variable of `literal`. When `literal` becomes true, the vertex's counter in `needs` falls
    /// by `weight`.
    fn add_input(&mut self, vertex: Vertex, literal: Literal, weight: i64) {
        debug_assert_ne!(self.graph.kinds[vertex as usize], Kind::Variable);
        self.edges.push([vertex, vertex_of(literal)]);
        self.add_effect(Event::Holds(literal), vertex, weight);
    }

    fn add_variables(&mut self) {
        let problem = self.problem;
        for (implied, index) in problem.cnf.implications.iter().zip(0..) {
            let vertex = vertex_of(Literal::from_index(index));
            let others = implied.iter().map(|&literal| vertex_of(literal)).filter(|&other| other < vertex);
            self.edges.extend(others.map(|other| [vertex, other]));
        }
        (0..problem.var_count).for_each(|_| _ = self.add_vertex(Kind::Variable, 0, None));
        problem.loops.nodes.iter().for_each(|_| _ = self.add_vertex(Kind::Node, 2, None));
    }

    fn add_opaques(&mut self) {
        let problem = self.problem;
        for (index, cycle) in problem.head_cycles.iter().enumerate() {
            cycle.members.iter().for_each(|&(node, _)| self.is_opaque[node as usize] = true);
            self.add_opaque(cycle.inputs.iter().map(|&(var, _)| var).collect(), Some(index));
        }
        let nodes = problem.edges.iter().map(|edge| edge.from.max(edge.to) as usize + 1).max().unwrap_or(0);
        let edges = || problem.edges.iter();
        let components =
            strong_components(&Lists::grouped(nodes, || edges().map(|a| (a.from as usize, a.to))));
        let inputs = Lists::grouped(nodes, || {
            edges().map(|a| (components[a.from as usize] as usize, a.literal.var()))
        });
        inputs.iter().filter(|vars| !vars.is_empty()).for_each(|vars| self.add_opaque(vars.to_vec(), None));
    }

    fn add_opaque(&mut self, inputs: Vec<Var>, head_cycle: Option<usize>) {
        let vertex = self.add_vertex(Kind::Opaque(self.graph.opaques.len() as u32), i64::MAX, None);
        for &var in &inputs {
            self.add_input(vertex, var.literal(true), 1);
            self.add_effect(Event::Holds(var.literal(false)), vertex, 1);
        }
        self.graph.opaques.push(Opaque { inputs, head_cycle });
    }

    fn add_constraints(&mut self) {
        let problem = self.problem;
        // The clauses which say that a true loop node has a support are omitted. Foundedness implies them, and they
        // would give different keys to components that are otherwise equal.
        let implied = self.support_clauses();
        for (index, clause) in problem.cnf.clauses.iter().enumerate().filter(|&(index, _)| !implied[index]) {
            let vertex = self.add_vertex(Kind::Clause, 1, None);
            clause.iter().for_each(|&literal| self.add_input(vertex, literal, 1));
            // A gate must stay if its output is projected on, since the output may distinguish models that its inputs
            // do not, or if a trace needs the output's value.
            let output = clause[0].var();
            if index >= problem.first_gate_clause
                && self.question.projected.as_ref().is_none_or(|kept| !kept[output])
                && !self.question.observes(output)
            {
                self.gates[output.index()] = Some((index as u32, vertex));
            }
        }
        for group in problem.cnf.groups.iter() {
            let vertex = self.add_vertex(Kind::Clause, group.len() as i64 - 1, None);
            group.iter().for_each(|&literal| self.add_input(vertex, !literal, 1));
        }
        for (terms, bound) in problem.sums.iter().chain(self.question.bounds.iter()) {
            let vertex = self.add_vertex(Kind::Sum, bound, None);
            terms.iter().for_each(|term| self.add_input(vertex, term.literal, term.weight));
        }
    }

    /// Marks the clauses which say that a true loop node has a support. Foundedness implies them.
    fn support_clauses(&self) -> Vec<bool> {
        let Problem { loops, loop_index, cnf, var_count, .. } = self.problem;
        let clauses = &cnf.clauses;
        let mut wanted = FxHashSet::default();
        let mut occurs = LiteralMap::new(*var_count, false);
        for (node, &literal) in loops.nodes.iter().enumerate().filter(|&(node, _)| !self.is_opaque[node]) {
            let supports = loop_index.by_head[node].iter().map(|&support| loops.supports[support as usize]);
            let mut clause: Vec<Literal> = supports.map(|support| support.condition).collect();
            clause.push(!literal);
            clause.retain(|&literal| literal != Literal::FALSE);
            clause.sort_unstable();
            clause.dedup();
            clause.iter().for_each(|&literal| occurs[literal] = true);
            wanted.insert(clause);
        }
        let is_wanted = |clause: &[Literal]| {
            let mut clause = clause.to_vec();
            clause.sort_unstable();
            wanted.contains(&clause)
        };
        clauses.iter().map(|clause| occurs[clause[0]] && is_wanted(clause)).collect()
    }

    /// The vertex of a loop node, or `None` if the node lies in a head cycle, which has its own stability check. In
    /// that case other nodes depend only on its literal.
    fn tracked(&self, node: Node) -> Option<Vertex> {
        (!self.is_opaque[node as usize]).then(|| self.graph.node_vertex(node))
    }

    fn add_inner(&mut self, support: Vertex, node: Vertex, weight: i64) {
        debug_assert_eq!(self.graph.kinds[node as usize], Kind::Node);
        self.edges.push([support, node]);
        self.add_effect(Event::Founded(node), support, weight);
    }

    fn add_supports(&mut self) {
        let loops = &self.problem.loops;
        for (&literal, node) in loops.nodes.iter().zip(0..) {
            if let Some(vertex) = self.tracked(node) {
                self.add_input(vertex, literal, 1);
                self.add_effect(Event::Holds(!literal), vertex, Effect::VOID);
            } else {
                self.add_effect(Event::Holds(Literal::TRUE), self.graph.node_vertex(node), Effect::VOID);
            }
        }
        for (index, (support, inner)) in loops.supports.iter().zip(loops.inner.iter()).enumerate() {
            let Some(head) = self.tracked(support.head) else { continue };
            let vertex;
            if let SupportKind::Sum(sum) = support.kind {
                // A weight body's condition is its head's own literal, so it needs no edge. The counter starts at
                // `bound + 1`, and the constant true lowers it by 1, so that an event founds the head even if the bound
                // is 0.
                let bound = loops.sum_bounds[sum as usize].max(0);
                vertex = self.add_vertex(Kind::Sum, bound + 1, Some(head));
                self.add_effect(Event::Holds(Literal::TRUE), vertex, 1);
                for term in loops.sums[sum as usize].iter().filter(|term| term.weight > 0) {
                    if let Some(node) = term.node.and_then(|node| self.tracked(node)) {
                        self.add_inner(vertex, node, term.weight);
                        self.edges.push([vertex, vertex_of(term.literal)]);
                    } else {
                        self.add_input(vertex, term.literal, term.weight);
                    }
                }
            } else {
                let inner: Vec<Vertex> = inner.iter().filter_map(|&node| self.tracked(node)).collect();
                vertex = self.add_vertex(Kind::Support(index as u32), 1 + inner.len() as i64, Some(head));
                inner.into_iter().for_each(|node| self.add_inner(vertex, node, 1));
                self.add_input(vertex, support.condition, 1);
                self.add_effect(Event::Holds(!support.condition), vertex, Effect::VOID);
            }
            self.edges.push([vertex, head]);
            self.add_effect(Event::Closed(head), vertex, Effect::VOID);
        }
    }

    fn join_neighbours(&mut self) {
        let (edges, graph) = (std::mem::take(&mut self.edges), &mut self.graph);
        let repeating = Lists::grouped(graph.len(), || {
            edges.iter().flat_map(|&[a, b]| [(a as usize, b), (b as usize, a)])
        });
        let mut seen = vec![Vertex::MAX; graph.len()];
        for (neighbours, vertex) in repeating.iter().zip(0..) {
            let is_new = |other: &Vertex| std::mem::replace(&mut seen[*other as usize], vertex) != vertex;
            graph.neighbours.push(neighbours.iter().copied().filter(is_new));
        }
    }

    /// Lets each gate count the other constraints on its output, so that the gate is dropped once they are all gone. A
    /// binary clause has no vertex, and counts as gone when its other variable is.
    fn add_readers(&mut self) {
        let Self { problem, graph, effects, gates, .. } = self;
        let mut is_input = LiteralMap::new(problem.var_count, false);
        for (gate, variable) in gates.iter().zip(0..) {
            let Some((index, own)) = *gate else { continue };
            let (&output, negated) =
                problem.cnf.clauses[index as usize].split_first().expect("a gate has an output");
            negated.iter().for_each(|&literal| is_input[!literal] = true);
            let implied =
                problem.cnf.implications[output.index()].iter().filter(|&&literal| !is_input[literal]);
            let partners = implied.chain(&problem.cnf.implications[(!output).index()]).map(|&l| vertex_of(l));
            let others = graph.neighbours[variable as usize].iter().copied();
            let constraints = others.filter(|&other| other as usize >= problem.var_count && other != own);
            graph.needs[variable as usize] = 1;
            for reader in partners.chain(constraints) {
                graph.needs[variable as usize] += 1;
                effects.push((Event::Gone(reader), Effect { vertex: variable, weight: 1 }));
            }
            effects.push((Event::Unread(variable), Effect { vertex: own, weight: Effect::VOID }));
            negated.iter().for_each(|&literal| is_input[!literal] = false);
        }
    }

    fn finish(self) -> Graph {
        let Self { mut graph, effects, .. } = self;
        let events = graph.index(Event::Gone(graph.len() as Vertex));
        graph.effects = Lists::grouped(events, || effects.iter().map(|&(event, e)| (graph.index(event), e)));
        graph
    }
}
