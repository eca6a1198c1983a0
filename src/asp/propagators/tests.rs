//! Tests the solver and each propagator on tiny programs, through the interface that the searches use.

use std::sync::Arc;

use super::any_of::AnyOf;
use super::costs::CostBound;
use super::priority;
use crate::asp::compile::{Preserve, Request, prepare};
use crate::asp::costs::Objective;
use crate::asp::question::{Asked, Question};
use crate::asp::solvers::{new_prover, new_solver};
use crate::base::{Control, Parameters};
use crate::program::Program;
use crate::sat::{Answer, Exchange, Literal, Solver, Verdict};
use crate::search::named_decisions::{assume_first_decision, redecide_by_names};
use crate::testing::seeds;

/// A solver that takes literals by their names in the program. `-a` stands for `not a`.
struct Fixture {
    program: Program,
    question: Question,
    solver: Solver,
}

impl Fixture {
    fn new(text: &str) -> Self {
        Self::tuned(text, Parameters::default())
    }

    fn tuned(text: &str, parameters: Parameters) -> Self {
        let program: Program = text.parse().unwrap();
        let parameters = Parameters { audit: 1, ..parameters }.into();
        let request =
            Request { atoms: program.atoms().collect(), keeps_costs: true, parameters, ..Request::default() };
        let problem = Arc::new(prepare(&program, &request, &Control::new()).unwrap());
        let question = Question::new(&problem, Asked::default());
        Self { program, solver: new_solver(&question), question }
    }

    fn literal(&self, name: &str) -> Literal {
        let atom = self.program.atom(name.trim_start_matches('-')).expect(name);
        self.question.problem.meaning(atom.positive()).signed(!name.starts_with('-'))
    }

    fn literals(&self, names: &str) -> Vec<Literal> {
        names.split_whitespace().map(|name| self.literal(name)).collect()
    }

    /// Replaces the assumptions, and propagates them.
    fn assume(&mut self, names: &str) -> Verdict {
        self.solver.retract(0);
        self.literals(names).into_iter().for_each(|literal| self.solver.assume(literal));
        self.solver.propagate(u64::MAX)
    }

    fn has_model(&mut self, assumptions: &str) -> bool {
        self.assume(assumptions);
        self.solver.solve(u64::MAX) == Answer::Model
    }

    /// The literals over `atoms` that propagation derives from `assumptions`.
    #[track_caller]
    fn implied(&mut self, assumptions: &str, atoms: &str) -> String {
        assert_eq!(self.assume(assumptions), Verdict::Consistent);
        let names = atoms.split(' ').flat_map(|atom| [atom.to_owned(), format!("-{atom}")]);
        names.filter(|name| self.solver.trail().is_true(self.literal(name))).collect::<Vec<_>>().join(" ")
    }

    fn bound_costs(&mut self, costs: &[i64]) {
        let objective = Objective::new(&self.question.problem);
        self.solver.retract(0);
        self.solver.grow(objective.var_count());
        self.solver.add_propagator(CostBound::new(objective.costs().into(), costs, priority::COSTS));
    }

    /// Refutes the assumption `last` after the assumptions `earlier`. Returns those of `earlier` that the learned
    /// clause needs to falsify `denied`.
    #[track_caller]
    fn learned(&mut self, earlier: &str, last: &str, denied: &str) -> String {
        let denied = self.literal(denied);
        let denies = |fixture: &mut Self, names: &str| {
            assert_eq!(fixture.assume(names), Verdict::Consistent);
            fixture.solver.trail().is_false(denied)
        };
        assert!(!denies(self, earlier), "there is nothing to learn");
        assert!(!self.has_model(&format!("{earlier} {last}")));
        assert!(denies(self, earlier), "nothing is learned");
        let mut needed: Vec<_> = earlier.split(' ').collect();
        for name in earlier.split(' ') {
            let rest: Vec<_> = needed.iter().copied().filter(|&other| other != name).collect();
            if denies(self, &rest.join(" ")) {
                needed = rest;
            }
        }
        needed.join(" ")
    }

