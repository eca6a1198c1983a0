//! The rules of each atom, and the positive dependency graph, which leads from heads to positive body atoms.

use crate::base::{Components, Lists, Team};
use crate::program::{Atom, Body, Head, Lit, Program};

/// What derives an atom whatever else holds. An atom with either kind of rule is in no unfounded set.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Given {
    Nothing,
    Choice,
    Fact,
}

pub(crate) struct Dependencies {
    given: Vec<Given>,
    /// For each atom that is no fact, the rules that have it in their head.
    pub(super) rules_of: Lists<u32>,
    /// The rules with several heads, apart from choices without a body.
    pub(super) shared: Vec<u32>,
    /// The components of the positive dependency graph. Its first nodes are the atoms.
    pub components: Components,
}

impl Dependencies {
    pub fn new(program: &Program, team: Team) -> Self {
        let (atoms, rules) = (program.atom_count(), program.rules().len());
        let (mut given, mut shared) = (vec![Given::Nothing; atoms], Vec::new());
        let survey = |block: std::ops::Range<usize>| {
            let (mut given, mut shared) = (Vec::new(), Vec::new());
            for index in block {
                let rule = program.rule(index);
                match (rule.head, rule.body) {
                    (Head::Disjunction(&[atom]), Body::All([])) => given.push((atom, Given::Fact)),
                    (Head::Choice(atoms), Body::All([])) => {
                        given.extend(atoms.iter().map(|&atom| (atom, Given::Choice)))
                    }
                    (head, _) if head.atoms().len() > 1 => shared.push(index as u32),
                    _ => {}
                }
            }
            (given, shared)
        };
        team.for_blocks(rules, survey, |(own_given, own_shared)| {
            own_given.into_iter().for_each(|(atom, how)| given[atom.index()] = given[atom.index()].max(how));
            shared.extend(own_shared);
        });
        let rules_of = Lists::grouped_by(team, atoms, rules, |block| {
            let heads = block.flat_map(|index| {
                program.head_of(index).iter().map(move |atom| (atom.index(), index as u32))
            });
            heads.filter(|&(atom, _)| given[atom] != Given::Fact)
        });
        let components = positive_components(program, team, &given, &rules_of, &shared);
        Self { given, rules_of, shared, components }
    }

    pub(super) fn is_fact(&self, atom: Atom) -> bool {
        self.given[atom.index()] == Given::Fact
    }

    #[inline]
    pub fn component(&self, atom: Atom) -> u32 {
        self.components.of_node[atom.index()]
    }
}

/// The rules with several heads, whose indices are `shared`, are nodes too. They are numbered after the atoms, and keep the
/// graph linear in the program. No arc touches an atom that is `given`.
fn positive_components(
    program: &Program,
    team: Team,
    given: &[Given],
    rules_of: &Lists<u32>,
    shared: &[u32],
) -> Components {
    let is_needed = |lit: &Lit| lit.is_positive() && given[lit.atom().index()] == Given::Nothing;
    let has_arc = |&rule: &u32| program.rule(rule as usize).body.lits().any(|lit| is_needed(&lit));
    let shared = team.collect(shared.len(), |block| shared[block].iter().copied().filter(has_arc));
    let atoms = program.atom_count();
    Components::new(team, atoms + shared.len(), |node, successors| {
        let rules = match node.checked_sub(atoms) {
            Some(place) => &shared[place..=place],
            None if given[node] == Given::Nothing => &rules_of[node],
            None => &[],
        };
        for &index in rules {
            let rule = program.rule(index as usize);
            if node < atoms && rule.head.atoms().len() > 1 {
                successors.extend(shared.binary_search(&index).map(|place| (atoms + place) as u32));
                continue;
            }
            let mut add = |lit: &Lit| successors.extend(is_needed(lit).then_some(lit.atom().index() as u32));
            match rule.body {
                Body::All(lits) => lits.iter().for_each(add),
                Body::Sum { terms, .. } => terms.iter().for_each(|term| add(&term.lit)),
            }
        }
    })
}

pub(super) fn positives(body: Body<'_>) -> impl Iterator<Item = Atom> + Clone {
    body.lits().filter(|lit| lit.is_positive()).map(Lit::atom)
}
