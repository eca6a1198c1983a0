//! The branching procedure for rules of at most three literals (3-rules): at most 1.705^n leaves, within the paper's
//! 1.70711^n.
//!
//! The paper states the bound but omits the procedure. The cases consider only the rules of the [core](super::core). A
//! rule `h :- l` is read as the *2-clause* `h ∨ -l`. The *remainder* of a 3-rule `h :- l, l'` for `l` is the 2-clause
//! `h ∨ -l'` that the rule becomes once `l` is true. *Splitting* a 2-clause `p ∨ q` branches on `Split(p, q)`, which is
//! `{p}, {-p, q}`. A case that assigns few atoms compensates by leaving 2-clauses, which make the next branching
//! cheaper.

use std::iter::once;

use super::by_cases::{Cases, Sets};
use super::core::{Core, CoreFinder};
use super::loops::RuleId;
use super::residual::{Clauses, Residual};
use crate::program::{Atom, Lit};

/// The cases of the procedure, in the order in which they are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Case {
    /// An atom occurs positively in one 2-clause (binary clause), and negatively in another.
    T1,
    /// A literal is in several 2-clauses. If it is in three, the two branches assign 1 and 4 atoms. That is the worst
    /// case, and gives the bound of 1.705^n leaves.
    T2,
    /// There are four 2-clauses or more, and no two share an atom.
    T3,
    /// Branching on the first 2-clause `p ∨ q`, into `{p}` and `{-p, q}`, shortens some rule to a new 2-clause.
    T4,
    /// There are one to three 2-clauses, and branching on the first creates no new 2-clause.
    T5,
    /// There is no 2-clause, and the two values of some atom create at least three 2-clauses in total.
    T6,
    /// There is no 2-clause, and the two values of any atom create at most three 2-clauses in total.
    T7,
}

/// A 2-clause, lower literal first.
type Pair = [Lit; 2];

fn pair(p: Lit, q: Lit) -> Pair {
    debug_assert_ne!(p.atom(), q.atom());
    [p.min(q), p.max(q)]
}

pub(crate) struct ThreeProgram {
    cores: CoreFinder,
    two_clauses: TwoClauses,
    /// Two buffers between which `split_by_first_true_body` alternates while it builds the branches for one rule.
    supports: [Vec<SmallSet>; 2],
}

impl Cases for ThreeProgram {
    type Case = Case;

    const BASE: f64 = 1.705;

    fn new(clauses: &Clauses) -> Self {
        let two_clauses =
            TwoClauses { all: Vec::new(), partners: vec![Partners::NONE; 2 * clauses.atom_count()] };
        Self { cores: CoreFinder::new(clauses), two_clauses, supports: Default::default() }
    }

    fn complete(&mut self, residual: &Residual<'_>, sets: &mut Sets) -> Case {
        let core = self.cores.find(residual);
        self.two_clauses.collect(core);
        let two_clauses = &self.two_clauses;
        let lits = || two_clauses.all.as_flattened().iter().copied();

        if let Some(x) = lits().find(|&x| two_clauses.count(!x) > 0) {
            sets.add(once(x).chain(two_clauses.partners(!x).take(1)));
            sets.add(once(!x).chain(two_clauses.partners(x).take(1)));
            return Case::T1;
        }
        if let Some(p) = lits().filter(|&p| two_clauses.count(p) >= 2).max_by_key(|&p| two_clauses.count(p)) {
            sets.add([p]);
            sets.add(once(!p).chain(two_clauses.partners(p)));
            return Case::T2;
        }
        if let Some(&[p, q]) = two_clauses.all.first() {
            if two_clauses.all.len() >= 4 {
                split_all(&[[p, q]], sets);
                return Case::T3;
            }
            let yields_new = |&order: &Pair| yields_new_two_clause(core, order, &two_clauses.all);
            if let Some(order) = [[p, q], [q, p]].into_iter().find(yields_new) {
                split_all(&[order], sets);
                return Case::T4;
            }
            split_all(&two_clauses.all, sets);
            return Case::T5;
        }
        if let Some(z) = core.atoms().find(|&z| has_many_remainders(core, z)) {
            sets.add([z.positive()]);
            sets.add([z.negative()]);
            return Case::T6;
        }
        let z = core.atoms().min_by_key(|&z| residual.rule_count(z)).expect("the core has an atom");
        split_by_first_true_body(residual, z, &mut self.supports, sets);
        Case::T7
    }
}

/// Branches on all of `two_clauses` at once: adds a set for each way to pick `{p}` or `{-p, q}` for every `p ∨ q`.
fn split_all(two_clauses: &[Pair], sets: &mut Sets) {
    for sides in 0..1usize << two_clauses.len() {
        sets.add(two_clauses.iter().enumerate().flat_map(|(place, &[p, q])| {
            if sides >> place & 1 == 0 { once(p).chain(None) } else { once(!p).chain(Some(q)) }
        }));
    }
}

/// The condition of case T4: whether assuming `{p}` or `{-p, q}` creates a 2-clause that is not in `two_clauses`.
fn yields_new_two_clause(core: Core<'_>, [p, q]: Pair, two_clauses: &[Pair]) -> bool {
    let is_new = |remainder: &Pair| !two_clauses.contains(remainder);
    let avoids_q = |remainder: &Pair| remainder.iter().all(|lit| lit.atom() != q.atom());
    remainders(core, p).any(|remainder| is_new(&remainder))
        || remainders(core, !p).any(|remainder| avoids_q(&remainder) && is_new(&remainder))
}

