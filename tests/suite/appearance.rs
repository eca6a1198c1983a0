//! clasp's options for formatting the output, and its notation for the models of formulas.

use serde_json::Value;

use crate::peers::{gringo, run};
use crate::support::{BINARY, Scratch};

/// A program with two optimal models.
const COSTS: &str =
    "{a; b; c; d; e}. :~ not a. [1@0,a] :~ not b. [1@0,b] :~ not c. [1@0,c] :~ not d. [1@0,d]";

/// A 5-by-5 assignment problem with uneven costs. A solver finds several improving models before the optimum.
fn assignment() -> String {
    let mut text = String::new();
    for one in 0..5 {
        let pairs = |name: fn(u32, u32) -> String| {
            (0..5).map(|other| name(one, other)).collect::<Vec<_>>().join("; ")
        };
        let (row, column) = (pairs(|i, j| format!("a{i}{j}")), pairs(|j, i| format!("a{i}{j}")));
        text += &format!("1 <= {{ {row} }} <= 1. 1 <= {{ {column} }} <= 1.\n");
        for other in 0..5 {
            text += &format!(
                ":~ a{one}{other}. [{}@0,{one},{other}]\n",
                (one + 2) * (other + 3) * (one + other + 1) % 31
            );
        }
    }
    text
}

fn answers(text: &str) -> Vec<&str> {
    text.lines().take_while(|line| !line.ends_with("FOUND") && !line.ends_with("SATISFIABLE")).collect()
}

#[test]
fn the_second_level_of_quiet_chooses_the_costs() {
    let scratch = Scratch::with(&assignment());
    let printed = |levels: &str| scratch.run(&format!("p --clasp -V0 --quiet={levels}")).exits(30).out;
    let all = printed("0");
    let (atoms, costs): (Vec<_>, Vec<_>) = answers(&all).chunks(2).map(|pair| (pair[0], pair[1])).unzip();
    assert!(costs.len() > 1 && costs.iter().all(|line| line.starts_with("Optimization: ")));
    let last = [atoms[atoms.len() - 1], costs[costs.len() - 1]];
    assert_eq!(answers(&printed("2,0")), costs);
    assert_eq!(answers(&printed("2,1")), last[1..]);
    assert_eq!(answers(&printed("1,0")), [&costs[..], &last].concat());
    assert_eq!(answers(&printed("0,1")), [&atoms[..], &last].concat());
    assert_eq!(answers(&printed("1,2")), last[..1]);
}

#[test]
fn checkpoints_and_jobs_keep_the_level_of_the_costs() {
    let scratch = Scratch::with(COSTS);
    for (options, lines) in
        [("--quiet=2,0", 2), ("--quiet=2,0 --opt-mode enum,0", 2), ("--quiet=2,1 --opt-mode enum,0", 1)]
    {
        let expected = vec!["Optimization: 0"; lines];
        let name = options.replace(' ', "");
        assert_eq!(
            answers(&scratch.run(&format!("p -V0 {options} --checkpoint c{name}")).exits(0).out),
            expected
        );
        scratch.run(&format!("split p -V0 {options} --parts 1 --dir j{name}")).exits(0);
        scratch.run(&format!("run j{name} --part 0")).exits(0);
        assert_eq!(answers(&scratch.run(&format!("merge j{name}")).exits(0).out), expected);
    }
    scratch.run("p -V0 -q --checkpoint c--quiet=2,0").exits(65).says("print-costs");

    // The first release ignored the second level of `--quiet`, and its checkpoints must still resume.
    let scratch = Scratch::with(include_str!("../samples/1/costs.lp"));
    scratch.write("c", include_bytes!("../samples/1/costs.checkpoint"));
    scratch.write("out", include_bytes!("../samples/1/costs.txt"));
    scratch.run("p --quiet=2,0 -o out --checkpoint c").exits(0);
}

