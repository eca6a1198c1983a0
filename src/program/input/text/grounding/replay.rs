//! Executes the grounding steps, one strongly connected component after the other.
//!
//! A component runs in rounds. A step runs once, in the round after its last positive literal has become possible
//! (derivable), and uses what is known at that moment: an atom that becomes a fact later changes nothing.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::order::components;
use super::outline::{Nodes, Outline};
use super::range::Truth;
use super::step::{Action, CompoundHead, Conditional, Index, Node, Occurrence, Sign, Steps, Use};
use crate::base::Lists;
use crate::program::literal::Atom;
use crate::program::residue::Residue;

/// What gringo would know after grounding the texts: which atoms are derivable or facts, which externals have rules,
/// which priorities remain, and how the conditions of shown terms simplify.
pub(crate) struct GringoKnowledge {
    nodes: Nodes,
    states: Vec<State>,
    /// The priorities at which gringo keeps at least one weak constraint.
    pub priorities: BTreeSet<i32>,
    /// The simplified condition of each shown term whose condition can hold.
    terms: FxHashMap<Index, Residue>,
}

impl GringoKnowledge {
    /// Whether gringo's output has the atom.
    pub fn is_possible(&self, atom: Atom) -> bool {
        self.state(atom).is_possible
    }

    /// Whether an external heads a rule that gringo keeps and that clasp does not drop as it reads it.
    pub fn has_rule(&self, external: Atom) -> bool {
        self.state(external).has_rule
    }

    pub fn residue_of_atom(&self, atom: Atom) -> Residue {
        if self.state(atom).is_fact { Residue::True } else { Residue::Atom(atom) }
    }

    pub fn residue_of_term(&self, term: usize) -> Residue {
        self.terms.get(&(term as Index)).copied().unwrap_or(Residue::Other)
    }

    fn state(&self, atom: Atom) -> State {
        self.states[self.nodes.find(atom) as usize]
    }
}

#[derive(Clone, Copy, Default)]
struct State {
    /// The number, from 1, of the last component with a grounding step that can derive the node, or 0 if there is none.
    last_component: u32,
    is_possible: bool,
    is_fact: bool,
    is_external: bool,
    has_rule: bool,
    /// For the node of a body aggregate, whether the aggregate is known to be false. `None` until one of the steps for
    /// its elements has run, and for other nodes.
    is_refuted: Option<bool>,
}

impl Outline {
    /// Executes all steps. `projected` pairs the number of each `#project` signature with each atom that it selects,
    /// and `atoms` are all the named atoms.
    pub fn replay(self, projected: &[(usize, Atom)], atoms: impl Iterator<Item = Atom>) -> GringoKnowledge {
        let Self { steps, nodes, facts, externals, signature_nodes, .. } = self;
        let signature_node_of: FxHashMap<_, _> = projected
            .iter()
            .map(|&(signature, atom)| (nodes.find(atom), signature_nodes[signature]))
            .collect();
        let provided_by = |step: u32| {
            let nodes = steps.provided[step as usize].iter();
            let signatures = nodes.clone().filter_map(|node| signature_node_of.get(node));
            nodes.chain(signatures).map(move |&node| (node as usize, step))
        };
        let provisions = || steps.as_read().flat_map(provided_by);
        let components = components(&steps, &Lists::grouped(nodes.len(), provisions));

        let mut states = vec![State::default(); nodes.len()];
        for (component, number) in components.iter().zip(1..) {
            let provided = component.iter().flat_map(|&step| &steps.provided[step as usize]);
            provided.for_each(|&node| states[node as usize].last_component = number);
        }
        externals.iter().for_each(|&node| states[node as usize].is_external = true);
        for node in facts {
            let state = &mut states[node as usize];
            (state.is_possible, state.is_fact, state.has_rule) = (true, true, true);
        }
        let Replay { steps, mut states, priorities, terms, .. } =
            Replay::complete(steps, states, &components);
        let derived = steps.heads.iter().filter(|head| head.derives()).flat_map(|head| &head.externals);
        derived.for_each(|&node| states[node as usize].has_rule = true);
        let wanted: FxHashSet<Node> = terms.values().filter_map(|remainder| remainder.atom()).collect();
        let atoms: FxHashMap<_, _> =
            atoms.map(|atom| (nodes.find(atom), atom)).filter(|(node, _)| wanted.contains(node)).collect();
        let residue = |remainder: Remainder| match remainder {
            Remainder::Nothing => Residue::True,
            _ => remainder
                .atom()
                .and_then(|node| atoms.get(&node))
                .map_or(Residue::Other, |&atom| Residue::Atom(atom)),
        };
        let terms = terms.into_iter().map(|(term, remainder)| (term, residue(remainder))).collect();
        GringoKnowledge { nodes, states, priorities, terms }
    }
}

