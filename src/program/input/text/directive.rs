//! The statements that are not rules.

use super::cursor::Cursor;
use super::draft::Cost;
use super::gates::{Role, folded};
use super::parser::Parser;
use super::term::is_name;
use crate::program::ProgramError;
use crate::program::heuristic::Modifier;
use crate::program::input::Result;
use crate::program::input::error::InputError;
use crate::program::input::externals::External;
use crate::program::input::numbered::add_heuristic;
use crate::program::literal::Lit;

impl Parser<'_, '_> {
    /// Reads a directive or a weak constraint if one comes next, and returns whether it did.
    pub fn directive(&mut self) -> Result<bool> {
        let word = if self.cursor.sees(":~") { b":~" } else { self.cursor.word() };
        let read: fn(&mut Self) -> Result<()> = match word {
            b":~" => Self::weak_constraint,
            b"#show" => Self::show,
            b"#minimize" | b"#minimise" => |parser| parser.optimize(1),
            b"#maximize" | b"#maximise" => |parser| parser.optimize(-1),
            b"#external" => Self::external,
            b"#project" => Self::project,
            b"#edge" => Self::edge,
            b"#heuristic" => Self::heuristic,
            b"#defined" => Self::defined,
            b"#program" => Self::program_part,
            b"#const" | b"#include" | b"#script" | b"#theory" => {
                return Err(self.cursor.needs_grounder("this directive"));
            }
            _ => return Ok(false),
        };
        self.cursor.advance(word.len());
        read(self).map(|()| true)
    }

    fn show(&mut self) -> Result<()> {
        if self.cursor.eat(".") {
            self.draft.shown_signatures.get_or_insert_default();
        } else if let Some((name, arity)) = self.signature() {
            self.draft.shown_signatures.get_or_insert_default().insert(name, arity);
        } else {
            self.read_term("a term or a signature such as `p/2`")?;
            let text = self.term.text.clone();
            let condition = self.condition()?;
            let count = self.draft.shown_terms.len();
            let (term, conditions) = self.draft.shown_terms.entry(&text, || (count, Vec::new()));
            conditions.push(condition);
            let term = *term;
            self.draft.note(|outline| outline.show_term(term));
        }
        Ok(())
    }

    fn project(&mut self) -> Result<()> {
        if let Some((name, arity)) = self.signature() {
            let number = self.draft.projected_signatures.get_or_insert_default().insert(name, arity);
            self.draft.note(|outline| outline.project_signature(number));
            return Ok(());
        }
        let atom = self.atom()?;
        self.end_without_condition()?;
        self.draft.note(|outline| outline.directive(Some(atom)));
        self.draft.projected_atoms.push(atom);
        Ok(())
    }

    fn external(&mut self) -> Result<()> {
        use External::{False, Free, Released, True};
        let atom = self.atom()?;
        self.end_without_condition()?;
        let mut value = False;
        if self.cursor.eat("[") {
            let values = [("true", True), ("false", False), ("free", Free), ("release", Released)];
            let given = values.into_iter().find(|(name, _)| self.cursor.eat_keyword(name));
            value = given.ok_or_else(|| self.cursor.unexpected("`true`, `false`, `free` or `release`"))?.1;
            self.cursor.expect("]")?;
        }
        self.draft.note(|outline| outline.external(atom));
        self.draft.externals.push((atom, value));
        Ok(())
    }

    fn edge(&mut self) -> Result<()> {
        let mut ends = [0; 2];
        for (end, opening) in ends.iter_mut().zip(["(", ","]) {
            self.cursor.expect(opening)?;
            self.read_term("a node")?;
            *end = self.draft.node(&self.term.text);
        }
        if self.cursor.sees(";") {
            return Err(self.cursor.needs_grounder("this pool"));
        }
        self.cursor.expect(")")?;
        if let Some(condition) = folded(&self.condition()?) {
            self.draft.gates.program.add_edge(ends[0], ends[1], &condition)?;
        }
        self.draft.note(|outline| outline.directive(None));
        Ok(())
    }