#[test]
fn formulas_get_their_own_notation_only_like_clasp() {
    let scratch = Scratch::with("p cnf 2 2\n1 0\n-2 0\n");
    assert_eq!(scratch.run("p --clasp -V0").out, "v 1 -2 0\ns SATISFIABLE\n");
    assert_eq!(scratch.run("p -V0").out, "1\nSATISFIABLE\n");
    assert_eq!(scratch.run("p --clasp --format lines").out, "1\n");
    scratch.write("p", "* #variable= 2 #constraint= 1\nmin: +3 x1;\n+1 x1 -1 x2 >= 1;\n");
    assert_eq!(scratch.run("p --clasp -V0").out, "o 3\nv x1 -x2\no 3\ns OPTIMUM FOUND\n");
}

/// The exit code and output lines of clasp and of stablemate, without versions and times. A JSON witness is one line.
fn both(options: &str, input: &[u8]) -> [(Option<i32>, Vec<String>); 2] {
    [("clasp", ""), (BINARY, "--clasp")].map(|(solver, flag)| {
        let output = run(solver, &format!("{flag} {options}").split_whitespace().collect::<Vec<_>>(), input);
        let text = String::from_utf8(output.stdout).unwrap();
        let lines = if options.contains("--outf=2") { json_lines(&text) } else { text_lines(&text) };
        (output.status.code(), lines)
    })
}

fn text_lines(text: &str) -> Vec<String> {
    let line = |line: &str| ["Time  ", " version", " (Time:"].iter().find_map(|word| line.find(word));
    text.lines().map(|text| text[..line(text).unwrap_or(text.len())].to_owned()).collect()
}

fn json_lines(text: &str) -> Vec<String> {
    let mut report: Value = serde_json::from_str(text).unwrap_or_else(|error| panic!("{error}: {text}"));
    let witnesses = report["Call"][0]["Witnesses"].take();
    let witnesses = witnesses.as_array().into_iter().flatten().map(|witness| {
        let mut fields = witness.as_object().unwrap().clone();
        fields.remove("Time");
        Value::from(fields).to_string()
    });
    witnesses.chain([report["Result"].to_string()]).collect()
}

/// The structure of the answers: which lines they have, in which order. Atoms and numbers depend on the search, and are
/// removed.
fn shape(lines: &[String]) -> Vec<String> {
    let is_accident = |c: char| "0123456789abcdex.,\" -".contains(c);
    let lines: Vec<_> = lines.iter().map(|line| line.replace(is_accident, "")).collect();
    let starts_answer = |line: &str| line.starts_with('{') || line.contains("Answ") || line.contains("Mo");
    let is_summary = |line: &str| line.contains("OPTIMUM") || line.contains("SATISFIABLE") || line == "%";
    let answers = lines.chunk_by(|_, next| !starts_answer(next) && !is_summary(next));
    let mut answers: Vec<_> = answers.map(|answer| answer.join("|")).collect();
    answers.dedup();
    answers
}

#[test]
#[ignore = "needs gringo and clasp"]
fn every_pair_of_quiet_levels_prints_what_clasp_does() {
    let (free, with_costs) = ("{a; b; c; d; e}.", assignment());
    // This program has one model, which only search finds, so both solvers must print exactly the same.
    let one = "{a}. {b}. :- not a, not b. :- a, not b. :- not a, b. #show a/0.";
    let one_with_costs = format!("{one} :~ a. [2@1] :~ b. [3@0]");
    let modes = [
        ("--opt-mode=opt", true),
        ("--opt-mode=optN", true),
        ("--opt-mode=enum,99,9 -n0", true),
        ("--opt-mode=optN -e brave", true),
        ("-e brave", false),
        ("-e cautious", false),
        ("-n0", false),
    ];
    for (mode, has_costs) in modes {
        let programs = if has_costs { [&with_costs[..], &one_with_costs] } else { [free, one] };
        let [many, one] = programs.map(|text| gringo(&[], text.as_bytes()));
        let pairs = (0..9).map(|pair| format!("--quiet={},{}", pair / 3, pair % 3));
        for quiet in pairs.chain(["", "-q", "-q0", "-q1", "--quiet=1,0,2"].map(String::from)) {
            for outf in 0..3 {
                let options = format!("{mode} {quiet} --outf={outf}");
                let [theirs, ours] = both(&options, &many).map(|(code, lines)| (code, shape(&lines)));
                assert_eq!(ours, theirs, "{options}");
                if !mode.contains("-e ") {
                    let [theirs, ours] = both(&options, &one);
                    assert_eq!(ours, theirs, "{options}");
                }
            }
        }
    }
}

