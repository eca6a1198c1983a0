//! A program compiled to constraints over the solver's variables.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::definitions::Definitions;
use super::formula::{Formula, Statements, binary_clauses};
use super::links::{Edge, Links};
use super::loops::{Loops, Node};
use super::placements::Placements;
use super::sum::{CostLevel, SumShape, Sums, Term, normalise};
use crate::base::{Lists, Parameters};
use crate::program::{Atom, Lit};
use crate::sat::{Cnf, Extension, Literal, Var, VarMap, by_literal};

/// Constraints whose solutions are the stable models: one for one, unless the request projects. A problem never
/// changes, and all workers share it. Lists "by literal" are indexed by [`Literal::index`].
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Problem {
    pub parameters: Arc<Parameters>,
    pub var_count: usize,
    /// Whether added constraints leave only the models that are minimal in the run's target literals.
    pub is_minimal: bool,
    pub definitions: Definitions,

    pub cnf: Arc<Cnf>,
    /// By literal: the long clauses that contain it.
    pub clauses_by_literal: Lists<u32>,
    /// The clauses of `cnf.clauses` from this index on each define a gate, whose output is the clause's first literal.
    pub first_gate_clause: usize,
    pub sums: Arc<Sums>,

    pub loops: Loops,
    pub loop_index: LoopIndex,
    pub(super) links: Links,
    pub head_cycles: Vec<HeadCycle>,
    /// The edges of acyclicity constraints that could lie on a cycle. The edges with true literals must form no cycle.
    pub edges: Vec<Edge>,
    /// The assignment problems that the clauses and at-most-one constraints contain.
    pub(super) placements: Arc<Placements>,
    /// The cost of each priority, highest first. Empty unless the request keeps the costs.
    pub costs: Vec<CostLevel>,
    /// The literals that the order encoding has added to the costs. In each list, the first literal is equivalent to the
    /// disjunction of the others, which are named or come first in an earlier list.
    pub(super) cost_steps: Lists<Literal>,
    /// The sorted literals of the atoms that the program guesses. Empty unless the request keeps the costs.
    pub choices: Vec<Literal>,

    /// The literal of each atom and condition atom, unless preprocessing removed it.
    pub(super) meanings: Vec<Option<Literal>>,
    /// The literal of each output statement's condition. Empty unless the request keeps the output statements.
    pub(super) conditions: Vec<Literal>,
}

/// A component with a head cycle, and the problem whose solutions are its unfounded sets.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct HeadCycle {
    pub tester: Arc<Problem>,
    /// Pairs of a variable of the main problem and the tester's literal that says that the variable is true.
    pub inputs: Vec<(Var, Literal)>,
    /// Pairs of a node of the component and the tester's literal that says that the node is in the unfounded set.
    pub members: Vec<(Node, Literal)>,
    /// Gives the tester's eliminated variables their values, so that a solution tells which atoms are unfounded.
    pub extension: Extension,
    /// The number of the tester's variables plus its eliminated variables, which are numbered after the others.
    pub extended_vars: usize,
}

/// Lookups into [`Loops`] that every worker needs.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct LoopIndex {
    pub by_head: Lists<u32>,
    pub by_inner: Lists<u32>,
    /// By literal: the supports that have the literal as their condition or as a term. Empty if there are no loops.
    pub by_literal: Lists<u32>,
}

/// The problem's variable for each variable of a formula that represents its equivalence class.
pub(super) struct Numbering(VarMap<Option<Var>>);

impl Numbering {
    /// Gives the `dropped` variables numbers too, from `next` on. Returns the first unused number.
    pub fn append(&mut self, dropped: impl Iterator<Item = Var>, next: usize) -> usize {
        next + dropped.zip(next..).map(|(var, number)| self.0[var] = Some(Var::new(number))).count()
    }

    pub fn get(&self, formula: &mut Formula, literal: Literal) -> Option<Literal> {
        let root = formula.find(literal);
        self.0[root.var()].map(|var| var.literal(root.is_positive()))
    }
}

impl Problem {
    /// The solver's literal for `lit`, whose atom preprocessing must have kept.
    pub fn meaning(&self, lit: Lit) -> Literal {
        self.meanings[lit.atom().index()].expect("the atoms of paths are kept").signed(lit.is_positive())
    }

    /// Whether preprocessing has kept `atom`, so that a path or a question may refer to it.
    pub fn keeps(&self, atom: Atom) -> bool {
        self.meanings.get(atom.index()).is_some_and(Option::is_some)
    }

