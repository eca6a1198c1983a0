//! Finds unfounded sets by source pointers.
//!
//! Each node that is not false points at a support that could found it, its *source*, and the pointers form no cycle.
//! When a source fails, its node and all nodes that depend on it become *orphans* and look for new sources. The orphans
//! that find none are unfounded, and become false.
//!
//! Invariant: backtracking changes no pointer. A false node keeps its old pointer, which is valid again once the node
//! is open. A pointer is only ever moved to nodes that do not depend on it, so old and new pointers form no cycle.
//!
//! The reason for an unfounded set is its loop nogood. Source pointers come from smodels (Simons, Niemelä and Soininen,
//! 2002), and their use under CDCL from clasp (Gebser, Kaufmann and Schaub, 2012).

use std::sync::Arc;

use super::priority;
use crate::asp::loops::{Node, Support, SupportKind};
use crate::asp::problem::Problem;
use crate::base::effort;
use crate::sat::{Conflict, Literal, Priority, Propagator, Trail};

const NO_SOURCE: u32 = u32::MAX;

pub(crate) struct Unfounded {
    problem: Arc<Problem>,
    pointers: SourcePointers,
}

struct SourcePointers {
    sources: Vec<u32>,
    is_orphan: Vec<bool>,
    /// For each support, how many of its inner nodes are orphans.
    orphaned_inner: Vec<u32>,
    /// For each sum, `heaviest` has its largest weight, and `shortfalls` a lower bound on the founded weight that it
    /// lacks. Together they avoid adding up the sum each time an inner node finds a source, which would be quadratic.
    heaviest: Vec<i64>,
    shortfalls: Vec<i64>,
    /// Every node that has lost its source (an orphan), and some former orphans that have found a new source.
    orphans: Vec<Node>,
    /// How many leading `orphans` have looked for a source. The first `settled` of them have found one or are false.
    searched: usize,
    settled: usize,
    /// How much of the trail has been checked for failed sources.
    checked: usize,
    in_set: Vec<bool>,
    set: Vec<Node>,
    external: Vec<Literal>,
}

impl Unfounded {
    pub fn new(problem: &Arc<Problem>) -> Self {
        Self { problem: problem.clone(), pointers: SourcePointers::new(problem) }
    }
}

impl Propagator for Unfounded {
    fn priority(&self) -> Priority {
        priority::UNFOUNDED
    }

    fn for_each_literal(&self, visit: &mut dyn FnMut(Literal)) {
        self.problem.loops.literals().for_each(visit);
    }

    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        self.pointers.propagate(&self.problem, trail)
    }

    fn undo(&mut self, _: &Trail, len: usize) {
        self.pointers.checked = self.pointers.checked.min(len);
        self.pointers.release_orphans(&self.problem);
    }

    fn audit(&self, trail: &Trail) {
        self.pointers.audit(&self.problem, trail);
    }
}

impl SourcePointers {
    fn new(problem: &Problem) -> Self {
        let nodes = problem.loops.nodes.len();
        Self {
            sources: vec![NO_SOURCE; nodes],
            is_orphan: vec![true; nodes],
            orphaned_inner: problem.loops.inner.iter().map(|inner| inner.len() as u32).collect(),
            heaviest: problem
                .loops
                .sums
                .iter()
                .map(|terms| terms.iter().fold(0, |most, term| term.weight.max(most)))
                .collect(),
            shortfalls: vec![0; problem.loops.sums.len()],
            orphans: (0..nodes as Node).collect(),
            searched: 0,
            settled: 0,
            checked: 0,
            in_set: vec![false; nodes],
            set: Vec::new(),
            external: Vec::new(),
        }
    }

    fn release_orphans(&mut self, problem: &Problem) {
        while let Some(node) = self.orphans.pop() {
            if std::mem::take(&mut self.is_orphan[node as usize]) {
                problem.loop_index.by_inner[node as usize]
                    .iter()
                    .for_each(|&s| self.orphaned_inner[s as usize] -= 1);
            }
        }
        (self.searched, self.settled) = (0, 0);
    }

