//! The reference that needs no peer: a plain backtracking enumerator in the manner of smodels. It shares no code with
//! the crate, and has no preprocessing, conflict analysis or threads.
//!
//! Propagation only prunes, and `stability` decides each complete assignment by the definition. A bug in the pruning
//! can therefore lose a model, which fails the comparison, but cannot invent one.

use std::collections::BTreeSet;

use super::definition::stability;
use super::statement::{Kind, Lit, Model, Statement, atoms};

/// The stable models of `program`. The search stops once it has `limit` models.
pub fn enumerate(program: &[Statement], limit: usize) -> BTreeSet<Model> {
    let atoms = Vec::from_iter(atoms(program));
    let size = atoms.last().map_or(0, |&atom| atom as usize + 1);
    let mut search = Search {
        program,
        atoms,
        occurrences: vec![Vec::new(); size],
        definitions: vec![Vec::new(); size],
        edges: Vec::new(),
        unfounded_sets: Vec::new(),
        activity: vec![0.0; size],
        models: BTreeSet::new(),
        limit,
    };
    let mut root = Assignment { values: vec![None; size], queue: Vec::new(), conflict: None };
    let mut nodes = Vec::new();
    for statement in program {
        match statement.kind {
            Kind::Disjunction => {
                statement.lits().for_each(|lit| search.occurrences[index(lit)].push(statement));
                root.satisfy(statement);
            }
            Kind::Edge(from, to) => {
                nodes.extend([from, to].into_iter().filter(|node| !nodes.contains(node)).collect::<Vec<_>>());
                let [from, to] =
                    [from, to].map(|node| nodes.iter().position(|&other| other == node).unwrap());
                assert!(nodes.len() <= 128, "a set of nodes is a u128");
                search.edges.push((from, to, statement));
            }
            _ => {}
        }
        if matches!(statement.kind, Kind::Disjunction | Kind::Choice) {
            statement.head.iter().for_each(|&atom| search.definitions[index(atom)].push(statement));
        }
    }
    search.descend(root);
    search.models
}

fn index(lit: Lit) -> usize {
    lit.unsigned_abs() as usize
}

/// A partial assignment. Each branch gets a copy, so nothing is ever undone.
#[derive(Clone)]
struct Assignment {
    values: Vec<Option<bool>>,
    /// Assigned literals whose rules have not been visited yet.
    queue: Vec<Lit>,
    /// The atoms involved in a conflict, if there is one.
    conflict: Option<Vec<Lit>>,
}

impl Assignment {
    fn value(&self, lit: Lit) -> Option<bool> {
        self.values[index(lit)].map(|value| value == (lit > 0))
    }

    fn set(&mut self, lit: Lit) {
        match self.value(lit) {
            None => {
                self.values[index(lit)] = Some(lit > 0);
                self.queue.push(lit);
            }
            Some(false) => self.conflict = Some(vec![lit]),
            Some(true) => {}
        }
    }

    /// How much more weight the body could lose and still hold. The result is negative if the body is false.
    fn slack(&self, rule: &Statement) -> i64 {
        rule.weight(|lit| self.value(lit) != Some(false)) - rule.needed_weight()
    }

    /// Unit propagation on a disjunctive rule: the body must be false, or a head atom true.
    fn satisfy(&mut self, rule: &Statement) {
        let mut heads = rule.head.iter().filter(|&&atom| self.value(atom) != Some(false));
        match (heads.next(), heads.next()) {
            (None, _) => self.falsify_body(rule),
            (Some(&atom), None) if rule.applies(|lit| self.value(lit) == Some(true)) => self.set(atom),
            _ => {}
        }
    }

    fn falsify_body(&mut self, rule: &Statement) {
        let missing = rule.needed_weight() - rule.weight(|lit| self.value(lit) == Some(true));
        if missing <= 0 {
            self.conflict = Some(rule.lits().collect());
        }
        for &(lit, weight) in &rule.body {
            if weight >= missing && self.value(lit).is_none() {
                self.set(-lit);
            }
        }
    }

    /// A true atom needs a supporting rule: one with a true body and, unless it is a choice, no other true head atom.
    fn support(&mut self, atom: Lit, rules: &[&Statement]) {
        let is_rival = |&other: &Lit| other != atom && self.value(other) == Some(true);
        let mut supports = rules.iter().filter(|rule| {
            self.slack(rule) >= 0 && (rule.kind == Kind::Choice || !rule.head.iter().any(is_rival))
        });
        match (supports.next(), supports.next()) {
            (None, _) => self.set(-atom),
            (Some(rule), None) if self.value(atom) == Some(true) => {
                let slack = self.slack(rule);
                for &(lit, weight) in &rule.body {
                    if weight > slack && self.value(lit).is_none() {
                        self.set(lit);
                    }
                }
            }
            _ => {}
        }
    }
}

