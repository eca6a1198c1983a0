use crate::program::Program;
use crate::program::input::error::InputErrorKind;
use crate::program::input::error::InputErrorKind::{CutOff, Malformed, PastLimit, Unsupported};
use crate::program::input::loader::Loader;
use crate::program::input::tests::{aspif, models, parse};
use crate::program::origin::Notation;

fn names(program: &Program) -> Vec<&str> {
    program.shown().map(|shown| str::from_utf8(shown.text).unwrap()).collect()
}

/// Pins the numbering of atoms, on which stored checkpoints depend.
#[test]
fn the_numbering_is_fixed() {
    let program = parse("c 2 b/p cnf 3 1/3 -1 0").unwrap();
    let expected =
        "asp 1 0 0/1 0 0 0 2 -3 1/1 1 1 1 0 0/1 1 1 2 0 0/1 1 1 3 0 0/4 1 1 1 1/4 1 b 1 2/4 1 3 1 3/0/";
    assert_eq!(
        (program.origin.notation, &*aspif(&program).replace('\n', "/")),
        (Some(Notation::Dimacs), expected)
    );

    let program = parse("p wcnf 2 2 9/4 1 -2 0/3 2 0").unwrap();
    let expected = "asp 1 0 0/1 0 1 3 0 2 -1 2/1 1 1 1 0 0/1 1 1 2 0 0/2 0 2 3 4 -2 3/4 1 1 1 1/4 1 2 1 2/0/";
    assert_eq!(aspif(&program).replace('\n', "/"), expected);

    let program = parse("p cnf 2 1/x1 -2 0").unwrap();
    let expected = "asp 1 0 0/1 0 1 3 0 2 1 2/1 0 1 3 0 2 -1 -2/1 0 0 0 1 -3/1 1 1 1 0 0/1 1 1 2 0 0/4 1 1 1 1/4 1 2 1 2/0/";
    assert_eq!(aspif(&program).replace('\n', "/"), expected);

    let program = parse("min: 4 x2 ~x1;/2 ~x1 x2 -1 x1 <= 0;").unwrap();
    let expected = "asp 1 0 0/1 0 1 3 0 2 2 -1/1 0 0 1 2 2 3 2 -1 1/1 1 1 1 0 0/1 1 1 2 0 0/2 0 1 3 4/\
                    4 2 x1 1 1/4 2 x2 1 2/0/";
    assert_eq!(
        (program.origin.notation, &*aspif(&program).replace('\n', "/")),
        (Some(Notation::Opb), expected)
    );
}

#[test]
fn every_layout_of_dimacs_reads_alike() {
    let expected = parse("p cnf 3 2/1 -2 0/2 3 0/").unwrap();
    assert_eq!(models(&expected), "1 2|1 2 3|1 3|3");
    let long_preamble = format!("{}p cnf 3 2/1 -2 0/2 3 0", "c a remark/c/".repeat(30_000));
    let long_remark = format!("c {}/p cnf 3 2/1 -2 0/2 3 0", "-".repeat(200_000));
    for variant in [
        "p cnf 3 2/1 -2 0 2 3 0",
        "p\tcnf\t3  2 /1\t-2\t0/ +2 3 0",
        "p cnf 3 2/1/c within a clause/-2/0/2 3/0",
        "created by hand//c 3 variables and 2 clauses/c 2019 someone/c ind means independent/p cnf 3 2/1 -2 0/2 3 0",
        "p cnf 3 2/1 -2 0 c first/c 1 2 0/c 3 0/2 3 0/c the end",
        "p cnf 3 2/1 -2 0/2 3 0/%/0//",
        "p cnf 3 2/1 -2 0/2 3 0/\x1a",
        "p cnf 3 2/c again/p cnf 3 2/1 -2 0/2 3 0",
        "p cnf 3 2 3/1 -2 0/2 3 0",
        "c 3 variables/c 2 clauses/p cnf 3 2/1 -2 0/2 3 0",
        "c 1 solution/p cnf 3 2/1 -2 0/2 3 0",
        "c 2 queens/p cnf 3 2/1 -2 0/2 3 0",
        &long_preamble,
        &long_remark,
    ] {
        assert_eq!(parse(variant).unwrap(), expected, "{variant:.100}");
    }
}

#[test]
fn every_layout_of_opb_reads_alike() {
    let expected = parse("* #variable= 2 #constraint= 1/min: +1 x2 ;/+2 x1 -1 ~x2 x1 >= +2 ;/").unwrap();
    assert_eq!(models(&expected), "x1 x2");
    for variant in [
        "min:1 x2;2 x1 -1 ~x2 x1>=2;",
        "min : + 1 x2 ;/+ 2\tx1/- 1 ~x2/* within a constraint/x1 >=/2/; * after it",
        "* a title/*#variable=2 #constraint=1 #equal= 0 intsize= 3/min: +1*x2;/+2*x1 -1*~x2*x1 > 1;",
        "* #variables are below/min: 1 x2;/-2 x1 1 ~x2 x1 <= -2;",
    ] {
        assert_eq!(parse(variant).unwrap(), expected, "{variant}");
    }
    for (first, expected) in
        [("1 x1 = 1;", "x1"), ("-1 ~x1 < 0;", ""), ("+1*x1>=0;", "|x1"), ("min:;/1 x1 = 2;", "none")]
    {
        assert_eq!(models(&parse(first).unwrap()), expected, "{first}");
    }
}

