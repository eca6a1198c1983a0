//! A model-based test in the manner of CaDiCaL's mobical: random sequences of calls under random parameters, judged by
//! a truth table. A failing sequence is shrunk before it is printed.

use std::sync::Arc;

use fastrand::Rng;
use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::base::{Lists, Parameters};
use crate::testing::{property_config, random_parameters, random_simd, restless};

/// The most variables in a test, including variable 0, which is always true.
const MOST_VARS: usize = 13;

/// A literal by its index, which is taken modulo the current number of literals.
type Code = usize;

#[derive(Clone, Debug)]
enum Call {
    Grow,
    Give(Vec<Code>),
    Equate(Vec<Code>),
    Block(Vec<Code>),
    BlockModel,
    /// Adds a learned clause. The call is skipped unless the clause follows from the solver's constraints.
    Learn(Vec<Code>),
    AddParity(Vec<Code>, Manner),
    Activate(Vec<Code>),
    Assume(Code),
    AssumeDecision,
    FlipLast,
    Retract(usize),
    Constrain(Vec<Code>),
    Redecide(usize, Vec<Code>),
    Prefer(Vec<Code>),
    ChangeModes(bool),
    /// Makes decisions follow the current assignment for so many conflicts.
    FollowModel(u64),
    /// Takes the last propagator out of the solver, and puts it back.
    Reinstall,
    ReleaseMemory,
    Solve(u64),
    Propagate(u64),
    Forget(u64),
    Reset,
    /// Lets the solver rewrite its formula, starting from what the other solver has learned.
    TakeOver,
    PassLemmas,
    /// Replaces the solver by a new one that has loaded its saved form.
    SaveAndLoad,
    /// Turns to the other solver, which has the same constraints and shares what it learns.
    Switch,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Manner {
    LazyReasons,
    StoredReasons,
    CheckOnly,
}

/// An odd number of `literals` holds. Clause learning finds such constraints hard, so even a few variables make many
/// conflicts.
struct Parity {
    literals: Vec<Literal>,
    manner: Manner,
    priority: Priority,
}

impl Parity {
    /// The false literal of each assigned variable, but for `except`.
    fn causes(&self, trail: &Trail, except: Option<Var>) -> Vec<Literal> {
        let others = self.literals.iter().filter(|literal| Some(literal.var()) != except);
        others.map(|&literal| literal.signed(trail.is_false(literal))).collect()
    }

    fn is_odd(&self, trail: &Trail) -> bool {
        self.literals.iter().filter(|&&literal| trail.is_true(literal)).count() % 2 == 1
    }

    fn open(&self, trail: &Trail) -> Vec<Literal> {
        self.literals.iter().copied().filter(|literal| trail.is_open(literal.var())).collect()
    }
}

impl Propagator for Parity {
    fn priority(&self) -> Priority {
        self.priority
    }

    fn for_each_literal(&self, visit: &mut dyn FnMut(Literal)) {
        self.literals.iter().copied().for_each(visit);
    }

    /// Replaces two of the literals by a new variable for their parity.
    fn encode(&mut self, encoding: &mut Encoding, _: &Parameters) {
        if let [_, .., a, b] = self.literals[..] {
            let odd = encoding.add_var();
            for (first, second) in [(true, true), (true, false), (false, true), (false, false)] {
                encoding.clauses.push([a.signed(!first), b.signed(!second), odd.signed(first != second)]);
            }
            self.literals.splice(self.literals.len() - 2.., [odd]);
            encoding.has_counted = true;
        }
    }

    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        match self.open(trail)[..] {
            _ if self.manner == Manner::CheckOnly => {}
            [] if !self.is_odd(trail) => return Err(trail.fail(self.causes(trail, None))),
            [last] if self.manner == Manner::LazyReasons => {
                trail.assign(last.signed(!self.is_odd(trail)), Reason::Lazy(self.priority, 0));
            }
            [last] => {
                let reason = trail.store(&self.causes(trail, Some(last.var())));
                trail.assign(last.signed(!self.is_odd(trail)), reason);
            }
            _ => {}
        }
        Ok(())
    }

