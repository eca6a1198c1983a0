//! A way to branch: a forest, and a rule that picks a variable of a component.
//!
//! Following a tree decomposition bounds the number of components by its width (Korhonen and Järvisalo, 2021).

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
    /// The highest in the forest. Where that is narrow, few different components can arise.
    Topmost,
    /// The one with the most constraints left on it, which breaks up a graph that is too wide for that.
    Busiest,
}

/// What branching on a variable of a component is good for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Task {
    /// The variable tells models apart, and a path can hold it.
    Count,
    /// No variable of the component tells models apart, so it counts one if it has a model.
    Witness,
}

pub(super) struct Branching {
    pub forest: Forest,
    pub rule: Rule,
    /// By task and place: the next place from there on with a variable to branch on.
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

    /// The first variable of each piece that has one for `task`.
    fn choices(&self, component: &[Fragment], task: Task) -> impl Iterator<Item = Place> {
        component.iter().filter_map(move |fragment| {
            let choice = self.choices[task as usize][fragment.place() as usize];
            (choice < fragment.end(&self.forest)).then_some(choice)
        })
    }

    /// How much of the work on a component with this many places is thought to lie in the second branch.
    /// Along a narrow forest, the first fills the cache and leaves little to do.
    pub fn second_share(&self, places: u32) -> f64 {
        if self.rule == Rule::Topmost { (8.0 / f64::from(places)).min(0.5) } else { 0.5 }
    }

    /// `None` if no variable is left.
    pub fn task(&self, component: &[Fragment]) -> Option<Task> {
        let is_served = |&task: &Task| self.choices(component, task).next().is_some();
        [Task::Count, Task::Witness].into_iter().find(is_served)
    }

    /// The variable to branch on, and the effort spent.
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
                // Deciding the output of a gate turns a definition, which might have dropped out, into a demand.
                (status.graph.is_output(vertex), Reverse(degree))
            }),
        };
        (Var::new(choice.expect("the task is served")), effort)
    }
}

impl Task {
    pub fn admits(self, question: &Question, vertex: Vertex) -> bool {
        let var = Var::new(vertex as usize);
        match self {
            Self::Count => question.problem.is_named(var) && question.tells_apart(var),
            Self::Witness => var.index() < question.problem.var_count,
        }
    }
}
