//! Remembers why targets were needed in recent minimal sets, so that most sets need no test.
//!
//! A *core* is a set of targets of which one holds in every model. If a core has no true target but `t`, then no smaller
//! set lacks `t`. A set is minimal if each of its targets has such a core, as each element of a minimal hitting set has a
//! critical edge (Murakami and Uno, 2014). One minimal set is mostly like the one before it, so the same cores serve again.

use rustc_hash::FxHashMap;

use crate::base::effort;
use crate::sat::{Literal, Trail};

/// All cores are forgotten when they have this many literals.
const MOST_LITERALS: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Cores {
    /// By target, the other members of some cores that it is in. The core that has served last comes first.
    by_target: FxHashMap<Literal, Vec<Box<[Literal]>>>,
    literals: usize,
}

impl Cores {
    /// Records that `target` holds in every model in which none of `others` does. The target keeps its `most` latest
    /// cores.
    pub fn add(&mut self, target: Literal, others: Box<[Literal]>, most: usize) {
        if self.literals >= MOST_LITERALS {
            *self = Self::default();
        }
        let cores = self.by_target.entry(target).or_default();
        self.literals += others.len();
        cores.insert(0, others);
        if cores.len() > most {
            self.literals -= cores.pop().map_or(0, |oldest| oldest.len());
        }
    }

    /// Whether a core of `target` has no other member that is true on `trail`.
    pub fn show_necessity(&mut self, target: Literal, trail: &mut Trail) -> bool {
        let Some(cores) = self.by_target.get_mut(&target) else { return false };
        let mut steps = 0;
        let found = cores.iter_mut().position(|others| {
            let rival = others.iter().position(|&other| trail.is_true(other));
            steps += rival.map_or(others.len(), |place| place + 1) as u64;
            // The next set most likely has the same rival.
            rival.inspect(|&place| others.swap(0, place)).is_none()
        });
        trail.spend(effort::VISIT + effort::SCAN * steps);
        found.inspect(|&place| cores[..=place].rotate_right(1)).is_some()
    }
}
