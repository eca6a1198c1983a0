//! Rendering batches of records, at the speed of a pipe.
//!
//! Each text is escaped once, and stored with the separator that follows it. A short one is copied at a fixed
//! width, and the next overwrites the excess. Neighbouring models share most of their row, so a stretch of
//! unchanged words is one copy from the line before. Answer numbers are counted up in ASCII.

use rustc_hash::FxHashMap;

use super::{Format, Layout, Style, set_bits, text};
use crate::parallel::Buffer;
use crate::program::Program;

/// The width of a fixed copy: two 128-bit moves.
const WIDTH: usize = 32;
/// Room for the fixed texts of a model, its number, its estimate and the excess of a fixed copy.
const FRAME_ROOM: usize = 256;
/// Room for a cost and its separator.
const COST_ROOM: usize = 24;

/// Turns records into bytes. Each worker has its own.
pub(crate) trait Render: Send {
    /// Appends the records, which are numbered from `first`, to `out`.
    fn render(&mut self, first: u64, records: &[u64], out: &mut Buffer);
}

/// The tables for one program and style. All workers share it.
pub(crate) struct Printer {
    layout: Layout,
    frame: Frame,
    body: Body,
    /// The header of a table.
    pub(super) heading: Vec<u8>,
}

/// The fixed texts around the atoms of a model.
#[derive(Default)]
struct Frame {
    /// What stands before the answer's number, if it has one.
    number: Option<&'static str>,
    open: &'static str,
    /// Stands in for `open` at the first model of a document.
    first_open: Option<&'static str>,
    close: &'static str,
    estimate: Option<[&'static str; 3]>,
    /// Before, between and after the costs.
    costs: Option<[&'static str; 3]>,
    end: &'static str,
}

enum Body {
    Atoms(Atoms),
    /// A row of zeros, and the place in it of each output statement.
    Table {
        zeros: Vec<u8>,
        places: Vec<usize>,
    },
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

impl Frame {
    fn new(style: &Style) -> Self {
        let mut frame = match style.format {
            Format::Clasp => Self {
                number: style.verbose.then_some("Answer: "),
                close: "\n",
                estimate: Some(["Consequences: [", ";", "]\n"]),
                costs: Some(["Optimization: ", " ", "\n"]),
                ..Self::default()
            },
            Format::Competition => Self {
                number: style.verbose.then_some("% Answer: "),
                open: "ANSWER\n",
                close: "\n",
                estimate: Some(["% Consequences: [", ";", "]\n"]),
                costs: Some(["COST ", " ", "\n"]),
                ..Self::default()
            },
            Format::Json => Self {
                open: ",\n        {\"Value\": [",
                first_open: Some("      \"Witnesses\": [\n        {\"Value\": ["),
                close: "]",
                estimate: Some([", \"Consequences\": {\"True\": ", ", \"Open\": ", "}"]),
                costs: Some([", \"Costs\": [", ", ", "]"]),
                end: "}",
                ..Self::default()
            },
            Format::Jsonl => Self { open: "[", close: "]\n", ..Self::default() },
            Format::Lines | Format::Csv | Format::Nothing => Self { close: "\n", ..Self::default() },
        };
        frame.costs = frame.costs.filter(|_| style.costs);
        frame
    }
}

impl Atoms {
    fn new(program: &Program, style: &Style, words: usize) -> Self {
        let own = style.around_atoms.as_ref().map(|(before, after)| (&before[..], &after[..]));
        let (separator, (before, after)) = match style.format {
            Format::Clasp => (&style.separator[..], own.unwrap_or(("", ""))),
            Format::Competition => (&style.separator[..], own.unwrap_or(("", "."))),
            Format::Json => (", ", ("", "")),
            Format::Jsonl => (",", ("", "")),
            _ => (" ", ("", "")),
        };
        let mut texts = Vec::new();
        let mut spans = vec![[(0, 0); 64]; words];
        for (span, shown) in spans.as_flattened_mut().iter_mut().zip(program.shown()) {
            if style.hide_auxiliary && !style.format.is_models_only() && shown.text.starts_with(b"_") {
                continue;
            }
            let start = texts.len();
            if matches!(style.format, Format::Json | Format::Jsonl) {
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
        for bit in set_bits(bits) {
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
    pub fn new(program: &Program, style: &Style, layout: Layout) -> Self {
        let mut heading = Vec::new();
        let body = if style.format == Format::Csv {
            // Statements with one text share a column.
            let mut cells = FxHashMap::default();
            let mut place = |name| {
                let next = 2 * cells.len();
                *cells.entry(name).or_insert_with(|| {
                    heading.extend((next > 0).then_some(b',').into_iter().chain(text::csv_cell(name)));
                    next
                })
            };
            let places = program.shown().map(|shown| place(shown.text)).collect();
            heading.push(b'\n');
            Body::Table { zeros: vec!["0"; cells.len()].join(",").into_bytes(), places }
        } else {
            Body::Atoms(Atoms::new(program, style, layout.shown_only().row_words))
        };
        Self { layout, frame: Frame::new(style), body, heading }
    }

    /// One worker's renderer. `opening` is the number of the document's first model, if that is yet to come.
    pub fn renderer(&self, opening: Option<u64>) -> impl Render + '_ {
        let words = self.layout.shown_only().row_words;
        Renderer { printer: self, opening, last_row: vec![0; words], last_starts: vec![0; words + 1] }
    }
}

struct Renderer<'a> {
    printer: &'a Printer,
    opening: Option<u64>,
    last_row: Vec<u64>,
    /// Where in the buffer the text of each word of the last row starts, and where the last ends.
    last_starts: Vec<usize>,
}

impl Render for Renderer<'_> {
    fn render(&mut self, first: u64, records: &[u64], out: &mut Buffer) {
        let Printer { layout, frame, body, .. } = self.printer;
        let tail_room = FRAME_ROOM + COST_ROOM * layout.priorities;
        let mut number = frame.number.map(|label| Number::new(label, first));
        self.last_row.fill(0);
        self.last_starts.fill(0);
        for (record, index) in records.chunks_exact(layout.words()).zip(first..) {
            out.reserve(FRAME_ROOM);
            if let Some(number) = &mut number {
                number.write(index, out);
            }
            out.put(frame.first_open.filter(|_| self.opening == Some(index)).unwrap_or(frame.open));
            match body {
                Body::Atoms(atoms) => self.write_atoms(atoms, record, out),
                Body::Table { zeros, places } => {
                    out.reserve(zeros.len());
                    let row = &mut out.room[out.len..][..zeros.len()];
                    row.copy_from_slice(zeros);
                    layout.shown_columns(record).for_each(|column| row[places[column]] = b'1');
                    out.len += zeros.len();
                }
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

impl Renderer<'_> {
    #[inline]
    fn write_atoms(&mut self, atoms: &Atoms, record: &[u64], out: &mut Buffer) {
        let Self { last_row, last_starts, printer, .. } = self;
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
        for (word, bits) in printer.layout.shown(record).enumerate() {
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

fn write_measures(frame: &Frame, layout: &Layout, record: &[u64], out: &mut Buffer) {
    let mut digits = itoa::Buffer::new();
    if let (Some([before, between, after]), Some((sure, possible))) =
        (frame.estimate, layout.estimate(record))
    {
        // The JSON document tells how many are open, and text how many are possible.
        let second = if frame.first_open.is_some() { possible - sure } else { possible };
        out.put(&format!("{before}{sure}{between}{second}{after}"));
    }
    if let Some([before, between, after]) = frame.costs.filter(|_| layout.priorities > 0) {
        for (index, cost) in layout.costs(record).enumerate() {
            out.put(if index == 0 { before } else { between });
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
    fn put(&mut self, text: &str) {
        match *text.as_bytes() {
            [] => {}
            [byte] => self.room[self.len] = byte,
            ref bytes => self.room[self.len..][..bytes.len()].copy_from_slice(bytes),
        }
        self.len += text.len();
    }
}
