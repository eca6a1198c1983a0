//! Adds what follows by the pigeonhole principle, for which resolution needs exponentially many steps (Haken, 1985).
//!
//! If `k` clauses share no literal, then at least `k` of their literals hold. If `k` at-most-one constraints (groups)
//! cover all literals of the clauses, then exactly one of those literals holds in each clause (*pigeon*) and in each
//! group (*hole*). If fewer groups cover them, there is no model. This tells the solver, for example, that a tour which
//! enters each node once must also leave each node.
//!
//! The clauses and the groups are chosen greedily, in the order of the input, which keeps the instances of one rule
//! together. A poor choice only misses an inference.

use super::groups::Groups;
use crate::asp::formula::statements::Formula;
use crate::asp::placements::Placements;
use crate::asp::sum::Term;
use crate::base::{Lists, Parameters, strong_components};
use crate::sat::{Literal, LiteralMap, Var};

/// How many sets of pairwise disjoint clauses are tried, and how many covers by at-most-one constraints for each set.
const FAMILIES: usize = 3;
const NO_SET: u32 = u32::MAX;

/// Pairwise disjoint sets of literals.
struct Family {
    sets: Lists<Literal>,
    set_of: LiteralMap<u32>,
}

impl Family {
    fn new(vars: usize) -> Self {
        Self { sets: Lists::default(), set_of: LiteralMap::new(vars, NO_SET) }
    }

    fn has(&self, literal: Literal) -> bool {
        self.set_of[literal] != NO_SET
    }

    /// Adds `set` unless the family has one of its literals already. Returns whether the set was added.
    fn offer(&mut self, set: &[Literal]) -> bool {
        let fits = !set.iter().any(|&literal| self.has(literal));
        if fits {
            let index = self.sets.push(set.iter().copied()) as u32;
            set.iter().for_each(|&literal| self.set_of[literal] = index);
        }
        fits
    }
}

#[derive(Clone, Copy, Default)]
struct Size {
    pigeons: usize,
    holes: usize,
}

/// The components that shared literals connect pigeons and holes into. The holes are numbered after the pigeons.
struct Components {
    of_set: Vec<u32>,
    sizes: Vec<Size>,
}

impl Components {
    fn new(pigeons: &Family, holes: &Family) -> Self {
        let first_hole = pigeons.sets.len();
        let of_set = strong_components(&Lists::grouped(first_hole + holes.sets.len(), || {
            pigeons.sets.items().iter().flat_map(|&literal| {
                let (pigeon, hole) = (pigeons.set_of[literal], first_hole as u32 + holes.set_of[literal]);
                [(pigeon as usize, hole), (hole as usize, pigeon)]
            })
        }));
        let mut sizes = vec![Size::default(); of_set.len()];
        of_set[..first_hole].iter().for_each(|&component| sizes[component as usize].pigeons += 1);
        of_set[first_hole..].iter().for_each(|&component| sizes[component as usize].holes += 1);
        Self { of_set, sizes }
    }

    /// The size of the component that has this pigeon or hole.
    fn around(&self, set: usize) -> Size {
        self.sizes[self.of_set[set] as usize]
    }
}

/// Adds to `formula` what the pigeonhole principle derives from its clauses and `groups`, and to `placements` the
/// pigeons to which it may apply later in a search. Returns whether `formula` has changed.
pub(super) fn add_consequences(formula: &mut Formula, groups: &Groups, placements: &mut Placements) -> bool {
    let vars = formula.var_count();
    let is_grouped = |literal: &Literal| !groups.of(*literal).is_empty();
    let (stated, mut clauses, mut inexact) =
        (&formula.statements.clauses, Lists::default(), Lists::default());
    let classify = |block| {
        let (mut exact, mut inexact) = (Lists::default(), Lists::default());
        for clause in stated.range(block).filter(|clause| clause.iter().all(is_grouped)) {
            let class = if groups.around(clause).next().is_some() { &mut exact } else { &mut inexact };
            class.push(clause.iter().copied());
        }
        (exact, inexact)
    };
    formula.team.for_blocks(stated.len(), classify, |(own_exact, own_inexact)| {
        clauses.append(&own_exact, |literal| literal);
        inexact.append(&own_inexact, |literal| literal);
    });
    // Simplification has merged each choice of exactly one of two literals into one variable `x`, so the clause of that
    // choice is now the tautology `x or not x`. Such clauses are added here.
    let both_values = (1..vars).map(|var| [true, false].map(|value| Var::new(var).literal(value)));
    for pair in both_values.filter(|pair| pair.iter().any(is_grouped) && is_shared(pair, groups)) {
        clauses.push(pair);
    }
    let mut clauses: Vec<&[Literal]> = clauses.iter().chain(inexact.iter()).collect();

    let mut has_added = false;
    for _ in 0..FAMILIES {
        let mut pigeons = Family::new(vars);
        clauses.retain(|clause| !pigeons.offer(clause));
        if pigeons.sets.len() < 2 {
            break;
        }
        let mut unused: Vec<usize> = (0..groups.members.len()).collect();
        for _ in 0..FAMILIES {
            let Some(holes) = cover(&pigeons, groups, &mut unused, vars) else { break };
            let components = Components::new(&pigeons, &holes);
            note_placements(&pigeons, &holes, &components, &formula.parameters, placements);
            has_added |= compare_counts(formula, groups, &pigeons, &holes, &components);
        }
    }
    has_added
}

