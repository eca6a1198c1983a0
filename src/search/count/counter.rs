//! The counter's search: branch on a variable of a component, split what is left, and multiply the counts of the parts.
//! This is component caching with clause learning (Sang, Bacchus, Beame, Kautz and Pitassi, 2004).
//!
//! **Learned clauses** follow from the whole problem, so if a sibling component has no model, they may rule out models
//! of the current component. A count is never too high, and it is exact if all the siblings that wait on the stack have
//! a model. Until that is known, the count is [`Unconfirmed`]. Any model of the current assumptions confirms the count.
//! The counter finds such a model in the last component, or asks the solver for one if it has found none for a while.
//!
//! **The spine** is the chain of frames that each count the last, and largest, component of their branch. The counts of
//! all their siblings are known. So the models below the spine can be reported as they are counted, and its open
//! branches are guiding paths like those of any other search.

use std::ops::Range;

use fastrand::Rng;
use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

use super::binomial::Cardinality;
use super::branching::{Branching, Task};
use super::cache::{Access, Cache, Key, Unconfirmed};
use super::ddnnf::Item;
use super::graph::{Graph, Kind};
use super::growth::Sizes;
use super::key::Keys;
use super::spine::Spine;
use super::split::{Fragment, Splitter};
use super::status::Status;
use super::trace::{Trace, TraceStack, Untraced};
use crate::asp::{Lease, Problem, Question, Stability};
use crate::base::effort;
use crate::base::{Lists, Parameters, Product, Statistics};
use crate::sat::{Answer, Literal, Var, Verdict};
use crate::search::auto::Auto;
use crate::search::found::Found;
use crate::search::work::{Explorer, Work};

/// A component that is not in the cache. The ranges locate its part of the elimination forest, and its cache key, on
/// the counter's stacks.
#[derive(Clone, Debug)]
struct Component {
    fragments: Range<usize>,
    key: Range<usize>,
    /// The number of vertices in the component.
    places: u32,
    task: Task,
    /// The length of the trail when the component was split off.
    trail_len: usize,
}

/// A component that is being counted, and the current one of its two branches. The first frame stands for the
/// whole unit of work, and has one branch.
struct Frame {
    component: Component,
    decision: Literal,
    has_second_branch: bool,
    /// The sum of the counts of the branches that are closed.
    count: BigUint,
    /// The product of the counts of the finished components of the current branch.
    product: Product,
    /// The height of the stack of waiting components when the frame was pushed.
    waiting: usize,
    /// The height of the fragment stack when the frame was pushed.
    fragments: usize,
    /// The height of the key stack when the frame was pushed.
    keys: usize,
    /// The position in the log of unconfirmed counts when the current branch was opened. Later entries are dropped if
    /// one of the branch's components has no model.
    unconfirmed: usize,
    /// Whether the current branch has several components to count, and they are not yet all known to have a model.
    has_unproved_parts: bool,
    /// Whether an earlier frame has components waiting that may have no model.
    is_in_doubt: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    /// Assume the decision of the top frame.
    Open,
    /// Propagate the decision, and split the rest of the component.
    Split,
    /// Run the stability check on the head cycles that the branch has fully assigned, and move to the next branch.
    Check,
    Done,
}

/// How the models of a component divide between a literal and its negation.
pub(super) struct Fork<N> {
    pub literal: Literal,
    pub counts: [BigUint; 2],
    pub nodes: [Option<N>; 2],
}

