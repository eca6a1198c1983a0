//! The entry point for input: reads files and other sources into one program.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::error::{InputError, InputErrorKind};
use super::format::{Format, NumberedFormat, sniff};
use super::formula::{dimacs, opb};
use super::grounder::{Embedded, Grounded, Grounding, ground, ground_embedded};
use super::includes::Includes;
use super::limits::MAX_TEXT;
use super::scanner::Scanner;
use super::source::{Opened, Source, Text, read_text, replace_lone_returns};
use super::steps::Step;
use super::stop::Stop;
use super::stream::Stream;
use super::text::Lowered;
use super::{Result, aspif, grounder, smodels, text};
use crate::base::{Control, Sources, usable_processors};
use crate::program::Program;

/// Reads a program from files or other sources.
///
/// The format (aspif, smodels, text, DIMACS CNF or OPB), the compression and the encoding are detected from the
/// content. Several texts make one program. Text that needs grounding goes through `gringo`, `clingo` or `python3 -m
/// clingo`, whichever is found first.
///
/// ```
/// use stablemate::Loader;
///
/// let aspif = "asp 1 0 0\n1 1 1 1 0 0\n4 3 tea 1 1\n0\n";
/// let program = Loader::new().reader("menu", aspif.as_bytes()).load()?;
/// assert_eq!(program.rules().len(), 1);
/// # Ok::<(), stablemate::InputError>(())
/// ```
#[must_use = "nothing is read until `load` is called"]
pub struct Loader<'a> {
    sources: Vec<Source<'a>>,
    options: grounder::Options,
    may_ground: bool,
    may_be_empty: bool,
    /// If scripts are refused, the help text of that error.
    script_help: Option<&'static str>,
    /// If `#include <incmode>` and a script's `main` are refused, the help text of that error.
    main_help: Option<&'static str>,
    embedded: Option<Embedded<'a>>,
    on_main: MainReceiver<'a>,
    on_step: Option<aspif::StepReceiver<'a>>,
    on_warning: Receiver<'a>,
    on_grounder_messages: Option<Receiver<'a>>,
    stop: Stop,
    threads: usize,
}

type Receiver<'a> = Box<dyn FnMut(&str) + 'a>;
type MainReceiver<'a> = Box<dyn FnMut(&[(Option<&Path>, &[u8])]) + 'a>;

/// The first bytes of a compiled circuit file.
pub(crate) const CIRCUIT_MARK: &str = "stablemate circuit ";

pub(crate) enum Content {
    Program(Box<Program>),
    /// A compiled circuit file.
    Circuit {
        name: String,
        bytes: Vec<u8>,
        sources: Sources,
    },
}

impl<'a> Loader<'a> {
    /// A loader with no sources yet.
    pub fn new() -> Self {
        Self {
            sources: Vec::new(),
            options: grounder::Options::default(),
            may_ground: true,
            may_be_empty: false,
            script_help: None,
            main_help: None,
            embedded: None,
            on_main: Box::new(|_| {}),
            on_step: None,
            on_warning: Box::new(|_| {}),
            on_grounder_messages: None,
            stop: Stop::default(),
            threads: 1,
        }
    }

