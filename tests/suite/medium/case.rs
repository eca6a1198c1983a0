//! A program with the options of one run: how the pair shrinks, and how it is printed after a failure.

use proptest::prelude::Strategy;

use super::options::Options;
use super::run::shown_atoms;
use super::statement::{Kind, Lit, Statement, aspif, atoms};
use crate::shrinking::{shrinks_to, sublist};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    pub program: Vec<Statement>,
    pub options: Options,
}

impl Case {
    /// Produces this case. Shrinks first by resetting options, then by assigning atoms, then by dropping statements.
    pub fn strategy(self) -> impl Strategy<Value = Self> {
        let lits = atoms(&self.program).into_iter().flat_map(|atom| [-atom, atom]);
        let assigned = Vec::from_iter(lits.map(|lit| shrinks_to(None, Some(lit))));
        (self.options.strategy(), assigned, sublist(self.program)).prop_map(
            |(mut options, assigned, mut program)| {
                assigned.into_iter().flatten().for_each(|lit| assign(&mut program, lit));
                let atoms = atoms(&program);
                options.assumptions.retain(|lit| atoms.contains(&lit.abs()));
                Self { program, options }
            },
        )
    }

    /// Shell commands that repeat the run.
    pub fn commands(&self) -> String {
        let Self { program, options } = self;
        let remark = match &options.assumptions[..] {
            [] if options.stops => "# with --checkpoint and a short --time-limit, until it finishes\n".into(),
            [] => String::new(),
            lits => format!("# as `Search::from_prepared`, assuming {lits:?}\n"),
        };
        let file = aspif(program, &shown_atoms(program, options));
        format!("{remark}cat > p <<END\n{file}END\nstablemate {}\n", options.arguments())
    }
}

/// Makes `lit` true and removes its atom from the program. This tends to remove models, whereas dropping a constraint
/// adds models, often too many to list.
fn assign(program: &mut Vec<Statement>, lit: Lit) {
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
    let (_, mut program) = super::generator::generate(3, 40, 1000);
    let rule = |head: &[Lit], body: &[Lit]| Statement::new(Kind::Disjunction, head, body);
    program.insert(20, rule(&[1, 901], &[2, 902, -3]));
    program.insert(90, rule(&[902, 4], &[-5, 6, 901]));
    let options = Options { optimal: true, eager: true, ..Options::stress() };
    let needed =
        Options { more_threads: 1, eager: true, tuning: vec!["reduce_step=4".into()], ..Options::default() };
    let failure =
        crate::shrinking::check(Case { program, options }, Case::strategy, |Case { program, options }| {
            let derives = |head, body| {
                program.iter().any(|rule| rule.head.contains(&head) && rule.body.contains(&(body, 1)))
            };
            let is_tuned =
                options.tuning.contains(&needed.tuning[0]) && options.eager && options.more_threads > 0;
            if derives(901, 902) && derives(902, 901) && is_tuned { Err("planted".into()) } else { Ok(()) }
        });
    let smallest = Case { program: vec![rule(&[901], &[902]), rule(&[902], &[901])], options: needed };
    assert_eq!(failure, Err((smallest, "planted".into())));
}
