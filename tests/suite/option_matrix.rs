//! Passes every option and value of clasp and clingo to that peer, and to a link to stablemate with the peer's name.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::peers::gringo;
use crate::support::{Ran, Scratch};

/// clasp's options, one per line with its values. `.` is the bare flag and `~` is the `--no-` form. `!` marks a value
/// that we must refuse with a message that names it. Every other value must give the same result as the peer.
const MATRIX: &str = "
    configuration auto frumpy jumpy tweety handy crafty trendy many Crafty
    tester --heuristic=Berkmin
    stats . 0 1 2 1,1 no off
    parse-ext !. ~
    parse-maxsat !. ~
    opt-sat !. ~
    share auto problem learnt all no ~
    learn-explicit .
    sat-prepro . 1 2,iter=5,occ=5,time=5,frozen=5,size=5 3 no ~
    trans-ext all choice card weight scc integ dynamic no ~
    eq 0 5 -1
    backprop . ~
    supp-models !.
    no-ufs-check !.
    no-gamma .
    eq-dfs .
    dlp-old-map .
    solve-limit !5 !umax,5 umax -1 umax,umax no
    parallel-mode 1 2 2,compete 2,split 2,Split 0x2 +2
    global-restarts 0 5 5,F,100 5,L,100 5,x,100,1.5
    distribute all short,local conflict,global,4 loop,local,4,8 no ~
    integrate all unsat,10,ring gp,10,cube active,10,cubex
    enum-mode auto bt BT record brave Brave cautious CAUTIOUS domRec !query
    project . show project auto Show show,0 project,1 auto,3 0 1 2 3 4 5 6 7 no off false ~
    models 0 1 2 -1 -2 +2 0x2 100 imax imin
    number 0 2
    file p
    opt-mode opt enum optN OPTN ignore opt,0,1 opt,-1 enum,0 enum,0,1 enum,[0,1] enum,imax optN,0,1,5 ignore,0
    opt-stop !0 !0,1 no
    opt-strategy bb bb,lin bb,hier bb,inc bb,dec usc usc,oll usc,one usc,k,2 usc,pmres,disjoint,succinct,stratify
    opt-usc-shrink lin inv bin rgs exp min,5
    opt-heuristic sign model
    restart-on-model . ~
    lookahead . atom body hybrid,5 no ~
    heuristic Berkmin Vmtf Vsids,92 Domain Unit None vsids
    init-moms . ~
    score-res auto min set multiset
    score-other auto no loop all
    sign-def asp pos neg rnd
    sign-fix . ~
    berk-huang . ~
    vsids-acids . ~
    vsids-progress 0 80,1,5000
    nant . ~
    dom-mod no level pos,all true,scc neg,hcc false,disj init,opt factor,show 5,16
    save-progress . 10
    init-watches rnd first least
    update-mode propagate conflict
    acyc-prop . 0 1
    seed 0 7
    partial-check . 30,5
    sign-def-disj asp pos neg rnd
    rand-freq 0.5 no ~
    rand-prob 5 5,10
    no-lookback .
    forget-on-step varScores signs lemmaScores lemmas 15
    strengthen local recursive,all local,short,yes local,binary,no no ~
    otfs . 0 1 2
    update-lbd less glucose pseudo,5 no ~
    update-act .
    reverse-arcs . 0 3
    contraction 5,no 5,decisionSeq 5,allUIP 5,dynamic no ~
    loops common distinct shared no
    restarts F,100 L,100 x,100,1.5 +,100,10 D,100,0.7 no 0 ~
    reset-restarts no repeat disable
    local-restarts . ~
    counter-restarts 3,1023 0 no
    block-restarts 0 5000,1.4
    shuffle 1,1 no ~
    deletion basic sort,50,activity ipSort,50,lbd ipHeap,50,mixed no ~
    del-grow 1.1 1.1,20,F,100 1.1,20,L,100 1.1,20,x,100,1.5 no ~
    del-cfl F,100 L,100 x,100,1.5 no ~
    del-init 3.0,10,100
    del-estimate . 3
    del-max 100,10 no ~
    del-glue 2,1
    del-on-restart 10
    verbose . 0 1 2 5 300 -1 umax
    time-limit 0 100 -1 umax imax 0x100
    fast-exit .
    print-portfolio !.
    quiet . 0 1 2 3 -1 0,2 1,0 1,2 2,0 2,1 2,2,2
    pre !. !aspif !smodels
    outf 0 1 2 3
    out-atomf %0. -%0
    out-ifs , - \\n \\t
    out-hide-aux .
    lemma-in !p
    lemma-out !lemmas
    lemma-out-lbd 3
    lemma-out-max 3
    lemma-out-dom input output
    lemma-out-txt .
    hcc-out !hcc
    compute !1 !-1 0";