    fn explain(&self, literal: Literal, _: u32, trail: &Trail, causes: &mut Vec<Literal>) {
        causes.extend(self.causes(trail, Some(literal.var())));
    }

    fn undo(&mut self, _: &Trail, _: usize) {}

    fn check(&mut self, trail: &mut Trail, _: u64) -> Verdict {
        if self.is_odd(trail) {
            return Verdict::Consistent;
        }
        trail.fail(self.causes(trail, None));
        Verdict::Conflicting
    }

    fn audit(&self, trail: &Trail) {
        assert!(self.manner == Manner::CheckOnly || self.open(trail).len() != 1);
    }
}

/// Whether `literal` is true in `assignment`, which has a bit for each variable.
fn holds(assignment: u32, literal: Literal) -> bool {
    (assignment >> literal.var().index() & 1 == 1) == literal.is_positive()
}

fn satisfies(assignment: u32, clause: &[Literal]) -> bool {
    clause.iter().any(|&literal| holds(assignment, literal))
}

/// One solver, and what it has been asked to assume.
struct Client {
    solver: Solver,
    active: Vec<Literal>,
    assumptions: Vec<Literal>,
    constraint: Option<Vec<Literal>>,
    has_rewritten: bool,
}

struct Harness {
    clients: [Client; 2],
    cnf: Arc<Cnf>,
    exchange: Arc<Exchange>,
    vars: usize,
    /// The assignments that satisfy the given constraints. `unblocked` has those that also satisfy the blocking
    /// clauses.
    models: Vec<u32>,
    unblocked: Vec<u32>,
    last_model: u32,
    propagators: u8,
}

