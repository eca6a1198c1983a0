//! The text before and after the models: clasp's header, result and summary.

use std::fmt::Display;

use num_bigint::BigUint;

use super::render::Printer;
use super::sink::{Destination, Sink};
use super::style::{Dialect, Format, Print, Style};
use super::summary::{Consequences, Summary};
use super::text::{json_string, one_line};
use crate::api::error::Error;
use crate::base::Outcome;

/// The release of clasp whose output is imitated. Programs that call clasp parse this version from the header.
const CLASP_VERSION: &str = "3.4.1";
/// The release of clingo that contains clasp `CLASP_VERSION`.
const CLINGO_VERSION: &str = "5.8.2";

impl Style {
    /// The text before the models. `printer` is `Some` if models are printed.
    pub(crate) fn header(&self, printer: Option<&Printer>) -> Vec<u8> {
        let version = env!("CARGO_PKG_VERSION");
        let solver = match self.dialect {
            Dialect::Own => format!("stablemate version {version}"),
            Dialect::Clasp(_) => format!("clasp version {CLASP_VERSION} (stablemate {version})"),
            Dialect::Clingo(_) => format!("clingo version {CLINGO_VERSION} (stablemate {version})"),
        };
        match self.format {
            Format::Clasp | Format::Competition if self.verbose => {
                let mark = self.comment_mark();
                let input = one_line(self.input.as_bytes());
                let before = format!("{mark}{solver}\n{mark}Reading from ").into_bytes();
                before.into_iter().chain(input).chain(format!("\n{mark}Solving...\n").into_bytes()).collect()
            }
            Format::Json => {
                let input = json_string(self.input.as_bytes());
                format!("{{\n  \"Solver\": \"{solver}\",\n  \"Input\": [{input}],\n  \"Call\": [\n    {{\n")
                    .into_bytes()
            }
            _ => printer.map_or_else(Vec::new, |printer| printer.heading().to_vec()),
        }
    }

    /// The text after the models. `has_models` says whether any model was printed.
    pub(crate) fn footer(&self, summary: &Summary, has_models: bool) -> String {
        match self.format {
            Format::Clasp | Format::Competition => self.text_footer(summary),
            Format::Json => self.json_footer(summary, has_models),
            _ => String::new(),
        }
    }

    /// The complete output, header and footer, of a search that ended with `summary` and printed no model.
    pub fn document(&self, summary: &Summary) -> String {
        String::from_utf8_lossy(&self.header(None)).into_owned() + &self.footer(summary, false)
    }

    /// Writes the [`document`](Self::document), and returns `summary`.
    pub(crate) fn write_document(
        &self,
        summary: Summary,
        destination: Destination<'_>,
    ) -> Result<Summary, Error> {
        let mut sink = Sink::create(destination)?;
        sink.write_text(self.document(&summary).as_bytes())?;
        sink.close().map(|()| summary)
    }

    /// Formats the result line and the summary as in [`Format::Clasp`], whatever this style's format is.
    pub fn report(&self, summary: &Summary) -> String {
        Self { format: Format::Clasp, approaches: self.prints_approaches(), ..self.clone() }
            .text_footer(summary)
    }

