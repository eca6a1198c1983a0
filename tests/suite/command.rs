//! The command line: output formats, compatibility with clasp, and exit codes.

use serde_json::{Value, json};

use crate::support::{Ran, Scratch, files_under, models, seating};

const COSTLY: &str = "{a; b; c}. :- not a, not b. :~ a. [1,a] :~ b. [1,b] :~ c. [1@2]";

/// Standard output without the lines that contain a time or the version.
fn timeless(ran: &Ran) -> String {
    let is_stable = |line: &&str| !line.contains("Time ") && !line.contains(" version ");
    ran.out.lines().filter(is_stable).map(|line| format!("{line}\n")).collect()
}

#[test]
fn each_format_is_as_documented() {
    let scratch = Scratch::with("a. b :- a. {c}. :- c.");
    let cases = [
        (
            "",
            "Reading from p\nSolving...\nAnswer: 1\na b\nSATISFIABLE\n\nModels       : 1\nCalls        : 1\n",
        ),
        ("-q", "Reading from p\nSolving...\nSATISFIABLE\n\nModels       : 1\nCalls        : 1\n"),
        ("-V0", "a b\nSATISFIABLE\n"),
        ("-V0 --out-ifs=, --out-atomf=<%0>", "<a>,<b>\nSATISFIABLE\n"),
        (
            "--outf 1",
            "% Reading from p\n% Solving...\n% Answer: 1\nANSWER\na. b.\n% \n% Models         : 1\n% Calls          : 1\n",
        ),
        ("--outf=3", ""),
        ("--format lines", "a b\n"),
        ("--format jsonl", "[\"a\",\"b\"]\n"),
        ("--format csv", "a,b,c\n1,1,0\n"),
        ("--format csv -q", ""),
    ];
    for (options, expected) in cases {
        let ran = scratch.run(&format!("p -t1 {options}")).exits(0);
        assert_eq!(timeless(&ran), expected, "{options}");
        assert_eq!(ran.err.contains("Models       : 1\n"), options.contains("--format"), "{options}");
    }
}

#[test]
fn the_empty_model_and_no_model_differ() {
    let (empty, none) = (Scratch::with("a :- b."), Scratch::with("a :- not a."));
    assert_eq!(empty.run("p --format lines").exits(0).out, "\n");
    assert_eq!(empty.run("p --format jsonl").exits(0).out, "[]\n");
    assert_eq!(none.run("p --format lines").exits(0).says("UNSATISFIABLE").out, "");
    for name in ["none.gz", "none.zst"] {
        none.run(&format!("p --format lines -o {name}")).exits(0);
        assert_eq!(none.read(name), "");
    }
}

#[test]
fn awkward_names_stay_text() {
    let names = ["a b", "say \"hi\", twice", "two\nlines", "=1+1", "-p", "\u{1}é", "a b"];
    let outputs: String = names.iter().map(|name| format!("4 {} {name} 0\n", name.len())).collect();
    let scratch = Scratch::with(&format!("asp 1 0 0\n{outputs}0\n"));
    assert_eq!(scratch.run("p --format lines").out, names.join(" ").replace('\n', "\\n") + "\n");
    assert_eq!(serde_json::from_str::<Value>(&scratch.run("p --format jsonl").out).unwrap(), json!(names));
    let document: Value = serde_json::from_str(&scratch.run("p --outf=2").out).unwrap();
    assert_eq!(document["Call"][0]["Witnesses"][0]["Value"], json!(names));
    let table = "a b,\"say \"\"hi\"\", twice\",\"two\nlines\",'=1+1,'-p,\u{1}é\n1,1,1,1,1,1\n";
    assert_eq!(scratch.run("p --format csv").out, table);
}