    #[inline]
    fn orphan_if_source(&mut self, support: u32, problem: &Problem, trail: &Trail) {
        let head = problem.loops.supports[support as usize].head as usize;
        if self.sources[head] == support
            && !self.is_orphan[head]
            && !trail.is_false(problem.loops.nodes[head])
        {
            self.is_orphan[head] = true;
            self.orphans.push(head as Node);
        }
    }

    /// If the support `failed` is its head's source, tries to replace it by another, so that no dependent node loses
    /// its source.
    #[inline]
    fn replace_source(&mut self, failed: u32, problem: &Problem, trail: &Trail) -> bool {
        let loops = &problem.loops;
        let head = loops.supports[failed as usize].head;
        if self.sources[head as usize] != failed
            || self.is_orphan[head as usize]
            || trail.is_false(loops.nodes[head as usize])
        {
            return false;
        }
        let longest = problem.parameters.source_chain;
        // Whether support `index` founds `head` without depending on it. The test follows source pointers through
        // supports with one inner node each, and succeeds at a support that has none.
        let is_independent = |mut index: u32| {
            for _ in 0..longest {
                let support = loops.supports[index as usize];
                if trail.is_false(support.condition) || matches!(support.kind, SupportKind::Sum(_)) {
                    return false;
                }
                match loops.inner[index as usize] {
                    [] => return true,
                    [node] if node != head && !self.is_orphan[node as usize] => {
                        index = self.sources[node as usize]
                    }
                    _ => return false,
                }
            }
            false
        };
        let other = problem.loop_index.by_head[head as usize]
            .iter()
            .take(longest)
            .copied()
            .find(|&s| is_independent(s));
        other.inspect(|&other| self.sources[head as usize] = other).is_some()
    }

    fn orphan_failed_sources(&mut self, problem: &Problem, trail: &mut Trail) {
        let mut next = self.orphans.len();
        let (first, mut steps) = (next, trail.len() - self.checked);
        for &literal in &trail.literals()[self.checked..] {
            for &support in problem.loop_index.by_literal.get((!literal).index()) {
                if !self.replace_source(support, problem, trail) {
                    self.orphan_if_source(support, problem, trail);
                }
            }
        }
        self.checked = trail.literals().len();
        while let Some(&node) = self.orphans.get(next) {
            next += 1;
            let users = &problem.loop_index.by_inner[node as usize];
            steps += 2 * users.len();
            for &support in users {
                self.orphaned_inner[support as usize] += 1;
                self.orphan_if_source(support, problem, trail);
            }
        }
        trail.spend(effort::UPDATE * steps as u64 + effort::ORPHAN * (next - first) as u64);
    }

    /// Makes support `index` the source of its head, if the head is an orphan and the support can found it.
    #[inline(always)]
    fn adopt(&mut self, index: u32, has_new_inner: bool, problem: &Problem, trail: &Trail) -> bool {
        let support = problem.loops.supports[index as usize];
        let head = support.head as usize;
        if !self.is_orphan[head]
            || trail.is_false(support.condition)
            || trail.is_false(problem.loops.nodes[head])
        {
            return false;
        }
        let can_found = match support.kind {
            SupportKind::Sum(sum) => self.reaches_bound(sum as usize, has_new_inner, problem, trail),
            _ => self.orphaned_inner[index as usize] == 0,
        };
        if can_found {
            self.sources[head] = index;
            self.is_orphan[head] = false;
            self.set.push(support.head);
        }
        can_found
    }

    fn reaches_bound(&mut self, sum: usize, has_new_inner: bool, problem: &Problem, trail: &Trail) -> bool {
        let shortfall = &mut self.shortfalls[sum];
        if has_new_inner && *shortfall > self.heaviest[sum] {
            *shortfall -= self.heaviest[sum];
            return false;
        }
        let usable = problem.loops.sums[sum].iter().filter(|term| {
            !trail.is_false(term.literal) && term.node.is_none_or(|node| !self.is_orphan[node as usize])
        });
        *shortfall = problem.loops.sum_bounds[sum].saturating_sub(usable.map(|term| term.weight).sum());
        *shortfall <= 0
    }

