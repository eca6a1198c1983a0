//! Which learned clauses a worker passes to the others, and which it takes. Without sharing, each worker has to learn the
//! clauses for the hard part of a problem by itself.
//!
//! A learned clause rests on no assumption, so it holds for every worker. A worker takes all units and binary clauses
//! over variables that it knows. Of the other clauses of low glue it takes the best, up to a quota (Schreiber and Sanders, 2021).

use std::sync::Arc;

use super::exchange::{Exchange, Family};
use super::lemmas::Lemmas;
use super::literal::{Literal, is_within};
use crate::base::{Parameters, mix};

/// One solver's end of the exchange.
pub(super) struct Sharing {
    exchange: Arc<Exchange>,
    author: usize,
    family: Family,
    /// The number of the first batch that has not been read.
    unread: usize,
    conflicts: u64,
    /// Whether a round has ended since the last import.
    is_round_over: bool,
    imported: usize,
    /// How many of the solver's fixed literals have been offered already.
    posted_units: usize,
    outgoing: Lemmas,
    /// Whether other solvers search the same node. Clauses of higher glue are then of use to them.
    pub has_partners: bool,
}

impl Sharing {
    /// The solver has so many `fixed` literals already.
    pub fn new(exchange: &Arc<Exchange>, fixed: usize) -> Self {
        let author = exchange.new_author();
        Self {
            exchange: exchange.clone(),
            author,
            family: Family { founder: author, vars: 0 },
            unread: 0,
            conflicts: 0,
            is_round_over: false,
            imported: 0,
            posted_units: fixed,
            outgoing: Lemmas::default(),
            has_partners: false,
        }
    }

    fn most_glue(&self, parameters: &Parameters) -> usize {
        if self.has_partners { parameters.partner_glue } else { parameters.share_glue }
    }

    pub fn family(&self) -> Family {
        self.family
    }

    /// Makes this solver the founder of a family with its `vars` variables. Returns that family, and how many batches
    /// have been read.
    pub fn found_family(&mut self, vars: usize) -> (Family, usize) {
        self.family = Family { founder: self.author, vars };
        (self.family, self.unread)
    }

    /// Goes on for a solver of `family`, which knows of the first `read` batches and has so many `fixed` literals. That
    /// solver may number its variables differently, so it is a new author.
    pub fn join(&mut self, family: Family, read: usize, fixed: usize) {
        if family.founder != self.family.founder {
            self.outgoing = Lemmas::default();
            (self.author, self.unread) = (self.exchange.new_author(), self.unread.max(read));
        }
        (self.family, self.posted_units) = (family, fixed);
    }

    /// Keeps `clause` for the end of the round if it is good and new, and has only the `common` variables of all workers
    /// and those of the family.
    pub fn offer(&mut self, clause: &[Literal], glue: usize, common: usize, parameters: &Parameters) {
        if glue > self.most_glue(parameters) || clause.len() > parameters.share_length {
            return;
        }
        let is_for_all = glue <= parameters.share_glue && is_within(clause, common);
        let readership = if is_for_all { 0 } else { mix(self.family.founder as u64) };
        if is_within(clause, common.max(self.family.vars)) && self.exchange.is_new(clause, readership) {
            self.outgoing.push(glue, clause.iter().copied());
        }
    }

    /// Ends the round if it has had its conflicts. The new `fixed` literals are posted too, since probing and
    /// propagation find many that are never learned.
    pub fn note_conflict(&mut self, fixed: &[Literal], common: usize, parameters: &Parameters) {
        self.conflicts += 1;
        if self.conflicts.is_multiple_of(parameters.share_interval) {
            for &unit in &fixed[std::mem::replace(&mut self.posted_units, fixed.len())..] {
                self.offer(&[unit], 1, common, parameters);
            }
            self.exchange.post(self.author, self.family.founder, common, std::mem::take(&mut self.outgoing));
            self.is_round_over = true;
        }
    }

    pub fn is_round_over(&self) -> bool {
        self.is_round_over
    }

    pub fn has_news(&self) -> bool {
        self.exchange.has_news(self.unread)
    }

