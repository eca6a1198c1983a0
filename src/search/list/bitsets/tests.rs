//! Tests residuals against the solver that they are compiled from, and the memo on its own.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use fastrand::Rng;

use super::any_model::AnyModel;
use super::compiler::Compiler;
use super::memo::{Memo, Subtree};
use super::propagate::Scratch;
use super::residual::{Bit, LITERAL_WORDS, Residual};
use crate::asp::{Asked, Problem, Question, Request, new_solver, prepare};
use crate::base::{Control, Parameters, Random, has_bit, ones};
use crate::program::Program;
use crate::sat::{Answer, Literal, Solver, Verdict};
use crate::testing::{Features, random_program, seeds};

/// The residual of a program at its root.
struct Fixture {
    problem: Arc<Problem>,
    solver: Solver,
    residual: Residual,
    scratch: Scratch,
}

impl Fixture {
    fn new(program: &Program) -> Option<Self> {
        Self::tuned(program, Parameters::default())
    }

    fn tuned(program: &Program, parameters: Parameters) -> Option<Self> {
        let request =
            Request { atoms: program.atoms().collect(), parameters: parameters.into(), ..Request::default() };
        let problem = Arc::new(prepare(program, &request, &Control::new()).unwrap());
        let question = Question::new(&problem, Asked::default());
        let (mut solver, mut residual) = (new_solver(&question), Residual::default());
        let mut scratch = Scratch::new(&problem.parameters);
        let fits = Compiler::accepts(&problem)
            && solver.propagate(u64::MAX) == Verdict::Consistent
            && Compiler::new(&question).compile(solver.trail(), &mut residual, &mut scratch);
        fits.then_some(Self { problem, solver, residual, scratch })
    }

    fn random(rng: &mut Rng, atoms: usize) -> Option<Self> {
        let features = Features { head_cycles: false, edges: false, ..Features::random(rng, atoms) };
        Self::new(&random_program(rng, &features))
    }

    fn child(&mut self, parent: &[u64], bit: Bit) -> Option<Vec<u64>> {
        let width = self.residual.layout.state;
        let mut child = vec![0; width + LITERAL_WORDS];
        self.residual.assume::<2>(&parent[..width], bit, &mut child, &mut self.scratch).then_some(child)
    }

    /// The positive literals of the open variables.
    fn open(&self, state: &[u64]) -> Vec<Bit> {
        let words = 0..self.residual.layout.var_words;
        words.flat_map(|word| ones(word, self.residual.open(state, word))).map(|bit| bit as Bit).collect()
    }

    /// All ways to assign the open variables. Asserts that they are the same as for each earlier state with the same
    /// key.
    fn completions(&mut self, state: &[u64], seen: &mut Seen) -> BTreeSet<Vec<bool>> {
        let (open, mut completions) = (self.open(state), BTreeSet::new());
        let Some(&first) = open.first() else { return [Vec::new()].into() };
        for bit in [first, self.residual.negation(first)] {
            let Some(child) = self.child(state, bit) else { continue };
            let still_open = self.open(&child);
            for rest in self.completions(&child, seen) {
                let value =
                    |bit| still_open.binary_search(bit).map_or(has_bit(&child, *bit as usize), |at| rest[at]);
                completions.insert(open.iter().map(value).collect());
            }
        }
        let mut key = vec![0; self.residual.key_words()];
        self.residual.write_key(state, &mut key, &mut self.scratch);
        if let Some(earlier) = seen.by_key.insert(key, completions.clone()) {
            assert_eq!(earlier, completions);
            seen.repeats += 1;
        }
        completions
    }
}

#[derive(Default)]
struct Seen {
    by_key: HashMap<Vec<u64>, BTreeSet<Vec<bool>>>,
    repeats: usize,
}

