//! From a solver's assignment to a residual.

use std::cmp::Reverse;

use super::simd::or_into;
use super::{Bit, Layout, MAX_LANES, Piece, Residual, Scratch, Sum, Terms, set};
use crate::engine::Trail;
use crate::prepare::{Literal, Node, Problem, SumShape, SupportKind, Term, Var, VarMap, reduce_weights};
use crate::program::{Lists, strong_components};

/// Beyond these, rows outgrow the processor's caches, and watched literals are faster.
const MAX_CLAUSES: usize = 4096;
const MAX_SUMS: usize = 512;
const MAX_SUPPORTS: usize = 2048;

/// Turns what is left of one problem into residuals, again and again.
pub(crate) struct Compiler<'a> {
    problem: &'a Problem,
    /// Each open variable's place in the residual.
    places: VarMap<Bit>,
    /// The number of the last compilation that met each clause, and then each sum.
    met: Vec<u32>,
    compilation: u32,
    half: Bit,
    implications: Vec<(Bit, Bit)>,
    clauses: Lists<Bit>,
    is_demand: Vec<bool>,
    /// The open literals of supports and nodes: the support that each is the condition of.
    conditions: Vec<Option<Bit>>,
    effort: u64,
}

impl<'a> Compiler<'a> {
    /// Whether residuals can express all that the problem asks of a model.
    pub fn accepts(problem: &Problem) -> bool {
        problem.head_cycles.is_empty() && problem.arcs.is_empty() && problem.projected.is_none()
    }

    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            places: VarMap::new(problem.var_count, 0),
            met: vec![0; problem.clauses.len() + problem.sums.len()],
            compilation: 0,
            half: 0,
            implications: Vec::new(),
            clauses: Lists::default(),
            is_demand: Vec::new(),
            conditions: Vec::new(),
            effort: 0,
        }
    }

    /// Compiles what `trail`, which must be at rest, leaves open. Returns false if that does not fit.
    pub fn compile(&mut self, trail: &Trail, residual: &mut Residual, scratch: &mut Scratch) -> bool {
        self.compilation = self.compilation.checked_add(1).unwrap_or_else(|| {
            self.met.fill(0);
            1
        });
        self.implications.clear();
        self.clauses.clear();
        self.is_demand.clear();
        self.effort = 2000 + self.problem.var_count as u64;
        self.number_variables(trail, residual);
        let fits = self
            .gather_constraints(trail, residual)
            .and_then(|()| self.gather_loops(trail, residual))
            .is_some();
        if fits {
            residual.layout = Layout::new(residual, self.clauses.len());
            self.write_clauses(residual);
            self.write_rows(residual);
            self.write_root(residual, scratch);
        }
        scratch.effort += self.effort;
        fits
    }

    fn bit(&self, literal: Literal) -> Bit {
        self.places[literal.var()] + if literal.is_positive() { 0 } else { self.half }
    }

    fn open_bit(&self, trail: &Trail, literal: Literal) -> Option<Bit> {
        trail.is_open(literal.var()).then(|| self.bit(literal))
    }

    fn number_variables(&mut self, trail: &Trail, residual: &mut Residual) {
        let problem = self.problem;
        residual.vars.clear();
        residual.vars.extend((0..problem.var_count).map(Var::new).filter(|&var| trail.is_open(var)));
        residual.vars.iter().zip(0..).for_each(|(&var, place)| self.places[var] = place);
        residual.layout.var_words = residual.vars.len().div_ceil(64).max(1);
        self.half = 64 * residual.layout.var_words as Bit;
        residual.named_count = residual.vars.partition_point(|&var| problem.is_named(var));
        residual.definitions.clear();
        residual.defined_values.clear();
        for var in &residual.vars[residual.named_count..] {
            let defined = var.index() - problem.named_count;
            residual
                .definitions
                .push(problem.definitions[defined].iter().filter_map(|&l| self.open_bit(trail, l)));
            residual.defined_values.push(problem.defined_values[defined]);
        }
    }

    fn meets(&mut self, index: usize) -> bool {
        std::mem::replace(&mut self.met[index], self.compilation) != self.compilation
    }

    fn gather_constraints(&mut self, trail: &Trail, residual: &mut Residual) -> Option<()> {
        let problem = self.problem;
        let mut sums = Vec::new();
        let mut open = Vec::new();
        for literal in residual.vars.iter().flat_map(|var| [var.literal(true), var.literal(false)]) {
            let groups =
                problem.groups_by_literal[literal.index()].iter().flat_map(|&g| &problem.groups[g as usize]);
            let rivals = groups.filter(|&&rival| rival != literal).map(|&rival| !rival);
            for implied in problem.implications[literal.index()].iter().copied().chain(rivals) {
                self.effort += 3;
                self.implications.extend(self.open_bit(trail, implied).map(|bit| (self.bit(literal), bit)));
            }
            for &index in &problem.clauses_by_literal[literal.index()] {
                self.effort += 3;
                if !self.meets(index as usize) {
                    continue;
                }
                let clause = &problem.clauses[index as usize];
                self.effort += 15 + 2 * clause.len() as u64;
                if !clause.iter().any(|&literal| trail.is_true(literal)) {
                    open.clear();
                    open.extend(clause.iter().filter_map(|&literal| self.open_bit(trail, literal)));
                    let is_demand = (index as usize) < problem.first_gate_clause || trail.is_false(clause[0]);
                    self.add_clause(residual, &open, is_demand);
                }
            }
            let touched = problem.sums_by_literal[literal.index()].iter().map(|&(sum, _)| sum as usize);
            sums.extend(touched.filter(|&sum| self.meets(problem.clauses.len() + sum)));
        }
        self.gather_sums(trail, residual, &sums)?;
        (self.clauses.len() <= MAX_CLAUSES).then_some(())
    }

    fn add_clause(&mut self, residual: &Residual, clause: &[Bit], is_demand: bool) {
        if let [a, b] = *clause {
            self.implications.extend([(residual.negation(a), b), (residual.negation(b), a)]);
        }
        // A demand that has shrunk to two literals is a fine one to branch on.
        if clause.len() > 2 || is_demand {
            self.clauses.push(clause.iter().copied());
            self.is_demand.push(is_demand);
        }
    }

    fn gather_sums(&mut self, trail: &Trail, residual: &mut Residual, sums: &[usize]) -> Option<()> {
        residual.sums.clear();
        residual.terms.clear();
        let mut steps = Vec::new();
        for &sum in sums {
            let all = &self.problem.sums[sum];
            self.effort += 50 + 20 * all.len() as u64;
            let gained: i64 =
                all.iter().filter(|term| trail.is_true(term.literal)).map(|term| term.weight).sum();
            let mut terms: Vec<Term> =
                all.iter().copied().filter(|term| trail.is_open(term.literal.var())).collect();
            let shape = reduce_weights(&mut terms, self.problem.sum_bounds[sum] - gained);
            let members: Vec<Bit> = terms.iter().map(|term| self.bit(term.literal)).collect();
            match shape {
                SumShape::Always => {}
                SumShape::Never | SumShape::All => unreachable!("the trail is at rest"),
                SumShape::Any => self.add_clause(residual, &members, true),
                SumShape::AllButOne => {
                    for &a in &members {
                        self.implications
                            .extend(members.iter().filter(|&&b| b != a).map(|&b| (residual.negation(a), b)));
                    }
                }
                SumShape::AtLeast(bound) => {
                    let total = u32::try_from(terms.iter().map(|term| term.weight).sum::<i64>()).ok()?;
                    let mut weighted: Vec<(Bit, u32)> =
                        members.iter().zip(&terms).map(|(&bit, term)| (bit, term.weight as u32)).collect();
                    weighted.sort_unstable_by_key(|&(bit, weight)| (Reverse(weight), bit));
                    let index = residual.sums.len() as u32;
                    for &(bit, weight) in &weighted {
                        let step = u64::from(weight);
                        steps.extend([(bit, (index, step)), (residual.negation(bit), (index, step << 32))]);
                    }
                    let spare = total - bound as u32;
                    residual.sums.push(Sum {
                        bound: bound as u32,
                        spare,
                        harmless: spare.saturating_sub(weighted[0].1),
                    });
                    residual.terms.push(weighted.chunk_by(|a, b| (a.0 / 64, a.1) == (b.0 / 64, b.1)).map(
                        |alike| {
                            let mask = alike.iter().fold(0, |mask, (bit, _)| mask | 1 << (bit % 64));
                            Terms { mask, word: alike[0].0 / 64, weight: alike[0].1 }
                        },
                    ));
                }
            }
        }
        residual.tally_steps =
            Lists::grouped(2 * self.half as usize, || steps.iter().map(|&(bit, s)| (bit as usize, s)));
        (residual.sums.len() <= MAX_SUMS).then_some(())
    }

    /// Marks the nodes that are false, or founded whatever the open variables become.
    fn settled_nodes(&self, trail: &Trail) -> Vec<bool> {
        let (loops, index) = (&self.problem.loops, &self.problem.loop_index);
        let mut settled: Vec<bool> = loops.nodes.iter().map(|&node| trail.is_false(node)).collect();
        let unsettled = |inner: &[Node]| inner.iter().filter(|&&node| !settled[node as usize]).count();
        let mut missing: Vec<usize> = loops.inner.iter().map(unsettled).collect();
        let mut ready: Vec<usize> = (0..missing.len()).filter(|&support| missing[support] == 0).collect();
        while let Some(support) = ready.pop() {
            let (head, condition) =
                (loops.supports[support].head as usize, loops.supports[support].condition);
            if (trail.is_true(condition) || condition == loops.nodes[head]) && !settled[head] {
                settled[head] = true;
                for &user in &index.by_inner[head] {
                    missing[user as usize] -= 1;
                    ready.extend((missing[user as usize] == 0).then_some(user as usize));
                }
            }
        }
        settled
    }

    fn gather_loops(&mut self, trail: &Trail, residual: &mut Residual) -> Option<()> {
        let (loops, index) = (&self.problem.loops, &self.problem.loop_index);
        self.effort += 12 * (loops.supports.len() + loops.nodes.len()) as u64;
        let settled = self.settled_nodes(trail);
        let nodes: Vec<usize> = (0..settled.len()).filter(|&node| !settled[node]).collect();
        let mut supports = Vec::new();
        let mut first_supports = Vec::new();
        residual.heads.clear();
        residual.node_denials.clear();
        self.conditions.clear();
        for (&node, head) in nodes.iter().zip(0..) {
            first_supports.push(supports.len() as u32);
            residual.node_denials.push(self.open_bit(trail, !loops.nodes[node]));
            for &support in &index.by_head[node] {
                let condition = loops.supports[support as usize].condition;
                if loops.supports[support as usize].kind != SupportKind::Plain
                    || supports.len() == MAX_SUPPORTS
                {
                    return None;
                } else if !trail.is_false(condition) {
                    supports.push(support as usize);
                    residual.heads.push(head);
                    // A condition that is the node's own literal holds whenever the node needs founding.
                    self.conditions
                        .push(self.open_bit(trail, condition).filter(|_| condition != loops.nodes[node]));
                }
            }
        }
        let words = supports.len().div_ceil(64);
        residual.node_row = (2 * words).next_multiple_of(MAX_LANES);
        residual.node_rows.clear();
        // The extra row collects the supports that have no inner node left.
        residual.node_rows.resize((nodes.len() + 1) * residual.node_row, 0);
        residual.joint_inner.clear();
        for (place, &support) in supports.iter().enumerate() {
            let inner =
                loops.inner[support].iter().filter_map(|&node| nodes.binary_search(&(node as usize)).ok());
            let count = inner.clone().count();
            set(&mut residual.node_rows[residual.heads[place] as usize * residual.node_row..], place);
            for node in inner.clone().chain((count == 0).then_some(nodes.len())) {
                set(&mut residual.node_rows[node * residual.node_row + words..], place);
            }
            residual.joint_inner.push(inner.filter(|_| count > 1).map(|node| first_supports[node]));
        }
        self.effort += 60 * supports.len() as u64;
        Some(())
    }

    fn write_clauses(&mut self, residual: &mut Residual) {
        residual.pieces.clear();
        residual.pieces.resize(self.clauses.len(), Piece::default());
        residual.demands.clear();
        residual.demands.resize(residual.layout.clause_words, 0);
        for (index, clause) in self.clauses.iter().enumerate() {
            if self.is_demand[index] {
                set(&mut residual.demands, index);
            }
            for &bit in clause {
                let denial = residual.negation(bit);
                let word = (denial / 64) as u8;
                let mut at = index;
                loop {
                    let piece = &mut residual.pieces[at];
                    if let Some(lane) =
                        (0..4).find(|&lane| piece.masks[lane] == 0 || piece.words[lane] == word)
                    {
                        piece.words[lane] = word;
                        piece.masks[lane] |= 1 << (denial % 64);
                        break;
                    } else if piece.next == 0 {
                        residual.pieces[at].next = residual.pieces.len() as u32;
                        residual.pieces.push(Piece::default());
                    }
                    at = residual.pieces[at].next as usize;
                }
            }
        }
        self.effort += 15 * self.clauses.items().len() as u64;
    }

    fn write_rows(&mut self, residual: &mut Residual) {
        let at = residual.layout;
        let literals = 2 * self.half as usize;
        let mut rows = std::mem::take(&mut residual.rows);
        rows.clear();
        rows.resize(literals * at.row, 0);
        let mut mark =
            |bit: Bit, part: usize, place: usize| set(&mut rows[bit as usize * at.row + part..], place);
        (0..literals).for_each(|bit| mark(bit as Bit, 0, bit));
        for (index, clause) in self.clauses.iter().enumerate() {
            for &bit in clause {
                mark(bit, at.satisfied, index);
                mark(residual.negation(bit), at.touched, index);
            }
        }
        for (support, (&condition, &head)) in self.conditions.iter().zip(&residual.heads).enumerate() {
            if let Some(bit) = condition {
                mark(bit, at.enabled, support);
                mark(residual.negation(bit), at.blocked, support);
            }
            if let Some(denial) = residual.node_denials[head as usize] {
                mark(denial, at.needless, support);
            }
        }

        // Close the rows under implication, consequences first.
        let implied =
            Lists::grouped(literals, || self.implications.iter().map(|&(from, to)| (from as usize, to)));
        let components = strong_components(&implied);
        let cycles = Lists::grouped(literals, || {
            components.iter().map(|&component| component as usize).zip(0..literals)
        });
        let mut closure = vec![0; at.row];
        for cycle in cycles.iter().filter(|cycle| cycle.first().is_some_and(|&bit| !implied[bit].is_empty()))
        {
            closure.fill(0);
            for bit in cycle.iter().flat_map(|&bit| implied[bit].iter().copied().chain([bit as Bit])) {
                // A literal that is there already has brought its own row, unless that row is still open.
                if !super::has(&closure, bit) || cycle.len() > 1 {
                    or_into::<MAX_LANES>(&mut closure, &rows[bit as usize * at.row..][..at.row]);
                    self.effort += 4 + at.row as u64 / 3;
                }
            }
            cycle.iter().for_each(|&bit| rows[bit * at.row..][..at.row].copy_from_slice(&closure));
        }
        self.effort += (literals * (40 + at.row / 2) + 12 * self.implications.len()) as u64;
        residual.rows = rows;
    }

    fn write_root(&mut self, residual: &mut Residual, scratch: &mut Scratch) {
        let at = residual.layout;
        let mut root = std::mem::take(&mut residual.root);
        root.clear();
        root.resize(at.state, 0);
        (residual.vars.len()..self.half as usize).for_each(|padding| set(&mut root, padding));
        (residual.heads.len()..64 * at.support_words)
            .for_each(|padding| set(&mut root[at.needless..], padding));
        for (support, _) in self.conditions.iter().enumerate().filter(|(_, condition)| condition.is_none()) {
            set(&mut root[at.enabled..], support);
        }
        let without_inner = &residual.node_rows[residual.node_denials.len() * residual.node_row..];
        root[at.ready..][..at.support_words]
            .copy_from_slice(&without_inner[at.support_words..][..at.support_words]);

        scratch.pressure.clear();
        scratch.pressure.resize(self.clauses.len(), 1.0);
        scratch.tallied.resize(2 * at.var_words, 0);
        scratch.strained.resize(residual.sums.len().div_ceil(64), 0);
        scratch.walk.resize(residual.node_row, 0);
        residual.find_sources::<MAX_LANES>(&mut root, scratch);
        residual.root = root;
    }
}

impl Layout {
    fn new(residual: &Residual, clauses: usize) -> Self {
        let var_words = residual.layout.var_words;
        let (clause_words, support_words) = (clauses.div_ceil(64), residual.heads.len().div_ceil(64));
        let satisfied = 2 * var_words;
        let blocked = satisfied + 2 * clause_words;
        let [enabled, needless, ready, sources, tallies] =
            [1, 2, 3, 4, 5].map(|parts| blocked + parts * support_words);
        Self {
            var_words,
            clause_words,
            support_words,
            satisfied,
            touched: satisfied + clause_words,
            blocked,
            enabled,
            needless,
            ready,
            sources,
            tallies,
            row: ready.next_multiple_of(MAX_LANES),
            state: (tallies + residual.sums.len()).next_multiple_of(MAX_LANES),
        }
    }
}
