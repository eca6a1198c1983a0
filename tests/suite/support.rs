//! Helpers that run the binary in a temporary folder, and a program whose models are known.

use std::collections::BTreeMap;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

pub const BINARY: &str = env!("CARGO_BIN_EXE_stablemate");
/// The time after which a wait counts as a hang. No correct run takes this long, even on a busy machine.
const DEADLINE: Duration = Duration::from_secs(120);

pub struct Scratch(tempfile::TempDir);

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}", self.err);
        self
    }

    #[track_caller]
    pub fn says(self, message: &str) -> Self {
        assert!(self.err.contains(message), "expected `{message}` in: {}", self.err);
        self
    }

    /// The value of `key` in the summary, which may be on standard output or standard error.
    #[track_caller]
    pub fn field(&self, key: &str) -> &str {
        let mut fields =
            self.out.lines().rev().chain(self.err.lines()).filter_map(|line| line.split_once(": "));
        fields.find(|(name, _)| name.trim() == key).unwrap_or_else(|| panic!("no {key} in {}", self.err)).1
    }
}

impl Scratch {
    /// A folder with `program` in the file `p`.
    pub fn with(program: &str) -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        scratch.write("p", program);
        scratch
    }

    /// Adds the files of a folder in `tests/samples`.
    pub fn and_samples(self, folder: &str) -> Self {
        for (name, bytes) in
            files_under(format!("{}/tests/samples/{folder}", env!("CARGO_MANIFEST_DIR")).as_ref())
        {
            let path = self.0.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// The text of a file, decompressed if its name says so.
    pub fn read(&self, name: &str) -> String {
        let file = fs::File::open(self.path(name)).unwrap();
        let reader: Box<dyn Read> = match name.rsplit('.').next() {
            Some("gz") => Box::new(flate2::read::MultiGzDecoder::new(file)),
            Some("zst") => Box::new(zstd::Decoder::new(file).unwrap()),
            _ => Box::new(file),
        };
        std::io::read_to_string(reader).unwrap()
    }

    /// Every file in the folder, with its content.
    pub fn snapshot(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        files_under(self.0.path())
    }

    pub fn program(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// A command that runs the binary with `arguments`, which are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        self.command(arguments).output().unwrap().into()
    }

    /// Asserts that the command reports a write error when files are limited to `blocks` blocks, as on a full disk.
    #[track_caller]
    pub fn fails_on_full_disk(&self, blocks: u32, arguments: &str) {
        let script = format!("ulimit -f {blocks}; exec \"$0\" {arguments}");
        let ran = Ran::from(self.program("sh").args(["-c", &script, BINARY]).output().unwrap());
        ran.exits(74).says("cannot write");
    }

    /// Runs the binary through a link called `name`.
    #[cfg(unix)]
    pub fn run_as(&self, name: &str, arguments: &str) -> Ran {
        if !self.path(name).exists() {
            std::os::unix::fs::symlink(BINARY, self.path(name)).unwrap();
        }
        self.program(self.path(name)).args(arguments.split_whitespace()).output().unwrap().into()
    }

    pub fn start(&self, arguments: &str) -> Running {
        Running(self.command(arguments).spawn().unwrap())
    }
}

/// The contents of all files under `root`, keyed by their paths relative to `root`.
pub fn files_under(root: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let (mut files, mut folders) = (BTreeMap::new(), vec![root.to_owned()]);
    while let Some(folder) = folders.pop() {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                folders.push(path);
            } else {
                files.insert(path.strip_prefix(root).unwrap().to_owned(), fs::read(&path).unwrap());
            }
        }
    }
    files
}

/// A child process that is killed on drop, so that it does not outlive its test.
pub struct Running(pub Child);

impl Running {
    pub fn signal(&self, name: &str) {
        assert!(
            Command::new("sh")
                .arg("-c")
                .arg(format!("kill -s {name} {}", self.0.id()))
                .status()
                .unwrap()
                .success()
        );
    }

    /// Reads up to `bytes` bytes of the process's standard output.
    pub fn read(&mut self, bytes: u64) -> String {
        std::io::read_to_string(self.0.stdout.as_mut().unwrap().take(bytes)).unwrap()
    }

    /// Waits for the process to exit, without reading its output.
    pub fn wait(&mut self) {
        wait_until(|| self.0.try_wait().unwrap().is_some());
    }

    /// Reads the rest of the process's output, and waits for it to exit.
    pub fn finish(mut self) -> Ran {
        let out = self.0.stdout.take().map_or(String::new(), |out| std::io::read_to_string(out).unwrap());
        self.wait();
        let err = std::io::read_to_string(self.0.stderr.take().unwrap()).unwrap();
        Ran { code: self.0.wait().unwrap().code(), out, err }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < DEADLINE, "it never happened");
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// A pigeonhole program that gives each guest a different seat. With as many seats as guests it has `guests!` models.
/// With fewer seats it has none, and from about twenty guests no search can prove that in practice.
pub fn seating(guests: usize, seats: usize) -> String {
    let mut text = String::new();
    for guest in 0..guests {
        let choices: Vec<_> = (0..seats).map(|seat| format!("on({guest},{seat})")).collect();
        let lower = if seats >= guests { "1 <= " } else { "" };
        text += &format!("{lower}{{ {} }} <= 1.\n", choices.join("; "));
        // Demanding a seat in two cases hides the lack of seats from preprocessing, which would count them.
        for case in ["", "not "].into_iter().filter(|_| seats < guests) {
            text += &format!(":- not {}, {case}on({},0).\n", choices.join(", not "), (guest + 1) % guests);
        }
        for (other, seat) in (0..guest).flat_map(|other| (0..seats).map(move |seat| (other, seat))) {
            text += &format!(":- on({guest},{seat}), on({other},{seat}).\n");
        }
    }
    text
}

/// The lines of `text` that hold models, sorted. For clasp's format, also asserts that answer numbers have no gap.
#[track_caller]
pub fn models(text: &str) -> Vec<&str> {
    let mut lines: Vec<_> = text.lines().collect();
    if text.starts_with("stablemate version") {
        let answers = lines.windows(2).filter(|pair| pair[0].starts_with("Answer: ")).zip(1..);
        let checked = answers.inspect(|(pair, number)| assert_eq!(pair[0], format!("Answer: {number}")));
        lines = checked.map(|(pair, _)| pair[1]).collect();
    }
    lines.sort_unstable();
    lines
}
