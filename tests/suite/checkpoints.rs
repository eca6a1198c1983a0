//! Runs that are killed, stopped, refused and resumed.

use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::support::{Ran, Scratch, models, seating, wait_until};

/// Kills the command at random moments until a run of it finishes. Returns how many killed runs had saved progress.
fn kill_until_finished(scratch: &Scratch, arguments: &str, pace: Duration, rng: &mut Rng) -> usize {
    let saved = || std::fs::read(scratch.path("c")).ok();
    let (mut kills, mut patience) = (0, pace);
    loop {
        let before = saved();
        let mut running = scratch.start(&format!("{arguments} -t{}", rng.usize(1..5)));
        std::thread::sleep(patience.mul_f64(rng.f64()));
        running.0.kill().unwrap();
        let ran = running.finish();
        if ran.code.is_some() {
            ran.exits(0);
            return kills;
        }
        // Adapt the delay so that about every second run saves a checkpoint before it is killed, on any machine.
        let has_saved = saved() != before;
        patience = patience.mul_f64(if has_saved { 0.8 } else { 1.25 });
        kills += usize::from(has_saved);
    }
}

#[test]
fn the_output_has_each_model_once_after_hundreds_of_kills() {
    let hidden = seating(7, 7) + "{x; y; z}. #show on/2.";
    let costly = seating(8, 8) + ":~ on(0,0). [-1] :~ on(1,1). [1,1] :~ on(2,2). [1@2]";
    let free = (0..15).map(|atom| format!("{{a{atom}}}.")).collect::<String>();
    let normal =
        (0..8).map(|pair| format!("a{pair} :- not b{pair}. b{pair} :- not a{pair}.")).collect::<String>();
    let runs = [
        (seating(8, 8), "", "m"),
        (seating(8, 8), "--format lines --check", "m.gz"),
        (seating(7, 7), "--format csv --spawn eager", "m.zst"),
        (hidden, "--project --format jsonl", "m"),
        (costly, "", "m.zst"),
        (free.clone(), "--algorithm brute-force --format lines", "m"),
        (free, "--algorithm t-program", "m"),
        (normal, "--algorithm permutation", "m"),
    ];
    let (rng, mut kills) = (&mut Rng::with_seed(1), 0);
    for (round, (program, options, output)) in runs.iter().cycle().enumerate() {
        if kills >= 200 && round >= runs.len() {
            break;
        }
        let (scratch, started) = (Scratch::with(program), Instant::now());
        let undisturbed = scratch.run(&format!("p {options} --stats")).exits(0);
        let arguments = format!("p {options} -o {output} --checkpoint c --checkpoint-every 0.001");
        kills += kill_until_finished(&scratch, &arguments, started.elapsed() / 4, rng);
        let text = scratch.read(output);
        assert!(models(&text) == models(&undisturbed.out), "{arguments}");
        assert_eq!(
            text.matches("\nModels ").count(),
            undisturbed.out.matches("\nModels ").count(),
            "{arguments}"
        );

        let before = scratch.snapshot();
        let again = scratch.run(&format!("{arguments} --stats")).exits(0).says("finished");
        assert!(scratch.snapshot() == before, "{arguments}");
        assert!(!options.contains("--format") || again.field("Checksum") == undisturbed.field("Checksum"));
    }
}

/// A program for the minimum-weight vertex covers of a graph in which each vertex has six neighbours.
fn covers(vertices: usize) -> String {
    let statements = (0..vertices).map(|v| {
        let edges = [1, 5, 12].map(|step| format!(":- not in({v}), not in({}). ", (v + step) % vertices));
        format!("{{in({v})}}. :~ in({v}). [{},{v}] {}", 1 + v * v % 3, edges.concat())
    });
    statements.collect()
}