/// What is left of a conjunction that can hold, after removing the literals that are known to be true.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Remainder {
    Nothing,
    One(Node, Sign),
    More,
}

impl Remainder {
    fn atom(self) -> Option<Node> {
        if let Self::One(node, Sign::Positive) = self { Some(node) } else { None }
    }

    fn truth(self) -> Truth {
        if self == Self::Nothing { Truth::Certain } else { Truth::Possible }
    }
}

#[derive(Default)]
struct Replay {
    steps: Steps,
    states: Vec<State>,
    priorities: BTreeSet<i32>,
    terms: FxHashMap<Index, Remainder>,
    /// The number of the current component, from 1.
    current_component: u32,
    /// For each node, the grounding steps that wait for it to be derived, by their indices in the current component.
    watchers: FxHashMap<Node, Vec<u32>>,
    /// For each step of the current component, the number of nodes that it waits for. A step that can run repeatedly
    /// (see `Action::is_summary`) has 0 while it is queued, and otherwise 1.
    missing: Vec<u32>,
    /// The steps for the next round, by their indices in the component. The second queue, for conditional literals and
    /// disjunctions with conditions, runs only when the first is empty.
    queues: [Vec<u32>; 2],
    round: Vec<u32>,
}

impl Replay {
    /// Executes the grounding steps of all components. gringo drops `2 { a; b : a }`, since `a` alone does not reach
    /// the bound. Our translation keeps that rule, so `a` and `b` can be in a model and must count as derivable. The
    /// atoms of such heads are therefore made derivable tentatively. If a head's bounds still cannot hold, all steps
    /// are executed again without doing so for that head.
    fn complete(steps: Steps, states: Vec<State>, components: &Lists<u32>) -> Self {
        let run = |steps, states| {
            let mut replay = Self { steps, states, ..Self::default() };
            components.iter().for_each(|component| replay.component(component));
            replay
        };
        let mut in_cycles = components.iter().filter(|component| component.len() > 1).flatten();
        let has_head_in_cycle =
            in_cycles.any(|&step| matches!(steps.actions[step as usize], Action::Head(_)));
        let start = has_head_in_cycle.then(|| (steps.clone(), states.clone()));
        let first = run(steps, states);
        let has_failed = |head: &CompoundHead| head.is_tried && !head.derives();
        let Some((mut steps, states)) = start.filter(|_| first.steps.heads.iter().any(has_failed)) else {
            return first;
        };
        for (head, outcome) in steps.heads.iter_mut().zip(&first.steps.heads) {
            head.may_hold_circularly &= !has_failed(outcome);
        }
        run(steps, states)
    }

    fn component(&mut self, component: &[u32]) {
        self.current_component += 1;
        debug_assert!(
            self.queues.iter().all(Vec::is_empty),
            "steps of the previous component are still queued"
        );
        component.iter().for_each(|&step| self.note_recursion(step as usize));
        if let &[step] = component {
            // Most components are a single step, which has no other step to wait for.
            return self.take(step as usize);
        }
        self.missing.clear();
        for (place, &step) in (0..).zip(component) {
            let is_summary = self.steps.actions[step as usize].is_summary();
            let mut missing = 0;
            for &Occurrence { node, sign, usage } in &self.steps.bodies[step as usize] {
                let is_needed = sign == Sign::Positive && usage != Use::Disjunct;
                if is_summary || is_needed && !self.states[node as usize].is_possible {
                    self.watchers.entry(node).or_default().push(place);
                    missing += u32::from(!is_summary);
                }
            }
            self.missing.push(missing);
            self.enqueue(place, component);
        }
        self.take_rounds(component);
        for (place, &step) in (0..).zip(component) {
            let Action::Head(head) = self.steps.actions[step as usize] else { continue };
            let head = &mut self.steps.heads[head as usize];
            if head.may_hold_circularly && !head.derives() {
                (head.is_tried, self.missing[place as usize]) = (true, 0);
                self.enqueue(place, component);
            }
        }
        self.take_rounds(component);
        // Replace the table: `clear` takes time proportional to the capacity, so one large component would slow down
        // all later ones.
        self.watchers = FxHashMap::default();
    }

