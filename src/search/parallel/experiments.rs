//! Many cores, simulated on one: the real explorers under the real policy of donating and helping, in virtual time.
//!
//! Each simulated worker has an explorer and a clock of its own. The worker whose slice ends first acts next, and each
//! call advances its clock by the processor time that the call really took. So making a solver, taking over a path, and
//! learning again what another worker knew are all charged at their real cost.
//!
//!     STABLEMATE_SIMULATE="auto:queens.aspif" \
//!         cargo test --release --lib experiments::many_cores -- --ignored --nocapture
//!
//! `STABLEMATE_WORKERS` lists the numbers of workers, by default 64 and 1024. `STABLEMATE_TUNE` is like `--tune`.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};

use super::register::{Register, may_donate};
use crate::asp::Asked;
use crate::base::{Parameters, mix};
use crate::paper::{Algorithm, Family, SearchSpace};
use crate::program::input::Loader;
use crate::program::{Program, View};
use crate::search::found::Found;
use crate::search::hard_node::Helper;
use crate::search::work::{Explorer, Work};
use crate::testing::auto_for;

/// The time that spawning a task costs the donor. The value is assumed, not measured.
const SPAWN: Duration = Duration::from_micros(5);
/// The time that a sleeping thread takes to start a task. The value is assumed, not measured.
const WAKE: Duration = Duration::from_micros(100);

/// This thread's processor time. Unlike the wall clock, it stands still while another process has the processor.
fn processor_time() -> Duration {
    clock_gettime(ClockId::ThreadCPUTime).try_into().expect("processor time is positive")
}

fn timed<T>(clock: &mut Duration, call: impl FnOnce() -> T) -> T {
    let start = processor_time();
    let result = call();
    *clock += processor_time() - start;
    result
}

#[derive(Default)]
struct Worker<'a> {
    explorer: Option<Box<dyn Explorer + 'a>>,
    state: State,
}

#[derive(Default)]
enum State {
    #[default]
    Idle,
    /// The worker is waking up for this unit of work.
    Starting(Work),
    Searching,
    Helping(Helper),
    /// The worker's last slice has ended its unit.
    Finished,
}

#[derive(Debug, Default)]
struct Report {
    makespan: Duration,
    /// The time of all workers, without their waits.
    busy: Duration,
    /// The part of `busy` that went into taking over paths.
    takeovers: Duration,
    tasks: u32,
    models: u64,
    checksum: u64,
}

fn simulate<'a>(view: &View, root: Work, count: usize, equip: impl Fn() -> Box<dyn Explorer + 'a>) -> Report {
    let mut workers: Vec<Worker<'a>> = (0..count).map(|_| Worker::default()).collect();
    let (register, mut waiting) = (Register::new(count, None), VecDeque::new());
    waiting.push_back(register.add(root, None));
    let (mut idle, mut events) =
        (Vec::from_iter((1..count).rev()), BinaryHeap::from([Reverse((Duration::ZERO, 0))]));
    let (mut report, mut found) = (Report::default(), Found::new(view, false));
    while let Some(Reverse((now, index))) = events.pop() {
        let Worker { explorer, mut state } = std::mem::take(&mut workers[index]);
        match &state {
            State::Finished => {
                register.release(None);
                (state, report.makespan) = (State::Idle, now);
            }
            State::Helping(helper) if register.remove_helper(helper.node.is_over()) => state = State::Idle,
            _ => {}
        }
        if let State::Idle = state {
            let Some(ticket) = waiting.pop_front() else {
                workers[index].explorer = explorer;
                idle.push(index);
                continue;
            };
            state = State::Starting(register.claim(ticket, index).1);
        }
        let mut clock = now;
        let mut explorer = explorer.unwrap_or_else(|| timed(&mut clock, &equip));
        let should_donate = |explorer: &dyn Explorer| register.has_idle_worker() && may_donate(explorer, now);
        let mut wake = |state: State, clock: &mut Duration| {
            *clock += SPAWN;
            // Without an idle worker, a helper will make way.
            if let Some(taker) = idle.pop() {
                workers[taker].state = state;
                events.push(Reverse((*clock + WAKE, taker)));
            }
        };
        match std::mem::replace(&mut state, State::Searching) {
            State::Starting(work) => {
                let before = clock;
                timed(&mut clock, || explorer.start(work));
                report.takeovers += clock - before;
                report.tasks += 1;
            }
            State::Helping(helper) => {
                timed(&mut clock, || explorer.help(&helper));
                state = State::Helping(helper);
            }
            _ => {
                while should_donate(&*explorer)
                    && let Some(work) = timed(&mut clock, || explorer.donate())
                {
                    waiting.push_back(register.add(work, None));
                    wake(State::Idle, &mut clock);
                }
                while register.has_thread_for_helper()
                    && let Some(node) = timed(&mut clock, || explorer.call_for_help())
                    && register.add_helper()
                {
                    wake(State::Helping(Helper::join(node)), &mut clock);
                }
            }
        }
        if let State::Searching = state {
            timed(&mut clock, || {
                explorer.expect_helpers(true);
                let has_idle_worker = should_donate(&*explorer);
                state = if explorer.advance(&mut found, has_idle_worker) {
                    State::Searching
                } else {
                    State::Finished
                };
                report.models += found.keys.len() as u64;
                report.checksum =
                    found.keys.iter().fold(report.checksum, |sum, &key| sum.wrapping_add(mix(key)));
                found.clear();
            });
        }
        report.busy += clock - now;
        workers[index] = Worker { explorer: Some(explorer), state };
        events.push(Reverse((clock, index)));
    }
    report
}

