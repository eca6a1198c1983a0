//! Ground terms: their canonical spelling, and their order.

use std::borrow::Cow;

use super::cursor::Cursor;
use crate::program::input::Result;
use crate::program::input::error::InputError;
use crate::program::input::limits::{MAX_NAME, MAX_NESTING};
use crate::program::input::scanner::long_name;

/// The root of a term or of a subterm. The variants and their fields follow gringo's order of terms. So two terms can
/// be compared without recursion, by comparing their lists of nodes in preorder.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Node<'t> {
    Infimum,
    Number(i64),
    /// A constant. The empty tuple is the constant with the empty name.
    Name {
        is_negated: bool,
        name: &'t [u8],
    },
    String(Cow<'t, [u8]>),
    /// A function with arguments. A tuple is a function with the empty name.
    Function {
        is_negated: bool,
        arity: usize,
        name: &'t [u8],
    },
    Supremum,
}

/// What a `#show` statement selects atoms by: the name with its sign, and the arity.
pub(crate) type Signature<'t> = (&'t [u8], usize);

/// The term that was read last. Its buffers are reused.
#[derive(Default)]
pub(super) struct Term<'t> {
    /// The term as gringo would print it.
    pub text: Vec<u8>,
    pub nodes: Vec<Node<'t>>,
    /// The indices in `nodes` of the functions whose arguments are being read.
    open: Vec<usize>,
}

impl<'t> Term<'t> {
    /// Reads a term. `wanted` describes it in error messages.
    pub fn read(&mut self, cursor: &mut Cursor<'t>, wanted: &str) -> Result<()> {
        self.text.clear();
        self.nodes.clear();
        self.open.clear();
        loop {
            if self.open.len() > MAX_NESTING {
                let cause = format!("a term is nested deeper than the limit of {MAX_NESTING}");
                return Err(cursor.point(InputError::past_limit(cause)));
            }
            let node = self.read_node(cursor, if self.open.is_empty() { wanted } else { "a term" })?;
            let has_arguments = matches!(node, Node::Function { .. });
            self.nodes.push(node);
            if self.text.len() > MAX_NAME {
                return Err(cursor.point(long_name()));
            } else if has_arguments {
                self.open.push(self.nodes.len() - 1);
            } else if self.close_functions(cursor)? {
                debug_assert!(self.open.is_empty(), "a function is still open");
                return Ok(());
            }
        }
    }

    pub fn number(&self) -> Option<i64> {
        if let [Node::Number(number)] = self.nodes[..] { Some(number) } else { None }
    }

    pub fn is_atom(&self) -> bool {
        matches!(self.nodes[0], Node::Name { name: [_, ..], .. } | Node::Function { name: [_, ..], .. })
    }

