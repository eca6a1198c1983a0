//! Runs the commands of the README and the manual in a shell.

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

/// Returns a function that runs shell lines, all in one folder that has the examples.
fn shell() -> impl Fn(&str) -> Ran {
    let scratch = Scratch::with("");
    for folder in ["examples", "benches"] {
        symlink(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), scratch.path(folder)).unwrap();
    }
    let path =
        format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    move |line| scratch.program("sh").args(["-c", line]).env("PATH", &path).output().unwrap().into()
}

fn run_all(commands: impl Iterator<Item = &'static str>) -> usize {
    let shell = shell();
    let run = |command: &str| {
        let ran = shell(command);
        let may_stop = command.contains("--time-limit") && ran.code == Some(75);
        assert!(ran.code == Some(0) || may_stop, "{command}: {ran:?}");
        assert!(!ran.out.is_empty() || command.contains(" -o "), "{command} printed nothing");
    };
    commands.map(run).count()
}

/// Skips the commands that run elsewhere: `cargo test` in `.ci/run`, `cargo install` in `scripts/test-package.sh`, and
/// pip in `scripts/test-python.sh`.
#[test]
fn the_commands_that_need_only_rust_work() {
    let is_run_elsewhere = |command: &str| command == "cargo test" || command.contains(" install ");
    assert!(
        run_all(commands().filter(|command| !needs_grounder(command) && !is_run_elsewhere(command))) >= 5
    );
}

#[test]
#[ignore = "needs gringo"]
fn the_commands_that_need_a_grounder_work() {
    assert!(run_all(commands().filter(|command| needs_grounder(command))) >= 2);
}

#[test]
fn the_manual_shows_what_its_commands_print() {
    let pages = [include_str!("../../docs/circuits.md"), include_str!("../../docs/configurator.md")];
    let blocks = pages.iter().flat_map(|page| page.split("```console\n").skip(1));
    let steps = blocks.flat_map(|block| block.split("```").next().unwrap().split("$ ").skip(1));
    let (shell, steps) = (shell(), Vec::from_iter(steps.map(|step| step.split_once('\n').unwrap())));
    assert!(steps.len() >= 8);
    for (command, printed) in steps {
        assert_eq!(shell(command).exits(0).out, printed, "{command}");
    }
}
