//! The problem as one graph: a vertex for each variable, constraint, loop node and support, and an edge
//! wherever one of them can affect another. Parts that no edge joins can be counted apart.

use rustc_hash::FxHashSet;

use crate::asp::{Node, Problem, Question, SupportKind};
use crate::base::{Lists, strong_components};
use crate::sat::{Literal, LiteralMap, Var};

/// An index into [`Graph::kinds`]. The variables come first, and then the loop nodes, each in their own order.
pub(super) type Vertex = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// If it is the output of a gate, its need is one for each other constraint on it, and one more. Once those
    /// are gone it has just one value in each model of the rest, and goes too, along with its gate.
    Variable,
    /// Its need is one for a true literal and one for a support that founds it.
    Node,
    /// A clause or an at-most-one group. What is left of it follows from which of its variables are open.
    Clause,
    /// A weight constraint, or a sum that founds a node. Its need is the rest of its bound.
    Sum,
    /// This entry of the problem's supports. It needs its condition and each of its inner nodes.
    Support(u32),
    /// This entry of [`Graph::opaques`].
    Opaque(u32),
}

/// A constraint with no useful summary: a component with head cycles, or one of edges that must not close a
/// cycle. It ties its variables together to the end, and its key lists their values.
pub(super) struct Opaque {
    pub inputs: Vec<Var>,
    /// Its entry in the problem's head cycles, which propagation does not decide.
    pub head_cycle: Option<usize>,
}

/// What an event does to a vertex.
#[derive(Clone, Copy, Debug)]
pub(super) struct Effect {
    pub vertex: Vertex,
    /// How much of its need is met, or [`Effect::VOID`].
    pub weight: i64,
}

impl Effect {
    /// The vertex no longer matters, though its need is not met.
    pub const VOID: i64 = -1;
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    Holds(Literal),
    /// The node is false, or would be founded if it were true. So its supports no longer matter.
    Closed(Vertex),
    /// The node is true and founded.
    Founded(Vertex),
    /// The vertex has left the graph.
    Gone(Vertex),
    /// The variable has left the graph without a value.
    Unread(Vertex),
}

pub(super) struct Graph {
    pub kinds: Vec<Kind>,
    /// What each vertex needs before anything is assigned.
    pub needs: Vec<i64>,
    /// For a vertex that founds a node once its need is met, that node.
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

    pub fn is_output(&self, variable: usize) -> bool {
        self.needs[variable] > 0
    }

    pub fn node_vertex(&self, node: Node) -> Vertex {
        self.var_count as Vertex + node
    }

    pub fn node_of(&self, vertex: Vertex) -> usize {
        vertex as usize - self.var_count
    }

    #[inline]
    pub fn effects(&self, event: Event) -> &[Effect] {
        &self.effects[self.index(event)]
    }

    /// Variables and nodes have two events of their own each. The other kinds follow.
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
    /// For each node, whether an opaque constraint answers for its being founded.
    is_opaque: Vec<bool>,
    /// For each variable, the clause of a gate that defines it, and that clause's vertex.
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

    /// Joins `vertex` to the variable of `literal`, whose truth meets `weight` of its need.
    fn add_input(&mut self, vertex: Vertex, literal: Literal, weight: i64) {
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
        // Left in, these clauses would tell apart components that differ in nothing else.
        let implied = self.support_clauses();
        for (index, clause) in problem.cnf.clauses.iter().enumerate().filter(|&(index, _)| !implied[index]) {
            let vertex = self.add_vertex(Kind::Clause, 1, None);
            clause.iter().for_each(|&literal| self.add_input(vertex, literal, 1));
            // Under a projection, an output may tell apart models that its inputs do not. A trace may need its value.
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

    /// Marks the clauses which say that a true node has a support. That it is founded says more.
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

    /// The vertex of a node, unless an opaque constraint answers for it. Then other nodes need only its literal.
    fn tracked(&self, node: Node) -> Option<Vertex> {
        (!self.is_opaque[node as usize]).then(|| self.graph.node_vertex(node))
    }

    fn add_inner(&mut self, support: Vertex, node: Vertex, weight: i64) {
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
                // The condition is the head's own literal. A bound that is met from the start waits for an event.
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

    /// Makes the output of each gate wait for the other constraints on it. A clause of two has no vertex, and
    /// goes with its other variable.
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