    fn comment_mark(&self) -> &'static str {
        match self.format {
            _ if self.notation.is_some() => "c ",
            Format::Competition => "% ",
            _ => "",
        }
    }

    fn result(&self, summary: &Summary) -> &'static str {
        match summary.is_satisfiable() {
            None => "UNKNOWN",
            Some(false) => "UNSATISFIABLE",
            Some(true) if self.claims_optimum(summary) => "OPTIMUM FOUND",
            Some(true) => "SATISFIABLE",
        }
    }

    /// Whether to report an optimum. clasp also reports one after it has listed all models within a cost bound.
    fn claims_optimum(&self, summary: &Summary) -> bool {
        summary.is_optimum
            || self.is_like_clasp()
                && summary.details.enumerates_costs
                && summary.outcome == Outcome::Complete
    }

    fn model_count(&self, summary: &Summary) -> BigUint {
        let are_printed = self.prints_approaches() && summary.details.consequences.is_none();
        let approaches = summary.details.approaches.filter(|_| self.is_like_clasp() || are_printed);
        &summary.models
            + &summary.details.earlier_models
            + approaches.unwrap_or(summary.details.has_printed_best.into())
    }

    fn optimum(&self, summary: &Summary) -> Option<&'static str> {
        let has_costs = summary.costs.is_some() || self.is_like_clasp() && summary.details.enumerates_costs;
        let word = if self.claims_optimum(summary) { "yes" } else { "unknown" };
        (has_costs && summary.is_satisfiable() == Some(true)).then_some(word)
    }

    fn text_footer(&self, summary: &Summary) -> String {
        let is_competition = self.format == Format::Competition;
        let mut text = match self.result(summary) {
            "SATISFIABLE" if is_competition => String::new(),
            "UNSATISFIABLE" if is_competition => "INCONSISTENT\n".to_owned(),
            "OPTIMUM FOUND" if is_competition => "OPTIMUM\n".to_owned(),
            result if self.notation.is_some() => format!("s {result}\n"),
            result => format!("{result}\n"),
        };
        if !self.verbose && !self.statistics {
            return text;
        }
        let mark = self.comment_mark();
        let width = 13 + mark.len();
        text += &format!("{mark}\n");
        let mut line = |key: &str, value: &dyn Display| text += &format!("{mark}{key:width$}: {value}\n");
        let details = &summary.details;
        if let Some(key) = stop_key(summary.outcome) {
            line(key, &1);
        }
        let is_complete = summary.outcome == Outcome::Complete;
        line("Models", &format_args!("{}{}", self.model_count(summary), if is_complete { "" } else { "+" }));
        if let Some((kind, ..)) = details.consequences {
            line(&format!("  {}", kind_key(kind)), &if is_complete { "yes" } else { "unknown" });
        }
        if let Some(word) = self.optimum(summary) {
            line("  Optimum", &word);
        }
        if details.approaches.is_some() && summary.models > BigUint::from(1u8) {
            line("  Optimal", &summary.models);
        }
        if let Some(costs) = &summary.costs {
            line("Optimization", &joined(costs, " "));
        }
        if let Some(lower) = &summary.lower_bound {
            let upper = |level: usize| {
                summary.costs.as_ref().map_or("*".to_owned(), |costs| costs[level].to_string())
            };
            let bounds: Vec<_> =
                lower.iter().zip(0..).map(|(lower, level)| format!("[{lower};{}]", upper(level))).collect();
            line("Bounds", &bounds.join(" "));
        }
        if let Some((_, sure, _)) = details.consequences {
            line("Consequences", &format_args!("{sure}{}", if is_complete { "" } else { "+" }));
        }
        line("Calls", &(details.earlier_calls + 1));
        let [total, search, first, closing, cpu] = times(summary);
        line(
            "Time",
            &format_args!("{total:.3}s (Solving: {search:.2}s 1st Model: {first:.2}s Unsat: {closing:.2}s)"),
        );
        line("CPU Time", &format_args!("{cpu:.3}s"));
        if details.threads > 1 {
            line("Threads", &details.threads);
        }
        if self.statistics {
            statistics(summary).iter().for_each(|(key, value)| line(key, value));
        }
        text
    }

    fn json_footer(&self, summary: &Summary, has_models: bool) -> String {
        let details = &summary.details;
        let is_complete = summary.outcome == Outcome::Complete;
        let field = |key: &str, value: &dyn Display| format!("\"{key}\": {value}");
        let word = |key: &str, value: &str| format!("\"{key}\": \"{value}\"");
        let object = |fields: &[String]| format!("{{\n    {}\n  }}", fields.join(",\n    "));

        let mut models = vec![field("Number", &self.model_count(summary))];
        models.push(word("More", if is_complete { "no" } else { "yes" }));
        if let Some((kind, sure, possible)) = details.consequences {
            models.push(word(kind_key(kind), if is_complete { "yes" } else { "unknown" }));
            models.push(format!("\"Consequences\": {{\"True\": {sure}, \"Open\": {}}}", possible - sure));
        }
        models.extend(self.optimum(summary).map(|value| word("Optimum", value)));
        if let Some(costs) = &summary.costs {
            let optimal =
                if details.approaches.is_some() { summary.models.clone() } else { summary.is_optimum.into() };
            models.extend([field("Optimal", &optimal), format!("\"Costs\": [{}]", joined(costs, ", "))]);
        }
        let times = times(summary);
        let time = ["Total", "Solve", "Model", "Unsat", "CPU"].into_iter().zip(times);
        let time: Vec<_> = time.map(|(key, seconds)| field(key, &format_args!("{seconds:.3}"))).collect();

        let mut fields = vec![word("Result", self.result(summary))];
        fields.extend(stop_key(summary.outcome).map(|key| field(key, &1)));
        fields.push(field("Models", &object(&models)));
        fields.extend(summary.lower_bound.as_ref().map(|lower| {
            let list = |key: &str, costs: &[i64]| format!("\"{key}\": [{}]", joined(costs, ", "));
            field(
                "Bounds",
                &object(&[list("Lower", lower), list("Upper", summary.costs.as_deref().unwrap_or_default())]),
            )
        }));
        fields.extend([field("Calls", &(details.earlier_calls + 1)), field("Time", &object(&time))]);
        fields.extend((details.threads > 1).then(|| field("Threads", &details.threads)));
        if self.statistics {
            let entry = |(key, value): &(&str, Value)| match value {
                Value::Number(number) => field(key, number),
                Value::Word(text) => word(key, text),
            };
            fields.push(field("Stats", &object(&statistics(summary).iter().map(entry).collect::<Vec<_>>())));
        }
        format!("{}\n  ],\n  {}\n}}\n", json_call_end(summary, has_models), fields.join(",\n  "))
    }

    /// The text between the models of two steps. The first step has ended with `summary`.
    pub(crate) fn between_calls(&self, summary: &Summary, has_models: bool) -> String {
        match self.format {
            Format::Clasp | Format::Competition if self.verbose => {
                format!("{}Solving...\n", self.comment_mark())
            }
            Format::Json => json_call_end(summary, has_models) + ",\n    {\n",
            _ => String::new(),
        }
    }

    /// Adds the totals of the step before, which has ended with `earlier`, to `summary`.
    pub(crate) fn add_earlier_call(&self, summary: &mut Summary, earlier: &Summary) {
        summary.statistics += earlier.statistics;
        summary.details.earlier_calls = earlier.details.earlier_calls + 1;
        summary.details.earlier_models = self.model_count(earlier);
    }

    /// Whether the improving models that lead to an optimum, or their costs, are printed before the optimal ones.
    fn prints_approaches(&self) -> bool {
        self.approaches
            && [self.print, self.printed_costs()].contains(&Print::All)
            && !self.format.is_models_only()
    }
}

