//! The limits on input. `docs/formats.md` lists them, together with the limits on the size of a `Program`.

/// The maximum bytes in a shown string, a name or a term.
pub(super) const MAX_NAME: usize = 16 << 20;
/// The maximum bytes in a line.
pub(super) const MAX_LINE: u64 = 256 << 20;
/// The maximum bytes in one input, after decompression.
pub(super) const MAX_INPUT: u64 = 64 << 30;
/// The maximum total bytes of a program's text inputs, or of a table of weights. Both are held in memory.
pub(super) const MAX_TEXT: usize = 2 << 30;
/// The maximum nesting depth of parentheses in a term.
pub(super) const MAX_NESTING: usize = 100_000;
/// The number by which a formula's variables may exceed its literal occurrences. A variable takes memory even if it
/// occurs nowhere.
pub(super) const FREE_VARIABLES: i64 = 1 << 20;

/// Compressed input may grow to this many bytes, plus [`MAX_EXPANSION`] times its own size.
pub(super) const FREE_EXPANSION: u64 = 16 << 20;
/// The maximum compression ratio beyond [`FREE_EXPANSION`]. Real ground programs have ratios of 5 to 50.
pub(super) const MAX_EXPANSION: u64 = 500;
