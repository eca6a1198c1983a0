//! `status`: prints the progress of a job, and an estimate of its remaining time.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use stablemate::{BigUint, Part, PartState};

use super::failure::{Exit, Failure};
use super::figures::span;
use super::slurm::Tries;

#[derive(Debug, clap::Args)]
pub struct Status {
    /// The directory of the job
    job: PathBuf,
    /// Print one JSON object for each part
    #[arg(long)]
    json: bool,
    /// Print only the numbers of the unfinished parts, one per line
    #[arg(long, conflicts_with = "json")]
    unfinished: bool,
}

impl Status {
    pub fn run(self) -> Result<Exit, Failure> {
        let parts = super::jobs::open(&self.job)?.parts()?;
        let mut out = BufWriter::new(io::stdout().lock());
        let given_up = |part: &Part| {
            let is_idle = !part.is_finished() && part.state != PartState::Running;
            is_idle.then(|| Tries::of(&self.job, part.number).given_up()).flatten()
        };
        if self.json {
            let pace = Pace::of(&parts);
            parts.iter().try_for_each(|part| writeln!(out, "{}", json(part, &pace, given_up(part))))?;
        } else if self.unfinished {
            parts
                .iter()
                .filter(|part| !part.is_finished())
                .try_for_each(|part| writeln!(out, "{}", part.number))?;
        } else {
            table(&parts, given_up, &mut out)?;
            if let Some(reason) = Tries::of_merge(&self.job).last_failure() {
                writeln!(out, "the last task of the merge has failed: {reason}")?;
            }
        }
        out.flush()?;
        Ok(Exit::Finished)
    }
}

fn state(part: &Part) -> &'static str {
    match part.state {
        PartState::Running => "running",
        PartState::Stopped => "stopped",
        PartState::Finished => "finished",
        PartState::Split => "split",
        _ => "waiting",
    }
}

fn json(part: &Part, pace: &Pace, given_up: Option<String>) -> serde_json::Value {
    serde_json::json!({
        "part": part.number,
        "state": state(part),
        // The count is written as a string, since most JSON parsers round long numbers.
        "models": part.models.to_string(),
        "done": part.done,
        "share": part.share,
        "nodes": part.statistics.nodes,
        "seconds": seconds(part),
        "seconds_left": pace.left(part),
        "children": part.children,
        "given_up": given_up,
    })
}

fn table(parts: &[Part], given_up: impl Fn(&Part) -> Option<String>, out: &mut impl Write) -> io::Result<()> {
    // Rounds down, so that only finished work is shown as 100%.
    let percent = |share: f64, is_finished| {
        if is_finished { 100.0 } else { (share * 1000.0).floor().min(999.0) / 10.0 }
    };
    let models: BigUint = parts.iter().map(|part| &part.models).sum();
    let width = models.to_string().len().max("models".len());
    writeln!(out, "{:>6}  {:8}  {:>width$}  {:>6}", "part", "state", "models", "done")?;
    for part in parts {
        let done = percent(part.done, part.is_finished());
        write!(out, "{:>6}  {:8}  {:>width$}  {done:>5.1}%", part.number, state(part), part.models)?;
        match (part.children.first(), part.children.last(), given_up(part)) {
            (Some(first), Some(last), _) => writeln!(out, "  goes on in {first} to {last}")?,
            (.., Some(reason)) => writeln!(out, "  given up: {reason}")?,
            _ => writeln!(out)?,
        }
    }
    writeln!(out, "{}", times(parts))?;
    let finished = parts.iter().filter(|part| part.is_finished()).count();
    let done = percent(share_done(parts), finished == parts.len());
    writeln!(out, "{finished} of {} parts finished, {models} models, {done:.1}% done", parts.len())
}

/// Estimates the processor time of a job's remaining work, by extrapolating from the finished work.
struct Pace {
    /// The estimated processor time of the whole job. `None` until some work is done.
    seconds: Option<f64>,
}

impl Pace {
    /// The fraction of a part that must be done before its own pace is used. Until then, the job's average pace is
    /// used.
    const MIN_DONE_FOR_OWN_PACE: f64 = 0.02;

    fn of(parts: &[Part]) -> Self {
        let done = share_done(parts);
        Self { seconds: (done > 0.0).then(|| parts.iter().map(seconds).sum::<f64>() / done) }
    }

    fn left(&self, part: &Part) -> Option<f64> {
        match part.done {
            _ if part.is_finished() => Some(0.0),
            Self::MIN_DONE_FOR_OWN_PACE.. => Some(seconds(part) * (1.0 - part.done) / part.done),
            _ => self.seconds.map(|whole| whole * part.share * (1.0 - part.done)),
        }
    }
}

fn share_done(parts: &[Part]) -> f64 {
    parts.iter().map(|part| part.share * part.done).sum()
}

fn seconds(part: &Part) -> f64 {
    part.statistics.busy.as_secs_f64()
}

fn times(parts: &[Part]) -> String {
    let hours = |seconds: f64| match seconds / 3600.0 {
        hours @ ..10.0 => format!("{hours:.3}"),
        hours @ ..1e9 => format!("{hours:.0}"),
        hours => format!("{hours:.0e}"),
    };
    let (pace, spent) =
        (Pace::of(parts), format!("{} core-hours spent", hours(parts.iter().map(seconds).sum())));
    let left: Option<f64> = parts.iter().map(|part| pace.left(part)).sum();
    let Some(left) = left.filter(|_| !parts.iter().all(Part::is_finished)) else { return spent };
    let running = || parts.iter().filter(|part| part.threads > 0);
    let processors: usize = running().map(|part| part.threads).sum();
    if processors == 0 {
        return format!("{spent}, about {} left", hours(left));
    }
    let longest =
        running().filter_map(|part| Some(pace.left(part)? / part.threads as f64)).fold(0.0, f64::max);
    let time = span(longest.max(left / processors as f64));
    format!("{spent}, about {} left: {time} with the {processors} cores now at work", hours(left))
}
