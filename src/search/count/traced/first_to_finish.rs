//! A traced count, in which the component counter and the lister each attempt the whole problem, and the first to
//! finish wins. A circuit or a weight needs the complete trace of one search, so the work cannot be divided between the
//! two as in `divided_count`, and the loser's work is discarded.
//!
//! The counter and the lister alternate on one thread as [`Standings`](crate::search::count::standings::Standings)
//! decides, except that a side drops out when it exceeds its memory.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::listing::Listing;
use crate::base::effort;
use crate::base::{Progress, Stage};
use crate::search::count::counter::Counter;
use crate::search::count::ddnnf::Halt;
use crate::search::count::shared::Counting;
use crate::search::count::standings::Side;
use crate::search::count::trace::Trace;
use crate::search::found::Found;
use crate::search::work::{Explorer, Work};

/// The result of the counter or the lister, whichever finished first.
pub(super) struct Winner<'a, T: Trace> {
    pub models: BigUint,
    /// The counter with its trace, or `None` if the lister won.
    pub counter: Option<Counter<'a, T>>,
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
        let (mut counter, mut listing) = (None, None);
        let (mut models, mut shares) = ([BigUint::ZERO, BigUint::ZERO], [0.0; 2]);
        let (mut found, most_rows) = (Found::with_row_words(1, false), BigUint::from(most_rows));
        loop {
            self.control.proceed().ok_or(Halt::Stopped)?;
            let may_list = models.iter().all(|models| *models <= most_rows);
            let side = match (trace.is_some() || counter.is_some(), may_list) {
                (false, false) => return Err(Halt::Outgrown),
                (false, true) => Side::Lister,
                (true, false) => Side::Counter,
                (true, true) => standings.next_side(self.duel_effort(), false, self.parameters()),
            };
            if let Some(trace) = trace.take_if(|_| side == Side::Counter) {
                counter.insert(self.counter(trace).ok_or(Halt::Stopped)?).start(Work::root());
            }
            let (effort, share);
            if let Some(mut own) = counter.take_if(|_| side == Side::Counter) {
                let before = own.effort();
                let goes_on = own.advance(&mut found, false);
                (effort, share) = (own.effort() - before, own.take_closed_share());
                self.growth.lock().record(own.sizes, effort);
                standings.note_pending_models(own.pending_models());
                counter = Some(own)
                    .filter(|own| !own.trace_stack.trace.is_full() && (!goes_on || !own.is_overloaded()));
                if !goes_on && counter.is_some() {
                    return Ok(Winner { models: &models[side as usize] + found.unvisited, counter });
                }
            } else {
                let listing = listing.get_or_insert_with(|| Listing::new(self, open));
                let before = listing.explorer.effort();
                let Some(rows) = listing.advance() else {
                    return Ok(Winner { models: std::mem::take(&mut models[side as usize]), counter: None });
                };
                found.unvisited += rows.len();
                let words: usize = rows.inspect(|row| take_row(row)).map(<[u64]>::len).sum();
                let keeping = effort::FRAGMENT * words as u64;
                (effort, share) =
                    (listing.explorer.effort() - before + keeping, listing.explorer.take_closed_share());
            }
            standings.record(
                side,
                found.unvisited.to_f64().unwrap_or(f64::INFINITY),
                effort,
                share,
                self.parameters(),
            );
            standings.judge(self.duel_effort(), self.parameters());
            models[side as usize] += std::mem::take(&mut found.unvisited);
            shares[side as usize] += share;
            let grown = self.growth.lock().share_done().filter(|_| counter.is_some());
            self.control.publish(Progress {
                stage: Stage::Searching,
                models: (&models[0]).max(&models[1]).clone(),
                share: grown.unwrap_or(shares[0]).max(shares[1]).min(1.0),
                ..Progress::default()
            });
        }
    }
}
