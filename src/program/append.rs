//! Joining the statements of two programs over the same atoms, and taking some back.

use rustc_hash::FxHashMap;

use super::literal::Atom;
use super::rule::Rule;
use super::rules::{Rules, Span};
use super::{MAX_ATOMS, MAX_SIZE, Program, ProgramError, add_magnitudes};
use crate::base::Team;

impl Program {
    /// A program with the same atoms, and nothing else.
    pub(crate) fn without_statements(&self) -> Self {
        Self { atom_count: self.atom_count, ..Self::default() }
    }

    /// The numbers of the statements of each kind.
    fn statement_counts(&self) -> [usize; 5] {
        [
            self.rules.len(),
            self.shown().len(),
            self.costs.len(),
            self.edge_ends.len(),
            self.heuristics().len(),
        ]
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.statement_counts() == [0; 5] && self.projection.is_none()
    }

    /// Fails if [`Self::append`] would pass a limit.
    pub(super) fn admit_all(&self, other: &Self) -> Result<(), ProgramError> {
        for (priority, terms) in other.costs() {
            add_magnitudes(self.costs.get(&priority).map_or(0, |level| level.magnitude), terms)?;
        }
        let mut counts = self.statement_counts().into_iter().zip(other.statement_counts());
        let fits = self.size + other.size <= MAX_SIZE && counts.all(|(own, more)| own + more <= MAX_ATOMS);
        fits.then_some(()).ok_or(ProgramError::TooLarge)
    }

    /// Adds the statements of `other`, which has at least the atoms of this program, and has been admitted.
    pub(super) fn append(&mut self, other: &Self) {
        debug_assert!(other.atom_count >= self.atom_count);
        let Span { rules, sums } = other.rules.end();
        self.rules.extend_from(&other.rules, Span { rules: 0..rules.end, sums: 0..sums.end });
        self.shown_texts.append(&other.shown_texts, |byte| byte);
        self.shown_conditions.append(&other.shown_conditions, |lit| lit);
        for (&priority, more) in &other.costs {
            let level = self.costs.entry(priority).or_default();
            level.terms.extend(&more.terms);
            level.magnitude += more.magnitude;
        }
        other.projection.iter().for_each(|atoms| self.projection.get_or_insert_default().extend(atoms));
        self.edge_ends.extend(&other.edge_ends);
        self.edge_conditions.append(&other.edge_conditions, |lit| lit);
        self.heuristics.append(&other.heuristics);
        (self.atom_count, self.size) = (other.atom_count, self.size + other.size);
    }

    /// Keeps the rules that `is_kept` accepts, given their index.
    pub(super) fn retain_rules(&mut self, is_kept: impl Fn(usize, Rule<'_>) -> bool) {
        let mut kept = Rules::default();
        for (_, Rule { head, body }) in self.rules().enumerate().filter(|&(index, rule)| is_kept(index, rule))
        {
            kept.push(head, body);
        }
        self.rules = kept;
    }

    pub(crate) fn remove_costs(&mut self) {
        self.size -= std::mem::take(&mut self.costs).values().map(|level| level.terms.len()).sum::<usize>();
    }

    pub(crate) fn remove_projection(&mut self) {
        self.size -= self.projection.take().map_or(0, |atoms| atoms.len());
    }

    /// The rules and output statements alone, over as few atoms as possible: first those from `first_new` on, and then the
    /// earlier atoms that they mention. Returns those earlier atoms too.
    pub(crate) fn into_module(self, first_new: usize) -> (Self, Vec<Atom>) {
        let Self { atom_count, size, rules, shown_texts, shown_conditions, .. } = self;
        let mut module = Self { size, rules, shown_texts, shown_conditions, ..Self::default() };
        let Span { rules, sums } = module.rules.end();
        let all = Span { rules: 0..rules.end, sums: 0..sums.end };
        let of_rules = module.rules.atoms_of(&all);
        let mentioned = of_rules.chain(module.shown_conditions.items().iter().map(|lit| lit.atom()));
        let (mut earlier, mut places, new) = (Vec::new(), FxHashMap::default(), atom_count - first_new);
        for atom in mentioned.filter(|atom| atom.index() < first_new) {
            places.entry(atom).or_insert_with(|| {
                earlier.push(atom);
                Atom::new(new + earlier.len() - 1)
            });
        }
        module.renumber(Team::ALONE, |atom| {
            atom.index().checked_sub(first_new).map_or_else(|| places[&atom], Atom::new)
        });
        module.atom_count = new + earlier.len();
        (module, earlier)
    }
}
