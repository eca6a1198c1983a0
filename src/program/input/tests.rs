use std::io::{self, Read, Write};
use std::sync::mpsc;
use std::time::Duration;

use fastrand::Rng;

use super::error::InputErrorKind::{CutOff, Empty, Malformed, PastLimit, Stopped, Unreadable, Unsupported};
use super::error::{InputError, InputErrorKind};
use super::loader::Loader;
use super::stop::Stop;
use super::text;
use crate::base::Control;
use crate::program::Program;
use crate::testing::{Features, costs, random_program, shown_texts, stable_models};

const ASPIF: &str =
    "asp 1 0 0\n10 a comment\n1 1 2 1 2 0 0\n1 0 1 30 1 2 2 1 1 -2 1\n4 7 p(\"é\") 1 30\n4 1 a 1 1\n0\n";
const SMODELS: &str = "3 2 2 3 0 0\n2 4 2 1 2 3 2\n1 1 1 1 4\n0\n2 a\n4 p(\"x y\")\n0\nB+\n0\nB-\n1\n0\n1\n";
const TEXT: &str = "% a comment\n{ a; b }.\np(\"é 𝔸\") :- a, not b.\n";
const DIMACS: &str = "c 1 tea\nc 3 café au lait\np cnf 3 2\nc ind 1 3 0\n1 -2\n3 0\n-1 -3 0\n";
const OPB: &str = "* #variable= 3 #constraint= 2\nmin: -1 x1 ;\n+1 x1\n+2 ~x2 x3 >= 1 ;\n1 x1 1 x3 <= 1;\n";

/// The sorted models, with `|` between them.
pub(super) fn models(program: &Program) -> String {
    let mut lines: Vec<String> =
        stable_models(program).iter().map(|model| shown_texts(program, model).join(" ")).collect();
    lines.sort();
    if lines.is_empty() { "none".to_owned() } else { lines.join("|") }
}

pub(super) fn aspif(program: &Program) -> String {
    let mut bytes = Vec::new();
    program.write_aspif(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn load(reader: impl Read) -> Result<Program, InputError> {
    Loader::new().grounder(false).reader("input", reader).load()
}

/// Parses `lines`, in which `/` stands for a line break.
pub(super) fn parse(lines: &str) -> Result<Program, InputError> {
    load(lines.replace('/', "\n").as_bytes())
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 3).unwrap()
}

/// Compresses as `zstd --long=31` does for a pipe, whose length it does not know.
fn long_zstd(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(31).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    liblzma::encode_all(bytes, 0).unwrap()
}

fn lzma(bytes: &[u8]) -> Vec<u8> {
    use liblzma::stream::{LzmaOptions, Stream};
    let stream = Stream::new_lzma_encoder(&LzmaOptions::new_preset(0).unwrap()).unwrap();
    let mut encoder = liblzma::write::XzEncoder::new_stream(Vec::new(), stream);
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// A reader that returns one byte per read, as a pipe may.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(1).read(buffer)
    }
}

#[test]
fn written_aspif_reads_back_as_the_same_program() {
    for seed in 0..2000 {
        let program = random_program(&mut Rng::with_seed(seed), &Features::ALL);
        assert_eq!(aspif(&program).parse::<Program>().unwrap(), program, "seed {seed}");
    }
}

/// Pins the numbering of atoms, on which stored checkpoints depend.
#[test]
fn the_numbering_is_fixed() {
    let input = "asp 2 0 0/5 70 0/1 0 1 2000000000 0 2 -9 70/7 0 8 1 0 0/6 1 -9/5 3 1/4 1 5 1 t/4 2 5 1 3/4 2 5 1 9/\
                 4 0 70 1 a/0";
    let expected = "asp 1 0 0/1 0 1 4 0 2 -2 3/1 0 0 0 1 2/1 0 1 1 0 0/1 1 1 3 0 0/1 0 1 5 0 1 1/1 0 1 5 0 1 2/\
                    4 1 a 1 3/4 1 t 1 5/0/";
    assert_eq!(aspif(&parse(input).unwrap()).replace('\n', "/"), expected);

    let input = "91 8 2/1 5 2 1 8 3/6 0 1 0 5 7/0/5 a/0/B+/5/0/B-/0/1";
    let expected = "asp 1 0 0/1 0 1 2 0 2 -3 1/1 0 0 0 1 -2/1 1 1 3 0 0/2 0 1 2 7/4 1 a 1 2/0/";
    assert_eq!(aspif(&parse(input).unwrap()).replace('\n', "/"), expected);
}