    /// Lists the models by flipping decisions, and pauses after each `step` of effort. Also returns the number of
    /// pauses.
    fn models(&mut self, step: u64) -> (Vec<Vec<Literal>>, usize) {
        let (mut models, mut pauses, mut paths) = (Vec::new(), 0, vec![Vec::new()]);
        let solver = &mut self.solver;
        while let Some(mut path) = paths.pop() {
            solver.retract(0);
            path.iter().for_each(|&literal| solver.assume(literal));
            loop {
                match solver.solve(solver.effort().saturating_add(step)) {
                    Answer::Paused => pauses += 1,
                    Answer::Refuted => break,
                    Answer::Model if redecide_by_names(solver, &self.question.problem) => {}
                    Answer::Model => {
                        while let Some(decision) = assume_first_decision(solver, &self.question.problem) {
                            paths.push([&path[..], &[!decision]].concat());
                            path.push(decision);
                        }
                        models.push(solver.trail().literals().to_vec());
                        break;
                    }
                }
            }
        }
        models.iter_mut().for_each(|model| model.sort_unstable());
        models.sort_unstable();
        (models, pauses)
    }
}

/// Rules that make `t` and `literal` incompatible, in a way that only a conflict reveals. If `t` implies the literal,
/// then the learned clause is the literal's reason.
fn clash(literal: &str) -> String {
    format!("{{p}}. :- t, {literal}, p. :- t, {literal}, not p.")
}

fn queens(size: i32) -> String {
    let mut text = String::new();
    for row in 0..size {
        let squares: Vec<_> = (0..size).map(|column| format!("q({row},{column})")).collect();
        text += &format!("1 <= {{ {} }} <= 1.", squares.join("; "));
        for (above, column) in (0..row).flat_map(|above| (0..size).map(move |column| (above, column))) {
            let attacked = [-1, 0, 1].map(|slope| column + slope * (row - above));
            for other in attacked.into_iter().filter(|other| (0..size).contains(other)) {
                text += &format!(":- q({above},{column}), q({row},{other}).");
            }
        }
    }
    text
}

#[test]
fn clauses_and_groups_propagate_and_are_undone() {
    let mut clause = Fixture::new("{a; b; c; d}. :- a, b, not c, d.");
    assert_eq!(clause.implied("a b", "c d"), "");
    assert_eq!(clause.implied("a b d", "c"), "c");
    assert_eq!(clause.implied("d -c b", "a"), "-a");
    let mut group = Fixture::new("{a; b; c; d; e; f; g} <= 1.");
    assert_eq!(group.question.problem.cnf.groups.len(), 1);
    assert_eq!(group.implied("c", "a b c g"), "-a -b c -g");
    assert_eq!(group.implied("-c", "a b c g"), "-c");
}

const SUM: &str = "{a; b; t; x; y; z}. :- #sum { 1,a: a; 3,b: b; 3,t: t; 4,x: x; 2,y: y; 1,z: z } >= 10.";

#[test]
fn a_sum_forces_the_terms_that_outweigh_its_slack() {
    let mut sum = Fixture::new(SUM);
    assert_eq!(sum.implied("b a z", "t x y"), "");
    assert_eq!(sum.implied("b t", "a x y z"), "-x");
    assert_eq!(sum.implied("b t a z", "x y"), "-x -y");
    assert_eq!(sum.implied("b", "a t x y z"), "");
}

#[test]
fn a_sum_explains_by_its_heaviest_losses() {
    assert_eq!(Fixture::new(&(clash("not x") + SUM)).learned("a -y b", "t", "t"), "b");
}

