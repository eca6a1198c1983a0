//! Collects the at-most-one constraints (*groups*) of a formula: those written as weight constraints, and cliques of
//! literals that exclude each other by binary clauses (Biere, Le Berre, Lonca and Manthey, 2014).

use rustc_hash::FxHashSet;

use crate::asp::formula::simplify::binary_clauses;
use crate::asp::formula::statements::Formula;
use crate::asp::sum::Term;
use crate::base::Lists;
use crate::sat::{Literal, by_literal};

/// The search for cliques may test this many pairs of literals for each pair that a binary clause excludes.
const TESTS_PER_PAIR: usize = 8;
/// Only so many of a literal's groups are looked at, which keeps each lookup short. Missing one only loses an inference.
const MOST_GROUPS: usize = 8;
/// What a literal implies is looked at only if it has at most this many implications.
const MOST_IMPLIED: usize = 16;

#[derive(Default)]
pub(in crate::asp) struct Groups {
    /// The literals of each group, sorted. A group has at least three. The groups from weight constraints precede the
    /// cliques.
    pub members: Lists<Literal>,
    /// For each group, whether a clause says that one of its members holds.
    pub is_exact: Vec<bool>,
    by_literal: Lists<u32>,
    /// For each literal, its sorted *rivals*: the literals that it makes false through a binary clause.
    rivals: Lists<Literal>,
}

impl Groups {
    /// Collects the groups of `formula`. Cliques are not sought in a formula that is too large for variable
    /// elimination.
    pub fn find(formula: &Formula) -> Self {
        let (statements, literals) = (&formula.statements, 2 * formula.var_count());
        let mut groups = Self::default();
        for (&(output, bound), terms) in statements.sums.iter().zip(statements.sum_terms.iter()) {
            if let Some(sign) = sign_of_members(output, bound, terms) {
                groups.members.push(terms.iter().map(|term| term.literal.signed(sign)));
            }
        }
        if !formula.is_large() {
            groups.rivals = Lists::grouped(literals, || {
                let pairs = binary_clauses(&statements.clauses, &statements.gates);
                pairs.flat_map(|[a, b]| [((!a).index(), !b), ((!b).index(), !a)])
            });
            (0..literals).for_each(|index| groups.rivals.get_mut(index).sort_unstable());
            groups.add_cliques();
        }
        if groups.members.is_empty() {
            return groups;
        }
        debug_assert!(groups.members.iter().all(|members| members.is_sorted()));
        groups.by_literal = by_literal(literals, &groups.members);
        let mut is_exact = vec![false; groups.members.len()];
        let exact = |block| statements.clauses.range(block).flat_map(|clause| groups.around(clause));
        formula
            .team
            .collect(statements.clauses.len(), exact)
            .into_iter()
            .for_each(|group| is_exact[group] = true);
        Self { is_exact, ..groups }
    }

    /// The groups that have `literal` as a member.
    pub fn of(&self, literal: Literal) -> &[u32] {
        let groups = self.by_literal.get(literal.index());
        &groups[..groups.len().min(MOST_GROUPS)]
    }

    /// The groups that have all of `literals` as members.
    pub fn around(&self, literals: &[Literal]) -> impl Iterator<Item = usize> {
        let rarest = literals.iter().map(|&literal| self.of(literal)).min_by_key(|groups| groups.len());
        let groups = rarest.unwrap_or_default().iter().map(|&group| group as usize);
        groups.filter(|&group| {
            literals.iter().all(|literal| self.members[group].binary_search(literal).is_ok())
        })
    }

    /// Whether a group or a binary clause shows that at most one of `literals` holds. A repeated literal counts twice.
    pub fn are_exclusive(&self, literals: &[Literal]) -> bool {
        match *literals {
            [] | [_] => true,
            [a, b] if self.are_rivals(a, b) => true,
            _ => {
                self.around(literals).next().is_some()
                    && literals.iter().collect::<FxHashSet<_>>().len() == literals.len()
            }
        }
    }

    /// Whether `a` is the negation of `b`, or a binary clause excludes the two.
    pub fn are_rivals(&self, a: Literal, b: Literal) -> bool {
        a == !b || self.rivals(a).binary_search(&b).is_ok()
    }

    pub fn rivals(&self, literal: Literal) -> &[Literal] {
        self.rivals.get(literal.index())
    }

    /// `literal`, and what it implies by binary clauses unless that is more than `MOST_IMPLIED` literals.
    pub fn with_implied(&self, literal: Literal) -> impl Iterator<Item = Literal> {
        let rivals = Some(self.rivals(literal)).filter(|rivals| rivals.len() <= MOST_IMPLIED);
        [literal].into_iter().chain(rivals.unwrap_or_default().iter().map(|&rival| !rival))
    }

    /// The literals that `literal` makes false through a binary clause or a group. Some may come twice.
    pub fn excluded_by(&self, literal: Literal) -> impl Iterator<Item = Literal> {
        let members = self.of(literal).iter().flat_map(|&group| &self.members[group as usize]);
        members.filter(move |&&member| member != literal).chain(self.rivals(literal)).copied()
    }

    /// Grows a clique greedily from each pair of mutually exclusive literals that no clique contains yet.
    fn add_cliques(&mut self) {
        let Self { members, rivals, .. } = self;
        let place = |a: Literal, b: Literal| rivals[a.index()].binary_search(&b).ok();
        let mut is_covered = Lists::default();
        rivals.iter().for_each(|list| _ = is_covered.push(list.iter().map(|_| false)));
        let mut tests_left = TESTS_PER_PAIR * rivals.items().len();
        let (mut clique, mut candidates) = (Vec::new(), Vec::new());
        for first in (0..rivals.len()).map(Literal::from_index) {
            let own = &rivals[first.index()];
            for (at, &second) in own.iter().enumerate() {
                if second < first || is_covered[first.index()][at] || own[..at].last() == Some(&second) {
                    continue;
                }
                let has_fewer = own.len() <= rivals[second.index()].len();
                let (start, next) = if has_fewer { (first, second) } else { (second, first) };
                clique.clear();
                clique.extend([start, next]);
                rivals[start.index()].clone_into(&mut candidates);
                loop {
                    let Some(left) = tests_left.checked_sub(candidates.len()) else { return };
                    tests_left = left;
                    let newest = clique[clique.len() - 1];
                    candidates.retain(|&candidate| place(newest, candidate).is_some());
                    let Some(&member) = candidates.first() else { break };
                    clique.push(member);
                }
                if clique.len() >= 3 {
                    clique.sort_unstable();
                    for (index, &a) in clique.iter().enumerate() {
                        for &b in &clique[index + 1..] {
                            let at = rivals[a.index()].partition_point(|&rival| rival < b);
                            is_covered.get_mut(a.index())[at] = true;
                        }
                    }
                    members.push(clique.iter().copied());
                }
            }
        }
    }
}

/// `Some(true)` if the sum says that at most one of its terms is true, and `Some(false)` if it says that at most one is
/// false. `None` for any other sum, and for fewer than three terms.
pub(super) fn sign_of_members(output: Literal, bound: i64, terms: &[Term]) -> Option<bool> {
    let sign = match output {
        Literal::FALSE if bound == 2 => true,
        Literal::TRUE if bound + 1 == terms.len() as i64 => false,
        _ => return None,
    };
    (terms.len() >= 3 && terms.iter().all(|term| term.weight == 1)).then_some(sign)
}
