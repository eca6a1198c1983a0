//! Splitting statements into the steps in which gringo grounds them.
//!
//! The parser reports the parts of a statement as it meets them, and then the statement. The order of the steps, and of
//! the literals in each, is gringo's: the module `order` uses it to break ties.

use std::ops::Range as Span;

use super::range::{Range, Truth, weight};
use super::step::{
    Action, BodyAggregate, CompoundHead, Conditional, Index, NEVER, Node, Occurrence, Sign, Steps, Tuple, Use,
};
use crate::base::Lists;
use crate::program::input::text::gates::{FALSE, TRUE};
use crate::program::input::text::threshold::{Aggregate, Guard, Relation};
use crate::program::literal::{Atom, Lit};

/// Like gringo, we copy the body literals that precede an aggregate into the grounding step of each of its elements,
/// but only up to this many. More literals get one shared step, which keeps the total size linear.
const MAX_REPEATED: usize = 16;

/// The grounding steps of all statements so far, and the parts of the statement that is being read.
#[derive(Default)]
pub(crate) struct Outline {
    pub(super) steps: Steps,
    pub(super) nodes: Nodes,
    /// The atoms that stand alone as facts. gringo knows them before any grounding step runs.
    pub(super) facts: Vec<Node>,
    pub(super) externals: Vec<Node>,
    /// For each `#project name/arity`, a node of the dependency graph that depends on every grounding step that can
    /// derive an atom of that signature.
    pub(super) signature_nodes: Vec<Node>,
    // The statement that is being read.
    body: Vec<Part>,
    /// Parts that gringo moves to the end of the body.
    moved: Vec<Part>,
    /// The disjuncts of the head, each with the index of its condition in `conditions`.
    disjuncts: Vec<(Lit, usize)>,
    /// Whether the statement has a `:` in its head or an aggregate in its body, even one that adds no entry to `body`.
    is_compound: bool,
    conditions: Lists<Lit>,
    /// For each entry of `conditions` that is an aggregate element, the index of its tuple.
    tuples: Vec<Index>,
    // Buffers.
    head_nodes: Vec<Node>,
    occurrences: Vec<Occurrence>,
}

enum Part {
    Literal(Lit),
    Conditional { consequent: Lit, antecedent: usize },
    Aggregate { sign: Sign, range: Box<Range>, elements: Span<usize> },
}

#[derive(Default)]
pub(super) struct Nodes {
    /// For each atom, its node in the grounding steps or `NEVER`, and whether the atom is a hidden one that stands for
    /// the node's negation.
    of_atoms: Vec<(Node, bool)>,
    last: Node,
}

impl Nodes {
    pub fn len(&self) -> usize {
        self.last as usize + 1
    }

    /// The node of `atom`, or `NEVER` if no grounding step mentions the atom.
    pub fn find(&self, atom: Atom) -> Node {
        self.of_atoms
            .get(atom.index())
            .filter(|(_, is_complement)| !is_complement)
            .map_or(NEVER, |entry| entry.0)
    }

    fn fresh(&mut self) -> Node {
        self.last += 1;
        self.last
    }

    fn entry(&mut self, atom: Atom) -> &mut (Node, bool) {
        if atom.index() >= self.of_atoms.len() {
            self.of_atoms.resize(atom.index() + 64, (NEVER, false));
        }
        &mut self.of_atoms[atom.index()]
    }

    fn of(&mut self, atom: Atom) -> Node {
        if self.entry(atom).0 == NEVER {
            self.entry(atom).0 = self.fresh();
        }
        self.entry(atom).0
    }

    /// The node of a head literal, or `None` if the literal is negated or a constant.
    fn of_head(&mut self, lit: Lit) -> Option<Node> {
        is_atom(lit).then(|| self.of(lit.atom()))
    }

    fn occurrence(&mut self, lit: Lit) -> Option<Occurrence> {
        if lit.atom() == TRUE.atom() {
            return (lit == FALSE).then(|| Occurrence::condition(NEVER));
        }
        let node = self.of(lit.atom());
        let sign = match (lit.is_positive(), self.entry(lit.atom()).1) {
            (true, false) => Sign::Positive,
            (false, true) => Sign::NotNot,
            _ => Sign::Not,
        };
        Some(Occurrence { node, sign, usage: Use::Condition })
    }

    fn occurrences(&mut self, lits: &[Lit]) -> impl Iterator<Item = Occurrence> {
        lits.iter().filter_map(|&lit| self.occurrence(lit))
    }

    /// The body literal `not lit`, for a head literal `lit` that is negated or a constant. `None` if it is always true.
    fn negated(&mut self, lit: Lit) -> Option<Occurrence> {
        let is_single = self.occurrence(lit).is_some_and(|occurrence| occurrence.sign == Sign::Not);
        let opposite = self.occurrence(!lit)?;
        Some(if is_single { Occurrence { sign: Sign::NotNot, ..opposite } } else { opposite })
    }
}

