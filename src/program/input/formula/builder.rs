//! What DIMACS and OPB share: variables, the counts of a header, hidden atoms, and what comments declare.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::comment::Comment;
use super::weighting::Weighting;
use crate::program::input::Result;
use crate::program::input::error::InputError;
use crate::program::input::limits::FREE_VARIABLES;
use crate::program::input::numbered::Numbered;
use crate::program::input::scanner::Scanner;
use crate::program::literal::{Atom, Lit};
use crate::program::origin::Notation;
use crate::program::rule::{Body, Head};
use crate::program::{MAX_ATOMS, Program};

/// What a header declares.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub line: u64,
    pub variables: i64,
    pub constraints: i64,
}

pub(super) const COUNT: RangeInclusive<i64> = 0..=i64::MAX;

/// A formula under construction. Memory grows with the variables that actually occur, whatever the header declares.
#[derive(Default)]
pub(super) struct Builder {
    pub header: Option<Header>,
    /// The number of clauses or constraints read so far.
    pub constraints: i64,
    numbered: Numbered,
    /// The highest variable so far, with its line if it occurred in a comment.
    highest: (i64, Option<u64>),
    occurrences: i64,
    hidden_atoms: u32,
    weighting: Weighting,
    /// If the reader needs it: for each variable, how many others were mentioned before it.
    ranks: Option<FxHashMap<Atom, usize>>,
}

impl Builder {
    pub fn noting_first_mentions() -> Self {
        Self { ranks: Some(FxHashMap::default()), ..Self::default() }
    }

    /// The order of a product's factors is part of the fingerprint that checkpoints store, so it must never change.
    pub fn sort_by_first_mention(&self, lits: &mut [Lit]) {
        let ranks = self.ranks.as_ref().expect("the builder notes first mentions");
        lits.sort_unstable_by_key(|&lit| (ranks[&lit.atom()], lit));
    }

    pub fn program(&mut self) -> &mut Program {
        &mut self.numbered.program
    }

    #[inline]
    pub fn variable(&mut self, number: i64) -> Result<Atom> {
        debug_assert!(number > 0, "variables are numbered from 1");
        if number > self.highest.0 {
            self.admit(number)?;
            self.highest = (number, None);
        }
        self.occurrences += 1;
        let atom = self.numbered.atom(number as u32)?;
        if let Some(ranks) = &mut self.ranks {
            let next = ranks.len();
            ranks.entry(atom).or_insert(next);
        }
        Ok(atom)
    }

    fn admit(&self, number: i64) -> Result<()> {
        match self.header {
            Some(Header { variables, line, .. }) if number > variables => Err(InputError::malformed(
                format!("there is no variable {number}: the header declares {variables}"),
            )
            .help(format!("correct the variable, or the count on line {line}"))),
            _ if number > MAX_ATOMS as i64 => {
                Err(InputError::past_limit(format!("variable {number} passes the limit of 2^28")))
            }
            _ => Ok(()),
        }
    }

    /// Records the header, and checks that earlier comments mention no variable above its declared count.
    pub fn declare(&mut self, header: Header) -> Result<()> {
        debug_assert!(self.header.is_none(), "the reader must refuse a second header");
        self.header = Some(header);
        self.admit(self.highest.0).map_err(|error| error.on_line(self.highest.1.unwrap_or(header.line)))
    }

    fn hidden_atom(&mut self) -> Result<Atom> {
        self.hidden_atoms += 1;
        self.numbered.atom(MAX_ATOMS as u32 + self.hidden_atoms)
    }

    /// A literal that holds when all of `factors` do. It is a new hidden atom, unless there is just one factor.
    pub fn product(&mut self, factors: &[Lit]) -> Result<Lit> {
        if let [lit] = *factors {
            return Ok(lit);
        }
        let atom = self.hidden_atom()?;
        self.program().add_rule(Head::Disjunction(&[atom]), Body::All(factors))?;
        Ok(atom.positive())
    }

    /// Requires that an odd number of `lits` hold, by a chain of hidden atoms for the parity so far.
    pub fn require_odd(&mut self, lits: &[Lit]) -> Result<()> {
        let Some((&first, rest)) = lits.split_first() else { return self.forbid(&[]) };
        let mut is_odd = first;
        for &lit in rest {
            let next = self.hidden_atom()?;
            for body in [[is_odd, !lit], [!is_odd, lit]] {
                self.program().add_rule(Head::Disjunction(&[next]), Body::All(&body))?;
            }
            is_odd = next.positive();
        }
        self.forbid(&[!is_odd])
    }

