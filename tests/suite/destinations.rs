//! Output destinations: disks that report errors late, files that are already open, and compressed files.

use std::io::Read;

use crate::support::{BINARY, Ran, Scratch, models};

const FREE: &str = "{a; b; c; d; e; f; g; h; i; j}.";

impl Scratch {
    /// Runs a shell command line in which `$S` is the binary.
    pub fn shell(&self, line: &str) -> Ran {
        self.program("sh").args(["-c", line]).env("S", BINARY).output().unwrap().into()
    }

    fn with_job(program: &str) -> Self {
        let scratch = Self::with(program);
        let split = "$S split p --dir $job --parts 1 $options && $S run $job --part 0";
        scratch.shell(&format!("job=job options='--format lines'; {split}")).exits(0);
        scratch.shell(&format!("job=counts options=--count; {split}")).exits(0);
        scratch
    }

    fn with_failing_disk() -> Self {
        let scratch = Self::with_job(FREE);
        scratch.write("disk.c", include_str!("../clients/failing-disk.c"));
        scratch.shell("cc -shared -fPIC -o disk.so disk.c").exits(0);
        scratch
    }

    /// Runs the binary while the system call `call` fails with `error` for every path that contains `file`.
    fn failing(&self, call: &str, file: &str, error: &str, arguments: &str) -> Ran {
        self.shell(&format!(
            "LD_PRELOAD=$PWD/disk.so FAILING_CALL={call} FAILING_FILE={file} FAILING_ERROR={error} $S {arguments}"
        ))
    }

    fn unpacked(&self, name: &str) -> String {
        let file = std::fs::File::open(self.path(name)).unwrap();
        let reader: Box<dyn Read> = match name.to_lowercase().ends_with(".xz") {
            true => Box::new(liblzma::read::XzDecoder::new_multi_decoder(file)),
            false => Box::new(bzip2::read::MultiBzDecoder::new(file)),
        };
        std::io::read_to_string(reader).unwrap()
    }
}

const WRITERS: [&str; 15] = [
    "p -o result.txt",
    "p -o result.zst",
    "p -q -o result.txt",
    "p -o result.txt --checkpoint c",
    "p -o /dev/stdout >result.txt",
    "p >result.txt",
    "p --clasp >>result.txt",
    "merge job -o result.txt",
    "merge job >result.txt",
    "merge counts -o result.txt",
    "count p >result.txt",
    "status job >result.txt",
    "analyze p >result.txt",
    "completions bash >result.txt",
    "p --checkpoint result.checkpoint",
];

#[test]
fn an_error_that_only_fsync_or_close_reports_fails_the_run() {
    let scratch = Scratch::with_failing_disk();
    for call in ["fsync", "close"] {
        for arguments in WRITERS {
            scratch.shell("rm -f c result.*");
            let ran = scratch.failing(call, "/result.", "quota", arguments);
            assert!(ran.code == Some(74) && ran.err.contains("uota"), "{call}, {arguments}: {}", ran.err);
        }
        for file in ["/program.aspif", "/parts/", "/job.draft"] {
            scratch.failing(call, file, "quota", "split p --dir new --parts 2").exits(74);
        }
        scratch.run("split p --dir new --parts 2").exits(0);
        for file in [".rows.", ".checkpoint"] {
            scratch.failing(call, file, "quota", "run new --part 0").exits(74);
            assert_eq!(scratch.run("status new --unfinished").out, "0\n1\n");
        }
        // With `-o`, standard output receives nothing, so an error on its file must not fail the run.
        scratch.failing(call, "/result.", "quota", "p -o other >result.txt && rm -r new").exits(0);
    }
}

#[test]
fn a_checkpoint_does_not_count_on_what_the_disk_has_refused() {
    let scratch = Scratch::with_failing_disk();
    for call in ["fsync", "close"] {
        for output in ["-o ", ">"] {
            let arguments = format!("p --format lines --checkpoint c {output}result.txt");
            scratch.failing(call, "/result.", "quota", &arguments).exits(74);
            scratch.shell(&format!(": >result.txt; $S {arguments} && rm c")).exits(0);
            assert_eq!(scratch.read("result.txt").lines().count(), 1024);
        }
    }
}

