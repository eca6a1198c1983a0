//! Stability and costs by the definition. It settles disputes, so it shares no code with any solver.

use std::collections::{BTreeMap, BTreeSet};

use super::statement::{Kind, Lit, Model, Statement, holds};

/// Highest priority first.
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
    // What the reduct asks of a subset of the model: if the body applies, one of these atoms.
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
    reduct.iter().all(|(_, heads)| !heads.is_empty()) && is_acyclic(edges) && is_minimal(&reduct, model)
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

/// Derives forwards, and tries each head of a disjunction. Bodies are monotone, so that reaches each minimal model.
fn is_minimal(reduct: &[(&Statement, Vec<Lit>)], model: &Model) -> bool {
    let (mut open, mut seen) = (vec![BTreeSet::new()], BTreeSet::new());
    while let Some(mut derived) = open.pop() {
        let is_violated = |derived: &BTreeSet<Lit>, (rule, heads): &(&Statement, Vec<Lit>)| {
            !heads.iter().any(|atom| derived.contains(atom))
                && rule.applies(|lit| if lit > 0 { derived.contains(&lit) } else { holds(model, lit) })
        };
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for rule in reduct.iter().filter(|(_, heads)| heads.len() == 1) {
                grew |= is_violated(&derived, rule) && derived.insert(rule.1[0]);
            }
        }
        match reduct.iter().find(|rule| is_violated(&derived, rule)) {
            None if derived.len() < model.len() => return false,
            Some((_, heads)) if seen.insert(derived.clone()) => {
                open.extend(heads.iter().map(|&atom| &derived | &BTreeSet::from([atom])));
            }
            _ => {}
        }
    }
    true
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