/// Returns one report for each number of workers, and checks that all runs found the same models.
fn simulate_each(
    program: &Program,
    algorithm: Algorithm,
    counts: &[usize],
    parameters: Parameters,
) -> Vec<Report> {
    let view = View::new(program, Vec::new());
    let reports: Vec<Report> = if algorithm == Algorithm::Auto {
        // Each run starts afresh, or it would inherit the solvers and the trial results of the previous run.
        let run = |&count| {
            let auto = auto_for(program, Asked { view: Some(&view), ..Asked::default() }, parameters);
            simulate(&view, Work::root(), count, || auto.explorer())
        };
        counts.iter().map(run).collect()
    } else {
        let space = SearchSpace::new(program, algorithm).unwrap();
        counts
            .iter()
            .map(|&count| simulate(&view, space.root(), count, || space.explorer(program, &view, 250_000)))
            .collect()
    };
    let models = |report: &Report| (report.models, report.checksum);
    assert!(reports.iter().all(|report| models(report) == models(&reports[0])), "{reports:?}");
    reports
}

#[test]
fn a_thousand_simulated_workers_share_the_models_of_one() {
    let program = Family::TwoWorst { atoms: 18 }.program().unwrap();
    for &algorithm in Algorithm::ALL.iter().filter(|&&algorithm| algorithm != Algorithm::NoDual) {
        let reports = simulate_each(
            &program,
            algorithm,
            &[1, 1024],
            Parameters { trial_warm_up: 0, ..Parameters::default() },
        );
        assert_eq!((reports[0].models, reports[0].tasks), (729, 1));
        assert!(reports[1].tasks > 1, "{algorithm} gave nothing away");
    }
}

#[test]
#[ignore = "takes minutes, and needs STABLEMATE_SIMULATE"]
fn many_cores() {
    let runs = std::env::var("STABLEMATE_SIMULATE").expect("STABLEMATE_SIMULATE lists ALGORITHM:FILE pairs");
    let workers = std::env::var("STABLEMATE_WORKERS").unwrap_or("64 1024".into());
    let counts: Vec<usize> =
        ["1"].into_iter().chain(workers.split_whitespace()).map(|count| count.parse().unwrap()).collect();
    let mut parameters = Parameters::default();
    std::env::var("STABLEMATE_TUNE").iter().for_each(|settings| parameters.tune(settings).unwrap());
    println!("| run | one worker | workers | efficiency | busy | work | tasks | takeover |");
    for run in runs.split_whitespace() {
        let (algorithm, file) = run.split_once(':').expect("a run is ALGORITHM:FILE");
        let program = Loader::new().file(file).load().unwrap();
        let reports = simulate_each(&program, algorithm.parse().unwrap(), &counts, parameters);
        let alone = reports[0].makespan;
        for (report, &count) in reports.iter().zip(&counts).skip(1) {
            let available = report.makespan * count as u32;
            println!(
                "| {run} | {alone:.1?} | {count} | {:.1}% | {:.1}% | {:.2} | {} | {:.1?} |",
                100.0 * alone.div_duration_f64(available),
                100.0 * report.busy.div_duration_f64(available),
                report.busy.div_duration_f64(alone),
                report.tasks,
                report.takeovers / report.tasks,
            );
        }
    }
}
