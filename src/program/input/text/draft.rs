//! A program while its texts are being read, with the statements that can only be translated at the end.

use std::collections::BTreeMap;

use super::gates::{Alternatives, FALSE, Gates, TRUE, folded};
use super::grounding::{GringoKnowledge, Outline};
use super::symbols::Symbols;
use super::term::signature;
use crate::program::Program;
use crate::program::input::Result;
use crate::program::input::externals::{External, add_open_externals, may_lose_rules};
use crate::program::literal::{Atom, WeightedLit};
use crate::program::residue::Residue;
use crate::program::rule::Head;

/// The maximum number of atoms that keep their names for messages. The names stay in memory during the whole search,
/// which would be costly for a large program.
const MAX_LABELS: usize = 10_000;

/// A set of predicate signatures (name with sign, and arity), numbered in the order of insertion.
#[derive(Default)]
pub(super) struct Signatures {
    numbers: BTreeMap<Vec<u8>, BTreeMap<usize, usize>>,
    count: usize,
}

impl Signatures {
    pub fn insert(&mut self, name: Vec<u8>, arity: usize) -> usize {
        let number = *self.numbers.entry(name).or_default().entry(arity).or_insert(self.count);
        self.count += usize::from(number == self.count);
        number
    }

    fn selecting(&self, atom: &[u8]) -> Option<usize> {
        let (name, arity) = signature(atom);
        self.numbers.get(name)?.get(&arity).copied()
    }
}

/// Which release's interpretation of a text to follow.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Reading {
    #[default]
    Current,
    /// The first release's interpretation, which did not drop the statements that gringo drops.
    Earlier,
}

/// A tuple of weak constraints, which is paid for once if any of its conditions holds.
pub(super) struct Cost {
    pub weight: i64,
    pub priority: i32,
    pub conditions: Alternatives,
}

#[derive(Default)]
pub(super) struct Draft {
    pub gates: Gates,
    atoms: Symbols<Option<Atom>>,
    /// The signatures that `#show` selects, or `None` if all atoms are shown.
    pub shown_signatures: Option<Signatures>,
    /// The terms of `#show` statements, each with its index and its conditions.
    pub shown_terms: Symbols<(usize, Alternatives)>,
    pub projected_atoms: Vec<Atom>,
    pub projected_signatures: Option<Signatures>,
    pub costs: Symbols<Cost>,
    pub externals: Vec<(Atom, External)>,
    nodes: Symbols<u32>,
    outline: Option<Outline>,
    reading: Reading,
    was_misread: bool,
}

/// The result of translating the texts to a `Program`.
#[derive(Debug)]
pub(crate) struct Lowered {
    pub program: Program,
    /// Whether the first release may have read the texts as a different program.
    pub was_misread: bool,
    /// Whether constraints refute an external's rules. Whether clasp then treats the atom as external depends on the
    /// order in which gringo writes the statements.
    pub depends_on_order: bool,
}

impl Draft {
    pub fn new(reading: Reading, needs_outline: bool) -> Self {
        Self { reading, outline: needs_outline.then(Outline::default), ..Self::default() }
    }

    #[inline]
    pub fn atom(&mut self, name: &[u8]) -> Result<Atom> {
        match self.atoms.entry(name, || None) {
            Some(atom) => Ok(*atom),
            unknown => Ok(*unknown.insert(self.gates.fresh()?)),
        }
    }

    /// The number of a node of the acyclicity graph.
    pub fn node(&mut self, name: &[u8]) -> u32 {
        let count = self.nodes.len() as u32;
        *self.nodes.entry(name, || count)
    }

    /// Reports a statement, or a part of one, to the simulation of gringo (the `Outline`), if these texts need it.
    #[inline]
    pub fn note(&mut self, tell: impl FnOnce(&mut Outline)) {
        if let Some(outline) = &mut self.outline {
            tell(outline);
        }
    }

    /// Records that the text has syntax that only `gringo --text` writes. gringo has simplified such a text already, so
    /// the simulation of gringo (the `Outline`) is discarded and no statement is dropped.
    pub fn take_as_printed(&mut self) {
        self.outline = None;
    }

    /// Records that the first release misread the current construct, and returns true unless this pass is reproducing
    /// that release's reading.
    pub fn corrects_misreading(&mut self) -> bool {
        self.was_misread = true;
        self.reading == Reading::Current
    }

    pub fn finish(mut self) -> Result<Lowered> {
        let selected: Vec<_> = self.projected_signatures.as_ref().map_or_else(Vec::new, |signatures| {
            named(&self.atoms).filter_map(|(name, atom)| Some((signatures.selecting(name)?, atom))).collect()
        });
        let atoms = named(&self.atoms).map(|(_, atom)| atom);
        let knowledge = self.outline.take().map(|outline| outline.replay(&selected, atoms));
        let knowledge = knowledge.as_ref();
        let depends_on_order = self.add_externals(knowledge)?;
        let is_defined = self.gates.program.head_atoms();
        let mut residues = self.add_named_atoms(&is_defined, knowledge)?;
        self.add_projection(&selected, &is_defined, knowledge)?;
        for (name, atom) in named(&self.atoms).take(MAX_LABELS) {
            self.gates.program.origin.labels.push((atom, String::from_utf8_lossy(name).into_owned()));
        }
        for (text, (term, conditions)) in self.shown_terms.iter() {
            if let Some(condition) = folded(&[self.gates.any_of(conditions)?]) {
                self.gates.program.add_shown(text, &condition)?;
                let residue = |knowledge: &GringoKnowledge| {
                    if condition.is_empty() { Residue::True } else { knowledge.residue_of_term(*term) }
                };
                residues.extend(knowledge.map(residue));
            }
        }
        debug_assert_eq!(residues.len(), knowledge.map_or(0, |_| self.gates.program.shown().len()));
        self.gates.program.origin.residues = residues;
        self.add_costs(knowledge)?;
        Ok(Lowered { program: self.gates.finish()?, was_misread: self.was_misread, depends_on_order })
    }

