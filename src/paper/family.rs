//! The paper's families of programs, whose numbers of models are known, and random programs.

use rustc_hash::FxHashSet;

use crate::base::mix;
use crate::program::{Atom, Body, Head, Lit, Program, ProgramError};

/// The limit on the size of a generated program: its literals plus its atoms. A program of this size takes a few
/// gigabytes.
const MAX_LITERALS: f64 = (1 << 27) as f64;

/// A generated program. Its atoms are shown as `a1`, `a2` and so on.
///
/// ```
/// let program = stablemate::Family::Subsets { atoms: 5, negated: 2 }.program()?;
/// assert_eq!(program.rules().len(), 5 * 6);
/// # Ok::<(), stablemate::FamilyError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// P(n, t): all rules that have one head atom and `t` other atoms negated in the body. The program has C(n, t)
    /// models, each of which lacks `t` atoms.
    Subsets {
        /// The number of atoms: the paper's `n`.
        atoms: usize,
        /// The number of negated atoms in each rule: the paper's `t`.
        negated: usize,
    },
    /// `k` copies of the [`Subsets`](Self::Subsets) program P(2t - 1, t - 1): a program of `t` literals per rule, with
    /// C(2t - 1, t)^k models.
    TWorst {
        /// The number of literals in each rule, counting the head: the paper's `t`.
        width: usize,
        /// The number of copies: the paper's `k`.
        copies: usize,
    },
    /// P(p1, ..., pk): for each size p, a *clique* of p atoms with a rule `a :- not b` for any two of them. The number
    /// of models is the product of the sizes.
    Cliques {
        /// The number of atoms in each clique.
        sizes: Vec<usize>,
    },
    /// The 2-program that has the most models for its number of atoms. The paper calls that number of models g_n.
    TwoWorst {
        /// The number of atoms: the paper's `n`.
        atoms: usize,
    },
    /// `k` copies of the paper's S6: six atoms in a ring, each derived if one of the two before it is false. The
    /// program has 3^k models.
    S6 {
        /// The number of copies: the paper's `k`.
        copies: usize,
    },
    /// Random normal rules. A given seed produces the same program on every machine.
    ///
    /// Heads cycle through the atoms. A body has from 1 to `width - 1` other atoms, each negated with probability 3/4.
    Random {
        /// The number of atoms.
        atoms: usize,
        /// The number of rules, which need not be distinct.
        rules: usize,
        /// The largest number of literals in a rule, counting the head.
        width: usize,
        /// The seed of the random number generator.
        seed: u64,
    },
}

/// The reason why the program of a [`Family`] cannot be generated.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FamilyError {
    /// A parameter is below its minimum.
    #[error("{parameter} must be at least {least}, but is {value}")]
    TooSmall {
        /// A description of the parameter.
        parameter: &'static str,
        /// The value that was given.
        value: usize,
        /// The smallest value that is allowed.
        least: usize,
    },
    /// The program would have more than 2^27 literals.
    #[error("this program would have more than 2^27 (134 million) literals; choose smaller numbers")]
    TooLarge,
}

impl Family {
    /// Builds the program.
    pub fn program(&self) -> Result<Program, FamilyError> {
        if self.size()? > MAX_LITERALS {
            return Err(FamilyError::TooLarge);
        }
        let mut builder = Builder(Program::new());
        let built = match *self {
            Self::Subsets { atoms, negated } => builder.add_subsets(atoms, negated),
            Self::TWorst { width, copies } => {
                (0..copies).try_for_each(|_| builder.add_subsets(2 * width - 1, width - 1))
            }
            Self::Cliques { ref sizes } => sizes.iter().try_for_each(|&size| builder.add_subsets(size, 1)),
            Self::TwoWorst { atoms: 1 } => builder.add_subsets(1, 0),
            Self::TwoWorst { atoms } => {
                let first = [3, 4, 2][atoms % 3];
                let sizes = std::iter::repeat_n(3, (atoms - first) / 3);
                [first].into_iter().chain(sizes).try_for_each(|size| builder.add_subsets(size, 1))
            }
            Self::S6 { copies } => (0..copies).try_for_each(|_| builder.add_s6()),
            Self::Random { atoms, rules, width, seed } => builder.add_random(atoms, rules, width, seed),
        };
        built.map(|()| builder.0).map_err(|_| FamilyError::TooLarge)
    }

