//! The clauses that solvers start from. Short clauses need no watches, so all workers read one copy of them.

use serde::{Deserialize, Serialize};

use super::literal::{Literal, LiteralMap};
use crate::base::Lists;

/// A formula in conjunctive normal form, with at-most-one constraints. Lists "by literal" are indexed by
/// [`Literal::index`].
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Cnf {
    pub var_count: usize,
    pub has_empty_clause: bool,
    /// By literal: what it implies through a binary clause. Unit clauses are the implications of [`Literal::TRUE`].
    pub implications: Lists<Literal>,
    /// The clauses of three or more literals.
    pub clauses: Lists<Literal>,
    /// By literal: the other two literals of each ternary clause that has its negation. Empty if there is no such
    /// clause.
    pub ternaries: Lists<[Literal; 2]>,
    /// Sets of literals of which at most one holds.
    pub groups: Lists<Literal>,
    pub groups_by_literal: Lists<u32>,
}

impl Cnf {
    /// `binaries` is called twice, and may repeat a clause.
    pub fn new<I: Iterator<Item = [Literal; 2]>>(
        var_count: usize,
        binaries: impl Fn() -> I,
        clauses: Lists<Literal>,
        groups: Lists<Literal>,
    ) -> Self {
        Self { implications: implications(var_count, binaries), ..Self::of_long(var_count, clauses, groups) }
    }

    /// The formula without its binary clauses, whose `implications` the caller has to set.
    pub fn of_long(var_count: usize, clauses: Lists<Literal>, groups: Lists<Literal>) -> Self {
        debug_assert!(clauses.iter().all(|clause| clause.len() > 2), "a short clause is among the long ones");
        let literals = 2 * var_count;
        let triples = || clauses.iter().filter_map(|clause| <[Literal; 3]>::try_from(clause).ok());
        let mut ternaries = Lists::default();
        if triples().next().is_some() {
            ternaries = Lists::grouped(literals, || {
                triples().flat_map(|[a, b, c]| {
                    [((!a).index(), [b, c]), ((!b).index(), [a, c]), ((!c).index(), [a, b])]
                })
            });
        }
        let groups_by_literal = by_literal(literals, &groups);
        Self {
            var_count,
            has_empty_clause: false,
            implications: Lists::default(),
            clauses,
            ternaries,
            groups,
            groups_by_literal,
        }
    }

    /// The formula with a unit clause for each of `units`, which may be constants.
    pub fn with_units(&self, units: &[Literal]) -> Self {
        let proper = units.iter().filter(|unit| !unit.is_constant());
        let binaries = || self.binary_clauses().chain(proper.clone().map(|&unit| [Literal::FALSE, unit]));
        Self {
            has_empty_clause: self.has_empty_clause || units.contains(&Literal::FALSE),
            ..Self::new(self.var_count, binaries, self.clauses.clone(), self.groups.clone())
        }
    }

    /// Each binary clause once. A unit clause is among them, with [`Literal::FALSE`].
    pub fn binary_clauses(&self) -> impl Iterator<Item = [Literal; 2]> {
        self.implications.iter().zip(0..).flat_map(|(implied, index)| {
            let first = !Literal::from_index(index);
            implied.iter().filter(move |&&second| first <= second).map(move |&second| [first, second])
        })
    }

    /// Adds unconstrained variables until there are `var_count`.
    pub fn grow(&mut self, var_count: usize) {
        debug_assert!(var_count >= self.var_count);
        self.var_count = var_count;
        self.implications.pad(2 * var_count);
        self.ternaries.pad(2 * var_count);
        self.groups_by_literal.pad(2 * var_count);
    }
}

/// By literal: what it implies through one of the `binaries`, each once. `binaries` is called twice.
pub(crate) fn implications<I: Iterator<Item = [Literal; 2]>>(
    var_count: usize,
    binaries: impl Fn() -> I,
) -> Lists<Literal> {
    let mut implications = Lists::grouped(2 * var_count, || {
        binaries().flat_map(|[a, b]| [((!a).index(), b), ((!b).index(), a)])
    });
    let mut last_list = LiteralMap::new(var_count, 0u32);
    implications.retain(|list, literal| {
        std::mem::replace(&mut last_list[literal], list as u32 + 1) != list as u32 + 1
    });
    implications
}

/// The `clauses` of at most two literals, padded with [`Literal::FALSE`], and the longer ones.
pub(super) fn split_by_length<'c>(
    clauses: impl Iterator<Item = &'c [Literal]>,
) -> (Vec<[Literal; 2]>, Lists<Literal>) {
    let (mut short, mut long) = (Vec::new(), Lists::default());
    for clause in clauses {
        match *clause {
            [] => short.push([Literal::FALSE; 2]),
            [unit] => short.push([unit, Literal::FALSE]),
            [a, b] => short.push([a, b]),
            _ => _ = long.push(clause.iter().copied()),
        }
    }
    (short, long)
}

/// For each of the first `literals` literals, the indices of the `lists` that contain it.
pub(crate) fn by_literal(literals: usize, lists: &Lists<Literal>) -> Lists<u32> {
    Lists::grouped(literals, || {
        let numbered = lists.iter().zip(0..);
        numbered.flat_map(|(list, index)| list.iter().map(move |literal| (literal.index(), index)))
    })
}
