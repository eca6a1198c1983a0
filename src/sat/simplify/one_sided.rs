//! Frees the variables that only sums and at-most-one constraints keep from being eliminated.
//!
//! The completion defines an atom in both directions. If constraints only ever want the atom false, the direction "the
//! atom needs a true body" is of no use in finding a model (Plaisted and Greenbaum, 1986). Yet it keeps a variable for
//! each body, and most propagations go to those. So the constraints get a *stand-in*: a new literal that implies the old
//! one. Elimination then removes the old variable, that direction with it, and often the bodies too.
//!
//! A model still gives the old variable its defined value, since the extension stack has all its clauses.

use crate::base::{Lists, Parameters, effort};
use crate::sat::clauses::ClauseKind;
use crate::sat::literal::{Literal, LiteralMap, Var};
use crate::sat::solver::Solver;

/// The tests for blocked clauses may take this many steps for each word of the formula.
const READS_PER_WORD: usize = 20;

impl Solver {
    /// Gives stand-ins to the one-sided literals. The monotone propagators change over to them at once, and the
    /// at-most-one constraints when the round ends. The solver must be at the root.
    pub(super) fn add_stand_ins(&mut self) {
        let (literals, first) = (self.one_sided_literals(), self.trail.var_count());
        self.add_vars(first + literals.len());
        for (literal, var) in literals.into_iter().zip(first..) {
            let stand_in = Var::new(var).literal(literal.is_positive());
            self.add_present_clause(vec![!stand_in, literal], ClauseKind::Given);
            self.decider.prefer(stand_in);
            self.simplification.stand_ins.insert(literal, stand_in);
            self.trail.statistics.added += 1;
        }
        if self.trail.var_count() > first {
            let monotone = self.propagators.iter_mut().filter(|propagator| propagator.is_monotone());
            monotone.for_each(|it| it.substitute(&self.simplification.stand_ins, self.trail.var_count()));
        }
    }

    /// The literals that some monotone constraint wants true and none wants false, and that only their own definition
    /// can make true: each clause with such a literal is *blocked*, so all its resolvents on the literal are tautologies.
    fn one_sided_literals(&mut self) -> Vec<Literal> {
        let (vars, is_held) = (self.trail.var_count(), self.held_variables());
        let mut is_wanted = LiteralMap::new(vars, false);
        self.for_each_wanted_literal(|literal| is_wanted[literal] = true);
        let is_candidate =
            |literal: Literal| is_wanted[literal] && !is_wanted[!literal] && !is_held[literal.var()];
        let is_of_candidate = |literal: &Literal| is_candidate(*literal) || is_candidate(!*literal);
        let mut clauses = Lists::default();
        self.clauses.for_each_given(|clause| {
            if clause.iter().any(is_of_candidate)
                && !clause.iter().any(|&literal| self.trail.is_true(literal))
            {
                clauses.push(clause.iter().copied());
            }
        });
        let occurrences = Lists::grouped(2 * vars, || {
            let numbered = clauses.iter().zip(0u32..);
            numbered.flat_map(|(clause, at)| {
                clause.iter().filter(|it| is_of_candidate(it)).map(move |it| (it.index(), at))
            })
        });
        let holding = |literal: Literal| occurrences[literal.index()].iter().map(|&at| &clauses[at as usize]);
        let Parameters { inprocess_length, inprocess_occurrences, one_sided_length, .. } = *self.parameters;
        let (mut is_in_clause, mut steps) = (LiteralMap::new(vars, false), vars + self.clauses.size());
        let most_steps = READS_PER_WORD * steps;
        let mut is_blocked = |clause: &[Literal], pivot: Literal| {
            if steps > most_steps {
                return false;
            }
            clause.iter().for_each(|&literal| is_in_clause[literal] = literal != pivot);
            let is_blocked = holding(!pivot).all(|other| {
                steps += other.len();
                other.iter().any(|&literal| is_in_clause[!literal])
            });
            clause.iter().for_each(|&literal| is_in_clause[literal] = false);
            steps += clause.len();
            is_blocked
        };
        let one_sided = (2..2 * vars).map(Literal::from_index).filter(|&literal| {
            is_candidate(literal)
                && holding(literal).any(|clause| clause.len() >= one_sided_length)
                && holding(literal).len() + holding(!literal).len() < inprocess_occurrences
                && holding(!literal).all(|clause| clause.len() <= inprocess_length)
                && holding(literal).all(|clause| is_blocked(clause, literal))
        });
        let one_sided = one_sided.collect();
        self.trail.spend(effort::LOOKUP * steps as u64);
        one_sided
    }

    /// Visits the literals that the monotone propagators and the at-most-one constraints want true.
    pub(super) fn for_each_wanted_literal(&self, mut visit: impl FnMut(Literal)) {
        let monotone = self.propagators.iter().filter(|propagator| propagator.is_monotone());
        monotone.for_each(|propagator| propagator.for_each_literal(&mut visit));
        let members = self.clauses.cnf().groups.items();
        members.iter().for_each(|&member| visit(!self.simplification.stand_ins.in_group(member)));
    }
}
