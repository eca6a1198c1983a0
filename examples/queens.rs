//! Builds the n-queens problem as a program, draws one solution, and counts them all.
//!
//!     cargo run --release --example queens -- 10

use std::error::Error;

use stablemate::{Atom, Body, Head, Program, Search};

fn main() -> Result<(), Box<dyn Error>> {
    let n: usize = std::env::args().nth(1).map_or(Ok(8), |n| n.parse())?;
    let mut program = Program::new();
    let queens: Vec<Atom> = (0..n * n).map(|_| program.add_atom()).collect::<Result<_, _>>()?;
    let forbid = Head::Disjunction(&[]);

    // Any square may have a queen, but no row may be empty.
    program.add_rule(Head::Choice(&queens), Body::All(&[]))?;
    for row in queens.chunks(n.max(1)) {
        let empty: Vec<_> = row.iter().map(|queen| queen.negative()).collect();
        program.add_rule(forbid, Body::All(&empty))?;
    }
    for one in 0..n * n {
        for other in 0..one {
            let (rows, columns) = ((one / n).abs_diff(other / n), (one % n).abs_diff(other % n));
            if rows == 0 || columns == 0 || rows == columns {
                program.add_rule(forbid, Body::All(&[queens[one].positive(), queens[other].positive()]))?;
            }
        }
    }

    let search = Search::new(program);
    // The iterator is dropped after one model, and that stops the workers.
    if let Some(model) = search.models().next().transpose()? {
        for row in queens.chunks(n.max(1)) {
            println!(
                "{}",
                row.iter().map(|&queen| if model.contains(queen) { " Q" } else { " ." }).collect::<String>()
            );
        }
    }
    println!("{} solutions", search.count()?.models);
    Ok(())
}
