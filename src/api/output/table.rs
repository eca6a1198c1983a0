//! Renders the header and the rows of the CSV format.

use rustc_hash::FxHashMap;

use super::record::RecordLayout;
use super::style::Style;
use super::text;
use crate::program::Program;
use crate::search::parallel::Buffer;

pub(super) struct Table {
    pub heading: Vec<u8>,
    /// The text of a row in which no atom holds.
    zeros: Vec<u8>,
    /// The byte offset of each output statement's cell in a row. Statements with the same text share a column.
    places: Vec<usize>,
}

impl Table {
    pub fn new(program: &Program, style: &Style, layout: &RecordLayout) -> Self {
        let (mut columns, mut cells) = (FxHashMap::default(), Vec::new());
        let mut place = |name| {
            2 * *columns.entry(name).or_insert_with(|| {
                cells.push(text::csv_cell(name, !style.raw_names));
                cells.len() - 1
            })
        };
        let places = program.shown().map(|shown| place(shown.text)).collect();
        let zeros = vec!["0"; cells.len()].join(",").into_bytes();
        for (priority, _) in
            program.costs().take(if style.has_cost_columns() { layout.priorities } else { 0 })
        {
            let mut name = format!("cost@{priority}").into_bytes();
            // aspif can show any string, even `cost@1`, so the cost column's name is extended until it is unique.
            while columns.contains_key(&name[..]) {
                name.push(b'_');
            }
            cells.push(name);
        }
        let mut heading = cells.join(&b',');
        heading.push(b'\n');
        Self { heading, zeros, places }
    }

    #[inline]
    pub fn write(&self, layout: &RecordLayout, record: &[u64], out: &mut Buffer) {
        out.reserve(self.zeros.len());
        let row = &mut out.room[out.len..][..self.zeros.len()];
        row.copy_from_slice(&self.zeros);
        layout.shown_columns(record).for_each(|column| row[self.places[column]] = b'1');
        out.len += self.zeros.len();
    }
}
