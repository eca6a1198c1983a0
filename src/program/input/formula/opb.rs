//! OPB, the format of the pseudo-Boolean competitions: linear constraints, products, and an objective.

use rustc_hash::FxHashMap;

use super::builder::{Builder, Header, other_dialect};
use super::comment::Comment;
use crate::program::input::Result;
use crate::program::input::error::InputError;
use crate::program::input::scanner::{Scanner, expected};
use crate::program::literal::{Lit, WeightedLit};
use crate::program::origin::Notation;
use crate::program::rule::{Body, Head};
use crate::program::{MAX_WEIGHT, Program};

/// Reads an OPB formula. `warn` receives the line number and the text of each warning.
pub(in crate::program::input) fn read(
    scanner: Scanner<'_>,
    warn: &mut dyn FnMut(u64, &str),
) -> Result<Program> {
    let mut reader = Reader {
        scanner,
        builder: Builder::noting_first_mentions(),
        products: FxHashMap::default(),
        statement_line: None,
        is_in_statement: false,
        terms: Vec::new(),
        factors: Vec::new(),
    };
    reader.formula().map_err(|error| reader.scanner.locate_here(error))?;
    reader.builder.check_count("constraints", warn)?;
    let write_name = |number, name: &mut Vec<u8>| {
        name.push(b'x');
        name.extend(itoa::Buffer::new().format(number).bytes());
    };
    reader.scanner.stop().during(move || reader.builder.finish(Notation::Opb, write_name))
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    builder: Builder,
    /// For each product of literals that has occurred, the literal that stands for it.
    products: FxHashMap<Vec<Lit>, Lit>,
    /// The line on which the latest statement began.
    statement_line: Option<u64>,
    is_in_statement: bool,
    // The parts of the current statement.
    terms: Vec<WeightedLit>,
    factors: Vec<Lit>,
}