const CLINGO_MATRIX: &str = "
    text !.
    const n=1
    output !intermediate !text !reify !smodels
    output-debug none !text !translate !all
    warn none all no-atom-undefined file-included no-operation-undefined global-variable no-other
    rewrite-minimize .
    preserve-facts none body symtab all
    keep-facts .
    reify-sccs .
    reify-steps .
    show-preds !h/0
    single-shot .
    mode clingo clasp Clingo !gringo";

/// Two programs that between them have hidden atoms, a loop, a projection and costs, so that each mode has its own
/// result.
const PROGRAMS: [&str; 2] = [
    "{a; b; c; h}. d :- e. e :- d. e :- a. :- b, c. #show a/0. #show b/0. #show c/0. #show d/0. #project b. #project c.",
    "{a; b; c}. :- not a, not b. :~ a. [1,a] :~ b. [1,b] :~ c. [1@2]",
];
/// The options that format the output. Their output is compared as text, on a program with one model.
const LOOKS: [&str; 5] = ["quiet", "outf", "out-atomf", "out-ifs", "out-hide-aux"];
const ONE_MODEL: &str = "asp 1 0 0\n1 0 1 1 0 0\n2 0 1 1 3\n4 1 a 1 1\n4 2 _b 1 1\n4 1 c 1 1\n0\n";

fn matrix(peer: &str) -> BTreeMap<&'static str, Vec<&'static str>> {
    let rows = MATRIX.lines().chain(CLINGO_MATRIX.lines().filter(|_| peer == "clingo"));
    rows.map(str::split_whitespace).filter_map(|mut row| Some((row.next()?, row.collect()))).collect()
}

fn word(option: &str, value: &str) -> String {
    match value.trim_start_matches('!') {
        "." => format!("--{option}"),
        "~" => format!("--no-{option}"),
        value => format!("--{option}={value}"),
    }
}

fn run_peer(scratch: &Scratch, peer: &str, arguments: &str) -> Ran {
    scratch.program(peer).args(arguments.split_whitespace()).output().unwrap().into()
}

/// The part of a result that does not depend on the order in which a solver finds the models.
fn result(ran: &Ran, arguments: &str) -> Value {
    let Ok(report) = serde_json::from_str::<Value>(&ran.out) else { return json!([ran.code, ran.err]) };
    let summary = &report["Models"];
    let witnesses = report["Call"][0]["Witnesses"].as_array().cloned().unwrap_or_default();
    let is_optimizing = summary.get("Costs").is_some() && !arguments.contains("mode=enum");
    let is_complete = summary["More"] == "no";
    let models = if summary.get("Consequences").is_some() {
        sorted_models(&witnesses[witnesses.len() - 1..])
    } else if is_optimizing && summary["Optimal"].as_u64() > Some(1) {
        sorted_models(&witnesses[witnesses.len() - summary["Optimal"].as_u64().unwrap() as usize..])
    } else if is_optimizing {
        json!(is_complete.then_some(&summary["Costs"]))
    } else if !is_complete || arguments.contains("--pro") {
        json!(witnesses.len())
    } else {
        sorted_models(&witnesses)
    };
    json!([ran.code, report["Result"], models])
}

fn sorted_models(witnesses: &[Value]) -> Value {
    let sorted = |mut texts: Vec<String>| {
        texts.sort();
        texts
    };
    let model = |witness: &Value| sorted(serde_json::from_value(witness["Value"].clone()).unwrap()).join(" ");
    json!(sorted(witnesses.iter().map(model).collect()))
}

/// The exit code, and the output lines with the models, their costs and the result.
fn look(ran: &Ran) -> Value {
    let is_json = ran.out.starts_with('{');
    let lines = ran.out.lines().take_while(|line| !is_json && !matches!(*line, "" | "% "));
    let lines = lines.filter(|line| !line.contains(" version ")).map(|line| line.split(" (Time").next());
    json!([ran.code, lines.collect::<Vec<_>>(), is_json])
}

