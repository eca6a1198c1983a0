//! Unfounded atoms of a normal program, by a fresh least fixpoint over its positive loops.
//!
//! Outside loops an atom is unfounded only when all its rules are blocked, which [`Residual`] sees by itself.

use super::residual::{Residual, RuleId};
use crate::prepare::NormalProgram;
use crate::program::{Atom, Lists, Lit, strong_components};

/// The positive loops of a program.
pub(super) struct Loops {
    /// The atoms on loops.
    atoms: Vec<Atom>,
    /// For each atom, the rules that have it in their body and their head on a loop with it.
    dependants: Lists<RuleId>,
    /// For each rule, how many atoms have it among their dependants.
    inner_sizes: Vec<u32>,
    /// The effort of one fixpoint.
    cost: u64,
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

/// One worker's fixpoint.
pub(super) struct Unfounded<'a> {
    loops: &'a Loops,
    /// For each rule, the atoms of its loop that it still waits for.
    waiting: Vec<u32>,
    founded: Vec<bool>,
    queue: Vec<Atom>,
    effort: u64,
}

impl<'a> Unfounded<'a> {
    pub fn new(residual: &Residual<'a>) -> Self {
        let loops = residual.clauses().loops();
        let founded = vec![false; loops.atoms.last().map_or(0, |last| last.index() + 1)];
        Self { loops, waiting: loops.inner_sizes.clone(), founded, queue: Vec::new(), effort: 0 }
    }

    pub fn effort(&self) -> u64 {
        self.effort
    }

    /// Infers that the unfounded atoms are false, which refutes `L` if one of them is true.
    #[inline]
    pub fn falsify(&mut self, residual: &mut Residual<'_>) {
        if self.loops.atoms.is_empty() || residual.is_refuted() {
            return;
        }
        self.find_founded(residual);
        let unfounded = self.loops.atoms.iter().filter(|atom| !self.founded[atom.index()]);
        unfounded.for_each(|&atom| residual.infer(Lit::new(atom, false)));
    }

    fn find_founded(&mut self, residual: &Residual<'_>) {
        let Self { loops, waiting, founded, queue, effort } = self;
        *effort += loops.cost;
        for &atom in &loops.atoms {
            let mut has_outer_support = false;
            for rule in residual.rules_for(atom) {
                waiting[rule as usize] = loops.inner_sizes[rule as usize];
                has_outer_support |= waiting[rule as usize] == 0;
            }
            founded[atom.index()] = has_outer_support;
            queue.extend(has_outer_support.then_some(atom));
        }
        while let Some(atom) = queue.pop() {
            for &rule in loops.dependants[atom.index()].iter().filter(|&&rule| !residual.is_blocked(rule)) {
                waiting[rule as usize] -= 1;
                let head = residual.clauses().head(rule);
                if waiting[rule as usize] == 0 && !std::mem::replace(&mut founded[head.index()], true) {
                    queue.push(head);
                }
            }
        }
    }
}
