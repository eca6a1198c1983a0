//! The options of one run of a medium program: the task, the threads and the tuning parameters.

use fastrand::Rng;
use proptest::prelude::Strategy;
use stablemate::{Program, Search};

use super::statement::{Lit, Statement, atoms};
use crate::shrinking::{shrinks_to, sublist};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Task {
    #[default]
    List,
    Count,
    Brave,
    Cautious,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub task: Task,
    /// Restricts the answer to the optimal models.
    pub optimal: bool,
    pub project: bool,
    /// Restricts the answer to the models whose projected atoms are subset-minimal (`false`) or subset-maximal
    /// (`true`).
    pub sets: Option<bool>,
    /// Shows only the projected atoms, so that preprocessing may eliminate the others.
    pub hide: bool,
    pub check: bool,
    pub eager: bool,
    /// The number of threads minus one.
    pub more_threads: usize,
    /// Stops the run repeatedly, and resumes it from a checkpoint each time.
    pub stops: bool,
    /// Settings for `--tune`.
    pub tuning: Vec<String>,
    /// Assumed literals. A run with assumptions uses the library and a `Prepared` instead of the command.
    pub assumptions: Vec<Lit>,
}

/// Tuning settings that each exercise one technique heavily. Random parameters tend to switch techniques off instead.
const STRESSES: [&str; 18] = [
    "reduce_first=20,reduce_step=4,restart_interval=5,restart_margin=0",
    "share_glue=1000,share_length=1000,share_interval=1,divide_conflicts=0,helpers=false,slice=20000,call=20000",
    "trials=false,bit_variables=2048,memo_advance=1000000",
    "trials=false,bit_variables=60,memo_advance=1000000,bit_branching=0",
    "call=3000,trial_least_rest=0,trial_most_rest=1,trial_conflicts=1000000",
    "trials=false,count_side=1",
    "call=100,slice=1000,reduce_first=200",
    "core_least_share=1,core_most_share=1,core_promise=0,core_conflicts=0",
    "core_turn=1,call=5000,tie_patience=0,tie_conflicts=0",
    "blocking_conflicts=0,most_blocked=40,reduce_first=60",
    "move_growth=0",
    "move_growth=0,most_sets=5,reduce_spared=10,reduce_first=40",
    "move_advance=100000000",
    "hard_conflicts=5,hard_effort=0,shallow_effort=0,random_pause=5,focused_conflicts=10,stable_restart_interval=4,rephase_interval=10,longest_backjump=2",
    "prover_conflicts=3,prover_effort=0,core_prover_effort=0,inprocess_share=2,inprocess_conflicts=5,encode_ratio=1000,encode_conflicts=10,addition_gain=2,one_sided_length=2,matching_pigeons=2,matching_holes=100,trials=false",
    "prover_conflicts=20,prover_effort=0,core_prover_effort=0,inprocess_conflicts=20,call=5000,divide_conflicts=0,reduce_first=40,help_conflicts=3,help_effort=0,shallow_effort=0",
    "budget_terms=1,budget_peers=1000,budget_slack=1,budget_thresholds=2",
    "witness_share=1,witness_effort=20000",
];

impl Options {
    /// Lists all models on three threads, with frequent restarts, clause deletion, clause sharing and work stealing.
    pub fn stress() -> Self {
        let learning = "trials=false,bit_variables=0,trial_warm_up=0,shallow_effort=0";
        let settings = [STRESSES[0], STRESSES[1], learning].join(",");
        Self { more_threads: 2, tuning: settings.split(',').map(str::to_owned).collect(), ..Self::default() }
    }

