//! The positive loops of the input program, before any translation.

use crate::base::{Lists, strong_components};
use crate::program::{Atom, Head, Program};

/// The strongly connected components of the positive dependency graph, in which a head depends on the positive atoms of
/// its body.
pub(crate) struct PositiveLoops {
    /// The strongly connected component of each atom, and then of each rule. Rules are nodes of the dependency graph
    /// too, which avoids an arc from every head atom to every body atom.
    components: Vec<u32>,
    atom_count: usize,
}

impl PositiveLoops {
    pub fn new(program: &Program) -> Self {
        let atom_count = program.atom_count();
        let successors = Lists::grouped(atom_count + program.rules().len(), || {
            program.rules().zip(atom_count..).flat_map(|(rule, node)| {
                let heads = rule.head.atoms().iter().map(move |head| (head.index(), node as u32));
                let body = rule.body.lits().filter(|lit| lit.is_positive());
                heads.chain(body.map(move |lit| (node, lit.atom().index() as u32)))
            })
        });
        Self { components: strong_components(&successors), atom_count }
    }

    /// The number of atoms in each component that has a loop. A tight program has none.
    pub fn sizes(&self) -> Vec<usize> {
        let (of_atoms, of_rules) = self.components.split_at(self.atom_count);
        let mut atoms = vec![0u32; self.components.len()];
        of_atoms.iter().for_each(|&component| atoms[component as usize] += 1);
        // Arcs alternate between atoms and rules, so a component has a loop exactly if it has both a rule and an atom.
        let sizes = of_rules.iter().map(|&component| std::mem::take(&mut atoms[component as usize]) as usize);
        sizes.filter(|&size| size > 0).collect()
    }

    /// The index of the first disjunctive rule with two head atoms on one loop, and those two atoms.
    pub fn head_cycle(&self, program: &Program) -> Option<(usize, [Atom; 2])> {
        let mut heads = Vec::new();
        program.rules().enumerate().find_map(|(index, rule)| {
            let Head::Disjunction(atoms @ [_, _, ..]) = rule.head else { return None };
            heads.clear();
            heads.extend(atoms.iter().map(|&atom| (self.components[atom.index()], atom)));
            heads.sort_unstable();
            heads.dedup();
            let pair = heads.windows(2).find(|pair| pair[0].0 == pair[1].0)?;
            Some((index, [pair[0].1, pair[1].1]))
        })
    }
}
