//! Optimisation through the public API.

use super::*;

#[test]
fn improving_models_get_cheaper_up_to_the_optimum() {
    for seed in seeds(500) {
        let rng = &mut Rng::with_seed(seed);
        let program = random_program(rng, &Features::ALL);
        if program.costs().len() == 0 {
            continue;
        }
        let stable = stable_models(&program);
        let (models, summary) =
            collect(&vary(Search::new(program.clone()).optimization(Optimization::Improving), rng));
        assert!(models.iter().all(|model| stable.contains(&values(&program, model))), "seed {seed}");
        let found: Vec<_> = models.iter().map(|model| costs(&program, &values(&program, model))).collect();
        assert!(found.is_sorted_by(|earlier, later| earlier > later), "seed {seed}");
        let least = stable.iter().map(|model| costs(&program, model)).min();
        assert_eq!((found.last(), summary.costs.as_ref()), (least.as_ref(), least.as_ref()), "seed {seed}");
        assert_eq!(summary.is_optimum, least.is_some(), "seed {seed}");
    }
}

#[test]
fn each_way_to_an_optimum_gives_the_same_optimal_models() {
    let plain = "cost_ladders=false,core_most_share=0,neighbourhood_patience=0,bit_proof_lead=0";
    let settings = [
        "neighbourhood_start=0,neighbourhood_patience=1,neighbourhood_conflicts=5",
        "bit_proof_start=0,bit_proof_lead=1000000",
        "first_model_conflicts=1,core_patience=0,core_prover_effort=0,core_turn=4",
    ];
    let mut statistics = crate::base::Statistics::default();
    for seed in seeds(25) {
        let rng = &mut Rng::with_seed(seed);
        let search = Search::new(crate::testing::vertex_cover(rng.usize(25..40), rng));
        let mut optimum = |search: Search| {
            let summary = search.for_each(|_| ControlFlow::Continue(())).unwrap();
            statistics += summary.statistics;
            (summary.costs, summary.models, summary.checksum)
        };
        let expected = optimum(search.clone().threads(1).tune(plain).unwrap());
        for setting in settings {
            let tuned =
                search.clone().threads(rng.usize(1..4)).tune("call=2000,slice=2000,trials=false").unwrap();
            assert_eq!(optimum(tuned.tune(setting).unwrap()), expected, "seed {seed}, {setting}");
        }
    }
    assert!(
        statistics.neighbourhoods > 100 && statistics.bit_set_nodes > 100 && statistics.cores > 100,
        "{statistics:?}"
    );
}

#[test]
fn provers_that_start_from_the_first_workers_template_find_the_same_optimal_models() {
    let tuning = "simulate=true,call=2000,slice=2000,trials=false,core_prover_effort=0,template_patience=0,core_least_share=1,\
                  core_promise=0,inprocess_conflicts=5,inprocess_share=2,encode_ratio=1000000,share_interval=2,\
                  divide_conflicts=5,cost_ladders=false,stated_cores=false";
    let mut restarted = 0;
    for seed in seeds(25) {
        let rng = &mut Rng::with_seed(seed);
        let search = Search::new(crate::testing::vertex_cover(rng.usize(20..30), rng));
        let settings = format!("{tuning},spare_thresholds={}", [0, 1000][rng.usize(..2)]);
        let together = collect(&search.clone().threads(rng.usize(2..7)).tune(&settings).unwrap()).1;
        let alone = collect(&search.threads(1)).1;
        restarted += usize::from(together.statistics.templates > 0);
        assert_eq!(
            (together.costs, together.models, together.checksum),
            (alone.costs, alone.models, alone.checksum),
            "seed {seed}"
        );
    }
    assert!(restarted >= 5, "{restarted}");
}
