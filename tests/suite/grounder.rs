//! How the command finds and runs a grounder. Most of these tests use a stub, so they need no real grounder.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use stablemate::{Control, InputErrorKind, Loader};

use crate::peers::{run, stablemate};
use crate::support::{BINARY, Ran, Running, Scratch, wait_until};

/// A stub action that prints a program which shows the name under which the stub was called.
const NAME_ITSELF: &str = r#"name=${0##*/}; printf 'asp 1 0 0\n4 %s %s 0\n0\n' ${#name} "$name""#;
/// Two grounder messages, each followed by an empty line as in gringo.
const REMARKS: &str = "p:1:1-2: info: first:\n  \"a\tb\" \n\np:1:3-4: info: second\n\n";

/// A folder with `text` in the file `p`, and with stubs under `names`.
fn stubs(names: &[&str], text: &str) -> Scratch {
    let scratch = Scratch::with(text);
    let stub = Path::new("tests/clients/stub-grounder.sh").canonicalize().unwrap();
    names.iter().for_each(|name| symlink(&stub, scratch.path(name)).unwrap());
    scratch
}

/// The command, with only the stubs on `PATH`.
fn among(stubs: &Scratch, action: &str, arguments: &str) -> Command {
    let mut command = stubs.command(&format!("--format=lines {arguments}"));
    command.env("PATH", stubs.path("")).env("STUB_ACTION", action);
    command
}

fn ran(command: &mut Command) -> Ran {
    command.output().unwrap().into()
}

/// Solves `text` with stubs that run `action`. Returns the exit code, standard output and standard error.
fn with_stubs(names: &[&str], action: &str, text: &str) -> (i32, String, String) {
    let stubs = stubs(names, "");
    stubs.write("input.lp", text);
    let Ran { code, out, err } = ran(&mut among(&stubs, action, "-c n=3 input.lp"));
    (code.unwrap(), out, err)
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
    for names in [&[][..], &["python3"]] {
        let no_module = "echo 'python3: No module named clingo' >&2; exit 1";
        ran(among(&stubs(names, "a.\np(1..2)."), no_module, "p").env("STUB_VERSION", no_module))
            .exits(65)
            .says("p:2:4")
            .says("pip install clingo");
    }
}

#[test]
fn the_grounder_is_asked_what_it_is() {
    let action = format!("echo \"got $*.\" >&2; {NAME_ITSELF}; exit $CODE");
    let refusing_twice = "[ $# = 1 ] && echo clingo version 5.8.0";
    for (name, version, help, code, expected) in [
        ("gringo", "echo gringo version 5.8.0", "", "0", "got p."),
        ("clingo", "echo clingo version 5.4.1", "", "0", "got --mode=gringo p."),
        ("clingo", "echo clingo version 6.0.0", "", "30", "got --convert=aspif p."),
        ("clingo", "echo gringo version 5.8.0", "", "0", "got p."),
        ("gringo", "echo clingo version 5.8.0", "", "0", "got --mode=gringo p."),
        ("gringo", refusing_twice, "", "0", "got p."),
        ("clingo", "while :; do echo no version; done", "", "0", "got --mode=gringo p."),
        ("python3", "echo pyclingo version 5.5.0", "--text", "0", "got -m clingo --mode=gringo p."),
        ("python3", "echo pyclingo version 5.8.0", "--[no-]enable-python", "0", "gringo --enable-python p."),
        ("python3", "echo pyclingo version 6.1.0", "", "30", "got -m clingo --convert=aspif p."),
    ] {
        let stubs = stubs(&[name], "#include \"script.lp\".");
        stubs.write("script.lp", "#script (python)\n#end.");
        let mut command = among(&stubs, &action, "p");
        command.env("STUB_VERSION", version).env("STUB_HELP", help);
        assert_eq!(ran(command.env("CODE", code)).exits(0).says(expected).out, format!("{name}\n"));
        ran(command.env("CODE", if code == "0" { "30" } else { "65" })).exits(65).says("could not ground");
    }
}