pub(super) struct Counter<'a, T: Trace = Untraced> {
    question: &'a Question,
    problem: &'a Problem,
    parameters: &'a Parameters,
    branching: &'a Branching,
    pub cache: Access<'a>,
    /// The memory limit of the fragment stack and the key stack together, in bytes.
    stack_limit: usize,
    solver: Lease<'a>,
    stability: Stability,
    status: Status<'a>,
    splitter: Splitter,
    keys: Keys,
    unconfirmed: Unconfirmed,
    /// Randomises which branch comes first, so that workers soon reach different components and fill the cache for each
    /// other. With `None`, the positive branch comes first.
    rng: Option<Rng>,

    step: Step,
    /// The number of assumptions that come from the guiding path of the current unit of work.
    base: usize,
    frames: Vec<Frame>,
    spine: Spine,
    /// The components that are yet to be counted. Each frame's largest is lowest on the stack, so it is counted last.
    waiting: Vec<Component>,
    fragment_stack: Vec<Fragment>,
    key_stack: Vec<u8>,
    parts: Lists<Fragment>,
    /// The head cycles that await a stability check in the current branch.
    head_cycles: Vec<usize>,
    pub trace_stack: TraceStack<T>,
    /// The circuit node or the weight of the last unit of work, or `None` if the unit has no model. Only valid if none
    /// of the unit was donated.
    pub root: Option<T::Node>,
    /// If `Some`, collects for each component that remains under the unit's path how its models divide at its first
    /// decision. Sampling uses that to choose a branch.
    pub forks: Option<Vec<Fork<T::Node>>>,

    own_effort: u64,
    /// The effort at which the solver is next asked for a model, unless the counter finds one first.
    next_model_search: u64,
    /// The effort and the number of nodes before which nothing is donated.
    next_donation: (u64, u64),
    /// The number of donations since the cache began to evict entries.
    costly_donations: u64,
    pub sizes: Sizes,
    statistics: Statistics,
}

impl<'a, T: Trace> Counter<'a, T> {
    pub fn new(
        auto: &'a Auto,
        graph: &'a Graph,
        branching: &'a Branching,
        cache: &'a Cache,
        memory: usize,
        rng: Option<Rng>,
        trace: T,
    ) -> Self {
        let (question, problem) = (&*auto.question, &*auto.question.problem);
        let status = Status::new(problem, graph, &branching.forest);
        Self {
            question,
            problem,
            parameters: &problem.parameters,
            branching,
            cache: Access::new(cache),
            stack_limit: (memory / 8).max(64 << 20),
            solver: auto.solvers.lease(question),
            stability: Stability::new(question),
            splitter: Splitter::new(&branching.forest),
            keys: Keys::new(&status),
            status,
            unconfirmed: Unconfirmed::new((memory / 64).min(problem.parameters.count_unconfirmed_bytes)),
            rng,
            step: Step::Done,
            base: 0,
            frames: Vec::new(),
            spine: Spine::default(),
            waiting: Vec::new(),
            fragment_stack: Vec::new(),
            key_stack: Vec::new(),
            parts: Lists::default(),
            head_cycles: Vec::new(),
            trace_stack: TraceStack::new(trace, problem.var_count),
            root: None,
            forks: None,
            own_effort: 0,
            next_model_search: 0,
            next_donation: (0, 0),
            costly_donations: 0,
            sizes: Sizes::default(),
            statistics: Statistics::default(),
        }
    }

    /// Estimates the number of models below the current node, assuming that each component on the stack has one.
    pub fn pending_models(&self) -> f64 {
        // The stack may be very deep, so only its ends are read. The largest factors are there: the components that
        // were split off first, and the counts that were finished last.
        let (first, rest) = self.frames.split_at(self.frames.len().min(256));
        let frames = first.iter().chain(rest.iter().rev().take(256));
        let bits = frames.clone().map(|frame| frame.product.log2()).sum::<u64>();
        let counted = frames.filter_map(|frame| frame.count.to_f64());
        (bits as f64).exp2() * counted.fold(f64::from(bits > 0), f64::max)
    }

    /// Whether the stacks exceed their memory limit. This happens only on a very large graph of high width.
    pub fn is_overloaded(&self) -> bool {
        self.stack_bytes() > self.stack_limit
    }

    pub fn stack_bytes(&self) -> usize {
        size_of_val(&self.fragment_stack[..]) + self.key_stack.len()
    }

    fn top(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("a unit is under way")
    }

    /// Converts `pause`, a limit on the counter's total effort, to a limit on the solver's effort.
    fn solver_limit(&self, pause: u64) -> u64 {
        self.solver.effort() + pause.saturating_sub(self.effort())
    }

    /// The effort that the counter may spend without finding a model before it asks the solver for one.
    fn patience(&self) -> u64 {
        self.parameters.count_patience * (2000 + self.problem.var_count as u64)
    }

    /// Records that the current assumptions have a model, which confirms all unconfirmed counts.
    fn confirm(&mut self) {
        self.unconfirmed.confirm(&mut self.cache);
        self.next_model_search = self.effort() + self.patience();
    }