    /// Adds the choices and facts for the externals, and returns [`Lowered::depends_on_order`].
    fn add_externals(&mut self, knowledge: Option<&GringoKnowledge>) -> Result<bool> {
        let externals = std::mem::take(&mut self.externals);
        if externals.is_empty() {
            return Ok(false);
        }
        let program = &mut self.gates.program;
        let is_in_head = program.head_atoms();
        let open = externals.iter().filter(|(_, value)| value.can_hold()).map(|&(atom, _)| atom);
        let defined: Vec<Atom> = open.clone().filter(|atom| is_in_head[atom.index()]).collect();
        let refuted = may_lose_rules(program, &defined);
        let has_rule = |atom: Atom| match (self.reading, knowledge) {
            (Reading::Earlier, _) => is_in_head[atom.index()],
            (_, Some(knowledge)) => knowledge.has_rule(atom),
            // There is no simulation for the output of `gringo --text`: gringo has dropped its rules already, so only
            // clasp's simplification remains.
            (_, None) => is_in_head[atom.index()] && !refuted.contains(&atom),
        };
        self.was_misread |= open.clone().any(|atom| is_in_head[atom.index()] != has_rule(atom));
        let depends_on_order = refuted.iter().any(|&atom| has_rule(atom));
        add_open_externals(program, externals, has_rule).map(|()| depends_on_order)
    }

    /// Shows the atoms that are in some head, and forbids `a` together with `-a`. Returns the simplified conditions of
    /// the shown atoms.
    fn add_named_atoms(
        &mut self,
        is_defined: &[bool],
        knowledge: Option<&GringoKnowledge>,
    ) -> Result<Vec<Residue>> {
        let Self { gates, atoms, shown_signatures, .. } = self;
        let mut residues = Vec::new();
        for (name, atom) in named(atoms).filter(|(_, atom)| is_defined[atom.index()]) {
            let positive_name = name.strip_prefix(b"-");
            if let Some(&Some(opposite)) = positive_name.and_then(|name| atoms.get(name)) {
                gates.rule(Head::Disjunction(&[]), &[opposite.positive(), atom.positive()])?;
            }
            let is_auxiliary = positive_name.unwrap_or(name).starts_with(b"#");
            if !is_auxiliary && shown_signatures.as_ref().is_none_or(|shown| shown.selecting(name).is_some())
            {
                gates.program.add_shown(name, &[atom.positive()])?;
                residues.extend(knowledge.map(|knowledge| knowledge.residue_of_atom(atom)));
            }
        }
        Ok(residues)
    }

    /// Adds the projection, if gringo's output would contain any projected atom. The atoms that gringo drops are false,
    /// so projecting on them too is harmless.
    fn add_projection(
        &mut self,
        selected: &[(usize, Atom)],
        is_defined: &[bool],
        knowledge: Option<&GringoKnowledge>,
    ) -> Result<()> {
        let members = || selected.iter().map(|&(_, atom)| atom);
        let named = self.projected_atoms.iter().copied();
        let atoms: Vec<_> = named.chain(members().filter(|atom| is_defined[atom.index()])).collect();
        let exists = knowledge.map_or(!atoms.is_empty(), |knowledge| {
            self.projected_atoms.iter().copied().chain(members()).any(|atom| knowledge.is_possible(atom))
        });
        self.was_misread |= exists == atoms.is_empty();
        if exists {
            self.gates.program.add_projection(&atoms)?;
        }
        Ok(())
    }

    /// Adds the minimize statements. A priority level exists only if gringo would keep one of its weak constraints.
    fn add_costs(&mut self, knowledge: Option<&GringoKnowledge>) -> Result<()> {
        let Self { gates, costs, was_misread, .. } = self;
        for &Cost { weight, priority, ref conditions } in costs.values() {
            let lit = match gates.any_of(conditions)? {
                FALSE => continue,
                TRUE => gates.fresh()?.negative(),
                lit => lit,
            };
            if knowledge.is_none_or(|knowledge| knowledge.priorities.contains(&priority)) {
                gates.program.add_minimize(priority, &[WeightedLit { lit, weight }])?;
            } else {
                *was_misread = true;
            }
        }
        if let Some(GringoKnowledge { priorities, .. }) = knowledge
            && priorities.len() > gates.program.costs().len()
        {
            *was_misread = true;
            priorities.iter().try_for_each(|&priority| gates.program.add_minimize(priority, &[]))?;
        }
        Ok(())
    }
}

fn named(atoms: &Symbols<Option<Atom>>) -> impl Iterator<Item = (&[u8], Atom)> {
    atoms.iter().filter_map(|(name, atom)| Some((name, (*atom)?)))
}
