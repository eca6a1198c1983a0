//! The message of a failure: a small program, and how to run it.

use std::time::{Duration, Instant};

use super::judge::{Peer, judge, reference};
use super::run::shown_atoms;
use super::shrink::{Case, shrink};
use super::statement::{aspif, atoms};

/// Shrinks for at most `STABLEMATE_TEST_SHRINK` seconds, or a minute.
pub fn describe_failure(case: Case, mut error: String, peer: Peer) -> String {
    let seconds = std::env::var("STABLEMATE_TEST_SHRINK").map_or(60, |seconds| seconds.parse().unwrap());
    let deadline = Instant::now() + Duration::from_secs(seconds);
    let Case { program, options } = shrink(case, |case| {
        (Instant::now() < deadline).then(|| fault(case, peer)).flatten().map(|fault| error = fault).is_some()
    });
    let mut text = format!("{error}\nto reproduce it:\n");
    if !options.assumptions.is_empty() {
        text += &format!("# as `Search::from_prepared`, assuming {:?}\n", options.assumptions);
    } else if options.stops {
        text += "# with --checkpoint and a short --time-limit, until it finishes\n";
    }
    let file = aspif(&program, &shown_atoms(&program, &options));
    text + &format!("cat > p <<END\n{file}END\nstablemate {}\n", options.arguments())
}

fn fault(Case { program, options }: &Case, peer: Peer) -> Option<String> {
    let atoms = atoms(program);
    if !options.assumptions.iter().all(|lit| atoms.contains(&lit.abs())) {
        return None;
    }
    match reference(program, peer) {
        Ok(reference) => judge(program, options, &reference?.models).err(),
        Err((failed, error)) => (*failed == *options).then_some(error),
    }
}
