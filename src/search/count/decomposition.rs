//! Chooses a tree decomposition: tries a few elimination orders of each kind, and keeps the narrowest forest.

use fastrand::Rng;

use super::branching::{Branching, Rule, Task};
use super::forest::{Forest, Place};
use super::graph::{Graph, Vertex};
use super::order::Subgraph;
use super::status::Status;
use crate::asp::{Question, new_solver};
use crate::base::{Control, Parameters};
use crate::sat::Verdict;

/// The width that is assumed for a subtree whose boundary is too long to store.
const WIDE: f64 = 1000.0;
/// The least fall in [`Candidate::cost`] that counts as an improvement.
const GAIN: f64 = 0.1;
/// A kind of order is not tried again if its best [`Candidate::cost`] exceeds the overall best by this much.
const HOPELESS: f64 = 3.0;

struct Candidate {
    forest: Forest,
    width: f64,
    /// The base-2 logarithm of the estimated number of components.
    cost: f64,
}

/// The state of the search for a good vertex order.
struct Orders<'a> {
    question: &'a Question,
    parameters: &'a Parameters,
    subgraph: Subgraph<'a>,
    rng: Rng,
    round: usize,
    /// The number of vertices and edges in the graph.
    size: usize,
    /// The step limit for a min-fill order. It is set to 0 once such an order has exceeded it.
    fill_steps: usize,
}

impl Orders<'_> {
    fn is_choice(&self, vertex: Vertex) -> bool {
        Task::Count.admits(self.question, vertex)
    }

    /// Builds and rates the forest for `order`. `weight` says how much a vertex adds to the width of a bag of the
    /// decomposition.
    fn judge(&self, order: &[Vertex], weight: impl Fn(Vertex) -> f64) -> Candidate {
        debug_assert_eq!(
            order.len(),
            self.subgraph.vertices().count(),
            "an omitted vertex would not be counted"
        );
        let Parameters { count_bits, count_loop_bits, .. } = *self.parameters;
        let bits = if self.question.problem.loops.nodes.is_empty() { count_bits } else { count_loop_bits };
        let forest = Forest::new(self.subgraph.graph, order, self.parameters);
        let widths = (1..forest.len() as Place).map(|place| match forest.can_be_whole(place) {
            true => forest.boundary(place).iter().map(|&other| weight(forest.vertices[other as usize])).sum(),
            false => WIDE,
        });
        let (width, total) =
            widths.fold((0.0, 1.0), |(most, total), w| (w.max(most), total + (w * bits).exp2()));
        Candidate { forest, width, cost: f64::log2(total) }
    }

    fn sweep(&mut self) -> Candidate {
        let mut starts: Vec<Vertex> = self.subgraph.vertices().collect();
        self.rng.shuffle(&mut starts);
        // A breadth-first order has the smallest frontier if it starts at a peripheral vertex.
        starts = self.subgraph.by_distance(&starts);
        starts.reverse();
        self.judge(&self.subgraph.by_sweep(&starts), |_| 1.0)
    }

    fn tree(&mut self) -> Candidate {
        let Parameters { count_order_budget, count_fill_choice, count_tie_penalty, .. } = *self.parameters;
        let rng = &mut self.rng.fork();
        // In even rounds, the fill of a variable that the counter branches on is scaled by `count_fill_choice`, and in
        // odd rounds it is not. Neither setting is the better one on most programs.
        let of_choice = if self.round.is_multiple_of(2) { count_fill_choice } else { 1 };
        let weight = |vertex| if self.is_choice(vertex) { of_choice } else { 1 };
        let order = self.subgraph.by_least_fill(rng, weight, self.fill_steps).unwrap_or_else(|| {
            self.fill_steps = 0;
            self.subgraph.by_least_degree(rng, 8 * self.size + 10 * count_order_budget)
        });
        self.judge(&order, |vertex| if self.is_choice(vertex) { 1.0 } else { count_tie_penalty })
    }

    /// Tries additional orders while they improve on `best`, and while that takes less time than the count is expected
    /// to.
    fn improve(&mut self, mut best: Candidate, control: &Control) -> Option<Candidate> {
        let Parameters { count_order_budget, count_order_rounds, count_order_patience, .. } =
            *self.parameters;
        let (mut leasts, mut last_gain) = ([0.0; 2], 0);
        for round in 0..(count_order_budget / self.size).clamp(1, count_order_rounds) {
            self.round = round;
            let is_worthwhile = ((round * self.size) as f64) < best.cost.exp2();
            if best.width <= 2.0 || !is_worthwhile || round > last_gain + count_order_patience {
                break;
            }
            for (make, least) in [Self::sweep, Self::tree].into_iter().zip(&mut leasts) {
                control.proceed()?;
                if *least < best.cost + HOPELESS {
                    let next = make(self);
                    *least = if round == 0 { next.cost } else { next.cost.min(*least) };
                    last_gain = if next.cost < best.cost - GAIN { round } else { last_gain };
                    best = if next.cost < best.cost { next } else { best };
                }
            }
        }
        Some(best)
    }
}

