//! A program compiled for the engine.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::formula::{Formula, Statements};
use super::head_cycles::HeadCycle;
use super::loops::Loops;
use super::simplify::binary_clauses;
use super::sum::{SumShape, Term, normalise};
use super::{Lemmas, Literal, LiteralMap, Var, VarMap};
use crate::program::{Lists, Lit};

/// A smaller at-most-one group is cheaper as pairwise implications.
const MIN_GROUP: usize = 6;

/// Constraints whose solutions are the stable models, one for one. All workers share it, and only `lemmas` grows.
/// Lists "by literal" are indexed by [`Literal::index`].
#[derive(Default)]
pub(crate) struct Problem {
    pub var_count: usize,
    /// Simplification has shown that there is no model.
    pub contradictory: bool,
    /// The variables below this stand for atoms. Once they have values, propagation settles the rest.
    pub named_count: usize,
    /// For each further variable, the inputs of a gate that defines it, if one does. They are lower variables,
    /// and making them all true gives it the value in `defined_values`.
    pub definitions: Lists<Literal>,
    pub defined_values: Vec<bool>,

    /// By literal: what it implies through a clause of two.
    pub implications: Lists<Literal>,
    /// Sets of literals of which at most one holds.
    pub groups: Lists<Literal>,
    pub groups_by_literal: Lists<u32>,
    /// The longer clauses.
    pub clauses: Lists<Literal>,
    pub clauses_by_literal: Lists<u32>,
    /// The clauses from this index on belong to gates: they define their first literal, and demand nothing.
    pub first_gate_clause: usize,
    /// Each weighs at least its bound. Terms have distinct variables, and the heaviest comes first.
    pub sums: Lists<Term>,
    pub sum_bounds: Vec<i64>,
    /// By literal: the sums that have it, and its weight there.
    pub sums_by_literal: Lists<(u32, i64)>,

    pub loops: Loops,
    pub loop_index: LoopIndex,
    pub head_cycles: Vec<HeadCycle>,
    /// The arcs that could lie on a cycle. Those whose literals hold must not.
    pub arcs: Vec<Arc>,
    /// Highest priority first. Empty unless the request improves costs.
    pub costs: Vec<CostLevel>,

    /// Which variables tell models apart, if not all do. They are all named.
    pub projected: Option<VarMap<bool>>,
    /// For each named variable, the path literal that says that it is true.
    pub(super) names: Vec<Option<Lit>>,
    /// For each atom of a path, its literal, unless it was dropped.
    pub(super) meanings: Vec<Option<Literal>>,
    /// The literal of each column of the view.
    pub columns: Vec<Literal>,
    pub columns_by_literal: Lists<u32>,
    /// What each literal adds to the key of a model in which it holds.
    pub keys: LiteralMap<u64>,

    /// Clauses that workers have found to follow from all the above.
    pub lemmas: Lemmas,
}

/// Lookups into [`Loops`] that every worker needs.
#[derive(Default)]
pub(crate) struct LoopIndex {
    pub by_head: Lists<u32>,
    pub by_inner: Lists<u32>,
    /// By literal: the supports that have it as their condition or as a term. Empty if there are no loops.
    pub by_literal: Lists<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Arc {
    /// Nodes are numbered from 0 without gaps.
    pub from: u32,
    pub to: u32,
    pub literal: Literal,
}

/// The cost at one priority: `offset` and the weights of the true terms, which are positive and descend.
#[derive(Clone, Debug)]
pub(crate) struct CostLevel {
    pub offset: i64,
    pub terms: Vec<Term>,
}

/// The problem's variable for each root of a formula.
pub(super) struct Numbering(VarMap<Option<Var>>);

impl Numbering {
    pub fn get(&self, formula: &mut Formula, literal: Literal) -> Option<Literal> {
        let root = formula.find(literal);
        self.0[root.var()].map(|var| var.literal(root.is_positive()))
    }
}

impl Problem {
    /// The literal that a path writes for `literal`, which must be named.
    pub fn name(&self, literal: Literal) -> Lit {
        let name = self.names[literal.var().index()].expect("only named variables are decided");
        if literal.is_positive() { name } else { !name }
    }

    /// The literal that a path means by `lit`, which must come from this problem or from its request.
    pub fn meaning(&self, lit: Lit) -> Literal {
        self.meanings[lit.atom().index()].expect("the atoms of paths are kept").signed(lit.is_positive())
    }

    pub fn is_named(&self, var: Var) -> bool {
        var.index() < self.named_count
    }

    /// Takes the statements of a formula. Its variables below `named` are named, unless `dropped`.
    pub(super) fn from_formula(
        formula: &mut Formula,
        dropped: Option<&VarMap<bool>>,
        named: usize,
    ) -> (Self, Numbering) {
        let mut problem = Self { contradictory: formula.contradictory, ..Self::default() };
        let mut numbering = Numbering(VarMap::new(formula.var_count(), None));
        for var in (0..formula.var_count()).map(Var::new) {
            if formula.find(var.literal(true)).var() == var && !dropped.is_some_and(|dropped| dropped[var]) {
                numbering.0[var] = Some(Var::new(problem.var_count));
                problem.var_count += 1;
                problem.named_count += usize::from(var.index() < named);
            }
        }
        let mut statements = std::mem::take(&mut formula.statements);
        for literal in statements.literals_mut() {
            *literal = numbering.get(formula, *literal).expect("a dropped variable occurs nowhere");
        }
        problem.record_definitions(&statements);
        problem.add_constraints(statements);
        (problem, numbering)
    }

