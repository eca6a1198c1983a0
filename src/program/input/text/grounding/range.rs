//! The least and the greatest value of an aggregate, which is all that gringo compares with its bounds.

use crate::program::input::text::term::Node;
use crate::program::input::text::threshold::{Aggregate, Function, Guard, Relation};

/// What gringo knows about the truth of a conjunction.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Truth {
    /// The conjunction cannot hold with the atoms derived so far.
    #[default]
    Unreached,
    Possible,
    Certain,
}

/// The range of an aggregate's possible values, with its guards (the bounds that it is compared with). Values are
/// scaled to leave a gap between any two, since gringo considers `1 < x < 2` satisfiable. A minimum is negated, so that
/// it grows like a maximum.
#[derive(Clone)]
pub(super) struct Range {
    is_sum: bool,
    /// Whether additional tuples can never make the aggregate false.
    pub is_monotone: bool,
    guards: [Option<(Relation, i128)>; 2],
    least: i128,
    greatest: i128,
}

impl Range {
    /// The range of `aggregate` before any tuple is counted. `guards` are all or some of the aggregate's guards.
    pub fn new(aggregate: &Aggregate<'_>, guards: &[Guard<'_>]) -> Self {
        debug_assert!(guards.len() <= 2, "a third guard would be ignored");
        let is_sum = !matches!(aggregate.function, Function::Min | Function::Max);
        let scaled = |(relation, term): &Guard<'_>| match (aggregate.function, &term[..]) {
            (Function::Min, _) => (relation.mirrored(), rank(aggregate, term).into()),
            (Function::Max, _) => (*relation, rank(aggregate, term).into()),
            (_, &[Node::Number(bound)]) => (*relation, 2 * i128::from(bound)),
            (_, [Node::Infimum]) => (*relation, i128::MIN / 2),
            _ => (*relation, i128::MAX / 2),
        };
        let guards = [0, 1].map(|index| guards.get(index).map(scaled));
        let is_lower =
            |(relation, _): &(Relation, _)| matches!(relation, Relation::AtLeast | Relation::Greater);
        let is_monotone = aggregate.function != Function::Sum && guards.iter().flatten().all(is_lower);
        let empty = if is_sum { 0 } else { weight(aggregate, &[]).into() };
        Self { is_sum, is_monotone, guards, least: empty, greatest: empty }
    }

    /// Updates the range for a tuple of this `weight` whose truth changes from `before` to `now`.
    pub fn count(&mut self, weight: i64, before: Truth, now: Truth) {
        debug_assert!(
            before != Truth::Certain && now != Truth::Unreached,
            "a tuple only becomes more certain"
        );
        let weight = i128::from(weight);
        if !self.is_sum {
            self.greatest = self.greatest.max(weight);
            self.least = if now == Truth::Certain { self.least.max(weight) } else { self.least };
            return;
        }
        let (leading, trailing) = if weight < 0 {
            (&mut self.least, &mut self.greatest)
        } else {
            (&mut self.greatest, &mut self.least)
        };
        if now == Truth::Possible || before == Truth::Unreached {
            *leading += 2 * weight;
        }
        if now == Truth::Certain {
            *trailing += 2 * weight;
        }
    }

    pub fn may_hold(&self) -> bool {
        self.verdicts().any(|holds| holds)
    }

    pub fn must_hold(&self) -> bool {
        self.verdicts().all(|holds| holds)
    }

    /// For some sample values in `least..=greatest`, whether all guards hold. The guards cut the range into intervals,
    /// and each interval has a sample.
    fn verdicts(&self) -> impl Iterator<Item = bool> {
        debug_assert!(self.least <= self.greatest);
        let guards = || self.guards.iter().flatten();
        let near_guards = guards().flat_map(|&(_, bound)| bound - 1..=bound + 1);
        let values =
            near_guards.filter(|value| (self.least..=self.greatest).contains(value)).chain([self.least]);
        values.map(move |value| guards().all(|(relation, bound)| relation.admits(value.cmp(bound))))
    }
}

/// The weight of a tuple whose first term is `term`.
pub(super) fn weight(aggregate: &Aggregate<'_>, term: &[Node<'_>]) -> i64 {
    match (aggregate.function, term) {
        (Function::Count, _) => 1,
        (Function::Min, []) => rank(aggregate, &[Node::Supremum]),
        (Function::Max, []) => rank(aggregate, &[Node::Infimum]),
        (Function::Min | Function::Max, _) => rank(aggregate, term),
        (Function::Sum, &[Node::Number(weight)]) => weight,
        (Function::PositiveSum, &[Node::Number(weight)]) => weight.max(0),
        _ => 0,
    }
}

/// For `#max`, the number of guards that `term` is above, minus the number that it is below. For `#min`, the negation.
fn rank(aggregate: &Aggregate<'_>, term: &[Node<'_>]) -> i64 {
    let place: i64 = aggregate.guards.iter().map(|(_, bound)| term.cmp(bound) as i64).sum();
    if aggregate.function == Function::Min { -place } else { place }
}
