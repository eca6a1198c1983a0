//! When to restart, and when to forget learned clauses.

/// The fewest conflicts between restarts.
const RESTART_INTERVAL: u64 = 50;
/// Restart when recent clauses have this much more glue than usual (Audemard and Simon, 2012).
const RESTART_MARGIN: f64 = 1.1;
/// The room for learned clauses starts small and grows slowly, up to a cap that keeps memory flat. Most
/// clauses hold a flipped decision, and are of no use for long.
const FIRST_ROOM: usize = 2500;
const ROOM_STEP: usize = 100;
const MOST_ROOM: usize = 60_000;
const MOST_WORDS: usize = 1 << 25;

pub(super) struct Schedule {
    pub conflicts: u64,
    next_restart: u64,
    /// Moving averages of the glue of learned clauses.
    recent_glue: f64,
    usual_glue: f64,
    room: usize,
    /// Clauses that are reasons cannot go, and must not make every conflict try again.
    next_forgetting: u64,
}

impl Schedule {
    pub fn new() -> Self {
        let next_restart = 2 * RESTART_INTERVAL;
        Self {
            conflicts: 0,
            next_restart,
            recent_glue: 0.0,
            usual_glue: 0.0,
            room: FIRST_ROOM,
            next_forgetting: 0,
        }
    }

    pub fn note_conflict(&mut self, glue: usize) {
        self.conflicts += 1;
        let count = self.conflicts as f64;
        self.recent_glue += (glue as f64 - self.recent_glue) / count.min(32.0);
        self.usual_glue += (glue as f64 - self.usual_glue) / count.min(4096.0);
    }

    pub fn restarting(&mut self) -> bool {
        let is_due =
            self.conflicts >= self.next_restart && self.recent_glue > RESTART_MARGIN * self.usual_glue;
        if is_due {
            self.next_restart = self.conflicts + RESTART_INTERVAL;
        }
        is_due
    }

    /// Takes the number of learned clauses and the words that they fill.
    pub fn forgetting(&mut self, clauses: usize, words: usize) -> bool {
        let is_due = (clauses >= self.room || words >= MOST_WORDS) && self.conflicts >= self.next_forgetting;
        if is_due {
            self.room = MOST_ROOM.min(self.room + ROOM_STEP);
            self.next_forgetting = self.conflicts + clauses as u64 / 8;
        }
        is_due
    }
}
