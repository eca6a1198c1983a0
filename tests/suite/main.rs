//! The integration tests, in one binary so that linking happens only once.

#![cfg(feature = "cli")]

mod appearance;
mod assumptions;
mod cases;
#[cfg(unix)]
mod checkpoints;
mod circuits;
mod command;
mod conformance;
mod counting;
#[cfg(target_os = "linux")]
mod destinations;
#[cfg(target_os = "linux")]
mod earlier_readings;
mod estimates;
mod formulas;
#[cfg(target_os = "linux")]
mod grants;
mod ground_text;
#[cfg(unix)]
mod grounder;
mod inclusion;
mod jobs;
mod medium;
#[cfg(unix)]
mod option_matrix;
#[cfg(target_os = "linux")]
mod overlap;
mod paper;
mod peers;
#[cfg(target_os = "linux")]
mod protection;
mod random_text;
mod readers;
#[cfg(unix)]
mod readme;
#[cfg(target_os = "linux")]
mod redirection;
mod shrinking;
#[cfg(unix)]
mod stand_in;
#[cfg(unix)]
mod stopping;
mod structure;
mod support;
mod tables;