impl Harness {
    fn new(seed: u64, vars: usize, clauses: &[Vec<Code>], group: &[Code]) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let literals = |codes: &[Code]| distinct_vars(decode(codes, vars));
        let (clauses, group): (Vec<_>, _) =
            (clauses.iter().map(|codes| literals(codes)).collect(), literals(group));
        let mut groups = Lists::default();
        groups.push(group.iter().copied());
        let (short, long) = super::cnf::split_by_length(clauses.iter().map(Vec::as_slice));
        let cnf = Arc::new(Cnf::new(vars, || short.iter().copied(), long, groups));
        let mut models: Vec<u32> = (1..1 << MOST_VARS).step_by(2).collect();
        models.retain(|&model| {
            clauses.iter().all(|clause| satisfies(model, clause))
                && group.iter().filter(|&&literal| holds(model, literal)).count() <= 1
        });
        let (parameters, exchange) = (
            Arc::new(Parameters {
                audit: 1,
                ..if seed.is_multiple_of(2) { random_parameters(rng) } else { restless() }
            }),
            Arc::default(),
        );
        let clients = [(); 2].map(|()| {
            let mut solver = Solver::new(&cnf, &parameters, random_simd(rng));
            solver.share_through(&exchange);
            solver.options.finds_failed = true;
            Client {
                solver,
                active: Vec::new(),
                assumptions: Vec::new(),
                constraint: None,
                has_rewritten: false,
            }
        });
        Self {
            clients,
            cnf,
            exchange,
            vars,
            unblocked: models.clone(),
            models,
            last_model: 1,
            propagators: 0,
        }
    }

    fn add_clause(&mut self, clause: &[Literal], kind: ClauseKind) {
        if kind == ClauseKind::Given {
            self.models.retain(|&model| satisfies(model, clause));
        }
        self.unblocked.retain(|&model| satisfies(model, clause));
        self.clients.iter_mut().for_each(|client| client.solver.add_clause(clause.iter().copied(), kind));
    }

    fn add_parity(&mut self, literals: Vec<Literal>, manner: Manner) {
        let is_odd =
            |model: &u32| literals.iter().filter(|&&literal| holds(*model, literal)).count() % 2 == 1;
        self.models.retain(is_odd);
        self.unblocked.retain(is_odd);
        self.propagators += 1;
        // The rotation gives every second propagator a priority above `COSTLY`, so some run before the matrix of
        // learned clauses and some after it.
        let priority = Priority(self.propagators.rotate_right(1));
        for client in &mut self.clients {
            client.solver.add_propagator(Parity { literals: literals.clone(), manner, priority });
        }
    }

    fn call(&mut self, call: &Call) {
        let vars = self.vars;
        let has_own_vars = self.clients.iter().any(|client| client.solver.trail().var_count() > vars);
        let Client { solver, active, assumptions, constraint, .. } = &mut self.clients[0];
        match call {
            Call::Grow if has_own_vars => {}
            Call::Grow => {
                self.vars = MOST_VARS.min(vars + 1);
                self.clients.iter_mut().for_each(|client| client.solver.grow(self.vars));
            }
            Call::Give(codes) => self.add_clause(&decode(codes, vars), ClauseKind::Given),
            Call::Equate(codes) => {
                let pair = decode(codes, vars);
                [true, false].into_iter().for_each(|sign| {
                    self.add_clause(&[pair[0].signed(sign), pair[1].signed(!sign)], ClauseKind::Given)
                });
            }
            Call::Block(codes) => self.add_clause(&decode(codes, vars), ClauseKind::Blocking),
            Call::BlockModel => {
                let differs = |var| Var::new(var).literal(self.last_model >> var & 1 == 0);
                self.add_clause(&(0..vars).map(differs).collect::<Vec<_>>(), ClauseKind::Blocking);
            }
            Call::Learn(codes) => {
                let clause = decode(codes, vars);
                if self.unblocked.iter().all(|&model| satisfies(model, &clause)) {
                    solver.add_clause(clause, ClauseKind::Learned { glue: 2 });
                }
            }
            Call::AddParity(codes, manner) => self.add_parity(distinct_vars(decode(codes, vars)), *manner),
            Call::Activate(codes) => {
                *active = decode(codes, vars);
                solver.activate(active.iter().copied());
            }
            Call::Assume(code) => {
                assumptions.extend(decode(&[*code], vars));
                solver.assume(assumptions[assumptions.len() - 1]);
            }
            Call::AssumeDecision => {
                let first = solver.decisions().next().filter(|first| first.var().index() < vars);
                assumptions.extend(first);
                first.into_iter().for_each(|literal| solver.assume(literal));
            }
            Call::FlipLast => {
                if let Some(last) = assumptions.pop() {
                    solver.retract(assumptions.len());
                    assumptions.push(!last);
                    solver.assume(!last);
                }
            }
            Call::Retract(depth) => {
                assumptions.truncate(*depth);
                solver.retract(*depth);
            }
            Call::Constrain(codes) => {
                solver.constrain(constraint.insert(decode(codes, vars)).iter().copied())
            }
            Call::Redecide(kept, codes) => solver.redecide(*kept, decode(codes, vars).into_iter()),
            Call::Prefer(codes) if codes.is_empty() => {
                solver.decider.follow_preferences(None);
                solver.decider.swap();
            }
            Call::Prefer(codes) => {
                solver
                    .decider
                    .follow_preferences(Some(&Arc::new(Preferences::against(vars, &decode(codes, vars)))));
            }
            Call::ChangeModes(changes_modes) => solver.change_modes(*changes_modes),
            Call::FollowModel(conflicts) => solver.follow_own_model(*conflicts),
            Call::Reinstall => {
                let taken = solver.take_propagator::<Parity>(Priority(self.propagators.rotate_right(1)));
                assert_eq!(taken.is_some(), self.propagators > 0);
                taken.into_iter().for_each(|parity| solver.add_propagator(parity));
            }
            Call::ReleaseMemory => solver.release_memory(),
            Call::Solve(budget) => self.solve(*budget),
            Call::Propagate(budget) => self.propagate(*budget),
            Call::Forget(count) => solver.forget_since(solver.clauses_added().saturating_sub(*count)),
            Call::Reset => {
                solver.reset();
                solver.share_through(&self.exchange);
                solver.options.finds_failed = true;
                (*active, *assumptions, *constraint) = Default::default();
            }
            Call::PassLemmas => {
                let lemmas = solver.export_lemmas(vars);
                for (_, lemma) in lemmas.iter() {
                    assert!(
                        self.unblocked.iter().all(|&model| satisfies(model, lemma)),
                        "{lemma:?} does not follow"
                    );
                }
                self.clients[1].solver.import_lemmas(&lemmas);
            }
            Call::SaveAndLoad => {
                if let Some(saved) = solver.save() {
                    let mut new = Solver::new(&self.cnf, &solver.parameters, crate::Simd::Portable);
                    new.load(postcard::from_bytes(&postcard::to_allocvec(&saved).unwrap()).unwrap());
                    assert_eq!(new.effort(), solver.effort());
                    solver.backtrack(0);
                    new.propagators = std::mem::take(&mut solver.propagators);
                    new.propagators.iter_mut().for_each(|propagator| propagator.undo(&solver.trail, 0));
                    new.share_through(&self.exchange);
                    new.options.finds_failed = true;
                    (*solver, *active, *assumptions, *constraint) = (new, Vec::new(), Vec::new(), None);
                }
            }
            Call::TakeOver => {
                let [own, other] = &mut self.clients;
                if [&own.solver, &other.solver].iter().all(|solver| solver.trail().var_count() == vars) {
                    own.solver.decider.follow_preferences(None);
                    own.solver.take_over_from(&other.solver);
                }
                own.has_rewritten |= own.solver.options.rewrites;
            }
            Call::Switch => self.clients.swap(0, 1),
        }
        assert_eq!(self.clients[0].solver.assumptions(), self.clients[0].assumptions);
    }

    /// The unblocked models that have all of `literals` and satisfy the constraint.
    fn models_with<'a>(&'a self, literals: &'a [Literal]) -> impl Iterator<Item = u32> + 'a {
        self.unblocked.iter().copied().filter(move |&model| {
            literals.iter().all(|&literal| holds(model, literal))
                && self.clients[0].constraint.iter().all(|clause| satisfies(model, clause))
        })
    }

    fn solve(&mut self, budget: u64) {
        let Client { solver, active, assumptions, constraint, .. } = &mut self.clients[0];
        match solver.solve(solver.effort().saturating_add(budget)) {
            Answer::Paused => assert!(budget < u64::MAX),
            Answer::Refuted => self.check_refutation(),
            Answer::Model => {
                let trail = solver.trail();
                assert_eq!(trail.len(), trail.var_count());
                let true_vars = trail
                    .literals()
                    .iter()
                    .filter(|literal| literal.is_positive() && literal.var().index() < self.vars);
                let model = true_vars.fold(0, |model, literal| model | 1 << literal.var().index());
                assert!(self.models.binary_search(&model).is_ok(), "{:?} is no model", trail.literals());
                assert!(active.iter().chain(&*assumptions).all(|&literal| holds(model, literal)));
                assert!(constraint.iter().all(|clause| satisfies(model, clause)));
                // Flipping the decisions must not skip a model.
                let choices: Vec<_> =
                    active.iter().chain(&*assumptions).copied().chain(solver.decisions()).collect();
                assert!(
                    self.clients[0].has_rewritten
                        || self.models_with(&choices).all(|other| other % (1 << self.vars) == model)
                );
                self.last_model = model;
            }
        }
    }

    fn propagate(&mut self, budget: u64) {
        let Client { solver, active, assumptions, .. } = &mut self.clients[0];
        match solver.propagate(solver.effort().saturating_add(budget)) {
            Verdict::Paused => assert!(budget < u64::MAX),
            Verdict::Conflicting => self.check_refutation(),
            Verdict::Consistent => {
                assert!(active.iter().chain(&*assumptions).all(|&literal| solver.trail().is_true(literal)));
                let mut given = solver.trail().literals().iter().filter(|it| it.var().index() < self.vars);
                let last = *given.next_back().unwrap();
                let causes: Vec<_> = solver.assumptions_behind(last).collect();
                assert!(causes.iter().all(|cause| active.contains(cause) || assumptions.contains(cause)));
                assert!(self.models_with(&causes).all(|model| holds(model, last)), "{causes:?} {last:?}");
                let Client { solver, active, assumptions, .. } = &self.clients[0];
                for depth in 0..=assumptions.len() {
                    let implied = &solver.trail().literals()[..solver.trail_len_at(depth)];
                    let assumed = [active, &assumptions[..depth]].concat();
                    let given = implied.iter().filter(|literal| literal.var().index() < self.vars);
                    let follows = |model| given.clone().all(|&literal| holds(model, literal));
                    assert!(
                        self.models_with(&assumed).all(follows),
                        "{implied:?} do not follow from {assumed:?}"
                    );
                }
            }
        }
    }

    fn check_refutation(&self) {
        let Client { solver, active, assumptions, .. } = &self.clients[0];
        let refuted = [active, &assumptions[..solver.refuted().unwrap()]].concat();
        assert!(solver.failed().iter().all(|literal| refuted.contains(literal)), "{:?}", solver.failed());
        assert_eq!(self.models_with(solver.failed()).next(), None, "{:?} have a model", solver.failed());
    }
}

