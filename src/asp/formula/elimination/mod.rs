//! Bounded variable elimination: a variable is eliminated if it has hardly more resolvents than clauses.
//!
//! Invariant: `eliminate_defined` removes only variables that the others *define*, so the models stay one for one. The
//! definitions form no cycle, so the remaining named variables (those of atoms) still determine all others by
//! propagation, which guiding paths rely on. Where only satisfiability or a projection matters, `eliminate_any` may
//! remove any variable.
//!
//! See Eén and Biere (2005), and for keeping the number of models Lagniez and Marquis (2014).

mod order;

use super::statements::Formula;
use crate::base::{Control, Lists, Parameters};
use crate::sat::{ClauseId, Eliminator, Extension, Literal, Store, Var, VarMap};

const STEPS_BETWEEN_POLLS: u64 = 1 << 20;

/// Whether eliminating a variable may increase the number of clauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Growth {
    Some,
    /// The number of clauses must not grow, as model counting needs. Elimination is then skipped unless a large part of
    /// the variables are gate outputs.
    None,
}

impl Formula {
    /// Eliminates defined variables that are not `kept`, and marks them in `dropped`. The variables below `named` stand
    /// for atoms. Returns `None` only if the run is stopped.
    pub(crate) fn eliminate_defined(
        &mut self,
        kept: &[Literal],
        named: usize,
        growth: Growth,
        dropped: &mut VarMap<bool>,
        control: &Control,
    ) -> Option<()> {
        let Some(frozen) = self.frozen(kept) else { return Some(()) };
        let is_defining = order::defining_gates(&self.statements, self.var_count(), named, &frozen);
        let defining =
            self.statements.gates.iter().zip(&is_defining).filter(|(_, is_defining)| **is_defining);
        let mut outputs: Vec<Literal> = defining.map(|(gate, _)| gate[0]).collect();
        let candidates: Vec<Var> =
            outputs.iter().map(|output| output.var()).filter(|&var| !frozen[var]).collect();
        let mut parameters = *self.parameters;
        if growth == Growth::None {
            if candidates.len() as f64
                <= parameters.count_defined_share * (self.var_count() - self.merged) as f64
            {
                return Some(());
            }
            parameters.eliminate_growth = 0;
        }
        let mut eliminator = Eliminator::new(self.store(&is_defining), candidates, None, parameters);
        finish(&mut eliminator, dropped, control)?;
        outputs.retain(|output| output.var().index() >= named && !dropped[output.var()]);
        self.take_back(&eliminator.store, &outputs);
        self.simplify(control)
    }

    /// Eliminates any variables that are not `kept`, and marks them in `dropped`. This preserves only the projection of
    /// the solutions onto the other variables. Returns `None` only if the run is stopped.
    pub(crate) fn eliminate_any(
        &mut self,
        kept: &[Literal],
        dropped: &mut VarMap<bool>,
        control: &Control,
    ) -> Option<Extension> {
        let Some(frozen) = self.frozen(kept) else { return Some(Extension::default()) };
        let vars = (0..self.var_count()).map(Var::new);
        let candidates = vars
            .filter(|&var| !frozen[var] && !dropped[var] && self.find(var.literal(true)).var() == var)
            .collect();
        let mut eliminator =
            Eliminator::new(self.store(&[]), candidates, Some(Extension::default()), *self.parameters);
        finish(&mut eliminator, dropped, control)?;
        self.take_back(&eliminator.store, &[]);
        self.simplify(control)?;
        eliminator.extension
    }