#[test]
fn a_conflict_in_one_sum_leaves_every_slack_as_it_was() {
    let mut sums = Fixture::new(
        "{a; b; c; d; e; f; t}. :- t, not a. :- t, not b. :- t, not c.
         :- 3 <= {a; b; c; d}. :- 3 <= {a; b; c; e; f}.",
    );
    assert_eq!(sums.assume("t"), Verdict::Conflicting);
    assert_eq!(sums.implied("a", "b c d e f"), "");
    assert_eq!(sums.implied("a e", "b c d f"), "-b -c -f");
    assert_eq!(sums.implied("c d", "a b e f"), "-a -b");
}

const LOOP: &str = "{a; b; c; t}. x :- y, c. y :- x, b. x :- a. y :- not t.";

#[test]
fn a_loop_is_false_while_it_has_no_support_from_outside() {
    let mut fixture = Fixture::new(LOOP);
    assert_eq!(fixture.implied("-a", "x y"), "");
    assert_eq!(fixture.implied("-a t", "x y"), "-x -y");
    assert_eq!(fixture.implied("t", "x y"), "");
    assert_eq!(fixture.implied("t -a", "x y"), "-x -y");
    assert_eq!(fixture.assume("x t -a"), Verdict::Conflicting);
}

#[test]
fn an_unfounded_set_explains_by_its_outside_supports() {
    assert_eq!(Fixture::new(&(clash("not x") + LOOP)).learned("b -a c", "t", "t"), "-a");
}

#[test]
fn a_sum_in_a_loop_counts_only_what_is_founded() {
    let mut fixture = Fixture::new("{a; b; c; d}. x :- 2 <= {a; b; y; z}. y :- x, c. z :- x, d.");
    assert_eq!(fixture.implied("c d", "x y z"), "");
    assert_eq!(fixture.implied("c d -a", "x y z"), "-x -y -z");
    assert_eq!(fixture.implied("c d a b", "x y z"), "x y z");
}

#[test]
fn a_cycle_of_edges_is_a_conflict_of_just_those() {
    for acyclicity_batch in [0, 16] {
        let mut edges = Fixture::tuned(
            "{a; b; c; d; t}. #edge (1,2): a. #edge (2,3): b. #edge (2,4): c. #edge (3,1): t. #edge (4,1): d.",
            Parameters { acyclicity_batch, acyclicity_propagates: false, ..Parameters::default() },
        );
        assert_eq!(edges.learned("a c b", "t", "t"), "a b");
        assert!(edges.has_model("b c d t") && !edges.has_model("c d a"));
    }
}

#[test]
fn a_model_that_is_not_minimal_is_refuted() {
    let mut cycle = Fixture::new("{a; b; c}. x; y. x :- y, a. y :- x, b.");
    assert!(cycle.has_model("a b c x y"));
    assert_eq!(cycle.models(u64::MAX).0.len(), 10);
    // Only the stability check finds that, without `a`, making just `u` and `v` true gives a smaller model of the
    // reduct.
    let mut saturated = Fixture::new(
        "{a; c}. u; x. v; y. u :- w. x :- w. v :- w. y :- w. w :- x. w :- y. w :- u, v, a. :- not w.",
    );
    assert_eq!(saturated.assume("c -a"), Verdict::Consistent);
    assert!(!saturated.has_model("c -a") && saturated.solver.statistics().minimality_checks > 0);
    assert_eq!(saturated.implied("", "a c"), "a");
    assert!(saturated.has_model("c"));
    let checks = saturated.solver.statistics().minimality_checks;
    assert!(saturated.has_model("-c"));
    assert_eq!(saturated.solver.statistics().minimality_checks, checks, "`c` is no input of the check");
}

const COSTS: &str =
    "{a; b; c; t; x; y}. :~ a. [1@2,a] :~ b. [1@2,b] :~ t. [2@1,t] :~ x. [3@1,x] :~ y. [-1@1,y]";

