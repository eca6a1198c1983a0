//! Bounded variable addition: replaces the binary clauses between two sets of literals by clauses with one new variable
//! (Manthey, Heule and Biere, 2012).
//!
//! A rule such as `:- at(X), at(Y), X < Y.` makes quadratically many binary clauses. If each of `m` literals has a clause
//! with each of `n` others, then `m + n` clauses over a new variable say the same, and propagate the same. Learned
//! clauses can then speak of a whole set at once.
//!
//! Invariant: an assignment satisfies the old clauses if and only if some values of the new variables extend it to
//! satisfy the new ones.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::sat::literal::{Literal, LiteralMap, Var};

/// The search for sets may read each binary clause about this many times.
const READS_PER_CLAUSE: u64 = 100;
/// The search cannot pause, so it leaves the rest to the next round after this many reads.
const MOST_READS: u64 = 20_000_000;

/// The binary clauses of a formula, as a graph on the literals.
pub(super) struct BinaryClauses {
    /// By literal: the sorted literals that it has a clause with.
    partners: LiteralMap<Vec<Literal>>,
    /// By literal: how many of the current candidates for the second set it has a clause with. Zero between searches.
    counts: LiteralMap<usize>,
    pub var_count: usize,
    pub steps: u64,
}

/// How many clauses a variable between sets of these sizes saves.
fn gain(first: usize, second: usize) -> usize {
    (first * second).saturating_sub(first + second)
}

impl BinaryClauses {
    pub fn new(var_count: usize, clauses: impl Iterator<Item = [Literal; 2]>) -> Self {
        let (mut partners, mut steps) = (LiteralMap::new(var_count, Vec::new()), 0);
        for [a, b] in clauses {
            partners[a].push(b);
            partners[b].push(a);
            steps += 1;
        }
        for list in partners.as_mut_slice() {
            list.sort_unstable();
            list.dedup();
        }
        Self { partners, counts: LiteralMap::new(var_count, 0), var_count, steps }
    }

    /// Each clause once.
    pub fn iter(&self) -> impl Iterator<Item = [Literal; 2]> {
        (0..2 * self.var_count).map(Literal::from_index).flat_map(|first| {
            self.partners[first]
                .iter()
                .filter(move |&&second| first < second)
                .map(move |&second| [first, second])
        })
    }

    /// Adds variables that each save at least `least_gain` clauses, starting from the literals with the most clauses.
    pub fn add_variables(&mut self, least_gain: usize) {
        let limit = self.steps + MOST_READS.min(READS_PER_CLAUSE * self.steps);
        // A pair of sets is found from a member of the smaller one, which has at least as many partners as that has members.
        let is_promising = |&(partners, _): &(usize, Literal)| gain(partners, partners) >= least_gain;
        let literals = (0..2 * self.var_count).map(Literal::from_index);
        let mut heap: BinaryHeap<_> =
            literals.map(|literal| (self.partners[literal].len(), literal)).filter(is_promising).collect();
        while let Some((partners, start)) = heap.pop().filter(|_| self.steps < limit) {
            let mut changed = vec![start];
            if self.partners[start].len() >= partners {
                let (first, second) = self.find_sets(start);
                if gain(first.len(), second.len()) < least_gain {
                    continue;
                }
                let new = self.join(first, second);
                changed.extend([new, !new]);
            }
            heap.extend(changed.into_iter().map(|it| (self.partners[it].len(), it)).filter(is_promising));
        }
    }

