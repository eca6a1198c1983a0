//! Checkpoints and jobs for programs that an earlier release misread, or read with other defaults. The samples are
//! unfinished runs saved by that release. Never regenerate them.

use stablemate::{Checkpoint, Program, Search};

use crate::support::{Scratch, models};

const AFRESH: &str = "an earlier release misread this program, so the work starts afresh";

fn samples(release: u32) -> Scratch {
    Scratch::with("").and_samples(&format!("{release}/misread"))
}

#[test]
fn a_misread_run_is_kept_and_starts_afresh() {
    let runs = [
        (1, "external", "seats.lp external.lp -q"),
        (1, "projection", "seats.lp projection.lp -q --project"),
        (1, "weight", "seats.lp weight.lp -q"),
        (1, "priority", "seats.lp priority.lp -q --opt-mode=optN"),
        (1, "consequences", "seats.lp consequences.lp --format=lines -e brave"),
        (2, "names", "names.cnf -q"),
        (2, "underscore", "underscore.lp -q --minimal"),
        (2, "twice", "twice.lp -q --minimal"),
    ];
    for (release, name, arguments) in runs {
        let (scratch, checkpoint) = (samples(release), format!("{name}.checkpoint"));
        let (before, fresh) =
            (scratch.read(&checkpoint), scratch.run(&format!("{arguments} --stats")).exits(0));
        let resume = || scratch.run(&format!("{arguments} --stats --checkpoint {checkpoint}")).exits(0);
        let (first, second) = (resume().says(AFRESH), resume().says("finished run"));
        for field in ["Models", "Checksum"] {
            assert_eq!([first.field(field), second.field(field)], [fresh.field(field); 2], "{name}");
        }
        assert_eq!(scratch.read(&format!("misread-{checkpoint}")), before);
    }
}

#[test]
fn the_output_of_a_misread_run_is_kept_under_another_name() {
    let scratch = samples(2);
    scratch.write("misread-external.zst", "taken");
    let before = scratch.read("external.zst");
    let arguments = "external.aspif --format lines -o external.zst --checkpoint external.checkpoint";
    scratch.run(arguments).exits(0).says(AFRESH).says("misread-2-external.zst");
    assert_eq!(scratch.read("misread-2-external.zst"), before);
    assert!(
        models(&scratch.read("external.zst")) == models(&scratch.run("external.aspif --format lines").out)
    );
}

#[test]
fn a_misread_job_is_kept_and_made_afresh() {
    let scratch = samples(2);
    assert_eq!(scratch.run("status job --unfinished").exits(0).says(AFRESH).out, "0\n1\n");
    assert!(scratch.path("job/misread-parts/0.rows.zst").exists());
    for part in [0, 1] {
        assert!(!scratch.run(&format!("run job --part {part}")).exits(0).err.contains(AFRESH));
    }
    assert!(
        models(&scratch.run("merge job").exits(0).out)
            == models(&scratch.run("twice.lp --minimal --format lines").out)
    );
}

#[test]
fn a_formula_that_was_begun_without_its_projection_and_weights_finishes_so() {
    let scratch = samples(2);
    for _ in 0..2 {
        let ran = scratch.run("projected.cnf -q --checkpoint projected.checkpoint").exits(0);
        assert_eq!(ran.says("without the projection").field("Models"), "98304");
        let ran = scratch.run("count projected.cnf --checkpoint counted.checkpoint").exits(0);
        assert_eq!(ran.says("without the weights").out, "98304\n");
    }
    scratch
        .run("projected.cnf -q --project --checkpoint projected.checkpoint")
        .exits(65)
        .says("other options");
}

#[test]
fn a_run_that_printed_into_a_file_goes_on_only_if_the_file_has_its_models() {
    let scratch = samples(2);
    let resume = |redirection: &str| {
        scratch.shell(&format!("$S right.aspif --format lines --checkpoint stream.checkpoint {redirection}"))
    };
    resume(">out").exits(65).says("| cat");
    scratch.write("out", scratch.read("stream.zst"));
    resume(">>out").exits(0).says("resuming");
    assert!(models(&scratch.read("out")) == models(&scratch.run("right.aspif --format lines").out));
    resume(">out").exits(65).says("| cat");
}

#[test]
fn a_text_that_was_read_rightly_is_the_same_program() {
    let ran = samples(1)
        .run("seats.lp right.lp -q --project --stats --checkpoint right.checkpoint")
        .exits(0)
        .says("resuming");
    assert_eq!(ran.field("Optimal"), "35280");
}

#[test]
fn a_doubled_percent_sign_stays_doubled_in_a_run_that_began_so() {
    let scratch = samples(1);
    let run = |format: &str| {
        scratch.run(&format!("percent.lp --checkpoint percent.checkpoint --out-atomf {format}"))
    };
    run("%0!").exits(65);
    run("%0%%").exits(0);
}

#[test]
fn another_program_is_still_refused() {
    samples(1)
        .run("seats.lp external.lp -q --checkpoint weight.checkpoint")
        .exits(65)
        .says("another program");
}

/// `assumed.checkpoint` was saved for the program in this test, including the constraint that the assumption adds.
#[test]
fn a_misread_run_with_assumptions_starts_afresh() {
    let scratch = samples(1);
    let program: Program = "{ a; b }. #sum { some : berry } 2.".parse().unwrap();
    let not_a = program.atoms().next().unwrap().negative();
    let search = Search::new(program).assume(&[not_a]).unwrap();
    assert_eq!(
        Checkpoint::new(scratch.path("assumed.checkpoint")).count(&search).unwrap().models,
        2u32.into()
    );
}
