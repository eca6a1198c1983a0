//! DIMACS CNF, with the comments that name variables and those that declare a projection.

use rustc_hash::FxHashMap;

use super::builder::{Builder, COUNT, Header, other_dialect};
use super::comment::Comment;
use crate::input::error::printable;
use crate::input::format::is_clause;
use crate::input::scanner::{Scanner, ends_before, expected};
use crate::input::{InputError, Result};
use crate::program::{Body, Head, Lit, Notation, Program};

/// DOS editors end a file with this byte.
const END_OF_FILE: u8 = 0x1a;
const AS_OPB: &str = "write it as OPB, or solve it with clasp";

/// `warn` gets a line and a message.
pub(in crate::input) fn read(scanner: Scanner<'_>, warn: &mut dyn FnMut(u64, &str)) -> Result<Program> {
    let mut reader =
        Reader { scanner, builder: Builder::default(), names: FxHashMap::default(), weights: None };
    reader.formula().map_err(|error| reader.scanner.locate_here(error))?;
    let Reader { scanner, builder, mut names, weights } = reader;
    builder.check_count("clauses", warn)?;
    if let Some(line) = weights {
        warn(line, "the weights of literals are ignored");
    }
    let variables = builder.header.map_or(0, |header| header.variables);
    names.retain(|&number, _| (1..=variables).contains(&number.into()));
    // Names can have spaces, but on its own `c 3 clauses follow` is prose.
    if names.len() == 1 && variables > 1 {
        names.retain(|_, name| !name.iter().any(u8::is_ascii_whitespace));
    }
    let write_name = move |number, name: &mut Vec<u8>| match names.get(&number) {
        Some(given) => name.extend(given),
        None => name.extend(itoa::Buffer::new().format(number).bytes()),
    };
    scanner.stop().during(|| builder.finish(Notation::Dimacs, write_name))
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    builder: Builder,
    names: FxHashMap<u32, Vec<u8>>,
    /// The line of the first `c p weight`.
    weights: Option<u64>,
}

impl Reader<'_> {
    fn formula(&mut self) -> Result<()> {
        let header = self.header()?;
        // The negations of the literals of the clause so far, which must not all hold.
        let mut body = Vec::new();
        let mut last_line = header.line;
        while let Some(first) = self.next_token()? {
            match first {
                b'0'..=b'9' | b'-' | b'+' => {}
                b'%' | END_OF_FILE => break,
                _ => return Err(self.no_literal()?),
            }
            match self.scanner.number("a literal", -i64::MAX..=i64::MAX)? {
                0 if body.is_empty() && self.builder.constraints >= header.constraints => {
                    return Err(InputError::malformed(
                        "this `0` is an empty clause that the header does not count",
                    )
                    .help("delete it; if the formula is meant to have no model, correct the header"));
                }
                0 => {
                    self.builder.program().add_rule(Head::Disjunction(&[]), Body::All(&body))?;
                    self.builder.constraints += 1;
                    body.clear();
                }
                number => body.push(Lit::new(self.builder.variable(number.abs())?, number < 0)),
            }
            last_line = self.scanner.line();
        }
        if !body.is_empty() {
            let help = "check that the file was copied whole; if it was, add the `0`";
            return Err(ends_before("the `0` that closes this clause").help(help).on_line(last_line));
        }
        self.trailer()
    }

    fn header(&mut self) -> Result<Header> {
        match self.next_token()? {
            Some(b'p') => self.scanner.word_on_line().map(drop)?,
            Some(b'h') => return Err(other_dialect("WCNF, a weighted formula", AS_OPB)),
            _ => {
                return Err(InputError::malformed(
                    "this looks like a clause, but no header has come before it",
                )
                .help("begin DIMACS CNF with `p cnf VARIABLES CLAUSES`; WCNF is not read"));
            }
        }
        let line = self.scanner.line();
        match self.scanner.word("`cnf`")? {
            b"cnf" => {}
            b"wcnf" | b"wcnf+" => return Err(other_dialect("WCNF, a weighted formula", AS_OPB)),
            b"cnf+" => return Err(other_dialect("CNF+, with cardinality constraints", AS_OPB)),
            b"knf" => return Err(other_dialect("KNF, with cardinality constraints", AS_OPB)),
            other => {
                let name = format!("the DIMACS format `{}`", printable(other));
                return Err(other_dialect(&name, "encode the problem as `p cnf`"));
            }
        }
        let variables = self.count("the number of variables")?;
        let header = Header { line, variables, constraints: self.count("the number of clauses")? };
        match self.scanner.word_on_line()? {
            [] => self.builder.declare(header).map(|()| header),
            extra => Err(expected("the end of the header", extra)),
        }
    }

    /// A count that is missing must not be taken from the first clause.
    fn count(&mut self, what: &'static str) -> Result<i64> {
        if self.scanner.at_line_end()? && self.scanner.peek()?.is_some() {
            return Err(InputError::malformed(format!("the header lacks {what}"))
                .help("write it as `p cnf VARIABLES CLAUSES`"));
        }
        self.scanner.number(what, COUNT)
    }

    /// The files of SATLIB end in `%` and `0`, which is no empty clause.
    fn trailer(&mut self) -> Result<()> {
        while self.next_token()?.is_some() {
            if !matches!(self.scanner.word_on_line()?, b"%" | b"0" | b"%0" | [END_OF_FILE]) {
                return Err(InputError::malformed("there is more input after the `%` that ends the formula")
                    .help("begin a comment with `c`"));
            }
        }
        Ok(())
    }

    /// The error for a word among the clauses. Several dialects share the header `p cnf`.
    fn no_literal(&mut self) -> Result<InputError> {
        Ok(match self.scanner.word_on_line()? {
            b"p" => InputError::malformed("this is a second header").help("DIMACS files cannot be joined"),
            b"k" => other_dialect("KNF, with cardinality constraints", AS_OPB),
            b"<=" | b">=" => other_dialect("CNF+, with cardinality constraints", AS_OPB),
            b"a" | b"e" => other_dialect("QDIMACS, a quantified formula", "solve it with a QBF solver"),
            b"w" => other_dialect("CNF with weights of literals", "delete the lines that begin with `w`"),
            [b'x'] | [b'x', b'-' | b'0'..=b'9', ..] => {
                other_dialect("CNF with XOR clauses", "encode them as plain clauses")
            }
            word => expected("a literal", word),
        })
    }

    /// Passes white space and comments, and returns the byte after them.
    #[inline]
    fn next_token(&mut self) -> Result<Option<u8>> {
        loop {
            match self.scanner.next_token()? {
                Some(b'c') => self.comment()?,
                first => return Ok(first),
            }
        }
    }

    fn comment(&mut self) -> Result<()> {
        if self.scanner.word_on_line()? == b"c" {
            match Comment::read(&mut self.scanner)? {
                Comment::Numbered(number) => {
                    let mut name = Vec::new();
                    self.scanner.rest_of_line(&mut name)?;
                    // A clause that has been commented out names nothing.
                    if !name.is_empty() && !is_clause(&[b"1 ", &name[..]].concat()) {
                        self.names.insert(number, name);
                    }
                }
                Comment::Projection => self.builder.projection(&mut self.scanner)?,
                Comment::Weight => self.weights = self.weights.or(Some(self.scanner.line())),
                Comment::Header | Comment::Prose => {}
            }
        }
        self.scanner.skip_line()
    }
}
