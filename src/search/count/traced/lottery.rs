//! Sampling without a circuit. It is slower than sampling from a circuit, but needs no more memory than a count.
//!
//! If the counter finished the count first, each sample *descends*: it picks a branch of each component that remains
//! under its path, in proportion to the counts, until no component is left. The samples of a batch take their steps in
//! turn, so that at any time they use the same cache entries. If the lister finished first, the listing runs again, and
//! the models at random positions are kept.

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};
use rustc_hash::FxHashSet;

use super::counters::Counters;
use super::listing::{Listing, literal_in, row_words};
use super::weighing::row_weigher;
use super::witnesses::Witnesses;
use crate::base::{Random, Shuffle, Weight, set_bit};
use crate::program::Lit;
use crate::sat::Literal;
use crate::search::count::counter::{Counter, Fork};
use crate::search::count::ddnnf::{Halt, Weighted};
use crate::search::count::shared::Counting;
use crate::search::found::Found;
use crate::search::work::{Explorer, Work};

/// The limit on the number of samples in a batch times the bits in each sample's row. It does not apply to distinct
/// samples that are picked from a listing, which all form one batch.
const BATCH_COLUMNS: usize = 1 << 24;
/// The words of memory that a distinct sample takes besides its row, until all samples are drawn.
const SAMPLE_WORDS: usize = 12;

type Row = Box<[u64]>;

pub(crate) struct Lottery<'a> {
    counting: &'a Counting,
    open: &'a [Work],
    weights: &'a Weighted,
    is_uniform: bool,
    pub models: BigUint,
    pub total: Weight,
    counter: Option<Counter<'a, &'a Weighted>>,
    random: Random,
    /// How many samples are yet to be drawn into a batch.
    left: u64,
    batch: std::vec::IntoIter<Row>,
    /// If samples must be distinct, the rows drawn so far, restricted to the columns that distinguish models.
    seen: Option<FxHashSet<Row>>,
}

impl<'a> Lottery<'a> {
    /// Prepares to draw `count` samples. Fails with [`Halt::Outgrown`] if distinct samples are weighted or do not fit
    /// into memory.
    pub fn new(
        counting: &'a Counting,
        open: &'a [Work],
        weights: &'a Weighted,
        (count, seed, is_distinct): (u64, u64, bool),
    ) -> Result<Self, Halt> {
        let is_uniform = weights.0.as_slice().iter().all(|&weight| weight == Weight::ONE);
        if is_distinct && !is_uniform {
            return Err(Halt::Outgrown);
        }
        let (total, winner) = counting.weigh_with_winner(open, weights)?;
        let models = winner.models.to_u64();
        // If more than half of the models are wanted, rejecting duplicates would be too slow, so the models are listed.
        let is_crowded = is_distinct && models.is_some_and(|models| models / 2 < count);
        let left = match total.is_zero() {
            true => 0,
            false => models.filter(|_| is_distinct).map_or(count, |all| all.min(count)),
        };
        let sample_bytes = size_of::<u64>() * (row_words(&counting.auto.question) + SAMPLE_WORDS);
        if is_distinct && left > (counting.memory / sample_bytes) as u64 {
            return Err(Halt::Outgrown);
        }
        Ok(Self {
            counting,
            open,
            weights,
            is_uniform,
            models: winner.models,
            total,
            counter: winner.counters.filter(|_| !is_crowded).map(Counters::into_winner),
            random: Random::new(seed),
            left,
            batch: Vec::new().into_iter(),
            seen: is_distinct.then(FxHashSet::default),
        })
    }

    /// Replaces `chosen` by the values of the next sample's columns, or returns false if there is none.
    pub fn draw(&mut self, chosen: &mut Vec<Literal>) -> Result<bool, Halt> {
        let question = &*self.counting.auto.question;
        while self.batch.len() == 0 && self.left > 0 {
            let size = self.left.min((BATCH_COLUMNS / (question.columns.len() + 16)).max(1) as u64);
            let rows = match self.counter.take() {
                Some(counter) => self.descend(counter, size as usize)?,
                None => self.pick(if self.seen.is_some() { self.left } else { size } as usize)?,
            };
            self.left -= rows.len() as u64;
            self.batch = rows.into_iter();
        }
        let Some(row) = self.batch.next() else { return Ok(false) };
        chosen.clear();
        chosen.extend((0..question.columns.len()).map(|column| literal_in(&row, column, question)));
        Ok(true)
    }

