//! Rendering batches of records, at the speed of a pipe.
//!
//! Each text is escaped once, and stored with the separator that follows it. A short one is copied at a fixed
//! width, and the next overwrites the excess. Neighbouring models share most of their row, so a stretch of
//! unchanged words is one copy from the line before. Answer numbers are counted up in ASCII.

use super::frame::{FRAME_ROOM, Frame, Parts};
use super::literals::Literals;
use super::record::RecordLayout;
use super::style::{Format, Style};
use super::table::Table;
use super::text;
use crate::base::ones;
use crate::program::Program;
use crate::search::parallel::Buffer;

/// The width of a fixed copy: two 128-bit moves.
const WIDTH: usize = 32;

/// Turns records into bytes. Each worker has its own.
pub(crate) trait Render: Send {
    /// Appends the records, which are numbered from `first`, to `out`.
    fn render(&mut self, first: u64, records: &[u64], out: &mut Buffer);
}

/// The tables for one program and style. All workers share it.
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
    /// All texts, and then padding for a fixed copy of the last.
    texts: Vec<u8>,
    /// The start and length of each text, in words of 64.
    spans: Vec<[(usize, usize); 64]>,
    /// The length of all the texts of each word.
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

    /// Writes the texts of the ones of a word at `at`, and returns where they end.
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
        let body = match style.notation {
            Some(notation) => Body::Literals(Literals::new(notation, style, layout.columns)),
            None if style.format == Format::Csv => Body::Table(Table::new(program, style, &layout)),
            None => Body::Atoms(Atoms::new(program, style, layout.shown_only().row_words)),
        };
        Self { style: style.clone(), body }
    }

    /// The header of a table.
    pub(super) fn heading(&self) -> &[u8] {
        if let Body::Table(table) = &self.body { &table.heading } else { &[] }
    }

    /// One worker's renderer. `opening` is the number of the document's first model, if that is yet to come.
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

struct LastLine {
    row: Vec<u64>,
    /// Where in the buffer the text of each word of the row starts, and where the last ends.
    starts: Vec<usize>,
}

impl Render for Renderer<'_> {
    fn render(&mut self, first: u64, records: &[u64], out: &mut Buffer) {
        let Self { ref layout, ref frame, body, opening, ref mut last } = *self;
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
        // Copies `from..to` of the last line. What followed that line has overwritten its last separator.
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
        // The JSON document tells how many are open, and text how many are possible.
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

/// The line `Answer: k`, which is formatted only for each tenth number.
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

    /// Appends a text for which there is room. Most are too short for a call of `memcpy`.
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
