//! Reading short decimal numbers, eight bytes at once.

/// The value and the length of the up to eight digits that `bytes` begin with. There is no branch on the length, which a
/// processor could not predict.
#[inline(always)]
pub(super) fn leading_digits(bytes: &[u8; 8]) -> Option<(u32, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let digits = u64::from_le_bytes(*bytes) ^ (EACH * u64::from(b'0'));
    // Sets the top bit of each byte that is not a digit (is above 9). A carry can corrupt only the bytes after the
    // first non-digit, which are ignored.
    let others = (digits | digits.wrapping_add(EACH * 0x76)) & (EACH * 0x80);
    let length = others.trailing_zeros() as usize / 8;
    // Pad with leading zeros, then join neighbours into numbers of two, four and eight digits.
    let digits = digits.checked_shl(64 - 8 * length as u32)?;
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let quads = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    Some(((quads.wrapping_mul(10_000 << 32 | 1) >> 32) as u32, length))
}

/// Parses an optional space, an optional minus and up to eight digits, which covers nearly every number. Returns the
/// number and its length in bytes.
#[inline(always)]
pub(super) fn short_number(bytes: &[u8; 12]) -> Option<(i64, usize)> {
    let space = usize::from(bytes[0] == b' ');
    let is_negative = bytes[space] == b'-';
    let start = space + usize::from(is_negative);
    let (number, length) = leading_digits(bytes[start..].first_chunk()?)?;
    let number = if is_negative { -i64::from(number) } else { i64::from(number) };
    bytes[start + length].is_ascii_whitespace().then_some((number, start + length))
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
