//! A propositional formula under construction. Its *statements* are clauses, *gates*, which define a literal as a
//! conjunction, and *sums*, which define a literal as a weight constraint.
//!
//! Every statement is simplified as it is added. Units and equivalences go straight into a union-find structure whose
//! roots are the lowest variables of their classes; a unit is an equivalence with variable 0. A new gate variable is
//! created after its inputs, so its number is higher than theirs. Merging an input can only lower that input's number.

use std::collections::hash_map::Entry;
use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::classes::{Classes, Roots};
use crate::asp::sum::{SumShape, Term, normalise};
use crate::base::{Lists, Parameters, Team};
use crate::sat::{Literal, Var};

#[derive(Clone, Default)]
pub(crate) struct Statements {
    pub clauses: Lists<Literal>,
    /// The gates: the first literal of each list is equivalent to the conjunction of the rest.
    pub gates: Lists<Literal>,
    /// The output and bound of each sum. The output holds exactly if the true `sum_terms` weigh at least the bound.
    pub sums: Vec<(Literal, i64)>,
    pub sum_terms: Lists<Term>,
}

impl Statements {
    /// The outputs of the gates, and then those of the sums.
    pub fn outputs(&self) -> impl Iterator<Item = Literal> {
        self.gates.iter().map(|gate| gate[0]).chain(self.sums.iter().map(|sum| sum.0))
    }

    /// The output of the gate or sum at `index`, numbered as in [`Statements::outputs`].
    pub fn output(&self, index: usize) -> Literal {
        index.checked_sub(self.gates.len()).map_or_else(|| self.gates[index][0], |sum| self.sums[sum].0)
    }

    /// The inputs of the gate or sum at `index`, numbered as in [`Statements::outputs`].
    pub fn inputs(&self, index: usize) -> impl Iterator<Item = Literal> {
        let (literals, terms) = match index.checked_sub(self.gates.len()) {
            None => (&self.gates[index][1..], &[][..]),
            Some(sum) => (&[][..], &self.sum_terms[sum]),
        };
        literals.iter().copied().chain(terms.iter().map(|term| term.literal))
    }

    /// Replaces each literal by its `image`. Returns whether any has changed.
    pub fn map_literals(&mut self, team: Team, image: impl Fn(Literal) -> Literal + Sync) -> bool {
        let replace = |literal: &mut Literal| std::mem::replace(literal, image(*literal)) != *literal;
        team.update_any(self.clauses.items_mut(), replace)
            | team.update_any(self.gates.items_mut(), replace)
            | team.update_any(&mut self.sums, |(output, _)| replace(output))
            | team.update_any(self.sum_terms.items_mut(), |term| replace(&mut term.literal))
    }
}

pub(crate) struct Formula {
    pub parameters: Arc<Parameters>,
    pub team: Team,
    pub statements: Statements,
    /// For each gate that elimination has dissolved into clauses: its output, and then literals that help to make the
    /// output true. When a decision on the output is traced back to an atom, those literals stand in for the gate's
    /// inputs.
    pub sketches: Lists<Literal>,
    pub contradictory: bool,
    /// How many variables have been merged into others.
    pub merged: usize,
    /// Whether new equivalences are added as clauses instead of merging variables, so that each variable keeps its
    /// representative in the union-find structure.
    pub sealed: bool,
    pub(super) classes: Classes,
    /// The index of each gate by the hash of its inputs, so that equal gates share an output. `sum_table` is the same
    /// for sums. The statements that were added in blocks are in neither.
    gate_table: FxHashMap<u64, u32>,
    sum_table: FxHashMap<u64, u32>,
    scratch: Vec<Literal>,
}

impl Formula {
    /// A formula with variable 0, which is always true, and `vars` unconstrained variables, numbered from 1.
    pub fn new(vars: usize, parameters: &Arc<Parameters>, team: Team) -> Self {
        Self::with_units(vars, parameters, team, |_| false)
    }

