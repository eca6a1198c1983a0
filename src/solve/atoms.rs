//! Which atoms the options of a search speak of: those that tell models apart, and the candidates for consequences.

use super::view::sorted;
use super::{Notice, Projection, Search};
use crate::program::{Atom, Lit, Program, Residue};

/// The atoms of the projection statements in rising order, if `mode` means those.
fn declared_atoms(program: &Program, mode: Projection) -> Option<Vec<Atom>> {
    let atoms = match mode {
        Projection::Auto => program.projection()?,
        Projection::Shown => return None,
        Projection::Declared => program.projection().unwrap_or_default(),
    };
    Some(sorted(atoms.iter().copied()))
}

/// The declared atoms, or the conditions of the output statements.
pub(super) fn chosen_lits(search: &Search, mode: Projection) -> Vec<Lit> {
    let program = &search.program;
    if let Some(atoms) = declared_atoms(program, mode) {
        return atoms.into_iter().map(Atom::positive).collect();
    }
    let varying = program
        .shown()
        .enumerate()
        .filter_map(|(index, shown)| Some((shown.text, program.shown_lit(index)?)));
    let (left_out, kept): (Vec<_>, Vec<_>) = varying.partition(|(text, _)| text.starts_with(b"_"));
    if let Some((text, _)) = left_out.first() {
        search.notify(Notice::UnprojectedName(String::from_utf8_lossy(text).into_owned()));
    }
    kept.into_iter().map(|(_, lit)| lit).collect()
}

pub(super) fn atoms_of(lits: &[Lit]) -> Vec<Atom> {
    sorted(lits.iter().map(|lit| lit.atom()))
}

/// As in clasp, projection statements narrow the consequences even if no projection was asked for. What is left
/// is shown unconditionally, or on the condition of one projected atom.
pub(super) fn candidates(search: &Search, as_earlier: bool) -> Vec<usize> {
    let program = &search.program;
    let Some(declared) = declared_atoms(program, search.query.projection.unwrap_or_default()) else {
        return (0..program.shown().len()).collect();
    };
    let is_declared = |atom| declared.binary_search(&atom).is_ok();
    let is_kept = program.shown().zip(program.residues()).map(|(shown, residue)| match residue {
        _ if as_earlier => shown.condition.iter().all(|lit| is_declared(lit.atom())),
        Residue::True => true,
        Residue::Atom(atom) => is_declared(atom),
        Residue::Other => false,
    });
    is_kept.enumerate().filter_map(|(index, is_kept)| is_kept.then_some(index)).collect()
}
