//! Clark's completion of a program, and the positive loops, whose unfounded sets the completion does not exclude.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::dependency::{Dependencies, positives};
use super::formula::Formula;
use super::loops::{LoopTerm, Loops, Node, SupportKind};
use super::sum::Term;
use crate::base::{Parameters, Team};
use crate::program::{Atom, Body, Head, Lit, Program, Rule, WeightedLit};
use crate::sat::{Literal, Var};

/// The literal that stands for `lit` before simplification.
pub(super) fn literal_of(lit: Lit) -> Literal {
    Var::new(lit.atom().index() + 1).literal(lit.is_positive())
}

pub(super) fn terms_of(terms: &[WeightedLit]) -> Vec<Term> {
    terms.iter().map(|term| Term { literal: literal_of(term.lit), weight: term.weight }).collect()
}

/// The completion, whose first variables stand for `named` atoms, and the program's positive loops. The atoms beyond those
/// of the program are left unconstrained.
pub(super) fn complete(
    program: &Program,
    named: usize,
    parameters: &Arc<Parameters>,
    team: Team,
    may_factor: bool,
) -> (Formula, Loops) {
    debug_assert!(named >= program.atom_count());
    let dependencies = &Dependencies::new(program, team);
    let is_fact =
        |var: Var| var.index() <= program.atom_count() && dependencies.is_fact(Atom::new(var.index() - 1));
    let mut formula = Formula::with_units(named, parameters, team, is_fact);
    add_constraints(program, &mut formula);
    let loops = add_rules(program, dependencies, &mut formula, may_factor);
    (formula, loops)
}

/// Adds what the rules with a head say about their atoms. Returns the positive loops.
fn add_rules(
    program: &Program,
    dependencies: &Dependencies,
    formula: &mut Formula,
    may_factor: bool,
) -> Loops {
    let (team, rules) = (formula.team, program.rules().len());
    let is_on_loop = |&atom: &usize| dependencies.components.is_on_cycle(atom);
    let (mut loops, mut nodes) = (Loops::default(), vec![0; program.atom_count()]);
    for atom in team.collect(program.atom_count(), |atoms| atoms.filter(is_on_loop).map(Atom::new)) {
        nodes[atom.index()] = loops.add_node(literal_of(atom.positive())) + 1;
    }
    let context = Context {
        long_rules: &FxHashMap::default(),
        program,
        dependencies,
        nodes: &nodes,
        atom_nodes: loops.nodes.len() as Node,
    };

    let long_rules = &state_long_rules(context, formula);
    let context = Context { long_rules, ..context };

    let mut is_factored = vec![false; rules];
    formula.add_in_blocks(
        program.atom_count(),
        |atoms, formula| Completion::new(context, formula).define_atoms(atoms, may_factor),
        |(part, factored), shift| {
            loops.append(&part, context.atom_nodes, shift);
            factored.into_iter().for_each(|rule| is_factored[rule] = true);
        },
    );
    if context.atom_nodes > 0 {
        formula.add_in_blocks(
            rules,
            |rules, formula| {
                Completion::new(context, formula).support_loops(rules.filter(|&rule| !is_factored[rule]))
            },
            |part, shift| loops.append(&part, context.atom_nodes, shift),
        );
    }
    loops
}

/// Adds the integrity constraints. Units come first, so that they simplify the rest as it is built.
fn add_constraints(program: &Program, formula: &mut Formula) {
    let classify = |block: Range<usize>| {
        let (mut units, mut later) = (Vec::new(), Vec::new());
        for index in block {
            let rule = program.rule(index);
            match (rule.head, rule.body) {
                (Head::Disjunction([]), Body::All(&[lit])) => units.push(!literal_of(lit)),
                (Head::Disjunction([]), _) => later.push(index as u32),
                _ => {}
            }
        }
        (units, later)
    };
    let mut constraints = Vec::new();
    formula.team.for_blocks(program.rules().len(), classify, |(units, later)| {
        units.into_iter().for_each(|unit| formula.equate(unit, Literal::TRUE));
        constraints.extend(later);
    });
    let add = |block: Range<usize>, formula: &mut Formula| {
        for &index in &constraints[block] {
            match program.rule(index as usize).body {
                Body::All(lits) => formula.add_clause(lits.iter().map(|&lit| !literal_of(lit))),
                Body::Sum { bound, terms } => {
                    let sum = formula.at_least(bound, terms_of(terms));
                    formula.add_clause([!sum]);
                }
            }
        }
    };
    formula.add_in_blocks(constraints.len(), add, |(), _| {});
}

