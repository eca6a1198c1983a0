//! Families of subprograms that are hard in different ways. A subprogram has far too many models to list until the
//! generator adds constraints over its guessed atoms.

use fastrand::Rng;

use super::statement::{Kind, Lit, Statement};

/// A function that adds a subprogram of the given size. Size 100 takes a few thousand conflicts to solve.
pub type Family = fn(&mut Builder, usize);

pub const FAMILIES: [(&str, Family); 9] = [
    ("threshold", Builder::threshold),
    ("tour", Builder::tour),
    ("knapsacks", Builder::knapsacks),
    ("contagion", Builder::contagion),
    ("saturation", Builder::saturation),
    ("colouring", Builder::colouring),
    ("orientation", Builder::orientation),
    ("loops", Builder::loops),
    ("chain", Builder::chain),
];

pub struct Builder {
    pub rng: Rng,
    pub statements: Vec<Statement>,
    pub atom_count: Lit,
    /// The sets of atoms from which the generator draws the literals of a random constraint.
    pub scopes: Vec<Vec<Lit>>,
}

impl Builder {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), statements: Vec::new(), atom_count: 0, scopes: Vec::new() }
    }

    /// Draws up to `count` distinct atoms from `atoms`.
    pub fn pick(&mut self, atoms: &[Lit], count: usize) -> Vec<Lit> {
        let mut atoms = atoms.to_vec();
        self.rng.shuffle(&mut atoms);
        atoms.truncate(count);
        atoms
    }

    pub fn pick_lits(&mut self, atoms: &[Lit], count: usize) -> Vec<Lit> {
        self.pick(atoms, count).into_iter().map(|atom| if self.rng.bool() { atom } else { -atom }).collect()
    }

    fn atoms(&mut self, count: usize) -> Vec<Lit> {
        self.atom_count += count as Lit;
        (self.atom_count - count as Lit + 1..=self.atom_count).collect()
    }

    /// Adds `count` freely guessed atoms, each encoded as a choice, an even negative loop or a disjunction.
    fn guesses(&mut self, count: usize) -> Vec<Lit> {
        let atoms = self.atoms(count);
        for &atom in &atoms {
            let style = self.rng.u8(..8);
            if style >= 2 {
                self.statements.push(Statement::new(Kind::Choice, &[atom], &[]));
                continue;
            }
            let other = self.atoms(1)[0];
            if style == 0 {
                self.rule(&[atom, other], &[]);
            } else {
                self.rule(&[atom], &[-other]);
                self.rule(&[other], &[-atom]);
            }
        }
        atoms
    }

    fn rule(&mut self, head: &[Lit], body: &[Lit]) {
        self.statements.push(Statement::new(Kind::Disjunction, head, body));
    }

    fn at_least(&mut self, head: &[Lit], bound: usize, body: &[Lit]) {
        let rule = Statement::new(Kind::Disjunction, head, body);
        self.statements.push(Statement { bound: Some(bound as i64), ..rule });
    }

    /// Adds a rule whose body has random weights, and holds when more than `percent` of the total weight is true.
    fn weighted(&mut self, head: &[Lit], percent: i64, body: &[Lit]) {
        let heaviest = [1, 4, 30][self.rng.usize(..3)];
        let body: Vec<_> = body.iter().map(|&lit| (lit, self.rng.i64(1..=heaviest))).collect();
        let bound = Some(body.iter().map(|&(_, weight)| weight).sum::<i64>() * percent / 100 + 1);
        self.statements.push(Statement { kind: Kind::Disjunction, head: head.to_vec(), body, bound });
    }

    fn exactly_one(&mut self, atoms: &[Lit]) {
        self.at_least(&[], 2, atoms);
        self.rule(&[], &atoms.iter().map(|atom| -atom).collect::<Vec<_>>());
    }

    /// Adds guessed arcs that form `degree` random Hamiltonian cycles. Returns the source, target and atom of each arc.
    fn arcs(&mut self, nodes: usize, degree: usize) -> Vec<(usize, usize, Lit)> {
        let (mut order, mut arcs): (Vec<usize>, _) = ((0..nodes).collect(), Vec::new());
        for _ in 0..degree {
            self.rng.shuffle(&mut order);
            let atoms = self.guesses(nodes);
            arcs.extend((0..nodes).map(|at| (order[at], order[(at + 1) % nodes], atoms[at])));
        }
        self.scopes.push(arcs.iter().map(|arc| arc.2).collect());
        arcs
    }

    /// Only guessed atoms, so that the generator's constraints make random 3-SAT near its threshold.
    fn threshold(&mut self, size: usize) {
        let atoms = self.guesses(size * 3 / 2);
        self.scopes.push(atoms);
    }

    /// Hamiltonian cycles, encoded with reachability.
    fn tour(&mut self, size: usize) {
        let reached = self.atoms(size * 2 / 5);
        let arcs = self.arcs(reached.len(), 5);
        for &(from, to, arc) in &arcs {
            self.rule(&[reached[to]], &[arc, reached[from]][..if from == 0 { 1 } else { 2 }]);
        }
        for (node, &reached) in reached.iter().enumerate() {
            self.exactly_one(&Vec::from_iter(arcs.iter().filter(|arc| arc.0 == node).map(|arc| arc.2)));
            self.exactly_one(&Vec::from_iter(arcs.iter().filter(|arc| arc.1 == node).map(|arc| arc.2)));
            self.rule(&[], &[-reached]);
        }
    }

    /// Long weight constraints that limit a load, and short weight bodies that define atoms.
    fn knapsacks(&mut self, size: usize) {
        let items = self.guesses(size / 2);
        let full = self.atoms(size / 4);
        for _ in 0..size / 8 {
            let load = self.pick_lits(&items, 18);
            self.weighted(&[], 52, &load);
        }
        for &atom in &full {
            let load = self.pick_lits(&items, 7);
            self.weighted(&[atom], 50, &load);
        }
        self.scopes.push([items, full].concat());
    }

    /// Weight bodies inside positive loops: a node is infected if enough of its neighbours are.
    fn contagion(&mut self, size: usize) {
        let (causes, nodes) = (self.guesses(size * 7 / 10), self.atoms(size / 2));
        for &node in &nodes {
            let outbreak = self.pick_lits(&causes, 3);
            self.rule(&[node], &outbreak);
            let contacts = [self.pick(&nodes, 4), self.pick_lits(&causes, 2)].concat();
            self.weighted(&[node], 45, &contacts);
        }
        self.scopes.push([causes, nodes].concat());
    }

    /// Head cycles: the guesses must make a formula true for all values of its other variables.
    fn saturation(&mut self, size: usize) {
        let guesses = self.guesses(size * 6 / 5);
        for _ in 0..self.rng.usize(1..=2) {
            let (values, saturated) = (self.atoms(12), self.atoms(1));
            values.chunks(2).for_each(|pair| self.rule(pair, &[]));
            values.iter().for_each(|&value| self.rule(&[value], &saturated));
            for _ in 0..44 {
                let term = [self.pick(&values, 2), self.pick_lits(&guesses, 2)].concat();
                if self.rng.u8(..8) == 0 {
                    self.weighted(&saturated, 80, &term);
                } else {
                    self.rule(&saturated, &term);
                }
            }
            self.rule(&[], &[-saturated[0]]);
        }
        // In a small component, one stability check often differs from the last in a single input.
        for _ in 0..size / 16 {
            let nodes = self.atoms(3);
            let (heads, switches) = (self.pick(&nodes, 2), self.pick_lits(&guesses, 4));
            self.rule(&heads, &switches[3..]);
            for at in 0..3 {
                self.rule(&[nodes[at]], &[nodes[(at + 1) % 3], switches[at]]);
                let ends = self.pick(&nodes, 2);
                self.rule(&ends[..1], &ends[1..]);
            }
        }
        self.scopes.push(guesses);
    }

    /// Graph colouring with three or seven colours. Seven give long disjunctions and native at-most-one constraints.
    fn colouring(&mut self, size: usize) {
        let (colours, nodes, edges) =
            [(3, size, size * 19 / 10), (7, size / 4, size * 8 / 5)][self.rng.usize(..2)];
        let atoms = self.atoms(nodes * colours);
        for node in atoms.chunks(colours) {
            if self.rng.bool() {
                self.rule(node, &[]);
            } else {
                self.statements.push(Statement::new(Kind::Choice, node, &[]));
                self.exactly_one(node);
            }
        }
        let firsts: Vec<_> = atoms.iter().copied().step_by(colours).collect();
        for _ in 0..edges {
            let ends = self.pick(&firsts, 2);
            (0..colours as Lit).for_each(|colour| self.rule(&[], &[ends[0] + colour, ends[1] + colour]));
        }
        self.scopes.push(atoms);
    }

    /// Guessed arcs with edge statements, which forbid cycles.
    fn orientation(&mut self, size: usize) {
        let first = self.atom_count as usize;
        for (from, to, arc) in self.arcs(size * 7 / 20, 4) {
            self.statements.push(Statement::new(Kind::Edge(first + from, first + to), &[], &[arc]));
        }
    }

    /// Random positive loops, with up to two loop atoms in a body. Half of the programs also have head cycles.
    fn loops(&mut self, size: usize) {
        let (switches, nodes) = (self.guesses(size * 7 / 10), self.atoms(size / 2));
        let has_head_cycles = self.rng.bool();
        for &node in &nodes {
            for inner in [0, 1, 1, 2] {
                let outer = if inner == 0 { 3 } else { 1 };
                let body = [self.pick(&nodes, inner), self.pick_lits(&switches, outer)].concat();
                match self.rng.u8(..10) {
                    0 => self.statements.push(Statement::new(Kind::Choice, &[node], &body)),
                    1 if has_head_cycles => {
                        let rival = self.pick(&nodes, 1)[0];
                        self.rule(&[node, rival], &body);
                    }
                    _ => self.rule(&[node], &body),
                }
            }
        }
        self.scopes.push([switches, nodes].concat());
    }

    /// A chain of small networks, so that the counter finds components and the memo (the cache of subtrees) gets hits.
    fn chain(&mut self, size: usize) {
        let mut last = Vec::new();
        for _ in 0..size / 20 {
            let (links, nodes) = (self.guesses(9), self.atoms(4));
            let entry = [self.pick(&last, 1), vec![links[0]]].concat();
            self.rule(&nodes[..1], &entry);
            self.rule(&nodes[2..3], &[links[1], -links[2]]);
            for &link in &links[1..] {
                let ends = self.pick(&nodes, 2);
                self.rule(&ends[..1], &[ends[1], link]);
            }
            self.weighted(&[], 65, &links);
            self.scopes.push([&links[..], &nodes].concat());
            last = nodes;
        }
    }
}
