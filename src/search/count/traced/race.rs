//! The counter and the listing take turns, until one of them has done the whole problem.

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

pub(super) struct Finish<'a, T: Trace> {
    pub models: BigUint,
    /// Unless the listing has won.
    pub counter: Option<Counter<'a, T>>,
}

impl Counting {
    /// `open` holds all models. The listing hands up to `most_rows` of them to `take_row`.
    pub(super) fn race<T: Trace>(
        &self,
        open: &[Work],
        trace: T,
        most_rows: u64,
        mut take_row: impl FnMut(&[u64]),
    ) -> Result<Finish<'_, T>, Halt> {
        let mut standings = *self.standings.lock();
        // A test of minimality needs whole models.
        let mut trace = Some(trace).filter(|_| self.auto.question.targets.is_none());
        let (mut counter, mut listing) = (None, None);
        let (mut models, mut shares) = ([BigUint::ZERO, BigUint::ZERO], [0.0; 2]);
        let (mut found, most_rows) = (Found::with_row_words(1, false), BigUint::from(most_rows));
        loop {
            self.control.proceed().ok_or(Halt::Stopped)?;
            let may_list = models.iter().all(|models| *models <= most_rows);
            let side = match (trace.is_some() || counter.is_some(), may_list, standings.leader) {
                (false, false, _) => return Err(Halt::Outgrown),
                (false, true, _) => Side::Lister,
                (true, false, _) => Side::Counter,
                (.., None) => standings.duellist(self.duel_effort(), false, self.parameters()),
                (.., Some(leader)) if standings.is_trial_due(leader, self.parameters()) => leader.other(),
                (.., Some(leader)) => leader,
            };
            if let Some(trace) = trace.take_if(|_| side == Side::Counter) {
                counter.insert(self.counter(trace).ok_or(Halt::Stopped)?).start(Work::root());
            }
            let (effort, share);
            if let Some(mut own) = counter.take_if(|_| side == Side::Counter) {
                let before = own.effort();
                let goes_on = own.advance(&mut found, false);
                (effort, share) = (own.effort() - before, own.take_closed_share());
                self.growth.lock().book(own.sizes, effort);
                standings.note_promise(own.promise());
                counter =
                    Some(own).filter(|own| !own.notes.trace.is_full() && (!goes_on || !own.is_overloaded()));
                if !goes_on && counter.is_some() {
                    return Ok(Finish { models: &models[side as usize] + found.unvisited, counter });
                }
            } else {
                let listing = listing.get_or_insert_with(|| Listing::new(self, open));
                let before = listing.explorer.effort();
                let Some(rows) = listing.advance() else {
                    return Ok(Finish { models: std::mem::take(&mut models[side as usize]), counter: None });
                };
                found.unvisited += rows.len();
                let words: usize = rows.inspect(|row| take_row(row)).map(<[u64]>::len).sum();
                let keeping = effort::FRAGMENT * words as u64;
                (effort, share) =
                    (listing.explorer.effort() - before + keeping, listing.explorer.take_closed_share());
            }
            standings.book(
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
