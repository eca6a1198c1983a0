//! A traced count, in which the component counter and the lister each attempt the whole problem, and the first to
//! finish wins. A circuit or a weight needs the complete trace of one search, so the work cannot be divided between the
//! two as in `divided_count`, and the loser's work is discarded.
//!
//! The counters and the lister alternate as [`Standings`](crate::search::count::standings::Standings)
//! decides, except that a side drops out when it exceeds its memory.

use num_bigint::BigUint;

use super::counters::Counters;
use super::listing::Listing;
use crate::base::effort;
use crate::base::{Progress, Stage};
use crate::search::count::ddnnf::Halt;
use crate::search::count::shared::Counting;
use crate::search::count::standings::Side;
use crate::search::count::trace::Trace;
use crate::search::work::Work;

/// The result of the counter or the lister, whichever finished first.
pub(super) struct Winner<'a, T: Trace> {
    pub models: BigUint,
    /// The counters with their traces, or `None` if the lister won.
    pub counters: Option<Counters<'a, T>>,
}

impl Counting {
    /// Runs the counter and the lister in turns until one has covered all models. The units in `open` must contain all
    /// models. The lister passes each model's row to `take_row`, and drops out once either of the two has found more
    /// than `most_rows` models.
    pub(super) fn first_to_finish<T: Trace>(
        &self,
        open: &[Work],
        trace: T,
        most_rows: u64,
        mut take_row: impl FnMut(&[u64]),
    ) -> Result<Winner<'_, T>, Halt> {
        let mut standings = *self.standings.lock();
        // The counter cannot test for subset minimality, which needs complete models.
        let mut trace = Some(trace).filter(|_| self.auto.question.targets.is_none());
        let (mut counters, mut listing) = (None, None);
        let (mut models, mut shares) = ([BigUint::ZERO, BigUint::ZERO], [0.0; 2]);
        let most_rows = BigUint::from(most_rows);
        loop {
            self.control.proceed().ok_or(Halt::Stopped)?;
            let may_list = models.iter().all(|models| *models <= most_rows);
            let side = match (trace.is_some() || counters.is_some(), may_list) {
                (false, false) => return Err(Halt::Outgrown),
                (false, true) => Side::Lister,
                (true, false) => Side::Counter,
                (true, true) => standings.next_side(self.duel_effort(), false, self.parameters()),
            };
            let (models_of_side, share) = (&mut models[side as usize], &mut shares[side as usize]);
            if let Some(trace) = trace.take_if(|_| side == Side::Counter) {
                counters = Some(Counters::new(self, trace).ok_or(Halt::Stopped)?);
            }
            if let Some(mut own) = counters.take_if(|_| side == Side::Counter) {
                own.advance(&mut standings).ok_or(Halt::Stopped)?;
                (*models_of_side, *share) = (own.models().clone(), own.share());
                counters = Some(own).filter(|own| !own.is_out_of_memory());
                if counters.as_ref().is_some_and(Counters::is_done) {
                    return Ok(Winner { models: std::mem::take(models_of_side), counters });
                }
            } else {
                let listing = listing.get_or_insert_with(|| Listing::new(self, open));
                let before = listing.explorer.effort();
                let Some(rows) = listing.advance() else {
                    return Ok(Winner { models: std::mem::take(models_of_side), counters: None });
                };
                let count = rows.len();
                let words: usize = rows.inspect(|row| take_row(row)).map(<[u64]>::len).sum();
                let effort = listing.explorer.effort() - before + effort::FRAGMENT * words as u64;
                let closed = listing.explorer.take_closed_share();
                standings.record(side, count as f64, effort, closed, self.parameters());
                *models_of_side += count;
                *share += closed;
            }
            standings.judge(self.duel_effort(), self.parameters());
            let grown = self.growth.lock().share_done().filter(|_| counters.is_some());
            self.control.publish(Progress {
                stage: Stage::Searching,
                models: (&models[0]).max(&models[1]).clone(),
                share: grown.unwrap_or(shares[0]).max(shares[1]).min(1.0),
                ..Progress::default()
            });
        }
    }
}
