//! The size and structure of a program, and each algorithm's worst-case bound for it.

use super::algorithm::Algorithm;
use super::class::Classified;
use super::error::ClassError;
use super::guarantee::{Guarantee, Translation};
use super::normal::{NormalProgram, PositiveLoops};
use crate::program::{Atom, Body, Head, Lit, Program, Rule};

/// Properties of a program that can be computed without search, in time about linear in its size.
///
/// ```
/// use stablemate::{Analysis, Class, Family};
///
/// let analysis = Analysis::of(&Family::TwoWorst { atoms: 7 }.program()?);
/// assert_eq!(analysis.class, Class::TwoProgram);
/// assert_eq!(analysis.most_models.bound.to_string(), "12");
/// # Ok::<(), stablemate::FamilyError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Analysis {
    /// The number of atoms.
    pub atoms: usize,
    /// The number of rules, in all and by kind.
    pub rules: RuleCounts,
    /// The total number of literals in all heads and bodies: the paper's `m`.
    pub size: usize,
    /// The largest number of literals in one rule, counting the head.
    pub width: usize,
    /// The number of acyclicity edges.
    pub edges: usize,
    /// The narrowest of the paper's classes that contains the program.
    pub class: Class,
    /// The size of the program's translation to normal rules. `None` if the class is [`Class::General`].
    pub translation: Option<Translation>,
    /// The positive loops: maximal sets of atoms that depend positively on each other. A tight program has none.
    pub loops: Groups,
    /// Whether no disjunction has two atoms on one positive loop.
    pub is_head_cycle_free: bool,
    /// The connected components of the atoms. No rule or acyclicity edge links two components.
    pub components: Groups,
    /// For each algorithm except `auto`, an upper bound on the leaves of its search tree, or the reason why it rejects
    /// the program.
    pub algorithms: Vec<(Algorithm, Result<Guarantee, ClassError>)>,
    /// An upper bound on the number of stable models of any program of this class and size.
    pub most_models: Guarantee,
}

/// The paper's classes of programs, narrowest first. A program is classified by its translation to normal rules, not
/// counting integrity constraints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Class {
    /// A program whose rules have at most two literals, head included, and only negative bodies, and that has no *dual*
    /// pair such as `a :- not b.` and `b :- not a.`
    NoDual,
    /// No rule has more than two literals.
    TwoProgram,
    /// No rule has more than three literals.
    ThreeProgram,
    /// No rule has more literals than the given number, which is the paper's `t`.
    TProgram(usize),
    /// The program has a head cycle, or its translation to normal rules would be too large.
    General,
}

/// How many rules there are of each kind. The first five kinds add up to `all`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RuleCounts {
    /// The total number of rules.
    pub all: usize,
    /// Rules with one head atom and no body.
    pub facts: usize,
    /// Rules with one head atom that are neither facts nor choice rules.
    pub normal: usize,
    /// Integrity constraints: rules without a head.
    pub constraints: usize,
    /// Choice rules.
    pub choices: usize,
    /// Disjunctive rules with several head atoms.
    pub disjunctions: usize,
    /// Rules of any kind whose body is a weight constraint.
    pub weight_bodies: usize,
}

/// The number and the largest size of some disjoint sets of atoms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Groups {
    /// The number of sets.
    pub count: usize,
    /// The number of atoms in the largest set.
    pub largest: usize,
}

impl Analysis {
    /// Analyzes `program` as it was read, before any simplification.
    pub fn of(program: &Program) -> Self {
        let atoms = program.atom_count();
        let rules = RuleCounts::of(program);
        let widths = program.rules().map(|rule| atoms_of(rule).count());
        let (loops, is_head_cycle_free) = {
            let loops = PositiveLoops::new(program);
            (Groups::of(loops.sizes()), loops.head_cycle(program).is_none())
        };
        let classified = Classified::new(program);
        let translation = classified.normal.as_ref().ok().map(Translation::of);
        let class = match (classified.strongest_algorithm(), translation) {
            (_, None) => Class::General,
            (Algorithm::NoDual, _) => Class::NoDual,
            (Algorithm::TwoProgram, _) => Class::TwoProgram,
            (Algorithm::ThreeProgram, _) => Class::ThreeProgram,
            (_, Some(translation)) => Class::TProgram(translation.width),
        };
        let guarantee = |algorithm| {
            classified
                .admit(algorithm)
                .map(|()| Guarantee::of_leaves(algorithm, &classified, atoms, translation))
        };
        let bounded = Algorithm::ALL.iter().filter(|&&algorithm| algorithm != Algorithm::Auto);
        Self {
            atoms,
            rules,
            size: widths.clone().sum(),
            width: widths.max().unwrap_or(0),
            edges: program.edges().len(),
            class,
            translation,
            loops,
            is_head_cycle_free,
            components: components(program),
            algorithms: bounded.map(|&algorithm| (algorithm, guarantee(algorithm))).collect(),
            most_models: Guarantee::of_models(atoms, rules.choices > 0, translation),
        }
    }

