//! clasp's simplification of rules as it reads them, as far as that decides whether some externals have a rule.

use rustc_hash::FxHashMap;

use crate::base::ones;
use crate::program::Program;
use crate::program::literal::{Atom, Lit, WeightedLit};
use crate::program::rule::{Body, Head, Rule};

/// A body without the literals whose value is known. In a conjunction, each weight is 1 and the bound is the number of
/// literals.
#[derive(Clone, PartialEq, Eq, Hash)]
struct ReducedBody {
    /// The weighted literals, sorted by literal and without duplicates.
    terms: Vec<WeightedLit>,
    bound: i64,
}

impl ReducedBody {
    fn weight(&self, lit: Lit) -> i64 {
        self.terms.binary_search_by_key(&lit, |term| term.lit).map_or(0, |place| self.terms[place].weight)
    }

    /// Whether the body is a weight constraint that clasp's default configuration replaces by conjunctions.
    fn is_small_sum(&self) -> bool {
        let slack = self.slack();
        let is_sum = self.terms.iter().any(|term| term.weight <= slack);
        is_sum && (self.bound == 1 || self.terms.len() <= 6 && (self.terms.len(), self.bound) != (6, 3))
    }

    /// The minimal sets of literals that satisfy a small weight constraint.
    fn conjunctions(&self) -> Vec<Vec<Lit>> {
        debug_assert!(self.is_small_sum(), "the subsets of a large sum are too many to list");
        if self.bound == 1 {
            return self.terms.iter().map(|term| vec![term.lit]).collect();
        }
        let members = |set: u64| ones(0, set).map(|place| self.terms[place]);
        let is_least = |&set: &u64| {
            let slack = members(set).map(|term| term.weight).sum::<i64>() - self.bound;
            slack >= 0 && members(set).all(|term| term.weight > slack)
        };
        (0..1 << self.terms.len())
            .filter(is_least)
            .map(|set| members(set).map(|term| term.lit).collect())
            .collect()
    }

    /// The total weight of the literals that may be false while the body still holds.
    fn slack(&self) -> i64 {
        self.terms.iter().map(|term| term.weight).sum::<i64>() - self.bound
    }
}

/// What clasp knows about a body that occurred in an earlier rule.
enum KnownBody {
    /// The externals that the body supports through normal or choice rules.
    Supports(Vec<Atom>),
    /// An integrity constraint forbids the body.
    Refuted,
}

/// Reproduces clasp's simplification of rules, as far as it affects the given externals.
pub(super) struct Simplifier {
    /// For each atom, true if it is a fact, and false if an integrity constraint refutes it.
    values: Vec<Option<bool>>,
    /// For each atom, whether an integrity constraint requires it to be true.
    is_required: Vec<bool>,
    /// For each atom, whether it is in the body of an external's rule. A body with any other atom cannot equal the body
    /// of such a rule, so `bodies` need not record it.
    is_relevant: Vec<bool>,
    /// For each atom, whether it has occurred in a body so far, or is declared external.
    is_referenced: Vec<bool>,
    /// For each disjunctive head that contains externals, those externals.
    disjunctions: Vec<Vec<Atom>>,
    /// For each atom, the indices in `disjunctions` of the heads that contain it.
    disjunctions_of: FxHashMap<Atom, Vec<usize>>,
    /// The heads of the disjunctions with a small weight constraint as their body, which clasp translates after all
    /// other rules.
    postponed: Vec<Vec<Atom>>,
    /// How many rules each of the externals has.
    rules: FxHashMap<Atom, usize>,
    bodies: FxHashMap<ReducedBody, KnownBody>,
}

