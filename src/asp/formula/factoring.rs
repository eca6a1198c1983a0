//! Factors the bodies of an atom: `(a and x) or (a and y)` becomes `a and (x or y)`.
//!
//! A rule that joins two domains, as in `p :- a(X), b(Y), X < Y`, has a body for each pair, and each false value
//! falsifies a whole row of bodies. The factored form has one variable for each value. The new gates are functions of
//! their inputs, so the models stay one for one. This is the quick factoring of logic synthesis (Brayton, 1987).

use rustc_hash::FxHashMap;

use super::statements::Formula;
use crate::sat::Literal;

/// A new disjunction reuses an earlier one whose inputs are a subset of its own. This many of the latest are tried,
/// since a rule with a comparison such as `X < Y` produces two interleaved chains of nested disjunctions.
const RECENT: usize = 4;

impl Formula {
    /// Literals whose disjunction is equivalent to the disjunction of `bodies`, each of which is a conjunction.
    pub(crate) fn factor(&mut self, mut bodies: Vec<Vec<Literal>>) -> Vec<Literal> {
        for body in &mut bodies {
            body.iter_mut().for_each(|literal| *literal = self.find(*literal));
            body.retain(|&literal| literal != Literal::TRUE);
            body.sort_unstable();
            body.dedup();
        }
        bodies.retain(|body| !body.contains(&Literal::FALSE));
        self.factor_within(bodies, self.parameters.factor_depth)
    }

    fn factor_within(&mut self, bodies: Vec<Vec<Literal>>, depth: usize) -> Vec<Literal> {
        let least = self.parameters.factor_bodies;
        if depth == 0 || bodies.len() < least {
            return bodies.into_iter().map(|body| self.and(body)).collect();
        }
        let (mut disjuncts, mut earlier) = (Vec::new(), Vec::new());
        for (common, mut group) in by_commonest_literal(bodies) {
            let Some(common) = common.filter(|_| group.len() >= least) else {
                disjuncts.extend(group.into_iter().map(|body| self.and(body)));
                continue;
            };
            group.iter_mut().for_each(|body| body.retain(|&literal| literal != common));
            let rests = self.factor_within(group, depth - 1);
            let any = self.or_reusing(rests, &mut earlier);
            disjuncts.push(self.and([common, any]));
        }
        disjuncts
    }

    /// The disjunction of `inputs`. If they include all inputs of an `earlier` disjunction, its output replaces those.
    fn or_reusing(
        &mut self,
        mut inputs: Vec<Literal>,
        earlier: &mut Vec<(Literal, Vec<Literal>)>,
    ) -> Literal {
        inputs.sort_unstable();
        let is_part = |part: &[Literal]| part.iter().all(|input| inputs.binary_search(input).is_ok());
        let part = earlier.iter().rev().take(RECENT).find(|(_, part)| is_part(part));
        let (known, part) = part.map_or((Literal::FALSE, &[][..]), |(known, part)| (*known, part));
        let rest = inputs.iter().copied().filter(|input| part.binary_search(input).is_err());
        let any = !self.and(rest.chain([known]).map(|input| !input));
        earlier.push((any, inputs));
        any
    }
}

/// Groups the bodies by a key: the body's literal that occurs in the most bodies, or `None` for a body of fewer than
/// two literals. The smallest group comes first.
fn by_commonest_literal(bodies: Vec<Vec<Literal>>) -> Vec<(Option<Literal>, Vec<Vec<Literal>>)> {
    let mut counts: FxHashMap<Literal, usize> = FxHashMap::default();
    bodies.iter().flatten().for_each(|&literal| *counts.entry(literal).or_default() += 1);
    let mut groups: FxHashMap<Option<Literal>, Vec<Vec<Literal>>> = FxHashMap::default();
    for body in bodies {
        let commonest = body.iter().copied().max_by_key(|literal| counts[literal]);
        groups.entry(commonest.filter(|_| body.len() > 1)).or_default().push(body);
    }
    let mut groups = Vec::from_iter(groups);
    groups.sort_unstable_by_key(|(common, group)| (group.len(), *common));
    groups
}
