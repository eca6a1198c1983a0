use fastrand::Rng;

use crate::program::Program;
use crate::testing::{Features, random_program};

#[test]
fn written_aspif_reads_back_as_the_same_program() {
    for seed in 0..2000 {
        let program = random_program(&mut Rng::with_seed(seed), &Features::ALL);
        let mut aspif = Vec::new();
        program.write_aspif(&mut aspif).unwrap();
        assert_eq!(str::from_utf8(&aspif).unwrap().parse::<Program>().unwrap(), program, "seed {seed}");
    }
}
