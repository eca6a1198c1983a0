//! Lets proptest shrink a failing case that came from one of our seeded generators.
//!
//! The strategies here always produce the case that they were given, so proptest draws nothing and only shrinks.

use std::cell::Cell;
use std::fmt::Debug;
use std::time::{Duration, Instant};

use proptest::prelude::{Strategy, TestCaseError};
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner, basic_result_cache};

/// Produces `value`, and shrinks to `simpler`.
pub fn shrinks_to<T: Clone + Debug>(value: T, simpler: T) -> impl Strategy<Value = T> {
    proptest::bool::weighted(1.0).prop_map(move |is_kept| if is_kept { &value } else { &simpler }.clone())
}

/// Produces all of `items`, and shrinks by dropping one item at a time.
pub fn sublist<T: Clone + Debug>(items: Vec<T>) -> impl Strategy<Value = Vec<T>> {
    let items = Vec::from_iter(items.into_iter().map(|item| shrinks_to(Some(item), None)));
    items.prop_map(|items| items.into_iter().flatten().collect())
}

/// Runs `test` on `case`. After an error or a panic, returns the smallest failing case with its message. Shrinking
/// takes at most `STABLEMATE_TEST_SHRINK` seconds (default 60).
pub fn check<T: Clone + Debug + PartialEq, S: Strategy<Value = T>, R>(
    mut case: T,
    strategy: impl Fn(T) -> S,
    test: impl Fn(&T) -> Result<R, String>,
) -> Result<R, (T, String)> {
    let seconds = std::env::var("STABLEMATE_TEST_SHRINK").map_or(60, |seconds| seconds.parse().unwrap());
    let (deadline, outcome, mut error) =
        (Instant::now() + Duration::from_secs(seconds), Cell::new(None), None);
    // proptest tries to drop each item only once, and a later drop can make an earlier one possible. Hence the loop.
    loop {
        let mut runner = TestRunner::new(Config {
            cases: 1,
            rng_seed: RngSeed::Fixed(0),
            failure_persistence: None,
            max_shrink_iters: 1_000_000,
            max_shrink_time: deadline.saturating_duration_since(Instant::now()).as_millis().max(1) as u32,
            // Without a cache, proptest repeats the last failing run after each drop that it takes back.
            result_cache: basic_result_cache,
            ..Config::default()
        });
        let run = |case| test(&case).map(|value| outcome.set(Some(value))).map_err(TestCaseError::fail);
        match runner.run(&strategy(case.clone()), run) {
            Err(TestError::Fail(why, smaller)) if smaller != case => (case, error) = (smaller, Some(why)),
            Err(TestError::Fail(why, _) | TestError::Abort(why)) => return Err((case, why.to_string())),
            // A failure that depends on the timing of threads may not recur, and still counts.
            Ok(()) => return error.map_or(Ok(outcome.take().unwrap()), |why| Err((case, why.to_string()))),
        }
    }
}
