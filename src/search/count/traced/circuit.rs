//! Compiles the models into a decision-DNNF circuit.

use super::counters::Counters;
use super::listing::row_words;
use super::rows::add_rows;
use crate::search::count::cache::Stored;
use crate::search::count::ddnnf::{Builder, Dag, Halt, Item, NodeId};
use crate::search::count::shared::Counting;
use crate::search::count::trace::Trace;
use crate::search::work::Work;

impl Stored for NodeId {
    const BYTES: usize = size_of::<Self>();

    fn write(self, bytes: &mut Vec<u8>) {
        bytes.extend(self.to_le_bytes());
    }

    fn read(bytes: &[u8]) -> Self {
        Self::from_le_bytes(bytes.try_into().expect("a node was written here"))
    }
}

impl Trace for Builder {
    type Node = NodeId;

    #[inline]
    fn node(&mut self, first: &[Item<NodeId>], second: &[Item<NodeId>]) -> NodeId {
        self.node(first, second)
    }

    fn sibling(&self, number: usize) -> Self {
        self.sibling(number)
    }

    fn fullness(&self) -> f64 {
        self.fullness()
    }
}

impl Counting {
    /// Builds the circuit over the problem's variables. The units in `open` must contain all models. The cache, the
    /// circuit and the listed rows share `memory` bytes.
    pub fn compile(&mut self, open: &[Work], memory: usize) -> Result<Dag, Halt> {
        let (question, fifth) = (self.auto.question.clone(), memory / 5);
        self.renew_cache(2 * fifth);
        let builder = |builders| Builder::new(question.problem.var_count, 2 * fifth, builders);
        let mut rows = Vec::new();
        // If the circuit is built from listed models, sorting their rows takes two additional words for each.
        let most_rows = (fifth / size_of::<u64>() / (row_words(&question) + 2)) as u64;
        let trace = builder(self.most_counters());
        let winner = self.first_to_finish(open, trace, most_rows, |row| rows.extend_from_slice(row));
        let traced = winner.map(|winner| winner.counters.map(Counters::into_traces));
        self.renew_cache(memory);
        let (root, builders) = match traced? {
            Some(traced) => traced,
            None => {
                let mut builder = builder(1);
                (add_rows(&rows, &question, &mut builder, &self.control)?, vec![builder])
            }
        };
        Ok(Builder::finish(builders, root))
    }
}