fn is_atom(lit: Lit) -> bool {
    lit.is_positive() && lit != FALSE
}

/// Methods by which the parser reports the parts of a statement.
impl Outline {
    /// Notes that the parser writes `not not atom` as `not complement`.
    pub fn complement(&mut self, atom: Atom, complement: Atom) {
        *self.nodes.entry(complement) = (self.nodes.of(atom), true);
    }

    pub fn literals(&mut self, lits: &[Lit]) {
        self.body.extend(lits.iter().copied().map(Part::Literal));
    }

    pub fn conditional(&mut self, consequent: Lit, antecedent: &[Lit]) {
        let antecedent = self.condition(antecedent, 0);
        self.body.push(Part::Conditional { consequent, antecedent });
    }

    pub fn body_aggregate(&mut self, negations: usize, aggregate: &Aggregate<'_>) {
        self.is_compound = true;
        let sign = [Sign::Positive, Sign::Not, Sign::NotNot][negations];
        let is_equation = |(relation, _): &Guard<'_>| *relation == Relation::Equal;
        match &aggregate.guards[..] {
            [] => self.moved.extend((sign == Sign::Not).then_some(Part::Literal(FALSE))),
            // gringo splits an aggregate with an `=` bound and a second bound into two, and moves the one with `=` to
            // the end of the body.
            [first, second] if sign == Sign::Positive && (is_equation(first) || is_equation(second)) => {
                let (moved, kept) = if is_equation(first) { (first, second) } else { (second, first) };
                let [moved, kept] =
                    [moved, kept].map(|guard| self.aggregate(sign, aggregate, std::slice::from_ref(guard)));
                self.body.push(kept);
                self.moved.push(moved);
            }
            guards => {
                let part = self.aggregate(sign, aggregate, guards);
                self.body.push(part);
            }
        }
    }

    pub fn disjunct(&mut self, lit: Lit, condition: Option<&[Lit]>) {
        self.is_compound |= condition.is_some();
        let condition = self.condition(condition.unwrap_or_default(), 0);
        self.disjuncts.push((lit, condition));
    }

    fn aggregate(&mut self, sign: Sign, aggregate: &Aggregate<'_>, guards: &[Guard<'_>]) -> Part {
        let (first_tuple, start) = (self.add_tuples(aggregate), self.conditions.len());
        for (tuple, lits) in aggregate.elements() {
            self.condition(lits, first_tuple + tuple as Index);
        }
        Part::Aggregate {
            sign,
            range: Box::new(Range::new(aggregate, guards)),
            elements: start..self.conditions.len(),
        }
    }

    /// Adds the tuples of `aggregate`, and returns the index of the first.
    fn add_tuples(&mut self, aggregate: &Aggregate<'_>) -> Index {
        let first = self.steps.tuples.len() as Index;
        let weights = aggregate.tuples.values().iter().map(|tuple| weight(aggregate, &tuple.weight));
        self.steps.tuples.extend(weights.map(|weight| Tuple { weight, truth: Truth::Unreached }));
        first
    }

    fn condition(&mut self, lits: &[Lit], tuple: Index) -> usize {
        debug_assert_eq!(self.tuples.len(), self.conditions.len());
        self.tuples.push(tuple);
        self.conditions.push(lits.iter().copied())
    }
}

/// Methods by which the parser reports a whole statement. Each consumes the parts reported since the last statement.
impl Outline {
    pub fn start_text(&mut self) {
        self.steps.text_starts.push(self.steps.actions.len() as u32);
    }

    /// Adds a rule whose head consists of the literals passed to `disjunct` since the last statement.
    pub fn rule(&mut self) {
        let disjuncts = std::mem::take(&mut self.disjuncts);
        match disjuncts[..] {
            [(lit, _)] if is_atom(lit) && !self.is_compound && self.body.is_empty() => {
                self.facts.push(self.nodes.of(lit.atom()));
                self.end_statement();
            }
            _ => self.disjunction(&disjuncts),
        }
        self.disjuncts = disjuncts;
        self.disjuncts.clear();
    }

