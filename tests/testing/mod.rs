//! Helpers for the property tests: random programs, and their models by brute force.

mod classes;
mod covering;
mod decomposable;
mod definition;
mod expected;
mod random;
mod tours;
mod tuning;

pub(crate) use classes::{Clause, program_of, random_in_class, random_rule, rotations};
pub(crate) use covering::{random_aggregate_costs, random_covering, vertex_cover};
pub(crate) use decomposable::{clusters, feature_model, network};
pub(crate) use definition::{all_sets, costs, is_stable_by_definition, shown_texts, stable_models};
pub(crate) use expected::{Case, is_impractical, surveyed, vary};
pub(crate) use random::{Features, random_program};
pub(crate) use tours::random_tours;
pub(crate) use tuning::{auto_for, fast_paths, random_parameters, random_simd, restless};

/// The seeds of a property test: `count` of them, times `STABLEMATE_TEST_SCALE`.
pub(crate) fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("STABLEMATE_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// A proptest configuration that runs `cases` times `STABLEMATE_TEST_SCALE` cases, with a fixed seed.
pub(crate) fn property_config(cases: u64) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases: seeds(cases).end as u32,
        rng_seed: proptest::test_runner::RngSeed::Fixed(0),
        failure_persistence: None,
        ..Default::default()
    }
}
