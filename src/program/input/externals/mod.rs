//! External atoms, as clasp treats them.
//!
//! An external that has a rule is an ordinary atom. But clasp simplifies each rule as it reads it, by the facts and
//! constraints that came before, and a rule that it drops does not count: after `a :- a.`, `a` is still external.
//! Dropping such rules changes no model, so the program keeps them. `simplifier` reproduces clasp's simplification, to
//! determine which externals are left without a rule.

mod simplifier;

use rustc_hash::FxHashSet;

use super::Result;
use crate::program::Program;
use crate::program::literal::Atom;
use crate::program::rule::{Body, Head, Rule};
use simplifier::Simplifier;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum External {
    Free,
    True,
    False,
    Released,
}

impl External {
    pub fn can_hold(self) -> bool {
        matches!(self, Self::Free | Self::True)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Declaration {
    pub atom: Atom,
    pub value: External,
    pub rules_before: usize,
}

/// Adds the choices and facts that `declarations` stand for. `assumptions` are the sorted indices of the constraints
/// that stand for aspif assumptions, which clasp does not use to simplify rules.
pub(super) fn add_externals(
    program: &mut Program,
    declarations: &[Declaration],
    assumptions: &[usize],
) -> Result<()> {
    debug_assert!(assumptions.is_sorted());
    debug_assert!(declarations.is_sorted_by_key(|declaration| declaration.rules_before));
    if !declarations.iter().any(|declaration| declaration.value.can_hold()) {
        return Ok(());
    }
    let is_in_head = program.head_atoms();
    let open = declarations.iter().filter(|declaration| declaration.value.can_hold());
    let defined: Vec<Atom> =
        open.map(|declaration| declaration.atom).filter(|atom| is_in_head[atom.index()]).collect();
    let all = declarations.iter().map(|declaration| (declaration.atom, declaration.value));
    if defined.is_empty() {
        return add_open_externals(program, all.collect(), |_| false);
    }
    let (accepted, reader) = read_like_clasp(std::iter::empty(), program, declarations, assumptions);

    // Earlier releases made an external an ordinary atom even if clasp drops all its rules. The program that they read
    // is needed to recognise their checkpoints.
    let earlier = defined.iter().any(|&atom| !reader.has_rule(atom)).then(|| program.clone());
    add_open_externals(program, accepted, |atom| reader.has_rule(atom))?;
    if let Some(mut earlier) = earlier {
        add_open_externals(&mut earlier, all.collect(), |atom| is_in_head[atom.index()])?;
        program.note_misreading(Some(&earlier));
    }
    Ok(())
}

/// Follows clasp through the rules of `earlier` steps, and then through `program` and its `declarations`. Returns the
/// declarations that take effect, and what knows whether their atoms have a rule.
fn read_like_clasp<'e>(
    earlier: impl Iterator<Item = Rule<'e>>,
    program: &Program,
    declarations: &[Declaration],
    assumptions: &[usize],
) -> (Vec<(Atom, External)>, Simplifier) {
    let declared: Vec<Atom> = declarations.iter().map(|declaration| declaration.atom).collect();
    let (mut reader, mut rules_read, mut accepted) = (Simplifier::new(program, &declared), 0, Vec::new());
    earlier.for_each(|rule| reader.read(rule));
    let mut read_until = |end: usize, reader: &mut Simplifier| {
        let indices = std::mem::replace(&mut rules_read, end)..end;
        indices
            .filter(|index| assumptions.binary_search(index).is_err())
            .for_each(|index| reader.read(program.rule(index)));
    };
    for &Declaration { atom, value, rules_before } in declarations {
        read_until(rules_before, &mut reader);
        accepted.extend(reader.declare(atom).then_some((atom, value)));
    }
    read_until(program.rules().len(), &mut reader);
    reader.finish();
    (accepted, reader)
}

/// The final value of each of the `declared` atoms that `has_rule` leaves external, by ascending atom. An atom's last
/// declaration wins, except that `External::Released` overrides all others.
pub(super) fn final_values(
    mut declared: Vec<(Atom, External)>,
    has_rule: impl Fn(Atom) -> bool,
) -> Vec<(Atom, External)> {
    declared.sort_by_key(|&(atom, value)| (atom, value == External::Released));
    let last = declared.chunk_by(|one, other| one.0 == other.0).map(|alike| alike[alike.len() - 1]);
    last.filter(|&(atom, _)| !has_rule(atom)).collect()
}

/// The [`final_values`] of the `declarations` of a step, some of whose atoms are in the heads of its `program`.
pub(super) fn final_values_after<'e>(
    earlier: impl Iterator<Item = Rule<'e>>,
    program: &Program,
    declarations: &[Declaration],
    assumptions: &[usize],
) -> Vec<(Atom, External)> {
    let (accepted, reader) = read_like_clasp(earlier, program, declarations, assumptions);
    final_values(accepted, |atom| reader.has_rule(atom))
}

/// Adds a choice or a fact for each external without a rule.
pub(super) fn add_open_externals(
    program: &mut Program,
    externals: Vec<(Atom, External)>,
    has_rule: impl Fn(Atom) -> bool,
) -> Result<()> {
    for external in final_values(externals, has_rule) {
        match external {
            (atom, External::Free) => program.add_rule(Head::Choice(&[atom]), Body::All(&[]))?,
            (atom, External::True) => program.add_rule(Head::Disjunction(&[atom]), Body::All(&[]))?,
            (_, External::False | External::Released) => {}
        }
    }
    Ok(())
}

/// The atoms among `externals` that clasp would leave without a rule if the facts and constraints of `program` came
/// first.
pub(super) fn may_lose_rules(program: &Program, externals: &[Atom]) -> FxHashSet<Atom> {
    if externals.is_empty() {
        return FxHashSet::default();
    }
    let mut reader = Simplifier::new(program, externals);
    let is_fact = |rule: &Rule| matches!((rule.head, rule.body), (Head::Disjunction([_]), Body::All([])));
    let is_constraint = |rule: &Rule| rule.head == Head::Disjunction(&[]);
    let first = program.rules().filter(is_fact).chain(program.rules().filter(is_constraint));
    first.chain(program.rules()).for_each(|rule| reader.read(rule));
    reader.finish();
    externals.iter().copied().filter(|&atom| !reader.has_rule(atom)).collect()
}
