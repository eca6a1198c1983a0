//! Joining the steps of a multi-shot program into one program with the same models.
//!
//! As in clasp, the end of a step *closes* every atom up to the highest that has been mentioned, except the externals.
//! A closed atom cannot get more rules or become an external. Assumptions hold for one step only.

use std::collections::BTreeMap;
use std::io::Write;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use pyo3::prelude::*;

use crate::errors::exception;
use crate::statement::{Kind, Statement, for_each};

// The aspif codes for the values `false` and `release` of an external.
const FALSE: u8 = 2;
const RELEASED: u8 = 3;

#[derive(Default)]
struct External {
    /// The most recent value assigned in a step after the one that declared the external.
    later_value: Option<u8>,
    is_released: bool,
    /// Whether the atom is in the head of a rule. The aspif reader decides whether such rules define the atom.
    has_rule: bool,
}

#[pyclass(module = "stablemate._core")]
#[derive(Default)]
pub struct Steps {
    /// The aspif statements of all steps, except assumptions and assignments to the externals of earlier steps.
    statements: Vec<u8>,
    externals: BTreeMap<u32, External>,
    /// The highest atom that the steps have mentioned.
    #[pyo3(get)]
    atoms: u32,
}

fn unsupported(message: &str) -> PyErr {
    exception("Unsupported", (message.to_owned(),))
}

#[pymethods]
impl Steps {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// Adds the aspif of one step, without the header. Returns whether the program has changed, and the step's
    /// assumptions. After an error this object must not be used again.
    fn add(&mut self, step: &[u8]) -> PyResult<(bool, Vec<i64>)> {
        let (closed, start) = (self.atoms, self.statements.len());
        let (mut assumptions, mut heads) = (Vec::new(), Vec::new());
        let (mut has_assigned, mut is_closed) = (false, false);
        let read = for_each(step, |Statement { kind, text, head, literals }| {
            is_closed = matches!(kind, Kind::End);
            match kind {
                Kind::End => {}
                Kind::Assumption => assumptions.extend(literals),
                Kind::External(atom, value) if atom > closed => self.declare(atom, value, text),
                Kind::External(atom, value) => has_assigned |= self.assign(atom, value),
                Kind::Rule | Kind::Other => {
                    let atoms = head.iter().chain(literals).map(|literal| literal.unsigned_abs() as u32);
                    self.atoms = atoms.fold(self.atoms, u32::max);
                    heads.extend(head.iter().map(|&atom| atom as u32));
                    self.statements.extend(text);
                }
            }
        });
        if read.is_none() || !is_closed {
            let message = "clingo's output lacks the `0` that closes a step\n\
                           help: check that there is free memory, and room in the folder for temporary files";
            return Err(exception("Error", (message,)));
        }
        if self.define(heads, closed)? && self.has_loop_across(start) {
            return Err(unsupported(
                "a positive loop passes through an external and the rules of several steps, and clingo's models \
                 of such a program are not stable\nhelp: ground all the rules of the loop before one `solve`",
            ));
        }
        self.externals.retain(|_, external| !external.is_released);
        Ok((has_assigned || self.statements.len() > start, assumptions))
    }

    /// The aspif of the joined program. Every atom from 1 to the highest is declared, so that the reader keeps the
    /// atoms' numbers.
    fn aspif(&self) -> PyResult<Vec<u8>> {
        let mut text = b"asp 1 0 0\n".to_vec();
        text.extend(&self.statements);
        for atom in 1..=self.atoms.max(1) {
            if let Some(value) =
                self.externals.get(&atom).map_or(Some(FALSE), |external| external.later_value)
            {
                writeln!(text, "5 {atom} {value}")?;
            }
        }
        text.extend(b"0\n");
        Ok(text)
    }
}

impl Steps {
    /// Records the external statement `text` for an atom of the current step. As in clasp, its position among the rules
    /// matters.
    fn declare(&mut self, atom: u32, value: u8, text: &[u8]) {
        self.atoms = self.atoms.max(atom);
        self.externals.entry(atom).or_default().is_released |= value == RELEASED;
        self.statements.extend(text);
    }

    /// Assigns `value` to an external of an earlier step. Returns whether that changes the program.
    fn assign(&mut self, atom: u32, value: u8) -> bool {
        self.externals.get_mut(&atom).filter(|external| !external.is_released).is_some_and(|external| {
            external.is_released = value == RELEASED;
            external.later_value.replace(value) != Some(value)
        })
    }

    /// Checks and records the head atoms of a step. Returns whether an external of an earlier step is among them.
    fn define(&mut self, mut heads: Vec<u32>, closed: u32) -> PyResult<bool> {
        heads.retain(|atom| *atom <= closed || self.externals.contains_key(atom));
        heads.sort_unstable();
        heads.dedup();
        for atom in &heads {
            let Some(external) = self.externals.get_mut(atom).filter(|external| !external.has_rule) else {
                return Err(unsupported(&format!(
                    "a rule defines the atom {atom}, which is from an earlier step and is no external\n\
                     help: declare the atom with `#external` in that step, or give it the step as an argument"
                )));
            };
            external.has_rule = true;
        }
        Ok(heads.first().is_some_and(|&atom| atom <= closed))
    }

    /// Whether some positive loop contains rules from both before and after the offset `start` in `statements`.
    fn has_loop_across(&self, start: usize) -> bool {
        // An atom's node is labelled `None`. A rule's node is labelled with whether the rule is from the last step.
        let mut graph = DiGraph::<Option<bool>, ()>::new();
        for _ in 0..=self.atoms {
            graph.add_node(None);
        }
        let node = |&atom: &i64| NodeIndex::new(atom as usize);
        let (earlier, last) = self.statements.split_at(start);
        for (statements, is_last) in [(earlier, false), (last, true)] {
            for_each(statements, |Statement { head, literals, .. }| {
                let rule = graph.add_node(Some(is_last));
                graph.extend_with_edges(head.iter().map(|atom| (node(atom), rule)));
                graph.extend_with_edges(
                    literals.iter().filter(|&&literal| literal > 0).map(|atom| (rule, node(atom))),
                );
            });
        }
        let has =
            |component: &[NodeIndex], is_last| component.iter().any(|&node| graph[node] == Some(is_last));
        kosaraju_scc(&graph).iter().any(|component| has(component, false) && has(component, true))
    }
}