#[test]
fn propagation_agrees_with_the_solvers() {
    let (mut steps, mut failures, mut widest) = (0, 0, 0);
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let atoms = if seed % 10 == 0 { 200 } else { 20 };
        let Some(mut fixture) = Fixture::random(rng, atoms) else { continue };
        widest = widest.max(fixture.residual.layout.var_words);
        let mut state = fixture.residual.root.clone();
        while let Some(positive) = rng.choice(fixture.open(&state)) {
            let bit = if rng.bool() { positive } else { fixture.residual.negation(positive) };
            let (child, literal) = (fixture.child(&state, bit), fixture.residual.literal(bit).unwrap());
            fixture.solver.assume(literal);
            assert_eq!(
                child.is_some(),
                fixture.solver.propagate(u64::MAX) == Verdict::Consistent,
                "seed {seed}"
            );
            let Some(child) = child else {
                failures += 1;
                break;
            };
            let Fixture { solver, residual, .. } = &fixture;
            for literal in residual.vars.iter().flat_map(|var| [true, false].map(|value| var.literal(value)))
            {
                let is_true = |literal: Literal| has_bit(&child, residual.bit(literal).unwrap() as usize);
                assert_eq!(is_true(literal), solver.trail().is_true(literal), "seed {seed}: {literal:?}");
            }
            (state, steps) = (child, steps + 1);
        }
    }
    assert!(steps > 1000 && failures > 10 && widest > 1, "{steps} {failures} {widest}");
}

#[test]
fn states_with_one_key_have_the_same_models() {
    let mut repeats = 0;
    for seed in seeds(600) {
        let Some(mut fixture) = Fixture::random(&mut Rng::with_seed(seed), 16) else { continue };
        let mut seen = Seen::default();
        fixture.completions(&fixture.residual.root.clone(), &mut seen);
        repeats += seen.repeats;
    }
    assert!(repeats > 1000, "{repeats}");
}

/// Reachability in a random graph, whose arcs are chosen in order. Some arcs need two nodes, and some nodes are
/// optional.
fn random_network(rng: &mut Rng) -> Program {
    let (nodes, arcs) = (rng.usize(4..8), rng.usize(7..11));
    let mut text: String = (0..arcs).map(|arc| format!("{{e{arc}}}. ")).collect();
    for arc in 0..arcs {
        let [from, to, other] = [(); 3].map(|()| rng.usize(..nodes));
        text += &match rng.u8(..10) {
            _ if arc + 2 >= arcs => format!("r{to} :- e{arc}. "),
            0 => format!("r{to} :- r{from}, r{other}, e{arc}. "),
            1 => format!("{{r{to}}} :- r{from}, e{arc}. "),
            2 => format!("r{to} :- r{from}. r{from} :- r{other}, e{arc}. "),
            3..=5 => format!("r{to} :- r{from}, e{arc}. "),
            _ => format!("r{to} :- r{from}, e{arc}. r{from} :- r{to}, e{arc}. "),
        };
    }
    let needed = rng.choice([2, 8, 10]).unwrap();
    text.extend((0..nodes).filter(|_| rng.u8(..10) < needed).map(|node| format!(":- not r{node}. ")));
    text.parse().unwrap()
}

#[test]
fn states_that_link_the_frontier_alike_have_the_same_models() {
    let mut keys = [0; 2];
    for seed in seeds(800) {
        let program = random_network(&mut Rng::with_seed(seed));
        let models = [false, true].map(|memo_frontier| {
            let mut fixture =
                Fixture::tuned(&program, Parameters { memo_frontier, ..Parameters::default() })?;
            let mut seen = Seen::default();
            let models = fixture.completions(&fixture.residual.root.clone(), &mut seen);
            keys[usize::from(memo_frontier)] += seen.by_key.len();
            Some(models)
        });
        assert_eq!(models[0], models[1], "seed {seed}");
    }
    assert!(keys[1] + 500 < keys[0], "{keys:?}");
}

#[test]
fn a_blocked_support_founds_nothing() {
    // Either value of `a` leaves the same variables open. Only with `a` can `d` found `x`.
    let text = "{a; c; d; e}. x :- y, a. x :- z. x :- c. x :- e. y :- x. y :- d. z :- x. z :- c, e.
                :- not x. :- not y. :- not z.";
    let program: Program = text.parse().unwrap();
    let mut fixture = Fixture::new(&program).unwrap();
    let (root, mut seen) = (fixture.residual.root.clone(), Seen::default());
    let a = program.atom("a").unwrap();
    let [with, without] = [a.positive(), a.negative()].map(|lit| {
        let bit = fixture.residual.bit(fixture.problem.meaning(lit)).unwrap();
        let child = fixture.child(&root, bit).unwrap();
        (fixture.open(&child), fixture.completions(&child, &mut seen).len())
    });
    assert_eq!((with.0, with.1, without.1), (without.0, 7, 6));
}