#[test]
fn the_cost_bound_forces_by_priority() {
    let mut costs = Fixture::new(COSTS);
    costs.bound_costs(&[1, 2]);
    assert_eq!(costs.implied("t x", "y"), "");
    assert_eq!(costs.implied("a", "b t x y"), "-b");
    assert_eq!(costs.implied("a t", "b x y"), "-b -x");
    assert_eq!(costs.implied("a x", "t y"), "-t y");
    assert!(costs.has_model("-a -b t x -y") && !costs.has_model("t x a"));
}

#[test]
fn the_cost_bound_explains_by_what_is_paid() {
    let mut costs = Fixture::new(&(clash("not x") + COSTS));
    costs.bound_costs(&[1, 2]);
    assert_eq!(costs.learned("c a", "t", "t"), "a");
}

#[test]
fn the_clause_of_the_candidates_forces_its_last_literal() {
    let mut fixture = Fixture::new(&(clash("x") + "{a; b; c; t; x}."));
    fixture.solver.add_propagator(AnyOf::new(fixture.literals("a -b -t x")));
    assert_eq!(fixture.implied("-a b", "t x"), "");
    assert_eq!(fixture.implied("-x b t", "a"), "a");
    assert_eq!(fixture.learned("-a c b", "t", "t"), "-a b");
}

#[test]
fn analysis_learns_the_clause_of_the_first_unique_implication_point() {
    let mut fixture =
        Fixture::new("{a; b; c; t; u; v; w}. :- t, a, not u. :- u, b, not v. :- u, b, not w. :- v, w, b.");
    // A clause over the decisions would falsify `t`, and would need `a`.
    assert_eq!(fixture.learned("a b c", "t", "u"), "b");
    assert_eq!(fixture.solver.statistics().conflicts, 1);
}

#[test]
fn minimisation_drops_a_literal_that_the_others_imply_and_a_short_clause_is_shared() {
    // The clause is short enough to be shared only without `b`.
    let text = "{a; b; t; v}. :- a, not b. :- t, a, not v. :- t, b, v.";
    let shared = |minimise_depth| {
        let parameters = Parameters {
            minimise_depth,
            shrink: false,
            share_length: 2,
            share_interval: 1,
            ..Parameters::default()
        };
        let (mut author, mut reader) = (Fixture::tuned(text, parameters), Fixture::new(text));
        let exchange = Arc::new(Exchange::default());
        author.solver.share_through(&exchange);
        reader.solver.share_through(&exchange);
        assert!(!author.has_model("a t") && reader.has_model(""));
        reader.implied("t", "a")
    };
    assert_eq!((shared(0), shared(1)), (String::new(), "-a".to_owned()));
}

#[test]
fn a_literal_that_is_learned_below_later_assumptions_outlives_them() {
    let mut fixture = Fixture::new(&(clash("a") + "{a; b; c; t}."));
    fixture.assume("a b c");
    fixture.solver.decider.promote(fixture.literal("t"));
    assert_eq!(fixture.solver.solve(u64::MAX), Answer::Model);
    for (kept, is_denied) in [(2, true), (1, true), (0, false)] {
        fixture.solver.retract(kept);
        assert_eq!(fixture.solver.propagate(u64::MAX), Verdict::Consistent);
        assert_eq!(fixture.solver.trail().is_false(fixture.literal("t")), is_denied, "below {kept}");
    }
}

#[test]
fn reduction_keeps_the_reasons() {
    let cramped = Parameters { reduce_first: 2, reduce_step: 0, ..Parameters::default() };
    let mut fixture = Fixture::tuned(&queens(8), cramped);
    assert_eq!(fixture.models(u64::MAX).0.len(), 92);
    assert!(fixture.solver.statistics().deleted > 100);
}

#[test]
fn pausing_at_every_step_changes_no_model() {
    let text = queens(5)
        + "u; x. v; y. u :- w. x :- w. v :- w. y :- w. w :- x. w :- y. w :- u, v, a. {a; b; c}.
           r :- 2 <= {s; b; q(0,0); w}. s :- r. #edge (1,2): r. #edge (2,1): c. :- 3 <= {a; b; c; q(1,1)}.";
    let (models, pauses) = Fixture::new(&text).models(0);
    assert!(models.len() > 20 && pauses > 3 * models.len());
    assert_eq!(Fixture::new(&text).models(u64::MAX), (models, 0));
}