    /// The clauses to take from those that others have posted since the last call. The quota grows with this worker's
    /// own conflicts, so its long clauses do not grow with the number of workers.
    pub fn import(&mut self, common: usize, parameters: &Parameters) -> Lemmas {
        self.is_round_over = false;
        let most_glue = self.most_glue(parameters);
        let batches = self.exchange.read(&mut self.unread);
        let foreign = batches.iter().filter(|batch| batch.author != self.author);
        let usable = foreign.flat_map(|batch| {
            // Even within a family, the author may have added variables that this solver does not have yet.
            let vars = if batch.founder == self.family.founder {
                common.max(self.family.vars)
            } else {
                common.min(batch.common)
            };
            batch.clauses.iter().filter(move |&(glue, clause)| glue <= most_glue && is_within(clause, vars))
        });
        let (short, mut long): (Vec<_>, Vec<_>) = usable.partition(|(_, clause)| clause.len() <= 2);
        let earned = parameters.share_imports * (self.conflicts + parameters.share_advance) as f64;
        let allowed = (earned as usize).saturating_sub(self.imported).min(parameters.reduce_first / 2);
        if long.len() > allowed {
            long.select_nth_unstable_by_key(allowed, |&(glue, clause)| (glue, clause.len()));
            long.truncate(allowed);
        }
        self.imported += long.len();
        let mut clauses = Lemmas::default();
        short.into_iter().chain(long).for_each(|(glue, clause)| clauses.push(glue, clause.iter().copied()));
        clauses
    }
}

#[test]
fn a_clause_of_low_glue_over_common_variables_and_a_new_unit_reach_each_other_worker_once() {
    let (exchange, parameters) = (Arc::default(), Parameters { share_interval: 1, ..Parameters::default() });
    let [mut author, mut reader] = [(); 2].map(|()| Sharing::new(&exchange, 1));
    let literals = [2, 5, 6, 8, 11].map(Literal::from_index);
    author.offer(&literals[..3], 2, 5, &parameters);
    author.offer(&literals[1..3], parameters.share_glue + 1, 5, &parameters);
    author.offer(&literals[2..], 2, 5, &parameters);
    author.note_conflict(&literals[2..], 5, &parameters);
    assert!(author.import(usize::MAX, &parameters).is_empty() && reader.has_news());
    assert!(reader.import(usize::MAX, &parameters).iter().eq([(1, &literals[3..4]), (2, &literals[..3])]));
    assert!(!reader.has_news());
}

#[test]
fn a_worker_imports_all_binary_clauses_and_the_best_others_up_to_its_quota() {
    let parameters =
        Parameters { share_interval: 1, share_imports: 2.0, share_advance: 1, ..Parameters::default() };
    let (exchange, mut literals) = (Arc::default(), (2..).step_by(2).map(Literal::from_index));
    let mut reader = Sharing::new(&exchange, 0);
    let mut imported = |lengths: &[usize]| {
        for &length in lengths {
            let mut author = Sharing::new(&exchange, 0);
            author.offer(&Vec::from_iter(literals.by_ref().take(length)), 2, usize::MAX, &parameters);
            author.note_conflict(&[], usize::MAX, &parameters);
        }
        reader.import(usize::MAX, &parameters).iter().map(|(_, clause)| clause.len()).sum::<usize>()
    };
    assert_eq!(imported(&[5, 5, 3, 2, 5, 4, 5]), 2 + 3 + 4);
    assert_eq!(imported(&[3, 2, 1]), 2 + 1);
}

#[test]
fn a_variable_that_one_family_has_added_is_not_taken_for_another_solvers_own() {
    let (exchange, parameters) = (Arc::default(), Parameters { share_interval: 1, ..Parameters::default() });
    let [mut author, mut stranger, mut kin] = [(); 3].map(|()| Sharing::new(&exchange, 0));
    let (family, read) = author.found_family(8);
    kin.join(family, read, 0);
    author.offer(&[2, 14].map(Literal::from_index), 2, 5, &parameters);
    author.note_conflict(&[], 5, &parameters);
    assert!(stranger.import(10, &parameters).is_empty() && !kin.import(5, &parameters).is_empty());
}
