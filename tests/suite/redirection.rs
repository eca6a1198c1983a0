//! Checkpoints of runs whose standard output is a regular file. Exit code 0 means that the file has each model once.

use std::fs::File;
use std::time::Duration;

use fastrand::Rng;

use crate::support::{Running, Scratch, models, seating, wait_until};

/// Runs the command with standard output in the file `out`, and sends `signal` once that file has grown.
fn interrupt(scratch: &Scratch, arguments: &str, appends: bool, signal: &str) {
    let length = || scratch.path("out").metadata().map_or(0, |file| file.len());
    let before = length();
    let out =
        File::options().create(true).write(true).append(appends).truncate(!appends).open(scratch.path("out"));
    let mut running = Running(scratch.command(arguments).stdout(out.unwrap()).spawn().unwrap());
    wait_until(|| length() > before + 10_000 || running.0.try_wait().unwrap().is_some());
    if running.0.try_wait().unwrap().is_none() {
        running.signal(signal);
    }
    running.wait();
}

#[test]
fn the_file_has_each_model_once_however_it_is_opened_and_the_runs_end() {
    let scratch = Scratch::with(&seating(8, 8));
    let expected = scratch.run("p --format lines").out;
    for (mut rng, format) in (0..6).map(Rng::with_seed).zip(["lines", "clasp"].into_iter().cycle()) {
        let arguments = format!("p --format {format} --check --checkpoint c --checkpoint-every 0.005");
        scratch.shell("rm -f c out").exits(0);
        for _ in 0..4 {
            interrupt(&scratch, &arguments, rng.bool(), rng.choice(["TERM", "KILL"]).unwrap());
            std::thread::sleep(Duration::from_millis(rng.u64(..3)));
        }
        // The first of these runs finishes the checkpoint, so the other two start from a finished one.
        for redirection in [rng.choice([">", ">>"]).unwrap(), ">", ">>"] {
            scratch.shell(&format!("$S {arguments} {redirection}out")).exits(0);
            assert!(models(&scratch.read("out")) == models(&expected), "{format} {redirection}");
        }
    }
}

#[test]
fn what_others_write_to_the_file_is_never_lost() {
    let scratch = Scratch::with(&seating(8, 8));
    let arguments = "p --format lines --check --checkpoint c";
    scratch.write("out", "first\n");
    interrupt(&scratch, arguments, true, "TERM");
    scratch.shell("echo second >>out").exits(0);
    interrupt(&scratch, arguments, true, "KILL");
    scratch.shell(&format!("echo third >>out; $S {arguments} >>out")).exits(0);
    let (out, cut) =
        (scratch.read("out"), std::fs::read_to_string(scratch.path("c.cut")).unwrap_or_default());
    assert!(
        out.starts_with("first\n")
            && out.contains("\nsecond\n")
            && [&out, &cut].iter().any(|text| text.contains("third\n"))
    );
    let own: Vec<&str> = models(&out).into_iter().filter(|line| line.starts_with("on(")).collect();
    assert!(own == models(&scratch.run("p --format lines").out));
}

#[test]
fn a_file_that_cannot_get_each_model_once_is_refused() {
    let scratch = Scratch::with(&seating(6, 6));
    scratch.shell("$S p --format lines --checkpoint c >out; head -n 100 out >part").exits(0);
    let before = scratch.snapshot();
    scratch.shell("$S p --format lines --checkpoint c >>part").exits(65).says("has been changed");
    assert!(scratch.snapshot() == before);
    scratch.shell("rm c.output.zst; $S p --format lines --checkpoint c >out").exits(65).says("c.output.zst");
    scratch
        .shell("$S p --format lines --checkpoint piped | cat; $S p --format lines --checkpoint piped >out")
        .exits(65)
        .says("| cat");
}
