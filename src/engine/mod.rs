//! The engine: an assignment, the propagators that extend it, and conflict learning.
//!
//! Shared: the [`Problem`](crate::prepare::Problem), read-only. Per worker: one [`Solver`].

macro_rules! knob {
    ($name:literal, $default:expr) => {{
        static VALUE: std::sync::LazyLock<u64> =
            std::sync::LazyLock::new(|| std::env::var($name).map_or($default, |v| v.parse().unwrap()));
        *VALUE
    }};
}
pub(crate) use knob;

mod acyclic;
mod assumptions;
mod clauses;
mod demand;
mod learning;
mod minimality;
mod order;
mod probing;
mod schedule;
mod solver;
mod sums;
mod trail;
mod unfounded;

pub(crate) use assumptions::Outcome;
pub(crate) use solver::Solver;
pub(crate) use trail::Trail;
