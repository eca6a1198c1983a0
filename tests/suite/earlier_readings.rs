//! Checkpoints of texts that release 0.1.0 misread. It stopped the samples midway, and they are never made again.

use stablemate::{Checkpoint, Program, Search};

use crate::support::{Ran, Scratch, files_under};

const NOTICE: &str = "a fresh run without this checkpoint gives the corrected result";

fn samples() -> Scratch {
    let scratch = Scratch::with("");
    for (name, bytes) in files_under(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/1/misread").as_ref())
    {
        scratch.write(name.to_str().unwrap(), bytes);
    }
    scratch
}

fn resume(scratch: &Scratch, name: &str, flags: &str) -> Ran {
    scratch.run(&format!("seats.lp {name}.lp {flags} --stats --checkpoint {name}.checkpoint"))
}

#[test]
fn a_run_finishes_under_the_reading_that_it_began_with() {
    let scratch = samples();
    // The counts and checksums are those of that release's undisturbed runs.
    let runs = [
        ("external", "-q", "an `#external`", ["40320", "e3f0ca321ec9cdb2"], "80640"),
        ("projection", "-q --project", "a `#project`", ["1", ""], "40320"),
        ("weight", "-q", "a weight", ["80640", "3264e682032dc37a"], "40320"),
    ];
    for (name, flags, misread, [models, checksum], corrected) in runs {
        // The second time, the checkpoint is one that this release has saved.
        for _ in 0..2 {
            let ran = resume(&scratch, name, flags).exits(0).says(&format!("misread {misread}")).says(NOTICE);
            assert_eq!(ran.field("Models"), models);
            assert!(checksum.is_empty() || ran.field("Checksum") == checksum, "{name}");
        }
        std::fs::remove_file(scratch.path(&format!("{name}.checkpoint"))).unwrap();
        for _ in 0..2 {
            let fresh = resume(&scratch, name, flags).exits(0);
            assert_eq!((fresh.field("Models"), fresh.err.contains(NOTICE)), (corrected, false));
        }
    }
}

/// Without costs, clasp's default is one model. The run began with all.
#[test]
fn a_run_keeps_its_limit_when_its_only_priority_is_gone() {
    let ran =
        resume(&samples(), "priority", "-q --clasp --opt-mode=optN").exits(30).says("misread a priority");
    assert_eq!((ran.field("Optimal"), ran.field("Checksum")), ("40320", "e3f0ca321ec9cdb2"));
}

#[test]
fn consequences_finish_among_the_candidates_that_they_began_with() {
    let (scratch, flags) = (samples(), "--format=lines -e brave");
    let summary =
        |ran: &Ran| (ran.out.split(' ').count(), ran.out.contains("open"), ran.err.contains(NOTICE));
    assert_eq!(summary(&resume(&scratch, "consequences", flags).exits(0)), (64, false, true));
    std::fs::remove_file(scratch.path("consequences.checkpoint")).unwrap();
    assert_eq!(summary(&resume(&scratch, "consequences", flags).exits(0)), (65, true, false));
    assert!(!resume(&scratch, "consequences", flags).exits(0).err.contains(NOTICE));
}

#[test]
fn a_text_that_was_read_rightly_is_the_same_program() {
    let ran = resume(&samples(), "right", "-q --project").exits(0).says("resuming");
    assert_eq!((ran.field("Optimal"), ran.field("Checksum")), ("35280", "cee526eb07be4268"));
    assert!(!ran.err.contains(NOTICE));
}

#[test]
fn a_doubled_percent_sign_stays_doubled_in_a_run_that_began_so() {
    let scratch = samples();
    let run = |format: &str| {
        scratch.run(&format!("percent.lp --checkpoint percent.checkpoint --out-atomf {format}"))
    };
    run("%0!").exits(65);
    run("%0%%").exits(0);
}

#[test]
fn another_program_is_still_refused() {
    samples().run("seats.lp external.lp -q --checkpoint weight.checkpoint").exits(65).says("another program");
}

/// `assumed.checkpoint` is of the text below, with the constraint that the assumption adds.
#[test]
fn assumptions_are_added_to_the_earlier_reading_too() {
    let scratch = samples();
    let program: Program = "{ a; b }. #sum { some : berry } 2.".parse().unwrap();
    let not_a = program.atoms().next().unwrap().negative();
    let search = Search::new(program).assume(&[not_a]).unwrap();
    let resumed = Checkpoint::new(scratch.path("assumed.checkpoint")).count(&search).unwrap();
    assert_eq!((resumed.models, search.count().unwrap().models), (4u32.into(), 2u32.into()));
}