    /// Like [`Formula::new`], with a unit clause for each variable from 1 on that `is_true`.
    pub fn with_units(
        vars: usize,
        parameters: &Arc<Parameters>,
        team: Team,
        is_true: impl Fn(Var) -> bool + Sync,
    ) -> Self {
        let (is_unit, mut merged) = (|var: Var| var.index() > 0 && is_true(var), 0);
        team.for_blocks(
            vars + 1,
            |block| block.map(Var::new).filter(|&var| is_unit(var)).count(),
            |units| merged += units,
        );
        Self {
            parameters: parameters.clone(),
            team,
            statements: Statements::default(),
            sketches: Lists::default(),
            contradictory: false,
            merged,
            sealed: false,
            classes: Classes::new(team, vars + 1, is_unit),
            gate_table: FxHashMap::default(),
            sum_table: FxHashMap::default(),
            scratch: Vec::new(),
        }
    }

    pub fn var_count(&self) -> usize {
        self.classes.var_count()
    }

    /// Whether the formula is too large for the preprocessing that takes more than a few passes.
    pub fn is_large(&self) -> bool {
        let literals = self.statements.clauses.items().len() + self.statements.gates.items().len();
        literals + self.var_count() >= self.parameters.eliminate_literals
    }

    pub fn fresh(&mut self) -> Literal {
        self.classes.fresh()
    }

    /// The representative of the literals known to be equivalent to `literal`.
    #[inline(always)]
    pub fn find(&mut self, literal: Literal) -> Literal {
        self.classes.find(literal)
    }

