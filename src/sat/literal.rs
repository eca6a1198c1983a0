//! The solver's variables and literals, and arrays that are indexed by them.

use std::fmt;
use std::ops::{Index, IndexMut, Not};

use serde::{Deserialize, Serialize};

/// A Boolean variable. Variable 0 is always true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Var(u32);

impl Var {
    #[inline]
    pub const fn new(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The literal that holds when the variable has `value`.
    #[inline]
    pub const fn literal(self, value: bool) -> Literal {
        Literal(self.0 << 1 | !value as u32)
    }
}

/// A variable or its negation. The sign is the low bit, so the two are neighbours in a [`LiteralMap`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Literal(u32);

/// Whether `clause` has only the first `vars` variables.
pub(super) fn is_within(clause: &[Literal], vars: usize) -> bool {
    clause.iter().all(|literal| literal.var().index() < vars)
}

impl Literal {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    #[inline]
    pub const fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub const fn var(self) -> Var {
        Var(self.0 >> 1)
    }

    #[inline]
    pub const fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline]
    pub const fn is_constant(self) -> bool {
        self.0 < 2
    }

    /// This literal if `keep`, or else its negation.
    #[inline]
    pub const fn signed(self, keep: bool) -> Self {
        Self(self.0 ^ !keep as u32)
    }
}

impl Not for Literal {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl fmt::Debug for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}v{}", if self.is_positive() { "" } else { "-" }, self.0 >> 1)
    }
}

macro_rules! typed_map {
    ($(#[$doc:meta])* $map:ident, $key:ty, $per_var:literal) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default, Serialize, Deserialize)]
        pub(crate) struct $map<T>(Box<[T]>);

        impl<T: Clone> $map<T> {
            pub fn new(vars: usize, value: T) -> Self {
                Self(vec![value; vars * $per_var].into())
            }

            /// Makes room for `vars` variables, and gives the new ones `value`.
            pub fn grow(&mut self, vars: usize, value: T) {
                let mut items = std::mem::take(&mut self.0).into_vec();
                items.resize(vars * $per_var, value);
                self.0 = items.into();
            }
        }

        #[allow(dead_code, reason = "not each kind of map is read in each way")]
        impl<T> $map<T> {
            /// The entries, each at the `index()` of its variable or literal.
            pub fn as_slice(&self) -> &[T] {
                &self.0
            }

            pub fn as_mut_slice(&mut self) -> &mut [T] {
                &mut self.0
            }
        }

        impl<T> Index<$key> for $map<T> {
            type Output = T;

            #[inline]
            fn index(&self, key: $key) -> &T {
                &self.0[key.index()]
            }
        }

        impl<T> IndexMut<$key> for $map<T> {
            #[inline]
            fn index_mut(&mut self, key: $key) -> &mut T {
                &mut self.0[key.index()]
            }
        }
    };
}

typed_map!(
    /// One `T` for each variable.
    VarMap, Var, 1
);
typed_map!(
    /// One `T` for each literal.
    LiteralMap, Literal, 2
);
