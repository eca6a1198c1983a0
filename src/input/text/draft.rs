//! A program while its texts are being read, with the statements that can only be settled at the end.

use std::collections::BTreeMap;

use super::circuit::{Alternatives, Circuit, FALSE, TRUE, folded};
use super::grounding::{Findings, Outline};
use super::symbols::Symbols;
use super::term::signature;
use crate::input::Result;
use crate::input::numbered::{External, add_externals, add_open_externals};
use crate::program::{Atom, Head, Misreading, Misreadings, Program, Residue, WeightedLit};

/// So many atoms keep their names for messages. More would cost a large program memory for the whole search.
const MAX_LABELS: usize = 10_000;

/// Names with their signs, and the arities that each is selected with. The signatures are numbered as they come.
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

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Reading {
    #[default]
    Current,
    /// That of release 0.1.0, with each [`Misreading`].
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
    pub circuit: Circuit,
    atoms: Symbols<Option<Atom>>,
    /// Nothing means that all atoms are shown.
    pub shown_signatures: Option<Signatures>,
    /// Each with its index.
    pub shown_terms: Symbols<(usize, Alternatives)>,
    pub projected_atoms: Vec<Atom>,
    pub projected_signatures: Option<Signatures>,
    pub costs: Symbols<Cost>,
    pub externals: Vec<(Atom, External)>,
    nodes: Symbols<u32>,
    outline: Option<Outline>,
    reading: Reading,
    misreadings: Misreadings,
}

impl Draft {
    pub fn new(reading: Reading, needs_outline: bool) -> Self {
        Self { reading, outline: needs_outline.then(Outline::default), ..Self::default() }
    }

    #[inline]
    pub fn atom(&mut self, name: &[u8]) -> Result<Atom> {
        match self.atoms.entry(name, || None) {
            Some(atom) => Ok(*atom),
            unknown => Ok(*unknown.insert(self.circuit.fresh()?)),
        }
    }

    /// The number of a node of the acyclicity graph.
    pub fn node(&mut self, name: &[u8]) -> u32 {
        let count = self.nodes.len() as u32;
        *self.nodes.entry(name, || count)
    }

    /// Tells the outline of a statement or of a part of one, if an outline is kept.
    #[inline]
    pub fn note(&mut self, tell: impl FnOnce(&mut Outline)) {
        if let Some(outline) = &mut self.outline {
            tell(outline);
        }
    }

    /// Notes a form that only `gringo --text` writes. Such a text is what gringo has kept, so all of it counts.
    pub fn take_as_printed(&mut self) {
        self.outline = None;
    }

    /// Whether to depart from the earlier reading, at a place where that is wrong.
    pub fn corrects(&mut self, misreading: Misreading) -> bool {
        self.misreadings.insert(misreading);
        self.reading == Reading::Current
    }

    /// Returns the program, and the ways in which the earlier reading may differ from it.
    pub fn finish(mut self) -> Result<(Program, Misreadings)> {
        let families: Vec<_> = self.projected_signatures.as_ref().map_or_else(Vec::new, |signatures| {
            named(&self.atoms).filter_map(|(name, atom)| Some((signatures.selecting(name)?, atom))).collect()
        });
        let atoms = named(&self.atoms).map(|(_, atom)| atom);
        let findings = self.outline.take().map(|outline| outline.replay(&families, atoms));
        let findings = findings.as_ref();
        self.add_externals(findings)?;
        let is_defined = self.circuit.program.head_atoms();
        let mut residues = self.add_named_atoms(&is_defined, findings)?;
        self.add_projection(&families, &is_defined, findings)?;
        for (name, atom) in named(&self.atoms).take(MAX_LABELS) {
            self.circuit.program.add_label(atom, String::from_utf8_lossy(name).into_owned());
        }
        for (text, (term, conditions)) in self.shown_terms.iter() {
            if let Some(condition) = folded(&[self.circuit.any_of(conditions)?]) {
                self.circuit.program.add_shown(text, &condition)?;
                let residue = |findings: &Findings| {
                    if condition.is_empty() { Residue::True } else { findings.residue_of_term(*term) }
                };
                residues.extend(findings.map(residue));
            }
        }
        self.circuit.program.set_residues(residues);
        self.add_costs(findings)?;
        Ok((self.circuit.finish()?, self.misreadings))
    }

