//! The `stablemate` command.

fn main() {}