#[test]
fn the_next_phase_keeps_what_a_bound_has_taught_and_drops_the_bound() {
    let mut fixture = Fixture::new(&format!("{} {COSTS}", clash("not x")));
    fixture.bound_costs(&[1, 2]);
    assert_eq!(fixture.learned("a", "t", "t"), "a");
    fixture.solver.reset();
    fixture.solver.remove_propagator(priority::COSTS);
    assert_eq!(fixture.implied("a", "b t"), "-t");
}

#[test]
fn a_core_has_only_the_assumptions_that_are_to_blame() {
    let mut fixture = Fixture::new(&(clash("a") + "{a; b; c; t; u}. :- b, u."));
    fixture.solver.options.finds_failed = true;
    for (assumptions, expected) in [("c a b t", "t a"), ("b c u", "u b"), ("c b -c", "c -c")] {
        assert!(!fixture.has_model(assumptions));
        let mut core = fixture.solver.failed().to_vec();
        core.sort_by_key(|&literal| std::cmp::Reverse(literal));
        let mut expected = fixture.literals(expected);
        expected.sort_by_key(|&literal| std::cmp::Reverse(literal));
        assert_eq!(core, expected);
    }
}

#[test]
fn an_edge_that_would_close_a_cycle_is_false() {
    let mut fixture = Fixture::new(
        "{a; b; c; d; e}. #edge (1,2): a. #edge (2,3): b. #edge (3,4): c. #edge (4,1): d. #edge (3,1): e.",
    );
    assert_eq!(fixture.implied("a c", "b d e"), "");
    assert_eq!(fixture.implied("a c b", "d e"), "-d -e");
}

#[test]
fn a_chain_of_two_way_links_is_no_loop() {
    let link = |at: usize| format!("{{e{at}}}. r{} :- r{at}, e{at}. r{at} :- r{}, e{at}.", at + 1, at + 1);
    let chain = (1..9).map(link).collect::<String>() + "{e0}. r1 :- e0. :- not r9.";
    let mut fixture = Fixture::new(&chain);
    assert!(fixture.question.problem.loops.nodes.is_empty());
    assert_eq!(fixture.implied("", "e0 e4 e8"), "e0 e4 e8");
    assert!(!Fixture::new(&(chain + "{f}. r9 :- f.")).question.problem.loops.nodes.is_empty());
}

#[test]
fn the_far_side_of_a_ring_is_reached_in_few_conflicts() {
    let link = |at: usize| {
        let next = (at + 1) % 4000;
        format!("{{e{at}}}. r{next} :- r{at}, e{at}. r{at} :- r{next}, e{at}.")
    };
    let mut fixture = Fixture::new(&((0..4000).map(link).collect::<String>() + "r0. :- not r2000."));
    assert!(fixture.has_model(""));
    assert!(fixture.solver.statistics().conflicts < 600, "{}", fixture.solver.statistics().conflicts);
}

#[test]
fn a_prover_sees_at_once_that_some_pigeons_are_left_with_too_few_holes() {
    let row =
        |pigeon: usize| (0..14).map(|hole| format!("in({pigeon},{hole})")).collect::<Vec<_>>().join("; ");
    let column =
        |hole: usize| (0..14).map(|pigeon| format!("in({pigeon},{hole})")).collect::<Vec<_>>().join("; ");
    let text: String =
        (0..14).map(|at| format!("1 <= {{ {} }} <= 1. :- 2 <= {{ {} }}.", row(at), column(at))).collect();
    let program: Program = text.parse().unwrap();
    let request =
        Request { atoms: program.atoms().collect(), preserve: Preserve::Models, ..Request::default() };
    let question =
        Question::new(&Arc::new(prepare(&program, &request, &Control::new()).unwrap()), Asked::default());
    let mut fixture = Fixture { program, solver: new_prover(&question), question };
    let denied = |pigeons: usize| -> String {
        (0..pigeons).flat_map(|pigeon| (7..14).map(move |hole| format!("-in({pigeon},{hole}) "))).collect()
    };
    assert_eq!(fixture.assume(&denied(8)), Verdict::Conflicting);
    assert!(fixture.solver.statistics().hall_sets > 0 && fixture.solver.statistics().conflicts <= 1);
    assert!(fixture.has_model(&denied(7)));
}

