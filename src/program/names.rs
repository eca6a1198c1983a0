//! Shown names: finding an atom by its name, and assuming that a name holds or does not.
//!
//! A name is the text of one or more output statements. It holds in a model if the condition of any of those statements
//! does, so a name need not stand for one atom.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::literal::{Atom, Lit};
use super::rule::{Body, Head};
use super::{Program, ProgramError};
use crate::base::Lists;

/// The number of similar names that an error suggests.
const SUGGESTIONS: usize = 3;
/// Names are compared and quoted up to this many bytes, since edit distance takes quadratic time.
const COMPARED_BYTES: usize = 120;

/// The conditions under which one name is shown.
type Conditions = BTreeSet<Vec<Lit>>;

impl Program {
    /// The atom that is shown as `name`. Spacing may differ, as in `p(1, 2)` for `p(1,2)`.
    ///
    /// Returns `None` if the name is not shown, or is shown under any other condition than one atom, as facts often
    /// are. Each call goes through all output statements; for many names, index [`shown`](Self::shown).
    ///
    /// ```
    /// use stablemate::{Program, Search};
    ///
    /// let program: Program = "{edge(1,2); edge(2,1)}.".parse()?;
    /// let edge = program.atom("edge(1, 2)").unwrap();
    /// assert_eq!(program.atom("edge(3,3)"), None);
    /// let models = Search::new(program).models().collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!(models.iter().filter(|model| model.contains(edge)).count(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn atom(&self, name: &str) -> Option<Atom> {
        let statements = self.statements_of(&[name]).pop()?;
        let mut conditions = statements.iter().map(|&index| self.shown_at(index).condition);
        match conditions.next()? {
            &[lit] if lit.is_positive() && conditions.all(|other| other == [lit]) => Some(lit.atom()),
            _ => None,
        }
    }

    /// Adds constraints that keep only the models in which all of `literals` hold. Each literal is a shown name, or
    /// `not` and a shown name. Neither their order nor their spacing affects the program that results. A name with
    /// several conditions may add hidden atoms, but no models.
    ///
    /// A name that the program does not show is [`ProgramError::UnknownName`], and nothing is added then.
    ///
    /// ```
    /// use stablemate::{Program, Search};
    ///
    /// let mut program: Program = "{tea; cake; milk}.".parse()?;
    /// program.add_assumptions(["tea", "not milk"])?;
    /// assert!(program.add_assumptions(["coke"]).unwrap_err().to_string().contains("`cake`"));
    /// assert_eq!(Search::new(program).count()?.models, 2u32.into());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn add_assumptions(
        &mut self,
        literals: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<(), ProgramError> {
        for (conditions, holds) in self.resolve_assumptions(literals)? {
            if holds {
                self.require_any(&conditions)?;
            } else {
                conditions.iter().try_for_each(|condition| self.forbid(condition))?;
            }
        }
        Ok(())
    }

    /// The literals that [`Self::add_assumptions`] would require, in the same order, or `None` if the assumptions
    /// cannot be expressed by unit constraints.
    pub(crate) fn assumed_lits(
        &self,
        literals: &[impl AsRef<str>],
    ) -> Result<Option<Vec<Lit>>, ProgramError> {
        let mut lits = Vec::new();
        for (conditions, holds) in self.resolve_assumptions(literals)? {
            match conditions.first() {
                Some(first) if holds && (first.is_empty() || conditions.len() == 1) => lits.extend(first),
                _ if !holds && conditions.iter().all(|condition| condition.len() == 1) => {
                    lits.extend(conditions.iter().map(|condition| !condition[0]));
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(lits))
    }

    /// For each distinct literal: the conditions under which its name is shown, and whether it is to be shown.
    fn resolve_assumptions(
        &self,
        literals: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Vec<(Conditions, bool)>, ProgramError> {
        let literals: Vec<_> = literals.into_iter().collect();
        // Each literal is looked up both with and without its `not`, since a name in aspif may itself begin with
        // `not `.
        let names: Vec<_> =
            literals.iter().flat_map(|literal| [literal.as_ref(), split_sign(literal.as_ref()).0]).collect();
        if names.is_empty() {
            return Ok(Vec::new());
        }
        let found = self.statements_of(&names);
        let mut assumptions = BTreeSet::new();
        for (literal, found) in literals.iter().zip(found.chunks(2)) {
            let (name, holds) = split_sign(literal.as_ref());
            assumptions.insert(match found {
                [whole, _] if !whole.is_empty() => (whole, true),
                [_, unsigned] if !unsigned.is_empty() => (unsigned, holds),
                _ => return Err(self.unknown_name(name)),
            });
        }
        let condition = |&index: &usize| self.shown_at(index).condition.to_vec();
        let resolved = assumptions.into_iter();
        Ok(resolved.map(|(statements, holds)| (statements.iter().map(condition).collect(), holds)).collect())
    }

    fn forbid(&mut self, condition: &[Lit]) -> Result<(), ProgramError> {
        self.add_rule(Head::Disjunction(&[]), Body::All(condition))
    }

    fn require_any(&mut self, conditions: &Conditions) -> Result<(), ProgramError> {
        // The empty condition, which always holds, sorts first.
        if let Some(first) = conditions.first().filter(|first| first.is_empty() || conditions.len() == 1) {
            return first.iter().try_for_each(|&lit| self.forbid(&[!lit]));
        }
        let failures = conditions.iter().map(|condition| match condition[..] {
            [lit] => Ok(!lit),
            _ => self.add_negation(condition).map(Atom::positive),
        });
        let failures: Vec<_> = failures.collect::<Result<_, _>>()?;
        self.forbid(&failures)
    }

    /// Adds a hidden atom that is true unless all of `condition` holds. The other atoms determine it, so it adds no
    /// model. Its rules have the form `a :- not b`, which every algorithm accepts.
    fn add_negation(&mut self, condition: &[Lit]) -> Result<Atom, ProgramError> {
        let negation = self.add_atom()?;
        for &lit in condition {
            let holds = if lit.is_positive() { lit.atom() } else { self.add_negation(&[!lit])? };
            self.add_rule(Head::Disjunction(&[negation]), Body::All(&[holds.negative()]))?;
        }
        Ok(negation)
    }

    /// For each name, the output statements with exactly that text or, if there are none, those that differ only in
    /// spacing.
    fn statements_of(&self, names: &[&str]) -> Vec<Vec<usize>> {
        let key = |name: &str| without_spacing(name.as_bytes()).collect::<Vec<u8>>();
        let mut alike: FxHashMap<_, Vec<usize>> = names.iter().map(|name| (key(name), Vec::new())).collect();
        let mut text = Vec::new();
        for (index, shown) in self.shown().enumerate() {
            text.clear();
            text.extend(without_spacing(shown.text));
            if let Some(statements) = alike.get_mut(&text) {
                statements.push(index);
            }
        }
        names.iter().map(|name| self.preferring_exact(alike[&key(name)].clone(), name)).collect()
    }

    /// Those of `statements` whose text is exactly `name`, or all if there is none.
    fn preferring_exact(&self, mut statements: Vec<usize>, name: &str) -> Vec<usize> {
        let is_exact = |&index: &usize| self.shown_at(index).text == name.as_bytes();
        if statements.iter().any(is_exact) {
            statements.retain(is_exact);
        }
        statements
    }

    /// The output statements of each name, in the order of the names' first occurrences.
    pub(crate) fn statements_by_name(&self) -> Lists<usize> {
        let mut numbers = FxHashMap::default();
        let number = |text| {
            let next = numbers.len();
            *numbers.entry(text).or_insert(next)
        };
        let names: Vec<usize> = self.shown().map(|shown| shown.text).map(number).collect();
        Lists::grouped(numbers.len(), || names.iter().copied().zip(0..))
    }

    /// A copy of the program with one condition for each shown name, or `None` if no name has several. A name's first
    /// output statement gets a hidden atom for the disjunction of the conditions, and its other statements never hold.
    /// All statements keep their indices.
    pub(crate) fn with_merged_names(&self) -> Option<Self> {
        let never = |lit: Lit| vec![lit, !lit];
        let can_hold = |condition: &&[Lit]| !matches!(**condition, [lit, other] if other == !lit);
        let (mut merged, mut replaced) = (None::<Self>, FxHashMap::default());
        for statements in self.statements_by_name().iter().filter(|statements| statements.len() > 1) {
            let conditions = statements.iter().map(|&index| self.shown_at(index).condition).filter(can_hold);
            let conditions: BTreeSet<&[Lit]> = conditions.collect();
            if conditions.len() > 1 {
                let merged = merged.get_or_insert_with(|| self.clone());
                let any = merged.add_any_of(conditions).expect("the program is within its limits").positive();
                replaced.extend(statements.iter().map(|&index| (index, never(any))));
                replaced.insert(statements[0], vec![any]);
            }
        }
        let mut merged = merged?;
        merged.shown_conditions.clear();
        for (index, condition) in self.shown_conditions.iter().enumerate() {
            merged
                .shown_conditions
                .push(replaced.get(&index).map_or(condition, Vec::as_slice).iter().copied());
        }
        debug_assert_eq!(merged.shown_conditions.len(), merged.shown_texts.len());
        merged.origin.residues.clear();
        merged.note_misreading(Some(self));
        Some(merged)
    }

    /// The same program, in which each output statement prints what `write_name` appends for its index.
    pub(crate) fn renamed(&self, write_name: impl Fn(usize, &mut Vec<u8>)) -> Self {
        let (mut renamed, mut name) = (Self { shown_texts: Lists::default(), ..self.clone() }, Vec::new());
        for index in 0..self.shown().len() {
            write_name(index, &mut name);
            renamed.shown_texts.push(name.drain(..));
        }
        renamed
    }

    /// Adds a hidden atom that holds if any of `conditions` does.
    pub(crate) fn add_any_of<'c>(
        &mut self,
        conditions: impl IntoIterator<Item = &'c [Lit]>,
    ) -> Result<Atom, ProgramError> {
        let any = self.add_atom()?;
        for condition in conditions {
            self.add_rule(Head::Disjunction(&[any]), Body::All(condition))?;
        }
        Ok(any)
    }

    fn unknown_name(&self, name: &str) -> ProgramError {
        ProgramError::UnknownName { name: name.to_owned(), nearest: self.nearest_names(name) }
    }

    fn nearest_names(&self, name: &str) -> Vec<String> {
        let clipped = |text: &[u8]| {
            let dots = if text.len() > COMPARED_BYTES { "..." } else { "" };
            String::from_utf8_lossy(&text[..text.len().min(COMPARED_BYTES)]).into_owned() + dots
        };
        let wanted = clipped(&without_spacing(name.as_bytes()).collect::<Vec<_>>());
        let mut nearest: Vec<(usize, String)> = Vec::new();
        for text in self.shown().map(|shown| clipped(shown.text)) {
            if nearest.iter().all(|(_, known)| *known != text) {
                let distance = strsim::osa_distance(&wanted, &text);
                nearest.insert(nearest.partition_point(|&(nearer, _)| nearer <= distance), (distance, text));
                nearest.truncate(SUGGESTIONS);
            }
        }
        nearest.into_iter().map(|(_, text)| text).collect()
    }
}

/// An index from names to output statements, for a program that has one statement per name.
pub(crate) struct NameIndex<'p> {
    program: &'p Program,
    exact: FxHashMap<&'p [u8], usize>,
    /// The statements by their names without spacing, built on first use. An entry is `None` if several names differ
    /// only in spacing.
    squeezed: OnceLock<FxHashMap<Vec<u8>, Option<usize>>>,
}

