//! What the output looks like.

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
}

impl Format {
    /// Whether the format holds models only, so that the summary has to go elsewhere.
    pub fn is_models_only(self) -> bool {
        matches!(self, Self::Lines | Self::Jsonl | Self::Csv)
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

/// A [`Format`] with its variations. The fields after `print` apply to clasp's formats only.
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
    /// Whether a model is followed by its costs.
    pub costs: bool,
    /// Without it, text has only the models and the result, like clasp's `-V0`.
    pub verbose: bool,
    /// Whether the models that lead to the optimum come before the optimal ones, which then start again at
    /// the first answer, as with clasp's `optN`.
    #[doc(hidden)]
    pub approaches: bool,
    /// Copies clasp's quirks too: the first line names it, and the summary counts and claims as it does.
    #[doc(hidden)]
    pub like_clasp: bool,
    /// The first line names clingo instead. Checkpoints and jobs do not store this.
    #[doc(hidden)]
    pub like_clingo: bool,
    /// The name of the input, for the header.
    pub input: String,
    /// What stands between two atoms in text.
    pub separator: String,
    /// What stands before and after each atom in text, if not what the format has.
    pub around_atoms: Option<(String, String)>,
    /// Leaves out the names that start with `_`.
    pub hide_auxiliary: bool,
}

impl Style {
    pub(crate) fn prints_models(&self) -> bool {
        self.print != Print::None && self.format != Format::Nothing
    }
}

impl From<Format> for Style {
    fn from(format: Format) -> Self {
        Self {
            format,
            statistics: false,
            print: Print::All,
            costs: true,
            verbose: true,
            approaches: false,
            like_clasp: false,
            like_clingo: false,
            input: "stdin".into(),
            separator: " ".into(),
            around_atoms: None,
            hide_auxiliary: false,
        }
    }
}

impl Default for Style {
    fn default() -> Self {
        Format::default().into()
    }
}
