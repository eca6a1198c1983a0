//! Small random covering problems. Their cheap choices conflict, so proving an optimum takes many unsatisfiable cores,
//! some of them nested.

use fastrand::Rng;

use crate::program::Program;

pub(crate) fn random_covering(rng: &mut Rng) -> Program {
    let atoms = rng.usize(7..=11);
    let some = |rng: &mut Rng, count: usize, sign: &str| {
        let chosen = rng.choose_multiple(0..atoms, count);
        chosen.iter().map(|atom| format!("{sign}a{atom}")).collect::<Vec<_>>()
    };
    let mut text: String = (0..atoms).map(|atom| format!("{{a{atom}}}. ")).collect();
    for _ in 0..rng.usize(4..20) {
        let (short, long) = (rng.usize(2..=3), rng.usize(4..=7));
        text += &match rng.u8(..12) {
            0 => format!(":- {} {{{}}}. ", rng.usize(2..long), some(rng, long, "not ").join("; ")),
            1 => format!(":- {} {{{}}}. ", rng.usize(2..=long), some(rng, long, "").join("; ")),
            2 => format!(":- {}. ", some(rng, short, "").join(", ")),
            _ => format!(":- {}. ", some(rng, short, "not ").join(", ")),
        };
    }
    for priority in 0..rng.choice([1, 1, 2, 3]).unwrap() {
        let (heaviest, sign) = (rng.choice([1, 1, 3, 50]).unwrap(), if rng.u8(..6) == 0 { -1 } else { 1 });
        let count = rng.usize(atoms / 2..=atoms);
        for atom in some(rng, count, "") {
            text += &format!(":~ {atom}. [{}@{priority},{atom}] ", sign * rng.i32(1..=heaviest));
        }
    }
    text.parse().unwrap()
}
