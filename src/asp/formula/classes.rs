//! The classes of equivalent literals, as a union-find structure whose roots are the lowest variables of their classes.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::Team;
use crate::sat::{Literal, Var};

/// The root of each variable, for several threads to read.
#[derive(Clone, Copy)]
pub(in crate::asp) struct Roots<'c>(pub(super) &'c [Literal]);

impl Roots<'_> {
    #[inline]
    pub fn of(self, literal: Literal) -> Literal {
        self.0[literal.var().index()].signed(literal.is_positive())
    }
}

#[derive(Default)]
pub(super) struct Classes {
    /// In the formula of a block (see `blocks`), the roots of the variables that the whole formula had when the blocks
    /// began. All blocks read one copy, so the parents that this block gives to those roots are in `joined`.
    shared: Arc<Vec<Literal>>,
    joined: FxHashMap<Var, Literal>,
    /// The length of `shared`, without the indirection.
    first_own: usize,
    /// For each variable from `first_own` on, a literal that is equivalent to it.
    parents: Vec<Literal>,
    /// Whether each of `parents` is known to be a root.
    is_flat: bool,
}

impl Classes {
    /// So many variables, each in a class of its own unless it `is_true`.
    pub fn new(team: Team, vars: usize, is_true: impl Fn(Var) -> bool + Sync) -> Self {
        let parent = |var: Var| if is_true(var) { Literal::TRUE } else { var.literal(true) };
        let indices = team.tabulate(vars, |var| parent(Var::new(var)).index() as u32);
        let parents = indices.into_iter().map(|index| Literal::from_index(index as usize)).collect();
        Self { parents, is_flat: true, ..Self::default() }
    }

    /// The classes of a block, which begin as the `shared` roots have them.
    pub fn on_top_of(shared: &Arc<Vec<Literal>>) -> Self {
        Self { shared: shared.clone(), first_own: shared.len(), ..Self::default() }
    }

    pub fn var_count(&self) -> usize {
        self.first_own + self.parents.len()
    }

    pub fn fresh(&mut self) -> Literal {
        let literal = Var::new(self.var_count()).literal(true);
        self.parents.push(literal);
        literal
    }

    #[inline(always)]
    fn parent(&self, literal: Literal) -> Literal {
        let var = literal.var();
        let parent = match var.index().checked_sub(self.first_own) {
            Some(own) => self.parents[own],
            None => match self.shared[var.index()] {
                root if root.var() != var || self.joined.is_empty() => root,
                _ => self.joined_parent(var),
            },
        };
        debug_assert!(parent.var() <= var, "a root is the lowest variable of its class");
        parent.signed(literal.is_positive())
    }

    #[inline(never)]
    fn joined_parent(&self, var: Var) -> Literal {
        self.joined.get(&var).copied().unwrap_or(var.literal(true))
    }

    pub fn is_root(&self, literal: Literal) -> bool {
        self.parent(literal) == literal
    }

    /// Makes `parent` the next literal on the way from `literal` to its root.
    #[inline]
    pub fn attach(&mut self, literal: Literal, parent: Literal) {
        let parent = parent.signed(literal.is_positive());
        match literal.var().index().checked_sub(self.first_own) {
            Some(own) => self.parents[own] = parent,
            None => _ = self.joined.insert(literal.var(), parent),
        }
        self.is_flat = false;
    }

    #[inline(always)]
    pub fn find(&mut self, literal: Literal) -> Literal {
        let parent = self.parent(literal);
        if parent == literal || parent.is_constant() { parent } else { self.find_above(literal, parent) }
    }

    /// Finds the root of `literal`, whose `parent` is known, and shortens the way there.
    fn find_above(&mut self, mut literal: Literal, mut parent: Literal) -> Literal {
        loop {
            let grandparent = self.parent(parent);
            if grandparent == parent {
                return parent;
            }
            // The entry of a shared variable that is no root there is never read.
            if self.shared.get(literal.var().index()).is_none_or(|root| root.var() == literal.var()) {
                self.attach(literal, grandparent);
            }
            (literal, parent) = (parent, grandparent);
        }
    }

    /// The root of each variable of a whole formula.
    pub fn roots(&mut self) -> &mut Vec<Literal> {
        debug_assert_eq!(self.first_own, 0);
        if !std::mem::replace(&mut self.is_flat, true) {
            for var in 0..self.parents.len() {
                let parent = self.parents[var];
                self.parents[var] = self.parents[parent.var().index()].signed(parent.is_positive());
            }
        }
        &mut self.parents
    }

    /// The equivalences that a block has found between shared variables, and the parents of its own variables.
    pub fn into_changes(self) -> (Vec<[Literal; 2]>, Vec<Literal>) {
        (self.joined.into_iter().map(|(var, parent)| [var.literal(true), parent]).collect(), self.parents)
    }

    /// Adds variables with these `parents`, and returns how many of them are no roots.
    pub fn extend(&mut self, parents: Vec<Literal>) -> usize {
        let first = self.parents.len();
        let merged = parents.iter().zip(first..).filter(|&(parent, var)| parent.var().index() != var).count();
        self.parents.extend(parents);
        self.is_flat &= merged == 0;
        merged
    }
}
