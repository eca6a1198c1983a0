//! Stability and costs, computed from their definitions. This code judges solvers, so it shares nothing with them.

use std::collections::{BTreeMap, BTreeSet};

use super::statement::{Kind, Lit, Model, Statement, holds};

/// The costs of `model`, highest priority first.
pub fn costs(program: &[Statement], model: &Model) -> Vec<i64> {
    let mut costs = BTreeMap::new();
    for statement in program {
        if let Kind::Minimize(priority) = statement.kind {
            *costs.entry(-priority).or_default() += statement.weight(|lit| holds(model, lit));
        }
    }
    costs.into_values().collect()
}

pub fn is_stable(program: &[Statement], model: &Model) -> bool {
    stability(program, model).is_ok()
}

/// Checks that `model` is stable. An error holds an unfounded set, which is empty if a rule or acyclicity is violated.
pub fn stability(program: &[Statement], model: &Model) -> Result<(), Vec<Lit>> {
    // Each rule of the reduct, with its true head atoms. A subset of the model that satisfies the body must contain
    // one.
    let (mut reduct, mut edges) = (Vec::new(), Vec::new());
    for statement in program.iter().filter(|statement| statement.applies(|lit| holds(model, lit))) {
        let heads = statement.head.iter().copied().filter(|&atom| holds(model, atom));
        match statement.kind {
            Kind::Disjunction => reduct.push((statement, heads.collect::<Vec<_>>())),
            Kind::Choice => reduct.extend(heads.map(|atom| (statement, vec![atom]))),
            Kind::Edge(from, to) => edges.push((from, to)),
            Kind::Minimize(_) | Kind::Project => {}
        }
    }
    let is_model = reduct.iter().all(|(_, heads)| !heads.is_empty()) && is_acyclic(edges);
    if is_model { minimality(&reduct, model) } else { Err(Vec::new()) }
}

fn is_acyclic(mut edges: Vec<(usize, usize)>) -> bool {
    loop {
        let (entered, before): (BTreeSet<_>, _) = (edges.iter().map(|&(_, to)| to).collect(), edges.len());
        edges.retain(|(from, _)| entered.contains(from));
        if edges.len() == before {
            return edges.is_empty();
        }
    }
}

/// Fails if a proper subset of `model` satisfies the reduct, with the atoms that the subset lacks. Derives atoms from
/// the empty set, and branches on each head of a violated disjunction. Bodies are monotone, so this reaches every
/// minimal model.
fn minimality(reduct: &[(&Statement, Vec<Lit>)], model: &Model) -> Result<(), Vec<Lit>> {
    let empty = vec![false; model.last().map_or(0, |&atom| atom as usize + 1)];
    let (mut open, mut seen) = (vec![(empty, Vec::from_iter(reduct))], BTreeSet::new());
    while let Some((mut derived, mut unsatisfied)) = open.pop() {
        let applies = |derived: &[bool], rule: &Statement| {
            rule.applies(
                |lit| if lit > 0 { derived.get(lit as usize) == Some(&true) } else { holds(model, lit) },
            )
        };
        let mut before = usize::MAX;
        while std::mem::replace(&mut before, unsatisfied.len()) > unsatisfied.len() {
            unsatisfied.retain(|(rule, heads)| {
                if let [atom] = heads[..] {
                    derived[atom as usize] = derived[atom as usize] || applies(&derived, rule);
                }
                !heads.iter().any(|&atom| derived[atom as usize])
            });
        }
        match unsatisfied.iter().find(|(rule, _)| applies(&derived, rule)) {
            None if model.iter().any(|&atom| !derived[atom as usize]) => {
                return Err(model.iter().copied().filter(|&atom| !derived[atom as usize]).collect());
            }
            Some((_, heads)) if seen.insert(derived.clone()) => {
                for &atom in heads {
                    let mut larger = derived.clone();
                    larger[atom as usize] = true;
                    open.push((larger, unsatisfied.clone()));
                }
            }
            _ => {}
        }
    }
    Ok(())
}

#[test]
fn loops_head_cycles_and_edges_are_judged() {
    let rule = |head: &[Lit], body: &[Lit]| Statement::new(Kind::Disjunction, head, body);
    let stable = |program: &[Statement]| {
        let sets = (0..8).map(|set| (1..=3).filter(|atom| set >> (atom - 1) & 1 == 1).collect::<Model>());
        sets.filter(|set| is_stable(program, set)).collect::<Vec<_>>()
    };
    let choice = Statement::new(Kind::Choice, &[3], &[]);
    let sum = Statement { body: vec![(2, 2), (3, 2), (-3, 1)], bound: Some(2), ..rule(&[1], &[]) };
    assert_eq!(stable(&[choice.clone(), sum, rule(&[2], &[1])]), [vec![], vec![1, 2, 3]]);
    let cycle = [choice.clone(), rule(&[1, 2], &[]), rule(&[1], &[2]), rule(&[2], &[1, 3])];
    assert_eq!(stable(&cycle), [vec![1], vec![1, 2, 3]]);
    let edge = |from, to, lit| Statement::new(Kind::Edge(from, to), &[], &[lit]);
    let edges = [choice, rule(&[1, 2], &[]), edge(0, 1, 1), edge(1, 0, 3), rule(&[], &[2, -3])];
    assert_eq!(stable(&edges), [vec![1], vec![2, 3]]);
}
