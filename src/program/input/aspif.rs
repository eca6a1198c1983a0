//! The aspif format, versions 1 and 2: what gringo writes by default.
//!
//! Atoms and statements are numbered as [`numbered`](super::numbered) describes. The shown terms of version 2 come
//! last, by ascending id. A term with several conditions gets a new hidden atom with a rule for each.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::Result;
use super::atom_numbers::Renaming;
use super::error::InputError;
use super::externals::External;
use super::numbered::{MAX_NUMBER, Numbered, NumberedHeuristic};
use super::scanner::{Scanner, ends_before, expected};
use super::steps::Step;
use super::stop::Stop;
use super::stream::Stream;
use crate::program::declarations::Declarations;
use crate::program::heuristic::Modifier;
use crate::program::literal::{Atom, Lit, WeightedLit};
use crate::program::rule::{Body, Head};
use crate::program::{MAX_SIZE, Program, ProgramError};

const CLOSING: &str = "the `0` that closes an aspif program";
const ANY: RangeInclusive<i64> = i64::MIN..=i64::MAX;

/// Takes each step of a program that has several. Returns whether it wants the next.
pub(super) type StepReceiver<'a> = Box<dyn FnMut(Step) -> bool + 'a>;

/// Reads a program of one step. If there are several and `on_step` takes them, the result is the empty program.
pub(super) fn read(
    mut scanner: Scanner<'_>,
    threads: usize,
    on_step: Option<&mut StepReceiver<'_>>,
) -> Result<Program> {
    scanner.find_plain_rules(threads);
    let mut reader = Reader::new(scanner);
    if reader.steps(on_step).map_err(|error| reader.scanner.locate(error))? {
        return Ok(Program::new());
    }
    let Reader { scanner, numbered, shown_terms, declarations, .. } = reader;
    scanner.stop().during(move || {
        let (mut program, renamed) = numbered.finish(threads)?;
        for (id, term) in shown_terms {
            term.add_to(&mut program, id, &renamed)?;
        }
        if !declarations.is_empty() {
            let statements = program.shown().len();
            program.origin.declarations = Declarations::from_json(&declarations, statements)
                .ok_or_else(|| InputError::malformed("the comments that stablemate wrote are damaged"))?;
        }
        Ok(program)
    })
}

impl Step {
    /// Reads the statements of one step of aspif version 1, without the header, that clasp has already accepted. The
    /// assumptions are returned as numbers, since they may include 0 and atoms that the program lacks.
    pub fn accepted_by_clasp(statements: &[u8]) -> Result<(Self, Vec<i64>)> {
        let mut scanner = Scanner::new(Vec::new(), Stream::open(statements, &Stop::default())?);
        scanner.find_plain_rules(1);
        let mut reader = Reader { is_accepted: true, ..Reader::new(scanner) };
        reader.statements(false)?;
        match reader.scanner.next_statement()? {
            true => Err(ends_before(CLOSING)),
            false => Ok((reader.numbered.into_step()?, reader.assumed)),
        }
    }
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    numbered: Numbered,
    version: i64,
    /// Whether clasp has accepted the input. It overlooks a negative weight if the earlier terms reach the bound.
    is_accepted: bool,
    /// The assumptions of an input that `is_accepted`.
    assumed: Vec<i64>,
    shown_terms: BTreeMap<i64, ShownTerm>,
    /// The JSON of [`Declarations`], collected from the aspif comments that `Program::write_aspif` writes.
    declarations: Vec<u8>,
    // The parts of the current statement.
    atoms: Vec<Atom>,
    lits: Vec<Lit>,
    terms: Vec<WeightedLit>,
    string: Vec<u8>,
}

impl<'a> Reader<'a> {
    fn new(scanner: Scanner<'a>) -> Self {
        let (numbered, shown_terms, declarations, atoms, lits, terms, string) = Default::default();
        Self {
            scanner,
            numbered,
            version: 1,
            is_accepted: false,
            assumed: Vec::new(),
            shown_terms,
            declarations,
            atoms,
            lits,
            terms,
            string,
        }
    }

    /// Reads the whole input. Returns whether it has several steps, which have then gone to `on_step`.
    fn steps(&mut self, on_step: Option<&mut StepReceiver<'_>>) -> Result<bool> {
        let is_incremental = self.header()?;
        self.statements(false)?;
        if !self.scanner.next_statement()? {
            return Ok(false);
        } else if !is_incremental {
            return Err(InputError::malformed("there is more input after the `0` that closes the program")
                .help("aspif files cannot be joined; ground the sources together"));
        } else if self.version > 1 {
            return Err(InputError::unsupported(
                "a second step begins here, which is supported only in aspif 1.0",
            )
            .help("have the grounder write that version"));
        }
        let on_step = on_step.ok_or_else(InputError::several_steps)?;
        let mut has_begun = true;
        while on_step(std::mem::take(&mut self.numbered).into_step()?)
            && (std::mem::take(&mut has_begun) || self.scanner.next_statement()?)
        {
            self.statements(true)?;
        }
        Ok(true)
    }