    /// Runs CDCL search for a model under the current assumptions, with as much effort as the counter may spend without
    /// finding a model. Returns whether the search needs more time. If it refutes the assumptions, the next branches
    /// close at once.
    fn seek_model(&mut self, pause: u64) -> bool {
        let deadline = self.next_model_search + self.patience();
        let limit = self.solver_limit(pause.min(deadline));
        match self.solver.solve(limit) {
            Answer::Model => {
                self.confirm();
                self.frames
                    .iter_mut()
                    .for_each(|frame| (frame.has_unproved_parts, frame.is_in_doubt) = (false, false));
            }
            Answer::Paused if self.effort() < deadline => return true,
            Answer::Paused => self.next_model_search = self.effort() + self.patience(),
            Answer::Refuted => {}
        }
        false
    }

    /// The decision of the top frame, unless that frame only checks satisfiability or is the first frame.
    fn choice(&self) -> Option<Literal> {
        let top = self.frames[1..].last()?;
        (top.component.task == Task::Count).then_some(top.decision)
    }

    fn open_branch(&mut self) {
        self.statistics.nodes += 1;
        self.own_effort += effort::COMPONENT;
        if self.frames.len() > 1 {
            let decision = self.top().decision;
            self.solver.assume(decision);
        }
        debug_assert_eq!(self.solver.assumptions().len(), self.base + self.frames.len() - 1);
        let choice = self.choice();
        self.trace_stack.open_branch(choice);
        self.step = Step::Split;
        self.head_cycles.clear();
        let unconfirmed = self.unconfirmed.mark();
        (self.top().unconfirmed, self.top().has_unproved_parts) = (unconfirmed, false);
    }

    fn split_branch(&mut self, pause: u64) {
        let limit = self.solver_limit(pause);
        let verdict = self.solver.propagate(limit);
        if verdict == Verdict::Paused {
            return;
        }
        self.step = Step::Check;
        if verdict == Verdict::Conflicting {
            return self.top().product.multiply(BigUint::ZERO);
        }
        let trusted = self.top().component.trail_len;
        self.own_effort += self.status.follow(&mut self.solver, trusted);
        let mut parts = std::mem::take(&mut self.parts);
        self.split_top(&mut parts);
        for part in parts.iter() {
            if !self.top().product.is_zero() {
                self.add_part(part);
            }
        }
        self.parts = parts;
        let first = self.top().waiting;
        self.waiting[first..].sort_by_key(|part| std::cmp::Reverse((part.task == Task::Count, part.places)));
        self.top().has_unproved_parts = self.waiting.len() > first + 1;
    }

    /// Splits what is left of the top component into `parts`, and adds to the trace the new values of the variables
    /// that it must record.
    fn split_top(&mut self, parts: &mut Lists<Fragment>) {
        let (fragments, chosen) = (self.top().component.fragments.clone(), self.choice().map(Literal::var));
        let (question, forest, trail) = (self.question, &self.branching.forest, self.solver.trail());
        let mut note = |place: u32| {
            let var = Var::new(forest.vertices[place as usize] as usize);
            if T::IS_ON && question.observes(var) && Some(var) != chosen {
                debug_assert!(!trail.is_open(var), "an observed variable is never dropped");
                self.trace_stack.add(Item::Literal(var.literal(trail.is_true(var.literal(true)))));
            }
        };
        if T::IS_ON && self.frames.len() == 1 {
            (forest.len() as u32..forest.vertices.len() as u32).for_each(&mut note);
        }
        self.own_effort += self.splitter.split(&self.fragment_stack[fragments], &self.status, parts, note);
    }