impl<'p> NameIndex<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self {
            program,
            exact: program.shown().map(|shown| shown.text).zip(0..).collect(),
            squeezed: OnceLock::new(),
        }
    }

    /// The output statement of `name`.
    pub fn get(&self, name: &[u8]) -> Option<usize> {
        self.exact.get(name).copied().or_else(|| {
            let squeezed = self.squeezed.get_or_init(|| {
                let mut squeezed = FxHashMap::default();
                for (index, shown) in self.program.shown().enumerate() {
                    let entry = squeezed.entry(without_spacing(shown.text).collect());
                    entry.and_modify(|twin| *twin = None).or_insert(Some(index));
                }
                squeezed
            });
            *squeezed.get(&without_spacing(name).collect::<Vec<_>>())?
        })
    }

    /// The output statement of a literal such as `not q`, and whether the literal says that it holds.
    pub fn literal(&self, literal: &str) -> Result<(usize, bool), ProgramError> {
        let (name, holds) = split_sign(literal);
        let whole = self.exact.get(literal.as_bytes()).map(|&index| (index, true));
        let found = whole
            .or_else(|| Some((self.get(name.as_bytes())?, holds)))
            .or_else(|| Some((self.get(literal.as_bytes())?, true)));
        found.ok_or_else(|| self.program.unknown_name(name))
    }

    /// The help text for a name that the program does not show.
    pub fn advice(&self, name: &str) -> String {
        advice(&self.program.nearest_names(name))
    }
}

