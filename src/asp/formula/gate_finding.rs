//! Recovers the gates (conjunctions) that a formula encodes as clauses, as Tseitin's translation does.

use rustc_hash::FxHashMap;

use super::statements::Formula;
use crate::base::Control;
use crate::sat::{Literal, VarMap};

impl Formula {
    /// Replaces the clause `a and b -> x` and the binary clauses `x -> a` and `x -> b` by the gate `x = a and b`, for
    /// any number of inputs. Preprocessing for a count can then drop or eliminate `x`. Only the variables below `named`
    /// become outputs. Returns `None` only if the run is stopped.
    pub(crate) fn find_gates(&mut self, named: usize, control: &Control) -> Option<()> {
        let clauses = std::mem::take(&mut self.statements.clauses);
        let (pairs, long): (Vec<&[Literal]>, Vec<_>) = clauses.iter().partition(|clause| clause.len() == 2);
        let key = |a: Literal, b: Literal| [a.min(b), a.max(b)];
        let mut is_left: FxHashMap<[Literal; 2], bool> = FxHashMap::default();
        is_left.extend(pairs.iter().filter(|_| !long.is_empty()).map(|pair| (key(pair[0], pair[1]), true)));
        let mut is_defined = VarMap::new(self.var_count(), false);
        self.statements.outputs().for_each(|output| is_defined[output.var()] = true);

        let mut has_found = false;
        for clause in long {
            let inputs = |output: Literal| clause.iter().filter(move |&&l| l != output).map(|&l| !l);
            let converse = |output: Literal| inputs(output).map(move |input| key(!output, input));
            let mut outputs = clause.iter().copied().filter(|&output| {
                output.var().index() < named
                    && !is_defined[output.var()]
                    && converse(output).all(|pair| is_left.get(&pair) == Some(&true))
            });
            // In an exactly-one constraint every literal could be the output, so none is taken as defined.
            if let (Some(output), None) = (outputs.next(), outputs.next()) {
                (is_defined[output.var()], has_found) = (true, true);
                is_left.extend(converse(output).map(|pair| (pair, false)));
                self.gate(Some(output), inputs(output));
            } else {
                self.statements.clauses.push(clause.iter().copied());
            }
        }
        if !has_found {
            self.statements.clauses = clauses;
            return Some(());
        }
        for pair in pairs.into_iter().filter(|pair| is_left[&key(pair[0], pair[1])]) {
            self.statements.clauses.push(pair.iter().copied());
        }
        self.simplify(control)
    }
}
