//! The message of a failure: a small program, and how to run it.

use std::time::{Duration, Instant};

use stablemate::{Program, Search};

use super::judge::{Peer, judge, reference};
use super::run::shown_atoms;
use super::shrink::{Case, shrink};
use super::statement::{aspif, atoms};

/// Shrinks for at most `STABLEMATE_TEST_SHRINK` seconds, or a minute.
pub fn describe_failure(mut case: Case, mut error: String, peer: Peer) -> String {
    let seconds = std::env::var("STABLEMATE_TEST_SHRINK").map_or(60, |seconds| seconds.parse().unwrap());
    let deadline = Instant::now() + Duration::from_secs(seconds);
    case.options.tuning = case.options.tuning.iter().flat_map(|settings| spell_out(settings)).collect();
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

/// The parameters that `random=SEED` changes, one by one, so that each can be dropped by itself.
fn spell_out(settings: &str) -> Vec<String> {
    if !settings.starts_with("random=") {
        return vec![settings.to_owned()];
    }
    let rows = |search: Search| -> Vec<String> {
        let help = search.tune("help").unwrap_err().to_string();
        let rows = help.lines().filter_map(|line| line.trim().split_once(" = "));
        rows.map(|(name, value)| format!("{name}={}", value.split(' ').next().unwrap())).collect()
    };
    let search = Search::new(Program::new());
    let defaults = rows(search.clone());
    rows(search.tune(settings).unwrap()).into_iter().filter(|row| !defaults.contains(row)).collect()
}

#[test]
fn random_parameters_are_spelled_out_as_settings() {
    let table = |settings: &str| {
        Search::new(Program::new()).tune(settings).unwrap().tune("help").unwrap_err().to_string()
    };
    let settings = spell_out("random=5");
    assert!(settings.len() > 10);
    assert_eq!(table(&settings.join(",")), table("random=5"));
}