#[test]
fn the_numbering_does_not_depend_on_the_order_of_mention() {
    // The atom numbers descend, so that the first are too large for `AtomNumbers::dense` until that table has grown.
    let numbers = || (1..=100_000).rev().map(|index| index * 5);
    let facts: String = numbers().chain(numbers()).map(|number| format!("1 0 1 {number} 0 0\n")).collect();
    let program: Program = format!("asp 1 0 0\n{facts}0\n").parse().unwrap();
    let heads = program.rules().map(|rule| rule.head.atoms()[0].index());
    assert!(heads.eq(numbers().chain(numbers()).map(|number| number / 5 - 1)));
}

#[test]
fn externals_and_assumptions() {
    for (statements, expected) in [
        ("5 1 0", "|a"),
        ("5 1 0/5 1 1", "a"),
        ("5 1 1/5 1 2", ""),
        ("5 1 3/5 1 1", ""),
        ("5 1 1/1 0 1 1 0 1 2/1 1 1 2 0 0", "|a"),
        ("5 1 0/6 1 1", "a"),
        ("6 1 1", "none"),
        // An external stays external if clasp drops all its rules as it reads them.
        ("5 1 0/1 0 1 1 0 1 1", "|a"),
        ("5 1 1/1 1 1 1 0 1 -1", "a"),
        ("5 1 0/1 0 1 1 1 2 2 1 1 2 1", "|a"),
        ("5 1 0/1 1 1 2 0 0/1 0 1 1 0 2 2 -2/6 1 2", "|a"),
        ("5 1 0/1 0 1 2 0 0/1 0 1 1 0 1 -2", "|a"),
        ("5 1 0/1 0 1 1 0 1 -2/1 0 1 2 0 0", ""),
        ("5 1 0/1 0 1 1 0 1 2/1 0 0 0 1 2", "|a"),
        ("1 0 1 1 0 1 2/5 1 0/1 0 0 0 1 2", ""),
        ("5 1 0/1 0 1 1 0 1 2/6 1 -2", ""),
    ] {
        assert_eq!(
            models(&parse(&format!("asp 1 0 0/{statements}/4 1 a 1 1/0")).unwrap()),
            expected,
            "{statements}"
        );
    }
}

#[test]
fn shown_strings_are_read_by_length() {
    let program = parse("asp 1 0 7 incremental/4 0  0/4 3 a b 0/4 3 a/b 0/4 2 é 0/0").unwrap();
    let texts: Vec<&[u8]> = program.shown().map(|shown| shown.text).collect();
    assert_eq!(texts, ["", "a b", "a\nb", "é"].map(str::as_bytes));
}

#[test]
fn smodels_rules_of_every_type() {
    let input = "90 0/8 2 2 3 0 0/5 4 3 2 1 3 2 1 2/6 0 1 0 2 5/6 0 1 1 2 7/91 5 1/92 5/0/2 a/3 b/4 c/5 d/6 e/0/\
                 B+/6/0/B-/0/E/6/0/1";
    let program = parse(input).unwrap();
    assert_eq!(models(&program), "a c e|b e");
    assert_eq!(
        stable_models(&program).iter().map(|model| costs(&program, model)).collect::<Vec<_>>(),
        [[7, 0], [0, 5]]
    );
}

#[test]
fn files_as_people_have_them_give_the_clean_result() {
    for clean in [ASPIF, SMODELS, TEXT, DIMACS, OPB] {
        let windows = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
        let (first, second) = clean.as_bytes().split_at(clean.len() / 2);
        let variants: [Vec<u8>; _] = [
            windows.clone().into(),
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            clean.replacen('\n', "\r", 2).into(),
            format!("{}\n", clean.replace('\n', "\r")).into(),
            format!("\n \n{}", clean.replace('\n', " \t\n\n  ")).into(),
            clean.trim_end().into(),
            clean.replace('\n', "\r").into(),
            gzip(windows.as_bytes()),
            [gzip(first), gzip(second)].concat(),
            [zstd(first), zstd(second)].concat(),
            gzip(&zstd(clean.as_bytes())),
            [gzip(first), vec![0; 10], gzip(second), vec![0; 10_000]].concat(),
            [zstd(first), long_zstd(second)].concat(),
            [xz(first), xz(second)].concat(),
            lzma(clean.as_bytes()),
            [bzip2(b""), bzip2(first), bzip2(second)].concat(),
        ];
        let expected: Program = clean.parse().unwrap();
        for (index, variant) in variants.iter().enumerate() {
            assert_eq!(load(&variant[..]).unwrap(), expected, "variant {index} of {clean}");
            assert_eq!(load(Trickle(variant)).unwrap(), expected, "variant {index} of {clean}");
        }
    }
}

