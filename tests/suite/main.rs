//! The integration tests, in one binary so that they are linked once.

#![cfg(feature = "cli")]

mod cases;
mod conformance;
#[cfg(unix)]
mod grounder;
mod peers;
mod random_text;
mod readers;