    fn record_definitions(&mut self, statements: &Statements) {
        let Statements { gates, sums, sum_terms, .. } = statements;
        let inputs = |index: usize| {
            let (literals, terms) = match index.checked_sub(gates.len()) {
                None => (&gates[index][1..], &[][..]),
                Some(sum) => (&[][..], &sum_terms[sum]),
            };
            literals.iter().copied().chain(terms.iter().map(|term| term.literal))
        };
        let mut chosen = vec![None; self.var_count - self.named_count];
        for (index, output) in
            gates.iter().map(|gate| gate[0]).chain(sums.iter().map(|sum| sum.0)).enumerate()
        {
            if !self.is_named(output.var()) && inputs(index).all(|input| input.var() < output.var()) {
                chosen[output.var().index() - self.named_count] = Some((index, output.is_positive()));
            }
        }
        for definition in chosen {
            self.definitions.push(definition.into_iter().flat_map(|(index, _)| inputs(index)));
            self.defined_values.push(definition.is_some_and(|(_, value)| value));
        }
    }

    fn add_constraints(&mut self, statements: Statements) {
        let Statements { mut clauses, gates, sums, sum_terms } = statements;
        for (&(output, bound), terms) in sums.iter().zip(sum_terms.iter()) {
            let total: i64 = terms.iter().map(|term| term.weight).sum();
            let negated = terms.iter().map(|term| Term { literal: !term.literal, ..*term });
            self.add_sum(&mut clauses, !output, bound, terms.iter().copied());
            self.add_sum(&mut clauses, output, total - bound + 1, negated);
        }
        let literals = 2 * self.var_count;
        let implications = Lists::grouped(literals, || {
            binary_clauses(&clauses, &gates).flat_map(|[a, b]| [((!a).index(), b), ((!b).index(), a)])
        });
        let mut seen = LiteralMap::new(self.var_count, u32::MAX);
        for (implied, index) in implications.iter().zip(0..) {
            self.implications
                .push(implied.iter().copied().filter(|&l| std::mem::replace(&mut seen[l], index) != index));
        }
        let mut known = FxHashSet::default();
        for clause in clauses.iter().filter(|&clause| clause.len() > 2 && known.insert(clause)) {
            self.clauses.push(clause.iter().copied());
        }
        self.first_gate_clause = self.clauses.len();
        for gate in gates.iter() {
            self.clauses.push([gate[0]].into_iter().chain(gate[1..].iter().map(|&input| !input)));
        }
        self.clauses_by_literal = by_literal(literals, &self.clauses, |&literal, index| (literal, index));
        self.groups_by_literal = by_literal(literals, &self.groups, |&literal, index| (literal, index));
        self.sums_by_literal =
            by_literal(literals, &self.sums, |term, index| (term.literal, (index, term.weight)));
    }

    /// States that `excuse` holds or else the terms weigh at least `bound`.
    fn add_sum(
        &mut self,
        clauses: &mut Lists<Literal>,
        excuse: Literal,
        bound: i64,
        terms: impl Iterator<Item = Term>,
    ) {
        let mut terms: Vec<Term> = terms.chain([Term { literal: excuse, weight: bound }]).collect();
        let shape = normalise(&mut terms, bound);
        let literals = terms.iter().map(|term| term.literal);
        match shape {
            SumShape::Always => {}
            SumShape::Never => self.contradictory = true,
            // The engine finds a unit as an implication of the constant.
            SumShape::All => literals.for_each(|literal| _ = clauses.push([Literal::FALSE, literal])),
            SumShape::Any => _ = clauses.push(literals.chain((terms.len() == 1).then_some(Literal::FALSE))),
            SumShape::AllButOne if terms.len() >= MIN_GROUP => {
                _ = self.groups.push(literals.map(|literal| !literal))
            }
            SumShape::AllButOne => {
                for (place, a) in literals.clone().enumerate() {
                    literals.clone().take(place).for_each(|b| _ = clauses.push([a, b]));
                }
            }
            SumShape::AtLeast(bound) => {
                terms.sort_by_key(|term| Reverse(term.weight));
                self.sums.push(terms);
                self.sum_bounds.push(bound);
            }
        }
    }
}

/// Inverts `lists`. `entry` gives the literal of an item, and what to record, from the index of its list.
pub(super) fn by_literal<T: Copy, U: Copy>(
    literals: usize,
    lists: &Lists<T>,
    entry: impl Fn(&T, u32) -> (Literal, U),
) -> Lists<U> {
    let entry = &entry;
    Lists::grouped(literals, || {
        let entries =
            lists.iter().zip(0..).flat_map(|(list, index)| list.iter().map(move |item| entry(item, index)));
        entries.map(|(literal, value)| (literal.index(), value))
    })
}
