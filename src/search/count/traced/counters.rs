//! The counters of a traced count, which gives the same result on any number of threads.
//!
//! All counters search the whole problem, and the first to finish wins. Each takes its branches in another order, so they
//! count different components, and find each other's in the cache. They run in *rounds*: during a round the cache does not
//! change, and afterwards it gets their new entries in a fixed order. So no counter's search depends on timing.
//!
//! The number of counters cannot depend on the threads either, so one thread pays for any work that they repeat. A count
//! therefore begins with one counter. Their number doubles while few of their cache entries are repeats, and is halved again
//! if many are.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use crate::base::Parameters;
use crate::search::count::cache::Batch;
use crate::search::count::counter::Counter;
use crate::search::count::shared::Counting;
use crate::search::count::standings::{Side, Standings};
use crate::search::count::trace::Trace;
use crate::search::found::Found;
use crate::search::work::{Explorer, Work};

/// The number of counters is reconsidered once each has made about this many cache entries.
const ENTRIES_PER_REVIEW: usize = 4000;
/// The counters are halved if their repeats are this many times as frequent as would let them double.
const TOLERANCE: f64 = 2.5;
/// The counters do not double while their stacks take more bytes than this.
const STACK_BYTES: usize = 16 << 20;

struct Member<'a, T: Trace> {
    counter: Counter<'a, T>,
    found: Found,
    is_done: bool,
    /// The models that the counter has reported, and the share of the search that it has closed.
    models: BigUint,
    share: f64,
}

pub(super) struct Counters<'a, T: Trace> {
    counting: &'a Counting,
    members: Vec<Member<'a, T>>,
    /// How many of the `members` take part in a round.
    active: usize,
    effort: u64,
    /// The cache entries since the number of counters was last reconsidered, and how many of them were repeats.
    entries: usize,
    repeats: usize,
}

impl<'a, T: Trace> Counters<'a, T> {
    /// `None` if the count is stopped.
    pub fn new(counting: &'a Counting, trace: T) -> Option<Self> {
        let mut counters =
            Self { counting, members: Vec::new(), active: 1, effort: 0, entries: 0, repeats: 0 };
        counters.add(trace).map(|()| counters)
    }

    fn add(&mut self, trace: T) -> Option<()> {
        let mut counter = self.counting.counter_of_number(self.members.len() as u64, trace)?;
        counter.start(Work::root());
        let found = Found::with_row_words(1, false);
        self.members.push(Member { counter, found, is_done: false, models: BigUint::ZERO, share: 0.0 });
        Some(())
    }

    /// Doubles or halves the active counters, if that is due. `None` if the count is stopped.
    fn review(&mut self) -> Option<()> {
        let Parameters { count_doubling_effort, count_repeats, .. } = *self.counting.parameters();
        // If all repeats are welcome, there is no need to wait for a measurement.
        if self.active > 1 && self.entries < self.active * ENTRIES_PER_REVIEW && count_repeats < 1.0 {
            return Some(());
        }
        let repeats =
            std::mem::take(&mut self.repeats) as f64 / std::mem::take(&mut self.entries).max(1) as f64;
        if repeats > TOLERANCE * count_repeats {
            self.active = (self.active / 2).max(2);
        } else if repeats <= count_repeats
            && self.members.iter().map(|member| member.counter.stack_bytes()).sum::<usize>() <= STACK_BYTES
            && self.effort / self.active as u64 >= count_doubling_effort
        {
            self.active = self.counting.most_counters().min(2 * self.active);
        }
        (self.members.len()..self.active)
            .try_for_each(|number| self.add(self.members[0].counter.trace_stack.trace.sibling(number)))
    }

    /// Runs one round, and records it in `standings`. `None` if the count is stopped.
    pub fn advance(&mut self, standings: &mut Standings) -> Option<()> {
        self.review()?;
        let (counting, is_alone) = (self.counting, self.members.len() == 1);
        let turn = |member: &mut Member<'a, T>| {
            let Member { counter, found, is_done, .. } = member;
            let before = counter.effort();
            if is_alone {
                *is_done = !counter.advance(found, false);
                return (counter.effort() - before, None);
            }
            counter.cache.hold_back();
            for _ in 0..counting.parameters().count_round_slices {
                *is_done = *is_done || !counting.control.has_stopped() && !counter.advance(found, false);
            }
            (counter.effort() - before, Some(counter.cache.release()))
        };
        let (mut efforts, mut batches) = (Vec::new(), Vec::new());
        counting.team.run(self.members[..self.active].iter_mut(), turn, |(effort, batch)| {
            efforts.push(effort);
            batches.extend(batch);
        });
        counting.control.proceed()?;
        if !is_alone {
            let entries: usize = batches.iter().map(Batch::len).sum();
            self.entries += entries;
            self.repeats += entries - counting.cache.publish(&batches, counting.team);
        }
        for (member, effort) in self.members.iter_mut().zip(efforts) {
            let (models, share) =
                (std::mem::take(&mut member.found.unvisited), member.counter.take_closed_share());
            standings.record(
                Side::Counter,
                models.to_f64().unwrap_or(f64::INFINITY),
                effort,
                share,
                counting.parameters(),
            );
            counting.growth.lock().record(member.counter.sizes, effort);
            member.models += models;
            member.share += share;
            self.effort += effort;
        }
        standings.note_pending_models(
            self.members.iter().map(|member| member.counter.pending_models()).fold(0.0, f64::max),
        );
        Some(())
    }

    /// A lower bound on the number of models, which is exact once the count is done.
    pub fn models(&self) -> &BigUint {
        self.members.iter().map(|member| &member.models).max().expect("there is a counter")
    }

    pub fn share(&self) -> f64 {
        self.members.iter().map(|member| member.share).fold(0.0, f64::max)
    }

    fn winner(&self) -> Option<usize> {
        self.members.iter().position(|member| member.is_done)
    }

    pub fn is_done(&self) -> bool {
        self.winner().is_some()
    }

    /// Whether the traces or a stack have exceeded their memory.
    pub fn is_out_of_memory(&self) -> bool {
        let counters = self.members.iter().map(|member| &member.counter);
        counters.clone().map(|counter| counter.trace_stack.trace.fullness()).sum::<f64>() > 1.0
            || !self.is_done() && counters.clone().any(Counter::is_overloaded)
    }

    /// The counter that has finished.
    pub fn into_winner(mut self) -> Counter<'a, T> {
        self.members.swap_remove(self.winner().expect("the count is done")).counter
    }

    /// The node of all models, unless there is none, and the traces in the order of the counters.
    pub fn into_traces(self) -> (Option<T::Node>, Vec<T>) {
        (self.root(), self.members.into_iter().map(|member| member.counter.trace_stack.trace).collect())
    }

    pub fn root(&self) -> Option<T::Node> {
        self.members[self.winner().expect("the count is done")].counter.root
    }
}
