//! A program, or one of its rules, as ground text.

use std::collections::BTreeSet;
use std::fmt::{self, Write as _};
use std::io::{self, BufWriter, Write};

use super::names::Names;
use crate::program::Program;
use crate::program::heuristic::{Heuristic, Modifier};
use crate::program::input::{canonical_term, printable, signature};
use crate::program::literal::{Atom, Lit};
use crate::program::rule::{Body, Head, Rule};

impl Program {
    /// Writes the program as ground text that has the same models, one for one.
    ///
    /// Atoms without a name of their own are called `hidden(1)`, `hidden(2)` and so on. The text language
    /// can show only terms, and each only once: any other text is quoted, and equal texts merge.
    pub fn write_text(&self, output: impl Write) -> io::Result<()> {
        let mut output = BufWriter::new(output);
        write!(output, "{}", Text { program: self, names: Names::new(self) })?;
        output.flush()
    }

    /// Formats a rule for a message, in time linear in the size of the program.
    pub(crate) fn describe_rule(&self, index: usize) -> String {
        abridged(|line| write_rule(line, &Names::with_labels(self), self.rule(index)))
    }

    /// Formats an atom for a message, in time linear in the size of the program.
    pub(crate) fn describe_atom(&self, atom: Atom) -> String {
        abridged(|line| Names::with_labels(self).write_lit(line, atom.positive()))
    }
}

fn abridged(write: impl FnOnce(&mut String) -> fmt::Result) -> String {
    const LONGEST: usize = 200;
    let mut line = String::new();
    write(&mut line).expect("a string takes any text");
    printable(&line.as_bytes()[..line.len().min(LONGEST)]) + if line.len() > LONGEST { "..." } else { "" }
}

struct Text<'a> {
    program: &'a Program,
    names: Names<'a>,
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { program, names } = self;
        for rule in program.rules() {
            write_rule(f, names, rule)?;
            f.write_char('\n')?;
        }
        for (priority, terms) in program.costs() {
            // A grounder drops a priority whose conditions can never hold. A weak constraint of weight 0 preserves the
            // priority.
            writeln!(f, ":~ #true. [0@{priority}]")?;
            for (index, term) in terms.iter().enumerate() {
                write_lits(f, names, ":~ ", &[term.lit])?;
                writeln!(f, ". [{}@{priority},{index}]", term.weight)?;
            }
        }
        if let Some(atoms) = program.projection() {
            // A grounder drops `#project a.` if `a` has no rule, and without any `#project` there is no projection.
            // Projecting on an extra fact keeps one such statement.
            writeln!(f, "{0}(0).\n#project {0}(0).", names.hidden)?;
            for atom in atoms {
                write_lits(f, names, "#project ", &[atom.positive()])?;
                f.write_str(".\n")?;
            }
        }
        for edge in program.edges() {
            write!(f, "#edge ({},{})", edge.from, edge.to)?;
            write_lits(f, names, " : ", edge.condition)?;
            f.write_str(".\n")?;
        }
        for Heuristic { atom, modifier, bias, priority, condition } in program.heuristics() {
            write_lits(f, names, "#heuristic ", &[atom.positive()])?;
            write_lits(f, names, " : ", condition)?;
            let priority = priority.min(i32::MAX as u32);
            writeln!(f, ". [{bias}@{priority},{}]", Modifier::ALL[modifier as usize].1)?;
        }
        self.write_shown(f)
    }
}

impl Text<'_> {
    fn write_shown(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { program, names } = self;
        let hides = program.projection().is_some() || program.atoms().any(|atom| names.name(atom).is_none());
        if hides || program.rules().len() == 0 {
            f.write_str("#show.\n")?;
            let signatures: BTreeSet<_> = program
                .atoms()
                .filter_map(|atom| names.name(atom))
                .map(|name| signature(name.as_bytes()))
                .collect();
            signatures
                .iter()
                .try_for_each(|(name, arity)| writeln!(f, "#show {}/{arity}.", printable(name)))?;
        }
        for (index, shown) in program.shown().enumerate() {
            if names.is_a_name(index, shown.condition) {
                continue;
            }
            match canonical_term(shown.text) {
                Some(term) => write!(f, "#show {term}")?,
                None => {
                    let text = String::from_utf8_lossy(shown.text);
                    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
                    write!(f, "#show \"{escaped}\"")?;
                }
            }
            write_lits(f, names, " : ", shown.condition)?;
            f.write_str(".\n")?;
        }
        Ok(())
    }
}

fn write_rule(f: &mut impl fmt::Write, names: &Names<'_>, rule: Rule<'_>) -> fmt::Result {
    let is_choice = matches!(rule.head, Head::Choice(_));
    f.write_str(if is_choice { "{" } else { "" })?;
    for (index, atom) in rule.head.atoms().iter().enumerate() {
        f.write_str(if index == 0 {
            ""
        } else if is_choice {
            "; "
        } else {
            " | "
        })?;
        names.write_lit(f, atom.positive())?;
    }
    f.write_str(if is_choice { "}" } else { "" })?;
    let is_constraint = rule.head == Head::Disjunction(&[]);
    let neck = if is_constraint { ":- " } else { " :- " };
    match rule.body {
        Body::All([]) if is_constraint => f.write_str(":- #true")?,
        Body::All(lits) => write_lits(f, names, neck, lits)?,
        Body::Sum { bound, terms } => {
            write!(f, "{neck}{} <= #sum {{", bound.max(0))?;
            for (index, term) in terms.iter().enumerate() {
                write!(f, "{}{},{index} : ", if index == 0 { "" } else { "; " }, term.weight)?;
                names.write_lit(f, term.lit)?;
            }
            f.write_char('}')?;
        }
    }
    f.write_char('.')
}

/// Writes a conjunction after `opening`, or nothing at all if it is empty.
fn write_lits(f: &mut impl fmt::Write, names: &Names<'_>, opening: &str, lits: &[Lit]) -> fmt::Result {
    for (index, &lit) in lits.iter().enumerate() {
        f.write_str(if index == 0 { opening } else { ", " })?;
        names.write_lit(f, lit)?;
    }
    Ok(())
}
