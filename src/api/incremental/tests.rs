//! Tests random sequences of steps and questions against the definition of stable models.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;

use super::IncrementalSolver;
use crate::api::{Model, Optimization, Projection, Search, Signs};
use crate::base::{Control, Outcome, Parameters};
use crate::program::{Atom, Body, Head, Lit, Program, WeightedLit};
use crate::testing::{Features, costs, random_parameters, random_program, seeds, stable_models};
use crate::{Consequences, Error};

const MOST_ATOMS: usize = 12;

type Set = Vec<bool>;

fn holds(model: &[bool], lit: Lit) -> bool {
    model[lit.atom().index()] == lit.is_positive()
}

fn set_of(model: &Model) -> Set {
    model.program.atoms().map(|atom| model.contains(atom)).collect()
}

/// Adds the statements of `source` to `step`, over the atoms of `images`. Rules for the `inputs` are left out.
fn copy(source: &Program, images: &[Atom], inputs: &[bool], step: &mut Program) {
    let lits = |lits: &[Lit]| {
        Vec::from_iter(lits.iter().map(|lit| Lit::new(images[lit.atom().index()], lit.is_positive())))
    };
    let terms = |terms: &[WeightedLit]| {
        Vec::from_iter(terms.iter().map(|&term| WeightedLit { lit: lits(&[term.lit])[0], ..term }))
    };
    for rule in source.rules().filter(|rule| rule.head.atoms().iter().all(|atom| !inputs[atom.index()])) {
        let atoms = Vec::from_iter(rule.head.atoms().iter().map(|atom| images[atom.index()]));
        let head =
            if let Head::Choice(_) = rule.head { Head::Choice(&atoms) } else { Head::Disjunction(&atoms) };
        match rule.body {
            Body::All(body) => step.add_rule(head, Body::All(&lits(body))),
            Body::Sum { bound, terms: body } => step.add_rule(head, Body::Sum { bound, terms: &terms(body) }),
        }
        .unwrap();
    }
    source.shown().for_each(|shown| step.add_shown(shown.text, &lits(shown.condition)).unwrap());
    source.edges().for_each(|edge| step.add_edge(edge.from, edge.to, &lits(edge.condition)).unwrap());
    for (priority, level) in source.costs() {
        let small = Vec::from_iter(terms(level).into_iter().filter(|term| term.weight.abs() < 1 << 40));
        step.add_minimize(priority, &small).unwrap();
    }
    source.projection().into_iter().for_each(|atoms| {
        step.add_projection(&Vec::from_iter(atoms.iter().map(|atom| images[atom.index()]))).unwrap();
    });
}

struct Script {
    rng: Rng,
    solver: IncrementalSolver,
    parameters: Arc<Parameters>,
    externals: Vec<Atom>,
    /// The stable models with free externals.
    models: BTreeSet<Set>,
}

