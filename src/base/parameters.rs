//! The one table of tuning parameters. None of them changes a set of models.
//!
//! A row has a reason, a name, a default and the range that is allowed. The ends of a range switch its technique
//! off, or make it fire all the time. The hidden option `--tune` sets rows, and tests draw them at random.
//!
//! Time is *effort*: a count of steps of about a nanosecond each, so that no choice depends on the clock.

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
    /// What decides how the program is prepared and searched.
    Parameters {
        /// A slice ends after this effort. Stops, handovers and checkpoints wait for that.
        slice: u64 = 250_000, 1..=4_000_000;
        /// One call of `complete` ends after this effort. Trials and sampling measure themselves in it.
        call: u64 = 250_000, 100..=4_000_000;
        /// Checks the engine's invariants once in this much effort for each variable and clause. 0 never does.
        audit: u64 = if cfg!(debug_assertions) { 500 } else { 0 }, 0..=10_000;

        /// A program with fewer rules is prepared by one thread.
        overlap_rules: usize = 50_000, 0..=1 << 30;
        /// Rounds of simplification. Later ones rarely find much, and the engine propagates whatever they leave.
        simplify_rounds: usize = 12, 0..=100;
        /// A longer disjunction supports its atoms through one shared sum, not each by the negations of the rest.
        shifted_heads: usize = 6, 1..=64;
        /// A smaller at-most-one group is cheaper as pairwise implications.
        least_group: usize = 6, 3..=64;
        /// A literal that at least this many bodies of an atom share is factored out.
        factor_bodies: usize = 4, 2..=1_000_000_000;
        /// How many literals of a body may be factored out, one within the other. It bounds the recursion.
        factor_depth: usize = 8, 0..=64;
        /// Nothing is eliminated from more literals and variables than this. If so many can be listed, conflicts are
        /// few.
        eliminate_literals: usize = 1_000_000, 0..=100_000_000;
        /// How many literals and clauses elimination may read.
        eliminate_steps: u64 = 30_000_000, 200..=100_000_000;
        /// A variable in more clauses than this is not tried, since it would rarely go.
        eliminate_occurrences: usize = 200, 3..=10_000;
        /// How many more clauses than before an elimination may leave.
        eliminate_growth: usize = 8, 0..=64;
        /// The longest resolvent. Longer ones are slow to watch, and make learned clauses long.
        eliminate_length: usize = 24, 2..=1000;
        /// A clause is not tried as a subsumer if all its variables are in more clauses than this.
        subsume_occurrences: usize = 200, 0..=10_000;

        /// How much of a variable's VSIDS activity is left after a conflict.
        vsids_decay: f32 = 0.98, 0.5..=1.0;
        /// Decides a variable as it was last assigned, which keeps the solved parts of a problem solved.
        phase_saving: bool = true, false..=true;
        /// Decides a variable so as to satisfy most of the clauses that have been learned about it, of which it
        /// remembers a lead of this many. 0 leaves it to the phase.
        phase_score: i32 = 30, 0..=1_000_000_000;
        /// Variables are ranked by how much they imply once models lead conflicts by this many. Above 256 never.
        fanout_lead: usize = 32, 0..=257;
        /// How many models a conflict counts for there.
        fanout_conflict: usize = 2, 0..=256;
        /// Implying this many literals then counts as much as taking part in a conflict.
        fanout_literals: f32 = 32.0, 1.0..=1000.0;
        /// At first, decides the supports of a node that has to be founded as true. Else each is found by a conflict.
        phases_from_supports: bool = true, false..=true;
        /// After a failed minimality check, decides all literals of its nogood so as to satisfy it.
        phases_from_checks: bool = true, false..=true;
        /// How far clause minimisation follows reasons. It bounds the recursion too.
        minimise_depth: usize = 100, 0..=500;
        /// How many literals of sums it may read for each of the clause, and a hundred more. A long sum
        /// would make it quadratic.
        minimise_lazy: usize = 16, 0..=1_000_000;
        /// A learned clause with up to this glue is vivified. 0 vivifies none.
        vivify_glue: usize = 30, 0..=255;
        /// It must have been used this often.
        vivify_uses: usize = 16, 0..=100;
        /// It is judged once this many more have been learned.
        vivify_age: u64 = 200, 0..=10_000;
        /// Vivification gets one part in this many of the effort.
        vivify_share: u64 = 5, 1..=1000;
        /// The fewest conflicts between restarts.
        restart_interval: u64 = 50, 1..=1_000_000_000;
        /// The same while optimising, which is mostly refuting.
        cost_restart_interval: u64 = 200, 1..=1_000_000_000;
        /// Restart when recent clauses have this many times the usual glue.
        restart_margin: f64 = 1.1, 0.0..=10.0;
        /// How many conflicts count as recent.
        restart_recent: f64 = 32.0, 1.0..=1000.0;
        /// How many conflicts count as usual.
        restart_usual: f64 = 4096.0, 1.0..=1e6;
        /// The room for learned clauses at first. Most hold a flipped decision, and are of no use for long.
        reduce_first: usize = 2500, 2..=1_000_000;
        /// How much that room grows with each reduction.
        reduce_step: usize = 100, 1..=10_000;
        /// The most that it grows to, which keeps memory flat.
        reduce_most: usize = 60_000, 500..=10_000_000;
        /// Beside that room, this many of the latest blocking clauses are kept.
        reduce_spared: usize = 4096, 0..=1 << 20;
        /// The most words that learned clauses fill, however few they are.
        reduce_words: usize = 1 << 25, 20_000..=1 << 30;
        /// Learned clauses go into the matrix if on average they hold this part of the variables. Above 1 none does.
        matrix_density: f64 = 0.015, 0.0..=2.0;
        /// That is first decided when there are this many of them.
        matrix_first: u64 = 200, 1..=100_000;
        /// The most bits that its rows may take.
        matrix_bits: usize = 1 << 27, 1 << 16..=1 << 32;
        /// A clause with more glue mostly speaks of its author's own path, and is not shared. 0 shares none.
        share_glue: usize = 4, 0..=1000;
        /// Nor is a longer one.
        share_length: usize = 40, 1..=1000;
        /// Clauses leave a worker once in this many conflicts, which keeps the lock quiet.
        share_interval: u64 = 32, 1..=1000;
        /// How many clauses a worker may import for each conflict of its own.
        share_imports: f64 = 6.0, 0.0..=1000.0;
        /// It starts with this many conflicts to its credit.
        share_advance: u64 = 500, 0..=1_000_000;
        /// The room for learned clauses grows by one for this many imports, or they would crowd out the worker's own.
        share_room: usize = 32, 1..=1_000_000;
        /// How many batches of shared clauses are kept. A worker that reads late misses the rest.
        share_batches: usize = 256, 1..=4096;
        /// How many supports are tried, and how far each is followed, before a failed source is given up.
        source_chain: usize = 24, 0..=1000;
        /// More new edges than this are checked in one pass, since a walk for each would be quadratic.
        acyclicity_batch: usize = 16, 0..=1000;
        /// To spare a nogood one disjunction, at most this many nodes leave its unfounded set. 0 takes the set as found.
        widening_nodes: usize = 64, 0..=1_000_000;
        /// While that shortens no nogood, it is tried on one set in up to this many.
        widening_pause: usize = 256, 0..=1_000_000;
        /// Skips a minimality check whose inputs passed last time. Neighbouring models often differ only elsewhere.
        minimality_cache: bool = true, false..=true;

        /// A node without a model is divided only after this many conflicts. Before, a decision is a blind guess.
        divide_conflicts: u64 = 250, 0..=10_000;
        /// Lets trials choose between learning and bit sets. Without them, the next two rows hold for the whole run.
        trials: bool = true, false..=true;
        /// At first, a node with at most this many open variables is searched on bit sets.
        bit_variables: usize = 0, 0..=2048;
        /// At first, bit sets branch on: 0 the first variable, 1 the shortest clause, 2 the one that failed most.
        bit_branching: usize = 1, 0..=2;
        /// With more clauses, rows outgrow the processor's caches, and watched literals are faster.
        bit_clauses: usize = 4096, 4..=1 << 16;
        /// Likewise for sums.
        bit_sums: usize = 512, 0..=1 << 16;
        /// With more supports, source pointers are faster than walking the loops anew.
        bit_supports: usize = 2048, 0..=1 << 16;
        /// Of equally short clauses, branches on the one whose literals imply the most.
        bit_order: bool = true, false..=true;
        /// How many open clauses are compared for a branch.
        bit_compared: usize = 96, 1..=1 << 16;
        /// How many lookups in the memo a size of residual may make in vain before it has to earn more. 0 makes none.
        memo_advance: i64 = 256, 0..=1 << 30;
        /// The words of the memo, which should stay in the processor's last cache.
        memo_words: usize = 1 << 19, 1..=1 << 22;
        /// The log that the memo replays from holds between this many slices of models and twice as many.
        memo_slices: usize = 32, 1..=1024;
        /// Trials may take the effort of this many calls before they have to rest.
        trial_advance: u64 = 16, 0..=10_000;
        /// A lost trial is followed by a rest of this many times its effort.
        trial_least_rest: u64 = 8, 0..=1000;
        /// As losses add up, the rest grows to this.
        trial_most_rest: u64 = 64, 1..=1000;
        /// The subtree of a trial is at least one part in this many of the run so far.
        trial_subtree_share: u64 = 150, 1..=100_000;
        /// But it grows by no more than this from one to the next. Many workers make a long run before their first trial.
        trial_subtree_growth: f64 = 1.07, 1.0..=100.0;
        /// No branch is given away before the effort of this many calls. Until trials have chosen a strategy, each worker
        /// would add a poor part to the top of the tree.
        trial_warm_up: u64 = 80, 0..=1000;
        /// A trial undoes what was learned in its subtree, so a very large one may have had only this many conflicts.
        trial_conflicts: u64 = 100, 0..=1_000_000;
        /// A challenger takes over if it needs less than this part of the effort. Less than 1 keeps out noise.
        trial_winning_ratio: f64 = 0.8, 0.0..=1.1;
        /// Bit sets that win a whole subtree take over nodes with up to this many times its open variables.
        trial_reach: f64 = 3.0, 1.0..=100.0;
        /// So they do if learning has needed this many times their effort there.
        trial_rout: f64 = 8.0, 1.0..=1000.0;
        /// How much slower a challenger is taken to be at worst, so that one bad trial does not bar it for good.
        trial_worst_ratio: f64 = 8.0, 1.2..=100.0;
        /// The survey begins after this effort.
        survey_start: u64 = 250_000_000, 0..=u64::MAX;
        /// A round of the survey is one part in this many of the run so far.
        survey_rounds: u64 = 256, 1..=100_000;
        /// A piece that is expected to be large is divided this many times sooner.
        survey_haste: u64 = 4, 1..=100;
        /// A refutation is divided after this many rounds.
        survey_patience: u64 = 4, 1..=1000;
        /// No branch is set aside while this many pieces wait.
        survey_subtrees: usize = 100_000, 0..=1_000_000;
        /// None is once their paths have had this many literals.
        survey_literals: usize = 1 << 23, 0..=1 << 30;
        /// Nor is one from a longer path, to which each jump and each checkpoint would have to go all the way.
        survey_depth: usize = 5000, 0..=1 << 30;
        /// Between two fits of the survey's curve lies this effort for each piece.
        survey_rest: u64 = 20_000, 0..=1_000_000;
        /// A jump to a random piece makes this many conflicts twice as dear.
        survey_relearning: u64 = 500, 0..=100_000;
        /// Jumps may add this part of the whole run, as it is expected.
        survey_budget: f64 = 0.015, 0.0..=1.0;
        /// They may add this part of the run so far.
        survey_early_budget: f64 = 0.12, 0.0..=1.0;
        /// A split or an estimate draws pieces in proportion to this power of their sizes, since it has to find the largest.
        survey_focus: f64 = 2.0, 1.0..=8.0;
        /// A part gets about this many tiles. With fewer, one that is far larger than it looks decides the size of its part.
        split_tiles: usize = 48, 1..=64;
        /// The survey of a split takes at most this effort.
        split_effort: u64 = 4_000_000_000, 0..=u64::MAX;

        /// Under a projection, eliminates variables that nothing defines too.
        eliminate_unprojected: bool = true, false..=true;
        /// A node may have this many holes. With 0, each projection is branched on as soon as it is found.
        most_blocked: usize = 1000, 0..=100_000;
        /// A node may have this many minimal sets as holes. With 0, each is branched on.
        most_sets: usize = 256, 0..=100_000;
        /// Models become holes while there are this many conflicts for each. Where they are dense, flipping is faster.
        blocking_conflicts: u64 = 10, 0..=100_000;
        /// The first of them become holes in any case.
        blocking_advance: u64 = 16, 0..=100_000;
        /// They may have this many literals in all. A checkpoint has up to one path for each.
        blocking_literals: usize = 1 << 17, 20..=1 << 20;
        /// Takes the cores that a group or a sum states outright before any search.
        stated_cores: bool = true, false..=true;
        /// At first, a turn of branch and bound and one of cores have the effort of this many calls between them.
        core_turn: u64 = 40, 1..=1000;
        /// Later they have one part in this many of the effort so far.
        core_turn_part: u64 = 3, 1..=1000;
        /// Cores get more of it as the conflicts of branch and bound have more decisions: none at a third of this, and
        /// all at this.
        core_depth: f64 = 18.0, 1.0..=1e6;
        /// Or they get the part of the gap that their last turn closed, times this.
        core_horizon: f64 = 2.0, 0.0..=1000.0;
        /// They get this share at least,
        core_least_share: f64 = 0.2, 0.01..=1.0;
        /// and this at most. With 0 they have no turns.
        core_most_share: f64 = 0.85, 0.0..=1.0;
        /// They get far less until their turns have closed this much of the gap.
        core_promise: f64 = 0.2, 0.0..=10.0;
        /// Core-guided search decides as in the best model, so that its models are good ones too.
        core_guidance: bool = true, false..=true;
        /// A round takes in the terms that are up to this many times lighter than those of the last.
        core_stratum: f64 = 2.0, 1.0..=1e18;
        /// Shrinking a core may take this many times the effort of finding it.
        core_shrinking: f64 = 12.0, 0.0..=100.0;
        /// A core that propagation has found is shrunk only if the run has had this many conflicts for each core.
        core_conflicts: u64 = 3, 0..=1_000_000;
        /// Branch and bound collects up to this many models that are as cheap as the best.
        most_ties: usize = 256, 0..=100_000;
        /// It begins with that this many conflicts after the last improvement.
        tie_patience: u64 = 200, 0..=100_000;
        /// It gives up if the run has had fewer conflicts than this for each. They are then cheap to list anew.
        tie_conflicts: u64 = 30, 0..=1000;
        /// The effort of a search for the witness of one candidate for a consequence.
        witness_effort: u64 = 1_000_000, 1..=1 << 36;
        /// Those that run out of it get one part in this many of all effort. With 0 there are no such searches.
        witness_share: u64 = 10, 0..=1000;
        /// To make a model the witness of a further candidate, this many of its variables may be flipped.
        rotation_flips: usize = 12, 0..=1000;
        /// Heuristics and default signs are followed until there have been this many models.
        preferred_models: u64 = 100, 1..=1 << 40;
        /// Moves may copy this many times the literals of the circuit. With 0, each answer is tested for minimality.
        move_growth: u64 = 100, 0..=1000;
        /// The proof that they suffice may take this much effort for each literal,
        move_effort: u64 = 100_000, 1..=1_000_000;
        /// of which a small circuit counts as having this many more.
        move_least_size: u64 = 20_000, 0..=1_000_000;
        /// Within that, it may take this part of the effort that finding the answers one by one would,
        move_share: f64 = 0.5, 0.0..=1000.0;
        /// and this much more.
        move_advance: u64 = 1_000_000, 0..=1 << 40;
        /// The effort after which the proof first leaves a target for later.
        move_patience: u64 = 400_000, 1..=1 << 40;
        /// The flips of the literals of a longer clause or gate share a sum.
        move_inputs: usize = 16, 0..=1000;

        /// Before a count, subsumption may take this many steps for each literal.
        subsume_count_steps: u64 = 100, 0..=10_000;
        /// Redundant clauses are looked for among at least this many variables. With fewer, the count would be over sooner.
        redundancy_vars: usize = 3000, 0..=1_000_000;
        /// That may take this many steps,
        redundancy_steps: u64 = 1_000_000, 0..=100_000_000;
        /// and this many more for each literal that it removes.
        redundancy_reward: u64 = 3000, 0..=100_000;
        /// Before a count, variables are eliminated if more than this share of them are defined and may go.
        count_defined_share: f64 = 0.2, 0.0..=1.0;
        /// The search for constant and equivalent atoms may take this much effort for each literal and variable,
        backbone_effort: u64 = 100, 0..=100_000;
        /// and this much more for each variable, whenever it has found one.
        backbone_reward: u64 = 40, 0..=100_000;
        /// The program is prepared again if it has found at least this share of the variables.
        backbone_share: f64 = 0.05, 0.0..=1.0;
        /// Who counts: 0 whoever is faster, 1 the component counter, 2 the listing.
        count_side: usize = 0, 0..=2;
        /// For each variable, how long the count may find no model before the engine is asked for one.
        count_patience: u64 = 200, 0..=100_000;
        /// A frame that donates cannot be cached, so only one in this many nodes may.
        count_nodes_per_donation: u64 = 64, 0..=10_000;
        /// How many frames have branches that the driver can see. Listing them takes the square of this.
        count_spine_frames: usize = 1000, 1..=10_000;
        /// For each variable, how long the counter runs before the first leader is chosen.
        count_duel: u64 = 2000, 0..=100_000;
        /// A listing that has models, and has closed less than this share, loses its head start in the duel.
        count_endless_share: f64 = 1e-7, 0.0..=1.0;
        /// The leader gets this much effort for each step of the other.
        count_leader_parts: f64 = 15.0, 1.0..=1000.0;
        /// How many times faster the counter must be to take the lead. It keeps it while it is no slower.
        count_overtake: f64 = 2.0, 1.0..=1000.0;
        /// A new leader stays until the effort is this many times what it was.
        count_term: f64 = 1.125, 1.1..=4.0;
        /// The listing gets no more turns once the counter is this many times faster.
        count_out_of_reach: f64 = 1000.0, 1.0..=1e12;
        /// Where models are rare, a few free atoms in a dead branch must not pass for progress.
        count_promise_discount: f64 = 1e6, 1.0..=1e12;
        /// The counter's rate is expected to repeat its latest gain twice, but no gain beyond this factor.
        count_most_gain: f64 = 3.0, 1.0..=10.0;
        /// The listing is credited with this many models from the start. Finding the first few is luck.
        count_few_models: f64 = 100.0, 1.0..=1e6;
        /// A forest of a few hundred variables is followed up to this width, and a larger one in proportion.
        count_narrow: f64 = 48.0, 0.0..=1000.0;
        /// Cutting a long forest into stretches may treble its width, so only one as thin as this is cut.
        count_thin: f64 = 8.0, 0.0..=100.0;
        /// The places in such a stretch, over the square of the width. Along an uncut chain, counts grow as long as it.
        count_stretch: u32 = 32, 1..=1 << 30;
        /// A subtree with a longer boundary is always taken apart, which keeps the forest linear in size.
        count_boundary: usize = 160, 8..=1000;
        /// A graph with fewer vertices and edges than this gets more than one round of elimination orders.
        count_order_budget: usize = 40_000, 0..=1_000_000;
        /// The most such rounds.
        count_order_rounds: usize = 8, 1..=16;
        /// They end after this many without a gain.
        count_order_patience: usize = 2, 1..=16;
        /// An order by least fill may take this many steps. Beyond that, the least degree has to do.
        count_fill_steps: usize = 30_000_000, 0..=100_000_000;
        /// In every other one, the fill of a choice counts this many times, since only variables can be branched on.
        count_fill_choice: u64 = 3, 1..=100;
        /// For each vertex of a boundary, the components are thought to grow by so many bits,
        count_bits: f64 = 0.5, 0.1..=1.0;
        /// or by so many if there are loops, whose keys also say what derives what.
        count_loop_bits: f64 = 1.0, 0.1..=1.0;
        /// The input's order keeps related atoms together, and so has fewer states than its width suggests.
        count_input_discount: f64 = 0.85, 0.1..=10.0;
        /// A tree-like order gains little from a boundary of constraints, since only variables are assigned.
        count_tie_penalty: f64 = 2.2, 0.1..=10.0;
        /// For each piece, the steps that a key may spend on leaving out the inside of a network.
        count_key_steps: usize = 32, 0..=1000;
        /// A component with this many vertices is counted by a formula, if it only bounds how many literals hold.
        count_formula_places: u32 = 4, 0..=u32::MAX;
        /// Unless that reads more words than this, since a stop has to wait for it.
        count_formula_words: u64 = 1 << 27, 0..=1 << 40;
        /// The most bytes of counts that wait for their siblings to show a model.
        count_unconfirmed_bytes: usize = 4 << 20, 40..=1 << 28;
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
                    let fault = format!("`{value}` is no value for {name}, which is {}", row.describe());
                    result = if row.set(value) { Ok(()) } else { Err(fault) };
                }
            });
            result?;
        }
        Ok(())
    }

    /// Each row at its default or at an end of its range.
    pub fn random(rng: &mut Rng) -> Self {
        let mut parameters = Self::default();
        parameters.for_each_row(&mut |name, _, row| match rng.u8(..8) {
            _ if name == "audit" => {}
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
