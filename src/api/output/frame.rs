//! The fixed texts around the atoms of a model, and which parts of a model are written at all.

use super::record::RecordLayout;
use super::style::{Format, Print, Style};

/// The bytes to reserve for the text around a model's atoms: the answer number, the bounds on the number of
/// consequences, the fixed labels, and the bytes that a fixed-width copy writes past its text. Costs need additional
/// room.
pub(super) const FRAME_ROOM: usize = 256;
const COST_DIGITS: usize = 20;

/// Which parts of a model are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Parts {
    pub atoms: bool,
    /// Whether the model's costs are written, and for consequences the bounds on their number.
    pub measures: bool,
}

impl Parts {
    /// The parts that `style` writes of a model. A model `is_final` if it is known to be optimal, or to be the last of
    /// its run.
    pub fn of(style: &Style, layout: &RecordLayout, is_final: bool) -> Self {
        let includes = |print| print == Print::All || print == Print::Last && is_final;
        let has_measures = layout.priorities > 0 || layout.is_estimate;
        let is_visible = style.format != Format::Nothing;
        Self {
            atoms: is_visible && includes(style.print),
            measures: is_visible && has_measures && includes(style.printed_costs()),
        }
    }

    pub fn any(self) -> bool {
        self.atoms || self.measures
    }
}

/// The fixed texts that one format puts around each model.
#[derive(Default)]
pub(super) struct Frame {
    /// The label before the answer's number, if answers are numbered.
    pub number: Option<&'static str>,
    pub open: &'static str,
    /// The text that replaces `open` for the first model of a document.
    pub first_open: Option<&'static str>,
    pub close: &'static str,
    /// The texts before, between and after the lower and the upper bound on the number of consequences.
    pub estimate: Option<[&'static str; 3]>,
    /// The texts before and after the costs.
    pub costs: Option<[&'static str; 2]>,
    pub between_costs: String,
    pub end: &'static str,
}

impl Frame {
    pub fn new(style: &Style, layout: &RecordLayout, parts: Parts) -> Self {
        let frame = match style.format {
            Format::Clasp | Format::Competition => Self::text(style, parts),
            Format::Json => Self::witness(layout, parts),
            Format::Jsonl => Self { open: "[", close: "]\n", ..Self::default() },
            Format::Objects => Self {
                open: "{\"atoms\":[",
                close: "]",
                costs: Some([",\"costs\":[", "]"]),
                between_costs: ",".into(),
                end: "}\n",
                ..Self::default()
            },
            Format::Csv if style.has_cost_columns() => Self {
                costs: Some([if layout.columns > 0 { "," } else { "" }, ""]),
                between_costs: ",".into(),
                end: "\n",
                ..Self::default()
            },
            Format::Lines | Format::Csv | Format::Nothing => Self { close: "\n", ..Self::default() },
        };
        Self {
            estimate: frame.estimate.filter(|_| parts.measures),
            costs: frame.costs.filter(|_| parts.measures && layout.priorities > 0),
            ..frame
        }
    }

    fn text(style: &Style, parts: Parts) -> Self {
        let [number, open, estimate, costs] = match style.format {
            _ if style.notation.is_some() => ["c Answer: ", "v ", "c Consequences: [", "o "],
            Format::Competition => ["% Answer: ", "ANSWER\n", "% Consequences: [", "COST "],
            _ => ["Answer: ", "", "Consequences: [", "Optimization: "],
        };
        let between_costs = match &style.separator[..] {
            _ if !style.is_like_clasp() => " ".to_owned(),
            "\n" => format!("\n{costs}"),
            separator => separator.to_owned(),
        };
        let (open, close) = if parts.atoms { (open, "\n") } else { ("", "") };
        Self {
            number: style.verbose.then_some(number),
            open,
            close,
            estimate: Some([estimate, ";", "]\n"]),
            costs: Some([costs, "\n"]),
            between_costs,
            ..Self::default()
        }
    }

    fn witness(layout: &RecordLayout, parts: Parts) -> Self {
        let (open, first_open, close) = if parts.atoms {
            (",\n        {\"Value\": [", "      \"Witnesses\": [\n        {\"Value\": [", "]")
        } else {
            (",\n        {", "      \"Witnesses\": [\n        {", "")
        };
        let field = |text: &'static str, is_first| if is_first { &text[", ".len()..] } else { text };
        Self {
            number: None,
            open,
            first_open: Some(first_open),
            close,
            estimate: Some([field(", \"Consequences\": {\"True\": ", !parts.atoms), ", \"Open\": ", "}"]),
            costs: Some([field(", \"Costs\": [", !parts.atoms && !layout.is_estimate), "]"]),
            between_costs: ", ".into(),
            end: "}",
        }
    }

    /// An upper bound on the bytes that follow a model's atoms.
    pub fn tail_room(&self, layout: &RecordLayout) -> usize {
        FRAME_ROOM + (COST_DIGITS + self.between_costs.len()) * layout.priorities
    }
}