impl Script {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let (incremental_effort, incremental_passes) = (rng.choice([0, 3000, 1 << 40, 1 << 40]).unwrap(), 0);
        let parameters =
            Arc::new(Parameters { incremental_effort, incremental_passes, ..random_parameters(&mut rng) });
        let features = Features::random(&mut rng, 7);
        let program = random_program(&mut rng, &features);
        Self {
            models: stable_models(&program),
            solver: IncrementalSolver::new(program),
            rng,
            parameters,
            externals: Vec::new(),
        }
    }

    fn lits(&mut self, most: usize) -> Vec<Lit> {
        let (atoms, rng) = (self.solver.program().atom_count(), &mut self.rng);
        (0..rng.usize(..=most)).map(|_| Lit::new(Atom::new(rng.usize(..atoms)), rng.bool())).collect()
    }

    fn change(&mut self) {
        let (rng, atoms) = (&mut self.rng, self.solver.program().atom_count());
        let external = rng.choice(&self.externals).copied();
        match (rng.u8(..8), external) {
            (0..=2, Some(atom)) => {
                _ = self.solver.assign_external(atom, rng.choice([None, Some(true), Some(false)]).unwrap())
            }
            (3, Some(atom)) => self.solver.release_external(atom).unwrap(),
            (4, _) => self.solver.remove_minimize(),
            _ if atoms + 3 > MOST_ATOMS => {}
            (0..=3, None) => self.externals.push(self.solver.add_external().unwrap()),
            _ => {
                let features = Features::random(rng, 5);
                let source = random_program(rng, &features);
                let inputs = Vec::from_iter(source.atoms().map(|atom| atom.index() > 2 || rng.u8(..4) == 0));
                let added = self.solver.add_step(|step| {
                    let image = |&is_input: &bool| match external.filter(|_| rng.u8(..4) == 0) {
                        _ if is_input => Ok(Atom::new(rng.usize(..atoms))),
                        Some(external) => Ok(external),
                        None => step.add_atom(),
                    };
                    let images = inputs.iter().map(image).collect::<Result<Vec<_>, _>>()?;
                    copy(&source, &images, &inputs, step);
                    Ok(())
                });
                assert!(added.is_ok() || external.is_some() && self.solver.program().atom_count() == atoms);
            }
        }
        self.models = stable_models(self.solver.program());
    }

    /// A search under `assumed`, and its models.
    fn search(&mut self, assumed: &[Lit]) -> (Search, Vec<Set>) {
        let mut search = self.solver.search().assume(assumed).unwrap().threads(self.rng.usize(1..3));
        search.parameters = self.parameters.clone();
        let models =
            self.models.iter().filter(|model| search.assumptions.iter().all(|&lit| holds(model, lit)));
        let models = models.cloned().collect();
        (search, models)
    }

    /// Like [`Self::search`], with random assumptions and a random treatment of the costs.
    fn costed_search(&mut self) -> (Search, Vec<Set>) {
        let assumed = self.lits(2);
        let (mut search, mut models) = self.search(&assumed);
        let program = search.program.clone();
        let optimization =
            self.rng.choice([Optimization::Optimal, Optimization::Enumerate, Optimization::Ignore]).unwrap();
        if let Some(model) =
            self.rng.choice(&models).filter(|_| optimization != Optimization::Ignore && self.rng.bool())
        {
            let mut bound = costs(&program, model);
            bound.truncate(self.rng.usize(1..4));
            models.retain(|model| costs(&program, model)[..bound.len()] <= bound[..]);
            search = search.cost_bound(&bound);
        }
        let least = models.iter().map(|model| costs(&program, model)).min();
        models.retain(|model| optimization != Optimization::Optimal || Some(costs(&program, model)) == least);
        (search.optimization(optimization), models)
    }

    fn check(&mut self) {
        let assumed = self.lits(4);
        let (search, models) = self.search(&assumed);
        self.solver.start_check(search);
        self.solver.next_batch().unwrap();
        assert_eq!(self.solver.summary().unwrap().is_satisfiable(), Some(!models.is_empty()));
        assert_eq!(self.solver.core().is_some(), models.is_empty());
        if let Some(core) = self.solver.core() {
            assert!(core.iter().all(|lit| assumed.contains(lit)) && self.search(&core).1.is_empty());
        }
    }

    fn list(&mut self) {
        let (mut search, mut left) = self.costed_search();
        let declared = search.program.projection().filter(|_| self.rng.u8(..3) == 0).map(<[Atom]>::to_vec);
        if declared.is_some() {
            search = search.project(Projection::Declared);
        } else if self.rng.u8(..4) == 0 {
            search = search.signs(Signs::Random { seed: self.rng.u64(..) });
        }
        let atoms = declared.unwrap_or_else(|| search.program.atoms().collect());
        let limit = self.rng.choice([0, 0, 0, 1, 3]).unwrap();
        let mut clauses =
            Vec::from_iter((0..30).map(|_| Some(self.lits(3)).filter(|_| self.rng.u8(..8) == 0)));
        let (mut answers, mut count) = (self.solver.solve(&search.clone().limit(limit)), 0);
        while let Some(model) = answers.next().transpose().unwrap() {
            let set = set_of(&model);
            assert!(left.contains(&set), "a model is wrong or repeats");
            assert!(
                search.query.optimization == Optimization::Ignore
                    || model.costs().eq(costs(&search.program, &set))
            );
            left.retain(|other| atoms.iter().any(|atom| other[atom.index()] != set[atom.index()]));
            count += 1;
            if let Some(clause) = clauses.pop().flatten() {
                answers.add_clause(&clause).unwrap();
                left.retain(|other| clause.iter().any(|&lit| holds(other, lit)));
            }
        }
        let summary = answers.summary().unwrap();
        assert_eq!(summary.models, count.into());
        assert!(if summary.outcome == Outcome::Complete { left.is_empty() } else { count == limit });
    }

    fn improve(&mut self) {
        let (search, mut left) = self.search(&[]);
        let (program, mut clause) = (search.program.clone(), Some(self.lits(3)));
        if program.costs().len() == 0 {
            return;
        }
        let mut answers = self.solver.solve(&search.optimization(Optimization::Improving));
        while let Some(model) = answers.next().transpose().unwrap() {
            assert!(left.contains(&set_of(&model)), "a model is wrong or no better");
            left.retain(|other| model.costs().gt(costs(&program, other)));
            if let Some(clause) = clause.take_if(|_| self.rng.bool()) {
                answers.add_clause(&clause).unwrap();
                left.retain(|other| clause.iter().any(|&lit| holds(other, lit)));
            }
        }
        assert!(left.is_empty());
    }

    fn find_consequences(&mut self) {
        let (search, models) = self.costed_search();
        let kind = self.rng.choice([Consequences::Brave, Consequences::Cautious]).unwrap();
        let search = search.project(Projection::Shown).consequences(kind);
        let found = self.solver.solve(&search).collect::<Result<Vec<_>, _>>().unwrap();
        let is_consequence = |condition: &[Lit]| {
            let is_shown = |model: &Set| condition.iter().all(|&lit| holds(model, lit));
            if kind == Consequences::Brave {
                models.iter().any(is_shown)
            } else {
                models.iter().all(is_shown)
            }
        };
        let expected =
            search.program.shown().filter(|shown| is_consequence(shown.condition)).map(|shown| shown.text);
        assert_eq!(found.len(), models.len().min(1));
        assert!(found.iter().all(|model| model.shown().eq(expected.clone())));
    }

    fn explain(&mut self) {
        let assumed = self.lits(6);
        let models = self.search(&[]).1;
        let members = |set: usize| Vec::from_iter((0..assumed.len()).filter(|index| set >> index & 1 == 1));
        let has_model = |set: usize| {
            models.iter().any(|model| members(set).iter().all(|&index| holds(model, assumed[index])))
        };
        let all = (1 << assumed.len()) - 1;
        let minimal = |is_enough: &dyn Fn(usize) -> bool| {
            let is_minimal = |&set: &usize| {
                is_enough(set) && members(set).iter().all(|index| !is_enough(set ^ 1 << index))
            };
            let mut sets = Vec::from_iter((0..=all).filter(is_minimal).map(members));
            sets.sort();
            sets
        };
        let (search, repairs) = (self.search(&assumed).0, self.rng.bool());
        let sets = if repairs { self.solver.repairs(&search) } else { self.solver.conflicts(&search) };
        let mut sets = sets.collect::<Result<Vec<_>, _>>().unwrap();
        sets.sort();
        assert_eq!(
            sets,
            if repairs { minimal(&|set| has_model(all ^ set)) } else { minimal(&|set| !has_model(set)) }
        );
    }
}