    /// Draws `size` samples with the counter. Returns fewer if duplicates are rejected.
    fn descend(&mut self, mut counter: Counter<'a, &'a Weighted>, size: usize) -> Result<Vec<Row>, Halt> {
        let (question, control) = (&*self.counting.auto.question, &self.counting.control);
        let mut paths: Vec<Vec<Lit>> = vec![Vec::new(); size];
        let mut unfinished: Vec<usize> = (0..size).collect();
        let mut found = Found::with_row_words(1, false);
        while !unfinished.is_empty() {
            for sample in std::mem::take(&mut unfinished) {
                counter.forks = Some(Vec::new());
                counter.start(Work::Path { lits: paths[sample].iter().copied().collect(), share: 0.0 });
                control.proceed().ok_or(Halt::Stopped)?;
                while counter.advance(&mut found, false) {
                    control.proceed().ok_or(Halt::Stopped)?;
                }
                let forks = counter.forks.take().unwrap_or_default();
                unfinished.extend((!forks.is_empty()).then_some(sample));
                paths[sample].extend(forks.into_iter().map(|fork| question.name(self.choose(fork))));
            }
        }
        self.counter = Some(counter);
        let (mut witnesses, mut rows) = (Witnesses::new(question), Vec::new());
        for path in paths {
            let trail = witnesses.complete(path.iter().map(|&lit| question.problem.meaning(lit)), control)?;
            let row = |is_wanted: &dyn Fn(Literal) -> bool| {
                let mut row: Row = vec![0; row_words(question)].into();
                let columns = question.columns.iter().enumerate();
                columns
                    .filter(|&(_, &l)| trail.is_true(l) && is_wanted(l))
                    .for_each(|(column, _)| set_bit(&mut row, column));
                row
            };
            if self
                .seen
                .as_mut()
                .is_none_or(|seen| seen.insert(row(&|literal| question.tells_apart(literal.var()))))
            {
                rows.push(row(&|_| true));
            }
        }
        Ok(rows)
    }

    fn choose(&mut self, Fork { literal, counts: [first, second], nodes }: Fork<Weight>) -> Literal {
        literal.signed(if self.is_uniform {
            let (is_sure, whole) = (second.is_zero(), &first + second);
            let about = Weight::of_count(&first).share_of(Weight::of_count(&whole));
            is_sure || self.random.is_in_part(about, 4, || (first, whole))
        } else {
            let [first, second] = nodes.map(Option::unwrap_or_default);
            self.random.fraction() < first.share_of(first + second)
        })
    }

    /// Draws `size` samples by listing the models.
    fn pick(&mut self, size: usize) -> Result<Vec<Row>, Halt> {
        let models =
            self.models.to_u64().expect("the models have been listed, or are about as few as the samples");
        if self.is_uniform {
            let mut shuffle = self.seen.as_ref().map(|_| Shuffle::new(models));
            let rank = |_| match &mut shuffle {
                _ if self.counting.control.has_stopped() => None,
                Some(shuffle) => shuffle.next(&mut self.random),
                None => Some(self.random.below(models)),
            };
            let ranks = (0..size).map_while(rank).collect();
            self.counting.control.proceed().ok_or(Halt::Stopped)?;
            return self.rows_at(ranks, |_| 1);
        }
        let place = |_| self.total * Weight::new(self.random.fraction()).unwrap_or_default();
        let places = (0..size).map(place).collect();
        self.rows_at(places, row_weigher(&self.counting.auto.question, self.weights))
    }

    /// Lays the rows of all models end to end, each with the length `length_of` gives it, and returns the row at each
    /// of `places`.
    fn rows_at<P>(&self, places: Vec<P>, length_of: impl Fn(&[u64]) -> P) -> Result<Vec<Row>, Halt>
    where
        P: Copy + Default + PartialOrd + std::ops::AddAssign,
    {
        let mut waiting: Vec<usize> = (0..places.len()).collect();
        waiting.sort_by(|&a, &b| places[b].partial_cmp(&places[a]).expect("all places are numbers"));
        let mut rows = vec![Row::default(); places.len()];
        let (mut listing, mut end, mut last) =
            (Listing::new(self.counting, self.open), P::default(), Vec::new());
        while !waiting.is_empty()
            && let Some(listed) = listing.advance()
        {
            self.counting.control.proceed().ok_or(Halt::Stopped)?;
            for (row, length) in
                listed.map(|row| (row, length_of(row))).filter(|(_, length)| *length > P::default())
            {
                end += length;
                row.clone_into(&mut last);
                while let Some(sample) = waiting.pop_if(|sample| places[*sample] < end) {
                    rows[sample] = row.into();
                }
            }
        }
        // Rounding may leave the sum of the weights just short of the total, which was added up in another order.
        waiting.into_iter().for_each(|sample| rows[sample] = last.as_slice().into());
        Ok(rows)
    }
}
