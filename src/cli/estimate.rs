//! `estimate`: predicts the time and output size of a listing, and recommends how to run it.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use stablemate::{Control, Interval};

use super::disk::Disk;
use super::failure::{Exit, Failure};
use super::figures::{about, size, span};
use super::foreign::Preferences;
use super::list::List;
use super::watch::Watch;

const DEFAULT_TIME: Duration = Duration::from_secs(10);
const HOUR: f64 = 3600.0;
/// Two run times in seconds: above the first a checkpoint is recommended, and above the second a cluster.
const LONG_RUNS: (f64, f64) = (600.0, 4.0 * HOUR);
/// A processor time above what a large cluster grants to one job. Beyond it, counting is recommended instead.
const MOST_SECONDS: f64 = 1e6 * HOUR;
const MOST_BYTES: f64 = 1e15;
const MOST_PARTS: f64 = 10_000.0;
/// The largest ratio of the upper to the lower time bound that still allows a recommendation.
const WIDEST_BOUNDS: f64 = 1e4;

#[derive(Debug, clap::Args)]
#[command(
    mut_arg("time_limit", |arg| arg.help("How long to spend on the estimate [default: 10]")),
    mut_arg("output", |arg| arg.help("The file that the listing would write, which gives the disk and the compression; nothing is written")),
    mut_arg("checkpoint", |arg| arg.hide(true)),
    mut_arg("checkpoint_every", |arg| arg.hide(true))
)]
pub struct Estimate {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    list: List,
}

impl Estimate {
    pub fn run(mut self, preferences: Preferences) -> Result<Exit, Failure> {
        let style = self.list.validate_and_style(None, None, &preferences)?;
        let List { input, execution, output, .. } = &self.list;
        let time = execution.time_limit().unwrap_or(DEFAULT_TIME);
        let watch = Watch::start(Control::with_time_limit(time), execution.progress, false)?;
        let estimate = match watch.load(input, execution.threads)? {
            Ok(program) => {
                let (search, reading) =
                    (watch.attach(self.list.search(program, preferences)), watch.control().elapsed());
                let mut estimate =
                    search.estimate(&style, output.as_deref(), time.saturating_sub(reading))?;
                let seconds = &mut estimate.cpu_seconds;
                for bound in [&mut seconds.low, &mut seconds.mid, &mut seconds.high] {
                    *bound += reading.as_secs_f64();
                }
                estimate
            }
            Err(_) => stablemate::Estimate::unknown(),
        };
        watch.end_progress();
        let room = Disk::Named(output.clone().unwrap_or_else(|| PathBuf::from("."))).free_bytes();
        let advice = advice(&estimate, room.unwrap_or(f64::INFINITY));
        let text =
            if self.json { json(&estimate, &advice) } else { format!("{}\n{advice}", table(&estimate)) };
        writeln!(io::stdout(), "{text}")?;
        Ok(if estimate.cpu_seconds.high.is_finite() || estimate.count.is_some() {
            Exit::Finished
        } else {
            Exit::Stopped
        })
    }

    pub fn seeks_preferred_sets(&self) -> bool {
        self.list.seeks_preferred_sets()
    }
}