#[test]
fn stablemate_is_never_its_own_grounder() {
    let (links, real) = (Scratch::with("p(1..2)."), stubs(&["clingo"], ""));
    symlink(BINARY, links.path("gringo")).unwrap();
    symlink(BINARY, links.path("clingo")).unwrap();
    // This wrapper is not a link, so only its `--version` output reveals that it is stablemate.
    let wrapper = stubs(&["gringo"], "");
    let version = format!("case $0 in */gringo) exec '{}' --version;; esac", links.path("clingo").display());
    let path =
        |folders: &[&Scratch]| std::env::join_paths(folders.iter().map(|folder| folder.path(""))).unwrap();
    let mut command = among(&links, NAME_ITSELF, "p");
    command.env("STUB_VERSION", version);
    ran(command.env("PATH", path(&[&links, &wrapper]))).exits(65).says("no grounder was found");
    assert_eq!(ran(command.env("PATH", path(&[&links, &wrapper, &real]))).exits(0).out, "clingo\n");
}

#[test]
fn the_messages_of_the_grounder_are_passed_on_unchanged() {
    let error =
        "p:1:8-9: error: syntax error, unexpected <IDENTIFIER>\n\n*** ERROR: (gringo): parsing failed\n";
    for (text, messages, code) in [
        ("p(1..2).", REMARKS.to_owned(), 0),
        ("p(1..2).", format!("{REMARKS}{error}"), 65),
        // Our own parser also finds this syntax error.
        ("a :- b c.", format!("{REMARKS}{error}"), 65),
    ] {
        let action = format!("printf %s \"$MESSAGES\" >&2; {NAME_ITSELF}; exit {code}");
        ran(among(&stubs(&["gringo"], text), &action, "p").env("MESSAGES", &messages))
            .exits(code)
            .says(&messages);
    }
}

#[test]
fn warning_options_reach_the_grounder() {
    let action = format!("echo \"got $*\" >&2; {NAME_ITSELF}");
    let stubs = stubs(&["gringo"], "p(1..2).");
    ran(&mut among(&stubs, &action, "-W none --warn=atom-undefined -Wother p"))
        .exits(0)
        .says("got -W none -W atom-undefined -W other p");
}

/// Whether the process `id` is alive. A killed orphan stays in `/proc` as a zombie until it is reaped.
fn is_running(id: &str) -> bool {
    let state = fs::read_to_string(format!("/proc/{id}/stat")).unwrap_or_default();
    state.rsplit_once(") ").is_some_and(|(_, state)| !state.starts_with(['Z', 'X']))
}

#[test]
#[cfg(target_os = "linux")]
fn a_stopped_run_leaves_no_grounder_and_no_files() {
    const GROUNDER: &str = "sh -c 'echo $$ > id; exec sleep 600'";
    for (wrapper, signal) in [
        ("exec", "TERM"),
        ("", "INT"),
        ("", "USR1"),
        ("timeout 600", "TERM"),
        ("", "HUP"),
        ("", "KILL"),
        ("", "none"),
    ] {
        let stubs = stubs(&["gringo"], "");
        // A file with a byte order mark is not passed by its path. Given twice, it needs one temporary copy.
        stubs.write("p", "\u{feff}p(1..2).");
        stubs.write("id", "");
        fs::create_dir(stubs.path("temporary")).unwrap();
        let copies = || stubs.path("temporary").read_dir().unwrap().count();
        let action = format!("PATH=/usr/bin:/bin; {wrapper} {GROUNDER}; exit 1");
        let mut command = among(&stubs, &action, if signal == "none" { "--time-limit=3 p p" } else { "p p" });
        let running = Running(command.env("TMPDIR", stubs.path("temporary")).spawn().unwrap());
        wait_until(|| stubs.read("id").ends_with('\n'));
        let id = stubs.read("id");
        if signal != "none" {
            assert!(is_running(id.trim()) && copies() == 1);
            running.signal(signal);
        }
        if running.finish().code.is_some() {
            assert_eq!(copies(), 0, "{wrapper} {signal}");
        }
        wait_until(|| !is_running(id.trim()) && copies() == 0);
    }
}