    fn find_sources(&mut self, problem: &Problem, trail: &Trail) {
        // `set` is the queue of nodes that have just found a source. Breadth-first order keeps chains of sources short.
        self.set.clear();
        while let Some(&node) = self.orphans.get(self.searched) {
            self.searched += 1;
            let mut supports = problem.loop_index.by_head[node as usize].iter();
            supports.any(|&support| self.adopt(support, false, problem, trail));
        }
        let mut next = 0;
        while let Some(&node) = self.set.get(next) {
            next += 1;
            for &support in &problem.loop_index.by_inner[node as usize] {
                self.orphaned_inner[support as usize] -= 1;
                self.adopt(support, true, problem, trail);
            }
        }
    }

    /// Grows a small unfounded set from `start` and falsifies it. A small set has few external supports, so a short
    /// reason.
    fn falsify_set_around(
        &mut self,
        start: Node,
        problem: &Problem,
        trail: &mut Trail,
    ) -> Result<(), Conflict> {
        let loops = &problem.loops;
        let is_lost =
            |node: Node| self.is_orphan[node as usize] && !trail.is_false(loops.nodes[node as usize]);
        self.set.clear();
        debug_assert!(is_lost(start) && !self.in_set[start as usize]);
        self.set.push(start);
        self.in_set[start as usize] = true;
        let mut next = 0;
        while let Some(&node) = self.set.get(next) {
            next += 1;
            for &index in &problem.loop_index.by_head[node as usize] {
                let (support, inner) = (loops.supports[index as usize], &loops.inner[index as usize]);
                let needed = match support.kind {
                    SupportKind::Sum(_) => inner.len(),
                    _ if trail.is_false(support.condition) => continue,
                    _ if inner.iter().any(|&node| self.in_set[node as usize]) => continue,
                    _ => 1,
                };
                for &node in inner.iter().filter(|&&node| is_lost(node)).take(needed) {
                    if !std::mem::replace(&mut self.in_set[node as usize], true) {
                        self.set.push(node);
                    }
                }
            }
        }
        self.external.clear();
        explain_set(problem, trail, &self.set, &self.in_set, &mut self.external);
        self.set.iter().for_each(|&node| self.in_set[node as usize] = false);
        trail.spend(effort::GATHER * self.set.len() as u64);
        trail.statistics.unfounded_sets += 1;

        let members = self.set.iter().map(|&node| loops.nodes[node as usize]);
        let true_members = members.clone().filter(|&member| trail.is_true(member));
        if let Some(member) = true_members.min_by_key(|member| trail.position(member.var())) {
            let conflict = trail.fail(self.external.iter().copied().chain([!member]));
            if self.set.len() >= problem.parameters.thin_set * self.external.len() {
                self.advise_derivation(problem, trail);
            }
            return Err(conflict);
        }
        let reason = trail.store(&self.external);
        for member in members {
            // The literals of two members may be each other's negation, so falsifying one may have made this one true.
            if trail.is_true(member) {
                return Err(trail.fail(self.external.iter().copied().chain([!member])));
            } else if !trail.is_false(member) {
                trail.assign(!member, reason);
            }
        }
        Ok(())
    }

    /// Advises the solver to decide the conditions of the old sources that founded the true members of `set`. On a long
    /// path the learned clause restores only one link, and the next decision would cut the next link, at the cost of
    /// reading the whole path again.
    fn advise_derivation(&mut self, problem: &Problem, trail: &mut Trail) {
        let loops = &problem.loops;
        self.set.retain(|&node| trail.is_true(loops.nodes[node as usize]));
        self.set.iter().for_each(|&node| self.in_set[node as usize] = true);
        let mut next = 0;
        while let Some(&node) = self.set.get(next) {
            next += 1;
            let source = self.sources[node as usize] as usize;
            let Some(&Support { condition, .. }) = loops.supports.get(source) else { continue };
            // The walk ends at a founded node whose condition is true, since earlier advice has likely restored the rest.
            if self.is_orphan[node as usize] || !trail.is_true(condition) {
                trail.advice.push(condition);
                let inner = loops.inner[source].iter();
                self.set.extend(
                    inner.filter(|&&inner| !std::mem::replace(&mut self.in_set[inner as usize], true)),
                );
            }
        }
        self.set.iter().for_each(|&node| self.in_set[node as usize] = false);
        trail.spend(effort::GATHER * self.set.len() as u64);
    }