    /// Applies subsumption and self-subsuming resolution to the clauses, and leaves the gates intact.
    pub(crate) fn subsume(&mut self, control: &Control) -> Option<()> {
        let Parameters { eliminate_steps, eliminate_literals, subsume_count_steps, .. } = *self.parameters;
        let clauses = &self.statements.clauses;
        if clauses.items().len() >= eliminate_literals || clauses.iter().all(|clause| clause.len() == 2) {
            return Some(());
        }
        let mut store = Store::new(self.var_count(), 0);
        // The store tries the last clauses first as subsumers, and those should be the short ones.
        let mut by_length: Vec<&[Literal]> = clauses.iter().collect();
        by_length.sort_by_key(|clause| std::cmp::Reverse(clause.len()));
        let (long, pairs) = by_length.split_at(by_length.partition_point(|clause| clause.len() > 2));
        long.iter().for_each(|clause| store.add(clause.iter().copied(), None, None));
        // Binary clauses only subsume, and are never subsumed. A large pairwise at-most-one constraint has so many that
        // comparing them with each other would take longer than counting the models.
        pairs.iter().for_each(|pair| store.add_subsumer(pair.iter().copied()));
        store.subsume(usize::MAX, eliminate_steps.min(subsume_count_steps * clauses.items().len() as u64));
        if store.loose().eq(0..clauses.len() as ClauseId) {
            return Some(());
        }
        self.statements.clauses.clear();
        store.loose().for_each(|id| self.add_clause(store.literals(id).iter().copied()));
        self.simplify(control)
    }

    /// The variables that must not be eliminated: the `kept` ones and those of sums. `None` if the formula is too large
    /// for elimination.
    fn frozen(&mut self, kept: &[Literal]) -> Option<VarMap<bool>> {
        if self.is_large() {
            return None;
        }
        let mut frozen = VarMap::new(self.var_count(), false);
        kept.iter().chain([&Literal::TRUE]).for_each(|&literal| frozen[self.find(literal).var()] = true);
        self.statements.sums.iter().for_each(|(output, _)| frozen[output.var()] = true);
        self.statements.sum_terms.items().iter().for_each(|term| frozen[term.literal.var()] = true);
        Some(frozen)
    }

    /// A store with the clauses of the formula and of its gates. The clauses of each gate that `is_defining` marks are
    /// recorded as the definition of the gate's output.
    fn store(&self, is_defining: &[bool]) -> Store {
        debug_assert!(self.mentions_only_roots());
        let mut store = Store::new(self.var_count(), self.statements.gates.len());
        self.statements.clauses.iter().for_each(|clause| store.add(clause.iter().copied(), None, None));
        for (gate, index) in self.statements.gates.iter().zip(0..) {
            let (output, inputs) = (gate[0], &gate[1..]);
            let owner = (is_defining.get(index as usize) == Some(&true)).then_some(output.var());
            store.add(inputs.iter().map(|&input| !input).chain([output]), owner, Some(index));
            inputs.iter().for_each(|&input| store.add([!output, input], owner, Some(index)));
        }
        store
    }

    /// Replaces the formula's clauses and gates by what is left in `store`. For each of `outputs` whose gate was
    /// dissolved into clauses, `sketches` records the literals that help to make that output true.
    fn take_back(&mut self, store: &Store, outputs: &[Literal]) {
        let owned = Lists::grouped(self.var_count(), || {
            store.loose().filter_map(|id| store.owner(id).map(|owner| (owner.index(), id)))
        });
        let mut inputs = Vec::new();
        for &output in outputs.iter().filter(|output| !owned[output.var().index()].is_empty()) {
            for clause in owned[output.var().index()].iter().map(|&id| store.literals(id)) {
                let is_cause = clause.contains(&output);
                let others = clause.iter().filter(|literal| literal.var() != output.var());
                inputs.extend(others.map(|literal| literal.signed(!is_cause)));
            }
            inputs.sort_unstable();
            inputs.dedup();
            self.sketches.push([output].into_iter().chain(inputs.drain(..)));
        }
        let gates = std::mem::take(&mut self.statements.gates);
        for (gate, _) in gates.iter().zip(&store.is_broken).filter(|&(_, &is_broken)| !is_broken) {
            self.statements.gates.push(gate.iter().copied());
        }
        self.statements.clauses.clear();
        store.loose().for_each(|id| self.add_clause(store.literals(id).iter().copied()));
    }
}

/// Runs `eliminator` to its end. Returns `None` only if `control` stops the run.
fn finish(eliminator: &mut Eliminator, dropped: &mut VarMap<bool>, control: &Control) -> Option<()> {
    while !eliminator.run(eliminator.store.steps + STEPS_BETWEEN_POLLS, dropped) {
        control.proceed()?;
    }
    Some(())
}
