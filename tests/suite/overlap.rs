//! Runs that overlap or are killed, on a cluster whose file locks work only within a node.

use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::support::{BINARY, Ran, Running, Scratch, models, seating, wait_until};

fn cluster(program: &str) -> Scratch {
    let scratch = Scratch::with(program);
    scratch.write("locks.c", include_str!("../clients/local-locks.c"));
    scratch.shell("cc -shared -fPIC -o locks.so locks.c").exits(0);
    scratch
}

fn start_on(scratch: &Scratch, node: usize, arguments: &str) -> Running {
    let mut command = scratch.command(arguments);
    Running(
        command.env("LD_PRELOAD", scratch.path("locks.so")).env("NODE", node.to_string()).spawn().unwrap(),
    )
}

/// Randomly starts, suspends, continues and kills up to three commands at a time, until `next` returns `None`.
fn jostle(
    scratch: &Scratch,
    rng: &mut Rng,
    mut pace: Duration,
    mut next: impl FnMut(&mut Rng) -> Option<String>,
) {
    let mut runs: Vec<Running> = Vec::new();
    let judge = |run: Running| {
        let ran = run.finish();
        let excuses = ["another process", "no work left", "no part", "unfinished parts"];
        let is_excused = excuses.iter().any(|excuse| ran.err.contains(excuse));
        assert!(matches!(ran.code, None | Some(0)) || is_excused, "{:?}: {}", ran.code, ran.err);
    };
    while let Some(arguments) = next(rng) {
        if runs.len() == 3 {
            let mut run = runs.remove(rng.usize(..3));
            run.signal("CONT");
            std::thread::sleep(pace.mul_f64(rng.f64() / 2.0));
            run.0.kill().unwrap();
            judge(run);
        }
        runs.push(start_on(scratch, rng.usize(..3), &arguments));
        std::thread::sleep(pace.mul_f64(rng.f64()));
        runs[rng.usize(..runs.len())].signal(["STOP", "CONT"][rng.usize(..2)]);
        pace = pace.mul_f64(1.05);
    }
    runs.iter().for_each(|run| run.signal("CONT"));
    runs.into_iter().for_each(judge);
}

/// The output of an uninterrupted run, and a tenth of its running time.
fn undisturbed(scratch: &Scratch, arguments: &str) -> (String, Duration) {
    let started = Instant::now();
    (scratch.run(arguments).exits(0).out, started.elapsed() / 10)
}

#[test]
fn a_second_run_is_refused_on_the_same_node_and_takes_over_on_another() {
    let scratch = cluster(&seating(9, 9));
    scratch.run("split p --format lines --parts 1 --dir j").exits(0);
    for (arguments, checkpoint) in
        [("p --format lines -o m.zst --checkpoint c", "c"), ("run j --part 0", "j/parts/0.checkpoint")]
    {
        let first = start_on(&scratch, 0, &format!("{arguments} -t1 --check --checkpoint-every 0.01"));
        wait_until(|| {
            scratch.path(checkpoint).exists() && !scratch.read(checkpoint).contains(r#""list","models":"0""#)
        });
        first.signal("STOP");
        start_on(&scratch, 0, arguments).finish().exits(65).says("is working on this");
        start_on(&scratch, 1, arguments).finish().exits(0).says("resuming");
        first.signal("CONT");
        first.finish().exits(65).says("has taken this over");
    }
    let single = scratch.run("p --format lines").out;
    assert!(models(&scratch.read("m.zst")) == models(&single));
    assert!(models(&scratch.run("merge j").exits(0).out) == models(&single));
}

#[test]
fn a_run_without_room_for_its_copy_stops_and_loses_nothing() {
    let scratch = cluster(&seating(9, 9));
    let arguments = "p --format lines -o m --checkpoint c";
    let first = start_on(&scratch, 0, &format!("{arguments} -t1 --check --checkpoint-every 0.01"));
    // Once the output has 1 MiB, wait for two saves: only the second checkpoint is sure to cover that much.
    wait_until(|| scratch.path("m").metadata().is_ok_and(|file| file.len() > 1 << 20));
    for _ in 0..2 {
        let saved = scratch.read("c");
        wait_until(|| scratch.read("c") != saved);
    }
    first.signal("STOP");
    let mut second = scratch.program("sh");
    second.args(["-c", &format!("ulimit -f 500; exec \"$0\" {arguments}"), BINARY]);
    second.env("LD_PRELOAD", scratch.path("locks.so")).env("NODE", "1");
    Ran::from(second.output().unwrap()).exits(74).says("needs a copy of the output");
    start_on(&scratch, 1, arguments).finish().exits(0);
    first.signal("CONT");
    first.finish().exits(65);
    assert!(models(&scratch.read("m")) == models(&scratch.run("p --format lines").out));
}

#[test]
fn overlapping_runs_of_a_checkpoint_leave_each_model_once() {
    let scratch = cluster(&seating(8, 8));
    let (single, pace) = undisturbed(&scratch, "p --check");
    for seed in 0..4 {
        let (rng, output) = (&mut Rng::with_seed(seed), ["m", "m.zst"][seed as usize % 2]);
        let arguments = format!("p --check -t1 -o {output} --checkpoint c{seed} --checkpoint-every 0.002");
        let is_done = || {
            std::fs::read_to_string(scratch.path(&format!("c{seed}")))
                .is_ok_and(|text| text.contains("complete"))
        };
        jostle(&scratch, rng, pace, |_| (!is_done()).then(|| arguments.clone()));
        scratch.run(&arguments).exits(0);
        assert!(models(&scratch.read(output)) == models(&single), "seed {seed}");
    }
}

#[test]
fn overlapping_runs_splits_and_merges_of_a_job_leave_each_model_once() {
    let scratch = cluster(&seating(8, 8));
    let (single, pace) = undisturbed(&scratch, "p --check");
    for seed in 0..3 {
        let (rng, output) = (&mut Rng::with_seed(seed), format!("m{seed}.gz"));
        scratch.run(&format!("split p --parts 2 --dir j{seed}")).exits(0);
        let unfinished = || scratch.run(&format!("status j{seed} --unfinished")).exits(0).out;
        let mut splits = 0;
        // A suspended run that continues at the end of `jostle` may take over a part and leave it unfinished again.
        while !unfinished().is_empty() {
            jostle(&scratch, rng, pace, |rng| {
                let part = unfinished().lines().next()?.to_owned();
                Some(if splits < 3 && rng.u8(..4) == 0 {
                    splits += 1;
                    format!("split --dir j{seed} --part {part} --parts 2")
                } else {
                    format!("run j{seed} --part {part} --check -t1 --checkpoint-every 0.002")
                })
            });
        }
        jostle(&scratch, rng, pace / 4, |_| {
            if scratch.path(&output).exists() {
                assert!(models(&scratch.read(&output)) == models(&single), "seed {seed}");
                return None;
            }
            Some(format!("merge j{seed} -o {output}"))
        });
        assert!(models(&scratch.read(&output)) == models(&single), "seed {seed}");
    }
}