/// The output statements of each name, for a caller that looks up many literals.
#[derive(Default)]
pub(crate) struct StatementIndex {
    /// By the name without spacing.
    statements: FxHashMap<Box<[u8]>, Vec<usize>>,
    indexed: usize,
}

impl StatementIndex {
    /// The output statements of a literal such as `not q`, and whether the literal says that the name holds. `program` may
    /// have grown since the last call.
    pub fn literal(&mut self, program: &Program, literal: &str) -> Result<(Vec<usize>, bool), ProgramError> {
        for index in std::mem::replace(&mut self.indexed, program.shown().len())..self.indexed {
            self.statements
                .entry(without_spacing(program.shown_at(index).text).collect())
                .or_default()
                .push(index);
        }
        let statements = |name: &str| {
            let alike = self.statements.get(&without_spacing(name.as_bytes()).collect::<Box<[u8]>>())?;
            Some(program.preferring_exact(alike.clone(), name))
        };
        let (name, holds) = split_sign(literal);
        let found =
            statements(literal).map(|whole| (whole, true)).or_else(|| Some((statements(name)?, holds)));
        found.ok_or_else(|| program.unknown_name(name))
    }
}

/// The name in a literal, and whether the literal says that it holds.
fn split_sign(literal: &str) -> (&str, bool) {
    let (mut name, mut holds) = (literal.trim(), true);
    while let Some(rest) = name.strip_prefix("not").filter(|rest| rest.starts_with(char::is_whitespace)) {
        (name, holds) = (rest.trim_start(), !holds);
    }
    (name, holds)
}

