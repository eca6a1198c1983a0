//! Medium programs: one or two families, costs, a projection, and just enough random constraints to make the
//! models few. That is near the threshold of satisfiability, where search is hardest.

use super::families::{Builder, FAMILIES};
use super::run::count_up_to;
use super::statement::{Kind, Lit, Statement};

/// No generated program has more models.
pub const MOST_MODELS: usize = 4000;

/// The program of a seed, with the names of its families. Consecutive seeds take turns with those.
pub fn generate(seed: u64, size: usize) -> (String, Vec<Statement>) {
    let mut builder = Builder::new(seed);
    let mut families = vec![FAMILIES[seed as usize % FAMILIES.len()]];
    if builder.rng.u8(..3) == 0 {
        families.extend(builder.rng.choice(FAMILIES));
    }
    let size = if families.len() == 1 { size } else { size * 3 / 4 };
    families.iter().for_each(|(_, family)| family(&mut builder, size));
    add_costs_and_projection(&mut builder);
    tighten(&mut builder);
    (families.iter().map(|&(name, _)| name).collect::<Vec<_>>().join("+"), builder.statements)
}

/// Adds batches of constraints to each scope in turn, and takes back a batch that leaves too few models. Only their
/// number is asked, so the program does not depend on how a correct solver finds them.
fn tighten(builder: &mut Builder) {
    let most = [MOST_MODELS / 40, MOST_MODELS / 4, MOST_MODELS, MOST_MODELS][builder.rng.usize(..4)];
    let may_have_none = builder.rng.u8(..10) == 0;
    let mut batches: Vec<usize> = builder.scopes.iter().map(Vec::len).collect();
    let mut models = count_up_to(&builder.statements, most + 1);
    for scope in (0..batches.len()).cycle() {
        // The comparison will meet an error again, and shrink it.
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

/// A few link the scopes.
fn add_constraint(builder: &mut Builder, scope: usize) {
    let atoms =
        if builder.rng.u8(..30) == 0 { builder.scopes.concat() } else { builder.scopes[scope].clone() };
    let body = builder.pick_lits(&atoms, 3);
    builder.statements.push(Statement::new(Kind::Disjunction, &[], &body));
}

fn add_costs_and_projection(builder: &mut Builder) {
    let atoms: Vec<Lit> = (1..=builder.atom_count).collect();
    for priority in -1..builder.rng.i32(0..3) {
        // Few and light terms leave ties for the next priority to break, and many optimal models.
        let (count, heaviest) = [(4, 1), (15, 2), (50, 9)][builder.rng.usize(..3)];
        let lits = builder.pick_lits(&atoms, count);
        let body = lits.into_iter().map(|lit| (lit, builder.rng.i64(-heaviest..=heaviest))).collect();
        builder.statements.push(Statement { body, ..Statement::new(Kind::Minimize(priority), &[], &[]) });
    }
    let count = builder.rng.usize(5..atoms.len() / 2);
    let projected = builder.pick(&atoms, count);
    builder.statements.push(Statement::new(Kind::Project, &projected, &[]));
}
