//! Unit propagation by two watched literals, as in Chaff (Moskewicz and others, 2001).
//!
//! Invariant: a clause watches its first two literals. If one of them is false at a fixpoint, then the other is true,
//! or the literal cached in the watch (the *blocker*) is true. Backtracking keeps this, since it undoes the false
//! literal no later than the true one.

use super::arena::{Arena, ClauseRef};
use crate::base::effort;
use crate::sat::literal::{Literal, LiteralMap};
use crate::sat::trail::{Conflict, Reason, Trail};

/// Trail literals are taken in batches of this size. Those without watches are filtered out of a batch without a branch
/// instruction for each.
const WAVE: usize = 32;

#[derive(Clone, Copy, Debug)]
struct Watch {
    blocker: Literal,
    /// The clause, with [`BINARY`] if the blocker is its only other literal.
    clause: ClauseRef,
}

const BINARY: ClauseRef = 1 << 31;

/// The place of one literal's list in [`Watches::items`].
#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    end: u32,
    /// The end of the space reserved for the list. A list that outgrows that space moves to the end of
    /// `Watches::items`.
    limit: u32,
}

pub(super) struct Watches {
    /// For each literal, the place in `items` of the watches that are visited when the literal becomes false.
    spans: LiteralMap<Span>,
    items: Vec<Watch>,
    /// How many literals of the trail have had their watches visited.
    visited: usize,
}

impl Watches {
    /// Empty lists, with just the room for one watch of each of the `expected` literals.
    pub fn new(vars: usize, expected: impl Iterator<Item = Literal> + Clone) -> Self {
        let mut watches =
            Self { spans: LiteralMap::new(vars, Span::default()), items: Vec::new(), visited: 0 };
        expected.clone().for_each(|literal| watches.spans[literal].end += 1);
        for literal in expected {
            if let Span { end: room, limit: 0, .. } = watches.spans[literal] {
                watches.spans[literal] = watches.allocate(room as usize);
            }
        }
        watches
    }

    pub fn grow(&mut self, vars: usize) {
        self.spans.grow(vars, Span::default());
    }

    fn allocate(&mut self, room: usize) -> Span {
        let start = self.items.len();
        let limit = u32::try_from(start + room).expect("the size limits keep the watches below 2^32");
        self.items.resize(limit as usize, Watch { blocker: Literal::FALSE, clause: 0 });
        Span { start: start as u32, end: start as u32, limit }
    }

    fn list(&self, literal: Literal) -> std::ops::Range<usize> {
        self.spans[literal].start as usize..self.spans[literal].end as usize
    }

    #[inline]
    fn push(&mut self, literal: Literal, watch: Watch) {
        if self.spans[literal].end == self.spans[literal].limit {
            self.relocate(literal);
        }
        let span = &mut self.spans[literal];
        self.items[span.end as usize] = watch;
        span.end += 1;
    }

    #[cold]
    fn relocate(&mut self, literal: Literal) {
        let list = self.list(literal);
        let span = self.allocate(2 * list.len() + 2);
        self.spans[literal] = Span { end: span.start + list.len() as u32, ..span };
        self.items.copy_within(list, span.start as usize);
    }

    /// Gives up the space that lists have outgrown or do not fill.
    pub fn compact(&mut self) {
        let spans = self.spans.as_mut_slice();
        let mut items = Vec::with_capacity(spans.iter().map(|span| (span.end - span.start) as usize).sum());
        for span in spans {
            let start = items.len() as u32;
            items.extend_from_slice(&self.items[span.start as usize..span.end as usize]);
            *span = Span { start, end: items.len() as u32, limit: items.len() as u32 };
        }
        self.items = items;
    }

    pub fn watch(&mut self, clause: ClauseRef, arena: &Arena) {
        let (first, second) = (arena.literals(clause)[0], arena.literals(clause)[1]);
        let clause = if arena.literals(clause).len() == 2 { clause | BINARY } else { clause };
        self.push(first, Watch { blocker: second, clause });
        self.push(second, Watch { blocker: first, clause });
    }

    /// Removes from the watch list of `literal` the clauses at arena offset `first` and beyond.
    pub fn drop_from(&mut self, literal: Literal, first: usize) {
        let list = self.list(literal);
        let mut end = list.start;
        for place in list.clone() {
            self.items[end] = self.items[place];
            end += usize::from(((self.items[place].clause & !BINARY) as usize) < first);
        }
        self.spans[literal].end = end as u32;
    }

