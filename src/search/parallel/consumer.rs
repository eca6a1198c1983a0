//! The consumer's thread, outside the pool. It writes batches in the order of their model numbers, and takes the
//! consistent snapshots for checkpoints.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crossbeam::channel::{Receiver, Sender};

use super::pool::ThreadError;
use super::roles::{Buffer, Consumer};
use super::shared::{Batch, Message, Shared};

const TICK: Duration = Duration::from_millis(20);
/// How often the consumer checks whether all workers have parked for a snapshot. A slice takes about as long.
const PAUSE_POLL: Duration = Duration::from_micros(200);
/// How long batches are still written after a stop. Later batches are dropped, unless the run saves checkpoints.
const LAST_WRITES: Duration = Duration::from_millis(50);

/// Puts batches back in order. Each batch holds a buffer, so the number of buffers bounds how many can wait here.
struct Sorter<'s> {
    /// The number of the next model to write.
    next: u64,
    /// The batches that wait for an earlier one, keyed by the number of their first model.
    early: BTreeMap<u64, Batch>,
    recycle: &'s Sender<Buffer>,
    ended: bool,
}

impl Sorter<'_> {
    fn take<E>(
        &mut self,
        message: Message,
        shared: &Shared<E>,
        consumer: &mut dyn Consumer<E>,
    ) -> Result<(), E> {
        match message {
            Message::End => self.ended = true,
            Message::Batch(batch) if batch.models == 0 => self.give_back(batch.buffer),
            Message::Batch(batch) => {
                debug_assert!(
                    batch.first >= self.next && !self.early.contains_key(&batch.first),
                    "a model number is used twice"
                );
                self.early.insert(batch.first, batch);
            }
        }
        while let Some(batch) = self.early.remove(&self.next) {
            if shared.driver.cut_interval.is_none() && shared.driver.control.stopped_for() > LAST_WRITES {
                shared.ledger.lose_models();
            } else {
                consumer.write(batch.buffer.bytes())?;
                shared.ledger.record_models(batch.models, batch.checksum);
            }
            self.next += batch.models as u64;
            self.give_back(batch.buffer);
        }
        Ok(())
    }

    fn give_back(&self, buffer: Buffer) {
        self.recycle.send(buffer).expect("the channel of free buffers outlives the consumer");
    }
}

pub(super) fn consume<E: From<ThreadError>>(
    shared: &Shared<E>,
    consumer: &mut dyn Consumer<E>,
    first_number: u64,
    inbox: &Receiver<Message>,
    recycle: &Sender<Buffer>,
) -> Result<(), E> {
    let mut sorter = Sorter { next: first_number, early: BTreeMap::new(), recycle, ended: false };
    let has_failed = || shared.error.lock().is_some();
    let schedule_snapshot =
        || shared.driver.cut_interval.and_then(|interval| Instant::now().checked_add(interval));
    let (mut next_tick, mut next_snapshot) = (Instant::now(), schedule_snapshot());
    while !sorter.ended && !has_failed() {
        let wake = match next_snapshot {
            _ if shared.register.is_pausing() => Instant::now() + PAUSE_POLL,
            Some(due) => due.min(next_tick),
            None => next_tick,
        };
        if let Ok(message) = inbox.recv_deadline(wake) {
            sorter.take(message, shared, consumer)?;
        }
        let now = Instant::now();
        if now >= next_tick || sorter.ended {
            next_tick = now + TICK;
            // Check the time limit here, because a worker that is verifying a model for a long time does not read the
            // clock.
            shared.driver.control.stopped();
            if !consumer.tick(&shared.ledger.totals())? {
                shared.halt();
            }
        }
        if sorter.ended || next_snapshot.is_none_or(|due| now < due) {
            continue;
        }
        shared.register.pause();
        let Some(open) = shared.register.snapshot() else { continue };
        // Each task sent all its models before it parked, so this writes every model that is not in `open`.
        inbox.try_iter().try_for_each(|message| sorter.take(message, shared, consumer))?;
        if !consumer.tick(&shared.ledger.totals())? {
            shared.halt();
        }
        // A search that is ending may have dropped models or the work of a failed task, so its snapshot is not stored.
        let is_whole = !shared.is_stopping() && !has_failed() && !shared.ledger.has_lost_models();
        // The workers may continue while the snapshot is stored, because this thread writes no models meanwhile.
        shared.register.resume();
        if is_whole {
            debug_assert!(sorter.early.is_empty(), "the snapshot omits models that are not written yet");
            consumer.cut(open)?;
        }
        next_snapshot = schedule_snapshot();
    }
    Ok(())
}