#[test]
fn a_lone_carriage_return_ends_a_line_whatever_else_the_file_has() {
    for end in ["", "\n", "\r\n"] {
        let read = |text: &str| load(format!("{text}{end}").as_bytes());
        assert_eq!(models(&read("% c\r{a}.\r{b}.\r").unwrap()), "|a|a b|b");
        assert_eq!(models(&read("c x\rp cnf 1 1\rc y\r1 0\r").unwrap()), "1");
        assert_eq!(models(&read("asp 1 0 0\r10 x\r1 0 1 1 0 0\r4 3 a\rb 0\r0").unwrap()), "a\rb");
        assert_eq!(read("a.\r\nb.\rc d.").unwrap_err().line(), Some(3));
        assert_eq!(read("p cnf 1 2\r\n1 0\r2 0").unwrap_err().line(), Some(3));
    }
}

#[test]
fn utf16_without_a_mark_is_refused_with_the_cure() {
    let bytes: Vec<u8> = TEXT.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(load(&bytes[..]).unwrap_err().to_string().contains("byte-order mark"));
}

#[test]
fn long_utf16_has_pairs_across_its_chunks() {
    let text = format!("\u{feff}p(\"{}\").", "𝔸".repeat(20_000));
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(load(&bytes[..]).unwrap(), text.parse().unwrap());
}

#[test]
fn a_file_that_is_cut_anywhere_is_an_error() {
    let packed = [gzip, zstd, xz, lzma, bzip2].map(|pack| pack(TEXT.as_bytes()));
    for bytes in [ASPIF.trim_end().into(), SMODELS.trim_end().into()].into_iter().chain(packed) {
        for length in 0..bytes.len() {
            let kind = load(&bytes[..length]).map(drop).unwrap_err().kind();
            assert!(kind == CutOff || length < 6, "{kind:?} at {length} of {}", bytes.escape_ascii());
        }
    }
}

#[test]
fn errors_have_a_kind_and_a_line() {
    let cases: &[(&str, InputErrorKind, u64, &str)] = &[
        ("asp 3 0 0/0", Unsupported, 1, "aspif 3.0"),
        ("asp 1 0 0 fast/0", Malformed, 1, "`fast`"),
        ("asp 1 0 0//11 1/0", Malformed, 3, "from 0 to 10"),
        ("asp 1 0 0/1 0 1 0 0 0/0", Malformed, 2, "an atom"),
        ("asp 1 0 0/1 0 1 18446744073709551617 0 0/0", Malformed, 2, "an atom"),
        ("asp 1 0 0/1 0 1 1x 0 0/0", Malformed, 2, "`1x`"),
        ("asp 1 0 0/1 0 1 1 0 2 3/1 0 1 2 0 0/0", Malformed, 2, "holds less"),
        ("asp 1 0 0/1 0 1 1 0 0 4/1 0 1 2 0 0/0", Malformed, 2, "holds more"),
        ("asp 1 0 0/1 0 1 1 1 1 1 2 -1/0", Malformed, 2, "negative weight"),
        ("asp 1 0 0/4 1 é 0/0", Malformed, 2, "bytes"),
        ("asp 1 0 0/4 999999999999 a 0/0", PastLimit, 2, "16 MiB"),
        ("asp 1 0 0/3 999999999 1", CutOff, 2, "ends before"),
        ("asp 1 0 0/2 0 2 1 2305843009213693952 2 1/0", PastLimit, 2, "2^61"),
        ("asp 1 0 0/9 0 1 7/0", Unsupported, 2, "clingo"),
        ("asp 1 0 0/0/asp 1 0 0/0", Malformed, 3, "more input"),
        ("1 2 0 0/4 1 0/0", Malformed, 2, "type 4"),
        ("1 2 1 2 3/0", Malformed, 1, "negative literals"),
        ("0/0/B-/0", Malformed, 3, "`B+`"),
        ("90 0/0/0/B+/0/B-/0/1/90 0/0", Unsupported, 9, "several steps"),
    ];
    for &(input, kind, line, words) in cases {
        let error = parse(input).unwrap_err();
        assert_eq!(
            (error.kind(), error.name(), error.line()),
            (kind, Some("input"), Some(line)),
            "{input}: {error}"
        );
        assert!(error.to_string().contains(words), "{input}: {error}");
    }
}

