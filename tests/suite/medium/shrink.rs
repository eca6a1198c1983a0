//! Making a failure small, by delta debugging (Zeller and Hildebrandt, 2002): over the options, the statements, the
//! atoms and the literals, until none of them can go.

use super::options::Options;
use super::statement::{Kind, Lit, Statement, atoms};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    pub program: Vec<Statement>,
    pub options: Options,
}

struct Shrinker<F> {
    case: Case,
    fails: F,
}

/// The result is `case`, or one for which `fails` has held.
pub fn shrink(case: Case, fails: impl FnMut(&Case) -> bool) -> Case {
    let mut shrinker = Shrinker { case, fails };
    loop {
        let before = shrinker.case.clone();
        shrinker.simplify_options();
        shrinker.remove_from(|case| &mut case.program);
        for atom in atoms(&shrinker.case.program) {
            _ = [-atom, atom].into_iter().any(|lit| shrinker.attempt(|case| fix(&mut case.program, lit)));
        }
        for at in 0..shrinker.case.program.len() {
            shrinker.remove_from(|case| &mut case.program[at].body);
            shrinker.remove_from(|case| &mut case.program[at].head);
        }
        if shrinker.case == before {
            return before;
        }
    }
}

impl<F: FnMut(&Case) -> bool> Shrinker<F> {
    /// Keeps a change if the case still fails.
    fn attempt(&mut self, change: impl FnOnce(&mut Case)) -> bool {
        let mut changed = self.case.clone();
        change(&mut changed);
        let is_kept = changed != self.case && (self.fails)(&changed);
        if is_kept {
            self.case = changed;
        }
        is_kept
    }

    /// Removes ever shorter runs of a list.
    fn remove_from<T>(&mut self, list: impl Fn(&mut Case) -> &mut Vec<T>) {
        let mut run = list(&mut self.case).len().next_power_of_two();
        while run > 0 {
            let mut end = list(&mut self.case).len();
            while end > 0 {
                let start = end.saturating_sub(run);
                self.attempt(|case| _ = list(case).drain(start..end));
                end = start;
            }
            run /= 2;
        }
    }

    fn simplify_options(&mut self) {
        let changes: [fn(&mut Options); 9] = [
            |options| options.stops = false,
            |options| options.more_threads = 0,
            |options| options.more_threads = options.more_threads.min(1),
            |options| options.eager = false,
            |options| options.task = Default::default(),
            |options| options.optimal = false,
            |options| options.project = false,
            |options| options.hide = false,
            |options| options.check = false,
        ];
        for change in changes {
            self.attempt(|case| change(&mut case.options));
        }
        self.remove_from(|case| &mut case.options.tuning);
        self.remove_from(|case| &mut case.options.assumptions);
    }
}

/// Makes `lit` true, and takes its atom out of the program. Removing a constraint adds models, often too many to
/// list. This takes some away.
fn fix(program: &mut Vec<Statement>, lit: Lit) {
    program.retain_mut(|statement| {
        let is_sum = statement.bound.is_some() || matches!(statement.kind, Kind::Minimize(_));
        let is_blocked = !is_sum && statement.body.iter().any(|term| term.0 == -lit);
        let is_satisfied = statement.kind == Kind::Disjunction && statement.head.contains(&lit);
        statement.bound = statement.bound.map(|bound| bound - statement.weight(|other| other == lit));
        statement.head.retain(|&atom| atom != lit.abs());
        statement.body.retain(|term| term.0.abs() != lit.abs());
        !is_blocked && !is_satisfied
    });
}

#[test]
fn a_planted_failure_shrinks_to_its_cause() {
    let (_, mut program) = super::generator::generate(3, 40);
    let rule = |head: &[Lit], body: &[Lit]| Statement::new(Kind::Disjunction, head, body);
    program.insert(20, rule(&[1, 901], &[2, 902, -3]));
    program.insert(90, rule(&[902, 4], &[-5, 6, 901]));
    let tuning = |settings: &[&str]| settings.iter().map(|&setting| setting.to_owned()).collect();
    let options = Options {
        more_threads: 3,
        optimal: true,
        eager: true,
        tuning: tuning(&["call=100", "trials=false", "slice=9"]),
        ..Options::default()
    };
    let small = shrink(Case { program, options }, |Case { program, options }| {
        let derives = |head, body| {
            program.iter().any(|rule| rule.head.contains(&head) && rule.body.contains(&(body, 1)))
        };
        let is_tuned = options.tuning.iter().any(|setting| setting == "trials=false");
        derives(901, 902) && derives(902, 901) && is_tuned && options.eager && options.more_threads > 0
    });
    assert_eq!(small.program, [rule(&[901], &[902]), rule(&[902], &[901])]);
    let needed =
        Options { more_threads: 1, eager: true, tuning: tuning(&["trials=false"]), ..Options::default() };
    assert_eq!(small.options, needed);
}
