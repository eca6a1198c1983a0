//! A program that grows step by step, as one program with the same models.
//!
//! As in clasp, the end of a step *closes* every atom up to the highest that has been mentioned, except the externals. A
//! closed atom cannot get more rules or become an external, and no positive loop passes through several steps. So each
//! model of the longer program extends a model of the shorter one (Oikarinen and Janhunen, 2006), and what a solver has
//! learned stays true.
//!
//! An external is a choice of the program. Its value is an assumption, so changing it changes no rule.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Result;
use super::error::InputError;
use super::externals::{Declaration, External, final_values, final_values_after};
use crate::base::{Lists, strong_components};
use crate::program::literal::{Atom, Lit};
use crate::program::rule::{Body, Head, Rule};
use crate::program::{Program, ProgramError};

/// A step may skip this many atom numbers, and one word's worth for each of its literals. Each skipped number takes memory.
const FREE_GAP: usize = 1 << 20;

/// One step of a program in aspif, as it was read.
#[doc(hidden)]
pub struct Step {
    /// The statements. The index of each atom is one less than its number.
    pub(super) program: Program,
    pub(super) declarations: Vec<Declaration>,
    /// The indices of the constraints that stand for assumptions, which hold for this step only.
    pub(super) assumptions: Vec<usize>,
}

impl Step {
    /// The statements of `program`, whose new atoms include the `externals`. Those start out false.
    pub(crate) fn new(program: Program, externals: &[Atom]) -> Self {
        let declare = |&atom| Declaration { atom, value: External::False, rules_before: 0 };
        Self { program, declarations: externals.iter().map(declare).collect(), assumptions: Vec::new() }
    }
}

#[derive(Clone, Copy)]
struct OpenExternal {
    value: Option<bool>,
    /// Whether the atom is in the head of a useless rule.
    is_in_head: bool,
}

pub(crate) struct Steps {
    program: Arc<Program>,
    externals: BTreeMap<Atom, OpenExternal>,
}

/// What a step has added to the program.
pub(crate) struct Addition {
    /// The new statements, over the atoms of the whole program.
    pub statements: Program,
    pub assumptions: Vec<Lit>,
}

fn value_of(external: External) -> Option<bool> {
    (external != External::Free).then_some(external == External::True)
}

/// The atom of a rule `{atom}.`
fn chosen_atom(rule: Rule<'_>) -> Option<Atom> {
    if let Rule { head: Head::Choice(&[atom]), body: Body::All([]) } = rule { Some(atom) } else { None }
}

