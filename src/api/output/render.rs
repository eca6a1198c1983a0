//! Renders batches of records as text, fast enough to saturate a pipe.
//!
//! Each shown text is escaped once, and stored with the separator that follows it. A short text is copied at a fixed
//! width, and the next text overwrites the excess. Consecutive models differ in few bits, so the text for consecutive
//! unchanged 64-bit words of a row is copied from the previous line at once. Answer numbers are incremented in ASCII.

use super::frame::{FRAME_ROOM, Frame, Parts};
use super::literals::Literals;
use super::record::RecordLayout;
use super::style::{Format, Style};
use super::table::Table;
use super::text;
use crate::base::ones;
use crate::program::Program;
use crate::search::parallel::Buffer;

/// A short text is copied as a block of this many bytes, whatever its length, which takes two 128-bit moves.
const WIDTH: usize = 32;

/// Turns records into bytes. Each worker has its own.
pub(crate) trait Render: Send {
    /// Appends the records, which are numbered from `first`, to `out`.
    fn render(&mut self, first: u64, records: &[u64], out: &mut Buffer);
}

/// The precomputed texts for one program and style, shared by all workers.
pub(crate) struct Printer {
    style: Style,
    body: Body,
}

enum Body {
    Atoms(Atoms),
    Table(Table),
    Literals(Literals),
}

struct Atoms {
    /// All shown texts with their separators, followed by padding for a fixed-width copy of the last.
    texts: Vec<u8>,
    /// The offset and the length of each text in `texts`, grouped by the 64 columns of a row's word.
    spans: Vec<[(usize, usize); 64]>,
    /// For each 64-bit word of a row, the bytes that its texts take if all its bits are set.
    word_room: Vec<usize>,
    separator: Vec<u8>,
}

impl Atoms {
    fn new(program: &Program, style: &Style, words: usize) -> Self {
        let own = style.around_atoms.as_ref().map(|(before, after)| (&before[..], &after[..]));
        let (separator, (before, after)) = match style.format {
            Format::Clasp => (&style.separator[..], own.unwrap_or(("", ""))),
            Format::Competition => (&style.separator[..], own.unwrap_or(("", "."))),
            Format::Json => (", ", ("", "")),
            Format::Jsonl | Format::Objects => (",", ("", "")),
            _ => (" ", ("", "")),
        };
        let mut texts = Vec::new();
        let mut spans = vec![[(0, 0); 64]; words];
        for (span, shown) in spans.as_flattened_mut().iter_mut().zip(program.shown()) {
            if style.hide_auxiliary && !style.format.is_models_only() && shown.text.starts_with(b"_") {
                continue;
            }
            let start = texts.len();
            if matches!(style.format, Format::Json | Format::Jsonl | Format::Objects) {
                texts.extend(text::json_string(shown.text).bytes());
            } else {
                texts.extend(before.bytes().chain(text::one_line(shown.text)).chain(after.bytes()));
            }
            texts.extend(separator.bytes());
            *span = (start, texts.len() - start);
        }
        texts.extend([0; WIDTH]);
        let word_room = spans.iter().map(|word| word.iter().map(|&(_, len)| len).sum()).collect();
        Self { texts, spans, word_room, separator: separator.into() }
    }

    /// Writes the texts for the set `bits` of the row's `word` to `room` at offset `at`. Returns the offset of their
    /// end.
    #[inline]
    fn write_word(&self, word: usize, bits: u64, room: &mut [u8], mut at: usize) -> usize {
        let spans = &self.spans[word];
        for bit in ones(0, bits) {
            let (start, len) = spans[bit];
            room[at..at + WIDTH].copy_from_slice(&self.texts[start..start + WIDTH]);
            if len > WIDTH {
                room[at..at + len].copy_from_slice(&self.texts[start..start + len]);
            }
            at += len;
        }
        at
    }
}

impl Printer {
    pub fn new(program: &Program, style: &Style, layout: RecordLayout) -> Self {
        debug_assert_eq!(layout.columns, program.shown().len(), "the layout is for another program");
        let body = match style.notation {
            Some(notation) => Body::Literals(Literals::new(notation, style, layout.columns)),
            None if style.format == Format::Csv => Body::Table(Table::new(program, style, &layout)),
            None => Body::Atoms(Atoms::new(program, style, layout.shown_only().row_words)),
        };
        Self { style: style.clone(), body }
    }

    /// The header line of the CSV format. Empty for other formats.
    pub(super) fn heading(&self) -> &[u8] {
        if let Body::Table(table) = &self.body { &table.heading } else { &[] }
    }

    /// Creates one worker's renderer. `opening` is the answer number of the first model in the output, or `None` if a
    /// model has already been written.
    pub fn renderer(&self, layout: RecordLayout, parts: Parts, opening: Option<u64>) -> impl Render + '_ {
        let words = layout.shown_only().row_words;
        Renderer {
            layout,
            frame: Frame::new(&self.style, &layout, parts),
            body: parts.atoms.then_some(&self.body),
            opening,
            last: LastLine { row: vec![0; words], starts: vec![0; words + 1] },
        }
    }
}

struct Renderer<'a> {
    layout: RecordLayout,
    frame: Frame,
    body: Option<&'a Body>,
    opening: Option<u64>,
    last: LastLine,
}

/// The previous model of the batch, whose text the next model reuses.
struct LastLine {
    row: Vec<u64>,
    /// The offset in the output buffer of the text of each word of `row`, followed by the end of the last word's text.
    starts: Vec<usize>,
}

