//! Guiding paths, stored as lists of literals that share their prefixes.
//!
//! A worker at depth `d` has up to `d` open branches of about that length. As plain lists they would take gigabytes on
//! a program with tens of thousands of choices.

use std::sync::Arc;

use crate::program::Lit;

/// The first `shared` literals of `stem`, and then `tail`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Path {
    stem: Arc<[Lit]>,
    shared: usize,
    tail: Vec<Lit>,
}

impl Path {
    pub fn new(stem: &Arc<[Lit]>, shared: usize, tail: Vec<Lit>) -> Self {
        debug_assert!(shared <= stem.len());
        Self { stem: Arc::clone(stem), shared, tail }
    }

    pub fn iter(&self) -> impl Iterator<Item = Lit> + Clone {
        self.iter_from(0)
    }

    pub fn iter_from(&self, start: usize) -> impl Iterator<Item = Lit> + Clone {
        let stem = &self.stem[start.min(self.shared)..self.shared];
        stem.iter().chain(self.tail.iter().skip(start.saturating_sub(self.shared))).copied()
    }

    pub fn to_vec(&self) -> Vec<Lit> {
        self.iter().collect()
    }

    /// Encodes each path as the length of its common prefix with the previous path, and its remaining literals.
    pub fn differences<'p>(
        paths: impl Iterator<Item = &'p Self>,
    ) -> impl Iterator<Item = (usize, impl Iterator<Item = Lit>)> {
        paths.scan(None, |last: &mut Option<&Self>, path| {
            let kept = last.replace(path).map_or(0, |last| {
                let known =
                    if Arc::ptr_eq(&last.stem, &path.stem) { last.shared.min(path.shared) } else { 0 };
                known + last.iter_from(known).zip(path.iter_from(known)).take_while(|(a, b)| a == b).count()
            });
            Some((kept, path.iter_from(kept)))
        })
    }

    /// The inverse of [`Path::differences`]. Returns `None` if a prefix is longer than the previous path.
    pub fn from_differences(differences: &[(usize, Vec<Lit>)]) -> Option<Vec<Self>> {
        let (mut paths, mut lits) = (Vec::new(), Vec::new());
        // While the common prefixes do not get shorter, the last path can serve as the stem of those before it.
        for run in differences.chunk_by(|a, b| a.0 <= b.0) {
            let mut tails = Vec::new();
            for (place, (kept, further)) in run.iter().enumerate() {
                lits.get(..*kept)?;
                lits.truncate(*kept);
                lits.extend(further);
                let shared = run.get(place + 1).map_or(lits.len(), |next| next.0);
                tails.push((shared, lits.get(shared..)?.to_vec()));
            }
            let stem = Arc::from(&lits[..]);
            paths.extend(tails.into_iter().map(|(shared, tail)| Self::new(&stem, shared, tail)));
        }
        Some(paths)
    }
}

impl FromIterator<Lit> for Path {
    fn from_iter<I: IntoIterator<Item = Lit>>(lits: I) -> Self {
        Self { tail: lits.into_iter().collect(), ..Self::default() }
    }
}

impl PartialEq for Path {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::Atom;

    fn round_trip(paths: &[Path]) -> Vec<Path> {
        let differences: Vec<_> =
            Path::differences(paths.iter()).map(|(kept, rest)| (kept, rest.collect())).collect();
        Path::from_differences(&differences).unwrap()
    }

    #[test]
    fn differences_restore_any_paths() {
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..500 {
            let mut path =
                || (0..rng.usize(..5)).map(|atom| Lit::new(Atom::new(atom), rng.u8(..4) > 0)).collect();
            let paths: Vec<Path> = std::iter::repeat_with(&mut path).take(8).collect();
            assert_eq!(round_trip(&paths), paths);
            assert_eq!(round_trip(&round_trip(&paths)), paths);
        }
    }

    #[test]
    fn the_branches_of_a_deep_path_are_restored_on_one_stem() {
        let stem: Arc<[Lit]> = (0..200_000).map(|atom| Atom::new(atom).negative()).collect();
        let paths: Vec<_> =
            stem.iter().enumerate().map(|(depth, &lit)| Path::new(&stem, depth, vec![!lit])).collect();
        let restored = round_trip(&paths);
        assert!(
            restored.iter().all(|path| Arc::ptr_eq(&path.stem, &restored[0].stem) && path.tail.len() <= 1)
        );
        assert_eq!(restored[150_000], paths[150_000]);
    }
}