    /// Reads a term without arguments, or a function up to its opening parenthesis.
    #[inline]
    fn read_node(&mut self, cursor: &mut Cursor<'t>, wanted: &str) -> Result<Node<'t>> {
        let is_negated = cursor.eat("-");
        if is_negated {
            self.text.push(b'-');
        }
        let word = cursor.word();
        let (node, spelling) = match word {
            [b'0'..=b'9', ..] => (Node::Number(number(cursor, word, is_negated)?), word),
            b"#inf" | b"#infimum" if !is_negated => (Node::Infimum, &b"#inf"[..]),
            b"#sup" | b"#supremum" if !is_negated => (Node::Supremum, &b"#sup"[..]),
            [] if cursor.sees("\"") && !is_negated => {
                let quoted = cursor.string()?;
                self.text.extend_from_slice(quoted);
                return Ok(Node::String(unescape(&quoted[1..quoted.len() - 1])));
            }
            [] if cursor.sees("(") => (Node::Name { is_negated, name: word }, word),
            _ if is_name(word) => (Node::Name { is_negated, name: word }, word),
            _ => return Err(cursor.unexpected(wanted)),
        };
        self.text.extend_from_slice(spelling);
        cursor.advance(word.len());
        if matches!(node, Node::Name { .. }) && cursor.eat("(") {
            if !cursor.eat(")") {
                self.text.push(b'(');
                return Ok(Node::Function { is_negated, arity: 0, name: word });
            } else if word.is_empty() {
                self.text.extend_from_slice(b"()");
            }
        }
        Ok(node)
    }

    /// Reads what follows an argument, and returns whether the whole term has ended.
    #[inline]
    fn close_functions(&mut self, cursor: &mut Cursor<'t>) -> Result<bool> {
        while let Some(Node::Function { arity, name, .. }) = self.open.last().map(|&at| &mut self.nodes[at]) {
            *arity += 1;
            let has_comma = cursor.eat(",");
            if has_comma && !(name.is_empty() && cursor.sees(")")) {
                self.text.push(b',');
                return Ok(false);
            }
            let is_single = name.is_empty() && *arity == 1;
            match cursor.peek() {
                Some(b')') if is_single && !has_comma => return Err(cursor.needs_grounder("this arithmetic")),
                Some(b')') => cursor.advance(1),
                Some(b';') => return Err(cursor.needs_grounder("this pool")),
                _ => return Err(cursor.unexpected("`,` or `)`")),
            }
            if is_single {
                self.text.push(b',');
            }
            self.text.push(b')');
            self.open.pop();
        }
        Ok(true)
    }
}

/// Whether `word` is an identifier, or one of the names that gringo generates for `not p(_)`.
#[inline]
pub(super) fn is_name(word: &[u8]) -> bool {
    match word {
        b"not" => false,
        b"#p" | b"#b" | [b'#', b'p', b'_', ..] => true,
        _ => word.iter().find(|byte| !matches!(byte, b'_' | b'\'')).is_some_and(u8::is_ascii_lowercase),
    }
}

#[inline]
fn number(cursor: &Cursor<'_>, word: &[u8], is_negated: bool) -> Result<i64> {
    match word {
        [b'0', b'x' | b'o' | b'b', ..] => return Err(cursor.needs_grounder("this notation")),
        [b'0'] if is_negated => return Err(cursor.needs_grounder("this arithmetic")),
        [b'0'] => return Ok(0),
        [b'1'..=b'9', rest @ ..] if rest.iter().all(u8::is_ascii_digit) => {}
        _ => return Err(cursor.unexpected("a number")),
    }
    let sign = if is_negated { -1 } else { 1 };
    word.iter()
        .try_fold(0i64, |number, &digit| number.checked_mul(10)?.checked_add(sign * i64::from(digit - b'0')))
        .ok_or_else(|| cursor.point(InputError::past_limit("this number does not fit in 64 bits")))
}

fn unescape(escaped: &[u8]) -> Cow<'_, [u8]> {
    if !escaped.contains(&b'\\') {
        return escaped.into();
    }
    let mut bytes = escaped.iter().copied();
    let next = || match bytes.next()? {
        b'\\' => bytes.next().map(|byte| if byte == b'n' { b'\n' } else { byte }),
        byte => Some(byte),
    };
    std::iter::from_fn(next).collect()
}

/// `text`, if it is a term that any grounder reads back as itself.
pub(crate) fn canonical_term(text: &[u8]) -> Option<&str> {
    let mut term = Term::default();
    term.read(&mut Cursor::new(text, 0), "").ok()?;
    let is_portable = |node: &Node<'_>| match node {
        Node::Name { name, .. } | Node::Function { name, .. } => !name.starts_with(b"#"),
        Node::Number(number) => i32::try_from(*number).is_ok(),
        Node::String(bytes) => !bytes.contains(&0),
        Node::Infimum | Node::Supremum => true,
    };
    str::from_utf8(text).ok().filter(|_| term.text == text && term.nodes.iter().all(is_portable))
}

/// The signature of an atom in its canonical spelling.
pub(crate) fn signature(atom: &[u8]) -> Signature<'_> {
    let Some(length) = memchr::memchr(b'(', atom) else { return (atom, 0) };
    let (mut arity, mut depth, mut in_string) = (1, 0, false);
    let mut bytes = atom[length..].iter();
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => in_string = !in_string,
            b'\\' => drop(bytes.next()),
            _ if in_string => {}
            b'(' => depth += 1,
            b')' => depth -= 1,
            b',' if depth == 1 => arity += 1,
            _ => {}
        }
    }
    (&atom[..length], arity)
}
