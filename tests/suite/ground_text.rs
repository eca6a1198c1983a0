//! Ground text against clingo: models with their costs, projections, and consequences.
//!
//! On about one random program in 250, clingo contradicts itself. Such a program is not skipped: we
//! must agree with another of clingo's answers, and the test counts how often that was needed.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::ops::ControlFlow;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex};

use serde::Deserialize;
use stablemate::{Consequences, Model, Optimization, Program, Projection, Search, ThreadPool};

use crate::peers::seeds;
use crate::random_text::{ATOMS, random_ground_text};

type Texts = Vec<String>;
/// Each with its costs.
type Models = Vec<(Texts, Vec<i64>)>;

#[derive(Deserialize)]
struct Answer {
    models: Models,
    projections: usize,
    brave: Option<Texts>,
    cautious: Option<Texts>,
    /// What clasp counts among the consequences only if its preprocessing happens to decide it.
    accidental: Texts,
    variants: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Agreement {
    Exact,
    WithoutClaspsPreprocessing,
    WithAContestedExternal,
    WhereGringoLosesNoRule,
}

struct Referee {
    clingo: Child,
    answers: BufReader<ChildStdout>,
    pool: Arc<ThreadPool>,
}

impl Referee {
    fn start() -> Self {
        let mut clingo = Command::new("clingo-python")
            .arg("tests/clients/clingo_oracle.py")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("cannot run clingo-python; see scripts/install-peers.sh");
        let pool = Arc::new(rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap());
        Self { answers: BufReader::new(clingo.stdout.take().unwrap()), clingo, pool }
    }

    fn ask(&mut self, text: &str, variant: usize) -> Answer {
        let question = serde_json::json!({ "text": text, "variant": variant }).to_string() + "\n";
        self.clingo.stdin.as_mut().unwrap().write_all(question.as_bytes()).unwrap();
        let mut line = String::new();
        self.answers.read_line(&mut line).unwrap();
        let mut answer: Answer =
            serde_json::from_str(&line).unwrap_or_else(|error| panic!("{error}: {text}"));
        answer.models.sort();
        answer
    }

    fn search(&self, text: &str) -> Search {
        let program: Program = text.parse().unwrap_or_else(|error| panic!("{error}\n{text}"));
        Search::new(program).pool(self.pool.clone()).optimization(Optimization::Ignore)
    }

    /// The error says how we differ from clingo's own answer.
    fn compare_variants(&mut self, text: &str) -> Result<Agreement, String> {
        let (search, answer) = (self.search(text), self.ask(text, 0));
        let Some(fault) = difference(text, &search, &answer) else { return Ok(Agreement::Exact) };
        match (1..answer.variants)
            .find(|&variant| difference(text, &search, &self.ask(text, variant)).is_none())
        {
            None => Err(fault),
            Some(1) => Ok(Agreement::WithoutClaspsPreprocessing),
            Some(_) => Ok(Agreement::WithAContestedExternal),
        }
    }

