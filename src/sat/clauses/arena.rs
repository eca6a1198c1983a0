//! One solver's own clauses, end to end in one allocation. A clause that is a reason has its implied literal first.

use serde::{Deserialize, Serialize};

use crate::sat::literal::Literal;

/// The place of a clause in the arena.
pub(in crate::sat) type ClauseRef = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum ClauseKind {
    /// The clause is a part of the formula, and is never deleted.
    Given,
    /// The clause follows from the other constraints, and may be deleted. Its glue (LBD) is the number of decision
    /// levels that its literals had when it was learned.
    Learned { glue: usize },
    /// The clause rules out models that the caller has seen. It is deleted once many more such clauses have come, so
    /// the caller must recognise a model that comes again.
    Blocking,
}

/// The offset of a clause's length in its header. A clause is stored as the words `LENGTH`, `CURSOR` and `USAGE`, and
/// then its literals. The header words have the type `Literal` too.
const LENGTH: usize = 0;
/// Where the last search for a new watch ended. Going on from there avoids quadratic time in long clauses (Gent, 2013).
const CURSOR: usize = 1;
/// The glue in the low byte, then two bits for the kind, and then how often the clause has taken part in conflicts.
const USAGE: usize = 2;
const HEADER: usize = 3;
const MOST_GLUE: usize = 255;
const KIND_SHIFT: usize = 8;
const USES_SHIFT: usize = 10;
const MOST_USES: usize = 1 << 20;
/// What one conflict adds to the use count. It is more than 1 so that a single use survives the halving of the counts
/// at a reduction.
const USE: usize = 4;

fn usage(kind: ClauseKind, uses: usize) -> Literal {
    let (tag, glue) = match kind {
        ClauseKind::Given => (0, 1),
        ClauseKind::Blocking => (1, 1),
        ClauseKind::Learned { glue } => (2, glue.min(MOST_GLUE)),
    };
    Literal::from_index(uses << USES_SHIFT | tag << KIND_SHIFT | glue)
}

#[derive(Default)]
pub(in crate::sat) struct Arena(Vec<Literal>);

impl Arena {
    /// An empty arena with room for `clauses`, and for as many words of learned ones.
    pub fn with_room_for<'c>(clauses: impl Iterator<Item = &'c [Literal]>) -> Self {
        Self(Vec::with_capacity(2 * clauses.map(|clause| HEADER + clause.len()).sum::<usize>()))
    }

    pub fn words(&self) -> usize {
        self.0.len()
    }

    pub fn push(&mut self, literals: &[Literal], kind: ClauseKind) -> ClauseRef {
        debug_assert!(literals.len() >= 2, "a unit is assigned, and not stored");
        let clause = ClauseRef::try_from(self.0.len()).expect("reduction keeps the arena below 2^32 words");
        self.0.extend([Literal::from_index(literals.len()), Literal::from_index(2), usage(kind, USE)]);
        self.0.extend_from_slice(literals);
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

    /// The literals of `clause`, and its header word that says where the last search for a new watch ended.
    #[inline]
    pub fn open(&mut self, clause: ClauseRef) -> (&mut [Literal], &mut Literal) {
        let (header, rest) = self.0[clause as usize..].split_at_mut(HEADER);
        (&mut rest[..header[LENGTH].index()], &mut header[CURSOR])
    }

    pub fn kind(&self, clause: ClauseRef) -> ClauseKind {
        match self.field(clause, USAGE) >> KIND_SHIFT & 3 {
            0 => ClauseKind::Given,
            1 => ClauseKind::Blocking,
            _ => ClauseKind::Learned { glue: self.glue(clause) },
        }
    }

    pub fn glue(&self, clause: ClauseRef) -> usize {
        self.field(clause, USAGE) & MOST_GLUE
    }

    pub fn uses(&self, clause: ClauseRef) -> usize {
        self.field(clause, USAGE) >> USES_SHIFT
    }

    /// Passes the use count of `clause` on to its `replacement`, and makes `clause` the first to be deleted.
    pub fn supersede(&mut self, clause: ClauseRef, replacement: Option<ClauseRef>) {
        debug_assert!(self.kind(clause) != ClauseKind::Given);
        replacement.into_iter().for_each(|replacement| self.set_uses(replacement, self.uses(clause)));
        self.0[clause as usize + USAGE] = usage(ClauseKind::Learned { glue: MOST_GLUE }, 0);
    }

    #[inline]
    pub fn set_uses(&mut self, clause: ClauseRef, uses: usize) {
        let rest = self.field(clause, USAGE) & ((1 << USES_SHIFT) - 1);
        self.0[clause as usize + USAGE] = Literal::from_index(uses.min(MOST_USES) << USES_SHIFT | rest);
    }

    #[inline]
    pub fn note_use(&mut self, clause: ClauseRef) {
        self.set_uses(clause, self.uses(clause) + USE);
    }

    /// Halves the use count, so that recent conflicts count more.
    pub fn age(&mut self, clause: ClauseRef) {
        self.set_uses(clause, self.uses(clause) / 2);
    }

    /// Moves a clause down to `place`, and returns where it ends.
    pub fn shift(&mut self, clause: ClauseRef, place: usize) -> usize {
        debug_assert!(place <= clause as usize);
        let words = HEADER + self.field(clause, LENGTH);
        self.0.copy_within(clause as usize..clause as usize + words, place);
        place + words
    }

    pub fn truncate(&mut self, words: usize) {
        self.0.truncate(words);
    }
}
