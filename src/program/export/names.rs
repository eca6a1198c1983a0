//! Names for the atoms of an exported program. A [`Program`] has no atom names, only shown texts.

use std::fmt;

use rustc_hash::FxHashMap;

use crate::program::Program;
use crate::program::input::canonical_term;
use crate::program::literal::{Atom, Lit};

pub(super) struct Names<'a> {
    /// For each atom, the output statement that names it, and the name.
    names: Vec<Option<(usize, &'a str)>>,
    /// The predicate for atoms without a name. No shown text begins with it.
    pub hidden: String,
}

impl<'a> Names<'a> {
    /// Names each atom by a text that parses as an atom, and that is shown for this atom and for nothing else.
    pub fn new(program: &'a Program) -> Self {
        let mut uses: FxHashMap<&[u8], usize> = FxHashMap::default();
        program.shown().for_each(|shown| *uses.entry(shown.text).or_default() += 1);
        let mut names = vec![None; program.atom_count()];
        for (index, shown) in program.shown().enumerate() {
            if let ([lit], Some(text)) = (shown.condition, canonical_term(shown.text))
                && lit.is_positive()
                && text.starts_with(|first: char| first.is_ascii_lowercase() || first == '_')
                && uses[shown.text] == 1
            {
                names[lit.atom().index()].get_or_insert((index, text));
            }
        }
        let clashes = program.shown().filter_map(|shown| shown.text.strip_prefix(b"hidden"));
        let underscores = clashes.map(|rest| rest.iter().take_while(|&&byte| byte == b'_').count() + 1).max();
        Self { names, hidden: format!("hidden{}", "_".repeat(underscores.unwrap_or(0))) }
    }

    /// Like [`Self::new`], but also gives hidden atoms the names that they had in the input text. The names are for
    /// messages only: in an exported program, they would make hidden atoms shown.
    pub fn with_labels(program: &'a Program) -> Self {
        let mut names = Self::new(program);
        for (atom, label) in &program.origin.labels {
            names.names[atom.index()] = Some((usize::MAX, label));
        }
        names
    }

    pub fn name(&self, atom: Atom) -> Option<&'a str> {
        self.names[atom.index()].map(|(_, name)| name)
    }

    /// Whether the output statement with this index and condition gave an atom its name.
    pub fn is_a_name(&self, index: usize, condition: &[Lit]) -> bool {
        matches!(condition, [lit] if self.names[lit.atom().index()].is_some_and(|(shown, _)| shown == index))
    }

    pub fn write_lit(&self, f: &mut impl fmt::Write, lit: Lit) -> fmt::Result {
        f.write_str(if lit.is_positive() { "" } else { "not " })?;
        match self.name(lit.atom()) {
            Some(name) => f.write_str(name),
            None => write!(f, "{}({})", self.hidden, lit.atom().index() + 1),
        }
    }
}