    /// Reads the statements of a step, and its closing `0`. With `has_begun`, the scanner is at the first already.
    fn statements(&mut self, mut has_begun: bool) -> Result<()> {
        loop {
            if !std::mem::take(&mut has_begun) && !self.scanner.next_statement()? {
                return Err(ends_before(CLOSING));
            } else if self.scanner.take_plain_rules(|plain, span| self.numbered.add_plain_rules(plain, span))
            {
                continue;
            }
            match self.scanner.number("the type of a statement", 0..=10)? {
                0 => return Ok(()),
                1 => self.rule()?,
                2 => self.minimize()?,
                3 => self.projection()?,
                4 => self.output()?,
                5 => self.external()?,
                6 => self.assumptions()?,
                7 => self.heuristic()?,
                8 => self.edge()?,
                9 => return Err(InputError::theory_atoms()),
                _ => self.comment()?,
            }
        }
    }

    /// Reads the header, and returns whether the program has the `incremental` tag.
    fn header(&mut self) -> Result<bool> {
        self.scanner.next_statement()?;
        self.scanner.word("`asp`")?;
        self.version = self.scanner.number("the major version", 0..=i64::MAX)?;
        let minor = self.scanner.number("the minor version", 0..=i64::MAX)?;
        self.scanner.number("the revision", 0..=i64::MAX)?;
        if !matches!((self.version, minor), (1 | 2, 0)) {
            return Err(InputError::unsupported(format!("aspif {}.{minor} is not supported", self.version))
                .help("have the grounder write version 1.0 or 2.0"));
        }
        let mut is_incremental = false;
        while !self.scanner.at_line_end()? {
            match self.scanner.word("a tag")? {
                b"incremental" => is_incremental = true,
                tag => return Err(expected("the tag `incremental` or the end of the line", tag)),
            }
        }
        Ok(is_incremental)
    }

    fn rule(&mut self) -> Result<()> {
        let is_choice = self.scanner.number("the type of a head", 0..=1)? == 1;
        self.read_atoms()?;
        let body = if self.scanner.number("the type of a body", 0..=2)? == 0 {
            self.read_lits()?;
            Body::All(&self.lits)
        } else {
            let bound = self.scanner.number("a bound", ANY)?;
            self.read_terms()?;
            match self.is_accepted && self.terms.iter().any(|term| term.weight < 0) {
                true => Body::All(&[]),
                false => Body::Sum { bound, terms: &self.terms },
            }
        };
        let head = if is_choice { Head::Choice(&self.atoms) } else { Head::Disjunction(&self.atoms) };
        Ok(self.numbered.program.add_rule(head, body)?)
    }

    fn minimize(&mut self) -> Result<()> {
        let priority = self.scanner.number("a priority", i32::MIN.into()..=i32::MAX.into())?;
        self.read_terms()?;
        Ok(self.numbered.program.add_minimize(priority as i32, &self.terms)?)
    }

    fn projection(&mut self) -> Result<()> {
        self.read_atoms()?;
        Ok(self.numbered.program.add_projection(&self.atoms)?)
    }

    fn output(&mut self) -> Result<()> {
        if self.version == 1 {
            self.scanner.counted_string(&mut self.string)?;
            self.read_lits()?;
            return Ok(self.numbered.program.add_shown(&self.string, &self.lits)?);
        }
        let subtype = self.scanner.number("the type of an output statement", 0..=2)?;
        if subtype == 0 {
            let atom = self.atom()?;
            self.scanner.counted_string(&mut self.string)?;
            return Ok(self.numbered.program.add_shown(&self.string, &[atom.positive()])?);
        }
        let id = self.scanner.number("the id of a term", 0..=MAX_NUMBER)?;
        if subtype == 2 {
            self.read_lits()?;
            self.shown_terms.entry(id).or_default().conditions.push(self.lits.clone());
            return Ok(());
        }
        self.scanner.counted_string(&mut self.string)?;
        if *self.shown_terms.entry(id).or_default().text.get_or_insert(self.string.clone()) != self.string {
            return Err(InputError::malformed(format!("the shown term {id} is declared with a second text")));
        }
        Ok(())
    }