    /// A copy with an additional variable for each list of `inputs`. No constraint mentions the new variables yet. The
    /// inputs only serve to trace a decision on a new variable back to an atom.
    pub(super) fn extended<'i>(&self, inputs: impl Iterator<Item = &'i [Literal]>) -> Self {
        let mut problem = self.clone();
        for inputs in inputs {
            problem.definitions.push(inputs.iter().copied(), !inputs.is_empty());
            problem.var_count += 1;
        }
        let literals = 2 * problem.var_count;
        Arc::make_mut(&mut problem.cnf).grow(problem.var_count);
        problem.clauses_by_literal.pad(literals);
        problem.loop_index.by_literal.pad(literals);
        Arc::make_mut(&mut problem.sums).by_literal.pad(literals);
        problem
    }

    pub fn is_named(&self, var: Var) -> bool {
        var.index() < self.definitions.named_count()
    }

    /// Moves the statements of `formula` into a new problem, without the `dropped` variables. The formula's variables
    /// below `named` stand for atoms.
    pub(super) fn from_formula(
        formula: &mut Formula,
        dropped: &VarMap<bool>,
        named: usize,
    ) -> (Self, Numbering) {
        let (parameters, mut named_count) = (formula.parameters.clone(), 0);
        let mut problem = Self { parameters, ..Self::default() };
        let mut numbering = Numbering(VarMap::new(formula.var_count(), None));
        for var in (0..formula.var_count()).map(Var::new) {
            if formula.find(var.literal(true)).var() == var && !dropped[var] {
                numbering.0[var] = Some(Var::new(problem.var_count));
                problem.var_count += 1;
                named_count += usize::from(var.index() < named);
            }
        }
        debug_assert_eq!(numbering.0[Var::new(0)], Some(Var::new(0)), "the constant must stay variable 0");
        let mut statements = std::mem::take(&mut formula.statements);
        let mut sketches = std::mem::take(&mut formula.sketches);
        for literal in statements.literals_mut().chain(sketches.items_mut()) {
            *literal = numbering.get(formula, *literal).expect("a dropped variable occurs nowhere");
        }
        problem.record_definitions(&statements, &sketches, named_count);
        problem.add_constraints(statements, formula.contradictory);
        (problem, numbering)
    }

    fn record_definitions(&mut self, statements: &Statements, sketches: &Lists<Literal>, named_count: usize) {
        self.definitions.reset(named_count);
        let inputs = |index: usize| {
            let stated =
                index.checked_sub(sketches.len()).into_iter().flat_map(|index| statements.inputs(index));
            let sketch = if index < sketches.len() { &sketches[index] } else { &[] };
            stated.chain(sketch.iter().copied().filter(|input| input.var() < sketch[0].var()))
        };
        let mut chosen = vec![None; self.var_count - named_count];
        for (index, output) in sketches.iter().map(|sketch| sketch[0]).chain(statements.outputs()).enumerate()
        {
            if !self.is_named(output.var()) && inputs(index).all(|input| input.var() < output.var()) {
                chosen[output.var().index() - named_count] = Some((index, output.is_positive()));
            }
        }
        for definition in chosen {
            let value = definition.is_some_and(|(_, value)| value);
            self.definitions.push(definition.into_iter().flat_map(|(index, _)| inputs(index)), value);
        }
    }

    fn add_constraints(&mut self, statements: Statements, is_contradictory: bool) {
        let Statements { clauses, gates, sums, sum_terms } = statements;
        let mut parts = Constraints { clauses, is_contradictory, ..Constraints::default() };
        let least_group = self.parameters.least_group;
        for (&(output, bound), terms) in sums.iter().zip(sum_terms.iter()) {
            let total: i64 = terms.iter().map(|term| term.weight).sum();
            let negated = terms.iter().map(|term| Term { literal: !term.literal, ..*term });
            parts.add_sum(!output, bound, terms.iter().copied(), least_group);
            parts.add_sum(output, total - bound + 1, negated, least_group);
        }
        debug_assert!(parts.clauses.iter().all(|clause| clause.len() >= 2), "a unit clause would be lost");
        let (mut long, mut known) = (Lists::default(), FxHashSet::default());
        for clause in parts.clauses.iter().filter(|&clause| clause.len() > 2 && known.insert(clause)) {
            long.push(clause.iter().copied());
        }
        self.first_gate_clause = long.len();
        for gate in gates.iter() {
            long.push([gate[0]].into_iter().chain(gate[1..].iter().map(|&input| !input)));
        }
        self.clauses_by_literal = by_literal(2 * self.var_count, &long);
        let cnf = Cnf::new(self.var_count, || binary_clauses(&parts.clauses, &gates), long, parts.groups);
        self.cnf = Arc::new(Cnf { has_empty_clause: parts.is_contradictory, ..cnf });
        parts.sums.index(self.var_count);
        self.sums = Arc::new(parts.sums);
    }
}

/// The constraints of a problem while its sums are classified as clauses, at-most-one constraints or general weight
/// constraints.
#[derive(Default)]
struct Constraints {
    clauses: Lists<Literal>,
    groups: Lists<Literal>,
    sums: Sums,
    is_contradictory: bool,
}

impl Constraints {
    /// Adds the constraint that `relaxation` holds or the true terms weigh at least `bound`.
    fn add_sum(
        &mut self,
        relaxation: Literal,
        bound: i64,
        terms: impl Iterator<Item = Term>,
        least_group: usize,
    ) {
        let Self { clauses, groups, sums, is_contradictory } = self;
        let mut terms: Vec<Term> = terms.chain([Term { literal: relaxation, weight: bound }]).collect();
        let shape = normalise(&mut terms, bound);
        let literals = terms.iter().map(|term| term.literal);
        match shape {
            SumShape::Always => {}
            SumShape::Never => *is_contradictory = true,
            // A unit clause is stored as an implication of the constant true.
            SumShape::All => literals.for_each(|literal| _ = clauses.push([Literal::FALSE, literal])),
            SumShape::Any => _ = clauses.push(literals.chain((terms.len() == 1).then_some(Literal::FALSE))),
            SumShape::AllButOne if terms.len() >= least_group => {
                _ = groups.push(literals.map(|literal| !literal))
            }
            SumShape::AllButOne => {
                for (place, a) in literals.clone().enumerate() {
                    literals.clone().take(place).for_each(|b| _ = clauses.push([a, b]));
                }
            }
            SumShape::AtLeast(bound) => sums.push(bound, terms),
        }
    }
}
