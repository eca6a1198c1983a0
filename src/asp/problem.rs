//! A program compiled to constraints over the solver's variables.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::definitions::Definitions;
use super::formula::{Formula, Statements, binary_clauses};
use super::links::{Edge, Links};
use super::loops::{Loops, Node};
use super::placements::Placements;
use super::sum::{CostLevel, SumShape, Sums, Term, normalise};
use crate::base::{Lists, Parameters, Team, repeats};
use crate::program::{Atom, Lit};
use crate::sat::{Cnf, Extension, Literal, Var, VarMap, by_literal, implications};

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

    pub(super) meanings: Meanings,
    /// The literal of each output statement's condition. Empty unless the request keeps the output statements.
    pub(super) conditions: Vec<Literal>,
}

/// The literal of each atom and condition atom, unless preprocessing removed it. An entry is one more than the literal's
/// index, or 0.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Meanings(Vec<u32>);

impl Meanings {
    pub fn new(team: Team, atoms: usize, meaning: impl Fn(Atom) -> Option<Literal> + Sync) -> Self {
        Self(
            team.tabulate(atoms, |atom| {
                meaning(Atom::new(atom)).map_or(0, |literal| literal.index() as u32 + 1)
            }),
        )
    }

    #[inline]
    pub fn get(&self, atom: Atom) -> Option<Literal> {
        Some(Literal::from_index(self.0.get(atom.index())?.checked_sub(1)? as usize))
    }

    /// The atoms that have a literal.
    pub fn iter(&self) -> impl Iterator<Item = (Atom, Literal)> {
        (0..self.0.len()).map(Atom::new).filter_map(|atom| Some((atom, self.get(atom)?)))
    }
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

/// For each variable of a formula that represents its equivalence class: one more than the problem's variable. Other
/// variables have 0, whose memory costs nothing until it is used.
pub(super) struct Numbering(VarMap<u32>);

impl Numbering {
    /// Gives `vars` the numbers from `next` on. Returns the first unused number.
    pub fn append(&mut self, vars: impl Iterator<Item = Var>, next: usize) -> usize {
        vars.fold(next, |number, var| {
            self.0[var] = number as u32 + 1;
            number + 1
        })
    }

    #[inline]
    pub fn of_root(&self, root: Literal) -> Option<Literal> {
        Some(Var::new(self.0[root.var()].checked_sub(1)? as usize).literal(root.is_positive()))
    }

    pub fn get(&self, formula: &mut Formula, literal: Literal) -> Option<Literal> {
        self.of_root(formula.find(literal))
    }
}

impl Problem {
    /// The solver's literal for `lit`, whose atom preprocessing must have kept.
    pub fn meaning(&self, lit: Lit) -> Literal {
        self.meanings.get(lit.atom()).expect("the atoms of paths are kept").signed(lit.is_positive())
    }

    /// Whether preprocessing has kept `atom`, so that a path or a question may refer to it.
    pub fn keeps(&self, atom: Atom) -> bool {
        self.meanings.get(atom).is_some()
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
        let (team, vars, is_contradictory) = (formula.team, formula.var_count(), formula.contradictory);
        let mut problem = Self { parameters: formula.parameters.clone(), ..Self::default() };
        let mut statements = std::mem::take(&mut formula.statements);
        let mut sketches = std::mem::take(&mut formula.sketches);
        let roots = formula.roots();
        let is_kept = |&var: &Var| roots.of(var.literal(true)).var() == var && !dropped[var];
        let kept = team.collect(vars, |block| block.map(Var::new).filter(is_kept));
        debug_assert_eq!(kept[0], Var::new(0), "the constant must stay variable 0");
        let mut numbering = Numbering(VarMap::new(vars, 0));
        problem.var_count = numbering.append(kept.iter().copied(), 0);
        let number =
            |literal| numbering.of_root(roots.of(literal)).expect("a dropped variable occurs nowhere");
        statements.map_literals(team, number);
        sketches.items_mut().iter_mut().for_each(|literal| *literal = number(*literal));
        problem.record_definitions(&statements, &sketches, kept.partition_point(|var| var.index() < named));
        problem.add_constraints(statements, is_contradictory, team);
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

    fn add_constraints(&mut self, statements: Statements, is_contradictory: bool, team: Team) {
        let Statements { clauses, gates, sums, sum_terms } = statements;
        let mut parts = Constraints { clauses, is_contradictory, ..Constraints::default() };
        let (least_group, vars) = (self.parameters.least_group, self.var_count);
        let classify = |block: Range<usize>| {
            let mut part = Constraints::default();
            for (&(output, bound), terms) in sums[block.clone()].iter().zip(sum_terms.range(block)) {
                let total: i64 = terms.iter().map(|term| term.weight).sum();
                let negated = terms.iter().map(|term| Term { literal: !term.literal, ..*term });
                part.add_sum(!output, bound, terms.iter().copied(), least_group);
                part.add_sum(output, total - bound + 1, negated, least_group);
            }
            part
        };
        team.for_blocks(sums.len(), classify, |part| parts.append(&part));
        let Constraints { clauses, groups, mut sums, is_contradictory } = parts;
        debug_assert!(clauses.iter().all(|clause| clause.len() >= 2), "a unit clause would be lost");

        let mut long = Lists::default();
        clauses
            .iter()
            .filter(|clause| clause.len() > 2)
            .for_each(|clause| _ = long.push(clause.iter().copied()));
        long.remove(repeats(team, long.len(), |clause| &long[clause]).into_iter().map(|(repeat, _)| repeat));
        self.first_gate_clause = long.len();
        for gate in gates.iter() {
            long.push([gate[0]].into_iter().chain(gate[1..].iter().map(|&input| !input)));
        }
        let index_long = || {
            self.clauses_by_literal = by_literal(2 * vars, &long);
            sums.index(vars);
            Cnf::of_long(vars, long, groups)
        };
        let (implications, cnf) =
            team.join(vars, || implications(vars, || binary_clauses(&clauses, &gates)), index_long);
        self.cnf = Arc::new(Cnf { has_empty_clause: is_contradictory, implications, ..cnf });
        self.sums = Arc::new(sums);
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
    fn append(&mut self, other: &Self) {
        self.clauses.append(&other.clauses, |literal| literal);
        self.groups.append(&other.groups, |literal| literal);
        self.sums.terms.append(&other.sums.terms, |term| term);
        self.sums.bounds.extend(&other.sums.bounds);
        self.is_contradictory |= other.is_contradictory;
    }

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