    pub fn random(rng: &mut Rng, program: &[Statement]) -> Self {
        let tasks = [Task::Count, Task::Count, Task::Brave, Task::Cautious];
        let task = tasks.get(rng.usize(..10)).copied().unwrap_or_default();
        let mut options = Self {
            task,
            optimal: rng.u8(..3) == 0,
            project: matches!(task, Task::List | Task::Count) && rng.u8(..4) == 0,
            hide: rng.u8(..4) == 0,
            check: task == Task::List && rng.u8(..4) == 0,
            eager: rng.u8(..5) == 0,
            more_threads: rng.usize(..4),
            ..Self::default()
        };
        if rng.u8(..8) == 0 {
            // Leave the tuning empty: a search ignores its `Prepared` if their parameters differ.
            let (atoms, count) = (atoms(program), rng.usize(1..=3));
            let lits = (0..count).map(|_| rng.choice(&atoms).unwrap() * if rng.bool() { 1 } else { -1 });
            return Self { assumptions: lits.collect(), hide: false, ..options };
        }
        options.sets = (rng.u8(..4) == 0).then(|| rng.bool());
        options.stops = rng.u8(..5) == 0;
        if rng.bool() {
            options.tuning = spell_out(&format!("random={}", rng.u32(..)));
        }
        for _ in 0..rng.usize(..3) {
            options.tuning.extend(rng.choice(STRESSES).unwrap().split(',').map(str::to_owned));
        }
        options.tuning.push(format!("audit={}", [0, 500, 2000][rng.usize(..3)]));
        options
    }

    /// Produces these options, and shrinks each field to its default.
    pub fn strategy(self) -> impl Strategy<Value = Self> {
        let flags = [self.stops, self.eager, self.optimal, self.project, self.hide, self.check];
        let fields = (
            sublist(vec![(); self.more_threads]),
            flags.map(|flag| shrinks_to(flag, false)),
            shrinks_to(self.task, Task::List),
            shrinks_to(self.sets, None),
            sublist(self.tuning),
            sublist(self.assumptions),
        );
        fields.prop_map(
            |(threads, [stops, eager, optimal, project, hide, check], task, sets, tuning, assumptions)| {
                let more_threads = threads.len();
                Self {
                    task,
                    optimal,
                    project,
                    sets,
                    hide,
                    check,
                    eager,
                    more_threads,
                    stops,
                    tuning,
                    assumptions,
                }
            },
        )
    }

    /// The arguments of the command, for a program in the file `p`.
    pub fn arguments(&self) -> String {
        let task = match self.task {
            Task::List => "p",
            Task::Count => "count p",
            Task::Brave => "p --enum-mode=brave",
            Task::Cautious => "p --enum-mode=cautious",
        };
        let tuning = format!("--tune {}", self.tuning.join(","));
        let flags = [
            (!self.optimal, if self.task == Task::List { "--opt-mode=enum" } else { "--opt-mode=ignore" }),
            (self.project, "--project=project"),
            (self.sets == Some(false), "--minimal=project"),
            (self.sets == Some(true), "--maximal=project"),
            (self.check, "--check"),
            (self.eager, "--spawn eager"),
            (!self.tuning.is_empty(), &tuning),
        ];
        let flags = flags.iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| format!(" {flag}"));
        format!("{task} -t{}{}", 1 + self.more_threads, flags.collect::<String>())
    }
}

/// Expands `random=SEED` into one setting for each parameter that it changes. Shrinking can then drop each setting, and
/// a printed command stays valid when the table of parameters changes.
fn spell_out(settings: &str) -> Vec<String> {
    let rows = |search: Search| -> Vec<String> {
        let help = search.tune("help").unwrap_err().to_string();
        let rows = help.lines().filter_map(|line| line.trim().split_once(" = "));
        rows.map(|(name, value)| format!("{name}={}", value.split(' ').next().unwrap())).collect()
    };
    let search = Search::new(Program::new());
    let defaults = rows(search.clone());
    rows(search.tune(settings).unwrap()).into_iter().filter(|row| !defaults.contains(row)).collect()
}

#[test]
fn random_parameters_are_spelled_out_as_settings() {
    let table = |settings: &str| {
        Search::new(Program::new()).tune(settings).unwrap().tune("help").unwrap_err().to_string()
    };
    let settings = spell_out("random=5");
    assert!(settings.len() > 10);
    assert_eq!(table(&settings.join(",")), table("random=5"));
}
