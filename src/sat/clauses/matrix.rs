//! Learned clauses as the columns of a bit matrix, whose rows are the literals.
//!
//! Where clauses are long and variables few, a literal is watched by dozens of clauses, and each visit ends in a branch
//! that cannot be predicted. Here all clauses count their false literals at once instead. The counters are
//! *bit-sliced*: one vector holds the same binary digit of 512 counters, and rows are added by carry-save adders, as in
//! Harley and Seal's population count (Warren, 2012). Each decision level has a copy of the counters, a *frame*, so
//! backtracking only pops frames.
//!
//! Invariant: in each frame, the top digit of a column is set if and only if at most one of its literals is not false
//! in the part of the trail that the frame has counted.

use crate::base::effort;
use crate::base::{Simd, Vector, Vectorised};
use crate::sat::literal::{Literal, LiteralMap};
use crate::sat::trail::Trail;

const DIGITS: usize = 8;
/// The value of a counter whose clause has one literal left.
const UNIT: usize = 1 << (DIGITS - 1);
pub(super) const LONGEST_COLUMN: usize = UNIT + 1;
const BLOCK_WORDS: usize = 8;
pub(super) const BLOCK_COLUMNS: usize = 64 * BLOCK_WORDS;
/// How many rows are added at once.
const BATCH: usize = 4;
/// The effort per literal of adding a clause to the matrix. `EFFORT_OF_FRAME` is the effort per saved copy of the
/// counters.
const EFFORT_OF_ROW: usize = 3;
const EFFORT_OF_FRAME: usize = 10;

/// A bit for each column of a block.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
struct Bits([u64; BLOCK_WORDS]);

impl Bits {
    #[inline(always)]
    fn lanes<const LANES: usize>(&self, part: usize) -> Vector<LANES> {
        Vector(self.0.as_chunks().0[part])
    }

    #[inline(always)]
    fn set_lanes<const LANES: usize>(&mut self, part: usize, lanes: Vector<LANES>) {
        self.0.as_chunks_mut().0[part] = lanes.0;
    }

    #[inline(always)]
    fn add(&mut self, column: usize, bit: bool) {
        self.0[column / 64 % BLOCK_WORDS] |= u64::from(bit) << (column % 64);
    }

    #[inline(always)]
    fn has(&self, column: usize) -> bool {
        self.0[column / 64 % BLOCK_WORDS] >> (column % 64) & 1 == 1
    }
}

/// The state of a block of columns.
#[derive(Clone, Copy, Default)]
struct Counters {
    digits: [Bits; DIGITS],
    satisfied: Bits,
}

#[derive(Default)]
pub(super) struct Matrix {
    pub simd: Simd,
    /// How many blocks of `BLOCK_COLUMNS` clauses the matrix has room for. `columns` is the number of clauses in it.
    blocks: usize,
    columns: usize,
    /// Where each literal's row starts in `rows`. The literals that are in no clause share the first row, which is
    /// empty.
    row_starts: LiteralMap<u32>,
    rows: Vec<Bits>,
    /// For each frame (a saved copy of all counters, in `counters`), how many trail literals it has counted. The frames
    /// are a stack. The first has counted nothing, and no two others end on the same decision level.
    counted: Vec<usize>,
    counters: Vec<Counters>,
    /// Whether the unit and falsified clauses of the top frame have been computed since the last undo or added clause.
    is_propagated: bool,
    /// The row starts of the newly false literals that are being counted. `gains` has those of the newly true literals.
    losses: Vec<u32>,
    gains: Vec<u32>,
    /// For each block, the clauses that were unit or falsified (*due*) after counting. `due_blocks` lists the blocks
    /// that have any.
    due: Vec<Bits>,
    due_blocks: Vec<u32>,
}

impl Matrix {
    pub fn new(simd: Simd) -> Self {
        Self { simd, ..Self::default() }
    }

    /// Removes all columns, and makes room for `room` of them.
    pub fn reset(&mut self, vars: usize, room: usize) {
        (self.blocks, self.columns) = (room.div_ceil(BLOCK_COLUMNS), 0);
        self.row_starts = LiteralMap::new(if room == 0 { 0 } else { vars }, 0);
        self.rows.clear();
        self.rows.resize(self.blocks, Bits::default());
        self.counted = vec![0];
        self.counters.clear();
        self.counters.resize(self.blocks, Counters::default());
        self.due.resize(self.blocks, Bits::default());
    }

    pub fn grow(&mut self, vars: usize) {
        if self.blocks > 0 {
            self.row_starts.grow(vars, 0);
        }
    }

    pub fn has_room(&self) -> bool {
        self.columns < BLOCK_COLUMNS * self.blocks
    }

