//! How a run ends on a signal, a time limit, a closed or stalled output pipe, or a full disk.

use std::process::Stdio;
use std::time::Duration;

use crate::support::{Ran, Running, Scratch, models, seating};

#[track_caller]
fn assert_whole(start: String, mut ran: Ran) {
    ran.out.insert_str(0, &start);
    let ran = ran.exits(75);
    let lines = models(&ran.out);
    assert!(lines.iter().all(|line| line.split(' ').count() == 15 && line.ends_with(')')));
    assert_eq!(ran.field("Models"), format!("{}+", lines.len()));
}

#[test]
fn a_signal_stops_on_a_whole_model_and_the_summary_counts_what_was_printed() {
    let scratch = Scratch::with(&seating(15, 15));
    for (signal, options) in [("INT", "-t1"), ("TERM", "-t8"), ("USR1", "--format lines")] {
        let mut running = scratch.start(&format!("p {options}"));
        let start = running.read(10_000);
        running.signal(signal);
        assert_whole(start, running.finish());
    }
}

#[test]
fn a_signal_ends_a_run_whose_reader_has_stalled() {
    let scratch = Scratch::with(&seating(15, 15));
    for options in ["", "--checkpoint c -t16"] {
        let mut running = scratch.start(&format!("p --format lines {options}"));
        let start = running.read(10_000);
        std::thread::sleep(Duration::from_millis(200));
        running.signal("TERM");
        running.wait();
        let ran = running.finish().exits(75);
        // If the pipe cannot hold the pending output, the run exits without its summary.
        if !ran.err.contains("takes no more") {
            assert_whole(start, ran);
        }
    }
}

#[test]
fn a_run_can_be_stopped_while_it_waits_for_input() {
    let scratch = Scratch::with("");
    let running = Running(scratch.command("--time-limit 0.1").stdin(Stdio::piped()).spawn().unwrap());
    let ran = running.finish().exits(75);
    assert!(ran.out.contains("UNKNOWN\n\nTIME LIMIT   : 1\nModels       : 0+\n"), "{}", ran.out);
}

#[test]
fn the_time_limit_ends_every_kind_of_run() {
    let endless = seating(24, 23);
    // The solver finds the best load at once, but proving it optimal takes many conflicts with long clauses.
    let list = |each: fn(u32) -> String| (1..=3000).map(each).collect::<Vec<_>>().join("; ");
    let (loads, weights) = (list(|n| format!("load({n})")), list(|n| format!("{n} : load({n})")));
    let optimising = format!("1 {{ {loads} }} 1. #maximize {{ {weights} }}.");
    for (program, modes) in [
        (
            &endless,
            &["p", "count p", "p -e brave", "p --project", "p --check", "p --algorithm lookahead"][..],
        ),
        (&(endless.clone() + &optimising), &["p", "p --opt-mode=optN -t4"]),
    ] {
        let scratch = Scratch::with(program);
        for mode in modes {
            let mut running = scratch.start(&format!("{mode} --time-limit 0.2"));
            running.wait();
            running.finish().exits(75);
        }
    }
    let scratch = Scratch::with(&optimising);
    let mut running = scratch.start("p -q --time-limit 0.2");
    running.wait();
    assert!(matches!(running.finish().code, Some(0 | 75)));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly_even_if_no_model_comes() {
    for (seats, options) in [(25, ""), (25, "--format lines"), (24, ""), (24, "--format csv")] {
        let scratch = Scratch::with(&seating(25, seats));
        let mut running = scratch.start(&format!("p {options}"));
        running.read(10);
        drop(running.0.stdout.take());
        assert_eq!(running.finish().exits(0).err, "");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_never_a_success() {
    let scratch = Scratch::with(&seating(15, 15));
    scratch.write("small", "a.");
    scratch.run("p -o /dev/full").exits(74).says("No space left");
    for arguments in ["p", "small -q", "small --clasp", "count small", "small --format lines"] {
        let full = std::fs::File::create("/dev/full").unwrap();
        Ran::from(scratch.command(arguments).stdout(full).output().unwrap()).exits(74);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn memory_stays_flat_behind_a_stalled_reader() {
    let mut grid = String::new();
    for node in 0..144 {
        grid += &format!("1 <= {{ c({node},0); c({node},1); c({node},2) }} <= 1.\n");
        let neighbours = [(node % 12 > 0).then(|| node - 1), (node >= 12).then(|| node - 12)];
        for (other, colour) in
            neighbours.into_iter().flatten().flat_map(|other| (0..3).map(move |colour| (other, colour)))
        {
            grid += &format!(":- c({node},{colour}), c({other},{colour}).\n");
        }
    }
    let scratch = Scratch::with(&grid);
    let mut running = scratch.start("p -t16");
    running.read(10_000);
    std::thread::sleep(Duration::from_secs(2));
    let status = std::fs::read_to_string(format!("/proc/{}/status", running.0.id())).unwrap();
    let peak = status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap();
    assert!(peak.parse::<u64>().unwrap() < 100_000, "{peak} kB");
}
