//! Minimal and maximal sets, and preferred first models, with our options and with clasp's.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::peers::{Models, clasp, gringo, index, run, seeds, stablemate};
use crate::support::{BINARY, Scratch};

const DOM_REC: &str = "--heuristic=Domain --enum-mode=domRec";
const FAULTS: &str = "{fuse; bulb; wire; noise}. :- not fuse, not bulb. :- not fuse, not wire. \
                      #show fuse/0. #show bulb/0. #show wire/0.";

fn lines(scratch: &Scratch, arguments: &str) -> Vec<String> {
    let ran = scratch.run(&format!("{arguments} --format lines")).exits(0);
    let without_heuristics =
        |line: &str| Vec::from_iter(line.split(' ').filter(|name| !name.starts_with('_'))).join(" ");
    let mut lines: Vec<_> = ran.out.lines().map(without_heuristics).collect();
    lines.sort();
    lines
}

#[test]
fn the_sets_combine_with_the_other_options() {
    let scratch = Scratch::with(FAULTS);
    scratch.write("costs", ":~ fuse. [1] :~ noise. [1]");
    let cases: [(&str, &[&str]); 8] = [
        ("--minimal --check", &["bulb wire", "bulb wire", "fuse", "fuse"]),
        ("--minimal --project", &["bulb wire", "fuse"]),
        ("--maximal=show --project", &["fuse bulb wire"]),
        ("--minimal --project --assume bulb", &["bulb wire", "fuse bulb"]),
        ("--minimal costs", &["bulb wire"]),
        ("--minimal -e cautious", &[""]),
        ("--maximal -e cautious", &["fuse bulb wire"]),
        ("--heuristic=Domain --enum-mod=domRec --dom-mod=0x5,020", &["bulb wire", "fuse"]),
    ];
    for (options, expected) in cases {
        assert_eq!(lines(&scratch, &format!("p {options}")), expected, "{options}");
    }
    assert_eq!(scratch.run("count p --minimal").exits(0).out, "4\n");
    scratch.run("split p --minimal --project --count --dir job --parts 1").exits(0);
    scratch.run("run job --part 0").exits(0);
    assert_eq!(scratch.run("merge job").exits(0).out, "2\n");
    for wrong in ["--maximal", "--algorithm brute-force", DOM_REC, "--minimal=some"] {
        scratch.run(&format!("p --minimal {wrong}")).exits(2);
    }
}

#[test]
fn what_would_depend_on_clasps_search_is_refused() {
    let cases = [
        ("#heuristic a : b. [1,false]", "", "condition that is no fact"),
        ("#heuristic a. [1,sign]", "--dom-mod=5,16", "no level above 0"),
        ("", "--dom-mod=5,scc", "preprocessing"),
        ("c; d.", "--dom-mod=5", "preprocessing"),
        ("c :- not a. #show a/0.", "--dom-mod=5", "preprocessing"),
        (":~ a. [1]", "--dom-mod=5,16 --opt-mode=opt", "optN"),
        ("", "--dom-mod=5,most", "no value of --dom-mod"),
    ];
    for (further, options, cause) in cases {
        Scratch::with(&format!("{{a; b}}. {further}"))
            .run(&format!("p {DOM_REC} {options}"))
            .exits(2)
            .says(cause);
    }
}

#[test]
fn options_without_an_effect_draw_a_note() {
    let scratch = Scratch::with("{a; b}. c. #heuristic c. [1,false]");
    scratch.write("more", "#heuristic a. [1,false]");
    let cases = [
        ("more -e domRec", "without --heuristic=Domain"),
        (DOM_REC, "no atom that can vary"),
        ("--minimal=project", "no atom to be minimal"),
        ("--heuristic=Domain --dom-mod=most", "--dom-mod has no effect"),
        ("--sign-def=rnd --seed=x", "--seed has no effect"),
    ];
    for (options, note) in cases {
        assert_eq!(scratch.run(&format!("p {options}")).exits(0).says(note).field("Models"), "4");
    }
}

#[test]
fn each_format_has_its_heuristics() {
    let text = "{a; b; c}. :- a, b. :- not a, not c. #heuristic a. [1,true] #heuristic b. [2,true] #heuristic c. [1,false]";
    let aspif = "asp 1 0 0\n7 4 10 1 0 1 -77\n1 1 3 10 20 30 0 0\n1 0 0 0 2 10 20\n1 0 0 0 2 -10 -30\n7 4 20 2 0 0\n\
                 7 5 30 1 0 0\n7 5 20 5 9 1 77\n7 5 77 1 0 0\n4 1 a 1 10\n4 1 b 1 20\n4 1 c 1 30\n0\n";
    let smodels = "3 3 2 3 4 0 0\n1 1 2 0 2 3\n1 1 2 2 2 4\n1 5 0 0\n0\n2 a\n3 b\n4 c\n5 _heuristic(a,true,1,0)\n\
                   5 _heuristic(b,true,2)\n5 _heuristic(c,false,1,0)\n0\nB+\n0\nB-\n1\n0\n1\n";
    for program in [text, aspif, smodels] {
        let scratch = Scratch::with(program);
        assert_eq!(lines(&scratch, &format!("p {DOM_REC}")), ["a", "b c"]);
        assert_eq!(lines(&scratch, "p --heuristic=domain,92 -n1"), ["b c"]);
    }
}

