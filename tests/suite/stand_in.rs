//! Command lines written for clasp or clingo, passed to stablemate directly or through links with those names.

use crate::support::{Ran, Scratch};

const HIDING: &str = "{a; b; c}. #show a/0. #show b/0.";

#[test]
fn clasps_spellings_are_understood() {
    let scratch = Scratch::with(HIDING);
    scratch.write("3", "{a}.");
    let cases = [
        ("p --project=0", "8"),
        ("p --project=off", "8"),
        ("p --project=false", "8"),
        ("p --project --no-project", "8"),
        ("p --no-pro --project", "4"),
        ("p --project=7", "4"),
        ("p --project=Show,3", "4"),
        ("p --project=", "4"),
        ("p --number=2", "2+"),
        ("p -n -1", "8"),
        ("p -n -1 --clasp", "1+"),
        ("p -n0x3", "3+"),
        ("p +3", "3+"),
        ("-f 3", "2"),
        ("--file=p 5", "5+"),
        ("p -t 2,Split -e BT --time-limit -1", "8"),
        ("p --no-restarts --no-sat-prepro --single-shot --solve-limit=umax,umax", "8"),
        ("p --out-ifs - --out-atomf -%0", "8"),
        ("p --mode=clingo", "8"),
        ("p --mode clasp", "8"),
        ("p --mode=2", "2+"),
        ("p --mode 2", "2+"),
    ];
    for (arguments, models) in cases {
        let ran = scratch.run(arguments);
        assert_eq!((ran.field("Models"), ran.err.as_str()), (models, ""), "{arguments}");
    }
    assert_eq!(scratch.run("p -e Brave").exits(0).field("Consequences"), "2");
    assert_eq!(scratch.run("count p --project=0").exits(0).out, "8\n");
}

#[test]
fn an_abbreviation_means_what_it_does_to_clasp() {
    let scratch = Scratch::with(HIDING);
    assert_eq!(scratch.run("p --mod=3").exits(0).field("Models"), "3+");
    assert_eq!(scratch.run("p --pro --fo=signs --a --no-l").exits(0).field("Models"), "4");
    scratch.run("p --opt=1").exits(2);
}

#[test]
fn options_that_choose_the_first_models_are_not_ignored_in_silence() {
    let scratch = Scratch::with(HIDING);
    let cases = [
        ("--dom-mod=5,16", "without --heuristic=Domain"),
        ("--sign-def-disj=pos", "use --heuristic=Domain"),
        ("--seed=0", "without --sign-def=rnd"),
        ("--shuffle=1,1", "--sign-def=rnd"),
        ("--configuration=my.cfg", "not read"),
    ];
    for (option, advice) in cases {
        let ran = scratch.run(&format!("p {option}")).exits(0).says(&format!("note: {option} has no effect"));
        assert_eq!(ran.says(advice).field("Models"), "8");
    }
    scratch.run("p --sign-def=pos --algorithm brute-force").exits(0).says("only with `--algorithm auto`");
    let idle = "p --heuristic=Vsids --dom-mod=no --sign-def=asp --rand-freq=0.0 --configuration=Crafty";
    assert_eq!(scratch.run(idle).exits(0).err, "");
}

#[test]
fn random_decisions_give_other_first_models_for_other_seeds() {
    let scratch = Scratch::with("{a; b; c; d; e; f}.");
    for option in ["--sign-def=rnd", "--rand-freq=1", "--rand-prob=10,100"] {
        let first = |seed| scratch.run(&format!("p -n1 --format lines {option} --seed={seed}")).exits(0).out;
        assert!((1..6).any(|seed| first(seed) != first(0)), "{option}");
    }
}