#[test]
#[ignore = "needs clasp"]
fn the_values_of_the_output_options_mean_what_they_do_to_clasp() {
    let program = b"asp 1 0 0\n1 0 1 1 0 0\n2 0 1 1 3\n2 1 1 1 2\n4 1 a 0\n4 2 _b 0\n4 1 c 0\n0\n";
    let options = "--quiet=3 --quiet= --quiet=[1,0] --quiet=-1,2 --quiet=umax,2 --quiet=01 --quiet=0x2,0 \
        --stats=no --stats=0 --stats=off -V0 -V1 --verbose=00 --outf=1 --outf=2 --outf=3 --out-hide-aux \
        --out-atomf=%s. --out-atomf=p(%0) --out-atomf=%%%0%% --out-atomf=-%0 --out-atomf=-x%d \
        --out-ifs=, --out-ifs=\\n --out-ifs=\\t --out-ifs=\\";
    for option in options.split_whitespace() {
        let [theirs, ours] = both(option, program);
        assert_eq!(ours, theirs, "{option}");
    }
    // The next options print solver-specific text or are refused, so compare only whether each solver accepts them.
    let options = "--stats=2,1 --stats= -s -s2 -V -V300 --verbose=-1 --verbose=umax --verbose= --quiet=0,0,0 \
        --stats=foo --verbose=no --quiet=no --quiet=1, --quiet=0,0,0,0 --outf=json --out-atomf=%d --out-atomf=x";
    for option in options.split_whitespace() {
        let [theirs, ours] = both(option, program).map(|(code, _)| code == Some(30));
        assert_eq!(ours, theirs, "{option}");
    }
}

#[test]
#[ignore = "needs clasp"]
fn formulas_are_answered_as_clasp_answers_them() {
    // Unit clauses leave one model. The sizes vary so that its `v` lines wrap at many different places.
    let sign = |variable: usize| if variable.is_multiple_of(3) { "-" } else { "" };
    let cnf = |size: usize| {
        let units: String = (1..=size).map(|variable| format!("{}{variable} 0\n", sign(variable))).collect();
        format!("p cnf {size} {size}\n{units}")
    };
    let opb = |size: usize, objective: &str| {
        let unit = |variable| format!("+1 x{variable} = {};\n", u8::from(sign(variable).is_empty()));
        format!(
            "* #variable= {size} #constraint= {size}\n{objective}{}",
            (1..=size).map(unit).collect::<String>()
        )
    };
    let inputs = [
        cnf(0),
        cnf(3),
        cnf(24),
        cnf(1100),
        "p cnf 1 2\n1 0\n-1 0\n".to_owned(),
        opb(130, ""),
        opb(4, "min: -2 x1 +5 x3 +1 x4;\n"),
    ];
    let options = [
        "",
        "-q",
        "-q0",
        "-q1",
        "--quiet=2,0",
        "--quiet=1,2",
        "-V0",
        "--outf=1",
        "--outf=2",
        "--outf=2 -q",
        "--outf=3",
        "--out-ifs=,",
        "--out-ifs=\\n",
        "--out-atomf=p(%0)",
        "--out-atomf=-y%d",
        "--out-atomf=%s.",
    ];
    for input in &inputs {
        for options in options {
            let [theirs, ours] = both(&format!("-n0 {options}"), input.as_bytes());
            assert_eq!(ours, theirs, "{options} on {input}");
        }
    }
    for mode in ["brave", "cautious"] {
        let [theirs, ours] =
            both(&format!("-e {mode} -q1 -V0"), b"p cnf 3 4\n1 3 0\n1 -3 0\n-2 3 0\n-2 -3 0\n");
        assert_eq!(ours, theirs, "{mode}");
    }
}
