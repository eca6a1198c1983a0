//! Writes a circuit in d4's text format: a line for each node, and a line for each edge with its literals.
//!
//! Readers of this format treat a variable that a branch does not mention as free. A variable that is not observed may
//! appear on only one side of a decision, because other variables determine it on the other side. There it is written
//! as false, so that it does not double the count.

use std::io::Write;

use super::dag::Dag;
use crate::base::{Lists, has_bit, ones, set_bit};
use crate::sat::{Literal, Var};

/// The text is passed to the writer in chunks of about this many bytes.
const CHUNK_BYTES: usize = 1 << 20;
/// The root's node number in the file.
const ROOT: usize = 1;
/// The node number of the true leaf in the file. All nodes but the root have higher numbers.
const TRUE: usize = 2;

/// Writes `dag` through `write`. The file has a variable for each literal in `names`, and then one for each of the
/// circuit's variables above number `observed`.
pub(crate) fn write_nnf<E>(
    dag: &Dag,
    names: &[Literal],
    observed: usize,
    mut write: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<(), E> {
    let signed = |number: usize, holds: bool| if holds { number as i64 } else { -(number as i64) };
    let hidden = |place: usize| names.len() + 1 + place;
    let spelling = Lists::grouped(2 * dag.var_count, || {
        let named = names.iter().zip(1..).flat_map(|(&l, n)| [(l, signed(n, true)), (!l, signed(n, false))]);
        let unnamed = (observed + 1..dag.var_count).enumerate().flat_map(|(place, var)| {
            [true, false].map(|holds| (Var::new(var).literal(holds), signed(hidden(place), holds)))
        });
        named.chain(unnamed).map(|(literal, number)| (literal.index(), number))
    });
    let mut text = Text { bytes: Vec::new(), nodes: TRUE };
    let Some(root) = dag.root() else {
        text.bytes.extend(b"o 1 0\nf 2 0\n1 2 0\n");
        return write(&text.bytes);
    };
    text.bytes.extend(b"o 1 0\nt 2 0\n");
    let mut unobserved = UnobservedSets::new(dag, observed);
    let mut numbers = Vec::with_capacity(dag.len());
    for node in 0..dag.len() {
        let number = text.node('o');
        numbers.push(number);
        for (branch, missing) in dag.branches(node).zip(unobserved.missing(node)) {
            let target = match dag.children[branch] {
                [] => TRUE,
                [only] => numbers[only as usize],
                ref children => {
                    let conjunction = text.node('a');
                    children.iter().for_each(|&child| text.edge(conjunction, numbers[child as usize], []));
                    conjunction
                }
            };
            let literals = dag.literals[branch].iter().flat_map(|literal| &spelling[literal.index()]);
            let missing = missing.iter().enumerate().flat_map(|(word, &bits)| ones(word, bits));
            text.edge(
                number,
                target,
                literals.copied().chain(missing.map(|place| signed(hidden(place), false))),
            );
        }
        if text.bytes.len() >= CHUNK_BYTES {
            write(&std::mem::take(&mut text.bytes))?;
        }
    }
    // Variables that occur in no node are written as false. A file without variables gets one, since readers would fail
    // on it.
    let mentioned = &unobserved.sets[root];
    let unmentioned = (0..dag.var_count - observed - 1).filter(|&place| !has_bit(mentioned, place));
    let padding = unmentioned.chain((names.is_empty() && dag.var_count == observed + 1).then_some(0));
    let constants = spelling[Literal::TRUE.index()].iter().copied();
    text.edge(ROOT, numbers[root], constants.chain(padding.map(|place| signed(hidden(place), false))));
    write(&text.bytes)
}

struct Text {
    bytes: Vec<u8>,
    nodes: usize,
}

impl Text {
    fn node(&mut self, kind: char) -> usize {
        self.nodes += 1;
        writeln!(self.bytes, "{kind} {} 0", self.nodes).expect("writing to a vector cannot fail");
        self.nodes
    }

    fn edge(&mut self, from: usize, to: usize, literals: impl IntoIterator<Item = i64>) {
        for number in [from as i64, to as i64].into_iter().chain(literals) {
            self.bytes.extend(itoa::Buffer::new().format(number).bytes());
            self.bytes.push(b' ');
        }
        self.bytes.extend(b"0\n");
    }
}

/// For each node, the bit set of the variables below it that stand for no name or cost. A set is freed once the node's
/// last parent is written.
struct UnobservedSets<'d> {
    dag: &'d Dag,
    observed: usize,
    sets: Vec<Vec<u64>>,
    parents: Vec<u32>,
}

impl<'d> UnobservedSets<'d> {
    fn new(dag: &'d Dag, observed: usize) -> Self {
        let mut parents = vec![0; dag.len()];
        dag.children.items().iter().for_each(|&child| parents[child as usize] += 1);
        Self { dag, observed, sets: Vec::new(), parents }
    }

    /// For each branch of `node`, the unobserved variables that occur only in the other branch. Nodes must come in
    /// order.
    fn missing(&mut self, node: usize) -> [Vec<u64>; 2] {
        debug_assert_eq!(node, self.sets.len());
        let mut sides = [2 * node, 2 * node + 1].map(|branch| {
            let mut set = vec![0; (self.dag.var_count - self.observed).div_ceil(64)];
            let places = self.dag.literals[branch]
                .iter()
                .filter_map(|l| l.var().index().checked_sub(self.observed + 1));
            places.for_each(|place| set_bit(&mut set, place));
            for child in self.dag.children[branch].iter().map(|&child| child as usize) {
                set.iter_mut().zip(&self.sets[child]).for_each(|(word, other)| *word |= other);
                self.parents[child] -= 1;
                if self.parents[child] == 0 {
                    self.sets[child] = Vec::new();
                }
            }
            set
        });
        let all: Vec<u64> = sides[0].iter().zip(&sides[1]).map(|(first, second)| first | second).collect();
        sides.iter_mut().for_each(|side| side.iter_mut().zip(&all).for_each(|(word, all)| *word ^= all));
        self.sets.push(all);
        sides
    }
}