    fn add_externals(&mut self, findings: Option<&Findings>) -> Result<()> {
        let externals = std::mem::take(&mut self.externals);
        let program = &mut self.circuit.program;
        let Some(findings) = findings.filter(|_| !externals.is_empty()) else {
            return add_externals(program, externals);
        };
        let is_in_head = program.head_atoms();
        let matters = |value| matches!(value, External::Free | External::True);
        if externals
            .iter()
            .any(|&(atom, value)| matters(value) && is_in_head[atom.index()] != findings.has_rule(atom))
        {
            self.misreadings.insert(Misreading::External);
        }
        add_open_externals(program, externals, |atom| findings.has_rule(atom))
    }

    /// Shows the atoms that are in some head, and keeps `a` and `-a` apart. Returns the residues of the shown ones.
    fn add_named_atoms(&mut self, is_defined: &[bool], findings: Option<&Findings>) -> Result<Vec<Residue>> {
        let Self { circuit, atoms, shown_signatures, .. } = self;
        let mut residues = Vec::new();
        for (name, atom) in named(atoms).filter(|(_, atom)| is_defined[atom.index()]) {
            let positive_name = name.strip_prefix(b"-");
            if let Some(&Some(opposite)) = positive_name.and_then(|name| atoms.get(name)) {
                circuit.rule(Head::Disjunction(&[]), &[opposite.positive(), atom.positive()])?;
            }
            let is_auxiliary = positive_name.unwrap_or(name).starts_with(b"#");
            if !is_auxiliary && shown_signatures.as_ref().is_none_or(|shown| shown.selecting(name).is_some())
            {
                circuit.program.add_shown(name, &[atom.positive()])?;
                residues.extend(findings.map(|findings| findings.residue_of_atom(atom)));
            }
        }
        Ok(residues)
    }

    /// There is a projection if gringo has any of its atoms. Those that it lacks are false, and do no harm in one.
    fn add_projection(
        &mut self,
        families: &[(usize, Atom)],
        is_defined: &[bool],
        findings: Option<&Findings>,
    ) -> Result<()> {
        let members = || families.iter().map(|&(_, atom)| atom);
        let named = self.projected_atoms.iter().copied();
        let atoms: Vec<_> = named.chain(members().filter(|atom| is_defined[atom.index()])).collect();
        let exists = findings.map_or(!atoms.is_empty(), |findings| {
            self.projected_atoms.iter().copied().chain(members()).any(|atom| findings.is_possible(atom))
        });
        if exists == atoms.is_empty() {
            self.misreadings.insert(Misreading::Projection);
        }
        if exists {
            self.circuit.program.add_projection(&atoms)?;
        }
        Ok(())
    }

    /// A priority is among the costs if gringo keeps one of its weak constraints.
    fn add_costs(&mut self, findings: Option<&Findings>) -> Result<()> {
        let Self { circuit, costs, misreadings, .. } = self;
        for &Cost { weight, priority, ref conditions } in costs.values() {
            let lit = match circuit.any_of(conditions)? {
                FALSE => continue,
                TRUE => circuit.fresh()?.negative(),
                lit => lit,
            };
            if findings.is_none_or(|findings| findings.priorities.contains(&priority)) {
                circuit.program.add_minimize(priority, &[WeightedLit { lit, weight }])?;
            } else {
                misreadings.insert(Misreading::Priority);
            }
        }
        if let Some(Findings { priorities, .. }) = findings
            && priorities.len() > circuit.program.costs().len()
        {
            misreadings.insert(Misreading::Priority);
            priorities.iter().try_for_each(|&priority| circuit.program.add_minimize(priority, &[]))?;
        }
        Ok(())
    }
}

fn named(atoms: &Symbols<Option<Atom>>) -> impl Iterator<Item = (&[u8], Atom)> {
    atoms.iter().filter_map(|(name, atom)| Some((name, (*atom)?)))
}
