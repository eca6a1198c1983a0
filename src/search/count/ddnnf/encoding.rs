//! The binary encoding of a circuit. All numbers are LEB128. See `docs/stored-formats.md`.

use super::dag::{Dag, NodeId};
use crate::base::mix;
use crate::sat::Literal;

/// The reason why bytes cannot be decoded.
type Flaw = &'static str;

#[derive(Default)]
pub(crate) struct Encoder(pub Vec<u8>);

impl Encoder {
    #[inline]
    pub fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
    }

    #[inline]
    pub fn size(&mut self, size: usize) {
        self.number(size as u64);
    }

    pub fn dag(&mut self, dag: &Dag) {
        self.size(dag.var_count);
        self.size(dag.len());
        for (branch, (literals, children)) in dag.literals.iter().zip(dag.children.iter()).enumerate() {
            self.size(literals.len());
            literals.iter().for_each(|literal| self.size(literal.index()));
            self.size(children.len());
            children.iter().for_each(|&child| self.size(branch / 2 - 1 - child as usize));
        }
    }
}

pub(crate) struct Decoder<'b>(pub &'b [u8]);

impl<'b> Decoder<'b> {
    #[inline]
    pub fn number(&mut self) -> Result<u64, Flaw> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let &byte = self.0.split_off_first().ok_or("it ends early")?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err("a number is too long")
    }

    #[inline]
    pub fn below(&mut self, end: usize) -> Result<usize, Flaw> {
        let number = self.number()?;
        if number < end as u64 { Ok(number as usize) } else { Err("a number is out of range") }
    }

    /// Reads the length of a list. Each element takes at least one byte, which bounds the length.
    #[inline]
    pub fn size(&mut self) -> Result<usize, Flaw> {
        self.below(self.0.len().min(1 << 31))
    }

    pub fn bytes(&mut self, len: usize) -> Result<&'b [u8], Flaw> {
        self.0.split_off(..len).ok_or("it ends early")
    }

    /// Reads and validates a circuit. Each of its models must have a literal of each variable from 1 to `observed`.
    pub fn dag(&mut self, observed: usize) -> Result<Dag, Flaw> {
        let var_count = self.below((observed + self.0.len() + 2).min(1 << 30))?;
        let (mut dag, nodes) = (Dag::new(var_count), self.size()?);
        if var_count <= observed {
            return Err("a name has no variable");
        }
        let mut scopes: Vec<Scope> = Vec::new();
        let (mut literals, mut children) = (Vec::new(), Vec::new());
        for node in 0..nodes {
            let mut sides = [Scope::default(); 2];
            for scope in &mut sides {
                for _ in 0..self.size()? {
                    let literal = Literal::from_index(self.below(2 * var_count)?);
                    scope.add(Scope::of(literal.var().index(), observed));
                    literals.push(literal);
                }
                for _ in 0..self.size()? {
                    let child = node - self.below(node)? - 1;
                    scope.add(Scope { size: scopes[child].size.max(1), ..scopes[child] });
                    children.push(child as NodeId);
                }
                if dag.bytes() / size_of::<u32>() + literals.len() + children.len() >= u32::MAX as usize {
                    return Err("it is too large");
                }
                dag.literals.push(literals.drain(..));
                dag.children.push(children.drain(..));
            }
            let [first, second] =
                [2 * node, 2 * node + 1].map(|branch| dag.literals[branch].first().copied());
            let is_well_formed = match second {
                Some(second) => first == Some(!second) && sides[0].hash == sides[1].hash,
                None => sides[1].size == 0,
            };
            let size = sides[0].size.max(sides[1].size);
            if !is_well_formed || size >= var_count as u64 {
                return Err("its nodes do not fit together");
            }
            scopes.push(Scope { size, ..sides[0] });
        }
        let all = (1..=observed).map(|var| mix(var as u64)).fold(0, u64::wrapping_add);
        if scopes.last().is_some_and(|root| root.hash != all) {
            return Err("its models do not have each name once");
        }
        Ok(dag)
    }
}

/// A summary of the variables below a node, for a cheap check that a decoded circuit is well formed.
#[derive(Clone, Copy, Default)]
struct Scope {
    /// The sum of the hashes of those variables that every model must assign.
    hash: u64,
    /// The most literals in one model. This bounds the bits of a model count, and the steps for drawing a sample.
    size: u64,
}

impl Scope {
    #[inline]
    fn of(var: usize, observed: usize) -> Self {
        let size = if var == 0 { u64::MAX } else { 1 };
        Self { hash: if var <= observed { mix(var as u64) } else { 0 }, size }
    }

    #[inline]
    fn add(&mut self, other: Self) {
        *self = Self { hash: self.hash.wrapping_add(other.hash), size: self.size.saturating_add(other.size) };
    }
}