#[test]
fn kills_in_every_phase_change_no_optimum_set_projection_or_consequence() {
    let projected = covers(50) + "#project in(0). #project in(7). #project in(20). #project in(33).";
    let runs = [
        (covers(50), "--format lines"),
        (covers(50), "--format lines --tune core_most_share=0.1"),
        (covers(50), "--format lines -e cautious"),
        (covers(40), "--format lines --opt-mode ignore --minimal"),
        (covers(32), "--format lines --opt-mode ignore --minimal --tune move_growth=0,most_sets=30"),
        (projected, "--format lines --project"),
        (seating(8, 8) + ":- on(0,0), not x. {x}. :- x, on(1,1).", "--format lines -e brave"),
    ];
    let (rng, mut kills) = (&mut Rng::with_seed(3), 0);
    for (program, options) in &runs {
        let (scratch, started) = (Scratch::with(program), Instant::now());
        let undisturbed = scratch.run(&format!("p {options}")).exits(0).out;
        let arguments = format!("p {options} -o m --checkpoint c --checkpoint-every 0.001");
        // A killed proof restarts from the beginning, so kill only eight runs and let the last one finish.
        let pace = started.elapsed();
        for _ in 0..8 {
            let mut running = scratch.start(&format!("{arguments} -t{}", rng.usize(1..4)));
            std::thread::sleep(pace.mul_f64(rng.f64() / 2.0));
            running.0.kill().unwrap();
            kills += usize::from(running.finish().code.is_none() && scratch.path("c").exists());
        }
        scratch.run(&arguments).exits(0);
        let text = scratch.read("m");
        match options.contains("--project") {
            true => assert_eq!(text.lines().count(), undisturbed.lines().count()),
            false => assert_eq!(models(&text), models(&undisturbed), "{arguments}"),
        }
    }
    assert!(kills >= runs.len());
}

#[test]
fn a_stopped_optimisation_reports_both_bounds_and_resumes_with_its_cores() {
    let scratch = Scratch::with(&covers(1500));
    let bounds = |ran: &Ran| -> Vec<i64> {
        ran.field("Bounds").trim_matches(['[', ']']).split(';').map(|bound| bound.parse().unwrap()).collect()
    };
    let mut limit = 0.2;
    let first = loop {
        let ran =
            scratch.run(&format!("p -q -t1 --checkpoint c --progress always --time-limit {limit}")).exits(75);
        if scratch.read("c").contains("rewriting") {
            break bounds(&ran.says("optimum from "));
        }
        limit *= 2.0;
    };
    assert!(0 < first[0] && first[0] < first[1]);
    // With core-guided search switched off, the lower bound can only come from the checkpoint.
    let later =
        scratch.run(&format!("p -q -t1 --checkpoint c --tune core_most_share=0 --time-limit {limit}"));
    let later = bounds(&later.exits(75));
    assert!(later[0] == first[0] && later[1] <= first[1]);
}

#[test]
fn a_stopped_optimisation_gives_its_best_model_in_every_format() {
    let scratch = Scratch::with(&covers(1500));
    let cost_of = |text: &str| -> usize {
        let vertices = text.split("in(").skip(1).map(|rest| rest[..rest.find(')').unwrap()].parse::<usize>());
        vertices.map(|vertex| 1 + vertex.unwrap().pow(2) % 3).sum()
    };
    let stopped = |options: &str| {
        let limits = (0..).map(|doubling| 0.2 * 2f64.powi(doubling));
        let mut runs =
            limits.map(|limit| scratch.run(&format!("p -t1 {options} --time-limit {limit}")).exits(75));
        runs.find(|ran| (ran.out.clone() + &ran.err).contains("in(")).unwrap()
    };
    for format in ["clasp", "lines", "jsonl", "objects"] {
        let ran = stopped(&format!("--format {format}"));
        assert!(ran.field("Bounds").ends_with(&format!(";{}]", cost_of(&ran.out))), "{format}");
        assert_eq!(ran.field("Models"), "1+");
    }
    let json = stopped("--outf 2").out;
    let document: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(document["Bounds"]["Upper"][0], cost_of(&json));
    // The second run is too short to be sure of a better model, so its best one mostly comes from the checkpoint.
    let first = stopped("--format lines --checkpoint c");
    assert!(first.out.is_empty() && first.field("Bounds").ends_with(&format!(";{}]", cost_of(&first.err))));
    assert!(scratch.read("c").contains("\"best\""));
    let second = stopped("--format lines --checkpoint c");
    assert!(second.field("Bounds").ends_with(&format!(";{}]", cost_of(&second.err))));
}

#[test]
fn standard_output_has_each_model_once_after_clean_stops() {
    let scratch = Scratch::with(&seating(9, 9));
    let mut text = String::new();
    for signal in ["TERM", "INT", "USR1"] {
        let mut running = scratch.start("p --format csv --checkpoint c -t2");
        text += &running.read(1000);
        running.signal(signal);
        std::thread::sleep(Duration::from_millis(100));
        let ran = running.finish().exits(75);
        assert!(!ran.err.contains("repeat"));
        text += &ran.out;
    }
    text += &scratch.run("p --format csv --checkpoint c").exits(0).says("Models       : 362880\n").out;
    assert!(models(&text) == models(&scratch.run("p --format csv").out));
}