impl Steps {
    pub fn new(first: Arc<Program>) -> Self {
        Self { program: first, externals: BTreeMap::new() }
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// For changes that leave the rules as they are.
    pub fn program_mut(&mut self) -> &mut Program {
        Arc::make_mut(&mut self.program)
    }

    /// The values of the externals that are not free.
    pub fn assumptions(&self) -> impl Iterator<Item = Lit> {
        self.externals.iter().filter_map(|(&atom, external)| Some(Lit::new(atom, external.value?)))
    }

    /// Gives an external a value, or with `None` leaves it free. Returns false if `atom` is no external.
    pub fn assign(&mut self, atom: Atom, value: Option<bool>) -> bool {
        self.externals.get_mut(&atom).map(|external| external.value = value).is_some()
    }

    /// The step that makes the external `atom` false for good.
    pub fn release(&self, atom: Atom) -> Step {
        let declarations = vec![Declaration { atom, value: External::Released, rules_before: 0 }];
        Step { declarations, ..Step::new(self.program.without_statements(), &[]) }
    }

    /// Appends `step`. If that is refused, nothing has changed.
    pub fn add(&mut self, step: Step) -> Result<Addition> {
        let Step { mut program, declarations, assumptions } = step;
        let closed = self.program.atom_count;
        if program.atom_count > closed + FREE_GAP + 64 * (program.size + declarations.len()) {
            return Err(InputError::unsupported(format!("a step has the atom {}", program.atom_count))
                .help("in a program of several steps, number the atoms without large gaps"));
        }
        program.atom_count = program.atom_count.max(closed);
        let mut heads = program.rules.heads.items().to_vec();
        heads.sort_unstable();
        heads.dedup();
        let earlier_heads = &heads[..heads.partition_point(|atom| atom.index() < closed)];
        let is_in_head = |atom: Atom| heads.binary_search(&atom).is_ok();

        let mut declared =
            earlier_heads.iter().map(|&atom| self.redeclare(atom)).collect::<Result<Vec<_>>>()?;
        declared.extend(
            declarations
                .iter()
                .filter(|it| it.atom.index() >= closed || self.externals.contains_key(&it.atom)),
        );
        let values = match declared.iter().any(|declaration| is_in_head(declaration.atom)) {
            true => final_values_after(self.rules_without_externals(), &program, &declared, &assumptions),
            false => final_values(declared.iter().map(|it| (it.atom, it.value)).collect(), |_| false),
        };
        let assumed =
            assumptions.iter().flat_map(|&index| program.rule(index).body.lits()).map(|lit| !lit).collect();
        if !assumptions.is_empty() {
            program.retain_rules(|index, _| assumptions.binary_search(&index).is_err());
        }
        if !earlier_heads.is_empty() && self.has_loop_into(&program) {
            return Err(InputError::unsupported(
                "a positive loop passes through an external and the rules of several steps, and clingo's models of \
                 such a program are not stable",
            )
            .help("ground all the rules of the loop in one step"));
        }
        for &(atom, value) in &values {
            let is_chosen = atom.index() < closed && !is_in_head(atom);
            match value {
                External::Released if is_chosen => {
                    program.add_rule(Head::Disjunction(&[]), Body::All(&[atom.positive()]))?
                }
                External::Released => {}
                _ if is_chosen => {}
                _ => program.add_rule(Head::Choice(&[atom]), Body::All(&[]))?,
            }
        }
        self.append(&program, earlier_heads)?;
        for (atom, value) in values {
            let was_in_head = self.externals.remove(&atom).is_some_and(|external| external.is_in_head);
            let external =
                OpenExternal { value: value_of(value), is_in_head: was_in_head || is_in_head(atom) };
            self.externals.extend((value != External::Released).then_some((atom, external)));
        }
        Ok(Addition { statements: program, assumptions: assumed })
    }

    /// The declaration that stands for an earlier external, which the next step has in a head.
    fn redeclare(&self, atom: Atom) -> Result<Declaration> {
        let Some(external) = self.externals.get(&atom).filter(|external| !external.is_in_head) else {
            return Err(InputError::unsupported(format!(
                "a rule defines the atom {}, which is from an earlier step and is no external",
                atom.index() + 1
            ))
            .help("declare the atom with `#external` in that step, or give it the step as an argument"));
        };
        let value = external
            .value
            .map_or(External::Free, |value| if value { External::True } else { External::False });
        Ok(Declaration { atom, value, rules_before: 0 })
    }

    fn rules_without_externals(&self) -> impl Iterator<Item = Rule<'_>> {
        self.program
            .rules()
            .filter(|&rule| chosen_atom(rule).is_none_or(|atom| !self.externals.contains_key(&atom)))
    }

    /// Appends `statements`, whose rules take the place of the choices of the `defined` externals.
    fn append(&mut self, statements: &Program, defined: &[Atom]) -> Result<(), ProgramError> {
        if statements.is_empty() && statements.atom_count == self.program.atom_count {
            return Ok(());
        }
        self.program.admit_all(statements)?;
        let program = Arc::make_mut(&mut self.program);
        if !defined.is_empty() {
            program.retain_rules(|_, rule| {
                chosen_atom(rule).is_none_or(|atom| defined.binary_search(&atom).is_err())
            });
            self.externals.retain(|atom, _| defined.binary_search(atom).is_err());
        }
        program.append(statements);
        Ok(())
    }

    /// Whether a positive loop has rules of both the program so far and `step`.
    fn has_loop_into(&self, step: &Program) -> bool {
        let (atoms, earlier) = (step.atom_count, self.program.rules().len());
        let arcs = Lists::grouped(atoms + earlier + step.rules().len(), || {
            self.program.rules().chain(step.rules()).zip(atoms..).flat_map(|(Rule { head, body }, node)| {
                let needed = body
                    .lits()
                    .filter(|lit| lit.is_positive())
                    .map(move |lit| (node, lit.atom().index() as u32));
                head.atoms().iter().map(move |atom| (atom.index(), node as u32)).chain(needed)
            })
        });
        let components = strong_components(&arcs);
        let (of_earlier, of_step) = components[atoms..].split_at(earlier);
        let mut has_earlier = vec![false; components.len()];
        of_earlier.iter().for_each(|&component| has_earlier[component as usize] = true);
        of_step.iter().any(|&component| has_earlier[component as usize])
    }
}