/// The condition of case T6: whether the two values of `z` create at least four 2-clauses in total, or three with at
/// least one for each value.
fn has_many_remainders(core: Core<'_>, z: Atom) -> bool {
    // Counts the distinct 2-clauses that making `lit` true creates, up to 4.
    let e = |lit: Lit| {
        let mut distinct = [[lit; 2]; 4];
        let mut count = 0;
        for remainder in remainders(core, lit) {
            if !distinct[..count].contains(&remainder) {
                distinct[count] = remainder;
                count += 1;
                if count == distinct.len() {
                    break;
                }
            }
        }
        count
    };
    let (if_true, if_false) = (e(z.positive()), e(z.negative()));
    if_true + if_false >= if if_true > 0 && if_false > 0 { 3 } else { 4 }
}

/// The 2-clauses that the three-literal rules of `core` become once `lit` is true, possibly with duplicates.
fn remainders(core: Core<'_>, lit: Lit) -> impl Iterator<Item = Pair> {
    core.rules_with(lit).filter_map(move |(rule, head)| {
        debug_assert!(core.residual.body_len(rule) <= 2, "not a 3-program");
        let other = core.residual.body(rule).find(|&other| other != lit)?;
        Some(pair(head.positive(), !other))
    })
}

/// The literals of one branch of `split_by_first_true_body`. The branching atom heads at most three rules of two body
/// literals each, so seven literals suffice.
#[derive(Clone, Copy)]
struct SmallSet {
    lits: [Lit; 7],
    len: usize,
}

impl SmallSet {
    fn new(lit: Lit) -> Self {
        Self { lits: [lit; 7], len: 1 }
    }

    fn lits(&self) -> &[Lit] {
        &self.lits[..self.len]
    }

    fn with(mut self, lit: Lit) -> Self {
        self.lits[self.len] = lit;
        self.len += 1;
        self
    }
}

/// Case T7: either `z` is false, or `z` is true and its `i`-th body is the first that holds, for some `i`.
fn split_by_first_true_body(
    residual: &Residual<'_>,
    z: Atom,
    [current, next]: &mut [Vec<SmallSet>; 2],
    sets: &mut Sets,
) {
    debug_assert!((1..=3).contains(&residual.rule_count(z)), "with more rules, case T6 would apply");
    let body = |rule: RuleId| -> Pair {
        let mut lits = residual.body(rule);
        std::array::from_fn(|_| lits.next().expect("the core has no 2-clause"))
    };
    sets.add([z.negative()]);
    for (i, [l, l_prime]) in residual.rules_for(z).map(body).enumerate() {
        current.push(SmallSet::new(z.positive()).with(l).with(l_prime));
        for [l, l_prime] in residual.rules_for(z).map(body).take(i) {
            for set in current.drain(..) {
                if set.lits().contains(&!l) || set.lits().contains(&!l_prime) {
                    next.push(set);
                } else {
                    next.extend([set.with(!l), set.with(l).with(!l_prime)]);
                }
            }
            std::mem::swap(current, next);
        }
        current.drain(..).for_each(|set| sets.add(set.lits().iter().copied()));
    }
}

/// The distinct binary clauses of a [`Core`]. A rule `h :- l` is read as the clause `h ∨ -l`.
struct TwoClauses {
    all: Vec<Pair>,
    /// For each literal, a summary of the 2-clauses that contain it.
    partners: Vec<Partners>,
}

#[derive(Clone, Copy)]
struct Partners {
    count: u32,
    /// For the literal `q` of this entry, the `p` of the latest clause `p ∨ q` with `p < q`. It detects duplicate
    /// clauses.
    last: Option<Lit>,
}

impl Partners {
    const NONE: Self = Self { count: 0, last: None };
}

impl TwoClauses {
    /// Collects the distinct 2-clauses of `core` in linear time. Each is found from its lower literal, so that all its
    /// duplicates are found while that literal is being processed.
    fn collect(&mut self, core: Core<'_>) {
        let Self { all, partners } = self;
        all.drain(..).flatten().for_each(|lit| partners[lit.index()] = Partners::NONE);
        let residual = core.residual;
        let is_short = |rule: RuleId| residual.body_len(rule) == 1;
        let mut add = |p: Lit, q: Lit| {
            if p < q && partners[q.index()].last.replace(p) != Some(p) {
                partners[p.index()].count += 1;
                partners[q.index()].count += 1;
                all.push([p, q]);
            }
        };
        for atom in core.atoms() {
            let bodies = residual.rules_for(atom).filter(|&rule| is_short(rule));
            bodies.flat_map(|rule| residual.body(rule)).for_each(|lit| add(atom.positive(), !lit));
            for p in [atom.positive(), atom.negative()] {
                let heads = core.rules_with(!p).filter(|&(rule, _)| is_short(rule));
                heads.for_each(|(_, head)| add(p, head.positive()));
            }
        }
    }

    fn count(&self, lit: Lit) -> u32 {
        self.partners[lit.index()].count
    }

    /// The literals `q` for which `p ∨ q` is a 2-clause.
    fn partners(&self, p: Lit) -> impl Iterator<Item = Lit> {
        self.all
            .iter()
            .filter(move |clause| clause.contains(&p))
            .map(move |&[a, b]| if a == p { b } else { a })
    }
}