impl Simplifier {
    pub fn new(program: &Program, externals: &[Atom]) -> Self {
        let rules: FxHashMap<Atom, usize> = externals.iter().map(|&atom| (atom, 0)).collect();
        let mut is_relevant = vec![false; program.atom_count()];
        for rule in
            program.rules().filter(|rule| rule.head.atoms().iter().any(|atom| rules.contains_key(atom)))
        {
            rule.body.lits().for_each(|lit| is_relevant[lit.atom().index()] = true);
        }
        Self {
            values: vec![None; program.atom_count()],
            is_required: vec![false; program.atom_count()],
            is_relevant,
            is_referenced: vec![false; program.atom_count()],
            disjunctions: Vec::new(),
            disjunctions_of: FxHashMap::default(),
            postponed: Vec::new(),
            rules,
            bodies: FxHashMap::default(),
        }
    }

    /// Processes an external declaration, and returns whether it takes effect. clasp ignores the declaration while the
    /// atom has a rule, even if a later constraint forbids that rule's body.
    pub fn declare(&mut self, atom: Atom) -> bool {
        self.is_referenced[atom.index()] |= !self.has_rule(atom);
        !self.has_rule(atom)
    }

    pub fn has_rule(&self, atom: Atom) -> bool {
        self.rules.get(&atom).is_some_and(|&rules| rules > 0)
    }

    fn value(&self, lit: Lit) -> Option<bool> {
        let index = lit.atom().index();
        let required = (self.is_required[index] && !lit.is_positive()).then_some(true);
        self.values[index].or(required).map(|value| value == lit.is_positive())
    }

    pub fn read(&mut self, Rule { head, body }: Rule<'_>) {
        let Some(body) = self.reduce(body) else { return };
        let (slack, is_choice) = (body.slack(), matches!(head, Head::Choice(_)));
        debug_assert!(slack >= 0, "a body that cannot hold was not dropped");
        debug_assert!(body.terms.is_sorted_by(|one, next| one.lit < next.lit));
        let mut atoms: Vec<Atom> =
            head.atoms().iter().copied().filter(|atom| self.values[atom.index()] != Some(false)).collect();
        let is_satisfied =
            |atom: &Atom| self.values[atom.index()] == Some(true) || body.weight(atom.positive()) > slack;
        if !is_choice && atoms.iter().any(is_satisfied) {
            return;
        }
        atoms.retain(|atom| !is_satisfied(atom) && body.weight(atom.negative()) <= slack);
        atoms.sort_unstable();
        atoms.dedup();
        if is_choice && atoms.is_empty() && !head.atoms().is_empty() {
            // clasp drops a choice rule if simplification has removed all its head atoms, but keeps one whose head was
            // empty in the input.
        } else if is_choice || !body.is_small_sum() {
            self.add(atoms, is_choice, body);
        } else if atoms.len() > 1 {
            self.postponed.push(atoms);
        } else {
            for lits in body.conjunctions() {
                self.read(Rule { head: Head::Disjunction(&atoms), body: Body::All(&lits) });
            }
        }
    }

    pub fn finish(&mut self) {
        let is_open = |atoms: &&Vec<Atom>| atoms.iter().all(|atom| self.values[atom.index()] != Some(true));
        for &atom in self.postponed.iter().filter(is_open).flatten() {
            self.rules
                .entry(atom)
                .and_modify(|rules| *rules += usize::from(self.values[atom.index()].is_none()));
        }
    }

    fn add(&mut self, atoms: Vec<Atom>, is_choice: bool, body: ReducedBody) {
        if is_choice || !atoms.is_empty() || body.terms.len() > 1 {
            body.terms.iter().for_each(|term| self.is_referenced[term.lit.atom().index()] = true);
        }
        match atoms[..] {
            [] if !is_choice => self.refute(body),
            [atom] if !is_choice && body.terms.is_empty() => self.add_fact(atom),
            _ => self.support(body, &atoms, !is_choice && atoms.len() > 1),
        }
    }