#[test]
fn signs_and_seeds_choose_the_first_model() {
    let scratch = Scratch::with("{a; b; c; d; e; f; g; h}.");
    let first = |options: &str| lines(&scratch, &format!("p -n1 {options}")).concat();
    assert_eq!(first("--sign-def=pos"), "a b c d e f g h");
    assert_eq!(first("--sign-def=neg"), "");
    let drawn = |seed: u64| first(&format!("--sign-def=rnd --seed={seed}"));
    assert!((0..8).map(drawn).collect::<BTreeSet<_>>().len() > 5);
    assert_eq!(drawn(3), drawn(3));
}

#[test]
fn a_checkpoint_belongs_to_the_heuristics_only_if_they_decide_the_models() {
    let scratch = Scratch::with("{a; b}. #heuristic a. [1,true]");
    scratch.run(&format!("p {DOM_REC} --checkpoint sets")).exits(0);
    scratch.run("p --heuristic=Domain --checkpoint all").exits(0);
    scratch.write("p", "{a; b}. #heuristic a. [1,false]");
    scratch.run(&format!("p {DOM_REC} --checkpoint sets")).exits(65).says("heuristics");
    scratch.run("p --checkpoint all").exits(0).says("finished");
}

/// A random program with choices, clauses, weight constraints, loops and disjunctions over a few dozen atoms. With
/// `has_heuristics`, each shown atom gets a `#heuristic` of random sign and level; otherwise `--dom-mod` must supply
/// one.
fn medium_program(rng: &mut Rng, has_heuristics: bool) -> String {
    let (chosen, derived, has_loops) = (rng.usize(12..28), rng.usize(5..20), rng.bool());
    let mut text = format!("{{x(0..{})}}. #show x/1. #show. ", chosen - 1);
    let choice =
        |rng: &mut Rng| format!("{}x({})", if rng.u8(..6) == 0 { "not " } else { "" }, rng.usize(..chosen));
    for head in (0..derived).cycle().take(3 * derived) {
        let earlier = rng.usize(..if has_loops { derived } else { head + 1 });
        let further = if earlier == head { String::new() } else { format!(", d({earlier})") };
        let rival = if rng.u8(..20) == 0 { format!("; d({})", rng.usize(..derived)) } else { String::new() };
        text += &format!("d({head}){rival} :- {}{further}. ", choice(rng));
    }
    for _ in 0..rng.usize(5..chosen) {
        let some: Vec<String> = (0..rng.usize(2..6)).map(|_| choice(rng)).collect();
        text +=
            &format!(":- not {} {{{}; d({})}}. ", 1 + rng.u8(..4) / 3, some.join("; "), rng.usize(..derived));
    }
    for atom in (0..chosen).filter(|_| has_heuristics) {
        let modifier =
            rng.choice(["false", "false", "false", "false", "false", "true", "true", "level"]).unwrap();
        text += &format!("#heuristic x({atom}). [{},{modifier}] ", rng.u8(1..4));
    }
    text
}

#[test]
#[ignore = "needs gringo and clasp"]
fn the_sets_are_those_of_clasp() {
    let mut sets = 0;
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let modifier =
            rng.choice(["--dom-mod=no", "--dom-mod=no", "--dom-mod=5,16", "--dom-mod=true,show"]).unwrap();
        let text = medium_program(rng, modifier == "--dom-mod=no");
        let program = gringo(&["--warn=none"], text.as_bytes());
        let flags: Vec<&str> = DOM_REC.split(' ').chain([modifier]).collect();
        // Without `--eq=0`, clasp loses sets when equivalent atoms have heuristics of opposite signs.
        let expected: Models = clasp(&[&flags[..], &["--eq=0"]].concat(), &program);
        for options in [
            ["--tune=move_advance=100000000", "--check"],
            ["-t3", "--tune=move_growth=0,most_sets=20,trial_warm_up=0"],
        ] {
            assert!(
                stablemate(&[&flags[..], &options].concat(), &program) == expected,
                "seed {seed}, {options:?}: {text}"
            );
        }
        sets += expected.len();
    }
    assert!(sets > 10_000, "{sets}");
}

#[test]
#[ignore = "needs gringo"]
fn the_manual_shows_the_trap_spaces_of_its_example() {
    let output = run(BINARY, &["examples/trap-spaces.lp", "--minimal", "--format=lines"], b"");
    let shown = include_str!("../../docs/minimal.md").lines().filter(|line| line.starts_with("may("));
    assert_eq!(str::from_utf8(&output.stdout).unwrap().lines().collect::<BTreeSet<_>>(), shown.collect());
}

#[test]
#[ignore = "reads the corpus"]
fn the_applications_have_their_sets() {
    let folder = "../shared/corpus/applications";
    let rows = index(folder).into_iter().filter(|row| row[1] == "minimal");
    let checked = rows.inspect(|row| {
        let file = format!("{folder}/{}.aspif.zst", row[0]);
        let arguments: Vec<&str> = row[2].split(' ').chain([&file, "--format=lines", "--check"]).collect();
        let output = run(BINARY, &arguments, b"");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        assert_eq!(output.stdout.iter().filter(|&&byte| byte == b'\n').count().to_string(), row[5], "{file}");
    });
    assert!(checked.count() > 0);
}

#[test]
#[ignore = "needs PyBoolNet and trappist"]
fn pyboolnet_and_trappist_get_the_same_trap_spaces() {
    let output = run("peer-python", &["tests/clients/compare_trap_spaces.py", BINARY], b"");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