impl Render for Renderer<'_> {
    fn render(&mut self, first: u64, records: &[u64], out: &mut Buffer) {
        let Self { ref layout, ref frame, body, opening, ref mut last } = *self;
        debug_assert!(records.len().is_multiple_of(layout.words()), "a record is incomplete");
        let tail_room = frame.tail_room(layout);
        let mut number = frame.number.map(|label| Number::new(label, first));
        last.row.fill(0);
        last.starts.fill(0);
        for (record, index) in records.chunks_exact(layout.words()).zip(first..) {
            out.reserve(FRAME_ROOM);
            if let Some(number) = &mut number {
                number.write(index, out);
            }
            out.put(frame.first_open.filter(|_| opening == Some(index)).unwrap_or(frame.open));
            match body {
                Some(Body::Atoms(atoms)) => last.write_next(atoms, layout, record, out),
                Some(Body::Table(table)) => table.write(layout, record, out),
                Some(Body::Literals(literals)) => literals.write(layout, record, out),
                None => {}
            }
            out.reserve(tail_room);
            out.put(frame.close);
            if layout.words() > layout.row_words {
                write_measures(frame, layout, record, out);
            }
            out.put(frame.end);
        }
    }
}

impl LastLine {
    #[inline]
    fn write_next(&mut self, atoms: &Atoms, layout: &RecordLayout, record: &[u64], out: &mut Buffer) {
        let Self { row: last_row, starts: last_starts } = self;
        let (line, last_end) = (out.len, last_starts[last_row.len()]);
        // Copies the bytes `from..to` of the previous line. That line's final separator was overwritten, so it is
        // restored in the copy.
        let reuse = |from: usize, to: usize, out: &mut Buffer| {
            if from < to {
                out.reserve(to - from);
                out.room.copy_within(from..to, out.len);
                out.len += to - from;
                if to == last_end {
                    let end = out.room[..out.len].iter_mut().rev();
                    end.zip(atoms.separator.iter().rev()).for_each(|(to, from)| *to = *from);
                }
            }
        };
        let mut unchanged_from = last_starts[0];
        for (word, bits) in layout.shown(record).enumerate() {
            let last_start = last_starts[word];
            last_starts[word] = out.len + (last_start - unchanged_from);
            if std::mem::replace(&mut last_row[word], bits) != bits {
                reuse(unchanged_from, last_start, out);
                out.reserve(atoms.word_room[word] + WIDTH);
                out.len = atoms.write_word(word, bits, &mut out.room, out.len);
                unchanged_from = last_starts[word + 1];
            }
        }
        reuse(unchanged_from, last_end, out);
        last_starts[last_row.len()] = out.len;
        if out.len > line {
            out.len -= atoms.separator.len();
        }
    }
}

fn write_measures(frame: &Frame, layout: &RecordLayout, record: &[u64], out: &mut Buffer) {
    let mut digits = itoa::Buffer::new();
    if let (Some([before, between, after]), Some((sure, possible))) =
        (frame.estimate, layout.estimate(record))
    {
        // Only JSON sets `first_open`. It prints the number of undecided consequences, and text that of possible ones.
        let second = if frame.first_open.is_some() { possible - sure } else { possible };
        out.put(format!("{before}{sure}{between}{second}{after}"));
    }
    if let Some([before, after]) = frame.costs {
        for (index, cost) in layout.costs(record).enumerate() {
            out.put(if index == 0 { before } else { &frame.between_costs });
            out.put(digits.format(cost));
        }
        out.put(after);
    }
}

/// The line `Answer: k`. It is formatted for every tenth number, and in between only its last digit is replaced.
struct Number {
    label: &'static str,
    line: [u8; WIDTH],
    len: usize,
}

impl Number {
    fn new(label: &'static str, number: u64) -> Self {
        let mut line = [b'\n'; WIDTH];
        line[..label.len()].copy_from_slice(label.as_bytes());
        let mut digits = itoa::Buffer::new();
        let digits = digits.format(number);
        line[label.len()..][..digits.len()].copy_from_slice(digits.as_bytes());
        Self { label, line, len: label.len() + digits.len() + 1 }
    }

    #[inline]
    fn write(&mut self, number: u64, out: &mut Buffer) {
        let last_digit = (number % 10) as u8;
        if last_digit == 0 {
            *self = Self::new(self.label, number);
        }
        out.room[out.len..][..WIDTH].copy_from_slice(&self.line);
        out.len += self.len;
        out.room[out.len - 2] = b'0' + last_digit;
    }
}

impl Buffer {
    #[inline]
    pub(crate) fn reserve(&mut self, bytes: usize) {
        if self.room.len() < self.len + bytes {
            self.grow(bytes);
        }
    }

    #[cold]
    fn grow(&mut self, bytes: usize) {
        self.room.resize(self.len + bytes + self.len / 4, 0);
    }

    /// Appends `text`, for which room must have been reserved. Texts of 0 or 1 byte are common, and skip `memcpy`.
    #[inline]
    pub(super) fn put(&mut self, text: impl AsRef<[u8]>) {
        let text = text.as_ref();
        match *text {
            [] => {}
            [byte] => self.room[self.len] = byte,
            ref bytes => self.room[self.len..][..bytes.len()].copy_from_slice(bytes),
        }
        self.len += text.len();
    }
}