#[test]
fn comments_name_variables_and_declare_a_projection() {
    let program =
        parse("c 1 Intel Core i3/c 3$ _X1/c p show 4 0/p cnf 4 0/c 4\tlast /c ind 1 2 0/c 9 nine").unwrap();
    assert_eq!(names(&program), ["Intel Core i3", "2", "_X1", "last"]);
    let projected = |program: &Program| Some(program.projection()?.iter().map(|atom| atom.index()).collect());
    assert_eq!(projected(&program), Some(vec![3, 0, 1]));
    assert_eq!(projected(&parse("c p show 0/p cnf 1 0").unwrap()), Some(vec![]));
    assert_eq!(projected(&parse("* ind x2 0/1 x1 1 x3 >= 1;").unwrap()), Some(vec![1]));
}

#[test]
fn names_that_are_plurals_stay_names_in_a_series() {
    assert_eq!(
        names(&parse("c 1 apples/c 2 ripe pears/p cnf 5 0").unwrap()),
        ["apples", "ripe pears", "3", "4", "5"]
    );
    assert_eq!(names(&parse("c 1 a/c 2 b/c 2 variables/p cnf 2 0").unwrap()), ["a", "b"]);
}

#[test]
fn every_layout_of_wcnf_reads_alike() {
    let expected = parse("p wcnf 2 3 9/9 1 2 0/3 -1 0/4 -1 -2 0").unwrap();
    for variant in [
        "h 1 2 0/3 -1 0/4 -1 -2 0",
        "c new/h 1 2 0/3 -1 0/4 -1 -2 0",
        "3 -1 0/h 1 2 0/4 -1 -2 0",
        "p wcnf 2 3/h 1 2 0/3 -1 0/4 -1 -2 0",
    ] {
        assert_eq!(parse(variant).unwrap(), expected, "{variant}");
    }
    assert_eq!(parse("3 1 0/h 1 2 0").unwrap().costs().len(), 1);
}

#[test]
fn what_a_formula_declares_survives_aspif() {
    let program =
        parse("c ind 1 0/p cnf 2 0/c p weight 1 1e-500 0/c MUST MULTIPLY BY 2**70/c MUST MULTIPLY BY 0.5")
            .unwrap();
    let read: Program = aspif(&program).parse().unwrap();
    assert!(
        read.origin.declarations == program.origin.declarations && read.origin.declarations.weights.is_some()
    );
}

#[test]
fn text_that_begins_like_a_formula_stays_text() {
    let many = format!("{}p :- c.", "c./".repeat(50_000));
    for (text, expected) in [
        ("c./p :- c.", "c p"),
        ("c :- p./p.", "c p"),
        ("c/:- not cnf./p/.", "c p"),
        ("c. %* from:/p cnf 1 1/1 0 *%", "c"),
        ("p | cnf.", "cnf|p"),
        ("c :-/1 { p } 0.", ""),
        ("min: p. p.", "min p"),
        ("1 { x1 }.", "x1"),
        (&many, "c p"),
    ] {
        let program = parse(text).unwrap();
        assert_eq!((program.origin.notation, &*models(&program)), (None, expected), "{text:.100}");
    }
    assert_eq!(parse("2*x1 { a }.").unwrap_err().kind(), InputErrorKind::NeedsGrounder);
}

#[test]
fn a_formula_that_is_cut_anywhere_is_an_error() {
    for (header, rest) in
        [("p cnf 12 2", "/1 -12 0/10 2 0"), ("* #variable= 2 #constraint= 2", "/1 x1 >= 1;/1 ~x2 = 10;")]
    {
        for length in 0..rest.len() {
            let input = format!("{header}{}", &rest[..length]);
            assert_eq!(parse(&input).unwrap_err().kind(), CutOff, "{input}");
        }
        (0..header.len()).for_each(|length| drop(parse(&header[..length]).unwrap_err()));
    }
}

#[test]
fn what_is_read_all_the_same_is_warned_of() {
    for (input, expected, warning) in [
        ("p cnf 1 1\n1 0\n-1 0", "none", "f:1: warning: the header declares 1 clauses, but the input has 2"),
        ("* #variable= 1 #constraint= 0\n1 x1 = 1;", "x1", "f:1: warning: the header declares 0 constraints"),
        ("c 1 a\nc 2 a\np cnf 2 1\n1 0", "a#1|a#1 a#2", "f:3: warning: several variables have the name `a`"),
        (
            "c 1 a\nc 2 a\nc 3 a#1\np cnf 3 2\n1 0\n3 0",
            "a#1#1 a#1#3|a#1#1 a#1#3 a#2",
            "f:4: warning: several",
        ),
        ("c 1 2\np cnf 2 1\n1 0", "2 2#1|2#1", "f:2: warning: several variables have the name `2`"),
    ] {
        let mut warnings = String::new();
        let loader = Loader::new().reader("f", input.as_bytes()).on_warning(|warning| warnings += warning);
        assert_eq!(models(&loader.load().unwrap()), expected);
        assert!(warnings.starts_with(warning), "{warnings}");
    }
}

