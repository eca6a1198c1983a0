//! DIMACS CNF with XOR clauses, and WCNF with or without its header.

use super::builder::{Builder, COUNT, Header, other_dialect};
use super::comment::Comment;
use super::names::{Names, NumberedComments};
use crate::program::Program;
use crate::program::input::Result;
use crate::program::input::error::{InputError, printable};
use crate::program::input::scanner::{Scanner, ends_before, expected};
use crate::program::literal::{Lit, WeightedLit};
use crate::program::origin::Notation;

/// DOS editors end a file with this byte.
const END_OF_FILE: u8 = 0x1a;
const AS_OPB: &str = "write it as OPB, or solve it with clasp";

/// Reads a DIMACS formula. `warn` receives the line number and the text of each warning.
pub(in crate::program::input) fn read(
    scanner: Scanner<'_>,
    warn: &mut dyn FnMut(u64, &str),
) -> Result<Program> {
    let mut reader = Reader {
        scanner,
        builder: Builder::default(),
        comments: NumberedComments::default(),
        dialect: Dialect::Headerless,
        header_words: Vec::new(),
        negations: Vec::new(),
    };
    reader.formula().map_err(|error| reader.scanner.locate_here(error))?;
    let Reader { scanner, builder, comments, .. } = reader;
    builder.check_count("clauses", warn)?;
    let (variables, line) = (builder.variable_count(), builder.header.map_or(1, |header| header.line));
    let clauses = builder.header.map_or(builder.constraints, |header| header.constraints);
    let names = comments.names(variables, clauses, |warning| warn(line, warning));
    scanner.stop().during(move || {
        let mut program =
            builder.finish(Notation::Dimacs, |number, name| write_name(&names, number, name))?;
        let earlier_names = comments.earlier_names(variables);
        if earlier_names != names {
            let earlier = program.renamed(|index, name| write_name(&earlier_names, index as u32 + 1, name));
            program.note_misreading(Some(&earlier));
        }
        Ok(program)
    })
}