    fn external(&mut self) -> Result<()> {
        use External::{False, Free, Released, True};
        // clingo writes the atom 0 for a symbol that is no atom.
        let number = self.scanner.number("an atom", i64::from(!self.is_accepted)..=MAX_NUMBER)?;
        let value = self.scanner.number("the value of an external", 0..=3)?;
        if number > 0 {
            let atom = self.numbered.atom(number as u32)?;
            self.numbered.declare_external(atom, [Free, True, False, Released][value as usize]);
        }
        Ok(())
    }

    fn assumptions(&mut self) -> Result<()> {
        if self.is_accepted {
            for _ in 0..self.count()? {
                self.assumed.push(self.scanner.number("a literal", ANY)?);
            }
            return Ok(());
        }
        self.read_lits()?;
        self.lits.iter().try_for_each(|&lit| self.numbered.assume(lit))
    }

    fn heuristic(&mut self) -> Result<()> {
        let heuristic = NumberedHeuristic {
            modifier: Modifier::ALL[self.scanner.number("the type of a heuristic", 0..=5)? as usize].0,
            atom: self.scanner.number("an atom", 1..=MAX_NUMBER)? as u32,
            bias: self.scanner.number("a bias", ANY)?,
            priority: self.scanner.number("a priority", ANY)?,
            condition: (0..self.count()?).map(|_| self.signed_number()).collect::<Result<_>>()?,
        };
        self.numbered.heuristics.push(heuristic);
        Ok(())
    }

    fn edge(&mut self) -> Result<()> {
        let from = self.scanner.number("a node", 0..=MAX_NUMBER)?;
        let to = self.scanner.number("a node", 0..=MAX_NUMBER)?;
        self.read_lits()?;
        Ok(self.numbered.program.add_edge(from as u32, to as u32, &self.lits)?)
    }

    fn comment(&mut self) -> Result<()> {
        if !self.scanner.at_line_end()? && self.scanner.eat_all(Declarations::COMMENT)? {
            self.scanner.rest_of_line(&mut self.string)?;
            self.declarations.extend(&self.string);
        }
        self.scanner.skip_line()
    }

    fn read_atoms(&mut self) -> Result<()> {
        self.atoms.clear();
        for _ in 0..self.count()? {
            let atom = self.atom()?;
            self.atoms.push(atom);
        }
        Ok(())
    }

    fn read_lits(&mut self) -> Result<()> {
        self.lits.clear();
        for _ in 0..self.count()? {
            let lit = self.lit()?;
            self.lits.push(lit);
        }
        Ok(())
    }

    fn read_terms(&mut self) -> Result<()> {
        self.terms.clear();
        for _ in 0..self.count()? {
            let term = WeightedLit { lit: self.lit()?, weight: self.scanner.number("a weight", ANY)? };
            self.terms.push(term);
        }
        Ok(())
    }

    #[inline]
    fn count(&mut self) -> Result<i64> {
        let count = self.scanner.number("a count", 0..=i64::MAX)?;
        if count > MAX_SIZE as i64 { Err(ProgramError::TooLarge.into()) } else { Ok(count) }
    }

    #[inline]
    fn atom(&mut self) -> Result<Atom> {
        let number = self.scanner.number("an atom", 1..=MAX_NUMBER)?;
        self.numbered.atom(number as u32)
    }

    #[inline]
    fn lit(&mut self) -> Result<Lit> {
        let number = self.signed_number()?;
        Ok(Lit::new(self.numbered.atom(number.unsigned_abs() as u32)?, number > 0))
    }

    #[inline]
    fn signed_number(&mut self) -> Result<i64> {
        match self.scanner.number("a literal", -MAX_NUMBER..=MAX_NUMBER)? {
            0 => Err(expected("a literal", b"0").help("atoms are numbered from 1")),
            number => Ok(number),
        }
    }
}

/// A shown term of aspif version 2, which is shown once if any of its conditions holds.
#[derive(Default)]
struct ShownTerm {
    text: Option<Vec<u8>>,
    conditions: Vec<Vec<Lit>>,
}

impl ShownTerm {
    fn add_to(mut self, program: &mut Program, id: i64, renamed: &Renaming) -> Result<()> {
        let text = self.text.ok_or_else(|| {
            InputError::malformed(format!("the shown term {id} has a condition, but is never declared"))
                .help(format!("add a statement `4 1 {id} LENGTH TEXT`"))
        })?;
        for lit in self.conditions.iter_mut().flatten() {
            *lit = Lit::new(renamed.of(lit.atom()), lit.is_positive());
        }
        match &self.conditions[..] {
            [] => {}
            [condition] => program.add_shown(text, condition)?,
            conditions => {
                let any = program.add_any_of(conditions.iter().map(Vec::as_slice))?;
                program.add_shown(text, &[any.positive()])?;
            }
        }
        Ok(())
    }
}
