//! A program as aspif, version 1.

use std::io::{self, BufWriter, Write};

use crate::program::Program;
use crate::program::declarations::Declarations;
use crate::program::heuristic::Heuristic;
use crate::program::literal::{Atom, Lit, WeightedLit};
use crate::program::rule::{Body, Head};

/// Cumulative statements (minimize, projection, declarations) are split at this many items, to stay below the reader's
/// limit on line length.
const ITEMS_PER_LINE: usize = 1 << 16;

impl Program {
    /// Writes the program as aspif. Reading that back gives an equal program, with the same atoms.
    pub fn write_aspif(&self, output: impl Write) -> io::Result<()> {
        let mut writer =
            Writer { output: BufWriter::new(output), is_mentioned: vec![false; self.atom_count()] };
        writer.program(self)?;
        writer.output.flush()
    }
}

struct Writer<W: Write> {
    output: BufWriter<W>,
    is_mentioned: Vec<bool>,
}

impl<W: Write> Writer<W> {
    fn program(&mut self, program: &Program) -> io::Result<()> {
        self.text("asp 1 0 0")?;
        for rule in program.rules() {
            self.text(if matches!(rule.head, Head::Choice(_)) { "\n1 1" } else { "\n1 0" })?;
            self.list(rule.head.atoms(), Self::atom)?;
            match rule.body {
                Body::All(lits) => {
                    self.text(" 0")?;
                    self.list(lits, Self::lit)?;
                }
                Body::Sum { bound, terms } => {
                    self.text(" 1")?;
                    self.number(bound)?;
                    self.list(terms, Self::term)?;
                }
            }
        }
        for (priority, terms) in program.costs() {
            for terms in lines(terms) {
                write!(self.output, "\n2 {priority}")?;
                self.list(terms, Self::term)?;
            }
        }
        for atoms in program.projection().into_iter().flat_map(lines) {
            self.text("\n3")?;
            self.list(atoms, Self::atom)?;
        }
        for shown in program.shown() {
            write!(self.output, "\n4 {} ", shown.text.len())?;
            self.output.write_all(shown.text)?;
            self.list(shown.condition, Self::lit)?;
        }
        for edge in program.edges() {
            write!(self.output, "\n8 {} {}", edge.from, edge.to)?;
            self.list(edge.condition, Self::lit)?;
        }
        // The reader closes gaps in the atom numbers. Declaring an unmentioned atom as a false external keeps its
        // number in use, and changes no model.
        for atom in program.atoms().filter(|atom| !self.is_mentioned[atom.index()]) {
            write!(self.output, "\n5 {} 2", atom.index() + 1)?;
        }
        for Heuristic { atom, modifier, bias, priority, condition } in program.heuristics() {
            write!(self.output, "\n7 {} {} {bias} {priority}", modifier as u8, atom.index() + 1)?;
            self.list(condition, Self::lit)?;
        }
        if program.origin.declarations != Declarations::default() {
            for chunk in program.origin.declarations.to_json().chunks(ITEMS_PER_LINE) {
                write!(self.output, "\n10 {}", Declarations::COMMENT)?;
                self.output.write_all(chunk)?;
            }
        }
        self.text("\n0\n")
    }

    fn list<T: Copy>(
        &mut self,
        items: &[T],
        write: impl Fn(&mut Self, T) -> io::Result<()>,
    ) -> io::Result<()> {
        self.number(items.len() as i64)?;
        items.iter().try_for_each(|&item| write(self, item))
    }

    fn term(&mut self, term: WeightedLit) -> io::Result<()> {
        self.lit(term.lit)?;
        self.number(term.weight)
    }

    fn atom(&mut self, atom: Atom) -> io::Result<()> {
        self.lit(atom.positive())
    }

    fn lit(&mut self, lit: Lit) -> io::Result<()> {
        self.is_mentioned[lit.atom().index()] = true;
        let number = lit.atom().index() as i64 + 1;
        self.number(if lit.is_positive() { number } else { -number })
    }

    fn number(&mut self, number: i64) -> io::Result<()> {
        self.text(" ")?;
        self.text(itoa::Buffer::new().format(number))
    }

    fn text(&mut self, text: &str) -> io::Result<()> {
        self.output.write_all(text.as_bytes())
    }
}

/// Splits `items` into one list per line. An empty list still takes a line, since an empty statement has a meaning.
fn lines<T>(items: &[T]) -> impl Iterator<Item = &[T]> {
    items.chunks(ITEMS_PER_LINE).chain(items.is_empty().then_some(items))
}