#[test]
fn each_question_after_any_others_has_the_answer_of_the_definition() {
    let calls: [fn(&mut Script); 8] = [
        Script::change,
        Script::change,
        Script::check,
        Script::check,
        Script::list,
        Script::improve,
        Script::find_consequences,
        Script::explain,
    ];
    // With the seed 3003, a listing meets a model whose only free atom has been eliminated.
    for seed in seeds(600).chain([3003]) {
        println!("seed {seed}");
        let mut script = Script::new(seed);
        for _ in 0..25 {
            script.rng.choice(calls).unwrap()(&mut script);
        }
    }
}

fn solver_of(text: &str) -> IncrementalSolver {
    IncrementalSolver::new(text.parse::<Program>().unwrap())
}

#[test]
fn a_rule_takes_the_place_of_an_external_unless_it_closes_a_loop_with_an_earlier_step() {
    let mut solver = solver_of("{a}.");
    let (a, external) = (solver.literal("a").unwrap(), solver.add_external().unwrap());
    let derive = |head: Option<Atom>, body: Lit| {
        move |step: &mut Program| {
            let head = head.map_or_else(|| step.add_atom(), Ok)?;
            step.add_rule(Head::Disjunction(&[head]), Body::All(&[body])).map(|()| head)
        }
    };
    let later = solver.add_step(derive(None, external.positive())).unwrap();
    assert!(!solver.satisfiable(&[later.positive()]).unwrap());
    let mut refusal = |head, body| solver.add_step(derive(Some(head), body)).unwrap_err().to_string();
    assert!(refusal(external, later.positive()).contains("positive loop"));
    assert!(refusal(later, a).contains("earlier step"));
    solver.add_step(derive(Some(external), a)).unwrap();
    assert!(!solver.assign_external(external, Some(true)));
    assert_eq!([a, !a].map(|a| solver.satisfiable(&[a, later.positive()]).unwrap()), [true, false]);
}

