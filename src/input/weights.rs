//! Tables of weights, as spreadsheets write them. See `docs/circuits.md`.

use std::path::PathBuf;
use std::str::FromStr;

use super::cells::{Row, rows};
use super::decimal::{Decimal, Mark};
use super::limits::MAX_TEXT;
use super::source::Source;
use super::stop::Stop;
use super::stream::Stream;
use super::{InputError, InputErrorKind, Result, printable};
use crate::numbers::Weight;
use crate::program::NameIndex;

const SEPARATORS: [char; 3] = [',', ';', '\t'];
const SAVE_AS_CSV: &str = "save the sheet as CSV";
const HEADERS: &str = "the columns are `atom,probability` or `atom,true,false`";

/// Weights for the literals of some shown names. A model weighs the product of those of its literals, and any other
/// literal weighs 1.
///
/// ```
/// use stablemate::{Program, Search, Weights};
///
/// let program: Program = "{rain; hose}. :- not rain, not hose.".parse()?;
/// let weights: Weights = "atom;probability\nrain;0,2".parse()?;
/// let weights = weights.with("hose", 0.5, 0.5)?;
/// assert_eq!(Search::new(program).weigh(&weights)?.to_string(), "0.6");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Weights {
    /// The name of the table.
    source: String,
    entries: Vec<Entry>,
}

#[derive(Clone, Debug, PartialEq)]
struct Entry {
    name: String,
    /// If it holds, and if it does not.
    weights: [Weight; 2],
    line: Option<u64>,
}

impl Weights {
    /// No weights, so that each model weighs 1.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a table with the columns `atom,probability` or `atom,true,false`, as a spreadsheet saves it.
    pub fn read(path: impl Into<PathBuf>) -> Result<Self, InputError> {
        Self::from_source(Source::File(path.into()))
    }

    /// Adds the weights of a name. They must be finite, and not negative.
    pub fn with(mut self, name: impl Into<String>, if_true: f64, if_false: f64) -> Result<Self, InputError> {
        let name = name.into();
        let Some(weights) = Weight::new(if_true).zip(Weight::new(if_false)) else {
            let cause = format!("`{}` cannot weigh {if_true} and {if_false}", printable(name.as_bytes()));
            return Err(InputError::malformed(cause).help("a weight is finite, and not negative"));
        };
        self.entries.push(Entry { name, weights: weights.into(), line: None });
        Ok(self)
    }

    /// The weights by the output statements of `names`.
    pub(crate) fn resolve(&self, names: &NameIndex<'_>) -> Result<Vec<(usize, [Weight; 2])>> {
        let mut lines = rustc_hash::FxHashMap::default();
        let resolve = |Entry { name, weights, line }: &Entry| {
            let placed = |error: InputError| {
                line.iter().fold(error, |error, &line| error.on_line(line).named(&self.source))
            };
            let quoted = || quote(name);
            // The apostrophe is what keeps a spreadsheet from taking `-p` for a formula.
            let Some(index) = names.get(name).or_else(|| names.get(name.strip_prefix('\'')?)) else {
                let cause = format!("the program does not show {}", quoted());
                return Err(placed(InputError::malformed(cause).help(names.advice(name))));
            };
            let Some(earlier) = lines.insert(index, *line) else { return Ok((index, *weights)) };
            let place = earlier.map_or(String::new(), |line| format!(" on line {line}"));
            let cause = format!("{} has had its weights already{place}", quoted());
            Err(placed(InputError::malformed(cause).help("give each atom once")))
        };
        self.entries.iter().map(resolve).collect()
    }

    fn from_source(source: Source<'_>) -> Result<Self> {
        let (stop, mut bytes) = (Stop::default(), Vec::new());
        let opened = source.open(&stop)?;
        let read = || {
            let mut stream = Stream::open(opened.file, &stop).map_err(|error| match error.kind() {
                // A workbook is a zip archive.
                InputErrorKind::Unsupported => error.help(SAVE_AS_CSV),
                _ => error,
            })?;
            while stream.append_to(&mut bytes, 64 << 10)? > 0 {
                if bytes.len() > MAX_TEXT {
                    return Err(InputError::past_limit(format!(
                        "the table passes the limit of {} GiB",
                        MAX_TEXT >> 30
                    )));
                }
            }
            entries(&String::from_utf8_lossy(&bytes))
        };
        Ok(Self { entries: read().map_err(|error| error.named(&opened.name))?, source: opened.name })
    }
}

/// Reads a table, as [`Weights::read`] does.
impl FromStr for Weights {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        Self::from_source(Source::Reader("<string>".into(), Box::new(text.as_bytes())))
    }
}

fn quote(text: &str) -> String {
    const LONGEST: usize = 120;
    let dots = if text.len() > LONGEST { "..." } else { "" };
    format!("`{}{dots}`", printable(&text.as_bytes()[..text.len().min(LONGEST)]))
}

struct Header {
    separator: char,
    width: usize,
    atom: usize,
    /// That of the probability, or those of the two weights.
    numbers: Vec<usize>,
}

