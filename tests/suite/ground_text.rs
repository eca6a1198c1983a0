//! Compares our reading of ground text with clingo's: models with their costs, projections, and consequences.
//!
//! On about one random program in 45, clingo's answer depends on clasp's preprocessing or on gringo's translation. Such
//! a program is not skipped: we must agree with clingo in one of the weaker ways that `Agreement` lists, and the test
//! bounds how often that is needed.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::ops::ControlFlow;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex};

use serde::Deserialize;
use stablemate::{Consequences, Model, Optimization, Program, Projection, Search, ThreadPool};

use crate::peers::seeds;
use crate::random_text::{ATOMS, random_ground_text};
use crate::shrinking::{check, sublist};

type Texts = Vec<String>;
/// Models as their shown texts, each with its costs.
type Models = Vec<(Texts, Vec<i64>)>;

/// A reply of `tests/clients/clingo_oracle.py`.
#[derive(Deserialize)]
struct Answer {
    models: Models,
    projections: usize,
    brave: Option<Texts>,
    cautious: Option<Texts>,
    /// Under `#project`, the shown texts that are neither facts nor projected atoms.
    accidental: Texts,
    /// How many ways of running clingo the oracle offers. Variant 0 is the default and variant 1 has `--eq=0`. The
    /// higher variants read contested externals differently.
    variants: usize,
}

/// How closely we agree with clingo, from best to worst. `docs/ground-text.md` describes each difference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Agreement {
    Exact,
    /// The models agree, and the consequences agree with `--eq=0`. Under `#project`, clasp otherwise adds the shown
    /// texts that its preprocessing finds to be true or equivalent to a projected atom.
    ConsequencesWithoutClaspsPreprocessing,
    /// Under `#project`, clingo has additional consequences even with `--eq=0`, and all its models show them.
    ExceptForConsequencesInEveryModel,
    /// The models agree only with `--eq=0`, because clasp's preprocessing can lose the condition of an edge.
    WithoutClaspsPreprocessing,
    /// The answers agree under the other reading of an external that also heads a rule.
    WithAContestedExternal,
    /// The answers agree once `padded` keeps gringo from losing rules.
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

    /// Finds the variant of clingo that we agree with best. An error describes how we differ from variant 0.
    fn compare_variants(&mut self, text: &str) -> Result<Agreement, String> {
        let (search, answer) = (self.search(text), self.ask(text, 0));
        let first = agreement(text, &search, &answer);
        if first == Ok(Agreement::Exact) {
            return first;
        }
        let others = (1..answer.variants).filter_map(|variant| {
            let other = self.ask(text, variant);
            let reason = match variant {
                1 if (&other.models, other.projections) == (&answer.models, answer.projections) => {
                    Agreement::ConsequencesWithoutClaspsPreprocessing
                }
                1 => Agreement::WithoutClaspsPreprocessing,
                _ => Agreement::WithAContestedExternal,
            };
            Some(agreement(text, &search, &other).ok()?.max(reason))
        });
        others.chain(first.clone()).min().map_or(first, Ok)
    }

    fn compare(&mut self, text: &str) -> Result<Agreement, String> {
        self.compare_variants(text).or_else(|error| {
            let is_explained = padded(text).any(|padded| {
                // The padding must not change our answer where it differs from clingo's: in the shown atoms if those
                // differ, and otherwise in the costs.
                let theirs = self.ask(text, 0).models;
                let [ours, ours_padded] = [text, &padded]
                    .map(|text| models(self.search(text).optimization(Optimization::Enumerate)));
                let is_neutral = match shown(&ours) == shown(&theirs) {
                    true => ours != theirs && ours == ours_padded,
                    false => shown(&ours) == shown(&ours_padded),
                };
                is_neutral && self.compare_variants(&padded).is_ok()
            });
            if is_explained { Ok(Agreement::WhereGringoLosesNoRule) } else { Err(error) }
        })
    }
}

impl Drop for Referee {
    fn drop(&mut self) {
        let _ = self.clingo.wait();
    }
}

/// gringo can lose rules that depend on a head with conditions. If `text` has such a head, returns two texts with the
/// same models that avoid the loss. The first adds tautologies. The second also declares that head's atoms external.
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

/// Compares our answers with one answer of clingo's. An error describes the first difference.
fn agreement(text: &str, search: &Search, theirs: &Answer) -> Result<Agreement, String> {
    let ours = models(search.clone().optimization(Optimization::Enumerate));
    if ours != theirs.models {
        return Err(format!("models: {ours:?}, but clingo has {:?}", theirs.models));
    }
    let projections = models(search.clone().project(Projection::Auto)).len();
    if projections != theirs.projections {
        return Err(format!("projections: {projections}, but clingo has {}", theirs.projections));
    }
    let may_lack = |shown: &String| {
        // gringo's translation can find an aggregate to be constant, and then outputs the term as if it were a fact.
        let has_aggregate = |line: &str| line.starts_with(&format!("#show {shown} ")) && line.contains('{');
        (theirs.accidental.contains(shown) || text.contains("#project") && text.lines().any(has_aggregate))
            && theirs.models.iter().all(|(model, _)| model.contains(shown))
    };
    let mut agreement = Agreement::Exact;
    for (kind, expected) in [(Consequences::Brave, &theirs.brave), (Consequences::Cautious, &theirs.cautious)]
    {
        let ours = models(search.clone().consequences(kind)).pop().map(|(shown, _)| shown);
        if ours != *expected {
            let is_required =
                |shown: &String| ours.iter().flatten().any(|own| own == shown) || !may_lack(shown);
            if ours != expected.clone().map(|texts| texts.into_iter().filter(is_required).collect()) {
                return Err(format!("{kind:?}: {ours:?}, but clingo has {expected:?}"));
            }
            agreement = Agreement::ExceptForConsequencesInEveryModel;
        }
    }
    Ok(agreement)
}

#[test]
#[ignore = "needs clingo's Python module"]
fn ground_text_means_what_it_does_to_clingo() {
    let (referee, seeds) = (RefCell::new(Referee::start()), seeds(4000));
    let (mut tally, mut failures) = (BTreeMap::<Agreement, u64>::new(), 0);
    for seed in seeds.clone() {
        let statements = random_ground_text(seed).lines().map(|line| format!("{line}\n")).collect();
        let test = |statements: &Texts| match statements.concat() {
            text if text.is_empty() => Ok(Agreement::Exact),
            text => referee.borrow_mut().compare(&text),
        };
        match check(statements, sublist, test) {
            Ok(agreement) => *tally.entry(agreement).or_default() += 1,
            Err((statements, error)) => {
                println!("seed {seed}: {error}\n{}", statements.concat());
                failures += 1;
            }
        }
    }
    println!("{} programs, {tally:?}", seeds.end);
    assert_eq!(failures, 0, "some programs differ");
    let from = |agreement| tally.range(agreement..).map(|(_, count)| count).sum::<u64>();
    let in_models = from(Agreement::WithoutClaspsPreprocessing);
    let in_consequences = from(Agreement::ConsequencesWithoutClaspsPreprocessing) - in_models;
    assert!(in_models <= seeds.end / 100, "too many differ from clingo's default in their models");
    assert!(in_consequences <= seeds.end / 40, "too many differ from clingo's default in their consequences");
}
