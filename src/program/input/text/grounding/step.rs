//! The steps of grounding. A step waits until its body, a conjunction over nodes, is possible. It then acts on the
//! nodes that it *provides*.

use super::range::{Range, Truth};
use crate::base::Lists;

/// An atom, or an intermediate result such as the value of an aggregate.
pub(super) type Node = u32;

/// No step provides this node, so it stands for `#false`.
pub(super) const NEVER: Node = 0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Sign {
    Positive,
    Not,
    NotNot,
}

/// The role of a literal in the body of a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    /// The literal must be possible, and stays in gringo's output unless it is certain.
    Condition,
    /// The literal must be possible, but does not appear in gringo's output.
    Trigger,
    /// The literal is the negation of a disjunct that is not an atom. The step does not wait for it.
    Disjunct,
}

#[derive(Clone, Copy)]
pub(super) struct Occurrence {
    pub node: Node,
    pub sign: Sign,
    pub usage: Use,
}

impl Occurrence {
    pub fn condition(node: Node) -> Self {
        Self { node, sign: Sign::Positive, usage: Use::Condition }
    }

    pub fn trigger(node: Node) -> Self {
        Self { usage: Use::Trigger, ..Self::condition(node) }
    }
}

/// The index of a construct in its list in [`Steps`].
pub(super) type Index = u32;

#[derive(Clone, Copy)]
pub(super) enum Action {
    /// Makes the nodes that the step provides possible.
    Enable,
    Disjunction,
    Choice,
    Cost(i32),
    ShowTerm(Index),
    /// Counts a tuple towards an aggregate in a body.
    BodyElement {
        aggregate: Index,
        tuple: Option<Index>,
    },
    BodyAggregate(Index),
    HeadElement {
        head: Index,
        tuple: Index,
        atom: Option<Node>,
    },
    Disjunct {
        head: Index,
        atom: Option<Node>,
    },
    /// Makes the atoms of a head possible.
    Head(Index),
    /// Records that the body before a conditional literal `consequent : antecedent` is possible.
    ConditionalStart(Index),
    Antecedent(Index),
    Consequent(Index),
    Conditional(Index),
}

impl Action {
    /// Whether the step is a *summary*: it combines the parts of a construct, and runs again after any of them has run.
    pub fn is_summary(self) -> bool {
        matches!(self, Self::BodyAggregate(_) | Self::Head(_) | Self::Conditional(_))
    }
}

#[derive(Clone)]
pub(super) struct Tuple {
    /// The tuple's weight, as [`Range::count`] takes it.
    pub weight: i64,
    pub truth: Truth,
}

#[derive(Clone)]
pub(super) struct BodyAggregate {
    pub value: Node,
    pub range: Range,
    /// Whether an element depends on the aggregate's own component.
    pub is_recursive: bool,
    pub is_reached: bool,
    pub is_summed_up: bool,
}

/// An aggregate in a head, or a disjunction with conditions.
#[derive(Clone, Default)]
pub(super) struct CompoundHead {
    /// The range of the aggregate's values, or `None` for a disjunction.
    pub range: Option<Range>,
    pub has_certain_disjunct: bool,
    /// Whether the head's bounds may turn out to hold through its own atoms.
    pub may_hold_circularly: bool,
    /// Whether the head's atoms were made possible tentatively, to test whether its bounds then hold.
    pub is_tried: bool,
    /// The head atoms whose conditions are possible.
    pub offered: Vec<Node>,
    /// The number of atoms at the start of `offered` that have been made possible.
    pub enabled: usize,
    /// The number of atoms at the start of `offered` whose waiting steps have been notified.
    pub announced: usize,
    /// The externals that get a rule if the head derives anything in the end.
    pub externals: Vec<Node>,
}

impl CompoundHead {
    pub fn derives(&self) -> bool {
        self.range.as_ref().map_or(!self.has_certain_disjunct, Range::may_hold)
    }
}

#[derive(Clone, Default)]
pub(super) struct Conditional {
    pub value: Node,
    pub is_reached: bool,
    pub is_recursive: bool,
    pub antecedent: Truth,
    pub consequent: Truth,
}

#[derive(Clone, Default)]
pub(super) struct Steps {
    /// The first step of each text.
    pub text_starts: Vec<u32>,
    pub actions: Vec<Action>,
    pub bodies: Lists<Occurrence>,
    pub provided: Lists<Node>,
    pub tuples: Vec<Tuple>,
    pub aggregates: Vec<BodyAggregate>,
    pub heads: Vec<CompoundHead>,
    pub conditionals: Vec<Conditional>,
}

impl Steps {
    /// The steps in the order in which gringo reads them, which begins with the last file.
    pub fn as_read(&self) -> impl DoubleEndedIterator<Item = u32> {
        let end = |text: usize| self.text_starts.get(text + 1).copied().unwrap_or(self.actions.len() as u32);
        self.text_starts.iter().enumerate().rev().flat_map(move |(text, &start)| start..end(text))
    }

    pub fn push(
        &mut self,
        action: Action,
        provided: impl IntoIterator<Item = Node>,
        body: impl IntoIterator<Item = Occurrence>,
    ) {
        self.actions.push(action);
        let step = self.provided.push(provided);
        self.bodies.push(body);
        debug_assert!(!self.provided[step].contains(&NEVER), "`#false` would become possible");
        debug_assert!(!action.is_summary() || self.bodies[step].len() == 1, "a summary has one trigger");
    }
}
