//! The order in which waiting subtrees are visited: at random, in proportion to their expected effort.
//!
//! The chance of a subtree depends only on its freedom, so the drawn subtrees are a fair sample of those with the same
//! freedom. Small neighbours are drawn together as one *round*, since a jump to a distant subtree has to propagate a
//! new path and makes much of the memo (the cache of searched subproblems) useless.

use fastrand::Rng;

use super::curve::Curve;
use super::forest::Forest;

/// Subtrees that one worker visits consecutively, starting with the last.
#[derive(Clone, Debug, Default)]
pub(super) struct Round {
    pub subtrees: Vec<usize>,
    /// Whether the round is a single subtree that is expected to take more than two of the survey's reporting periods.
    pub is_large: bool,
}

/// Groups the waiting subtrees at or below `tops` into rounds of about one `period` of effort, and orders the rounds at
/// random. A round's chance is proportional to its effort to the power of `focus`. The last round is to be visited
/// first.
pub(super) fn draw(
    forest: &Forest,
    tops: &[usize],
    curve: &Curve,
    (period, focus): (f64, f64),
    rng: &mut Rng,
) -> Vec<Round> {
    let mut rounds: Vec<(f64, Round)> = Vec::new();
    let mut small: (f64, Round) = Default::default();
    for number in forest.waiting_among(tops) {
        let Some(freedom) = forest.subtrees[number].freedom else { continue };
        let effort = curve.effort(freedom).unwrap_or(2.0 * period);
        if effort > period || curve.is_beyond(freedom) {
            rounds.push((
                effort.max(period),
                Round { subtrees: vec![number], is_large: effort > 2.0 * period },
            ));
            continue;
        }
        small.0 += effort;
        small.1.subtrees.push(number);
        if small.0 >= period {
            rounds.push(std::mem::take(&mut small));
        }
    }
    rounds.extend((!small.1.subtrees.is_empty()).then_some(small));
    // Sorting by these keys draws without replacement (Efraimidis and Spirakis, 2006).
    rounds
        .iter_mut()
        .for_each(|(effort, _)| *effort /= (-rng.f64().max(f64::MIN_POSITIVE).ln()).powf(focus.recip()));
    rounds.sort_by(|a, b| a.0.total_cmp(&b.0));
    rounds.into_iter().map(|(_, round)| round).collect()
}