impl Header {
    fn of(line: &str, separator: char) -> Option<Result<Self>> {
        let Row { cells, .. } = rows(line, separator, None).next()?.ok()?;
        let columns = |name: &str| {
            Vec::from_iter((0..cells.len()).filter(|&column| cells[column].eq_ignore_ascii_case(name)))
        };
        let [atom, probability, if_true, if_false] = ["atom", "probability", "true", "false"].map(columns);
        let (atom, numbers) = match (&atom[..], &probability[..], &if_true[..], &if_false[..]) {
            ([], ..) | (_, [], [], []) => return None,
            (&[atom], &[probability], [], []) => (atom, vec![probability]),
            (&[atom], [], &[if_true], &[if_false]) => (atom, vec![if_true, if_false]),
            _ => {
                return Some(Err(InputError::malformed(
                    "the header has too many columns of weights, or too few",
                )
                .help(HEADERS)));
            }
        };
        Some(Ok(Self { separator, width: cells.len(), atom, numbers }))
    }

    /// The name and the numbers of a row, unless it has none of them.
    fn read(&self, cells: &[String]) -> Result<Option<(String, Vec<Decimal>)>> {
        let cell = |column: usize| cells.get(column).map_or("", String::as_str);
        if cells.iter().skip(self.width).any(|cell| !cell.is_empty()) {
            let cause = format!("this row has more cells than the header's {}", self.width);
            return Err(
                InputError::malformed(cause).help("quote a cell that holds the separator, as in \"0,5\"")
            );
        } else if self.numbers.iter().chain([&self.atom]).all(|&column| cell(column).is_empty()) {
            return Ok(None);
        } else if cell(self.atom).is_empty() {
            return Err(InputError::malformed("this row has a weight and no atom")
                .help("name one, or delete the row"));
        }
        let number = |&column: &usize| match cell(column) {
            "" => Err(InputError::malformed(format!("{} lacks a weight", quote(cell(self.atom))))
                .help("give one, or delete the row; an atom without a row weighs 1 either way")),
            text => Decimal::parse(text)
                .map_err(|(flaw, cure)| InputError::malformed(format!("{} {flaw}", quote(text))).help(cure)),
        };
        Ok(Some((cell(self.atom).to_owned(), self.numbers.iter().map(number).collect::<Result<_>>()?)))
    }
}

/// The header, its line, and the text after it. What comes before is a title.
fn find_header(text: &str) -> Result<(Header, u64, &str)> {
    let mut end = 0;
    for (line, number) in text.split_inclusive('\n').zip(1..) {
        end += line.len();
        if let Some(header) = SEPARATORS.into_iter().find_map(|separator| Header::of(line, separator)) {
            return Ok((header.map_err(|error| error.on_line(number))?, number, &text[end..]));
        }
    }
    Err(match text.trim() {
        "" => InputError::new(InputErrorKind::Empty, "the table is empty").help(HEADERS),
        _ if text.contains('\0') => {
            InputError::malformed("this is binary data, not a table").help(SAVE_AS_CSV)
        }
        _ => {
            let near_miss = text.lines().position(|line| line.to_ascii_lowercase().contains("atom"));
            let line = near_miss.unwrap_or(0) as u64 + 1;
            InputError::malformed("the table has no header that names its columns")
                .on_line(line)
                .help(HEADERS)
        }
    })
}

fn entries(text: &str) -> Result<Vec<Entry>> {
    let (header, header_line, body) = find_header(text)?;
    let mut read = Vec::new();
    for row in rows(body, header.separator, Some(header.atom)) {
        let Row { cells, line } = row.map_err(|(line, error)| error.on_line(header_line + line))?;
        let line = header_line + line;
        read.extend(header.read(&cells).map_err(|error| error.on_line(line))?.map(|row| (line, row)));
    }
    let numbers = || read.iter().flat_map(|(_, (_, numbers))| numbers);
    let is_sure_of = |mark| numbers().any(|number| number.mark == Some(mark) && !number.may_be_grouped);
    let decimal_mark = match [Mark::Point, Mark::Comma].map(is_sure_of) {
        [false, true] => Mark::Comma,
        [false, false] if header.separator == ';' => Mark::Comma,
        _ => Mark::Point,
    };
    let entry = |(line, (name, numbers)): (u64, (String, Vec<Decimal>))| {
        let error = |cause: String, cure| InputError::malformed(cause).on_line(line).help(cure);
        let weights = match &numbers[..] {
            [probability] => {
                probability.complement().map(|rest| [probability.weight(), rest]).ok_or_else(|| {
                    let cause = format!("the probability of {} is above 1", quote(&name));
                    error(cause, "write 0.25 or 25%; for other weights, use the columns `atom,true,false`")
                })?
            }
            _ if numbers.iter().any(|number| number.may_be_grouped && number.mark != Some(decimal_mark)) => {
                let cause = format!("a weight of {} may have decimals, or thousands", quote(&name));
                return Err(error(cause, "leave out separators of thousands, or write one more decimal"));
            }
            _ => [numbers[0].weight(), numbers[1].weight()],
        };
        Ok(Entry { name, weights, line: Some(line) })
    };
    read.into_iter().map(entry).collect()
}