/// Removes white space outside strings, but keeps one space between two words.
fn without_spacing(text: &[u8]) -> impl Iterator<Item = u8> {
    let is_in_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    let (mut is_in_string, mut is_escaped, mut follows_word) = (false, false, false);
    text.iter().enumerate().filter_map(move |(index, &byte)| {
        if byte.is_ascii_whitespace() && !is_in_string {
            return (follows_word && text.get(index + 1).is_some_and(is_in_word)).then_some(b' ');
        }
        is_in_string ^= byte == b'"' && !is_escaped;
        is_escaped = is_in_string && byte == b'\\' && !is_escaped;
        follows_word = is_in_word(&byte);
        Some(byte)
    })
}

/// The help text for an unknown name, given the most similar shown names.
pub(super) fn advice(nearest: &[String]) -> String {
    const WHY: &str = "an atom has no name if #show hides it, or if no rule can derive it";
    // A terminal would obey control characters.
    let quoted = |name: &String| format!("`{}`", name.replace(char::is_control, "\u{fffd}"));
    match nearest.iter().map(quoted).collect::<Vec<_>>().join(", ") {
        names if names.is_empty() => format!("it shows nothing at all; {WHY}"),
        names => format!("the nearest names are {names}; {WHY}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spacing_counts_only_in_strings_and_between_words() {
        let squeezed = |text: &str| String::from_utf8(without_spacing(text.as_bytes()).collect()).unwrap();
        assert_eq!(squeezed(" - p ( 1 ,\t2 ) "), "-p(1,2)");
        assert_eq!(squeezed(r#"p( "a \" , b\\" , c )"#), r#"p("a \" , b\\",c)"#);
        assert_eq!(squeezed("two \t words"), "two words");
    }

    #[test]
    fn a_name_has_an_atom_only_if_it_stands_for_one() {
        let mut program = Program::new();
        let [a, b] = [(); 2].map(|()| program.add_atom().unwrap());
        let statements: [(&str, &[Lit]); 9] = [
            ("twice", &[a.positive()]),
            ("twice", &[a.positive()]),
            ("either", &[a.positive()]),
            ("either", &[b.positive()]),
            ("both", &[a.positive(), b.positive()]),
            ("lacks", &[a.negative()]),
            ("always", &[]),
            ("p(1,2)", &[a.positive()]),
            ("p(1, 2)", &[b.positive()]),
        ];
        statements.iter().for_each(|(name, condition)| program.add_shown(name, condition).unwrap());
        assert_eq!(
            ["twice", "p(1,2)", "p(1, 2)"].map(|name| program.atom(name)),
            [Some(a), Some(a), Some(b)]
        );
        assert_eq!(["either", "both", "lacks", "always", "tw ice"].map(|name| program.atom(name)), [None; 5]);
    }
}
