//! Clauses with full occurrence lists, and subsumption among them.
//!
//! Invariant: each clause is sorted. A variable *owns* the clauses that define it. The definitions are acyclic: the
//! owned clauses force the variable's value from the variables before it in topological order, in each assignment that
//! satisfies the clauses over those variables alone.

use crate::sat::literal::{Literal, LiteralMap, Var, VarMap};

pub(crate) type ClauseId = u32;

/// Stands for no owner or no gate. An `Option` would make a clause half as large again.
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Clause {
    start: u32,
    len: u32,
    /// A bit for each variable of the clause, modulo 32. A subset has no bit that its superset lacks.
    signature: u32,
    /// The variable that the clause helps to define, or [`NONE`].
    owner: u32,
    /// The gate that the clause is a part of as long as the clause is unchanged, or [`NONE`].
    gate: u32,
    is_removed: bool,
}

pub(crate) struct Store {
    literals: Vec<Literal>,
    clauses: Vec<Clause>,
    /// By literal: the clauses that contain it, possibly including removed ones. Each entry has the clause's signature,
    /// which avoids most accesses to the clause.
    occurrences: LiteralMap<Vec<(ClauseId, u32)>>,
    counts: LiteralMap<u32>,
    /// The clauses that have yet to be tried as subsumers.
    unchecked: Vec<ClauseId>,
    /// By gate: whether one of its clauses has been changed or removed.
    pub is_broken: Vec<bool>,
    /// By variable: whether one of its clauses has been removed since its elimination was last tried.
    pub is_touched: VarMap<bool>,
    /// How many literals and clauses have been read, as a measure of work.
    pub steps: u64,
}

/// What one clause does to another in backward subsumption.
enum Relation {
    None,
    Subsumes,
    /// The resolvent of the two clauses is the second clause without this literal.
    Strengthens(Literal),
}

impl Store {
    pub fn new(vars: usize, gates: usize) -> Self {
        Self {
            literals: Vec::new(),
            clauses: Vec::new(),
            occurrences: LiteralMap::new(vars, Vec::new()),
            counts: LiteralMap::new(vars, 0),
            unchecked: Vec::new(),
            is_broken: vec![false; gates],
            is_touched: VarMap::new(vars, true),
            steps: 0,
        }
    }