    fn take_rounds(&mut self, component: &[u32]) {
        let mut round = std::mem::take(&mut self.round);
        while let Some(queue) = self.queues.iter_mut().find(|queue| !queue.is_empty()) {
            std::mem::swap(queue, &mut round);
            for &place in &round {
                let step = component[place as usize] as usize;
                if self.missing[place as usize] == 0 {
                    self.take(step);
                    self.missing[place as usize] = self.steps.actions[step].is_summary().into();
                }
            }
            round.drain(..).for_each(|place| self.announce(component[place as usize] as usize, component));
        }
        self.round = round;
    }

    fn enqueue(&mut self, place: u32, component: &[u32]) {
        let is_late = match self.steps.actions[component[place as usize] as usize] {
            Action::Conditional(_) => true,
            Action::Head(head) => self.steps.heads[head as usize].range.is_none(),
            _ => false,
        };
        self.queues[usize::from(is_late)].push(place);
    }

    /// Queues the grounding steps that were waiting only for nodes that `step` has derived.
    fn announce(&mut self, step: usize, component: &[u32]) {
        let Self { steps, states, watchers, missing, .. } = self;
        let nodes = match steps.actions[step] {
            // A `Head` step runs many times, so only the atoms that it has derived since its last run are visited.
            Action::Head(head) => {
                let head = &mut steps.heads[head as usize];
                &head.offered[std::mem::replace(&mut head.announced, head.enabled)..head.enabled]
            }
            _ => &steps.provided[step],
        };
        let mut woken = Vec::new();
        for node in nodes {
            let Entry::Occupied(entry) = watchers.entry(*node) else { continue };
            let first = entry.get()[0];
            if steps.actions[component[first as usize] as usize].is_summary() {
                debug_assert_eq!(entry.get().len(), 1, "only its summary waits for the parts of a construct");
                woken.extend((std::mem::take(&mut missing[first as usize]) > 0).then_some(first));
            } else if states[*node as usize].is_possible {
                for place in entry.remove() {
                    missing[place as usize] -= 1;
                    woken.extend((missing[place as usize] == 0).then_some(place));
                }
            }
        }
        woken.into_iter().for_each(|place| self.enqueue(place, component));
    }

    /// Whether a grounding step of the current component or a later one can derive `node`.
    fn is_recursive(&self, node: Node) -> bool {
        self.states[node as usize].last_component >= self.current_component
    }

    fn note_recursion(&mut self, step: usize) {
        let is_recursive = |replay: &Self| replay.conditions(step).any(|part| replay.is_recursive(part.node));
        match self.steps.actions[step] {
            Action::BodyElement { aggregate, .. } => {
                self.steps.aggregates[aggregate as usize].is_recursive |= is_recursive(self);
            }
            Action::Antecedent(index) => {
                self.steps.conditionals[index as usize].is_recursive = is_recursive(self)
            }
            _ => {}
        }
    }

    fn conditions(&self, step: usize) -> impl Iterator<Item = Occurrence> {
        self.steps.bodies[step].iter().copied().filter(|occurrence| occurrence.usage == Use::Condition)
    }

    fn truth(&self, Occurrence { node, sign, .. }: Occurrence) -> Truth {
        let state = self.states[node as usize];
        let is_ruled_out = || !state.is_possible && !self.is_recursive(node);
        match sign {
            Sign::Positive if !state.is_possible => Truth::Unreached,
            Sign::NotNot if is_ruled_out() => Truth::Unreached,
            Sign::Positive | Sign::NotNot if state.is_fact => Truth::Certain,
            Sign::Not if state.is_fact => Truth::Unreached,
            Sign::Not if state.is_refuted.unwrap_or_else(is_ruled_out) => Truth::Certain,
            _ => Truth::Possible,
        }
    }

