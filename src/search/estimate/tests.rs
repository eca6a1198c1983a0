//! The survey on simulated searches, whose sizes are known.

use fastrand::Rng;

use super::outlook::Outlook;
use super::*;
use crate::base::Parameters;
use crate::program::{Atom, Lit};
use crate::search::path::Path;

const LEAF_EFFORT: f64 = 1000.0;

/// A binary tree in which a true literal lowers the height by 1, and a false literal by `skew`. Each leaf is a model.
struct Tree {
    height: usize,
    skew: usize,
}

impl Tree {
    fn height_at(&self, path: impl Iterator<Item = Lit>) -> usize {
        path.fold(self.height, |height, lit| {
            height.saturating_sub(if lit.is_positive() { 1 } else { self.skew })
        })
    }

    fn leaves(&self, height: usize) -> f64 {
        let mut leaves = vec![1.0];
        (1..=height)
            .for_each(|height| leaves.push(leaves[height - 1] + leaves[height.saturating_sub(self.skew)]));
        leaves[height]
    }
}

impl Gauge for Tree {
    fn freedoms(&self, paths: &[Path]) -> (Vec<f64>, u64) {
        (paths.iter().map(|path| self.height_at(path.iter()) as f64).collect(), 0)
    }
}

struct Simulation<'a> {
    tree: &'a Tree,
    survey: Survey<'a>,
    paths: Vec<Option<Vec<Lit>>>,
    /// How many conflicts a leaf takes.
    conflicts: f64,
    models: f64,
    jumps: usize,
}

impl<'a> Simulation<'a> {
    fn new(tree: &'a Tree, parameters: &'a Parameters, purpose: Purpose, conflicts: f64) -> Self {
        let survey = Survey::new(tree, parameters, purpose, 1);
        survey.add(None, Some(Path::default()));
        Self { tree, survey, paths: vec![Some(Vec::new())], conflicts, models: 0.0, jumps: 0 }
    }

    /// Visits subtrees until `models` models are found. Each visit searches for about one of the survey's reporting
    /// periods, and sets the rest aside.
    fn run_to(&mut self, models: f64, rng: &mut Rng) -> Option<Outlook> {
        while self.models < models {
            let newest = self.paths.iter().rposition(Option::is_some)?;
            let subtree = self.survey.next(0).unwrap_or(newest);
            self.jumps += usize::from(subtree != newest);
            let mut path = self.paths[subtree].take().expect("a subtree is visited once");
            self.survey.begin(subtree, 0);
            let nothing = Report { cost: Cost::default(), conflicts: 0.0, learning: 0.0, is_over: false };
            let period = self.survey.report(subtree, nothing).period as f64;
            let leaves = |path: &[Lit]| self.tree.leaves(self.tree.height_at(path.iter().copied()));
            while leaves(&path) * LEAF_EFFORT > 2.0 * period {
                let lit = Lit::new(Atom::new(path.len()), rng.bool());
                let sibling = [&path[..], &[!lit]].concat();
                self.survey.add(Some(subtree), Some(sibling.iter().copied().collect()));
                self.paths.push(Some(sibling));
                path.push(lit);
            }
            let (models, effort) = (leaves(&path), leaves(&path) * LEAF_EFFORT);
            let (cost, conflicts) =
                (Cost { effort, seconds: effort * 1e-9, models }, models * self.conflicts);
            self.survey.report(
                subtree,
                Report { cost, conflicts, learning: effort * self.conflicts, is_over: true },
            );
            self.survey.measure_new_subtrees(|| false);
            self.survey.refit();
            self.models += models;
        }
        self.survey.outlook()
    }
}

#[test]
fn a_twentieth_of_a_lopsided_tree_tells_its_size() {
    let parameters = Parameters { survey_start: 10_000_000, ..Parameters::default() };
    for (seed, (height, skew)) in [(23, 1), (33, 2), (49, 4)].into_iter().enumerate() {
        let tree = Tree { height, skew };
        let mut simulation = Simulation::new(&tree, &parameters, Purpose::Estimate, 0.0);
        let outlook =
            simulation.run_to(tree.leaves(height) / 20.0, &mut Rng::with_seed(seed as u64)).unwrap();
        let left = tree.leaves(height) - simulation.models;
        assert!((outlook.models.low..outlook.models.high).contains(&left), "{left} {outlook:?}");
        assert!(outlook.models.high < 1.5 * outlook.models.low, "{outlook:?}");
        assert!((outlook.seconds.mid / (left * LEAF_EFFORT * 1e-9) - 1.0).abs() < 0.1, "{left} {outlook:?}");
    }
}

#[test]
fn huge_trees_have_finite_guesses_of_the_right_magnitude() {
    let parameters = Parameters { survey_start: 10_000_000, ..Parameters::default() };
    for height in [100, 900] {
        let tree = Tree { height, skew: 1 };
        let outlook = Simulation::new(&tree, &parameters, Purpose::Estimate, 0.0)
            .run_to(5e4, &mut Rng::with_seed(0))
            .unwrap();
        let error = outlook.models.mid.log10() - tree.leaves(height).log10().min(147.0);
        assert!(error.abs() < 4.0 && outlook.seconds.low.is_finite(), "{height} {outlook:?}");
    }
}

#[test]
fn a_few_samples_give_no_narrow_bounds() {
    let (tree, parameters) =
        (Tree { height: 60, skew: 1 }, Parameters { survey_start: 0, ..Parameters::default() });
    let mut simulation = Simulation::new(&tree, &parameters, Purpose::Estimate, 0.0);
    let mut outlooks = (1..).map(|_| simulation.run_to(simulation.models + 1.0, &mut Rng::with_seed(0)));
    assert_eq!(outlooks.next(), Some(None));
    let first = outlooks.flatten().next().unwrap();
    assert!(first.models.high > 100.0 * first.models.low, "{first:?}");
}

#[test]
fn a_search_that_learns_jumps_far_less() {
    let (tree, parameters) =
        (Tree { height: 20, skew: 1 }, Parameters { survey_start: 10_000_000, ..Parameters::default() });
    let [plain, learning] = [0.0, 1.0].map(|conflicts| {
        let mut simulation = Simulation::new(&tree, &parameters, Purpose::Progress, conflicts);
        simulation.run_to(f64::INFINITY, &mut Rng::with_seed(0));
        assert_eq!(simulation.models, tree.leaves(tree.height));
        simulation.jumps
    });
    assert!(0 < learning && 2 * learning < plain, "{learning} {plain}");
}

#[test]
fn tiles_are_as_large_as_they_claim() {
    let (tree, parameters) =
        (Tree { height: 33, skew: 2 }, Parameters { survey_start: 10_000_000, ..Parameters::default() });
    let mut simulation = Simulation::new(&tree, &parameters, Purpose::Tiling, 0.0);
    let all = tree.leaves(tree.height);
    simulation.run_to(all / 8.0, &mut Rng::with_seed(0));
    let tiles = simulation.survey.tiles(64, |cost| cost.models).unwrap().tiles;
    let leaves = |path: &Path| tree.leaves(tree.height_at(path.iter()));
    assert_eq!(tiles.iter().map(|(path, _)| leaves(path)).sum::<f64>(), all);
    assert!(tiles.iter().all(|(path, size)| (leaves(path) - size).abs() < all / 500.0 && *size < all / 32.0));
}
