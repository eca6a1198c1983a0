//! Progress on standard error: a bar on a terminal, and otherwise an occasional plain line.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use stablemate::{Forecast, Interval, Progress, Stage};

use super::disk::Disk;
use super::failure::tell;
use super::figures::{about, many, size, span};

/// The delay before the bar appears under `--progress auto`, so that short runs show none.
const BAR_DELAY: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(100);
/// The shortest and the longest interval between progress lines. The interval doubles after each line.
const LINE_INTERVALS: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(300));
/// The number of columns reserved for the text, so that the bar keeps its width as the text changes.
const TEXT_COLUMNS: usize = 66;
/// The minimum and maximum width of the bar. If the terminal has no room for the minimum, only the text is shown.
const BAR_COLUMNS: (usize, usize) = (8, 60);
/// For this many seconds of a stage, the time left is hidden unless [`LEAST_EARLY_SHARE`] of the search is done.
const SETTLING_SECONDS: f64 = 10.0;
const LEAST_EARLY_SHARE: f64 = 1e-3;
/// Two limits on the ratio of an estimate's upper to its lower bound. Up to the first limit, the estimate is shown as
/// one figure; up to the second, as a range; beyond that, not at all.
const SPREADS: (f64, f64) = (5.0, 200.0);
/// The interval between checks of the free disk space.
const DISK_INTERVAL: Duration = Duration::from_secs(1);
const BAR_STEPS: u64 = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum When {
    Auto,
    Always,
    Never,
}

pub struct Meter {
    when: When,
    is_terminal: bool,
    /// When to show the progress next. `None` before the search, after it, and when progress is turned off.
    due: Option<Instant>,
    line_interval: Duration,
    bar: Option<ProgressBar>,
    /// The first progress report of the current stage, with its time. Rates are measured relative to this report, since
    /// a resumed run's counters do not start at zero.
    origin: Option<(Instant, Progress)>,
    /// The disk that receives the output, and when to check its free space next. `None` once a warning has been given.
    disk: Option<(Disk, Instant)>,
}

impl Meter {
    pub fn new(when: When) -> Self {
        let is_terminal =
            io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        Self {
            when,
            is_terminal,
            due: None,
            line_interval: LINE_INTERVALS.0,
            bar: None,
            origin: None,
            disk: None,
        }
    }

    pub fn hide(&mut self) {
        self.when = When::Never;
    }

    /// Enables a warning if the output is forecast to fill `disk`. The warning appears even when no bar is shown.
    pub fn monitor_disk(&mut self, disk: Disk) {
        self.disk = (self.when != When::Never).then(|| (disk, Instant::now() + DISK_INTERVAL));
    }

    fn check_free_space(&mut self, forecast: &Forecast) {
        let Some((disk, due)) = self.disk.as_mut().filter(|(_, due)| Instant::now() >= *due) else { return };
        *due = Instant::now() + DISK_INTERVAL;
        let Some(room) = disk.free_bytes().filter(|&room| forecast.bytes_left.low > room) else { return };
        self.disk = None;
        let message = format!(
            "the rest of the output will take about {}, and its disk has only {} free\n\
             help: write to another disk, end the name in .zst to compress it, or use `stablemate count`",
            size(forecast.bytes_left.mid),
            size(room)
        );
        self.without_bar(|| tell("warning", message));
    }

    pub fn start(&mut self) {
        let delay = match self.when {
            When::Auto if self.is_terminal => Some(BAR_DELAY),
            When::Always => Some(REDRAW),
            When::Auto | When::Never => None,
        };
        self.due = delay.map(|delay| Instant::now() + delay);
    }

    pub fn show(&mut self, progress: &Progress) {
        progress.forecast.iter().for_each(|forecast| self.check_free_space(forecast));
        let Some(due) = self.due else { return };
        let now = Instant::now();
        if self.origin.as_ref().is_none_or(|(_, origin)| origin.stage != progress.stage) {
            self.origin = Some((now, progress.clone()));
        }
        if now < due {
            return;
        }
        let fields = self.fields(progress);
        if self.is_terminal {
            self.draw(progress.share, fields);
            self.due = Some(now + REDRAW);
        } else {
            tell("progress", fields.join(", "));
            self.due = Some(now + self.line_interval);
            self.line_interval = (2 * self.line_interval).min(LINE_INTERVALS.1);
        }
    }

    fn draw(&mut self, share: f64, mut fields: Vec<String>) {
        let columns = usize::from(console::Term::stderr().size().1);
        let bar_columns = columns.saturating_sub(TEXT_COLUMNS + "[] ".len()).min(BAR_COLUMNS.1);
        let (template, text_columns) = if bar_columns < BAR_COLUMNS.0 {
            ("{wide_msg}".to_owned(), columns)
        } else {
            (format!("[{{bar:{bar_columns}}}] {{wide_msg}}"), columns - bar_columns - "[] ".len())
        };
        while fields.len() > 1 && fields.join("  ").len() > text_columns {
            fields.pop();
        }
        // With an explicit terminal as its target, indicatif does not apply its own rules for hiding the bar.
        let target = || ProgressDrawTarget::term_like(Box::new(console::Term::buffered_stderr()));
        let bar = self.bar.get_or_insert_with(|| ProgressBar::with_draw_target(Some(BAR_STEPS), target()));
        bar.set_style(
            ProgressStyle::with_template(&template).expect("the templates are valid").progress_chars("=> "),
        );
        bar.set_message(fields.join("  "));
        bar.set_position((share * BAR_STEPS as f64) as u64);
    }