    /// The body of `step` without the literals that are known to be true, or `None` if the body cannot hold so far.
    fn remainder(&self, step: usize) -> Option<Remainder> {
        let mut body = self.steps.bodies[step].iter().filter(|occurrence| occurrence.usage != Use::Disjunct);
        body.try_fold(Remainder::Nothing, |remainder, &occurrence| match self.truth(occurrence) {
            Truth::Unreached => None,
            Truth::Possible if occurrence.usage == Use::Condition => {
                let one = Remainder::One(occurrence.node, occurrence.sign);
                Some(if remainder == Remainder::Nothing || remainder == one { one } else { Remainder::More })
            }
            _ => Some(remainder),
        })
    }

    fn take(&mut self, step: usize) {
        let action = self.steps.actions[step];
        let Some(remainder) =
            (if action.is_summary() { Some(Remainder::Nothing) } else { self.remainder(step) })
        else {
            return;
        };
        match action {
            Action::Enable => self.enable(step),
            Action::Disjunction => self.disjunction(step, remainder),
            Action::Choice => {
                self.enable(step);
                self.note_rule(step, true);
            }
            Action::Cost(priority) => drop(self.priorities.insert(priority)),
            Action::ShowTerm(term) => {
                let known = self.terms.entry(term).or_insert(remainder);
                if *known != remainder {
                    *known = if [*known, remainder].contains(&Remainder::Nothing) {
                        Remainder::Nothing
                    } else {
                        Remainder::More
                    };
                }
            }
            Action::BodyElement { aggregate, tuple } => {
                self.body_element(aggregate as usize, tuple, remainder.truth())
            }
            Action::BodyAggregate(index) => {
                let aggregate = &mut self.steps.aggregates[index as usize];
                aggregate.is_summed_up = aggregate.is_reached;
                self.states[aggregate.value as usize].is_possible |=
                    aggregate.is_reached && aggregate.range.may_hold();
                self.review_aggregate(index as usize);
            }
            Action::HeadElement { head, tuple, atom } => {
                self.head_element(head as usize, tuple as usize, atom, remainder)
            }
            Action::Disjunct { head, atom } => {
                let mut negation = self.steps.bodies[step].iter().filter(|part| part.usage == Use::Disjunct);
                let is_satisfied = negation.any(|&negation| self.truth(negation) == Truth::Unreached)
                    || atom.is_some_and(|atom| self.states[atom as usize].is_fact);
                self.steps.heads[head as usize].has_certain_disjunct |=
                    is_satisfied && remainder == Remainder::Nothing;
                self.offer(head as usize, atom, remainder);
            }
            Action::Head(head) => {
                // In a dependency cycle, gringo derives a disjunction's atoms even if one disjunct is known to hold.
                let is_recursive = self.is_recursive(self.steps.bodies[step][0].node);
                let head = &mut self.steps.heads[head as usize];
                if head.derives() || head.is_tried || is_recursive && head.range.is_none() {
                    let waiting = &head.offered[std::mem::replace(&mut head.enabled, head.offered.len())..];
                    waiting.iter().for_each(|&atom| self.states[atom as usize].is_possible = true);
                }
            }
            Action::ConditionalStart(index) => {
                self.conditional_part(step, index, |part| part.is_reached = true)
            }
            Action::Antecedent(index) => {
                self.conditional_part(step, index, |part| part.antecedent = remainder.truth())
            }
            Action::Consequent(index) => {
                self.conditional_part(step, index, |part| part.consequent = remainder.truth())
            }
            Action::Conditional(index) => {
                self.review_conditional(index);
                let part = &self.steps.conditionals[index as usize];
                let fails = part.antecedent == Truth::Certain && part.consequent == Truth::Unreached;
                self.states[part.value as usize].is_possible |= part.is_reached && !fails;
            }
        }
    }

    fn enable(&mut self, step: usize) {
        self.steps.provided[step].iter().for_each(|&node| self.states[node as usize].is_possible = true);
    }

