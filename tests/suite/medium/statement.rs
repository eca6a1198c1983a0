//! A program as a plain list of statements, which is easy to generate and to shrink.

use std::collections::BTreeSet;
use std::fmt::Write;

/// A literal as in aspif: an atom is a positive number, and its negation is the negative of that number.
pub type Lit = i32;
/// The true atoms of a model, in ascending order.
pub type Model = Vec<Lit>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A disjunctive rule, or a constraint if the head is empty.
    Disjunction,
    Choice,
    /// A minimize statement, with its priority.
    Minimize(i32),
    /// An edge between two nodes of the graph that must stay acyclic. The body is its condition.
    Edge(usize, usize),
    Project,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement {
    pub kind: Kind,
    pub head: Vec<Lit>,
    /// The literals of the body, each with its weight.
    pub body: Vec<(Lit, i64)>,
    /// The weight that the body must reach, or `None` if the body is a conjunction.
    pub bound: Option<i64>,
}

impl Statement {
    pub fn new(kind: Kind, head: &[Lit], body: &[Lit]) -> Self {
        Self { kind, head: head.to_vec(), body: body.iter().map(|&lit| (lit, 1)).collect(), bound: None }
    }

    pub fn lits(&self) -> impl Iterator<Item = Lit> {
        self.head.iter().copied().chain(self.body.iter().map(|&(lit, _)| lit))
    }

    pub fn weight(&self, holds: impl Fn(Lit) -> bool) -> i64 {
        self.body.iter().filter(|&&(lit, _)| holds(lit)).map(|&(_, weight)| weight).sum()
    }

    /// The weight at which the body holds. In a conjunction, each literal weighs 1.
    pub fn needed_weight(&self) -> i64 {
        self.bound.unwrap_or(self.body.len() as i64)
    }

    pub fn applies(&self, holds: impl Fn(Lit) -> bool) -> bool {
        self.weight(holds) >= self.needed_weight()
    }

    fn aspif(&self) -> String {
        let list = |items: Vec<String>| [vec![items.len().to_string()], items].concat().join(" ");
        let head = list(self.head.iter().map(Lit::to_string).collect());
        let lits = list(self.body.iter().map(|(lit, _)| lit.to_string()).collect());
        let terms = list(self.body.iter().map(|(lit, weight)| format!("{lit} {weight}")).collect());
        let body = self.bound.map_or(format!("0 {lits}"), |bound| format!("1 {bound} {terms}"));
        match self.kind {
            Kind::Disjunction => format!("1 0 {head} {body}"),
            Kind::Choice => format!("1 1 {head} {body}"),
            Kind::Minimize(priority) => format!("2 {priority} {terms}"),
            Kind::Edge(from, to) => format!("8 {from} {to} {lits}"),
            Kind::Project => format!("3 {head}"),
        }
    }
}

pub fn holds(model: &Model, lit: Lit) -> bool {
    model.binary_search(&lit.abs()).is_ok() == (lit > 0)
}

pub fn atoms(program: &[Statement]) -> BTreeSet<Lit> {
    program.iter().flat_map(Statement::lits).map(Lit::abs).collect()
}

pub fn projected_atoms(program: &[Statement]) -> BTreeSet<Lit> {
    program.iter().filter(|statement| statement.kind == Kind::Project).flat_map(Statement::lits).collect()
}

/// The program in aspif. Each atom in `shown` gets a name, such as `a7` for atom 7.
pub fn aspif(program: &[Statement], shown: &BTreeSet<Lit>) -> String {
    let mut text = String::from("asp 1 0 0\n");
    program.iter().for_each(|statement| writeln!(text, "{}", statement.aspif()).unwrap());
    shown.iter().for_each(|atom| writeln!(text, "4 {} a{atom} 1 {atom}", atom.ilog10() + 2).unwrap());
    text + "0\n"
}

/// Parses a printed model whose atoms have the names that [`aspif`] gives them.
pub fn read_model(line: &str) -> Model {
    let mut model: Model = line.split_whitespace().map(|name| name[1..].parse().expect(name)).collect();
    model.sort_unstable();
    model
}
