//! A worker's own clauses, end to end in one allocation. The literal that a clause implies comes first in it.

use super::literal::Literal;

/// The place of a clause in the arena.
pub(super) type ClauseRef = u32;

/// A clause is these words and then its literals, which all pose as literals.
const LENGTH: usize = 0;
/// Where the last search for a new watch ended. Going on from there avoids quadratic time in long clauses (Gent, 2013).
const CURSOR: usize = 1;
/// How often the clause took part in a conflict, with older conflicts counting less, and in the low byte its glue.
const WORTH: usize = 2;
const HEADER: usize = 3;
const MOST_GLUE: usize = 255;
/// What one use adds. It is more than 1 so that halving does not forget it at once.
const USE: usize = 4;

#[derive(Default)]
pub(super) struct Arena(Vec<Literal>);

impl Arena {
    pub fn words(&self) -> usize {
        self.0.len()
    }

    pub fn push(&mut self, literals: &[Literal], glue: usize) -> ClauseRef {
        let clause = ClauseRef::try_from(self.0.len()).expect("reduction keeps the arena below 2^32 words");
        self.0.extend([literals.len(), 2, 0].map(Literal::from_index));
        self.0.extend_from_slice(literals);
        self.set_worth(clause, USE, glue);
        clause
    }

    #[inline]
    fn field(&self, clause: ClauseRef, field: usize) -> usize {
        self.0[clause as usize + field].index()
    }

    #[inline]
    pub fn literals(&self, clause: ClauseRef) -> &[Literal] {
        &self.0[clause as usize + HEADER..][..self.field(clause, LENGTH)]
    }

    /// The literals, and the cursor.
    #[inline]
    pub fn open(&mut self, clause: ClauseRef) -> (&mut [Literal], &mut Literal) {
        let (header, rest) = self.0[clause as usize..].split_at_mut(HEADER);
        (&mut rest[..header[LENGTH].index()], &mut header[CURSOR])
    }

    pub fn glue(&self, clause: ClauseRef) -> usize {
        self.field(clause, WORTH) & MOST_GLUE
    }

    pub fn uses(&self, clause: ClauseRef) -> usize {
        self.field(clause, WORTH) >> 8
    }

    /// Passes the uses of `clause` on to `heir`, which makes it redundant, and leaves it the first to be deleted.
    pub fn supersede(&mut self, clause: ClauseRef, heir: Option<ClauseRef>) {
        heir.into_iter().for_each(|heir| self.set_worth(heir, self.uses(clause), self.glue(heir)));
        self.set_worth(clause, 0, MOST_GLUE);
    }

    fn set_worth(&mut self, clause: ClauseRef, uses: usize, glue: usize) {
        self.0[clause as usize + WORTH] = Literal::from_index(uses.min(1 << 20) << 8 | glue.min(MOST_GLUE));
    }

    pub fn note_use(&mut self, clause: ClauseRef) {
        self.set_worth(clause, self.uses(clause) + USE, self.glue(clause));
    }

    /// Makes the uses so far count half.
    pub fn age(&mut self, clause: ClauseRef) {
        self.set_worth(clause, self.uses(clause) / 2, self.glue(clause));
    }

    /// Moves a clause down to `place`, and returns where it ends.
    pub fn shift(&mut self, clause: ClauseRef, place: usize) -> usize {
        let words = HEADER + self.field(clause, LENGTH);
        self.0.copy_within(clause as usize..clause as usize + words, place);
        place + words
    }

    pub fn truncate(&mut self, words: usize) {
        self.0.truncate(words);
    }
}
