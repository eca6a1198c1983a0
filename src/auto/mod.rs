//! The default algorithm: the template with conflict learning, bit sets, and trials to choose between them.

mod bit_search;
#[cfg(test)]
mod experiments;
mod gauge;
mod goal;
mod hybrid;
mod models;
mod report;
mod sizing;
#[cfg(test)]
mod tests;
mod trials;
mod tuning;

pub use crate::bitsets::Simd;
pub(crate) use goal::{Goal, Tightening};
pub(crate) use tuning::Tuning;

use crate::bitsets::Compiler;
use crate::prepare::Problem;
use crate::search::{Complete, Explorer, Stable};
use gauge::Gauge;
use hybrid::{Hybrid, Strategy};
use trials::Trials;

/// One worker's search. Its paths are over the program's atoms and condition atoms.
pub(crate) fn explorer<'a>(problem: &'a Problem, goal: Goal<'a>, tuning: Tuning) -> Box<dyn Explorer + 'a> {
    let hybrid = |strategy| Hybrid::new(problem, goal, tuning, strategy);
    if !matches!(goal, Goal::List) {
        return Box::new(Stable::new(hybrid(Strategy::LEARNING)));
    }
    match if Compiler::accepts(problem) { tuning.strategy } else { Some(Strategy::LEARNING) } {
        Some(strategy) => gauged(hybrid(strategy), problem, tuning),
        None => gauged(Trials::new(hybrid(Strategy::LEARNING), tuning.stint), problem, tuning),
    }
}

fn gauged<'a>(procedure: impl Complete + 'a, problem: &'a Problem, tuning: Tuning) -> Box<dyn Explorer + 'a> {
    Box::new(Stable::new(Gauge::new(procedure, problem, tuning.trusts_shares, tuning.stint)))
}