#[test]
fn atoms_that_only_upper_bounds_read_get_stand_ins_and_keep_their_values() {
    let mut with_stand_ins = 0;
    for seed in seeds(300) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let mut text =
            format!("{{c0; c1; c2; c3; c4; c5}}. :- {} <= {{d0; d1; d2; d3; d4}}.", rng.usize(2..5));
        let mut choice = || format!("{}c{}", ["", "not "][rng.usize(..2)], rng.usize(..6));
        (0..15).for_each(|rule| text += &format!("d{} :- {}, {}.", rule % 5, choice(), choice()));
        let parameters = Parameters {
            least_group: 3,
            inprocess_conflicts: 0,
            addition_gain: 1000,
            ..Parameters::default()
        };
        let models = Fixture::new(&text).models(u64::MAX).0;
        let mut fixture = Fixture::tuned(&text, parameters);
        fixture.solver.start_rewriting(1 << 30);
        for call in 0..20 {
            let name = |rng: &mut fastrand::Rng| {
                format!("{}{}{} ", ["", "-"][rng.usize(..2)], ["c", "d"][rng.usize(..2)], rng.usize(..5))
            };
            let names: String = (0..call % 4).map(|_| name(rng)).collect();
            let assumed = fixture.literals(&names);
            let mut fitting = models.iter().filter(|model| assumed.iter().all(|it| model.contains(it)));
            let has_model = fixture.has_model(&names);
            let is_found = |model: &Vec<Literal>| model.iter().all(|&it| fixture.solver.trail().is_true(it));
            assert!(if has_model { fitting.any(is_found) } else { fitting.next().is_none() }, "seed {seed}");
        }
        with_stand_ins += usize::from(fixture.solver.statistics().added > 0);
    }
    assert!(with_stand_ins > 100, "{with_stand_ins}");
}

#[test]
fn a_link_that_would_close_a_subtour_is_false() {
    let arcs = || (0..6).flat_map(|from| (0..6).filter(move |&to| to != from).map(move |to| (from, to)));
    let predecessor = |vertex| {
        let names = arcs().filter(|&(_, to)| to == vertex).map(|(from, to)| format!("in{from}{to}"));
        format!("1 {{{}}} 1. ", Vec::from_iter(names).join("; "))
    };
    let trees: String = (1..6).map(predecessor).collect();
    let links = || arcs().filter(|&(_, to)| to > 0);
    let edges = links().map(|(from, to)| format!("#edge ({from},{to}) : in{from}{to}. "));
    let rules = links().map(|(from, to)| format!("r{to} :- r{from}, in{from}{to}. :- not r{to}. r0. "));
    for acyclicity in [edges.collect::<String>(), rules.collect()] {
        let text = format!("{trees}{acyclicity}");
        let mut fixture = Fixture::new(&text);
        assert!(fixture.question.problem.edges.is_empty());
        assert_eq!(fixture.implied("in23 in24 in12", "in31 in41 in51"), "-in31 -in41");
        assert_eq!(fixture.models(u64::MAX / 2).0.len(), 1296, "Cayley's formula");
        let mut plain = Fixture::tuned(&text, Parameters { subtours: false, ..Parameters::default() });
        assert_eq!(plain.implied("in23 in24 in12", "in31 in41 in51"), "");
    }
}