    fn disjunction(&mut self, step: usize, remainder: Remainder) {
        // gringo drops the rule at the first head atom that is a fact, but has marked the earlier ones as derivable.
        for &atom in &self.steps.provided[step] {
            let state = &mut self.states[atom as usize];
            state.is_possible = true;
            if state.is_fact {
                return;
            }
        }
        self.note_rule(step, false);
        if let (&[atom], Remainder::Nothing) = (&self.steps.provided[step], remainder) {
            self.states[atom as usize].is_fact = true;
        }
    }

    /// Records that the externals in the head of `step` have a rule. As in clasp, a rule does not count if its body is
    /// contradictory or satisfies its head, and it does not count for a head atom that is also in its body.
    fn note_rule(&mut self, step: usize, is_choice: bool) {
        let atoms = &self.steps.provided[step];
        if !atoms.iter().any(|&atom| self.states[atom as usize].is_external) {
            return;
        }
        let body: FxHashSet<_> = self.conditions(step).map(|part| (part.node, part.sign)).collect();
        let contradicts =
            body.iter().any(|&(node, sign)| sign == Sign::Not && body.contains(&(node, Sign::Positive)));
        if contradicts || !is_choice && atoms.iter().any(|&atom| body.contains(&(atom, Sign::Positive))) {
            return;
        }
        for &atom in atoms {
            let is_mentioned = body.contains(&(atom, Sign::Positive)) || body.contains(&(atom, Sign::Not));
            self.states[atom as usize].has_rule |= !is_mentioned;
        }
    }

    fn body_element(&mut self, index: usize, tuple: Option<Index>, truth: Truth) {
        let aggregate = &mut self.steps.aggregates[index];
        aggregate.is_reached = true;
        // As in gringo, a tuple with two conditions that may hold adds its weight to the aggregate's range twice.
        if let Some(tuple) = tuple.map(|tuple| &mut self.steps.tuples[tuple as usize])
            && tuple.truth != Truth::Certain
        {
            aggregate.range.count(tuple.weight, std::mem::replace(&mut tuple.truth, truth), truth);
        }
        self.review_aggregate(index);
    }

    fn review_aggregate(&mut self, index: usize) {
        let aggregate = &self.steps.aggregates[index];
        if aggregate.is_reached {
            let is_final = aggregate.is_summed_up && !aggregate.is_recursive;
            let state = &mut self.states[aggregate.value as usize];
            state.is_fact = (is_final || aggregate.range.is_monotone) && aggregate.range.must_hold();
            state.is_refuted = Some(is_final && !aggregate.range.may_hold());
        }
    }

    fn head_element(&mut self, head: usize, tuple: usize, atom: Option<Node>, remainder: Remainder) {
        let truth = if self.offer(head, atom, remainder) { Truth::Possible } else { remainder.truth() };
        let tuple = &mut self.steps.tuples[tuple];
        if let Some(range) = &mut self.steps.heads[head].range
            && ![Truth::Certain, truth].contains(&tuple.truth)
        {
            range.count(tuple.weight, std::mem::replace(&mut tuple.truth, truth), truth);
        }
    }

    /// Records that a head may derive `atom` under `condition`. Returns false if there is no atom, or if it is a fact
    /// already.
    fn offer(&mut self, head: usize, atom: Option<Node>, condition: Remainder) -> bool {
        let Some(atom) = atom.filter(|&atom| !self.states[atom as usize].is_fact) else { return false };
        let head = &mut self.steps.heads[head];
        head.offered.push(atom);
        let is_circular =
            matches!(condition, Remainder::One(node, Sign::Positive | Sign::Not) if node == atom);
        head.externals.extend((self.states[atom as usize].is_external && !is_circular).then_some(atom));
        true
    }

    fn conditional_part(&mut self, step: usize, index: Index, learn: impl FnOnce(&mut Conditional)) {
        self.enable(step);
        learn(&mut self.steps.conditionals[index as usize]);
        self.review_conditional(index);
    }

    fn review_conditional(&mut self, index: Index) {
        let part = &self.steps.conditionals[index as usize];
        let holds = part.antecedent == Truth::Unreached || part.consequent == Truth::Certain;
        self.states[part.value as usize].is_fact = holds && !part.is_recursive;
    }
}
