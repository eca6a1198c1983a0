//! Tables of weights, as spreadsheets write them. See `docs/circuits.md`.

use std::path::PathBuf;
use std::str::FromStr;

use super::Result;
use super::cells::{Row, rows};
use super::decimal::{Decimal, Mark};
use super::error::{InputError, InputErrorKind, printable};
use super::limits::MAX_TEXT;
use super::source::{Source, replace_lone_returns};
use super::stop::Stop;
use super::stream::Stream;
use crate::base::{Sources, Weight};
use crate::program::Program;
use crate::program::declarations::DeclaredWeights;
use crate::program::names::NameIndex;

const SEPARATORS: [u8; 3] = *b",;\t";
const SAVE_AS_CSV: &str = "save the sheet as CSV";
const HEADERS: &str = "the columns are `atom,probability` or `atom,true,false`";

/// Weights for the literals of some shown names. The weight of a model is the product of the weights of its literals. A
/// literal without a given weight has weight 1.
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
    /// The factor that a formula declares for every model's weight.
    pub(crate) factor: Option<Weight>,
    pub(crate) sources: Sources,
}

#[derive(Clone, Debug, PartialEq)]
struct Entry {
    /// The shown name, in the table's encoding. The encoding need not be UTF-8, as long as the program uses the same.
    name: Vec<u8>,
    /// The weight if the name holds, and the weight if it does not.
    weights: [Weight; 2],
    line: Option<u64>,
}