/// Whether each of `literals` makes some other literal false, through a group or a binary clause.
fn is_shared(literals: &[Literal], groups: &Groups) -> bool {
    literals.iter().all(|&literal| !groups.of(literal).is_empty() || !groups.rivals(literal).is_empty())
}

/// Partitions the literals of the disjoint clauses `pigeons` into at-most-one constraints, each spanning several
/// clauses where possible. Removes from `unused` the groups that are used or span no two clauses. Returns `None` if no
/// group could be used.
fn cover(pigeons: &Family, groups: &Groups, unused: &mut Vec<usize>, vars: usize) -> Option<Family> {
    let (mut holes, mut hole) = (Family::new(vars), Vec::new());
    unused.retain(|&group| {
        hole.clear();
        hole.extend(groups.members[group].iter().filter(|&&member| pigeons.has(member)));
        let spans = hole.windows(2).any(|pair| pigeons.set_of[pair[0]] != pigeons.set_of[pair[1]]);
        spans && !holes.offer(&hole)
    });
    if holes.sets.is_empty() {
        return None;
    }
    for &literal in pigeons.sets.items() {
        if !holes.has(literal) {
            let is_free = |&rival: &Literal| {
                pigeons.has(rival) && pigeons.set_of[rival] != pigeons.set_of[literal] && !holes.has(rival)
            };
            match [!literal].iter().chain(groups.rivals(literal)).copied().find(is_free) {
                Some(rival) => holes.offer(&[literal.min(rival), literal.max(rival)]),
                None => holes.offer(&[literal]),
            };
        }
    }
    Some(holes)
}

/// Adds the components with many pigeons and few spare holes to `placements`.
fn note_placements(
    pigeons: &Family,
    holes: &Family,
    components: &Components,
    parameters: &Parameters,
    placements: &mut Placements,
) {
    let first_hole = placements.hole_count as u32;
    for (index, pigeon) in pigeons.sets.iter().enumerate() {
        let size = components.around(index);
        if size.pigeons >= parameters.matching_pigeons
            && size.holes as f64 <= parameters.matching_holes * size.pigeons as f64
        {
            placements
                .add_pigeon(pigeon.iter().map(|&literal| (literal, first_hole + holes.set_of[literal])));
            placements.hole_count = first_hole as usize + holes.sets.len();
        }
    }
}

/// Compares the numbers of clauses (`pigeons`) and at-most-one constraints (`holes`) in each component that shared
/// literals connect. Equal numbers make all of them exactly-one constraints, and fewer holes are a contradiction.
/// Returns whether `formula` has changed.
fn compare_counts(
    formula: &mut Formula,
    groups: &Groups,
    pigeons: &Family,
    holes: &Family,
    components: &Components,
) -> bool {
    let first_hole = pigeons.sets.len();
    let is_full = |set: usize| components.around(set).holes <= components.around(set).pigeons;
    let mut has_added = components.sizes.iter().any(|size| size.holes < size.pigeons);
    formula.contradictory |= has_added;
    for (_, pigeon) in pigeons.sets.iter().enumerate().filter(|&(index, _)| is_full(index)) {
        if pigeon[0] != !pigeon[1] && groups.around(pigeon).next().is_none() {
            let several =
                formula.at_least(2, pigeon.iter().map(|&literal| Term { literal, weight: 1 }).collect());
            formula.add_clause([!several]);
            has_added = true;
        }
    }
    for (_, hole) in holes.sets.iter().enumerate().filter(|&(index, _)| is_full(first_hole + index)) {
        let is_stated = |group: usize| groups.is_exact[group] && groups.members[group].len() == hole.len();
        if !groups.around(hole).any(is_stated) {
            formula.add_clause(hole.iter().copied());
            has_added = true;
        }
    }
    has_added
}
