//! The parser's state, its loop over statements, and the literals that every part of the grammar uses.

use rustc_hash::FxHashMap;

use super::cursor::Cursor;
use super::draft::Draft;
use super::gates::{FALSE, TRUE};
use super::term::{Node, Term, is_name};
use super::threshold::{Guard, Relation};
use crate::program::input::Result;
use crate::program::input::error::InputError;
use crate::program::input::stop::Stop;
use crate::program::literal::{Atom, Lit};

pub(super) struct Parser<'t, 'd> {
    pub cursor: Cursor<'t>,
    pub draft: &'d mut Draft,
    pub term: Term<'t>,
    constants: &'d [&'d str],
    /// The offset of the definition of each `#delayed(n)`. The table is built on first use.
    definitions: Option<FxHashMap<i64, usize>>,
    /// For each `#delayed(n)` head that has been translated, the hidden atom that serves as its body, or `None` if its
    /// body is empty. No head is translated twice.
    pub delayed_heads: FxHashMap<i64, Option<Atom>>,
    /// For each `#delayed(n)` body that has been translated, the literal that stands for it.
    pub delayed_bodies: FxHashMap<i64, Lit>,
    pub in_definition: bool,
}

/// How an element of a head or a body begins. Both a literal and an aggregate can begin with a term.
pub(super) enum Opening<'t> {
    Literal(Lit),
    /// An aggregate comes next, with this left bound.
    Aggregate(Option<Guard<'t>>),
}

impl<'t, 'd> Parser<'t, 'd> {
    pub fn new(text: &'t [u8], constants: &'d [&'d str], draft: &'d mut Draft) -> Self {
        Self {
            cursor: Cursor::new(text, 0),
            draft,
            term: Term::default(),
            constants,
            definitions: None,
            delayed_heads: FxHashMap::default(),
            delayed_bodies: FxHashMap::default(),
            in_definition: false,
        }
    }

    pub fn statements(&mut self, stop: &Stop) -> Result<()> {
        let (text, mut heads, mut body) = (self.cursor.text, Vec::new(), Vec::new());
        let mut next_poll = 0;
        while let Some(first) = self.cursor.peek() {
            let start = self.cursor.position;
            if start >= next_poll {
                stop.check()?;
                next_poll = start + (16 << 10);
            }
            heads.clear();
            body.clear();
            let is_done = if first == b'#' || self.cursor.sees(":~") { self.directive() } else { Ok(false) };
            is_done
                .and_then(|is_done| if is_done { Ok(()) } else { self.rule(&mut heads, &mut body) })
                .map_err(|error| error.pointing_at(text, start))?;
        }
        Ok(())
    }

    /// Reads a term into `self.term`.
    #[inline]
    pub fn read_term(&mut self, wanted: &str) -> Result<()> {
        let start = self.cursor.clone();
        self.term.read(&mut self.cursor, wanted)?;
        let is_used = |constant: &&str| {
            let is_constant =
                |node: &Node<'_>| matches!(node, Node::Name { name, .. } if *name == constant.as_bytes());
            self.term.nodes.iter().any(is_constant)
        };
        match self.constants.iter().copied().find(is_used) {
            Some(constant) => Err(start.needs_grounder(&format!("the constant `{constant}`"))),
            None => Ok(()),
        }
    }

    pub fn integer(&mut self, wanted: &str) -> Result<i64> {
        let start = self.cursor.clone();
        self.read_term(wanted)?;
        self.term.number().ok_or_else(|| start.unexpected(wanted))
    }

    pub fn atom(&mut self) -> Result<Atom> {
        let start = self.cursor.clone();
        self.read_term("an atom")?;
        if self.term.is_atom() { self.draft.atom(&self.term.text) } else { Err(start.unexpected("an atom")) }
    }

    /// Consumes up to two `not`s, and returns how many.
    #[inline]
    pub fn negations(&mut self) -> usize {
        (0..2).take_while(|_| self.cursor.eat_keyword("not")).count()
    }

    #[inline]
    pub fn negate(&mut self, lit: Lit, negations: usize) -> Result<Lit> {
        let negated = (0..negations).try_fold(lit, |lit, _| self.draft.gates.not(lit))?;
        if negated.atom() != lit.atom() {
            self.draft.note(|outline| outline.complement(lit.atom(), negated.atom()));
        }
        Ok(negated)
    }

    /// Reads an atom, a constant or a comparison, after up to two `not`s.
    pub fn literal(&mut self) -> Result<Lit> {
        let negations = self.negations();
        match self.opening("a literal")? {
            Opening::Literal(lit) => self.negate(lit, negations),
            Opening::Aggregate(_) => Err(self.cursor.unexpected("a literal")),
        }
    }

    /// Reads comma-separated literals. The list is empty if a closing token comes next.
    pub fn conjunction(&mut self) -> Result<Vec<Lit>> {
        let mut lits = Vec::new();
        if !matches!(self.cursor.peek(), Some(b';' | b'}' | b'.')) {
            lits.push(self.literal()?);
            while self.cursor.eat(",") || self.cursor.eat_tight("&") {
                lits.push(self.literal()?);
            }
        }
        Ok(lits)
    }

    #[inline]
    pub fn opening(&mut self, wanted: &str) -> Result<Opening<'t>> {
        if self.sees_aggregate() {
            return Ok(Opening::Aggregate(None));
        } else if self.cursor.eat_keyword("#true") {
            return Ok(Opening::Literal(TRUE));
        } else if self.cursor.eat_keyword("#false") {
            return Ok(Opening::Literal(FALSE));
        } else if self.cursor.sees("&")
            && is_name(Cursor::new(self.cursor.text, self.cursor.position + 1).word())
        {
            return Err(self.cursor.point(InputError::theory_atoms()));
        }
        self.read_term(wanted)?;
        let relation = self.relation();
        if self.sees_aggregate() {
            let relation = relation.map_or(Relation::AtLeast, Relation::mirrored);
            return Ok(Opening::Aggregate(Some((relation, self.term.nodes.clone()))));
        }
        match relation {
            Some(relation) => {
                let left = self.term.nodes.clone();
                self.read_term("a term or an aggregate")?;
                Ok(Opening::Literal(if relation.admits(left.cmp(&self.term.nodes)) { TRUE } else { FALSE }))
            }
            None if self.term.is_atom() => Ok(Opening::Literal(self.draft.atom(&self.term.text)?.positive())),
            None => Err(self.cursor.unexpected("a comparison or an aggregate after this term")),
        }
    }

