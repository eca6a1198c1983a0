//! How far the progress estimate is from the truth, on one thread.
//!
//!     STABLEMATE_PROGRAMS="$(echo programs/*.aspif)" \
//!         cargo test --release --lib experiments::progress -- --ignored --nocapture

use std::time::Instant;

use crate::Loader;
use crate::prepare::Asked;
use crate::program::View;
use crate::search::{Found, Work};
use crate::testing::auto_for;

/// The seconds of search and the estimated share after each slice.
fn trace(file: &str) -> Vec<(f64, f64)> {
    let program = Loader::new().file(file).load().unwrap();
    let view = View::new(&program, Vec::new());
    let auto = auto_for(&program, Asked { view: Some(&view), ..Asked::default() }, Default::default());
    let mut explorer = auto.explorer();
    let mut found = Found::new(&view, false);
    let (start, mut closed, mut trace) = (Instant::now(), 0.0, Vec::new());
    explorer.start(Work::root());
    loop {
        let goes_on = explorer.advance(&mut found, false);
        found.clear();
        closed += explorer.take_closed_share();
        trace.push((start.elapsed().as_secs_f64(), closed));
        if !goes_on {
            return trace;
        }
    }
}

#[test]
#[ignore = "a measurement, not a check"]
fn progress() {
    let mut errors = [Vec::new(), Vec::new()];
    println!("| program | seconds | shown at 10% | error of time left | shown at 50% | error of time left |");
    for file in std::env::var("STABLEMATE_PROGRAMS").unwrap().split_whitespace() {
        let trace = trace(file);
        let total = trace[trace.len() - 1].0;
        print!("| {} | {total:.2} ", file.rsplit('/').next().unwrap());
        for (errors, truth) in errors.iter_mut().zip([0.1, 0.5]) {
            let (now, shown) = trace[trace.partition_point(|&(now, _)| now < truth * total)];
            let error = (now * (1.0 - shown) / shown.max(1e-9) / (total - now).max(1e-9) - 1.0).abs();
            print!("| {:.1}% | {:.0}% ", 100.0 * shown, 100.0 * error.min(99.0));
            errors.push(error);
        }
        println!("|");
    }
    for (mut errors, truth) in errors.into_iter().zip(["a tenth", "half"]) {
        errors.sort_by(f64::total_cmp);
        println!("median error of the time left at {truth}: {:.0}%", 100.0 * errors[errors.len() / 2]);
    }
}