fn json(estimate: &stablemate::Estimate, advice: &str) -> String {
    let bounds = |Interval { low, mid, high, .. }: Interval, spell: &dyn Fn(f64) -> String| {
        let [low, mid, high] = [low, mid, high].map(spell);
        format!(r#"{{"low":{low},"mid":{mid},"high":{high}}}"#)
    };
    let whole = |number: f64| match number {
        ..1e15 => format!("{number:.0}"),
        _ => serde_json::json!(number).to_string(),
    };
    let models = bounds(estimate.models, &|models| {
        estimate.count.as_ref().map_or_else(|| whole(models), ToString::to_string)
    });
    let seconds = bounds(estimate.cpu_seconds, &|seconds| serde_json::json!(seconds).to_string());
    format!(
        r#"{{"models":{models},"cpu_seconds":{seconds},"output_bytes":{},"exact":{},"advice":{}}}"#,
        bounds(estimate.output_bytes, &whole),
        estimate.exact,
        serde_json::json!(advice)
    )
}

fn table(estimate: &stablemate::Estimate) -> String {
    let line = |Interval { low, mid, high, .. }: Interval, spell: fn(f64) -> String| match high {
        f64::INFINITY if low == 0.0 => "unknown".to_owned(),
        f64::INFINITY => format!("at least {}", spell(low)),
        _ if spell(low) == spell(high) => spell(mid),
        _ => format!("about {} (likely {} to {})", spell(mid), spell(low), spell(high)),
    };
    let models = estimate
        .count
        .as_ref()
        .map_or_else(|| line(estimate.models, about), |count| format!("{count} (exact)"));
    let (seconds, bytes) = (line(estimate.cpu_seconds, span), line(estimate.output_bytes, size));
    format!("Models       : {models}\nCPU Time     : {seconds}\nOutput       : {bytes}\n")
}

/// Recommends how to run the listing. `room` is the free space on the output's disk, in bytes.
fn advice(estimate: &stablemate::Estimate, room: f64) -> String {
    const COUNT: &str =
        "`stablemate count` gives their number, and `sample` and `marginals` tell what they are like.";
    let (cpu, bytes) = (estimate.cpu_seconds, estimate.output_bytes);
    let (processors, seconds) = (estimate.threads, cpu.mid / estimate.threads as f64);
    let here =
        format!("about {} on {processors} {}", span(seconds), if processors == 1 { "core" } else { "cores" });
    let is_vague = cpu.high > WIDEST_BOUNDS * cpu.low;
    let trusted = |figure: Interval| if is_vague { figure.low } else { figure.mid };
    if trusted(cpu) > MOST_SECONDS || trusted(bytes) > MOST_BYTES {
        format!("Count instead: no cluster could list these models.\n{COUNT}")
    } else if is_vague {
        "The time was too short to tell. Try a longer --time-limit, or run it here with --checkpoint FILE."
            .to_owned()
    } else if seconds > LONG_RUNS.1 {
        let parts = (cpu.mid / HOUR).ceil().min(MOST_PARTS);
        format!(
            "Split it in {parts} parts of about {} on one core each; here it would take {here}.\n\
             Use `stablemate split --parts {parts} --dir JOB` with these options, and then `stablemate submit JOB -o FILE`.",
            span(cpu.mid / parts)
        )
    } else if bytes.mid > room {
        format!(
            "Count instead, or compress the output with -o FILE.zst: this disk has only {} free.\n{COUNT}",
            size(room)
        )
    } else if seconds > LONG_RUNS.0 {
        format!("Run it here, with --checkpoint FILE: it takes {here}.")
    } else {
        format!("Run it here: it takes {here}.")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_advice_follows_the_time_and_the_size() {
        let advised = |seconds: f64, bytes: f64| {
            let mut estimate = stablemate::Estimate::unknown();
            let cpu = &mut estimate.cpu_seconds;
            (cpu.low, cpu.mid, cpu.high) = (seconds / 2.0, seconds, 2.0 * seconds);
            (estimate.output_bytes.mid, estimate.threads) = (bytes, 4);
            advice(&estimate, 1e11)
        };
        assert_eq!(advised(80.0, 1e9), "Run it here: it takes about 20 s on 4 cores.");
        assert!(advised(8.0 * HOUR, 1e9).starts_with("Run it here, with --checkpoint"));
        assert!(advised(80.0, 1e12).contains("only 100 GB free"));
        assert!(advised(500.0 * HOUR, 1e12).starts_with("Split it in 500 parts of about 60 min"));
        assert!(advised(1e12, 1e9).starts_with("Count instead"));
        assert!(advised(80.0, 1e16).starts_with("Count instead"));
        assert!(advice(&stablemate::Estimate::unknown(), 1e11).starts_with("The time was too short"));
    }

    #[test]
    fn wide_bounds_support_only_what_the_lower_one_does() {
        let advised = |low: f64| {
            let mut estimate = stablemate::Estimate::unknown();
            let cpu = &mut estimate.cpu_seconds;
            (cpu.low, cpu.mid, cpu.high) = (low, 1e10 * low, 1e20 * low);
            advice(&estimate, 1e11)
        };
        assert!(advised(3.0).starts_with("The time was too short"));
        assert!(advised(1e12).starts_with("Count instead"));
    }
}
