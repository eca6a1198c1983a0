//! The steps of grounding. Each waits for a conjunction over nodes, and then acts on the nodes it provides.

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

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    /// It must be possible, and stays in gringo's output unless it is certain.
    Condition,
    /// It must be possible, and that is all.
    Trigger,
    /// It is the negation of a disjunct that is no atom. The step is taken without it.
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
    /// Makes its nodes possible.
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
    /// The parts of `consequent : antecedent` in a body.
    ConditionalStart(Index),
    Antecedent(Index),
    Consequent(Index),
    Conditional(Index),
}

impl Action {
    /// Such a step sums up the parts of a construct, and is taken again whenever one of those has been.
    pub fn is_summary(self) -> bool {
        matches!(self, Self::BodyAggregate(_) | Self::Head(_) | Self::Conditional(_))
    }
}

#[derive(Clone)]
pub(super) struct Tuple {
    /// On the scale of its aggregate's [`Range`].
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
    /// A disjunction has none.
    pub range: Option<Range>,
    pub has_certain_disjunct: bool,
    /// Whether its bounds may turn out to hold through its own atoms, and whether that is being tried.
    pub may_hold_circularly: bool,
    pub is_tried: bool,
    /// The atoms whose conditions are possible. So many of them have been made possible, and announced.
    pub offered: Vec<Node>,
    pub enabled: usize,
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
    /// gringo reads the last of its files first.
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
        self.provided.push(provided);
        self.bodies.push(body);
    }
}
