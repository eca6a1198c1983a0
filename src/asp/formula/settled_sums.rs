//! Drops the weight constraints whose values follow from another one with the same terms.
//!
//! An aggregate `N = #count {..}` has a weight constraint for each `N`, and each is updated for every assigned term. A
//! bound on the aggregate settles most of them.

use super::statements::Formula;
use crate::base::repeats;
use crate::sat::Literal;

impl Formula {
    /// Returns whether any sum was dropped. The formula must then be simplified again.
    pub(crate) fn drop_settled_sums(&mut self) -> bool {
        let repeats = repeats(self.team, self.statements.sums.len(), |sum| &self.statements.sum_terms[sum]);
        if repeats.is_empty() {
            return false;
        }
        let sums = std::mem::take(&mut self.statements.sums);
        let sum_terms = std::mem::take(&mut self.statements.sum_terms);
        let mut firsts = Vec::from_iter(0..sums.len());
        repeats.into_iter().for_each(|(repeat, first)| firsts[repeat] = first);
        // For the first sum with each list of terms: the highest bound that the terms are known to reach, and the lowest that
        // they are known to miss.
        let mut known = vec![(i64::MIN, i64::MAX); sums.len()];
        for (&(output, bound), &first) in sums.iter().zip(&firsts).filter(|(sum, _)| sum.0.is_constant()) {
            let (reached, missed) = &mut known[first];
            match output {
                Literal::TRUE => *reached = bound.max(*reached),
                _ => *missed = bound.min(*missed),
            }
        }
        for ((&(output, bound), terms), first) in sums.iter().zip(sum_terms.iter()).zip(firsts) {
            match known[first] {
                (reached, _) if bound < reached => self.equate(output, Literal::TRUE),
                (_, missed) if bound > missed => self.equate(output, Literal::FALSE),
                _ => {
                    self.statements.sums.push((output, bound));
                    self.statements.sum_terms.push(terms.iter().copied());
                }
            }
        }
        self.statements.sums.len() < sums.len()
    }
}

#[test]
fn a_bound_on_a_count_settles_the_sums_beyond_it() {
    use crate::asp::sum::Term;
    let mut formula = Formula::new(9, &Default::default(), crate::base::Team::ALONE);
    let terms: Vec<Term> =
        (1..=9).map(|var| Term { literal: crate::sat::Var::new(var).literal(true), weight: 1 }).collect();
    let reached: Vec<Literal> = (2..=8).map(|bound| formula.at_least(bound, terms.clone())).collect();
    formula.add_clause([reached[1]]);
    formula.add_clause([!reached[4]]);
    formula.rewrite();
    assert!(formula.drop_settled_sums());
    assert!(formula.statements.sums.iter().map(|&(_, bound)| bound).eq(3..=6));
    let values = [0, 2, 5, 6].map(|place| formula.find(reached[place]));
    assert_eq!(values, [Literal::TRUE, reached[2], Literal::FALSE, Literal::FALSE]);
}