    /// Multiplies the count of `part` into the top frame if the count is cached or is a sum of binomial coefficients.
    /// Otherwise queues `part`.
    fn add_part(&mut self, part: &[Fragment]) {
        let Branching { forest, .. } = self.branching;
        let Some(task) = self.branching.task(part) else {
            let graph = self.status.graph;
            if let Kind::Opaque(index) = graph.kinds[forest.vertices[part[0].place() as usize] as usize] {
                self.head_cycles.extend(graph.opaques[index as usize].head_cycle);
            }
            return;
        };
        let places = part.iter().map(|fragment| fragment.end(forest) - fragment.place()).sum();
        let must_fork = T::IS_ON && self.forks.is_some() && self.frames.len() == 1 && task == Task::Count;
        if places == 1 && !must_fork {
            return self.add_free(Var::new(forest.vertices[part[0].place() as usize] as usize), task);
        }
        let cost = if T::IS_ON { Cardinality::trace_cost } else { Cardinality::cost };
        let may_have_formula = places >= self.parameters.count_formula_places && !must_fork;
        let bounds = may_have_formula.then(|| Cardinality::of(part, &self.status, self.question)).flatten();
        let bounds = bounds.filter(|&bounds| cost(bounds) <= self.parameters.count_formula_words);
        if let Some(bounds) = bounds.filter(|_| !T::IS_ON) {
            self.own_effort += bounds.cost();
            return self.top().product.multiply(bounds.count());
        }
        let (first_fragment, first_byte) = (self.fragment_stack.len(), self.key_stack.len());
        self.keys.write(part, &self.status, self.solver.trail(), &mut self.key_stack);
        self.own_effort += effort::COMPONENT;
        let key = Key::new(&self.key_stack[first_byte..]);
        let mut known = self.unconfirmed.get(key).or_else(|| self.cache.get(key)).filter(|_| !must_fork);
        self.statistics.cache_hits += u64::from(known.is_some());
        if let Some(bounds) = bounds.filter(|_| known.is_none()) {
            self.own_effort += bounds.trace_cost();
            known = bounds
                .trace(part, &self.status, &mut self.trace_stack.trace)
                .map(|node| (bounds.count(), node));
            known.iter().for_each(|(count, node)| self.cache.insert(key, count, *node));
        }
        if let Some((count, node)) = known {
            self.key_stack.truncate(first_byte);
            return self.add_counted(count, node);
        }
        self.fragment_stack.extend_from_slice(part);
        let (fragments, key) = (first_fragment..self.fragment_stack.len(), first_byte..self.key_stack.len());
        let trail_len = self.solver.trail().literals().len();
        self.waiting.push(Component { fragments, key, places, task, trail_len });
    }

    /// Accounts for a variable on which no constraint is left.
    fn add_free(&mut self, var: Var, task: Task) {
        if task == Task::Count {
            self.top().product.double();
            self.trace_stack.add_free(var);
        } else if T::IS_ON && self.question.observes(var) {
            self.trace_stack.add(Item::Literal(var.literal(false)));
        }
    }

    /// Runs the pending stability checks. Returns false if the effort reaches `pause` first.
    fn check_head_cycles(&mut self, pause: u64) -> bool {
        while let Some(&cycle) = self.head_cycles.last()
            && !self.top().product.is_zero()
        {
            let limit = self.solver_limit(pause);
            match self.solver.check_with(|trail| self.stability.check_cycle(cycle, trail, limit)) {
                Verdict::Consistent => _ = self.head_cycles.pop(),
                Verdict::Conflicting => self.top().product.multiply(BigUint::ZERO),
                Verdict::Paused => return false,
            }
        }
        true
    }

    /// Closes branches and frames until there is a new branch to open, or the unit is done.
    fn move_on(&mut self, found: &mut Found) {
        self.step = Step::Open;
        let mut is_reported = false;
        loop {
            let first = self.top().waiting;
            while !self.top().product.is_zero()
                && self.waiting.len() > first
                && let Some(component) = self.waiting.pop()
            {
                // A counter that searches the same unit may have counted the component while it waited.
                let key =
                    self.cache.is_holding_back().then(|| Key::new(&self.key_stack[component.key.clone()]));
                match key.and_then(|key| self.cache.get(key)) {
                    Some((count, node)) => self.add_counted(count, node),
                    None => return self.enter(component),
                }
            }
            let is_on_spine = self.frames.len() == self.spine.len();
            debug_assert!(self.spine.len() <= self.frames.len());
            debug_assert!(!is_on_spine || !self.top().is_in_doubt, "an unconfirmed count would be reported");
            let count = self.close_branch();
            if is_on_spine && !is_reported {
                self.own_effort += self.spine.report(&count, &mut found.unvisited);
            }
            if self.frames.len() == 1 {
                self.step = Step::Done;
                self.root = Some(self.trace_stack.leave()).filter(|_| !count.is_zero());
                return;
            }
            self.solver.retract(self.base + self.frames.len() - 2);
            let is_witnessed = self.top().component.task == Task::Witness && !count.is_zero();
            let is_kept = !is_on_spine || self.spine.turn();
            if T::IS_ON && self.frames.len() == 2 && !self.top().has_second_branch {
                self.note_fork(&count);
            }
            let top = self.top();
            top.count = count + std::mem::take(&mut top.count);
            if std::mem::take(&mut top.has_second_branch) && is_kept && !is_witnessed {
                top.decision = !top.decision;
                return;
            }
            let is_whole = !is_on_spine || self.spine.leave();
            self.leave(is_whole);
            is_reported = is_on_spine;
        }
    }

