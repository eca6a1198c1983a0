//! Translates aggregates to rules: every bound is reduced to weighted sums that must reach a threshold.

use std::cmp::Ordering;

use super::gates::{Alternatives, FALSE, Gates, Role};
use super::symbols::Symbols;
use super::term::Node;
use crate::program::input::Result;
use crate::program::literal::Lit;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Function {
    Count,
    Sum,
    PositiveSum,
    Min,
    Max,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

impl Relation {
    /// The same relation with its sides swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Greater => Self::Less,
            symmetric => symmetric,
        }
    }

    pub fn admits(self, order: Ordering) -> bool {
        match self {
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::AtLeast => order.is_ge(),
            Self::Greater => order.is_gt(),
        }
    }
}

/// A bound: the value of the aggregate stands on the left of the relation, and the term on the right.
pub(super) type Guard<'t> = (Relation, Vec<Node<'t>>);

pub(super) struct Aggregate<'t> {
    pub function: Function,
    pub guards: Vec<Guard<'t>>,
    /// The distinct tuples. Equal tuples count once, whatever their conditions.
    pub tuples: Symbols<Tuple<'t>>,
    /// The elements in source order: the index of a tuple, and the index of one of its conditions.
    pub elements: Vec<(usize, usize)>,
}

pub(super) struct Tuple<'t> {
    pub index: usize,
    /// The tuple's first term, which has no nodes if the tuple is empty.
    pub weight: Vec<Node<'t>>,
    pub conditions: Alternatives,
}

/// The constraint that the weights of the true tuples total at least `bound`. Each tuple has a weight, of any sign.
struct Threshold {
    weights: Vec<i128>,
    bound: i128,
}

impl Threshold {
    fn negated(&self) -> Self {
        Self { weights: self.weights.iter().map(|weight| -weight).collect(), bound: 1 - self.bound }
    }

    fn can_gain(&self) -> bool {
        self.weights.iter().any(|&weight| weight > 0)
    }

    fn can_lose(&self) -> bool {
        self.weights.iter().any(|&weight| weight < 0)
    }

    /// Returns a literal for the threshold. A tuple with a negative weight raises the bound instead, and contributes
    /// its absolute weight through the literal from `missing`, which holds if the tuple is false.
    fn lower(
        &self,
        gates: &mut Gates,
        counted: &[Lit],
        mut missing: impl FnMut(&mut Gates, usize) -> Result<Lit>,
    ) -> Result<Lit> {
        debug_assert_eq!(self.weights.len(), counted.len(), "each tuple needs a weight and a literal");
        let mut terms = Vec::new();
        for (tuple, &weight) in self.weights.iter().enumerate() {
            terms.push((if weight < 0 { missing(gates, tuple)? } else { counted[tuple] }, weight.abs()));
        }
        let paid: i128 = self.weights.iter().filter(|&&weight| weight < 0).sum();
        gates.at_least(self.bound - paid, &terms)
    }
}

