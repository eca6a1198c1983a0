//! The smodels format, which lparse and `gringo -o smodels` write, with clasp's extensions.
//!
//! Atoms and statements are numbered as [`numbered`](super::numbered) describes. Minimize statements get the
//! priorities 0, 1, 2 and so on.

use rustc_hash::FxHashMap;

use super::Result;
use super::error::InputError;
use super::externals::External;
use super::numbered::{Effect, MAX_NUMBER, Numbered, add_heuristic};
use super::scanner::{Scanner, ends_before, expected};
use crate::program::heuristic::Modifier;
use crate::program::literal::{Atom, Lit, WeightedLit};
use crate::program::rule::{Body, Head};
use crate::program::{MAX_SIZE, Program};

pub(super) fn read(scanner: Scanner<'_>) -> Result<Program> {
    let mut reader = Reader {
        scanner,
        numbered: Numbered::default(),
        is_incremental: false,
        heads: Vec::new(),
        lits: Vec::new(),
        terms: Vec::new(),
    };
    reader.sections().map_err(|error| reader.scanner.locate(error))?;
    reader.scanner.stop().during(|| {
        let mut program = reader.numbered.finish(1)?.0;
        add_heuristics(&mut program)?;
        Ok(program)
    })
}

/// Adds the heuristics that gringo has encoded as atoms named `_heuristic(ATOM,MODIFIER,BIAS,PRIORITY)`. Such an atom
/// is the condition of its heuristic.
fn add_heuristics(program: &mut Program) -> Result<()> {
    let stated = program.shown().filter_map(|shown| Some((heuristic(shown.text)?, shown.condition[0])));
    if stated.clone().next().is_none() {
        return Ok(());
    }
    let atoms: FxHashMap<&[u8], Atom> =
        program.shown().map(|shown| (shown.text, shown.condition[0].atom())).collect();
    let stated: Vec<_> = stated
        .filter_map(|((name, effect), condition)| Some((*atoms.get(name)?, effect, condition)))
        .collect();
    stated
        .into_iter()
        .try_for_each(|(atom, effect, condition)| add_heuristic(program, atom, effect, &[condition]))
}

/// Parses a `_heuristic(...)` name into the atom's name and the modifier, bias and priority. The priority defaults to
/// the absolute value of the bias.
fn heuristic(name: &[u8]) -> Option<(&[u8], Effect)> {
    fn last_argument(arguments: &[u8]) -> Option<(&[u8], &[u8])> {
        let comma = arguments.iter().rposition(|&byte| byte == b',')?;
        Some((&arguments[..comma], &arguments[comma + 1..]))
    }
    let number = |text: &[u8]| str::from_utf8(text).ok()?.parse::<i32>().ok().map(i64::from);
    let (rest, last) = last_argument(name.strip_prefix(b"_heuristic(")?.strip_suffix(b")")?)?;
    let (last, (rest, before)) = (number(last)?, last_argument(rest)?);
    let Some(bias) = number(before) else {
        return Some((rest, (Modifier::named(before)?, last, last.abs())));
    };
    let (atom, modifier) = last_argument(rest)?;
    Some((atom, (Modifier::named(modifier)?, bias, last)))
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    numbered: Numbered,
    is_incremental: bool,
    // The parts of the current rule.
    heads: Vec<Atom>,
    lits: Vec<Lit>,
    terms: Vec<WeightedLit>,
}

