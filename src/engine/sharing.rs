//! Sending good learned clauses to the other workers, and taking theirs.

use std::cmp::Reverse;

use super::Solver;
use crate::prepare::{Lemmas, Literal};
use crate::program::Lists;

/// A clause with more glue mostly speaks of its author's own path.
const MOST_GLUE: usize = 4;
const MOST_LITERALS: usize = 40;
/// Clauses leave once in this many conflicts.
const INTERVAL: u64 = 32;

pub(super) struct Sharing<'a> {
    lemmas: &'a Lemmas,
    author: usize,
    seen: usize,
    outgoing: Lists<Literal>,
    incoming: Lists<Literal>,
}

impl Sharing<'_> {
    pub fn offer(&mut self, clause: &[Literal], glue: usize, conflicts: u64) {
        if glue <= MOST_GLUE && clause.len() <= MOST_LITERALS {
            self.outgoing.push(clause.iter().copied());
        }
        if conflicts.is_multiple_of(INTERVAL) && !self.outgoing.is_empty() {
            self.lemmas.post(self.author, std::mem::take(&mut self.outgoing));
        }
    }
}

impl Solver<'_> {
    /// Joins the solvers of this problem that share what they learn. None of them may be given a demand.
    pub fn share_lemmas(&mut self) {
        let (lemmas, outgoing, incoming) = (&self.problem.lemmas, Lists::default(), Lists::default());
        self.sharing = Some(Sharing { lemmas, author: lemmas.enrol(), seen: 0, outgoing, incoming });
    }

    /// Adds the clauses that have come in. Returns whether there were any.
    pub(super) fn take_lemmas(&mut self) -> bool {
        let Some(mut sharing) = self.sharing.take() else { return false };
        sharing.incoming.clear();
        sharing.lemmas.fetch(sharing.author, &mut sharing.seen, &mut sharing.incoming);
        let mut clause = Vec::new();
        for lemma in sharing.incoming.iter() {
            let trail = &mut self.trail;
            trail.effort += 100;
            lemma.clone_into(&mut clause);
            let age = |literal: &Literal| {
                trail.is_false(*literal).then(|| Reverse(trail.origins[literal.var()].level))
            };
            clause.sort_unstable_by_key(age);
            self.add_lemma(&clause, MOST_GLUE.min(clause.len()));
        }
        let has_news = !sharing.incoming.is_empty();
        self.sharing = Some(sharing);
        has_news
    }
}