    fn note_fork(&mut self, second: &BigUint) {
        if let Some((decision, forks)) = self.choice().zip(self.forks.as_mut()) {
            let counts = [self.frames[1].count.clone(), second.clone()];
            forks.push(Fork { literal: !decision, counts, nodes: self.trace_stack.branches() });
        }
    }

    fn choose(&mut self, component: &Component) -> Literal {
        let fragments = &self.fragment_stack[component.fragments.clone()];
        let (var, effort) = self.branching.choose(fragments, component.task, &self.status);
        self.own_effort += effort;
        var.literal(self.rng.as_mut().is_none_or(Rng::bool))
    }

    fn can_join_spine(&self, component: &Component) -> bool {
        component.task == Task::Count && self.spine.len() < self.parameters.count_spine_frames
    }

    fn enter(&mut self, component: Component) {
        let parent = self.frames.last().expect("a unit is under way");
        let is_last = self.waiting.len() == parent.waiting;
        debug_assert!(!parent.product.is_zero(), "a branch without models needs no more counting");
        let is_in_doubt = parent.is_in_doubt || parent.has_unproved_parts && !is_last;
        let decision = if is_last && self.frames.len() == self.spine.len() && self.can_join_spine(&component)
        {
            self.own_effort += self.spine.multiply(&parent.product);
            let decision = self.spine.reserved().unwrap_or_else(|| self.choose(&component));
            self.spine.enter(decision, self.branching.second_share(component.places));
            decision
        } else {
            self.choose(&component)
        };
        self.push_frame(component, decision, is_in_doubt);
    }

    fn push_frame(&mut self, component: Component, decision: Literal, is_in_doubt: bool) {
        self.sizes.begun = self.sizes.begun.max(component.places);
        self.trace_stack.enter();
        self.frames.push(Frame {
            component,
            decision,
            has_second_branch: true,
            count: BigUint::ZERO,
            product: Product::default(),
            waiting: self.waiting.len(),
            fragments: self.fragment_stack.len(),
            keys: self.key_stack.len(),
            unconfirmed: 0,
            has_unproved_parts: false,
            is_in_doubt,
        });
    }

    fn close_branch(&mut self) -> BigUint {
        let top = self.frames.last_mut().expect("a unit is under way");
        let count = top.product.take();
        debug_assert!(count.is_zero() || self.waiting.len() == top.waiting, "a component was not counted");
        debug_assert!(top.fragments <= self.fragment_stack.len() && top.keys <= self.key_stack.len());
        self.own_effort += count.bits() / 16;
        self.waiting.truncate(top.waiting);
        self.fragment_stack.truncate(top.fragments);
        self.key_stack.truncate(top.keys);
        if count.is_zero() {
            self.trace_stack.drop_branch();
        }
        if count.is_zero() && top.has_unproved_parts {
            self.unconfirmed.drop_since(top.unconfirmed);
        } else if !count.is_zero() && !top.is_in_doubt {
            self.confirm();
        }
        count
    }

    /// Pops the top frame, caches its count, and multiplies the count into the parent. `is_whole` is false if some of
    /// the frame's work was donated, and the count is then not cached.
    fn leave(&mut self, is_whole: bool) {
        let Frame { component, count, is_in_doubt, .. } = self.frames.pop().expect("a unit is under way");
        debug_assert!(is_whole || !is_in_doubt, "a partial count would reach the cache once it is confirmed");
        if !count.is_zero() {
            self.sizes.finished = self.sizes.finished.max(component.places);
        }
        let key = Key::new(&self.key_stack[component.key]);
        self.own_effort += effort::COMPONENT;
        let node = self.trace_stack.leave();
        if is_in_doubt {
            self.unconfirmed.insert(key, &count, node);
        } else if is_whole {
            self.cache.insert(key, &count, node);
        }
        self.add_counted(count, node);
    }

