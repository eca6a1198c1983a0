//! The paper's algorithms as a whole: their models, their bounds, and what they refuse.

mod analysis;
mod counts;
mod experiments;
mod models;
mod refusals;
mod threads;

use super::{Algorithm, Plan};
use crate::input::Loader;
use crate::program::{Program, View};
use crate::search::Found;
use crate::statistics::Statistics;

/// Every algorithm that has a [`Plan`].
const PLANNED: &[Algorithm] = Algorithm::ALL.split_at(1).1;

fn parse(text: &str) -> Program {
    Loader::new().reader("test", text.as_bytes()).load().unwrap()
}

/// Searches on this thread, and returns the number of models and the work done.
fn count(program: &Program, algorithm: Algorithm) -> (u64, Statistics) {
    let view = View::new(program, Vec::new());
    let plan = Plan::new(program, &view, algorithm).unwrap();
    let (mut explorer, mut found) = (plan.explorer(), Found::new(&view, false));
    explorer.start(plan.root());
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
