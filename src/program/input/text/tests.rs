use fastrand::Rng;

use crate::program::Program;
use crate::program::input::error::InputErrorKind;
use crate::program::input::error::InputErrorKind::{
    CutOff, Malformed, NeedsGrounder, PastLimit, Unsupported,
};
use crate::program::input::tests::{aspif, models};
use crate::testing::{Features, costs, random_program, shown_texts, stable_models};

/// `expected` has the sorted models, with `|` between them.
#[track_caller]
fn assert_models(text: &str, expected: &str) {
    assert_eq!(models(&text.parse().unwrap()), expected, "{text}");
}

#[test]
fn rules_as_people_write_them() {
    assert_models("a :- not b. % one\nb :- not a. %* two %* nested *% *%", "a|b");
    assert_models("%* % *% {a}. %* \n *% b.", "b");
    assert_models("a | b ; c.", "a|b|c");
    assert_models("1 { a; b; c } 1. :- a.", "b|c");
    assert_models("{ a; b } = 2.", "a b");
    assert_models("{ a : b; b }.", "|a b|b");
    assert_models("{a; b}. c :- 2 { a; not b }. #show c/0.", "|||c");
    assert_models("a :- not not a.", "|a");
    assert_models("{b}. a | not b.", "|a b");
    assert_models("{ a; -a }.", "|-a|a");
    assert_models("a :- 1 < 2, f(1) > \"s\". b :- x = y. c :- #true. d :- #false.", "a c");
    assert_models(":-.", "none");
    assert_models("% nothing\n#program base.\n#defined p/1.", "");
}

