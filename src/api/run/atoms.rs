//! The atoms that a search's options select: the projected atoms, the targets, and the candidates for consequences.

use super::view::sorted;
use crate::api::notice::Notice;
use crate::api::query::Projection;
use crate::api::search::Search;
use crate::program::{Atom, Lit, Program, Residue};

/// The atoms of the `#project` statements in ascending order, or `None` if `mode` selects the shown atoms.
pub(crate) fn declared_atoms(program: &Program, mode: Projection) -> Option<Vec<Atom>> {
    let atoms = match mode {
        Projection::Auto => program.projection()?,
        Projection::Shown => return None,
        Projection::Declared => program.projection().unwrap_or_default(),
    };
    Some(sorted(atoms.iter().copied()))
}

/// The literals of a set that is to be minimal or maximal: the `#project` atoms, or the conditions of all output
/// statements.
pub(super) fn target_lits(program: &Program, mode: Projection) -> Vec<Lit> {
    match declared_atoms(program, mode) {
        Some(atoms) => atoms.into_iter().map(Atom::positive).collect(),
        None => (0..program.shown().len()).filter_map(|index| program.shown_lit(index)).collect(),
    }
}

/// The atoms to project onto, in ascending order. As in clasp, shown names that start with an underscore are left out.
pub(crate) fn projected_atoms(search: &Search, mode: Projection) -> Vec<Atom> {
    let program = &search.program;
    declared_atoms(program, mode).unwrap_or_else(|| {
        let varying = program
            .shown()
            .enumerate()
            .filter_map(|(index, shown)| Some((shown.text, program.shown_lit(index)?)));
        let (left_out, kept): (Vec<_>, Vec<_>) = varying.partition(|(text, _)| text.starts_with(b"_"));
        if let Some((text, _)) = left_out.first() {
            search.notify(Notice::UnprojectedName(String::from_utf8_lossy(text).into_owned()));
        }
        sorted(kept.into_iter().map(|(_, lit)| lit.atom()))
    })
}

pub(super) fn atoms_of(lits: &[Lit]) -> Vec<Atom> {
    sorted(lits.iter().map(|lit| lit.atom()))
}

/// The indices of the output statements that can be consequences, in ascending order. As in clasp, `#project`
/// statements restrict the candidates even if no projection was requested: only the output statements whose condition
/// is always true or is a single projected atom remain.
pub(crate) fn candidates(search: &Search) -> Vec<usize> {
    let program = &search.program;
    let Some(declared) = declared_atoms(program, search.query.projection.unwrap_or_default()) else {
        return (0..program.shown().len()).collect();
    };
    let is_kept = program.residues().map(|residue| match residue {
        Residue::True => true,
        Residue::Atom(atom) => declared.binary_search(&atom).is_ok(),
        Residue::Other => false,
    });
    is_kept.enumerate().filter_map(|(index, is_kept)| is_kept.then_some(index)).collect()
}
