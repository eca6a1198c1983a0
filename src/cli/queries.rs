//! `count --queries`: answers each line of a file or stream as soon as the line arrives.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::Path;
use std::thread;

use crossbeam::channel::{self, RecvTimeoutError};
use encoding_rs_io::DecodeReaderBytesBuilder;
use stablemate::{Destination, Error, Queries, Style};

use super::failure::{Exit, Failure, tell};
use super::input::is_stdin;
use super::stream::Output;
use super::watch::{TICK, Watch};

const MOST_LINE_BYTES: u64 = 256 << 20;
const WAITING_LINES: usize = 256;
const EXAMPLE: &str = r#"each line is a JSON array of literals in UTF-8, such as ["a", "not b"]"#;

pub struct Lines {
    name: String,
    reader: Box<dyn Read + Send>,
}

impl Lines {
    pub fn open(path: &Path, watch: &Watch) -> Result<Self, Failure> {
        if is_stdin(path) {
            return Ok(Self { name: "stdin".into(), reader: Box::new(io::stdin()) });
        }
        let (name, path) = (path.display().to_string(), path.to_owned());
        let file =
            watch.read(move |_| File::open(&path).map_err(|error| unreadable(path.display(), &error)))?;
        Ok(Self { name, reader: Box::new(file.map_err(|_| Error::Stopped)?) })
    }

    pub fn answer<T: Display>(self, mut queries: Queries<'_, T>, watch: &Watch) -> Result<Exit, Failure> {
        let (Self { name, reader }, (sender, lines)) = (self, channel::bounded(WAITING_LINES));
        // A separate thread reads the lines, so that a signal can stop the run while it waits for input.
        let read = move || {
            let mut reader = BufReader::new(
                DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(reader),
            );
            let next = || {
                let mut line = Vec::new();
                let read = (&mut reader).take(MOST_LINE_BYTES).read_until(b'\n', &mut line);
                read.map(|length| (length > 0).then_some(line)).transpose()
            };
            std::iter::from_fn(next).try_for_each(|line| sender.send(line))
        };
        thread::Builder::new().spawn(read).map_err(|error| Error::Threads(error.to_string()))?;
        let style = Style::default();
        let mut output = Output::new(None, &style, watch)?;
        let mut answers: BufWriter<Box<dyn Write>> = BufWriter::new(match output.destination() {
            Destination::Stream(stream) => Box::new(stream),
            _ => Box::new(io::stdout()),
        });
        let mut number = 0;
        while watch.control().stopped().is_none() {
            if lines.is_empty() {
                answers.flush()?;
            }
            let line = match lines.recv_timeout(TICK) {
                Ok(line) => line.map_err(|error| unreadable(&name, &error))?,
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => {
                    return Ok(answers.flush().map(|()| Exit::Finished)?);
                }
            };
            number += 1;
            let invalid =
                |cause: String| Failure::new(Exit::BadInput, format_args!("{name}:{number}: {cause}"));
            if let Some(literals) = parse(&line).map_err(invalid)? {
                let answer = queries.ask(literals).map_err(|error| invalid(error.to_string()))?;
                answers.write_all(format!("{answer}\n").as_bytes())?;
            }
        }
        answers.flush()?;
        watch.check_reader()?;
        tell("stopped", format_args!("{number} lines of {name} are answered"));
        Ok(Exit::Stopped)
    }
}

/// Parses the literals of one query. Returns `None` for an empty line.
fn parse(line: &[u8]) -> Result<Option<Vec<String>>, String> {
    let line = line.trim_ascii_end();
    let invalid = |error: serde_json::Error| {
        format!("this is no query, from column {} on\nhelp: {EXAMPLE}", error.column().max(1))
    };
    (!line.is_empty()).then(|| serde_json::from_slice(line).map_err(invalid)).transpose()
}

fn unreadable(name: impl Display, error: &io::Error) -> Failure {
    Failure::new(Exit::Unreadable, format_args!("{name}: cannot be read: {error}"))
}
