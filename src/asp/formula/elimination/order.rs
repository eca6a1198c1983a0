//! Chooses for each variable the gate that defines it, so that no definition depends on itself.
//!
//! The completion defines an atom by its bodies, which may depend on the atom again through negation. Each such cycle
//! is broken at a named variable (that of an atom), which then counts as an input and is not eliminated. This is Kahn's
//! (1962) topological sort.

use crate::asp::formula::statements::Statements;
use crate::base::Lists;
use crate::sat::{Var, VarMap};

/// For each gate, whether it is the definition of its output. The variables below `named` stand for atoms, and the
/// `frozen` ones among them are treated as inputs.
pub(super) fn defining_gates(
    statements: &Statements,
    vars: usize,
    named: usize,
    frozen: &VarMap<bool>,
) -> Vec<bool> {
    let mut chosen = VarMap::new(vars, None);
    for (index, output) in statements.outputs().map(|output| output.var()).enumerate() {
        let fits = match output.index() < named {
            true => !frozen[output],
            false => statements.inputs(index).all(|input| input.var() < output),
        };
        if fits {
            chosen[output].get_or_insert(index);
        }
    }
    let inputs = |var: Var| chosen[var].into_iter().flat_map(|index| statements.inputs(index));
    let all = || (0..vars).map(Var::new);
    let readers = Lists::grouped(vars, || {
        all().flat_map(|var| inputs(var).map(move |input| (input.var().index(), var)))
    });
    let mut waiting = VarMap::new(vars, 0usize);
    all().for_each(|var| waiting[var] = inputs(var).count());

    let mut is_defining = vec![false; statements.gates.len()];
    let mut is_placed = VarMap::new(vars, false);
    let named = || all().take(named);
    let mut ready = Vec::new();
    for input in named().filter(|&var| chosen[var].is_none()).chain(named()) {
        if !std::mem::replace(&mut is_placed[input], true) {
            ready.push(input);
        }
        while let Some(var) = ready.pop() {
            for &reader in &readers[var.index()] {
                waiting[reader] -= 1;
                if waiting[reader] == 0 && !std::mem::replace(&mut is_placed[reader], true) {
                    ready.push(reader);
                    // An index beyond the gates refers to a sum.
                    if let Some(gate) = chosen[reader].and_then(|index| is_defining.get_mut(index)) {
                        *gate = true;
                    }
                }
            }
        }
    }
    is_defining
}
