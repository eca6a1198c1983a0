//! Gets answers from the command, the library and clasp. A crash or a hang of the command is returned as an ordinary
//! error, so that its case can be shrunk.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::time::{Duration, Instant};

use stablemate::{Consequences, Control, Loader, Optimization, Prepared, Projection, Search, Spawn};

use super::options::{Options, Task};
use super::statement::{Lit, Model, Statement, aspif, atoms, projected_atoms, read_model};
use crate::peers;
use crate::support::{Running, Scratch};

/// The time after which a run counts as hanging. No correct run takes this long, even on a busy machine.
const DEADLINE: Duration = Duration::from_secs(120);
/// The exit code of a run that has stopped and can be resumed.
const STOPPED: i32 = 75;

#[derive(Debug, Default)]
pub struct Answers {
    /// The reported models, each with its costs. Brave or cautious consequences are stored as a single model.
    pub models: Vec<(Model, Vec<i64>)>,
    pub count: usize,
    /// The counters that `--stats` printed, and under `Resumes` how often the run was resumed.
    pub counters: BTreeMap<String, u64>,
}

pub fn shown_atoms(program: &[Statement], options: &Options) -> BTreeSet<Lit> {
    if options.hide { projected_atoms(program) } else { atoms(program) }
}

pub fn run(program: &[Statement], options: &Options) -> Result<Answers, String> {
    let text = aspif(program, &shown_atoms(program, options));
    if !options.assumptions.is_empty() {
        return run_prepared(&text, options).map_err(|error| error.to_string());
    }
    let (scratch, arguments) = (Scratch::with(&text), options.arguments() + " --stats");
    let mut resumes = 0;
    loop {
        // The time limit grows with each attempt, so that the run ends however slow the machine is.
        let stop = format!(" --checkpoint c --time-limit {:.4}", 0.008 * 1.6f64.powi(resumes));
        let stop = if options.stops && resumes < 12 { &stop } else { " --checkpoint c" };
        let (has_finished, out) =
            execute(&scratch, &(arguments.clone() + if options.stops { stop } else { "" }))?;
        if has_finished {
            // Standard output is a regular file, so the last attempt also writes the models of the earlier attempts.
            let mut answers = Answers { models: read_models(&out), ..read_summary(&out) };
            answers.counters.insert("Resumes".into(), resumes as u64);
            if matches!(options.task, Task::Brave | Task::Cautious) {
                answers.models = answers.models.pop().into_iter().collect();
            }
            return Ok(answers);
        }
        resumes += 1;
    }
}

pub fn count_up_to(program: &[Statement], limit: usize) -> Result<usize, String> {
    let scratch = Scratch::with(&aspif(program, &BTreeSet::new()));
    let (_, out) = execute(&scratch, &format!("p -q -t1 --opt-mode=ignore -n {limit} --tune audit=0"))?;
    Ok(read_summary(&out).count)
}

/// The first `limit` models that clasp lists.
pub fn clasp(program: &[Statement], limit: usize) -> Vec<Model> {
    let text = aspif(program, &atoms(program));
    let output = peers::run("clasp", &["--opt-mode=ignore", &format!("-n{limit}")], text.as_bytes());
    assert!(matches!(output.status.code(), Some(10 | 20 | 30)), "clasp: {output:?}\n{text}");
    read_models(&String::from_utf8_lossy(&output.stdout)).into_iter().map(|(model, _)| model).collect()
}

/// Runs the command. Returns whether it finished rather than stopped, and both of its outputs.
fn execute(scratch: &Scratch, arguments: &str) -> Result<(bool, String), String> {
    let file = |name| File::create(scratch.path(name)).unwrap();
    let mut command = scratch.command(arguments);
    let mut running = Running(command.stdout(file("out")).stderr(file("err")).spawn().unwrap());
    let started = Instant::now();
    while started.elapsed() < DEADLINE {
        match running.0.try_wait().unwrap() {
            None => std::thread::sleep(Duration::from_millis(2)),
            Some(status) if status.success() || status.code() == Some(STOPPED) => {
                return Ok((status.success(), scratch.read("out") + &scratch.read("err")));
            }
            Some(status) => return Err(format!("{status}: {}", scratch.read("err"))),
        }
    }
    Err("it hangs".into())
}

fn read_models(text: &str) -> Vec<(Model, Vec<i64>)> {
    let answers = text.split("Answer: ").skip(1).map(|answer| {
        let mut lines = answer.lines().skip(1);
        let model = read_model(lines.next().unwrap());
        let costs = lines.next().and_then(|line| line.strip_prefix("Optimization: ")).unwrap_or_default();
        (model, costs.split_whitespace().map(|cost| cost.parse().unwrap()).collect())
    });
    answers.collect()
}

fn read_summary(text: &str) -> Answers {
    let fields = text.lines().filter_map(|line| line.split_once(": "));
    let counters: BTreeMap<String, u64> = fields
        .filter_map(|(key, value)| Some((key.trim().into(), value.trim_end_matches('+').parse().ok()?)))
        .collect();
    // `count` prints the bare number first.
    let bare = text.lines().next().and_then(|line| line.parse().ok());
    let count = bare.or(counters.get("Models").copied()).unwrap_or_else(|| panic!("no count in {text}"));
    Answers { models: Vec::new(), count: count as usize, counters }
}

fn run_prepared(text: &str, options: &Options) -> Result<Answers, Box<dyn std::error::Error>> {
    let prepared = Prepared::new(Loader::new().reader("p", std::io::Cursor::new(text.to_owned())).load()?);
    let name = |lit: &Lit| format!("{}a{}", if *lit < 0 { "not " } else { "" }, lit.abs());
    let mut search = Search::from_prepared(&prepared)
        .assume_named(options.assumptions.iter().map(name))?
        .control(&Control::with_time_limit(DEADLINE))
        .threads(1 + options.more_threads)
        .spawn(if options.eager { Spawn::Eager } else { Spawn::Demand })
        .check(options.check);
    if !options.optimal {
        let lists = options.task == Task::List;
        search = search.optimization(if lists { Optimization::Enumerate } else { Optimization::Ignore });
    }
    if options.project {
        search = search.project(Projection::Declared);
    }
    let mut answers = Answers::default();
    let mut models = match options.task {
        Task::List => search.models(),
        Task::Brave => search.consequences(Consequences::Brave).models(),
        Task::Cautious => search.consequences(Consequences::Cautious).models(),
        Task::Count => return Ok(Answers { count: search.count()?.models.try_into()?, ..answers }),
    };
    for model in &mut models {
        let model = model?;
        answers.models.push((read_model(&model.to_string()), model.costs().collect()));
    }
    answers.count = (&models.summary().unwrap().models).try_into()?;
    Ok(answers)
}