    /// Records a fact. If nothing refers to the atom yet, clasp propagates the fact at once, which removes the
    /// disjunctions that contain it.
    fn add_fact(&mut self, atom: Atom) {
        debug_assert!(self.values[atom.index()].is_none(), "{atom:?} has a value already");
        self.values[atom.index()] = Some(true);
        self.rules.entry(atom).and_modify(|rules| *rules += 1);
        if !self.is_referenced[atom.index()] {
            for disjunction in self.disjunctions_of.remove(&atom).unwrap_or_default() {
                let externals = std::mem::take(&mut self.disjunctions[disjunction]);
                self.remove_rule(externals);
            }
        }
    }

    fn remove_rule(&mut self, externals: Vec<Atom>) {
        externals.into_iter().for_each(|atom| *self.rules.entry(atom).or_default() -= 1);
    }

    /// Simplifies `body` by the known values. Returns `None` if it cannot hold.
    fn reduce(&self, body: Body<'_>) -> Option<ReducedBody> {
        let (mut terms, mut bound): (Vec<WeightedLit>, i64) = match body {
            Body::All(lits) => {
                (lits.iter().map(|&lit| WeightedLit { lit, weight: 1 }).collect(), lits.len() as i64)
            }
            Body::Sum { bound, terms } => (terms.to_vec(), bound.max(0)),
        };
        bound -= terms
            .iter()
            .filter(|term| self.value(term.lit) == Some(true))
            .map(|term| term.weight)
            .sum::<i64>();
        terms.retain(|term| bound > 0 && term.weight > 0 && self.value(term.lit).is_none());
        terms.sort_unstable_by_key(|term| term.lit);
        let merged = terms.chunk_by(|one, other| one.lit == other.lit).map(|alike| WeightedLit {
            lit: alike[0].lit,
            weight: alike.iter().map(|term| term.weight).sum::<i64>().min(bound),
        });
        let mut body = ReducedBody { terms: merged.collect(), bound: bound.max(0) };
        let by_atom = body.terms.chunk_by(|one, other| one.lit.atom() == other.lit.atom());
        if by_atom.filter_map(|signs| signs.iter().map(|term| term.weight).max()).sum::<i64>() < body.bound {
            return None;
        }
        let (slack, first) = (body.slack(), body.terms.first().map_or(1, |term| term.weight));
        if body.terms.iter().all(|term| term.weight > slack) {
            body.bound = body.terms.len() as i64;
        } else if body.terms.iter().all(|term| term.weight == first) {
            body.bound = (body.bound + first - 1) / first;
        } else {
            return Some(body);
        }
        body.terms.iter_mut().for_each(|term| term.weight = 1);
        Some(body)
    }

    fn support(&mut self, body: ReducedBody, atoms: &[Atom], is_disjunctive: bool) {
        let externals: Vec<Atom> =
            atoms.iter().copied().filter(|atom| self.rules.contains_key(atom)).collect();
        if !externals.is_empty()
            && let KnownBody::Supports(heads) =
                self.bodies.entry(body).or_insert(KnownBody::Supports(Vec::new()))
        {
            externals.iter().for_each(|&atom| *self.rules.entry(atom).or_default() += 1);
            // A disjunctive rule still counts as a rule of its head atoms if a later constraint forbids its body.
            if is_disjunctive {
                atoms.iter().for_each(|&atom| {
                    self.disjunctions_of.entry(atom).or_default().push(self.disjunctions.len())
                });
                self.disjunctions.push(externals);
            } else {
                heads.extend(externals);
            }
        }
    }

    fn refute(&mut self, body: ReducedBody) {
        for WeightedLit { lit, .. } in body.terms.iter().filter(|term| term.weight >= body.bound) {
            match lit.is_positive() {
                true => self.values[lit.atom().index()] = Some(false),
                false => self.is_required[lit.atom().index()] = true,
            }
        }
        if body.terms.iter().all(|term| self.is_relevant[term.lit.atom().index()])
            && let Some(KnownBody::Supports(heads)) = self.bodies.insert(body, KnownBody::Refuted)
        {
            self.remove_rule(heads);
        }
    }
}