#[test]
fn links_take_the_habits_of_their_names() {
    let scratch = Scratch::with(HIDING);
    scratch.write("empty", "");
    for (peer, release, missing, empty) in [("clasp", "3.4.1", 128, 128), ("clingo", "5.8.2", 65, 30)] {
        let version = scratch.run_as(peer, "--version").exits(0).out;
        assert!(
            version.starts_with(&format!("{peer} version {release}\n")) && version.contains("stablemate")
        );
        let ran = scratch.run_as(peer, "p").exits(10);
        assert!(ran.out.starts_with(&format!("{peer} version {release} ")) && ran.field("Models") == "1+");
        scratch.run_as(peer, "missing").exits(missing);
        scratch.run_as(peer, "empty 0").exits(empty);
        scratch.run_as(peer, "--nonsense").exits(1);
    }
    assert_eq!(scratch.run_as("clingo", "p - 0").exits(30).field("Models"), "8");
    scratch.run_as("clingo", "--mode=clasp empty").exits(128);
    assert!(scratch.run("--version").out.starts_with("stablemate "));
}

#[test]
fn without_the_real_clingo_its_grounding_modes_are_refused_by_name() {
    let scratch = Scratch::with(HIDING);
    scratch.shell("ln -s $S clingo").exits(0);
    let run = |arguments: &str| scratch.shell(&format!("PATH=$PWD ./clingo {arguments}"));
    for option in ["--mode=gringo", "--text", "--output=smodels", "--output=Reify", "--show-preds=c/0"] {
        let ran = run(&format!("p {option}")).exits(1);
        assert_eq!(ran.says(&format!("{option} is not supported")).out, "");
    }
    run("p -o text").exits(1).says("./text");
    assert!(!scratch.path("text").exists() && !scratch.path("smodels").exists());
    scratch.run("p -o text").exits(0);
    assert!(scratch.read("text").contains("Answer: 8"));
}

#[test]
fn a_link_leaves_to_the_real_program_what_only_that_can_do() {
    const REAL: &str = r#"#!/bin/sh
        case $1 in --version | --help) echo "clingo version 5.8.2" && exit ;; esac
        echo "real $*" && for word; do case $word in - | /dev/fd/*) cat "$word" ;; esac; done; exit 30"#;
    let scratch = Scratch::with(HIDING);
    scratch.write("stub", REAL);
    scratch.write("steps.lp", "#include <incmode>.");
    scratch.write("outer.lp", "#include \"steps.lp\".");
    scratch.shell("mkdir links real; for name in clingo clasp; do ln -s $S links/$name; install stub real/$name; done").exits(0);
    let run = |line: &str| scratch.shell(&format!("PATH=$PWD/links:$PWD/real:$PATH; {line}")).exits(30).out;
    for line in [
        "clingo p --mode=gringo",
        "clingo p --text",
        "clingo p --output=reify",
        "clasp p --supp-models",
        "clingo outer.lp",
    ] {
        assert_eq!(run(line), format!("real {}\n", line.split_once(' ').unwrap().1));
    }
    let script = "#script (lua) function main(prg) end #end.";
    assert_eq!(run(&format!("echo '{script}' | clingo - 0")), format!("real - 0\n{script}\n"));
    assert!(run("gzip steps.lp; clingo steps.lp.gz").ends_with("\n#include <incmode>."));
    assert!(run("clingo p 0").contains("(stablemate"));
}

#[test]
fn an_error_in_a_text_is_told_as_gringo_tells_it() {
    let cases = [
        ("a :- b c.", "p:1:8-9: error: syntax error, expected"),
        ("a.\np(\"é\") rest.", "p:2:9-13: error: syntax error, "),
        ("a :- b :- c.", "p:1:8-10: error: syntax error, "),
        ("a :- b", "p:1:1-2: error: syntax error, the input ends"),
        ("a :- $.", "p:1:6-7: error: lexer error, "),
        ("p(\"x).\n", "p:1:3-4: error: lexer error, "),
        ("p(Var).", "p:1:3-6: error: this variable needs grounding"),
    ];
    for (text, start) in cases {
        let scratch = Scratch::with(text);
        for arguments in ["p", "p --clasp", "count p"] {
            let ran = Ran::from(scratch.command(arguments).env("PATH", "").output().unwrap()).exits(65);
            assert!(ran.err.starts_with(start), "{text}: {}", ran.err);
            assert_eq!(ran.out.is_empty(), arguments != "p --clasp");
        }
    }
    let scratch = Scratch::with("asp 1 0 0\n9 0 0 1\n9 5 0 0 0\n0\n");
    scratch.run("p --clasp").exits(65).says(":1-1: error: stablemate cannot").says("theory atoms");
}