#[test]
fn terms_get_their_one_spelling() {
    let text = r#"p( f (- 1, -g()), (1,2,), (a,), (), "x, \"y\" % z", #infimum, _u')."#;
    assert_models(text, r#"p(f(-1,-g),(1,2),(a,),(),"x, \"y\" % z",#inf,_u')"#);
}

#[test]
fn aggregates_range_over_sets_of_tuples() {
    assert_models("{a;b}. :- #sum{1:a;1:b} != 1.", "a|a b|b");
    assert_models("{a;b}. :- not 0<=#sum{2,a:a;-3,b:b}.", "|a");
    assert_models("{a;b}. :- not #sum+{2:a;-3:b;x:b} = 2.", "a|a b");
    assert_models("{a;b}. :- f(1)!=#max{f(1):a;\"x\":b}.", "a|a b");
    assert_models("{a;b}. :- not #min{1:a;2:b}=#sup.", "");
    assert_models("{a}. :- not 1<#count{:a;3:}.", "a");
    assert_models("{a;b}. :- #sum{4000000000:a; 4000000001:b} >= 8000000001.", "|a|b");
}

#[test]
fn recursion_through_aggregates_and_conditions_is_read_in_the_subset() {
    assert_models("p :- 1 <= #sum{1:p}.", "");
    assert_models("p :- #sum{1,a:p; -1,b:p} >= 0.", "p");
    assert_models("p :- #count{1:p; 2:q} != 1. p :- q. q :- p.", "p q");
    assert_models("p :- #count{1:p} != 1.", "none");
    assert_models("p :- p : p.", "p");
    assert_models("g :- a : b. a :- g. b :- g.", "none");
    assert_models("g :- a : b. a :- b. b :- g.", "a b g");
}

#[test]
fn the_dialect_that_gringo_prints() {
    assert_models("#delayed(1).\n#delayed(1) <=> 1<=#count{0,f:f;0,e:e}<=1\n", "e|f");
    assert_models("{a}.\n#delayed(4).\n#delayed(4) <=> x;f(1)&f(2):a\n", "a f(1) f(2)|a x|x");
    assert_models("{a}.\nt:-#delayed(6).\nu:-t.\n#delayed(6) <=> u:a", "a|t u");
    assert_models("{-b;c}.\nh:-c|d:-b.\n#show h/0.", "|h|h|h");
    assert_models("{a;b}.\np:-#delayed(1).\n#delayed(1) <=> #false:a,b;p:a|b", "a|a b|b|p");
    assert_models("#p_p(#p,2).\nq:-not #p_p(#p,3).", "q");
}

#[test]
fn directives() {
    assert_models("a. -a(1). a(1,(2,3)). a(\",\"). #show -a/1. #show a/2.", "-a(1) a(1,(2,3))");
    assert_models("{a;b}. #show. #show t:a. #show t:b. #show 5.", "5|5 t|5 t|5 t");
    assert_models("#external a. #external b.[true] #external c. [free]", "b|b c");
    assert_models("#external a.[true] a:-b. {b}.", "|a b");
    assert_models("{a;b}. #edge (x,f(y)):a. #edge (f(y),x):b. #heuristic a:b.[1@2,sign]", "|a|b");

    let text = "a. b. :~ a. [1@2] :~ b. [1@2] :~ . [2,x] #maximize { 3,y : a; 1@-1 }. #project b/0.";
    let program: Program = text.parse().unwrap();
    assert_eq!(costs(&program, stable_models(&program).first().unwrap()), [1, -1, -1]);
    assert_eq!(program.projection().unwrap().iter().map(|atom| atom.index()).collect::<Vec<_>>(), [1]);
}

#[test]
fn errors_have_a_kind_and_a_place() {
    let cases: &[(&str, InputErrorKind, &str)] = &[
        ("a.\np(X) :- q(X).", NeedsGrounder, "2:3"),
        ("p(1..3).", NeedsGrounder, "1:4"),
        ("p(1+1).", NeedsGrounder, "1:4"),
        ("p(1;2).", NeedsGrounder, "1:4"),
        ("p((a)).", NeedsGrounder, "1:5"),
        ("p(0x10).", NeedsGrounder, "1:3"),
        ("a :- not p(_).", NeedsGrounder, "1:12"),
        ("#show 1..3.", NeedsGrounder, "1:8"),
        ("a. #const n = 3.", NeedsGrounder, "1:4"),
        ("a.\nb :- c,\n d", CutOff, "2:1"),
        ("p(\"ab", CutOff, "1:3"),
        ("a. %* b.", CutOff, "1:4"),
        (":~ a.", CutOff, "1:1"),
        ("a.\n#delayed(1).\n", CutOff, "2:1"),
        ("a :- b\nc :- d.", Malformed, "2:1"),
        ("a :- b\n:- d.", Malformed, "2:1"),
        ("p(\"é\") q.", Malformed, "1:8"),
        ("p(007).", Malformed, "1:3"),
        ("a\u{a0}:- b.", Malformed, "1:2"),
        ("a.\n\0", Malformed, "2:1"),
        ("a :- &diff{x} <= 1.", Unsupported, "1:6"),
        ("p(99999999999999999999).", PastLimit, "1:3"),
    ];
    for &(text, kind, place) in cases {
        let error = text.parse::<Program>().unwrap_err();
        assert_eq!(error.kind(), kind, "{text}: {error}");
        assert!(error.to_string().starts_with(&format!("<string>:{place}: ")), "{text}: {error}");
    }
}

#[test]
fn an_error_shows_its_line_with_a_caret() {
    let error = "a.\r\nb :- c d.\r\n".parse::<Program>().unwrap_err();
    assert_eq!(
        error.to_string(),
        "<string>:2:8: expected `,` or `.`, found `d`\n  |\n2 | b :- c d.\n  |        ^"
    );
}

#[test]
fn nesting_is_limited_and_needs_no_stack() {
    let nested = |depth| format!("{}a{}.", "f(".repeat(depth), ")".repeat(depth)).parse::<Program>();
    assert_eq!(nested(100_000).unwrap().shown().next().unwrap().text.len(), 300_001);
    assert_eq!(nested(100_001).unwrap_err().kind(), PastLimit);
}

#[test]
fn written_text_has_the_same_models_and_costs() {
    let outcomes = |program: &Program| {
        let outcome = |model: &Vec<bool>| (shown_texts(program, model), costs(program, model));
        let mut outcomes: Vec<_> = stable_models(program).iter().map(outcome).collect();
        outcomes.sort();
        outcomes
    };
    for seed in 0..600 {
        let program = random_program(&mut Rng::with_seed(seed), &Features { atoms: 6, ..Features::ALL });
        let mut text = Vec::new();
        program.write_text(&mut text).unwrap();
        let text = String::from_utf8(text).unwrap();
        assert_eq!(outcomes(&text.parse().unwrap()), outcomes(&program), "seed {seed}:\n{text}");
    }
}

/// Pins the numbering of atoms, on which stored checkpoints depend.
#[test]
fn the_lowering_is_fixed() {
    let text = "z :- not not y, 1 < #sum{2:x; -1:z,w}. 1 {x; y:w} 1 :- v : w. w ; v : -x. #external u.[free] \
                #show z/0. #show t : x, u. :~ x, y. [3@1]";
    assert_eq!(aspif(&text.parse().unwrap()), include_str!("lowering.aspif"));
}
