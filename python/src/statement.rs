//! A minimal parser for clingo's aspif. It extracts only what is needed to join the steps of a multi-shot program.

pub enum Kind {
    Rule,
    /// An external statement, with its atom and its aspif value.
    External(u32, u8),
    Assumption,
    /// The `0` that closes a step.
    End,
    Other,
}

pub struct Statement<'t> {
    pub kind: Kind,
    /// The text of the statement, including its newline.
    pub text: &'t [u8],
    pub head: &'t [i64],
    /// The literals of the statement's body, condition, weighted sum or assumptions, without weights.
    pub literals: &'t [i64],
}

/// Calls `visit` with each statement. Returns `None` if a statement is truncated or malformed.
pub fn for_each(mut rest: &[u8], mut visit: impl FnMut(Statement<'_>)) -> Option<()> {
    let (mut numbers, mut unweighted) = (Vec::new(), Vec::new());
    while !rest.is_empty() {
        // The name in an output statement may contain any byte, so parsing starts after the name.
        let is_output = rest.starts_with(b"4 ");
        let start = if is_output { end_of_name(rest)? } else { 0 };
        let end = start + rest.get(start..)?.iter().position(|&byte| byte == b'\n')?;
        let text = &rest[..=end];
        numbers.clear();
        numbers.extend(is_output.then_some(4));
        if !rest.starts_with(b"9 ") {
            for word in rest[start..end].split(|&byte| byte == b' ').filter(|word| !word.is_empty()) {
                numbers.push(number(word)?);
            }
        }
        let mut weighted = |pairs: &[i64]| {
            unweighted.clear();
            unweighted.extend(pairs.iter().step_by(2));
        };
        let (kind, head, literals): (_, &[i64], &[i64]) = match &numbers[..] {
            [0] => (Kind::End, &[], &[]),
            [1, _, atoms, more @ ..] => match more.split_at_checked(*atoms as usize)? {
                (head, [0, _, literals @ ..]) => (Kind::Rule, head, literals),
                (head, sum) => {
                    weighted(sum.get(3..)?);
                    (Kind::Rule, head, &unweighted)
                }
            },
            [2, _, _, pairs @ ..] => {
                weighted(pairs);
                (Kind::Other, &[], &unweighted)
            }
            [4, _, literals @ ..] => (Kind::Other, &[], literals),
            [5, atom, value @ 0..=3] => (Kind::External(*atom as u32, *value as u8), &[], &[]),
            [6, _, literals @ ..] => (Kind::Assumption, &[], literals),
            [7, _, _, _, _, _, literals @ ..] | [3, _, literals @ ..] | [8, _, _, _, literals @ ..] => {
                (Kind::Other, &[], literals)
            }
            _ => (Kind::Other, &[], &[]),
        };
        visit(Statement { kind, text, head, literals });
        rest = &rest[end + 1..];
    }
    Some(())
}

fn number(word: &[u8]) -> Option<i64> {
    str::from_utf8(word).ok()?.parse().ok()
}

/// The offset that follows the name in `4 LENGTH NAME CONDITION`.
fn end_of_name(statement: &[u8]) -> Option<usize> {
    let length = statement[2..].split(|&byte| byte == b' ').next()?;
    Some(length.len() + 3 + usize::try_from(number(length)?).ok()?)
}
