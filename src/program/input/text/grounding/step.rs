//! The steps of grounding. A *node* is an atom or an intermediate result, and is *possible* once gringo can derive it.
//! A step waits until its body, a conjunction over nodes, can hold. It may then derive the nodes that it *provides*.

use super::range::{Range, Truth};
use crate::base::Lists;

/// An atom, or an intermediate result such as the value of an aggregate.
pub(super) type Node = u32;

/// No grounding step derives this node, so it stands for `#false`.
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
    /// The step waits until the literal can hold. The literal stays in gringo's output unless it is known to be true.
    Condition,
    /// The step waits until the literal can hold, but the literal does not appear in gringo's output.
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

/// The index of a tuple, an aggregate, a head or a conditional literal in its list in [`Steps`].
pub(super) type Index = u32;

#[derive(Clone, Copy)]
pub(super) enum Action {
    /// Marks the step's nodes in `Steps::provided` as derivable.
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
    /// Marks the atoms of a [`CompoundHead`] as derivable, if the head can derive anything.
    Head(Index),
    /// Records that the body before a conditional literal `consequent : antecedent` can hold.
    ConditionalStart(Index),
    Antecedent(Index),
    Consequent(Index),
    Conditional(Index),
}

impl Action {
    /// Whether the step is a *summary*: it combines the steps for the elements of an aggregate, a head or a conditional
    /// literal, and runs again after any of those steps has run.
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
    /// Whether an element has an atom that may still be derived when the element is grounded, as in a dependency cycle.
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
    /// Whether the head's atoms were marked as derivable tentatively, to test whether its bounds then hold.
    pub is_tried: bool,
    /// The head atoms whose conditions can hold.
    pub offered: Vec<Node>,
    /// The number of atoms at the start of `offered` that have been marked as derivable.
    pub enabled: usize,
    /// The number of atoms at the start of `offered` whose waiting steps have been notified.
    pub announced: usize,
    /// The external atoms in the head. They count as having a rule if `derives()` holds after all grounding steps.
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
    /// For each input text, the index of its first grounding step.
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
