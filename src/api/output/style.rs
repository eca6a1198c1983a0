//! The options for the output's format.

use crate::program::{Notation, Program};

/// An output format for models. Convert it into a [`Style`] to use or adjust it.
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
    /// Whether the format holds only models, so that a summary has to be written elsewhere. See [`Style::report`].
    pub fn is_models_only(self) -> bool {
        matches!(self, Self::Lines | Self::Jsonl | Self::Csv | Self::Objects)
    }
}

/// Which models are written. The choice does not affect the search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Print {
    /// Writes every model.
    #[default]
    All,
    /// Writes only the last model. If the search lists the optimal models, writes all of those.
    Last,
    /// Writes no model.
    None,
}

/// The solver whose output is imitated, including its quirks: the first line names that solver, and the summary counts
/// models as it does.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Dialect {
    Own,
    Clasp(FormulaStyle),
    /// clingo's output. Checkpoints and jobs store this dialect as `Clasp`.
    Clingo(FormulaStyle),
}

/// How an imitation of clasp prints the models of a DIMACS or OPB file.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FormulaStyle {
    /// Whether [`Style::print`] is replaced by clasp's default: all models for DIMACS, and only the last for OPB.
    pub uses_default_print: bool,
    /// The texts before and after each variable's number, like [`Style::around_atoms`] for atoms.
    pub around_variables: Option<(String, String)>,
}

/// A [`Format`] with its options. The fields after `costs` do not apply to formats that [hold only
/// models](Format::is_models_only).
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
    /// The output format.
    pub format: Format,
    /// Whether the summary includes the search statistics and the checksum.
    pub statistics: bool,
    /// Which models are written.
    pub print: Print,
    /// Whether [`Format::Csv`] ends with a column for each priority of the costs, highest first, named as in `cost@2`.
    pub cost_columns: bool,
    /// Whether [`Format::Csv`] writes names unchanged. By default, a name such as `-p` gets a leading `'`, so that a
    /// spreadsheet does not take it for a formula.
    pub raw_names: bool,
    /// Whether each model is followed by its costs, in formats that have them. For consequences, also whether each
    /// intermediate answer is followed by the numbers of certain and of possible consequences.
    pub costs: bool,
    /// The models for which the figures that [`costs`](Self::costs) enables are written. `None` means the same models
    /// as [`print`](Self::print).
    pub print_costs: Option<Print>,
    /// Whether text formats include the header, the answer numbers and the summary. If false, they have only the models
    /// and the result, like clasp's `-V0`.
    pub verbose: bool,
    /// Whether the improving models that lead to the optimum are written before the optimal ones. The answer numbers
    /// then restart at 1, as with clasp's `optN`.
    #[doc(hidden)]
    pub approaches: bool,
    /// The solver whose output is imitated.
    #[doc(hidden)]
    pub dialect: Dialect,
    /// The name of the input, for the header.
    pub input: String,
    /// The separator between two atoms in [`Format::Clasp`] and [`Format::Competition`].
    pub separator: String,
    /// The texts before and after each atom in [`Format::Clasp`] and [`Format::Competition`]. `None` means the format's
    /// default.
    pub around_atoms: Option<(String, String)>,
    /// Whether shown names that start with `_` are omitted.
    pub hide_auxiliary: bool,
    /// The input's format (DIMACS or OPB), if models are written as numbered literals. [`Self::for_program`] sets it.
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

    /// Whether any part of a model may be written, even if only its costs.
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

    /// Adapts the style to `program`. For DIMACS and OPB input, clasp prints the format of the SAT or pseudo-Boolean
    /// competition, whichever text format was requested.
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
