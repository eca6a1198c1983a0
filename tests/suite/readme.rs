//! The commands of the README, run as a shell would.

use std::os::unix::fs::symlink;
use std::path::Path;

use crate::support::{BINARY, Ran, Scratch};

fn commands() -> impl Iterator<Item = &'static str> {
    let blocks = include_str!("../../README.md").split("```sh\n").skip(1);
    blocks.flat_map(|block| block.lines().take_while(|line| *line != "```"))
}

fn needs_grounder(command: &str) -> bool {
    command.contains("benches/encodings") || command.contains("trap-spaces")
}

fn run_all(commands: impl Iterator<Item = &'static str>) -> usize {
    let scratch = Scratch::with("");
    for folder in ["examples", "benches"] {
        symlink(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), scratch.path(folder)).unwrap();
    }
    let path =
        format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let run = |command: &str| {
        let line = command.replace("cargo run --release --", "stablemate");
        let ran = Ran::from(scratch.program("sh").args(["-c", &line]).env("PATH", &path).output().unwrap());
        let may_stop = command.contains("--time-limit") && ran.code == Some(75);
        assert!(ran.code == Some(0) || may_stop, "{command}: {ran:?}");
        assert!(!ran.out.is_empty() || command.contains(" -o "), "{command} printed nothing");
    };
    commands.map(run).count()
}

/// `.ci/run` itself runs `cargo test`, and `scripts/test-package.sh` runs `cargo install`.
#[test]
fn the_commands_that_need_only_rust_work() {
    let is_run_elsewhere = |command: &str| command == "cargo test" || command.starts_with("cargo install");
    assert!(
        run_all(commands().filter(|command| !needs_grounder(command) && !is_run_elsewhere(command))) >= 5
    );
}

#[test]
#[ignore = "needs gringo"]
fn the_commands_that_need_a_grounder_work() {
    assert!(run_all(commands().filter(|command| needs_grounder(command))) >= 2);
}