#[test]
fn after_a_kill_standard_output_says_what_may_repeat() {
    let scratch = Scratch::with(&seating(8, 8));
    scratch.start("p --checkpoint c").read(1000);
    scratch.run("p --checkpoint c").exits(0).says("after the first 0 may repeat");
}

#[test]
fn a_limit_holds_over_all_runs() {
    let scratch = Scratch::with(&seating(15, 15));
    let arguments = "p -n 50000 -o m --checkpoint c --checkpoint-every 0.001";
    kill_until_finished(&scratch, arguments, Duration::from_millis(10), &mut Rng::with_seed(2));
    let text = scratch.read("m");
    let mut lines = models(&text);
    lines.dedup();
    assert_eq!(lines.len(), 50_000);
}

#[test]
fn a_disk_that_fills_and_is_freed_loses_nothing() {
    for output in ["m", "m.zst"] {
        let scratch = Scratch::with(&seating(8, 8));
        let arguments = format!("p --format lines -o {output} --checkpoint c --checkpoint-every 0.001");
        // With a limit of 0 blocks, the write that fails is the checkpoint.
        for blocks in [0, 8, 60] {
            scratch.fails_on_full_disk(blocks, &arguments);
        }
        scratch.run(&arguments).exits(0);
        assert!(models(&scratch.read(output)) == models(&scratch.run("p --format lines").out));
    }
}

/// Recomputes the checksum of an edited checkpoint.
fn resealed(checkpoint: &str) -> String {
    let content = &checkpoint[..checkpoint.rfind("crc32 ").unwrap()];
    format!("{content}crc32 {:08x}\n", crc32fast::hash(content.as_bytes()))
}

#[test]
fn a_refusal_leaves_every_file_as_it_was() {
    let scratch = Scratch::with(&seating(15, 15));
    scratch.write("other", seating(14, 14));
    let running = scratch.start("p -o m.zst --checkpoint c --check -t1");
    wait_until(|| scratch.path("m.zst").metadata().is_ok_and(|file| file.len() > 1000));
    scratch.run("p -o m.zst --checkpoint c").exits(65).says("another process");
    running.signal("TERM");
    running.finish().exits(75);

    let (checkpoint, output) = (scratch.read("c"), std::fs::read(scratch.path("m.zst")).unwrap());
    scratch.write("newer", resealed(&checkpoint.replacen(" 3\n", " 99\n", 1)));
    scratch.write("edited", checkpoint.replace("\"approaches\":0", "\"approaches\":1"));
    scratch.write("cut", &checkpoint[..checkpoint.len() / 2]);
    scratch.write("empty", "");
    scratch.write("short.zst", &output[..500]);
    scratch.write("foreign.zst", vec![7; output.len()]);
    let before = scratch.snapshot();
    let cases = [
        ("other -o m.zst --checkpoint c", "another program"),
        ("p -o m.zst --checkpoint c --project", "project was `no`"),
        ("p -o m.zst --checkpoint c --format lines", "format was `clasp`"),
        ("p -o m.zst --checkpoint c -q", "print was"),
        ("p -o m.gz --checkpoint c", "output was `zstd file`"),
        ("p --checkpoint c", "output was"),
        ("count p --checkpoint c", "other options"),
        ("p -o m.zst --checkpoint newer", "later release"),
        ("p -o m.zst --checkpoint edited", "damaged"),
        ("p -o m.zst --checkpoint cut", "damaged"),
        ("p -o m.zst --checkpoint empty", "damaged"),
        ("p -o m.zst --checkpoint other", "damaged"),
        ("p -o short.zst --checkpoint c", "has 500 bytes"),
        ("p -o gone.zst --checkpoint c", "has 0 bytes"),
        ("p -o foreign.zst --checkpoint c", "not the output"),
    ];
    for (arguments, message) in cases {
        scratch.run(arguments).exits(65).says(message);
        assert!(scratch.snapshot() == before, "{arguments}");
    }
}

fn samples(version: u32) -> Scratch {
    Scratch::with(include_str!("../samples/1/seating.aspif")).and_samples(&version.to_string())
}

