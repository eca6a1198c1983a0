//! Decides which of the paper's algorithms accept a program, and finds the rule that makes the others reject it.
//!
//! A program is classified by the rules with a head in its translation to normal rules. Integrity constraints only
//! reject candidate models and tautologies have no effect, so neither counts, however long it is.

use rustc_hash::FxHashMap;

use super::algorithm::Algorithm;
use super::bound::Bound;
use super::error::ClassError;
use super::normal::{NormalProgram, Untranslatable};
use super::permutation::MAX_ATOMS;
use crate::program::{Body, Head, Program};

/// A program, with its translation to normal rules if it has one.
pub(super) struct Classified<'a> {
    program: &'a Program,
    pub normal: Result<NormalProgram, Untranslatable>,
}

/// The reason why an algorithm rejects a program. Rule indices refer to the input, not to the translation.
#[derive(Clone, Copy)]
enum Obstacle {
    Untranslatable(Untranslatable),
    Wide { rule: usize, width: usize },
    Positive { rule: usize },
    Dual { rule: usize, earlier: usize },
    Permutations { atoms: usize },
    Subsets,
}

impl<'a> Classified<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, normal: NormalProgram::new(program) }
    }

    pub fn admit(&self, algorithm: Algorithm) -> Result<(), ClassError> {
        let Some(obstacle) = self.obstacle(algorithm) else { return Ok(()) };
        let (rule, reason) = self.explain(obstacle);
        Err(ClassError { algorithm, rule, reason, alternative: self.strongest_algorithm() })
    }

    /// The algorithm for the narrowest class that contains the program.
    pub fn strongest_algorithm(&self) -> Algorithm {
        use Algorithm::{BruteForce, NoDual, TProgram, ThreeProgram, TwoProgram};
        let mut narrowest_first = [NoDual, TwoProgram, ThreeProgram, TProgram, BruteForce].into_iter();
        narrowest_first.find(|&algorithm| self.obstacle(algorithm).is_none()).unwrap_or_default()
    }

    fn obstacle(&self, algorithm: Algorithm) -> Option<Obstacle> {
        match (algorithm, &self.normal) {
            (Algorithm::Auto, _) => None,
            (Algorithm::BruteForce, _) => {
                (self.program.atom_count() > MAX_ATOMS).then_some(Obstacle::Subsets)
            }
            (_, Err(why)) => Some(Obstacle::Untranslatable(*why)),
            (Algorithm::TProgram | Algorithm::Lookahead, Ok(_)) => None,
            (Algorithm::ThreeProgram, Ok(normal)) => wider_rule(normal, 3),
            (Algorithm::TwoProgram, Ok(normal)) => wider_rule(normal, 2),
            (Algorithm::NoDual, Ok(normal)) => {
                wider_rule(normal, 2).or_else(|| positive_rule(normal)).or_else(|| dual_clauses(normal))
            }
            (Algorithm::Permutation, Ok(normal)) => (normal.atom_count() > MAX_ATOMS)
                .then_some(Obstacle::Permutations { atoms: normal.atom_count() }),
        }
    }

    /// The index of the offending rule, if there is one, and a description of `obstacle` for the user.
    fn explain(&self, obstacle: Obstacle) -> (Option<usize>, String) {
        let n = self.program.atom_count();
        match obstacle {
            Obstacle::Untranslatable(Untranslatable::HeadCycle { rule, atoms }) => {
                let [a, b] = atoms.map(|atom| self.program.describe_atom(atom));
                let cycle = format!("`{a}` and `{b}` depend positively on each other");
                (Some(rule), format!("{} has a head cycle: {cycle}", self.quote(rule)))
            }
            Obstacle::Untranslatable(Untranslatable::TooLarge { rule, limit }) => {
                (Some(rule), format!("the translation passes {limit} literals at {}", self.quote(rule)))
            }
            Obstacle::Wide { rule, width } => self.blame(rule, &format!("has {width} literals")),
            Obstacle::Positive { rule } => self.blame(rule, "has a positive literal in its body"),
            Obstacle::Dual { rule, earlier } if rule == earlier => {
                (Some(rule), format!("{} translates to a pair of dual clauses", self.quote(rule)))
            }
            Obstacle::Dual { rule, earlier } => {
                self.blame(rule, &format!("is dual to {}", self.quote(earlier)))
            }
            Obstacle::Permutations { atoms } => {
                let runs = format!("C({atoms}, {}) = {} runs", atoms / 2, Bound::central_binomial(atoms));
                let translated =
                    if atoms == n { String::new() } else { format!(", and {atoms} once translated") };
                (None, format!("the program has {n} atoms{translated}, which would take {runs}"))
            }
            Obstacle::Subsets => {
                let runs = Bound::power(1, 2, n);
                (None, format!("the program has {n} atoms, which would take 2^{n} = {runs} runs"))
            }
        }
    }

    fn blame(&self, rule: usize, problem: &str) -> (Option<usize>, String) {
        let input = self.program.rule(rule);
        let is_normal = matches!((input.head, input.body), (Head::Disjunction([_]), Body::All(_)));
        let subject = if is_normal { "" } else { " translates to a rule that" };
        (Some(rule), format!("{}{subject} {problem}", self.quote(rule)))
    }

    fn quote(&self, rule: usize) -> String {
        format!("rule {} (`{}`)", rule + 1, self.program.describe_rule(rule))
    }
}

fn wider_rule(normal: &NormalProgram, width: usize) -> Option<Obstacle> {
    let (rule, _, body) = normal.definite_rules().find(|(_, _, body)| body.len() >= width)?;
    Some(Obstacle::Wide { rule: normal.origin(rule), width: body.len() + 1 })
}

fn positive_rule(normal: &NormalProgram) -> Option<Obstacle> {
    let (rule, ..) = normal.definite_rules().find(|(_, _, body)| body.iter().any(|lit| lit.is_positive()))?;
    Some(Obstacle::Positive { rule: normal.origin(rule) })
}

/// Finds a pair of dual clauses, `a :- not b` and `b :- not a`. `normal` must be a purely negative 2-program.
fn dual_clauses(normal: &NormalProgram) -> Option<Obstacle> {
    let mut arcs = FxHashMap::default();
    normal.definite_rules().find_map(|(rule, head, body)| {
        debug_assert!(body.len() <= 1 && body.iter().all(|lit| !lit.is_positive()));
        let (rule, negated) = (normal.origin(rule), body.first()?.atom());
        arcs.insert((head, negated), rule);
        Some(Obstacle::Dual { rule, earlier: *arcs.get(&(negated, head))? })
    })
}
