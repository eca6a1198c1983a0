//! Rules and their heads.

use super::cursor::Cursor;
use super::gates::{Alternatives, FALSE, Role, TRUE};
use super::parser::{Opening, Parser};
use super::threshold::Aggregate;
use crate::program::input::Result;
use crate::program::literal::{Atom, Lit};
use crate::program::rule::Head;

/// A head with bounds or choices. Any other head is a disjunction, and needs no type: its atoms go into one list, and
/// the negations of its other literals into the rule's body.
type Choice<'t> = Aggregate<'t>;

/// An atom that a head aggregate may choose, the condition for that, and the index of its tuple.
type Offer<'a> = (Atom, &'a [Lit], usize);

impl<'t> Parser<'t, '_> {
    /// Reads a rule with its dot. `atoms` and `body` are empty buffers.
    pub fn rule(&mut self, atoms: &mut Vec<Atom>, body: &mut Vec<Lit>) -> Result<()> {
        debug_assert!(atoms.is_empty() && body.is_empty(), "the buffers hold parts of another rule");
        if let Some(number) = self.placeholder()? {
            return self.delayed_rule(number, atoms, body);
        }
        let choice = if self.cursor.sees(":-") { None } else { self.head(atoms, body)? };
        let is_constraint = choice.is_none() && atoms.is_empty();
        self.neck_and_body(body, if is_constraint { Role::Tested } else { Role::Supporting })?;
        self.draft.note(|outline| match &choice {
            Some(aggregate) => outline.choice(aggregate),
            None => outline.rule(),
        });
        self.add_rule(choice, atoms, body)
    }

    #[inline]
    fn neck_and_body(&mut self, body: &mut Vec<Lit>, role: Role) -> Result<()> {
        if self.cursor.eat(":-") { self.body(body, role) } else { self.cursor.expect_dot("`:-` or `.`") }
    }

    /// Reads a statement that begins with `#delayed(number)`.
    fn delayed_rule(&mut self, number: i64, atoms: &mut Vec<Atom>, body: &mut Vec<Lit>) -> Result<()> {
        if self.cursor.sees("<=>") {
            // Skip the definition `#delayed(n) <=> ...`. It is read where `#delayed(n)` is used, since only the use
            // shows whether it is a head or a body.
            self.cursor = Cursor::new(self.cursor.text, self.cursor.line_end());
            return Ok(());
        }
        self.neck_and_body(body, Role::Supporting)?;
        // Several bodies can share one head, so each body derives a hidden `trigger` atom, which becomes the body of
        // that head. An empty body needs no trigger.
        match self.delayed_heads.get(&number) {
            Some(&Some(trigger)) => return self.draft.gates.derive(trigger, body),
            Some(None) => return Ok(()),
            None => {}
        }
        let trigger = if body.is_empty() { None } else { Some(self.draft.gates.fresh()?) };
        self.delayed_heads.insert(number, trigger);
        if let Some(trigger) = trigger {
            self.draft.gates.derive(trigger, body)?;
            *body = vec![trigger.positive()];
        }
        let choice = self.within_definition(number, |parser| parser.head(atoms, body))?;
        self.add_rule(choice, atoms, body)
    }

    #[inline]
    fn head(&mut self, atoms: &mut Vec<Atom>, body: &mut Vec<Lit>) -> Result<Option<Choice<'t>>> {
        let negations = self.negations();
        let mut lit = match self.opening("a rule")? {
            Opening::Literal(lit) => self.negate(lit, negations)?,
            Opening::Aggregate(left) if negations == 0 => return self.aggregate(left, true).map(Some),
            Opening::Aggregate(_) => return Err(self.cursor.unexpected("an atom after `not` in a head")),
        };
        loop {
            if self.in_definition {
                lit = self.printed_element(lit)?;
            } else if self.cursor.sees(":") && !self.cursor.sees(":-") {
                self.cursor.advance(1);
                let condition = if self.cursor.sees(":-") { Vec::new() } else { self.conjunction()? };
                self.draft.note(|outline| outline.disjunct(lit, Some(&condition)));
                lit = self.conditional_element(&[vec![lit]], &vec![condition])?;
            } else {
                self.draft.note(|outline| outline.disjunct(lit, None));
            }
            self.add_disjunct(lit, atoms, body)?;
            if !(self.cursor.eat(";") || self.cursor.eat("|") || self.cursor.eat(",")) {
                return Ok(None);
            }
            lit = self.literal()?;
        }
    }

    /// Reads the rest of an element of a disjunction as `gringo --text` prints it: clauses with `&` between them, then
    /// conditions.
    fn printed_element(&mut self, first: Lit) -> Result<Lit> {
        let mut clauses = vec![vec![first]];
        loop {
            if self.cursor.eat("&") {
                clauses.push(Vec::new());
            } else if !self.cursor.eat("|") {
                break;
            }
            let last = clauses.len() - 1;
            clauses[last].push(self.literal()?);
        }
        let conditions = if self.cursor.eat(":") { self.alternatives()? } else { vec![Vec::new()] };
        if clauses == [[first]] && conditions == [[]] {
            return Ok(first);
        }
        self.conditional_element(&clauses, &conditions)
    }

    /// An atom that stands for `clauses : conditions` in a disjunction. The atom can be true only if one of the
    /// conditions is. It then derives each clause by a rule that has the conditions in its body.
    fn conditional_element(&mut self, clauses: &[Vec<Lit>], conditions: &Alternatives) -> Result<Lit> {
        let condition = self.draft.gates.any_of(conditions)?;
        let picked = self.draft.gates.fresh()?;
        let mut satisfied = vec![condition];
        for clause in clauses {
            let (mut atoms, mut body) = (Vec::new(), vec![picked.positive(), condition]);
            clause.iter().try_for_each(|&lit| self.add_disjunct(lit, &mut atoms, &mut body))?;
            self.draft.gates.rule(Head::Disjunction(&atoms), &body)?;
            satisfied.push(self.draft.gates.any(clause)?);
        }
        self.draft.gates.derive(picked, &satisfied)?;
        self.draft.gates.rule(Head::Disjunction(&[]), &[picked.positive(), !condition])?;
        Ok(picked.positive())
    }

    /// Adds a disjunct to a rule. A disjunct that is not an atom derives nothing, so its negation moves to the body.
    #[inline]
    fn add_disjunct(&mut self, lit: Lit, atoms: &mut Vec<Atom>, body: &mut Vec<Lit>) -> Result<()> {
        if lit.is_positive() && lit != FALSE {
            atoms.push(lit.atom());
        } else {
            body.push(self.draft.gates.not(lit)?);
        }
        Ok(())
    }

    #[inline]
    fn add_rule(&mut self, choice: Option<Choice<'_>>, atoms: &[Atom], body: &[Lit]) -> Result<()> {
        match choice {
            None => self.draft.gates.rule(Head::Disjunction(atoms), body),
            Some(choice) => self.add_choice(choice, body),
        }
    }

    /// Adds the rules for a head aggregate. Each atom may be chosen if the body and its condition hold, and the bounds
    /// become integrity constraints.
    fn add_choice(&mut self, aggregate: Choice<'_>, body: &[Lit]) -> Result<()> {
        let offers = aggregate.elements().filter_map(|(tuple, lits)| {
            let (lit, condition) =
                lits.split_last().filter(|(lit, _)| lit.is_positive() && **lit != FALSE)?;
            Some((lit.atom(), condition, tuple))
        });
        let (mut free, mut conditional): (Vec<Offer<'_>>, Vec<Offer<'_>>) =
            offers.partition(|(_, condition, _)| condition.iter().all(|&lit| lit == TRUE));
        // Replace the body by one literal, since copying it into a rule for each conditional atom would take quadratic
        // space.
        let body = if conditional.len() > 1 { &[self.draft.gates.all(body)?] } else { body };
        let is_ignored = aggregate.ignored_tuples();
        for offers in [&mut free, &mut conditional] {
            offers.retain(|&(.., tuple)| !(is_ignored(tuple) && self.draft.corrects_misreading()));
        }
        let gates = &mut self.draft.gates;
        if !free.is_empty() {
            gates.rule(Head::Choice(&free.iter().map(|&(atom, ..)| atom).collect::<Vec<_>>()), body)?;
        }
        for (atom, condition, _) in conditional {
            gates.rule(Head::Choice(&[atom]), &[body, condition].concat())?;
        }
        for bound in aggregate.lower(gates, Role::Tested)? {
            gates.rule(Head::Disjunction(&[]), &[body, &[!bound]].concat())?;
        }
        Ok(())
    }
}