    /// Adds a component with this `count` and trace `node` to the current branch.
    fn add_counted(&mut self, count: BigUint, node: T::Node) {
        self.trace_stack.add(Item::Node(node));
        self.top().product.multiply(count);
    }

    /// Schedules the next donation. The count of a frame that donates cannot be cached, so donations must be rare:
    /// without caching, the search tree has exponential size. Once the cache evicts entries, a receiver may have to
    /// repeat counts that the donor knows, so the gap between donations grows.
    fn postpone_donation(&mut self) {
        let gap = self.parameters.count_nodes_per_donation * (1 + self.costly_donations);
        self.next_donation =
            (self.effort() + gap * (2000 + self.problem.var_count as u64), self.statistics.nodes + gap);
    }

    /// The component that the spine will enter next, while its smaller siblings are still being counted.
    fn next_on_spine(&self) -> Option<&Component> {
        let (end, side) = (&self.frames[self.spine.len() - 1], self.frames.get(self.spine.len())?);
        self.waiting[end.waiting..side.waiting].first().filter(|component| self.can_join_spine(component))
    }
}

impl<T: Trace> Explorer for Counter<'_, T> {
    fn start(&mut self, work: Work) {
        let Work::Path { lits, share } = work else { unreachable!("the counter was given ranks") };
        let lits = lits.to_vec();
        self.solver.retract(0);
        lits.iter().for_each(|&lit| self.solver.assume(self.problem.meaning(lit)));
        self.base = lits.len();
        self.spine.reset(lits, share);
        self.unconfirmed.clear();
        self.frames.clear();
        self.trace_stack.clear();
        self.waiting.clear();
        self.key_stack.clear();
        self.fragment_stack = vec![Fragment::ROOT];
        let all = Component { fragments: 0..1, key: 0..0, places: 0, task: Task::Count, trail_len: 0 };
        self.push_frame(all, Literal::TRUE, false);
        self.step = Step::Open;
        self.next_model_search = self.effort() + self.patience();
        self.postpone_donation();
    }

    fn advance(&mut self, found: &mut Found, _has_idle_worker: bool) -> bool {
        let pause = self.effort() + self.parameters.slice;
        while self.step != Step::Done && self.effort() < pause {
            if self.step == Step::Open && !(self.effort() >= self.next_model_search && self.seek_model(pause))
            {
                self.open_branch();
            }
            if self.step == Step::Split {
                self.split_branch(pause);
            }
            if self.step == Step::Check && self.check_head_cycles(pause) {
                self.statistics.leaves += u64::from(self.waiting.len() == self.top().waiting);
                self.move_on(found);
            }
        }
        self.step != Step::Done
    }

    fn donate(&mut self) -> Option<Work> {
        let (effort, nodes) = self.next_donation;
        if self.step == Step::Done || self.effort() < effort || self.statistics.nodes < nodes {
            return None;
        }
        let work = self.spine.donate(self.question).or_else(|| {
            // Donate a branch of the largest waiting component. The receiver must count that component's smaller
            // siblings too, and the two workers share those counts through the cache.
            let component = self.next_on_spine().filter(|_| self.spine.reserved().is_none())?.clone();
            let decision = self.choose(&component);
            Some(self.spine.reserve(decision, self.question))
        })?;
        self.costly_donations += u64::from(self.cache.cache.has_evicted());
        self.postpone_donation();
        Some(work)
    }

    fn remaining(&self, open: &mut Vec<Work>) {
        if self.step != Step::Done {
            self.spine.remaining(self.question, open);
        }
    }

    fn take_closed_share(&mut self) -> f64 {
        self.spine.take_closed_share()
    }

    fn statistics(&self) -> Statistics {
        let Statistics { nodes, leaves, cache_hits, .. } = self.statistics;
        Statistics { nodes, leaves, cache_hits, ..*self.solver.statistics() }
    }

    fn effort(&self) -> u64 {
        self.own_effort + self.solver.effort() + self.keys.effort
    }
}