#[test]
fn a_statement_may_span_lines() {
    assert_eq!(models(&parse("asp 1 0 0/1 0/1 1/0 0 4 1 a 1 1 0").unwrap()), "a");
}

#[test]
fn what_is_no_program_is_named() {
    assert_eq!(parse(" //").unwrap_err().kind(), Empty);
    assert_eq!(Loader::new().load().unwrap_err().kind(), Empty);
    for (bytes, kind, words) in [
        (&b"\x04\x22\x4d\x18\x64\x40"[..], Unsupported, "lz4cat"),
        // The headers of zstd frames, with the id of a dictionary and with a window of 1 TiB.
        (b"\x28\xb5\x2f\xfd\x01\x00\x07\x01\x00\x00", Unsupported, "dictionary"),
        (b"\x28\xb5\x2f\xfd\x00\xf0\x01\x00\x00", PastLimit, "window"),
    ] {
        let error = load(bytes).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(words), "{error}");
    }
    let folder = tempfile::tempdir().unwrap();
    for path in [folder.path().to_owned(), folder.path().join("missing.lp")] {
        assert_eq!(Loader::new().file(path).load().unwrap_err().kind(), Unreadable);
    }
    let mut damaged = gzip(ASPIF.as_bytes());
    *damaged.iter_mut().nth_back(5).unwrap() ^= 1;
    assert_eq!(load(&damaged[..]).unwrap_err().kind(), Malformed);
}

#[test]
fn endless_input_is_refused() {
    assert_eq!(load(io::repeat(0)).unwrap_err().kind(), Malformed);
    assert_eq!(load(io::repeat(b'a')).unwrap_err().kind(), PastLimit);
    assert_eq!(load(b"0\n1 ".chain(io::repeat(b'a'))).unwrap_err().kind(), PastLimit);
    let bomb = [zstd(b"asp 1 0 0\n"), zstd(&vec![b'\n'; 1 << 20]).repeat(1000)].concat();
    assert!(load(&bomb[..]).unwrap_err().to_string().contains("expands past the limit"));
}

/// Repeats `bytes` forever, and cancels `control` after 200,000 bytes.
struct Endless<'a> {
    bytes: &'a [u8],
    given: usize,
    control: &'a Control,
}

impl Read for Endless<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        assert!(self.control.stopped().is_none(), "it is read after the stop");
        let length = (&self.bytes[self.given % self.bytes.len()..]).read(buffer)?;
        self.given += length;
        if self.given > 200_000 {
            self.control.cancel();
        }
        Ok(length)
    }
}

#[test]
fn every_reader_stops() {
    let cases: [(&str, &[u8]); _] = [
        ("asp 1 0 0\n", b"1 0 1 1 0 0\n"),
        ("", b"1 1 0 0\n"),
        ("", b"a.\n"),
        ("", b"c\n"),
        ("p cnf 1 1\n", b"1 0\n"),
        ("", b"1 x1 >= 1;\n"),
        ("", &zstd(b"")),
        ("", &gzip(b"")),
    ];
    for (start, bytes) in cases {
        let control = Control::new();
        let input = start.as_bytes().chain(Endless { bytes, given: 0, control: &control });
        let error = Loader::new().reader("input", input).control(&control).load().unwrap_err();
        assert_eq!(error.kind(), Stopped, "{error}");
    }
}

