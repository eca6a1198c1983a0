//! Sets of small numbers as the bits of words. Number `n` is bit `n % 64` of word `n / 64`.

#[inline(always)]
pub(crate) fn has_bit(words: &[u64], place: usize) -> bool {
    words[place / 64] >> (place % 64) & 1 == 1
}

#[inline(always)]
pub(crate) fn set_bit(words: &mut [u64], place: usize) {
    words[place / 64] |= 1 << (place % 64);
}

/// The members of a set that `mask`, its word with index `word`, contains, lowest first.
#[inline(always)]
pub(crate) fn ones(word: usize, mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (mask != 0).then(|| 64 * word + mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        place
    })
}

/// The members of a set, lowest first.
#[inline(always)]
pub(crate) fn members(words: &[u64]) -> impl Iterator<Item = usize> {
    words.iter().enumerate().flat_map(|(word, &mask)| ones(word, mask))
}
