//! Costs and atom names in the CSV and JSON formats that spreadsheets and data frame libraries read.

use crate::support::{BINARY, Scratch, models};

const PROGRAM: &str = "{-p; q}. :- -p, q. :~ -p. [-3@2] :~ q. [5@-1]";

#[test]
fn costs_and_raw_names_come_on_request_however_the_run_is_made() {
    let scratch = Scratch::with(PROGRAM);
    let expected = [
        ("--format csv", "'-p,q\n0,0\n0,1\n1,0\n"),
        ("--format csv --raw-names", "-p,q\n0,0\n0,1\n1,0\n"),
        ("--format csv --cost-columns", "'-p,q,cost@2,cost@-1\n0,0,0,0\n0,1,0,5\n1,0,-3,0\n"),
        ("--format jsonl", "[]\n[\"q\"]\n[\"-p\"]\n"),
        (
            "--format objects",
            "{\"atoms\":[],\"costs\":[0,0]}\n{\"atoms\":[\"q\"],\"costs\":[0,5]}\n{\"atoms\":[\"-p\"],\"costs\":[-3,0]}\n",
        ),
    ];
    for (index, (format, expected)) in expected.into_iter().enumerate() {
        let options = format!("p --opt-mode enum {format}");
        assert_eq!(models(&scratch.run(&options).exits(0).out), models(expected));
        scratch.run(&format!("{options} -o out --checkpoint c{index}")).exits(0);
        assert_eq!(models(&scratch.read("out")), models(expected));
        scratch.run(&format!("split {options} --parts 2 --dir j{index}")).exits(0);
        (0..2).for_each(|part| drop(scratch.run(&format!("run j{index} --part {part}")).exits(0)));
        assert_eq!(models(&scratch.run(&format!("merge j{index}")).exits(0).out), models(expected));
    }
    for option in ["raw-names", "cost-columns"] {
        scratch
            .run(&format!("p --opt-mode enum --format csv --{option} -o out --checkpoint c0"))
            .exits(65)
            .says(option);
        scratch.run(&format!("p --format jsonl --{option}")).exits(2).says("--format csv");
    }
}

#[test]
fn cost_columns_fit_any_program() {
    let table = |program, options| {
        Scratch::with(program).run(&format!("p --format csv --cost-columns {options}")).out
    };
    assert_eq!(table(PROGRAM, ""), "'-p,q,cost@2,cost@-1\n1,0,-3,0\n");
    assert_eq!(table(PROGRAM, "-e cautious"), "'-p,q,cost@2,cost@-1\n1,0,-3,0\n");
    assert_eq!(table(PROGRAM, "-e brave --opt-mode enum"), "'-p,q\n1,1\n");
    assert_eq!(table("a.", ""), "a\n1\n");
    assert_eq!(table("a. :~ a. [4@0] #show.", ""), "cost@0\n4\n");
    assert_eq!(table("asp 1 0 0\n2 0 0\n4 6 cost@0 0\n0\n", ""), "cost@0,cost@0_\n1,0\n");
}

#[test]
#[ignore = "needs pandas, polars and DuckDB"]
fn pandas_polars_and_duckdb_load_the_models() {
    let output = crate::peers::run("peer-python", &["tests/clients/load_tables.py", BINARY], b"");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
