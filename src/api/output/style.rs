//! What the output looks like.

use crate::program::{Notation, Program};

/// A way to write models.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// clasp's text: `Answer: k` and a line of atoms for each model, then the result and a summary.
    #[default]
    Clasp,
    /// clasp's `--outf=1`, the format of the ASP competitions.
    Competition,
    /// clasp's `--outf=2`: one JSON object with all models and the summary.
    Json,
    /// clasp's `--outf=3`: nothing at all.
    Nothing,
    /// One line for each model, with a space between atoms.
    Lines,
    /// One JSON array of strings for each model.
    Jsonl,
    /// A header of the shown atoms, then a row of 0 and 1 for each model.
    Csv,
    /// One JSON object for each model: `{"atoms":["a","b"]}`, and also `"costs":[1,0]` if it has costs.
    Objects,
}

impl Format {
    /// Whether the format holds models only, so that the summary has to go elsewhere.
    pub fn is_models_only(self) -> bool {
        matches!(self, Self::Lines | Self::Jsonl | Self::Csv | Self::Objects)
    }
}

/// Which models are written. The search is the same for all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Print {
    /// Each model.
    #[default]
    All,
    /// The last one. Where the optimal models are listed, all of those.
    Last,
    /// None.
    None,
}

/// Whose output is imitated. An imitation copies the quirks too: its first line names that solver, and its summary counts as
/// that solver's does.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Dialect {
    Own,
    Clasp(FormulaStyle),
    /// Checkpoints and jobs store it as clasp's.
    Clingo(FormulaStyle),
}

/// How an imitation of clasp prints the models of a DIMACS or OPB file.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FormulaStyle {
    /// Whether [`Style::print`] gives way to clasp's default for the kind of formula.
    pub uses_default_print: bool,
    /// Like [`Style::around_atoms`], for the numbers of variables.
    pub around_variables: Option<(String, String)>,
}

/// A [`Format`] with its variations. The fields after `costs` apply to clasp's formats only.
///
/// ```
/// use stablemate::{Format, Print, Style};
///
/// let mut style = Style::from(Format::Clasp);
/// style.print = Print::None;
/// style.statistics = true;
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Style {
    /// The format.
    pub format: Format,
    /// Whether the summary has the measures of work and the checksum.
    pub statistics: bool,
    /// Which models are written.
    pub print: Print,
    /// Whether [`Format::Csv`] ends with a column for each priority of the costs, highest first, named as in `cost@2`.
    pub cost_columns: bool,
    /// Whether [`Format::Csv`] leaves out the `'` that keeps a spreadsheet from taking a name such as `-p` for a
    /// formula.
    pub raw_names: bool,
    /// Whether a model is followed by its costs, where the format has them, and an estimate of consequences by
    /// its bounds.
    pub costs: bool,
    /// The models whose costs and bounds are written, if not those of `print`.
    pub print_costs: Option<Print>,
    /// Without it, text has only the models and the result, like clasp's `-V0`.
    pub verbose: bool,
    /// Whether the models that lead to the optimum come before the optimal ones, which then start again at
    /// the first answer, as with clasp's `optN`.
    #[doc(hidden)]
    pub approaches: bool,
    /// Whose output the text imitates.
    #[doc(hidden)]
    pub dialect: Dialect,
    /// The name of the input, for the header.
    pub input: String,
    /// What stands between two atoms in text.
    pub separator: String,
    /// What stands before and after each atom in text, if not what the format has.
    pub around_atoms: Option<(String, String)>,
    /// Leaves out the names that start with `_`.
    pub hide_auxiliary: bool,
    /// Set by [`Self::for_program`] if models are written as those of a formula.
    pub(crate) notation: Option<Notation>,
}

impl Style {
    fn formula_style(&self) -> Option<&FormulaStyle> {
        match &self.dialect {
            Dialect::Own => None,
            Dialect::Clasp(formulas) | Dialect::Clingo(formulas) => Some(formulas),
        }
    }

    pub(crate) fn is_like_clasp(&self) -> bool {
        self.dialect != Dialect::Own
    }

    pub(crate) fn around_variables(&self) -> Option<&(String, String)> {
        self.formula_style()?.around_variables.as_ref()
    }

    /// Whether anything of a model may be written, if only its costs.
    pub(crate) fn prints_models(&self) -> bool {
        (self.print != Print::None || self.printed_costs() != Print::None) && self.format != Format::Nothing
    }

    pub(crate) fn printed_costs(&self) -> Print {
        let own = self.print_costs.filter(|_| !self.format.is_models_only());
        if self.costs { own.unwrap_or(self.print) } else { Print::None }
    }

    pub(super) fn has_cost_columns(&self) -> bool {
        self.format == Format::Csv && self.cost_columns && self.costs
    }

    /// clasp answers DIMACS and OPB in the text of their competitions, whichever text was asked for.
    pub(crate) fn for_program(&self, program: &Program) -> Self {
        let notation =
            program.origin.notation.filter(|_| self.is_like_clasp() && !self.format.is_models_only());
        let mut style = Self { notation, ..self.clone() };
        if notation.is_some() && matches!(self.format, Format::Clasp | Format::Competition) {
            style.format = Format::Clasp;
            if self.formula_style().is_some_and(|formulas| formulas.uses_default_print) {
                style.print = if notation == Some(Notation::Opb) { Print::Last } else { Print::All };
                style.print_costs = self.print_costs.or(Some(Print::All));
            }
        }
        style
    }
}

impl From<Format> for Style {
    fn from(format: Format) -> Self {
        Self {
            format,
            statistics: false,
            print: Print::All,
            cost_columns: false,
            raw_names: false,
            costs: true,
            print_costs: None,
            verbose: true,
            approaches: false,
            dialect: Dialect::Own,
            input: "stdin".into(),
            separator: " ".into(),
            around_atoms: None,
            hide_auxiliary: false,
            notation: None,
        }
    }
}

impl Default for Style {
    fn default() -> Self {
        Format::default().into()
    }
}