    /// Adds a column with at most [`LONGEST_COLUMN`] literals. Columns are numbered from 0.
    pub fn push(&mut self, clause: &[Literal], trail: &mut Trail) {
        trail.spend((EFFORT_OF_ROW * clause.len() + EFFORT_OF_FRAME * self.counted.len()) as u64);
        let (column, block) = (self.columns, self.columns / BLOCK_COLUMNS);
        self.columns += 1;
        self.is_propagated = false;
        let (mut lost_at, mut gained_at) = (std::mem::take(&mut self.losses), usize::MAX);
        lost_at.clear();
        for &literal in clause {
            if self.row_starts[literal] == 0 {
                self.row_starts[literal] = self.rows.len() as u32;
                self.rows.resize(self.rows.len() + self.blocks, Bits::default());
            }
            self.rows[self.row_starts[literal] as usize + block].add(column, true);
            if trail.is_false(literal) {
                lost_at.push(trail.position(literal.var()) as u32);
            } else if trail.is_true(literal) {
                gained_at = gained_at.min(trail.position(literal.var()));
            }
        }
        for (frame, &counted) in self.counters.chunks_exact_mut(self.blocks).zip(&self.counted) {
            let lost: u32 = lost_at.iter().map(|&position| u32::from(position < counted as u32)).sum();
            let count = LONGEST_COLUMN - clause.len() + lost as usize;
            let Counters { digits, satisfied } = &mut frame[block];
            (0..DIGITS).for_each(|digit| digits[digit].add(column, count >> digit & 1 == 1));
            satisfied.add(column, gained_at < counted);
        }
        self.losses = lost_at;
    }

    /// How much of the trail has been counted.
    pub fn counted(&self) -> usize {
        self.counted.last().copied().unwrap_or(0)
    }

    pub fn undo(&mut self, trail_len: usize) {
        while self.counted.pop_if(|counted| *counted > trail_len).is_some() {}
        self.is_propagated = false;
    }

    /// Counts the new literals of the trail. Returns whether any column is then due: it has no true literal, and at
    /// most one that is open.
    #[inline]
    pub fn count(&mut self, trail: &mut Trail) -> bool {
        self.due_blocks.clear();
        loop {
            let top = self.counted.len() - 1;
            let start = self.counted[top];
            if start == trail.len() && self.is_propagated {
                return !self.due_blocks.is_empty();
            }
            let level = trail.level_at(start);
            let end = trail.end_of_level(level);
            if top == 0 || start < end && level > 0 && start == trail.end_of_level(level - 1) {
                self.counted.push(start);
                let len = self.counters.len().max(self.counted.len() * self.blocks);
                self.counters.resize(len, Counters::default());
                let used = self.columns.div_ceil(BLOCK_COLUMNS);
                self.counters[(top + 1) * self.blocks..][used..self.blocks].fill(Counters::default());
            }
            *self.counted.last_mut().expect("the first frame stays") = end;
            self.gather_rows(&trail.literals()[start..end]);
            let vectors =
                (self.losses.len() + self.gains.len() / 2 + DIGITS) * self.columns.div_ceil(BLOCK_COLUMNS);
            trail.spend(effort::VISIT + effort::SCAN * (end - start) as u64 + vectors as u64);
            self.simd.run(Count { matrix: self, from: top });
            self.is_propagated = true;
        }
    }

    /// Lists the rows of the true `literals` in `gains`, and those of their negations in `losses`. Both lists are
    /// padded with the empty row to a multiple of `BATCH`.
    #[inline]
    fn gather_rows(&mut self, literals: &[Literal]) {
        for (rows, holds) in [(&mut self.losses, false), (&mut self.gains, true)] {
            rows.clear();
            rows.resize(literals.len() + BATCH, 0);
            let mut len = 0;
            for literal in literals {
                rows[len] = self.row_starts[literal.signed(holds)];
                len += usize::from(rows[len] != 0);
            }
            rows.truncate(len.next_multiple_of(BATCH));
        }
    }

    /// The column of a clause whose literals are all false, if there is one.
    #[inline]
    pub fn failed_column(&self) -> Option<usize> {
        let top = &self.counters[(self.counted.len() - 1) * self.blocks..];
        self.due_blocks.iter().map(|&block| block as usize).find_map(|block| {
            let failed = Bits((Vector(self.due[block].0) & Vector(top[block].digits[0].0)).0);
            first_column(&failed).map(|column| BLOCK_COLUMNS * block + column)
        })
    }