    /// Whether the program has no positive loop.
    pub fn is_tight(&self) -> bool {
        self.loops.count == 0
    }
}

impl std::fmt::Display for Class {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::NoDual => f.write_str("purely negative 2-program without dual clauses"),
            Self::TwoProgram => f.write_str("2-program"),
            Self::ThreeProgram => f.write_str("3-program"),
            Self::TProgram(t) => write!(f, "{t}-program"),
            Self::General => f.write_str("general program"),
        }
    }
}

impl RuleCounts {
    fn of(program: &Program) -> Self {
        let mut counts = Self { all: program.rules().len(), ..Self::default() };
        for rule in program.rules() {
            counts.weight_bodies += usize::from(matches!(rule.body, Body::Sum { .. }));
            *match (rule.head, rule.body) {
                (Head::Choice(_), _) => &mut counts.choices,
                (Head::Disjunction([]), _) => &mut counts.constraints,
                (Head::Disjunction([_]), Body::All([])) => &mut counts.facts,
                (Head::Disjunction([_]), _) => &mut counts.normal,
                (Head::Disjunction(_), _) => &mut counts.disjunctions,
            } += 1;
        }
        counts
    }
}

impl Translation {
    fn of(normal: &NormalProgram) -> Self {
        let mut is_searched = vec![false; normal.atom_count()];
        let mut width = 0;
        for (_, head, body) in normal.definite_rules() {
            width = width.max(1 + body.len());
            body.iter().map(|lit| lit.atom()).chain([head]).for_each(|atom| is_searched[atom.index()] = true);
        }
        let searched_atoms = is_searched.iter().filter(|&&is_searched| is_searched).count();
        Self { atoms: normal.atom_count(), searched_atoms, rules: normal.rules().len(), width }
    }
}

impl Groups {
    fn of(sizes: impl IntoIterator<Item = usize>) -> Self {
        let add = |groups: Self, size| Self { count: groups.count + 1, largest: groups.largest.max(size) };
        sizes.into_iter().fold(Self::default(), add)
    }
}

fn atoms_of(rule: Rule<'_>) -> impl Iterator<Item = Atom> {
    rule.head.atoms().iter().copied().chain(rule.body.lits().map(Lit::atom))
}

fn components(program: &Program) -> Groups {
    let mut sets = UnionFind::new(program.atom_count());
    program.rules().for_each(|rule| sets.unite(atoms_of(rule)));
    // The acyclicity constraint links all `#edge` statements, so the atoms of their conditions form one component.
    sets.unite(program.edges().flat_map(|edge| edge.condition).map(|lit| lit.atom()));
    Groups::of(sets.sizes.into_iter().filter(|&size| size > 0).map(|size| size as usize))
}

/// A union-find structure over atoms. Union by size keeps the trees shallow.
struct UnionFind {
    parents: Vec<u32>,
    /// For each atom, the size of its set if the atom is a root, and otherwise zero.
    sizes: Vec<u32>,
}

impl UnionFind {
    fn new(atoms: usize) -> Self {
        Self { parents: (0..atoms as u32).collect(), sizes: vec![1; atoms] }
    }

    fn root(&self, atom: Atom) -> usize {
        let mut node = atom.index();
        while self.sizes[node] == 0 {
            node = self.parents[node] as usize;
        }
        node
    }

    fn unite(&mut self, mut atoms: impl Iterator<Item = Atom>) {
        let Some(first) = atoms.next() else { return };
        for atom in atoms {
            let (a, b) = (self.root(first), self.root(atom));
            if a != b {
                let (large, small) = if self.sizes[a] >= self.sizes[b] { (a, b) } else { (b, a) };
                self.sizes[large] += std::mem::take(&mut self.sizes[small]);
                self.parents[small] = large as u32;
            }
        }
    }
}