    /// Adds a rule with an aggregate in its head.
    pub fn choice(&mut self, aggregate: &Aggregate<'_>) {
        // An element's last literal is its head literal, and the literals before it are its condition.
        let elements = || aggregate.elements().filter_map(|(tuple, lits)| Some((tuple, lits.split_last()?)));
        let is_ignored = aggregate.ignored_tuples();
        if aggregate.is_plain_choice() {
            for (tuple, (&lit, condition)) in elements() {
                self.literals(condition);
                self.literals(if is_atom(lit) { &[] } else { std::slice::from_ref(&lit) });
                self.literals(if is_ignored(tuple) { &[FALSE] } else { &[] });
                self.head_nodes.extend(self.nodes.of_head(lit));
            }
            return self.statement(Action::Choice, None);
        }
        let head = CompoundHead {
            range: Some(Range::new(aggregate, &aggregate.guards)),
            may_hold_circularly: true,
            ..CompoundHead::default()
        };
        let (head, reached, parts) = self.compound_head(head, elements().map(|(_, (&lit, _))| lit));
        let first_tuple = self.add_tuples(aggregate);
        for (tuple, (&lit, condition)) in elements() {
            let atom = self.nodes.of_head(lit);
            let action = match is_ignored(tuple) {
                true => Action::Enable,
                false => Action::HeadElement { head, tuple: first_tuple + tuple as Index, atom },
            };
            let tested = if atom.is_some() { None } else { self.nodes.occurrence(lit) };
            let body = self.nodes.occurrences(condition).chain(tested).chain([Occurrence::trigger(reached)]);
            self.steps.push(action, [parts], body);
        }
        self.head_nodes.push(reached);
        self.statement(Action::Enable, None);
    }

    pub fn external(&mut self, atom: Atom) {
        let node = self.nodes.of(atom);
        self.externals.push(node);
        self.steps.push(Action::Enable, [node], []);
    }

    pub fn cost(&mut self, priority: i32) {
        self.statement(Action::Cost(priority), None);
    }

    pub fn show_term(&mut self, term: usize) {
        self.statement(Action::ShowTerm(term as Index), None);
    }

    /// Adds a directive that derives nothing, and affects only the order in which gringo grounds the other statements.
    pub fn directive(&mut self, subject: Option<Atom>) {
        self.literals(subject.map(Atom::positive).as_slice());
        self.statement(Action::Enable, None);
    }

    /// Adds `#project name/arity` for the signature with this number.
    pub fn project_signature(&mut self, signature: usize) {
        while self.signature_nodes.len() <= signature {
            self.signature_nodes.push(self.nodes.fresh());
        }
        self.steps.push(Action::Enable, [], [Occurrence::trigger(self.signature_nodes[signature])]);
    }

    fn disjunction(&mut self, disjuncts: &[(Lit, usize)]) {
        let is_plain = |&(_, condition): &(Lit, usize)| self.conditions[condition].is_empty();
        let tested = disjuncts.iter().filter(|disjunct| !is_atom(disjunct.0) && is_plain(disjunct));
        let tested: Vec<_> = tested.filter_map(|&(lit, _)| self.nodes.negated(lit)).collect();
        if disjuncts.iter().all(is_plain) {
            self.head_nodes.extend(disjuncts.iter().filter_map(|&(lit, _)| self.nodes.of_head(lit)));
            return self.statement(Action::Disjunction, Some(&tested));
        }
        let (head, reached, parts) =
            self.compound_head(CompoundHead::default(), disjuncts.iter().map(|&(lit, _)| lit));
        for &(lit, condition) in disjuncts {
            let (atom, condition) = (self.nodes.of_head(lit), &self.conditions[condition]);
            let negation =
                if atom.is_some() || condition.is_empty() { None } else { self.nodes.negated(lit) };
            let negation = negation.map(|occurrence| Occurrence { usage: Use::Disjunct, ..occurrence });
            let body =
                self.nodes.occurrences(condition).chain([Occurrence::trigger(reached)]).chain(negation);
            self.steps.push(Action::Disjunct { head, atom }, [parts], body);
        }
        self.head_nodes.push(reached);
        self.statement(Action::Enable, Some(&tested));
    }

    /// Adds `head`, and the grounding step that combines its elements. Returns the head's index, a node that is derived
    /// once the rule's body can hold, and a node that the step of each element derives.
    fn compound_head(&mut self, head: CompoundHead, lits: impl Iterator<Item = Lit>) -> (Index, Node, Node) {
        let (index, reached, parts) =
            (self.steps.heads.len() as Index, self.nodes.fresh(), self.nodes.fresh());
        self.steps.heads.push(head);
        let atoms = lits.filter_map(|lit| self.nodes.of_head(lit));
        self.steps.push(Action::Head(index), atoms, [Occurrence::trigger(parts)]);
        (index, reached, parts)
    }

