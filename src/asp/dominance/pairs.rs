//! The problem of finding two models: a first that satisfies the clauses of all forbidden moves, and a second whose
//! true targets are a subset of the first's.
//!
//! Loops and edges are left out, so the problem over-approximates these pairs. If no solution has a strictly smaller
//! set in the second model, those clauses leave only minimal models. The variables are numbered in this order: the
//! second model, one difference variable for each free variable, and the first model, which grows as moves are added.

use super::moves::Moves;
use super::netlist::DEMAND;
use crate::asp::formula::{Formula, Statements};
use crate::asp::problem::Problem;
use crate::asp::sum::{Sums, Term};
use crate::base::{Lists, Team};
use crate::sat::{Literal, Var, VarMap};

pub(crate) struct Pairs {
    /// For each variable of the circuit, its copy in the second model.
    copies: VarMap<Literal>,
    /// The free variables of the circuit. The matching literal of `differences` holds if the two models differ in that
    /// variable.
    free: Vec<Var>,
    pub differences: Vec<Literal>,
    shift: usize,
    /// How many gates, sums and clauses of forbidden moves, in this order, the problem of pairs has been given.
    known: [usize; 3],
}

/// The constraints that newly forbidden moves add to the search for two models of which one has the smaller set.
pub(crate) struct Additions {
    pub var_count: usize,
    pub clauses: Lists<Literal>,
    pub sums: Sums,
}

impl Pairs {
    pub fn new(moves: &mut Moves<'_>) -> (Self, Problem) {
        let (netlist, vars) = (&moves.netlist, moves.formula.var_count());
        let mut formula = Formula::new(0, &moves.formula.parameters, Team::ALONE);
        formula.sealed = true;
        let mut copies = VarMap::new(vars, Literal::TRUE);
        netlist.vars.iter().for_each(|&var| copies[var] = formula.fresh());
        let differences = netlist.free.iter().map(|_| formula.fresh()).collect();
        let Statements { gates, sums, .. } = &moves.formula.statements;
        let (shift, known) = (formula.var_count() - 1, [gates.len(), sums.len(), moves.clauses.len()]);
        let pairs = Self { copies, free: netlist.free.clone(), differences, shift, known };
        (1..vars).for_each(|_| _ = formula.fresh());

        add_copy(&mut formula, &moves.formula.statements, |literal| pairs.first(literal), |_| true);
        let matters = |at: usize| {
            netlist.ranks[at] == DEMAND || !pairs.second(netlist.statements.output(at)).is_constant()
        };
        add_copy(&mut formula, &netlist.statements, |literal| pairs.second(literal), matters);
        moves
            .clauses
            .iter()
            .for_each(|clause| formula.add_clause(clause.iter().map(|&literal| pairs.first(literal))));
        moves
            .targets
            .literals
            .iter()
            .for_each(|&target| formula.add_clause([pairs.first(target), !pairs.second(target)]));
        for (var, &differs) in pairs.free.iter().zip(&pairs.differences) {
            for literal in [var.literal(true), var.literal(false)] {
                formula.add_clause([pairs.first(literal), !pairs.second(literal), differs]);
            }
        }
        // Merged variables occur in no statement. Fixing them saves the solver from deciding them.
        for literal in (1..vars).map(|var| Var::new(var).literal(true)) {
            if moves.formula.find(literal) != literal {
                formula.add_clause([pairs.first(literal)]);
            }
        }
        debug_assert_eq!(formula.merged, 0, "the problem must keep the numbers of the variables");
        debug_assert_eq!(formula.var_count(), shift + vars);
        let dropped = VarMap::new(formula.var_count(), false);
        (pairs, Problem::from_formula(&mut formula, &dropped, usize::MAX).0)
    }

    /// The first model's copy of a literal of the formula.
    pub fn first(&self, literal: Literal) -> Literal {
        if literal.is_constant() { literal } else { Literal::from_index(literal.index() + 2 * self.shift) }
    }

    /// The second model's copy of a literal of the circuit.
    pub fn second(&self, literal: Literal) -> Literal {
        self.copies[literal.var()].signed(literal.is_positive())
    }

    /// The move from the first model of a solution to the second.
    pub fn move_between(&self, holds: impl Fn(Literal) -> bool) -> Vec<Literal> {
        let after = self.free.iter().map(|var| var.literal(holds(self.second(var.literal(true)))));
        after.filter(|&literal| !holds(self.first(literal))).collect()
    }

    /// The constraints of the moves that were forbidden since the last call.
    pub fn catch_up(&mut self, moves: &Moves<'_>) -> Additions {
        let Statements { gates, sums, sum_terms, .. } = &moves.formula.statements;
        let now = [gates.len(), sums.len(), moves.clauses.len()];
        let [known_gates, known_sums, known_clauses] = std::mem::replace(&mut self.known, now);
        let (mut clauses, mut new_sums, mut units) = (Lists::default(), Sums::default(), Vec::new());
        for gate in (known_gates..gates.len()).map(|gate| &gates[gate]) {
            let (output, inputs) = (self.first(gate[0]), gate[1..].iter().map(|&input| self.first(input)));
            inputs.clone().for_each(|input| _ = clauses.push([!output, input]));
            clauses.push(inputs.map(|input| !input).chain([output]));
        }
        for sum in known_sums..sums.len() {
            let (output, bound) = (self.first(sums[sum].0), sums[sum].1);
            let total: i64 = sum_terms[sum].iter().map(|term| term.weight).sum();
            for (holds, bound) in [(true, bound), (false, total - bound + 1)] {
                let terms = sum_terms[sum]
                    .iter()
                    .map(|term| Term { literal: self.first(term.literal).signed(holds), ..*term });
                let terms = terms.chain([Term { literal: output.signed(!holds), weight: bound }]).collect();
                new_sums.demand(bound, terms, &mut units);
            }
        }
        units.into_iter().for_each(|unit| _ = clauses.push([unit]));
        for clause in known_clauses..moves.clauses.len() {
            clauses.push(moves.clauses[clause].iter().map(|&literal| self.first(literal)));
        }
        Additions { var_count: self.shift + moves.formula.var_count(), clauses, sums: new_sums }
    }
}

/// Adds the clauses of `statements`, and the gates and sums that `matter` accepts, with each literal mapped by `copy`.
fn add_copy(
    formula: &mut Formula,
    statements: &Statements,
    copy: impl Fn(Literal) -> Literal,
    matter: impl Fn(usize) -> bool,
) {
    let Statements { clauses, gates, sums, sum_terms } = statements;
    let own = &mut formula.statements;
    clauses.iter().for_each(|clause| _ = own.clauses.push(clause.iter().copied().map(&copy)));
    for gate in (0..gates.len()).filter(|&gate| matter(gate)) {
        own.gates.push(gates[gate].iter().copied().map(&copy));
    }
    for sum in (0..sums.len()).filter(|&sum| matter(gates.len() + sum)) {
        own.sums.push((copy(sums[sum].0), sums[sum].1));
        own.sum_terms.push(sum_terms[sum].iter().map(|term| Term { literal: copy(term.literal), ..*term }));
    }
}
