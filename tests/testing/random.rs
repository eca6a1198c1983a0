//! Small random programs over the whole language.
//!
//! Uniformly random rules mostly have at most one model. Each program therefore starts by guessing some atoms, derives
//! its other atoms from those, and has few constraints.

use std::ops::Range;

use fastrand::Rng;

use crate::program::{Atom, Body, Head, Lit, Program, WeightedLit};

/// What a random program may contain. Start from a constant: `Features { loops: true, ..Features::NORMAL }`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Features {
    /// The maximum number of atoms. A program has at least half as many.
    pub atoms: usize,
    /// Positive loops. Without them the program is tight.
    pub loops: bool,
    pub choices: bool,
    /// Weight bodies, with repeated literals, both signs of an atom, zero and huge weights, and any bound.
    pub weights: bool,
    pub disjunction: bool,
    /// Lets two heads of a disjunction share a loop. Needs `loops` and `disjunction`.
    pub head_cycles: bool,
    pub constraints: bool,
    pub edges: bool,
    /// Minimize statements, with several priorities and weights of both signs.
    pub minimize: bool,
    pub projection: bool,
    /// Hides some atoms and shows some conjunctions. Otherwise atom `i` is shown as `ai`, in order.
    pub hidden: bool,
    /// Splits the atoms into groups that only a few rules connect. Some of the connections are positive loops.
    pub components: bool,
}

impl Features {
    /// Tight normal programs without constraints.
    pub const NORMAL: Self = Self::uniform(false);
    /// Every kind of rule, but no edges, minimize statements, projection or hidden atoms.
    pub const RULES: Self =
        Self { edges: false, minimize: false, projection: false, hidden: false, ..Self::ALL };
    /// The whole language.
    pub const ALL: Self = Self { components: false, ..Self::uniform(true) };

    /// A random combination of features, usually including loops and components.
    pub fn random(rng: &mut Rng, atoms: usize) -> Self {
        Self {
            atoms,
            loops: rng.u8(..4) > 0,
            weights: rng.bool(),
            disjunction: rng.bool(),
            head_cycles: rng.bool(),
            edges: rng.u8(..6) == 0,
            components: rng.u8(..4) > 0,
            ..Self::ALL
        }
    }

    const fn uniform(on: bool) -> Self {
        Self {
            atoms: 10,
            loops: on,
            choices: on,
            weights: on,
            disjunction: on,
            head_cycles: on,
            constraints: on,
            edges: on,
            minimize: on,
            projection: on,
            hidden: on,
            components: on,
        }
    }
}

/// A random program, determined entirely by `features` and the state of `rng`.
pub(crate) fn random_program(rng: &mut Rng, features: &Features) -> Program {
    let mut program = Program::new();
    let count = rng.usize(features.atoms.div_ceil(2).max(1)..=features.atoms);
    let mut order: Vec<Atom> = (0..count).map(|_| program.add_atom().unwrap()).collect();
    rng.shuffle(&mut order);
    let mut layers = vec![0; count];
    let mut layer = 0;
    for atom in &order {
        // Only atoms of one layer can share a loop.
        let apart = features.disjunction && !features.head_cycles;
        layer += usize::from(!features.loops || rng.u8(..10) < if apart { 3 } else { 1 });
        layers[atom.index()] = layer;
    }
    let mut generator = Generator { rng, features: *features, program, order, layers, scope: 0..count };
    generator.add_groups();
    generator.add_directives();
    generator.add_shown();
    generator.program
}

struct Generator<'a> {
    rng: &'a mut Rng,
    features: Features,
    program: Program,
    /// The atoms by ascending layer.
    order: Vec<Atom>,
    /// The layer of each atom. No head depends positively on an atom of a higher layer.
    layers: Vec<usize>,
    /// The part of `order` that statements draw their atoms from.
    scope: Range<usize>,
}