    /// Reserves exactly the occurrences that adding `clauses` needs, since lists that grow by doubling would take up to
    /// twice the memory. The clauses get room to double, which costs nothing until it is used, and saves a copy.
    pub fn reserve<'c>(&mut self, clauses: impl ExactSizeIterator<Item = &'c [Literal]>) {
        self.clauses.reserve(2 * clauses.len());
        self.unchecked.reserve(clauses.len());
        let mut counts = LiteralMap::new(self.is_touched.as_slice().len(), 0u32);
        clauses.flatten().for_each(|&literal| counts[literal] += 1);
        self.literals.reserve(2 * counts.as_slice().iter().map(|&count| count as usize).sum::<usize>());
        for (list, &count) in self.occurrences.as_mut_slice().iter_mut().zip(counts.as_slice()) {
            list.reserve_exact(count as usize);
        }
    }

    pub fn add(
        &mut self,
        literals: impl IntoIterator<Item = Literal>,
        owner: Option<Var>,
        gate: Option<u32>,
    ) {
        let id = self.push(literals, owner, gate);
        let Clause { start, len, signature, .. } = self.clauses[id as usize];
        for &literal in &self.literals[start as usize..][..len as usize] {
            self.occurrences[literal].push((id, signature));
            self.counts[literal] += 1;
        }
    }

    /// Adds a clause that can subsume or strengthen others but is in no occurrence list, so it never changes. No
    /// variable may be eliminated from a store with such clauses.
    pub fn add_subsumer(&mut self, literals: impl IntoIterator<Item = Literal>) {
        self.push(literals, None, None);
    }

    fn push(
        &mut self,
        literals: impl IntoIterator<Item = Literal>,
        owner: Option<Var>,
        gate: Option<u32>,
    ) -> ClauseId {
        let (start, id) = (self.literals.len(), self.clauses.len() as ClauseId);
        self.literals.extend(literals);
        let literals = &mut self.literals[start..];
        literals.sort_unstable();
        let (len, signature) = (literals.len() as u32, signature(literals));
        let (owner, gate) = (owner.map_or(NONE, |owner| owner.index() as u32), gate.unwrap_or(NONE));
        self.clauses.push(Clause { start: start as u32, len, signature, owner, gate, is_removed: false });
        self.unchecked.push(id);
        id
    }

    pub fn literals(&self, id: ClauseId) -> &[Literal] {
        let Clause { start, len, .. } = self.clauses[id as usize];
        &self.literals[start as usize..][..len as usize]
    }

    pub fn owner(&self, id: ClauseId) -> Option<Var> {
        let owner = self.clauses[id as usize].owner;
        (owner != NONE).then(|| Var::new(owner as usize))
    }

    pub fn count(&self, literal: Literal) -> usize {
        self.counts[literal] as usize
    }

    /// The clauses that contain `literal`.
    pub fn holding(&mut self, literal: Literal) -> impl Iterator<Item = ClauseId> {
        self.sweep(literal);
        self.occurrences[literal].iter().map(|&(id, _)| id)
    }

    fn sweep(&mut self, literal: Literal) {
        self.steps += self.occurrences[literal].len() as u64;
        self.occurrences[literal].retain(|&(id, _)| !self.clauses[id as usize].is_removed);
    }

    /// Frees the occurrence lists, which take most of the memory. The clauses can then only be read.
    pub(super) fn drop_occurrences(&mut self) {
        self.occurrences = LiteralMap::new(0, Vec::new());
    }

    /// The clauses that are left, except those of intact gates.
    pub fn loose(&self) -> impl Iterator<Item = ClauseId> + Clone {
        (0..self.clauses.len() as ClauseId)
            .filter(|&id| !self.clauses[id as usize].is_removed && !self.is_in_gate(id))
    }

    fn is_in_gate(&self, id: ClauseId) -> bool {
        self.is_broken.get(self.clauses[id as usize].gate as usize) == Some(&false)
    }

    pub fn remove(&mut self, id: ClauseId) {
        let clause = &mut self.clauses[id as usize];
        debug_assert!(!clause.is_removed);
        clause.is_removed = true;
        self.is_broken.get_mut(clause.gate as usize).into_iter().for_each(|is_broken| *is_broken = true);
        for &literal in &self.literals[clause.start as usize..][..clause.len as usize] {
            self.counts[literal] -= 1;
            self.is_touched[literal.var()] = true;
        }
    }

    /// Removes the clauses that new clauses subsume, and strengthens others, until `steps` reaches `limit`. A new
    /// clause is skipped if all its variables occur more than `most_occurrences` times. Returns whether all
    /// new clauses have been tried.
    pub fn subsume(&mut self, most_occurrences: usize, limit: u64) -> bool {
        let (mut candidates, mut shorter) = (Vec::new(), Vec::new());
        while let Some(id) = self.unchecked.pop_if(|_| self.steps < limit) {
            self.steps += 1;
            let Clause { signature, len, is_removed, .. } = self.clauses[id as usize];
            let count = |literal: &Literal| self.count(*literal) + self.count(!*literal);
            let rarest = self.literals(id).iter().copied().min_by_key(count);
            let Some(rarest) = rarest.filter(|rarest| !is_removed && count(rarest) <= most_occurrences)
            else {
                continue;
            };
            candidates.clear();
            for literal in [rarest, !rarest] {
                if self.occurrences[literal].len() > 2 * self.count(literal) {
                    self.sweep(literal);
                }
                self.steps += self.occurrences[literal].len() as u64;
                for &(other, _) in self.occurrences[literal].iter().filter(|(_, bits)| signature & !bits == 0)
                {
                    let clause = &self.clauses[other as usize];
                    candidates
                        .extend((clause.len >= len && other != id && !clause.is_removed).then_some(other));
                }
            }
            for &other in &candidates {
                self.steps += self.literals(other).len() as u64;
                match relation(self.literals(id), self.literals(other)) {
                    Relation::None => {}
                    // A duplicate of a gate's clause is no reason to dissolve the gate.
                    Relation::Subsumes
                        if self.is_in_gate(other) && self.literals(other).len() == len as usize => {}
                    Relation::Subsumes => {
                        let holds = |var: &Var| self.literals(id).iter().any(|literal| literal.var() == *var);
                        if let Some(owner) = self.owner(other).filter(holds) {
                            self.clauses[id as usize].owner = owner.index() as u32;
                        }
                        self.remove(other);
                    }
                    Relation::Strengthens(lost) => {
                        shorter.extend(self.literals(other).iter().filter(|&&literal| literal != lost));
                        let owner = self.owner(other).filter(|&owner| owner != lost.var());
                        self.remove(other);
                        self.add(shorter.drain(..), owner, None);
                    }
                }
            }
        }
        self.unchecked.is_empty()
    }

    /// Gives up on the clauses that have not been tried as subsumers.
    pub fn skip_subsumption(&mut self) {
        self.unchecked.clear();
    }
}

fn signature(literals: &[Literal]) -> u32 {
    literals.iter().fold(0, |bits, literal| bits | 1 << (literal.var().index() % 32))
}

fn relation(short: &[Literal], long: &[Literal]) -> Relation {
    let mut relation = Relation::Subsumes;
    let mut rest = long.iter();
    for &literal in short {
        match rest.find(|other| other.var() >= literal.var()) {
            Some(&other) if other == literal => {}
            Some(&other) if other == !literal && matches!(relation, Relation::Subsumes) => {
                relation = Relation::Strengthens(other)
            }
            _ => return Relation::None,
        }
    }
    relation
}
