//! `split`, `run`, `status` and `merge`.

use std::fs;

use crate::support::{Ran, Scratch, models, seating, wait_until};

fn run_all(scratch: &Scratch, job: &str) {
    for part in scratch.run(&format!("status {job} --unfinished")).exits(0).out.lines() {
        scratch.run(&format!("run {job} --part {part}")).exits(0);
    }
}

#[test]
fn a_merged_job_is_what_one_run_prints() {
    let scratch = Scratch::with(&(seating(6, 6) + "{x; y}. #show on/2."));
    scratch.write("costly", seating(6, 6) + ":~ on(0,0). [-1] :~ on(1,1). [1,1]");
    scratch.write("subsets", scratch.run("generate subsets 12 4").exits(0).out);
    scratch.write("none", "a :- not a. :~ a. [1]");
    let runs = [
        "p",
        "p --format csv",
        "p --project --format jsonl",
        "p -q",
        "costly",
        "costly --opt-mode enum",
        "none",
    ];
    let papers = ["subsets --algorithm permutation", "subsets --algorithm t-program"];
    for (job, arguments) in runs.into_iter().chain(papers).enumerate() {
        scratch.run(&format!("split {arguments} --stats --parts 5 --dir j{job}")).exits(0);
        run_all(&scratch, &format!("j{job}"));
        let (merged, single) =
            (scratch.run(&format!("merge j{job}")).exits(0), scratch.run(&format!("{arguments} --stats")));
        assert_eq!(models(&merged.out), models(&single.out), "{arguments}");
        assert_eq!(
            (merged.field("Models"), merged.field("Checksum")),
            (single.field("Models"), single.field("Checksum"))
        );
        assert_eq!(
            merged.out.matches("Optimization: -1").count(),
            single.out.matches("Optimization: -1").count()
        );
    }
    for own in ["job", "program.aspif.zst", "parts/0.rows.zst"] {
        scratch.run(&format!("merge j0 -o j0/{own}")).exits(65).says("belongs to the job");
    }
    scratch.run("merge j0 -o m.gz").exits(0);
    assert_eq!(models(&scratch.read("m.gz")).len(), 4 * 720);
    scratch.run("split p --count --parts 3 --dir count").exits(0);
    run_all(&scratch, "count");
    assert_eq!(scratch.run("merge count").exits(0).out, "2880\n");
}

#[test]
fn each_scheduler_names_the_part() {
    let scratch = Scratch::with(&seating(5, 5));
    scratch.run("split p --parts 5 --dir j").exits(0);
    fs::remove_file(scratch.path("p")).unwrap();
    let indices = [
        ("SLURM_ARRAY_TASK_ID", "0"),
        ("PBS_ARRAY_INDEX", "1"),
        ("PBS_ARRAYID", "2"),
        ("SGE_TASK_ID", "4"),
        ("LSB_JOBINDEX", "5"),
    ];
    let run =
        |name, index| Ran::from(scratch.command("run j").env_clear().env(name, index).output().unwrap());
    run("SGE_TASK_ID", "undefined").exits(2).says("--part");
    scratch.run("merge j -o m").exits(75).says("parts: 0,1,2,3,4\n");
    assert!(!scratch.path("m").exists());
    for (part, (name, index)) in indices.into_iter().enumerate() {
        run(name, index).exits(0).says(&format!("part {part}:"));
    }
    assert!(scratch.run("status j").out.ends_with("5 of 5 parts finished, 120 models, 100.0% done\n"));
}

