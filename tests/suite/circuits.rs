//! `compile`, `sample`, `marginals`, and `count` with queries or weights.

use std::collections::BTreeSet;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::counting::reliability;
use crate::peers::{index, run};
use crate::support::{BINARY, Scratch, models, seating};

const TEA: &str = "{tea; milk; cake(1,2)}. :- milk, not tea. cup.";
const MARGINALS: &str = "atom,models,share\n";

fn compiled(program: &str) -> Scratch {
    let scratch = Scratch::with(program);
    assert_eq!(scratch.run("compile p -o c").exits(0).out, "");
    scratch
}

fn lines(text: &str) -> BTreeSet<&str> {
    text.lines().collect()
}

#[test]
fn a_program_and_its_compiled_file_answer_alike() {
    let scratch = compiled(TEA);
    scratch.run("compile p -o c.zst").exits(0);
    scratch.write("q", "[]\n[\"milk\"]\n\n[\"not tea\", \"cake(1, 2)\"]\r\n[\"tea\", \"not tea\"]");
    scratch.write("w", "atom,true,false\nmilk,3,0.5\n");
    for file in ["p", "c", "c.zst"] {
        let out = |command: &str| scratch.run(&format!("{command} {file}")).exits(0).out;
        assert_eq!(out("count"), "6\n");
        assert_eq!(out("count --assume milk"), "2\n");
        assert_eq!(out("count --queries q"), "6\n2\n1\n0\n");
        assert_eq!(out("count --weights w"), "8\n");
        assert_eq!(out("count --weights w --queries q"), "8\n6\n0.5\n0\n");
        let marginals = out("marginals --weights w");
        assert!(marginals.starts_with(MARGINALS));
        assert_eq!(
            lines(&marginals[MARGINALS.len()..]),
            ["tea,7,0.875", "milk,6,0.75", "\"cake(1,2)\",4,0.5", "cup,8,1"].into()
        );
        let all = out("sample --distinct -n0 --seed 1 --check --format jsonl");
        assert_eq!((all.lines().count(), lines(&all)), (6, lines(&scratch.run("p --format jsonl").out)));
    }
}

#[test]
fn the_options_of_a_listing_choose_the_models() {
    let scratch = Scratch::with("{a; b; c; d}. :- not a, not b. #minimize { 1 : c }. #show a/0. #show b/0.");
    for options in ["", "--project", "--opt-mode ignore", "--assume a", "--minimal", "--maximal --project"] {
        scratch.run(&format!("compile p -o c {options}")).exits(0);
        assert_eq!(scratch.run("count c").out, scratch.run(&format!("count p {options}")).exits(0).out);
    }
    scratch.run("count c --project").exits(2).says("give the program instead");
    scratch.run("c").exits(65).says("compiled");
}

#[test]
fn one_seed_gives_one_output_on_any_number_of_threads() {
    let scratch = compiled(&reliability(4));
    for file in ["p", "c"] {
        let out =
            |options: &str| scratch.run(&format!("sample {file} -n50 --format csv {options}")).exits(0).out;
        assert_eq!(out("--seed 3 -t1"), out("--seed 3 -t3 --check"));
        assert_ne!(out("--seed 3"), out("--seed 4"));
        assert_eq!(out("--seed 3").lines().count(), 51);
    }
    let unseeded = scratch.run("sample c -n9 --format jsonl").exits(0).says("would repeat");
    let seed = unseeded.err.split_whitespace().skip_while(|&word| word != "--seed").nth(1).unwrap();
    assert_eq!(scratch.run(&format!("sample c -n9 --format jsonl --seed {seed}")).out, unseeded.out);
    scratch.run("sample c -n0").exits(2).says("add --distinct");
}

#[test]
fn a_program_without_models_has_no_sample() {
    let scratch = compiled("{a}. :- a. :- not a.");
    assert_eq!(scratch.run("count c").exits(0).out, "0\n");
    assert_eq!(scratch.run("sample c -n5 --format jsonl").exits(0).out, "");
    assert!(scratch.run("marginals c").exits(0).out.starts_with(MARGINALS));
}

