use super::family::{Chain, chain_count};

/// The nested sets of atoms that make up `chain`, largest first.
fn owned_sets(chain: &Chain) -> Vec<u64> {
    let mut sets = vec![chain.all_atoms() & !chain.matched_zeros()];
    for atom in (0..64).rev().filter(|atom| chain.unmatched() >> atom & 1 == 1) {
        sets.push(sets.last().unwrap() ^ 1 << atom);
    }
    sets
}

fn central_binomial(n: usize) -> u64 {
    (0..n as u128 / 2).fold(1, |binomial, i| binomial * (n as u128 - i) / (i + 1)) as u64
}

#[test]
fn the_family_is_full_and_minimal() {
    for atoms in 0..=16 {
        assert_eq!(chain_count(atoms), central_binomial(atoms));
        let mut owners = vec![0; 1 << atoms];
        let mut chain = Chain::with_rank(atoms, 0);
        for rank in 0..chain_count(atoms) {
            let sets = owned_sets(&chain);
            assert_eq!(sets, owned_sets(&Chain::with_rank(atoms, rank)), "rank {rank} of {atoms} atoms");
            sets.into_iter().for_each(|set| owners[set as usize] += 1);
            chain.advance();
        }
        assert!(owners.iter().all(|&count| count == 1), "{atoms} atoms");
    }
}

#[test]
fn a_chunk_can_start_anywhere_in_the_largest_families() {
    let mut rng = fastrand::Rng::with_seed(1);
    for atoms in [33, 63, 64] {
        let count = chain_count(atoms);
        assert_eq!(count, central_binomial(atoms));
        for rank in (0..500).map(|_| rng.u64(..count - 1)).chain([0, count - 2]) {
            let mut chain = Chain::with_rank(atoms, rank);
            chain.advance();
            assert_eq!(owned_sets(&chain), owned_sets(&Chain::with_rank(atoms, rank + 1)));
        }
    }
}

/// Checkpoints and jobs store ranks (indices of permutations), so the order of the permutations must never change.
#[test]
fn the_order_of_ranks_is_frozen() {
    let least_sets: Vec<u64> =
        (0..10).map(|rank| owned_sets(&Chain::with_rank(5, rank)).pop().unwrap()).collect();
    let names = ["00000", "00001", "00010", "00011", "00100", "00101", "00110", "01000", "01001", "01010"];
    assert_eq!(least_sets, names.map(|name| u64::from_str_radix(name, 2).unwrap().reverse_bits() >> 59));
}