#[test]
fn a_file_system_without_fsync_is_no_error() {
    let scratch = Scratch::with_failing_disk();
    let jobs = ["split p --dir new --parts 1", "run new --part 0"];
    for arguments in WRITERS.into_iter().filter(|arguments| !arguments.contains("--clasp")).chain(jobs) {
        scratch.failing("fsync", "/", "unsupported", arguments).exits(0);
    }
}

#[test]
fn the_name_of_an_open_file_neither_empties_it_nor_writes_over_it() {
    let scratch = Scratch::with_job("a.");
    scratch.shell("ln -s /dev/stdout link && mkdir d && ln -s ../link d/chain && ln -s /dev/fd fds").exits(0);
    let names = [
        ("/dev/stdout", 1),
        ("/dev/stderr", 2),
        ("/dev/fd/1", 1),
        ("/dev/fd/7", 7),
        ("/proc/self/fd/7", 7),
        ("/proc/thread-self/fd/1", 1),
        ("/proc/$$/fd/7", 7),
        ("d/chain", 1),
        ("fds/7", 7),
    ];
    for (name, fd) in names {
        for command in ["p --format lines", "p --format lines --checkpoint c", "merge job"] {
            let line =
                format!("rm -f c; echo old >log; exec {fd}>>log; $S {command} -o {name} && echo new >&{fd}");
            scratch.shell(&line).exits(0);
            let log = scratch.read("log");
            assert!(log.starts_with("old\na\n") && log.ends_with("\nnew\n"), "{line}: {log}");
        }
    }
    scratch.shell("{ echo old; $S p --format lines -o /dev/stdout; echo new; } >log").exits(0);
    assert_eq!(scratch.read("log"), "old\na\nnew\n");
}

#[test]
fn xz_and_bzip2_hold_what_a_plain_file_does() {
    let scratch = Scratch::with_job(FREE);
    let plain = scratch.run("p").out;
    for name in ["m.xz", "m.bz2", "M.XZ"] {
        scratch.run(&format!("p -t2 -o {name}")).exits(0);
        assert!(models(&scratch.unpacked(name)) == models(&plain));
        scratch.run(&format!("merge job -o {name}")).exits(0);
        assert!(models(&scratch.unpacked(name)) == models(&plain));

        let resumable = format!("p -o {name} --checkpoint {name}.c");
        scratch.run(&format!("{resumable} --time-limit 0.000001")).exits(75);
        scratch.run(&resumable).exits(0);
        assert!(models(&scratch.unpacked(name)) == models(&plain));
        scratch.run(&format!("p -o plain --checkpoint {name}.c")).exits(65).says("output was");

        scratch.run(&format!("p -q --format lines -o {name}")).exits(0);
        assert_eq!(scratch.unpacked(name), "");
    }
}

#[test]
fn a_name_that_promises_another_packing_is_refused() {
    let scratch = Scratch::with_job("a.");
    scratch.write("m.zip", "precious");
    let before = scratch.snapshot();
    for name in ["m.zip", "m.lz4", "m.zstd", "m.tgz", "m.tar.gz", "m.7Z", "m.lzma"] {
        for command in ["p", "p --checkpoint c", "merge job"] {
            scratch.run(&format!("{command} -o {name}")).exits(2).says(name).says(".zst, .gz, .xz or .bz2");
        }
    }
    assert!(scratch.snapshot() == before);
    scratch.run("p -o zip").exits(0);
    scratch.run("p -o m.zip.txt").exits(0);
}

#[test]
fn a_checkpoint_of_the_first_release_finishes_its_plain_file_under_any_name() {
    for name in ["plain.xz", "plain.zip"] {
        let scratch = Scratch::with(include_str!("../samples/1/tied.lp"));
        scratch.write("c", include_bytes!("../samples/1/plain.checkpoint"));
        scratch.write(name, include_bytes!("../samples/1/plain.xz"));
        let arguments = format!("p --format lines --algorithm brute-force --checkpoint c -o {name}");
        scratch.run(&arguments).exits(0).says("resuming");
        assert!(models(&scratch.read(name)) == models(&scratch.run("p --format lines").out));
    }
}