#[test]
fn a_silent_pipe_does_not_keep_the_library_from_stopping() {
    let scratch = Scratch::with("");
    let pipe = scratch.path("pipe");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let load =
        || Loader::new().file(&pipe).control(&Control::with_time_limit(Duration::from_millis(50))).load();
    // The first load waits for a writer to open the pipe, and the second waits for bytes.
    assert_eq!(load().unwrap_err().kind(), InputErrorKind::Stopped);
    let _writer = fs::File::options().read(true).write(true).open(&pipe).unwrap();
    assert_eq!(load().unwrap_err().kind(), InputErrorKind::Stopped);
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
            "input.lp:1:3-4: error: unsafe\nerror: input.lp:1:3: gringo could not ground the program\n  |\n1 | p(X).",
        ),
        (format!("echo '*** ERROR: (pyclingo): stopped' >&2; {NAME_ITSELF}"), "stopped"),
        (format!("{NAME_ITSELF}; exit 3"), "could not ground"),
        ("echo 'asp 1 0 0'; kill -KILL $$".to_owned(), "SIGKILL"),
        ("echo 'asp 1 0 0'".to_owned(), "ends before"),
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

#[test]
#[ignore = "needs gringo"]
fn any_file_name_can_be_grounded() {
    let scratch = Scratch::with("");
    for folder in ["a,b", "temporary,files"] {
        fs::create_dir(scratch.path(folder)).unwrap();
    }
    scratch.write("a,b/included.lp", "q(1..1).");
    scratch.write("a,b/p.lp", "#include \"included.lp\".");
    scratch.write("n=3,k=2.lp", "r(X) :- q(X), not s.");
    scratch.write("[1].lp", "t(X) :- r(X).");
    let mut command = scratch.command("--format=lines a,b/p.lp n=3,k=2.lp [1].lp");
    let ran = ran(command.env("TMPDIR", scratch.path("temporary,files"))).exits(0);
    assert!(ran.says("n=3,k=2.lp:1:19-20: info").out.contains("t(1)"));
}

#[test]
#[ignore = "needs gringo"]
fn the_warnings_of_gringo_can_be_silenced() {
    let scratch = Scratch::with("room(1..4). 2 { book(R) : room(R), not closed(R) } 2.");
    let remarks = ran(scratch.program("gringo").arg("p")).err;
    assert!(remarks.contains("closed(R)"), "{remarks}");
    scratch.run("p").says(&remarks);
    for option in ["-W none", "--warn=no-atom-undefined"] {
        let ran = scratch.run(&format!("{option} p")).exits(0);
        assert_eq!((ran.field("Models"), &*ran.err), ("6", ""));
    }
    let mut warnings = Vec::new();
    let loader = || Loader::new().file(scratch.path("p"));
    loader().on_warning(|warning| warnings.push(warning.to_owned())).load().unwrap();
    loader().warn("none").on_warning(|warning| warnings.push(warning.to_owned())).load().unwrap();
    assert!(matches!(&warnings[..], [only] if only.ends_with("closed(R)")), "{warnings:?}");
}

#[test]
#[ignore = "needs the Python module of clingo, beside gringo"]
fn scripts_run_in_the_python_module() {
    let scratch = Scratch::with("#script (python)\ndef same(x): return x\n#end.\np(@same(1)).");
    let folders = std::env::var_os("PATH").unwrap();
    let gringo = std::env::split_paths(&folders).find_map(|folder| folder.join("gringo").canonicalize().ok());
    symlink(gringo.unwrap().with_file_name("python3"), scratch.path("python3")).unwrap();
    assert_eq!(ran(&mut among(&scratch, "", "p")).exits(0).out, "p(1)\n");
}