    pub fn undo(&mut self, trail_len: usize) {
        self.visited = self.visited.min(trail_len);
    }

    pub fn is_propagated(&self, trail: &Trail) -> bool {
        self.visited == trail.len()
    }

    /// Visits the watches of the next literals of the trail.
    #[inline]
    pub fn propagate(&mut self, arena: &mut Arena, trail: &mut Trail) -> Result<(), Conflict> {
        let wave = &trail.literals()[self.visited..trail.len().min(self.visited + WAVE)];
        self.visited += wave.len();
        let (mut watched, mut len) = ([Literal::FALSE; WAVE], 0);
        for &literal in wave {
            watched[len % WAVE] = !literal;
            len += usize::from(self.spans[!literal].start != self.spans[!literal].end);
        }
        watched[..len].iter().try_for_each(|&falsified| self.visit(falsified, arena, trail))
    }

    #[inline]
    fn visit(&mut self, falsified: Literal, arena: &mut Arena, trail: &mut Trail) -> Result<(), Conflict> {
        let list = self.list(falsified);
        trail.spend(effort::WATCH_LIST + effort::SCAN * list.len() as u64);
        let mut visits = 0;
        let mut outcome = Ok(());
        let (mut kept, mut next) = (list.start, list.start);
        while next < list.end {
            let watch = self.items[next];
            next += 1;
            if trail.is_true(watch.blocker) {
                self.items[kept] = watch;
                kept += 1;
                continue;
            }
            if watch.clause & BINARY != 0 {
                if trail.is_false(watch.blocker) {
                    outcome = Err(trail.fail([watch.blocker, falsified]));
                    break;
                }
                trail.assign(watch.blocker, Reason::Short(falsified, Literal::FALSE));
                self.items[kept] = watch;
                kept += 1;
                continue;
            }
            visits += 1;
            let (literals, cursor) = arena.open(watch.clause);
            let other = Literal::from_index(literals[0].index() ^ literals[1].index() ^ falsified.index());
            debug_assert!(literals[..2].contains(&falsified), "a clause watches its first two literals");
            let renewed = Watch { blocker: other, clause: watch.clause };
            if !trail.is_true(other) {
                let from = cursor.index();
                let is_usable = |&place: &usize| !trail.is_false(literals[place]);
                let found = (from..literals.len()).find(is_usable).or_else(|| (2..from).find(is_usable));
                literals[0] = other;
                if let Some(place) = found {
                    *cursor = Literal::from_index(place);
                    literals[1] = std::mem::replace(&mut literals[place], falsified);
                    self.push(literals[1], renewed);
                    continue;
                }
                literals[1] = falsified;
                if trail.is_false(other) {
                    outcome = Err(trail.fail(literals.iter().copied()));
                    arena.note_use(watch.clause);
                    break;
                }
                trail.assign(other, Reason::Clause(watch.clause));
            }
            self.items[kept] = renewed;
            kept += 1;
        }
        if outcome.is_err() {
            self.items.copy_within(next - 1..list.end, kept);
            kept += list.end + 1 - next;
        }
        self.spans[falsified].end = kept as u32;
        trail.spend(effort::VISIT * visits);
        outcome
    }

    /// Asserts the invariant, and returns how many watches there are. The clauses from `first_added` on may be unit
    /// without having propagated, since backtracking may have undone the literal that satisfied them when they were
    /// added.
    pub fn audit(&self, arena: &Arena, first_added: usize, trail: &Trail) -> usize {
        let literals = (0..2 * trail.var_count()).map(Literal::from_index);
        for literal in literals.clone() {
            for &Watch { clause, blocker } in &self.items[self.list(literal)] {
                let clause = clause & !BINARY;
                let literals = arena.literals(clause);
                assert!(literals[..2].contains(&literal) && literals.contains(&blocker), "a stray watch");
                let least_open = if (clause as usize) < first_added { 2 } else { 1 };
                let is_propagated = trail.is_propagated_in(&literals[..2], least_open)
                    || literals.iter().any(|&literal| trail.is_true(literal));
                assert!(is_propagated, "{literals:?} is not propagated");
            }
        }
        literals.map(|literal| self.list(literal).len()).sum()
    }
}
