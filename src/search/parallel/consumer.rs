//! The thread outside the pool. It passes batches on in the order of their numbers, and takes the cuts.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crossbeam::channel::{Receiver, Sender};

use super::pool::ThreadError;
use super::roles::{Buffer, Consumer};
use super::shared::{Batch, Message, Shared};

const TICK: Duration = Duration::from_millis(20);
/// How often to look whether all workers have parked. A slice takes about as long.
const PAUSE_POLL: Duration = Duration::from_micros(200);
/// After a stop, batches are written for this long. A slower reader loses the rest, unless a cut needs them.
const LAST_WRITES: Duration = Duration::from_millis(50);

/// Puts batches back in order. It never holds more than the stock of buffers.
struct Sorter<'s> {
    next: u64,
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
            Message::Batch(batch) => _ = self.early.insert(batch.first, batch),
        }
        while let Some(batch) = self.early.remove(&self.next) {
            if shared.driver.cut_interval.is_none() && shared.driver.control.stopped_for() > LAST_WRITES {
                shared.ledger.lose_models();
            } else {
                consumer.write(batch.buffer.bytes())?;
                shared.ledger.book_models(batch.models, batch.checksum);
            }
            self.next += batch.models as u64;
            self.give_back(batch.buffer);
        }
        Ok(())
    }

    fn give_back(&self, buffer: Buffer) {
        self.recycle.send(buffer).expect("the stock outlives the consumer");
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
    let has_failed = || shared.fault.lock().is_some();
    let schedule_cut =
        || shared.driver.cut_interval.and_then(|interval| Instant::now().checked_add(interval));
    let (mut next_tick, mut next_cut) = (Instant::now(), schedule_cut());
    while !sorter.ended && !has_failed() {
        let wake = match next_cut {
            _ if shared.register.is_pausing() => Instant::now() + PAUSE_POLL,
            Some(cut) => cut.min(next_tick),
            None => next_tick,
        };
        if let Ok(message) = inbox.recv_deadline(wake) {
            sorter.take(message, shared, consumer)?;
        }
        let now = Instant::now();
        if now >= next_tick || sorter.ended {
            next_tick = now + TICK;
            // Workers in a long check do not look at the clock.
            shared.driver.control.stopped();
            if !consumer.tick(&shared.ledger.totals())? {
                shared.halt();
            }
        }
        if sorter.ended || next_cut.is_none_or(|cut| now < cut) {
            continue;
        }
        shared.register.pause();
        let Some(open) = shared.register.cut() else { continue };
        // Each task has sent all its models before it parked.
        inbox.try_iter().try_for_each(|message| sorter.take(message, shared, consumer))?;
        if !consumer.tick(&shared.ledger.totals())? {
            shared.halt();
        }
        // A search that is ending may have dropped models, or the work of a failed task.
        let is_whole = !shared.is_stopping() && !has_failed() && !shared.ledger.has_lost_models();
        // The workers go on while the cut is stored: nothing more is written until then.
        shared.register.resume();
        if is_whole {
            consumer.cut(open)?;
        }
        next_cut = schedule_cut();
    }
    Ok(())
}
