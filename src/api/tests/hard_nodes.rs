//! Nodes that are hard to refute or to satisfy: helpers, division, and the refuter on bit sets.

use super::*;

fn literal(atoms: usize, rng: &mut Rng) -> String {
    format!("{}a{}", if rng.bool() { "not " } else { "" }, rng.usize(..atoms))
}

/// Free atoms, of which eight are projected, under `count` random constraints of three literals.
fn constraints(atoms: usize, count: usize, rng: &mut Rng) -> String {
    let mut literal = || literal(atoms, rng);
    let constraints = (0..count).map(|_| format!(":- {}, {}, {}.", literal(), literal(), literal()));
    let choices = (0..atoms).map(|atom| {
        format!("{{a{atom}}}. {}", if atom < 8 { format!("#project a{atom}.") } else { String::new() })
    });
    choices.chain(constraints).collect()
}

/// So many constraints that few models are left, or none.
fn nearly_unsatisfiable(atoms: usize, rng: &mut Rng) -> Program {
    constraints(atoms, atoms * 49 / 12, rng).parse().unwrap()
}

/// Like [`nearly_unsatisfiable`], with sums over defined atoms, for which inprocessing adds variables.
fn with_sums(atoms: usize, rng: &mut Rng) -> Program {
    let mut text = constraints(atoms, atoms * 7 / 2, rng);
    for sum in 0..6 {
        for term in 0..12 {
            let mut body = || format!("d({sum},{term}) :- {}, {}.", literal(atoms, rng), literal(atoms, rng));
            text.extend([body(), body(), body()]);
        }
        let terms = Vec::from_iter((0..12).map(|term| format!("d({sum},{term})")));
        text += &format!(":- 7 {{ {} }}.", terms.join("; "));
    }
    text.parse().unwrap()
}

#[test]
fn helpers_keep_each_model_once() {
    let tuning = "help_conflicts=1,help_effort=0,shallow_effort=0,call=2000,slice=2000,trial_warm_up=0,\
                  inprocess_conflicts=5,inprocess_share=2,encode_ratio=1000000,share_interval=2";
    let (mut helped, mut restarted) = (0, 0);
    // Whether a helper is faster than the owner depends on the machine, so the test goes on until enough have been.
    for seed in 0.. {
        if seed >= seeds(40).end && helped >= 20 && restarted >= 10 {
            break;
        }
        assert!(seed < seeds(40).end + 2000, "helpers have hardly worked: {helped}, {restarted}");
        let rng = &mut Rng::with_seed(seed);
        let program = if rng.bool() { nearly_unsatisfiable(100, rng) } else { with_sums(90, rng) };
        let search = Search::new(program);
        let search = if rng.bool() { search.project(Projection::Declared) } else { search };
        let alone = collect(&search.clone().threads(1).limit(2000)).1;
        if alone.outcome != Outcome::Complete {
            continue;
        }
        let (simulate, patience) = (rng.bool(), [0.0, 0.0, 0.5, 1e9][rng.usize(..4)]);
        let settings = format!(
            "{tuning},simulate={simulate},template_patience={patience},node_workers={}",
            [3, 1024][rng.usize(..2)]
        );
        let (models, together) =
            collect(&search.threads(rng.usize(2..8)).check(true).tune(&settings).unwrap());
        assert_eq!((models.len().into(), together.checksum), (alone.models, alone.checksum), "seed {seed}");
        helped += usize::from(together.statistics.helped > 0);
        restarted += usize::from(together.statistics.templates > 1);
    }
}

#[test]
fn a_projection_with_quick_answers_is_divided_and_not_left_to_helpers() {
    let mut divided = 0;
    for seed in 0..30 {
        let program = nearly_unsatisfiable(100, &mut Rng::with_seed(seed));
        let search = Search::new(program).project(Projection::Declared).threads(1).spawn(Spawn::Eager);
        let tuning =
            "trials=false,shallow_effort=0,blocking_conflicts=0,divide_conflicts=0,call=2000,slice=2000";
        let summary = collect(&search.tune(tuning).unwrap()).1;
        // The first 16 answers do not count, and the search may end right after the next.
        if summary.models != 17u32.into() {
            assert_eq!(summary.statistics.tasks > 1, summary.models > 17u32.into(), "seed {seed}");
        }
        divided += usize::from(summary.statistics.tasks > 1);
    }
    assert!(divided > 0);
}

#[test]
fn refuting_a_hard_node_on_bit_sets_keeps_the_models() {
    let mut moved = 0;
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let search = Search::new(nearly_unsatisfiable(60, rng)).threads(rng.usize(1..5));
        let helpers =
            ["", ",help_conflicts=1,help_effort=0,shallow_effort=0,slice=1000,simulate=true"][rng.usize(..2)];
        let run = |lead: &str| {
            let tuning = format!("trials=false,call=1000,bit_proof_start=5000,bit_node_lead={lead}{helpers}");
            collect(&search.clone().tune(&tuning).unwrap()).1
        };
        let (with, without) = (run("1000"), run("0"));
        assert_eq!((with.models, with.checksum), (without.models, without.checksum), "seed {seed}");
        assert_eq!(without.statistics.bit_set_nodes, 0);
        moved += usize::from(with.statistics.bit_set_nodes > 0);
    }
    assert!(moved >= 20, "{moved}");
}