    /// Checks the parameters, and returns an upper bound on the number of literals. Floating point avoids overflow.
    fn size(&self) -> Result<f64, FamilyError> {
        let at_least = |least, parameter, value| {
            if value >= least {
                Ok(value as f64)
            } else {
                Err(FamilyError::TooSmall { parameter, value, least })
            }
        };
        let some_atoms = |atoms| at_least(1, "the number of atoms", atoms);
        let some_copies = |copies| at_least(1, "the number of copies", copies);
        Ok(match *self {
            Self::Subsets { atoms, negated } => {
                some_atoms(atoms)?;
                subsets_size(
                    at_least(negated, "the number of atoms, given how many are negated,", atoms)?,
                    negated as f64,
                )
            }
            Self::TWorst { width, copies } => {
                let t = at_least(2, "the width", width)?;
                some_copies(copies)? * subsets_size(2.0 * t - 1.0, t - 1.0)
            }
            Self::Cliques { ref sizes } => {
                at_least(1, "the number of cliques", sizes.len())?;
                let size = |&atoms| Ok(subsets_size(at_least(1, "the size of a clique", atoms)?, 1.0));
                sizes.iter().map(size).sum::<Result<f64, FamilyError>>()?
            }
            Self::TwoWorst { atoms } => 5.0 * some_atoms(atoms)? + 8.0,
            Self::S6 { copies } => 30.0 * some_copies(copies)?,
            Self::Random { atoms, rules, width, .. } => {
                let atoms = some_atoms(atoms)?;
                atoms + rules as f64 * at_least(1, "the width", width)?.min(atoms)
            }
        })
    }
}

/// The atoms plus the literals of the program `Family::Subsets`, or a lower bound that already exceeds `MAX_LITERALS`.
fn subsets_size(n: f64, t: f64) -> f64 {
    // Each head has C(n - 1, t) = C(n - 1, n - 1 - t) bodies. With the smaller second argument, every factor of the
    // product is at least 1, so stopping after 64 factors gives a lower bound.
    let k = t.min(n - 1.0 - t).min(64.0);
    let bodies =
        if t < n { (0..k as u32).map(f64::from).map(|i| (n - 1.0 - i) / (i + 1.0)).product() } else { 0.0 };
    n + n * bodies * (t + 1.0)
}

struct Builder(Program);

impl Builder {
    fn add_atoms(&mut self, count: usize) -> Result<Vec<Atom>, ProgramError> {
        let add = |_| {
            let atom = self.0.add_atom()?;
            self.0.add_shown(format!("a{}", atom.index() + 1), &[atom.positive()])?;
            Ok(atom)
        };
        (0..count).map(add).collect()
    }

    fn add_rule(&mut self, head: Atom, body: &[Lit]) -> Result<(), ProgramError> {
        self.0.add_rule(Head::Disjunction(&[head]), Body::All(body))
    }

    fn add_subsets(&mut self, n: usize, t: usize) -> Result<(), ProgramError> {
        let atoms = self.add_atoms(n)?;
        let mut body = Vec::new();
        for (place, &head) in atoms.iter().enumerate().filter(|_| t < n) {
            // The indices of the body atoms among the n - 1 atoms other than the head, ascending.
            let mut chosen: Vec<usize> = (0..t).collect();
            loop {
                body.clear();
                body.extend(
                    chosen.iter().map(|&other| atoms[other + usize::from(other >= place)].negative()),
                );
                self.add_rule(head, &body)?;
                let Some(last) = (0..t).rfind(|&i| chosen[i] + t - i < n - 1) else { break };
                let next = chosen[last] + 1;
                chosen[last..].iter_mut().zip(next..).for_each(|(slot, other)| *slot = other);
            }
        }
        Ok(())
    }

    fn add_s6(&mut self) -> Result<(), ProgramError> {
        let a = self.add_atoms(6)?;
        (0..6).try_for_each(|i| {
            self.add_rule(a[(i + 1) % 6], &[a[i].negative()])?;
            self.add_rule(a[(i + 2) % 6], &[a[i].negative()])
        })
    }

    fn add_random(
        &mut self,
        atoms: usize,
        rules: usize,
        width: usize,
        seed: u64,
    ) -> Result<(), ProgramError> {
        // Random numbers come from hashing a counter with our own `mix`, so that updating a dependency cannot change
        // the program that a seed gives.
        let mut counter = mix(seed);
        let mut below = |limit: usize| {
            counter = counter.wrapping_add(1);
            (mix(counter) % limit as u64) as usize
        };
        let atoms = self.add_atoms(atoms)?;
        let longest = width.min(atoms.len()) - 1;
        let (mut body, mut used) = (Vec::new(), FxHashSet::default());
        for &head in atoms.iter().cycle().take(rules) {
            let length = if longest == 0 { 0 } else { 1 + below(longest) };
            body.clear();
            used.clear();
            while body.len() < length {
                let atom = atoms[below(atoms.len())];
                if atom != head && used.insert(atom) {
                    body.push(Lit::new(atom, below(4) == 0));
                }
            }
            self.add_rule(head, &body)?;
        }
        Ok(())
    }
}