#[test]
fn the_json_document_is_valid_in_every_mode() {
    let scratch = Scratch::with(COSTLY);
    scratch.write("none", "a :- not a.");
    scratch.write("many", seating(7, 7));
    let document =
        |options| serde_json::from_str::<Value>(&scratch.run(&format!("--outf=2 {options}")).out).unwrap();
    let optimal = document("p --stats");
    assert_eq!(optimal["Result"], "OPTIMUM FOUND");
    assert_eq!(
        optimal["Models"],
        json!({"Number": 2, "More": "no", "Optimum": "yes", "Optimal": 2, "Costs": [0, 1]})
    );
    assert_eq!(optimal["Call"][0]["Witnesses"][1]["Costs"], json!([0, 1]));
    assert_eq!(document("p --clasp --opt-mode=optN")["Models"]["Optimal"], 2);
    assert_eq!(document("p -e brave -q1")["Call"][0]["Witnesses"][0]["Value"], json!(["a", "b"]));
    assert_eq!(document("p -q")["Call"][0].get("Witnesses"), None);
    assert_eq!(document("none")["Result"], "UNSATISFIABLE");
    assert_eq!(document("many -t8")["Call"][0]["Witnesses"].as_array().unwrap().len(), 5040);
}

#[test]
fn threads_compression_and_silence_change_no_model() {
    let scratch = Scratch::with(&seating(8, 8));
    let one = scratch.run("p -t1 --stats").exits(0);
    assert_eq!(timeless(&scratch.run("p -t1 --stats")), timeless(&one));
    assert_eq!(models(&one.out).len(), 40320);
    for (threads, name) in [(3, "m"), (256, "m.zst"), (4, "m.gz")] {
        scratch.run(&format!("p -t{threads} -o {name}")).exits(0);
        assert_eq!(models(&scratch.read(name)), models(&one.out));
    }
    assert_eq!(scratch.run("p -q -t5 --stats").field("Checksum"), one.field("Checksum"));
    for limit in ["-n 1000 -t1", "1000 -t16", "-n1000 -t3 --spawn eager"] {
        let ran = scratch.run(&format!("p {limit}")).exits(0);
        assert_eq!((models(&ran.out).len(), ran.field("Models")), (1000, "1000+"));
    }
}

#[test]
fn each_mode_of_optimisation_has_its_models() {
    let scratch = Scratch::with(COSTLY);
    let lines = |options| models(&scratch.run(&format!("p --format lines {options}")).exits(0).out).join("|");
    assert_eq!(lines(""), "a|b");
    assert_eq!(lines("--algorithm lookahead"), "a|b");
    assert_eq!(lines("--opt-mode=enum,0"), "a|a b|b");
    assert_eq!(lines("--opt-mode ignore").split('|').count(), 6);
    assert_eq!(lines("--opt-mode=optN,0,0"), "");
    assert_eq!(lines("--enum-mode brave"), "a b");
    let last = scratch.run("p --opt-mode=opt -q1 -V0").out;
    assert!(last.ends_with("\nOptimization: 0 1\nOPTIMUM FOUND\n") && last.lines().count() == 3, "{last}");
    // Like clasp, `optN` prints the improving models and then numbers the optimal models from 1 again.
    let both = scratch.run("p --opt-mode=optN");
    assert_eq!((both.out.matches("Answer: 1\n").count(), both.field("Optimal")), (2, "2"));
    assert_eq!(both.field("Models"), both.out.matches("Answer: ").count().to_string());
    assert_eq!(
        (lines("--opt-mode=optN").as_str(), scratch.run("p --opt-mode=optN -q").field("Models")),
        ("a|b", "2")
    );
    assert_eq!(scratch.run("p --clasp --opt-mode=optN -q1").out.matches("Answer: ").count(), 2);
}

#[test]
fn clasp_has_its_defaults_and_exit_codes() {
    let scratch = Scratch::with("{a; b}.");
    scratch.write("none", "a :- not a.");
    scratch.write("bad", "a :- ");
    scratch.write("empty", "");
    scratch.write("hard", seating(25, 24));
    scratch.write("many", seating(25, 25));
    assert_eq!(scratch.run("--clasp p").exits(10).field("Models"), "1+");
    let tuned =
        "--clasp 0 p --configuration=frumpy --heu Vsids,92 --sat-prepro -r no --enum=bt -t 2,split -s2";
    assert_eq!(scratch.run(tuned).exits(30).field("Models"), "4");
    let others = [("none", 20), ("bad", 65), ("empty", 128), ("missing", 128), ("p --nonsense", 1)];
    for (arguments, code) in
        others.into_iter().chain([("hard --time-limit=0.1", 1), ("many 0 -q --time-limit=2", 11)])
    {
        scratch.run(&format!("--clasp {arguments}")).exits(code);
    }
}

