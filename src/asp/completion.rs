//! Clark's completion of a program, and the positive loops, whose unfounded sets the completion does not exclude.

use rustc_hash::FxHashMap;

use super::dependency::{positive_loops, positives};
use super::formula::Formula;
use super::loops::{LoopTerm, Loops, Node, SupportKind};
use super::sum::Term;
use crate::base::{Lists, join};
use crate::program::{Atom, Body, Head, Lit, Program, Rule, WeightedLit};
use crate::sat::{Literal, Var};

const NO_NODE: Node = Node::MAX;

/// The literal that stands for `lit` before simplification.
pub(super) fn literal_of(lit: Lit) -> Literal {
    Var::new(lit.atom().index() + 1).literal(lit.is_positive())
}

pub(super) fn terms_of(terms: &[WeightedLit]) -> Vec<Term> {
    terms.iter().map(|term| Term { literal: literal_of(term.lit), weight: term.weight }).collect()
}

/// Adds the completion to `formula`, which has a variable for each atom. Returns the program's positive loops.
pub(super) fn complete(
    program: &Program,
    formula: &mut Formula,
    may_factor: bool,
    may_overlap: bool,
) -> Loops {
    debug_assert!(formula.var_count() > program.atom_count());
    let index_and_constrain = || {
        let rules_of = Lists::grouped(program.atom_count(), || {
            let rules = program.rules().enumerate();
            rules.flat_map(|(index, rule)| {
                rule.head.atoms().iter().map(move |atom| (atom.index(), index as u32))
            })
        });
        add_constraints(program, formula);
        rules_of
    };
    let (rules_of, (components, is_cyclic)) =
        join(may_overlap, index_and_constrain, || positive_loops(program));
    let mut loops = Loops::default();
    let node_of = |(atom, is_cyclic): (Atom, bool)| {
        if is_cyclic { loops.add_node(literal_of(atom.positive())) } else { NO_NODE }
    };
    let mut completion = Completion {
        program,
        formula,
        rules_of: &rules_of,
        components,
        nodes: program.atoms().zip(is_cyclic).map(node_of).collect(),
        loops,
        shared: FxHashMap::default(),
        is_factored: vec![false; program.rules().len()],
    };
    completion.define_atoms(may_factor);
    completion.support_loops();
    completion.loops
}

/// Adds the facts and integrity constraints. Units come first, so that they simplify the rest as it is built.
fn add_constraints(program: &Program, formula: &mut Formula) {
    let mut later = Vec::new();
    for (rule, index) in program.rules().zip(0u32..) {
        match (rule.head, rule.body) {
            (Head::Disjunction([]), Body::All(lits @ ([] | [_]))) => {
                formula.add_clause(lits.iter().map(|&lit| !literal_of(lit)))
            }
            (Head::Disjunction([]), _) => later.push(index),
            (Head::Disjunction([fact]), Body::All([])) => formula.add_clause([literal_of(fact.positive())]),
            _ => {}
        }
    }
    for index in later {
        match program.rule(index as usize).body {
            Body::All(lits) => formula.add_clause(lits.iter().map(|&lit| !literal_of(lit))),
            Body::Sum { bound, terms } => {
                let sum = formula.at_least(bound, terms_of(terms));
                formula.add_clause([!sum]);
            }
        }
    }
}

struct Completion<'a> {
    program: &'a Program,
    formula: &'a mut Formula,
    /// For each atom, the rules that have it in their head.
    rules_of: &'a Lists<u32>,
    /// The component of each atom in the positive dependency graph.
    components: Vec<u32>,
    /// For each atom, its node in `loops`, or `NO_NODE` if it lies on no positive loop.
    nodes: Vec<Node>,
    loops: Loops,
    /// For each rule with several heads, by its index: the literal that must hold for the rule to support any head.
    /// Entries are made on demand.
    shared: FxHashMap<usize, Literal>,
    /// For each rule, whether its body has been factored with others, and so has no literal of its own.
    is_factored: Vec<bool>,
}