#[test]
#[cfg(unix)]
fn a_straggler_is_split_again_and_keeps_its_models() {
    let scratch = Scratch::with(&seating(9, 9));
    scratch.run("split p -q --stats --parts 2 --dir j").exits(0);
    let running = scratch.start("run j --part 1 --check --spawn eager -t1 --checkpoint-every 0.01");
    wait_until(|| {
        let status = scratch.run("status j --json").exits(0).out;
        let part: serde_json::Value = serde_json::from_str(status.lines().nth(1).unwrap()).unwrap();
        part["state"] == "running" && part["models"] != "0"
    });
    running.signal("STOP");
    scratch.run("run j --part 1").exits(65).says("another process");
    scratch.run("split --dir j --part 1 --parts 3").exits(65).says("another process");
    drop(running);
    assert!(scratch.run("status j").out.contains("stopped"));

    let before = scratch.read("j/parts/1.checkpoint");
    assert_eq!(scratch.run("split --dir j --part 1 --parts 4").exits(0).out, "2\n3\n4\n5\n");
    // Restoring the old checkpoint simulates a crash just before the last step of `split`.
    scratch.write("j/parts/1.checkpoint", before);
    scratch.run("run j --part 5").exits(2).says("no part 5");
    assert_eq!(scratch.run("split --dir j --part 1 --parts 3").exits(0).out, "6\n7\n8\n");
    assert_eq!(scratch.run("split --dir j --part 7 --parts 2").exits(0).out, "9\n10\n");
    scratch.run("split --dir j --part 1 --parts 2").exits(65).says("no work left");
    scratch.run("merge j").exits(75).says("parts: 0,6,8,9,10\n");
    run_all(&scratch, "j");
    let (merged, single) = (scratch.run("merge j").exits(0), scratch.run("p -q --stats"));
    assert_eq!((merged.field("Models"), merged.field("Checksum")), ("362880", single.field("Checksum")));
}

#[test]
fn merge_prints_nothing_of_a_job_that_is_not_whole() {
    let scratch = Scratch::with(&seating(7, 7));
    for job in ["j", "twin"] {
        scratch.run(&format!("split p --parts 3 --dir {job}")).exits(0);
        run_all(&scratch, job);
    }
    let bytes = |name: &str| fs::read(scratch.path(name)).unwrap();
    let rows = bytes("j/parts/2.rows.zst");
    let mut flipped = rows.clone();
    flipped[rows.len() / 2] ^= 1;
    let damages = [
        ("parts/2.rows.zst", Some(flipped)),
        ("parts/2.rows.zst", Some(rows[..rows.len() - 1].to_vec())),
        ("parts/2.rows.zst", Some(rows.repeat(2))),
        ("parts/2.rows.zst", Some(bytes("j/parts/1.rows.zst"))),
        ("parts/2.rows.zst", None),
        ("parts/2.checkpoint", Some(bytes("j/parts/1.checkpoint"))),
        ("parts/2.checkpoint", Some(bytes("twin/parts/2.checkpoint"))),
        ("parts/2.checkpoint", None),
        ("program.aspif.zst", Some(b"asp 1 0 0\n0\n".to_vec())),
        ("job", Some(scratch.read("j/job").replace("\"parts\":3", "\"parts\":2").into_bytes())),
        ("job", None),
    ];
    for (name, content) in damages {
        let name = format!("j/{name}");
        let original = bytes(&name);
        content.map_or_else(
            || fs::remove_file(scratch.path(&name)).unwrap(),
            |content| scratch.write(&name, content),
        );
        assert_eq!(scratch.run("merge j").exits(65).out, "", "{name}");
        let before = scratch.snapshot();
        scratch.run("merge j -o m").exits(65);
        assert!(scratch.snapshot() == before, "{name}");
        scratch.write(&name, original);
    }
    scratch.run("merge j").exits(0);
    scratch.run("merge nowhere").exits(66);
}

#[test]
fn split_refuses_what_parts_cannot_share() {
    let scratch = Scratch::with("{a; b}.");
    scratch.run("split p --parts 70 --dir j").exits(0);
    scratch.run("merge j").exits(75).says("parts: 0-69\n");
    let before = scratch.snapshot();
    scratch.run("split p --parts 2 --dir j").exits(65).says("not empty");
    for options in
        ["-n 3", "--enum-mode brave", "--opt-mode opt", "--parts 0", "--count --format csv", "--part 0"]
    {
        scratch.run(&format!("split p --parts 2 --dir k {options}")).exits(2);
    }
    scratch.run("run j --part 70").exits(2).says("0 to 69");
    assert_eq!(scratch.snapshot(), before);
}

