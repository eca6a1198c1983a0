//! Choosing the plan: try a few orders of each kind, and keep the one whose forest is narrowest.

use fastrand::Rng;

use super::Pace;
use super::forest::{Forest, Place};
use super::graph::{Graph, Vertex};
use super::order::Remains;
use super::plan::{Plan, Purpose, Rule};
use super::status::Status;
use crate::engine::Solver;
use crate::prepare::Problem;

/// A graph with fewer vertices and edges than this gets more than one round of orders.
const BUDGET: usize = 40_000;
const MOST_ROUNDS: usize = 8;
/// The width of a subtree whose boundary is too long to keep.
const WIDE: f64 = 1000.0;
/// The input's order keeps related atoms together, as in a row of a grid, and so has fewer states than its
/// width suggests.
const INPUT_DISCOUNT: f64 = 0.85;
/// Subtrees come apart only once their boundary is assigned, so a tree-like order gains little from a boundary
/// of constraints and loop nodes.
const TIE_PENALTY: f64 = 2.2;
/// Cutting a long forest into stretches may treble its width, so only one as thin as this is cut.
const THIN: f64 = 8.0;

struct Candidate {
    forest: Forest,
    width: f64,
    /// The logarithm of a guess at the number of components.
    cost: f64,
}

impl Candidate {
    /// `weight` says how much a vertex adds to the width of a boundary.
    fn new(graph: &Graph, order: &[Vertex], weight: impl Fn(Vertex) -> f64) -> Self {
        let forest = Forest::new(graph, order);
        let widths = (1..forest.len() as Place).map(|place| match forest.can_be_whole(place) {
            true => forest.boundary(place).iter().map(|&other| weight(forest.vertices[other as usize])).sum(),
            false => WIDE,
        });
        let (width, total) =
            widths.fold((0.0, 1.0), |(most, total), w| (w.max(most), total + (w / 2.0).exp2()));
        Self { forest, width, cost: f64::log2(total) }
    }
}

pub(super) fn choose_plan(problem: &Problem, graph: &Graph, pace: &Pace) -> Plan {
    let remains = remains(problem, graph);
    let is_choice = |vertex: Vertex| Purpose::Count.admits(problem, vertex);
    let mut starts: Vec<Vertex> = remains.vertices().collect();
    let choices: Vec<Vertex> = starts.iter().copied().filter(|&vertex| is_choice(vertex)).collect();
    let size = 1 + starts.len() + graph.neighbours.items().len();
    let rng = &mut Rng::with_seed(0);

    let mut best = Candidate::new(graph, &remains.around(&choices), |_| INPUT_DISCOUNT);
    for _ in 0..(BUDGET / size).clamp(1, MOST_ROUNDS) {
        if best.width <= 2.0 {
            break;
        }
        // A sweep is narrowest from a far end.
        rng.shuffle(&mut starts);
        starts = remains.by_distance(&starts);
        starts.reverse();
        let sweep = Candidate::new(graph, &remains.by_sweep(&starts), |_| 1.0);
        let order = remains.by_least_degree(rng, 8 * size + 10 * BUDGET);
        let tree = Candidate::new(graph, &order, |vertex| if is_choice(vertex) { 1.0 } else { TIE_PENALTY });
        best = [sweep, tree]
            .into_iter()
            .fold(best, |best, next| if next.cost < best.cost { next } else { best });
    }
    let is_narrow = best.width < (pace.narrow * (choices.len() as f64 / 240.0).max(1.0)).min(WIDE);
    let forest = if best.width <= THIN { shorten(graph, best.forest, pace.stretch) } else { best.forest };
    Plan::new(problem, forest, if is_narrow { Rule::Topmost } else { Rule::Busiest })
}

fn remains<'a>(problem: &Problem, graph: &'a Graph) -> Remains<'a> {
    let mut solver = Solver::new(problem);
    if !solver.settle() {
        return Remains { graph, is_left: vec![false; graph.len()] };
    }
    let flat = Forest::new(graph, &[]);
    let mut status = Status::new(problem, graph, &flat);
    status.drops_gates = false;
    status.follow(&mut solver, 0);
    Remains { graph, is_left: flat.places.iter().map(|&place| !status.is_gone(place)).collect() }
}

/// Lifts boundaries from along the longest branch to the top, the middle one first. Along a chain, the counts
/// grow as long as the chain itself, so adding them up link by link would take quadratic time and memory.
fn shorten(graph: &Graph, forest: Forest, stretch: Place) -> Forest {
    let mut cuts: Vec<Place> = Vec::new();
    for place in std::iter::successors(Some(0), |&place| forest.children(place).last()) {
        cuts.extend((place >= cuts.last().unwrap_or(&0) + stretch).then_some(place));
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
    Forest::new(graph, &order)
}