    /// Two sorted sets with a clause between each member of the first and each member of the second. The first grows
    /// greedily from `start`, for as long as that raises the gain.
    fn find_sets(&mut self, start: Literal) -> (Vec<Literal>, Vec<Literal>) {
        let Self { partners, counts, steps, .. } = self;
        let (mut first, mut second, mut counted) = (vec![start], partners[start].clone(), Vec::new());
        for &literal in second.iter().flat_map(|&member| &partners[member]) {
            counted.extend((counts[literal] == 0).then_some(literal));
            counts[literal] += 1;
            *steps += 1;
        }
        let mut candidates = counted.clone();
        loop {
            *steps += (candidates.len() + second.len()) as u64;
            candidates.retain(|&literal| counts[literal] > 1 && literal != first[first.len() - 1]);
            // Literals that are close in the input are often related, so they break ties.
            let rank =
                |literal: &Literal| (counts[*literal], Reverse(literal.index().abs_diff(start.index())));
            let next = candidates.iter().copied().max_by_key(rank);
            let is_better = |next: &Literal| {
                first.len() == 1 || gain(first.len() + 1, counts[*next]) > gain(first.len(), second.len())
            };
            let Some(next) = next.filter(is_better) else { break };
            first.push(next);
            for lost in second.extract_if(.., |member| partners[next].binary_search(member).is_err()) {
                partners[lost].iter().for_each(|&literal| counts[literal] -= 1);
            }
        }
        counted.into_iter().for_each(|literal| counts[literal] = 0);
        first.sort_unstable();
        (first, second)
    }

    /// Replaces the clauses between the two sets. Returns the new literal, which implies all of `first`. Its negation
    /// implies all of `second`.
    fn join(&mut self, first: Vec<Literal>, second: Vec<Literal>) -> Literal {
        let new = Var::new(self.var_count).literal(true);
        self.var_count += 1;
        self.partners.grow(self.var_count, Vec::new());
        self.counts.grow(self.var_count, 0);
        for (set, other, link) in [(&first, &second, !new), (&second, &first, new)] {
            for &member in set {
                self.steps += self.partners[member].len() as u64;
                self.partners[member].retain(|partner| other.binary_search(partner).is_err());
                self.partners[member].push(link);
            }
        }
        (self.partners[!new], self.partners[new]) = (first, second);
        new
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::testing::seeds;

    /// The assignments of the first `vars` variables that extend to models of `clauses`.
    fn projected_models(clauses: &BinaryClauses, vars: usize) -> std::collections::BTreeSet<u32> {
        let holds =
            |bits: u32, literal: Literal| (bits >> literal.var().index() & 1 == 1) == literal.is_positive();
        let is_model = |&bits: &u32| clauses.iter().all(|[a, b]| holds(bits, a) || holds(bits, b));
        (1..1 << clauses.var_count).step_by(2).filter(is_model).map(|bits| bits % (1 << vars)).collect()
    }

    #[test]
    fn the_new_clauses_are_fewer_and_have_the_same_models() {
        let mut added = 0;
        for seed in seeds(300) {
            let rng = &mut Rng::with_seed(seed);
            let vars = rng.usize(6..11);
            let usual: Vec<Literal> = (1..vars).map(|var| Var::new(var).literal(rng.bool())).collect();
            let pairs = (0..usual.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
            let pairs: Vec<_> = pairs.filter(|_| rng.u8(..5) > 0).collect();
            let pairs = pairs.into_iter().map(|(a, b)| [usual[a].signed(rng.u8(..12) > 0), usual[b]]);
            let mut clauses = BinaryClauses::new(vars, pairs);
            let (models, count) = (projected_models(&clauses, vars), clauses.iter().count());
            clauses.add_variables(2);
            assert_eq!(projected_models(&clauses, vars), models, "seed {seed}");
            assert!(clauses.iter().count() + 2 * (clauses.var_count - vars) <= count, "seed {seed}");
            added += clauses.var_count - vars;
        }
        assert!(added > 100, "{added}");
    }

    #[test]
    fn a_pairwise_at_most_one_constraint_shrinks_to_about_linear_size() {
        let member = |var| Var::new(var).literal(false);
        let mut clauses =
            BinaryClauses::new(201, (1..=200).flat_map(|a| (1..a).map(move |b| [member(a), member(b)])));
        clauses.add_variables(20);
        assert!(clauses.iter().count() < 2000, "{}", clauses.iter().count());
    }
}