fn write_name(names: &Names, number: u32, name: &mut Vec<u8>) {
    match names.get(&number) {
        Some(given) => name.extend(given),
        None => name.extend(itoa::Buffer::new().format(number).bytes()),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Dialect {
    Cnf,
    /// WCNF with a header: each clause begins with its weight, and is hard if that is at least `top`.
    Wcnf {
        top: Option<i64>,
    },
    /// WCNF as written since 2022: `h` begins a hard clause, and a weight a soft one.
    Headerless,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Clause {
    Hard,
    Soft(i64),
    Xor,
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    builder: Builder,
    comments: NumberedComments,
    dialect: Dialect,
    /// The header's numbers, to recognise a repeated identical header.
    header_words: Vec<i64>,
    /// The negations of the literals of the current clause.
    negations: Vec<Lit>,
}

impl Reader<'_> {
    fn formula(&mut self) -> Result<()> {
        let (mut has_hard_mark, mut first_line) = (false, None);
        while let Some(first) = self.next_token()? {
            let line = self.scanner.line();
            let clause = match (first, self.dialect) {
                (b'%' | END_OF_FILE, _) => break,
                (b'p', _) => {
                    self.header()?;
                    continue;
                }
                (b'v', Dialect::Cnf) if self.scanner.eat_all("vp")? => {
                    self.builder.declaration(&Comment::Projection, &mut self.scanner)?;
                    continue;
                }
                (b'0'..=b'9' | b'-' | b'+', Dialect::Cnf) => Clause::Hard,
                (b'x', Dialect::Cnf) if self.scanner.eat(b'x')? => Clause::Xor,
                (b'h', Dialect::Headerless | Dialect::Wcnf { .. }) if self.scanner.eat(b'h')? => {
                    has_hard_mark = true;
                    Clause::Hard
                }
                (b'-', Dialect::Headerless) if !has_hard_mark => {
                    return Err(no_header().on_line(first_line.unwrap_or(line)));
                }
                (b'0'..=b'9' | b'-' | b'+', dialect) => {
                    match self.scanner.number("the weight of a clause", COUNT)? {
                        weight if matches!(dialect, Dialect::Wcnf { top: Some(top) } if weight >= top) => {
                            Clause::Hard
                        }
                        weight => Clause::Soft(weight),
                    }
                }
                _ => return Err(self.no_literal()?),
            };
            first_line.get_or_insert(line);
            self.clause(clause)?;
        }
        if self.dialect == Dialect::Headerless && !has_hard_mark {
            return Err(no_header().on_line(first_line.unwrap_or(1)));
        }
        self.trailer()
    }

    /// Reads the literals of a clause and its `0`.
    #[inline]
    fn clause(&mut self, clause: Clause) -> Result<()> {
        self.negations.clear();
        loop {
            let last_line = self.scanner.line();
            match self.next_token()? {
                Some(b'0'..=b'9' | b'-' | b'+') => {}
                Some(b'%' | END_OF_FILE) | None => {
                    let help = "check that the file was copied whole; if it was, add the `0`";
                    return Err(ends_before("the `0` that closes this clause").help(help).on_line(last_line));
                }
                Some(_) => return Err(self.no_literal()?),
            }
            match self.scanner.number("a literal", -i64::MAX..=i64::MAX)? {
                0 => break,
                number => self.negations.push(Lit::new(self.builder.variable(number.abs())?, number < 0)),
            }
        }
        let Self { builder, negations, .. } = self;
        if negations.is_empty()
            && builder.header.is_some_and(|header| builder.constraints >= header.constraints)
        {
            return Err(InputError::malformed("this `0` is an empty clause that the header does not count")
                .help("delete it; if the formula is meant to have no model, correct the header"));
        }
        builder.constraints += 1;
        match clause {
            Clause::Hard => builder.forbid(negations),
            Clause::Soft(weight) => {
                let lit = builder.product(negations)?;
                Ok(builder.program().add_minimize(0, &[WeightedLit { lit, weight }])?)
            }
            Clause::Xor => builder.require_odd(&negations.iter().map(|&lit| !lit).collect::<Vec<_>>()),
        }
    }

    /// Reads a `p` line. Some converters repeat the header, which is accepted before the first clause.
    fn header(&mut self) -> Result<()> {
        let line = self.scanner.line();
        match self.scanner.word_on_line()? {
            b"p" => {}
            word => return Err(expected("a literal", word)),
        }
        let is_weighted = match self.scanner.word("`cnf`")? {
            b"cnf" | b"pcnf" => false,
            b"wcnf" => true,
            b"cnf+" | b"wcnf+" => return Err(other_dialect("CNF+, with cardinality constraints", AS_OPB)),
            b"knf" => return Err(other_dialect("KNF, with cardinality constraints", AS_OPB)),
            other => {
                let name = format!("the DIMACS format `{}`", printable(other));
                return Err(other_dialect(&name, "encode the problem as `p cnf`"));
            }
        };
        let mut words = vec![self.count("the number of variables")?, self.count("the number of clauses")?];
        // A third number is the weight of hard clauses in WCNF, or the number of projected variables in the files of
        // the model counting competitions.
        if !self.scanner.at_line_end()? {
            words.push(self.scanner.number("a number or the end of the header", COUNT)?);
        }
        if let extra @ [_, ..] = self.scanner.word_on_line()? {
            return Err(expected("the end of the header", extra));
        }
        let dialect = if is_weighted { Dialect::Wcnf { top: words.get(2).copied() } } else { Dialect::Cnf };
        match self.builder.header {
            None if self.builder.constraints > 0 => {
                Err(InputError::malformed("the header comes after a clause")
                    .help("move it before the first clause"))
            }
            None => {
                let header = Header { line, variables: words[0], constraints: words[1] };
                (self.dialect, self.header_words) = (dialect, words);
                self.builder.declare(header)
            }
            Some(_)
                if self.builder.constraints == 0
                    && (dialect, &words) == (self.dialect, &self.header_words) =>
            {
                Ok(())
            }
            Some(first) => Err(InputError::malformed(format!(
                "this is a second header, after that on line {}",
                first.line
            ))
            .help("DIMACS files cannot be joined; keep one header, with the counts of the whole formula")),
        }
    }

    /// Reads a count from the header's line. A missing count must not be taken from the first clause.
    fn count(&mut self, what: &'static str) -> Result<i64> {
        if self.scanner.at_line_end()? && self.scanner.peek()?.is_some() {
            return Err(InputError::malformed(format!("the header lacks {what}"))
                .help("write it as `p cnf VARIABLES CLAUSES`"));
        }
        self.scanner.number(what, COUNT)
    }

    /// Reads what follows the formula. SATLIB files end in `%` and `0`, which is not an empty clause.
    fn trailer(&mut self) -> Result<()> {
        while self.next_token()?.is_some() {
            if !matches!(self.scanner.word_on_line()?, b"%" | b"0" | b"%0" | [END_OF_FILE]) {
                return Err(InputError::malformed("there is more input after the `%` that ends the formula")
                    .help("begin a comment with `c`"));
            }
        }
        Ok(())
    }

    /// The error for a word where a literal is expected. The word may reveal an unsupported dialect that also has the
    /// header `p cnf`.
    fn no_literal(&mut self) -> Result<InputError> {
        Ok(match self.scanner.word_on_line()? {
            b"k" => other_dialect("KNF, with cardinality constraints", AS_OPB),
            b"<=" | b">=" => other_dialect("CNF+, with cardinality constraints", AS_OPB),
            b"a" | b"e" => other_dialect("QDIMACS, a quantified formula", "solve it with a QBF solver"),
            b"w" => {
                other_dialect("CNF with weights of literals", "write each as `c p weight LITERAL WEIGHT 0`")
            }
            word => expected("a literal", word),
        })
    }

    /// Skips white space and comments, and returns the byte after them.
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
                    self.comments.add(number, name);
                }
                other => self.builder.declaration(&other, &mut self.scanner)?,
            }
        }
        self.scanner.skip_line()
    }
}

fn no_header() -> InputError {
    InputError::malformed("this looks like a clause, but no header has come before it")
        .help("begin CNF with `p cnf VARIABLES CLAUSES`, and WCNF without hard clauses with `p wcnf VARIABLES CLAUSES`")
}
