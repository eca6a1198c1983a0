//! `analyze`: prints a program's size and structure, and each algorithm's worst-case bound for it.

use std::io::{self, Write};

use serde_json::{Value, json};
use stablemate::{Algorithm, Analysis, ClassError, Control, Groups, Guarantee};

use super::failure::{Exit, Failure};
use super::input::Input;

#[derive(Debug, clap::Args)]
pub struct Analyze {
    #[command(flatten)]
    input: Input,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Analyze {
    pub fn run(self) -> Result<Exit, Failure> {
        let analysis = Analysis::of(&self.input.load(&Control::new(), None)?);
        let mut output = io::stdout().lock();
        if self.json {
            writeln!(output, "{:#}", as_json(&analysis))?;
        } else {
            write_report(&mut output, &analysis)?;
        }
        Ok(Exit::Finished)
    }
}

fn write_report(output: &mut impl Write, analysis: &Analysis) -> io::Result<()> {
    let Analysis { rules, most_models, .. } = analysis;
    let kinds = [
        (rules.facts, "facts"),
        (rules.normal, "normal"),
        (rules.constraints, "constraints"),
        (rules.choices, "choices"),
        (rules.disjunctions, "disjunctions"),
        (rules.weight_bodies, "with a weight body"),
    ];
    let kinds: Vec<String> =
        kinds.iter().filter(|kind| kind.0 > 0).map(|(n, kind)| format!("{kind}: {n}")).collect();
    let kinds = if kinds.is_empty() { String::new() } else { format!(" ({})", kinds.join(", ")) };
    let groups = |groups: Groups| format!("{} (atoms in the largest: {})", groups.count, groups.largest);
    let yes_or_no = |answer| if answer { "yes" } else { "no" }.to_owned();
    let translation = analysis.translation.filter(|normal| normal.atoms > analysis.atoms);
    let models = most_models.bound.exact().map_or_else(|| most_models.bound.to_string(), ToString::to_string);
    let lines = [
        ("Atoms", Some(analysis.atoms.to_string())),
        ("Rules", Some(format!("{}{kinds}", rules.all))),
        ("Edges", (analysis.edges > 0).then(|| analysis.edges.to_string())),
        ("Size", Some(format!("{} literals", analysis.size))),
        ("Width", Some(analysis.width.to_string())),
        ("Translation", translation.map(|to| format!("{} atoms, {} normal rules", to.atoms, to.rules))),
        ("Class", Some(analysis.class.to_string())),
        ("Tight", Some(yes_or_no(analysis.is_tight()))),
        ("Loops", (!analysis.is_tight()).then(|| groups(analysis.loops))),
        ("Head cycles", (rules.disjunctions > 0).then(|| yes_or_no(!analysis.is_head_cycle_free))),
        ("Components", Some(groups(analysis.components))),
        ("Most models", Some(format!("{models} ({})", formula(most_models)))),
    ];
    for (name, value) in lines {
        value.map_or(Ok(()), |value| writeln!(output, "{name:<13}: {value}"))?;
    }
    writeln!(output, "\n{:<13}: applies, without a bound", Algorithm::Auto)?;
    analysis.algorithms.iter().try_for_each(|(algorithm, verdict)| match verdict {
        Ok(leaves) => {
            writeln!(output, "{algorithm:<13}: at most {} leaves ({})", leaves.bound, formula(leaves))
        }
        Err(error) => writeln!(output, "{algorithm:<13}: does not apply: {}", error.reason()),
    })
}

fn formula(guarantee: &Guarantee) -> String {
    let caveat = if guarantee.is_proved { "" } else { "; stated without proof" };
    format!("{}, n = {}{caveat}", guarantee.formula, guarantee.n)
}

fn as_json(analysis: &Analysis) -> Value {
    let Analysis { rules, .. } = analysis;
    let groups = |groups: Groups| json!({ "count": groups.count, "largest": groups.largest });
    let verdicts = analysis.algorithms.iter().map(|(algorithm, verdict)| verdict_json(*algorithm, verdict));
    json!({
        "atoms": analysis.atoms,
        "rules": rules.all,
        "rule_kinds": {
            "facts": rules.facts,
            "normal": rules.normal,
            "constraints": rules.constraints,
            "choices": rules.choices,
            "disjunctions": rules.disjunctions,
            "weight_bodies": rules.weight_bodies,
        },
        "edges": analysis.edges,
        "size": analysis.size,
        "width": analysis.width,
        "translation": analysis.translation.map(|to| json!({ "atoms": to.atoms, "rules": to.rules, "width": to.width })),
        "class": analysis.class.to_string(),
        "tight": analysis.is_tight(),
        "loops": groups(analysis.loops),
        "head_cycle_free": analysis.is_head_cycle_free,
        "components": groups(analysis.components),
        "most_models": guarantee_json(&analysis.most_models),
        "algorithms": Value::from_iter(verdicts),
    })
}

fn verdict_json(algorithm: Algorithm, verdict: &Result<Guarantee, ClassError>) -> Value {
    json!({
        "name": algorithm.name(),
        "applies": verdict.is_ok(),
        "leaves": verdict.as_ref().ok().map(guarantee_json),
        "reason": verdict.as_ref().err().map(ClassError::reason),
    })
}

/// The exact bound is written as a string, since most JSON parsers round long numbers.
fn guarantee_json(guarantee: &Guarantee) -> Value {
    json!({
        "formula": guarantee.formula,
        "n": guarantee.n,
        "exact": guarantee.bound.exact().map(ToString::to_string),
        "log10": guarantee.bound.log10(),
        "proved": guarantee.is_proved,
    })
}