/// Gives each long rule with several heads its [`Completion::shared_literal`], if the atoms are divided into blocks.
/// Otherwise each block with one of the heads would state the whole rule again.
fn state_long_rules(context: Context<'_>, formula: &mut Formula) -> FxHashMap<usize, Literal> {
    let (program, mut literals) = (context.program, FxHashMap::default());
    let longest = formula.parameters.shifted_heads;
    let is_long =
        |&index: &usize| program.head_of(index).len().max(program.rule(index).body.lits().count()) > longest;
    let rules =
        if formula.team.divides(program.atom_count()) { &context.dependencies.shared[..] } else { &[] };
    formula.add_in_blocks(
        rules.len(),
        |block, formula| {
            let mut completion = Completion::new(context, formula);
            rules[block]
                .iter()
                .map(|&index| index as usize)
                .filter(is_long)
                .for_each(|index| _ = completion.shared_literal(index));
            completion.shared
        },
        |shared, shift| {
            literals.extend(shared.into_iter().map(|(index, literal)| (index, shift.apply(literal))))
        },
    );
    literals
}

/// What all blocks of the completion read.
#[derive(Clone, Copy)]
struct Context<'a> {
    program: &'a Program,
    dependencies: &'a Dependencies,
    /// For each atom, one more than its node in the loops, or 0 if it lies on no positive loop.
    nodes: &'a [Node],
    /// How many atoms have a node. The nodes of bodies follow theirs.
    atom_nodes: Node,
    long_rules: &'a FxHashMap<usize, Literal>,
}

impl Context<'_> {
    #[inline]
    fn node(self, atom: Atom) -> Option<Node> {
        self.nodes[atom.index()].checked_sub(1)
    }
}

/// The completion of one block of atoms or rules.
struct Completion<'a> {
    context: Context<'a>,
    formula: &'a mut Formula,
    /// The block's supports, and the nodes of its bodies.
    loops: Loops,
    /// For each rule with several heads, by its index: the literal that must hold for the rule to support any head.
    /// Entries are made on demand.
    shared: FxHashMap<usize, Literal>,
}

impl<'a> Completion<'a> {
    fn new(context: Context<'a>, formula: &'a mut Formula) -> Self {
        Self { context, formula, loops: Loops::default(), shared: FxHashMap::default() }
    }

    #[inline]
    fn body_literal(&mut self, body: Body<'_>) -> Literal {
        match body {
            Body::All(&[lit]) => self.formula.find(literal_of(lit)),
            Body::All(lits) => self.formula.and(lits.iter().copied().map(literal_of)),
            Body::Sum { bound, terms } => self.formula.at_least(bound, terms_of(terms)),
        }
    }

    fn shared_literal(&mut self, index: usize) -> Literal {
        let Context { program, dependencies, .. } = self.context;
        let rule = program.rule(index);
        if rule.head.atoms().len() == 1
            || matches!((rule.head, rule.body), (Head::Choice(_), Body::All([] | [_])))
        {
            return self.body_literal(rule.body);
        } else if let Some(&literal) = self.shared.get(&index).or(self.context.long_rules.get(&index)) {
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
            let has_other_rule =
                |&&atom: &&Atom| dependencies.is_fact(atom) || dependencies.rules_of[atom.index()].len() > 1;
            if atoms.iter().filter(has_other_rule).count() <= 1 {
                self.formula.add_clause([!several]);
            }
            literal = self.formula.and([literal, !several]);
        }
        self.shared.insert(index, literal);
        literal
    }

    /// The literal under which rule `index` supports `atom`, and whether that literal also implies the atom.
    #[inline]
    fn support(&mut self, index: usize, atom: Atom) -> (Literal, bool) {
        let Rule { head, body } = self.context.program.rule(index);
        if let Head::Disjunction([_]) = head {
            return (self.body_literal(body), true);
        }
        let shared = self.shared_literal(index);
        match head {
            Head::Disjunction(atoms) if atoms.len() <= self.formula.parameters.shifted_heads => {
                let rivals =
                    atoms.iter().filter(|&&rival| rival != atom).map(|rival| literal_of(rival.negative()));
                (self.formula.and(rivals.chain([shared])), true)
            }
            _ => (shared, false),
        }
    }