impl Reader<'_> {
    fn formula(&mut self) -> Result<()> {
        while let Some(first) = self.next_token()? {
            (self.statement_line, self.is_in_statement) = (Some(self.scanner.line()), true);
            if first == b'[' || self.scanner.eat_all("soft")? {
                let help = "relax them with new variables under `min:`, or solve it with clasp";
                return Err(other_dialect("WBO, with soft constraints", help));
            } else if self.scanner.eat_all("max")? {
                return Err(InputError::unsupported("only `min:` is read as an objective")
                    .help("write `min:`, and negate the coefficients"));
            } else if self.scanner.eat_all("min")? {
                self.objective()?;
            } else {
                self.constraint()?;
            }
            self.expect(b';', "`;`")?;
            self.is_in_statement = false;
        }
        if self.builder.header.is_none() && self.statement_line.is_none() {
            return Err(InputError::cut_off("the input ends after the comments of an OPB formula")
                .help("check that the file was copied whole"));
        }
        Ok(())
    }

    fn objective(&mut self) -> Result<()> {
        if self.builder.program().costs().len() > 0 {
            return Err(InputError::unsupported("this is a second objective").help("add the two up in one"));
        }
        self.expect(b':', "`:`")?;
        self.sum()?;
        Ok(self.builder.program().add_minimize(0, &self.terms)?)
    }

    fn constraint(&mut self) -> Result<()> {
        // For each relation, the least values of `sum - right side` and of `right side - sum`. `None` means no limit.
        const RELATIONS: [(&str, Option<i128>, Option<i128>); 5] = [
            (">=", Some(0), None),
            ("<=", None, Some(0)),
            ("=", Some(0), Some(0)),
            (">", Some(1), None),
            ("<", None, Some(1)),
        ];
        self.sum()?;
        for (token, above, below) in RELATIONS {
            if self.scanner.eat_all(token)? {
                let right = i128::from(self.integer("the right side of a constraint")?);
                above.map_or(Ok(()), |margin| self.forbid(-1, 1 - right - margin))?;
                below.map_or(Ok(()), |margin| self.forbid(1, 1 + right - margin))?;
                self.builder.constraints += 1;
                return Ok(());
            }
        }
        Err(self.unexpected("a coefficient, `>=`, `<=` or `=`")?)
    }

    /// Adds a constraint that forbids `sign` times the current sum to reach `bound`.
    fn forbid(&mut self, sign: i64, mut bound: i128) -> Result<()> {
        debug_assert!(sign == 1 || sign == -1);
        // A rule body allows no negative weights, so -w * x is rewritten as w * ~x - w, and the bound rises by w.
        let positive = |&WeightedLit { lit, weight }: &WeightedLit| {
            let is_negative = sign * weight < 0;
            bound += if is_negative { weight.abs().into() } else { 0 };
            WeightedLit { lit: if is_negative { !lit } else { lit }, weight: weight.abs() }
        };
        let terms: Vec<_> = self.terms.iter().map(positive).collect();
        let bound = bound.clamp(0, i128::from(MAX_WEIGHT) + 1) as i64;
        Ok(self.builder.program().add_rule(Head::Disjunction(&[]), Body::Sum { bound, terms: &terms })?)
    }

    fn sum(&mut self) -> Result<()> {
        self.terms.clear();
        while let Some(b'0'..=b'9' | b'+' | b'-') = self.next_token()? {
            let term = WeightedLit { weight: self.integer("a coefficient")?, lit: self.product()? };
            self.terms.push(term);
        }
        Ok(())
    }

    /// Reads one or more literals, and returns a literal for their conjunction.
    fn product(&mut self) -> Result<Lit> {
        self.factors.clear();
        while self.factors.is_empty() || matches!(self.next_token()?, Some(b'x' | b'~' | b'*')) {
            // The first pseudo-Boolean competitions wrote `2*x1` for `2 x1`.
            self.next_token()?;
            self.scanner.eat(b'*')?;
            self.next_token()?;
            let is_positive = !self.scanner.eat(b'~')?;
            self.expect(b'x', "a variable such as `x1`")?;
            let atom = match self.digits("the number of a variable")? {
                0 => return Err(expected("a variable", b"x0").help("variables are numbered from 1")),
                number => self.builder.variable(number)?,
            };
            self.factors.push(Lit::new(atom, is_positive));
        }
        self.builder.sort_by_first_mention(&mut self.factors);
        self.factors.dedup();
        if let [lit] = self.factors[..] {
            return Ok(lit);
        } else if !self.products.contains_key(&self.factors) {
            self.products.insert(self.factors.clone(), self.builder.product(&self.factors)?);
        }
        Ok(self.products[&self.factors])
    }

    fn integer(&mut self, what: &str) -> Result<i64> {
        self.next_token()?;
        let is_negative = !self.scanner.eat(b'+')? && self.scanner.eat(b'-')?;
        self.scanner.at_line_end()?;
        self.digits(what).map(|number| if is_negative { -number } else { number })
    }

    /// Reads an unsigned number. No white space needs to follow it, as in `>= 1;`.
    fn digits(&mut self, what: &str) -> Result<i64> {
        let mut number = None;
        while let Some(digit @ b'0'..=b'9') = self.scanner.peek()? {
            self.scanner.eat(digit)?;
            let tens = number.unwrap_or(0i64).checked_mul(10);
            number =
                Some(tens.and_then(|tens| tens.checked_add((digit - b'0').into())).ok_or_else(|| {
                    InputError::past_limit(format!("{what} passes the limit of 2^63")).help("scale it down")
                })?);
        }
        number.map_or_else(|| Err(self.unexpected(what)?), Ok)
    }

    fn expect(&mut self, byte: u8, what: &str) -> Result<()> {
        self.next_token()?;
        if self.scanner.eat(byte)? { Ok(()) } else { Err(self.unexpected(what)?) }
    }

    fn unexpected(&mut self, what: &str) -> Result<InputError> {
        let line = self.statement_line.unwrap_or(self.scanner.line());
        if self.scanner.next_token()?.is_none() {
            let error = InputError::cut_off(format!("the input ends before {what}")).on_line(line);
            return Ok(error.help("check that the file was copied whole"));
        }
        Ok(expected(what, self.scanner.word_on_line()?).help("write a constraint as `+2 x1 -1 ~x2 >= 1 ;`"))
    }

    /// Skips white space and comments, and returns the byte after them. Inside a statement, a `*` is a comment only at
    /// the start of a line.
    fn next_token(&mut self) -> Result<Option<u8>> {
        loop {
            let line = self.scanner.line();
            let first = self.scanner.next_token()?;
            if first != Some(b'*') || (self.is_in_statement && self.scanner.line() == line) {
                return Ok(first);
            }
            self.scanner.eat(b'*')?;
            match Comment::read(&mut self.scanner)? {
                Comment::Header => self.header()?,
                other => self.builder.declaration(&other, &mut self.scanner)?,
            }
            self.scanner.skip_line()?;
        }
    }

    /// Reads the rest of the header after `* #variable`. Only its first two counts are needed.
    fn header(&mut self) -> Result<()> {
        let line = self.scanner.line();
        let Some(variables) = self.count("")? else { return Ok(()) };
        let Some(constraints) = self.count("#constraint")? else {
            return Err(InputError::malformed("the header lacks the number of constraints")
                .help("write it as `* #variable= 3 #constraint= 2`"));
        };
        if self.builder.header.is_some() {
            return Err(InputError::malformed("this is a second header").help("OPB files cannot be joined"));
        }
        self.builder.declare(Header { line, variables, constraints })
    }

    /// Reads `key`, `=` and a number. Returns `None` if the line does not continue with `key` and `=`.
    fn count(&mut self, key: &str) -> Result<Option<i64>> {
        for token in [key, "="] {
            if self.scanner.at_line_end()? || !self.scanner.eat_all(token)? {
                return Ok(None);
            }
        }
        self.scanner.at_line_end()?;
        self.digits("a count").map(Some)
    }
}