    /// What [`Formula::find`] gives for each literal.
    pub(in crate::asp) fn roots(&mut self) -> Roots<'_> {
        Roots(self.classes.roots())
    }

    /// Whether every variable of the statements is the root of its equivalence class, as after simplification.
    pub fn mentions_only_roots(&self) -> bool {
        let Statements { clauses, gates, sums, sum_terms } = &self.statements;
        let of_sums = sums.iter().map(|sum| &sum.0).chain(sum_terms.items().iter().map(|term| &term.literal));
        let mut literals = clauses.items().iter().chain(gates.items()).chain(of_sums);
        literals.all(|&literal| self.classes.is_root(literal))
    }

    #[inline]
    pub fn equate(&mut self, a: Literal, b: Literal) {
        let (a, b) = (self.find(a), self.find(b));
        if a.var() == b.var() {
            self.contradictory |= a != b;
        } else if self.sealed {
            for clause in [[!a, b], [a, !b]].into_iter().filter(|clause| !clause.contains(&Literal::TRUE)) {
                self.statements.clauses.push(clause);
            }
        } else {
            self.classes.attach(a.max(b), a.min(b));
            self.merged += 1;
        }
    }

    pub fn add_clause(&mut self, literals: impl IntoIterator<Item = Literal>) {
        // A clause says that the conjunction of its negated literals is false.
        if self.gather(literals.into_iter().map(|literal| !literal)) {
            self.forbid_gathered();
        }
    }

    /// A literal that is equivalent to the conjunction of `inputs`.
    pub fn and(&mut self, inputs: impl IntoIterator<Item = Literal>) -> Literal {
        self.gate(None, inputs)
    }

    /// A literal that is equivalent to the true terms weighing at least `bound`.
    pub fn at_least(&mut self, bound: i64, mut terms: Vec<Term>) -> Literal {
        self.sum(None, bound, &mut terms)
    }

    /// Defines `output`, or a new literal if there is none, as the conjunction of `inputs`.
    pub fn gate(&mut self, output: Option<Literal>, inputs: impl IntoIterator<Item = Literal>) -> Literal {
        if !self.gather(inputs) {
            return self.answer(output, Literal::FALSE);
        }
        match self.scratch[..] {
            [] => return self.answer(output, Literal::TRUE),
            [only] => return self.answer(output, only),
            _ => {}
        }
        let output = output.map(|output| self.find(output));
        if output == Some(Literal::FALSE) {
            self.forbid_gathered();
            return Literal::FALSE;
        }
        if let Some(output) = output
            && (output == Literal::TRUE || self.scratch.iter().any(|input| input.var() == output.var()))
        {
            let inputs = self.scratch.clone();
            inputs.iter().for_each(|&input| self.add_clause([!output, input]));
            self.add_clause(inputs.iter().map(|&input| !input).chain([output]));
            return output;
        }
        let gates = &self.statements.gates;
        let known =
            *self.gate_table.entry(FxBuildHasher.hash_one(&self.scratch)).or_insert(gates.len() as u32);
        if (known as usize) < gates.len() && gates[known as usize][1..] == self.scratch[..] {
            let known = gates[known as usize][0];
            return self.answer(output, known);
        }
        let output = output.unwrap_or_else(|| self.fresh());
        self.statements.gates.push([output].into_iter().chain(self.scratch.iter().copied()));
        output
    }

    pub(super) fn sum(&mut self, output: Option<Literal>, bound: i64, terms: &mut Vec<Term>) -> Literal {
        terms.iter_mut().for_each(|term| term.literal = self.find(term.literal));
        let bound = match normalise(terms, bound) {
            SumShape::Always => return self.answer(output, Literal::TRUE),
            SumShape::Never => return self.answer(output, Literal::FALSE),
            SumShape::All => return self.gate(output, terms.iter().map(|term| term.literal)),
            SumShape::Any => {
                return !self.gate(output.map(|output| !output), terms.iter().map(|term| !term.literal));
            }
            SumShape::AllButOne => terms.len() as i64 - 1,
            SumShape::AtLeast(bound) => bound,
        };
        let Statements { sums, sum_terms, .. } = &self.statements;
        match self.sum_table.entry(FxBuildHasher.hash_one((bound, &terms))) {
            Entry::Occupied(entry) => {
                let index = *entry.get() as usize;
                let (known, known_bound) = sums[index];
                if known_bound == bound && sum_terms[index] == terms[..] {
                    return self.answer(output, known);
                }
            }
            Entry::Vacant(entry) => _ = entry.insert(sums.len() as u32),
        }
        let output = match output {
            Some(output) => self.find(output),
            None => self.fresh(),
        };
        self.force_terms(output, bound, terms);
        self.statements.sums.push((output, bound));
        self.statements.sum_terms.push(terms.iter().copied());
        output
    }

    /// Fixes the terms that a sum with a known value forces.
    fn force_terms(&mut self, output: Literal, bound: i64, terms: &[Term]) {
        let slack = match output {
            Literal::TRUE => terms.iter().map(|term| term.weight).sum::<i64>() - bound,
            Literal::FALSE => bound - 1,
            _ => return,
        };
        for term in terms.iter().filter(|term| term.weight > slack) {
            self.equate(term.literal, output);
        }
    }

    /// Leaves the formula with only its units and equivalences.
    pub(super) fn take_statements(&mut self) -> Statements {
        self.gate_table = FxHashMap::default();
        self.sum_table.clear();
        std::mem::take(&mut self.statements)
    }

    fn answer(&mut self, output: Option<Literal>, value: Literal) -> Literal {
        if let Some(output) = output {
            self.equate(output, value);
        }
        value
    }

    /// Puts a conjunction into `scratch`, sorted and without constants. Returns false if the conjunction is
    /// contradictory.
    #[inline]
    fn gather(&mut self, literals: impl IntoIterator<Item = Literal>) -> bool {
        self.scratch.clear();
        for literal in literals {
            match self.find(literal) {
                Literal::TRUE => {}
                Literal::FALSE => return false,
                open => self.scratch.push(open),
            }
        }
        self.scratch.sort_unstable();
        self.scratch.dedup();
        self.scratch.windows(2).all(|pair| pair[0] != !pair[1])
    }

    fn forbid_gathered(&mut self) {
        match self.scratch[..] {
            [] => self.contradictory = true,
            [only] => self.equate(only, Literal::FALSE),
            _ => _ = self.statements.clauses.push(self.scratch.iter().map(|&literal| !literal)),
        }
    }
}
