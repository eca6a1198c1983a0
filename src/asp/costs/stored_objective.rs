//! The objective as unsatisfiable cores have rewritten it, expressed in the program's atoms so that it stays valid in
//! another process and after different preprocessing.

use crate::program::{Atom, Lit};

/// The limit on the magnitude of a lower bound and on the total weight of a priority, so that nothing overflows.
const WEIGHT_LIMIT: i128 = 3 << 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Lit(Lit),
    /// The threshold with this index, negated if the flag is false.
    Threshold(usize, bool),
    Constant(bool),
}

/// The stored form of an [`Objective`](super::Objective), whose module explains cores, thresholds and tails.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rewriting {
    /// For each threshold, the number of operands that must hold, and the operands. An operand that is a threshold must
    /// be an earlier one.
    pub thresholds: Vec<(usize, Vec<Operand>)>,
    /// For each core, a number and operands: at least that many hold in each model that costs no more than the best.
    /// There is at least one core.
    pub cores: Vec<(usize, Vec<Operand>)>,
    /// The rewritten cost of each priority, highest first.
    pub levels: Vec<RewrittenLevel>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RewrittenLevel {
    pub lower_bound: i64,
    pub terms: Vec<(Operand, i64)>,
    /// Pairs of a threshold's index and the cost of each true operand in excess of the number that the threshold
    /// requires.
    pub tails: Vec<(usize, i64)>,
}

impl Rewriting {
    fn operands(&self) -> impl Iterator<Item = Operand> {
        let members = self.thresholds.iter().chain(&self.cores).flat_map(|(_, members)| members);
        members.chain(self.levels.iter().flat_map(|level| &level.terms).map(|(operand, _)| operand)).copied()
    }

    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.operands().filter_map(|operand| match operand {
            Operand::Lit(lit) => Some(lit.atom()),
            _ => None,
        })
    }

    /// Whether a rewriting that was read from a file has valid indices, counts and weights.
    pub fn is_well_formed(&self) -> bool {
        let is_before = |operand, end| !matches!(operand, Operand::Threshold(index, _) if index >= end);
        let is_sound = |level: &RewrittenLevel| {
            let beyond = |index: usize| {
                self.thresholds
                    .get(index)
                    .map_or(-1, |(least, members)| members.len() as i128 - *least as i128)
            };
            let terms = level.terms.iter().map(|&(_, weight)| (1, weight));
            let mut parts = terms.chain(level.tails.iter().map(|&(index, weight)| (beyond(index), weight)));
            let total = parts.try_fold(0, |total, (count, weight)| {
                (count >= 0 && weight > 0 && total <= WEIGHT_LIMIT)
                    .then(|| total + count * i128::from(weight))
            });
            total.is_some_and(|total| total.max(i128::from(level.lower_bound).abs()) <= WEIGHT_LIMIT)
        };
        self.thresholds.iter().zip(0..).all(|((_, members), end)| members.iter().all(|&m| is_before(m, end)))
            && self
                .thresholds
                .iter()
                .chain(&self.cores)
                .all(|(least, members)| (1..=members.len()).contains(least))
            && self.operands().all(|operand| is_before(operand, self.thresholds.len()))
            && self.levels.iter().all(is_sound)
            && !self.cores.is_empty()
    }
}

#[test]
fn a_damaged_rewriting_is_not_well_formed() {
    let atoms = [0, 1, 2].map(|atom| Operand::Lit(Atom::new(atom).positive()));
    let level =
        RewrittenLevel { lower_bound: 1, terms: vec![(Operand::Threshold(0, true), 1)], tails: vec![(0, 1)] };
    let sound = Rewriting {
        thresholds: vec![(2, atoms.into())],
        cores: vec![(1, atoms.into())],
        levels: vec![level],
    };
    assert!(sound.is_well_formed());
    let damages: [fn(&mut Rewriting); 8] = [
        |it| it.cores.clear(),
        |it| it.cores[0].0 = 0,
        |it| it.thresholds[0].0 = 4,
        |it| it.thresholds[0].1[0] = Operand::Threshold(0, true),
        |it| it.levels[0].terms[0].0 = Operand::Threshold(1, true),
        |it| it.levels[0].terms[0].1 = i64::MAX,
        |it| it.levels[0].tails[0].0 = 1,
        |it| it.levels[0].lower_bound = i64::MIN,
    ];
    for (index, damage) in damages.into_iter().enumerate() {
        let mut damaged = sound.clone();
        damage(&mut damaged);
        assert!(!damaged.is_well_formed(), "damage {index}");
    }
}