/// Chooses the elimination forest and the branching rule. Returns `None` only if stopped.
pub(super) fn choose_branching(question: &Question, graph: &Graph, control: &Control) -> Option<Branching> {
    let parameters = &*question.problem.parameters;
    let subgraph = root_subgraph(question, graph, control)?;
    let size = 1 + subgraph.vertices().count() + graph.neighbours.items().len();
    let (rng, fill_steps) = (Rng::with_seed(0), parameters.count_fill_steps);
    let mut orders = Orders { question, parameters, subgraph, rng, round: 0, size, fill_steps };
    let choices: Vec<Vertex> =
        orders.subgraph.vertices().filter(|&vertex| orders.is_choice(vertex)).collect();
    let given = orders.judge(&orders.subgraph.around(&choices), |_| parameters.count_input_discount);
    let best = orders.improve(given, control)?;
    let is_narrow =
        best.width < (parameters.count_narrow * (choices.len() as f64 / 240.0).max(1.0)).min(WIDE);
    let forest = if best.width <= parameters.count_thin {
        let stretch = f64::from(parameters.count_stretch) * best.width.max(1.0).powi(2);
        shorten(graph, best.forest, stretch as u32, parameters)
    } else {
        best.forest
    };
    Some(Branching::new(question, forest, if is_narrow { Rule::Topmost } else { Rule::Busiest }))
}

fn root_subgraph<'a>(question: &Question, graph: &'a Graph, control: &Control) -> Option<Subgraph<'a>> {
    let (problem, mut solver) = (&question.problem, new_solver(question));
    while solver.propagate(solver.effort() + problem.parameters.slice) == Verdict::Paused {
        control.proceed()?;
    }
    if solver.refuted().is_some() {
        return Some(Subgraph { graph, is_left: vec![false; graph.len()] });
    }
    let flat = Forest::new(graph, &[], &problem.parameters);
    let mut status = Status::new(problem, graph, &flat);
    status.drops_gates = false;
    status.follow(&mut solver, 0);
    Some(Subgraph { graph, is_left: flat.places.iter().map(|&place| !status.is_gone(place)).collect() })
}

/// Makes a long, thin forest shallow by nested dissection: moves the boundaries at intervals of `stretch` along the
/// longest branch to the top, the middle one first. On a chain, counts have as many digits as the chain has vertices,
/// so adding them up vertex by vertex would take quadratic time and memory.
fn shorten(graph: &Graph, forest: Forest, stretch: u32, parameters: &Parameters) -> Forest {
    let mut cuts: Vec<Place> = Vec::new();
    for place in std::iter::successors(Some(0), |&place| forest.children(place).last()) {
        cuts.extend((place - cuts.last().unwrap_or(&0) >= stretch).then_some(place));
    }
    if cuts.len() < 8 {
        return forest;
    }
    let mut heights = vec![0; forest.len()];
    for (&cut, number) in cuts.iter().zip(1u32..) {
        for &place in forest.boundary(cut) {
            heights[place as usize] = heights[place as usize].max(1 + number.trailing_zeros());
        }
    }
    let mut order = forest.vertices[1..forest.len()].to_vec();
    order.sort_by_key(|&vertex| std::cmp::Reverse(heights[forest.places[vertex as usize] as usize]));
    Forest::new(graph, &order, parameters)
}