fn decode(codes: &[Code], vars: usize) -> Vec<Literal> {
    codes.iter().map(|code| Literal::from_index(code % (2 * vars))).collect()
}

/// Removes constants and repeated variables, which neither a [`Cnf`] nor a propagator accepts.
fn distinct_vars(mut literals: Vec<Literal>) -> Vec<Literal> {
    literals.retain(|literal| !literal.is_constant());
    literals.sort_unstable();
    literals.dedup_by_key(|literal| literal.var());
    if literals.is_empty() { vec![Var::new(1).literal(true)] } else { literals }
}

fn codes(len: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Code>> {
    vec(0..2 * MOST_VARS, len)
}

fn calls() -> impl Strategy<Value = Call> {
    let budget = || prop_oneof![Just(u64::MAX), 0..3000u64];
    let manner = prop_oneof![Just(Manner::LazyReasons), Just(Manner::StoredReasons), Just(Manner::CheckOnly)];
    prop_oneof![
        4 => Just(Call::Grow),
        6 => codes(3..7).prop_map(Call::Give),
        2 => codes(1..3).prop_map(Call::Give),
        2 => codes(2..3).prop_map(Call::Equate),
        2 => codes(3..7).prop_map(Call::Block),
        10 => Just(Call::BlockModel),
        4 => codes(0..5).prop_map(Call::Learn),
        4 => (codes(3..9), manner).prop_map(|(codes, manner)| Call::AddParity(codes, manner)),
        5 => codes(0..4).prop_map(Call::Activate),
        12 => (0..2 * MOST_VARS).prop_map(Call::Assume),
        10 => Just(Call::AssumeDecision),
        10 => Just(Call::FlipLast),
        10 => (0..4usize).prop_map(Call::Retract),
        1 => codes(1..6).prop_map(Call::Constrain),
        3 => (0..3usize, codes(0..5)).prop_map(|(kept, codes)| Call::Redecide(kept, codes)),
        3 => codes(0..4).prop_map(Call::Prefer),
        2 => any::<bool>().prop_map(Call::ChangeModes),
        2 => (0..5u64).prop_map(Call::FollowModel),
        2 => Just(Call::Reinstall),
        2 => Just(Call::ReleaseMemory),
        40 => budget().prop_map(Call::Solve),
        8 => budget().prop_map(Call::Propagate),
        2 => (0..30u64).prop_map(Call::Forget),
        2 => Just(Call::Reset),
        3 => Just(Call::TakeOver),
        2 => Just(Call::PassLemmas),
        3 => Just(Call::SaveAndLoad),
        4 => Just(Call::Switch),
    ]
}

proptest! {
    #![proptest_config(property_config(3000))]

    #[test]
    fn any_sequence_of_calls_agrees_with_the_truth_table(
        seed: u64,
        vars in 8..=MOST_VARS,
        clauses in vec(codes(3..6), 0..25),
        group in codes(0..4),
        calls in vec(calls(), 0..120),
    ) {
        let mut harness = Harness::new(seed, vars, &clauses, &group);
        calls.iter().for_each(|call| harness.call(call));
    }
}

#[test]
fn the_audit_goes_on_after_a_reset() {
    struct Broken;
    impl Propagator for Broken {
        fn priority(&self) -> Priority {
            Priority(0)
        }
        fn for_each_literal(&self, _: &mut dyn FnMut(Literal)) {}
        fn undo(&mut self, _: &Trail, _: usize) {}
        fn audit(&self, _: &Trail) {
            panic!("audited");
        }
    }
    let [Client { mut solver, .. }, _] = Harness::new(0, 8, &[], &[]).clients;
    solver.spend(1 << 40);
    assert_eq!(solver.solve(u64::MAX), Answer::Model);
    solver.reset();
    solver.add_propagator(Broken);
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| solver.solve(u64::MAX))).is_err());
}