#[test]
fn queries_on_standard_input_are_answered_line_by_line() {
    let scratch = compiled(TEA);
    let mut child = scratch.command("count c --queries -").stdin(Stdio::piped()).spawn().unwrap();
    let (mut stdin, mut answers) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (query, count) in [(r#"["tea"]"#, "4"), (r#"["not milk"]"#, "4"), (r#"["not cup"]"#, "0")] {
        writeln!(stdin, "{query}").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), count);
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_bad_query_is_told_with_its_line_after_the_answers_before_it() {
    let scratch = compiled(TEA);
    for (query, message) in [(r#"["mlik"]"#, "milk"), ("tea", "JSON array"), ("[1]", "JSON array")] {
        scratch.write("q", format!("[]\n{query}\n"));
        assert_eq!(scratch.run("count c --queries q").exits(65).says("q:2").says(message).out, "6\n");
    }
    scratch.run("count c --queries missing").exits(66);
}

#[test]
fn the_tables_of_any_spreadsheet_read_alike() {
    let scratch = compiled(TEA);
    for table in [
        "atom,probability\nmilk,0.25\n\"cake(1,2)\",0.5\n",
        "atom,probability\nmilk,\"0,25\"\ncake(1,2),.5",
        "\u{feff}Atom;PROBABILITY\r\nmilk;0,25\r\n;\r\n\r\ncake(1,2);0,5\r\n",
        "Odds, by the kitchen;;\n;;\nnote;probability;atom\nsoy too;25 %;milk\n;5E-1;cake(1, 2)\n",
        "ATOM\tTrue\tFalse\rmilk\t0.25\t0.75\rcake(1,2)\t0.5\t0.5\r",
        "sep=;\natom;false;true\nmilk;0,75;0,25\ncake(1,2);0,5;0,5\n",
    ] {
        scratch.write("w", table);
        assert_eq!(scratch.run("count c --weights w").exits(0).out, "1.75\n", "{table}");
    }
}

#[test]
fn a_bad_table_is_told_with_its_line() {
    let scratch = compiled(TEA);
    for (rows, message) in [
        ("mlik,1,1", "does not show `mlik`"),
        ("tea,1,1", "already on line 2"),
        ("milk,-1,1", "is negative"),
        ("milk,NaN,1", "is not a number"),
        ("milk,1", "lacks a weight"),
        (",1,1", "no atom"),
        ("milk,0,5,0,5", "more cells"),
        ("milk,\"1,250\",1", "decimals, or thousands"),
        ("\"milk,1,1", "does not end"),
        ("milk,1e999999,1", "past the limit"),
    ] {
        scratch.write("w", format!("atom,true,false\ntea,0.5,1\n{rows}\n"));
        for command in ["count p", "count c", "sample p", "marginals c"] {
            scratch.run(&format!("{command} --weights w")).exits(65).says("w:3").says(message);
        }
    }
    for (table, message) in [
        ("", "empty"),
        ("tea,0.5", "no header"),
        ("Drinks\n\natom,probabilty\ntea,0.5", "w:3"),
        ("atom,probability\ntea,1.5", "above 1"),
        ("atom;true;false\ntea;1.250;2", "decimals, or thousands"),
        ("PK\x03\x04 and the rest of a workbook", "save the sheet as CSV"),
    ] {
        scratch.write("w", table);
        scratch.run("count c --weights w").exits(65).says(message);
    }
}

#[test]
fn weights_have_any_magnitude() {
    let names: Vec<String> = (0..2000).map(|index| format!("a({index})")).collect();
    let scratch = compiled(&format!("{{ {} }}.", names.join(";")));
    for (weights, total) in [("4e-3,6e-3", "1e-4000"), ("400,600", "1e6000")] {
        scratch.write(
            "w",
            names
                .iter()
                .fold("atom,true,false\n".to_owned(), |table, name| table + name + "," + weights + "\n"),
        );
        assert_eq!(scratch.run("count p --weights w").exits(0).out.trim(), total);
        assert_eq!(scratch.run("count c --weights w").exits(0).out.trim(), total);
    }
}

#[test]
fn a_circuit_that_outgrows_its_memory_leaves_no_file_and_says_what_works() {
    let scratch = Scratch::with(&reliability(5));
    let before = scratch.snapshot();
    scratch.run("compile p -o c --memory 1M").exits(65).says("--memory").says("count").says("sample");
    assert_eq!(scratch.snapshot(), before);
    let samples = scratch.run("sample p -n3 --memory 1M --check --seed 1 --format jsonl").exits(0).out;
    assert_eq!(lines(&samples).len(), 3);
}

#[test]
fn a_stopped_compilation_keeps_the_earlier_file() {
    let scratch = compiled(TEA);
    scratch.write("p", seating(40, 40));
    let before = scratch.snapshot();
    for command in ["compile p -o c", "marginals p"] {
        assert_eq!(scratch.run(&format!("{command} --time-limit 0.2")).exits(75).out, "");
    }
    scratch.run("sample p --time-limit 0.2").exits(75);
    assert_eq!(scratch.snapshot(), before);
}

#[test]
fn a_damaged_file_is_refused() {
    let scratch = compiled(TEA);
    let bytes = fs::read(scratch.path("c")).unwrap();
    scratch.write("cut", &bytes[..bytes.len() - 1]);
    scratch.run("count cut").exits(65).says("cut").says("checksum");
    scratch.run("compile p -o p").exits(2);
}

#[test]
fn the_stored_sample_opens() {
    let scratch = Scratch::with(include_str!("../samples/1/circuit/costs.lp"));
    scratch.write("c", include_bytes!("../samples/1/circuit/costs.circuit"));
    assert_eq!(scratch.run("count c").exits(0).out, "14\n");
    assert_eq!(scratch.run("marginals c").exits(0).out, scratch.run("marginals p").out);
    let samples = scratch.run("sample c --distinct -n0 --seed 1 --format csv").exits(0).out;
    assert_eq!(lines(&samples), lines(&scratch.run("p --format csv").out));
}

#[test]
#[ignore = "needs ../shared and ddnnife"]
fn the_feature_models_get_their_known_counts_here_and_in_ddnnife() {
    const DDNNIFE: &str = "import sys, ddnnife; print(ddnnife.Ddnnf.from_file(sys.argv[1], None).rc())";
    let scratch = Scratch::with("");
    for row in index("../shared/corpus/features") {
        fs::copy(format!("../shared/corpus/features/{}.cnf.zst", row[0]), scratch.path(&row[0])).unwrap();
        let out = |command: &str| scratch.run(&format!("{command} {}", row[0])).exits(0).out;
        assert_eq!([out("count -t1").trim(), out("count -t3").trim()], [&row[3]; 2], "{}", row[0]);
        out("compile -o c");
        out("sample -n5 --check");
        assert_eq!(scratch.run("count c").exits(0).out.trim(), row[3], "{}", row[0]);
        let nnf = run(BINARY, &["compile", "--as=nnf", "-o-"], &fs::read(scratch.path("c")).unwrap());
        scratch.write("c.nnf", nnf.stdout);
        let counted = run("peer-python", &["-c", DDNNIFE, scratch.path("c.nnf").to_str().unwrap()], b"");
        assert_eq!(String::from_utf8_lossy(&counted.stdout).trim(), row[3], "{}: {counted:?}", row[0]);
    }
}

#[test]
fn a_compiled_file_has_the_costs_of_its_models() {
    let scratch = Scratch::with("{a; b; c}. #show a/0. :~ a. [2@1] :~ not b. [-3@1] :~ c, a. [5@0]");
    for mode in ["--opt-mode enum", "--opt-mode enum,2", ""] {
        scratch.run(&format!("compile p -o c {mode}")).exits(0);
        for format in ["--format csv --cost-columns", "--format objects"] {
            let sampled = scratch.run(&format!("sample c --distinct -n0 {format}")).exits(0).out;
            assert_eq!(
                models(&sampled),
                models(&scratch.run(&format!("p {mode} {format}")).out),
                "{mode} {format}"
            );
        }
    }
}

/// Each sample circuit was compiled from the program beside it, by the first release that wrote its format version.
#[test]
fn compiled_files_of_version_2_keep_their_costs_weights_and_factor() {
    let scratch = Scratch::with("").and_samples("3/circuit");
    let sampled = scratch.run("sample costs.circuit --distinct -n0 --format objects").exits(0).out;
    assert_eq!(models(&sampled), models(&scratch.run("costs.lp --opt-mode enum --format objects").out));
    assert_eq!(
        scratch.run("marginals weights.circuit").exits(0).out,
        scratch.run("marginals weights.cnf").out
    );
    let scratch = Scratch::with("").and_samples("2/circuit");
    scratch
        .run("sample costs.circuit --format csv --cost-columns")
        .exits(2)
        .says("compile the program again");
}

#[test]
fn a_table_matches_its_program_byte_for_byte_and_needs_a_row() {
    let scratch = Scratch::with("");
    scratch.write("p", b"{ p(\"caf\xe9\",1) }. :- not p(\"caf\xe9\",1).");
    scratch.write("latin", b"atom,probability\rp(\"caf\xe9\",1),0.25\r\n");
    assert_eq!(scratch.run("count p --weights latin").exits(0).out, "0.25\n");
    scratch.write("empty", "atom,probability\n,\n");
    scratch.run("count p --weights empty").exits(65).says("empty:1: the table has a header and no rows");
}

/// In the circuit of one clause with 20,000 literals, the exact counts of all nodes would take 25 MB together.
#[test]
fn exact_counts_keep_within_the_memory() {
    let numbers: String = (1..=20_000).map(|variable| format!("{variable} ")).collect();
    let scratch = Scratch::with(&format!("p cnf 20000 1\n{numbers}0\n"));
    scratch.run("compile p -o c").exits(0);
    scratch.write("queries", "[]\n");
    for command in ["marginals c", "count c --queries queries"] {
        scratch.run(&format!("{command} --memory 16M")).exits(65).says("raise --memory");
    }
    #[cfg(target_os = "linux")]
    for command in ["sample c -q --seed 1", "count c"] {
        scratch.shell(&format!("ulimit -d 24000; $S {command}")).exits(0);
    }
}