/// The text that closes one entry of the JSON array `Call`.
fn json_call_end(summary: &Summary, has_models: bool) -> String {
    let [total, search, ..] = times(summary);
    let witnesses_end = if has_models { "\n      ],\n" } else { "" };
    format!(
        "{witnesses_end}      \"Start\": {:.3},\n      \"Stop\": {total:.3}\n    }}",
        (total - search).max(0.0)
    )
}

enum Value {
    Number(u64),
    Word(String),
}

impl Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Word(word) => word.fmt(f),
        }
    }
}

fn statistics(Summary { statistics, details, checksum, .. }: &Summary) -> Vec<(&'static str, Value)> {
    let choices = [("Algorithm", details.algorithm), ("SIMD", details.kernel.unwrap_or("none"))];
    let choices = choices.into_iter().map(|(key, word)| (key, Value::Word(word.into())));
    let simulated = Some(("Simulated ns", statistics.simulated.as_nanos() as u64)).filter(|row| row.1 > 0);
    let counters = statistics.rows().chain(simulated).map(|(key, number)| (key, Value::Number(number)));
    // The checksum is a string, since most JSON readers would lose digits of a 64-bit number.
    choices.chain(counters).chain([("Checksum", Value::Word(format!("{checksum:016x}")))]).collect()
}

fn stop_key(outcome: Outcome) -> Option<&'static str> {
    match outcome {
        Outcome::Complete | Outcome::Limit => None,
        Outcome::Cancelled => Some("INTERRUPTED"),
        Outcome::TimeLimit => Some("TIME LIMIT"),
    }
}

fn kind_key(kind: Consequences) -> &'static str {
    match kind {
        Consequences::Brave => "Brave",
        Consequences::Cautious => "Cautious",
    }
}

fn joined(costs: &[i64], separator: &str) -> String {
    costs.iter().map(i64::to_string).collect::<Vec<_>>().join(separator)
}

/// The times in seconds: total, search, until the first model, after the last model, and CPU.
fn times(Summary { details, statistics, .. }: &Summary) -> [f64; 5] {
    let cpu = process_cpu_time().unwrap_or(statistics.busy);
    [details.total_time, details.search_time, details.first_model_time, details.closing_time, cpu]
        .map(|time| time.as_secs_f64())
}

fn process_cpu_time() -> Option<std::time::Duration> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    return rustix::time::clock_gettime(rustix::time::ClockId::ProcessCPUTime).try_into().ok();
    #[cfg(not(any(target_os = "linux", target_os = "macos")))]
    None
}