#[test]
fn wrong_usage_is_named() {
    let scratch = Scratch::with("{a; b}.");
    let cases = [
        ("--supp-models", "--supp-models"),
        ("--compute=1", "--compute"),
        ("--enum-mode=query", "--enum-mode=query"),
        ("-n 1 2", "given twice"),
        ("-t 0", "from 1"),
        ("--time-limit nan", "seconds"),
        ("--project --algorithm permutation", "--project"),
        ("--format csv --outf 2", "--outf"),
        ("--checkpoint-every 1", "--checkpoint"),
        ("--checkpoint x -o ./x", "different names"),
        ("--checkpoint x -q1", "last model"),
        ("-o ./p", "also an input"),
    ];
    scratch.run("-t2 count p").exits(2).says("comes before");
    let before = scratch.snapshot();
    for (options, message) in cases {
        assert_eq!(scratch.run(&format!("p {options}")).exits(2).says(message).out, "");
    }
    assert_eq!(scratch.snapshot(), before);
}

#[test]
fn a_failure_leaves_an_old_output_alone() {
    let scratch = Scratch::with(&seating(9, 9));
    scratch.write("bad", "a :- ");
    scratch.write("old", "results");
    scratch.run("missing -o old").exits(66);
    scratch.run("bad -o old").exits(65);
    scratch.run("p --algorithm brute-force -o old").exits(65);
    assert_eq!(scratch.read("old"), "results");
    scratch.run("p -o nowhere/m").exits(74).says("nowhere");
}

#[test]
fn a_count_is_one_line_or_a_lower_bound() {
    let scratch = Scratch::with(&seating(6, 6));
    scratch.write("hard", seating(40, 39));
    assert_eq!(scratch.run("count p --memory 64K -t2").exits(0).out, "720\n");
    assert_eq!(scratch.run("count hard --time-limit 0.2").exits(75).says("at least 0").out, "");
}

#[test]
fn progress_stays_out_of_a_log_unless_it_is_asked_for() {
    let scratch = Scratch::with(&seating(20, 20));
    assert_eq!(scratch.run("p -q -t1 --time-limit 0.7").exits(75).err, "");
    let log = scratch.run("p -q -t1 --time-limit 0.7 --progress always").exits(75).says("progress: ").err;
    assert!(log.lines().count() <= 3 && !log.contains(['\r', '\x1b']), "{log}");
}

#[test]
fn help_fits_a_screen_and_the_manual_has_everything() {
    let scratch = Scratch::with("");
    let help = scratch.run("--help").exits(0).out;
    assert!(help.lines().count() <= 40 && help.lines().all(|line| line.len() <= 80), "{help}");
    assert_eq!(help.lines().nth(2), Some("Examples:"));
    let usage = concat!(include_str!("../../docs/usage.md"), include_str!("../../docs/output.md"));
    let all = scratch.run("--help-all").exits(0).out;
    for option in
        all.split([' ', '[', ']', '\n']).filter(|word| word.starts_with("--") && !word.ends_with([',', ')']))
    {
        assert!(usage.contains(option), "the docs lack {option}");
    }
    assert!(scratch.run("completions bash").exits(0).out.contains("--checkpoint-every"));
    assert!(scratch.run("manual").exits(0).out.contains("The time between saves"));
    scratch.run("manual man").exits(0);
    assert!(scratch.read("man/stablemate-split.1").contains("parts"));
}

#[test]
fn the_examples_have_their_models() {
    let expected =
        [("arguments", "3"), ("backpack", "4"), ("network", "16"), ("party", "5"), ("seating", "100+")];
    let examples = files_under(concat!(env!("CARGO_MANIFEST_DIR"), "/examples").as_ref());
    for (name, count) in expected {
        let scratch =
            Scratch::with(str::from_utf8(&examples[std::path::Path::new(&format!("{name}.lp"))]).unwrap());
        // Without a grounder on the path, only ground text can be read.
        let ran = Ran::from(scratch.command("p --check -n 100").env("PATH", "").output().unwrap()).exits(0);
        assert_eq!(ran.field("Models"), count, "{name}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_output_may_not_be_the_file_on_standard_input() {
    let scratch = Scratch::with("a.");
    let input = std::fs::File::open(scratch.path("p")).unwrap();
    assert_eq!(scratch.command("-o p").stdin(input).output().unwrap().status.code(), Some(2));
    assert_eq!(scratch.read("p"), "a.");
}