    /// Adds the grounding steps of the current statement's body, and then a step that derives `head_nodes`. `tested`
    /// are additional body literals: the negations of the head literals that are not atoms.
    fn statement(&mut self, action: Action, tested: Option<&[Occurrence]>) {
        let (mut parts, mut body) = (std::mem::take(&mut self.body), std::mem::take(&mut self.occurrences));
        // gringo processes a body in reverse order.
        let moved = self.moved.len();
        parts.append(&mut self.moved);
        parts.reverse();
        let summaries: Vec<_> = parts.iter().filter_map(|part| self.summary(part)).collect();
        let (mut summaries, mut earlier, mut covered) = (summaries.into_iter(), Vec::new(), 0);
        for index in 0..=parts.len() {
            body.extend(tested.filter(|_| index == moved).into_iter().flatten().rev());
            match parts.get(index) {
                None => {}
                Some(&Part::Literal(lit)) => body.extend(self.nodes.occurrence(lit)),
                Some(part) => {
                    earlier.extend(
                        body[covered..].iter().map(|&other| Occurrence { usage: Use::Trigger, ..other }),
                    );
                    covered = body.len();
                    body.extend(summaries.next().map(|summary| self.elements(part, &summary, &mut earlier)));
                }
            }
        }
        debug_assert_eq!(summaries.len(), 0, "each compound part has one summary");
        self.steps.push(action, self.head_nodes.drain(..), body.drain(..));
        parts.clear();
        (self.body, self.occurrences) = (parts, body);
        self.end_statement();
    }

    /// For an aggregate or a conditional literal, adds the grounding steps that do not depend on the rest of the body.
    fn summary(&mut self, part: &Part) -> Option<Summary> {
        let Self { steps, nodes, conditions, .. } = self;
        match *part {
            Part::Literal(_) => None,
            Part::Aggregate { ref range, .. } => {
                let (index, value, parts) = (steps.aggregates.len() as Index, nodes.fresh(), nodes.fresh());
                let range = Range::clone(range);
                let aggregate = BodyAggregate {
                    value,
                    range,
                    is_recursive: false,
                    is_reached: false,
                    is_summed_up: false,
                };
                steps.aggregates.push(aggregate);
                steps.push(Action::BodyAggregate(index), [value], [Occurrence::trigger(parts)]);
                Some(Summary { index, value, parts, reached: NEVER })
            }
            Part::Conditional { consequent, antecedent } => {
                let index = steps.conditionals.len() as Index;
                let [value, parts, reached, applies] = [(); 4].map(|()| nodes.fresh());
                steps.conditionals.push(Conditional { value, ..Conditional::default() });
                steps.push(Action::Conditional(index), [value], [Occurrence::trigger(parts)]);
                let body = nodes.occurrences(&conditions[antecedent]).chain([Occurrence::trigger(reached)]);
                steps.push(Action::Antecedent(index), [applies, parts], body);
                let body = nodes.occurrence(consequent).into_iter().chain([Occurrence::trigger(applies)]);
                steps.push(Action::Consequent(index), [parts], body);
                Some(Summary { index, value, parts, reached })
            }
        }
    }

    /// For an aggregate or a conditional literal, adds the grounding steps that depend on the `earlier` body literals.
    /// Returns the literal that stands for `part` in the body.
    fn elements(&mut self, part: &Part, summary: &Summary, earlier: &mut Vec<Occurrence>) -> Occurrence {
        let Self { steps, nodes, conditions, tuples, .. } = self;
        let &Summary { index, value, parts, reached } = summary;
        if earlier.len() > MAX_REPEATED {
            let all = nodes.fresh();
            steps.push(Action::Enable, [all], earlier.drain(..));
            earlier.push(Occurrence::trigger(all));
        }
        let earlier = || earlier.iter().copied();
        let Part::Aggregate { sign, range, elements } = part else {
            steps.push(Action::ConditionalStart(index), [reached, parts], earlier());
            return Occurrence::condition(value);
        };
        let fails_when_empty = (!range.may_hold()).then(|| Occurrence::trigger(NEVER));
        steps.push(
            Action::BodyElement { aggregate: index, tuple: None },
            [parts],
            earlier().chain(fails_when_empty),
        );
        for element in elements.clone() {
            let action = Action::BodyElement { aggregate: index, tuple: Some(tuples[element]) };
            steps.push(action, [parts], earlier().chain(nodes.occurrences(&conditions[element])));
        }
        Occurrence { sign: *sign, ..Occurrence::condition(value) }
    }

    fn end_statement(&mut self) {
        debug_assert!(
            self.body.is_empty() && self.moved.is_empty() && self.head_nodes.is_empty(),
            "a part would be attributed to the next statement"
        );
        self.conditions.clear();
        self.tuples.clear();
        self.is_compound = false;
    }
}

/// The nodes (intermediate results) that link the grounding steps of an aggregate or a conditional literal in a body.
struct Summary {
    index: Index,
    value: Node,
    /// The node that the step of each element derives. It triggers the step that combines the elements into `value`.
    parts: Node,
    /// For a conditional literal, the node that is derived once the body literals before it can hold.
    reached: Node,
}
