//! The table of all search statistics. A new counter needs only a row here: it is then summed over the workers, stored
//! in checkpoints, and printed by `--stats`.

use std::ops::AddAssign;
use std::time::Duration;

macro_rules! statistics {
    ($($(#[$doc:meta])* $visibility:vis $name:ident: $label:literal,)*) => {
        /// Measures of the work that a search did, over all its workers.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct Statistics {
            $($(#[$doc])* $visibility $name: u64,)*
            /// The time spent in tasks, added up over the workers.
            pub busy: Duration,
            /// The time that the search would have taken on real threads, if they were simulated.
            pub(crate) simulated: Duration,
        }

        impl Statistics {
            /// The counters with their labels. Checkpoints store the labels, so a label must never change.
            pub(crate) fn rows(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
                [$(($label, self.$name)),*].into_iter()
            }

            pub(crate) fn rows_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut u64)> {
                [$(($label, &mut self.$name)),*].into_iter()
            }
        }
    };
}

statistics! {
    /// Nodes of the search tree: calls of the paper's `stable(P, L)`, or the solver's decisions.
    pub nodes: "Nodes",
    /// The nodes that were searched on bit sets.
    pub bit_set_nodes: "Bit-set nodes",
    /// Nodes without children, whether they hold a model or not.
    pub leaves: "Leaves",
    /// Conflicts: assignments that violate a constraint.
    pub conflicts: "Conflicts",
    /// Units of work that ran as tasks.
    pub tasks: "Tasks",
    /// Runs of the paper's `stable_aux`.
    pub permutations: "Permutations",
    /// Literals that went through unit propagation.
    pub(crate) propagations: "Propagations",
    /// The number of times that a search has begun again from the top.
    pub restarts: "Restarts",
    /// Learned clauses that were deleted.
    pub(crate) deleted: "Deleted",
    /// Learned clauses that vivification shortened.
    pub(crate) vivified: "Vivified",
    /// Variables that inprocessing removed.
    pub(crate) eliminated: "Eliminated",
    /// Unit and binary clauses that probing found.
    pub(crate) probed: "Probed",
    /// Variables that inprocessing added, in place of many binary clauses or of one direction of a definition.
    pub(crate) added: "Added",
    /// Learned clauses that came from other workers.
    pub(crate) imported: "Imported",
    /// Models and refutations that a helper found before the owner of their node.
    pub(crate) helped: "Helped",
    /// How often a helper has started again from the rewritten formula of its node's owner.
    pub(crate) templates: "Templates",
    /// Unfounded sets that source pointers found.
    pub(crate) unfounded_sets: "Unfounded",
    /// Sets of disjoint clauses that the matching found to have no more at-most-one constraints left than they number.
    pub(crate) hall_sets: "Hall sets",
    /// Searches for an unfounded set in a component with head cycles.
    pub(crate) minimality_checks: "Stability",
    /// Searches for a model with a smaller set of targets.
    pub(crate) subset_checks: "Subsets",
    /// Unsatisfiable cores that raised the lower bound of an optimisation.
    pub(crate) cores: "Cores",
    /// Neighbourhoods of the best model that an optimisation searched.
    pub(crate) neighbourhoods: "Neighbours",
    /// Subtrees that the memo replayed, and components that the count found in its cache.
    pub(crate) cache_hits: "Cache hits",
    /// Subtrees that were searched again, to compare two strategies.
    pub(crate) trials: "Trials",
    /// The effort of the listing, in steps of about a nanosecond. Unlike time, it is the same on every single-threaded
    /// run.
    pub(crate) effort: "Effort",
}

impl AddAssign for Statistics {
    fn add_assign(&mut self, other: Self) {
        self.rows_mut().zip(other.rows()).for_each(|((_, own), (_, other))| *own += other);
        self.busy += other.busy;
        self.simulated += other.simulated;
    }
}