#[test]
fn a_part_with_damaged_files_is_done_again() {
    let scratch = Scratch::with(&seating(6, 6));
    let single = scratch.run("p").out;
    scratch.run("split p --parts 2 --dir j").exits(0);
    scratch.run("split --dir j --part 1 --parts 2").exits(0);
    run_all(&scratch, "j");
    let damages =
        [(0, "rows.zst", true), (3, "checkpoint", true), (2, "checkpoint", false), (1, "checkpoint", true)];
    for (part, kind, is_overwritten) in damages {
        let name = format!("j/parts/{part}.{kind}");
        if is_overwritten {
            scratch.write(&name, "junk")
        } else {
            fs::remove_file(scratch.path(&name)).unwrap()
        }
        scratch.run("merge j").exits(65).says("--restart");
        scratch.run(&format!("run j --part {part} --restart")).exits(0);
        assert!(models(&scratch.run("merge j").exits(0).out) == models(&single), "{name}");
    }
    for part in [2, 9] {
        scratch.run(&format!("run j --part {part} --restart")).exits(2).says("no part");
    }
}

#[test]
#[cfg(unix)]
fn a_merge_goes_on_after_a_stop_a_kill_and_a_full_disk() {
    let scratch = Scratch::with(&seating(9, 9));
    scratch.run("split p --parts 3 --dir j").exits(0);
    run_all(&scratch, "j");
    scratch.write("m.xz", "an earlier result");
    let length = || scratch.path("m.xz.merging").metadata().map_or(0, |file| file.len());
    for (signal, code) in [("TERM", Some(75)), ("KILL", None)] {
        let (before, merging) = (length(), scratch.start("merge j -o m.xz -t1"));
        wait_until(|| length() > before + 10_000);
        merging.signal(signal);
        assert_eq!(merging.finish().code, code);
    }
    scratch.fails_on_full_disk(8, "merge j -o m.xz");
    assert_eq!(scratch.read("m.xz"), "an earlier result");
    scratch.run("merge j -o m.xz -t3").exits(0).says("resuming");
    let merged = liblzma::read::XzDecoder::new_multi_decoder(fs::File::open(scratch.path("m.xz")).unwrap());
    assert!(models(&std::io::read_to_string(merged).unwrap()) == models(&scratch.run("p").out));
    assert!(scratch.snapshot().keys().all(|name| !name.to_string_lossy().contains("merging")));
}

#[test]
#[cfg(unix)]
fn a_merge_delivers_no_file_that_an_earlier_one_has_open() {
    let scratch = Scratch::with(&seating(4, 4));
    scratch.run("split p --parts 1 --dir j").exits(0);
    run_all(&scratch, "j");
    let mut earlier = fs::File::create(scratch.path("m.gz.merging")).unwrap();
    scratch.run("merge j -o m.gz").exits(0);
    std::io::Write::write_all(&mut earlier, b"late output").unwrap();
    assert!(models(&scratch.read("m.gz")) == models(&scratch.run("p").out));
}

/// A merge that has been taken over can do either to its successor's file, if it was suspended at the wrong moment.
#[test]
#[cfg(unix)]
fn a_merge_begins_again_if_its_temporary_file_is_removed_or_replaced() {
    let scratch = Scratch::with(&seating(9, 9));
    scratch.run("split p --parts 1 --dir j").exits(0);
    run_all(&scratch, "j");
    let single = scratch.run("p").out;
    for (output, is_replaced) in [("m.gz", false), ("n.gz", true)] {
        let temporary = format!("{output}.merging");
        let merging = scratch.start(&format!("merge j -o {output} -t1"));
        wait_until(|| scratch.path(&temporary).metadata().is_ok_and(|file| file.len() > 0));
        merging.signal("STOP");
        fs::remove_file(scratch.path(&temporary)).unwrap();
        if is_replaced {
            // The file is long enough for any checkpoint, so only its identity gives it away.
            fs::File::create(scratch.path(&temporary)).unwrap().set_len(1 << 30).unwrap();
        }
        merging.signal("CONT");
        merging.finish().exits(0);
        assert!(models(&scratch.read(output)) == models(&single));
    }
}

#[test]
#[cfg(unix)]
fn a_full_disk_costs_a_run_or_a_split_no_model() {
    let scratch = Scratch::with(&seating(8, 8));
    scratch.fails_on_full_disk(1, "split p --parts 2 --dir j");
    scratch.run("split p --parts 2 --dir j").exits(0);
    for blocks in [0, 8, 16] {
        scratch.fails_on_full_disk(blocks, "run j --part 0 --checkpoint-every 0.001");
    }
    // A checkpoint fails with 0 blocks, and the larger `.beginnings` file (the initial work) fails with 4.
    for blocks in [0, 4] {
        scratch.fails_on_full_disk(blocks, "split --dir j --part 1 --parts 8");
    }
    scratch.run("split --dir j --part 1 --parts 2").exits(0);
    run_all(&scratch, "j");
    assert!(models(&scratch.run("merge j").exits(0).out) == models(&scratch.run("p").out));
}