#[test]
fn errors_have_a_kind_and_a_line() {
    let cases: &[(&str, InputErrorKind, u64, &str)] = &[
        ("p cnf 2 1/1 3 0", Malformed, 2, "no variable 3"),
        ("c ind 3 0/p cnf 2 0", Malformed, 1, "no variable 3"),
        ("p cnf 2/1 2 0", Malformed, 1, "lacks the number of clauses"),
        ("p cnf 2 1 7 7/1 2 0", Malformed, 1, "end of the header"),
        ("p cnf 2 1/1 two 0/", Malformed, 2, "`two`"),
        ("p cnf 2 1/1 2 0/0", Malformed, 3, "empty clause"),
        ("p cnf 2 1/1 2 0/%/-1 0", Malformed, 4, "after the `%`"),
        ("p cnf 1 1/1 0/p cnf 1 1/-1 0", Malformed, 3, "second header"),
        ("c no header/1 2 0", Malformed, 2, "p cnf"),
        ("-1 2 0", Malformed, 1, "p cnf"),
        ("c/p cnf 2 99999999999/1 2 0", CutOff, 2, "but the input has 1"),
        ("p cnf 2 1/1 2//", CutOff, 2, "closes this clause"),
        ("p cnf 200000000 1/200000000 0", PastLimit, 1, "200000000 variables"),
        ("p cnf 99999999999 1/4294967297 0", PastLimit, 2, "2^28"),
        ("p cnf 1 1/p cnf 2 1/1 0", Malformed, 2, "second header"),
        ("c soft clauses or none/3 1 0/2 -1 0", Malformed, 2, "p wcnf"),
        ("p wcnf 1 1 9/-2 1 0", Malformed, 2, "weight of a clause"),
        ("p cnf 1 0/c p weight 2 0.5 0", Malformed, 2, "no variable 2"),
        ("c p weight 2 0.5 0/p cnf 1 0", Malformed, 1, "no variable 2"),
        ("p cnf 1 0/c p weight 1 -0.5 0", Malformed, 2, "negative"),
        ("p cnf 1 0/c p weight 1", Malformed, 2, "one weight"),
        ("p cnf 1 0/c p weight 1 2 0", Malformed, 2, "-1 has no weight"),
        ("p cnf 1 0/c p weight 1 0.5 0/c p weight 1 0.25 0", Malformed, 3, "on line 2"),
        ("p cnf 1 0/c MUST MULTIPLY BY many", Malformed, 2, "not a number"),
        ("p cnf 1 0/c MUST MULTIPLY BY 2**4000000000", PastLimit, 2, "too large"),
        ("p cnf+ 2 1/1 2 <= 1", Unsupported, 1, "CNF+"),
        ("p knf 2 1/k 2 1 2 0", Unsupported, 1, "KNF"),
        ("p cnf 2 1/k 2 1 2 0", Unsupported, 2, "KNF"),
        ("p cnf 2 1/a 1 0/1 2 0", Unsupported, 2, "QDIMACS"),
        ("p edge 2 1/e 1 2", Unsupported, 1, "`edge`"),
        ("* #variable= 1 #constraint= 1/1 x2 >= 1;", Malformed, 2, "no variable 2"),
        ("1 x0 >= 1;", Malformed, 1, "from 1"),
        ("*/1 x1 >= 1/1 x2 >= 1;", Malformed, 3, "`;`"),
        ("*/1 x1 1 tea >= 1;", Malformed, 2, "`tea`"),
        ("*/1.5 x1 >= 1;", Malformed, 2, "`.5`"),
        ("*/x1 >= 1;", Malformed, 2, "a coefficient"),
        ("* only a remark", CutOff, 1, "comments"),
        ("1 x200000000 >= 1;", PastLimit, 1, "200000000 variables"),
        ("1 x1 >= 9223372036854775808;", PastLimit, 1, "2^63"),
        ("9223372036854775807 x1 >= 1;", PastLimit, 1, "2^61"),
        ("max: 1 x1;", Unsupported, 1, "`min:`"),
        ("min: 1 x1;/min: 1 x2;", Unsupported, 2, "second objective"),
        ("soft: 6;/[2] 1 x1 >= 1;", Unsupported, 1, "WBO"),
        ("* #variable= 1 #constraint= 1 #soft= 1/[2] 1 x1 >= 1;", Unsupported, 2, "WBO"),
    ];
    for &(input, kind, line, words) in cases {
        let error = parse(input).unwrap_err();
        assert_eq!((error.kind(), error.line()), (kind, Some(line)), "{input}: {error}");
        assert!(error.to_string().contains(words), "{input}: {error}");
    }
}
