//! A program while its texts are being read, with the statements that can only be settled at the end.

use std::collections::{BTreeMap, BTreeSet};

use super::circuit::{Alternatives, Circuit, FALSE, TRUE, folded};
use super::symbols::Symbols;
use super::term::signature;
use crate::input::Result;
use crate::input::numbered::{External, add_externals};
use crate::program::{Atom, Head, Program, WeightedLit};

/// So many atoms keep their names for messages. More would cost a large program memory for the whole search.
const MAX_LABELS: usize = 10_000;

/// Names with their signs, and the arities that each is selected with.
#[derive(Default)]
pub(super) struct Signatures(BTreeMap<Vec<u8>, BTreeSet<usize>>);

impl Signatures {
    pub fn insert(&mut self, name: Vec<u8>, arity: usize) {
        self.0.entry(name).or_default().insert(arity);
    }

    fn selects(&self, atom: &[u8]) -> bool {
        let (name, arity) = signature(atom);
        self.0.get(name).is_some_and(|arities| arities.contains(&arity))
    }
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
    pub shown_terms: Symbols<Alternatives>,
    pub projected_signatures: Option<Signatures>,
    pub costs: Symbols<Cost>,
    pub externals: Vec<(Atom, External)>,
    nodes: Symbols<u32>,
}

impl Draft {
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

    pub fn finish(mut self) -> Result<Program> {
        add_externals(&mut self.circuit.program, std::mem::take(&mut self.externals))?;
        self.add_named_atoms()?;
        for (name, atom) in self.atoms.iter().take(MAX_LABELS) {
            if let Some(atom) = *atom {
                self.circuit.program.add_label(atom, String::from_utf8_lossy(name).into_owned());
            }
        }
        let Self { mut circuit, shown_terms, costs, .. } = self;
        for (text, conditions) in shown_terms.iter() {
            if let Some(condition) = folded(&[circuit.any_of(conditions)?]) {
                circuit.program.add_shown(text, &condition)?;
            }
        }
        for &Cost { weight, priority, ref conditions } in costs.values() {
            let lit = match circuit.any_of(conditions)? {
                FALSE => continue,
                TRUE => circuit.fresh()?.negative(),
                lit => lit,
            };
            circuit.program.add_minimize(priority, &[WeightedLit { lit, weight }])?;
        }
        circuit.finish()
    }

    /// Shows and projects the atoms that some rule can derive, and keeps `a` and `-a` apart.
    fn add_named_atoms(&mut self) -> Result<()> {
        let Self { circuit, atoms, shown_signatures, projected_signatures, .. } = self;
        let mut is_defined = vec![false; circuit.program.atom_count()];
        let heads = circuit.program.rules().flat_map(|rule| rule.head.atoms());
        heads.for_each(|atom| is_defined[atom.index()] = true);
        let defined = atoms
            .iter()
            .filter_map(|(name, atom)| Some((name, atom.filter(|atom| is_defined[atom.index()])?)));
        for (name, atom) in defined {
            let positive_name = name.strip_prefix(b"-");
            if let Some(&Some(opposite)) = positive_name.and_then(|name| atoms.get(name)) {
                circuit.rule(Head::Disjunction(&[]), &[opposite.positive(), atom.positive()])?;
            }
            let is_auxiliary = positive_name.unwrap_or(name).starts_with(b"#");
            if !is_auxiliary && shown_signatures.as_ref().is_none_or(|shown| shown.selects(name)) {
                circuit.program.add_shown(name, &[atom.positive()])?;
            }
            if projected_signatures.as_ref().is_some_and(|projected| projected.selects(name)) {
                circuit.program.add_projection(&[atom])?;
            }
        }
        Ok(())
    }
}