#[test]
fn status_tells_the_time_spent_and_left() {
    let scratch = Scratch::with(&seating(7, 7));
    scratch.run("split p --parts 4 --dir j").exits(0);
    assert!(scratch.run("status j").out.contains("0.000 core-hours spent\n"));
    scratch.run("run j --part 0").exits(0);
    assert!(scratch.run("status j").out.contains("core-hours spent, about "));
    let status = scratch.run("status j --json").out;
    let left =
        |line| serde_json::from_str::<serde_json::Value>(line).unwrap()["seconds_left"].as_f64().unwrap();
    assert_eq!(status.lines().map(|line| left(line) > 0.0).collect::<Vec<_>>(), [false, true, true, true]);
}

#[test]
fn submit_says_what_is_wrong_before_it_asks_slurm() {
    let scratch = Scratch::with("{a; b}.");
    scratch.run("split p --parts 2 --dir j").exits(0);
    let submit = |arguments| {
        Ran::from(scratch.command(&format!("submit {arguments}")).env("PATH", "/nowhere").output().unwrap())
    };
    submit("j -o m").exits(69).says("Slurm's commands");
    submit("j -o -").exits(2);
    submit("j -o m.zip").exits(2);
    submit("j -o nowhere/m").exits(74);
    submit("j -o m -- --array=0-1").exits(2);
    submit("nowhere -o m").exits(66);
}

/// Writes mocks of Slurm's commands, and returns a `PATH` that finds them. `sbatch` logs its calls to the file `calls`.
/// `squeue` prints the file `queue`, or fails once if the file `busy` exists.
#[cfg(unix)]
fn mock_slurm(scratch: &Scratch) -> String {
    use std::os::unix::fs::PermissionsExt;
    let scripts = [
        ("sbatch", "echo \"$*\" >> calls; echo 77"),
        ("scontrol", "echo MaxArraySize = 100"),
        ("squeue", "case \"$*\" in *%L*) exit;; esac; rm busy 2>/dev/null && exit 1; cat queue"),
    ];
    for (name, script) in scripts {
        scratch.write(name, format!("#!/bin/sh\n{script}\n"));
        fs::set_permissions(scratch.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    scratch.write("queue", "");
    format!("{}:/usr/bin:/bin", scratch.path("").display())
}

#[test]
#[cfg(unix)]
fn the_merge_outlasts_a_busy_controller_and_a_dying_merge_counts_for_none() {
    let scratch = Scratch::with("{a; b}.");
    let path = mock_slurm(&scratch);
    let submit = |arguments| {
        let mut command = scratch.command(&format!("submit {arguments}"));
        scratch.write("calls", "");
        (
            Ran::from(command.env("PATH", &path).env("SLURM_JOB_ID", "5").output().unwrap()),
            scratch.read("calls"),
        )
    };
    scratch.run("split p --parts 2 --dir j").exits(0);
    scratch.write("busy", "");
    let (ran, calls) = submit("--as-task=merge j -o m");
    ran.exits(0).says("squeue has failed");
    let [parts, merge] = calls.lines().collect::<Vec<_>>()[..] else { panic!("{calls}") };
    assert!(parts.contains("--array=0-1") && merge.contains("/merge-"), "{calls}");

    for (state, merges) in [("R", 0), ("CG", 1)] {
        scratch.write("queue", format!("9 N/A {state} {}\n", merge.rsplit(' ').next().unwrap()));
        assert_eq!(submit("j -o m").1.matches("/merge-").count(), merges);
    }

    run_all(&scratch, "j");
    let successors = [0, 0, 75].map(|code| {
        let (ran, calls) = submit("--as-task=merge j -o m --time-limit 0.000001");
        ran.exits(code);
        calls.lines().count()
    });
    assert_eq!(successors, [1, 1, 0]);
    assert!(scratch.run("status j").out.contains("the last task of the merge has failed"));
}