impl Completion<'_> {
    fn body_literal(&mut self, body: Body<'_>) -> Literal {
        match body {
            Body::All(lits) => self.formula.and(lits.iter().copied().map(literal_of)),
            Body::Sum { bound, terms } => self.formula.at_least(bound, terms_of(terms)),
        }
    }

    fn shared_literal(&mut self, index: usize) -> Literal {
        let rule = self.program.rule(index);
        if rule.head.atoms().len() == 1 {
            return self.body_literal(rule.body);
        } else if let Some(&literal) = self.shared.get(&index) {
            return literal;
        }
        let mut literal = self.body_literal(rule.body);
        if let Head::Disjunction(atoms) = rule.head
            && atoms.len() > self.formula.parameters.shifted_heads
        {
            let heads = distinct(atoms).into_iter().map(|atom| literal_of(atom.positive()));
            self.formula.add_clause(heads.clone().chain([!literal]));
            let several =
                self.formula.at_least(2, heads.map(|literal| Term { literal, weight: 1 }).collect());
            // This rule supports a head only if no other head is true. So if at most one head has another rule, two
            // heads cannot both be true.
            if atoms.iter().filter(|atom| self.rules_of[atom.index()].len() > 1).count() <= 1 {
                self.formula.add_clause([!several]);
            }
            literal = self.formula.and([literal, !several]);
        }
        self.shared.insert(index, literal);
        literal
    }

    /// The literal under which rule `index` supports `atom`, and whether that literal also implies the atom.
    fn support(&mut self, index: usize, atom: Atom) -> (Literal, bool) {
        debug_assert!(!self.is_factored[index], "a factored body has no literal");
        let shared = self.shared_literal(index);
        match self.program.rule(index).head {
            Head::Disjunction([_]) => (shared, true),
            Head::Disjunction(atoms) if atoms.len() <= self.formula.parameters.shifted_heads => {
                let rivals =
                    atoms.iter().filter(|&&rival| rival != atom).map(|rival| literal_of(rival.negative()));
                (self.formula.and(rivals.chain([shared])), true)
            }
            _ => (shared, false),
        }
    }

    fn define_atoms(&mut self, may_factor: bool) {
        let (program, rules_of) = (self.program, self.rules_of);
        let mut supports = Vec::new();
        for atom in program.atoms() {
            let head = literal_of(atom.positive());
            let rules = rules_of[atom.index()].iter().map(|&rule| rule as usize);
            supports.clear();
            if may_factor {
                supports.extend(
                    self.factor_bodies(atom, rules.clone()).into_iter().map(|support| (support, true)),
                );
            }
            for rule in rules {
                supports.extend((!self.is_factored[rule]).then(|| self.support(rule, atom)));
            }
            if supports.iter().all(|&(_, forces)| forces) {
                self.formula.gate(Some(!head), supports.iter().map(|&(support, _)| !support));
                continue;
            }
            self.formula.add_clause(supports.iter().map(|&(support, _)| support).chain([!head]));
            for &(support, _) in supports.iter().filter(|&&(_, forces)| forces) {
                self.formula.add_clause([!support, head]);
            }
        }
    }

    /// Literals whose disjunction is equivalent to that of the bodies of the normal `rules` of `atom`, or none if there
    /// are too few bodies to factor. A body on a positive loop with the atom is skipped, since the check for unfounded
    /// sets needs a literal for that body alone.
    fn factor_bodies(&mut self, atom: Atom, rules: impl Iterator<Item = usize> + Clone) -> Vec<Literal> {
        let (program, node) = (self.program, self.nodes[atom.index()]);
        let loops_back = |other: Atom| self.components[other.index()] == self.components[atom.index()];
        let plain = rules.filter(|&index| {
            let Rule { head, body } = program.rule(index);
            matches!((head, body), (Head::Disjunction([_]), Body::All(_)))
                && (node == NO_NODE || !positives(body).any(loops_back))
        });
        if plain.clone().nth(self.formula.parameters.factor_bodies - 1).is_none() {
            return Vec::new();
        }
        let bodies = plain.map(|index| {
            self.is_factored[index] = true;
            program.rule(index).body.lits().map(literal_of).collect()
        });
        let supports = self.formula.factor(bodies.collect());
        for &support in supports.iter().filter(|_| node != NO_NODE) {
            self.loops.add_support(node, support, SupportKind::Plain, []);
        }
        supports
    }

    fn support_loops(&mut self) {
        if self.loops.nodes.is_empty() {
            return;
        }
        let mut looping_heads = Vec::new();
        for (index, rule) in self.program.rules().enumerate() {
            if self.is_factored[index] {
                continue;
            }
            looping_heads.clear();
            looping_heads.extend(rule.head.atoms().iter().filter(|atom| self.nodes[atom.index()] != NO_NODE));
            looping_heads.sort_unstable_by_key(|atom: &Atom| (self.components[atom.index()], *atom));
            looping_heads.dedup();
            let mut rest = &looping_heads[..];
            while let Some(first) = rest.first() {
                let component = self.components[first.index()];
                let (heads, later) =
                    rest.split_at(rest.partition_point(|a| self.components[a.index()] == component));
                self.add_supports(index, heads, component);
                rest = later;
            }
        }
    }

    /// Records how rule `index` can found `heads`, which are all of its heads that lie in `component`.
    fn add_supports(&mut self, index: usize, heads: &[Atom], component: u32) {
        debug_assert!(heads.iter().all(|head| self.components[head.index()] == component));
        let rule = self.program.rule(index);
        let node_of = |completion: &Self, lit: Lit| {
            let atom = lit.atom().index();
            (lit.is_positive() && completion.components[atom] == component).then(|| completion.nodes[atom])
        };
        let inner_count = rule.body.lits().filter_map(|lit| node_of(self, lit)).count();
        // A weight body, and a long body that several heads share, get a node of their own in the graph of positive
        // loops.
        let body_node = match rule.body {
            _ if inner_count == 0 => None,
            Body::All(_) if heads.len() == 1 || inner_count <= 2 => None,
            body => {
                let literal = self.body_literal(body);
                let node = self.loops.add_node(literal);
                let inner: Vec<Node> = body.lits().filter_map(|lit| node_of(self, lit)).collect();
                let kind = if let Body::Sum { bound, terms } = body {
                    let terms: Vec<_> = terms
                        .iter()
                        .map(|t| LoopTerm {
                            literal: literal_of(t.lit),
                            weight: t.weight,
                            node: node_of(self, t.lit),
                        })
                        .collect();
                    self.loops.add_sum(bound, terms)
                } else {
                    SupportKind::Plain
                };
                self.loops.add_support(node, literal, kind, inner);
                Some(node)
            }
        };
        let (condition, kind) = match rule.head {
            Head::Disjunction(atoms) if heads.len() > 1 => {
                let body = self.body_literal(rule.body);
                let outside = atoms.iter().filter(|atom| self.components[atom.index()] != component);
                let condition =
                    self.formula.and(outside.map(|atom| literal_of(atom.negative())).chain([body]));
                (condition, self.loops.add_disjunction(heads.iter().map(|atom| self.nodes[atom.index()])))
            }
            _ => (self.support(index, heads[0]).0, SupportKind::Plain),
        };
        let Self { components, nodes, loops, .. } = self;
        for head in heads {
            let body = if body_node.is_some() || inner_count == 0 { Body::All(&[]) } else { rule.body };
            let inner = positives(body).filter(|atom| components[atom.index()] == component);
            loops.add_support(
                nodes[head.index()],
                condition,
                kind,
                inner.map(|a| nodes[a.index()]).chain(body_node),
            );
        }
    }
}

fn distinct(atoms: &[Atom]) -> Vec<Atom> {
    let mut atoms = atoms.to_vec();
    atoms.sort_unstable();
    atoms.dedup();
    atoms
}