    /// The fields of the progress text, most important first, since a narrow terminal drops the last ones.
    fn fields(&self, progress: &Progress) -> Vec<String> {
        let found = match (progress.stage, &progress.lower_bound, progress.undecided) {
            (Stage::Preparing, ..) => return vec!["preparing".to_owned()],
            (_, Some(lower), _) => cost_bounds(lower, progress.costs.as_deref()),
            (_, _, Some(undecided)) => format!("{} undecided", many(&undecided.into())),
            (Stage::Sampling, ..) => format!("{} samples", many(&progress.models)),
            _ => format!("{} models", many(&progress.models)),
        };
        let mut fields = vec![percentage(progress.share), found];
        // Optimisation and the search for consequences progress in bursts, so their rates predict nothing.
        let is_steady = progress.stage != Stage::Optimizing && progress.undecided.is_none();
        if let Some((since, origin)) = self.origin.as_ref().filter(|_| is_steady) {
            let seconds = since.elapsed().as_secs_f64();
            // Early estimates of the finished fraction are often far too low, and would inflate the time left.
            let least = if seconds < SETTLING_SECONDS { LEAST_EARLY_SHARE } else { 0.0 };
            if let Some(forecast) = &progress.forecast {
                fields.extend(expectations(forecast).filter(|_| progress.share < 1.0));
            } else if progress.share > origin.share + least && progress.share < 1.0 {
                let left = seconds * (1.0 - progress.share) / (progress.share - origin.share);
                fields.push(format!("{} left", span(left)));
            }
            if progress.models > origin.models {
                let milliseconds = (seconds * 1000.0).max(1.0) as u64;
                fields.push(format!(
                    "{}/s",
                    many(&((&progress.models - &origin.models) * 1000u32 / milliseconds))
                ));
            }
        }
        fields
    }

    /// Clears the bar, and runs `write`. The bar reappears at the next redraw.
    pub fn without_bar<T>(&mut self, write: impl FnOnce() -> T) -> T {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
        write()
    }

    pub fn end(&mut self, progress: &Progress) {
        if self.due.take().is_some() && !self.is_terminal {
            tell("progress", self.fields(progress).join(", "));
        }
        self.without_bar(|| ());
    }
}

/// Formats the known bounds on the optimal cost.
pub fn cost_bounds(lower: &[i64], best: Option<&[i64]>) -> String {
    let spell = |costs: &[i64]| costs.iter().map(i64::to_string).collect::<Vec<_>>().join(" ");
    match best {
        Some(best) => format!("optimum from {} to {}", spell(lower), spell(best)),
        None => format!("optimum from {}, no model yet", spell(lower)),
    }
}

/// Formats `share` as a percentage. Tiny shares get an exponent, since a hard count stays below 0.1% for a long time
/// and would otherwise seem stuck.
fn percentage(share: f64) -> String {
    match share {
        f64::MIN_POSITIVE..0.001 => format!("{:.0e}%", 100.0 * share),
        _ => format!("{:4.1}%", (share * 1000.0).floor() / 10.0),
    }
}

/// Formats an estimate: as its best guess if the bounds are close, as a range if they are moderately far apart, and
/// otherwise not at all.
fn guess(Interval { low, mid, high, .. }: Interval, spell: fn(f64) -> String, mark: &str) -> Option<String> {
    if high <= SPREADS.0 * low || spell(low) == spell(high) {
        Some(format!("{mark}{}", spell(mid)))
    } else {
        (high <= SPREADS.1 * low).then(|| format!("{} to {}", spell(low), spell(high)))
    }
}

/// The progress fields for the remaining time, the total number of models and the total size of the output.
fn expectations(forecast: &Forecast) -> impl Iterator<Item = String> {
    let mut bytes = forecast.bytes_left;
    for bound in [&mut bytes.low, &mut bytes.mid, &mut bytes.high] {
        *bound += forecast.bytes_written as f64;
    }
    let time = guess(forecast.seconds_left, span, "").map(|time| format!("{time} left"));
    let models = guess(forecast.models, about, "~").filter(|_| forecast.models.mid > 0.0);
    let bytes = guess(bytes, size, "~").filter(|_| forecast.bytes_left.mid > 0.0);
    [time, models.map(|models| format!("{models} in all")), bytes].into_iter().flatten()
}

#[cfg(test)]
mod tests {
    use stablemate::Estimate;

    use super::*;

    #[test]
    fn a_tiny_share_keeps_its_exponent() {
        assert_eq!([0.0, 3.2e-20, 0.0019, 1.0].map(percentage), [" 0.0%", "3e-18%", " 0.1%", "100.0%"]);
    }

    #[test]
    fn a_guess_shows_as_much_as_is_known() {
        let shown = |low, mid, high| {
            let mut seconds = Estimate::unknown().cpu_seconds;
            (seconds.low, seconds.mid, seconds.high) = (low, mid, high);
            guess(seconds, span, "~")
        };
        assert_eq!(shown(20.0, 30.0, 45.0).unwrap(), "~30 s");
        assert_eq!(shown(10.0, 30.0, 90.0).unwrap(), "10 s to 90 s");
        assert_eq!(shown(1.0, 30.0, 900.0), None);
        assert_eq!(shown(0.0, 0.0, f64::INFINITY), None);
    }
}
