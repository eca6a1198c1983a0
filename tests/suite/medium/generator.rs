//! Generates medium programs: one or two families, costs, a projection, and just enough random constraints to leave few
//! models. Such programs are near the satisfiability threshold, where search is hardest.

use super::families::{Builder, FAMILIES};
use super::run::count_up_to;
use super::statement::{Kind, Lit, Statement};

/// The program for `seed`, with the names of its families. It has at most `most_models` models. Consecutive seeds cycle
/// through the families.
pub fn generate(seed: u64, size: usize, most_models: usize) -> (String, Vec<Statement>) {
    let mut builder = Builder::new(seed);
    let mut families = vec![FAMILIES[seed as usize % FAMILIES.len()]];
    if builder.rng.u8(..3) == 0 {
        families.extend(builder.rng.choice(FAMILIES));
    }
    let size = if families.len() == 1 { size } else { size * 3 / 4 };
    families.iter().for_each(|(_, family)| family(&mut builder, size));
    add_costs_and_projection(&mut builder);
    tighten(&mut builder, most_models);
    (families.iter().map(|&(name, _)| name).collect::<Vec<_>>().join("+"), builder.statements)
}

/// Adds batches of constraints to each scope in turn, and removes a batch that leaves too few models. stablemate is
/// asked only for the number of models, so the program does not depend on how a correct solver searches.
fn tighten(builder: &mut Builder, most_models: usize) {
    let most = [most_models / 40, most_models / 4, most_models, most_models][builder.rng.usize(..4)];
    let may_have_none = builder.rng.u8(..10) == 0;
    let mut batches: Vec<usize> = builder.scopes.iter().map(Vec::len).collect();
    let mut models = count_up_to(&builder.statements, most + 1);
    for scope in (0..batches.len()).cycle() {
        // After an error, stop too. The comparison runs this program again and reports the error.
        if !models.as_ref().is_ok_and(|&models| models > most) {
            return;
        }
        let (before, batch) = (builder.statements.len(), &mut batches[scope]);
        (0..*batch).for_each(|_| add_constraint(builder, scope));
        let least = if *batch > 2 { most / 20 } else { usize::from(!may_have_none) };
        match count_up_to(&builder.statements, most + 1) {
            Ok(left) if left < least && !(may_have_none && *batch < 20) => {
                builder.statements.truncate(before);
                *batch = batch.div_ceil(3);
            }
            left => models = left,
        }
    }
}

/// Adds a random constraint with three literals from `scope`. One constraint in 30 draws from all scopes, to link them.
fn add_constraint(builder: &mut Builder, scope: usize) {
    let atoms =
        if builder.rng.u8(..30) == 0 { builder.scopes.concat() } else { builder.scopes[scope].clone() };
    let body = builder.pick_lits(&atoms, 3);
    builder.statements.push(Statement::new(Kind::Disjunction, &[], &body));
}

fn add_costs_and_projection(builder: &mut Builder) {
    let atoms: Vec<Lit> = (1..=builder.atom_count).collect();
    for priority in -1..builder.rng.i32(0..3) {
        // A few terms with small weights leave ties for the next priority to break, and many optimal models.
        let (count, heaviest) = [(4, 1), (15, 2), (50, 9)][builder.rng.usize(..3)];
        let lits = builder.pick_lits(&atoms, count);
        let body = lits.into_iter().map(|lit| (lit, builder.rng.i64(-heaviest..=heaviest))).collect();
        builder.statements.push(Statement { body, ..Statement::new(Kind::Minimize(priority), &[], &[]) });
    }
    let count = builder.rng.usize(5..atoms.len() / 2);
    let projected = builder.pick(&atoms, count);
    builder.statements.push(Statement::new(Kind::Project, &projected, &[]));
}
