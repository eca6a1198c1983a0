//! How the command finds a grounder and deals with it. Most of these tests use a stub, and need none.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;

use crate::peers::{run, stablemate};
use crate::support::BINARY;

/// Prints a program that shows the name under which the stub was called.
const NAME_ITSELF: &str = r#"name=${0##*/}; printf 'asp 1 0 0\n4 %s %s 0\n0\n' ${#name} "$name""#;

/// Runs the command on `text`, with only stubs on `PATH`. Returns the exit code and both outputs.
fn with_stubs(names: &[&str], action: &str, text: &str) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    let stub = Path::new("tests/clients/stub-grounder.sh").canonicalize().unwrap();
    names.iter().for_each(|name| symlink(&stub, folder.path().join(name)).unwrap());
    fs::write(folder.path().join("input.lp"), text).unwrap();
    let mut command = Command::new(BINARY);
    command.args(["--format=lines", "-c", "n=3", "input.lp"]).current_dir(folder.path());
    let output = command.env("PATH", folder.path()).env("STUB_ACTION", action).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), stdout, stderr)
}

#[test]
fn grounders_are_tried_in_order_and_only_when_needed() {
    let names = ["gringo", "clingo", "python3"];
    for first in 0..names.len() {
        assert_eq!(with_stubs(&names[first..], NAME_ITSELF, "p(1..2).").1.trim_end(), names[first]);
    }
    assert_eq!(with_stubs(&names, NAME_ITSELF, "p(1).").1, "p(1)\n");
}

#[test]
fn without_a_grounder_the_error_points_at_the_place_and_says_how_to_get_one() {
    let no_module = "echo 'python3: No module named clingo' >&2; exit 1";
    for names in [&[][..], &["python3"]] {
        let (code, _, errors) = with_stubs(names, no_module, "a.\np(1..2).");
        assert!(
            code == 65 && errors.contains("input.lp:2:4") && errors.contains("pip install clingo"),
            "{errors}"
        );
    }
}

#[test]
fn constants_reach_the_grounder_and_its_warnings_reach_the_user() {
    let (code, _, errors) = with_stubs(&["gringo"], &format!("echo \"got $*\" >&2; {NAME_ITSELF}"), "p(n).");
    assert!(code == 0 && errors.contains("got --const=n=3 input.lp"), "{errors}");
}

#[test]
fn a_grounder_that_fails_never_looks_like_a_program() {
    for (action, words) in [
        (
            "echo 'input.lp:1:3-4: error: unsafe' >&2; exit 1".to_owned(),
            "input.lp:1:3-4: error: unsafe\nerror: input.lp:1:3: gringo could not ground the program\n 1 | p(X).",
        ),
        (format!("echo '*** ERROR: (pyclingo): stopped' >&2; {NAME_ITSELF}"), "stopped"),
        (format!("{NAME_ITSELF}; exit 3"), "could not ground"),
        ("echo 'asp 1 0 0'; kill -KILL $$".to_owned(), "SIGKILL"),
        ("echo 'asp 1 0 0'".to_owned(), "ends before"),
        ("echo 'asp 1 0 0 incremental'; while :; do echo 0; done".to_owned(), "several steps"),
    ] {
        let (code, models, errors) = with_stubs(&["gringo"], &action, "p(X).");
        assert!(code == 65 && models.is_empty() && errors.contains(words), "{action}: {errors}");
    }
}

#[test]
fn a_named_pipe_is_read_like_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = folder.path().join("pipe");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    std::thread::scope(|scope| {
        scope.spawn(|| fs::write(&pipe, "a | b.").unwrap());
        assert_eq!(stablemate(&[pipe.to_str().unwrap()], b""), [["a"], ["b"]]);
    });
}

#[test]
#[ignore = "needs gringo"]
fn inputs_of_every_kind_are_grounded_together() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, bytes: &[u8]| {
        fs::write(folder.path().join(name), bytes).unwrap();
        folder.path().join(name).to_str().unwrap().to_owned()
    };
    write("included.lp", b"r(n).");
    let plain = write("plain.lp", b"p(1..n).");
    let packed = write("packed.lp.zst", &zstd::encode_all(&b"#include \"included.lp\"."[..], 0).unwrap());
    let wide = write(
        "wide.lp",
        &"\u{feff}s(X) :- q(X).".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    let models = stablemate(&["-c", "n=2", &plain, "-", &packed, &wide], b"q(X+1) :- r(X).");
    assert_eq!(models, [["p(1)", "p(2)", "q(3)", "r(2)", "s(3)"]]);

    let unsafe_rule = write("marked.lp", "\u{feff}a.\nt(X) :- a.".as_bytes());
    let output = run(BINARY, &[&packed, &unsafe_rule], b"");
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(errors.contains(&format!("{unsafe_rule}:2:1-11: error: unsafe variables")), "{errors}");
}
