//! Builds a circuit from a list of models: the trie of their rows, with equal subtrees merged.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::listing::{literal_in, row_words};
use crate::asp::Question;
use crate::base::Control;
use crate::search::count::ddnnf::{Builder, Halt, Item, NodeId};

/// Rows are cut into blocks of this many columns, and equal blocks share one circuit node. Most columns of a row come
/// after the point where it parts from all other rows, and would otherwise be stored for each model.
const BLOCK: usize = 16;
const ROWS_PER_POLL: usize = 1024;

/// Adds `rows`, which must be distinct, to `builder`. Returns the root, or `None` if there is no row.
pub(super) fn add_rows(
    rows: &[u64],
    question: &Question,
    builder: &mut Builder,
    control: &Control,
) -> Result<Option<NodeId>, Halt> {
    debug_assert!(rows.len().is_multiple_of(row_words(question)));
    let mut rows: Vec<&[u64]> = rows.chunks_exact(row_words(question)).collect();
    rows.sort_unstable_by(|a, b| {
        a.iter().map(|word| word.reverse_bits()).cmp(b.iter().map(|word| word.reverse_bits()))
    });
    let mut trie = Trie { question, builder, blocks: FxHashMap::default() };
    // The decisions above the current row whose first branch is complete, in ascending order of column.
    let mut decisions: Vec<(usize, Vec<Item<NodeId>>)> = Vec::new();
    let mut root = None;
    for (index, &row) in rows.iter().enumerate() {
        if index % ROWS_PER_POLL == 0 {
            control.proceed().ok_or(Halt::Stopped)?;
        }
        let fork = rows.get(index + 1).map(|next| first_difference(row, next));
        let (mut end, mut below) = (question.columns.len(), None);
        while let Some((column, first)) = decisions.pop_if(|(column, _)| Some(*column) > fork) {
            let second = trie.branch(row, Some(column), end, below);
            (end, below) = (column, Some(trie.builder.node(&first, &second)));
        }
        let branch = trie.branch(row, fork, end, below);
        match fork {
            Some(column) => decisions.push((column, branch)),
            None => root = Some(trie.builder.node(&branch, &[])),
        }
        if trie.builder.is_full() {
            return Err(Halt::Outgrown);
        }
    }
    debug_assert!(decisions.is_empty(), "a decision lacks its second branch");
    Ok(root)
}

fn first_difference(a: &[u64], b: &[u64]) -> usize {
    let word = a.iter().zip(b).position(|(a, b)| a != b).expect("each model is listed once");
    64 * word + (a[word] ^ b[word]).trailing_zeros() as usize
}

struct Trie<'a> {
    question: &'a Question,
    builder: &'a mut Builder,
    /// The node of each block of columns, keyed by the block's first column and its bits.
    blocks: FxHashMap<(usize, u64), NodeId>,
}

impl Trie<'_> {
    /// The items of a branch: the literal of the `decided` column, the literals of the recorded variables from there to
    /// `end`, and the node `below`.
    fn branch(
        &mut self,
        row: &[u64],
        decided: Option<usize>,
        end: usize,
        below: Option<NodeId>,
    ) -> Vec<Item<NodeId>> {
        let Self { question, builder, blocks } = self;
        let observed = |columns: Range<usize>| {
            let literals = columns.map(|column| literal_in(row, column, question));
            literals.filter(|literal| question.observes(literal.var())).map(Item::Literal)
        };
        let mut items =
            Vec::from_iter(decided.map(|column| Item::Literal(literal_in(row, column, question))));
        let mut start = decided.map_or(0, |column| column + 1);
        while start < end {
            let next = end.min((start + 1).next_multiple_of(BLOCK));
            if next - start < BLOCK {
                items.extend(observed(start..next));
            } else {
                let bits = row[start / 64] >> (start % 64) & ((1 << BLOCK) - 1);
                let make = || builder.node(&observed(start..next).collect::<Vec<_>>(), &[]);
                items.push(Item::Node(*blocks.entry((start, bits)).or_insert_with(make)));
            }
            start = next;
        }
        items.extend(below.map(Item::Node));
        items
    }
}