impl Generator<'_> {
    fn add_groups(&mut self) {
        let count = self.order.len();
        let mut start = 0;
        while start < count {
            let size = if self.features.components { self.rng.usize(2..=5) } else { count };
            self.scope = start..count.min(start + size);
            start = self.scope.end;
            self.add_group();
        }
        self.scope = 0..count;
        for _ in 0..if self.features.components { self.rng.usize(..=2) } else { 0 } {
            self.add_link();
        }
    }

    fn add_group(&mut self) {
        let atoms = self.order[self.scope.clone()].to_vec();
        let (guessed, derived) = atoms.split_at(self.rng.usize(atoms.len() / 3..=atoms.len() * 2 / 3) + 1);
        guessed.chunks(if self.chance(75) { 2 } else { 3 }).for_each(|atoms| self.add_guess(atoms));
        for &atom in derived {
            (0..self.rng.usize(..7).div_ceil(3)).for_each(|_| self.add_rule_for(atom));
        }
        for _ in 0..self.rng.usize(..=atoms.len() / 2) {
            let atom = self.atom();
            self.add_rule_for(atom);
        }
        for _ in 0..if self.features.loops { self.rng.usize(..=2) } else { 0 } {
            let atoms = self.atoms(2..5);
            self.add_loop(&atoms);
        }
        for _ in 0..if self.features.constraints { self.rng.usize(..=atoms.len().div_ceil(4)) } else { 0 } {
            self.add_with_body(Head::Disjunction(&[]));
        }
    }

    fn add_link(&mut self) {
        let atoms = self.atoms(2..3);
        if self.features.loops && self.chance(50) {
            self.add_loop(&atoms)
        } else {
            self.add_rule_for(atoms[0])
        }
    }

    fn add_guess(&mut self, atoms: &[Atom]) {
        if self.features.choices && self.chance(65) {
            self.add(Head::Choice(atoms), &[]);
        } else if self.features.disjunction && self.may_share_head(atoms) && self.chance(70) {
            self.add(Head::Disjunction(atoms), &[]);
        } else {
            for &atom in atoms {
                let others = atoms.iter().filter(|&&other| other != atom).map(|other| other.negative());
                self.add(Head::Disjunction(&[atom]), &others.collect::<Vec<_>>());
            }
        }
    }

    /// Adds a positive loop through those of `atoms` that are in the same layer as the first.
    fn add_loop(&mut self, atoms: &[Atom]) {
        let ring: Vec<Atom> =
            atoms.iter().copied().filter(|&atom| self.layer(atom) == self.layer(atoms[0])).collect();
        for (&head, next) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            let mut body = self.body_lits(&[head], 0..2);
            body.push(next.positive());
            if self.features.weights && self.chance(25) {
                body.extend(self.body_lits(&[head], 1..3));
                self.add_sum(Head::Disjunction(&[head]), &body);
            } else {
                self.add(Head::Disjunction(&[head]), &body);
            }
        }
        if self.features.disjunction && self.features.head_cycles && self.chance(50) {
            let body = self.body_lits(&ring, 0..2);
            self.add(Head::Disjunction(&ring), &body);
        }
    }

    fn add_rule_for(&mut self, atom: Atom) {
        let mut heads = self.atoms(0..3);
        heads.push(atom);
        if self.features.choices && self.chance(20) {
            let skipped = usize::from(self.chance(10));
            self.add_with_body(Head::Choice(&heads[skipped..]));
        } else if self.features.disjunction && self.may_share_head(&heads) && self.chance(40) {
            self.add_with_body(Head::Disjunction(&heads));
        } else {
            self.add_with_body(Head::Disjunction(&[atom]));
        }
    }

    fn add_with_body(&mut self, head: Head<'_>) {
        let is_constraint = head == Head::Disjunction(&[]);
        let is_sum = self.features.weights && self.chance(30);
        let shortest =
            if self.chance(4) { usize::from(is_constraint) } else { 1 + usize::from(is_constraint) };
        let lits = self.body_lits(head.atoms(), shortest..if is_sum { 7 } else { 4 });
        if is_sum { self.add_sum(head, &lits) } else { self.add(head, &lits) }
    }

    fn add_sum(&mut self, head: Head<'_>, lits: &[Lit]) {
        let scale = if self.chance(10) { 1 << self.rng.u8(29..55) } else { 1 };
        let weights = if self.chance(40) { 1..=1 } else { 0..=4 };
        let weigh = |&lit| {
            let weight = self.rng.i64(weights.clone()) * scale + self.rng.i64(..).rem_euclid(scale.min(2));
            WeightedLit { lit, weight }
        };
        let terms: Vec<WeightedLit> = lits.iter().map(weigh).collect();
        let total: i64 = terms.iter().map(|term| term.weight).sum();
        let bound = match self.rng.u8(..20) {
            0 => self.rng.i64(-2..=0),
            1 => total + 1,
            _ if head.atoms().is_empty() => self.rng.i64(total / 2 + 1..=total.max(1)),
            _ => self.rng.i64(1..=total.max(1)),
        };
        self.program.add_rule(head, Body::Sum { bound, terms: &terms }).unwrap();
    }

    fn add_directives(&mut self) {
        for _ in 0..if self.features.edges && self.chance(50) { self.rng.usize(2..8) } else { 0 } {
            let from = self.rng.u32(..4);
            let to = if self.chance(5) { from } else { (from + self.rng.u32(1..4)) % 4 };
            let shortest = usize::from(self.chance(90));
            let condition = self.body_lits(&[], shortest..3);
            self.program.add_edge(from * 7, to * 7, &condition).unwrap();
        }
        for _ in 0..if self.features.minimize { self.rng.usize(1..=3) } else { 0 } {
            let lits = self.body_lits(&[], 0..6);
            let scale = if self.chance(10) { 1 << 40 } else { 1 };
            let weigh = |lit| WeightedLit { lit, weight: self.rng.i64(-2..=3) * scale };
            let terms: Vec<WeightedLit> = lits.into_iter().map(weigh).collect();
            self.program.add_minimize(self.rng.i32(-1..=1), &terms).unwrap();
        }
        for _ in 0..if self.features.projection { self.rng.usize(1..=2) } else { 0 } {
            let atoms = self.atoms(0..5);
            self.program.add_projection(&atoms).unwrap();
        }
    }

    fn add_shown(&mut self) {
        for atom in self.program.atoms() {
            if !self.features.hidden || self.chance(60) {
                self.program.add_shown(format!("a{}", atom.index()), &[atom.positive()]).unwrap();
            }
        }
        for term in 0..if self.features.hidden { self.rng.usize(..=3) } else { 0 } {
            let condition = self.body_lits(&[], 0..4);
            self.program.add_shown(format!("t({term})"), &condition).unwrap();
        }
    }

    /// Literals that the layers allow in the body of a rule with these heads.
    fn body_lits(&mut self, heads: &[Atom], length: Range<usize>) -> Vec<Lit> {
        let lowest = heads.iter().map(|&atom| self.layer(atom)).min().unwrap_or(usize::MAX);
        let mut lits = Vec::new();
        for atom in self.atoms(length) {
            let may_support = self.layer(atom) < lowest || self.features.loops && self.layer(atom) == lowest;
            // A rule that negates its own head usually leaves no model, so it is generated rarely.
            if may_support && self.chance(65) {
                lits.push(atom.positive());
            } else if !heads.contains(&atom) || self.chance(20) {
                lits.push(atom.negative());
            }
        }
        lits
    }

    fn may_share_head(&self, atoms: &[Atom]) -> bool {
        let apart = |(at, &atom)| atoms[..at].iter().all(|&other| self.layer(other) != self.layer(atom));
        self.features.head_cycles || atoms.iter().enumerate().all(apart)
    }

    fn add(&mut self, head: Head<'_>, body: &[Lit]) {
        self.program.add_rule(head, Body::All(body)).unwrap();
    }

    fn atoms(&mut self, length: Range<usize>) -> Vec<Atom> {
        (0..self.rng.usize(length)).map(|_| self.atom()).collect()
    }

    fn atom(&mut self) -> Atom {
        self.order[self.rng.usize(self.scope.clone())]
    }

    fn layer(&self, atom: Atom) -> usize {
        self.layers[atom.index()]
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }
}

#[test]
fn most_programs_have_several_models() {
    for features in [Features::NORMAL, Features::ALL, Features { components: true, ..Features::RULES }] {
        let models = |seed| super::stable_models(&random_program(&mut Rng::with_seed(seed), &features)).len();
        let counts: Vec<usize> = (0..300).map(models).collect();
        let several = counts.iter().filter(|&&count| count > 1).count();
        assert!(several > 180 && counts.contains(&0), "{several} of 300 with {features:?}");
    }
}