    /// Adds a file, or a named pipe.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.sources.push(Source::File(path.into()));
        self
    }

    /// Adds standard input, which messages call `stdin`.
    pub fn stdin(mut self) -> Self {
        self.sources.push(Source::Stdin);
        self
    }

    /// Adds any other source, which messages call `name`. The reader needs no buffering.
    pub fn reader(mut self, name: impl Into<String>, reader: impl Read + 'a) -> Self {
        self.sources.push(Source::Reader(name.into(), Box::new(reader)));
        self
    }

    /// Defines a constant of the text, like gringo's `-c name=value`. Text that uses it needs a grounder.
    pub fn constant(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.options.constants.push((name.into(), value.into()));
        self
    }

    /// Turns warnings of the grounder on or off, like gringo's `-W none` or `-W no-atom-undefined`.
    pub fn warn(mut self, warning: impl Into<String>) -> Self {
        self.options.warnings.push(warning.into());
        self
    }

    /// Allows or forbids running a grounder. It is allowed by default.
    ///
    /// Forbid it for text that you do not trust: a grounder includes other files, and may run scripts.
    pub fn grounder(mut self, allowed: bool) -> Self {
        self.may_ground = allowed;
        self
    }

    /// Accepts empty input as the empty program, as clingo does. By default it is an error, since it is what a failed
    /// grounder leaves in a pipe.
    pub fn allow_empty(mut self, allowed: bool) -> Self {
        self.may_be_empty = allowed;
        self
    }

    /// Makes a `#script` an error with the help text `help`, in included files too.
    #[doc(hidden)]
    pub fn refuse_scripts(mut self, help: &'static str) -> Self {
        self.script_help = Some(help);
        self
    }

    /// Makes `#include <incmode>` and a script's `main` errors with the help text `help`.
    #[doc(hidden)]
    pub fn refuse_main(mut self, help: &'static str) -> Self {
        self.main_help = Some(help);
        self
    }

    /// Grounds by calling `ground` instead of starting a grounder. The callback must apply the constants itself. It
    /// returns the aspif, or `None` on failure, and messages in gringo's format.
    #[doc(hidden)]
    pub fn ground_with(
        mut self,
        ground: impl FnMut(Grounding<'_>) -> (Option<Vec<u8>>, String) + 'a,
    ) -> Self {
        self.embedded = Some(Box::new(ground));
        self
    }

    /// Sets a callback that runs before grounding a text with `#include <incmode>` or a script's `main`, which call the
    /// solver themselves. The callback receives the texts that another process could not read as they are from a file,
    /// such as standard input, each with its path if it has one.
    #[doc(hidden)]
    pub fn on_main(mut self, receive: impl FnMut(&[(Option<&Path>, &[u8])]) + 'a) -> Self {
        self.on_main = Box::new(receive);
        self
    }

    /// Accepts aspif of several steps. Each goes to `receive`, which returns whether to read on, and the program that is
    /// loaded is then empty.
    #[doc(hidden)]
    pub fn on_step(mut self, receive: impl FnMut(Step) -> bool + 'a) -> Self {
        self.on_step = Some(Box::new(receive));
        self
    }

    /// Sets a callback for warnings, including the grounder's. A warning has one or more lines, and no final newline.
    pub fn on_warning(mut self, receive: impl FnMut(&str) + 'a) -> Self {
        self.on_warning = Box::new(receive);
        self
    }

    /// Sets a callback that receives all the grounder's warnings as one verbatim string, instead of
    /// [`Self::on_warning`].
    pub fn on_grounder_messages(mut self, receive: impl FnMut(&str) + 'a) -> Self {
        self.on_grounder_messages = Some(Box::new(receive));
        self
    }

    /// Makes loading end with [`InputErrorKind::Stopped`] when `control` is cancelled or its time is up. The
    /// grounder is then killed, and temporary files are removed.
    ///
    /// A blocked read of a file or of standard input continues on a detached thread, and its data is lost. A source
    /// from [`Self::reader`] can be stopped only between two reads.
    ///
    /// ```
    /// use stablemate::{Control, InputErrorKind, Loader};
    ///
    /// let control = Control::new();
    /// control.cancel(); // usually from another thread
    /// let error = Loader::new().stdin().control(&control).load().unwrap_err();
    /// assert_eq!(error.kind(), InputErrorKind::Stopped);
    /// ```
    pub fn control(mut self, control: &Control) -> Self {
        self.stop = Stop(Some(control.clone()));
        self
    }

    /// Parses aspif on up to this many threads, including the calling one. The default is 1, and 0 means one per CPU
    /// core. The resulting program does not depend on the number.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = if threads == 0 { usable_processors() } else { threads };
        self
    }

    /// Reads all the sources.
    pub fn load(self) -> Result<Program, InputError> {
        match self.read(false)? {
            Content::Program(program) => Ok(*program),
            Content::Circuit { .. } => unreachable!("none was admitted"),
        }
    }

    pub(crate) fn read(mut self, admits_circuit: bool) -> Result<Content> {
        let mut files = Sources::default();
        self.sources.iter().filter_map(Source::path).for_each(|path| files.add(path));
        let mut content = self.read_sources(admits_circuit)?;
        match &mut content {
            Content::Program(program) => program.origin.sources.extend(&files),
            Content::Circuit { sources, .. } => *sources = files,
        }
        Ok(content)
    }

    fn read_sources(&mut self, admits_circuit: bool) -> Result<Content> {
        let sources = std::mem::take(&mut self.sources);
        let is_alone = sources.len() == 1;
        let mut texts: Vec<Text> = Vec::new();
        for source in sources {
            let Opened { name, path, file, is_regular } = source.open(&self.stop)?;
            let named = |error: InputError| error.named(&name);
            let mut stream = Stream::open(file, &self.stop).map_err(named)?;
            let (format, mut bytes) = sniff(&mut stream).map_err(named)?;
            if bytes.starts_with(CIRCUIT_MARK.as_bytes()) {
                self.read_circuit(&mut stream, &mut bytes, admits_circuit && is_alone).map_err(named)?;
                return Ok(Content::Circuit { name, bytes, sources: Sources::default() });
            } else if let Format::Numbered(format) = format {
                let program = self.read_numbered(format, Scanner::new(bytes, stream), &name, is_alone);
                return Ok(Content::Program(Box::new(program.map_err(named)?)));
            }
            let room = MAX_TEXT - texts.iter().map(|text| text.bytes.len()).sum::<usize>();
            read_text(&mut stream, &mut bytes, room).map_err(named)?;
            if self.may_be_empty || !bytes.trim_ascii_start().is_empty() {
                let (had_line_feeds, had_returns) =
                    (bytes.contains(&b'\n'), replace_lone_returns(&mut bytes));
                let is_plain_file = is_regular && stream.is_verbatim() && !had_returns;
                let had_mixed_line_ends = had_line_feeds && had_returns;
                texts.push(Text { name, path, is_plain_file, had_mixed_line_ends, bytes: bytes.into() });
            } else if is_regular && !is_alone {
                (self.on_warning)(&format!("{name} is empty"));
            } else {
                return Err(named(empty()));
            }
        }
        if texts.is_empty() {
            return Err(empty());
        }
        let mut program = self.read_texts(&texts)?;
        // Earlier releases did not end a comment at a lone carriage return, so their checkpoints for such a text may
        // belong to a different program.
        if texts.iter().any(|text| text.had_mixed_line_ends) {
            program.note_misreading(None);
        }
        Ok(Content::Program(Box::new(program)))
    }

    fn read_circuit(
        &mut self,
        stream: &mut Stream<'_>,
        bytes: &mut Vec<u8>,
        is_admitted: bool,
    ) -> Result<()> {
        if !is_admitted {
            return Err(InputError::unsupported("this is a compiled file, not a program").help(
                "give it alone to `count`, `marginals` or `sample`; `sample --distinct` can list its models",
            ));
        } else if !self.options.constants.is_empty() {
            (self.on_warning)("constants have no effect on a compiled file");
        }
        stream.is_binary = true;
        while stream.append_to(bytes, 1 << 20)? > 0 {}
        Ok(())
    }

    fn read_numbered(
        &mut self,
        format: NumberedFormat,
        scanner: Scanner<'_>,
        name: &str,
        is_alone: bool,
    ) -> Result<Program> {
        if !is_alone {
            return Err(InputError::unsupported("only text can be combined with other inputs")
                .help("give aspif, smodels, DIMACS or OPB alone, or ground the sources together"));
        }
        if !self.options.constants.is_empty() {
            (self.on_warning)("constants have no effect on a program that is already ground");
        }
        let warn =
            &mut |line, warning: &str| (self.on_warning)(&format!("{name}:{line}: warning: {warning}"));
        match format {
            NumberedFormat::Aspif => aspif::read(scanner, self.threads, self.on_step.as_mut()),
            NumberedFormat::Smodels => smodels::read(scanner),
            NumberedFormat::Dimacs => dimacs::read(scanner, warn),
            NumberedFormat::Opb => opb::read(scanner, warn),
        }
    }

    fn read_texts(&mut self, texts: &[Text]) -> Result<Program> {
        use InputErrorKind::{GrounderFailed, Malformed, NeedsGrounder};
        // Text that looks malformed may use a part of the language that only a grounder knows.
        let own_error = match self.read_ground_texts(texts) {
            Err(error) if self.may_ground && matches!(error.kind(), NeedsGrounder | Malformed) => error,
            Err(error) if error.kind() == NeedsGrounder => {
                return Err(error.help("ground it with gringo first"));
            }
            Ok(Lowered { program, depends_on_order: true, .. }) if self.may_ground => {
                return self.reground(texts, program);
            }
            outcome => return outcome.map(|lowered| lowered.program),
        };
        // If the grounder fails on the same line as our parser, or names no line, our parser's message is the better
        // one.
        let (is_malformed, line) = (own_error.kind() == Malformed, own_error.line());
        let is_same = |failure: &InputError| {
            is_malformed && failure.kind() == GrounderFailed && [None, line].contains(&failure.line())
        };
        let mut includes = Includes::of(texts, &self.stop)?;
        for (help, refusal) in
            [(self.script_help, &mut includes.script), (self.main_help, &mut includes.main)]
        {
            help.and_then(|help| Some(refusal.take()?.help(help))).map_or(Ok(()), Err)?;
        }
        if includes.main.is_some() {
            let consumed = texts.iter().filter(|text| !text.is_plain_file);
            (self.on_main)(&consumed.map(|text| (text.path.as_deref(), &text.bytes[..])).collect::<Vec<_>>());
        }
        match self.ground(texts, &includes) {
            Ok(Some(Grounded { program: Err(failure), messages })) if failure.kind() == GrounderFailed => {
                let error = if is_same(&failure) { own_error } else { failure };
                Err(error.quoting(messages.strip_suffix('\n').unwrap_or(&messages)))
            }
            Ok(Some(Grounded { program, messages })) => {
                self.pass_on(&messages);
                let mut program = program?;
                includes.files.iter().for_each(|file| program.add_source(file));
                Ok(program)
            }
            Ok(None) if is_malformed => Err(own_error),
            Ok(None) => Err(own_error.help(
                "no grounder was found; install one with `pip install clingo`, `conda install -c conda-forge \
                 clingo` or `apt install gringo`",
            )),
            Err(failure) => Err(if is_same(&failure) { own_error } else { failure }),
        }
    }

    fn ground(&mut self, texts: &[Text], includes: &Includes) -> Result<Option<Grounded>> {
        match &mut self.embedded {
            Some(embedded) => ground_embedded(embedded, texts, includes, &self.stop).map(Some),
            None => ground(texts, includes.script.is_some(), &self.options, &self.stop),
        }
    }

    /// Reads `texts` again through a grounder. If none is installed or it rejects the texts, returns `own`, the program
    /// that our parser has read from them.
    fn reground(&mut self, texts: &[Text], own: Program) -> Result<Program> {
        let Some(Grounded { program: Ok(mut program), .. }) = self.ground(texts, &Includes::default())?
        else {
            return self.stop.check().map(|()| own);
        };
        program.note_misreading(Some(&own));
        Ok(program)
    }

    fn read_ground_texts(&self, texts: &[Text]) -> Result<Lowered> {
        let (texts, constants, stop) = (texts.to_vec(), self.options.constants.clone(), self.stop.clone());
        // Translating one statement, or finishing a large program, can take long without checking for a stop. So the
        // work runs on a thread that a stop can abandon.
        self.stop.during(move || {
            let constants: Vec<&str> = constants.iter().map(|(name, _)| name.trim()).collect();
            text::read(texts.iter().map(|text| (&text.name[..], &text.bytes[..])), &constants, &stop)
        })
    }

    fn pass_on(&mut self, messages: &str) {
        match &mut self.on_grounder_messages {
            _ if messages.is_empty() => {}
            Some(receive) => receive(messages),
            None => {
                let warnings =
                    messages.split("\n\n").map(str::trim_end).filter(|warning| !warning.is_empty());
                warnings.for_each(&mut self.on_warning);
            }
        }
    }
}

fn empty() -> InputError {
    InputError::new(InputErrorKind::Empty, "the input is empty")
        .help("if it comes from a grounder, that has probably failed: look at its messages")
}

impl Default for Loader<'_> {
    fn default() -> Self {
        Self::new()
    }
}

/// Reads aspif, smodels, ground text, DIMACS CNF or OPB, and never runs a grounder.
impl FromStr for Program {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        Loader::new().grounder(false).reader("<string>", text.as_bytes()).load()
    }
}