    /// Reads a `#heuristic`. As in gringo, a statement with an unknown modifier is dropped.
    fn heuristic(&mut self) -> Result<()> {
        let atom = self.atom()?;
        let condition = self.condition()?;
        self.draft.note(|outline| outline.directive(Some(atom)));
        self.cursor.expect("[")?;
        let (_, Cost { weight, priority, .. }) = self.cost_tuple(1)?;
        if let Some((modifier, condition)) = Modifier::named(&self.term.text).zip(folded(&condition)) {
            add_heuristic(
                &mut self.draft.gates.program,
                atom,
                (modifier, weight, priority.into()),
                &condition,
            )?;
        }
        self.cursor.expect("]")
    }

    fn defined(&mut self) -> Result<()> {
        self.signature().map(drop).ok_or_else(|| self.cursor.unexpected("a signature such as `p/2.`"))
    }

    fn program_part(&mut self) -> Result<()> {
        let start = self.cursor.clone();
        let is_base = self.cursor.eat_keyword("base") && self.cursor.eat(".");
        if is_base { Ok(()) } else { Err(start.needs_grounder("this part of a program")) }
    }

    fn weak_constraint(&mut self) -> Result<()> {
        let mut condition = Vec::new();
        self.body(&mut condition, Role::Tested)?;
        self.cursor.expect("[")?;
        let (key, cost) = self.cost_tuple(1)?;
        self.draft.note(|outline| outline.cost(cost.priority));
        self.draft.costs.entry(&key, || cost).conditions.push(condition);
        self.cursor.expect("]")
    }

    fn optimize(&mut self, sign: i64) -> Result<()> {
        self.braced(|parser| {
            let (key, cost) = parser.cost_tuple(sign)?;
            let condition = if parser.cursor.eat(":") { parser.conjunction()? } else { Vec::new() };
            parser.draft.note(|outline| {
                outline.literals(&condition);
                outline.cost(cost.priority);
            });
            parser.draft.costs.entry(&key, || cost).conditions.push(condition);
            Ok(())
        })?;
        self.cursor.expect_dot("`.`")
    }

    /// Reads `weight@priority,terms`. Equal tuples get equal keys.
    fn cost_tuple(&mut self, sign: i64) -> Result<(Vec<u8>, Cost)> {
        let weight = self.cost_number("a weight")?.checked_mul(sign).ok_or(ProgramError::WeightOverflow)?;
        let priority = if self.cursor.eat("@") { self.cost_number("a priority")? } else { 0 };
        let priority = i32::try_from(priority)
            .map_err(|_| InputError::past_limit("a priority does not fit in 32 bits"))?;
        let mut key = format!("{weight}@{priority}").into_bytes();
        self.remaining_terms(&mut key)?;
        Ok((key, Cost { weight, priority, conditions: Vec::new() }))
    }

    /// Reads a weight or a priority. Any term but an integer needs a grounder: it is most often a constant that
    /// `#const` or `-c` defines, so the tuple cannot simply be dropped as invalid.
    fn cost_number(&mut self, wanted: &str) -> Result<i64> {
        let start = self.cursor.clone();
        self.read_term(wanted)?;
        self.term.number().ok_or_else(|| start.needs_grounder(&format!("{wanted} that is no integer")))
    }

    /// Reads the end of a directive: `: body.` or a dot alone.
    fn condition(&mut self) -> Result<Vec<Lit>> {
        let mut lits = Vec::new();
        if self.cursor.eat(":") {
            self.body(&mut lits, Role::Tested)?;
        } else {
            self.cursor.expect_dot("`:` or `.`")?;
        }
        Ok(lits)
    }

    /// Reads the dot of an `#external` or a `#project`. A condition there needs a grounder, since it is evaluated
    /// during grounding, and not in a model.
    fn end_without_condition(&mut self) -> Result<()> {
        if self.cursor.sees(":") {
            return Err(self.cursor.needs_grounder("this condition"));
        }
        self.cursor.expect_dot("`.`")
    }

    /// Consumes `name/arity.` if that comes next.
    fn signature(&mut self) -> Option<(Vec<u8>, usize)> {
        let mut ahead: Cursor<'_> = self.cursor.clone();
        let sign: &[u8] = if ahead.eat("-") { b"-" } else { b"" };
        let name = Some(ahead.word()).filter(|word| is_name(word))?;
        ahead.advance(name.len());
        let digits = ahead.eat("/").then(|| ahead.word())?;
        let arity = str::from_utf8(digits).ok()?.parse().ok()?;
        ahead.advance(digits.len());
        ahead.eat(".").then_some(())?;
        self.cursor = ahead;
        Some(([sign, name].concat(), arity))
    }
}