#[test]
fn the_memo_finds_a_key_until_it_is_overwritten_or_reset() {
    let (mut memo, parameters) = (Memo::default(), Parameters { memo_words: 60, ..Parameters::default() });
    let find = |memo: &Memo, key: &[u64]| memo.subtree(memo.probe(key, 1)).map(|subtree| subtree.models);
    memo.reset(2, 1, &parameters);
    for models in 0..15 {
        let key = [7, models];
        assert_eq!(find(&memo, &key), None);
        memo.insert(memo.probe(&key, 1), &key, Subtree { first_model: 0, models, base_key: 0, effort: 1 });
        assert_eq!(find(&memo, &key), Some(models));
    }
    assert_eq!([0, 4, 13].map(|models| find(&memo, &[7, models])), [None, None, Some(13)]);
    memo.reset(2, 1, &parameters);
    assert_eq!(find(&memo, &[7, 14]), None);
}

fn any_model(problem: &Arc<Problem>) -> AnyModel {
    AnyModel::new(&Question::new(problem, Asked::default()), [], &mut Random::new(0), &mut 0).unwrap()
}

#[test]
fn the_search_for_any_model_agrees_with_the_solver() {
    let mut answers = [0; 2];
    for seed in seeds(1500) {
        let Some(Fixture { problem, mut solver, .. }) = Fixture::random(&mut Rng::with_seed(seed), 12) else {
            continue;
        };
        let mut search = any_model(&problem);
        let answer =
            std::iter::repeat_with(|| search.solve(0)).find(|&answer| answer != Answer::Paused).unwrap();
        if answer == Answer::Model {
            search.model().for_each(|literal| solver.assume(literal));
        }
        assert_eq!(solver.solve(u64::MAX), answer, "seed {seed}");
        answers[usize::from(answer == Answer::Model)] += 1;
    }
    assert!(answers[0] > 0 && answers[1] > 100, "{answers:?}");
}

#[test]
fn the_effort_of_a_refutation_is_predicted_closely() {
    let seats = |guest: usize| (0..7).map(move |seat| format!("at({guest},{seat})"));
    let mut text: String =
        (0..8).map(|guest| format!("1 {{{}}} 1. ", Vec::from_iter(seats(guest)).join("; "))).collect();
    for seat in 0..7 {
        text += &format!(
            ":- 2 {{{}}}. ",
            Vec::from_iter((0..8).flat_map(|guest| seats(guest).nth(seat))).join("; ")
        );
    }
    let Fixture { problem, .. } = Fixture::new(&text.parse().unwrap()).unwrap();
    let mut search = any_model(&problem);
    let (prediction, before) = (search.prediction, search.effort());
    assert_eq!(search.solve(u64::MAX), Answer::Refuted);
    let effort = (search.effort() - before) as f64;
    assert!(
        (0.5..2.0).contains(&(prediction / effort)) && effort > 2.0 * before as f64,
        "{prediction} {effort} {before}"
    );
}

#[test]
fn a_search_that_goes_on_from_another_misses_no_model_and_repeats_little() {
    let (mut moves, mut models) = (0, 0);
    for seed in seeds(1500) {
        let rng = &mut Rng::with_seed(seed);
        let Some(Fixture { problem, mut solver, residual, .. }) = Fixture::random(rng, 30) else { continue };
        let (question, mut units) = (Question::new(&problem, Asked::default()), Vec::new());
        let (mut search, mut steps) = (any_model(&problem), 0);
        let answer = loop {
            if let answer @ (Answer::Model | Answer::Refuted) = search.solve(0) {
                break answer;
            }
            let branches: Vec<_> = search.branches().collect();
            units.extend(
                rng.choice(&residual.vars).filter(|_| rng.u8(..4) == 0).map(|var| var.literal(rng.bool())),
            );
            let Some(next) = AnyModel::new(&question, units.clone(), &mut Random::new(0), &mut 0) else {
                break Answer::Refuted;
            };
            (search, steps) = (next, steps + 1);
            search.go_to(&branches);
            moves += search.branches().filter(|&(_, is_last)| is_last).count();
            assert!(steps < 10_000, "seed {seed}: the search begins again each time");
        };
        units.into_iter().for_each(|unit| solver.assume(unit));
        assert_eq!(solver.solve(u64::MAX), answer, "seed {seed}");
        models += usize::from(answer == Answer::Model);
    }
    assert!(moves > 100 && models > 100, "{moves} {models}");
}
