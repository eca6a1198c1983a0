//! The positive loops of a normal program.

use crate::base::{Lists, strong_components};
use crate::paper::normal::NormalProgram;
use crate::program::Atom;

/// The index of a rule in its [`NormalProgram`].
pub(super) type RuleId = u32;

pub(super) struct Loops {
    /// The atoms that lie on a positive loop, in ascending order.
    pub atoms: Vec<Atom>,
    /// For each atom, the rules that have it in their positive body and whose head is on a loop with it.
    pub dependants: Lists<RuleId>,
    /// For each rule, the number of its positive body atoms that are on a loop with its head. Empty in a tight program.
    pub inner_sizes: Vec<u32>,
    /// The effort of one search for unfounded atoms.
    pub cost: u64,
}

impl Loops {
    pub fn new(program: &NormalProgram) -> Self {
        let arcs = || {
            program.definite_rules().flat_map(|(rule, head, body)| {
                let positive = body.iter().filter(|lit| lit.is_positive());
                positive.map(move |lit| (rule, head.index(), lit.atom().index()))
            })
        };
        let atom_count = program.atom_count();
        let successors = Lists::grouped(atom_count, || arcs().map(|(_, head, atom)| (head, atom as u32)));
        let component = strong_components(&successors);
        let dependants = Lists::grouped(atom_count, || {
            let inner = arcs().filter(|&(_, head, atom)| component[head] == component[atom]);
            inner.map(|(rule, _, atom)| (atom, rule as RuleId))
        });
        let is_on_loop = |atom: &Atom| !dependants[atom.index()].is_empty();
        let atoms: Vec<Atom> = (0..atom_count).map(Atom::new).filter(is_on_loop).collect();
        let mut inner_sizes = vec![0; if atoms.is_empty() { 0 } else { program.rules().len() }];
        dependants.items().iter().for_each(|&rule| inner_sizes[rule as usize] += 1);
        let rules = program.definite_rules().filter(|(_, head, _)| is_on_loop(head)).count();
        let cost = 3 * (atoms.len() + rules + dependants.items().len()) as u64;
        Self { atoms, dependants, inner_sizes, cost }
    }
}