fn assert_results_as(peer: &str) {
    let mut differences = Vec::new();
    for (index, source) in PROGRAMS.iter().enumerate() {
        let scratch = Scratch::with(str::from_utf8(&gringo(&[], source.as_bytes())).unwrap());
        scratch.write("one", ONE_MODEL);
        for (option, value) in
            matrix(peer).into_iter().flat_map(|(name, row)| row.into_iter().map(move |v| (name, v)))
        {
            let word = word(option, value);
            let is_look = LOOKS.contains(&option) || word == "--verbose=0";
            let arguments = match option {
                _ if is_look => format!("one {word}"),
                // With costs, the models found before a limit is reached depend on the search.
                "models" | "number"
                    if index == 1 && value.ends_with(['1', '2']) && !value.starts_with('-') =>
                {
                    continue;
                }
                "models" | "number" => format!("p --outf=2 {word}"),
                "file" => format!("--outf=2 -n0 {word}"),
                // Consequences are well defined only if the optimum is found first.
                "enum-mode" => format!("p --outf=2 -n0 --opt-mode=optN {word}"),
                _ => format!("p --outf=2 -n0 {word}"),
            };
            let (theirs, ours) = (run_peer(&scratch, peer, &arguments), scratch.run_as(peer, &arguments));
            assert_ne!(theirs.code, Some(1), "{peer} rejects {word}: {}", theirs.err);
            let [expected, found] = if value.starts_with('!') {
                // With the real peer on `PATH`, the link runs that peer instead of refusing.
                assert_eq!(ours.code, theirs.code, "{arguments}");
                let mut alone = scratch.program(scratch.path(peer));
                let ours =
                    Ran::from(alone.env("PATH", "").args(arguments.split_whitespace()).output().unwrap());
                [json!([1, true]), json!([ours.code, ours.err.contains(&format!("{word} is not supported"))])]
            } else {
                [theirs, ours].map(|ran| if is_look { look(&ran) } else { result(&ran, &arguments) })
            };
            differences.extend(
                (expected != found).then(|| format!("{arguments} on {index}: {found}, not {expected}")),
            );
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
#[ignore = "needs gringo and clasp"]
fn every_option_has_clasps_result() {
    assert_results_as("clasp");
}

#[test]
#[ignore = "needs gringo and clingo"]
fn every_option_has_clingos_result() {
    assert_results_as("clingo");
}

#[test]
#[ignore = "needs clasp and clingo"]
fn the_matrix_has_every_option_and_keyword_of_the_help() {
    for peer in ["clasp", "clingo"] {
        let (help, matrix) = (run_peer(&Scratch::with(""), peer, "--help=3").out, matrix(peer));
        let entries: Vec<_> = help.split("\nusage: ").nth(1).unwrap().split("\n  --").skip(1).collect();
        assert!(entries.len() > 80, "{help}");
        for entry in entries {
            let entry_after_no = entry.trim_start_matches("[no-]");
            let option = entry_after_no.split(['=', '[', ',', ' ']).next().unwrap();
            if option == "help" || option == "version" {
                continue;
            }
            let values =
                matrix.get(option).unwrap_or_else(|| panic!("the matrix lacks --{option} of {peer}"));
            let words: Vec<_> = values.iter().flat_map(|value| value.split(['!', ',', '='])).collect();
            let choices =
                entry.split('{').skip(1).flat_map(|rest| rest.split('}').next().unwrap().split('|'));
            // The help calls the key `size` of --sat-prepro `clause`.
            let keywords = choices.filter(|word| word.chars().all(char::is_alphabetic) && *word != "clause");
            for keyword in keywords.chain((entry != entry_after_no).then_some("~")) {
                assert!(words.contains(&keyword), "the matrix lacks {keyword} for --{option} of {peer}");
            }
        }
    }
}

#[test]
#[ignore = "needs clasp and clingo"]
fn the_shortest_abbreviations_of_the_peers_work() {
    let scratch = Scratch::with(ONE_MODEL);
    for peer in ["clasp", "clingo"] {
        let matrix = matrix(peer);
        for (option, values) in &matrix {
            let others = || matrix.keys().chain(&["help", "version"]).filter(|other| *other != option);
            let mut prefixes = (1..option.len()).map(|length| &option[..length]);
            let Some(prefix) = prefixes.find(|prefix| others().all(|other| !other.starts_with(prefix)))
            else {
                continue;
            };
            let [short, long] = [prefix, option].map(|name| format!("{} p", word(name, values[0])));
            assert_ne!(run_peer(&scratch, peer, &short).code, Some(1), "{peer} rejects {short}");
            let [short, long] = [short, long].map(|arguments| scratch.run_as(peer, &arguments));
            assert_eq!((look(&short), short.err), (look(&long), long.err), "--{prefix} of {peer}");
        }
    }
}