    #[inline]
    pub fn relation(&mut self) -> Option<Relation> {
        use Relation::{AtLeast, AtMost, Equal, Greater, Less, Unequal};
        let (length, relation) = match self.cursor.rest() {
            [b'<', b'=', ..] => (2, AtMost),
            [b'>', b'=', ..] => (2, AtLeast),
            [b'!', b'=', ..] | [b'<', b'>', ..] => (2, Unequal),
            [b'=', b'=', ..] => (2, Equal),
            [b'<', ..] => (1, Less),
            [b'>', ..] => (1, Greater),
            [b'=', ..] => (1, Equal),
            _ => return None,
        };
        self.cursor.advance(length);
        Some(relation)
    }

    /// Consumes `#delayed(n)`, gringo's placeholder for a part that it prints further down.
    #[inline]
    pub fn placeholder(&mut self) -> Result<Option<i64>> {
        if self.in_definition || !self.cursor.eat("#delayed(") {
            return Ok(None);
        }
        self.draft.take_as_printed();
        let number = self.integer("a number")?;
        self.cursor.expect(")")?;
        Ok(Some(number))
    }

    /// Runs `parse` on the line `#delayed(number) <=> ...`, after the arrow.
    pub fn within_definition<T>(
        &mut self,
        number: i64,
        parse: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        debug_assert!(!self.in_definition, "definitions do not nest");
        let text = self.cursor.text;
        let start = *self.definitions.get_or_insert_with(|| find_definitions(text)).get(&number).ok_or_else(
            || InputError::cut_off(format!("the input ends before the definition of `#delayed({number})`")),
        )?;
        let line_end = Cursor { text, position: start }.line_end();
        let resumed = std::mem::replace(&mut self.cursor, Cursor::new(&text[..line_end], start));
        self.in_definition = true;
        let parsed = parse(self).map_err(|error| error.pointing_at(text, start))?;
        if self.cursor.peek().is_some() {
            return Err(self.cursor.unexpected("the end of the line"));
        }
        (self.cursor, self.in_definition) = (resumed, false);
        Ok(parsed)
    }
}

fn find_definitions(text: &[u8]) -> FxHashMap<i64, usize> {
    const OPENING: &[u8] = b"#delayed(";
    let definition = |start: usize| {
        // Accept `#delayed(` only at the start of a line, since elsewhere it could be inside a string.
        text[..start]
            .iter()
            .rfind(|byte| !b" \t".contains(byte))
            .is_none_or(|&byte| byte == b'\n')
            .then_some(())?;
        let mut cursor = Cursor { text, position: start + OPENING.len() };
        let digits = cursor.word();
        cursor.position += digits.len();
        let number = str::from_utf8(digits).ok()?.parse().ok()?;
        let arrow = cursor.rest().strip_prefix(b")")?.trim_ascii_start().strip_prefix(b"<=>")?;
        Some((number, text.len() - arrow.len()))
    };
    memchr::memmem::find_iter(text, OPENING).filter_map(definition).collect()
}