    /// Returns the supports of the factored bodies, and the indices of their rules. Such a body has no literal of its own.
    fn define_atoms(mut self, atoms: Range<usize>, may_factor: bool) -> (Loops, Vec<usize>) {
        let (dependencies, mut supports, mut factored) = (self.context.dependencies, Vec::new(), Vec::new());
        for atom in atoms.map(Atom::new).filter(|&atom| !dependencies.is_fact(atom)) {
            let (head, rules) = (literal_of(atom.positive()), &dependencies.rules_of[atom.index()]);
            let first_factored = factored.len();
            supports.clear();
            if may_factor && rules.len() >= self.formula.parameters.factor_bodies {
                supports.extend(
                    self.factor_bodies(atom, &mut factored).into_iter().map(|support| (support, true)),
                );
            }
            let mut own_factored = factored[first_factored..].iter().peekable();
            for rule in rules
                .iter()
                .map(|&rule| rule as usize)
                .filter(|rule| own_factored.next_if_eq(&rule).is_none())
            {
                supports.push(self.support(rule, atom));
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
        (self.loops, factored)
    }

    /// Literals whose disjunction is equivalent to that of the bodies of the normal rules of `atom`, or none if there
    /// are too few bodies to factor. Appends those rules to `factored`. A body on a positive loop with the atom is
    /// skipped, since the check for unfounded sets needs a literal for that body alone.
    fn factor_bodies(&mut self, atom: Atom, factored: &mut Vec<usize>) -> Vec<Literal> {
        let Context { program, dependencies, .. } = self.context;
        let (node, first) = (self.context.node(atom), factored.len());
        let loops_back = |other: Atom| dependencies.component(other) == dependencies.component(atom);
        for index in dependencies.rules_of[atom.index()].iter().map(|&rule| rule as usize) {
            if let Rule { head: Head::Disjunction([_]), body: Body::All(lits) } = program.rule(index)
                && (node.is_none() || !lits.iter().any(|lit| lit.is_positive() && loops_back(lit.atom())))
            {
                factored.push(index);
            }
        }
        if factored.len() - first < self.formula.parameters.factor_bodies {
            factored.truncate(first);
            return Vec::new();
        }
        let bodies =
            factored[first..].iter().map(|&index| program.rule(index).body.lits().map(literal_of).collect());
        let supports = self.formula.factor(bodies.collect());
        if let Some(node) = node {
            supports
                .iter()
                .for_each(|&support| self.loops.add_support(node, support, SupportKind::Plain, []));
        }
        supports
    }

    fn support_loops(mut self, rules: impl Iterator<Item = usize>) -> Loops {
        let context @ Context { program, dependencies, .. } = self.context;
        let (is_on_loop, mut looping_heads) = (|atom: &Atom| context.node(*atom).is_some(), Vec::new());
        for index in rules {
            match program.head_of(index) {
                [] => {}
                [head] if !is_on_loop(head) => {}
                heads @ &[head] => self.add_supports(index, heads, dependencies.component(head)),
                heads => {
                    looping_heads.clear();
                    looping_heads.extend(heads.iter().copied().filter(is_on_loop));
                    looping_heads.sort_unstable_by_key(|&atom| (dependencies.component(atom), atom));
                    looping_heads.dedup();
                    for heads in looping_heads
                        .chunk_by(|&a, &b| dependencies.component(a) == dependencies.component(b))
                    {
                        self.add_supports(index, heads, dependencies.component(heads[0]));
                    }
                }
            }
        }
        self.loops
    }

    /// Records how rule `index` can found `heads`, which are all of its heads that lie in `component`.
    fn add_supports(&mut self, index: usize, heads: &[Atom], component: u32) {
        let context @ Context { program, dependencies, atom_nodes, .. } = self.context;
        let node = |atom: Atom| context.node(atom).expect("the component has a cycle");
        debug_assert!(heads.iter().all(|&head| dependencies.component(head) == component));
        let rule = program.rule(index);
        let node_of = |lit: Lit| {
            (lit.is_positive() && dependencies.component(lit.atom()) == component).then(|| node(lit.atom()))
        };
        if let (&[head], Head::Disjunction([_]), Body::All(lits)) = (heads, rule.head, rule.body) {
            let (condition, inner) =
                (self.body_literal(rule.body), lits.iter().filter_map(|&lit| node_of(lit)));
            return self.loops.add_support(node(head), condition, SupportKind::Plain, inner);
        }
        let inner_count = rule.body.lits().filter_map(node_of).count();
        // A weight body, and a long body that several heads share, get a node of their own in the graph of positive
        // loops.
        let body_node = match rule.body {
            _ if inner_count == 0 => None,
            Body::All(_) if heads.len() == 1 || inner_count <= 2 => None,
            body => {
                let literal = self.body_literal(body);
                let own = atom_nodes + self.loops.add_node(literal);
                let inner: Vec<Node> = body.lits().filter_map(node_of).collect();
                let kind = if let Body::Sum { bound, terms } = body {
                    let terms: Vec<_> = terms
                        .iter()
                        .map(|t| LoopTerm {
                            literal: literal_of(t.lit),
                            weight: t.weight,
                            node: node_of(t.lit),
                        })
                        .collect();
                    self.loops.add_sum(bound, terms)
                } else {
                    SupportKind::Plain
                };
                self.loops.add_support(own, literal, kind, inner);
                Some(own)
            }
        };
        let (condition, kind) = match rule.head {
            Head::Disjunction(atoms) if heads.len() > 1 => {
                let body = self.body_literal(rule.body);
                let outside = atoms.iter().filter(|&&atom| dependencies.component(atom) != component);
                let condition =
                    self.formula.and(outside.map(|atom| literal_of(atom.negative())).chain([body]));
                (condition, self.loops.add_disjunction(heads.iter().map(|&atom| node(atom))))
            }
            _ => (self.support(index, heads[0]).0, SupportKind::Plain),
        };
        for head in heads {
            let body = if body_node.is_some() || inner_count == 0 { Body::All(&[]) } else { rule.body };
            let inner = positives(body).filter(|&atom| dependencies.component(atom) == component);
            self.loops.add_support(node(*head), condition, kind, inner.map(node).chain(body_node));
        }
    }
}

fn distinct(atoms: &[Atom]) -> Vec<Atom> {
    let mut atoms = atoms.to_vec();
    atoms.sort_unstable();
    atoms.dedup();
    atoms
}
