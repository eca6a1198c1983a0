//! The top-down pass over a circuit, which gives the count or weight of every literal's models at once (Darwiche,
//! 2003).

use super::limits::{Halt, Limits};
use super::measure::{Measure, Values};
use crate::sat::{Literal, LiteralMap};

/// For each observed literal that `is_wanted`, its flow: the count or weight of the models that contain it.
pub(crate) fn flows<M: Measure>(
    values: &Values<'_, M>,
    is_wanted: impl Fn(Literal) -> bool,
    mut limits: Limits<'_>,
) -> Result<LiteralMap<M::Value>, Halt> {
    let Values { dag, measure, nodes, bytes } = values;
    // Reserve memory. No literal's result is larger than the total, and `contexts` is assumed to take as much memory as
    // the node values.
    let wanted = (0..2 * dag.var_count).filter(|&index| is_wanted(Literal::from_index(index))).count();
    limits.spend(bytes + wanted * M::bytes(&values.total()))?;
    let mut flows = LiteralMap::new(dag.var_count, M::Value::default());
    flows[Literal::TRUE] = values.total();
    // For each node, the count or weight of the ways to extend one of its models to a model of the root.
    let mut contexts = vec![M::Value::default(); dag.len()];
    contexts.last_mut().into_iter().for_each(|root| *root = measure.product(&[], std::iter::empty()));
    while let Some(context) = contexts.pop() {
        limits.poll(contexts.len())?;
        for branch in dag.branches(contexts.len()) {
            let value = values.branch(branch);
            if M::is_zero(&value) || M::is_zero(&context) {
                continue;
            }
            let mut flow = None;
            for &literal in dag.literals[branch].iter().filter(|&&literal| is_wanted(literal)) {
                M::add(&mut flows[literal], flow.get_or_insert_with(|| M::multiply(&context, &value)));
            }
            // Adjacent children often have equal values, as free variables do, and can share one division.
            let groups = dag.children[branch].chunk_by(|&a, &b| nodes[a as usize] == nodes[b as usize]);
            for (alike, step) in groups.zip(1..) {
                limits.poll(step)?;
                let own = &nodes[alike[0] as usize];
                let widened = (*own != value).then(|| M::multiply(&context, &M::divide(&value, own)));
                for &child in alike {
                    M::add(&mut contexts[child as usize], widened.as_ref().unwrap_or(&context));
                }
            }
        }
    }
    Ok(flows)
}
