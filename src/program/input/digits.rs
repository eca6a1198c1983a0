//! Reading short decimal numbers, eight bytes at once.

/// Visits the positions of the spaces and control characters in `bytes`, up to the last whole block of 64 bytes.
#[inline(always)]
pub(super) fn for_each_separator(bytes: &[u8], mut visit: impl FnMut(usize)) {
    for (block, start) in bytes.as_chunks::<64>().0.iter().zip((0..).step_by(64)) {
        let flags = block.map(|byte| u8::from(byte <= b' '));
        // The product gathers the low bits of the eight bytes in its top byte.
        let gather = |flags: &[u8; 8]| u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let mut mask = flags.as_chunks().0.iter().rev().fold(0, |mask, flags| mask << 8 | gather(flags));
        while mask != 0 {
            visit(start + mask.trailing_zeros() as usize);
            mask &= mask - 1;
        }
    }
}

/// Parses an optional space, an optional minus and up to eight digits, which covers nearly every number. Returns the
/// number and its length in bytes. There is no branch on the length, which a processor could not predict.
#[inline(always)]
pub(super) fn short_number(bytes: &[u8; 12]) -> Option<(i64, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let space = usize::from(bytes[0] == b' ');
    let is_negative = bytes[space] == b'-';
    let start = space + usize::from(is_negative);
    let digits = u64::from_le_bytes(*bytes[start..].first_chunk()?) ^ (EACH * u64::from(b'0'));
    // Sets the top bit of each byte that is not a digit (is above 9). A carry can corrupt only the bytes after the
    // first non-digit, which are ignored.
    let others = (digits | digits.wrapping_add(EACH * 0x76)) & (EACH * 0x80);
    let length = others.trailing_zeros() as usize / 8;
    if length == 0 || !bytes[start + length].is_ascii_whitespace() {
        return None;
    }
    // Pad with leading zeros, then join neighbours into numbers of two, four and eight digits.
    let digits = digits << (64 - 8 * length);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let quads = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    let number = (quads.wrapping_mul(10_000 << 32 | 1) >> 32) as i64;
    Some((if is_negative { -number } else { number }, start + length))
}

#[test]
fn short_numbers_agree_with_the_standard_parser() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..200_000 {
        let bytes = [(); 12].map(|()| rng.choice(*b"01234567890123456789 -\n/:\xb0\xff").unwrap());
        let start = usize::from(bytes[0] == b' ');
        let word = bytes[start..].split(u8::is_ascii_whitespace).next().unwrap();
        let is_short = word.strip_prefix(b"-").unwrap_or(word).len() <= 8;
        let number = str::from_utf8(word).ok().and_then(|word| word.parse().ok()).filter(|_| is_short);
        assert_eq!(short_number(&bytes), number.map(|number| (number, start + word.len())), "{bytes:?}");
    }
}

#[test]
fn the_separators_of_whole_blocks_are_visited_in_order() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (bytes, mut visited) = (Vec::from_iter((0..64 * 200 + 63).map(|_| rng.u8(..))), Vec::new());
    for_each_separator(&bytes, |position| visited.push(position));
    assert_eq!(visited, Vec::from_iter((0..64 * 200).filter(|&position| bytes[position] <= b' ')));
}