impl Reader<'_> {
    fn sections(&mut self) -> Result<()> {
        while self.rule()? {}
        self.symbols()?;
        for (title, value) in [("`B+`", true), ("`B-`", false)] {
            self.title(title)?;
            while let Some(atom) = self.listed_atom()? {
                self.numbered.require(Lit::new(atom, value))?;
            }
        }
        self.next_line("the number of models that closes an smodels program")?;
        if self.scanner.peek()? == Some(b'E') {
            self.scanner.word("`E`")?;
            while let Some(atom) = self.listed_atom()? {
                self.numbered.declare_external(atom, External::Free);
            }
            self.next_line("the number of models that closes an smodels program")?;
        }
        self.scanner.number("the number of models", 0..=i64::MAX)?;
        match self.scanner.next_statement()? {
            false => Ok(()),
            true if self.is_incremental => Err(InputError::several_steps()),
            true => Err(InputError::malformed("there is more input after the end of the program")
                .help("smodels files cannot be joined; ground the sources together")),
        }
    }

    /// Reads a line of the section of rules, and returns whether more follow.
    fn rule(&mut self) -> Result<bool> {
        self.next_line("the `0` that closes the rules")?;
        match self.scanner.number("the type of a rule", 0..=i64::MAX)? {
            0 => return Ok(false),
            kind @ (1 | 3 | 8) => {
                let heads =
                    if kind == 1 { 1 } else { self.scanner.number("a count", 1..=MAX_SIZE as i64)? };
                self.read_heads(heads)?;
                let counts = self.counts()?;
                self.read_lits(counts)?;
                let head = if kind == 3 { Head::Choice(&self.heads) } else { Head::Disjunction(&self.heads) };
                self.numbered.program.add_rule(head, Body::All(&self.lits))?;
            }
            2 => {
                self.read_heads(1)?;
                let (counts, bound) = (self.counts()?, self.bound()?);
                self.read_lits(counts)?;
                self.terms.clear();
                self.terms.extend(self.lits.iter().map(|&lit| WeightedLit { lit, weight: 1 }));
                self.add_sum(bound)?;
            }
            5 => {
                self.read_heads(1)?;
                let bound = self.bound()?;
                self.read_terms()?;
                self.add_sum(bound)?;
            }
            6 => {
                self.bound()?;
                self.read_terms()?;
                let priority = self.numbered.program.costs().len() as i32;
                self.numbered.program.add_minimize(priority, &self.terms)?;
            }
            90 => {
                self.scanner.number("`0`", 0..=0)?;
                self.is_incremental = true;
            }
            91 => {
                let atom = self.atom()?;
                let value = self.scanner.number("the value of an external", 0..=2)? as usize;
                self.numbered
                    .declare_external(atom, [External::False, External::True, External::Free][value]);
            }
            92 => {
                let atom = self.atom()?;
                self.numbered.declare_external(atom, External::Released);
            }
            kind => {
                return Err(InputError::malformed(format!("the smodels format has no rule of type {kind}"))
                    .help("if this is aspif, it lacks its first line, `asp 1 0 0`"));
            }
        }
        Ok(true)
    }

    fn symbols(&mut self) -> Result<()> {
        let mut name = Vec::new();
        while let Some(atom) = self.listed_atom()? {
            self.scanner.rest_of_line(&mut name)?;
            self.numbered.program.add_shown(&name, &[atom.positive()])?;
        }
        Ok(())
    }

    fn title(&mut self, quoted: &'static str) -> Result<()> {
        self.next_line(quoted)?;
        let word = self.scanner.word(quoted)?;
        if word == quoted.trim_matches('`').as_bytes() {
            return Ok(());
        }
        let error = expected(quoted, word);
        Err(if self.scanner.peek()?.is_none() { ends_before(quoted) } else { error })
    }

    /// The atom that opens a line, or nothing at the `0` that closes the section.
    fn listed_atom(&mut self) -> Result<Option<Atom>> {
        self.next_line("the `0` that closes a section")?;
        match self.scanner.number("an atom or `0`", 0..=MAX_NUMBER)? {
            0 => Ok(None),
            number => self.numbered.atom(number as u32).map(Some),
        }
    }

    fn next_line(&mut self, what: &str) -> Result<()> {
        if self.scanner.next_statement()? { Ok(()) } else { Err(ends_before(what)) }
    }

    fn add_sum(&mut self, bound: i64) -> Result<()> {
        let body = Body::Sum { bound, terms: &self.terms };
        Ok(self.numbered.program.add_rule(Head::Disjunction(&self.heads), body)?)
    }

    fn read_heads(&mut self, count: i64) -> Result<()> {
        self.heads.clear();
        for _ in 0..count {
            let atom = self.atom()?;
            self.heads.push(atom);
        }
        Ok(())
    }

    /// How many literals a body has, and how many of them are negative.
    fn counts(&mut self) -> Result<(i64, i64)> {
        let all = self.scanner.number("the number of literals", 0..=MAX_SIZE as i64)?;
        Ok((all, self.scanner.number("the number of negative literals", 0..=all)?))
    }

    fn read_lits(&mut self, (all, negative): (i64, i64)) -> Result<()> {
        debug_assert!((0..=all).contains(&negative));
        self.lits.clear();
        for at in 0..all {
            let atom = self.atom()?;
            self.lits.push(Lit::new(atom, at >= negative));
        }
        Ok(())
    }

    fn read_terms(&mut self) -> Result<()> {
        let counts = self.counts()?;
        self.read_lits(counts)?;
        self.terms.clear();
        for &lit in &self.lits {
            self.terms.push(WeightedLit { lit, weight: self.scanner.number("a weight", 0..=i64::MAX)? });
        }
        Ok(())
    }

    fn bound(&mut self) -> Result<i64> {
        self.scanner.number("a bound", i64::MIN..=i64::MAX)
    }

    #[inline]
    fn atom(&mut self) -> Result<Atom> {
        let number = self.scanner.number("an atom", 1..=MAX_NUMBER)?;
        self.numbered.atom(number as u32)
    }
}