impl Aggregate<'_> {
    /// For each element, the index of its tuple and its literals. In a head, the last literal is the one that may be
    /// chosen.
    pub fn elements(&self) -> impl Iterator<Item = (usize, &[Lit])> {
        self.elements.iter().map(|&(tuple, nth)| (tuple, &self.tuples.values()[tuple].conditions[nth][..]))
    }

    /// Whether gringo translates this aggregate, as a head, into a single choice rule.
    pub fn is_plain_choice(&self) -> bool {
        let is_atom = |lits: &[Lit]| matches!(lits, &[lit] if lit.is_positive() && lit != FALSE);
        self.guards.is_empty() && (self.elements.len() == 1 || self.elements().all(|(_, lits)| is_atom(lits)))
    }

    /// For a head aggregate, returns a test for whether gringo drops a tuple's elements, including their atoms, because
    /// the tuple has no valid weight.
    pub fn ignored_tuples(&self) -> impl Fn(usize) -> bool {
        let is_plain = self.is_plain_choice();
        move |tuple| match (self.function, &self.tuples.values()[tuple].weight[..]) {
            (Function::Count, _) | (_, [Node::Number(_)]) => false,
            (_, []) => !is_plain,
            (Function::Min | Function::Max, _) => false,
            // In a plain choice, gringo checks the weight only if there is a single element.
            (Function::Sum | Function::PositiveSum, _) => !is_plain || self.elements.len() == 1,
        }
    }

    /// Returns literals whose conjunction is equivalent to the aggregate.
    pub fn lower(&self, gates: &mut Gates, role: Role) -> Result<Vec<Lit>> {
        if self.guards.is_empty() {
            return Ok(Vec::new());
        }
        let tuples = self.tuples.values();
        let counted =
            tuples.iter().map(|tuple| gates.any_of(&tuple.conditions)).collect::<Result<Vec<_>>>()?;
        let clauses = self.guards.iter().flat_map(|guard| self.clauses(guard));
        clauses.map(|clause| self.lower_clause(gates, role, &clause, &counted)).collect()
    }

    fn lower_clause(
        &self,
        gates: &mut Gates,
        role: Role,
        clause: &[Threshold],
        counted: &[Lit],
    ) -> Result<Lit> {
        let is_monotone = !clause.iter().any(Threshold::can_lose);
        // An antitone formula that holds in a model also holds in each subset of the model, so `not` can express it.
        let is_antitone = !clause.iter().any(Threshold::can_gain);
        if role == Role::Supporting && !is_monotone && !is_antitone {
            let gate = gates.fresh()?;
            for threshold in clause {
                let missing = |gates: &mut Gates, tuple: usize| {
                    gates.none_of(&self.tuples.values()[tuple].conditions, gate)
                };
                let reached = threshold.lower(gates, counted, missing)?;
                gates.derive(gate, &[reached])?;
            }
            return Ok(gate.positive());
        }
        let missing = |_: &mut Gates, tuple: usize| Ok(!counted[tuple]);
        let mut reached = Vec::new();
        for threshold in clause {
            reached.push(if threshold.can_gain() {
                threshold.lower(gates, counted, missing)?
            } else {
                let exceeded = threshold.negated().lower(gates, counted, missing)?;
                gates.not(exceeded)?
            });
        }
        gates.any(&reached)
    }

    /// One bound of the aggregate, as a conjunction of disjunctions of thresholds.
    fn clauses(&self, (relation, term): &Guard<'_>) -> Vec<Vec<Threshold>> {
        let (reaches, passes) = (self.threshold(term, false), self.threshold(term, true));
        match if self.function == Function::Min { relation.mirrored() } else { *relation } {
            Relation::AtLeast => vec![vec![reaches]],
            Relation::Greater => vec![vec![passes]],
            Relation::AtMost => vec![vec![passes.negated()]],
            Relation::Less => vec![vec![reaches.negated()]],
            Relation::Equal => vec![vec![reaches], vec![passes.negated()]],
            Relation::Unequal => vec![vec![passes, reaches.negated()]],
        }
    }

    /// The threshold at which the aggregate's value reaches `term`, or passes it if `is_strict`. That is
    /// `value >= term` or `value > term`, but for `#min` it is `value <= term` or `value < term`.
    fn threshold(&self, term: &[Node<'_>], is_strict: bool) -> Threshold {
        let tuples = self.tuples.values().iter();
        if let Function::Min | Function::Max = self.function {
            let upwards = if is_strict { Relation::Greater } else { Relation::AtLeast };
            let (relation, neutral) = match self.function {
                Function::Min => (upwards.mirrored(), Node::Supremum),
                _ => (upwards, Node::Infimum),
            };
            let suffices = |value: &[Node<'_>]| !value.is_empty() && relation.admits(value.cmp(term));
            let weights = tuples.map(|tuple| suffices(&tuple.weight).into()).collect();
            return Threshold { weights, bound: (!suffices(&[neutral])).into() };
        }
        let weigh = |tuple: &Tuple<'_>| match (self.function, &tuple.weight[..]) {
            (Function::Count, _) => 1,
            (Function::Sum, &[Node::Number(weight)]) => weight.into(),
            (_, &[Node::Number(weight)]) => weight.max(0).into(),
            _ => 0,
        };
        match *term {
            [Node::Number(bound)] => Threshold {
                weights: tuples.map(weigh).collect(),
                bound: i128::from(bound) + i128::from(is_strict),
            },
            // Every number is above `#inf` and below all other terms.
            _ => Threshold { weights: vec![0; tuples.len()], bound: (term != [Node::Infimum]).into() },
        }
    }
}