#[test]
fn forgetting_the_clauses_of_a_refutation_forgets_the_refutation() {
    let clauses = [[3, 4, 6], [3, 4, 7], [3, 5, 6], [3, 5, 7]].map(Vec::from);
    let [Client { mut solver, .. }, _] = Harness::new(0, 8, &clauses, &[]).clients;
    solver.assume(Literal::from_index(2));
    assert_eq!((solver.solve(u64::MAX), solver.refuted()), (Answer::Refuted, Some(1)));
    solver.forget_since(0);
    assert_eq!(solver.refuted(), None);
}

#[test]
fn inprocessing_removes_variables_and_an_assumption_brings_one_back() {
    // Each variable implies the next.
    let clauses: Vec<_> = (1..MOST_VARS - 1).map(|var| vec![2 * var + 1, 2 * var + 2]).collect();
    let mut harness = Harness::new(1, MOST_VARS, &clauses, &[]);
    harness.clients[0].solver.spend(1 << 20);
    [Call::TakeOver, Call::Solve(u64::MAX)].iter().for_each(|call| harness.call(call));
    assert!(harness.clients[0].solver.statistics().eliminated >= 10);
    [Call::Assume(6), Call::Solve(u64::MAX), Call::Assume(19), Call::Solve(u64::MAX)]
        .iter()
        .for_each(|call| harness.call(call));
    assert_eq!(harness.clients[0].solver.refuted(), Some(2));
}