#[test]
fn a_stop_ends_the_parsing_of_text_and_does_not_wait_for_long_work() {
    let stop = Stop(Some(Control::with_time_limit(Duration::from_millis(20))));
    let (_never_sent, blocked) = mpsc::channel::<()>();
    assert_eq!(stop.during(move || Ok(blocked.recv())).unwrap_err().kind(), Stopped);
    assert_eq!(text::read([("input", &b"a."[..])].into_iter(), &[], &stop).unwrap_err().kind(), Stopped);
}

#[test]
fn only_texts_can_be_combined() {
    let both = |first: &str, second: &str| {
        Loader::new()
            .grounder(false)
            .reader("first", first.as_bytes())
            .reader("second", second.as_bytes())
            .load()
    };
    assert_eq!(models(&both("{a}. #show b/0.", "b :- a.").unwrap()), "|b");
    for (second, kind) in [(ASPIF, Unsupported), ("", Empty), ("b :-", CutOff)] {
        let error = both("a.", second).unwrap_err();
        assert_eq!((error.kind(), error.name()), (kind, Some("second")));
    }
}

#[test]
fn a_constant_needs_a_grounder_only_where_it_is_used() {
    let with_constant =
        |text: &str| Loader::new().grounder(false).constant("n", "3").reader("input", text.as_bytes()).load();
    assert_eq!(models(&with_constant("p(m).").unwrap()), "p(m)");
    assert_eq!(with_constant("p(n).").unwrap_err().kind(), InputErrorKind::NeedsGrounder);
}

#[test]
fn rules_are_described_by_the_names_of_their_atoms() {
    let program: Program = "a(1) | b :- c, not d. {c; d}. #show a/1. #show b/0. #show c/0.".parse().unwrap();
    assert_eq!(program.describe_rule(0), "a(1) | b :- c, not d.");
    let numbered: Program = aspif(&program).parse().unwrap();
    assert_eq!(numbered.describe_rule(0), "a(1) | b :- c, not hidden(4).");
}

/// A trailing space keeps a line off the fast path of `plain_rules`, so input with such spaces gives the expected
/// result.
#[test]
fn long_aspif_reads_alike_on_any_number_of_threads_and_without_plain_rules() {
    const ODD_LINES: [&str; 12] = [
        "4 12 \n1 0 1 7 0 0 0",
        "1 0 1 5 1 1 2 3 1 -4 1",
        "10 1 0 1 9 0 0",
        "1 0 1 4000000000 0 1 -123456789",
        "1 0 1 3\n0 1 2",
        "1 0 1 3 0 0 1 0 1 4 0 0",
        "1  1 1 007\t0 0\r",
        "1 0 1 3 0 2 1",
        "1 0 1 3 0 1 0",
        "1 0 1 -3 0 0",
        "1 2 1 3 0 0",
        "1 0 -1 0 0",
    ];
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let numbers = |rng: &mut Rng, signs: &[i32]| {
            let count = rng.usize(..4);
            (0..count).fold(count.to_string(), |list, _| {
                format!("{list} {}", rng.choice(signs).unwrap() * rng.i32(1..5000))
            })
        };
        let mut lines: Vec<String> = (0..40_000)
            .map(|_| match rng.usize(..700) {
                odd @ ..7 => ODD_LINES[odd].to_owned(),
                7..100 => {
                    let terms: String =
                        (0..3).map(|_| format!(" {} {}", rng.i32(-9..0) * 77, rng.u8(..))).collect();
                    format!("1 {} {} 1 {} 3{terms}", rng.u8(..2), numbers(rng, &[1]), rng.i32(-1..30))
                }
                _ => format!("1 {} {} 0 {}", rng.u8(..2), numbers(rng, &[1]), numbers(rng, &[1, -1])),
            })
            .collect();
        lines.insert(rng.usize(30_000..40_000), ODD_LINES[seed as usize].to_owned());
        let read = |line_end: &str, threads| {
            let text = format!("asp 1 0 0\n{}\n0\n", lines.join(line_end)).replace("\r \n", " \r\n");
            Loader::new()
                .threads(threads)
                .reader("input", text.as_bytes())
                .load()
                .map_err(|error| error.to_string())
        };
        let expected = read(" \n", 1);
        assert_eq!(expected.is_ok(), seed < 7, "seed {seed}");
        assert!([1, 2, 5].into_iter().all(|threads| read("\n", threads) == expected), "seed {seed}");
    }
}
