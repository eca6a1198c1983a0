//! End-to-end tests of the paper's algorithms: their models, their bounds, and the programs that they reject.

mod analysis;
mod counts;
#[cfg(test)]
mod experiments;
mod models;
mod refusals;
mod threads;

use super::algorithm::Algorithm;
use super::space::SearchSpace;
use crate::base::Statistics;
use crate::program::input::Loader;
use crate::program::{Program, View};
use crate::search::Found;

/// Every algorithm that has a [`SearchSpace`].
const PAPER_ALGORITHMS: &[Algorithm] = Algorithm::ALL.split_at(1).1;

fn parse(text: &str) -> Program {
    Loader::new().reader("test", text.as_bytes()).load().unwrap()
}

/// Searches on this thread, and returns the number of models and the work done.
fn count(program: &Program, algorithm: Algorithm) -> (u64, Statistics) {
    let view = View::new(program, Vec::new());
    let space = SearchSpace::new(program, algorithm).unwrap();
    let (mut explorer, mut found) = (space.explorer(program, &view, 250_000), Found::new(&view, false));
    explorer.start(space.root());
    let mut models = 0;
    loop {
        let has_more = explorer.advance(&mut found, false);
        models += found.keys.len() as u64;
        found.clear();
        if !has_more {
            return (models, explorer.statistics());
        }
    }
}
