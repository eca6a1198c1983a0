//! A program while its texts are being read, with the statements that can only be settled at the end.

use std::collections::BTreeMap;

use super::gates::{Alternatives, FALSE, Gates, TRUE, folded};
use super::grounding::{Findings, Outline};
use super::symbols::Symbols;
use super::term::signature;
use crate::program::Program;
use crate::program::input::Result;
use crate::program::input::externals::{External, add_open_externals, may_lose_rules};
use crate::program::literal::{Atom, WeightedLit};
use crate::program::residue::Residue;
use crate::program::rule::Head;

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
    /// That of the first release, which did not follow gringo in dropping statements.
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
    was_misread: bool,
}

/// What the texts have come to.
#[derive(Debug)]
pub(crate) struct Lowered {
    pub program: Program,
    /// Whether the first release may have made another program of them.
    pub was_misread: bool,
    /// Whether an external's rules are refuted by constraints. clasp then keeps it open or not by the order in which
    /// gringo writes the statements.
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
    pub fn corrects_misreading(&mut self) -> bool {
        self.was_misread = true;
        self.reading == Reading::Current
    }

    pub fn finish(mut self) -> Result<Lowered> {
        let families: Vec<_> = self.projected_signatures.as_ref().map_or_else(Vec::new, |signatures| {
            named(&self.atoms).filter_map(|(name, atom)| Some((signatures.selecting(name)?, atom))).collect()
        });
        let atoms = named(&self.atoms).map(|(_, atom)| atom);
        let findings = self.outline.take().map(|outline| outline.replay(&families, atoms));
        let findings = findings.as_ref();
        let depends_on_order = self.add_externals(findings)?;
        let is_defined = self.gates.program.head_atoms();
        let mut residues = self.add_named_atoms(&is_defined, findings)?;
        self.add_projection(&families, &is_defined, findings)?;
        for (name, atom) in named(&self.atoms).take(MAX_LABELS) {
            self.gates.program.origin.labels.push((atom, String::from_utf8_lossy(name).into_owned()));
        }
        for (text, (term, conditions)) in self.shown_terms.iter() {
            if let Some(condition) = folded(&[self.gates.any_of(conditions)?]) {
                self.gates.program.add_shown(text, &condition)?;
                let residue = |findings: &Findings| {
                    if condition.is_empty() { Residue::True } else { findings.residue_of_term(*term) }
                };
                residues.extend(findings.map(residue));
            }
        }
        self.gates.program.origin.residues = residues;
        self.add_costs(findings)?;
        Ok(Lowered { program: self.gates.finish()?, was_misread: self.was_misread, depends_on_order })
    }

    /// Returns [`Lowered::depends_on_order`].
    fn add_externals(&mut self, findings: Option<&Findings>) -> Result<bool> {
        let externals = std::mem::take(&mut self.externals);
        if externals.is_empty() {
            return Ok(false);
        }
        let program = &mut self.gates.program;
        let is_in_head = program.head_atoms();
        let open = externals.iter().filter(|(_, value)| value.can_hold()).map(|&(atom, _)| atom);
        let defined: Vec<Atom> = open.clone().filter(|atom| is_in_head[atom.index()]).collect();
        let refuted = may_lose_rules(program, &defined);
        let has_rule = |atom: Atom| match (self.reading, findings) {
            (Reading::Earlier, _) => is_in_head[atom.index()],
            (_, Some(findings)) => findings.has_rule(atom),
            // The output of `gringo --text` has just the rules that clasp gets.
            (_, None) => is_in_head[atom.index()] && !refuted.contains(&atom),
        };
        self.was_misread |= open.clone().any(|atom| is_in_head[atom.index()] != has_rule(atom));
        let depends_on_order = refuted.iter().any(|&atom| has_rule(atom));
        add_open_externals(program, externals, has_rule).map(|()| depends_on_order)
    }

    /// Shows the atoms that are in some head, and keeps `a` and `-a` apart. Returns the residues of the shown ones.
    fn add_named_atoms(&mut self, is_defined: &[bool], findings: Option<&Findings>) -> Result<Vec<Residue>> {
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
        self.was_misread |= exists == atoms.is_empty();
        if exists {
            self.gates.program.add_projection(&atoms)?;
        }
        Ok(())
    }

    /// A priority is among the costs if gringo keeps one of its weak constraints.
    fn add_costs(&mut self, findings: Option<&Findings>) -> Result<()> {
        let Self { gates, costs, was_misread, .. } = self;
        for &Cost { weight, priority, ref conditions } in costs.values() {
            let lit = match gates.any_of(conditions)? {
                FALSE => continue,
                TRUE => gates.fresh()?.negative(),
                lit => lit,
            };
            if findings.is_none_or(|findings| findings.priorities.contains(&priority)) {
                gates.program.add_minimize(priority, &[WeightedLit { lit, weight }])?;
            } else {
                *was_misread = true;
            }
        }
        if let Some(Findings { priorities, .. }) = findings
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
