//! Rule bodies.

use super::gates::{Alternatives, Role};
use super::parser::{Opening, Parser};
use crate::program::input::Result;
use crate::program::literal::Lit;

impl Parser<'_, '_> {
    /// Reads a body and its dot, and appends literals whose conjunction is equivalent to the body.
    pub fn body(&mut self, lits: &mut Vec<Lit>, role: Role) -> Result<()> {
        if !self.cursor.sees(".") {
            self.body_elements(lits, role)?;
        }
        self.cursor.expect_dot("`,` or `.`")
    }

    fn body_elements(&mut self, lits: &mut Vec<Lit>, role: Role) -> Result<()> {
        self.body_element(lits, role)?;
        while self.cursor.eat(",") || self.cursor.eat(";") {
            self.body_element(lits, role)?;
        }
        Ok(())
    }

    fn body_element(&mut self, lits: &mut Vec<Lit>, role: Role) -> Result<()> {
        let negations = self.negations();
        if let Some(number) = self.placeholder()? {
            let lit = self.delayed_body(number)?;
            lits.push(self.negate(lit, negations)?);
            return Ok(());
        }
        match self.opening("a literal")? {
            Opening::Literal(lit) => {
                let lit = self.negate(lit, negations)?;
                let is_compound = matches!(self.cursor.peek(), Some(b':' | b'|' | b'&'));
                if is_compound {
                    lits.push(self.conditional_literal(lit, role)?);
                } else {
                    self.draft.note(|outline| outline.literals(&[lit]));
                    lits.push(lit);
                }
            }
            Opening::Aggregate(left) => {
                let aggregate = self.aggregate(left, false)?;
                self.draft.note(|outline| outline.body_aggregate(negations, &aggregate));
                if negations == 0 {
                    lits.extend(aggregate.lower(&mut self.draft.gates, role)?);
                } else {
                    let bounds = aggregate.lower(&mut self.draft.gates, Role::Tested)?;
                    let lit = self.draft.gates.all(&bounds)?;
                    lits.push(self.negate(lit, negations)?);
                }
            }
        }
        Ok(())
    }

    fn delayed_body(&mut self, number: i64) -> Result<Lit> {
        if let Some(&lit) = self.delayed_bodies.get(&number) {
            return Ok(lit);
        }
        let mut lits = Vec::new();
        self.within_definition(number, |parser| parser.body_elements(&mut lits, Role::Supporting))?;
        let lit = self.draft.gates.all(&lits)?;
        self.delayed_bodies.insert(number, lit);
        Ok(lit)
    }

    /// Reads the rest of `first : condition`, which holds if `first` does or the condition does not. On either side of
    /// the `:`, `gringo --text` may print several conjunctions with `|` between them.
    fn conditional_literal(&mut self, first: Lit, role: Role) -> Result<Lit> {
        let mut alternatives = vec![vec![first]];
        loop {
            if self.cursor.eat_tight("|") {
                alternatives.push(Vec::new());
            } else if !self.cursor.eat_tight("&") {
                break;
            }
            let last = alternatives.len() - 1;
            alternatives[last].push(self.literal()?);
        }
        // `gringo --text` prints the conditional literal `a : -b` as `a:-b`. A `:-` with a space beside it is taken
        // instead as part of the next rule, after a forgotten dot.
        if alternatives != [[first]] || self.cursor.sees(":-") {
            self.draft.take_as_printed();
        }
        if self.cursor.sees(":-") && !self.cursor.sees_tight(":-") || !self.cursor.eat(":") {
            return self.draft.gates.any_of(&alternatives);
        }
        let conditions = self.alternatives()?;
        self.draft.note(|outline| outline.conditional(first, &conditions[0]));
        let gates = &mut self.draft.gates;
        if role == Role::Tested {
            alternatives.push(vec![!gates.any_of(&conditions)?]);
            return gates.any_of(&alternatives);
        }
        let gate = gates.fresh()?;
        alternatives.push(vec![gates.none_of(&conditions, gate)?]);
        alternatives.iter().try_for_each(|lits| gates.derive(gate, lits))?;
        Ok(gate.positive())
    }

    /// Reads conjunctions that are separated by `|`.
    pub fn alternatives(&mut self) -> Result<Alternatives> {
        let mut alternatives = vec![self.conjunction()?];
        while self.cursor.eat_tight("|") {
            self.draft.take_as_printed();
            alternatives.push(self.conjunction()?);
        }
        Ok(alternatives)
    }
}
