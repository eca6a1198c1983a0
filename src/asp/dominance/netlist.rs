//! A formula seen as a circuit: free variables, gates that compute all other variables from the free ones, and
//! *demands*, which constrain any of the variables.
//!
//! Invariant: the gates that count as definitions form no cycle. Each other gate is a demand that its output equal the
//! function of its inputs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::asp::formula::Statements;
use crate::asp::sum::Term;
use crate::asp::targets::Targets;
use crate::base::{Lists, strong_components};
use crate::sat::{Literal, Var, VarMap};

/// The topological rank of a clause, gate or sum that defines no variable and only acts as a constraint.
pub(super) const DEMAND: u32 = u32::MAX;

/// The statements of a formula as a circuit. Statements are numbered: first the gates, then the sums, then the clauses.
pub(super) struct Netlist {
    pub statements: Statements,
    /// For each statement, its topological rank: higher than the ranks of the definitions that it reads.
    pub ranks: Vec<u32>,
    /// The variables that a constraint, a target, a loop or an acyclicity edge depends on, ascending and without the
    /// constant. `free` lists those that have no definition.
    pub vars: Vec<Var>,
    pub free: Vec<Var>,
    /// By variable: the statements that read it. Definitions of variables outside `vars` are left out.
    pub readers: Lists<u32>,
}

impl Netlist {
    /// `observed` lists the literals, other than the targets, that something outside the statements reads.
    pub fn new(statements: Statements, var_count: usize, targets: &Targets, observed: &[Literal]) -> Self {
        let (mut ranks, definitions) = choose_definitions(&statements, var_count, targets);
        ranks.resize(ranks.len() + statements.clauses.len(), DEMAND);
        let mut netlist =
            Self { statements, ranks, vars: Vec::new(), free: Vec::new(), readers: Lists::default() };
        let mut read: Vec<u32> =
            (0..).zip(&netlist.ranks).filter(|&(_, &rank)| rank == DEMAND).map(|(at, _)| at).collect();
        let mut pending: Vec<Literal> = [&targets.literals, observed].concat();
        pending.extend(read.iter().flat_map(|&statement| netlist.reads(statement as usize)));
        let mut matters = VarMap::new(var_count, false);
        while let Some(var) = pending.pop().map(Literal::var) {
            if !std::mem::replace(&mut matters[var], true)
                && let Some(definition) = definitions[var]
            {
                read.push(definition);
                pending.extend(netlist.reads(definition as usize));
            }
        }
        netlist.vars = (1..var_count).map(Var::new).filter(|&var| matters[var]).collect();
        netlist.free = netlist.vars.iter().copied().filter(|&var| definitions[var].is_none()).collect();
        netlist.readers = Lists::grouped(var_count, || {
            read.iter()
                .flat_map(|&at| netlist.reads(at as usize).map(move |literal| (literal.var().index(), at)))
        });
        netlist
    }

    /// The literals of `statement`, if it is a clause.
    fn clause(&self, statement: usize) -> Option<&[Literal]> {
        let Statements { clauses, gates, sums, .. } = &self.statements;
        statement.checked_sub(gates.len() + sums.len()).map(|clause| &clauses[clause])
    }

    /// Views `statement` as a sum: a literal that holds exactly if the true [`Netlist::terms`] reach the returned
    /// bound.
    pub fn as_sum(&self, statement: usize) -> (Literal, i64) {
        match statement.checked_sub(self.statements.gates.len()) {
            None => (!self.statements.output(statement), 1),
            Some(sum) => self.statements.sums.get(sum).copied().unwrap_or((Literal::TRUE, 1)),
        }
    }

    pub fn terms(&self, statement: usize) -> impl ExactSizeIterator<Item = Term> {
        let Statements { gates, sum_terms, .. } = &self.statements;
        let (literals, is_clause, terms) = match (self.clause(statement), statement.checked_sub(gates.len()))
        {
            (Some(clause), _) => (clause, true, &[][..]),
            (None, Some(sum)) => (&[][..], false, &sum_terms[sum]),
            (None, None) => (&gates[statement][1..], false, &[][..]),
        };
        let counted = move |place: usize| Term { literal: literals[place].signed(is_clause), weight: 1 };
        (0..literals.len() + terms.len())
            .map(move |place| terms.get(place).copied().unwrap_or_else(|| counted(place)))
    }

    fn reads(&self, statement: usize) -> impl Iterator<Item = Literal> {
        let clause = self.clause(statement);
        let output =
            (clause.is_none() && self.ranks[statement] == DEMAND).then(|| self.statements.output(statement));
        let inputs = clause.is_none().then(|| self.statements.inputs(statement));
        inputs.into_iter().flatten().chain(output).chain(clause.into_iter().flatten().copied())
    }
}

/// The rank of each gate and sum, and the gate or sum that defines each variable. A cycle of definitions is broken at a
/// target if it contains one.
fn choose_definitions(
    statements: &Statements,
    vars: usize,
    targets: &Targets,
) -> (Vec<u32>, VarMap<Option<u32>>) {
    let outputs: Vec<Var> = statements.outputs().map(Literal::var).collect();
    let arcs = || {
        (0..outputs.len())
            .flat_map(|gate| statements.inputs(gate).map(move |input| (gate, input.var().index())))
    };
    let readers = Lists::grouped(vars, || arcs().map(|(gate, input)| (input, gate as u32)));
    let components = strong_components(&Lists::grouped(vars, || {
        arcs().map(|(gate, input)| (outputs[gate].index(), input as u32))
    }));
    let mut has_gate = VarMap::new(vars, false);
    outputs.iter().filter(|output| output.index() > 0).for_each(|&output| has_gate[output] = true);
    let mut candidates: BinaryHeap<_> = (0..vars)
        .map(Var::new)
        .map(|var| Reverse((has_gate[var], components[var.index()], !targets.has_var(var), var)))
        .collect();

    let mut unknown_inputs: Vec<usize> =
        (0..outputs.len()).map(|gate| statements.inputs(gate).count()).collect();
    let (mut ranks, mut next_rank) = (vec![DEMAND; outputs.len()], 0);
    let (mut definitions, mut is_known) = (VarMap::new(vars, None), VarMap::new(vars, false));
    is_known[Literal::TRUE.var()] = true;
    let mut pending = vec![Literal::TRUE.var()];
    loop {
        while let Some(var) = pending.pop() {
            for &gate in &readers[var.index()] {
                let output = outputs[gate as usize];
                unknown_inputs[gate as usize] -= 1;
                if unknown_inputs[gate as usize] == 0 && !std::mem::replace(&mut is_known[output], true) {
                    (ranks[gate as usize], definitions[output]) = (next_rank, Some(gate));
                    next_rank += 1;
                    pending.push(output);
                }
            }
        }
        let Some(Reverse((.., free))) = candidates.pop() else { return (ranks, definitions) };
        pending.extend((!std::mem::replace(&mut is_known[free], true)).then_some(free));
    }
}
