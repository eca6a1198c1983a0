//! The order in which waiting pieces are visited: at random, in proportion to their expected effort.
//!
//! Which pieces are drawn depends on their breadths alone, so they are a fair sample of those that are as broad. Small
//! neighbours are drawn as one round, since a jump costs a propagation of the path and much of what the memo holds.

use fastrand::Rng;

use super::curve::Curve;
use super::forest::Forest;

/// Pieces that one worker visits in a row, last first.
#[derive(Clone, Debug, Default)]
pub(super) struct Round {
    pub subtrees: Vec<usize>,
    /// Whether it is one piece that is expected to outlast its period.
    pub is_large: bool,
}

/// The waiting pieces below `tops`, as rounds of about a `period`. Each has a chance in proportion to its effort to the power of
/// `focus`. The last is drawn first.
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