    /// Removes and returns the next column whose clause is unit or falsified.
    #[inline]
    pub fn next_due(&mut self) -> Option<usize> {
        loop {
            let block = *self.due_blocks.last()? as usize;
            if let Some(column) = first_column(&self.due[block]) {
                self.due[block].0[column / 64 % BLOCK_WORDS] ^= 1 << (column % 64);
                return Some(BLOCK_COLUMNS * block + column);
            }
            self.due_blocks.pop();
        }
    }

    /// Removes from the pending unit clauses those that contain `literal`, which has just become true.
    #[inline]
    pub fn spare(&mut self, literal: Literal) {
        let row = &self.rows[self.row_starts[literal] as usize..];
        for block in self.due_blocks.iter().map(|&block| block as usize) {
            self.due[block] = Bits((Vector(self.due[block].0) & !Vector(row[block].0)).0);
        }
    }

    /// Asserts that the counters of `column`, which stores `clause`, agree with the trail in every frame.
    pub fn audit(&self, column: usize, clause: &[Literal], trail: &Trail) {
        for (frame, &counted) in self.counters.chunks_exact(self.blocks).zip(&self.counted) {
            let is_counted =
                |literal: Literal| trail.is_true(literal) && trail.position(literal.var()) < counted;
            let Counters { digits, satisfied } = &frame[column / BLOCK_COLUMNS];
            let count: usize = (0..DIGITS).map(|digit| usize::from(digits[digit].has(column)) << digit).sum();
            let left = clause.iter().filter(|&&literal| !is_counted(!literal)).count();
            assert_eq!(count + left, LONGEST_COLUMN, "the counter of {clause:?} is off");
            assert_eq!(satisfied.has(column), clause.iter().copied().any(is_counted));
        }
    }
}

#[inline(always)]
fn first_column(bits: &Bits) -> Option<usize> {
    let words = (0..BLOCK_WORDS).fold(0u32, |words, word| words | u32::from(bits.0[word] != 0) << word);
    let word = words.trailing_zeros() as usize;
    Some(64 * word + bits.0.get(word)?.trailing_zeros() as usize)
}

/// Adds the gathered rows to the frame `from`, and writes the result to the top frame.
struct Count<'m> {
    matrix: &'m mut Matrix,
    from: usize,
}

impl Vectorised for Count<'_> {
    type Output = ();

    #[inline(always)]
    fn run<const LANES: usize>(self) {
        let Matrix { blocks, columns, rows, counted, counters, losses, gains, due, due_blocks, .. } =
            self.matrix;
        let (from, to) = (self.from * *blocks, (counted.len() - 1) * *blocks);
        let used = columns.div_ceil(BLOCK_COLUMNS);
        due_blocks.resize(used, 0);
        let mut listed = 0;
        // `next_due` pops `due_blocks` from the end, so this reverse order makes it return the lowest columns first.
        for block in (0..used).rev() {
            let rows = &rows[block..];
            for part in 0..BLOCK_WORDS / LANES {
                let old = &counters[from + block];
                let mut digits = [Vector::<LANES>::ZERO; DIGITS];
                for (digit, bits) in digits.iter_mut().zip(&old.digits) {
                    *digit = bits.lanes(part);
                }
                let mut satisfied = old.satisfied.lanes::<LANES>(part);
                for &[a, b, c, d] in losses.as_chunks::<BATCH>().0 {
                    let first = full_adder(
                        &mut digits[0],
                        rows[a as usize].lanes(part),
                        rows[b as usize].lanes(part),
                    );
                    let second = full_adder(
                        &mut digits[0],
                        rows[c as usize].lanes(part),
                        rows[d as usize].lanes(part),
                    );
                    let mut carry = full_adder(&mut digits[1], first, second);
                    for digit in &mut digits[2..] {
                        carry = full_adder(digit, carry, Vector::ZERO);
                    }
                }
                for batch in gains.as_chunks::<BATCH>().0 {
                    for &row in batch {
                        satisfied = satisfied | rows[row as usize].lanes(part);
                    }
                }
                let new = &mut counters[to + block];
                for (bits, &digit) in new.digits.iter_mut().zip(&digits) {
                    bits.set_lanes(part, digit);
                }
                new.satisfied.set_lanes(part, satisfied);
                due[block].set_lanes(part, digits[DIGITS - 1] & !satisfied);
            }
            due_blocks[listed] = block as u32;
            listed += usize::from(due[block].0.iter().fold(0, |any, word| any | word) != 0);
        }
        due_blocks.truncate(listed);
    }
}

/// Adds `a` and `b` to `digit`, and returns the carry.
#[inline(always)]
fn full_adder<const LANES: usize>(
    digit: &mut Vector<LANES>,
    a: Vector<LANES>,
    b: Vector<LANES>,
) -> Vector<LANES> {
    let carry = a & b | (a ^ b) & *digit;
    *digit = *digit ^ (a ^ b);
    carry
}
