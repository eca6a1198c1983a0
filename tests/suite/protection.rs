//! No output replaces an input, and no file becomes readable to more users.

use std::os::unix::fs::PermissionsExt;

use crate::support::Scratch;

#[test]
fn no_command_writes_over_an_input_under_any_name() {
    let scratch = Scratch::with("{a; b}.");
    scratch.write("table", "atom,probability\na,0.5\n");
    let setup = "ln p hard; ln -s p soft; $S compile p -o circuit; $S split p --parts 1 --dir job; $S run job --part 0";
    scratch.shell(setup).exits(0);
    let before = scratch.snapshot();
    let writers = ["p", "<p", "p --checkpoint c", "sample p", "marginals p", "compile p", "merge job"];
    let lines =
        writers.iter().flat_map(|writer| ["p", "hard", "soft"].map(|name| format!("{writer} -o {name}")));
    let others = [
        "p >>p",
        "sample circuit -o circuit",
        "marginals circuit -o circuit",
        "sample p --weights table -o table",
        "marginals p --weights table -o table",
    ];
    for line in lines.chain(others.map(str::to_owned)) {
        scratch.shell(&format!("$S {line}")).exits(2).says("is also an input");
        assert!(scratch.snapshot() == before, "{line}");
    }
}

#[test]
fn included_files_are_inputs_too() {
    let scratch = Scratch::with("#include \"sub/first.lp\".");
    scratch.write("stub", "#!/bin/sh\nprintf 'asp 1 0 0\\n0\\n'");
    let files = r#"mkdir sub lib; echo '#include "second.lp". #include "third.lp".' >sub/first.lp; : >sub/second.lp; : >lib/third.lp"#;
    scratch.shell(&format!("install stub gringo; {files}")).exits(0);
    let run = |arguments: &str| scratch.shell(&format!("PATH=$PWD:$PATH CLINGOPATH=lib $S p {arguments}"));
    for file in ["sub/first.lp", "sub/second.lp", "lib/third.lp"] {
        run(&format!("-o {file}")).exits(2).says("is also an input");
    }
    run("-o out").exits(0);
    // The grounder does not end a line at a lone carriage return, so it would read the rule as part of the comment.
    scratch.write("sub/second.lp", "% c\r{a}.\r");
    run("").exits(65).says("sub/second.lp:1:4").says("lone carriage return");
}

#[test]
fn a_file_that_is_replaced_keeps_its_mode() {
    let scratch = Scratch::with("{a; b}.");
    scratch.shell("$S split p --parts 1 --dir job && $S run job --part 0").exits(0);
    scratch.shell("$S split p --parts 1 --dir counts --count && $S run counts --part 0").exits(0);
    let mode = |name: &str| scratch.path(name).metadata().unwrap().permissions().mode() & 0o777;
    for writer in ["p", "compile p", "marginals p", "sample p", "merge job", "merge counts"] {
        scratch.shell(&format!("umask 22; echo old >out; chmod 600 out; $S {writer} -o out")).exits(0);
        assert_eq!(mode("out"), 0o600, "{writer}");
    }
    scratch.shell("umask 22; $S p --checkpoint c >out; chmod 600 c; $S p --checkpoint c >out").exits(0);
    assert_eq!([mode("c"), mode("c.output.zst")], [0o600; 2]);
}