fn assert_job_finishes(scratch: &Scratch) {
    for part in scratch.run("status job --unfinished").exits(0).out.lines() {
        scratch.run(&format!("run job --part {part}")).exits(0);
    }
    assert!(models(&scratch.run("merge job").exits(0).out) == models(&scratch.run("p --format lines").out));
}

/// The samples are unfinished runs saved by the first release, or for `cores` and `settled` by the first release with
/// those fields. Never regenerate them.
#[test]
fn the_stored_formats_of_version_1_still_resume() {
    let scratch = samples(1);
    let runs = [
        ("paths", "seating.lp -q"),
        ("projection", "seating.aspif -q --project"),
        ("translation", "wide.aspif -q --algorithm t-program"),
        ("ranks", "choices.aspif -q --algorithm permutation"),
        ("modes/optimize", "modes/covers.lp -q"),
        ("modes/cores", "modes/covers.lp -q"),
        ("modes/minimal", "modes/covers.lp -q --opt-mode ignore --minimal"),
        ("heuristics/lp", "heuristics/ring.lp -q --heuristic=Domain"),
        ("heuristics/aspif", "heuristics/ring.aspif -q --heuristic=Domain"),
    ];
    for (name, arguments) in runs {
        let resumed = scratch
            .run(&format!("{arguments} --stats --checkpoint {name}.checkpoint"))
            .exits(0)
            .says("resuming");
        let fresh = scratch.run(&format!("{arguments} --stats"));
        assert_eq!(
            (resumed.field("Models"), resumed.field("Checksum")),
            (fresh.field("Models"), fresh.field("Checksum"))
        );
    }
    for (name, mode) in [("brave", "brave --opt-mode enum,54"), ("settled", "cautious")] {
        let arguments = format!("modes/covers.lp -q --stats -e {mode}");
        let resumed = scratch.run(&format!("{arguments} --checkpoint modes/{name}.checkpoint"));
        let (resumed, fresh) = (resumed.exits(0).says("resuming"), scratch.run(&arguments));
        for field in ["Consequences", "Checksum"] {
            assert_eq!(resumed.field(field), fresh.field(field));
        }
    }
    scratch
        .run("seating.aspif --format lines -o output.zst --checkpoint output.checkpoint")
        .exits(0)
        .says("resuming");
    let fresh = scratch.run("seating.aspif --format lines").out;
    assert!(models(&scratch.read("output.zst")) == models(&fresh));
    assert_job_finishes(&scratch);
}

/// In the sample job, part 0 was stopped in its second attempt, and part 1 was stopped and split.
#[test]
fn a_job_of_version_2_still_resumes_and_restarts() {
    let scratch = samples(2);
    assert_job_finishes(&scratch);
    for part in [0, 3, 1] {
        scratch.run(&format!("run job --part {part} --restart")).exits(0);
        assert_job_finishes(&scratch);
    }
}

/// The sample checkpoint is from a run whose standard output was a file. Part 0 of the sample job is finished.
#[test]
fn a_checkpoint_of_version_3_and_a_job_of_version_2_still_resume() {
    let scratch = samples(3);
    assert_job_finishes(&scratch);
    scratch.shell("$S p --format lines --checkpoint redirected.checkpoint >out").exits(0).says("resuming");
    assert!(models(&scratch.read("out")) == models(&scratch.run("p --format lines").out));
}

/// The sample has a best model, cores, and the saved solvers of another build.
#[test]
fn a_proof_that_was_saved_in_version_3_still_resumes() {
    let scratch = samples(3);
    let resumed =
        scratch.run("covers.lp --format lines --checkpoint proof.checkpoint").exits(0).says("resuming");
    assert_eq!(models(&resumed.out).len(), 4);
    assert!(models(&resumed.out) == models(&scratch.run("covers.lp --format lines").out));
}

#[test]
fn a_part_that_has_closed_a_negative_share_is_split_into_positive_ones() {
    let (scratch, name) = (samples(1), "job/parts/2.checkpoint");
    let content = scratch.read(name).replace(r#""closed_share":0.0"#, r#""closed_share":-0.5"#);
    assert!(content.contains("-0.5"));
    scratch.write(name, resealed(&content));
    scratch.run("split --dir job --part 2 --parts 2").exits(0);
    for line in scratch.run("status job --json").exits(0).out.lines() {
        let part: serde_json::Value = serde_json::from_str(line).unwrap();
        assert!((0.0..=1.0).contains(&part["share"].as_f64().unwrap()), "{line}");
    }
    assert_job_finishes(&scratch);
}
