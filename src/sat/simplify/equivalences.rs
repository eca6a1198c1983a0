//! Finds equivalent literals, which lie on a cycle of binary clauses (Aspvall, Plass and Tarjan, 1979).

use crate::base::{Lists, strong_components};
use crate::sat::literal::{Literal, LiteralMap, Var, VarMap};

/// The literal that replaces each literal. A frozen variable is never replaced, and is preferred as a replacement. A
/// literal that is equivalent to its negation is left alone, since the search refutes that at once.
pub(super) fn representatives<I: Iterator<Item = [Literal; 2]>>(
    binaries: impl Fn() -> I,
    is_frozen: &VarMap<bool>,
) -> LiteralMap<Literal> {
    let vars = is_frozen.as_slice().len();
    let arcs =
        || binaries().flat_map(|[a, b]| [((!a).index(), b.index() as u32), ((!b).index(), a.index() as u32)]);
    let components = strong_components(&Lists::grouped(2 * vars, arcs));
    let component = |literal: Literal| components[literal.index()] as usize;
    let (mut leaders, mut result) = (vec![None; 2 * vars], LiteralMap::new(vars, Literal::TRUE));
    let all = || (0..vars).map(Var::new);
    for var in all().filter(|&var| is_frozen[var]).chain(all().filter(|&var| !is_frozen[var])) {
        let literal = var.literal(true);
        let leader = *leaders[component(literal)].get_or_insert(literal);
        leaders[component(!literal)].get_or_insert(!literal);
        let is_kept = is_frozen[var] || component(literal) == component(!literal);
        result[literal] = if is_kept { literal } else { leader };
        result[!literal] = !result[literal];
    }
    result
}