impl Weights {
    /// An empty table, under which each model has weight 1.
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
        self.entries.push(Entry { name: name.into(), weights: weights.into(), line: None });
        Ok(self)
    }

    /// The weights that a formula declares for the output statements of its `program`.
    pub(crate) fn declared(declared: &DeclaredWeights, program: &Program) -> Self {
        let entry =
            |&(index, weights)| Entry { name: program.shown_at(index).text.to_vec(), weights, line: None };
        Self {
            entries: declared.by_statement.iter().map(entry).collect(),
            factor: Some(declared.factor),
            ..Self::new()
        }
    }

    /// Looks up each entry in `names`, and returns its output statement with its weights.
    pub(crate) fn resolve(&self, names: &NameIndex<'_>) -> Result<Vec<(usize, [Weight; 2])>> {
        let mut lines = rustc_hash::FxHashMap::default();
        let resolve = |Entry { name, weights, line }: &Entry| {
            let placed = |error: InputError| {
                line.iter().fold(error, |error, &line| error.on_line(line).named(&self.source))
            };
            let quoted = || quote(name);
            // Also try the name without a leading `'`, which people add to keep a spreadsheet from reading `-p` as a
            // formula.
            let Some(index) = names.get(name).or_else(|| names.get(name.strip_prefix(b"'")?)) else {
                let cause = format!("the program does not show {}", quoted());
                let help = match str::from_utf8(name) {
                    Ok(name) => names.advice(name),
                    Err(_) => {
                        "this name is not UTF-8; save the table in the encoding of the program".to_owned()
                    }
                };
                return Err(placed(InputError::malformed(cause).help(help)));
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
        let mut sources = Sources::default();
        source.path().into_iter().for_each(|path| sources.add(path));
        let opened = source.open(&stop)?;
        let read = || {
            let mut stream = Stream::open(opened.file, &stop).map_err(|error| match error.kind() {
                // A spreadsheet file such as `.xlsx` is a zip archive, which `Stream::open` rejects as unsupported.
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
            replace_lone_returns(&mut bytes);
            entries(&bytes)
        };
        Ok(Self {
            entries: read().map_err(|error| error.named(&opened.name))?,
            source: opened.name,
            factor: None,
            sources,
        })
    }
}

/// Reads a table, as [`Weights::read`] does.
impl FromStr for Weights {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        Self::from_source(Source::Reader("<string>".into(), Box::new(text.as_bytes())))
    }
}

fn quote(text: &[u8]) -> String {
    const LONGEST: usize = 120;
    let dots = if text.len() > LONGEST { "..." } else { "" };
    format!("`{}{dots}`", printable(&text[..text.len().min(LONGEST)]))
}

struct Header {
    separator: u8,
    width: usize,
    atom: usize,
    /// The column of the probability, or the columns of the two weights.
    numbers: Vec<usize>,
}

impl Header {
    fn of(line: &[u8], separator: u8) -> Option<Result<Self>> {
        let Row { cells, .. } = rows(line, separator, 1).ok()?.pop()?;
        let columns = |name: &str| {
            Vec::from_iter(
                (0..cells.len()).filter(|&column| cells[column].eq_ignore_ascii_case(name.as_bytes())),
            )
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

    /// The name and the numbers of a row, or `None` if all those cells are empty.
    fn read(&self, cells: &csv::ByteRecord) -> Result<Option<(Vec<u8>, Vec<Decimal>)>> {
        let cell = |column: usize| cells.get(column).unwrap_or_default();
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
            [] => Err(InputError::malformed(format!("{} lacks a weight", quote(cell(self.atom))))
                .help("give one, or delete the row; an atom without a row weighs 1 either way")),
            text => Decimal::parse(String::from_utf8_lossy(text).trim())
                .map_err(|(flaw, help)| InputError::malformed(format!("{} {flaw}", quote(text))).help(help)),
        };
        Ok(Some((cell(self.atom).to_owned(), self.numbers.iter().map(number).collect::<Result<_>>()?)))
    }
}

/// Returns the header, its line number, and the text after it. Earlier lines are skipped as a title.
fn find_header(text: &[u8]) -> Result<(Header, u64, &[u8])> {
    let mut end = 0;
    let mentions_atom = |line: &[u8]| line.windows(4).any(|word| word.eq_ignore_ascii_case(b"atom"));
    let lines = || text.split_inclusive(|&byte| byte == b'\n');
    for (line, number) in lines().zip(1..) {
        end += line.len();
        if let Some(header) = SEPARATORS
            .into_iter()
            .filter(|_| mentions_atom(line))
            .find_map(|separator| Header::of(line, separator))
        {
            return Ok((header.map_err(|error| error.on_line(number))?, number, &text[end..]));
        }
    }
    Err(match text.trim_ascii() {
        [] => InputError::new(InputErrorKind::Empty, "the table is empty").help(HEADERS),
        _ if text.contains(&0) => {
            InputError::malformed("this is binary data, not a table").help("save the sheet as CSV in UTF-8")
        }
        _ => {
            let near_miss = lines().position(mentions_atom);
            let line = near_miss.unwrap_or(0) as u64 + 1;
            InputError::malformed("the table has no header that names its columns")
                .on_line(line)
                .help(HEADERS)
        }
    })
}

fn entries(text: &[u8]) -> Result<Vec<Entry>> {
    let (header, header_line, body) = find_header(text)?;
    let mut read = Vec::new();
    for Row { cells, line } in rows(body, header.separator, header_line + 1)? {
        read.extend(header.read(&cells).map_err(|error| error.on_line(line))?.map(|row| (line, row)));
    }
    if read.is_empty() {
        return Err(InputError::malformed("the table has a header and no rows")
            .help("check that it was saved whole; for a count without weights, leave the table out")
            .on_line(header_line));
    }
    let numbers = || read.iter().flat_map(|(_, (_, numbers))| numbers);
    let is_sure_of = |mark| numbers().any(|number| number.mark == Some(mark) && !number.may_be_grouped);
    let decimal_mark = match [Mark::Point, Mark::Comma].map(is_sure_of) {
        [false, true] => Mark::Comma,
        [false, false] if header.separator == b';' => Mark::Comma,
        _ => Mark::Point,
    };
    let entry = |(line, (name, numbers)): (u64, (Vec<u8>, Vec<Decimal>))| {
        let error = |cause: String, help| InputError::malformed(cause).on_line(line).help(help);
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
