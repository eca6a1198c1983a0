//! The counter's branching heuristic: an elimination forest, and a rule that picks a variable of a component.
//!
//! Following a tree decomposition bounds the number of components in terms of its width (Korhonen and Järvisalo, 2021).

use std::cmp::Reverse;

use super::forest::{Forest, Place};
use super::graph::Vertex;
use super::split::Fragment;
use super::status::Status;
use crate::asp::Question;
use crate::base::effort;
use crate::sat::Var;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rule {
    /// Picks the variable that is highest in the forest. If the forest is narrow, few different components can arise.
    Topmost,
    /// Picks the variable with the most remaining constraints, which breaks up a graph whose forest is too wide to
    /// follow.
    Busiest,
}

/// The purpose of branching on a variable of a component.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Task {
    /// Count both branches. The variable distinguishes models, and can appear in a guiding path.
    Count,
    /// Check satisfiability. No variable of the component distinguishes models, so its count is 1 or 0.
    Witness,
}

pub(super) struct Branching {
    pub forest: Forest,
    pub rule: Rule,
    /// For each [`Task`] and each position in the forest's preorder, the first position from there on that holds a
    /// variable on which the task can branch.
    choices: [Vec<Place>; 2],
}

impl Branching {
    pub fn new(question: &Question, forest: Forest, rule: Rule) -> Self {
        let choices = [Task::Count, Task::Witness].map(|task| {
            let mut choices = vec![Place::MAX; forest.len() + 1];
            for place in (0..forest.len()).rev() {
                let is_choice = task.admits(question, forest.vertices[place]);
                choices[place] = if is_choice { place as Place } else { choices[place + 1] };
            }
            choices
        });
        Self { forest, rule, choices }
    }

    /// The first variable in each fragment that `task` can branch on, for the fragments that have one.
    fn choices(&self, component: &[Fragment], task: Task) -> impl Iterator<Item = Place> {
        component.iter().filter_map(move |fragment| {
            let choice = self.choices[task as usize][fragment.place() as usize];
            (choice < fragment.end(&self.forest)).then_some(choice)
        })
    }

    /// The estimated fraction of the work that lies in the second branch, for a component with `places` vertices. Along
    /// a narrow forest, the first branch fills the cache and leaves little to do.
    pub fn second_share(&self, places: u32) -> f64 {
        if self.rule == Rule::Topmost { (8.0 / f64::from(places)).min(0.5) } else { 0.5 }
    }

    /// Whether `component` is to be counted or only checked for a model, or `None` if it has no variable left.
    pub fn task(&self, component: &[Fragment]) -> Option<Task> {
        let is_served = |&task: &Task| self.choices(component, task).next().is_some();
        [Task::Count, Task::Witness].into_iter().find(is_served)
    }

    /// Returns the variable to branch on, and the effort spent.
    pub fn choose(&self, component: &[Fragment], task: Task, status: &Status<'_>) -> (Var, u64) {
        let Forest { vertices, places, .. } = &self.forest;
        let mut choices = self.choices(component, task).map(|place| vertices[place as usize] as usize);
        let mut effort = effort::FRAGMENT;
        let choice = match self.rule {
            Rule::Topmost => choices.next(),
            Rule::Busiest => choices.min_by_key(|&vertex| {
                let neighbours = &status.graph.neighbours[vertex];
                effort += effort::FRAGMENT + effort::SCAN * neighbours.len() as u64;
                let degree =
                    neighbours.iter().filter(|&&other| !status.is_gone(places[other as usize])).count();
                // Gate outputs come last: an open gate is dropped once nothing reads it, but a gate whose output is
                // decided constrains its inputs.
                (status.graph.is_output(vertex), Reverse(degree))
            }),
        };
        (Var::new(choice.expect("the component has a variable for its task")), effort)
    }
}

impl Task {
    /// Whether `vertex` is a variable that this task can branch on.
    pub fn admits(self, question: &Question, vertex: Vertex) -> bool {
        let var = Var::new(vertex as usize);
        match self {
            Self::Count => question.problem.is_named(var) && question.tells_apart(var),
            Self::Witness => var.index() < question.problem.var_count,
        }
    }
}