#[test]
fn probing_finds_failed_literals_and_what_both_values_imply() {
    // The codes of variable v are 2v and 2v + 1. The code 2 fails, and both values of variable 4 imply the code 14.
    let clauses =
        [&[3, 4][..], &[3, 6], &[3, 5, 7], &[9, 10], &[9, 12], &[11, 13, 14], &[8, 14]].map(Vec::from);
    let [Client { mut solver, .. }, _] = Harness::new(1, 8, &clauses, &[]).clients;
    solver.parameters = Arc::new(Parameters { eliminate: false, ..*solver.parameters });
    solver.start_rewriting(1 << 30);
    assert_eq!(solver.solve(u64::MAX), Answer::Model);
    assert!([3, 14].iter().all(|&code| solver.trail().is_fixed(Literal::from_index(code))));
    assert!(solver.statistics().probed >= 2 && solver.statistics().conflicts == 0);
}

#[test]
fn an_at_most_one_constraint_keeps_a_member_whose_stand_in_is_fixed() {
    // The members 2, 4 and 6 are each the disjunction of two other variables.
    let definition = |member: Code| {
        let (first, second) = (2 * member + 4, 2 * member + 6);
        [vec![member + 1, first, second], vec![member, first + 1], vec![member, second + 1]]
    };
    let clauses: Vec<_> = [2, 4, 6].into_iter().flat_map(definition).collect();
    let [Client { mut solver, .. }, _] = Harness::new(1, 10, &clauses, &[2, 4, 6]).clients;
    solver.parameters = Arc::new(Parameters { probe_effort: 0, ..*solver.parameters });
    solver.start_rewriting(1 << 30);
    solver.simplify(0);
    assert_eq!(solver.trail().var_count(), 13);
    // Variable 10 takes the place of the first member in the group. Making it true leaves that member open.
    let member = Literal::from_index(2);
    solver.add_present_clause(vec![Var::new(10).literal(member.is_positive())], ClauseKind::Given);
    assert_eq!(solver.solve(u64::MAX), Answer::Model);
    [member, Literal::from_index(4)].into_iter().for_each(|member| solver.assume(member));
    assert_eq!(solver.solve(u64::MAX), Answer::Refuted);
}
