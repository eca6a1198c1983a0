//! The table of all tuning parameters. No parameter changes the set of models.
//!
//! A row has a description, a name, a default and an allowed range. `--tune help` prints the description with its row
//! only, so a description must not refer to a neighbouring row. The ends of a range disable a technique or make it run
//! all the time. The hidden option `--tune` sets rows, and tests draw them at random.
//!
//! Time is measured in *effort*: a count of steps of about a nanosecond each, so that no choice depends on the clock.

use std::fmt::{Display, Write};
use std::ops::RangeInclusive;
use std::str::FromStr;

use fastrand::Rng;
use serde::{Deserialize, Serialize};

macro_rules! table {
    ($(#[$doc:meta])* $table:ident { $($(#[doc = $reason:literal])+ $name:ident: $type:ty = $default:expr, $range:expr;)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
        pub(crate) struct $table {
            $($(#[doc = $reason])+ pub $name: $type,)*
        }

        impl Default for $table {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        impl $table {
            fn for_each_row(&mut self, visit: &mut dyn FnMut(&str, &str, &mut dyn Row)) {
                $(visit(stringify!($name), concat!($($reason),+), &mut (&mut self.$name, $range));)*
            }
        }
    };
}

table! {
    /// The settings that control preprocessing and search.
    Parameters {
        /// The effort of one slice: the search between two checks for stops, idle workers and checkpoints.
        slice: u64 = 250_000, 1..=4_000_000;
        /// The effort after which one call of the solver or the bit-set search pauses. Trials (repeated searches of a
        /// subtree) and other budgets are measured in multiples of this effort.
        call: u64 = 250_000, 100..=4_000_000;
        /// The effort between two checks of the solver's invariants, per 16 variables and clauses. 0 disables the
        /// checks.
        audit: u64 = if cfg!(debug_assertions) { 500 } else { 0 }, 0..=10_000;
        /// Whether the threads of a search are simulated, so that `--stats` gives the time on as many processors. A run
        /// with checkpoints ignores this.
        simulate: bool = false, false..=true;

        /// How many rules, atoms or clauses of a large program one thread preprocesses at a time.
        prepare_block: usize = super::team::Team::BLOCK, 1..=1 << 30;
        /// The maximum number of simplification rounds in preprocessing. Late rounds rarely find much, and the solver
        /// propagates whatever is left.
        simplify_rounds: usize = 12, 0..=100;
        /// The longest disjunctive head that is shifted, so that each atom's support negates the other atoms. Longer
        /// heads share one weight constraint instead.
        shifted_heads: usize = 6, 1..=64;
        /// The minimum size of an at-most-one constraint. Smaller ones are cheaper as pairwise implications.
        least_group: usize = 6, 3..=64;
        /// A literal is factored out of an atom's rule bodies if at least this many of them contain it.
        factor_bodies: usize = 4, 2..=1_000_000_000;
        /// The maximum nesting depth when common literals are factored out of rule bodies. It bounds the recursion.
        factor_depth: usize = 8, 0..=64;
        /// Whether preprocessing applies the pigeonhole principle to disjoint clauses and the at-most-one constraints
        /// that cover their literals.
        pigeonhole: bool = true, false..=true;
        /// A prover (a solver with inprocessing) keeps a matching between disjoint clauses and the at-most-one constraints
        /// that cover them, if there are at least this many such clauses.
        matching_pigeons: usize = 6, 2..=1 << 30;
        /// A prover keeps no matching if there are more at-most-one constraints than this for each of the disjoint clauses.
        matching_holes: f64 = 1.5, 1.0..=100.0;
        /// A prover's effort is at least this many times that of finding the literals that are in no matching.
        matching_share: f64 = 5.0, 0.0..=1e9;
        /// Whether the terms of a sum that exclude each other are rewritten in the order encoding.
        ladders: bool = true, false..=true;
        /// Whether the cost terms that exclude each other are rewritten in the order encoding.
        cost_ladders: bool = true, false..=true;
        /// Whether preprocessing sees through an aggregate `N = #sum {..}`: it restates a cost that is linear in `N`, and
        /// drops the weight constraints that a bound on `N` settles.
        aggregate_values: bool = true, false..=true;
        /// Variable elimination is skipped if the formula has this many literals and variables in total. If the models
        /// of so large a formula can be listed at all, conflicts are few.
        eliminate_literals: usize = 1_000_000, 0..=100_000_000;
        /// The number of literals and clauses that variable elimination may read.
        eliminate_steps: u64 = 30_000_000, 200..=100_000_000;
        /// Variable elimination skips a variable that occurs in more clauses than this, since it would rarely succeed.
        eliminate_occurrences: usize = 200, 3..=10_000;
        /// The maximum increase in the number of clauses from eliminating one variable.
        eliminate_growth: usize = 8, 0..=64;
        /// The longest resolvent that variable elimination may add. Longer ones are slow to watch, and make learned
        /// clauses long.
        eliminate_length: usize = 24, 2..=1000;
        /// Subsumption does not try a clause as a subsumer if all its variables occur in more clauses than this.
        subsume_occurrences: usize = 200, 0..=10_000;

        /// The seed for random decisions and for perturbing the initial variable order, so that a benchmark can be
        /// repeated with different choices. 0 keeps the order of the input.
        seed: u64 = 0, 0..=1000;
        /// A search for one model counts as hard once it has had this many conflicts and has spent `hard_effort`. The
        /// solver then alternates between its focused and stable modes.
        hard_conflicts: u64 = 1000, 1..=1 << 60;
        /// The effort that a search for one model must spend before the solver turns to its focused and stable modes.
        /// On small problems conflicts are cheap, and the default mode is as good.
        hard_effort: u64 = 200_000_000, 0..=1 << 32;
        /// A search for one model is shallow, and neither restarts nor changes its mode, while the mean number of
        /// decisions at a conflict is at most log2(conflicts so far) plus this margin.
        shallow_margin: f64 = 1.5, -64.0..=64.0;
        /// A search with more propagations per conflict than this is never exempt from restarts as shallow (see
        /// `shallow_margin`).
        shallow_propagations: u64 = 350, 0..=1 << 20;
        /// The effort after which a search for one model is no longer exempt from restarts and mode changes as shallow
        /// (see `shallow_margin`).
        shallow_effort: u64 = 8_000_000_000, 0..=1 << 40;
        /// The number of conflicts in the solver's first period in focused mode (rapid restarts). Later periods are
        /// longer.
        focused_conflicts: u64 = 1000, 1..=1 << 20;
        /// The stable mode's effort, as a multiple of the focused mode's. 0 disables the stable mode.
        stable_share: f64 = 1.0, 0.0..=1000.0;
        /// Whether the focused mode orders the variables by move-to-front. Otherwise it uses VSIDS.
        focused_queue: bool = true, false..=true;
        /// The fewest conflicts between two restarts of the focused mode.
        focused_restart_interval: u64 = 5, 1..=1 << 30;
        /// The conflicts of the focused mode's first burst of random decisions. Later bursts are longer. 0 disables
        /// them.
        random_burst: u64 = 10, 0..=100;
        /// The conflicts of the focused mode before its first burst of random decisions. Later pauses are longer.
        random_pause: u64 = 500, 1..=1 << 20;
        /// The number of conflicts between two restarts of the stable mode is this times a term of Luby's sequence.
        stable_restart_interval: u64 = 1024, 1..=1 << 20;
        /// The number of conflicts before the stable mode first resets its phases. Later intervals are longer.
        rephase_interval: u64 = 1000, 1..=1 << 40;
        /// In the focused and stable modes, a backjump over more levels than this undoes only one level.
        longest_backjump: usize = 100, 0..=1 << 30;
        /// The focused and stable modes also bump the variables in the reasons of a learned clause's literals, unless
        /// that multiplies the number of bumped variables by more than this. 0 disables it.
        bump_reasons: usize = 10, 0..=100;
        /// The factor by which VSIDS activities decay at each conflict in the focused and stable modes.
        hard_decay: f32 = 0.95, 0.5..=1.0;
        /// The factor by which VSIDS activities decay at each conflict outside the focused and stable modes.
        vsids_decay: f32 = 0.98, 0.5..=1.0;
        /// The cap on a variable's phase score, which counts how many more learned clauses contain one of its literals
        /// than the other. Decisions choose the more frequent literal. 0 disables phase scores.
        phase_score: i16 = 30, 0..=30_000;
        /// Once recent models outnumber recent conflicts by this many, decisions prefer the variables that imply the
        /// most literals (fanout ranking). A value above 256 disables fanout ranking.
        fanout_lead: usize = 32, 0..=257;
        /// The number of models that one conflict cancels in the balance that enables fanout ranking (see
        /// `fanout_lead`).
        fanout_conflict: usize = 2, 0..=256;
        /// When variables are ranked by how much they imply, implying this many literals counts as one VSIDS bump.
        fanout_literals: f32 = 32.0, 1.0..=1000.0;
        /// Whether the supports of a loop node that must be true get the initial phase true. Otherwise the solver needs
        /// a conflict to find each support.
        phases_from_supports: bool = true, false..=true;
        /// Whether a failed stability check sets the phases of all literals of its clause so as to satisfy that clause.
        phases_from_checks: bool = true, false..=true;
        /// Beyond this many recent failures of the stability check, each further one restarts the search with false phases.
        check_patience: u64 = 16, 0..=1 << 30;
        /// The VSIDS heap is rid of its assigned variables in one pass if it has more variables than this, and few are
        /// open. Popping them one by one would take longer than propagating them.
        purged_heap: usize = 20_000, 0..=1 << 30;
        /// The maximum depth to which learned clause minimisation follows reasons. It bounds the recursion.
        minimise_depth: usize = 100, 0..=500;
        /// Learned clause minimisation may read this many literals of weight constraints, times the clause's length
        /// plus 100. Without a limit, a long constraint would make it quadratic.
        minimise_lazy: usize = 16, 0..=1_000_000;
        /// Whether a learned clause's literals from one level are replaced by one literal where possible.
        /// Only a hard call does that, since short runs lose by it.
        shrink: bool = true, false..=true;
        /// The maximum glue (LBD) of a learned clause that is vivified. 0 disables vivification.
        vivify_glue: usize = 30, 0..=255;
        /// A learned clause is vivified only if conflict analysis has used it at least this often.
        vivify_uses: usize = 16, 0..=100;
        /// A learned clause is considered for vivification once this many newer clauses have been learned. A round of
        /// vivification starts only when more than this many clauses are waiting to be considered.
        vivify_age: u64 = 200, 0..=10_000;
        /// Vivification gets one part in this many of the solver's effort.
        vivify_share: u64 = 5, 1..=1000;
        /// The minimum number of conflicts between restarts.
        restart_interval: u64 = 50, 1..=1_000_000_000;
        /// The minimum number of conflicts between restarts during optimisation, which consists mostly of refutations.
        cost_restart_interval: u64 = 200, 1..=1_000_000_000;
        /// The solver restarts when the recent average glue exceeds the long-term average by this factor.
        restart_margin: f64 = 1.1, 0.0..=10.0;
        /// The window, in conflicts, of the recent glue average that triggers restarts.
        restart_recent: f64 = 32.0, 1.0..=1000.0;
        /// The window, in conflicts, of the long-term glue average with which restarts compare the recent one.
        restart_usual: f64 = 4096.0, 1.0..=1e6;
        /// The initial limit on the number of learned clauses. In a listing, most learned clauses depend on the current
        /// guiding path, and soon become useless.
        reduce_first: usize = 2500, 2..=1_000_000;
        /// The increase in the limit on learned clauses at each reduction of the clause database.
        reduce_step: usize = 100, 1..=10_000;
        /// The maximum to which the limit on learned clauses grows, which keeps memory bounded.
        reduce_most: usize = 60_000, 500..=10_000_000;
        /// In the focused and stable modes, a learned clause with up to this glue is kept.
        tier1_glue: usize = 2, 0..=255;
        /// In the focused and stable modes, a learned clause with up to this glue is kept while conflicts use it.
        tier2_glue: usize = 6, 0..=255;
        /// The number of recent blocking clauses that are kept in addition to the limit on learned clauses.
        reduce_spared: usize = 4096, 0..=1 << 20;
        /// The clause database is reduced when learned clauses occupy this many words, however few they are.
        reduce_words: usize = 1 << 25, 20_000..=1 << 30;
        /// Learned clauses are propagated by a bit matrix instead of watches if on average they contain this fraction
        /// of all variables. A value above 1 disables the matrix.
        matrix_density: f64 = 0.015, 0.0..=2.0;
        /// The bit matrix is not used while there are more decisions than this for each conflict.
        matrix_decisions: u64 = 40, 0..=1 << 20;
        /// The number of learned clauses at which the solver first decides whether to propagate them by the bit matrix.
        matrix_first: u64 = 200, 1..=100_000;
        /// The maximum size, in bits, of the matrix that propagates dense learned clauses.
        matrix_bits: usize = 1 << 27, 1 << 16..=1 << 32;
        /// The maximum glue of a learned clause that is shared with other workers. A clause with more glue mostly
        /// concerns its author's own guiding path. 0 disables sharing between different nodes.
        share_glue: usize = 4, 0..=1000;
        /// The maximum glue of a learned clause that is shared between the workers that search one node.
        partner_glue: usize = 15, 0..=1000;
        /// The maximum length of a learned clause that is shared with other workers.
        share_length: usize = 40, 1..=1000;
        /// The number of conflicts in one round of sharing, after which a worker posts its clauses and reads the others'.
        share_interval: u64 = 32, 1..=1000;
        /// The number of shared clauses that a worker may import per conflict of its own.
        share_imports: f64 = 6.0, 0.0..=1000.0;
        /// The number of conflicts that a new worker is credited with in its budget for importing shared clauses.
        share_advance: u64 = 500, 0..=1_000_000;
        /// The limit on learned clauses grows by one per this many imported clauses, so that imports do not displace
        /// the worker's own clauses.
        share_room: usize = 32, 1..=1_000_000;
        /// When a source pointer becomes invalid, the number of alternative supports that are tried, and the length to
        /// which each is followed, before the node loses its source.
        source_chain: usize = 24, 0..=1000;
        /// A conflict with an unfounded set that has this many nodes for each external support is followed by decisions
        /// that restore the last derivation of the set's true nodes.
        thin_set: usize = 256, 0..=1 << 30;
        /// Whether preprocessing drops the supports that can only derive an atom after that atom has been derived.
        dominators: bool = true, false..=true;
        /// Whether preprocessing turns `#edge` statements into positive loops where a node has at most one predecessor.
        edge_loops: bool = true, false..=true;
        /// Whether a support that would close a cycle of sole supports is made false, as in a tour.
        subtours: bool = true, false..=true;
        /// Whether an edge that would close a cycle is made false. Otherwise only cycles are detected.
        acyclicity_propagates: bool = true, false..=true;
        /// With more new edges than this, the acyclicity propagator checks them all in one pass, since a search per
        /// edge would be quadratic.
        acyclicity_batch: usize = 16, 0..=1000;
        /// Widening enlarges an unfounded set to shorten its nogood. This is the number of nodes that it may take out
        /// of the enlarged set to keep one disjunctive rule out of the nogood. 0 disables widening.
        widening_nodes: usize = 64, 0..=1_000_000;
        /// The maximum number of unfounded sets that widening (enlarging a set to shorten its nogood) skips between
        /// attempts, while it fails to shorten nogoods.
        widening_pause: usize = 256, 0..=1_000_000;
        /// Whether a stability check is skipped if its inputs equal those of the last check that passed. Consecutive
        /// models often differ only in other atoms.
        minimality_cache: bool = true, false..=true;

        /// A listing hands a node to its prover, a second solver with inprocessing, after this many conflicts without
        /// an answer.
        prover_conflicts: u64 = 500, 1..=1 << 60;
        /// A listing creates its prover, a second solver with inprocessing, after this effort without a model or a
        /// refutation.
        prover_effort: u64 = 250_000_000, 0..=1 << 32;
        /// An optimisation creates its prover, a second solver with inprocessing, after this effort on hard cores.
        core_prover_effort: u64 = 400_000_000, 0..=1 << 32;
        /// Inprocessing gets one part in this many of the effort.
        inprocess_share: f64 = 10.0, 2.0..=1000.0;
        /// The fewest conflicts between two rounds of inprocessing, times the number of rounds so far.
        inprocess_conflicts: u64 = 2000, 0..=1 << 30;
        /// Inprocessing is skipped if all clauses together occupy more words than this, since copying them cannot be
        /// interrupted.
        inprocess_words: usize = 10_000_000, 1000..=1 << 30;
        /// Whether inprocessing substitutes equivalent literals.
        substitute: bool = true, false..=true;
        /// The effort that a round of inprocessing may spend on probing, for each word of the clauses. 0 disables probing.
        probe_effort: u64 = 150, 0..=10_000;
        /// Inprocessing drops the unneeded direction of a definition, from which only sums and at-most-one constraints
        /// read, if that direction has a clause of at least this length.
        one_sided_length: usize = 3, 2..=1 << 30;
        /// Inprocessing adds a variable if that saves at least this many binary clauses. It should be more than
        /// `inprocess_growth`, or elimination takes the variable out again.
        addition_gain: usize = 20, 1..=1 << 30;
        /// Whether inprocessing eliminates variables.
        eliminate: bool = true, false..=true;
        /// The most clauses that one elimination in inprocessing may add. The limit starts at 0, then 1, and doubles
        /// after each round that tries all candidates.
        inprocess_growth: usize = 16, 0..=64;
        /// The longest resolvent in inprocessing.
        inprocess_length: usize = 100, 2..=1000;
        /// Inprocessing does not try to eliminate a variable that is in more clauses than this.
        inprocess_occurrences: usize = 2000, 3..=10_000;
        /// A weight constraint is encoded as clauses if that takes at most this many clauses for each time that the
        /// constraint has been explained. 0 encodes none.
        encode_ratio: f64 = 100.0, 0.0..=1e6;
        /// After this many conflicts, a search whose conflicts rest on small cardinality constraints turns to inprocessing,
        /// which encodes them.
        encode_conflicts: u64 = 10_000, 1..=1 << 60;
        /// Once a listing has turned to inprocessing for its cardinality constraints, it hands a node to its prover after
        /// this many conflicts without an answer.
        encode_patience: u64 = 20, 1..=1000;
        /// The most clauses that the encoding of a weight constraint may have for each term.
        encode_per_term: usize = 100, 2..=10_000;
        /// The most clauses that the encodings of weight constraints may have in all.
        encode_most: usize = 100_000, 100..=1 << 30;

        /// A node without a model is split for an idle worker only after the solver has had this many conflicts.
        /// Earlier, the choice of the variable would be uninformed.
        divide_conflicts: u64 = 250, 0..=10_000;
        /// Whether idle workers join a hard node of a listing. Otherwise they get half of it.
        helpers: bool = true, false..=true;
        /// Hard nodes are divided until there are at most this many workers for each. More workers than that could import
        /// only a tiny part of each other's clauses.
        node_workers: usize = 128, 2..=1024;
        /// Helpers start from the owner's prover once that has spent this many times the effort of such a start on its node.
        template_patience: f64 = 4.0, 0.0..=1e9;
        /// Idle workers join a node after it has had this many conflicts.
        help_conflicts: u64 = 500, 1..=100_000;
        /// Helpers need provers, which take time and memory to make. So the first node to get helpers must also have taken
        /// this effort.
        help_effort: u64 = 20_000_000, 0..=1 << 32;
        /// Whether trials (repeated searches of a subtree) choose between CDCL and the bit-set search. Otherwise
        /// `bit_variables` and `bit_branching` apply for the whole run.
        trials: bool = true, false..=true;
        /// A node with at most this many open variables is searched on bit sets, until trials change the limit.
        bit_variables: usize = 0, 0..=2048;
        /// The initial branching rule of the bit-set search: 0 the first variable, 1 the shortest clause, 2 the clause
        /// that has failed most often.
        bit_branching: usize = 1, 0..=2;
        /// The maximum number of clauses for the bit-set search. With more, its rows outgrow the processor's caches,
        /// and watched literals are faster.
        bit_clauses: usize = 4096, 4..=1 << 16;
        /// The maximum number of weight constraints for the bit-set search. With more, its rows outgrow the processor's
        /// caches.
        bit_sums: usize = 512, 0..=1 << 16;
        /// The maximum number of supports in positive loops for the bit-set search. With more, source pointers are
        /// faster than recomputing foundedness.
        bit_supports: usize = 2048, 0..=1 << 16;
        /// Whether the bit-set search, among equally short clauses, branches on the one whose literals imply the most.
        bit_order: bool = true, false..=true;
        /// The number of open clauses that the bit-set search compares to choose a branch.
        bit_compared: usize = 96, 1..=1 << 16;
        /// The initial credit of failed lookups in the memo (the subtree cache of the bit-set search), for each size of
        /// subproblem. Hits must pay for additional lookups. 0 disables the memo.
        memo_advance: i64 = 256, 0..=1 << 30;
        /// Whether the key of the memo (the subtree cache of the bit-set search) records only which nodes of the
        /// positive loops derive which others, instead of the rules that do so. More subtrees then share a key.
        memo_frontier: bool = true, false..=true;
        /// The size, in words, of the memo (the subtree cache of the bit-set search). It should fit in the processor's
        /// last-level cache.
        memo_words: usize = 1 << 19, 1..=1 << 22;
        /// The log from which the memo replays models keeps the models of at least this many slices, and at most twice
        /// as many.
        memo_slices: usize = 32, 1..=1024;
        /// The effort that strategy trials may spend before they are rate-limited, in multiples of `call`.
        trial_advance: u64 = 16, 0..=10_000;
        /// The initial pause between strategy trials, as a multiple of the last trial's effort.
        trial_least_rest: u64 = 8, 0..=1000;
        /// The longest pause between strategy trials, as a multiple of the last trial's effort. The pause grows with
        /// each trial that the challenger loses.
        trial_most_rest: u64 = 64, 1..=1000;
        /// A strategy trial waits for a subtree that took at least one part in this many of the effort so far.
        trial_subtree_share: u64 = 150, 1..=100_000;
        /// The maximum factor by which the required subtree size grows from one strategy trial to the next. With many
        /// workers, the total effort is already large before the first trial.
        trial_subtree_growth: f64 = 1.07, 1.0..=100.0;
        /// No branch is given to another worker before this effort, in multiples of `call`. Until trials have chosen a
        /// strategy, each worker would add poor decisions to the top of the search tree.
        trial_warm_up: u64 = 80, 0..=1000;
        /// A very large subtree is used for a strategy trial only if it had fewer conflicts than this, since a trial
        /// discards what was learned there.
        trial_conflicts: u64 = 100, 0..=1_000_000;
        /// A challenging strategy wins a trial if it needs less than this fraction of the current strategy's effort. A
        /// value below 1 filters out noise.
        trial_winning_ratio: f64 = 0.8, 0.0..=1.1;
        /// When the bit-set search wins a trial on a whole subtree, it takes over nodes with up to this many times the
        /// subtree's open variables.
        trial_reach: f64 = 3.0, 1.0..=100.0;
        /// The bit-set search takes over larger nodes (see `trial_reach`) if CDCL needs this many times its effort in a
        /// trial.
        trial_rout: f64 = 8.0, 1.0..=1000.0;
        /// The cap on the slowdown that is recorded for a strategy that loses a trial, so that one bad trial does not
        /// exclude it permanently.
        trial_worst_ratio: f64 = 8.0, 1.2..=100.0;
        /// The effort after which a listing starts its survey: the random sampling of subtrees that estimates the
        /// remaining work.
        survey_start: u64 = 250_000_000, 0..=u64::MAX;
        /// A round of the survey (the sampling that estimates the remaining work), after which untried branches are set
        /// aside as subtrees to sample, lasts one part in this many of the effort so far.
        survey_rounds: u64 = 256, 1..=100_000;
        /// The survey splits a subtree this many times sooner if it expects the subtree to be large.
        survey_haste: u64 = 4, 1..=100;
        /// Until a listing has spent this effort, its survey does not split a node that is still being refuted, since
        /// splitting makes the refutation longer.
        survey_force_start: u64 = 20_000_000_000, 0..=u64::MAX;
        /// The survey forces a split after this many rounds without a branch to set aside, as in a long refutation.
        survey_patience: u64 = 4, 1..=1000;
        /// The survey sets no branch aside while this many subtrees are waiting.
        survey_subtrees: usize = 100_000, 0..=1_000_000;
        /// The survey stops setting branches aside once their guiding paths have had this many literals in total.
        survey_literals: usize = 1 << 23, 0..=1 << 30;
        /// The longest guiding path from which the survey sets a branch aside. Each jump to the branch, and each
        /// checkpoint, has to process the whole path.
        survey_depth: usize = 5000, 0..=1 << 30;
        /// The effort, per subtree, between two fits of the curve from which the survey predicts a subtree's cost.
        survey_rest: u64 = 20_000, 0..=1_000_000;
        /// The survey assumes that a jump to a random subtree doubles the cost of this many conflicts, since clauses
        /// must be learned again.
        survey_relearning: u64 = 500, 0..=100_000;
        /// The maximum overhead of the survey's random jumps, as a fraction of the expected effort of the whole run.
        survey_budget: f64 = 0.015, 0.0..=1.0;
        /// The maximum overhead of the survey's random jumps, as a fraction of the effort so far.
        survey_early_budget: f64 = 0.12, 0.0..=1.0;
        /// `split` and `estimate` sample subtrees in proportion to this power of their expected sizes, since they have
        /// to find the largest.
        survey_focus: f64 = 2.0, 1.0..=8.0;
        /// `split` aims at this many tiles (guiding paths of estimated size) per part. With fewer, one underestimated
        /// tile dominates the size of its part.
        split_tiles: usize = 48, 1..=64;
        /// The maximum effort that `split` spends on estimating the sizes of subtrees.
        split_effort: u64 = 4_000_000_000, 0..=u64::MAX;

        /// Whether variable elimination under a projection also removes unprojected variables that have no definition.
        eliminate_unprojected: bool = true, false..=true;
        /// The maximum number of projected answers that one search node excludes by blocking clauses. With 0, the
        /// search branches on each answer as soon as it is found.
        most_blocked: usize = 1000, 0..=100_000;
        /// The maximum number of minimal sets that one search node excludes by blocking clauses. With 0, the search
        /// branches on each set.
        most_sets: usize = 4096, 0..=100_000;
        /// Whether the targets of a minimal set that has just been found are decided last.
        postpone_sets: bool = true, false..=true;
        /// For each target, how many of the latest proofs that a minimal set needs it are kept, to spare later tests.
        necessity_cores: usize = 16, 0..=64;
        /// The search for minimal sets takes at least this many times the effort of tracing why a set needs its targets.
        necessity_share: f64 = 8.0, 0.0..=1000.0;
        /// Projected answers are excluded by blocking clauses while there are at least this many conflicts per answer.
        /// Where answers are dense, flipping decisions is faster.
        blocking_conflicts: u64 = 10, 0..=100_000;
        /// After a projected answer has been blocked, decisions follow its model for this many conflicts, since a similar
        /// model often has the next answer.
        nearby_conflicts: u64 = 30, 0..=100_000;
        /// The number of initial projected answers that get blocking clauses regardless of the number of conflicts.
        blocking_advance: u64 = 16, 0..=100_000;
        /// The maximum total number of literals in the blocked answers of a search node. A checkpoint stores up to one
        /// guiding path per literal.
        blocking_literals: usize = 1 << 17, 20..=1 << 20;
        /// The fewest terms for which a problem's longest weight constraint is treated as a budget: a bound on costs,
        /// which is rewritten by unsatisfiable cores before the search.
        budget_terms: usize = 30, 1..=1 << 30;
        /// The longest weight constraint is not rewritten by cores as a budget if more weight constraints than this,
        /// including itself, are over half as long.
        budget_peers: usize = 1, 1..=1000;
        /// The effort, per term of a budget (the longest weight constraint), that the search for its unsatisfiable
        /// cores may spend without progress.
        budget_advance: u64 = 50_000, 0..=1_000_000;
        /// The most effort that the search for the unsatisfiable cores of a budget (the longest weight constraint) may
        /// take.
        budget_effort: u64 = 4_000_000_000, 1000..=1 << 33;
        /// A budget (the longest weight constraint) is rewritten by its cores only if its bound minus their lower bound
        /// is at most this fraction of its bound.
        budget_slack: f64 = 0.5, 0.0..=1.0;
        /// When a budget (the longest weight constraint) is rewritten, each core gets up to this many more thresholds:
        /// variables that count the core's true literals.
        budget_thresholds: usize = 1, 0..=8;
        /// The most literals of learned clauses that the checkpoint of an optimisation keeps of the solvers that it does not
        /// keep whole.
        saved_literals: usize = 500_000, 0..=1 << 24;
        /// A checkpoint keeps a solver whole, and helpers start from a copy of their owner's, if its variables and rewritten
        /// clauses take at most this many 32-bit words.
        saved_size: usize = 8_000_000, 0..=1 << 30;
        /// Whether optimisation starts with the unsatisfiable cores that at-most-one and weight constraints state
        /// directly, before any search.
        stated_cores: bool = true, false..=true;
        /// The initial effort of one turn of branch and bound plus one turn of core-guided search, in multiples of
        /// `call`.
        core_turn: u64 = 40, 1..=1000;
        /// One turn of branch and bound plus one turn of core-guided search take at least one part in this many of the
        /// effort so far.
        core_turn_part: u64 = 3, 1..=1000;
        /// The decision depth of branch-and-bound conflicts at which core-guided search gets its maximum share of the
        /// effort. The share rises linearly from zero at a third of this depth.
        core_depth: f64 = 18.0, 1.0..=1e6;
        /// Core-guided search gets a share of the effort of at least this factor times the fraction of the optimality
        /// gap that its last turn closed.
        core_horizon: f64 = 2.0, 0.0..=1000.0;
        /// The minimum share of the effort for core-guided search, once it has proved useful (see `core_promise`).
        core_least_share: f64 = 0.2, 0.01..=1.0;
        /// The maximum share of the effort for core-guided search. 0 disables core-guided search.
        core_most_share: f64 = 0.95, 0.0..=1.0;
        /// Core-guided search gets a much smaller share of the effort until its turns have closed this fraction of the
        /// optimality gap.
        core_promise: f64 = 0.2, 0.0..=10.0;
        /// Core-guided search gets most of the effort once this many more cores, as heavy as the last ones,
        /// would close the optimality gap.
        core_finish: f64 = 12.0, 0.0..=1000.0;
        /// The prover of an optimisation reserves variables for this many thresholds, and for as many again as there are.
        /// It is made anew when they run out.
        spare_thresholds: usize = 256, 0..=1000;
        /// Whether core-guided search takes its phases from the best model, so that the models that it finds are good
        /// too.
        core_guidance: bool = true, false..=true;
        /// Each stratum of core-guided search adds the cost terms whose weights are up to this many times smaller than
        /// the largest remaining weight.
        core_stratum: f64 = 2.0, 1.0..=1e18;
        /// Shrinking an unsatisfiable core may take this many times the effort of finding it.
        core_shrinking: f64 = 12.0, 0.0..=100.0;
        /// Shrinking an unsatisfiable core takes at most this effort more than finding it. A round of core-guided search
        /// that has found cores also waits at least this long for more.
        core_patience: u64 = 10_000_000, 0..=1 << 50;
        /// An unsatisfiable core that propagation alone has found is shrunk only if the run has had this many conflicts
        /// per core.
        core_conflicts: u64 = 3, 0..=1_000_000;
        /// An optimisation seeks its first model with phases that avoid costs for this many conflicts, and then also with
        /// the usual phases.
        first_model_conflicts: u64 = 1000, 1..=1 << 40;
        /// The effort after which an optimisation first searches neighbourhoods of its best model.
        neighbourhood_start: u64 = 200_000_000, 0..=1 << 40;
        /// A turn of neighbourhood search ends when it has not improved the best model for this fraction of the effort
        /// so far. Each turn without an improvement halves the fraction. 0 disables neighbourhood search.
        neighbourhood_patience: f64 = 0.15, 0.0..=1.0;
        /// Neighbourhood search has only its shortest turns while the conflicts of branch and bound come after fewer
        /// decisions than this, since the proof is then near its end.
        neighbourhood_depth: f64 = 14.0, 0.0..=1e6;
        /// The most conflicts in the search of one neighbourhood of the best model.
        neighbourhood_conflicts: u64 = 100, 1..=100_000;
        /// A listing tries to refute a node that has taken most of its effort on bit sets, once that is predicted to take at most
        /// this many times the node's effort so far. 0 disables such tries.
        bit_node_lead: f64 = 4.0, 0.0..=1e6;
        /// An optimisation tries to finish its proof on bit sets once that is predicted to take at most this many times
        /// the effort so far. 0 disables such proofs.
        bit_proof_lead: f64 = 1.5, 0.0..=1e6;
        /// The effort after which an optimisation, or a node of a listing, first predicts its effort on bit sets.
        bit_proof_start: u64 = 20_000_000, 0..=1 << 40;
        /// The maximum number of ties (models as cheap as the best) that branch and bound collects, so that listing the
        /// optimal models need not repeat the proof.
        most_ties: usize = 256, 0..=100_000;
        /// Branch and bound starts to collect ties (models as cheap as the best) this many conflicts after the last
        /// improvement.
        tie_patience: u64 = 200, 0..=100_000;
        /// Branch and bound stops collecting ties (models as cheap as the best) if the run has had fewer conflicts than
        /// this per tie. Listing them again is then cheap.
        tie_conflicts: u64 = 30, 0..=1000;
        /// For brave or cautious consequences, the effort limit of a search for a model that decides one particular
        /// candidate atom.
        witness_effort: u64 = 1_000_000, 1..=1 << 36;
        /// For brave or cautious consequences, unsuccessful searches for a model that decides one particular candidate
        /// get one part in this many of the effort. 0 disables these searches.
        witness_share: u64 = 10, 0..=1000;
        /// The number of variables that model rotation may flip to make a model decide an additional candidate
        /// consequence.
        rotation_flips: usize = 12, 0..=1000;
        /// An incremental solver passes a listing or an optimisation on to the parallel search after this effort, plus
        /// `incremental_passes` for each atom, rule and literal. That search has to prepare the program again.
        incremental_effort: u64 = 5_000_000, 0..=1 << 50;
        /// See `incremental_effort`.
        incremental_passes: u64 = 100, 0..=100_000;
        /// Domain heuristics and default signs are followed until this many models have been found.
        preferred_models: u64 = 100, 1..=1 << 40;
        /// For minimal sets, the constraints that forbid moves (small changes that lead to a smaller set) may copy this
        /// many times the formula's literals. With 0, each answer is tested for minimality instead.
        move_growth: u64 = 100, 0..=1000;
        /// The effort, per literal of the formula, for proving that the constraints against moves leave only minimal
        /// sets.
        move_effort: u64 = 100_000, 1..=1_000_000;
        /// The number of literals added to the formula's size in the budgets `move_effort` and `move_growth`, so that
        /// small formulas get enough.
        move_least_size: u64 = 20_000, 0..=1_000_000;
        /// The proof that the constraints against moves leave only minimal sets may take this fraction of the estimated
        /// effort of finding the answers one by one.
        move_share: f64 = 0.15, 0.0..=1000.0;
        /// The effort that the proof about moves and minimal sets may take in addition to the fraction `move_share`.
        move_advance: u64 = 1_000_000, 0..=1 << 40;
        /// The initial effort after which the proof about moves and minimal sets postpones one literal of the set and
        /// tries the next.
        move_patience: u64 = 400_000, 1..=1 << 40;
        /// In a clause or gate with more literals than this, the moves that flip one literal share a weight constraint,
        /// instead of each needing a gate over the other literals.
        move_inputs: usize = 16, 0..=1000;

        /// The steps per literal that subsumption may take before a count.
        subsume_count_steps: u64 = 100, 0..=10_000;
        /// Before a count, redundant clauses and literals are removed only if there are at least this many variables.
        /// With fewer, the count would finish sooner than the removal.
        redundancy_vars: usize = 3000, 0..=1_000_000;
        /// The initial budget, in steps, for removing redundant clauses and literals before a count.
        redundancy_steps: u64 = 1_000_000, 0..=100_000_000;
        /// The steps added to the budget of redundancy removal for each literal that it removes.
        redundancy_reward: u64 = 3000, 0..=100_000;
        /// Before a count, variable elimination runs only if more than this fraction of the variables are defined by
        /// others and may be eliminated.
        count_defined_share: f64 = 0.2, 0.0..=1.0;
        /// The effort, per literal and variable, of the search for constant and equivalent atoms before a count.
        backbone_effort: u64 = 100, 0..=100_000;
        /// The effort per variable that is added to the search for constant and equivalent atoms each time that it
        /// finds one.
        backbone_reward: u64 = 40, 0..=100_000;
        /// Before a count, the program is preprocessed again if more than this fraction of the variables were found to
        /// be constant or equivalent.
        backbone_share: f64 = 0.05, 0.0..=1.0;
        /// The counting method: 0 whichever is faster, 1 the component counter, 2 enumeration.
        count_side: usize = 0, 0..=2;
        /// The effort per variable that the component counter may spend without finding a model before it asks the
        /// solver for one.
        count_patience: u64 = 200, 0..=100_000;
        /// The minimum number of the component counter's nodes between two donations of work to another worker. A
        /// component from which a branch was donated cannot be cached.
        count_nodes_per_donation: u64 = 64, 0..=10_000;
        /// The maximum number of the component counter's stack frames whose open branches can be donated or saved.
        /// Listing their guiding paths takes time quadratic in this number.
        count_spine_frames: usize = 1000, 1..=10_000;
        /// The effort per variable for which the component counter is compared with enumeration before one is chosen to
        /// lead the count.
        count_duel: u64 = 2000, 0..=100_000;
        /// In the initial comparison with the component counter, enumeration loses its head start if it has found
        /// models but has covered less than this fraction of the search space.
        count_endless_share: f64 = 1e-7, 0.0..=1.0;
        /// The leading counting method (component counter or enumeration) gets this many times the effort of the other.
        count_leader_parts: f64 = 15.0, 1.0..=1000.0;
        /// The factor by which the component counter must be faster than enumeration to take the lead. It keeps the
        /// lead while it is faster at all.
        count_overtake: f64 = 2.0, 1.0..=1000.0;
        /// After the leading counting method changes, it cannot change again until the total effort has grown by this
        /// factor.
        count_term: f64 = 1.125, 1.1..=4.0;
        /// Enumeration gets no more turns in a count once the component counter is this many times faster.
        count_out_of_reach: f64 = 1000.0, 1.0..=1e12;
        /// The divisor for models that the component counter has not yet confirmed, when its speed is rated. Where
        /// models are rare, a few free atoms in an unsatisfiable branch must not count as progress.
        count_promise_discount: f64 = 1e6, 1.0..=1e12;
        /// The cap on the component counter's latest speed-up factor, which is assumed to occur twice more when the
        /// counter is compared with enumeration.
        count_most_gain: f64 = 3.0, 1.0..=10.0;
        /// The number of models that enumeration is credited with from the start, when it is compared with the
        /// component counter. How soon the first few models are found is a matter of luck.
        count_few_models: f64 = 100.0, 1.0..=1e6;
        /// The component counter branches along its elimination forest if the forest's width is below this. The limit
        /// grows in proportion beyond a few hundred variables.
        count_narrow: f64 = 48.0, 0.0..=1000.0;
        /// The maximum width of an elimination forest whose long chains are cut into segments to reduce its depth.
        /// Cutting may triple the width.
        count_thin: f64 = 8.0, 0.0..=100.0;
        /// The number of vertices per segment when a thin elimination forest is cut, divided by the square of its
        /// width. Along an uncut chain, the intermediate counts have a number of digits proportional to the chain's
        /// length.
        count_stretch: u32 = 32, 1..=1 << 30;
        /// The longest boundary of a subtree of the elimination forest that the counter treats as one fragment. The
        /// limit keeps the forest linear in size.
        count_boundary: usize = 160, 8..=1000;
        /// The counter's number of rounds of trying elimination orders is this budget divided by the vertices and edges
        /// of the graph, and at least one.
        count_order_budget: usize = 40_000, 0..=1_000_000;
        /// The maximum number of rounds in which the counter tries elimination orders.
        count_order_rounds: usize = 8, 1..=16;
        /// The counter stops trying elimination orders after this many rounds without an improvement.
        count_order_patience: usize = 2, 1..=16;
        /// The steps that a min-fill elimination order may take. Beyond that, the counter uses min-degree orders.
        count_fill_steps: usize = 30_000_000, 0..=100_000_000;
        /// In every second min-fill elimination order, the weight of a variable's fill relative to a constraint's,
        /// since only variables can be branched on.
        count_fill_choice: u64 = 3, 1..=100;
        /// In the cost estimate of an elimination order, the bits that each boundary vertex adds to the number of
        /// distinct components, for programs without positive loops.
        count_bits: f64 = 0.5, 0.1..=1.0;
        /// In the cost estimate of an elimination order, the bits that each boundary vertex adds to the number of
        /// distinct components, for programs with positive loops. Their cache keys also record what derives what.
        count_loop_bits: f64 = 1.0, 0.1..=1.0;
        /// The factor on the width of the input's own atom order when elimination orders are compared. That order keeps
        /// related atoms together, and so has fewer states than its width suggests.
        count_input_discount: f64 = 0.85, 0.1..=10.0;
        /// The weight of a constraint, relative to a variable, in the width of a min-fill or min-degree order. A
        /// boundary of constraints gains little, since only variables are assigned.
        count_tie_penalty: f64 = 2.2, 0.1..=10.0;
        /// The steps per fragment that a component's cache key may spend on replacing the inner nodes of positive loops
        /// by a summary of what reaches what.
        count_key_steps: usize = 32, 0..=1000;
        /// A component with at least this many vertices is counted in closed form if its only constraints bound how
        /// many of its literals hold.
        count_formula_places: u32 = 4, 0..=u32::MAX;
        /// The maximum number of words that a closed-form count of a component may read, since it cannot be
        /// interrupted.
        count_formula_words: u64 = 1 << 27, 0..=1 << 40;
        /// The maximum bytes of component counts that are held back from the cache until their sibling components are
        /// known to have a model.
        count_unconfirmed_bytes: usize = 4 << 20, 40..=1 << 28;
        /// The most counters of a count that builds a circuit or sums weights, and so the most threads that it can use.
        count_most_counters: usize = 64, 1..=64;
        /// A count that builds a circuit or sums weights doubles its counters when it has spent this effort for each.
        count_doubling_effort: u64 = 50_000_000, 0..=1 << 40;
        /// A count that builds a circuit or sums weights doubles its counters only if at most this part of their cache entries
        /// repeat each other.
        count_repeats: f64 = 0.02, 0.0..=1.0;
        /// How many slices each counter of a circuit searches before the others get its new cache entries.
        count_round_slices: usize = 4, 1..=64;
    }
}

/// The value of a parameter, and its range.
trait Row {
    fn set(&mut self, text: &str) -> bool;
    fn set_to_end(&mut self, is_high: bool);
    fn describe(&self) -> String;
}

impl<T: Copy + Display + FromStr + PartialOrd> Row for (&mut T, RangeInclusive<T>) {
    fn set(&mut self, text: &str) -> bool {
        text.parse().ok().filter(|value| self.1.contains(value)).map(|value| *self.0 = value).is_some()
    }

    fn set_to_end(&mut self, is_high: bool) {
        *self.0 = if is_high { *self.1.end() } else { *self.1.start() };
    }

    fn describe(&self) -> String {
        format!("{} ({} to {})", self.0, self.1.start(), self.1.end())
    }
}

impl Parameters {
    /// Applies settings such as `trials=false,slice=100`, in order. `random=SEED` draws all rows.
    pub fn tune(&mut self, settings: &str) -> Result<(), String> {
        for setting in settings.split(',') {
            let (name, value) = setting.split_once('=').unwrap_or((setting, ""));
            if let ("random", Ok(seed)) = (name, value.parse()) {
                *self = Self::random(&mut Rng::with_seed(seed));
                continue;
            }
            let mut result =
                Err(format!("`{setting}` sets no parameter\nhelp: there are{}", self.describe()));
            self.for_each_row(&mut |row_name, _, row| {
                if row_name == name {
                    let error = format!("`{value}` is no value for {name}, which is {}", row.describe());
                    result = if row.set(value) { Ok(()) } else { Err(error) };
                }
            });
            result?;
        }
        Ok(())
    }

    /// Draws parameters in which each row has its default or an end of its range.
    pub fn random(rng: &mut Rng) -> Self {
        let mut parameters = Self::default();
        parameters.for_each_row(&mut |name, _, row| match rng.u8(..8) {
            _ if ["audit", "simulate"].contains(&name) => {}
            0..=2 => row.set_to_end(false),
            3..=4 => row.set_to_end(true),
            _ => {}
        });
        parameters
    }

    fn describe(mut self) -> String {
        let mut text = String::new();
        self.for_each_row(&mut |name, reason, row| {
            _ = write!(text, "\n  {name} = {}\n     {reason}", row.describe());
        });
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_are_applied_in_order_and_checked() {
        let mut parameters = Parameters::default();
        parameters.tune("random=7,trials=false,slice=5,slice=9").unwrap();
        let drawn = Parameters::random(&mut Rng::with_seed(7));
        assert_eq!(parameters, Parameters { trials: false, slice: 9, ..drawn });
        assert!(parameters.tune("slice=0").unwrap_err().contains("(1 to 4000000)"));
        assert!(parameters.tune("help").unwrap_err().contains("vsids_decay"));
    }

    #[test]
    fn each_default_is_within_its_range() {
        Parameters::default().for_each_row(&mut |name, _, row| {
            let default = row.describe();
            assert!(row.set(default.split(' ').next().unwrap()), "{name}");
        });
    }
}