#[test]
fn a_name_with_several_conditions_is_one_assumption() {
    let mut solver = solver_of("{a; b}. f. #show f/0. #show a/0. #show b/0. #show x(1) : a. #show x(1) : b.");
    let lits = ["x( 1 )", "not a", "f", "not b"].map(|text| solver.literal(text).unwrap());
    assert_eq!(solver.literal("not x(1)").unwrap(), !lits[0]);
    assert!(solver.literal("y").is_err());
    let search = solver.search().assume(&lits).unwrap();
    assert_eq!(solver.conflicts(&search).map(Result::unwrap).collect::<Vec<_>>(), [[0, 1, 3]]);
}

fn pigeons(holes: usize) -> IncrementalSolver {
    let mut text = String::from("{full}.");
    for pigeon in 0..=holes {
        let places = Vec::from_iter((0..holes).map(|hole| format!("p({pigeon},{hole})")));
        text += &format!("{{{}}}. :- full, not {}.", places.join("; "), places.join(", not "));
        for (hole, other) in (0..holes).flat_map(|hole| (0..pigeon).map(move |other| (hole, other))) {
            text += &format!(":- full, p({pigeon},{hole}), p({other},{hole}).");
        }
    }
    solver_of(&text)
}

#[test]
fn what_was_learned_stays_across_a_step() {
    let mut solver = pigeons(5);
    let full = solver.literal("full").unwrap();
    let conflicts = |solver: &mut IncrementalSolver| {
        assert!(!solver.satisfiable(&[full]).unwrap() && solver.core() == Some(vec![full]));
        solver.summary().unwrap().statistics.conflicts
    };
    let first = conflicts(&mut solver);
    assert!(solver.satisfiable(&[]).unwrap());
    solver.add_external().unwrap();
    assert!(first > 50 && conflicts(&mut solver) == 0, "{first}");
}

#[test]
fn a_stopped_question_leaves_the_solver_usable() {
    let mut solver = pigeons(13);
    let full = solver.literal("full").unwrap();
    assert!(solver.satisfiable(&[]).unwrap());
    let stopped = Control::new();
    stopped.cancel();
    let search = solver.search().assume(&[full]).unwrap().control(&stopped);
    let mut answers = solver.solve(&search);
    assert!(answers.next().is_none() && answers.summary().unwrap().outcome == Outcome::Cancelled);
    drop(answers);
    assert!(matches!(solver.repairs(&search).collect::<Vec<_>>()[..], [Err(Error::Stopped)]));
    assert!(solver.satisfiable(&[!full]).unwrap());
}