    /// Falsifies one unfounded set, if there is any.
    fn propagate(&mut self, problem: &Problem, trail: &mut Trail) -> Result<(), Conflict> {
        self.orphan_failed_sources(problem, trail);
        self.find_sources(problem, trail);
        while let Some(&node) = self.orphans.get(self.settled) {
            self.settled += 1;
            if self.is_orphan[node as usize] && !trail.is_false(problem.loops.nodes[node as usize]) {
                return self.falsify_set_around(node, problem, trail);
            }
        }
        self.release_orphans(problem);
        Ok(())
    }

    /// Asserts that following the sources alone founds every node that is not false.
    fn audit(&self, problem: &Problem, trail: &Trail) {
        let loops = &problem.loops;
        assert!(self.orphans.is_empty() && self.orphaned_inner.iter().all(|&orphans| orphans == 0));
        let is_false = |node: usize| trail.is_false(loops.nodes[node]);
        let mut is_founded = vec![false; loops.nodes.len()];
        let mut queue: Vec<usize> = (0..loops.nodes.len()).filter(|&node| !is_false(node)).collect();
        while let Some(node) = queue.pop() {
            let source = self.sources[node] as usize;
            let support = loops.supports[source];
            assert!(
                support.head as usize == node && !trail.is_false(support.condition),
                "a source has failed"
            );
            let founds = if let SupportKind::Sum(sum) = support.kind {
                let usable = loops.sums[sum as usize].iter().filter(|term| {
                    !trail.is_false(term.literal) && term.node.is_none_or(|inner| is_founded[inner as usize])
                });
                usable.map(|term| term.weight).sum::<i64>() >= loops.sum_bounds[sum as usize]
            } else {
                loops.inner[source].iter().all(|&inner| is_founded[inner as usize])
            };
            if founds && !std::mem::replace(&mut is_founded[node], true) {
                let users = problem.loop_index.by_inner[node].iter();
                let heads = users.map(|&user| loops.supports[user as usize].head as usize);
                queue.extend(heads.filter(|&head| !is_founded[head] && !is_false(head)));
            }
        }
        assert!(
            (0..loops.nodes.len()).all(|node| is_founded[node] || is_false(node)),
            "the sources form a cycle"
        );
    }
}

/// Appends the false literals that keep each external support from founding a member of the unfounded `set`.
pub(super) fn explain_set(
    problem: &Problem,
    trail: &Trail,
    set: &[Node],
    in_set: &[bool],
    out: &mut Vec<Literal>,
) {
    debug_assert!(set.iter().all(|&node| in_set[node as usize]));
    let loops = &problem.loops;
    for &index in set.iter().flat_map(|&node| &problem.loop_index.by_head[node as usize]) {
        let support = loops.supports[index as usize];
        match support.kind {
            SupportKind::Sum(sum) => {
                let outside =
                    loops.sums[sum as usize].iter().filter(|t| t.node.is_none_or(|n| !in_set[n as usize]));
                out.extend(outside.map(|term| term.literal).filter(|&literal| trail.is_false(literal)));
            }
            _ if loops.inner[index as usize].iter().any(|&node| in_set[node as usize]) => {}
            SupportKind::Plain => out.push(support.condition),
            SupportKind::Disjunction(heads) => {
                let rivals =
                    loops.disjunctions[heads as usize].iter().filter(|&&head| !in_set[head as usize]);
                let causes = rivals.map(|&head| !loops.nodes[head as usize]).chain([support.condition]);
                let oldest = causes.filter(|&l| trail.is_false(l)).min_by_key(|l| trail.position(l.var()));
                out.push(oldest.expect("a support of an unfounded set is blocked"));
            }
        }
    }
    debug_assert!(out.iter().all(|&literal| trail.is_false(literal)));
}
