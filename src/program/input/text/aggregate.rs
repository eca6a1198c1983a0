//! The syntax of aggregates, in heads and in bodies.

use super::gates::TRUE;
use super::parser::Parser;
use super::symbols::Symbols;
use super::term::Node;
use super::threshold::{Aggregate, Function, Guard, Relation, Tuple};
use crate::program::input::Result;

const FUNCTIONS: [(&str, Function); 5] = [
    ("#count", Function::Count),
    ("#sum+", Function::PositiveSum),
    ("#sum", Function::Sum),
    ("#min", Function::Min),
    ("#max", Function::Max),
];

impl<'t> Parser<'t, '_> {
    #[inline]
    pub fn sees_aggregate(&self) -> bool {
        match self.cursor.peek() {
            Some(b'#') => FUNCTIONS.iter().any(|(name, _)| self.cursor.sees_keyword(name)),
            next => next == Some(b'{'),
        }
    }

    /// Reads an aggregate, starting at its function name or its `{`. The caller has read the bound `left`.
    pub fn aggregate(&mut self, left: Option<Guard<'t>>, is_head: bool) -> Result<Aggregate<'t>> {
        let function =
            FUNCTIONS.iter().find(|(name, _)| self.cursor.eat(name)).map(|&(_, function)| function);
        let (mut tuples, mut elements, mut key) = (Symbols::default(), Vec::new(), Vec::new());
        self.braced(|parser| {
            key.clear();
            let start = parser.cursor.clone();
            let weight = if function.is_some() { parser.tuple(&mut key)? } else { Vec::new() };
            let mut lit = TRUE;
            if function.is_none() {
                // Without a function name such as `#sum`, the aggregate counts its distinct literals.
                lit = parser.literal()?;
                key.extend(lit.index().to_le_bytes());
                if lit.atom() == TRUE.atom() {
                    return Err(start.needs_grounder("counting this literal"));
                }
            } else if is_head {
                parser.cursor.expect(":")?;
                lit = parser.literal()?;
            }
            let mut condition = if parser.cursor.eat(":") { parser.conjunction()? } else { Vec::new() };
            condition.push(lit);
            let index = tuples.len();
            let tuple = tuples.entry(&key, || Tuple { index, weight, conditions: Vec::new() });
            elements.push((tuple.index, tuple.conditions.len()));
            tuple.conditions.push(condition);
            Ok(())
        })?;
        let guards = left.into_iter().chain(self.right_guard()?).collect();
        Ok(Aggregate { function: function.unwrap_or(Function::Count), guards, tuples, elements })
    }

    /// Reads `{ element; ...; element }`.
    pub fn braced(&mut self, mut element: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.cursor.expect("{")?;
        let mut has_more = !self.cursor.sees("}");
        while has_more {
            element(self)?;
            has_more = self.cursor.eat(";");
        }
        if self.cursor.eat("}") { Ok(()) } else { Err(self.cursor.unexpected("`;` or `}`")) }
    }

    /// Appends the spelling of a tuple to `key`, and returns its first term.
    fn tuple(&mut self, key: &mut Vec<u8>) -> Result<Vec<Node<'t>>> {
        if self.cursor.sees(":") {
            return Ok(Vec::new());
        }
        self.read_term("a term")?;
        key.extend(&self.term.text);
        let first = self.term.nodes.clone();
        self.remaining_terms(key)?;
        Ok(first)
    }

    /// Appends each `,term` to `key`.
    pub fn remaining_terms(&mut self, key: &mut Vec<u8>) -> Result<()> {
        while self.cursor.eat(",") {
            self.read_term("a term")?;
            key.push(b',');
            key.extend(&self.term.text);
        }
        Ok(())
    }

    fn right_guard(&mut self) -> Result<Option<Guard<'t>>> {
        let relation = self.relation();
        if relation.is_none() && matches!(self.cursor.peek(), None | Some(b'.' | b',' | b';' | b':')) {
            return Ok(None);
        }
        self.read_term(if relation.is_some() { "a bound" } else { "a bound or `.`" })?;
        Ok(Some((relation.unwrap_or(Relation::AtMost), self.term.nodes.clone())))
    }
}