    fn compare(&mut self, text: &str) -> Result<Agreement, String> {
        self.compare_variants(text).or_else(|fault| {
            let is_explained = padded(text).any(|padded| {
                // The padding must leave alone what we and clingo differ in: the shown atoms, or else the costs.
                let theirs = self.ask(text, 0).models;
                let [ours, ours_padded] = [text, &padded]
                    .map(|text| models(self.search(text).optimization(Optimization::Enumerate)));
                let is_neutral = match shown(&ours) == shown(&theirs) {
                    true => ours != theirs && ours == ours_padded,
                    false => shown(&ours) == shown(&ours_padded),
                };
                is_neutral && self.compare_variants(&padded).is_ok()
            });
            if is_explained { Ok(Agreement::WhereGringoLosesNoRule) } else { Err(fault) }
        })
    }
}

impl Drop for Referee {
    fn drop(&mut self) {
        let _ = self.clingo.wait();
    }
}

/// gringo can lose rules that depend on a head with conditions. If `text` has such a head, these are texts with
/// the same models in which it does not: with tautologies, and with that head's atoms as false externals too.
fn padded(text: &str) -> impl Iterator<Item = String> {
    let is_directive = |line: &&str| {
        ["#show", "#edge", "#heuristic", "#minimize", "#maximize", ":~"]
            .iter()
            .any(|word| line.starts_with(word))
    };
    let heads = text.lines().filter(|line| !is_directive(line)).filter_map(|rule| rule.split(":-").next());
    let heads: Vec<_> = heads.filter(|head| head.contains(':')).collect();
    let tautologies: String = ATOMS.iter().map(|atom| format!("\n{atom} :- {atom}.")).collect();
    let is_hidden = |atom: &&&str| {
        heads.iter().any(|head| head.contains(**atom)) && !text.contains(&format!("#external {atom}."))
    };
    let externals: String =
        ATOMS.iter().filter(is_hidden).map(|atom| format!("\n#external {atom}.")).collect();
    let texts = [format!("{text}{tautologies}"), format!("{text}{tautologies}{externals}")];
    (!heads.is_empty()).then_some(texts).into_iter().flatten()
}

fn shown(models: &Models) -> Vec<&Texts> {
    models.iter().map(|(shown, _)| shown).collect()
}

fn models(search: Search) -> Models {
    let models = Mutex::new(Vec::new());
    let visit = |model: &Model| {
        let mut shown: Texts = model.shown().map(|text| String::from_utf8_lossy(text).into_owned()).collect();
        shown.sort();
        models.lock().unwrap().push((shown, model.costs().collect()));
        ControlFlow::Continue(())
    };
    search.for_each(visit).unwrap();
    let mut models = models.into_inner().unwrap();
    models.sort();
    models
}

fn difference(text: &str, search: &Search, theirs: &Answer) -> Option<String> {
    let ours = models(search.clone().optimization(Optimization::Enumerate));
    if ours != theirs.models {
        return Some(format!("models: {ours:?}, but clingo has {:?}", theirs.models));
    }
    let projections = models(search.clone().project(Projection::Auto)).len();
    if projections != theirs.projections {
        return Some(format!("projections: {projections}, but clingo has {}", theirs.projections));
    }
    // gringo's translation of an aggregate can find it constant where its grounding did not.
    let is_accidental = |shown: &String| {
        let has_aggregate = |line: &str| line.starts_with(&format!("#show {shown} ")) && line.contains('{');
        theirs.accidental.contains(shown) || text.contains("#project") && text.lines().any(has_aggregate)
    };
    for (kind, expected) in [(Consequences::Brave, &theirs.brave), (Consequences::Cautious, &theirs.cautious)]
    {
        let ours = models(search.clone().consequences(kind)).pop().map(|(shown, _)| shown);
        let mut expected = expected.clone();
        if let (Some(ours), Some(expected)) = (&ours, &mut expected) {
            expected.retain(|shown| ours.contains(shown) || !is_accidental(shown));
        }
        if ours != expected {
            return Some(format!("{kind:?}: {ours:?}, but clingo has {expected:?}"));
        }
    }
    None
}

/// Drops statements for as long as `fails` finds a fault, and returns what is left with that fault.
fn shrink(text: &str, mut fault: String, mut fails: impl FnMut(&str) -> Option<String>) -> String {
    let mut statements: Vec<_> = text.lines().collect();
    let mut index = 0;
    while index < statements.len() && statements.len() > 1 {
        let fewer = [&statements[..index], &statements[index + 1..]].concat();
        match fails(&fewer.join("\n")) {
            Some(found) => (statements, fault, index) = (fewer, found, 0),
            None => index += 1,
        }
    }
    format!("{}\n    {fault}", statements.join(" "))
}

#[test]
#[ignore = "needs clingo's Python module"]
fn ground_text_means_what_it_does_to_clingo() {
    let (mut referee, seeds) = (Referee::start(), seeds(4000));
    let (mut tally, mut failures) = (BTreeMap::<Agreement, u64>::new(), 0);
    for seed in seeds.clone() {
        let text = random_ground_text(seed);
        match referee.compare(&text) {
            Ok(agreement) => *tally.entry(agreement).or_default() += 1,
            Err(fault) => {
                println!("seed {seed}: {}", shrink(&text, fault, |text| referee.compare(text).err()));
                failures += 1;
            }
        }
    }
    println!("{} programs, {tally:?}", seeds.end);
    assert_eq!(failures, 0, "some programs differ");
    assert!(tally[&Agreement::Exact] >= seeds.end - seeds.end / 100, "too few agree exactly");
}