    #[inline]
    pub fn forbid(&mut self, lits: &[Lit]) -> Result<()> {
        Ok(self.program().add_rule(Head::Disjunction(&[]), Body::All(lits))?)
    }

    /// Reads and applies the rest of a comment that both DIMACS and OPB have, after the words that determine its kind.
    pub fn declaration(&mut self, comment: &Comment, scanner: &mut Scanner<'_>) -> Result<()> {
        match comment {
            Comment::Projection => {
                let numbers = self.variables(scanner)?;
                let atoms: Vec<_> =
                    numbers.iter().map(|&number| self.variable(number)).collect::<Result<_>>()?;
                self.program().add_projection(&atoms)?;
            }
            Comment::Determined => {
                let numbers = self.variables(scanner)?;
                self.weighting.determined.extend(numbers);
            }
            Comment::Weight => {
                let number = self.weighting.read_weight(scanner)?;
                self.mention(number, scanner.line())?;
            }
            Comment::Factor => self.weighting.read_factor(scanner)?,
            Comment::Numbered(_) | Comment::Header | Comment::Prose => {}
        }
        Ok(())
    }

    /// The numbers on the rest of the line, up to a `0`.
    fn variables(&mut self, scanner: &mut Scanner<'_>) -> Result<Vec<i64>> {
        let mut numbers = Vec::new();
        while !scanner.at_line_end()? {
            scanner.eat(b'x')?;
            match scanner.number("a variable to project on", COUNT)? {
                0 => break,
                number => numbers.push(number),
            }
        }
        numbers.iter().try_for_each(|&number| self.mention(number, scanner.line())).map(|()| numbers)
    }

    /// Checks the number of a variable that a comment mentions. If the header comes later, `declare` checks it again.
    fn mention(&mut self, number: i64, line: u64) -> Result<()> {
        if number > self.highest.0 {
            self.admit(number)?;
            self.highest = (number, Some(line));
        }
        Ok(())
    }

    /// The number of variables: as the header declares it, or otherwise the highest variable so far.
    pub fn variable_count(&self) -> i64 {
        self.header.map_or(self.highest.0, |header| header.variables)
    }

    /// Compares the number of constraints with the header. Too few suggest a truncated file, and are an error. Too many
    /// cause only a warning.
    pub fn check_count(&self, kind: &str, warn: &mut dyn FnMut(u64, &str)) -> Result<()> {
        let Some(Header { line, constraints: declared, .. }) = self.header else { return Ok(()) };
        let mismatch =
            format!("the header declares {declared} {kind}, but the input has {}", self.constraints);
        if self.constraints < declared {
            let help = "check that the file was copied whole; if it was, correct the header";
            return Err(InputError::cut_off(mismatch).help(help).on_line(line));
        } else if self.constraints > declared {
            warn(line, &format!("{mismatch}; all of them are read"));
        }
        Ok(())
    }

    /// Adds a choice rule and an output statement for each variable. `write_name` appends the name for a variable's
    /// number.
    pub fn finish(mut self, notation: Notation, write_name: impl Fn(u32, &mut Vec<u8>)) -> Result<Program> {
        let variables = self.variable_count();
        if variables > (FREE_VARIABLES + self.occurrences).min(MAX_ATOMS as i64) {
            let error = InputError::past_limit(format!(
                "{variables} variables pass the limit for a formula with {} literals",
                self.occurrences
            ))
            .help("number the variables from 1 without gaps, and declare no more than there are");
            return Err(error.on_line(self.header.map_or(1, |header| header.line)));
        }
        let mut name = Vec::new();
        for number in 1..=variables as u32 {
            let atom = self.numbered.atom(number)?;
            name.clear();
            write_name(number, &mut name);
            self.program().add_rule(Head::Choice(&[atom]), Body::All(&[]))?;
            self.program().add_shown(&name, &[atom.positive()])?;
        }
        let (mut program, _) = self.numbered.finish(1)?;
        debug_assert!(
            program.shown().zip(program.atoms()).all(|(shown, atom)| shown.condition == [atom.positive()]),
            "variable i must be atom i - 1, and output statement i - 1"
        );
        program.origin.notation = Some(notation);
        self.weighting.declare_in(&mut program)?;
        Ok(program)
    }
}

/// The error for an unsupported dialect of DIMACS or OPB.
pub(super) fn other_dialect(name: &str, help: &'static str) -> InputError {
    InputError::unsupported(format!("this is {name}, and only DIMACS CNF, WCNF and OPB are read")).help(help)
}