struct Search<'a> {
    program: &'a [Statement],
    atoms: Vec<Lit>,
    /// For each atom, the disjunctive rules and constraints that mention it.
    occurrences: Vec<Vec<&'a Statement>>,
    /// For each atom, the rules that have it in their head.
    definitions: Vec<Vec<&'a Statement>>,
    /// The edge statements, each with its two nodes renumbered from 0.
    edges: Vec<(usize, usize, &'a Statement)>,
    /// The sorted unfounded sets of rejected candidates. Without them, head cycles can cost 1,000 candidates per model.
    unfounded_sets: Vec<Vec<Lit>>,
    /// For each atom, how often it was involved in recent conflicts. The search branches on the highest.
    activity: Vec<f64>,
    models: BTreeSet<Model>,
    limit: usize,
}

impl Search<'_> {
    fn descend(&mut self, mut assignment: Assignment) {
        if self.models.len() >= self.limit {
            return;
        }
        self.propagate(&mut assignment);
        if let Some(lits) = assignment.conflict {
            self.activity.iter_mut().for_each(|activity| *activity *= 0.999);
            return lits.into_iter().for_each(|lit| self.activity[index(lit)] += 1.0);
        }
        let with_value = |value| {
            let assignment = &assignment;
            self.atoms.iter().copied().filter(move |&atom| assignment.value(atom) == value)
        };
        match with_value(None).max_by(|&a, &b| self.activity[index(a)].total_cmp(&self.activity[index(b)])) {
            Some(atom) => {
                for lit in [atom, -atom] {
                    let mut branch = assignment.clone();
                    branch.set(lit);
                    self.descend(branch);
                }
            }
            None => {
                let model = with_value(Some(true)).collect();
                match stability(self.program, &model) {
                    Ok(()) => _ = self.models.insert(model),
                    Err(set) => self.unfounded_sets.push(set),
                }
            }
        }
    }

    /// Propagates to a fixpoint or a conflict, with the cheaper steps first.
    fn propagate(&self, assignment: &mut Assignment) {
        while assignment.conflict.is_none() {
            if let Some(lit) = assignment.queue.pop() {
                self.occurrences[index(lit)].iter().for_each(|rule| assignment.satisfy(rule));
                continue;
            }
            for &atom in &self.atoms {
                if assignment.value(atom) != Some(false) {
                    assignment.support(atom, &self.definitions[index(atom)]);
                }
            }
            self.forbid_cycles(assignment);
            if assignment.queue.is_empty() {
                self.falsify_underivable(assignment);
                self.unfounded_sets.iter().for_each(|set| self.falsify_if_unfounded(set, assignment));
            }
            if assignment.queue.is_empty() {
                return;
            }
        }
    }

    /// Falsifies the atoms that cannot be derived even if every open literal turns out in their favour.
    fn falsify_underivable(&self, assignment: &mut Assignment) {
        let mut is_derived = vec![false; self.definitions.len()];
        let mut rest = self.atoms.clone();
        rest.retain(|&atom| assignment.value(atom) != Some(false));
        let mut before = usize::MAX;
        while std::mem::replace(&mut before, rest.len()) > rest.len() {
            rest.retain(|&atom| {
                let may_hold =
                    |lit| if lit > 0 { is_derived[index(lit)] } else { assignment.value(lit) != Some(false) };
                is_derived[index(atom)] =
                    self.definitions[index(atom)].iter().any(|rule| rule.applies(may_hold));
                !is_derived[index(atom)]
            });
        }
        rest.into_iter().for_each(|atom| assignment.set(-atom));
    }

    /// Falsifies the atoms of `set` if no rule can support the set from outside.
    fn falsify_if_unfounded(&self, set: &[Lit], assignment: &mut Assignment) {
        let is_outside = |lit: Lit| set.binary_search(&lit).is_err();
        let is_rival = |&atom: &Lit| assignment.value(atom) == Some(true) && is_outside(atom);
        let may_support = |rule: &&Statement| {
            (rule.kind == Kind::Choice || !rule.head.iter().any(is_rival))
                && rule.applies(|lit| assignment.value(lit) != Some(false) && is_outside(lit))
        };
        if !set.iter().flat_map(|&atom| &self.definitions[index(atom)]).any(may_support) {
            set.iter().for_each(|&atom| assignment.set(-atom));
        }
    }

    /// Falsifies the condition of each edge that would close a cycle of true edges.
    fn forbid_cycles(&self, assignment: &mut Assignment) {
        let mut reachable: [u128; 128] = std::array::from_fn(|node| 1 << node);
        for &(from, to, edge) in &self.edges {
            if edge.applies(|lit| assignment.value(lit) == Some(true)) {
                let beyond = reachable[to];
                reachable
                    .iter_mut()
                    .filter(|nodes| **nodes >> from & 1 == 1)
                    .for_each(|nodes| *nodes |= beyond);
            }
        }
        let closing = self.edges.iter().filter(|&&(from, to, _)| reachable[to] >> from & 1 == 1);
        closing.for_each(|(_, _, edge)| assignment.falsify_body(edge));
    }
}
