//! The expected results are those of clingo 5.8.2, where its behaviour is consistent.

use crate::api::Search;
use crate::api::output::Consequences;
use crate::program::Program;
use crate::program::input::error::InputErrorKind;
use crate::program::input::loader::Loader;
use crate::program::input::tests::models;

fn read(text: &str) -> Program {
    text.parse().unwrap()
}

fn priorities(program: &Program) -> Vec<i32> {
    program.costs().map(|(priority, _)| priority).collect()
}

#[test]
fn an_external_stays_open_if_its_rules_are_dropped() {
    let dropped = [
        "e :- z.",
        "e :- y. y :- z. z :- y.",
        "e :- not f. f :- g. g.",
        "e :- not not z.",
        "e :- 2 { y; z }. { y }.",
        "e :- z : f. f.",
        "e ; f. f.",
        "e : z ; y.",
        "{ e : z; y }.",
        "#sum { x : e }.",
        // gringo keeps the following rules, but clasp does not count them as rules for `e`.
        "e :- e.",
        "e :- y, not y. { y }.",
        "{ e; y } :- not e.",
        "e ; y :- y. { y }.",
    ];
    for rules in dropped {
        let text = format!("#external e. [true] :- not e. #show e/0. {rules}");
        assert!(models(&read(&text)).starts_with('e'), "{rules}");
    }
    for rules in ["e :- y. y :- e.", "e :- y. #external y.", "e :- 1 < { y; z } < 2. { y; z }."] {
        let text = format!("#external e. [true] :- not e. {rules}");
        assert_eq!(models(&read(&text)), "none", "{rules}");
    }
}

#[test]
fn of_two_declarations_the_last_wins_but_a_release_is_final() {
    assert_eq!(models(&read("#external e. [true] #external e. [free] e :- z.")), "|e");
    assert_eq!(models(&read("#external e. [release] #external e. [true] e :- z.")), "");
}

#[test]
fn a_priority_is_among_the_costs_if_gringo_keeps_a_weak_constraint() {
    let text = "{ a; b }. f. #external e. :~ z. [1@1] :~ not f. [1@2] :~ 3 { a; b; z }. [1@3] :~ e. [1@4] \
                :~ a, not a. [1@5] :~ 2 #count { 1 : a; 1 : b }. [1@6] :~ a. [0@7] #maximize { 1@8 : z }.";
    assert_eq!(priorities(&read(text)), [7, 6, 5, 4]);
}

#[test]
fn inside_a_cycle_the_order_of_statements_and_of_files_counts() {
    let (first, second) = ("a :- not b. :~ not a. [1]", "b :- not a, z.");
    assert_eq!(priorities(&read(&format!("{first} {second}"))), [0; 0]);
    assert_eq!(priorities(&read(&format!("{second} {first}"))), [0]);
    let files = Loader::new().reader("first", first.as_bytes()).reader("second", second.as_bytes());
    assert_eq!(priorities(&files.load().unwrap()), [0]);
}

/// clingo is inconsistent on `2 { a; b : a }.`: it finds no model, but finds the model `a b` once `#external a.` is
/// added.
#[test]
fn a_head_whose_bound_needs_its_own_atoms_keeps_their_costs() {
    assert_eq!(priorities(&read("2 { a; b : a }. :~ b. [1]")), [0]);
    assert_eq!(priorities(&read("{ y }. 2 { a; b : a, z } :- y. :~ a. [1] :~ y. [1@1]")), [1]);
}

#[test]
fn what_gringo_has_printed_is_not_simplified_again() {
    assert_eq!(priorities(&read(":~z.[1@0]\n#delayed(1).\n#delayed(1) <=> 1<=#count{0,a:a}\n")), [0]);
}

#[test]
fn there_is_a_projection_if_gringo_has_one_of_its_atoms() {
    for (text, exists) in [
        ("{ a }. #project b.", false),
        ("b(1) :- z. #project b/1.", false),
        ("{ a }. #project a. #project b.", true),
        ("#external b(1). #project b/1.", true),
        ("b. #project b.", true),
    ] {
        assert_eq!(read(text).projection().is_some(), exists, "{text}");
    }
}

#[test]
fn projected_consequences_are_facts_and_projected_atoms() {
    let brave = |text: &str| {
        let search = Search::new(read(text)).threads(1).consequences(Consequences::Brave);
        search.models().next().unwrap().unwrap().to_string()
    };
    let text = "{ a; b }. f. g :- f, not z. #external e. [true] #project a. \
                #show t : g. #show u : a, g. #show v : not a. #show w : a, b.";
    assert_eq!(brave(text), "a f g t u");
    // gringo writes a term that is always shown with the negation of an atom that has no rule.
    assert_eq!(brave("asp 1 0 0\n1 1 2 1 2 0 0\n3 1 1\n4 1 a 1 1\n4 1 b 1 2\n4 1 t 1 -3\n0\n"), "a t");
}

#[test]
fn a_head_drops_the_elements_that_have_no_weight() {
    assert_eq!(models(&read("#sum { x : a }.")), "");
    assert_eq!(models(&read("#sum+ { x : a; 1 : b } 1.")), "|b");
    assert_eq!(models(&read("#min { : a; x : b } != 1.")), "|b");
    // Without bounds or conditions, gringo looks at no weight.
    assert_eq!(models(&read("#sum { x : a; 1 : b }.")), "|a|a b|b");
    assert_eq!("{ a }. :~ a. [x]".parse::<Program>().unwrap_err().kind(), InputErrorKind::NeedsGrounder);
}

/// Reading each of these texts takes hours if some step is quadratic.
#[test]
fn long_bodies_and_long_chains_take_linear_time() {
    let list =
        |item: &dyn Fn(usize) -> String, separator| (0..30_000).map(item).collect::<Vec<_>>().join(separator);
    let atoms = list(&|i| format!("a({i})"), "; ");
    let texts = [
        format!("{{ {atoms} }}. goal :- 1 {{ {atoms} }}; {atoms}."),
        format!("a(0). {{ {} }}. goal :- a(30000).", list(&|i| format!("a({}) : a({i})", i + 1), "; ")),
        format!("{{ {atoms} }}. {}", list(&|i| format!("goal :- a({i}). a({i}) :- goal."), " ")),
    ];
    for text in texts {
        assert_eq!(priorities(&read(&format!("{text} :~ goal. [1] :~ z. [1@1]"))), [0]);
    }
}
