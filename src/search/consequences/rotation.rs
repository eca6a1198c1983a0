//! Model rotation: finds additional models near a given one, by flipping a literal and repairing the constraints that
//! it violates.
//!
//! Where candidates exclude each other, as the options of a large choice do, each needs a model of its own. A search
//! for that model assigns all variables, while a repair touches only the few that change (Belov and Marques-Silva,
//! 2011).
//!
//! Invariant: the fields of [`Rotation`] always describe the given model. Only `flipped` holds the changes of an
//! attempt.

use rustc_hash::FxHashMap;

use crate::asp::{Question, Sums};
use crate::sat::{Literal, Trail, Var, VarMap};

/// How many literals of a violated constraint are tried as its repair.
const TRIED_LITERALS: usize = 16;

/// The state of a weight constraint in the given model.
#[derive(Clone, Copy)]
struct Balance {
    /// The weight of the constraint's true terms minus its bound.
    excess: i64,
    first_false: usize,
}

pub(super) struct Rotation<'a> {
    question: &'a Question,
    trail: &'a Trail,
    /// The variables that must not be flipped: those that the question fixes, and those of positive loops and
    /// acyclicity edges, whose constraints rotation does not check.
    is_pinned: VarMap<bool>,
    /// The true literal of each at-most-one constraint, or the constant false if it has none.
    holders: Vec<Literal>,
    /// The weight constraints of the problem and those of the question, each with its state in the given model.
    sums: [(&'a Sums, Vec<Balance>); 2],
    /// By clause, filled on demand: the first few literals that are true in the given model.
    reasons: FxHashMap<u32, Vec<Literal>>,
    /// The literals that the current attempt has made true.
    flipped: Vec<Literal>,
    pub steps: u64,
}

impl<'a> Rotation<'a> {
    /// Prepares to rotate the model on `trail`.
    pub fn new(question: &'a Question, trail: &'a Trail) -> Self {
        debug_assert!(trail.is_total());
        let problem = &question.problem;
        let mut is_pinned = VarMap::new(problem.var_count, false);
        let loops = &problem.loops;
        let conditions = loops.supports.iter().map(|support| support.condition);
        let terms = loops.sums.items().iter().map(|term| term.literal);
        let edges = problem.edges.iter().map(|edge| edge.literal);
        let fixed = loops.nodes.iter().chain(&question.units).chain([&Literal::TRUE]).copied();
        fixed.chain(conditions).chain(terms).chain(edges).for_each(|literal| is_pinned[literal.var()] = true);
        let holder = |group: &[Literal]| group.iter().copied().find(|&member| trail.is_true(member));
        let balances = |sums: &'a Sums| {
            let balances = sums.iter().map(|(terms, bound)| Balance {
                excess: terms.iter().filter(|t| trail.is_true(t.literal)).map(|t| t.weight).sum::<i64>()
                    - bound,
                first_false: terms.iter().take_while(|term| trail.is_true(term.literal)).count(),
            });
            (sums, balances.collect())
        };
        Self {
            question,
            trail,
            is_pinned,
            holders: problem.cnf.groups.iter().map(|group| holder(group).unwrap_or(Literal::FALSE)).collect(),
            sums: [balances(&problem.sums), balances(&question.bounds)],
            reasons: FxHashMap::default(),
            flipped: Vec::new(),
            steps: (problem.var_count + problem.sums.terms.items().len()) as u64,
        }
    }

    /// The literals to flip to get a model in which `literal` holds, if the repair finds such a model.
    pub fn toward(&mut self, literal: Literal) -> Option<&[Literal]> {
        self.flipped.clear();
        self.demand(literal)?;
        let mut next = 0;
        while let Some(&literal) = self.flipped.get(next) {
            next += 1;
            self.repair_short(literal)?;
            self.repair_clauses(!literal)?;
            self.repair_sums(!literal)?;
        }
        debug_assert!(self.holds(literal));
        Some(&self.flipped)
    }

    fn holds(&self, literal: Literal) -> bool {
        if self.trail.is_true(literal) {
            !self.flipped.contains(&!literal)
        } else {
            self.flipped.contains(&literal)
        }
    }

    /// Whether `var` may still be flipped. No variable is flipped twice, so a constraint that a flipped literal
    /// satisfies stays satisfied.
    fn may_flip(&self, var: Var) -> bool {
        !self.is_pinned[var] && self.flipped.iter().all(|literal| literal.var() != var)
    }

    fn demand(&mut self, literal: Literal) -> Option<()> {
        self.steps += 1;
        if !self.holds(literal) {
            let has_room = self.flipped.len() < self.question.problem.parameters.rotation_flips;
            self.flipped.push((has_room && self.may_flip(literal.var())).then_some(literal)?);
        }
        Some(())
    }

    fn repair_short(&mut self, gained: Literal) -> Option<()> {
        let problem = &*self.question.problem;
        problem.cnf.implications[gained.index()].iter().try_for_each(|&implied| self.demand(implied))?;
        for group in &problem.cnf.groups_by_literal[gained.index()] {
            let is_member =
                |other: &&Literal| problem.cnf.groups_by_literal[other.index()].binary_search(group).is_ok();
            (self.flipped.iter().filter(is_member).count() == 1).then_some(())?;
            self.demand(!self.holders[*group as usize])?;
        }
        Some(())
    }

    fn repair_clauses(&mut self, lost: Literal) -> Option<()> {
        let (problem, trail) = (&*self.question.problem, self.trail);
        for &index in &problem.clauses_by_literal[lost.index()] {
            let clause = &problem.cnf.clauses[index as usize];
            self.steps += 1 + self.flipped.len() as u64;
            let flipped = &self.flipped;
            let reasons = self.reasons.entry(index).or_insert_with(|| {
                let holding = clause.iter().copied().filter(|&literal| trail.is_true(literal));
                holding.take(problem.parameters.rotation_flips + 1).collect()
            });
            let is_member =
                |new: &Literal| problem.clauses_by_literal[new.index()].binary_search(&index).is_ok();
            if reasons.iter().all(|&old| flipped.contains(&!old)) && !flipped.iter().any(is_member) {
                let repair =
                    clause.iter().take(TRIED_LITERALS).find(|literal| self.may_flip(literal.var()))?;
                self.demand(*repair)?;
            }
        }
        Some(())
    }

    fn repair_sums(&mut self, lost: Literal) -> Option<()> {
        for kind in 0..self.sums.len() {
            let sums = self.sums[kind].0;
            for &(sum, _) in sums.by_literal.get(lost.index()) {
                let weight = |literal: Literal| {
                    let weights = sums.by_literal.get(literal.index());
                    weights
                        .binary_search_by_key(&sum, |&(other, _)| other)
                        .map_or(0, |place| weights[place].1)
                };
                let Balance { excess, first_false } = self.sums[kind].1[sum as usize];
                self.steps += 1 + self.flipped.len() as u64;
                let mut excess =
                    excess + self.flipped.iter().map(|&new| weight(new) - weight(!new)).sum::<i64>();
                let mut terms = sums.terms[sum as usize][first_false..].iter().take(TRIED_LITERALS);
                while excess < 0 {
                    let term =
                        terms.find(|term| !self.holds(term.literal) && self.may_flip(term.literal.var()))?;
                    self.demand(term.literal)?;
                    excess += term.weight;
                }
            }
        }
        Some(())
    }
}
