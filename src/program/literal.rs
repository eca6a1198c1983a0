//! Atoms and literals.

use std::fmt;
use std::ops::Not;

/// The maximum number of atoms in a program, and of statements of each kind.
pub(crate) const MAX_ATOMS: usize = 1 << 28;

/// A propositional atom of one [`Program`](crate::Program). Atoms are numbered from 0 without gaps.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom(u32);

impl Atom {
    #[inline]
    pub(crate) const fn new(index: usize) -> Self {
        Self(index as u32)
    }

    /// The atom's index among the atoms of its program.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The literal that holds when this atom is true.
    #[inline]
    pub const fn positive(self) -> Lit {
        Lit(self.0 << 1)
    }

    /// The literal `not self`.
    #[inline]
    pub const fn negative(self) -> Lit {
        Lit(self.0 << 1 | 1)
    }
}

/// An atom or its default negation. `!lit` is the literal with the opposite sign.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    /// The literal that holds when `atom` has `value`.
    #[inline]
    pub(crate) const fn new(atom: Atom, value: bool) -> Self {
        Self(atom.0 << 1 | !value as u32)
    }

    /// The literal's index in a table. The sign is the low bit, so a literal and its negation are neighbours.
    #[inline]
    pub(crate) const fn index(self) -> usize {
        self.0 as usize
    }

    /// The atom of this literal.
    #[inline]
    pub const fn atom(self) -> Atom {
        Atom(self.0 >> 1)
    }

    /// Whether this is an atom, and not its negation.
    #[inline]
    pub const fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }
}

impl Lit {
    /// The literal that aspif writes as `number`, in a program whose atoms have kept their numbers.
    #[doc(hidden)]
    pub fn of_number(number: i64) -> Option<Self> {
        let index = usize::try_from(number.unsigned_abs()).ok()?.checked_sub(1)?;
        (index < MAX_ATOMS).then(|| Self::new(Atom::new(index), number > 0))
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A literal with its weight in a sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct WeightedLit {
    /// The literal.
    pub lit: Lit,
    /// What the literal adds to the sum when it holds.
    pub weight: i64,
}

impl fmt::Debug for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a{}", self.0)
    }
}

impl fmt::Debug for Lit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{:?}", if self.is_positive() { "" } else { "not " }, self.atom())
    }
}
